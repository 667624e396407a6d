//! Takes out branches and code that do nothing, and turns the rest round where that is shorter.

use marc4_cpu::Op;

use super::{Context, Rewrite};
use crate::analysis::flow::reachable;
use crate::analysis::registers::Regs;
use crate::ir::{Ins, Kind, Label, Word};

/// Drops unreachable code, branches to the next instruction, and labels that nothing names.
pub(super) fn remove_dead_code(word: &mut Word) {
    let reached = reachable(word);
    let positions = word.label_positions();
    let is_idle = |index: usize, kind: Kind| match kind {
        Kind::Branch { to, .. } => {
            let skipped = word.code.get(index + 1..positions[to]);
            skipped.is_some_and(|skipped| skipped.iter().all(|ins| matches!(ins.kind, Kind::Label(_))))
        }
        _ => false,
    };
    let is_kept = |&(index, ins): &(usize, &Ins)| {
        (reached[index] && !is_idle(index, ins.kind)) || matches!(ins.kind, Kind::Label(_))
    };
    word.code = word.code.iter().enumerate().filter(is_kept).map(|(_, &ins)| ins).collect();
    let uses = label_uses(word);
    word.code.retain(|ins| !matches!(ins.kind, Kind::Label(label) if uses[label] == 0));
}

pub(super) fn label_uses(word: &Word) -> Vec<usize> {
    let mut uses = vec![0; word.labels];
    for ins in &word.code {
        if let Kind::Branch { to: label, .. } | Kind::Effect { base: label, .. } = ins.kind {
            uses[label] += 1;
        }
    }
    uses
}

/// A word, and what is known about its labels.
struct Paths<'a> {
    code: &'a [Ins],
    live: Vec<Regs>,
    positions: Vec<usize>,
    uses: Vec<usize>,
}

pub(super) fn run(word: &mut Word, context: &Context) {
    if !word.code.iter().any(|ins| matches!(ins.kind, Kind::Branch { .. })) {
        return;
    }
    let paths = Paths {
        code: &word.code,
        live: context.live(word),
        positions: word.label_positions(),
        uses: label_uses(word),
    };
    let mut code = Vec::with_capacity(word.code.len());
    let mut index = 0;
    while let Some(&ins) = word.code.get(index) {
        let rewritten = paths
            .jump_to_exit(index)
            .or_else(|| paths.branch_over_jump(index))
            .or_else(|| paths.swap_arms(index));
        let Rewrite { length, replacement } =
            rewritten.unwrap_or_else(|| Rewrite { length: 1, replacement: vec![ins] });
        code.extend(replacement);
        index += length;
    }
    word.code = code;
}

impl Paths<'_> {
    fn kind(&self, index: usize) -> Option<Kind> {
        self.code.get(index).map(|ins| ins.kind)
    }

    fn live_at(&self, label: Label) -> Regs {
        self.live[self.positions[label]]
    }

    /// The target of `SET_BCF BRA` at `index`.
    fn jump(&self, index: usize) -> Option<Label> {
        match (self.kind(index)?, self.kind(index + 1)?) {
            (Kind::Op(Op::SetBcf, _), Kind::Branch { to, short: false, .. }) => Some(to),
            _ => None,
        }
    }

    fn conditional(&self, index: usize) -> Option<Label> {
        match self.kind(index)? {
            Kind::Branch { to, always: false, short: false } => Some(to),
            _ => None,
        }
    }

    /// A jump to an `EXIT` becomes an `EXIT`.
    fn jump_to_exit(&self, index: usize) -> Option<Rewrite<Ins>> {
        let to = self.jump(index).filter(|&to| self.live_at(to) == Regs::NONE)?;
        let target =
            self.code[self.positions[to]..].iter().find(|ins| !matches!(ins.kind, Kind::Label(_)))?;
        let exit = Ins { kind: target.kind, at: self.code[index].at };
        exit.kind.is(Op::Exit).then(|| Rewrite { length: 2, replacement: vec![exit] })
    }

    /// `BRA a  SET_BCF BRA b  a:` becomes `TOG_BF BRA b`.
    fn branch_over_jump(&self, index: usize) -> Option<Rewrite<Ins>> {
        let over = self.conditional(index)?;
        let to = self.jump(index + 1)?;
        let fits = self.positions[over] == index + 3
            && !self.live_at(over).meets(Regs::B)
            && !self.live_at(to).meets(Regs::C);
        let at = self.code[index].at;
        let replacement = [Kind::op(Op::TogBf), Kind::branch(to, false)].map(|kind| Ins { kind, at });
        fits.then(|| Rewrite { length: 3, replacement: replacement.to_vec() })
    }

    /// `IF a ELSE b THEN` needs no `TOG_BF` with `b` first.
    fn swap_arms(&self, index: usize) -> Option<Rewrite<Ins>> {
        let second = self.conditional(index + 1).filter(|_| self.code[index].kind.is(Op::TogBf))?;
        let middle =
            Some(self.positions[second]).filter(|&middle| middle >= index + 4 && self.uses[second] == 1)?;
        let end_label = self.jump(middle - 2)?;
        let end = Some(self.positions[end_label]).filter(|&end| end > middle)?;
        if self.live[index + 1].meets(Regs::B) || self.live_at(end_label) != Regs::NONE {
            return None;
        }
        let branch = &self.code[index + 1..index + 2];
        let first_arm = &self.code[index + 2..middle - 2];
        let jump_and_label = &self.code[middle - 2..=middle];
        let second_arm = &self.code[middle + 1..end];
        let parts = [branch, second_arm, jump_and_label, first_arm];
        Some(Rewrite { length: end - index, replacement: parts.concat() })
    }
}
