//! The wires between a chip and its devices: request lines, reset, sleep and the clock.

use marc4_sdk::{Clock, Frequency, SystemClock, Time};
use serde::{Deserialize, Serialize};

/// A chip's position among the board's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct ChipId(u8);

impl ChipId {
    /// The first, which is the only one on most boards.
    pub const FIRST: Self = Self(0);

    pub(crate) fn at(index: usize) -> Self {
        Self(index as u8)
    }

    /// Its position in [`Board::chips`](crate::Board::chips).
    #[inline(always)]
    pub fn index(self) -> usize {
        usize::from(self.0)
    }
}

/// A change of a chip's reset line that the chip has yet to see.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ResetRequest {
    /// The device that changed it last.
    pub(crate) device: usize,
    /// Whether it was pulled, if only for an instant. Otherwise it was just let go.
    pub(crate) was_pulled: bool,
}

/// What a system clock is set to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ClockSetting {
    pub(crate) rate: Frequency,
    pub(crate) runs_in_sleep: bool,
}

/// Devices set these during their callbacks, and the chip acts on them afterwards.
#[derive(Debug, Default)]
pub(crate) struct Lines {
    /// The interrupt levels requested, in order.
    pub(crate) requests: Vec<u8>,
    pub(crate) reset: Option<ResetRequest>,
    /// Whether devices have been told that the core sleeps.
    pub(crate) asleep: bool,
    /// How many devices want to be told.
    pub(crate) sleep_watchers: usize,
    /// The system clock as devices count it. If it runs through sleep, the core's cycles are out of step with it.
    pub(crate) system_clock: SystemClock,
    /// What a device has asked the clock to become.
    pub(crate) new_clock: Option<ClockSetting>,
}

impl Lines {
    /// Starts a period of the system clock at `now`.
    #[inline(always)]
    pub(super) fn restart_clock(&mut self, rate: Frequency, now: Time) {
        self.system_clock.clock = Clock::new(rate, now);
    }
}
