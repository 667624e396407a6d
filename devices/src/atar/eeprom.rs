//! The data EEPROM, which is a second die on the serial interface's inner bus.

use marc4_sdk::protocol::{I2cEvent, I2cSpeed, I2cTarget};
use marc4_sdk::{Context, Device, PinChange, Rule, Setup, SetupError, Time, Timer};
use serde::{Deserialize, Serialize};

use crate::cells::{Cells, Change, Geometry};
use crate::settings;

const ROWS: u32 = 32;
const BYTES: u32 = 2 * ROWS;

#[derive(Serialize, Deserialize)]
pub(crate) struct DataEeprom {
    write_time: Time,
    i2c: I2cTarget,
    command: Rule,
    cells: Cells,

    /// The next byte to move: twice its row, and one more for a high byte.
    pointer: u32,
    /// Whether high bytes come first, and rows go downwards.
    goes_down: bool,
    /// The row being written, with the bytes that have come.
    row: u16,
    bytes_written: u8,
}

impl DataEeprom {
    fn take_control_byte(&mut self, ctx: &mut Context<'_>, byte: u8) {
        if self.cells.is_busy() {
            self.i2c.refuse();
            return;
        }
        self.goes_down = match byte & 7 {
            0b010 | 0b011 => false,
            0b100 | 0b101 => true,
            code => {
                ctx.finding(
                    self.command,
                    format!("the control byte {byte:02X}h has the unknown command {code:03b}"),
                );
                self.i2c.refuse();
                return;
            }
        };
        let row = u32::from(byte >> 3);
        self.pointer = 2 * row + u32::from(self.goes_down);
        self.row = self.cells.get(row);
        self.i2c.acknowledge(ctx);
    }

    /// How far up its row the next byte is.
    fn shift(&self) -> u32 {
        8 * (self.pointer % 2)
    }

    fn take_data(&mut self, ctx: &mut Context<'_>, byte: u8) {
        if self.bytes_written >= 2 {
            ctx.finding(self.command, "a write had a third byte, which is refused");
            return;
        }
        self.row = self.row & !(0xFF << self.shift()) | u16::from(byte) << self.shift();
        self.pointer ^= 1;
        self.bytes_written += 1;
        self.i2c.acknowledge(ctx);
    }

    fn send_data(&mut self, ctx: &mut Context<'_>) {
        let byte = self.cells.get(self.pointer / 2 % ROWS) >> self.shift();
        self.i2c.send(ctx, byte as u8);
        let step = if self.goes_down { BYTES - 1 } else { 1 };
        self.pointer = (self.pointer % BYTES + step) % BYTES;
    }
}

impl Device for DataEeprom {
    const NAME: &'static str = "atar-eeprom";
    const SUMMARY: &'static str = "The ATAR862 family's data EEPROM of 32 rows of 16 bits";
    const NOTES: &'static str = "It starts cleared, at 0. A write of one byte keeps the row's other byte. The new \
        row shows when the write ends, and a power cut before then fills it with seeded noise. A START in place \
        of the STOP abandons a write. Its currents, endurance and bus timing are assumed.";

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        let geometry = Geometry { cells: ROWS, bits: 16, page: 1 };
        let mut cells = Cells::new(setup, geometry, |chip| &chip.cells, |chip| &mut chip.cells);
        cells.fill_with_zeros();
        Ok(Self {
            write_time: settings::delay(setup, "write_time", "How long a write takes", 10_000),
            i2c: I2cTarget::new(setup, I2cSpeed::FastPlus),
            command: setup
                .rule("eeprom_command", "A control byte has a known command, and a write at most two bytes"),
            cells,
            pointer: 0,
            goes_down: false,
            row: 0,
            bytes_written: 0,
        })
    }

    fn power(&mut self, ctx: &mut Context<'_>, on: bool) {
        self.cells.power(ctx, on);
        self.i2c.reset();
        self.bytes_written = 0;
    }

    fn supply(&mut self, ctx: &mut Context<'_>) {
        self.cells.supply_moved(ctx);
    }

    fn pins(&mut self, ctx: &mut Context<'_>, change: PinChange) {
        match self.i2c.pins(ctx, change) {
            Some(I2cEvent::Start) => self.bytes_written = 0,
            Some(I2cEvent::Address { address, read }) => {
                self.take_control_byte(ctx, address << 1 | u8::from(read));
            }
            Some(I2cEvent::Write(byte)) => self.take_data(ctx, byte),
            Some(I2cEvent::Read) => self.send_data(ctx),
            Some(I2cEvent::Stop { .. }) if self.bytes_written > 0 => {
                self.bytes_written = 0;
                let change = Change { cell: self.pointer / 2 % ROWS, value: self.row };
                self.cells.begin_write(ctx, vec![change], self.write_time);
            }
            _ => {}
        }
    }

    fn timer(&mut self, ctx: &mut Context<'_>, _timer: Timer) {
        self.cells.end_write(ctx);
    }
}
