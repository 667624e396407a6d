//! What each instruction does to a state.

use marc4_cpu::{AUTOSLEEP, AUTOSLEEP_ENTRY, BANK_SIZE, Instruction, Op};

use super::memory::pointer_of;
use super::{Context, Explorer, Offset, alu};
use crate::flow::reason::{Reason, Unbounded};
use crate::flow::state::{Entry, State, entry_of};
use crate::flow::value::{Nibbles, Value};

/// What is left to do once an instruction has changed the state.
#[derive(Clone, Copy)]
pub(super) enum Next {
    /// Nothing: the next instruction follows.
    Continue,
    /// The same, but it may be in another bank.
    SelectBank,
    /// The I flag becomes bit 0 of this.
    SetEnabled(Value),
    Sleep,
    Branch,
    Call,
    Return(Entry),
}

impl Explorer<'_, '_> {
    /// Runs `instruction`, which is at `offset` and is followed by the address `next`.
    pub(super) fn execute(
        &mut self,
        state: &mut State,
        instruction: Instruction,
        offset: Offset,
        next: u16,
    ) -> Result<Next, Reason> {
        use Op::*;
        let Instruction { op, operand } = instruction;
        match op {
            Add | Addc | Sub | Subb | Xor | And | Or | CmpEq | CmpNe | CmpLt | CmpLe | CmpGt | CmpGe => {
                let [second, top] = self.pop(state)?;
                let result = alu::operate(op, second, top, state, &mut self.shared.symbols);
                self.push(state, result)?;
            }
            Shl | Rol | Shr | Ror | Inc | Dec | Daa | Not => {
                let [top] = self.pop(state)?;
                let result = alu::operate(op, Value::ZERO, top, state, &mut self.shared.symbols);
                self.push(state, result)?;
            }
            CcrFetch | CcrStore | TogBf | SetBcf | Di | Sleep => return self.work_on_flags(state, op),
            Nop | Illegal => {}

            Lit => {
                let literal = self.shared.registers.map(|_| offset);
                self.push(state, Value::Known { nibble: operand as u8, literal })?;
            }
            Dup => self.shuffle(state, |[top]| [top, top])?,
            Over => self.shuffle(state, |[second, top]| [second, top, second])?,
            Drop => self.shuffle(state, |[_]| [])?,
            Swap => self.shuffle(state, |[second, top]| [top, second])?,
            Rot => self.shuffle(state, |[third, second, top]| [second, top, third])?,
            Swi => self.shuffle(state, |[_, _]| [])?,

            ToR => self.move_to_return_stack::<1>(state)?,
            TwoToR => self.move_to_return_stack::<2>(state)?,
            ThreeToR => self.move_to_return_stack::<3>(state)?,
            RFetch | TwoRFetch | ThreeRFetch => {
                let entry = *self.top_return(state)?;
                let entry = self.as_data(entry);
                self.push_all(state, &entry[3 - usize::from(op.spec().pushes)..])?;
            }
            DropR => _ = self.pop_return(state)?,
            Decr => {
                let entry = self.top_return(state)?;
                *entry = self.as_data(*entry);
                let index = &mut entry[2];
                *index = self.shared.symbols.apply([*index], |[index]| index.wrapping_sub(1));
                state.branch = self.shared.symbols.apply([*index], |[index]| (index != 0).into());
            }

            FetchX | FetchIncX | FetchXDec | FetchAtX | FetchY | FetchIncY | FetchYDec | FetchAtY => {
                self.fetch(state, instruction)?;
            }
            StoreX | StoreIncX | StoreXDec | StoreAtX | StoreY | StoreIncY | StoreYDec | StoreAtY => {
                self.store(state, instruction)?;
            }
            XFetch | YFetch => {
                let pointer = *self.pointer(state, usize::from(op == YFetch));
                self.push_all(state, &pointer)?;
            }
            XStore | YStore => *self.pointer(state, usize::from(op == YStore)) = self.pop(state)?,
            ToX | ToY => *self.pointer(state, usize::from(op == ToY)) = pointer_of(operand),
            SpFetch | RpFetch | SpStore | RpStore | ToSp | ToRp => {
                self.work_on_stack_pointer(state, instruction, offset)?;
            }

            In => self.input(state, offset)?,
            Out => return self.output(state, offset),

            Bra | Sbra => return Ok(Next::Branch),
            Call | Scall => {
                self.push_return(state, entry_of(next))?;
                return Ok(Next::Call);
            }
            Exit => return Ok(Next::Return(self.pop_return(state)?)),
            Rti => {
                self.set_enabled(state, true);
                return Ok(Next::Return(self.pop_return(state)?));
            }
            Table => {
                self.read_table(state)?;
                return Ok(Next::Return(self.pop_return(state)?));
            }
        }
        Ok(Next::Continue)
    }

    fn shuffle<const BEFORE: usize, const AFTER: usize>(
        &mut self,
        state: &mut State,
        arrange: impl FnOnce([Value; BEFORE]) -> [Value; AFTER],
    ) -> Result<(), Reason> {
        let items = self.pop(state)?;
        self.push_all(state, &arrange(items))
    }

    /// The nibbles that are not pushed hold whatever was in RAM.
    fn move_to_return_stack<const N: usize>(&mut self, state: &mut State) -> Result<(), Reason> {
        let items: [Value; N] = self.pop(state)?;
        let entry = std::array::from_fn(|index| match (index + N).checked_sub(3) {
            Some(item) => items[item],
            None => self.shared.symbols.unknown(),
        });
        self.push_return(state, entry)
    }

    fn work_on_flags(&mut self, state: &mut State, op: Op) -> Result<Next, Reason> {
        match op {
            Op::CcrFetch => {
                let enabled = u8::from(state.interrupts_enabled);
                let pack = |[carry, branch]: [u8; 2]| (carry & 1) << 3 | (branch & 1) << 1 | enabled;
                let ccr = self.shared.symbols.apply([state.carry, state.branch], pack);
                self.push(state, ccr)?;
            }
            Op::CcrStore => {
                let [ccr] = self.pop(state)?;
                state.carry = self.shared.symbols.apply([ccr], |[ccr]| ccr >> 3);
                state.branch = self.shared.symbols.apply([ccr], |[ccr]| ccr >> 1 & 1);
                return Ok(Next::SetEnabled(ccr));
            }
            Op::TogBf => state.branch = self.shared.symbols.apply([state.branch], |[branch]| !branch & 1),
            Op::SetBcf => {
                state.branch = Value::known(1);
                state.carry = Value::known(1);
            }
            Op::Di => self.set_enabled(state, false),
            _ => {
                self.set_enabled(state, true);
                // While a level is active, `SLEEP` does not stop the clock.
                if self.setting.context == Context::Main {
                    return Ok(Next::Sleep);
                }
            }
        }
        Ok(Next::Continue)
    }

    fn work_on_stack_pointer(
        &mut self,
        state: &mut State,
        Instruction { op, operand }: Instruction,
        offset: Offset,
    ) -> Result<(), Reason> {
        let is_main = self.setting.context == Context::Main;
        match op {
            Op::SpFetch => {
                let pointer = self.stack_pointer(state);
                return self.push_all(state, &pointer);
            }
            Op::RpFetch => {
                state.has_fetched_rp = true;
                let pointer = [self.shared.symbols.unknown(), self.shared.symbols.unknown()];
                return self.push_all(state, &pointer);
            }
            Op::ToRp if is_main && operand == u16::from(AUTOSLEEP_ENTRY) => {
                state.returns = vec![entry_of(AUTOSLEEP)];
                self.footprint.return_floor = 0;
            }
            Op::ToRp if is_main && operand == u16::from(AUTOSLEEP_ENTRY - 4) => {
                state.returns.clear();
                self.footprint.return_floor = 0;
            }
            Op::ToRp if is_main => {
                state.returns = vec![[(); 3].map(|()| self.shared.symbols.unknown())];
                self.footprint.return_floor = 0;
            }
            Op::ToSp | Op::SpStore => {
                if op == Op::SpStore || !is_main {
                    self.notes.unknown_depth.get_or_insert(Unbounded::at(offset, Reason::StackMoved));
                }
                state.stack = State::unknown_stack(&mut self.shared.symbols);
                self.footprint.stack_floor = 0;
            }
            _ => return Err(Reason::StackMoved),
        }
        self.footprint.is_whole = true;
        Ok(())
    }

    fn read_table(&mut self, state: &mut State) -> Result<(), Reason> {
        let address = self.pop_return(state)?;
        let [high, middle, low] = self.as_data(address);
        let rom = &self.shared.graph.rom;
        let is_in_base = high.possible().iter().all(|high| usize::from(high) << 8 < BANK_SIZE);
        let bank = if rom.is_banked() && !is_in_base { state.bank() } else { Some(0) };
        let is_anywhere = [high, middle].iter().all(|nibble| nibble.possible() == Nibbles::ALL);
        let symbols = &mut self.shared.symbols;
        let byte = [4, 0].map(|shift| match bank {
            Some(bank) if !is_anywhere => symbols.apply([high, middle, low], |[high, middle, low]| {
                rom.read(u16::from_be_bytes([high, middle << 4 | low]), bank) >> shift
            }),
            _ => symbols.unknown(),
        });
        self.push_all(state, &byte)
    }

    fn may_be_bank_port(&self, port: Value) -> bool {
        let graph = &self.shared.graph;
        graph.rom.is_banked() && port.possible().contains(graph.bank_port)
    }

    fn note_access(&mut self, state: &mut State, offset: Offset, port: Value, written: Option<Value>) {
        if let Some(map) = self.shared.registers {
            for usage in state.selections.access(map, offset, port, written) {
                self.notes.ports.insert((usage, written.map(Value::possible).unwrap_or_default()));
            }
        }
    }

    fn input(&mut self, state: &mut State, offset: Offset) -> Result<(), Reason> {
        let [port] = self.pop(state)?;
        self.note_access(state, offset, port, None);
        let value = match self.may_be_bank_port(port) && port.constant().is_some() {
            true => state.bank_register,
            false => self.shared.symbols.unknown(),
        };
        state.branch = alu::is_zero(value, &mut self.shared.symbols);
        self.push(state, value)
    }

    fn output(&mut self, state: &mut State, offset: Offset) -> Result<Next, Reason> {
        let [value, port] = self.pop(state)?;
        self.note_access(state, offset, port, Some(value));
        if !self.may_be_bank_port(port) {
            return Ok(Next::Continue);
        }
        state.bank_register = match port.constant() {
            Some(_) => value,
            None => self.shared.symbols.join(state.bank_register, value),
        };
        Ok(Next::SelectBank)
    }
}
