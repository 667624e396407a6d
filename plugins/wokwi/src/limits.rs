//! What a chip may use. Every limit counts simulated things, so it is met at the same moment on any machine.

use marc4_sdk::Time;
use serde::{Deserialize, Serialize};

pub(crate) const MEMORY_BYTES: usize = 32 << 20;
pub(crate) const TABLE_ENTRIES: usize = 1 << 16;
pub(crate) const GLOBALS: usize = 4096;
pub(crate) const NAME_BYTES: usize = 256;
pub(crate) const ATTRIBUTES: usize = 256;
pub(crate) const TIMERS: usize = 256;
/// Of each of I2C, SPI and UART.
pub(crate) const INTERFACES: usize = 16;
pub(crate) const UART_WRITE_BYTES: u32 = 1 << 16;
pub(crate) const DISPLAY_SIDE: u32 = 1024;
/// The end of what a chip printed that `output` keeps.
pub(crate) const OUTPUT_BYTES: usize = 16 << 10;
/// Callbacks inside callbacks, which `spiStop` makes.
pub(crate) const NESTING: u32 = 8;

/// The interpreter's fuel, of which an instruction takes about one unit.
pub(crate) const FUEL: Rate = Rate { at_once: 50_000_000, each_microsecond: 1000 };
/// What calling an import costs. It pays one more unit for each [`BYTES_PER_FUEL`] that it moves.
pub(crate) const IMPORT_FUEL: u64 = 20;
pub(crate) const BYTES_PER_FUEL: u64 = 8;
pub(crate) const TIMER_EVENTS: Rate = Rate { at_once: 20_000, each_microsecond: 10 };
pub(crate) const PRINTED_BYTES: Rate = Rate { at_once: 1 << 20, each_microsecond: 10 };

/// A limit on a burst, and on the average over simulated time.
#[derive(Clone, Copy)]
pub(crate) struct Rate {
    pub(crate) at_once: u64,
    pub(crate) each_microsecond: u64,
}

/// How much of a [`Rate`] is used up. It is a leaky bucket.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Usage {
    /// In thousandths, so that each nanosecond gives back a whole number.
    thousandths: u64,
    updated: Time,
}

impl Usage {
    /// What may be used at `now`.
    pub(crate) fn left(&mut self, rate: Rate, now: Time) -> u64 {
        let given_back = (now - self.updated).as_nanos().saturating_mul(rate.each_microsecond);
        self.thousandths = self.thousandths.saturating_sub(given_back);
        self.updated = now;
        rate.at_once.saturating_sub(self.thousandths.div_ceil(1000))
    }

    pub(crate) fn add(&mut self, amount: u64) {
        self.thousandths = self.thousandths.saturating_add(amount.saturating_mul(1000));
    }

    /// Uses `amount` if so much is left, and returns whether it was.
    pub(crate) fn take(&mut self, amount: u64, rate: Rate, now: Time) -> bool {
        let fits = amount <= self.left(rate, now);
        if fits {
            self.add(amount);
        }
        fits
    }
}
