//! Durations in a scenario, which may be in machine cycles of a clock that firmware changes.

use std::ops::Add;

use marc4_sdk::{Frequency, Unit};
use marc4_sim::{Simulation, Time};

use super::values::clock_of;
use crate::file::yaml::{Node, Result};

/// A cycle of this clock is a million nanoseconds, so a duration read with it counts microcycles.
const MICROCYCLE_CLOCK: Frequency = Frequency::from_hertz(2000);
const MICROCYCLES_PER_CYCLE: u64 = 1_000_000;

/// A time, a number of cycles, or a sum of both.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Delay {
    /// The whole of it, with the clock that the board starts with.
    pub(crate) at_start: Time,
    fixed: Time,
    microcycles: u64,
}

/// Whether `node` is a duration in cycles.
pub(crate) fn is_in_cycles(node: &Node) -> bool {
    node.name().trim_end().ends_with("cy")
}

/// Whether the system clock is no longer the one that the plan was made with.
pub(crate) fn has_other_clock(simulation: &Simulation) -> bool {
    simulation.system_clock().is_some_and(|clock| clock != simulation.board().info().system_clock)
}

impl Delay {
    pub(crate) const fn fixed(time: Time) -> Self {
        Self { at_start: time, fixed: time, microcycles: 0 }
    }

    /// `simulation` is the board at its start.
    pub(crate) fn read(node: &Node, simulation: &Simulation) -> Result<Self> {
        let at_start = node.number(Time::ZERO..=Time::MAX, clock_of(simulation))?;
        if !is_in_cycles(node) {
            return Ok(Self::fixed(at_start));
        }
        let microcycles = Unit::Time.parse(node.name(), Some(MICROCYCLE_CLOCK));
        // More cycles than can be counted keep the length that they have at the start.
        Ok(microcycles.map_or(Self::fixed(at_start), |count| Self {
            at_start,
            fixed: Time::ZERO,
            microcycles: count as u64,
        }))
    }

    /// Its length if it starts now.
    pub(crate) fn now(self, simulation: &Simulation) -> Time {
        if self.microcycles == 0 || !has_other_clock(simulation) {
            return self.at_start;
        }
        let whole = simulation.span_of_cycles(self.microcycles / MICROCYCLES_PER_CYCLE);
        let fraction =
            simulation.span_of_cycles(self.microcycles % MICROCYCLES_PER_CYCLE) / MICROCYCLES_PER_CYCLE;
        self.fixed + whole + fraction
    }

    /// How many cycles it is, if it is a whole number of them and nothing else.
    pub(crate) fn whole_cycles(self) -> Option<u64> {
        let is_whole = self.microcycles > 0 && self.microcycles.is_multiple_of(MICROCYCLES_PER_CYCLE);
        (is_whole && self.fixed == Time::ZERO).then_some(self.microcycles / MICROCYCLES_PER_CYCLE)
    }
}

impl Add for Delay {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            at_start: self.at_start + other.at_start,
            fixed: self.fixed + other.fixed,
            microcycles: self.microcycles.saturating_add(other.microcycles),
        }
    }
}
