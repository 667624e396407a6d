//! Nibbles that are not known until the program runs.
//!
//! An unknown nibble is a *symbol*, and whatever is worked out from one symbol is kept as a table of
//! its 16 cases. So a test of a copy, or of a flag, also narrows the value that it came from.

use super::graph::Offset;

/// A set of nibbles.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Nibbles(u16);

impl Nibbles {
    pub(super) const ALL: Self = Self(u16::MAX);
    pub(super) const BITS: Self = Self(0b11);

    pub(super) fn only(nibble: u8) -> Self {
        Self(1 << nibble)
    }

    /// Its members, rising.
    pub(super) fn iter(self) -> impl Iterator<Item = u8> {
        let mut rest = self.0;
        std::iter::from_fn(move || {
            let lowest = (rest != 0).then(|| rest.trailing_zeros() as u8)?;
            rest &= rest - 1;
            Some(lowest)
        })
    }

    /// Its member, if it has just one.
    pub(super) fn single(self) -> Option<u8> {
        self.0.is_power_of_two().then(|| self.0.trailing_zeros() as u8)
    }

    /// The lowest member, or 16 if there is none.
    pub(super) fn lowest(self) -> u8 {
        self.0.trailing_zeros() as u8
    }

    /// The highest member, or 0 if there is none.
    pub(super) fn highest(self) -> u8 {
        self.0.checked_ilog2().unwrap_or(0) as u8
    }

    pub(super) fn contains(self, nibble: u8) -> bool {
        self.0 >> nibble & 1 != 0
    }

    pub(super) fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub(super) fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub(super) fn intersection(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl FromIterator<u8> for Nibbles {
    fn from_iter<I: IntoIterator<Item = u8>>(nibbles: I) -> Self {
        Self(nibbles.into_iter().fold(0, |set, nibble| set | 1 << nibble))
    }
}

/// One unknown nibble.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Symbol(pub(super) u32);

impl Symbol {
    /// Where the expression stack lies. That has 256 cases, of which the tables hold a sample: enough
    /// to tell how far a pointer is from SP, but not what its nibbles can be.
    pub(super) const STACK: Self = Self(0);
}

/// A nibble for each of a symbol's 16 cases.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Table(u64);

impl Table {
    const IDENTITY: Self = Self(0xFEDC_BA98_7654_3210);

    pub(super) fn from_fn(mut entry: impl FnMut(u8) -> u8) -> Self {
        Self((0..16).fold(0, |table, case| table | u64::from(entry(case) & 0xF) << (4 * case)))
    }

    fn at(self, case: u8) -> u8 {
        (self.0 >> (4 * case)) as u8 & 0xF
    }
}

/// What is known about a nibble or a flag.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Value {
    Known {
        nibble: u8,
        /// The instruction that pushed it, where the analysis wants to know.
        literal: Option<Offset>,
    },
    Depends {
        symbol: Symbol,
        /// What the symbol can still be.
        cases: Nibbles,
        table: Table,
    },
}

/// That a symbol is one of these cases.
#[derive(Clone, Copy, Debug)]
pub(super) struct Condition {
    pub(super) symbol: Symbol,
    pub(super) cases: Nibbles,
}

/// What a test of a value can give.
pub(super) enum Test {
    Decided(bool),
    /// Either, with what each answer tells.
    Open {
        if_true: Option<Condition>,
        if_false: Option<Condition>,
    },
}

impl Value {
    pub(super) const ZERO: Self = Self::known(0);

    pub(super) const fn known(nibble: u8) -> Self {
        Self::Known { nibble, literal: None }
    }

    pub(super) fn possible(self) -> Nibbles {
        match self {
            Self::Known { nibble, .. } => Nibbles::only(nibble),
            Self::Depends { symbol: Symbol::STACK, .. } => Nibbles::ALL,
            Self::Depends { cases, table: Table::IDENTITY, .. } => cases,
            Self::Depends { cases, table, .. } => cases.iter().map(|case| table.at(case)).collect(),
        }
    }

    pub(super) fn constant(self) -> Option<u8> {
        self.possible().single()
    }

    pub(super) fn literal(self) -> Option<Offset> {
        match self {
            Self::Known { literal, .. } => literal,
            Self::Depends { .. } => None,
        }
    }

    pub(super) fn symbol(self) -> Option<Symbol> {
        match self {
            Self::Known { .. } => None,
            Self::Depends { symbol, .. } => Some(symbol),
        }
    }

    /// What its symbol is known to be. Nothing ever is of [`Symbol::STACK`].
    pub(super) fn condition(self) -> Option<Condition> {
        match self {
            Self::Depends { symbol, cases, .. } if symbol != Symbol::STACK => {
                Some(Condition { symbol, cases })
            }
            _ => None,
        }
    }

    /// Its nibble in one case of its symbol.
    pub(super) fn at(self, case: u8) -> u8 {
        match self {
            Self::Known { nibble, .. } => nibble,
            Self::Depends { table, .. } => table.at(case),
        }
    }

    /// Whether the two are the same nibble in every run.
    pub(super) fn is_same(self, other: Self) -> bool {
        match (self, other) {
            (Self::Known { nibble, .. }, Self::Known { nibble: other, .. }) => nibble == other,
            (
                Self::Depends { symbol, table, .. },
                Self::Depends { symbol: other, table: other_table, .. },
            ) => symbol == other && table == other_table,
            _ => false,
        }
    }

    pub(super) fn test(self, holds: impl Fn(u8) -> bool) -> Test {
        match self {
            Self::Known { nibble, .. } => Test::Decided(holds(nibble)),
            Self::Depends { symbol: Symbol::STACK, .. } => Test::Open { if_true: None, if_false: None },
            Self::Depends { symbol, cases, table } => {
                let when = |answer: bool| Condition {
                    symbol,
                    cases: cases.iter().filter(|&case| holds(table.at(case)) == answer).collect(),
                };
                let if_true = when(true);
                let if_false = when(false);
                if if_true.cases.is_empty() || if_false.cases.is_empty() {
                    return Test::Decided(if_false.cases.is_empty());
                }
                Test::Open { if_true: Some(if_true), if_false: Some(if_false) }
            }
        }
    }

    /// Returns whether the value can still be anything at all.
    pub(super) fn narrow(&mut self, condition: Condition) -> bool {
        match self {
            Self::Depends { symbol, cases, .. } if *symbol == condition.symbol => {
                *cases = cases.intersection(condition.cases);
                !cases.is_empty()
            }
            _ => true,
        }
    }

    pub(super) fn rename(&mut self, new_name: impl FnOnce(Symbol) -> Symbol) {
        if let Self::Depends { symbol, .. } = self
            && *symbol != Symbol::STACK
        {
            *symbol = new_name(*symbol);
        }
    }
}

/// What several values depend on.
enum Dependence {
    Nothing,
    One(Condition),
    Several,
}

/// Also replaces each value that has only one possible nibble by that nibble.
fn dependence(values: &mut [Value]) -> Dependence {
    let mut shared: Option<Condition> = None;
    let mut is_mixed = false;
    for value in values {
        let Value::Depends { symbol, cases, .. } = *value else { continue };
        match (value.constant(), &mut shared) {
            (Some(nibble), _) => *value = Value::known(nibble),
            (None, None) => shared = Some(Condition { symbol, cases }),
            (None, Some(other)) if other.symbol == symbol && !other.cases.intersection(cases).is_empty() => {
                other.cases = other.cases.intersection(cases);
            }
            (None, Some(_)) => is_mixed = true,
        }
    }
    match shared {
        None => Dependence::Nothing,
        Some(_) if is_mixed => Dependence::Several,
        Some(condition) => Dependence::One(condition),
    }
}

/// Calls `visit` with each combination of the nibbles that `values` can be, each taken by itself.
fn for_each_combination<const N: usize>(values: [Value; N], mut visit: impl FnMut([u8; N])) {
    fn choose<const N: usize>(sets: &[Nibbles], chosen: &mut [u8; N], visit: &mut impl FnMut([u8; N])) {
        let Some((set, rest)) = sets.split_first() else { return visit(*chosen) };
        for nibble in set.iter() {
            chosen[N - sets.len()] = nibble;
            choose(rest, chosen, visit);
        }
    }
    choose(&values.map(Value::possible), &mut [0; N], &mut visit);
}

/// One of the numbers that several nibbles can make.
pub(super) struct Number {
    pub(super) number: u16,
    pub(super) condition: Option<Condition>,
}

/// The numbers that `nibbles` can make, most significant first; `None` if there are over `most`.
pub(super) fn numbers<const N: usize>(mut nibbles: [Value; N], most: usize) -> Option<Vec<Number>> {
    let join = |nibbles: [u8; N]| nibbles.iter().fold(0, |number, &nibble| number << 4 | u16::from(nibble));
    let mut found = Vec::new();
    match dependence(&mut nibbles) {
        Dependence::One(Condition { symbol, cases }) if symbol != Symbol::STACK => {
            found.extend(cases.iter().map(|case| Number {
                number: join(nibbles.map(|nibble| nibble.at(case))),
                condition: Some(Condition { symbol, cases: Nibbles::only(case) }),
            }));
        }
        _ => {
            let count: usize = nibbles.iter().map(|nibble| nibble.possible().iter().count()).product();
            if count > most {
                return None;
            }
            for_each_combination(nibbles, |chosen| {
                found.push(Number { number: join(chosen), condition: None });
            });
        }
    }
    Some(found)
}

/// Hands out symbols that nothing has used yet.
pub(super) struct Symbols {
    next: Symbol,
}

impl Symbols {
    pub(super) fn new() -> Self {
        Self { next: Symbol(Symbol::STACK.0 + 1) }
    }

    pub(super) fn fresh(&mut self) -> Symbol {
        let symbol = self.next;
        self.next.0 += 1;
        symbol
    }

    /// A value that is one of `nibbles`, and has to do with no other.
    pub(super) fn one_of(&mut self, nibbles: Nibbles) -> Value {
        match nibbles.single() {
            Some(nibble) => Value::known(nibble),
            None => Value::Depends { symbol: self.fresh(), cases: nibbles, table: Table::IDENTITY },
        }
    }

    pub(super) fn unknown(&mut self) -> Value {
        self.one_of(Nibbles::ALL)
    }

    /// The low four bits of `function` of these values.
    pub(super) fn apply<const N: usize>(
        &mut self,
        mut inputs: [Value; N],
        function: impl Fn([u8; N]) -> u8,
    ) -> Value {
        let in_case = |inputs: [Value; N], case: u8| function(inputs.map(|input| input.at(case))) & 0xF;
        match dependence(&mut inputs) {
            Dependence::Nothing => Value::known(in_case(inputs, 0)),
            Dependence::One(Condition { symbol, cases }) => {
                let value =
                    Value::Depends { symbol, cases, table: Table::from_fn(|case| in_case(inputs, case)) };
                value.constant().map_or(value, Value::known)
            }
            Dependence::Several => {
                let mut results = Nibbles::default();
                for_each_combination(inputs, |chosen| results.0 |= 1 << (function(chosen) & 0xF));
                self.one_of(results)
            }
        }
    }

    /// A value that stands for either of the two.
    pub(super) fn join(&mut self, first: Value, second: Value) -> Value {
        match (first, second) {
            (Value::Depends { symbol, cases, table }, Value::Depends { cases: others, .. })
                if first.is_same(second) =>
            {
                Value::Depends { symbol, cases: cases.union(others), table }
            }
            _ if first.is_same(second) => first,
            _ => self.one_of(first.possible().union(second.possible())),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_test_of_a_result_narrows_what_it_came_from() {
        let mut symbols = Symbols::new();
        let mut input = symbols.unknown();
        let low_bits = symbols.apply([input], |[nibble]| nibble & 3);
        let Test::Open { if_true: Some(condition), .. } = low_bits.test(|bits| bits == 2) else { panic!() };
        assert!(input.narrow(condition));
        assert_eq!(input.possible().iter().collect::<Vec<_>>(), [2, 6, 10, 14]);
    }

    #[test]
    fn only_values_of_one_symbol_cancel() {
        let mut symbols = Symbols::new();
        let first = symbols.unknown();
        let second = symbols.unknown();
        assert_eq!(symbols.apply([first, first], |[a, b]| a ^ b).constant(), Some(0));
        assert_eq!(symbols.apply([first, second], |[a, b]| a ^ b).possible(), Nibbles::ALL);
    }
}
