//! Arithmetic, logic and comparisons on values that are partly known, from the core's own results.

use std::sync::OnceLock;

use marc4_cpu::{Op, evaluate};

use crate::flow::state::State;
use crate::flow::value::{Symbols, Value};

#[derive(Clone, Copy)]
struct Results {
    top: u8,
    carry: bool,
    branch: bool,
}

/// What an operation gives for each second item, top item and carry.
struct Truths(Vec<Results>);

impl Truths {
    fn of(op: Op) -> &'static Self {
        static ALL: [OnceLock<Truths>; Op::ALL.len()] = [const { OnceLock::new() }; Op::ALL.len()];
        ALL[op as usize].get_or_init(|| {
            let rows = (0..512_u16).map(|row| {
                let after = evaluate(op, (row >> 5) as u8, (row >> 1) as u8 & 0xF, row & 1 != 0);
                Results { top: after.tos, carry: after.carry, branch: after.branch }
            });
            Self(rows.collect())
        })
    }

    fn row(&self, [second, top, carry]: [u8; 3]) -> Results {
        self.0[usize::from(second) << 5 | usize::from(top) << 1 | usize::from(carry & 1)]
    }
}

/// Sets the flags as `op` does, and returns what it leaves on top. `second` is zero if it takes one item.
pub(super) fn operate(op: Op, second: Value, top: Value, state: &mut State, symbols: &mut Symbols) -> Value {
    let truths = Truths::of(op);
    let reads_carry = matches!(op, Op::Addc | Op::Subb | Op::Rol | Op::Ror | Op::Daa);
    let inputs = [second, top, if reads_carry { state.carry } else { Value::ZERO }];
    match op {
        Op::CmpEq | Op::CmpNe | Op::CmpLt | Op::CmpLe | Op::CmpGt | Op::CmpGe => {
            state.carry = symbols.apply(inputs, |row| truths.row(row).carry.into());
            state.branch = symbols.apply(inputs, |row| truths.row(row).branch.into());
            second
        }
        Op::Xor | Op::And | Op::Or | Op::Not | Op::Inc | Op::Dec => {
            let result = symbols.apply(inputs, |row| truths.row(row).top);
            state.branch = is_zero(result, symbols);
            result
        }
        _ => {
            state.carry = symbols.apply(inputs, |row| truths.row(row).carry.into());
            state.branch = state.carry;
            symbols.apply(inputs, |row| truths.row(row).top)
        }
    }
}

pub(super) fn is_zero(value: Value, symbols: &mut Symbols) -> Value {
    symbols.apply([value], |[nibble]| (nibble == 0).into())
}
