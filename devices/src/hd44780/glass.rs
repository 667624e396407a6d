//! What the module shows, as text and as dots.

use marc4_sdk::{Part, Setup, Time};

use super::{Hd44780, font};

/// Oscillator periods in each half of a blink.
const BLINK: u64 = 102_400;

impl Hd44780 {
    fn line(&self, row: u8) -> String {
        let shown = (0..self.columns).map(|column| self.controller.shown_at(row, column, self.columns));
        shown
            .map(|address| address.map_or(' ', |at| font::character(self.controller.ddram[usize::from(at)])))
            .collect()
    }

    /// The five dots of one line of a character, the leftmost in bit 4.
    fn dots_of(&self, address: u8, line: usize, now: Time) -> u8 {
        let chip = &self.controller;
        let at_cursor = !chip.in_cgram && chip.address == address;
        let blinking = chip.blink_on && (self.oscillator.edges_in(now) / BLINK).is_multiple_of(2);
        match usize::from(chip.ddram[usize::from(address)]) {
            _ if at_cursor && (blinking || chip.cursor_on && line == 7) => 0x1F,
            code @ 0..16 => chip.cgram[code % 8 * 8 + line],
            code => font::dots(code as u8, line),
        }
    }

    fn dots(&self, now: Time) -> Vec<u8> {
        let mut dots = Vec::new();
        for row in 0..self.rows {
            for line in 0..8 {
                for column in 0..self.columns {
                    let address = self.controller.shown_at(row, column, self.columns);
                    let bits = address.map_or(0, |address| self.dots_of(address, line, now));
                    dots.extend((0..5).rev().map(|dot| 255 * (bits >> dot & 1)));
                }
            }
        }
        dots
    }

    pub(super) fn publish(setup: &mut Setup<'_, Self>, columns: u8, rows: u8) {
        for row in 0..rows {
            let doc = format!("The text that row {} shows", row + 1);
            setup.property(&format!("line{}", row + 1), &doc, move |lcd, _| lcd.line(row));
        }
        setup.drifting_property("busy", "The busy flag", |lcd, now| now < lcd.busy_until);
        setup.property("address", "The address counter", |lcd, _| lcd.controller.address);
        setup.property("display", "Whether the display is on", |lcd, _| lcd.controller.display_on);
        setup.property("cursor", "Whether the cursor is on", |lcd, _| lcd.controller.cursor_on);
        setup.property("blink", "Whether the cursor's place blinks", |lcd, _| lcd.controller.blink_on);
        setup.memory(
            "ddram",
            "The character codes, by address",
            (128, 8),
            |lcd, cell| lcd.controller.ddram[cell].into(),
            |lcd, cell, code| lcd.controller.ddram[cell] = code as u8,
        );
        setup.memory(
            "cgram",
            "The dots of the eight custom characters",
            (64, 8),
            |lcd, cell| lcd.controller.cgram[cell].into(),
            |lcd, cell, dots| lcd.controller.cgram[cell] = dots as u8,
        );
        let dots = setup.property("dots", "The glass, dot by dot", Self::dots);
        let width = 5 * u32::from(columns);
        let height = 8 * u32::from(rows);
        setup.panel(Part::Pixels { dots, width, height, cell_width: 5, cell_height: 8 });
    }
}
