//! Predicts the path from an address by running it on a copy of the machine. A wrong prediction costs
//! only time, as a trace is left wherever the program goes another way.

use super::fusion::Fusion;
use crate::execute::{Machine, Outside};
use crate::program::Breakpoints;
use crate::{Instruction, Op, RESET, Ram, Registers, Rom};

/// Room for a short handler from end to end. Decoding longer paths slows the start of a run.
const MAX_CYCLES: u8 = 128;

/// An instruction on a path, and where the path goes after it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub(super) address: u16,
    pub(super) instruction: Instruction,
    pub(super) onward: u16,
}

/// Stands in for the board while a path is predicted: ports read Fh, and writes go nowhere.
struct RomOnly<'a> {
    rom: &'a Rom,
    bank: u8,
}

impl Outside for RomOnly<'_> {
    fn table(&mut self, address: u16) -> u8 {
        self.rom.read(address, self.bank)
    }

    fn input(&mut self, _: u8) -> u8 {
        0xF
    }

    fn output(&mut self, _: u8, _: u8) {}

    fn request(&mut self, _: u8) {}
}

pub(super) fn likely(
    start: Registers,
    ram: &Ram,
    rom: &Rom,
    bank: u8,
    breakpoints: &Breakpoints,
) -> Vec<Step> {
    let mut machine = Machine { r: start, ram: &mut ram.clone() };
    let mut path = Vec::<Step>::new();
    let mut address = start.pc;
    let mut cycles = 0;
    while cycles < MAX_CYCLES {
        let instruction = rom.instruction(address, bank);
        let restarts = instruction == Instruction { op: Op::Scall, operand: RESET };
        if restarts || !Fusion::can_run(instruction.op) || breakpoints.contains(Rom::offset_of(address, bank))
        {
            break;
        }
        let branches = matches!(instruction.op, Op::Bra | Op::Sbra);
        // Most passes of a loop go round again, even if this one is its last.
        machine.r.branch |= branches && instruction.operand <= address;
        let onward = machine.execute(instruction, instruction.next(address), &mut RomOnly { rom, bank });
        path.push(Step { address, instruction, onward });
        address = onward;
        cycles += instruction.op.spec().cycles;
        // A loop's head starts a trace of its own, so that its passes do not each start new ones.
        let loops = branches && path.iter().any(|step| step.address == onward);
        // A profile tells from the path whether a branch was taken, which this one would hide.
        let goes_nowhere = branches && instruction.operand == instruction.next(path[path.len() - 1].address);
        if loops || goes_nowhere || onward == start.pc || instruction.op == Op::Sleep {
            break;
        }
    }
    path
}
