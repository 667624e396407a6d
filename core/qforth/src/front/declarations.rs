//! What stands outside definitions: numbers, and the words that define things with them.

use marc4_cpu::{LEVELS, MAX_ROM_SIZE, Op};
use marc4_files::{Diagnostic, Encoding};

use super::dictionary::{Definer, Keyword};
use super::lexer::{Token, kilobytes, number};
use super::{Front, Symbol};
use crate::ir::{Deferred, Ins, Kind, Place, Role, Setting, VariableId, WordId};
use crate::report::Span;

/// A number that waits for the word that will use it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Value {
    pub(super) number: u32,
    /// It was written like `1.5k`.
    pub(super) in_kilobytes: bool,
    pub(super) at: Span,
}

/// What `AT`, `ALLOT` and a comma apply to.
#[derive(Clone, Copy, Debug)]
pub(super) enum Latest {
    Word(WordId),
    Table(WordId),
    Variable(VariableId),
}

#[derive(Clone, Debug, Default)]
pub(super) struct TopLevel {
    pub(super) values: Vec<Value>,
    pub(super) latest: Option<Latest>,
    /// A string is already in its table when its comma comes.
    after_string: bool,
}

impl Front {
    pub(super) fn declare(&mut self, token: Token) {
        match self.dictionary.get(&token.key) {
            Some(Symbol::Definer(definer)) => {
                self.definer(definer, &token);
                return;
            }
            None if token.key.starts_with('"') => {
                self.table_string(&token);
                return;
            }
            None if token.key.starts_with('[') => {
                self.placement_after_word(&token);
                return;
            }
            _ => {}
        }
        if self.push_value(&token) || self.calculate(&token) {
            return;
        }
        // `10h,` for `10h ,`
        if let Some((value, _)) = token.text.split_once(',')
            && self.push_value(&Token::new(value, Span { length: value.len() as u32, ..token.at }))
        {
            if let Some(cursor) = self.cursors.last_mut() {
                cursor.return_to(token.at, value.len() + 1);
            }
            self.comma(&token);
            return;
        }
        let diagnostic = match self.dictionary.get(&token.key) {
            Some(Symbol::Keyword(Keyword::Semicolon | Keyword::DoubleSemicolon | Keyword::EndCode)) => {
                Diagnostic::error(format!("`{}` has no definition to end", token.text))
            }
            Some(_) => Diagnostic::error(format!("`{}` can only be used inside a definition", token.text)),
            None => self.unknown(&token.text),
        };
        self.report.add(token.at, diagnostic);
        self.top.values.clear();
        if let Some(cursor) = self.cursors.last_mut() {
            cursor.skip_line();
        }
    }

    /// The number that a token stands for while compiling.
    pub(super) fn value_of(&self, key: &str) -> Option<u32> {
        match self.dictionary.get(key) {
            Some(Symbol::Constant { value, .. }) => Some(value.into()),
            Some(Symbol::Deferred { number: Deferred::Setting(setting), .. }) => {
                Some(self.unit.target.setting(setting).into())
            }
            Some(_) => None,
            None if key == "RAM" => Some(0),
            None if key == "EEPROM" => Some(1),
            None => number(key),
        }
    }

    fn push_value(&mut self, token: &Token) -> bool {
        let plain = self.value_of(&token.key);
        let Some(number) = plain.or_else(|| kilobytes(&token.key)) else { return false };
        self.top.values.push(Value { number, in_kilobytes: plain.is_none(), at: token.at });
        true
    }

    /// Arithmetic on the waiting numbers, as in `Digits 2* ARRAY Buffer`.
    fn calculate(&mut self, token: &Token) -> bool {
        let key = token.key.as_str();
        let operation: fn(u32, u32) -> Option<u32> = match key {
            "+" | "1+" => u32::checked_add,
            "-" | "1-" => u32::checked_sub,
            "*" | "2*" => u32::checked_mul,
            "/" | "2/" => u32::checked_div,
            "AND" => |a, b| Some(a & b),
            "OR" => |a, b| Some(a | b),
            "XOR" => |a, b| Some(a ^ b),
            _ => return false,
        };
        let right = match key {
            "1+" | "1-" => Some(1),
            "2*" | "2/" => Some(2),
            _ => self.top.values.pop().map(|value| value.number),
        };
        let Some(right) = right else { return false };
        let Some(left) = self.top.values.last_mut() else { return false };
        match operation(left.number, right) {
            Some(number) => *left = Value { number, in_kilobytes: false, at: token.at },
            None => self.report.error(token.at, "this calculation has no result that is zero or more"),
        }
        true
    }

    /// The number before `word`. It is cut down to `most`, with an error, if it is larger.
    pub(super) fn pop_value(&mut self, word: &Token, most: u32) -> u16 {
        let Some(value) = self.top.values.pop() else {
            self.report.error(word.at, format!("`{}` needs a number before it", word.text));
            return 1;
        };
        if value.number > most {
            let error =
                Diagnostic::error(format!("`{}` takes at most {most}, not {}", word.text, value.number));
            let error = match word.key.as_str() {
                "CONSTANT" => error.help("use `2CONSTANT`"),
                "ARRAY" => error.help("use `LARRAY`"),
                "2ARRAY" => error.help("use `2LARRAY`"),
                _ => error,
            };
            self.report.add(value.at, error);
        }
        value.number.min(most) as u16
    }

    /// The number after `word`.
    pub(super) fn value_after(&mut self, word: &Token, most: usize) -> Option<u16> {
        let token = self.operand(word, "a number")?;
        let value = self.value_of(&token.key).filter(|&value| value as usize <= most);
        if value.is_none() {
            self.report.error(token.at, format!("`{}` needs a number from 0 to {most:X}h here", word.text));
        }
        value.map(|value| value as u16)
    }

    /// Before the next definition starts, no number may be left waiting.
    pub(super) fn end_declaration(&mut self) {
        let TopLevel { values, latest, .. } = std::mem::take(&mut self.top);
        if let Some(value) = values.first().filter(|_| !self.abandoned) {
            let mut error = Diagnostic::error("nothing uses this number");
            if matches!(latest, Some(Latest::Table(_))) {
                error = error.help("put a comma after every table item");
            }
            self.report.add(value.at, error);
        }
    }

    pub(super) fn definer(&mut self, definer: Definer, token: &Token) {
        match definer {
            Definer::Comma => self.comma(token),
            Definer::Allot => self.allot(token),
            Definer::External => self.external(token),
            Definer::At => self.at(token),
            Definer::Image => {
                if let Some(size) = self.value_after(token, MAX_ROM_SIZE) {
                    self.unit.target.rom_size = size.into();
                    self.unit.target.verbatim = true;
                }
            }
            _ => {
                let Some(name) = self.operand(token, "a name") else { return };
                match definer {
                    Definer::Constant { nibbles } => self.constant(token, &name, nibbles),
                    Definer::Variable { nibbles } => self.variable(&name, nibbles, 1, false),
                    Definer::Array { element, long } => self.array(token, &name, element, long),
                    Definer::Table => self.table(&name),
                    Definer::Code => self.code(&name),
                    _ => self.colon(&name),
                }
            }
        }
    }

    fn constant(&mut self, definer: &Token, name: &Token, nibbles: u8) {
        match self.dictionary.get(&name.key) {
            Some(Symbol::Deferred { number: Deferred::Setting(Setting::RomSize), .. }) => {
                self.rom_size(definer);
            }
            Some(Symbol::Deferred { number: Deferred::Setting(setting), .. }) => self.set(definer, setting),
            _ => {
                let value = self.pop_value(definer, (1 << (4 * nibbles)) - 1);
                self.define(name, Symbol::Constant { value, nibbles });
            }
        }
        self.end_declaration();
    }

    fn colon(&mut self, name: &Token) {
        self.end_declaration();
        let level = name.key.strip_prefix("INT").filter(|digit| digit.len() == 1).and_then(number);
        let role = match (name.key.as_str(), level) {
            ("$RESET", _) => Role::Reset,
            ("$AUTOSLEEP", _) => Role::Autosleep,
            (_, Some(level)) if (level as usize) < LEVELS => Role::Handler(level as u8),
            _ => Role::Subroutine,
        };
        if role.vector().is_some() {
            for earlier in self.unit.words.iter_mut().filter(|word| word.role == role) {
                if !earlier.library {
                    let error = Diagnostic::error(format!("`{}` is defined twice", name.text));
                    let note = format!("the first is at {}", self.report.place(earlier.at));
                    self.report.add(name.at, error.note(note));
                }
                earlier.role = Role::Subroutine;
            }
        }
        // Within its own definition a name keeps any earlier meaning; otherwise it calls itself.
        let id = self.forward_reference(name);
        let word = &mut self.unit.words[id];
        word.name = name.text.clone();
        word.at = name.at;
        word.role = role;
        word.switches = self.switches;
        let ends_with = if matches!(role, Role::Reset | Role::Handler(_)) { Op::Rti } else { Op::Exit };
        self.word_body(id, name, ends_with);
        self.forward_references.remove(&name.key);
        self.define(name, Symbol::Word(id));
        self.top.latest = Some(Latest::Word(id));
    }

    fn table(&mut self, name: &Token) {
        self.end_declaration();
        let id = self.add_word(&name.text, name.at, Role::Table);
        self.define(name, Symbol::Word(id));
        self.top.latest = Some(Latest::Table(id));
    }

    fn append(&mut self, byte: u8, at: Span) {
        match self.top.latest {
            Some(Latest::Table(id)) if self.unit.words[id].code.len() > MAX_ROM_SIZE => {
                self.abandon(at, Diagnostic::error("this table is larger than any ROM"));
            }
            Some(Latest::Table(id)) => self.unit.words[id].code.push(Ins { kind: Kind::Byte(byte), at }),
            _ => self.report.error(at, "this belongs in a `ROMCONST` table"),
        }
    }

    fn comma(&mut self, token: &Token) {
        let is_after_string = std::mem::take(&mut self.top.after_string);
        if !is_after_string || !self.top.values.is_empty() {
            let byte = self.pop_value(&Token::new(",", token.at), 0xFF);
            self.append(byte as u8, token.at);
        }
    }

    fn table_string(&mut self, quote: &Token) {
        self.top.after_string = true;
        let Some(string) = self.string(quote) else {
            self.report.error(quote.at, "this string has no closing `\"` on its line");
            return;
        };
        // In an 8-bit file each character is the byte that the vendor's compiler would have stored.
        if !string.text.is_ascii() && self.report.file(quote.at).encoding != Encoding::CodePage {
            let error = Diagnostic::error("a string can hold only ASCII characters");
            self.report.add(string.at, error.help("give the other bytes as numbers"));
            return;
        }
        for character in string.text.chars() {
            self.append(character as u8, string.at);
        }
    }

    fn at(&mut self, token: &Token) {
        match self.top.latest {
            Some(Latest::Variable(id)) => {
                self.unit.variables[id].address = self.value_after(token, 0xFF).map(|address| address as u8);
            }
            Some(Latest::Word(id) | Latest::Table(id)) => {
                let offset = self.value_after(token, MAX_ROM_SIZE - 1);
                self.unit.words[id].place = offset.map_or(Place::Anywhere, Place::At);
            }
            None => {
                self.report.error(token.at, "`AT` must follow a variable, a table or a colon definition");
                self.operand(token, "a number");
            }
        }
    }
}
