//! What is proven about a chip's firmware, and what the user has stated for the proof to rest on.
//! The proving is done elsewhere; a simulation shows its results as signals, and checks the statements.

use std::fmt;
use std::panic::RefUnwindSafe;

use marc4_cpu::LEVELS;
use marc4_sdk::{Frequency, Time};

/// How often a loop's first instruction can run each time that the loop is entered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LoopLimit {
    /// The ROM offset of its first instruction.
    pub start: u16,
    /// The ROM offset of the branch that goes back there.
    pub branch: u16,
    /// The most passes. A loop with none is listed because it starts where an outer one does.
    pub passes: Option<u32>,
}

/// What the user has stated. A run that breaks any of it has a finding.
#[derive(Clone, Debug, Default)]
pub struct Assumptions {
    /// The limits on loops.
    pub limits: Vec<LoopLimit>,
    /// The shortest time between two requests of each level.
    pub spacings: [Option<Time>; LEVELS],
    /// The slowest system clock at which interrupts are served.
    pub slowest_clock: Option<Frequency>,
}

/// Something that has a bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    /// The handler of this level.
    Handler(u8),
    /// The latency of this level.
    Latency(u8),
    /// A stretch with interrupts disabled.
    Disabled,
    /// The word at this position in `DebugInfo::all_words`.
    Word(usize),
}

/// Works out bounds, when it is first asked.
pub trait Prover: fmt::Debug + Send + Sync + RefUnwindSafe {
    /// The most cycles at a system clock of at least `clock`, or why there is no limit. `None` if the
    /// firmware has no such thing.
    fn cycles(&self, subject: Subject, clock: Frequency) -> Option<Result<u64, String>>;

    /// The system clock at which cycles are turned into time.
    fn clock(&self) -> Frequency;
}

/// How long `cycles` take at a system clock of `rate`, unless that is too long to hold.
pub fn time_of_cycles(cycles: u64, rate: Frequency) -> Option<Time> {
    let time = rate.edge(cycles.checked_mul(2)?);
    i64::try_from(time.as_nanos()).is_ok().then_some(time)
}
