//! Puts a word's code in place of its calls, where that is smaller.

use std::collections::HashMap;

use marc4_cpu::Op;

use crate::analysis::graph::Graph;
use crate::analysis::registers::Summaries;
use crate::ir::{Arg, Ins, Kind, Place, Role, Word, WordId};
use crate::report::{Chains, Span};
use crate::switches::Switches;

/// Larger words are hard to fit between the vectors and the fixed addresses.
const LARGEST_RESULT: usize = 400;

pub(super) fn run(words: &mut [Word], graph: &Graph, roots: &[WordId], chains: &mut Chains) {
    let summaries = Summaries::new(words, graph);
    let mut stays = vec![false; words.len()];
    roots.iter().for_each(|&root| stays[root] = true);
    for word in graph.order.iter().map(|&id| &words[id]) {
        let kept = word.code.iter().filter(|ins| !word.may(Switches::INLINE) || !ins.kind.is(Op::Call));
        kept.filter_map(|ins| ins.kind.callee()).for_each(|callee| stays[callee] = true);
    }
    // For each word that is worth inlining, the calls to it that are left.
    let mut waiting = vec![0; words.len()];
    for &id in &graph.order {
        if words[id].may(Switches::INLINE) {
            expand_calls(words, id, &mut waiting, chains);
        }
        let (word, calls) = (&words[id], graph.calls[id]);
        let movable = !stays[id] && !graph.is_exposed(words, id) && !summaries.word(id).framed;
        // Each call may cost as little as one byte, and the word itself has its EXIT.
        if movable && has_plain_shape(word) && calls * (word.size() - 1) <= calls + word.size() {
            waiting[id] = calls;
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

fn expand_calls(words: &mut [Word], id: WordId, waiting: &mut [usize], chains: &mut Chains) {
    let (mut size, mut labels) = (words[id].size(), words[id].labels);
    let mut code = Vec::new();
    for ins in std::mem::take(&mut words[id].code) {
        let callee = match ins.kind {
            Kind::Op(Op::Call, Arg::Word(callee)) if waiting[callee] > 0 => Some((callee, &words[callee])),
            _ => None,
        };
        let fits = |(_, callee): &(WordId, &Word)| {
            (callee.size() <= 3 || size + callee.size() <= LARGEST_RESULT)
                && (callee.library || callee.switches == words[id].switches)
        };
        let Some((callee_id, callee)) = callee.filter(fits) else {
            code.push(ins);
            continue;
        };
        let body = &callee.code[..callee.code.len() - 1];
        let mut longer = HashMap::new();
        for inner in body {
            let mut chain =
                || *longer.entry(inner.at.chain).or_insert_with(|| chains.prepend(callee_id, inner.at.chain));
            let at = if callee.library { ins.at } else { Span { chain: chain(), ..inner.at } };
            code.push(Ins { kind: renumbered(inner.kind, labels), at });
        }
        size = size + callee.size() - 3;
        labels += callee.labels;
        waiting[callee_id] -= 1;
        if waiting[callee_id] == 0 {
            // A long chain of calls would otherwise hold a copy of its code at every link.
            words[callee_id].code = Vec::new();
        }
    }
    (words[id].code, words[id].labels) = (code, labels);
}

fn renumbered(mut kind: Kind, first: usize) -> Kind {
    if let Kind::Label(label) | Kind::Branch { to: label, .. } | Kind::Effect { base: label, .. } = &mut kind
    {
        *label += first;
    }
    kind
}
