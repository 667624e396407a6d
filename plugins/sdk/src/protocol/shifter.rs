//! An SPI target that has no select pin.

use serde::{Deserialize, Serialize};

use super::Edge;
use crate::{Context, Drive, Pin, PinChange};

/// Exchanges one byte at a time over SPI, highest bit first, whenever its device has
/// [loaded](SpiShifter::load) one. It is for a device that decides by itself when it is selected;
/// most want an [`SpiTarget`](super::SpiTarget).
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SpiShifter {
    clock: Pin,
    input: Option<Pin>,
    output: Option<Pin>,
    sample: Edge,

    /// Bits leave at the top and come in at the bottom.
    shift: Option<u8>,
    bits_taken: u8,
    level: Option<bool>,
}

impl SpiShifter {
    /// It takes bits on the `sample` edge of the clock, and puts them out on the other.
    pub fn new(clock: Pin, input: Option<Pin>, output: Option<Pin>, sample: Edge) -> Self {
        Self { clock, input, output, sample, shift: None, bits_taken: 0, level: None }
    }

    /// Starts on a byte. Its first bit goes out at once if the clock's next edge takes it.
    pub fn load(&mut self, ctx: &mut Context<'_>, byte: u8) {
        self.shift = Some(byte);
        self.bits_taken = 0;
        if ctx.is_high(self.clock) == (self.sample == Edge::Falling) {
            self.put_out(ctx);
        }
    }

    /// Forgets the byte. The output keeps its level until the next bit is due.
    pub fn drop_byte(&mut self) {
        self.shift = None;
        self.bits_taken = 0;
    }

    /// Forgets the byte and the output's level. Releasing the pin is up to the device.
    pub fn reset(&mut self) {
        self.drop_byte();
        self.level = None;
    }

    /// Whether some of a byte's bits have been taken, but not all.
    pub fn is_inside_byte(&self) -> bool {
        self.bits_taken > 0
    }

    /// The level that it drives its output to, if it does.
    pub fn output(&self) -> Option<bool> {
        self.level
    }

    /// Takes a change from [`Device::pins`](crate::Device::pins). Returns a byte once it is whole.
    pub fn pins(&mut self, ctx: &mut Context<'_>, change: PinChange) -> Option<u8> {
        let edge = match (change.rose(self.clock), change.fell(self.clock)) {
            (true, _) => Edge::Rising,
            (_, true) => Edge::Falling,
            _ => return None,
        };
        if edge != self.sample {
            self.put_out(ctx);
            return None;
        }
        let bit = self.input.is_some_and(|input| change.is_high(input));
        self.shift = Some(self.shift? << 1 | u8::from(bit));
        self.bits_taken = (self.bits_taken + 1) % 8;
        self.shift.take_if(|_| self.bits_taken == 0)
    }

    fn put_out(&mut self, ctx: &mut Context<'_>) {
        let level = self.shift.map(|shift| shift & 0x80 != 0);
        if let Some(output) = self.output.filter(|_| level != self.level) {
            self.level = level;
            ctx.drive(output, level.map_or(Drive::Release, Drive::push_pull));
        }
    }
}
