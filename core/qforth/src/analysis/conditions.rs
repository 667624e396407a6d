//! Finds `V @ IF`: a test that expects its condition on the stack, as other Forths have it.

use marc4_cpu::Op;
use marc4_files::Diagnostic;

use super::registers::{Regs, Summaries};
use crate::ir::{Effect, Kind, Word};
use crate::report::Report;

/// Further than this many instructions from a test, nothing is looked at.
const FURTHEST: usize = 256;

/// Where the B flag that a test sees comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum FlagSource {
    /// A comparison, or a word that only sets flags.
    Comparison,
    /// Arithmetic, a call or another path, which may or may not be meant.
    SideEffect,
    Caller,
    /// The word has no caller, or an earlier test has used the flag up.
    Nothing,
}

pub(super) struct Conditions<'a> {
    pub(super) word: &'a Word,
    pub(super) effects: &'a [Option<Effect>],
    pub(super) summaries: &'a Summaries,
}

impl Conditions<'_> {
    pub(super) fn check(&self, report: &mut Report) {
        let code = &self.word.code;
        let states_effect = code
            .iter()
            .any(|ins| matches!(ins.kind, Kind::Effect { .. }) && report.text(ins.at).starts_with('['));
        if states_effect || self.word.fixed_layout {
            return;
        }
        let positions = self.word.label_positions();
        for (branch, ins) in code.iter().enumerate() {
            let Kind::Branch { always: false, .. } = ins.kind else { continue };
            let name = report.text(ins.at).to_ascii_uppercase();
            let start = match name.as_str() {
                "IF" | "WHILE" | "UNTIL" | "-?LEAVE" => branch.saturating_sub(1),
                "?LEAVE" => branch,
                _ => continue,
            };
            if self.tests_the_stack(start, branch, &positions) {
                let warning =
                    Diagnostic::warning(format!("`{name}` tests the B flag, not the nibble before it"))
                        .help(format!("compare the nibble first, as in `0<> {name}`"));
                report.add(ins.at, warning);
            }
        }
    }

    /// Whether the test from `start` to `branch` seems to be meant for the top nibble.
    fn tests_the_stack(&self, start: usize, branch: usize, positions: &[usize]) -> bool {
        let before = &self.word.code[..start];
        // `R>` ends by dropping its entry.
        let Some(pusher) = before.iter().rfind(|ins| !ins.kind.is(Op::DropR)) else { return false };
        if !self.pushes_without_flag(pusher.kind) {
            return false;
        }
        let is_copy_of_fetch = matches!(before, [.., fetch, copy]
            if copy.kind.is(Op::Dup) && Regs::pointer_of(op_of(fetch.kind)) != Regs::NONE);
        match self.flag_source(start) {
            FlagSource::Comparison => false,
            FlagSource::Nothing => true,
            FlagSource::Caller if is_copy_of_fetch => true,
            FlagSource::Caller | FlagSource::SideEffect => !self.may_use_top(branch, positions),
        }
    }

    fn pushes_without_flag(&self, kind: Kind) -> bool {
        let pushes = match kind.callee() {
            Some(callee) => self.effects[callee].is_some_and(|effect| effect.net > Some(0)),
            None => op_of(kind).spec().stack_change() > 0,
        };
        pushes && !self.summaries.of(kind).changes.meets(Regs::B)
    }

    fn flag_source(&self, test: usize) -> FlagSource {
        use Op::*;
        for ins in self.word.code[..test].iter().rev().take(FURTHEST) {
            match ins.kind {
                Kind::Branch { .. } => return FlagSource::Nothing,
                Kind::Label(_) => return FlagSource::SideEffect,
                Kind::Op(CmpEq | CmpNe | CmpLt | CmpLe | CmpGt | CmpGe | SetBcf | TogBf | CcrStore, _) => {
                    return FlagSource::Comparison;
                }
                kind if self.summaries.of(kind).changes.meets(Regs::B) => return FlagSource::SideEffect,
                _ => {}
            }
        }
        match self.word.role.vector() {
            Some(_) if test <= FURTHEST => FlagSource::Nothing,
            _ => FlagSource::Caller,
        }
    }

    /// Whether any path from `start` may use the nibble that is on top there.
    fn may_use_top(&self, start: usize, positions: &[usize]) -> bool {
        struct Path {
            index: usize,
            /// The nibbles that lie on the one that is followed.
            above: i32,
        }
        let mut seen = std::collections::BTreeSet::new();
        let mut paths = vec![Path { index: start, above: 0 }];
        while let Some(Path { index, mut above }) = paths.pop() {
            let Some(ins) = self.word.code.get(index).filter(|_| seen.insert(index)) else { continue };
            if seen.len() > FURTHEST {
                return false;
            }
            if let Kind::Branch { to, always, .. } = ins.kind {
                paths.push(Path { index: positions[to], above });
                if always {
                    continue;
                }
            }
            let effect = match ins.kind.callee() {
                Some(callee) => self.effects[callee].unwrap_or_default(),
                None => Effect::of_op(op_of(ins.kind)),
            };
            if effect.takes > above || effect.unbounded.is_some() {
                return true;
            }
            let Some(net) = effect.net.filter(|_| !ins.kind.is_return()) else { continue };
            above += net;
            paths.push(Path { index: index + 1, above });
        }
        false
    }
}

/// What is no instruction of the core does as little to the stack and the pointers as `NOP`.
fn op_of(kind: Kind) -> Op {
    match kind {
        Kind::Op(op, _) => op,
        _ => Op::Nop,
    }
}
