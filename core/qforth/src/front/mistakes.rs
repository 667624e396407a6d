//! Warns of the mistakes that show only while names and numbers are still as they were written.

use marc4_files::Diagnostic;

use super::Front;
use super::body::Item;
use super::lexer::Token;
use super::lower::Lowering;
use crate::ir::{Kind, R0, S0};
use crate::report::{Span, count};

/// One for each nibble of on-chip and external memory. It keeps a search short in absurd source.
const MOST_VARIABLES: usize = 512;

/// A number of two or three nibbles in the code of the definition in hand.
#[derive(Clone, Copy)]
pub(super) struct WideNumber {
    pub(super) value: u16,
    pub(super) nibbles: usize,
    /// The index of the instruction that pushes its highest nibble.
    pub(super) first: usize,
    pub(super) at: Span,
}

/// How many nibbles a built-in word reads or writes at its address, if that is more than one.
fn nibbles_reached(key: &str) -> Option<u16> {
    match key {
        "2@" | "2!" | "D+!" | "D-!" | "M+!" | "M-!" | "DTOGGLE" => Some(2),
        "3@" | "3!" | "T+!" | "T-!" | "TD+!" | "TD-!" | "TD+" | "TD-" => Some(3),
        _ => None,
    }
}

/// How many loops must be open around a built-in word.
pub(super) fn loops_needed(key: &str) -> Option<usize> {
    match key {
        "I" => Some(1),
        "J" => Some(2),
        _ => None,
    }
}

impl Front {
    /// Warns if the built-in `word` goes past the end of a variable that is named just before it.
    pub(super) fn check_width(&mut self, before: Option<&Item>, word: &Token) {
        let Some(&Item::Variable(id, offset)) = before else { return };
        let Some(reached) = nibbles_reached(&word.key) else { return };
        let variable = &self.unit.variables[id];
        let room = variable.size.saturating_sub(offset);
        // An index past the end has its own warning, and a stack may not have its size yet.
        if room >= reached || room == 0 || matches!(id, R0 | S0) {
            return;
        }
        let end = variable.address.map(|address| u16::from(address).saturating_add(variable.size));
        let has_placed_neighbour = end.is_some()
            && self
                .unit
                .variables
                .iter()
                .take(MOST_VARIABLES)
                .any(|other| other.external == variable.external && other.address.map(u16::from) == end);
        if has_placed_neighbour {
            return;
        }
        let message = format!(
            "`{}` works on {reached} nibbles, but `{}` has only {} from this address",
            word.text,
            variable.name,
            count(room.into(), "nibble")
        );
        let help = "a `VARIABLE` is one nibble and a `2VARIABLE` two; `ALLOT` adds more";
        self.report.add(word.at, Diagnostic::warning(message).help(help));
    }
}

impl Lowering<'_> {
    /// Warns if `I` or `J` would read a return address in place of an index.
    pub(super) fn check_loops_are_open(&mut self, loops: usize) {
        if self.origins.own_return_entries().is_some_and(|entries| entries < loops) {
            let message = match loops {
                1 => "`I` is outside a counted loop, so it reads the return address",
                _ => "`J` is not inside two counted loops, so it reads a return address",
            };
            let help = "an index exists only in its loop's own definition: pass it on the stack";
            self.front.report.add(self.at, Diagnostic::warning(message).help(help));
        }
    }

    /// Warns if one of the top `taken` nibbles, which the loop word `opener` takes, is part of a
    /// larger number.
    pub(super) fn check_loop_counts(&mut self, opener: &str, taken: usize) {
        let Some(number) = (0..taken).find_map(|depth| self.split_number(depth, taken)) else { return };
        let WideNumber { value, nibbles, at, .. } = number;
        let message = format!("{value} is {nibbles} nibbles here, but `{opener}` counts with single ones");
        let help = match value {
            0..16 => "use a `CONSTANT`, which is one nibble",
            16 => "`0 #DO ... #LOOP` makes 16 passes",
            _ => "nest two loops, or count a byte down in `BEGIN ... UNTIL`",
        };
        self.front.report.add(at, Diagnostic::warning(message).help(help));
    }

    /// The wide number that the nibble `depth` below the top belongs to, unless it is meant as a pair.
    fn split_number(&self, depth: usize, taken: usize) -> Option<WideNumber> {
        let pusher = self.pusher_of(depth)?;
        let number = *self.wide_numbers.iter().rfind(|number| number.first <= pusher)?;
        if pusher >= number.first + number.nibbles {
            return None;
        }
        // `50h DO` is a short way to write `5 0 DO`, which nobody would spell `80 DO`.
        let is_decimal = self.front.report.text(number.at).bytes().all(|byte| byte.is_ascii_digit());
        let is_pair = number.nibbles == taken && self.pusher_of(taken - 1) == Some(number.first);
        (is_decimal || !is_pair).then_some(number)
    }

    /// The index of the instruction that left the nibble `depth` below the top, if straight code shows it.
    fn pusher_of(&self, mut depth: usize) -> Option<usize> {
        const FURTHEST: usize = 32;
        for (index, ins) in self.code.iter().enumerate().rev().take(FURTHEST) {
            let Kind::Op(op, _) = ins.kind else { return None };
            if ins.kind.callee().is_some() {
                return None;
            }
            let Some(below) = depth.checked_sub(op.spec().pushes.into()) else { return Some(index) };
            depth = below + usize::from(op.spec().pops);
        }
        None
    }
}
