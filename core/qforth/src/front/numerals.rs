//! Tells numbers from the names that are spelt like them, such as `Each`, before those are defined.
//!
//! A definition may come long after its first use, so source that has such a name is read twice.

use std::collections::HashMap;

use marc4_files::Diagnostic;

use super::lexer::{Token, number};
use super::{Front, Symbol};
use crate::ir::Role;

#[derive(Clone, Debug, Default)]
pub(super) struct Numerals {
    /// By key, the first use of each spelling that a definition has taken for a number.
    taken: HashMap<String, Vec<Token>>,
    /// By key, the name of each colon definition that the first reading found after such a use.
    later_words: HashMap<String, String>,
}

/// Whether this is how a number is usually written: `10h` and `EACh` are, and `Each` is not.
fn looks_like_a_number(text: &str) -> bool {
    let digits = text.strip_suffix('h').unwrap_or(text);
    text.starts_with(|first: char| first.is_ascii_digit()) || !digits.contains(char::is_lowercase)
}

/// Whether the letter case shows that `used` is the number and not `name`.
fn is_set_apart(used: &str, name: &str) -> bool {
    used != name && looks_like_a_number(used) && used.ends_with('h')
}

fn is_decimal(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

impl Front {
    /// Runs `read`, and runs it afresh if it took the name of a later word for a number.
    pub(super) fn read_until_names_are_known<T>(&mut self, read: impl Fn(&mut Self) -> T) -> T {
        let before = self.clone();
        let mut result = read(self);
        let later_words = std::mem::take(&mut self.numerals).later_words;
        if !later_words.is_empty() {
            *self = before;
            self.numerals.later_words = later_words;
            result = read(self);
            self.numerals = Numerals::default();
        }
        result
    }

    /// The number that a token in a definition stands for, given that it is not in the dictionary.
    pub(super) fn numeral(&mut self, token: &Token) -> Option<u32> {
        let value = number(&token.key)?;
        // The library and the drivers know nothing of the program's names.
        if self.in_library || self.report.file(token.at).is_driver() {
            return Some(value);
        }
        // As in `: 10h 0 10h ;`, where the name keeps its earlier meaning.
        if looks_like_a_number(&token.text) && self.is_being_defined(&token.key) {
            return Some(value);
        }
        if self.means_later_word(token) {
            return None;
        }
        let uses = self.numerals.taken.entry(token.key.clone()).or_default();
        if uses.iter().all(|earlier| earlier.text != token.text) {
            uses.push(token.clone());
        }
        Some(value)
    }

    fn is_being_defined(&self, key: &str) -> bool {
        self.forward_references.get(key).is_some_and(|&id| self.unit.words[id].role != Role::Undefined)
    }

    fn means_later_word(&mut self, token: &Token) -> bool {
        let Some(name) = self.numerals.later_words.get(&token.key) else { return false };
        if is_set_apart(&token.text, name) {
            return false;
        }
        if looks_like_a_number(&token.text) {
            let message = format!("`{name}` is taken for the word that is defined later, not for a number");
            let help = "rename the word, or define it before it is used";
            self.report.add(token.at, Diagnostic::warning(message).help(help));
        }
        true
    }

    /// Looks back for numbers that were spelt as `name`, which is being defined.
    pub(super) fn claim_numeral(&mut self, name: &Token, symbol: Symbol) {
        let uses = self.numerals.taken.remove(&name.key).unwrap_or_default();
        let Some(used) = uses.iter().find(|used| !is_set_apart(&used.text, &name.text)) else { return };
        let is_colon = matches!(symbol, Symbol::Word(id) if self.unit.words[id].role != Role::Table);
        if is_colon && !is_decimal(&name.text) {
            self.numerals.later_words.insert(name.key.clone(), name.text.clone());
            return;
        }
        let is_in_own_definition = used.at.file == name.at.file && used.at.offset > name.at.offset;
        if !is_in_own_definition {
            let warning = Diagnostic::warning(format!("`{}` is taken for a number here", used.text))
                .note(format!("the name is not defined until {}", self.report.place(name.at)))
                .help("rename it, or define it before it is used");
            self.report.add(used.at, warning);
        }
    }
}
