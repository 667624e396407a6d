//! Counts what the core runs: cycles by word, executions by instruction, and stack depths.

use std::ops::ControlFlow;

use marc4_cpu::{AUTOSLEEP, Core, DebugInfo, MAX_ROM_SIZE, Op, Operation, RESET};

use crate::{ChipId, Finished, Observer, Simulation, Watch};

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

/// The code that runs at one depth of calls.
#[derive(Default)]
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

/// An observer that profiles a run. It follows every instruction, so it slows the run.
pub struct Profile {
    chip: ChipId,
    executions: Vec<u64>,
    taken: Vec<u64>,
    /// The words that each offset is in, once it has run and if there is source.
    words_at: Vec<Vec<usize>>,
    words: Vec<WordProfile>,
    /// The first is never popped.
    frames: Vec<Frame>,
    deepest_stack: u8,
    deepest_returns: u8,
}

impl Default for Profile {
    fn default() -> Self {
        Self {
            chip: ChipId::FIRST,
            executions: vec![0; MAX_ROM_SIZE],
            taken: vec![0; MAX_ROM_SIZE],
            words_at: vec![Vec::new(); MAX_ROM_SIZE],
            words: Vec::new(),
            frames: vec![Frame { target: AUTOSLEEP, ..Frame::default() }],
            deepest_stack: 0,
            deepest_returns: 0,
        }
    }
}

impl Profile {
    /// A profile of one of several chips.
    #[doc(hidden)]
    pub fn of_chip(chip: ChipId) -> Self {
        Self { chip, ..Self::default() }
    }

    /// How many times the instruction at `offset` ran.
    pub fn executions(&self, offset: u16) -> u64 {
        self.executions.get(usize::from(offset)).copied().unwrap_or(0)
    }

    /// How many times the branch at `offset` was taken.
    pub fn taken(&self, offset: u16) -> u64 {
        self.taken.get(usize::from(offset)).copied().unwrap_or(0)
    }

    /// Each word that ran, in the order in which they first did.
    pub fn words(&self) -> &[WordProfile] {
        &self.words
    }

    /// The most items that the expression stack held.
    pub fn deepest_stack(&self) -> u8 {
        self.deepest_stack
    }

    /// The most entries that the return stack held in RAM.
    pub fn deepest_returns(&self) -> u8 {
        self.deepest_returns
    }

    fn word_named(&mut self, name: &str) -> usize {
        self.words.iter().position(|word| word.name == name).unwrap_or_else(|| {
            self.words.push(WordProfile { name: name.to_owned(), ..WordProfile::default() });
            self.words.len() - 1
        })
    }

    /// Brings the top frame to `offset`, counting a call of each word that it was not in before.
    fn move_to(&mut self, offset: u16, debug: &DebugInfo) {
        let (index, top) = (usize::from(offset), self.frames.len() - 1);
        if self.words_at[index].is_empty() {
            self.words_at[index] = debug.word_names_at(offset).map(|name| self.word_named(name)).collect();
        }
        if self.words_at[index].is_empty() && self.frames[top].words.is_empty() {
            let word = self.word_named(&format!("{:03X}h", self.frames[top].target));
            self.words[word].calls += 1;
            self.frames[top].words.push(word);
        }
        let (words, frame) = (&self.words_at[index], &mut self.frames[top]);
        if !words.is_empty() && *words != frame.words {
            words
                .iter()
                .filter(|word| !frame.words.contains(word))
                .for_each(|&word| self.words[word].calls += 1);
            frame.words.clone_from(words);
        }
    }

    fn count(&mut self, finished: Finished, core: &Core, debug: &DebugInfo) {
        let height = core.registers().rp.wrapping_add(8);
        let call = |is_handler: bool| Frame { target: core.offset(), height, is_handler, words: Vec::new() };
        match finished.operation {
            Operation::Instruction(instruction) => {
                let taken = matches!(instruction.op, Op::Bra | Op::Sbra) && core.registers().branch;
                self.executions[usize::from(finished.offset)] += 1;
                self.taken[usize::from(finished.offset)] += u64::from(taken);
                self.charge(finished.offset, instruction.op.spec().cycles, debug);
                if matches!(instruction.op, Op::Call | Op::Scall) {
                    self.enter(call(instruction.operand == RESET));
                }
            }
            Operation::Wake => self.charge(finished.offset, 1, debug),
            Operation::Reset | Operation::Acknowledge(_) => {
                self.enter(call(true));
                self.charge(core.offset(), Op::Scall.spec().cycles, debug);
            }
        }
        self.leave_frames_above(height);
        self.deepest_stack = self.deepest_stack.max(core.stack_depth());
        self.deepest_returns = self.deepest_returns.max(core.return_depth());
    }

    fn enter(&mut self, frame: Frame) {
        self.leave_frames_above(frame.height.saturating_sub(1));
        self.frames.push(frame);
    }

    /// Going by RP also follows the returns that `TABLE` and `DROPR` make.
    fn leave_frames_above(&mut self, height: u8) {
        self.frames.truncate(
            self.frames.iter().skip(1).take_while(|frame| (1..=height).contains(&frame.height)).count() + 1,
        );
    }

    fn charge(&mut self, offset: u16, cycles: u8, debug: &DebugInfo) {
        self.move_to(offset, debug);
        let handler = self.frames.iter().rposition(|frame| frame.is_handler).unwrap_or(0);
        let running = || self.frames[handler..].iter().flat_map(|frame| &frame.words);
        for (depth, &word) in running().enumerate() {
            // A recursive word is charged once.
            if !running().take(depth).any(|&outer| outer == word) {
                self.words[word].total_cycles += u64::from(cycles);
            }
        }
        if let Some(&innermost) = running().next_back() {
            self.words[innermost].own_cycles += u64::from(cycles);
        }
    }
}

impl Observer for Profile {
    fn watch(&self) -> Watch {
        Watch::Instructions
    }

    fn observe(&mut self, simulation: &Simulation) -> ControlFlow<()> {
        if let Some(chip) = simulation.chip_view(self.chip)
            && let Some(finished) = chip.finished()
        {
            self.count(finished, chip.core(), chip.debug());
        }
        ControlFlow::Continue(())
    }
}
