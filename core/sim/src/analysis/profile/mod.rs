//! Counts what the core runs: cycles by word, executions by instruction, and stack depths.

mod calls;
mod depths;
mod repeats;

use std::ops::ControlFlow;
use std::sync::OnceLock;

use marc4_cpu::MAX_ROM_SIZE;
use marc4_cpu::probe::{Passage, Ran};
use marc4_cpu::tasks::{MAX_TASKS, Task};

use crate::{ChipId, ChipView, Needs, Observer, Simulation, Watch};
use calls::{CallStack, Counter, Counts, Words};
use depths::Deepest;
use repeats::{Effect, Repeats};

/// The cycles of one word, whether it was called or inlined.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct WordProfile {
    /// Its name. Without source, a word is the target of a call, and is named by its ROM offset.
    pub name: String,
    /// How many times it was entered.
    pub calls: u64,
    /// The cycles of its own instructions.
    pub own_cycles: u64,
    /// Those, and the cycles of the words that it used. Interrupts are not included.
    pub total_cycles: u64,
}

/// What one task has used.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TaskProfile {
    /// The word that it runs.
    pub name: String,
    /// How many times it was given the core, its start included.
    pub turns: u64,
    /// The cycles that it ran, without those of the handlers that interrupted it.
    pub cycles: u64,
    /// The most items on its expression stack, with those of handlers.
    pub deepest_stack: u8,
    /// The same for the entries on its return stack.
    pub deepest_returns: u8,
}

#[derive(Clone)]
struct Totals {
    executions: Vec<u64>,
    taken: Vec<u64>,
    words: Vec<WordProfile>,
    task_turns: [u64; MAX_TASKS],
    task_cycles: [u64; MAX_TASKS],
}

impl Default for Totals {
    fn default() -> Self {
        Self {
            executions: vec![0; MAX_ROM_SIZE],
            taken: vec![0; MAX_ROM_SIZE],
            words: Vec::new(),
            task_turns: [0; MAX_TASKS],
            task_cycles: [0; MAX_TASKS],
        }
    }
}

impl Totals {
    fn word(&mut self, word: usize) -> &mut WordProfile {
        if self.words.len() <= word {
            self.words.resize_with(word + 1, WordProfile::default);
        }
        &mut self.words[word]
    }

    fn name_words(&mut self, words: &Words) {
        let unnamed =
            self.words.iter_mut().zip(&words.names).rev().take_while(|(word, _)| word.name.is_empty());
        for (word, name) in unnamed {
            word.name.clone_from(name);
        }
    }
}

impl Counts for Totals {
    fn add(&mut self, counter: Counter, amount: u64) {
        *match counter {
            Counter::Executions(offset) => &mut self.executions[usize::from(offset)],
            Counter::Taken(offset) => &mut self.taken[usize::from(offset)],
            Counter::Calls(word) => &mut self.word(word).calls,
            Counter::OwnCycles(word) => &mut self.word(word).own_cycles,
            Counter::TotalCycles(word) => &mut self.word(word).total_cycles,
            Counter::TaskTurns(task) => &mut self.task_turns[task],
            Counter::TaskCycles(task) => &mut self.task_cycles[task],
        } += amount;
    }
}

/// An observer that profiles a run.
#[derive(Default)]
pub struct Profile {
    chip: ChipId,
    words: Words,
    /// `None` until the first operation.
    tasks: Option<Vec<Task>>,
    deepest: Deepest,
    /// The call stack and the counts, up to where `repeats` starts.
    stack: CallStack,
    totals: Totals,
    repeats: Option<Repeats>,
    /// `totals` with `repeats` added, once someone has asked.
    sum: OnceLock<Totals>,
}

impl Profile {
    /// A profile of one of several chips.
    #[doc(hidden)]
    pub fn of_chip(chip: ChipId) -> Self {
        Self { chip, ..Self::default() }
    }

    /// How many times the instruction at `offset` ran.
    pub fn executions(&self, offset: u16) -> u64 {
        self.sum().executions.get(usize::from(offset)).copied().unwrap_or(0)
    }

    /// How many times the branch at `offset` was taken.
    pub fn taken(&self, offset: u16) -> u64 {
        self.sum().taken.get(usize::from(offset)).copied().unwrap_or(0)
    }

    /// Each word that ran, in the order in which they first did.
    pub fn words(&self) -> &[WordProfile] {
        &self.sum().words
    }

    /// The most items that the expression stack held.
    pub fn deepest_stack(&self) -> u8 {
        self.deepest.main.stack
    }

    /// The most entries that the return stack held in RAM.
    pub fn deepest_returns(&self) -> u8 {
        self.deepest.main.returns
    }

    /// What each task of `tasks.inc` has used. The two depths above leave the tasks' stacks out.
    #[doc(hidden)]
    pub fn tasks(&self) -> Vec<TaskProfile> {
        let profile = |(index, task): (usize, &Task)| TaskProfile {
            name: task.name.clone(),
            turns: self.sum().task_turns[index],
            cycles: self.sum().task_cycles[index],
            deepest_stack: self.deepest.of_tasks[index].stack,
            deepest_returns: self.deepest.of_tasks[index].returns,
        };
        self.tasks.iter().flatten().enumerate().map(profile).collect()
    }

    fn sum(&self) -> &Totals {
        let Some(repeats) = &self.repeats else { return &self.totals };
        self.sum.get_or_init(|| {
            let mut sum = self.totals.clone();
            repeats.add_to(&mut sum);
            sum.name_words(&self.words);
            sum
        })
    }

    /// Moves what `repeats` holds into the totals.
    fn end_repeats(&mut self) {
        if let Some(repeats) = self.repeats.take() {
            repeats.add_to(&mut self.totals);
            self.totals.name_words(&self.words);
            self.stack.clone_from(repeats.stack());
        }
    }

    fn count_operation(&mut self, ran: &Ran, chip: ChipView<'_>) {
        self.end_repeats();
        let tasks = self.tasks.get_or_insert_with(|| chip.debug().tasks());
        self.stack.follow(ran, &mut self.words, chip.debug(), tasks, &mut self.totals);
        self.totals.name_words(&self.words);
        self.deepest.take_in(ran, tasks, self.stack.task());
    }

    fn count_passages(&mut self, passages: &[Passage], chip: ChipView<'_>) {
        let edition = chip.program().edition();
        if self.repeats.as_ref().is_some_and(|repeats| repeats.edition != edition || repeats.is_full()) {
            self.end_repeats();
        }
        self.sum.take();
        let tasks = self.tasks.get_or_insert_with(|| chip.debug().tasks());
        let repeats = self.repeats.get_or_insert_with(|| Repeats::starting_from(self.stack.clone(), edition));
        repeats.count(passages, |passage, stack| {
            let mut effect = Effect::default();
            for ran in passage.operations(chip.program()) {
                stack.follow(&ran, &mut self.words, chip.debug(), tasks, &mut effect);
                self.deepest.take_in(&ran, tasks, stack.task());
            }
            effect
        });
    }
}

impl Observer for Profile {
    fn watch(&self) -> Watch {
        Watch::Instructions
    }

    fn needs(&self, needs: &mut Needs<'_>) {
        needs.passages_of(self.chip);
    }

    fn observe(&mut self, simulation: &Simulation) -> ControlFlow<()> {
        let Some(chip) = simulation.chip_view(self.chip) else { return ControlFlow::Continue(()) };
        let passages = chip.program().probe().map_or(&[][..], |probe| probe.passages());
        if let Some(finished) = chip.finished() {
            self.count_operation(&Ran::just_now(finished.operation, finished.offset, chip.core()), chip);
        } else if !passages.is_empty() {
            self.count_passages(passages, chip);
        }
        ControlFlow::Continue(())
    }
}
