//! Keeps what came of each region, so that nested loops and calls cost a sum and not a product.

use rustc_hash::FxHashMap;

use super::{Explorer, Offset, Outcome, Region, Thread};
use crate::flow::state::{Footprint, State};
use crate::flow::value::Symbol;

/// The runs of one region that touched the same parts of the state.
struct Runs {
    /// With both floors at 0.
    footprint: Footprint,
    /// How many of the items and return entries that were there they touched.
    items: usize,
    entries: usize,
    /// By what those parts held. Symbols are numbered in the order in which they appear.
    outcomes: FxHashMap<State, Outcome>,
}

#[derive(Default)]
pub(super) struct Recall(FxHashMap<(Region, Offset), Vec<Runs>>);

/// Numbers the symbols of `state`. `names` holds the symbol of each number, and gains any new ones.
fn numbered(mut state: State, names: &mut Vec<Symbol>) -> State {
    for value in state.values_mut() {
        value.rename(|symbol| {
            let index = names.iter().position(|&name| name == symbol).unwrap_or_else(|| {
                names.push(symbol);
                names.len() - 1
            });
            Symbol(index as u32 + 1)
        });
    }
    state
}

impl Explorer<'_, '_> {
    pub(super) fn recalled(&mut self, region: Region, offset: Offset, state: &State) -> Option<Outcome> {
        for runs in self.recall.0.get(&(region, offset))? {
            self.work += 4 + state.weight();
            let stack_floor = state.stack.len().checked_sub(runs.items);
            let return_floor = state.returns.len().checked_sub(runs.entries);
            let Some((stack_floor, return_floor)) = stack_floor.zip(return_floor) else { continue };
            let footprint = runs.footprint.on_floors(stack_floor, return_floor);
            let mut names = Vec::new();
            let Some(outcome) = runs.outcomes.get(&numbered(footprint.cut_from(state), &mut names)) else {
                continue;
            };
            self.work += state.weight() * outcome.exits.len() as u64;
            let mut exits = Vec::with_capacity(outcome.exits.len());
            for exit in &outcome.exits {
                let mut part = exit.state.clone();
                for value in part.values_mut() {
                    value.rename(|Symbol(number)| {
                        while names.len() < number as usize {
                            names.push(self.shared.symbols.fresh());
                        }
                        names[number as usize - 1]
                    });
                }
                exits.push(Thread { state: footprint.complete(part, state), ..*exit });
            }
            self.footprint.add(&footprint);
            return Some(Outcome { exits, stuck: outcome.stuck });
        }
        None
    }

    /// Keeps the outcome of the region that has just been walked from `state`.
    pub(super) fn remember(&mut self, region: Region, offset: Offset, state: &State, outcome: &Outcome) {
        let footprint = self.footprint;
        if footprint.is_whole {
            return;
        }
        self.work += (8 + state.weight()) * (1 + outcome.exits.len() as u64);
        let mut names = Vec::new();
        let before = numbered(footprint.cut_from(state), &mut names);
        let exits = outcome
            .exits
            .iter()
            .map(|exit| Thread { state: numbered(footprint.cut_from(&exit.state), &mut names), ..*exit });
        let outcome = Outcome { exits: exits.collect(), stuck: outcome.stuck };

        let new = Runs {
            footprint: footprint.on_floors(0, 0),
            items: before.stack.len(),
            entries: before.returns.len(),
            outcomes: FxHashMap::default(),
        };
        let all = self.recall.0.entry((region, offset)).or_default();
        let is_alike = |runs: &Runs| {
            runs.footprint == new.footprint && runs.items == new.items && runs.entries == new.entries
        };
        let index = all.iter().position(is_alike).unwrap_or_else(|| {
            all.push(new);
            all.len() - 1
        });
        all[index].outcomes.insert(before, outcome);
    }
}
