//! Converts between machine cycles and time.
//!
//! Sleep stops the clock and a request restarts it at any instant, so cycles are laid out from an
//! anchor: the last restart or change of rate. Each cycle's time comes from its number, never from a
//! running sum. A change of rate seldom falls on a whole nanosecond, so the anchor keeps the fraction.

use std::ops::RangeInclusive;

use marc4_sdk::{Frequency, Time};
use serde::{Deserialize, Serialize};

/// The rates that a system clock can have.
pub(crate) const RATES: RangeInclusive<Frequency> =
    Frequency::from_microhertz(500_000)..=Frequency::from_hertz(2_000_000_000);

/// Nanoseconds times microhertz in one machine cycle.
const CYCLE: u128 = 2_000_000_000_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct CycleClock {
    system_clock: Frequency,
    /// A cycle's length if it is a whole number of nanoseconds, which saves wide arithmetic; or 0.
    whole_nanos: u64,
    anchor_time: Time,
    anchor_cycle: u64,
    /// How long before `anchor_time` the anchor truly is, in nanoseconds times microhertz. It is under a nanosecond.
    #[serde(default)]
    lead: u64,
}

impl CycleClock {
    pub(crate) fn new(system_clock: Frequency) -> Self {
        let cycle = system_clock.edge(2);
        let exact = u128::from(cycle.as_nanos()) * u128::from(system_clock.as_microhertz()) == CYCLE;
        let whole_nanos = if exact { cycle.as_nanos() } else { 0 };
        Self { system_clock, whole_nanos, anchor_time: Time::ZERO, anchor_cycle: 0, lead: 0 }
    }

    /// The system clock.
    pub(crate) fn rate(&self) -> Frequency {
        self.system_clock
    }

    /// Whether this, read from a file, is a state that a run could reach.
    pub(crate) fn is_valid(&self, now: Time, cycle: u64) -> bool {
        RATES.contains(&self.system_clock)
            && self.whole_nanos == Self::new(self.system_clock).whole_nanos
            && self.lead < self.system_clock.as_microhertz()
            && self.anchor_cycle <= cycle
            && self.time_of(cycle) <= now
    }

    /// Makes `cycle` start at `now`.
    #[inline]
    pub(crate) fn restart(&mut self, now: Time, cycle: u64) {
        self.anchor_time = now;
        self.anchor_cycle = cycle;
        self.lead = 0;
    }

    /// The clock that runs at `rate` from the start of `cycle`, which is the one under way at `now`.
    /// If that cycle has not only just started, it starts again.
    pub(crate) fn retuned(&self, rate: Frequency, now: Time, cycle: u64) -> Self {
        let old_lead = u128::from(self.lead_at(now, cycle));
        // Rounding up keeps an instant that falls on a whole nanosecond from slipping to the next.
        let lead = (old_lead * u128::from(rate.as_microhertz())).div_ceil(self.microhertz()) as u64;
        let lead = lead.min(rate.as_microhertz() - 1);
        Self { anchor_time: now, anchor_cycle: cycle, lead, ..Self::new(rate) }
    }

    /// How long before `now` the `cycle` truly started, in the unit of `lead`; 0 unless it starts at `now`.
    pub(crate) fn lead_at(&self, now: Time, cycle: u64) -> u64 {
        if self.time_of(cycle) != now {
            return 0;
        }
        (self.progress(now) - u128::from(cycle - self.anchor_cycle) * CYCLE) as u64
    }

    fn microhertz(&self) -> u128 {
        u128::from(self.system_clock.as_microhertz())
    }

    /// How far `time` is past the anchor, in the unit of `lead`.
    fn progress(&self, time: Time) -> u128 {
        u128::from((time - self.anchor_time).as_nanos()) * self.microhertz() + u128::from(self.lead)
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
        let mut cycle = first;
        let mut time = self.time_of(first);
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
        let cycles = cycle.saturating_sub(self.anchor_cycle);
        if self.whole_nanos != 0 {
            return self.anchor_time + Time::from_nanos(self.whole_nanos) * cycles;
        }
        let to_go = (u128::from(cycles) * CYCLE).saturating_sub(u128::from(self.lead));
        let nanos = u64::try_from(to_go.div_ceil(self.microhertz())).unwrap_or(u64::MAX);
        self.anchor_time + Time::from_nanos(nanos)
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
        let cycles = cycles.unwrap_or_else(|| u64::try_from(self.progress(time) / CYCLE).unwrap_or(u64::MAX));
        self.anchor_cycle.saturating_add(cycles)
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

    #[test]
    fn a_million_changes_of_rate_do_not_drift() {
        // 3 cycles at 1.9 MHz and 2 at 237.5 kHz take 20 us, though neither part is whole nanoseconds.
        let mut clock = CycleClock::new(Frequency::from_hertz(1_900_000));
        let mut cycle = 0;
        for _ in 0..500_000 {
            for (cycles, next_hertz) in [(3, 237_500), (2, 1_900_000)] {
                cycle += cycles;
                clock = clock.retuned(Frequency::from_hertz(next_hertz), clock.time_of(cycle), cycle);
            }
        }
        assert_eq!(clock.time_of(cycle), Time::from_secs(10));
    }
}
