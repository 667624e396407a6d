//! All that a trace can reach outside the machine.

use super::fusion::Slot;
use crate::control::Ended;
use crate::execute::{Machine, Outside};
use crate::interrupts::Controller;
use crate::{Bus, Instruction, Op, Rom};

/// Whether traces can go on after an instruction.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Verdict {
    GoOn,
    /// The bus wants a pause, or a request is due.
    Pause,
    Sleep,
}

/// What `IN` gets from the bus.
pub(crate) struct Input {
    value: u8,
    verdict: Verdict,
}

/// What follows an instruction.
pub(super) struct Executed {
    /// The address at which to go on.
    pub(super) onward: u16,
    /// Whether traces must stop there.
    pub(super) stops: bool,
}

/// A [`Bus`] as a trait object, so that the fusions are compiled only once. Each instruction that
/// reaches outside makes just one dynamic call.
pub(crate) trait TraceBus {
    fn input(&mut self, cycle: u64, port: u8) -> Input;
    fn output(&mut self, cycle: u64, port: u8, value: u8) -> Verdict;
    fn control(&mut self, interrupts: &mut Controller, ended: Ended) -> Verdict;
}

#[inline(always)]
fn pause_if(wanted: bool) -> Verdict {
    if wanted { Verdict::Pause } else { Verdict::GoOn }
}

impl<B: Bus> TraceBus for B {
    fn input(&mut self, cycle: u64, port: u8) -> Input {
        let value = self.read(cycle, port);
        Input { value, verdict: pause_if(self.wants_pause()) }
    }

    fn output(&mut self, cycle: u64, port: u8, value: u8) -> Verdict {
        self.write(cycle, port, value);
        pause_if(self.wants_pause())
    }

    fn control(&mut self, interrupts: &mut Controller, ended: Ended) -> Verdict {
        if interrupts.follow(ended, self) {
            return Verdict::Sleep;
        }
        pause_if(self.wants_pause() || (ended.is_enabled && interrupts.due().is_some()))
    }
}

pub(super) struct Link<'a> {
    pub(super) rom: &'a Rom,
    pub(super) bank: u8,
    pub(super) bank_port: Option<u8>,
    pub(super) bus: &'a mut dyn TraceBus,
    pub(super) interrupts: &'a mut Controller,
    /// The cycle at which the trace started.
    pub(super) start: u64,
    /// The cycle at which the port access in hand ends.
    pub(super) cycle: u64,
    /// That of the last instruction that reached outside.
    pub(super) verdict: Verdict,
}

impl Link<'_> {
    /// Whether `instruction` is an access to the bank register, on which traces depend.
    #[inline(always)]
    pub(super) fn switches_bank(&self, instruction: Instruction, machine: &Machine<'_>) -> bool {
        instruction.op.uses_io_bus() && self.bank_port == Some(machine.r.tos)
    }

    /// Runs an instruction of `slot`.
    #[inline(always)]
    pub(super) fn execute(
        &mut self,
        instruction: Instruction,
        slot: &Slot,
        machine: &mut Machine<'_>,
    ) -> Executed {
        let op = instruction.op;
        let was_enabled = machine.r.interrupts_enabled;
        if op.uses_io_bus() {
            self.cycle = self.start + u64::from(slot.cycles);
        }
        let onward = machine.execute(instruction, slot.next, self);
        let is_enabled = machine.r.interrupts_enabled;
        let controls = is_enabled != was_enabled || matches!(op, Op::Rti | Op::Sleep);
        if controls {
            // Each of these is one byte long and ends its slot.
            let offset = Rom::offset_of(slot.next.wrapping_sub(1), self.bank);
            let cycle = self.start + u64::from(slot.cycles);
            let ended = Ended { op, cycle, offset, was_enabled, is_enabled };
            self.verdict = self.bus.control(self.interrupts, ended);
        }
        let reached_outside = controls || op.uses_io_bus();
        Executed { onward, stops: reached_outside && self.verdict != Verdict::GoOn }
    }
}

impl Outside for Link<'_> {
    #[inline(always)]
    fn table(&mut self, address: u16) -> u8 {
        self.rom.read(address, self.bank)
    }

    #[inline(always)]
    fn input(&mut self, port: u8) -> u8 {
        let Input { value, verdict } = self.bus.input(self.cycle, port);
        self.verdict = verdict;
        value
    }

    #[inline(always)]
    fn output(&mut self, port: u8, value: u8) {
        self.verdict = self.bus.output(self.cycle, port, value);
    }

    fn request(&mut self, _: u8) {
        unreachable!("traces hold no SWI")
    }
}
