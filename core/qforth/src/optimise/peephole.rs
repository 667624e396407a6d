//! Replaces a few neighbouring instructions with fewer.

use marc4_cpu::Op::{self, *};

use super::{Context, Rewrite};
use crate::analysis::registers::Regs;
use crate::ir::Arg::{self, Value};
use crate::ir::{Ins, Kind, Word};

/// How far a rule looks back for the instruction that set B.
const REACH: usize = 8;

/// An instruction with its operand. Its fields have no names, so that a rule reads as a line of code.
#[derive(Clone, Copy)]
struct Step(Op, Arg);

impl Step {
    fn op(self) -> Op {
        self.0
    }

    /// Whether it pushes one nibble that does not come from the expression stack.
    fn only_pushes(self) -> bool {
        let spec = self.op().spec();
        spec.pops == 0 && spec.pushes == 1
    }
}

pub(super) fn run(word: &mut Word, context: &Context) {
    let live = context.live(word);
    let mut code: Vec<Ins> = Vec::with_capacity(word.code.len());
    // The instructions since the last label, branch or call, which are also the end of `code`.
    let mut steps: Vec<Step> = Vec::new();
    for (&ins, live) in word.code.iter().zip(live) {
        code.push(ins);
        match ins.kind {
            // The nibbles of a ROM address stay in order, for whoever reads a disassembly.
            Kind::Op(_, Arg::Rom { .. }) => steps.clear(),
            Kind::Op(op, arg) if !matches!(op, Call | Scall) && !ins.kind.is_return() => {
                steps.push(Step(op, arg));
            }
            _ => steps.clear(),
        }
        while let Some(Rewrite { length, replacement }) = rule(&steps, live) {
            let places: Vec<_> = code.drain(code.len() - length..).map(|ins| ins.at).collect();
            steps.truncate(steps.len() - length);
            code.extend(
                replacement
                    .iter()
                    .zip(places)
                    .map(|(&Step(op, arg), at)| Ins { kind: Kind::Op(op, arg), at }),
            );
            steps.extend(replacement);
        }
    }
    word.code = code;
}

/// How many steps to take off the end, and what to put there. Only `live` flags must be kept.
fn rule(steps: &[Step], live: Regs) -> Option<Rewrite<Step>> {
    stack_rule(steps).or_else(|| arithmetic_rule(steps, live)).or_else(|| test_rule(steps, live))
}

fn ops(length: usize, ops: &[Op]) -> Option<Rewrite<Step>> {
    Some(Rewrite { length, replacement: ops.iter().map(|&op| Step(op, Arg::None)).collect() })
}

fn reorder(length: usize, steps: &[Step]) -> Option<Rewrite<Step>> {
    Some(Rewrite { length, replacement: steps.to_vec() })
}

fn stack_rule(steps: &[Step]) -> Option<Rewrite<Step>> {
    match *steps {
        [.., Step(Swap, _), Step(Swap, _)]
        | [.., Step(Lit | Dup | Over | RFetch | CcrFetch, _), Step(Drop, _)] => ops(2, &[]),
        [.., Step(Rot, _), Step(Rot, _), Step(Rot, _)]
        | [.., Step(ToR, _), Step(RFetch, _), Step(DropR, _)] => ops(3, &[]),
        [.., Step(TwoToR, _), Step(TwoRFetch, _), Step(DropR, _)] => ops(3, &[]),
        [.., Step(Dup, _), Step(Swap, _)] => ops(2, &[Dup]),
        [.., Step(Swap, _), Step(Drop, _), Step(Drop, _)] => ops(3, &[Drop, Drop]),
        [.., Step(Swap, _), Step(Over, _), Step(Swap, _)] => ops(3, &[Dup, Rot]),
        [.., Step(Swap, _), Step(op @ (Add | Addc | Xor | And | Or), _)] => ops(2, &[op]),
        [.., Step(Dup, _), Step(Add, _)] => ops(2, &[Shl]),
        [.., Step(Dup, _), Step(Addc, _)] => ops(2, &[Rol]),
        [.., Step(Lit, Value(0xF)), Step(Xor, _)] => ops(2, &[Not]),
        [.., a, b, Step(Swap, _)]
            if a.only_pushes() && b.only_pushes() && (a.op() == Lit || b.op() == Lit) =>
        {
            reorder(3, &[b, a])
        }
        [.., a, b @ Step(Lit, _), c @ Step(Lit, _), Step(Rot, _)] if a.only_pushes() => {
            reorder(4, &[b, c, a])
        }
        [.., a @ Step(Lit, _), b @ Step(Lit, _), c, Step(Rot, _)] if c.only_pushes() => {
            reorder(4, &[b, c, a])
        }
        [.., a @ Step(Lit, _), b, c @ Step(Lit, _), Step(Rot, _)] if b.only_pushes() => {
            reorder(4, &[b, c, a])
        }
        // A comparison leaves its first operand.
        [.., Step(Dup, _), a, test, Step(Drop, _)] if a.only_pushes() && inverse(test.op()).is_some() => {
            reorder(4, &[a, test])
        }
        _ => None,
    }
}

fn arithmetic_rule(steps: &[Step], live: Regs) -> Option<Rewrite<Step>> {
    match *steps {
        [.., Step(TogBf, _)] if !live.meets(Regs::B) => ops(1, &[]),
        [.., Step(Lit, Value(0)), Step(Or | Xor, _)] | [.., Step(Lit, Value(0xF)), Step(And, _)]
            if !live.meets(Regs::B) =>
        {
            ops(2, &[])
        }
        [.., Step(Inc, _), Step(Dec, _)]
        | [.., Step(Dec, _), Step(Inc, _)]
        | [.., Step(Not, _), Step(Not, _)]
            if !live.meets(Regs::B) =>
        {
            ops(2, &[])
        }
        _ if live.meets(Regs::FLAGS) => None,
        [.., Step(SetBcf, _)] => ops(1, &[]),
        [.., Step(Lit, Value(0)), Step(Add | Sub, _)] => ops(2, &[]),
        [.., Step(Lit, Value(1)), Step(Add, _)] | [.., Step(Lit, Value(0xF)), Step(Sub, _)] => ops(2, &[Inc]),
        [.., Step(Lit, Value(1)), Step(Sub, _)] | [.., Step(Lit, Value(0xF)), Step(Add, _)] => ops(2, &[Dec]),
        _ => None,
    }
}

fn test_rule(steps: &[Step], live: Regs) -> Option<Rewrite<Step>> {
    match *steps {
        [ref before @ .., Step(TogBf, _)] if let Some(rule) = fold_toggle(before) => Some(rule),
        // The rest give the same B by other means, and another C.
        _ if live.meets(Regs::C) => None,
        [ref before @ .., Step(Lit, Value(0)), Step(test @ (CmpEq | CmpNe), _)] if tests_for_zero(before) => {
            ops(2, if test == CmpEq { &[] } else { &[TogBf] })
        }
        [.., Step(Lit, Value(1)), Step(CmpEq, _), Step(Drop, _)] => ops(3, &[Dec, Drop]),
        [.., Step(Lit, Value(0xF)), Step(CmpEq, _), Step(Drop, _)] => ops(3, &[Inc, Drop]),
        [.., Step(Lit, Value(7)), Step(CmpGt, _), Step(Drop, _)]
        | [.., Step(Lit, Value(8)), Step(CmpGe, _), Step(Drop, _)] => ops(3, &[Shl, Drop]),
        [.., Step(Lit, Value(1)), Step(And, _), Step(Drop, _), Step(TogBf, _)] => ops(4, &[Shr, Drop]),
        [.., Step(Lit, Value(8)), Step(And, _), Step(Drop, _), Step(TogBf, _)] => ops(4, &[Shl, Drop]),
        [.., Step(TogBf, _), Step(Drop, _)] => ops(2, &[Drop, TogBf]),
        [.., Step(Swap, _), Step(test, _), Step(Drop, _)] => ops(3, &[mirror(test)?, Drop]),
        [.., Step(Over, _), Step(Over, _), Step(test, _), Step(Drop, _)] => ops(4, &[Over, mirror(test)?]),
        _ => None,
    }
}

/// Whether B says that the top of the stack is zero.
fn tests_for_zero(steps: &[Step]) -> bool {
    matches!(steps, [.., Step(And | Or | Xor | Not | Inc | Dec | In, _)])
}

/// Does away with a `TOG_BF` that follows `steps`, by changing whatever set B.
fn fold_toggle(steps: &[Step]) -> Option<Rewrite<Step>> {
    let touches_b = |step: &Step| (Regs::read_by(step.op()) | Regs::written_by(step.op())).meets(Regs::B);
    let distance = steps.iter().rev().take(REACH).position(touches_b)?;
    let (setter, between) = steps[steps.len() - 1 - distance..].split_first()?;
    let mut replacement =
        if setter.op() == TogBf { vec![] } else { vec![Step(inverse(setter.op())?, Arg::None)] };
    replacement.extend(between);
    Some(Rewrite { length: distance + 2, replacement })
}

/// The comparison with the opposite B and the same C.
fn inverse(test: Op) -> Option<Op> {
    paired(test, &[(CmpEq, CmpNe), (CmpLt, CmpGe), (CmpGt, CmpLe)])
}

/// The comparison that gives the same B when its operands are swapped.
fn mirror(test: Op) -> Option<Op> {
    paired(test, &[(CmpEq, CmpEq), (CmpNe, CmpNe), (CmpLt, CmpGt), (CmpLe, CmpGe)])
}

fn paired(op: Op, pairs: &[(Op, Op)]) -> Option<Op> {
    pairs.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).find_map(|(one, other)| (one == op).then_some(other))
}
