//! The fast path: runs decoded *traces* while nothing can interrupt the core.
//!
//! A trace is the likely path from one address, through calls and returns, cut into slots of
//! fused instructions. The cycle limit and both stack windows are checked once, for the whole
//! trace. Whatever needs the interrupt controller, the bank register or a finding is left to the
//! sequencer. The rest runs through `Machine::execute`, as it does there.

mod fusion;
mod trace;

pub(crate) use trace::TraceCache;

use crate::execute::{Machine, Outside};
use crate::{Bus, Core, Instruction, Program, Rom};
use fusion::Exit;
use trace::Start;

impl Core {
    /// Runs traces for as long as the next one is sure to end by cycle `limit`, and the bus wants no
    /// pause. Returns whether any instruction ran.
    #[inline(never)]
    pub(crate) fn run_traces(&mut self, program: &mut Program, limit: u64, bus: &mut dyn Bus) -> bool {
        let (bank, bank_port) = (self.bank(), program.bank_port());
        let Program { rom, breakpoints, traces, .. } = program;
        let mut link = Link { rom, bank, bank_port, bus, start: 0, cycle: 0 };
        let mut machine = Machine { r: self.registers, ram: &mut self.ram };
        let (mut cycles_left, mut instructions) = (limit - self.cycles, self.instructions);
        let mut pc = machine.r.pc;
        'traces: loop {
            let trace = traces.starting_at(
                Start { address: pc, bank, rp: machine.r.rp, ram: machine.ram },
                rom,
                breakpoints,
            );
            let entry = (pc, machine.r.sp, machine.r.rp);
            if trace.slots.is_empty()
                || !self.sp_window.allows(machine.r.sp, trace.sp.fall, trace.sp.rise)
                || !self.rp_window.allows(machine.r.rp, trace.rp.fall, trace.rp.rise)
            {
                break;
            }
            // A loop that comes back as it started needs no new look-up and no new stack checks.
            while (pc, machine.r.sp, machine.r.rp) == entry {
                if u64::from(trace.cycles) > cycles_left {
                    break 'traces;
                }
                link.start = limit - cycles_left;
                match fusion::run(&trace.slots, &mut machine, &mut link) {
                    Exit::After(slot, next) => {
                        cycles_left -= u64::from(slot.cycles);
                        instructions += u64::from(slot.instructions);
                        pc = next;
                    }
                    Exit::Paused(slot) => {
                        cycles_left -= u64::from(slot.cycles);
                        instructions += u64::from(slot.instructions);
                        pc = slot.next;
                        break 'traces;
                    }
                    Exit::Before(index) => {
                        let mark = trace.marks[index];
                        cycles_left -= u64::from(mark.cycles);
                        instructions += index as u64;
                        pc = mark.address;
                        break 'traces;
                    }
                }
            }
        }
        machine.r.pc = pc;
        (self.registers, self.cycles) = (machine.r, limit - cycles_left);
        std::mem::replace(&mut self.instructions, instructions) != instructions
    }
}

/// All that a trace can reach outside the machine.
struct Link<'a> {
    rom: &'a Rom,
    bank: u8,
    bank_port: Option<u8>,
    bus: &'a mut dyn Bus,
    /// The cycle at which the trace started, and then the one at which an access ends.
    start: u64,
    cycle: u64,
}

impl Link<'_> {
    /// Whether `instruction` is an access to the bank register, on which traces depend.
    #[inline(always)]
    fn switches_bank(&self, instruction: Instruction, machine: &Machine<'_>) -> bool {
        instruction.op.uses_io_bus() && self.bank_port == Some(machine.r.tos)
    }
}

impl Outside for Link<'_> {
    #[inline(always)]
    fn table(&mut self, address: u16) -> u8 {
        self.rom.read(address, self.bank)
    }

    #[inline(always)]
    fn input(&mut self, port: u8) -> u8 {
        self.bus.read(self.cycle, port)
    }

    #[inline(always)]
    fn output(&mut self, port: u8, value: u8) {
        self.bus.write(self.cycle, port, value);
    }

    fn request(&mut self, _: u8) {
        unreachable!("traces hold no SWI")
    }
}
