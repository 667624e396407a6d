//! Works out the stack effect of every word, callees first.

use super::balance::Balance;
use super::bounds::Stack;
use super::graph::Graph;
use super::walk::{self, Entered, Warning};
use crate::ir::{Effect, Role, Word, WordId};

pub(crate) struct Effects {
    /// For each word. `None` for a table, and for a word that is not in the graph.
    pub(crate) effects: Vec<Option<Effect>>,
    /// The first warning about each word that has one.
    pub(super) warnings: Vec<Warning>,
}

pub(crate) fn of_words(words: &[Word], graph: &Graph) -> Effects {
    let executed = of_execute(words, graph);
    let mut effects = vec![None; words.len()];
    let mut warnings = Vec::new();
    let mut uneven_loops = Vec::new();
    for &id in graph.order.iter().filter(|&&id| words[id].role != Role::Table) {
        let outcome = walk::through(&words[id], &effects, executed, Entered::AtStart);
        effects[id] = Some(outcome.effect);
        match outcome.warning {
            Some(warning) => warnings.push(warning),
            None => uneven_loops.push((id, outcome.uneven_loops)),
        }
    }
    let balance = Balance::new(words, graph, &effects);
    for (id, loops) in uneven_loops {
        if let Some(unbalanced) = loops.iter().find(|uneven| !balance.makes_up_for(id, uneven.in_all)) {
            warnings.push(Warning::uneven_loop(unbalanced.at, Stack::Expression, unbalanced.each_pass));
        }
    }
    Effects { effects, warnings }
}

/// The effect of `EXECUTE`, which may run any word whose address is taken.
fn of_execute(words: &[Word], graph: &Graph) -> Option<Effect> {
    let is_target = |&id: &WordId| graph.address_taken[id] && words[id].role != Role::Table;
    let targets: Vec<WordId> = graph.order.iter().copied().filter(is_target).collect();
    let mut effects = vec![None; words.len()];
    for &id in &Graph::new(words, &targets).order {
        effects[id] = Some(walk::through(&words[id], &effects, None, Entered::AtStart).effect);
    }
    let of_target = |&id: &WordId| {
        let entered = if words[id].fixed_layout { Entered::AsJumpTable } else { Entered::AtStart };
        walk::through(&words[id], &effects, None, entered).effect
    };
    targets.iter().map(of_target).reduce(Effect::or)
}
