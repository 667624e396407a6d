//! Puts a word's code in place of its calls, where that is smaller.

use std::collections::HashMap;

use marc4_cpu::Op;

use crate::analysis::graph::Graph;
use crate::analysis::registers::Summaries;
use crate::ir::{Arg, Chains, Ins, Kind, Place, Role, Word, WordId};
use crate::report::Span;
use crate::switches::Switches;

/// Larger words are hard to fit between the vectors and the fixed addresses.
const LARGEST_RESULT: usize = 400;

pub(super) fn run(words: &mut [Word], graph: &Graph, roots: &[WordId], chains: &mut Chains) {
    let summaries = Summaries::new(words, graph);
    let mut must_stay = vec![false; words.len()];
    for &root in roots {
        must_stay[root] = true;
    }
    for word in graph.order.iter().map(|&id| &words[id]) {
        let kept = word.code.iter().filter(|ins| !word.may(Switches::INLINE) || !ins.kind.is(Op::Call));
        for callee in kept.filter_map(|ins| ins.kind.callee()) {
            must_stay[callee] = true;
        }
    }
    // For each word that is worth inlining, the calls to it that are left.
    let mut calls_left = vec![0; words.len()];
    for &id in &graph.order {
        if words[id].may(Switches::INLINE) {
            expand_calls(words, id, &mut calls_left, chains);
        }
        let word = &words[id];
        let calls = graph.calls[id];
        let movable =
            !must_stay[id] && !graph.is_exposed(words, id) && !summaries.word(id).uses_return_address;
        // Each call may cost as little as one byte, and the word itself has its EXIT.
        if movable && has_plain_shape(word) && calls * (word.size() - 1) <= calls + word.size() {
            calls_left[id] = calls;
        }
    }
}

/// Whether the only way out is an `EXIT` at the end.
fn has_plain_shape(word: &Word) -> bool {
    let Some((last, body)) = word.code.split_last() else { return false };
    (word.role, word.place) == (Role::Subroutine, Place::Anywhere)
        && word.may(Switches::INLINE)
        && last.kind.is(Op::Exit)
        && !body.iter().any(|ins| ins.kind.is_return() || ins.kind.is(Op::ToSp))
}

fn expand_calls(words: &mut [Word], id: WordId, calls_left: &mut [usize], chains: &mut Chains) {
    let mut size = words[id].size();
    let mut labels = words[id].labels;
    let mut code = Vec::new();
    for ins in std::mem::take(&mut words[id].code) {
        let fits = |callee: &Word| {
            (callee.size() <= 3 || size + callee.size() <= LARGEST_RESULT)
                && (callee.library || callee.switches == words[id].switches)
        };
        let callee_id = match ins.kind {
            Kind::Op(Op::Call, Arg::Word(callee)) if calls_left[callee] > 0 && fits(&words[callee]) => callee,
            _ => {
                code.push(ins);
                continue;
            }
        };
        let callee = &words[callee_id];
        let body = &callee.code[..callee.code.len() - 1];
        let mut longer_chains = HashMap::new();
        for inner in body {
            let at = if callee.library {
                ins.at
            } else {
                let chain = longer_chains
                    .entry(inner.at.chain)
                    .or_insert_with(|| chains.prepend(callee_id, inner.at.chain));
                Span { chain: *chain, ..inner.at }
            };
            code.push(Ins { kind: renumbered(inner.kind, labels), at });
        }
        // The call's two bytes and the callee's EXIT are gone.
        size = size + callee.size() - 3;
        labels += callee.labels;
        calls_left[callee_id] -= 1;
        if calls_left[callee_id] == 0 {
            // A long chain of calls would otherwise hold a copy of its code at every link.
            words[callee_id].code = Vec::new();
        }
    }
    words[id].code = code;
    words[id].labels = labels;
}

fn renumbered(mut kind: Kind, first: usize) -> Kind {
    if let Kind::Label(label) | Kind::Branch { to: label, .. } | Kind::Effect { base: label, .. } = &mut kind
    {
        label.0 += first;
    }
    kind
}
