//! Decides whether a counted loop that fills or empties the stack is part of a balanced whole.

use super::graph::Graph;
use crate::ir::{Effect, Word, WordId};

/// For each word, what its callers make of its effect on the expression stack.
pub(super) struct Balance<'a> {
    effects: &'a [Option<Effect>],
    /// It is called, and every chain of callers takes from what it leaves.
    is_cleared: Vec<bool>,
    /// It is called, and every chain of callers pushes what it takes.
    is_fed: Vec<bool>,
}

impl<'a> Balance<'a> {
    pub(super) fn new(words: &[Word], graph: &Graph, effects: &'a [Option<Effect>]) -> Self {
        let is_called: Vec<bool> = graph.calls.iter().map(|&calls| calls > 0).collect();
        let mut balance = Self { effects, is_cleared: is_called.clone(), is_fed: is_called };
        for &caller in graph.order.iter().rev() {
            for callee in words[caller].code.iter().filter_map(|ins| ins.kind.callee()) {
                let left = balance.effect(callee).net.unwrap_or(0);
                balance.is_cleared[callee] &= balance.clears(caller, left);
                balance.is_fed[callee] &= balance.feeds(caller);
            }
        }
        balance
    }

    /// Whether the rest of the program makes up for a loop in `word` that adds `change` nibbles in all.
    pub(super) fn makes_up_for(&self, word: WordId, change: i32) -> bool {
        if change > 0 { self.clears(word, change) } else { self.feeds(word) }
    }

    fn effect(&self, word: WordId) -> Effect {
        self.effects[word].unwrap_or_default()
    }

    fn clears(&self, word: WordId, nibbles: i32) -> bool {
        self.effect(word).net < Some(nibbles) || self.is_cleared[word]
    }

    fn feeds(&self, word: WordId) -> bool {
        self.effect(word).takes == 0 || self.is_fed[word]
    }
}
