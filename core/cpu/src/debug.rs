//! What a compiler knows about an image: its source lines, words and variables.

use std::ops::Range;
use std::path::PathBuf;

use crate::Allotments;

/// Maps ROM offsets to source and names to RAM. For a ROM dump, the source is its disassembly.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct DebugInfo {
    /// The source files, the main one first.
    pub files: Vec<SourceFile>,
    /// The source of each stretch of code, by rising offset and without overlap. Tables and
    /// filler have none.
    pub lines: Vec<LineSpan>,
    /// The words that have code of their own, by rising offset and without overlap.
    pub words: Vec<Word>,
    /// The stretches of code that came from colon definitions which were inlined, by rising start,
    /// with an outer one before those inside it. A word may have several.
    pub inlined: Vec<Word>,
    /// The variables and arrays in on-chip RAM.
    pub variables: Vec<Variable>,
    /// The RAM given to the two stacks.
    pub allotments: Allotments,
}

/// A file that went into an image.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SourceFile {
    /// The name to show.
    pub name: String,
    /// Where it is on disk; `None` for a built-in library or driver.
    pub path: Option<PathBuf>,
    /// Its text.
    pub text: String,
}

/// A line of one of [`DebugInfo::files`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct SourceLine {
    /// The index of the file.
    pub file: usize,
    /// The line, from 1.
    pub line: usize,
}

/// Code that came from one line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LineSpan {
    /// Its ROM offsets.
    pub offsets: Range<u16>,
    /// Its line.
    pub source: SourceLine,
}

/// A word's code.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Word {
    /// Its name as it was defined.
    pub name: String,
    /// Its ROM offsets.
    pub offsets: Range<u16>,
}

/// A named stretch of RAM.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variable {
    /// Its name as it was defined.
    pub name: String,
    /// Its first nibble, which is the most significant.
    pub address: u8,
    /// Its length in nibbles.
    pub size: u16,
}

impl DebugInfo {
    /// What follows an image's name in the name of its disassembly.
    #[doc(hidden)]
    pub const DISASSEMBLY_MARK: &str = " (disassembled)";

    /// The source, if it is only a disassembly and no file holds it.
    #[doc(hidden)]
    pub fn disassembly(&self) -> Option<&SourceFile> {
        self.files.first().filter(|file| file.path.is_none() && file.name.ends_with(Self::DISASSEMBLY_MARK))
    }

    /// The line that the code at `offset` came from.
    pub fn line_at(&self, offset: u16) -> Option<SourceLine> {
        let span = self.lines.get(self.lines.partition_point(|span| span.offsets.end <= offset))?;
        span.offsets.contains(&offset).then_some(span.source)
    }

    /// The word that `offset` is in.
    pub fn word_at(&self, offset: u16) -> Option<&Word> {
        let word = self.words.get(self.words.partition_point(|word| word.offsets.end <= offset))?;
        word.offsets.contains(&offset).then_some(word)
    }

    /// The names of the words that the code at `offset` was written in: the one that holds it,
    /// then any that were inlined there, innermost last.
    pub fn word_names_at(&self, offset: u16) -> impl Iterator<Item = &str> {
        let inlined = self.inlined.iter().filter(move |word| word.offsets.contains(&offset));
        self.word_at(offset).into_iter().chain(inlined).map(|word| word.name.as_str())
    }

    /// The name of the word that the code at `offset` was written in, even if that was inlined.
    pub fn word_name_at(&self, offset: u16) -> Option<&str> {
        self.word_names_at(offset).last()
    }

    /// Every word that has code, and then every stretch of an inlined one.
    pub fn all_words(&self) -> impl Iterator<Item = &Word> {
        self.words.iter().chain(&self.inlined)
    }

    /// The variable of this name in any letter case; the latest, if it was defined twice.
    pub fn variable(&self, name: &str) -> Option<&Variable> {
        self.variables.iter().rev().find(|variable| variable.name.eq_ignore_ascii_case(name))
    }

    /// The smallest variable that holds `address`.
    pub fn variable_at(&self, address: u8) -> Option<&Variable> {
        let holds = |variable: &&Variable| u16::from(address.wrapping_sub(variable.address)) < variable.size;
        self.variables.iter().filter(holds).min_by_key(|variable| variable.size)
    }

    /// The text of a line, without its indentation.
    pub fn text_of(&self, source: SourceLine) -> Option<&str> {
        self.files.get(source.file)?.text.lines().nth(source.line.checked_sub(1)?).map(str::trim)
    }

    /// The line at `offset`, unless it is only in a disassembly.
    #[doc(hidden)]
    pub fn written_line_at(&self, offset: u16) -> Option<SourceLine> {
        self.line_at(offset).filter(|_| self.disassembly().is_none())
    }

    /// `offset` for a person: `main.scr:12 in Scan`, or `ROM 2A4h` without source.
    pub fn describe(&self, offset: u16) -> String {
        match self.disassembly() {
            // Scenarios compare this text, so it does not hang on what the disassembler finds.
            Some(_) => format!("ROM {offset:03X}h"),
            None => self.locate(offset),
        }
    }

    /// The same, with the word even in a dump: `ROM 2A4h in Sub_2A0`.
    #[doc(hidden)]
    pub fn locate(&self, offset: u16) -> String {
        let line = self.written_line_at(offset);
        let line = line.and_then(|source| Some((self.files.get(source.file)?, source.line)));
        let place =
            line.map_or_else(|| format!("ROM {offset:03X}h"), |(file, line)| format!("{}:{line}", file.name));
        match self.word_name_at(offset) {
            Some(word) => format!("{place} in {word}"),
            None => place,
        }
    }
}
