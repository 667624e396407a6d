//! Finds the loops whose number of passes is written in the source.

use marc4_cpu::Op;

use crate::ir::{Ins, Kind, Word};
use crate::optimise::LOOP_STEP;

/// What `?DO` does before it may branch past the loop.
pub(crate) const QUERY_DO_TEST: [Op; 3] = [Op::Over, Op::CmpEq, Op::TwoToR];

/// What `+LOOP` does before it branches back.
pub(crate) const PLUS_LOOP_STEP: [Op; 7] =
    [Op::TwoRFetch, Op::DropR, Op::Rot, Op::Add, Op::Over, Op::CmpLt, Op::TwoToR];

/// A loop that always makes the same number of passes.
#[derive(Clone, Copy, Debug)]
pub(super) struct CountedLoop {
    /// The index of the label at its top.
    pub(super) top: usize,
    pub(super) passes: i32,
}

impl CountedLoop {
    /// The loop that the branch at `end` closes. `positions` are those of the word's labels.
    pub(super) fn closed_at(word: &Word, positions: &[usize], end: usize) -> Option<Self> {
        let Kind::Branch { to, always: false, .. } = word.code[end].kind else { return None };
        let top = positions[to];
        let inside = word.code.get(top + 1..end)?;
        let before = &word.code[..top];
        let (body, passes) = match without_end(inside, &[Op::Decr]) {
            Some(body) => (body, count_down_passes(before)?),
            None => {
                let (body, step) = body_and_step(inside)?;
                (body, count_up_passes(before, step)?)
            }
        };
        let stays_inside = |ins: &Ins| match ins.kind {
            Kind::Branch { to, .. } => (top + 1..end).contains(&positions[to]),
            Kind::Op(Op::Bra | Op::Sbra, _) | Kind::Byte(_) => false,
            kind => !kind.is_return(),
        };
        (body.iter().all(stays_inside) && keeps_index(body)).then_some(Self { top, passes })
    }
}

/// Whether the branch at `index` is that of a `?DO` whose limit and start are different numbers.
pub(super) fn never_skips(word: &Word, index: usize) -> bool {
    let Some([.., limit, start]) = without_end(&word.code[..index], &QUERY_DO_TEST) else { return false };
    limit.kind.nibble().zip(start.kind.nibble()).is_some_and(|(limit, start)| limit != start)
}

fn without_end<'a>(code: &'a [Ins], ops: &[Op]) -> Option<&'a [Ins]> {
    let (rest, end) = code.split_at(code.len().checked_sub(ops.len())?);
    end.iter().zip(ops).all(|(ins, &op)| ins.kind.is(op)).then_some(rest)
}

/// The body of a `DO` loop, and what each pass adds to the index.
fn body_and_step(inside: &[Ins]) -> Option<(&[Ins], u8)> {
    if let Some(body) = without_end(inside, &LOOP_STEP) {
        return Some((body, 1));
    }
    let (step, body) = without_end(inside, &PLUS_LOOP_STEP)?.split_last()?;
    Some((body, step.kind.nibble()?))
}

fn count_down_passes(before: &[Ins]) -> Option<i32> {
    let count = without_end(before, &[Op::ToR])?.last()?.kind.nibble()?;
    Some(if count == 0 { 16 } else { count.into() })
}

fn count_up_passes(before: &[Ins], step: u8) -> Option<i32> {
    let operands = match before.split_last()? {
        (Ins { kind: Kind::Branch { .. }, .. }, rest) => without_end(rest, &QUERY_DO_TEST),
        _ => without_end(before, &[Op::TwoToR]),
    };
    let [.., limit, start] = operands? else { return None };
    let limit = limit.kind.nibble()?;
    let mut index = start.kind.nibble()?;
    (1..=16).find(|_| {
        index = (index + step) & 0xF;
        index >= limit
    })
}

/// Whether the body leaves the loop's own return entry alone.
fn keeps_index(body: &[Ins]) -> bool {
    let mut entries = 0;
    for ins in body {
        match ins.kind {
            Kind::Op(Op::ToR | Op::TwoToR | Op::ThreeToR, _) => entries += 1,
            Kind::Op(Op::Decr | Op::DropR, _) if entries == 0 => return false,
            Kind::Op(Op::DropR, _) => entries -= 1,
            Kind::Op(Op::ToRp | Op::RpStore | Op::ToSp | Op::SpStore, _) => return false,
            _ => {}
        }
    }
    entries == 0
}
