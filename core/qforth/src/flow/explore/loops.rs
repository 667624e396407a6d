//! Finds how often a loop can go round.
//!
//! A loop is followed pass by pass until no path goes round again. If a pass brings nothing new, it is
//! tried once more for each case of one unknown nibble, such as the limit of a `DO`. Failing that, the
//! state is widened until it holds for every pass, and only a stated limit bounds the time.

use std::collections::BTreeSet;
use std::hash::{Hash, Hasher};

use rustc_hash::FxHasher;

use super::{Arrival, Explorer, Offset, Outcome, Scope, Thread};
use crate::flow::reason::{Reason, Unbounded};
use crate::flow::state::State;
use crate::flow::timing::{Timing, include};
use crate::flow::value::{Condition, Nibbles, Symbol};

/// A counter of three nibbles takes this many passes.
const MOST_PASSES: u32 = 4096;
/// A nibble takes this many, and they are followed whatever they cost.
const SURE_PASSES: u32 = 17;
/// The share of the budget that a loop may spend on the passes after those.
const SHARE_OF_BUDGET: u64 = 4;
/// How many unknown nibbles are tried case by case.
const MOST_SPLITS: usize = 4;
/// After this many rounds of widening, a value that still changes is taken to be anything.
const GENTLE_ROUNDS: u32 = 3;
/// Widening that has not settled by now has met a stack that grows or shrinks.
const MOST_ROUNDS: u32 = 40;

/// The same for states whose values can be the same nibbles.
fn fingerprint(threads: &[Thread]) -> u64 {
    let mut hasher = FxHasher::default();
    for Thread { state, .. } in threads {
        state.shape().hash(&mut hasher);
        for value in state.values() {
            value.possible().hash(&mut hasher);
        }
    }
    hasher.finish()
}

/// A loop that is being analysed.
#[derive(Clone, Copy)]
struct Subject {
    scope: Scope,
    branch: Offset,
    address: u16,
    limit: Option<u32>,
    /// The work after which only [`SURE_PASSES`] are followed.
    allowance: u64,
}

/// A loop that was followed pass by pass, and did not end.
struct Unfinished {
    /// Whether any path left it.
    has_exits: bool,
}

impl Explorer<'_, '_> {
    pub(super) fn run_loop(&mut self, scope: Scope, branch: Offset, address: u16, state: &State) -> Outcome {
        let subject = Subject {
            scope,
            branch,
            address,
            limit: self.shared.limits.get(&branch).copied(),
            allowance: self.work + self.setting.budget / SHARE_OF_BUDGET,
        };
        let unknowns = match self.unroll(subject, state.clone()) {
            Ok(outcome) => return outcome,
            Err(Unfinished { has_exits: true }) => self.touched_unknowns(state),
            Err(Unfinished { has_exits: false }) => Vec::new(),
        };
        for unknown in unknowns {
            if let Some(outcome) = self.unroll_each_case(subject, state, unknown) {
                return outcome;
            }
        }
        self.widen(subject, state.clone())
    }

    fn unroll(&mut self, subject: Subject, state: State) -> Result<Outcome, Unfinished> {
        let address = subject.address;
        let mut outcome = Outcome::default();
        let mut threads = vec![Thread { address, arrival: Arrival::Forward, state, timing: Timing::NONE }];
        let mut seen = BTreeSet::new();
        for passes in 1..=MOST_PASSES {
            let mut again = Outcome::default();
            for thread in threads {
                let pass = self.walk(Some(subject.scope), address, thread.state);
                self.append(thread.timing, pass.outcome, &mut outcome);
                self.append(thread.timing, Outcome { exits: pass.again, stuck: None }, &mut again);
            }
            threads = again.exits;
            if threads.is_empty() || (subject.limit == Some(passes) && !outcome.exits.is_empty()) {
                return Ok(outcome);
            }
            let is_costly = passes >= SURE_PASSES && self.work > subject.allowance;
            if is_costly || !seen.insert(fingerprint(&threads)) {
                break;
            }
        }
        Err(Unfinished { has_exits: !outcome.exits.is_empty() })
    }

    /// The first few unknown nibbles of `state` that the loop has been seen to touch.
    fn touched_unknowns(&self, state: &State) -> Vec<Condition> {
        let touched = self.footprint.cut_from(state);
        let stacks = touched.returns.iter().flatten().rev().chain(touched.stack.iter().rev());
        let mut unknowns: Vec<Condition> = Vec::new();
        for &value in stacks.chain(touched.ram.values()) {
            if let Some(unknown) = value.condition()
                && value.constant().is_none()
                && unknowns.iter().all(|other| other.symbol != unknown.symbol)
            {
                unknowns.push(unknown);
            }
        }
        unknowns.truncate(MOST_SPLITS);
        unknowns
    }

    fn unroll_each_case(&mut self, subject: Subject, state: &State, unknown: Condition) -> Option<Outcome> {
        let mut outcome = Outcome::default();
        for case in unknown.cases.iter() {
            let condition = Condition { cases: Nibbles::only(case), ..unknown };
            if let Some(state) = state.clone().given(Some(condition)) {
                let of_case = self.unroll(subject, state).ok()?;
                self.append(Timing::NONE, of_case, &mut outcome);
            }
        }
        Some(outcome)
    }

    fn widen(&mut self, subject: Subject, state: State) -> Outcome {
        let first_new = self.shared.symbols.fresh();
        // Between them, these come to stand for the start of every pass.
        let mut starts = vec![state];
        for round in 0..MOST_ROUNDS {
            let mut last_pass = Outcome::default();
            let mut body = None;
            let mut has_grown = false;
            for start in starts.clone() {
                let pass = self.walk(Some(subject.scope), subject.address, start);
                self.append(Timing::NONE, pass.outcome, &mut last_pass);
                for thread in pass.again {
                    include(&mut body, thread.timing);
                    has_grown |= self.take_in(&mut starts, thread.state, first_new, round >= GENTLE_ROUNDS);
                }
            }
            if !has_grown {
                return self.repeat(subject, body, last_pass);
            }
        }
        let mut outcome = Outcome::default();
        self.lose(Unbounded::at(subject.branch, Reason::StackUnbalanced), Timing::NONE, &mut outcome);
        outcome
    }

    /// Makes `starts` stand for `state` too. Returns whether they had to change.
    fn take_in(&mut self, starts: &mut Vec<State>, state: State, first_new: Symbol, is_hasty: bool) -> bool {
        let Some(start) = starts.iter_mut().find(|start| start.shape() == state.shape()) else {
            // Symbols from inside the loop mean another nibble on each pass.
            let mut start = state;
            for value in start.values_mut().filter(|value| value.symbol() > Some(first_new)) {
                *value = self.shared.symbols.one_of(value.possible());
            }
            starts.push(start);
            return true;
        };
        let before = start.clone();
        let symbols = &mut self.shared.symbols;
        start.join_with(&state, |old, new| {
            // A symbol that widening made is in no other value, so it stands for any of its cases.
            let is_widened = old.symbol() > Some(first_new);
            let has_grown = old.possible().union(new.possible()) != old.possible();
            match (is_widened, has_grown) {
                (true, false) => old,
                (_, true) if is_hasty => symbols.unknown(),
                _ => symbols.join(old, new),
            }
        });
        *start != before
    }

    /// The outcome of `body` as often as the loop allows, and then `last_pass`.
    fn repeat(&mut self, subject: Subject, body: Option<Timing>, last_pass: Outcome) -> Outcome {
        let Some(body) = body else { return last_pass };
        let mut outcome = Outcome::default();
        let paths = &mut self.shared.paths;
        let before = match subject.limit {
            Some(limit) if !last_pass.exits.is_empty() => paths.repeat(body, limit.saturating_sub(1)),
            _ => {
                let reason = if last_pass.exits.is_empty() { Reason::EndlessLoop } else { Reason::Loop };
                let for_ever = paths.repeat_for_ever(body, Unbounded::at(subject.branch, reason));
                outcome.stuck = Some(for_ever);
                if reason == Reason::Loop {
                    self.shared.open_loops.insert(subject.branch);
                }
                for_ever
            }
        };
        self.append(before, last_pass, &mut outcome);
        outcome
    }
}
