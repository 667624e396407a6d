//! Clocks that are described once, not delivered edge by edge, so that counting one costs nothing.

use serde::{Deserialize, Serialize};

use crate::{Frequency, Time};

/// Nanoseconds times microhertz in one period. A phase is counted in these parts of a period.
const PERIOD: u128 = 1_000_000_000_000_000;

/// A steady train of ticks: every so-many-th edge of an oscillator. Each tick's time comes from
/// its number, so a clock does not drift however often it is divided.
///
/// ```
/// use marc4_sdk::{Clock, Frequency, Time};
///
/// let crystal = Clock::new(Frequency::from_hertz(32_768), Time::ZERO);
/// let seconds = crystal.divided(32_768, 32_768);
/// assert_eq!(seconds.ticks(Time::from_millis(2500)), 2);
/// assert_eq!(seconds.time_of(86_400), Some(Time::from_secs(86_400)));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Clock {
    pub(crate) oscillator: Frequency,
    pub(crate) start: Time,
    /// How far the oscillator was into a period at `start`.
    pub(crate) phase: u64,
    /// The oscillator's edge, counted from 1 after `start`, that is tick 1.
    pub(crate) first: u64,
    pub(crate) divisor: u64,
}

impl Clock {
    /// A clock that never ticks.
    pub const STOPPED: Self =
        Self { oscillator: Frequency::ZERO, start: Time::ZERO, phase: 0, first: 0, divisor: 0 };

    /// A clock whose first tick comes one period after `start`.
    #[inline]
    pub const fn new(frequency: Frequency, start: Time) -> Self {
        Self { oscillator: frequency, start, phase: 0, first: 1, divisor: 1 }
    }

    /// Whether it ticks at all.
    #[inline]
    pub fn is_running(&self) -> bool {
        self.oscillator > Frequency::ZERO && self.divisor > 0
    }

    /// Its rate, rounded down to a microhertz.
    pub fn frequency(&self) -> Frequency {
        if self.is_running() { self.oscillator / self.divisor } else { Frequency::ZERO }
    }

    /// The ticks up to `now`, one at that very instant included. Only the difference between two
    /// counts of the same clock means anything.
    #[inline]
    pub fn ticks(&self, now: Time) -> u64 {
        if !self.is_running() {
            return 0;
        }
        let edges = u64::try_from(self.progress(now) / PERIOD).unwrap_or(u64::MAX);
        edges.checked_sub(self.first).map_or(0, |after_first| (after_first / self.divisor).saturating_add(1))
    }

    /// When [`Clock::ticks`] reaches `tick`; `None` if the clock is stopped.
    #[inline]
    pub fn time_of(&self, tick: u64) -> Option<Time> {
        if !self.is_running() {
            return None;
        }
        let to_go = (u128::from(self.edge_of(tick)) * PERIOD).saturating_sub(u128::from(self.phase));
        let nanos = to_go.div_ceil(u128::from(self.oscillator.as_microhertz()));
        Some(self.start + Time::from_nanos(u64::try_from(nanos).unwrap_or(u64::MAX)))
    }

    /// The clock that ticks with this one's tick `first`, and with every `divisor`-th after it.
    pub fn divided(&self, first: u64, divisor: u64) -> Self {
        if !self.is_running() {
            return Self::STOPPED;
        }
        Self { first: self.edge_of(first), divisor: self.divisor.saturating_mul(divisor), ..*self }
    }

    #[inline]
    fn edge_of(&self, tick: u64) -> u64 {
        let Some(after_first) = tick.checked_sub(1) else { return 0 };
        self.first.saturating_add(after_first.saturating_mul(self.divisor))
    }

    /// How far the oscillator has come, in parts of a period.
    #[inline]
    fn progress(&self, now: Time) -> u128 {
        let elapsed = u128::from((now - self.start).as_nanos());
        elapsed * u128::from(self.oscillator.as_microhertz()) + u128::from(self.phase)
    }

    /// For a simulator: the clock that takes over at `now`, as far into its period as this one is.
    /// A change that truly came just before `now` gives the part of a period since then at each rate.
    #[doc(hidden)]
    pub fn retuned(&self, frequency: Frequency, now: Time, old_lead: u64, new_lead: u64) -> Self {
        let at_change = (self.progress(now) % PERIOD).saturating_sub(u128::from(old_lead));
        let phase = (at_change + u128::from(new_lead)).min(PERIOD - 1) as u64;
        Self { phase, ..Self::new(frequency, now) }
    }
}

/// A chip's system clock. A machine cycle is two of its ticks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct SystemClock {
    /// How it ticks, or would if the core were awake.
    pub clock: Clock,
    /// Whether it goes on while the core sleeps. If not, it starts afresh at each wake-up.
    pub runs_in_sleep: bool,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tick_counts_at_its_own_time_and_not_before() {
        let source = Clock::new(Frequency::from_hertz(3_579_545), Time::from_nanos(77));
        for clock in [source, source.divided(21, 16), source.divided(5, 3).divided(9, 7)] {
            for tick in [1, 2, 1000, 1 << 36] {
                let time = clock.time_of(tick).unwrap();
                assert_eq!(clock.ticks(time), tick);
                assert_eq!(clock.ticks(time - Time::from_nanos(1)), tick - 1);
            }
        }
    }

    #[test]
    fn a_divided_clock_ticks_with_its_source() {
        let source = Clock::new(Frequency::from_hertz(32_768), Time::ZERO).divided(3, 2);
        let divided = source.divided(10, 4);
        assert_eq!(
            [1, 2, 3].map(|tick| divided.time_of(tick)),
            [10, 14, 18].map(|tick| source.time_of(tick))
        );
        assert_eq!(divided.frequency(), Frequency::from_hertz(4096));
        assert_eq!(Clock::STOPPED.divided(1, 2).time_of(1), None);
    }

    #[test]
    fn a_new_rate_takes_over_at_the_same_point_of_the_period() {
        let slow = Clock::new(Frequency::from_hertz(1000), Time::ZERO);
        let fast = slow.retuned(Frequency::from_hertz(10_000), Time::from_micros(2250), 0, 0);
        assert_eq!(fast.time_of(1), Some(Time::from_micros(2325)));
    }
}
