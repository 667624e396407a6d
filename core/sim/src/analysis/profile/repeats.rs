//! Counts whole passages.
//!
//! A passage that is run from the same call stack always counts the same and leaves the same call
//! stack. So it is followed only the first time, and after that it takes one look-up.

use std::collections::BTreeMap;

use marc4_cpu::probe::Passage;
use rustc_hash::FxHashMap;

use super::calls::{CallStack, Counter, Counts};

/// Firmware that has crashed can wander through any number of call stacks.
const MOST_STEPS: usize = 1 << 14;

/// What one passage adds to each count.
#[derive(Default)]
pub(super) struct Effect(BTreeMap<Counter, u64>);

impl Counts for Effect {
    fn add(&mut self, counter: Counter, amount: u64) {
        *self.0.entry(counter).or_default() += amount;
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Key {
    passage: Passage,
    /// The position of the call stack that it starts from.
    from: u32,
}

/// One passage from one call stack.
struct Step {
    /// The position of the call stack that it leaves.
    to: u32,
    times: u64,
    /// The steps that followed it the last two times that there was a change. Most loops repeat those.
    followers: [Option<Follower>; 2],
}

#[derive(Clone, Copy)]
struct Follower {
    passage: Passage,
    step: u32,
}

/// The passages of one edition of a program, with how often each has run.
pub(super) struct Repeats {
    pub(super) edition: u64,
    stacks: Vec<CallStack>,
    stack_positions: FxHashMap<CallStack, u32>,
    /// The first stands for the start, and has no effect.
    steps: Vec<Step>,
    effects: Vec<Effect>,
    step_positions: FxHashMap<Key, u32>,
    last_step: u32,
}

impl Repeats {
    pub(super) fn starting_from(stack: CallStack, edition: u64) -> Self {
        Self {
            edition,
            stacks: vec![stack],
            stack_positions: FxHashMap::default(),
            steps: vec![Step { to: 0, times: 0, followers: [None; 2] }],
            effects: vec![Effect::default()],
            step_positions: FxHashMap::default(),
            last_step: 0,
        }
    }

    /// The call stack after the last passage.
    pub(super) fn stack(&self) -> &CallStack {
        &self.stacks[self.steps[self.last_step as usize].to as usize]
    }

    pub(super) fn is_full(&self) -> bool {
        self.steps.len() >= MOST_STEPS
    }

    /// Counts `passages`. `follow` takes a call stack through one that is new to it.
    pub(super) fn count(
        &mut self,
        passages: &[Passage],
        mut follow: impl FnMut(Passage, &mut CallStack) -> Effect,
    ) {
        for &passage in passages {
            let followers = &self.steps[self.last_step as usize].followers;
            self.last_step = match followers.iter().flatten().find(|follower| follower.passage == passage) {
                Some(follower) => follower.step,
                None => self.find_step(passage, &mut follow),
            };
            self.steps[self.last_step as usize].times += 1;
        }
    }

    #[inline(never)]
    fn find_step(
        &mut self,
        passage: Passage,
        follow: &mut impl FnMut(Passage, &mut CallStack) -> Effect,
    ) -> u32 {
        let key = Key { passage, from: self.steps[self.last_step as usize].to };
        let step = self.step_positions.get(&key).copied().unwrap_or_else(|| {
            let mut stack = self.stack().clone();
            let effect = follow(passage, &mut stack);
            self.add_step(key, stack, effect)
        });
        let followers = &mut self.steps[self.last_step as usize].followers;
        *followers = [Some(Follower { passage, step }), followers[0]];
        step
    }

    fn add_step(&mut self, key: Key, stack: CallStack, effect: Effect) -> u32 {
        let to = *self.stack_positions.entry(stack).or_insert_with_key(|stack| {
            self.stacks.push(stack.clone());
            self.stacks.len() as u32 - 1
        });
        let step = self.steps.len() as u32;
        self.steps.push(Step { to, times: 0, followers: [None; 2] });
        self.effects.push(effect);
        self.step_positions.insert(key, step);
        step
    }

    /// Adds all that has been counted to `counts`.
    pub(super) fn add_to(&self, counts: &mut impl Counts) {
        for (step, effect) in self.steps.iter().zip(&self.effects) {
            for (&counter, amount) in &effect.0 {
                counts.add(counter, amount * step.times);
            }
        }
    }
}
