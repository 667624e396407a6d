//! Which words use which.

use marc4_cpu::Op;

use crate::ir::{Kind, Place, Role, Word, WordId};

/// The words that can be reached from some roots.
pub(crate) struct Graph {
    /// Every word comes after those it uses, unless they use it too.
    pub(crate) order: Vec<WordId>,
    /// For each word, the instructions that call it.
    pub(crate) calls: Vec<usize>,
    /// Whether its address is taken.
    pub(crate) ticked: Vec<bool>,
    /// Whether a word that comes no later in `order` calls it.
    pub(crate) recursive: Vec<bool>,
}

impl Graph {
    pub(crate) fn new(words: &[Word], roots: &[WordId]) -> Self {
        let count = words.len();
        let mut graph = Self {
            order: Vec::new(),
            calls: vec![0; count],
            ticked: vec![false; count],
            recursive: vec![false; count],
        };
        let (mut seen, mut done) = (vec![false; count], vec![false; count]);
        let mut roots = roots.to_vec();
        let mut next_root = 0;
        while let Some(&root) = roots.get(next_root) {
            next_root += 1;
            let mut path = if std::mem::replace(&mut seen[root], true) { vec![] } else { vec![(root, 0)] };
            while let Some((id, index)) = path.pop() {
                let Some(ins) = words[id].code.get(index) else {
                    done[id] = true;
                    graph.order.push(id);
                    continue;
                };
                path.push((id, index + 1));
                if let Kind::FarCall { gate, .. } = ins.kind {
                    roots.push(gate);
                }
                if let Some(ticked) = ins.kind.ticked() {
                    graph.ticked[ticked] = true;
                    roots.push(ticked);
                }
                if let Some(callee) = ins.kind.callee() {
                    graph.calls[callee] += 1;
                    if std::mem::replace(&mut seen[callee], true) {
                        graph.recursive[callee] |= !done[callee];
                    } else {
                        path.push((callee, 0));
                    }
                }
            }
        }
        graph
    }

    /// Whether a word may be entered other than by the calls that the graph counts.
    pub(crate) fn is_exposed(&self, words: &[Word], id: WordId) -> bool {
        self.ticked[id] || self.recursive[id] || matches!(words[id].place, Place::At(_))
    }
}

/// Whether control can run past the last instruction.
pub(crate) fn falls_off(word: &Word) -> bool {
    super::flow::reachable(word).last() == Some(&true)
}

/// Marks the words whose bytes other code may count on: jump tables, and machine code.
pub(crate) fn mark_rigid(words: &mut [Word]) {
    let mut ticked = vec![false; words.len()];
    words
        .iter()
        .flat_map(|word| &word.code)
        .filter_map(|ins| ins.kind.ticked())
        .for_each(|id| ticked[id] = true);
    for (word, ticked) in words.iter_mut().zip(ticked).filter(|(word, _)| !word.library) {
        let kinds = || word.code.iter().map(|ins| ins.kind);
        let reached = super::flow::reachable(word);
        let machine_code =
            kinds().any(|kind| matches!(kind, Kind::Byte(_) | Kind::Op(Op::Bra | Op::Sbra, _)));
        let has_entries = || {
            let only_calls = kinds()
                .all(|kind| kind.size() == 0 || matches!(kind, Kind::Op(Op::Call | Op::Exit | Op::Nop, _)));
            let unreached =
                kinds().zip(&reached).filter(|&(kind, reached)| kind.size() > 0 && !reached).count();
            // The `;` after an endless loop is no entry.
            only_calls || unreached > 1
        };
        let addressed = ticked || (matches!(word.place, Place::At(_)) && word.role == Role::Subroutine);
        word.rigid |= machine_code || reached.last() == Some(&true) || (addressed && has_entries());
    }
}
