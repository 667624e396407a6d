//! Constant propagation: follows the values of X, Y and B through a word. For the pointers this is XYTRACE.

use marc4_cpu::Op;

use super::Context;
use super::pointers::{Mode, ignores, load};
use crate::analysis::flow::{Flow, solve};
use crate::analysis::registers::Regs;
use crate::ir::{Arg, Ins, Kind, Word};
use crate::switches::Switches;

/// How far back an access may be made to step the pointer down.
const REACH: usize = 16;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Known {
    branch: Option<bool>,
    x: Option<u8>,
    y: Option<u8>,
}

impl Known {
    fn pointer(&mut self, op: Op) -> &mut Option<u8> {
        if Regs::pointer_of(op) == Regs::X { &mut self.x } else { &mut self.y }
    }
}

struct Tracker<'a> {
    word: &'a Word,
    context: &'a Context<'a>,
}

impl Flow for Tracker<'_> {
    type State = Known;

    fn step(&mut self, index: usize, mut known: Known, _: &[Option<Known>]) -> Option<Known> {
        match self.word.code[index].kind {
            Kind::Op(Op::SetBcf, _) => known.branch = Some(true),
            Kind::Op(Op::TogBf, _) => known.branch = known.branch.map(|branch| !branch),
            Kind::Op(op, Arg::Value(address)) if Regs::pointer_of(op) != Regs::NONE => {
                *known.pointer(op) = Some(address as u8);
            }
            Kind::Op(op, _) if let Some(mode @ (Mode::Increment | Mode::Decrement)) = Mode::of(op) => {
                let step = if mode == Mode::Increment { 1 } else { -1 };
                *known.pointer(op) = known.pointer(op).map(|address| address.wrapping_add_signed(step));
            }
            kind => {
                let summary = self.context.summaries.of(kind);
                // A word may come to change a flag that is dead at all of its calls.
                let flags =
                    if kind.callee().is_some() || kind.is(Op::Sleep) { Regs::FLAGS } else { Regs::NONE };
                let changes = if summary.uses_return_address { Regs::ALL } else { summary.changes | flags };
                known.branch = known.branch.filter(|_| !changes.meets(Regs::B));
                known.x = known.x.filter(|_| !changes.meets(Regs::X));
                known.y = known.y.filter(|_| !changes.meets(Regs::Y));
            }
        }
        Some(known)
    }

    fn branch(&mut self, known: Known, taken: bool) -> Option<Known> {
        (known.branch != Some(!taken)).then_some(Known { branch: Some(taken), ..known })
    }

    fn join(&mut self, _: usize, _: usize, old: Known, new: Known) -> Known {
        Known {
            branch: old.branch.filter(|_| old.branch == new.branch),
            x: old.x.filter(|_| old.x == new.x),
            y: old.y.filter(|_| old.y == new.y),
        }
    }
}

pub(super) fn run(word: &mut Word, context: &Context) {
    let traces = word.may(Switches::XY_TRACE);
    let prunes = word.may(Switches::PEEPHOLE);
    if !traces && !prunes {
        return;
    }
    let states = solve(word, 0, Known::default(), &mut Tracker { word, context });
    let mut code = Vec::with_capacity(word.code.len());
    for ((mut ins, known), live) in word.code.iter().copied().zip(states).zip(context.live(word)) {
        let mut known = known.unwrap_or_default();
        match (&mut ins.kind, known.branch) {
            (Kind::Branch { .. }, Some(false)) if prunes => continue,
            (Kind::Branch { always, .. }, Some(true)) if prunes => *always = true,
            (Kind::Op(Op::SetBcf, _), Some(true)) if prunes && !live.meets(Regs::C) => continue,
            (&mut Kind::Op(op, Arg::Value(address)), _) if traces && Regs::pointer_of(op) != Regs::NONE => {
                let distance = known.pointer(op).map(|held| (address as u8).wrapping_sub(held) as i8);
                match (Mode::of(op), distance) {
                    (None, Some(0)) => continue,
                    (Some(_), Some(0)) => ins.kind = Kind::op(Mode::Plain.apply(op)),
                    (Some(_), Some(1)) => ins.kind = Kind::op(Mode::Increment.apply(op)),
                    (Some(_), Some(-1)) if step_down(&mut code, op) => {
                        ins.kind = Kind::op(Mode::Plain.apply(op));
                    }
                    _ => {}
                }
            }
            _ => {}
        }
        code.push(ins);
    }
    word.code = code;
}

/// Makes the last access through the pointer of `op` leave it one lower, if it can.
fn step_down(code: &mut Vec<Ins>, op: Op) -> bool {
    let pointer = Regs::pointer_of(op);
    let Some(distance) = code.iter().rev().take(REACH).position(|ins| !ignores(ins.kind, pointer)) else {
        return false;
    };
    let index = code.len() - 1 - distance;
    let Ins { kind: Kind::Op(last, arg), at } = code[index] else { return false };
    let Some(mode @ (Mode::Plain | Mode::Direct)) = Mode::of(last) else { return false };
    code[index].kind = Kind::op(Mode::Decrement.apply(last));
    // This costs the byte that it saves, but lets the next access step down for nothing.
    if mode == Mode::Direct
        && let Arg::Value(address) = arg
    {
        code.insert(index, Ins { kind: load(last, address as u8), at });
    }
    true
}
