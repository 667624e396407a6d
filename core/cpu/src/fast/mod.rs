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

use crate::execute::Machine;
use crate::probe::{Kind, Passage, Probe};
use crate::{Core, Program};
use fusion::{Exit, Slot};
use link::{Link, TraceBus, Verdict};
use trace::{Mark, Pointer, Room};
use watcher::{ByInstruction, ByTrace, Unwatched, Watcher};

/// Why the known traces went no further.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Pause {
    UnknownTrace,
    Other,
}

/// How far a trace got.
struct End {
    next: u16,
    cycles: u8,
    instructions: u8,
    /// Whether another trace may follow.
    goes_on: bool,
}

impl End {
    #[inline(always)]
    fn after(slot: &Slot, next: u16, goes_on: bool) -> Self {
        Self { next, cycles: slot.cycles, instructions: slot.instructions, goes_on }
    }
}

impl Core {
    /// Runs traces for as long as they end by cycle `limit`, no request is due and the bus wants no
    /// pause. Returns whether any instruction ran.
    #[inline(always)]
    pub(crate) fn run_traces(&mut self, program: &mut Program, limit: u64, bus: &mut dyn TraceBus) -> bool {
        self.run_watched_traces(program, limit, bus, &mut Unwatched)
    }

    /// The same, but they also stop short of, or just after, whatever matters to `probe`.
    pub(crate) fn run_probed_traces(
        &mut self,
        program: &mut Program,
        limit: u64,
        bus: &mut dyn TraceBus,
        probe: &mut Probe,
    ) -> bool {
        if probe.needs_each_instruction() {
            self.run_watched_traces(program, limit, bus, &mut ByInstruction::new(probe, self))
        } else {
            self.run_watched_traces(program, limit, bus, &mut ByTrace(probe))
        }
    }

    #[inline(always)]
    fn run_watched_traces(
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
    fn run_known_traces(
        &mut self,
        program: &Program,
        limit: u64,
        bus: &mut dyn TraceBus,
        watcher: &mut impl Watcher,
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
            let trace = watcher.begin(trace, self.cycles, self.instructions);
            let slots = trace.slots_within(&Room {
                cycles: limit - self.cycles,
                sp: Pointer { value: machine.r.sp, window: &clearance.sp },
                rp: Pointer { value: machine.r.rp, window: &clearance.rp },
            });
            if slots.is_empty() {
                break Pause::Other;
            }
            link.start = self.cycles;
            let start = machine.r.pc;
            let end = match fusion::run(slots, &mut machine, &mut link, watcher) {
                Exit::Finished { slot } => End::after(slot, slot.onward, true),
                Exit::Halted { slot } => End::after(slot, slot.onward, false),
                Exit::Left { slot, next } => {
                    End::after(slot, next, !watcher.stops_after(slot, next, &machine))
                }
                Exit::Stopped { slot, next } => {
                    watcher.stops_after(slot, next, &machine);
                    self.asleep = link.verdict == Verdict::Sleep;
                    End::after(slot, next, false)
                }
                Exit::Before(index) => {
                    let Mark { address, cycles } = trace.marks[index];
                    End { next: address, cycles, instructions: index as u8, goes_on: false }
                }
            };
            self.cycles += u64::from(end.cycles);
            self.instructions += u64::from(end.instructions);
            machine.r.pc = end.next;
            let passage =
                || Passage::new(Kind::Trace(end.instructions), start, bank, &machine.r, self.stack_base);
            if !watcher.note(passage) || !end.goes_on {
                break Pause::Other;
            }
        };
        self.registers = machine.r;
        pause
    }
}
