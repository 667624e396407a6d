//! The stacks and the variables, and what interrupts may do to them.

use marc4_cpu::{AUTOSLEEP, Instruction};

use super::Explorer;
use crate::flow::reason::Reason;
use crate::flow::state::{Addresses, Entry, Pointer, State, WAY_BACK, entry_of};
use crate::flow::value::{Nibbles, Symbol, Table, Value, numbers};

/// Neither stack can hold more than RAM does.
const RAM_SIZE: usize = 256;

/// Where the expression stack is taken to lie in one case of [`Symbol::STACK`]. Each low nibble
/// occurs, so every carry into the high one does.
fn stack_base(case: u8) -> u8 {
    case.wrapping_mul(0x31)
}

/// What a pointer points at.
enum Target {
    Variable(u8),
    /// The item at this height of the expression stack.
    Item(usize),
    /// One of these, or if there are none, anything.
    Several(Option<Addresses>),
}

impl Explorer<'_, '_> {
    pub(super) fn push(&mut self, state: &mut State, value: Value) -> Result<(), Reason> {
        state.stack.push(value);
        self.footprint.stack_peak = self.footprint.stack_peak.max(state.stack.len());
        if state.stack.len() > RAM_SIZE + State::ITEMS_BELOW { Err(Reason::StackUnbalanced) } else { Ok(()) }
    }

    pub(super) fn push_all(&mut self, state: &mut State, values: &[Value]) -> Result<(), Reason> {
        values.iter().try_for_each(|&value| self.push(state, value))
    }

    /// Takes `N` items, and returns them with the top one last.
    pub(super) fn pop<const N: usize>(&mut self, state: &mut State) -> Result<[Value; N], Reason> {
        let items = *state.stack.last_chunk().ok_or(Reason::StackUnbalanced)?;
        state.stack.truncate(state.stack.len() - N);
        self.footprint.stack_floor = self.footprint.stack_floor.min(state.stack.len());
        Ok(items)
    }

    pub(super) fn push_return(&mut self, state: &mut State, entry: Entry) -> Result<(), Reason> {
        // Below the first entry in RAM is the one that ignores writes.
        let is_bottom = state.returns.is_empty();
        self.footprint.is_whole |= is_bottom;
        state.returns.push(if is_bottom { entry_of(AUTOSLEEP) } else { entry });
        self.footprint.return_peak = self.footprint.return_peak.max(state.returns.len());
        if state.returns.len() > RAM_SIZE / 4 + 8 { Err(Reason::StackUnbalanced) } else { Ok(()) }
    }

    pub(super) fn pop_return(&mut self, state: &mut State) -> Result<Entry, Reason> {
        let entry = state.returns.pop().ok_or(Reason::StackUnbalanced)?;
        self.footprint.return_floor = self.footprint.return_floor.min(state.returns.len());
        Ok(entry)
    }

    pub(super) fn top_return<'s>(&mut self, state: &'s mut State) -> Result<&'s mut Entry, Reason> {
        let below = state.returns.len().checked_sub(1).ok_or(Reason::StackUnbalanced)?;
        self.footprint.return_floor = self.footprint.return_floor.min(below);
        self.footprint.is_whole |= below == 0;
        Ok(&mut state.returns[below])
    }

    /// What the code finds when it reads `entry`. A return address that is only a stand-in can be any.
    pub(super) fn as_data(&mut self, entry: Entry) -> Entry {
        if entry == WAY_BACK { [(); 3].map(|()| self.shared.symbols.unknown()) } else { entry }
    }

    /// X for 0, and Y for 1.
    pub(super) fn pointer<'s>(&mut self, state: &'s mut State, which: usize) -> &'s mut Pointer {
        self.footprint.pointers[which] = true;
        &mut state.pointers[which]
    }

    /// What `SP@` gives: the address at which TOS would be stored.
    pub(super) fn stack_pointer(&mut self, state: &mut State) -> Pointer {
        state.has_fetched_sp = true;
        self.footprint.is_whole = true;
        let top = state.stack.len().wrapping_sub(1) as u8;
        [4, 0].map(|shift| Value::Depends {
            symbol: Symbol::STACK,
            cases: Nibbles::ALL,
            table: Table::from_fn(|case| stack_base(case).wrapping_add(top) >> shift),
        })
    }

    fn stepped(&mut self, pointer: Pointer, step: i8) -> Pointer {
        let symbols = &mut self.shared.symbols;
        [
            symbols.apply(pointer, |[high, low]| (high << 4 | low).wrapping_add_signed(step) >> 4),
            symbols.apply([pointer[1]], |[low]| low.wrapping_add_signed(step)),
        ]
    }

    /// Moves the pointer of a fetch or a store on, and returns what the instruction reaches.
    /// Bit 2 of the opcode chooses X or Y, and bits 1 and 0 the addressing mode.
    fn advance_pointer(&mut self, state: &mut State, instruction: Instruction) -> Target {
        let code = instruction.op.spec().code;
        let which = usize::from(code >> 2 & 1);
        let before = *self.pointer(state, which);
        let after = match code & 3 {
            0 => before,
            1 => self.stepped(before, 1),
            2 => self.stepped(before, -1),
            _ => pointer_of(instruction.operand),
        };
        state.pointers[which] = after;
        self.target(state, if code & 3 == 2 { before } else { after })
    }

    fn target(&mut self, state: &State, pointer @ [high, low]: Pointer) -> Target {
        if let Some((high, low)) = high.constant().zip(low.constant()) {
            return Target::Variable(high << 4 | low);
        }
        if pointer.iter().all(|nibble| nibble.symbol() == Some(Symbol::STACK)) {
            self.footprint.is_whole = true;
            let height =
                |case: u8| usize::from((high.at(case) << 4 | low.at(case)).wrapping_sub(stack_base(case)));
            // TOS is in a register, and not where its height would put it.
            if (1..16).all(|case| height(case) == height(0)) && height(0) + 1 < state.stack.len() {
                return Target::Item(height(0));
            }
        }
        Target::Several(numbers(pointer, RAM_SIZE / 2).map(|numbers| {
            let mut addresses = Addresses::default();
            for number in numbers {
                addresses.insert(number.number as u8);
            }
            addresses
        }))
    }

    /// Whether what is known of a variable stays true until the code itself changes it.
    fn is_steady(&self, state: &State, address: u8) -> bool {
        self.setting.follows_ram
            && !(state.interrupts_enabled && self.setting.interference.ram.contains(address))
    }

    pub(super) fn fetch(&mut self, state: &mut State, instruction: Instruction) -> Result<(), Reason> {
        let value = match self.advance_pointer(state, instruction) {
            Target::Variable(address) if self.is_steady(state, address) => {
                self.footprint.ram.insert(address);
                *state.ram.entry(address).or_insert_with(|| self.shared.symbols.unknown())
            }
            Target::Item(height) => state.stack[height],
            _ => self.shared.symbols.unknown(),
        };
        self.push(state, value)
    }

    pub(super) fn store(&mut self, state: &mut State, instruction: Instruction) -> Result<(), Reason> {
        let [value] = self.pop(state)?;
        match self.advance_pointer(state, instruction) {
            Target::Variable(address) => {
                self.notes.written.insert(address);
                if self.is_steady(state, address) {
                    self.footprint.ram.insert(address);
                    state.ram.insert(address, value);
                }
            }
            Target::Item(height) => state.stack[height] = value,
            Target::Several(None) if state.has_fetched_rp => return Err(Reason::ReturnStackWritten),
            Target::Several(addresses) => {
                if addresses.is_none() && state.has_fetched_sp {
                    self.footprint.is_whole = true;
                    state.stack.fill_with(|| self.shared.symbols.unknown());
                }
                let addresses = addresses.unwrap_or(Addresses::ALL);
                self.notes.written.add(addresses);
                self.forget(state, addresses);
            }
        }
        Ok(())
    }

    fn forget(&mut self, state: &mut State, addresses: Addresses) {
        self.footprint.ram.add(addresses);
        state.ram.retain(|&address, _| !addresses.contains(address));
    }

    pub(super) fn set_enabled(&mut self, state: &mut State, enabled: bool) {
        if enabled && !state.interrupts_enabled {
            self.forget(state, self.setting.interference.ram);
        }
        state.interrupts_enabled = enabled;
    }

    /// Forgets the registers that an interrupt may change here.
    pub(super) fn allow_interrupt(&mut self, state: &mut State) {
        // The return address of an interrupt is then not kept: the autosleep loop starts afresh.
        if state.returns.is_empty() {
            self.footprint.is_whole = true;
            return;
        }
        let interference = self.setting.interference;
        for which in (0..2).filter(|&which| interference.pointers[which]) {
            *self.pointer(state, which) = [self.shared.symbols.unknown(), self.shared.symbols.unknown()];
        }
        if interference.flags {
            state.carry = self.shared.symbols.one_of(Nibbles::BITS);
            state.branch = self.shared.symbols.one_of(Nibbles::BITS);
        }
        if interference.bank_register {
            state.bank_register = self.shared.symbols.unknown();
        }
    }
}

pub(super) fn pointer_of(address: u16) -> Pointer {
    [4, 0].map(|shift| Value::known((address >> shift) as u8 & 0xF))
}
