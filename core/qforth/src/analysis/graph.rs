//! The call graph: which words use which.

use marc4_cpu::Op;

use crate::ir::{Kind, Place, Role, Word, WordId};

/// The words that can be reached from some roots.
pub(crate) struct Graph {
    /// Every word comes after those it uses, unless they use it too.
    pub(crate) order: Vec<WordId>,
    /// For each word, the instructions that call it.
    pub(crate) calls: Vec<usize>,
    /// Whether its address is taken.
    pub(crate) address_taken: Vec<bool>,
    /// Whether a word that comes no later in `order` calls it.
    pub(crate) recursive: Vec<bool>,
}

/// A word that is being searched, and the next of its instructions.
struct Visit {
    id: WordId,
    index: usize,
}

impl Graph {
    pub(crate) fn new(words: &[Word], roots: &[WordId]) -> Self {
        let count = words.len();
        let mut graph = Self {
            order: Vec::new(),
            calls: vec![0; count],
            address_taken: vec![false; count],
            recursive: vec![false; count],
        };
        let mut seen = vec![false; count];
        let mut done = vec![false; count];
        let mut roots = roots.to_vec();
        let mut next_root = 0;
        while let Some(&root) = roots.get(next_root) {
            next_root += 1;
            if seen[root] {
                continue;
            }
            seen[root] = true;
            // Depth first, without recursion: a chain of calls may be very long.
            let mut path = vec![Visit { id: root, index: 0 }];
            while let Some(Visit { id, index }) = path.pop() {
                let Some(ins) = words[id].code.get(index) else {
                    done[id] = true;
                    graph.order.push(id);
                    continue;
                };
                path.push(Visit { id, index: index + 1 });
                if let Kind::FarCall { gate, .. } = ins.kind {
                    roots.push(gate);
                }
                if let Some(address_taken) = ins.kind.address_taken() {
                    graph.address_taken[address_taken] = true;
                    roots.push(address_taken);
                }
                if let Some(callee) = ins.kind.callee() {
                    graph.calls[callee] += 1;
                    if seen[callee] {
                        graph.recursive[callee] |= !done[callee];
                    } else {
                        seen[callee] = true;
                        path.push(Visit { id: callee, index: 0 });
                    }
                }
            }
        }
        graph
    }

    /// Whether a word may be entered other than by the calls that the graph counts.
    pub(crate) fn is_exposed(&self, words: &[Word], id: WordId) -> bool {
        self.address_taken[id] || self.recursive[id] || matches!(words[id].place, Place::At(_))
    }
}

/// Whether control can run past the last instruction.
pub(crate) fn falls_off(word: &Word) -> bool {
    super::flow::reachable(word).last() == Some(&true)
}

/// Marks the words whose bytes other code may count on: jump tables, and machine code.
pub(crate) fn mark_fixed_layouts(words: &mut [Word]) {
    let mut address_taken = vec![false; words.len()];
    // Whether something is added to each word's address after it is taken.
    let mut is_offset = vec![false; words.len()];
    let adds = |kind: Kind| {
        let is_sum = |word: &Word| word.library && word.code.iter().any(|ins| ins.kind.is(Op::Add));
        kind.is(Op::Add) || kind.callee().is_some_and(|callee| is_sum(&words[callee]))
    };
    for word in words.iter() {
        let last_sum = word.code.iter().rposition(|ins| adds(ins.kind));
        for (index, ins) in word.code.iter().enumerate() {
            let Some(id) = ins.kind.address_taken() else { continue };
            address_taken[id] = true;
            is_offset[id] |= last_sum > Some(index);
        }
    }
    let unwinds: Vec<bool> = words.iter().map(drops_return_address).collect();
    for id in WordId::all(words) {
        let word = &mut words[id];
        if word.library {
            continue;
        }
        let kinds = || word.code.iter().map(|ins| ins.kind);
        let reached = super::flow::reachable(word);
        let machine_code =
            kinds().any(|kind| matches!(kind, Kind::Byte(_) | Kind::Op(Op::Bra | Op::Sbra, _)));
        let has_entries = || {
            let only_calls = kinds()
                .all(|kind| kind.size() == 0 || matches!(kind, Kind::Op(Op::Call | Op::Exit | Op::Nop, _)));
            let is_dispatched =
                is_offset[id] || kinds().filter_map(Kind::callee).any(|callee| unwinds[callee]);
            let unreached =
                kinds().zip(&reached).filter(|&(kind, reached)| kind.size() > 0 && !reached).count();
            // The `;` after an endless loop is no entry.
            (only_calls && is_dispatched) || unreached > 1
        };
        let addressed =
            address_taken[id] || (matches!(word.place, Place::At(_)) && word.role == Role::Subroutine);
        word.fixed_layout |= machine_code || reached.last() == Some(&true) || (addressed && has_entries());
    }
}

/// Whether a word pops more return entries than it pushes, as the entries of a jump table do.
fn drops_return_address(word: &Word) -> bool {
    let count = |ops: &[Op]| word.code.iter().filter(|ins| ops.iter().any(|&op| ins.kind.is(op))).count();
    count(&[Op::DropR]) > count(&[Op::ToR, Op::TwoToR, Op::ThreeToR])
}
