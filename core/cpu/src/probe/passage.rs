//! A log of all that a core runs, with one small entry for a whole trace.

use super::return_depth;
use crate::{Core, Op, Operation, Program, RESET, Registers, Rom, vector};

/// What a passage is made of.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Kind {
    /// The first so many instructions of the trace that starts at its address.
    Trace(u8),
    /// The instruction at its address.
    Instruction,
    Acknowledge(u8),
    Reset,
    Wake,
}

impl Kind {
    #[inline(always)]
    pub(super) fn of(operation: Operation) -> Self {
        match operation {
            Operation::Instruction(_) => Self::Instruction,
            Operation::Acknowledge(level) => Self::Acknowledge(level),
            Operation::Reset => Self::Reset,
            Operation::Wake => Self::Wake,
        }
    }

    /// A trace is shorter than F0h, so one byte tells them all apart.
    #[inline(always)]
    fn to_byte(self) -> u8 {
        match self {
            Self::Trace(instructions) => instructions,
            Self::Acknowledge(level) => 0xF0 | level,
            Self::Instruction => 0xF8,
            Self::Reset => 0xF9,
            Self::Wake => 0xFA,
        }
    }

    fn of_byte(byte: u8) -> Self {
        match byte {
            ..0xF0 => Self::Trace(byte),
            0xF0..=0xF7 => Self::Acknowledge(byte & 7),
            0xF8 => Self::Instruction,
            0xF9 => Self::Reset,
            _ => Self::Wake,
        }
    }
}

/// Operations that ran one after another. Two that are equal did the same, as far as a [`Ran`] says,
/// while [`Program::edition`] stays the same. It is one word, as a profile looks each one up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Passage(u64);

/// An operation that has ended, and how it left the core.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ran {
    /// What it was.
    pub operation: Operation,
    /// The ROM offset that PC pointed at.
    pub offset: u16,
    /// The ROM offset that it called, if it is a call, an acknowledge or a reset.
    pub callee: u16,
    /// Whether it was a branch that was taken.
    pub is_taken: bool,
    /// SP after it.
    pub sp: u8,
    /// RP after it.
    pub rp: u8,
    /// [`Core::stack_depth`] after it.
    pub stack_depth: u8,
}

fn is_branch(operation: Operation) -> bool {
    matches!(operation, Operation::Instruction(instruction) if matches!(instruction.op, Op::Bra | Op::Sbra))
}

impl Ran {
    /// The operation at `offset`, which `core` has just ended.
    pub fn just_now(operation: Operation, offset: u16, core: &Core) -> Self {
        Self {
            operation,
            offset,
            callee: core.offset(),
            is_taken: is_branch(operation) && core.registers.branch,
            sp: core.registers.sp,
            rp: core.registers.rp,
            stack_depth: core.stack_depth(),
        }
    }

    /// [`Core::return_depth`] after it, outside any task.
    pub fn return_depth(&self) -> u8 {
        return_depth(self.rp)
    }
}

impl Passage {
    /// It started at `address` in `bank`, and left the registers as `after`.
    #[inline(always)]
    pub(crate) fn new(kind: Kind, address: u16, bank: u8, after: &Registers, stack_base: u8) -> Self {
        let [low, high] = address.to_le_bytes();
        let branch = after.branch.into();
        Self(u64::from_le_bytes([low, high, after.sp, after.rp, branch, kind.to_byte(), bank, stack_base]))
    }

    /// Its operations in turn. `program` is the one that ran it.
    pub fn operations(self, program: &Program) -> Vec<Ran> {
        let [low, high, mut sp, mut rp, branch, kind, bank, stack_base] = self.0.to_le_bytes();
        let start = u16::from_le_bytes([low, high]);
        let ran = |operation: Operation, address: u16, sp: u8, rp: u8| Ran {
            operation,
            offset: Rom::offset_of(address, bank),
            callee: Rom::offset_of(callee_of(operation), bank),
            is_taken: is_branch(operation) && branch != 0,
            sp,
            rp,
            stack_depth: sp.saturating_sub(stack_base),
        };
        let only = |operation: Operation| vec![ran(operation, start, sp, rp)];
        let count = match Kind::of_byte(kind) {
            Kind::Trace(instructions) => usize::from(instructions),
            Kind::Instruction => return only(Operation::Instruction(program.instruction(start, bank))),
            Kind::Acknowledge(level) => return only(Operation::Acknowledge(level)),
            Kind::Reset => return only(Operation::Reset),
            Kind::Wake => return only(Operation::Wake),
        };

        // The stack pointers are known at the end, so this goes backwards.
        let mut operations = Vec::with_capacity(count);
        let mut onward = None;
        for address in program.traces.addresses(start, bank).take(count).rev() {
            let instruction = program.instruction(address, bank);
            let mut this = ran(Operation::Instruction(instruction), address, sp, rp);
            if let Some(onward) = onward.replace(address) {
                this.is_taken = is_branch(this.operation) && onward == instruction.operand;
            }
            operations.push(this);
            let spec = instruction.op.spec();
            sp = sp.wrapping_add_signed(-spec.stack_change());
            rp = rp.wrapping_add_signed(-4 * spec.return_change);
        }
        operations.reverse();
        operations
    }
}

fn callee_of(operation: Operation) -> u16 {
    match operation {
        Operation::Instruction(instruction) => instruction.operand,
        Operation::Acknowledge(level) => vector(level),
        Operation::Reset | Operation::Wake => RESET,
    }
}
