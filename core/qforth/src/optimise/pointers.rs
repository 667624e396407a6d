//! XYLOAD and XY@!: constant addresses go into the instruction that uses them.

use marc4_cpu::Op;

use crate::analysis::registers::Regs;
use crate::ir::{Arg, Ins, Kind, Word};
use crate::switches::Switches;

/// How far a load may move to join its first use.
const REACH: usize = 8;

/// How a fetch or a store finds its address, in the order of the opcodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mode {
    Plain,
    Increment,
    Decrement,
    Direct,
}

impl Mode {
    /// The mode of `op`, if it is a fetch or a store.
    pub(super) fn of(op: Op) -> Option<Self> {
        let code = op.spec().code;
        let accesses = (Op::FetchX.spec().code..=Op::StoreAtY.spec().code).contains(&code);
        accesses.then(|| [Self::Plain, Self::Increment, Self::Decrement, Self::Direct][usize::from(code & 3)])
    }

    /// The same access as `op`, in this mode.
    pub(super) fn apply(self, op: Op) -> Op {
        Op::of_code(op.spec().code & !3 | self as u8)
    }
}

/// `>X address` or `>Y address`, for the pointer that `op` uses.
pub(super) fn load(op: Op, address: u8) -> Kind {
    Kind::Op(if Regs::pointer_of(op) == Regs::X { Op::ToX } else { Op::ToY }, Arg::Value(address.into()))
}

pub(super) fn load_directly(word: &mut Word) {
    let loads = word.may(Switches::XY_LOAD);
    let joins = word.may(Switches::XY_ACCESS);
    let mut code: Vec<Ins> = Vec::with_capacity(word.code.len());
    for mut ins in word.code.drain(..) {
        match (ins.kind, &code[..]) {
            (Kind::Op(op @ (Op::XStore | Op::YStore), _), [.., high, low]) if loads => {
                if let Some(high) = high.kind.nibble()
                    && let Some(low) = low.kind.nibble()
                {
                    ins.kind = load(op, high << 4 | low);
                    code.truncate(code.len() - 2);
                }
            }
            (Kind::Op(op, _), _) if joins => {
                if let Some(mode @ (Mode::Plain | Mode::Increment)) = Mode::of(op)
                    && let Some(Load { index, address }) = unused_load(&code, Regs::pointer_of(op))
                {
                    code.remove(index);
                    let address = if mode == Mode::Increment { (address + 1) & 0xFF } else { address & 0xFF };
                    ins.kind = Kind::Op(Mode::Direct.apply(op), Arg::Value(address));
                }
            }
            _ => {}
        }
        code.push(ins);
    }
    word.code = code;
}

/// A `>X` or a `>Y` in a word's code.
struct Load {
    index: usize,
    address: u16,
}

/// A load of `pointer` near the end of `code` that nothing has used yet.
fn unused_load(code: &[Ins], pointer: Regs) -> Option<Load> {
    let (index, ins) =
        code.iter().enumerate().rev().take(REACH).find(|(_, ins)| !ignores(ins.kind, pointer))?;
    match ins.kind {
        Kind::Op(op @ (Op::ToX | Op::ToY), Arg::Value(address)) if Regs::pointer_of(op) == pointer => {
            Some(Load { index, address })
        }
        _ => None,
    }
}

/// Whether control goes straight through the instruction, and it has no interest in `pointer`.
pub(super) fn ignores(kind: Kind, pointer: Regs) -> bool {
    match kind {
        Kind::Op(Op::Call | Op::Scall | Op::Sleep, _) => false,
        Kind::Op(op, _) => Regs::pointer_of(op) != pointer && !kind.is_return(),
        _ => false,
    }
}
