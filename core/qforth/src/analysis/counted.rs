//! Finds the loops whose number of passes is written in the source.

use marc4_cpu::Op;

use crate::ir::loops::{LOOP_STEP, PLUS_LOOP_STEP, QUERY_DO_TEST};
use crate::ir::{Ins, Kind, Word};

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
        let body;
        let passes;
        if let Some(code) = without_end(inside, &[Op::Decr]) {
            body = code;
            passes = count_down_passes(before)?;
        } else if let Some(code) = without_end(inside, &LOOP_STEP) {
            body = code;
            passes = count_up_passes(before, 1)?;
        } else {
            let (step, code) = without_end(inside, &PLUS_LOOP_STEP)?.split_last()?;
            body = code;
            passes = count_up_passes(before, step.kind.nibble()?)?;
        }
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
    for pass in 1..=16 {
        index = (index + step) & 0xF;
        if index >= limit {
            return Some(pass);
        }
    }
    None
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
