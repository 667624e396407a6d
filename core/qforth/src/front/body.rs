//! Parses the inside of a definition into items, in which every name has been looked up.

use std::sync::Arc;

use marc4_cpu::{Op, Operand};
use marc4_files::Diagnostic;

use super::addresses::external_variant;
use super::control::Control;
use super::declarations::{Latest, Value};
use super::dictionary::{Definer, Keyword, MacroId};
use super::lexer::Token;
use super::mistakes::loops_needed;
use super::{Front, Symbol};
use crate::ir::{Arg, Deferred, Place, Role, VariableId, WordId};
use crate::report::Span;

#[derive(Clone, Debug)]
pub(super) enum Item {
    Op(Op, Arg),
    Number {
        value: u16,
        nibbles: u8,
    },
    Deferred {
        number: Deferred,
        nibbles: u8,
    },
    /// The address of a nibble of a variable.
    Variable(VariableId, u16),
    /// The address of a word, or of a byte of a table.
    Address(WordId, u16),
    Macro(MacroId),
    /// A library word that has a variant for external memory.
    Memory {
        name: String,
        internal: Box<Item>,
    },
    /// `I` or `J`, which need this many loops around them.
    LoopIndex {
        loops: usize,
        code: Box<Item>,
    },
    Index,
    /// `[FIRST]` or `[LAST]` as a number.
    Bound {
        last: bool,
    },
    Control(Control),
    Label(String),
    /// `BRA` or `SBRA` to a label or, failing that, to a word.
    Branch {
        op: Op,
        target: Token,
        word: Option<WordId>,
    },
    Effect {
        expression: Option<i16>,
        returns: Option<i16>,
    },
    Byte(u8),
}

/// An item and the source it came from.
#[derive(Clone, Debug)]
pub(super) struct Spanned {
    pub(super) item: Item,
    pub(super) at: Span,
}

pub(super) type Items = Vec<Spanned>;

/// A `CODE` definition.
#[derive(Clone, Debug)]
pub(super) struct Macro {
    pub(super) items: Items,
}

/// A definition being parsed.
#[derive(Default)]
pub(super) struct Body {
    pub(super) items: Items,
    pub(super) place: Option<Place>,
    /// `None` in a macro, and on a line of the console.
    word: Option<WordId>,
}

impl Body {
    pub(super) fn push(&mut self, item: Item, at: Span) {
        self.items.push(Spanned { item, at });
    }

    pub(super) fn last(&self) -> Option<&Item> {
        self.items.last().map(|last| &last.item)
    }
}

/// The word that ends a definition.
struct Ending {
    keyword: Keyword,
    at: Span,
}

impl Front {
    pub(super) fn word_body(&mut self, id: WordId, name: &Token, ends_with: Op) {
        let mut body = Body { word: Some(id), ..Body::default() };
        if let Some(Ending { keyword: Keyword::Semicolon, at }) = self.parse_body(&mut body, name, ";") {
            body.push(Item::Op(ends_with, Arg::None), at);
        }
        self.lower(id, &body.items);
        let word = &mut self.unit.words[id];
        word.place = body.place.unwrap_or(Place::Anywhere);
        word.switches = word.switches.and(self.switches);
    }

    pub(super) fn code(&mut self, name: &Token) {
        self.end_declaration();
        let mut body = Body::default();
        self.parse_body(&mut body, name, "END-CODE");
        self.macros.push(Arc::new(Macro { items: body.items }));
        self.define(name, Symbol::Macro(MacroId(self.macros.len() - 1)));
    }

    /// Parses up to the keyword that ends the definition, and returns that.
    fn parse_body(&mut self, body: &mut Body, name: &Token, end: &str) -> Option<Ending> {
        while let Some(token) = self.token() {
            match self.dictionary.get(&token.key) {
                Some(Symbol::Keyword(
                    keyword @ (Keyword::Semicolon | Keyword::DoubleSemicolon | Keyword::EndCode),
                )) => {
                    if (keyword == Keyword::EndCode) != body.word.is_none() {
                        self.report.error(token.at, format!("`{}` must end with `{end}`", name.text));
                    }
                    return Some(Ending { keyword, at: token.at });
                }
                Some(Symbol::Definer(Definer::Colon | Definer::Code)) => {
                    self.put_back = Some(token);
                    break;
                }
                _ => self.parse_item(body, token),
            }
        }
        if !self.abandoned {
            self.is_unfinished = self.put_back.is_none();
            self.report.error(name.at, format!("the definition of `{}` has no closing `{end}`", name.text));
        }
        None
    }

    /// Parses a line on which definitions and words to run are mixed.
    pub(super) fn interpret(&mut self) -> WordId {
        let at = Span { file: self.report.files.len() as u32 - 1, line: 1, ..Span::default() };
        let id = self.add_word("(line)", at, Role::Subroutine);
        let mut body = Body::default();
        while let Some(token) = self.token() {
            let in_table = matches!(self.top.latest, Some(Latest::Table(_)));
            match self.dictionary.get(&token.key) {
                // An included file is read as it is in a program.
                _ if token.at.file != at.file => self.declare(token),
                Some(Symbol::Definer(definer)) => {
                    if matches!(definer, Definer::Constant { .. } | Definer::Array { .. } | Definer::Allot)
                        && let Some(Spanned { item: Item::Number { value, .. }, at }) =
                            body.items.pop_if(|last| matches!(last.item, Item::Number { .. }))
                    {
                        self.top.values.push(Value { number: value.into(), in_kilobytes: false, at });
                    }
                    self.definer(definer, &token);
                }
                Some(Symbol::Constant { .. }) | None if in_table => self.declare(token),
                _ => {
                    if in_table {
                        self.end_declaration();
                    }
                    self.parse_item(&mut body, token);
                }
            }
        }
        body.push(Item::Op(Op::Exit, Arg::None), at);
        self.lower(id, &body.items);
        id
    }

    fn parse_item(&mut self, body: &mut Body, token: Token) {
        let item = match self.meaning(&token) {
            Some(symbol) => self.item_of(symbol, &token, body),
            None if token.key.starts_with('[') => {
                self.bracket(body, &token);
                return;
            }
            None if token.key.starts_with('"') => {
                self.string(&token);
                self.report.error(token.at, "a string belongs in a `ROMCONST` table");
                return;
            }
            None => Some(match token.key.strip_suffix(':') {
                Some(label) => Item::Label(label.to_owned()),
                None => Item::Op(Op::Call, Arg::Word(self.forward_reference(&token))),
            }),
        };
        let Some(mut item) = item else { return };
        if !self.in_library && self.is_built_in(&token.key) {
            self.check_width(body.last(), &token);
            if let Some(loops) = loops_needed(&token.key) {
                item = Item::LoopIndex { loops, code: Box::new(item) };
            } else if self.is_built_in(&external_variant(&token.key)) {
                item = Item::Memory { name: token.key, internal: Box::new(item) };
            }
        }
        body.push(item, token.at);
    }

    fn is_built_in(&self, key: &str) -> bool {
        self.dictionary.entry(key).is_some_and(|entry| entry.built_in)
    }

    /// The item for a symbol that needs no more of the source.
    pub(super) fn plain_item(&self, symbol: Symbol) -> Option<Item> {
        Some(match symbol {
            Symbol::Op(op) => Item::Op(op, Arg::None),
            Symbol::Control(control) => Item::Control(control),
            Symbol::Constant { value, nibbles } => Item::Number { value, nibbles },
            Symbol::Deferred { number, nibbles } => Item::Deferred { number, nibbles },
            Symbol::Variable(id) => Item::Variable(id, 0),
            Symbol::Word(id) if self.unit.words[id].role == Role::Table => Item::Address(id, 0),
            Symbol::Word(id) => Item::Op(Op::Call, Arg::Word(id)),
            Symbol::Macro(id) => Item::Macro(id),
            Symbol::Keyword(Keyword::Index) => Item::Index,
            Symbol::Keyword(_) | Symbol::Definer(_) => return None,
        })
    }

    fn item_of(&mut self, symbol: Symbol, token: &Token, body: &Body) -> Option<Item> {
        match symbol {
            Symbol::Op(op) if op.spec().operand == Operand::Byte => {
                Some(Item::Op(op, self.ram_operand(token)?))
            }
            Symbol::Op(op) if op.spec().operand != Operand::None => self.transfer(op, token),
            Symbol::Keyword(Keyword::Tick) => {
                let name = self.operand(token, "the name of a word")?;
                Some(Item::Address(self.word_named(&name)?, 0))
            }
            Symbol::Keyword(Keyword::Byte) => Some(Item::Byte(self.value_after(token, 0xFF)? as u8)),
            Symbol::Keyword(Keyword::Recurse) if let Some(id) = body.word => {
                Some(Item::Op(Op::Call, Arg::Word(id)))
            }
            _ => {
                let item = self.plain_item(symbol);
                if item.is_none() {
                    self.report.error(token.at, format!("`{}` cannot be used here", token.text));
                }
                item
            }
        }
    }

    fn ram_operand(&mut self, word: &Token) -> Option<Arg> {
        let token = self.operand(word, "a RAM address")?;
        match self.meaning(&token) {
            Some(Symbol::Constant { value, .. }) if value <= 0xFF => return Some(Arg::Value(value)),
            Some(Symbol::Deferred { number, .. }) => {
                return Some(Arg::Deferred { number, nibble: None });
            }
            Some(Symbol::Variable(id)) if !self.unit.variables[id].external => {
                return Some(Arg::Deferred { number: Deferred::Ram(id, 0), nibble: None });
            }
            Some(_) => {
                self.report.error(token.at, format!("`{}` needs an address in on-chip RAM here", word.text));
            }
            None => self.report.add(token.at, self.unknown(&token.text)),
        }
        None
    }

    /// A call or a branch, with the target that follows it.
    fn transfer(&mut self, op: Op, word: &Token) -> Option<Item> {
        let target = self.operand(word, "a label, a word or an address")?;
        if matches!(op, Op::Bra | Op::Sbra) {
            let word = match self.dictionary.get(&target.key) {
                Some(Symbol::Word(id)) => Some(id),
                _ => None,
            };
            return Some(Item::Branch { op, target, word });
        }
        match self.meaning(&target) {
            Some(Symbol::Constant { value, .. }) => Some(Item::Op(op, Arg::Value(value))),
            _ => Some(Item::Op(op, Arg::Word(self.word_named(&target)?))),
        }
    }

    fn word_named(&mut self, name: &Token) -> Option<WordId> {
        match self.dictionary.get(&name.key) {
            Some(Symbol::Word(id)) => Some(id),
            None => Some(self.forward_reference(name)),
            Some(_) => {
                let error = Diagnostic::error(format!("`{}` has no ROM address", name.text));
                self.report.add(name.at, error.note("only colon definitions and tables have one"));
                None
            }
        }
    }
}
