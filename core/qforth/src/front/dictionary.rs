//! What each name means.

use std::collections::HashMap;

use marc4_cpu::Op;

use super::control::Control;
use crate::ir::{Deferred, R0, S0, Setting, VariableId, WordId};

/// A word that defines or places something. These stand outside definitions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Definer {
    Colon,
    Code,
    Constant { nibbles: u8 },
    Variable { nibbles: u16 },
    Array { element: u16, long: bool },
    Table,
    Comma,
    Allot,
    At,
    External,
    Image,
}

/// A word that the parser of a definition acts on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Keyword {
    Semicolon,
    DoubleSemicolon,
    EndCode,
    Tick,
    Index,
    Recurse,
    Byte,
}

/// A macro's index in the parser's list of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct MacroId(pub(super) usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Symbol {
    Definer(Definer),
    Keyword(Keyword),
    Control(Control),
    Op(Op),
    Constant { value: u16, nibbles: u8 },
    Deferred { number: Deferred, nibbles: u8 },
    Variable(VariableId),
    Word(WordId),
    Macro(MacroId),
}

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    /// The name as it was defined.
    pub(crate) name: String,
    pub(crate) symbol: Symbol,
    /// Whether it came with the compiler.
    pub(crate) built_in: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Dictionary {
    /// In order of definition, with those that later ones hide.
    entries: Vec<Entry>,
    /// By name in upper case, the index of its newest entry.
    latest: HashMap<String, usize>,
}

const DEFINERS: [(&str, Definer); 16] = [
    (":", Definer::Colon),
    ("CODE", Definer::Code),
    ("CONSTANT", Definer::Constant { nibbles: 1 }),
    ("2CONSTANT", Definer::Constant { nibbles: 2 }),
    ("VARIABLE", Definer::Variable { nibbles: 1 }),
    ("2VARIABLE", Definer::Variable { nibbles: 2 }),
    ("ARRAY", Definer::Array { element: 1, long: false }),
    ("2ARRAY", Definer::Array { element: 2, long: false }),
    ("LARRAY", Definer::Array { element: 1, long: true }),
    ("2LARRAY", Definer::Array { element: 2, long: true }),
    ("ROMCONST", Definer::Table),
    (",", Definer::Comma),
    ("ALLOT", Definer::Allot),
    ("AT", Definer::At),
    ("EXTERNAL", Definer::External),
    ("$IMAGE", Definer::Image),
];

const KEYWORDS: [(&str, Keyword); 7] = [
    (";", Keyword::Semicolon),
    (";;", Keyword::DoubleSemicolon),
    ("END-CODE", Keyword::EndCode),
    ("'", Keyword::Tick),
    ("INDEX", Keyword::Index),
    ("RECURSE", Keyword::Recurse),
    ("$BYTE", Keyword::Byte),
];

const SETTINGS: [(&str, Setting); 5] = [
    ("$ROMSIZE", Setting::RomSize),
    ("$RAMSIZE", Setting::RamSize),
    ("$EXTMEMSIZE", Setting::ExternalSize),
    ("$EXTMEMPORT", Setting::ExternalPort),
    ("$EXTMEMTYPE", Setting::ExternalType),
];

const SYNONYMS: [(&str, Op); 9] = [
    ("+", Op::Add),
    ("+C", Op::Addc),
    ("-", Op::Sub),
    ("-C", Op::Subb),
    ("1+", Op::Inc),
    ("1-", Op::Dec),
    ("2*", Op::Shl),
    ("2/", Op::Shr),
    ("I", Op::RFetch),
];

impl Dictionary {
    /// How many definitions there have been, with those that later ones hide.
    pub(crate) fn count(&self) -> usize {
        self.entries.len()
    }

    /// The names that are not written in qFORTH. Those in parentheses serve the library.
    pub(crate) fn primitives() -> Self {
        let mut dictionary = Self::default();
        let mut add = |name: &str, symbol| dictionary.define(name, symbol, true);
        for (name, definer) in DEFINERS {
            add(name, Symbol::Definer(definer));
        }
        for (name, keyword) in KEYWORDS {
            add(name, Symbol::Keyword(keyword));
        }
        for (name, control) in Control::NAMES {
            add(name, Symbol::Control(control));
        }
        for (name, op) in SYNONYMS {
            add(name, Symbol::Op(op));
        }
        for &op in Op::ALL.iter().filter(|op| !matches!(op, Op::Lit | Op::Illegal)) {
            add(op.spec().mnemonic, Symbol::Op(op));
        }
        for value in 0..16 {
            add(&format!("LIT_{value:X}"), Symbol::Constant { value, nibbles: 1 });
        }
        for (name, setting) in SETTINGS {
            add(name, Symbol::Deferred { number: Deferred::Setting(setting), nibbles: setting.nibbles() });
        }
        add("R0", Symbol::Variable(R0));
        add("S0", Symbol::Variable(S0));
        add("(S0-LOW)", Symbol::Deferred { number: Deferred::Ram(S0, 0), nibbles: 1 });
        add("(R0-ENTRIES)", Symbol::Deferred { number: Deferred::ReturnEntries, nibbles: 1 });
        dictionary
    }

    pub(crate) fn define(&mut self, name: &str, symbol: Symbol, built_in: bool) {
        self.latest.insert(name.to_ascii_uppercase(), self.entries.len());
        self.entries.push(Entry { name: name.to_owned(), symbol, built_in });
    }

    pub(crate) fn entry(&self, key: &str) -> Option<&Entry> {
        self.latest.get(key).map(|&index| &self.entries[index])
    }

    pub(crate) fn get(&self, key: &str) -> Option<Symbol> {
        self.entry(key).map(|entry| entry.symbol)
    }

    /// The built-in meaning of a name, even if the source has given it another.
    pub(crate) fn built_in(&self, key: &str) -> Option<Symbol> {
        let mut built_in = self.entries.iter().take_while(|entry| entry.built_in);
        built_in.find(|entry| entry.name.eq_ignore_ascii_case(key)).map(|entry| entry.symbol)
    }

    /// The names that a user can write, oldest first.
    pub(crate) fn visible(&self) -> impl Iterator<Item = &Entry> {
        let visible = |&(index, entry): &(usize, &Entry)| {
            self.latest.get(&entry.name.to_ascii_uppercase()) == Some(&index)
                && !(entry.built_in && entry.name.starts_with('('))
        };
        self.entries.iter().enumerate().filter(visible).map(|(_, entry)| entry)
    }
}
