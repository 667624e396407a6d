//! Declarations of variables and of the chip's sizes.

use marc4_cpu::MAX_ROM_SIZE;
use marc4_files::Diagnostic;

use super::declarations::Latest;
use super::lexer::Token;
use super::{Front, Symbol};
use crate::ir::{R0, S0, Setting, Variable, VariableId};

const RAM_SIZE: u32 = 256;
const SMALLEST_ROM: usize = 512;

impl Front {
    pub(super) fn variable(&mut self, name: &Token, size: u16, element: u16, long: bool) {
        self.end_declaration();
        let at = Some(name.at);
        let variable =
            Variable { name: name.text.clone(), at, size, element, long, external: false, address: None };
        let id = match self.dictionary.get(&name.key) {
            Some(Symbol::Variable(id @ (R0 | S0))) => {
                if self.unit.variables[id].at.is_some() {
                    self.report.error(name.at, format!("`{}` is declared twice", name.text));
                }
                self.unit.variables[id] = variable;
                id
            }
            _ => {
                let id = VariableId::next(&self.unit.variables);
                self.unit.variables.push(variable);
                id
            }
        };
        self.define(name, Symbol::Variable(id));
        self.top.latest = Some(Latest::Variable(id));
    }

    pub(super) fn array(&mut self, definer: &Token, name: &Token, element: u16, long: bool) {
        let elements = match self.pop_value(definer, if long { RAM_SIZE } else { 16 }) {
            // As a count, the nibble 0 means 16.
            0 if !long => 16,
            0 => {
                self.report.error(name.at, format!("`{}` has no elements", name.text));
                1
            }
            elements => elements,
        };
        self.variable(name, elements * element, element, long);
    }

    fn latest_variable(&mut self, word: &Token) -> Option<&mut Variable> {
        let Some(Latest::Variable(id)) = self.top.latest else {
            self.report.error(word.at, format!("`{}` must follow a variable or an array", word.text));
            return None;
        };
        Some(&mut self.unit.variables[id])
    }

    pub(super) fn allot(&mut self, word: &Token) {
        let more = self.pop_value(word, 0xFFF);
        if let Some(variable) = self.latest_variable(word) {
            variable.size = variable.size.saturating_add(more);
        }
    }

    pub(super) fn external(&mut self, word: &Token) {
        if matches!(self.top.latest, Some(Latest::Variable(R0 | S0))) {
            self.report.error(word.at, "a stack cannot be in external memory");
        } else if let Some(variable) = self.latest_variable(word) {
            variable.external = true;
        }
    }

    /// `1.5k`, a count of bytes, or the top two nibbles of the highest address, such as `5Fh`.
    pub(super) fn rom_size(&mut self, definer: &Token) {
        let Some(value) = self.top.values.pop() else {
            self.report.error(definer.at, "`$ROMSIZE` needs a size before it");
            return;
        };
        let number = value.number as usize;
        let size = if number <= 0xFF && !value.in_kilobytes { (number + 1) * 16 } else { number };
        if (SMALLEST_ROM..=MAX_ROM_SIZE).contains(&size) && size.is_multiple_of(16) {
            self.unit.target.rom_size = size;
        } else {
            let error = Diagnostic::error(format!("no MARC4 has a ROM of {size} bytes"));
            self.report.add(value.at, error.help("give a size from `0.5k` to `10k`"));
        }
    }

    pub(super) fn set(&mut self, definer: &Token, setting: Setting) {
        let most = match setting {
            Setting::ExternalType => 1,
            Setting::ExternalPort => 0xF,
            _ => RAM_SIZE,
        };
        let value = self.pop_value(definer, most).min(0xFF) as u8;
        let target = &mut self.unit.target;
        match setting {
            Setting::ExternalType => target.external_type = value,
            Setting::ExternalPort => target.external_port = value,
            Setting::ExternalSize => target.highest_external = value,
            _ => target.highest_ram = value,
        }
    }
}
