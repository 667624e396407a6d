//! Makes code small. Every pass keeps the stacks, RAM, X, Y and the order of I/O as they were,
//! and changes a flag only where nothing reads it before it is set again.

mod branches;
mod fold;
mod inline;

mod loops;
mod peephole;
mod pointers;
mod propagate;

use crate::analysis::graph::Graph;
use crate::analysis::registers::{Regs, Summaries};
use crate::ir::{Chains, Word, WordId};
use crate::switches::Switches;

/// One pass opens the way for another, but this many rounds leave next to nothing.
const ROUNDS: usize = 6;

/// What a pass puts in place of some instructions.
struct Rewrite<T> {
    /// How many it replaces.
    length: usize,
    replacement: Vec<T>,
}

/// What a pass knows besides the word.
struct Context<'a> {
    summaries: &'a Summaries,
    /// The flags that are live when the word returns.
    at_exit: Regs,
}

impl Context<'_> {
    /// The flags that are live after each instruction.
    fn live(&self, word: &Word) -> Vec<Regs> {
        self.summaries.liveness(word, self.at_exit).after
    }
}

/// Optimises all that `roots` reach. `live_out` has the flags that are looked at, from outside the
/// program, after each word; the result has those that each word still gets right.
pub(crate) fn run(words: &mut [Word], roots: &[WordId], live_out: &[Regs], chains: &mut Chains) -> Vec<Regs> {
    let mut folder = fold::Folder::default();
    let mut exact_flags = vec![Regs::FLAGS; words.len()];
    // Words are simplified first, so that calls on constants fold and the sizes are true.
    for inlines in [false, true] {
        let mut graph = Graph::new(words, roots);
        if inlines {
            inline::run(words, &graph, roots, chains);
            graph = Graph::new(words, roots);
        }
        let summaries = Summaries::new(words, &graph);
        let at_exit = summaries.live_out(words, &graph, live_out.to_vec());
        for &id in &graph.order {
            exact_flags[id] = exact_flags[id] & at_exit[id];
            simplify(words, id, &Context { summaries: &summaries, at_exit: at_exit[id] }, &mut folder);
        }
    }
    exact_flags
}

fn simplify(words: &mut [Word], id: WordId, context: &Context, folder: &mut fold::Folder) {
    for _ in 0..ROUNDS {
        let before = words[id].code.clone();
        if words[id].may(Switches::PEEPHOLE) {
            branches::remove_dead_code(&mut words[id]);
        }
        if words[id].may(Switches::FOLD) {
            words[id].code = folder.run(words, id, context);
        }
        let word = &mut words[id];
        if word.may(Switches::PEEPHOLE) {
            loops::run(word, context);
            peephole::run(word, context);
            branches::run(word, context);
        }
        pointers::load_directly(word);
        propagate::run(word, context);
        if word.code == before {
            return;
        }
    }
}
