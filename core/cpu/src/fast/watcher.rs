//! What traces do for those who watch. The fast path is compiled once for each kind of watcher.

use super::fusion::Slot;
use super::trace::Trace;
use crate::execute::Machine;
use crate::probe::{Clearance, Passage, Probe, Reading};
use crate::{Core, Instruction, Registers};

pub(super) trait Watcher {
    /// Where the stack pointers may go, unless no trace may run.
    #[inline(always)]
    fn clearance(&mut self, core: &Core) -> Option<Clearance> {
        Some(Clearance { sp: core.sp_window, rp: core.rp_window })
    }

    /// The form of `trace` to run, which is about to start with these counts.
    #[inline(always)]
    fn begin<'a>(&mut self, trace: &'a Trace, _cycles: u64, _instructions: u64) -> &'a Trace {
        trace
    }

    /// Whether `instruction` is a store that matters.
    #[inline(always)]
    fn minds(&self, _instruction: Instruction, _machine: &Machine<'_>) -> bool {
        false
    }

    /// Looks at the machine after `slot`, which has gone to `next`. Returns whether the run must pause.
    #[inline(always)]
    fn stops_after(&mut self, _slot: &Slot, _next: u16, _machine: &Machine<'_>) -> bool {
        false
    }

    /// Notes what has run. Returns whether there is room for more.
    #[inline(always)]
    fn note(&mut self, _passage: impl FnOnce() -> Passage) -> bool {
        true
    }
}

pub(super) struct Unwatched;

impl Watcher for Unwatched {}

/// For a probe that can tell before a trace runs whether it matters, but for its stores.
pub(super) struct ByTrace<'a>(pub(super) &'a mut Probe);

impl Watcher for ByTrace<'_> {
    #[inline(always)]
    fn clearance(&mut self, core: &Core) -> Option<Clearance> {
        self.0.clearance(core)
    }

    #[inline(always)]
    fn minds(&self, instruction: Instruction, machine: &Machine<'_>) -> bool {
        let address = machine.access(instruction).address;
        instruction.op.is_store() && self.0.minds_store(address, || machine.ram.get(address) != machine.r.tos)
    }

    #[inline(always)]
    fn note(&mut self, passage: impl FnOnce() -> Passage) -> bool {
        self.0.log(passage)
    }
}

/// For a probe that must also see the registers after each instruction.
pub(super) struct ByInstruction<'a> {
    by_trace: ByTrace<'a>,
    /// As the present trace began.
    start: Reading,
}

impl<'a> ByInstruction<'a> {
    pub(super) fn new(probe: &'a mut Probe, core: &Core) -> Self {
        Self { by_trace: ByTrace(probe), start: Reading::of(core) }
    }
}

impl Watcher for ByInstruction<'_> {
    #[inline(always)]
    fn clearance(&mut self, core: &Core) -> Option<Clearance> {
        self.by_trace.clearance(core)
    }

    #[inline(always)]
    fn begin<'a>(&mut self, trace: &'a Trace, cycles: u64, instructions: u64) -> &'a Trace {
        self.start.cycles = cycles;
        self.start.instructions = instructions;
        trace.unfused()
    }

    #[inline(always)]
    fn minds(&self, instruction: Instruction, machine: &Machine<'_>) -> bool {
        self.by_trace.minds(instruction, machine)
    }

    #[inline(always)]
    fn stops_after(&mut self, slot: &Slot, next: u16, machine: &Machine<'_>) -> bool {
        self.by_trace.0.take_reading(Reading {
            cycles: self.start.cycles + u64::from(slot.cycles),
            instructions: self.start.instructions + u64::from(slot.instructions),
            registers: Registers { pc: next, ..machine.r },
            ..self.start
        })
    }

    #[inline(always)]
    fn note(&mut self, passage: impl FnOnce() -> Passage) -> bool {
        self.by_trace.note(passage)
    }
}
