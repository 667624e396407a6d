//! The fast path: runs decoded *traces* while nothing can interrupt the core.
//!
//! A trace is the likely path from one address, through calls and returns, cut into slots of
//! fused instructions. The cycle limit and both stack windows are checked once, for the whole
//! trace. Whatever needs the bus, the interrupt controller or a finding is left to the sequencer,
//! so a trace only ever changes registers and RAM, and does that through `Machine::execute`.

mod fusion;
mod trace;

pub(crate) use trace::TraceCache;

use crate::execute::{Machine, Outside};
use crate::{Core, Program, Rom};
use fusion::Exit;

impl Core {
    /// Runs traces for as long as the next one is sure to end by cycle `limit`.
    #[inline(never)]
    pub(crate) fn run_traces(&mut self, program: &mut Program, limit: u64) {
        let bank = self.bank();
        let Program { rom, breakpoints, traces, .. } = program;
        let mut tables = Tables { rom, bank };
        let mut machine = Machine { r: self.registers, ram: &mut self.ram };
        let (mut cycles_left, mut instructions) = (limit.saturating_sub(self.cycles), self.instructions);
        let mut pc = machine.r.pc;
        'traces: loop {
            let trace = traces.starting_at(pc, bank, rom, breakpoints);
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
                match fusion::run(&trace.slots, &mut machine, &mut tables) {
                    Exit::After(slot, next) => {
                        cycles_left -= u64::from(slot.cycles);
                        instructions += u64::from(slot.instructions);
                        pc = next;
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
        (self.registers, self.cycles, self.instructions) =
            (machine.r, limit.max(self.cycles) - cycles_left, instructions);
    }
}

/// All that a trace can reach outside the machine.
struct Tables<'a> {
    rom: &'a Rom,
    bank: u8,
}

impl Outside for Tables<'_> {
    #[inline(always)]
    fn table(&mut self, address: u16) -> u8 {
        self.rom.read(address, self.bank)
    }

    fn input(&mut self, _: u8) -> u8 {
        unreachable!("traces hold no IN")
    }

    fn output(&mut self, _: u8, _: u8) {
        unreachable!("traces hold no OUT")
    }

    fn request(&mut self, _: u8) {
        unreachable!("traces hold no SWI")
    }
}
