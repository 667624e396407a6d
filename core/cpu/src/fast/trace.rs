//! Finds and keeps the trace that starts at each address.

use super::fusion::{Fusion, MAX_FUSED, Slot};
use crate::program::Breakpoints;
use crate::{Instruction, Op, RESET, Ram, Rom};

/// Long enough to make a trace's checks cheap, short enough that it often fits before an event.
const MAX_INSTRUCTIONS: usize = 48;

#[derive(Clone, Debug, Default)]
pub(super) struct Trace {
    pub(super) slots: Box<[Slot]>,
    /// Where each instruction is, for leaving in the middle of a slot.
    pub(super) marks: Box<[Mark]>,
    pub(super) cycles: u8,
    pub(super) sp: Reach,
    pub(super) rp: Reach,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Mark {
    pub(super) address: u16,
    /// The cycles of the instructions before it.
    pub(super) cycles: u8,
}

/// How far a stack pointer gets from where it started.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Reach {
    pub(super) fall: u8,
    pub(super) rise: u8,
}

impl Reach {
    fn of(changes: impl Iterator<Item = i8>) -> Self {
        let (mut height, mut lowest, mut highest) = (0, 0, 0);
        for change in changes {
            height += i32::from(change);
            (lowest, highest) = (lowest.min(height), highest.max(height));
        }
        Self { fall: (-lowest).min(0xFF) as u8, rise: highest.min(0xFF) as u8 }
    }
}

/// Where a trace starts. The return stack, as it is the first time, is the guess of where returns lead.
#[derive(Clone, Copy)]
pub(super) struct Start<'a> {
    pub(super) address: u16,
    pub(super) bank: u8,
    pub(super) rp: u8,
    pub(super) ram: &'a Ram,
}

/// Traces by bank and address, decoded when they are first needed.
#[derive(Clone, Debug)]
pub(crate) struct TraceCache {
    /// Positions in `traces`, with `UNKNOWN` for a trace that is not decoded yet.
    index: Box<[u16; 4 << 12]>,
    traces: Vec<Trace>,
}

const UNKNOWN: u16 = u16::MAX;
/// The position of the one empty trace, shared by every address that only the sequencer can run.
const EMPTY: u16 = 0;

impl Default for TraceCache {
    fn default() -> Self {
        Self { index: Box::new([UNKNOWN; 4 << 12]), traces: vec![Trace::default()] }
    }
}

#[inline(always)]
fn key(address: u16, bank: u8) -> usize {
    usize::from(bank & 3) << 12 | usize::from(address & 0xFFF)
}

impl TraceCache {
    #[inline(always)]
    pub(super) fn starting_at(&mut self, start: Start<'_>, rom: &Rom, breakpoints: &Breakpoints) -> &Trace {
        let position = usize::from(self.index[key(start.address, start.bank)]);
        if position < self.traces.len() { &self.traces[position] } else { self.add(start, rom, breakpoints) }
    }

    #[cold]
    #[inline(never)]
    fn add(&mut self, start: Start<'_>, rom: &Rom, breakpoints: &Breakpoints) -> &Trace {
        let path = likely_path(start, rom, breakpoints);
        let position = if path.is_empty() { EMPTY } else { self.traces.len() as u16 };
        self.traces.extend((!path.is_empty()).then(|| Trace::along(&path)));
        self.index[key(start.address, start.bank)] = position;
        &self.traces[usize::from(position)]
    }
}

/// An instruction on a path, and where the path goes after it.
struct Step {
    address: u16,
    instruction: Instruction,
    onward: u16,
}

fn likely_path(start: Start<'_>, rom: &Rom, breakpoints: &Breakpoints) -> Vec<Step> {
    let mut path: Vec<Step> = Vec::new();
    let Start { mut address, bank, mut rp, ram } = start;
    // The return entries that the path's own calls have made, by RP.
    let mut returns = [None; 256];
    while path.len() < MAX_INSTRUCTIONS {
        let instruction = rom.instruction(address, bank);
        let restarts = instruction == Instruction { op: Op::Scall, operand: RESET };
        if restarts || !Fusion::can_run(instruction.op) || breakpoints.contains(Rom::offset_of(address, bank))
        {
            break;
        }
        let next = instruction.next(address);
        let always_taken = path.last().is_some_and(|step| step.instruction.op == Op::SetBcf);
        rp = rp.wrapping_add_signed(4 * instruction.op.spec().return_change);
        let onward = match instruction.op {
            Op::Bra | Op::Sbra if always_taken || instruction.operand <= address => instruction.operand,
            Op::Call | Op::Scall => {
                returns[usize::from(rp)] = Some(next);
                instruction.operand
            }
            Op::Exit | Op::Table => {
                let popped = rp.wrapping_add(4);
                returns[usize::from(popped)].unwrap_or_else(|| ram.return_entry(popped))
            }
            _ => next,
        };
        path.push(Step { address, instruction, onward });
        address = onward;
        // A loop's head starts a trace of its own, so that its passes do not each start new ones.
        let loops =
            matches!(instruction.op, Op::Bra | Op::Sbra) && path.iter().any(|step| step.address == onward);
        if loops || onward == start.address {
            break;
        }
    }
    path
}

impl Trace {
    fn along(path: &[Step]) -> Self {
        let ops: Vec<Op> = path.iter().map(|step| step.instruction.op).collect();
        let (mut slots, mut marks, mut cycles) = (Vec::new(), Vec::new(), 0);
        for (fusion, length) in Fusion::cover(&ops) {
            let steps = &path[marks.len()..][..length];
            let mut slot = Slot {
                fusion,
                operands: [0; MAX_FUSED],
                target: 0,
                next: 0,
                onward: 0,
                cycles: 0,
                instructions: 0,
            };
            for (operand, step) in slot.operands.iter_mut().zip(steps) {
                marks.push(Mark { address: step.address, cycles });
                cycles += step.instruction.op.spec().cycles;
                (*operand, slot.target) = (step.instruction.operand as u8, step.instruction.operand);
                (slot.next, slot.onward) = (step.instruction.next(step.address), step.onward);
            }
            slots.push(Slot { cycles, instructions: marks.len() as u8, ..slot });
        }
        Self {
            slots: slots.into(),
            marks: marks.into(),
            cycles,
            sp: Reach::of(ops.iter().map(|op| op.spec().stack_change())),
            rp: Reach::of(ops.iter().map(|op| 4 * op.spec().return_change)),
        }
    }
}
