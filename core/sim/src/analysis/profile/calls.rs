//! Follows the words that are running, one operation at a time, and says what each is charged.

use std::collections::BTreeMap;

use marc4_cpu::probe::Ran;
use marc4_cpu::tasks::Task;
use marc4_cpu::{AUTOSLEEP, DebugInfo, MAX_ROM_SIZE, Op, Operation, RESET};

/// One of a profile's counts. A word is its position in [`Words`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Counter {
    Executions(u16),
    Taken(u16),
    Calls(usize),
    OwnCycles(usize),
    TotalCycles(usize),
    /// A task is its position among the program's.
    TaskTurns(usize),
    TaskCycles(usize),
}

/// Where counts go.
pub(super) trait Counts {
    fn add(&mut self, counter: Counter, amount: u64);
}

/// The words that have run, in the order in which they first did.
pub(super) struct Words {
    pub(super) names: Vec<String>,
    /// The words that each offset is in, once it has run and if there is source.
    at_offset: Vec<Vec<usize>>,
}

impl Default for Words {
    fn default() -> Self {
        Self { names: Vec::new(), at_offset: vec![Vec::new(); MAX_ROM_SIZE] }
    }
}

impl Words {
    fn named(&mut self, name: &str) -> usize {
        self.names.iter().position(|known| known == name).unwrap_or_else(|| {
            self.names.push(name.to_owned());
            self.names.len() - 1
        })
    }

    fn at(&mut self, offset: u16, debug: &DebugInfo) -> &[usize] {
        let index = usize::from(offset);
        if self.at_offset[index].is_empty() {
            self.at_offset[index] = debug.word_names_at(offset).map(|name| self.named(name)).collect();
        }
        &self.at_offset[index]
    }
}

/// The code that runs at one depth of calls.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Frame {
    /// Where the call went.
    target: u16,
    /// RP once the call was made, counted from below the autosleep entry.
    height: u8,
    /// Whether the frames below it are something that it interrupted.
    is_handler: bool,
    /// The words that its latest instruction was in, outermost first.
    words: Vec<usize>,
}

/// The calls that are open. The first frame is never popped.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct CallStack {
    frames: Vec<Frame>,
    /// The task whose return stack RP is in.
    task: Option<usize>,
    /// The frames of the other tasks, and under `None` those of the scheduler.
    paused: BTreeMap<Option<usize>, Vec<Frame>>,
}

impl Default for CallStack {
    fn default() -> Self {
        Self {
            frames: vec![Frame { target: AUTOSLEEP, ..Frame::default() }],
            task: None,
            paused: BTreeMap::new(),
        }
    }
}

impl CallStack {
    pub(super) fn task(&self) -> Option<usize> {
        self.task
    }

    pub(super) fn follow(
        &mut self,
        ran: &Ran,
        words: &mut Words,
        debug: &DebugInfo,
        tasks: &[Task],
        counts: &mut impl Counts,
    ) {
        let height = ran.rp.wrapping_add(8);
        let call = |is_handler: bool| Frame { target: ran.callee, height, is_handler, words: Vec::new() };
        match ran.operation {
            Operation::Instruction(instruction) => {
                counts.add(Counter::Executions(ran.offset), 1);
                if ran.is_taken {
                    counts.add(Counter::Taken(ran.offset), 1);
                }
                self.move_to(ran.offset, words, debug, counts);
                self.charge(instruction.op.spec().cycles, counts);
                if matches!(instruction.op, Op::Call | Op::Scall) {
                    self.enter(call(instruction.operand == RESET));
                } else if matches!(instruction.op, Op::ToRp | Op::RpStore) {
                    let task = tasks.iter().position(|task| task.returns.contains(&ran.rp));
                    self.switch_to(task, instruction.op == Op::RpStore, counts);
                }
            }
            Operation::Wake => {
                self.move_to(ran.offset, words, debug, counts);
                self.charge(1, counts);
            }
            Operation::Reset | Operation::Acknowledge(_) => {
                self.enter(call(true));
                self.move_to(ran.callee, words, debug, counts);
                self.charge(Op::Scall.spec().cycles, counts);
            }
        }
        self.leave_frames_above(height);
    }

    /// Brings the top frame to `offset`, counting a call of each word that it was not in before.
    fn move_to(&mut self, offset: u16, words: &mut Words, debug: &DebugInfo, counts: &mut impl Counts) {
        let Some(frame) = self.frames.last_mut() else { return };
        let here = words.at(offset, debug);
        if !here.is_empty() {
            for &word in here.iter().filter(|word| !frame.words.contains(word)) {
                counts.add(Counter::Calls(word), 1);
            }
            here.clone_into(&mut frame.words);
        } else if frame.words.is_empty() {
            let word = words.named(&format!("{:03X}h", frame.target));
            counts.add(Counter::Calls(word), 1);
            frame.words.push(word);
        }
    }

    /// Each task has frames of its own, so a word is not charged for what runs while it pauses.
    fn switch_to(&mut self, task: Option<usize>, resumes: bool, counts: &mut impl Counts) {
        if task == self.task {
            return;
        }
        let frames = self.paused.remove(&task).filter(|_| resumes).unwrap_or_else(|| Self::default().frames);
        self.paused.insert(self.task, std::mem::replace(&mut self.frames, frames));
        self.task = task;
        if let Some(task) = task {
            counts.add(Counter::TaskTurns(task), 1);
        }
    }

    fn enter(&mut self, frame: Frame) {
        self.leave_frames_above(frame.height.saturating_sub(1));
        self.frames.push(frame);
    }

    /// Going by RP also follows the returns that `TABLE` and `DROPR` make.
    fn leave_frames_above(&mut self, height: u8) {
        let kept = self.frames[1..].iter().take_while(|frame| (1..=height).contains(&frame.height)).count();
        self.frames.truncate(1 + kept);
    }

    fn charge(&self, cycles: u8, counts: &mut impl Counts) {
        let handler = self.frames.iter().rposition(|frame| frame.is_handler).unwrap_or(0);
        if let Some(task) = self.task.filter(|_| handler == 0) {
            counts.add(Counter::TaskCycles(task), cycles.into());
        }
        let running = || self.frames[handler..].iter().flat_map(|frame| &frame.words);
        for (depth, &word) in running().enumerate() {
            // A recursive word is charged once.
            if !running().take(depth).any(|&outer| outer == word) {
                counts.add(Counter::TotalCycles(word), cycles.into());
            }
        }
        if let Some(&innermost) = running().next_back() {
            counts.add(Counter::OwnCycles(innermost), cycles.into());
        }
    }
}
