//! Reads source into a [`Unit`]: tokens, then the items of each definition, then its code.

mod addresses;
mod body;
mod brackets;
mod control;
mod declarations;
mod dictionary;
mod directives;
mod include;
mod lexer;
mod lower;
mod mistakes;
mod numerals;
mod origins;
mod storage;
mod suggestions;

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, LazyLock};

use marc4_cpu::Program;
use marc4_files::{DOS_END_OF_FILE, Diagnostic};

use self::body::Macro;
use self::declarations::TopLevel;
pub(crate) use self::dictionary::{Dictionary, Symbol};
use self::directives::Condition;
use self::lexer::{Cursor, Token};
use crate::ir::{Role, Target, Unit, Variable, Word, WordId};
use crate::options::Options;
use crate::report::{File, Report, Span};
use crate::source::Source;
use crate::switches::Switches;

/// The index in [`Report::files`] of the library.
pub(crate) const LIBRARY_FILE: u32 = 0;

/// The state of the parser, which the console keeps so that it can read more.
#[derive(Clone, Debug)]
pub(crate) struct Front {
    pub(crate) unit: Unit,
    pub(crate) report: Report,
    pub(crate) dictionary: Dictionary,
    /// The source ended inside a definition.
    pub(crate) is_unfinished: bool,
    macros: Vec<Arc<Macro>>,
    summaries: origins::Summaries,
    /// Names that were called before their definition.
    forward_references: HashMap<String, WordId>,
    numerals: numerals::Numerals,
    /// The names given to `$DEFINE`.
    defines: HashSet<String>,
    switches: Switches,
    libraries: Arc<[(String, String)]>,
    /// The files being read, the innermost last.
    cursors: Vec<Cursor>,
    conditions: Vec<Condition>,
    /// A token that was read too early, and is to come next.
    put_back: Option<Token>,
    top: TopLevel,
    in_library: bool,
    /// A limit was passed, so the rest of the source is not read.
    abandoned: bool,
    totals: Totals,
}

/// How much has been read. Each has a limit, so that no source can exhaust the compiler.
#[derive(Clone, Debug, Default)]
struct Totals {
    tokens: usize,
    /// After macros have been expanded.
    items: usize,
    included_files: usize,
    included_bytes: usize,
}

static LIBRARY: LazyLock<Front> = LazyLock::new(|| {
    let stack = |name: &str| Variable {
        name: name.to_owned(),
        at: None,
        size: 32,
        element: 1,
        long: false,
        external: false,
        address: None,
    };
    let target = Target::new(Program::DEFAULT_BANK_PORT);
    let mut front = Front {
        unit: Unit { words: Vec::new(), variables: vec![stack("R0"), stack("S0")], target },
        report: Report::default(),
        dictionary: Dictionary::primitives(),
        is_unfinished: false,
        macros: Vec::new(),
        summaries: HashMap::new(),
        forward_references: HashMap::new(),
        numerals: numerals::Numerals::default(),
        defines: HashSet::new(),
        switches: Switches::DEFAULT,
        libraries: Arc::new([]),
        cursors: Vec::new(),
        conditions: Vec::new(),
        put_back: None,
        top: TopLevel::default(),
        in_library: true,
        abandoned: false,
        totals: Totals::default(),
    };
    front.read(&Source::new("<qFORTH library>", include_str!("../library/words.inc")));
    front.in_library = false;
    front
});

impl Front {
    /// A parser that knows the library.
    pub(crate) fn new(options: &Options) -> Self {
        let mut front = LIBRARY.clone();
        front.libraries = options.libraries.iter().cloned().chain(Options::built_in_libraries()).collect();
        front.unit.target.bank_port = options.bank_port & 0xF;
        front
    }

    /// Reads a program, or more of one.
    pub(crate) fn read(&mut self, source: &Source) {
        self.read_until_names_are_known(|front| {
            front.start(source);
            while let Some(token) = front.token() {
                front.declare(token);
            }
            front.finish();
        });
    }

    /// Reads a line of the console. What is not a definition goes into the word that is returned.
    pub(crate) fn read_line(&mut self, source: &Source) -> WordId {
        self.read_until_names_are_known(|front| {
            front.start(source);
            let line = front.interpret();
            front.finish();
            line
        })
    }

    /// Forgets any `$OPTIMIZE` that is still in force.
    pub(crate) fn reset_switches(&mut self) {
        self.switches = Switches::DEFAULT;
    }

    fn start(&mut self, source: &Source) {
        self.totals = Totals::default();
        self.top = TopLevel::default();
        self.open(File {
            name: source.name.clone(),
            path: source.path.clone(),
            text: source.padded().into(),
            encoding: source.encoding,
            included_at: None,
        });
    }

    fn open(&mut self, file: File) {
        let mut cursor = Cursor::new(file.text.clone(), self.report.files.len());
        self.cursors.push(cursor.clone());
        self.report.files.push(file);
        if let Some(offset) = cursor.rest().find(DOS_END_OF_FILE) {
            cursor.advance(offset);
            let warning = Diagnostic::warning("the file goes on after this Ctrl-Z, where DOS would end it");
            self.report.add(cursor.take(1).at, warning.help("delete the Ctrl-Z, or all that follows it"));
        }
    }

    fn finish(&mut self) {
        self.end_declaration();
        self.forward_references.clear();
        for word in self.unit.words.iter().filter(|word| word.role == Role::Undefined) {
            if self.abandoned || self.report.is_full() {
                break;
            }
            let diagnostic = match self.dictionary.get(&word.name.to_ascii_uppercase()) {
                Some(_) => Diagnostic::error(format!("`{}` is used before it is defined", word.name))
                    .note("only a colon definition may follow its first use"),
                None => self.unknown(&word.name),
            };
            self.report.add(word.at, diagnostic);
        }
    }

    /// The meaning of a token: what the dictionary says, or else a number.
    fn meaning(&mut self, token: &Token) -> Option<Symbol> {
        self.dictionary.get(&token.key).or_else(|| {
            let value = self.numeral(token)?;
            if value > 0xFFF {
                self.report.error(token.at, format!("`{}` does not fit in 12 bits", token.text));
            }
            let value = value.min(0xFFF) as u16;
            Some(Symbol::Constant { value, nibbles: nibbles_of(value) })
        })
    }

    fn define(&mut self, name: &Token, symbol: Symbol) {
        if self.dictionary.entry(&name.key).is_some_and(|entry| !entry.built_in) {
            let warning = Diagnostic::warning(format!("`{}` is defined again", name.text));
            self.report.add(name.at, warning.note("words above this keep the earlier meaning"));
        }
        self.claim_numeral(name, symbol);
        self.dictionary.define(&name.text, symbol, self.in_library);
    }

    fn add_word(&mut self, name: &str, at: Span, role: Role) -> WordId {
        let word = Word { library: self.in_library, switches: self.switches, ..Word::new(name, at, role) };
        WordId::push(&mut self.unit.words, word)
    }

    /// The word that `name` will mean once it has been defined.
    fn forward_reference(&mut self, name: &Token) -> WordId {
        if let Some(&id) = self.forward_references.get(&name.key) {
            return id;
        }
        let id = self.add_word(&name.text, name.at, Role::Undefined);
        self.forward_references.insert(name.key.clone(), id);
        id
    }

    /// Stops reading, with `diagnostic` as the reason unless one has been given already.
    fn abandon(&mut self, at: Span, diagnostic: Diagnostic) {
        if !self.abandoned {
            self.abandoned = true;
            self.report.add(at, diagnostic);
        }
    }
}

/// A literal takes as many nibbles as its value needs.
fn nibbles_of(value: u16) -> u8 {
    1 + u8::from(value > 0xF) + u8::from(value > 0xFF)
}
