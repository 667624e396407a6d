//! Makes each interrupt handler put back the flags and pointers that it changes.

use marc4_cpu::Op;

use crate::analysis::graph::Graph;
use crate::analysis::registers::{Regs, Summaries};
use crate::ir::{Ins, Kind, Role, Word};
use crate::switches::Switches;

/// In the order of saving.
const REGISTERS: [(Regs, Op, Op); 3] = [
    (Regs::FLAGS, Op::CcrFetch, Op::CcrStore),
    (Regs::Y, Op::YFetch, Op::YStore),
    (Regs::X, Op::XFetch, Op::XStore),
];

/// `EXIT` in a word that the core itself calls must end it as `;` does.
pub(super) fn exit_by_rti(word: &mut Word) {
    if matches!(word.role, Role::Handler(_) | Role::Reset) {
        for index in 0..word.code.len() {
            let is_computed = index > 0 && word.code[index - 1].kind.is(Op::ThreeToR);
            if word.code[index].kind.is(Op::Exit) && !is_computed {
                word.code[index].kind = Kind::op(Op::Rti);
            }
        }
    }
}

pub(super) fn save(words: &mut [Word], graph: &Graph) {
    let summaries = Summaries::new(words, graph);
    for &id in &graph.order {
        let (word, summary) = (&mut words[id], summaries.word(id));
        if !matches!(word.role, Role::Handler(_)) || !word.switches.has(Switches::SAVE_CONTEXT) {
            continue;
        }
        // `DEPTH` counts what is saved, and must not depend on the optimiser.
        let changes =
            if word.may(Switches::LEAN_CONTEXT) && !summary.reads_sp { summary.changes } else { Regs::ALL };
        let saved = REGISTERS.iter().filter(|(registers, ..)| changes.meets(*registers));
        let mut code: Vec<Ins> =
            saved.clone().map(|&(_, save, _)| Ins { kind: Kind::op(save), at: word.at }).collect();
        for &ins in &word.code {
            if ins.kind.is(Op::Rti) {
                code.extend(saved.clone().rev().map(|&(.., restore)| Ins { kind: Kind::op(restore), ..ins }));
            }
            code.push(ins);
        }
        word.code = code;
    }
}
