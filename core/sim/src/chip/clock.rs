//! Converts between machine cycles and time.
//!
//! Sleep stops the clock and a request restarts it at any instant, so cycles are laid out from an
//! anchor: the last restart. Each cycle's time comes from its number, never from a running sum.

use marc4_sdk::{Frequency, Time};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct CycleClock {
    system_clock: Frequency,
    /// A cycle's length if it is a whole number of nanoseconds, which saves wide arithmetic; or 0.
    whole_nanos: u64,
    anchor_time: Time,
    anchor_cycle: u64,
}

impl CycleClock {
    pub(crate) fn new(system_clock: Frequency) -> Self {
        let cycle = system_clock.edge(2);
        let exact =
            u128::from(cycle.as_nanos()) * u128::from(system_clock.as_microhertz()) == 2_000_000_000_000_000;
        let whole_nanos = if exact { cycle.as_nanos() } else { 0 };
        Self { system_clock, whole_nanos, anchor_time: Time::ZERO, anchor_cycle: 0 }
    }

    /// Whether this, read from a file, is a state of `fresh` that a run could reach.
    pub(crate) fn is_valid(&self, fresh: &Self, now: Time, cycle: u64) -> bool {
        (self.system_clock, self.whole_nanos) == (fresh.system_clock, fresh.whole_nanos)
            && self.anchor_cycle <= cycle
            && self.time_of(cycle) <= now
    }

    /// Makes `cycle` start at `now`.
    #[inline]
    pub(crate) fn restart(&mut self, now: Time, cycle: u64) {
        (self.anchor_time, self.anchor_cycle) = (now, cycle);
    }

    /// How long `cycles` take.
    #[inline(always)]
    pub(crate) fn span(&self, cycles: u64) -> Time {
        if self.whole_nanos == 0 {
            self.system_clock.edge(cycles.saturating_mul(2))
        } else {
            Time::from_nanos(self.whole_nanos) * cycles
        }
    }

    /// The lengths of stretches of cycles that follow each other from `first`. They add up to the
    /// length of the whole, as each end is rounded only once.
    #[inline(always)]
    pub(crate) fn stretches<const N: usize>(&self, first: u64, cycles: [u64; N]) -> [Time; N] {
        if self.whole_nanos == 0 {
            return self.rounded_stretches(first, cycles);
        }
        let mut times = [Time::ZERO; N];
        for (time, cycles) in times.iter_mut().zip(cycles) {
            *time = self.span(cycles);
        }
        times
    }

    #[inline(never)]
    fn rounded_stretches<const N: usize>(&self, first: u64, cycles: [u64; N]) -> [Time; N] {
        let (mut cycle, mut time) = (first, self.time_of(first));
        cycles.map(|cycles| {
            let start = time;
            if cycles > 0 {
                cycle += cycles;
                time = self.time_of(cycle);
            }
            time - start
        })
    }

    /// When `cycle` starts, which is when that many have ended.
    #[inline(always)]
    pub(crate) fn time_of(&self, cycle: u64) -> Time {
        self.anchor_time + self.span(cycle.saturating_sub(self.anchor_cycle))
    }

    /// The time `cycles` after `now`, with the place that `now` has in its cycle.
    pub(crate) fn after(&self, now: Time, cycles: u64) -> Time {
        let cycle = self.cycle_at(now);
        now + (self.time_of(cycle.saturating_add(cycles)) - self.time_of(cycle))
    }

    /// How many cycles have ended by `time`.
    #[inline(always)]
    pub(crate) fn cycle_at(&self, time: Time) -> u64 {
        let elapsed = time - self.anchor_time;
        let cycles = elapsed.as_nanos().checked_div(self.whole_nanos);
        self.anchor_cycle.saturating_add(cycles.unwrap_or_else(|| self.system_clock.edges_in(elapsed) / 2))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cycle_ends_at_its_own_time_and_not_before() {
        for hertz in [2_000_000, 3_579_545, 32_768] {
            let mut clock = CycleClock::new(Frequency::from_hertz(hertz));
            clock.restart(Time::from_nanos(77), 5);
            for cycle in [6, 7, 1000, 1 << 40] {
                assert_eq!(clock.cycle_at(clock.time_of(cycle)), cycle);
                assert_eq!(clock.cycle_at(clock.time_of(cycle) - Time::from_nanos(1)), cycle - 1);
            }
        }
    }
}
