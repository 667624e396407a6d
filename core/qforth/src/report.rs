//! The texts that were read, and the errors and warnings that point into them.

use std::path::PathBuf;
use std::sync::Arc;

use marc4_files::{Diagnostic, Diagnostics, Encoding, Location, Severity};

/// Further errors, or further warnings, are counted but not shown.
const MOST_SHOWN: usize = 50;

const ESCAPE: char = '\x1B';

/// A stretch of one line of a [`File`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Span {
    pub(crate) file: u32,
    pub(crate) line: u32,
    pub(crate) offset: u32,
    pub(crate) length: u32,
    /// For code, the words that it was inlined from.
    pub(crate) chain: Chain,
}

impl Span {
    pub(crate) fn is_on_line_of(self, other: Self) -> bool {
        self.file == other.file && self.line == other.line
    }
}

/// The number of a list of inlined words. The default, 0, is the empty list.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Chain(pub(crate) u32);

/// One reading of a text. A file that is included twice is here twice.
#[derive(Clone, Debug)]
pub(crate) struct File {
    pub(crate) name: String,
    pub(crate) path: Option<PathBuf>,
    pub(crate) text: Arc<str>,
    pub(crate) encoding: Encoding,
    pub(crate) included_at: Option<Span>,
}

impl File {
    /// Whether `$INCLUDE` found it among the devices' drivers.
    pub(crate) fn is_driver(&self) -> bool {
        self.path.is_none() && self.included_at.is_some()
    }
}

#[derive(Clone, Debug)]
struct Entry {
    /// Its place in the reading order: the offsets of its includes, then its own.
    order: Vec<u32>,
    diagnostic: Diagnostic,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Report {
    pub(crate) files: Vec<File>,
    diagnostics: Vec<Entry>,
    errors: usize,
    warnings: usize,
    /// The first terminal escape code outside a comment.
    escape_code: Option<Span>,
}

impl Report {
    pub(crate) fn file(&self, at: Span) -> &File {
        &self.files[at.file as usize]
    }

    /// `main.scr:12`.
    pub(crate) fn place(&self, at: Span) -> String {
        format!("{}:{}", self.file(at).name, at.line)
    }

    pub(crate) fn text(&self, at: Span) -> &str {
        self.file(at).text.get(at.offset as usize..(at.offset + at.length) as usize).unwrap_or_default()
    }

    /// The line that `at` is on, without its indentation, and cut short if it is very long.
    pub(crate) fn line(&self, at: Span) -> &str {
        const REACH: usize = 120;
        let text = &*self.file(at).text;
        let offset = at.offset as usize;
        let before = &text[text.floor_char_boundary(offset.saturating_sub(REACH))..offset];
        let after = &text[offset..text.floor_char_boundary(offset + REACH)];
        let start = offset - before.rsplit('\n').next().map_or(0, str::len);
        text[start..offset + after.split('\n').next().map_or(0, str::len)].trim()
    }

    /// Notes the token at `at` if it is the rest of a terminal's escape code, whose ESC reads as a blank.
    pub(crate) fn note_if_escape_code(&mut self, at: Span) {
        let follows_escape = self.file(at).text[..at.offset as usize].ends_with(ESCAPE);
        if follows_escape && let Some(parameters) = self.text(at).strip_prefix('[') {
            let rest = parameters.trim_start_matches(|c: char| c.is_ascii_digit() || ";:?".contains(c));
            if rest.starts_with(|c: char| c.is_ascii_alphabetic()) {
                let length = "\x1B[m".len() + parameters.len() - rest.len();
                self.escape_code.get_or_insert(Span { offset: at.offset - 1, length: length as u32, ..at });
            }
        }
    }

    pub(crate) fn error(&mut self, at: Span, message: impl Into<String>) {
        self.add(at, Diagnostic::error(message));
    }

    pub(crate) fn warn(&mut self, at: Span, message: impl Into<String>) {
        self.add(at, Diagnostic::warning(message));
    }

    pub(crate) fn add(&mut self, at: Span, mut diagnostic: Diagnostic) {
        if !self.count(diagnostic.severity) {
            return;
        }
        let file = self.file(at);
        diagnostic =
            diagnostic.at(Location::of_span(&file.name, &file.text, at.offset as usize, at.length as usize));
        let mut chain = Vec::new();
        let mut order = vec![at.offset];
        for includer in std::iter::successors(file.included_at, |&at| self.file(at).included_at) {
            order.insert(0, includer.offset);
            let note = format!("included from {}", self.place(includer));
            if !chain.contains(&note) {
                chain.push(note);
            }
        }
        diagnostic.notes.extend(chain);
        self.diagnostics.push(Entry { order, diagnostic });
    }

    /// Adds a diagnostic about the program as a whole.
    pub(crate) fn add_general(&mut self, diagnostic: Diagnostic) {
        if self.count(diagnostic.severity) {
            self.diagnostics.push(Entry { order: vec![u32::MAX], diagnostic });
        }
    }

    /// Counts a diagnostic, and returns whether it is still to be shown.
    fn count(&mut self, severity: Severity) -> bool {
        let count = if severity == Severity::Error { &mut self.errors } else { &mut self.warnings };
        *count += 1;
        *count <= MOST_SHOWN
    }

    pub(crate) fn has_errors(&self) -> bool {
        self.errors > 0
    }

    /// Whether there are so many errors that reading on would help nobody.
    pub(crate) fn is_full(&self) -> bool {
        self.errors > MOST_SHOWN
    }

    /// Ends a stage: fails with everything reported so far if any of it is an error.
    pub(crate) fn check(&mut self) -> Result<(), Diagnostics> {
        let escape_code = self.escape_code.take();
        if !self.has_errors() {
            return Ok(());
        }
        // The pieces of the codes are read as words, so the other errors would only mislead.
        if let Some(at) = escape_code {
            self.take();
            let error = Diagnostic::error("this source has a terminal's colour codes in it")
                .note("they come with text that is saved from a coloured listing or a terminal's log")
                .help("save the text without colours, or delete each code from its ESC to its letter");
            self.add(at, error);
        }
        Err(Diagnostics(self.take()))
    }

    pub(crate) fn take(&mut self) -> Vec<Diagnostic> {
        self.diagnostics.sort_by(|one, other| one.order.cmp(&other.order));
        let mut diagnostics: Vec<Diagnostic> =
            self.diagnostics.drain(..).map(|entry| entry.diagnostic).collect();
        if self.errors > MOST_SHOWN {
            diagnostics.push(Diagnostic::error(format!("stopped after {MOST_SHOWN} errors")));
        }
        if self.warnings > MOST_SHOWN {
            let hidden = self.warnings - MOST_SHOWN;
            diagnostics.push(Diagnostic::warning(format!("{hidden} more warnings are not shown")));
        }
        self.errors = 0;
        self.warnings = 0;
        diagnostics
    }
}

/// `A (40), B (12), C (3)`: the largest of some named sizes, for an overflow message.
pub(crate) fn largest<'a>(sizes: impl Iterator<Item = (&'a str, usize)>) -> String {
    let mut sizes: Vec<_> = sizes.collect();
    sizes.sort_by_key(|&(_, size)| std::cmp::Reverse(size));
    sizes.iter().take(5).map(|(name, size)| format!("`{name}` ({size})")).collect::<Vec<_>>().join(", ")
}

/// `1 byte` or `2 bytes`.
pub(crate) fn count(number: usize, unit: &str) -> String {
    format!("{number} {unit}{}", if number == 1 { "" } else { "s" })
}
