//! Replaces a few neighbouring instructions with fewer.

use marc4_cpu::Op::{self, *};

use super::Context;
use crate::analysis::registers::Regs;
use crate::ir::Arg::{self, Value};
use crate::ir::{Ins, Kind, Word};

/// How far a rule looks back for the instruction that set B.
const REACH: usize = 8;

type Step = (Op, Arg);

pub(super) fn run(word: &mut Word, context: &Context) {
    let live = context.live(word);
    let mut code: Vec<Ins> = Vec::with_capacity(word.code.len());
    // The instructions since the last label, branch or call, which are also the end of `code`.
    let mut steps: Vec<Step> = Vec::new();
    for (&ins, live) in word.code.iter().zip(live) {
        code.push(ins);
        match ins.kind {
            // The nibbles of a ROM address stay in order, for whoever reads a disassembly.
            Kind::Op(_, Arg::Rom(..)) => steps.clear(),
            Kind::Op(op, arg) if !matches!(op, Call | Scall) && !ins.kind.is_return() => {
                steps.push((op, arg))
            }
            _ => steps.clear(),
        }
        while let Some((length, replacement)) = rule(&steps, live) {
            let places: Vec<_> = code.drain(code.len() - length..).map(|ins| ins.at).collect();
            steps.truncate(steps.len() - length);
            code.extend(
                replacement.iter().zip(places).map(|(&(op, arg), at)| Ins { kind: Kind::Op(op, arg), at }),
            );
            steps.extend(replacement);
        }
    }
    word.code = code;
}

/// How many steps to take off the end, and what to put there. Only `live` flags must be kept.
fn rule(steps: &[Step], live: Regs) -> Option<(usize, Vec<Step>)> {
    stack_rule(steps).or_else(|| arithmetic_rule(steps, live)).or_else(|| test_rule(steps, live))
}

fn ops(length: usize, ops: &[Op]) -> Option<(usize, Vec<Step>)> {
    Some((length, ops.iter().map(|&op| (op, Arg::None)).collect()))
}

/// Whether it pushes one nibble that does not come from the expression stack.
fn pushes(op: Op) -> bool {
    (op.spec().pops, op.spec().pushes) == (0, 1)
}

fn stack_rule(steps: &[Step]) -> Option<(usize, Vec<Step>)> {
    match *steps {
        [.., (Swap, _), (Swap, _)] | [.., (Lit | Dup | Over | RFetch | CcrFetch, _), (Drop, _)] => {
            ops(2, &[])
        }
        [.., (Rot, _), (Rot, _), (Rot, _)] | [.., (ToR, _), (RFetch, _), (DropR, _)] => ops(3, &[]),
        [.., (TwoToR, _), (TwoRFetch, _), (DropR, _)] => ops(3, &[]),
        [.., (Dup, _), (Swap, _)] => ops(2, &[Dup]),
        [.., (Swap, _), (Drop, _), (Drop, _)] => ops(3, &[Drop, Drop]),
        [.., (Swap, _), (Over, _), (Swap, _)] => ops(3, &[Dup, Rot]),
        [.., (Swap, _), (op @ (Add | Addc | Xor | And | Or), _)] => ops(2, &[op]),
        [.., (Dup, _), (Add, _)] => ops(2, &[Shl]),
        [.., (Dup, _), (Addc, _)] => ops(2, &[Rol]),
        [.., (Lit, Value(0xF)), (Xor, _)] => ops(2, &[Not]),
        [.., a, b, (Swap, _)] if pushes(a.0) && pushes(b.0) && (a.0 == Lit || b.0 == Lit) => {
            Some((3, vec![b, a]))
        }
        [.., a, b @ (Lit, _), c @ (Lit, _), (Rot, _)] if pushes(a.0) => Some((4, vec![b, c, a])),
        [.., a @ (Lit, _), b @ (Lit, _), c, (Rot, _)] if pushes(c.0) => Some((4, vec![b, c, a])),
        [.., a @ (Lit, _), b, c @ (Lit, _), (Rot, _)] if pushes(b.0) => Some((4, vec![b, c, a])),
        // A comparison leaves its first operand.
        [.., (Dup, _), a, test, (Drop, _)] if pushes(a.0) && inverse(test.0).is_some() => {
            Some((4, vec![a, test]))
        }
        _ => None,
    }
}

fn arithmetic_rule(steps: &[Step], live: Regs) -> Option<(usize, Vec<Step>)> {
    match *steps {
        [.., (TogBf, _)] if !live.meets(Regs::B) => ops(1, &[]),
        [.., (Lit, Value(0)), (Or | Xor, _)] | [.., (Lit, Value(0xF)), (And, _)] if !live.meets(Regs::B) => {
            ops(2, &[])
        }
        [.., (Inc, _), (Dec, _)] | [.., (Dec, _), (Inc, _)] | [.., (Not, _), (Not, _)]
            if !live.meets(Regs::B) =>
        {
            ops(2, &[])
        }
        _ if live.meets(Regs::FLAGS) => None,
        [.., (SetBcf, _)] => ops(1, &[]),
        [.., (Lit, Value(0)), (Add | Sub, _)] => ops(2, &[]),
        [.., (Lit, Value(1)), (Add, _)] | [.., (Lit, Value(0xF)), (Sub, _)] => ops(2, &[Inc]),
        [.., (Lit, Value(1)), (Sub, _)] | [.., (Lit, Value(0xF)), (Add, _)] => ops(2, &[Dec]),
        _ => None,
    }
}

fn test_rule(steps: &[Step], live: Regs) -> Option<(usize, Vec<Step>)> {
    match *steps {
        [ref before @ .., (TogBf, _)] if let Some(rule) = fold_toggle(before) => Some(rule),
        // The rest give the same B by other means, and another C.
        _ if live.meets(Regs::C) => None,
        [ref before @ .., (Lit, Value(0)), (test @ (CmpEq | CmpNe), _)] if tests_for_zero(before) => {
            ops(2, if test == CmpEq { &[] } else { &[TogBf] })
        }
        [.., (Lit, Value(1)), (CmpEq, _), (Drop, _)] => ops(3, &[Dec, Drop]),
        [.., (Lit, Value(0xF)), (CmpEq, _), (Drop, _)] => ops(3, &[Inc, Drop]),
        [.., (Lit, Value(7)), (CmpGt, _), (Drop, _)] | [.., (Lit, Value(8)), (CmpGe, _), (Drop, _)] => {
            ops(3, &[Shl, Drop])
        }
        [.., (Lit, Value(1)), (And, _), (Drop, _), (TogBf, _)] => ops(4, &[Shr, Drop]),
        [.., (Lit, Value(8)), (And, _), (Drop, _), (TogBf, _)] => ops(4, &[Shl, Drop]),
        [.., (TogBf, _), (Drop, _)] => ops(2, &[Drop, TogBf]),
        [.., (Swap, _), (test, _), (Drop, _)] => ops(3, &[mirror(test)?, Drop]),
        [.., (Over, _), (Over, _), (test, _), (Drop, _)] => ops(4, &[Over, mirror(test)?]),
        _ => None,
    }
}

/// Whether B says that the top of the stack is zero.
fn tests_for_zero(steps: &[Step]) -> bool {
    matches!(steps, [.., (And | Or | Xor | Not | Inc | Dec | In, _)])
}

/// Does away with a `TOG_BF` that follows `steps`, by changing whatever set B.
fn fold_toggle(steps: &[Step]) -> Option<(usize, Vec<Step>)> {
    let touches_b = |(op, _): &Step| (Regs::read_by(*op) | Regs::written_by(*op)).meets(Regs::B);
    let distance = steps.iter().rev().take(REACH).position(touches_b)?;
    let (setter, between) = steps[steps.len() - 1 - distance..].split_first()?;
    let mut replacement = if setter.0 == TogBf { vec![] } else { vec![(inverse(setter.0)?, Arg::None)] };
    replacement.extend(between);
    Some((distance + 2, replacement))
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
    pairs.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).find(|pair| pair.0 == op).map(|pair| pair.1)
}
