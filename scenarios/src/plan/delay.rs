//! Durations in a scenario, which may be in machine cycles of a clock that firmware changes.

use std::ops::Add;

use marc4_sdk::{Frequency, Unit};
use marc4_sim::{ChipId, ChipView, Simulation, Time};

use super::values::{clock_of, counting_chip};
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
    /// The chip whose cycles they are.
    chip: ChipId,
}

/// A whole number of one chip's machine cycles.
pub(crate) struct WholeCycles<'a> {
    pub(crate) chip: ChipView<'a>,
    pub(crate) count: u64,
}

/// Whether `node` is a duration in cycles.
pub(crate) fn is_in_cycles(node: &Node) -> bool {
    node.name().trim_end().ends_with("cy")
}

/// Whether a system clock is no longer the one that the plan was made with.
pub(crate) fn has_other_clock(simulation: &Simulation) -> bool {
    simulation.mcus().any(ChipView::has_other_clock)
}

impl Delay {
    pub(crate) const fn fixed(time: Time) -> Self {
        Self { at_start: time, fixed: time, microcycles: 0, chip: ChipId::FIRST }
    }

    /// `simulation` is the board at its start.
    pub(crate) fn read(node: &Node, simulation: &Simulation) -> Result<Self> {
        let chip = counting_chip(simulation).map(ChipView::id);
        if chip.is_none() && simulation.core().is_some() && is_in_cycles(node) {
            let error = node.error("the board's chips have clocks of their own, so whose cycles are these?");
            return Err(error.help("put `mcu:` beside the step, or give a time"));
        }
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
            chip: chip.unwrap_or_default(),
        }))
    }

    /// Its length if it starts now.
    pub(crate) fn now(self, simulation: &Simulation) -> Time {
        let retuned =
            simulation.chip_view(self.chip).filter(|chip| self.microcycles > 0 && chip.has_other_clock());
        let Some(chip) = retuned else { return self.at_start };
        let whole = chip.span_of_cycles(self.microcycles / MICROCYCLES_PER_CYCLE);
        let fraction = chip.span_of_cycles(self.microcycles % MICROCYCLES_PER_CYCLE) / MICROCYCLES_PER_CYCLE;
        self.fixed + whole + fraction
    }

    /// How many cycles it is, if it is a whole number of them and nothing else.
    pub(crate) fn whole_cycles(self, simulation: &Simulation) -> Option<WholeCycles<'_>> {
        let is_whole = self.microcycles > 0 && self.microcycles.is_multiple_of(MICROCYCLES_PER_CYCLE);
        let chip = simulation.chip_view(self.chip).filter(|_| is_whole && self.fixed == Time::ZERO)?;
        Some(WholeCycles { chip, count: self.microcycles / MICROCYCLES_PER_CYCLE })
    }
}

impl Add for Delay {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let chip = if self.microcycles == 0 { other.chip } else { self.chip };
        // A sum follows one chip's clock, so another's cycles keep the length that they have at the start.
        let other = if other.chip == chip { other } else { Self::fixed(other.at_start) };
        Self {
            chip,
            at_start: self.at_start + other.at_start,
            fixed: self.fixed + other.fixed,
            microcycles: self.microcycles.saturating_add(other.microcycles),
        }
    }
}
