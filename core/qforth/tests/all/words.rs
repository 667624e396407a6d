//! Each library word against plain arithmetic, on operands that the compiler cannot see.

use crate::bench::{Bench, program};
use crate::generator::Random;

const B: u8 = 2;
const C: u8 = 8;

struct Expected {
    stack: Vec<u8>,
    /// The flags that are checked, and those of them that must be set.
    checked: u8,
    flags: u8,
}

impl Expected {
    fn stack(stack: Vec<u8>) -> Self {
        Self { stack, checked: 0, flags: 0 }
    }
}

fn nibbles(value: u32, count: u32) -> Vec<u8> {
    (0..count).rev().map(|index| (value >> (4 * index) & 0xF) as u8).collect()
}

/// A sum or a difference, whose carry or borrow goes to both flags.
fn sum(value: u32, count: u32) -> Expected {
    let carries = value >> (4 * count) != 0;
    Expected { stack: nibbles(value, count), checked: B | C, flags: if carries { B | C } else { 0 } }
}

fn truth(holds: bool) -> Expected {
    Expected { stack: vec![], checked: B, flags: if holds { B } else { 0 } }
}

/// Values, each with its width in nibbles, and any flags.
fn plain(parts: &[(u32, u32)]) -> Expected {
    Expected::stack(parts.iter().flat_map(|&(value, count)| nibbles(value, count)).collect())
}

/// Runs `code` on operands of these widths in nibbles.
fn check(code: &str, widths: &[u32], model: impl Fn(&[u32]) -> Expected) {
    let fetches: String = (0..widths.iter().sum()).map(|index: u32| format!("Given [{index}] @ ")).collect();
    let text = program("8 ARRAY Given  20 LARRAY Cell", &format!("{fetches} {code} CCR@"));
    for optimize in [false, true] {
        let fresh = Bench::new(&text, optimize);
        let mut random = Random(7);
        for _ in 0..120 {
            let operand = |&width: &u32| {
                let most = (1 << (4 * width)) - 1;
                [0, 1, most, most / 2]
                    .get(random.below(9))
                    .copied()
                    .unwrap_or(random.below(most as usize + 1) as u32)
            };
            let operands: Vec<u32> = widths.iter().map(operand).collect();
            let mut bench = fresh.clone();
            let given = operands.iter().zip(widths).flat_map(|(&value, &width)| nibbles(value, width));
            for (nibble, address) in given.zip(bench.address("Given")..) {
                bench.core.ram_mut().set(address, nibble);
            }
            let mut stack = bench.finish().core.stack();
            let ccr = stack.pop().unwrap();
            let expected = model(&operands);
            assert_eq!(stack, expected.stack, "{code} on {operands:?}");
            assert_eq!(ccr & expected.checked, expected.flags, "{code} on {operands:?}");
            assert!(bench.core.cycles() < 500, "{code} takes {} cycles", bench.core.cycles());
        }
    }
}

#[test]
fn arithmetic() {
    check("D+", &[2, 2], |n| sum(n[0] + n[1], 2));
    check("D-", &[2, 2], |n| sum(n[0].wrapping_sub(n[1]), 2));
    check("M+", &[2, 1], |n| sum(n[0] + n[1], 2));
    check("M-", &[2, 1], |n| sum(n[0].wrapping_sub(n[1]), 2));
    check("D2*", &[2], |n| sum(n[0] * 2, 2));
    check("D2/", &[2], |n| sum(n[0] / 2 + n[0] % 2 * 256, 2));
    check("DNEGATE", &[2], |n| sum(n[0].wrapping_neg(), 2));
    check("NEGATE", &[1], |n| Expected { stack: nibbles(n[0].wrapping_neg(), 1), ..truth(n[0] == 0) });
    check("CLR_BCF DAS", &[1], |n| plain(&[(25 - n[0], 1)]));
    check("M*", &[2, 1], |n| plain(&[(n[0] * n[1], 2)]));
    check("*", &[1, 1], |n| plain(&[(n[0] * n[1], 1)]));
    check("1 MAX D/MOD", &[2, 1], |n| plain(&[(n[0] / n[1].max(1), 2), (n[0] % n[1].max(1), 1)]));
    check("1 MAX M/MOD", &[2, 1], |n| plain(&[(n[0] / n[1].max(1), 1), (n[0] % n[1].max(1), 1)]));
    check("M/", &[2, 1], |n| plain(&[(n[0].checked_div(n[1]).unwrap_or(255), 2)]));
    check("1 MAX /", &[1, 1], |n| plain(&[(n[0] / n[1].max(1), 1)]));
    check("1 MAX MOD", &[1, 1], |n| plain(&[(n[0] % n[1].max(1), 1)]));
    check("D->BCD", &[2], |n| plain(&[(n[0] / 100, 1), (n[0] / 10 % 10, 1), (n[0] % 10, 1)]));
}

#[test]
fn comparisons() {
    type Test = fn(&u32, &u32) -> bool;
    let tests: [(&str, Test); 6] =
        [("=", u32::eq), ("<>", u32::ne), ("<", u32::lt), ("<=", u32::le), (">", u32::gt), (">=", u32::ge)];
    for (name, holds) in tests {
        check(name, &[1, 1], |n| truth(holds(&n[0], &n[1])));
        check(&format!("D{name}"), &[2, 2], |n| truth(holds(&n[0], &n[1])));
    }
    check("D0=", &[2], |n| truth(n[0] == 0));
    check("D0<>", &[2], |n| truth(n[0] != 0));
    check("MIN", &[1, 1], |n| plain(&[(n[0].min(n[1]), 1)]));
    check("MAX", &[1, 1], |n| plain(&[(n[0].max(n[1]), 1)]));
    check("DMIN", &[2, 2], |n| plain(&[(n[0].min(n[1]), 2)]));
    check("DMAX", &[2, 2], |n| plain(&[(n[0].max(n[1]), 2)]));
}

#[test]
fn stack_words_leave_the_flags_alone() {
    let orders: [(&str, &[usize]); 7] = [
        ("2SWAP", &[0, 2, 1]),
        ("2OVER", &[0, 1, 2, 1]),
        ("2TUCK", &[0, 2, 1, 2]),
        ("2NIP", &[0, 2]),
        ("2DUP", &[0, 1, 2, 2]),
        ("2ROT", &[1, 2, 0]),
        ("2<ROT", &[2, 0, 1]),
    ];
    for (name, order) in orders {
        let moved = |n: &[u32]| order.iter().flat_map(|&index| nibbles(n[index], 2)).collect();
        check(&format!("8 CCR! {name}"), &[2, 2, 2], |n| Expected {
            stack: moved(n),
            checked: B | C,
            flags: C,
        });
    }
}

#[test]
fn pick_and_roll_reach_fifteen_deep() {
    let items = "0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15";
    let below = || (0..16).collect::<Vec<u8>>();
    check(&format!(">R {items} R> PICK"), &[1], |n| {
        Expected::stack([below(), vec![15 - n[0] as u8]].concat())
    });
    check(&format!(">R {items} R> ROLL"), &[1], |n| {
        let mut stack = below();
        stack[15 - n[0] as usize..].rotate_left(1);
        Expected::stack(stack)
    });
}

#[test]
fn arithmetic_in_memory() {
    let access = |width: u32| ["", "2", "3"][width as usize - 1];
    for (prefix, cell, operand) in [("", 1, 1), ("M", 2, 1), ("D", 2, 2), ("TD", 3, 2), ("T", 3, 3)] {
        let code = |sign| format!("Cell {0}! Cell {prefix}{sign}! Cell {0}@", access(cell));
        check(&code('+'), &[operand, cell], |n| sum(n[1] + n[0], cell));
        check(&code('-'), &[operand, cell], |n| sum(n[1].wrapping_sub(n[0]), cell));
    }
    check("Cell 3! Cell TD+", &[2, 3], |n| sum(n[1] + n[0], 3));
    check("Cell 3! Cell TD-", &[2, 3], |n| sum(n[1].wrapping_sub(n[0]), 3));
    check("Cell 2! Cell DTOGGLE Cell 2@", &[2, 2], |n| Expected {
        stack: nibbles(n[0] ^ n[1], 2),
        ..truth(n[0] ^ n[1] < 16)
    });
}

#[test]
fn block_words_take_any_count_and_keep_the_carry() {
    let count = |n: u32| if n == 0 { 16 } else { n as usize };
    let show = "CCR@ >R Cell Y! [Y]@ 0 #DO [+Y]@ [ E 0 ] #LOOP [ E 40 ] R> CCR!";
    let filled = |n: u32, value: u8| (0..17).map(|index| if index < count(n) { value } else { 9 }).collect();
    let start = "Cell Y! 9 [Y]! 0 #DO 9 [+Y]! #LOOP SET_BCF";
    let stack = |code: &str, n: u32| {
        crate::bench::stack(
            "20 LARRAY Cell 16 ARRAY From",
            &format!("{start} {} {show} CCR@", code.replace('n', &n.to_string())),
        )
    };
    for n in [0, 1, 2, 15] {
        let with_flags = |nibbles: Vec<u8>| [nibbles, vec![C]].concat();
        assert_eq!(stack("Cell n ERASE", n), with_flags(filled(n, 0)));
        assert_eq!(stack("Cell n 5 FILL", n), with_flags(filled(n, 5)));
        assert_eq!(stack("From 0 4 FILL n From Cell MOVE", n), with_flags(filled(n, 4)));
        assert_eq!(
            stack(&format!("From 0 3 FILL n From [15] Cell [{}] MOVE>", count(n) - 1), n),
            with_flags(filled(n, 3))
        );
    }
}
