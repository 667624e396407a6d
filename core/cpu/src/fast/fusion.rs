//! Sequences of instructions that run with one dispatch.

use crate::execute::{Machine, Outside};
use crate::{Instruction, Op};

pub(super) const MAX_FUSED: usize = 4;

/// A fused sequence in a trace.
#[derive(Clone, Copy, Debug)]
pub(super) struct Slot {
    pub(super) fusion: Fusion,
    pub(super) operands: [u16; MAX_FUSED],
    /// The address after its last instruction.
    pub(super) next: u16,
    /// The address at which the trace expects to go on.
    pub(super) onward: u16,
    /// The trace's cycles up to the end of this slot.
    pub(super) cycles: u8,
    /// The trace's instructions up to the end of this slot.
    pub(super) instructions: u8,
}

/// How a trace ended.
pub(super) enum Exit<'a> {
    /// After this slot, for this address.
    After(&'a Slot, u16),
    /// Before the instruction with this index, which the sequencer must run.
    Before(usize),
}

/// The long form of a branch or call stands for the short form too.
const fn long_form(op: Op) -> Op {
    match op {
        Op::Sbra => Op::Bra,
        Op::Scall => Op::Call,
        op => op,
    }
}

macro_rules! fusions {
    ($([$($single:ident)+])* ; $($name:ident = [$($op:ident)+])*) => {
        fusions!(@all $($($single)+ = [$($single)+])* $($name = [$($op)+])*);
    };
    (@all $($name:ident = [$($op:ident)+])*) => {
        #[derive(Clone, Copy, Debug)]
        pub(super) enum Fusion { $($name,)* }

        const FUSIONS: &[(Fusion, &[Op])] = &[$((Fusion::$name, &[$(Op::$op),+]),)*];

        /// Runs `slots`, of which there is at least one, until the program leaves their path.
        #[inline(always)]
        #[allow(unused_assignments)]
        pub(super) fn run<'a>(slots: &'a [Slot], machine: &mut Machine<'_>, outside: &mut impl Outside) -> Exit<'a> {
            for slot in slots {
                match slot.fusion {
                    $(Fusion::$name => {
                        const LENGTH: usize = [$(Op::$op),+].len();
                        let mut index = 0;
                        $(
                            let instruction = Instruction { op: Op::$op, operand: slot.operands[index] };
                            if machine.unwritten_source(instruction).is_some() {
                                return Exit::Before(usize::from(slot.instructions) - LENGTH + index);
                            }
                            let onward = machine.execute(instruction, slot.next, outside);
                            if matches!(Op::$op, Op::Bra | Op::Exit | Op::Table) && onward != slot.onward {
                                return Exit::After(slot, onward);
                            }
                            index += 1;
                        )+
                    })*
                }
            }
            let last = &slots[slots.len() - 1];
            Exit::After(last, last.onward)
        }
    };
}

// First every instruction that a trace may hold, then the idioms of qFORTH. Only the last
// instruction of an idiom may change the flow.
fusions! {
    [Add] [Addc] [Sub] [Subb] [Xor] [And] [Or] [CmpEq] [CmpNe] [CmpLt] [CmpLe] [CmpGt] [CmpGe]
    [CcrFetch] [Shl] [Rol] [Shr] [Ror] [Inc] [Dec] [Daa] [Not] [TogBf] [SetBcf] [Decr] [Table] [ToR]
    [RFetch] [Exit] [Swap] [Over] [TwoToR] [ThreeToR] [TwoRFetch] [ThreeRFetch] [Rot] [Dup] [Drop]
    [DropR] [FetchX] [FetchIncX] [FetchXDec] [FetchAtX] [FetchY] [FetchIncY] [FetchYDec] [FetchAtY]
    [StoreX] [StoreIncX] [StoreXDec] [StoreAtX] [StoreY] [StoreIncY] [StoreYDec] [StoreAtY] [Call] [Bra]
    [Lit] [SpFetch] [RpFetch] [XFetch] [YFetch] [XStore] [YStore] [ToX] [ToY] [Nop];
    LitLit = [Lit Lit]
    DecrBra = [Decr Bra]
    TogBfBra = [TogBf Bra]
    SetBcfBra = [SetBcf Bra]
}

impl Fusion {
    /// The longest fusion that `ops` starts with.
    pub(super) fn longest(ops: &[Op]) -> Option<Self> {
        let starts = |sequence: &[Op]| {
            ops.iter().take(sequence.len()).map(|&op| long_form(op)).eq(sequence.iter().copied())
        };
        FUSIONS
            .iter()
            .filter(|(_, sequence)| starts(sequence))
            .max_by_key(|(_, sequence)| sequence.len())
            .map(|row| row.0)
    }

    pub(super) fn len(self) -> usize {
        FUSIONS[self as usize].1.len()
    }
}
