//! Counts a `DO` loop down, as `#DO` does, when its limits are constant and its index is unused.

use marc4_cpu::Op;

use super::Context;
use super::branches::label_uses;
use crate::analysis::registers::Regs;
use crate::ir::loops::LOOP_STEP;
use crate::ir::{Ins, Kind, Word};

pub(super) fn run(word: &mut Word, context: &Context) {
    if !word.code.iter().any(|ins| ins.kind.is(Op::TwoToR)) {
        return;
    }
    let live = context.live(word);
    let positions = word.label_positions();
    let uses = label_uses(word);
    let mut dropped = vec![false; word.code.len()];
    for end in 0..word.code.len() {
        let Kind::Branch { to, .. } = word.code[end].kind else { continue };
        let top = positions[to];
        if uses[to] == 1
            && !live[end].meets(Regs::C)
            && let Some(passes) = passes(&word.code, top, end, context)
        {
            let step = end - LOOP_STEP.len();
            word.code[top - 3].kind = Kind::literal(passes);
            word.code[top - 1].kind = Kind::op(Op::ToR);
            word.code[step].kind = Kind::op(Op::Decr);
            dropped[top - 2] = true;
            dropped[step + 1..end].fill(true);
            // Until they are removed, they must not look like work on the return stack.
            for ins in &mut word.code[step + 1..end] {
                ins.kind = Kind::op(Op::Nop);
            }
        }
    }
    let mut dropped = dropped.into_iter();
    word.code.retain(|_| dropped.next() == Some(false));
}

/// How often the loop from the label at `top` to the branch at `end` runs, if it can be counted down.
fn passes(code: &[Ins], top: usize, end: usize, context: &Context) -> Option<u8> {
    let [limit, start, enter, _label, inside @ ..] = code.get(top.checked_sub(3)?..end)? else { return None };
    let (body, step) = inside.split_at(inside.len().checked_sub(LOOP_STEP.len())?);
    let mut after = code[end + 1..].iter().filter(|ins| !matches!(ins.kind, Kind::Label(_)));
    let is_loop = enter.kind.is(Op::TwoToR)
        && step.iter().zip(LOOP_STEP).all(|(ins, op)| ins.kind.is(op))
        && after.next()?.kind.is(Op::DropR);
    let passes = limit.kind.nibble()?.checked_sub(start.kind.nibble()?).filter(|&passes| passes > 0)?;
    (is_loop && ignores_index(body, context)).then_some(passes)
}

fn ignores_index(body: &[Ins], context: &Context) -> bool {
    let labels: Vec<Kind> =
        body.iter().map(|ins| ins.kind).filter(|kind| matches!(kind, Kind::Label(_))).collect();
    let mut depth = 0;
    for ins in body {
        match ins.kind {
            Kind::Op(Op::ToR | Op::TwoToR | Op::ThreeToR, _) => depth += 1,
            Kind::Op(Op::RFetch | Op::TwoRFetch | Op::ThreeRFetch | Op::Decr | Op::DropR, _)
                if depth == 0 =>
            {
                return false;
            }
            Kind::Op(Op::DropR, _) => depth -= 1,
            // The code that a branch leaves for might look at the index.
            Kind::Branch { to, .. } if !labels.contains(&Kind::Label(to)) => return false,
            Kind::Branch { .. } => continue,
            _ => {}
        }
        if ins.kind.is_return() || context.summaries.of(ins.kind).uses_return_address {
            return false;
        }
    }
    depth == 0
}
