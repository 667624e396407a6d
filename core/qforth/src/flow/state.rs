//! What is known about the core at one point of a program.

use std::collections::BTreeMap;

use super::ports::Selections;
use super::value::{Condition, Symbols, Value};

/// A set of RAM addresses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Addresses([u128; 2]);

impl Addresses {
    pub(super) const ALL: Self = Self([u128::MAX; 2]);

    pub(super) fn contains(&self, address: u8) -> bool {
        self.0[usize::from(address / 128)] >> (address % 128) & 1 != 0
    }

    pub(super) fn insert(&mut self, address: u8) {
        self.0[usize::from(address / 128)] |= 1 << (address % 128);
    }

    pub(super) fn add(&mut self, other: Self) {
        self.0[0] |= other.0[0];
        self.0[1] |= other.0[1];
    }
}

/// An entry of the return stack, high nibble first.
pub(super) type Entry = [Value; 3];

pub(super) fn entry_of(address: u16) -> Entry {
    [8, 4, 0].map(|shift| Value::known((address >> shift) as u8 & 0xF))
}

/// Stands for where a handler returns to, or a word that is analysed by itself. It leads to the address
/// 0, and is told from that number by a literal that lies outside any ROM.
pub(super) const WAY_BACK: Entry = [Value::Known { nibble: 0, literal: Some(u16::MAX) }; 3];

/// X or Y, high nibble first.
pub(super) type Pointer = [Value; 2];

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct State {
    /// The expression stack, TOS last.
    pub(super) stack: Vec<Value>,
    pub(super) returns: Vec<Entry>,
    /// X and Y.
    pub(super) pointers: [Pointer; 2],
    /// Only bit 0 of a flag counts.
    pub(super) carry: Value,
    pub(super) branch: Value,
    pub(super) bank_register: Value,
    /// The variables that something is known of.
    pub(super) ram: BTreeMap<u8, Value>,
    pub(super) interrupts_enabled: bool,
    /// The next cycle is the one after waking, which samples no request.
    pub(super) is_waking: bool,
    /// `SP@` has run, so a pointer of unknown value may point into the expression stack.
    pub(super) has_fetched_sp: bool,
    /// The same for `RP@` and the return stack.
    pub(super) has_fetched_rp: bool,
    pub(super) selections: Selections,
}

/// What two states must share to be joined into one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Shape {
    stack_depth: usize,
    return_depth: usize,
    ways_back: usize,
    interrupts_enabled: bool,
    is_waking: bool,
    bank: Option<u8>,
}

impl State {
    /// How many unknown items stand in for what lies on the stack when the analysis starts.
    pub(super) const ITEMS_BELOW: usize = 20;

    /// Knows nothing but the I flag and the return stack.
    pub(super) fn unknown(returns: Vec<Entry>, interrupts_enabled: bool, symbols: &mut Symbols) -> Self {
        // With one symbol for both flags, they are seen to come back whole from `CCR@` and `CCR!`.
        let flags = symbols.unknown();
        Self {
            stack: Self::unknown_stack(symbols),
            returns,
            pointers: [(); 2].map(|()| [symbols.unknown(), symbols.unknown()]),
            carry: symbols.apply([flags], |[ccr]| ccr >> 3),
            branch: symbols.apply([flags], |[ccr]| ccr >> 1 & 1),
            bank_register: symbols.unknown(),
            ram: BTreeMap::new(),
            interrupts_enabled,
            is_waking: false,
            has_fetched_sp: false,
            has_fetched_rp: false,
            selections: Selections::default(),
        }
    }

    pub(super) fn unknown_stack(symbols: &mut Symbols) -> Vec<Value> {
        (0..Self::ITEMS_BELOW).map(|_| symbols.unknown()).collect()
    }

    /// The selected ROM bank, if that is certain.
    pub(super) fn bank(&self) -> Option<u8> {
        let possible = self.bank_register.possible();
        Some(possible.lowest() >> 2).filter(|&bank| bank == possible.highest() >> 2)
    }

    /// What copying or joining it costs, in the time of an instruction.
    pub(super) fn weight(&self) -> u64 {
        (self.stack.len() + 3 * self.returns.len() + 2 * self.ram.len()) as u64 / 16
    }

    pub(super) fn shape(&self) -> Shape {
        Shape {
            stack_depth: self.stack.len(),
            return_depth: self.returns.len(),
            ways_back: self.returns.iter().filter(|&&entry| entry == WAY_BACK).count(),
            interrupts_enabled: self.interrupts_enabled,
            is_waking: self.is_waking,
            bank: self.bank(),
        }
    }

    /// Every value, with those that are likeliest to count a loop first.
    pub(super) fn values(&self) -> impl Iterator<Item = Value> {
        let stacks = self.returns.iter().flatten().rev().chain(self.stack.iter().rev());
        let registers =
            self.pointers.iter().flatten().chain([&self.carry, &self.branch, &self.bank_register]);
        stacks.chain(registers).chain(self.ram.values()).copied()
    }

    /// In the order of [`State::values`].
    pub(super) fn values_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        let stacks = self.returns.iter_mut().flatten().rev().chain(self.stack.iter_mut().rev());
        let flags = [&mut self.carry, &mut self.branch, &mut self.bank_register];
        stacks.chain(self.pointers.iter_mut().flatten().chain(flags)).chain(self.ram.values_mut())
    }

    /// The state in which `condition` holds; `None` if it cannot.
    pub(super) fn given(mut self, condition: Option<Condition>) -> Option<Self> {
        let is_possible =
            condition.is_none_or(|condition| self.values_mut().all(|value| value.narrow(condition)));
        is_possible.then_some(self)
    }

    /// Makes it stand for `other` too, which has the same shape. `join` does that for one value.
    pub(super) fn join_with(&mut self, other: &Self, mut join: impl FnMut(Value, Value) -> Value) {
        let mut ram = std::mem::take(&mut self.ram);
        for (value, other) in self.values_mut().zip(other.values()) {
            *value = join(*value, other);
        }
        ram.retain(|address, value| {
            let Some(&other) = other.ram.get(address) else { return false };
            *value = join(*value, other);
            true
        });
        self.ram = ram;
        self.has_fetched_sp |= other.has_fetched_sp;
        self.has_fetched_rp |= other.has_fetched_rp;
        self.selections.keep_shared(&other.selections);
    }
}

/// The part of a state that some code reads or writes, and how deep it takes the stacks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Footprint {
    /// The items below this height are untouched.
    pub(super) stack_floor: usize,
    pub(super) return_floor: usize,
    pub(super) stack_peak: usize,
    pub(super) return_peak: usize,
    /// Whether it touches X, and Y.
    pub(super) pointers: [bool; 2],
    pub(super) ram: Addresses,
    /// What it does depends on more than the parts above, such as the depth of a stack.
    pub(super) is_whole: bool,
    /// Whether any of it runs with interrupts enabled.
    pub(super) is_interruptible: bool,
}

impl Footprint {
    /// Of no code at all.
    pub(super) fn at(state: &State) -> Self {
        Self {
            stack_floor: state.stack.len(),
            return_floor: state.returns.len(),
            stack_peak: state.stack.len(),
            return_peak: state.returns.len(),
            pointers: [false; 2],
            ram: Addresses::default(),
            is_whole: false,
            is_interruptible: false,
        }
    }

    pub(super) fn add(&mut self, other: &Self) {
        self.stack_floor = self.stack_floor.min(other.stack_floor);
        self.return_floor = self.return_floor.min(other.return_floor);
        self.stack_peak = self.stack_peak.max(other.stack_peak);
        self.return_peak = self.return_peak.max(other.return_peak);
        self.pointers = [0, 1].map(|index| self.pointers[index] || other.pointers[index]);
        self.ram.add(other.ram);
        self.is_whole |= other.is_whole;
        self.is_interruptible |= other.is_interruptible;
    }

    /// The same with other floors under the stacks.
    pub(super) fn on_floors(self, stack_floor: usize, return_floor: usize) -> Self {
        Self {
            stack_floor,
            return_floor,
            stack_peak: self.stack_peak - self.stack_floor + stack_floor,
            return_peak: self.return_peak - self.return_floor + return_floor,
            ..self
        }
    }

    /// `state` without what lies outside the footprint.
    pub(super) fn cut_from(&self, state: &State) -> State {
        let touched = state.ram.iter().filter(|(address, _)| self.ram.contains(**address));
        State {
            stack: state.stack[self.stack_floor..].to_vec(),
            returns: state.returns[self.return_floor..].to_vec(),
            pointers: [0, 1]
                .map(|index| if self.pointers[index] { state.pointers[index] } else { [Value::ZERO; 2] }),
            ram: touched.map(|(&address, &value)| (address, value)).collect(),
            selections: state.selections.clone(),
            ..*state
        }
    }

    /// `part` with what lies outside the footprint taken from `rest`.
    pub(super) fn complete(&self, mut part: State, rest: &State) -> State {
        part.stack.splice(..0, rest.stack[..self.stack_floor].iter().copied());
        part.returns.splice(..0, rest.returns[..self.return_floor].iter().copied());
        for index in (0..2).filter(|&index| !self.pointers[index]) {
            part.pointers[index] = rest.pointers[index];
        }
        part.ram.extend(rest.ram.iter().filter(|(address, _)| !self.ram.contains(**address)));
        part
    }
}
