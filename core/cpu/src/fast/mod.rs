//! The fast path: runs decoded *traces* while nothing can interrupt the core.
//!
//! A trace is the likely path from one address, through calls and returns, cut into slots of
//! fused instructions. The cycle limit and both stack windows are checked once, for the whole
//! trace. Whatever makes a request, loads a stack pointer, switches banks, reads unwritten RAM or
//! changes a watched cell is left to the sequencer. The rest runs through `Machine::execute`, as it does there.

mod fusion;
mod link;
mod path;
mod trace;
mod watcher;

pub(crate) use trace::TraceCache;
pub(crate) use watcher::Unwatched;

use crate::execute::Machine;
use crate::probe::{Kind, Passage};
use crate::{Core, Program};
use fusion::Exit;
use link::{Link, TraceBus, Verdict};
use trace::{Pointer, Room};
use watcher::Watcher;

/// Why the known traces went no further.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Pause {
    UnknownTrace,
    Other,
}

impl Core {
    /// Runs traces for as long as they end by cycle `limit`, no request is due and the bus wants no
    /// pause. Returns whether any instruction ran.
    #[inline(always)]
    pub(crate) fn run_traces(
        &mut self,
        program: &mut Program,
        limit: u64,
        bus: &mut dyn TraceBus,
        watcher: &mut impl Watcher,
    ) -> bool {
        let instructions = self.instructions;
        while self.run_known_traces(program, limit, bus, watcher) == Pause::UnknownTrace {
            self.decode_trace(program);
        }
        self.instructions != instructions
    }

    #[cold]
    #[inline(never)]
    fn decode_trace(&self, Program { rom, breakpoints, traces, .. }: &mut Program) {
        let path = path::likely(self.registers, &self.ram, rom, self.bank(), breakpoints);
        traces.add(self.registers.pc, self.bank(), &path);
    }

    #[inline(never)]
    fn run_known_traces<W: Watcher>(
        &mut self,
        program: &Program,
        limit: u64,
        bus: &mut dyn TraceBus,
        watcher: &mut W,
    ) -> Pause {
        let Some(clearance) = watcher.clearance(self) else { return Pause::Other };
        let rom = &program.rom;
        let bank = self.bank();
        let bank_port = program.bank_port();
        let interrupts = &mut self.interrupts;
        let mut link =
            Link { rom, bank, bank_port, bus, interrupts, start: 0, cycle: 0, verdict: Verdict::GoOn };
        let mut machine = Machine { r: self.registers, ram: &mut self.ram };
        let pause = loop {
            let Some(trace) = program.traces.starting_at(machine.r.pc, bank) else {
                break Pause::UnknownTrace;
            };
            let room = |sp_window, rp_window| Room {
                cycles: limit - self.cycles,
                sp: Pointer { value: machine.r.sp, window: sp_window },
                rp: Pointer { value: machine.r.rp, window: rp_window },
            };
            let mut slots = trace.slots_within(&room(&self.sp_window, &self.rp_window));
            if W::IS_WATCHING {
                let clear = trace.slots_within(&room(&clearance.sp, &clearance.rp));
                slots = &slots[..slots.len().min(clear.len())];
            }
            if slots.is_empty() {
                break Pause::Other;
            }
            link.start = self.cycles;
            let start = machine.r.pc;
            let mut goes_on = false;
            let instructions = match fusion::run(slots, &mut machine, &mut link, watcher) {
                Exit::After { slot, next } => {
                    self.cycles += u64::from(slot.cycles);
                    machine.r.pc = next;
                    goes_on = true;
                    slot.instructions
                }
                Exit::Stopped { slot, next } => {
                    self.cycles += u64::from(slot.cycles);
                    machine.r.pc = next;
                    self.asleep = link.verdict == Verdict::Sleep;
                    slot.instructions
                }
                Exit::Before(index) => {
                    let mark = trace.marks[index];
                    self.cycles += u64::from(mark.cycles);
                    machine.r.pc = mark.address;
                    index as u8
                }
            };
            self.instructions += u64::from(instructions);
            let passage =
                || Passage::new(Kind::Trace(instructions), start, bank, &machine.r, self.stack_base);
            if !watcher.note(passage) || !goes_on {
                break Pause::Other;
            }
        };
        self.registers = machine.r;
        pause
    }
}
