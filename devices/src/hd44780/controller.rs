//! The HD44780's instructions and memories.

use serde::{Deserialize, Serialize};

/// Oscillator periods: 37 us and 1.52 ms at 270 kHz.
pub(super) const SHORT: u64 = 10;
const LONG: u64 = 410;

const SECOND_LINE: u8 = 0x40;

#[derive(Serialize, Deserialize)]
pub(super) struct Controller {
    /// By address, so some of it is not there on the chip.
    #[serde(with = "serde_bytes")]
    pub(super) ddram: [u8; 128],
    #[serde(with = "serde_bytes")]
    pub(super) cgram: [u8; 64],
    pub(super) address: u8,
    pub(super) in_cgram: bool,
    /// How far the display has moved left.
    shift: u8,
    increments: bool,
    shifts_on_write: bool,
    pub(super) display_on: bool,
    pub(super) cursor_on: bool,
    pub(super) blink_on: bool,
    pub(super) eight_bit: bool,
    two_lines: bool,
}

impl Controller {
    /// As its internal reset leaves it.
    pub(super) fn new() -> Self {
        Self {
            ddram: [b' '; 128],
            cgram: [0; 64],
            address: 0,
            in_cgram: false,
            shift: 0,
            increments: true,
            shifts_on_write: false,
            display_on: false,
            cursor_on: false,
            blink_on: false,
            eight_bit: true,
            two_lines: false,
        }
    }

    /// Returns the oscillator periods that the instruction takes.
    pub(super) fn execute(&mut self, instruction: u8) -> u64 {
        let bit = |n: u8| instruction >> n & 1 != 0;
        match instruction {
            0x00 => return 0,
            // Clear display.
            0x01 => {
                self.ddram = [b' '; 128];
                self.increments = true;
                return self.home();
            }
            // Return home.
            0x02..=0x03 => return self.home(),
            // Entry mode set.
            0x04..=0x07 => {
                self.increments = bit(1);
                self.shifts_on_write = bit(0);
            }
            // Display on/off control.
            0x08..=0x0F => {
                self.display_on = bit(2);
                self.cursor_on = bit(1);
                self.blink_on = bit(0);
            }
            // Cursor or display shift.
            0x10..=0x17 => self.move_cursor(bit(2)),
            0x18..=0x1F => self.move_display(!bit(2)),
            // Function set.
            0x20..=0x3F => {
                self.eight_bit = bit(4);
                self.two_lines = bit(3);
            }
            // Set CGRAM address.
            0x40..=0x7F => {
                self.address = instruction & 0x3F;
                self.in_cgram = true;
            }
            // Set DDRAM address.
            0x80..=0xFF => {
                self.address = instruction & 0x7F;
                self.in_cgram = false;
            }
        }
        SHORT
    }

    fn home(&mut self) -> u64 {
        self.address = 0;
        self.in_cgram = false;
        self.shift = 0;
        LONG
    }

    fn move_cursor(&mut self, right: bool) {
        let next = self.address.wrapping_add(if right { 1 } else { u8::MAX }) & 0x7F;
        self.address = match (self.two_lines, right, self.address) {
            _ if self.in_cgram => next & 0x3F,
            (true, true, 0x27) => SECOND_LINE,
            (true, false, SECOND_LINE) => 0x27,
            (true, true, 0x67) | (false, true, 0x4F) => 0,
            (true, false, 0) => 0x67,
            (false, false, 0) => 0x4F,
            _ => next,
        };
    }

    fn move_display(&mut self, left: bool) {
        self.shift = (self.shift + if left { 1 } else { 79 }) % 80;
    }

    /// Whether the address counter points at memory that exists.
    pub(super) fn address_exists(&self) -> bool {
        self.in_cgram || if self.two_lines { self.address % SECOND_LINE < 40 } else { self.address < 80 }
    }

    /// The byte at the address counter.
    pub(super) fn cell(&mut self) -> &mut u8 {
        let address = usize::from(self.address);
        if self.in_cgram { &mut self.cgram[address % 64] } else { &mut self.ddram[address % 128] }
    }

    pub(super) fn advance(&mut self) {
        self.move_cursor(self.increments);
    }

    pub(super) fn write(&mut self, byte: u8) {
        *self.cell() = byte;
        self.advance();
        if self.shifts_on_write && !self.in_cgram {
            self.move_display(self.increments);
        }
    }

    /// The address that shows at a place on the glass, if that place is driven. Rows 3 and 4
    /// continue rows 1 and 2.
    pub(super) fn shown_at(&self, row: u8, column: u8, columns: u8) -> Option<u8> {
        let position = row / 2 * columns + column + self.shift;
        match (self.display_on, self.two_lines, row % 2) {
            (true, true, line) => Some(line * SECOND_LINE + position % 40),
            (true, false, 0) => Some(position % 80),
            _ => None,
        }
    }
}
