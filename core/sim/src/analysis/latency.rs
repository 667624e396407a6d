//! One request's latency, split by cause.

use marc4_cpu::{DebugInfo, LEVELS, Wait};
use marc4_sdk::Time;
use serde::{Deserialize, Serialize};

use crate::chip::CycleClock;

/// What a request can wait for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// The core to wake.
    Waking,
    /// A cycle to sample it: the rest of the current one, any I/O cycles, and the sampling cycle.
    Sampling,
    /// An instruction to finish.
    Finishing,
    /// Interrupts to be enabled.
    Disabled,
    /// Higher levels to return.
    Higher,
    /// Its own acknowledge.
    Acknowledge,
}

impl Cause {
    /// Every cause, in the order in which a request usually meets them.
    pub const ALL: [Self; 6] =
        [Self::Waking, Self::Sampling, Self::Finishing, Self::Disabled, Self::Higher, Self::Acknowledge];

    /// Its name in signals and reports.
    pub fn name(self) -> &'static str {
        ["waking", "sampling", "finishing", "disabled", "higher", "acknowledge"][self as usize]
    }
}

/// The time from a request to the end of its acknowledge. Its parts add up to its total exactly.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Latency {
    /// The level.
    pub level: u8,
    /// When it was requested.
    pub requested: Time,
    /// How long it took.
    pub total: Time,
    /// How much of [`Cause::Higher`] went to each level.
    pub by_level: [Time; LEVELS],
    /// The ROM offset of the instruction that had disabled interrupts, if that held it up.
    pub disabled_at: Option<u16>,
    /// The ROM offset of the code that it interrupted.
    pub interrupted_at: u16,
    pub(super) parts: [Time; 6],
}

/// The time that a wait lost to each of [`Cause::ALL`].
#[inline(always)]
pub(super) fn parts_of(wait: &Wait, clock: &CycleClock) -> [Time; 6] {
    let higher = wait.higher.iter().sum();
    let cycles = [wait.waking, wait.sampling, wait.finishing, wait.disabled, wait.acknowledge, higher];
    let [mut waking, mut sampling, finishing, disabled, acknowledge, higher] =
        clock.stretches(wait.first_cycle, cycles);
    let lead = Time::from_nanos(wait.lead);
    if wait.waking > 0 {
        waking += lead;
    } else {
        sampling += lead;
    }
    [waking, sampling, finishing, disabled, higher, acknowledge]
}

#[inline(always)]
pub(super) fn total_of(parts: [Time; 6]) -> Time {
    parts.into_iter().fold(Time::ZERO, |total, part| total + part)
}

/// The part of a request's wait that passed before the clock last changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct EarlyWait {
    /// Its cycles up to the change.
    pub(super) wait: Wait,
    /// The time that they took.
    pub(super) latency: Latency,
    /// The cycle at which the clock changed.
    pub(super) until: u64,
}

impl EarlyWait {
    pub(super) fn is_start_of(&self, wait: &Wait) -> bool {
        self.wait.level == wait.level && self.wait.first_cycle == wait.first_cycle
    }

    /// The latency of the whole `wait`, whose later cycles ran on `clock`.
    pub(super) fn latency_of(&self, wait: &Wait, interrupted_at: u16, clock: &CycleClock) -> Latency {
        let early = &self.wait;
        let late = Wait {
            first_cycle: self.until,
            lead: 0,
            waking: wait.waking.saturating_sub(early.waking),
            sampling: wait.sampling.saturating_sub(early.sampling),
            finishing: wait.finishing.saturating_sub(early.finishing),
            disabled: wait.disabled.saturating_sub(early.disabled),
            higher: std::array::from_fn(|level| wait.higher[level].saturating_sub(early.higher[level])),
            acknowledge: wait.acknowledge.saturating_sub(early.acknowledge),
            ..*wait
        };
        let late = Latency::of(&late, interrupted_at, clock);
        Latency {
            requested: self.latency.requested,
            total: self.latency.total + late.total,
            by_level: std::array::from_fn(|level| self.latency.by_level[level] + late.by_level[level]),
            disabled_at: (wait.disabled > 0).then_some(wait.disabled_at),
            parts: std::array::from_fn(|cause| self.latency.parts[cause] + late.parts[cause]),
            ..late
        }
    }
}

impl Latency {
    /// Counts `time` more as time spent on `cause`.
    pub(super) fn add(&mut self, cause: Cause, time: Time) {
        self.parts[cause as usize] += time;
        self.total += time;
    }

    #[inline(never)]
    pub(crate) fn of(wait: &Wait, interrupted_at: u16, clock: &CycleClock) -> Self {
        let parts = parts_of(wait, clock);
        let own_cycles = wait.waking + wait.sampling + wait.finishing + wait.disabled + wait.acknowledge;
        Self {
            level: wait.level,
            requested: clock.time_of(wait.first_cycle) - Time::from_nanos(wait.lead),
            total: total_of(parts),
            by_level: clock.stretches(wait.first_cycle + own_cycles, wait.higher),
            disabled_at: (wait.disabled > 0).then_some(wait.disabled_at),
            interrupted_at,
            parts,
        }
    }

    /// The time that went to one cause.
    pub fn part(&self, cause: Cause) -> Time {
        self.parts[cause as usize]
    }

    /// A cause for a person, with the place or the levels responsible: `disabled at main.scr:12 in Scan`.
    pub fn describe_cause(&self, cause: Cause, debug: &DebugInfo) -> String {
        match (cause, self.disabled_at) {
            (Cause::Disabled, Some(offset)) => format!("disabled at {}", debug.describe(offset)),
            (Cause::Higher, _) => {
                let levels = (0..LEVELS).filter(|&level| self.by_level[level] > Time::ZERO);
                format!(
                    "in level {}",
                    levels.map(|level| level.to_string()).collect::<Vec<_>>().join(" and ")
                )
            }
            _ => cause.name().to_owned(),
        }
    }

    /// The causes that took any time, for a person: `1us sampling + 2us acknowledge`.
    pub fn describe(&self, debug: &DebugInfo) -> String {
        let causes = Cause::ALL.into_iter().filter(|&cause| self.part(cause) > Time::ZERO);
        let parts = causes.map(|cause| format!("{} {}", self.part(cause), self.describe_cause(cause, debug)));
        parts.collect::<Vec<_>>().join(" + ")
    }
}
