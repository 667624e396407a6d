//! Counts what the core runs: cycles by word, executions by instruction, and stack depths.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use marc4_cpu::{AUTOSLEEP, Core, DebugInfo, MAX_ROM_SIZE, Op, Operation, RESET};

use crate::{Finished, Observer, Simulation, Watch};

/// The cycles of one word.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct WordProfile {
    /// How many times it was called.
    pub calls: u64,
    /// The cycles of its own instructions.
    pub own_cycles: u64,
    /// Those, and the cycles of the words that it called. Interrupts are not included.
    pub total_cycles: u64,
}

/// A call that has not returned.
struct Frame {
    /// The word that made it; `None` for an interrupt.
    caller: Option<u16>,
    target: u16,
    /// RP once the call was made, counted from the autosleep entry.
    height: u8,
}

/// An observer that profiles a run. It follows every instruction, so it slows the run.
pub struct Profile {
    executions: Vec<u64>,
    taken: Vec<u64>,
    words: BTreeMap<u16, WordProfile>,
    frames: Vec<Frame>,
    deepest_stack: u8,
    deepest_returns: u8,
}

impl Default for Profile {
    fn default() -> Self {
        Self {
            executions: vec![0; MAX_ROM_SIZE],
            taken: vec![0; MAX_ROM_SIZE],
            words: BTreeMap::new(),
            frames: Vec::new(),
            deepest_stack: 0,
            deepest_returns: 0,
        }
    }
}

impl Profile {
    /// How many times the instruction at `offset` ran.
    pub fn executions(&self, offset: u16) -> u64 {
        self.executions.get(usize::from(offset)).copied().unwrap_or(0)
    }

    /// How many times the branch at `offset` was taken.
    pub fn taken(&self, offset: u16) -> u64 {
        self.taken.get(usize::from(offset)).copied().unwrap_or(0)
    }

    /// Each word that ran, by the ROM offset where it starts. Without source, a word is the
    /// target of a call.
    pub fn words(&self) -> &BTreeMap<u16, WordProfile> {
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

    fn word_at(&self, offset: u16, debug: &DebugInfo) -> u16 {
        let entry = || {
            if offset < RESET { AUTOSLEEP } else { self.frames.last().map_or(RESET, |frame| frame.target) }
        };
        debug.word_at(offset).map_or_else(entry, |word| word.offsets.start)
    }

    fn count(&mut self, finished: Finished, core: &Core, debug: &DebugInfo) {
        let height = core.registers().rp.wrapping_add(8);
        let mut word = self.word_at(finished.offset, debug);
        let (cycles, calls) = match finished.operation {
            Operation::Instruction(instruction) => {
                self.executions[usize::from(finished.offset)] += 1;
                let taken = matches!(instruction.op, Op::Bra | Op::Sbra) && core.registers().branch;
                self.taken[usize::from(finished.offset)] += u64::from(taken);
                (instruction.op.spec().cycles, matches!(instruction.op, Op::Call | Op::Scall))
            }
            Operation::Wake => (1, false),
            Operation::Reset | Operation::Acknowledge(_) => {
                self.frames.retain(|_| finished.operation != Operation::Reset);
                word = self.enter(None, height, core, debug);
                (Op::Scall.spec().cycles, false)
            }
        };
        self.charge(word, u64::from(cycles));
        if calls {
            self.enter(Some(word), height, core, debug);
        }
        // Going by RP also follows the returns that TABLE and DROPR make.
        while self.frames.pop_if(|frame| frame.height > height).is_some() {}
        self.deepest_stack = self.deepest_stack.max(core.stack_depth());
        self.deepest_returns = self.deepest_returns.max(core.return_depth());
    }

    fn enter(&mut self, caller: Option<u16>, height: u8, core: &Core, debug: &DebugInfo) -> u16 {
        self.frames.retain(|frame| frame.height < height);
        self.frames.push(Frame { caller, target: core.offset(), height });
        let word = self.word_at(core.offset(), debug);
        self.words.entry(word).or_default().calls += 1;
        word
    }

    fn charge(&mut self, word: u16, cycles: u64) {
        let own = self.words.entry(word).or_default();
        own.own_cycles += cycles;
        own.total_cycles += cycles;
        let callers = || self.frames.iter().rev().map_while(|frame| frame.caller);
        for (depth, caller) in callers().enumerate() {
            // A recursive word is charged once.
            if caller != word && !callers().take(depth).any(|inner| inner == caller) {
                self.words.entry(caller).or_default().total_cycles += cycles;
            }
        }
    }
}

impl Observer for Profile {
    fn watch(&self) -> Watch {
        Watch::Instructions
    }

    fn observe(&mut self, simulation: &Simulation) -> ControlFlow<()> {
        if let (Some(finished), Some(core), Some(debug)) =
            (simulation.changes().finished, simulation.core(), simulation.debug())
        {
            self.count(finished, core, debug);
        }
        ControlFlow::Continue(())
    }
}
