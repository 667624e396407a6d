//! Joins the states of two paths, and keeps together the values that they differ in.
//!
//! After `IF Yes ELSE No THEN`, the three nibbles of the address belong to one text or to the other, and
//! never to a mixture. So all three are made to depend on one symbol, whose cases tell the paths apart.

use super::state::State;
use super::value::{Condition, Nibbles, Symbol, Symbols, Table, Value};

/// A value on one path, and in the same place on the other.
#[derive(Clone, Copy)]
struct Pair([Value; 2]);

/// A case of the joined symbol: the path that it stands for, and the case of that path's own symbol.
#[derive(Clone, Copy, Default)]
struct Origin {
    path: usize,
    case: u8,
}

/// A symbol whose cases tell two paths apart.
struct Parting {
    symbol: Symbol,
    cases: Nibbles,
    origins: [Origin; 16],
    /// What the values of each path may depend on, to be joined exactly.
    own_symbols: [Option<Symbol>; 2],
}

/// The symbol of a value that can be more than one nibble, with its cases.
fn open_symbol(value: Value) -> Option<Condition> {
    value.condition().filter(|_| value.constant().is_none())
}

impl Parting {
    /// The symbol that the branch tested, if a value still depends on it.
    fn tested(Pair([first, second]): Pair) -> Option<Self> {
        let first = first.condition()?;
        let second = second.condition()?;
        let are_apart = first.symbol == second.symbol && first.cases.intersection(second.cases).is_empty();
        are_apart.then(|| Self {
            symbol: first.symbol,
            cases: first.cases.union(second.cases),
            origins: std::array::from_fn(|case| Origin {
                path: usize::from(!first.cases.contains(case as u8)),
                case: case as u8,
            }),
            own_symbols: [Some(first.symbol); 2],
        })
    }

    /// A new symbol, with a case for each thing that the `differing` values can be on either path.
    fn new(differing: &[Pair], symbols: &mut Symbols) -> Option<Self> {
        let mut origins = Vec::new();
        let mut own_symbols = [None; 2];
        for (path, own_symbol) in own_symbols.iter_mut().enumerate() {
            let values = || differing.iter().map(|pair| pair.0[path]);
            let Some(Condition { symbol, cases }) = values().find_map(open_symbol) else {
                origins.push(Origin { path, case: 0 });
                continue;
            };
            *own_symbol = Some(symbol);
            let dependents = || values().filter(|value| value.symbol() == Some(symbol));
            for case in cases.iter() {
                let is_alike = |origin: &Origin| {
                    origin.path == path && dependents().all(|value| value.at(case) == value.at(origin.case))
                };
                if !origins.iter().any(is_alike) {
                    origins.push(Origin { path, case });
                }
            }
        }
        (origins.len() <= 16).then(|| Self {
            symbol: symbols.fresh(),
            cases: (0..origins.len() as u8).collect(),
            origins: std::array::from_fn(|case| origins.get(case).copied().unwrap_or_default()),
            own_symbols,
        })
    }

    /// The value that is exactly the pair's on each path, if there is one.
    fn join(&self, Pair(values): Pair) -> Option<Value> {
        let settled = |path: usize| match values[path].constant() {
            Some(nibble) => Some(Value::known(nibble)),
            None => Some(values[path]).filter(|value| value.symbol() == self.own_symbols[path]),
        };
        let values = [settled(0)?, settled(1)?];
        let table = Table::from_fn(|case| {
            let origin = self.origins[usize::from(case)];
            values[origin.path].at(origin.case)
        });
        let value = Value::Depends { symbol: self.symbol, cases: self.cases, table };
        Some(value.constant().map_or(value, Value::known))
    }
}

impl State {
    /// Makes it stand for `other` too, which has the same shape.
    pub(super) fn join(&mut self, other: &Self, symbols: &mut Symbols) {
        let mut tested = None;
        let mut differing = Vec::new();
        self.join_with(other, |first, second| {
            let pair = Pair([first, second]);
            if tested.is_none() {
                tested = Parting::tested(pair);
            }
            if !first.is_same(second) {
                differing.push(pair);
            }
            first
        });
        let parting = match differing.len() {
            0 | 1 => tested,
            _ => tested.or_else(|| Parting::new(&differing, symbols)),
        };
        self.join_with(other, |first, second| {
            let exact = parting
                .as_ref()
                .filter(|_| !first.is_same(second))
                .and_then(|parting| parting.join(Pair([first, second])));
            exact.unwrap_or_else(|| symbols.join(first, second))
        });
    }
}
