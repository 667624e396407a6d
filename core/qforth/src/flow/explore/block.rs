//! Runs the instructions up to the next place where paths part or meet, and times them.

use marc4_cpu::{AUTOSLEEP, BANK_SIZE, Instruction, Op, Rom};

use super::instructions::Next;
use super::{Arrival, Context, Explorer, Offset, Outcome, Thread};
use crate::flow::reason::{Reason, Unbounded};
use crate::flow::state::{Entry, State, WAY_BACK};
use crate::flow::timing::{Cutter, Paths, Step, Stretches, Timing};
use crate::flow::value::{Test, Value, numbers};

/// A jump that can go to more addresses than this is not known.
const MOST_TARGETS: usize = 64;

/// Times instructions that run in a row.
#[derive(Clone)]
struct Stopwatch {
    total: Cutter,
    deaf: Cutter,
    disabled: Cutter,
}

impl Stopwatch {
    fn at(offset: Offset) -> Self {
        Self { total: Cutter::at(offset), deaf: Cutter::at(offset), disabled: Cutter::at(offset) }
    }

    fn count(&mut self, op: Op, was_enabled: bool) {
        let spec = op.spec();
        self.total.add(spec.size(), spec.cycles);
        self.deaf.add(spec.size(), spec.cycles);
        if was_enabled {
            self.disabled.cut();
        }
        self.disabled.add(spec.size(), if was_enabled { 0 } else { spec.cycles });
    }

    fn finish(self, paths: &mut Paths) -> Timing {
        Timing {
            total: self.total.finish(paths).first(),
            deaf: self.deaf.finish(paths),
            disabled: self.disabled.finish(paths),
        }
    }
}

/// The last instruction of a block.
#[derive(Clone, Copy)]
struct Last {
    instruction: Instruction,
    address: u16,
    offset: Offset,
}

/// The states in which bit 0 of `flag` is clear and set, as far as it can be.
fn split(state: State, flag: Value) -> [Option<State>; 2] {
    match flag.test(|flag| flag & 1 != 0) {
        Test::Decided(false) => [Some(state), None],
        Test::Decided(true) => [None, Some(state)],
        Test::Open { if_true, if_false } => [state.clone().given(if_false), state.given(if_true)],
    }
}

impl Explorer<'_, '_> {
    /// Takes `thread`, which is at `offset`, through a block, and adds what leaves it to `arrived`.
    pub(super) fn run_block(
        &mut self,
        thread: Thread,
        mut offset: Offset,
        arrived: &mut Vec<Thread>,
        outcome: &mut Outcome,
    ) {
        let Thread { mut address, mut state, timing: before, .. } = thread;
        let mut stopwatch = Stopwatch::at(offset);
        self.work += 1 + state.weight();
        loop {
            let may_lose_bank = state.interrupts_enabled && self.setting.interference.bank_register;
            if may_lose_bank && usize::from(address) >= BANK_SIZE {
                return self.lose(Unbounded::at(offset, Reason::BankChanged), before, outcome);
            }
            let Some(instruction) = self.instruction_at(offset) else {
                return self.lose(Unbounded::at(offset, Reason::NotCode), before, outcome);
            };
            let op = instruction.op;
            self.work += 1;
            self.notes.reached[usize::from(offset)] = true;
            if state.interrupts_enabled {
                self.footprint.is_interruptible = true;
                self.allow_interrupt(&mut state);
            }
            stopwatch.count(op, state.interrupts_enabled);
            let is_waking = std::mem::take(&mut state.is_waking);
            let samples = !op.uses_io_bus() && op.spec().cycles > u8::from(is_waking);
            let next_address = instruction.next(address);
            let next = match self.execute(&mut state, instruction, offset, next_address) {
                Ok(next) => next,
                Err(reason) => {
                    // A stack that has run out in one caller may not in another.
                    self.footprint.is_whole = true;
                    return self.lose(Unbounded::at(offset, reason), before, outcome);
                }
            };
            let last = Last { instruction, address, offset };
            if let Next::SetEnabled(ccr) = next {
                for (enabled, state) in [false, true].into_iter().zip(split(state, ccr)) {
                    let Some(mut state) = state else { continue };
                    self.set_enabled(&mut state, enabled);
                    let timing = self.close(before, stopwatch.clone(), samples && enabled);
                    self.go_on(last, state, timing, arrived, outcome);
                }
                return;
            }
            let is_heard = samples && state.interrupts_enabled;
            offset += u16::from(op.spec().size());
            if !matches!(next, Next::Continue) || !self.shared.scopes.continues_block(offset) {
                let timing = self.close(before, stopwatch, is_heard);
                return self.leave_block(last, next, state, timing, arrived, outcome);
            }
            if is_heard {
                stopwatch.deaf.cut();
            }
            address = next_address;
        }
    }

    fn instruction_at(&mut self, offset: Offset) -> Option<Instruction> {
        if self.shared.scopes.instruction(offset).is_none() {
            self.discover(offset);
        }
        self.shared.scopes.instruction(offset)
    }

    /// Adds code that the values lead to, and the flow alone did not. Returns whether there was any.
    pub(super) fn discover(&mut self, offset: Offset) -> bool {
        let shared = &mut *self.shared;
        if shared.graph.is_code(offset) || !shared.graph.has_instruction(offset) {
            return false;
        }
        shared.graph.add_code(offset);
        shared.scopes.update(&shared.graph);
        self.work += 500;
        shared.graph.code.contains_key(&offset)
    }

    /// `is_heard` is whether a request that came during the last instruction is acknowledged after it.
    fn close(&mut self, before: Timing, mut stopwatch: Stopwatch, is_heard: bool) -> Timing {
        if is_heard {
            stopwatch.deaf.cut();
        }
        let block = stopwatch.finish(&mut self.shared.paths);
        self.shared.paths.then(before, block)
    }

    fn go_on(
        &mut self,
        last: Last,
        state: State,
        timing: Timing,
        arrived: &mut Vec<Thread>,
        outcome: &mut Outcome,
    ) {
        let address = last.instruction.next(last.address);
        if address < last.address {
            return self.lose(Unbounded::at(last.offset, Reason::NotCode), timing, outcome);
        }
        arrived.push(Thread { address, arrival: Arrival::Forward, state, timing });
    }

    fn leave_block(
        &mut self,
        last: Last,
        next: Next,
        mut state: State,
        timing: Timing,
        arrived: &mut Vec<Thread>,
        outcome: &mut Outcome,
    ) {
        let target = last.instruction.operand;
        match next {
            Next::Continue | Next::SelectBank | Next::SetEnabled(_) => {
                self.go_on(last, state, timing, arrived, outcome);
            }
            Next::Sleep => {
                let paths = &mut self.shared.paths;
                let sleep = Timing {
                    total: paths.unbounded(Unbounded::at(last.offset, Reason::Sleeps)),
                    deaf: Stretches::unbroken(paths.step(Step::Wake, 1)),
                    ..Timing::NONE
                };
                let timing = paths.then(timing, sleep);
                state.is_waking = true;
                self.go_on(last, state, timing, arrived, outcome);
            }
            Next::Branch => {
                let flag = state.branch;
                let [not_taken, taken] = split(state, flag);
                let arrival =
                    if target > last.address { Arrival::Forward } else { Arrival::Backward(last.offset) };
                arrived.extend(taken.map(|state| Thread { address: target, arrival, state, timing }));
                if let Some(state) = not_taken {
                    self.go_on(last, state, timing, arrived, outcome);
                }
            }
            Next::Call => {
                let arrival = Arrival::Called(last.instruction.next(last.address));
                arrived.push(Thread { address: target, arrival, state, timing });
            }
            Next::Return(entry) => {
                if let Err(reason) = self.return_to(entry, last, state, timing, arrived) {
                    self.lose(Unbounded::at(last.offset, reason), timing, outcome);
                }
            }
        }
    }

    fn return_to(
        &mut self,
        entry: Entry,
        last: Last,
        state: State,
        timing: Timing,
        arrived: &mut Vec<Thread>,
    ) -> Result<(), Reason> {
        let arrival = Arrival::Returned(last.offset);
        let is_rti = last.instruction.op == Op::Rti;
        let is_handler = self.setting.context == Context::Handler;
        let targets = numbers(entry, MOST_TARGETS).unwrap_or_default();
        if let [only] = &targets[..] {
            let is_sound = if is_rti { entry == WAY_BACK } else { only.number != AUTOSLEEP };
            if is_handler && !is_sound {
                return Err(Reason::NoReturn);
            }
            arrived.push(Thread { address: only.number, arrival, state, timing });
            return Ok(());
        }
        if is_handler && is_rti {
            return Err(Reason::NoReturn);
        }
        if targets.is_empty() {
            return self.guess_jump(last, &state, timing, arrived);
        }
        let mut result = Ok(());
        for target in targets {
            let Some(state) = state.clone().given(target.condition) else { continue };
            let offset = self.offset_of(target.number, &state);
            // An index that nothing limits runs past the end of its table.
            if self.shared.scopes.instruction(offset).is_none() && !self.shared.graph.looks_like_word(offset)
            {
                result = Err(Reason::ComputedJump);
                continue;
            }
            self.merge(arrived, Thread { address: target.number, arrival, state, timing });
        }
        result
    }

    /// For the sake of ports and stacks, follows an unknown jump to each word whose address is taken.
    /// No time is bounded past it.
    fn guess_jump(
        &mut self,
        last: Last,
        state: &State,
        timing: Timing,
        arrived: &mut Vec<Thread>,
    ) -> Result<(), Reason> {
        let why = Unbounded::at(last.offset, Reason::ComputedJump);
        if self.shared.graph.ticked.is_empty() {
            return Err(why.reason);
        }
        self.notes.guessed_jump.get_or_insert(why);
        self.cut_budget();
        self.work += self.shared.graph.ticked.len() as u64 * state.weight();
        let unknown = self.shared.paths.unknown(why);
        let timing = self.shared.paths.then(timing, unknown);
        for &offset in &self.shared.graph.ticked {
            let (address, bank) = Rom::address_of(offset);
            if bank == 0 || state.bank() == Some(bank) {
                arrived.push(Thread {
                    address,
                    arrival: Arrival::Returned(last.offset),
                    state: state.clone(),
                    timing,
                });
            }
        }
        Ok(())
    }
}
