//! Makes each interrupt handler put back the flags and pointers that it changes.

use marc4_cpu::Op;

use crate::analysis::graph::Graph;
use crate::analysis::registers::{Regs, Summaries};
use crate::ir::{Ins, Kind, Role, Word};
use crate::switches::Switches;

/// A register that a handler may have to put back, and the instructions for that.
struct Saved {
    register: Regs,
    save: Op,
    restore: Op,
}

/// In the order of saving.
const REGISTERS: [Saved; 3] = [
    Saved { register: Regs::FLAGS, save: Op::CcrFetch, restore: Op::CcrStore },
    Saved { register: Regs::Y, save: Op::YFetch, restore: Op::YStore },
    Saved { register: Regs::X, save: Op::XFetch, restore: Op::XStore },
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
        let word = &mut words[id];
        let summary = summaries.word(id);
        if !matches!(word.role, Role::Handler(_)) || !word.switches.has(Switches::SAVE_CONTEXT) {
            continue;
        }
        // `DEPTH` counts what is saved, and must not depend on the optimiser.
        let changes =
            if word.may(Switches::LEAN_CONTEXT) && !summary.reads_sp { summary.changes } else { Regs::ALL };
        let saved = REGISTERS.iter().filter(|saved| changes.meets(saved.register));
        let mut code: Vec<Ins> =
            saved.clone().map(|saved| Ins { kind: Kind::op(saved.save), at: word.at }).collect();
        for &ins in &word.code {
            if ins.kind.is(Op::Rti) {
                code.extend(saved.clone().rev().map(|saved| Ins { kind: Kind::op(saved.restore), ..ins }));
            }
            code.push(ins);
        }
        word.code = code;
    }
}
