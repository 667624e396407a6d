//! Turns items into a word's code, expanding macros as it goes.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use marc4_cpu::Op;
use marc4_files::Diagnostic;

use super::Front;
use super::body::{Item, Spanned};
use super::control::Block;
use super::lexer::Token;
use super::mistakes::WideNumber;
use super::origins::{Escape, Origins};
use crate::ir::{Arg, Deferred, Ins, Kind, Label, VariableId, WordId};
use crate::report::Span;

const MAX_MACRO_DEPTH: usize = 64;
/// Both are far more than the largest ROM can hold.
const MAX_WORD_ITEMS: usize = 40_000;
const MAX_PROGRAM_ITEMS: usize = 1_000_000;

/// The definition itself, or one use of a macro in it.
struct Scope {
    labels: HashMap<String, Label>,
    start: Label,
    /// How many blocks were open at its start.
    blocks: usize,
}

pub(super) struct Lowering<'a> {
    pub(super) front: &'a mut Front,
    pub(super) blocks: Vec<Block>,
    /// The source of the item in hand; for a macro, the place where it was used.
    pub(super) at: Span,
    pub(super) code: Vec<Ins>,
    pub(super) wide_numbers: Vec<WideNumber>,
    labels: usize,
    scopes: Vec<Scope>,
    items: usize,
    /// The variable named last, for `[LAST]`, and for an `INDEX` whose address has no known origin.
    pub(super) array: Option<VariableId>,
    pub(super) origins: Origins,
    pub(super) reported: HashSet<Escape>,
}

impl Front {
    pub(super) fn lower(&mut self, id: WordId, items: &[Spanned]) {
        let mut lowering = Lowering {
            at: self.unit.words[id].at,
            front: self,
            blocks: Vec::new(),
            code: Vec::new(),
            wide_numbers: Vec::new(),
            labels: 0,
            scopes: Vec::new(),
            items: 0,
            array: None,
            origins: Origins::default(),
            reported: HashSet::new(),
        };
        lowering.expand(items);
        lowering.check_blocks_are_closed();
        let summary = lowering.origins.finish();
        lowering.report_escapes();
        let Lowering { code, labels, .. } = lowering;
        self.summaries.insert(id, Arc::new(summary));
        self.unit.words[id].code = code;
        self.unit.words[id].labels = labels;
    }
}

impl Lowering<'_> {
    pub(super) fn emit(&mut self, kind: Kind) {
        self.code.push(Ins { kind, at: self.at });
        self.origins.follow(kind, &self.front.unit, &self.front.summaries);
        self.report_escapes();
    }

    pub(super) fn ops(&mut self, ops: &[Op]) {
        for &op in ops {
            self.emit(Kind::op(op));
        }
    }

    pub(super) fn label(&mut self) -> Label {
        let label = Label(self.labels);
        self.labels += 1;
        label
    }

    /// A new label at this point.
    pub(super) fn here(&mut self) -> Label {
        let label = self.label();
        self.emit(Kind::Label(label));
        label
    }

    pub(super) fn branch(&mut self, to: Label, short: bool) {
        let always = self.code.last().is_some_and(|ins| ins.kind.is(Op::SetBcf));
        self.emit(Kind::Branch { to, always, short });
    }

    fn expand(&mut self, items: &[Spanned]) {
        if self.scopes.len() > MAX_MACRO_DEPTH {
            let error = Diagnostic::error(format!("macros are nested more than {MAX_MACRO_DEPTH} deep"));
            self.front.abandon(self.at, error);
            return;
        }
        let outermost = self.scopes.is_empty();
        let mut labels = HashMap::new();
        for Spanned { item, at } in items {
            if let Item::Label(name) = item
                && labels.insert(name.clone(), self.label()).is_some()
            {
                self.front.report.error(*at, format!("the label `{name}` is defined twice"));
            }
        }
        let has_effect = items.iter().any(|spanned| matches!(spanned.item, Item::Effect { .. }));
        let start = if has_effect { self.here() } else { Label(0) };
        self.scopes.push(Scope { labels, start, blocks: self.blocks.len() });
        for (index, Spanned { item, at }) in items.iter().enumerate() {
            if outermost {
                self.at = *at;
            }
            if !self.within_limits() {
                break;
            }
            // In `[LAST] Name`, the array comes after the bracket.
            if let Item::Bound { .. } = item
                && let Some(Spanned { item: Item::Variable(id, _), .. }) = items.get(index + 1)
            {
                self.array = Some(*id);
            }
            self.item(item);
        }
        self.scopes.pop();
    }

    fn within_limits(&mut self) -> bool {
        self.items += 1;
        self.front.totals.items += 1;
        self.check_limit("this definition", self.items, MAX_WORD_ITEMS);
        self.check_limit("the program", self.front.totals.items, MAX_PROGRAM_ITEMS);
        !self.front.abandoned
    }

    fn check_limit(&mut self, what: &str, items: usize, limit: usize) {
        if items > limit {
            self.front
                .abandon(self.at, Diagnostic::error(format!("{what} expands to more than {limit} words")));
        }
    }

    fn nibbles(&mut self, count: u8, nibble: impl Fn(u8) -> Arg) {
        for index in (0..count).rev() {
            self.emit(Kind::Op(Op::Lit, nibble(index)));
        }
    }

    fn number(&mut self, value: u16, nibbles: u8) {
        if nibbles > 1 {
            let first = self.code.len();
            self.wide_numbers.push(WideNumber { value, nibbles: nibbles.into(), first, at: self.at });
        }
        self.nibbles(nibbles, |index| Arg::Value(value >> (4 * index) & 0xF));
    }

    pub(super) fn item(&mut self, item: &Item) {
        match *item {
            Item::Op(op, arg) => self.emit(Kind::Op(op, arg)),
            Item::Byte(byte) => self.emit(Kind::Byte(byte)),
            Item::Number { value, nibbles } => self.number(value, nibbles),
            Item::Deferred { number, nibbles } => {
                self.nibbles(nibbles, |index| Arg::Deferred { number, nibble: Some(index) });
            }
            Item::Address(word, offset) => self.nibbles(3, |nibble| Arg::Rom { word, offset, nibble }),
            Item::Variable(id, offset) => {
                self.array = Some(id);
                self.nibbles(2, |index| Arg::Deferred {
                    number: Deferred::Ram(id, offset),
                    nibble: Some(index),
                });
            }
            Item::Macro(id) => self.expand(&self.front.macros[id.0].clone().items),
            Item::Memory { ref name, ref internal } => self.memory(name, internal),
            Item::LoopIndex { loops, ref code } => {
                self.check_loops_are_open(loops);
                self.item(code);
            }
            Item::Index => self.index(),
            Item::Bound { last } => match self.array.map(|id| &self.front.unit.variables[id]) {
                Some(array) => {
                    let index = if last { array.elements() - 1 } else { 0 };
                    let nibbles = if array.long { 2 } else { 1 };
                    self.number(index, nibbles);
                }
                None if last => {
                    self.front.report.error(self.at, "`[LAST]` must stand beside the name of an array");
                }
                None => self.number(0, 1),
            },
            Item::Control(control) => self.control(control),
            Item::Label(ref name) => {
                if let Some(label) = self.find_label(name) {
                    self.emit(Kind::Label(label));
                }
            }
            Item::Branch { op, ref target, word } => self.named_branch(op, target, word),
            Item::Effect { expression, returns } => {
                let Some(scope) = self.scopes.last() else { return };
                let block = self.blocks.last().filter(|_| self.blocks.len() > scope.blocks);
                self.emit(Kind::Effect {
                    base: block.map_or(scope.start, |block| block.start),
                    expression,
                    returns,
                });
            }
        }
    }

    fn find_label(&self, name: &str) -> Option<Label> {
        self.scopes.iter().rev().find_map(|scope| scope.labels.get(name).copied())
    }

    fn named_branch(&mut self, op: Op, target: &Token, word: Option<WordId>) {
        if let Some(label) = self.find_label(&target.key) {
            self.branch(label, op == Op::Sbra);
            return;
        }
        let address = if word.is_none() { self.front.numeral(target) } else { None };
        let address = address.filter(|&address| address <= 0xFFF);
        let arg = match (word, address) {
            (Some(word), _) => Arg::Word(word),
            (None, Some(address)) => Arg::Value(address as u16),
            (None, None) if self.front.unit.target.verbatim => {
                Arg::Word(self.front.forward_reference(target))
            }
            (None, None) => {
                let error =
                    Diagnostic::error(format!("there is no label `{}:` in this definition", target.text));
                let labels = self.scopes.iter().flat_map(|scope| scope.labels.keys().map(String::as_str));
                self.front.report.add(target.at, error.suggest(&target.text, labels));
                return;
            }
        };
        self.emit(Kind::Op(op, arg));
    }
}
