//! Errors and warnings about a user's input, shown in the manner of rustc.

use std::fmt;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use serde::{Deserialize, Serialize};

use crate::{nearest, printable};

/// Longer source lines are not quoted in full.
const LONGEST_QUOTE: usize = 2000;

/// A stretch of one line of a file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Location {
    /// The file's name as the user would write it.
    pub file: String,
    /// The line, from 1.
    pub line: usize,
    /// The first character, from 1.
    pub column: usize,
    /// How many characters to underline.
    pub length: usize,
    /// The text of the line.
    pub text: String,
}

impl Location {
    /// The place of `length` bytes at byte `offset` of `source`, cut at the end of the line.
    pub fn of_span(file: &str, source: &str, offset: usize, length: usize) -> Self {
        let offset = source.floor_char_boundary(offset);
        let start = source[..offset].rfind('\n').map_or(0, |newline| newline + 1);
        let end = source[offset..].find('\n').map_or(source.len(), |newline| offset + newline);
        let marked = &source[offset..source.floor_char_boundary(offset.saturating_add(length).min(end))];
        Self {
            file: file.to_owned(),
            line: source[..start].bytes().filter(|&byte| byte == b'\n').count() + 1,
            column: source[start..offset].chars().count() + 1,
            length: marked.chars().count(),
            text: source[start..end].chars().take(LONGEST_QUOTE).collect(),
        }
    }

    /// The whole of line `line` (from 1) of `source`.
    pub fn of_line(file: &str, source: &str, line: usize) -> Self {
        let offset = source.split_inclusive('\n').take(line.saturating_sub(1)).map(str::len).sum();
        Self::of_span(file, source, offset, usize::MAX)
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", printable(&self.file), self.line, self.column)
    }
}

/// Whether a diagnostic stops the work.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Severity {
    /// The input cannot be used.
    Error,
    /// The input can be used but is probably not what was meant.
    Warning,
}

/// One problem with a user's input.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Diagnostic {
    /// Error or warning.
    pub severity: Severity,
    /// The cause, as one sentence without a full stop.
    pub message: String,
    /// Where it is, if it is in a file.
    pub location: Option<Box<Location>>,
    /// Further facts.
    pub notes: Vec<String>,
    /// What to do about it.
    pub help: Option<String>,
}

impl Diagnostic {
    /// An error with no location yet.
    pub fn error(message: impl Into<String>) -> Self {
        Self {
            severity: Severity::Error,
            message: message.into(),
            location: None,
            notes: Vec::new(),
            help: None,
        }
    }

    /// A warning with no location yet.
    pub fn warning(message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(message) }
    }

    /// Places it, unless it already has a more exact place.
    pub fn at(mut self, location: Location) -> Self {
        self.location.get_or_insert_with(|| Box::new(location));
        self
    }

    /// Adds a fact.
    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    /// Says what to do.
    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    /// Offers the candidate nearest to `name`, if one is close.
    pub fn suggest<'a>(self, name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Self {
        match nearest(name, candidates) {
            Some(candidate) => self.help(format!("did you mean `{candidate}`?")),
            None => self,
        }
    }

    /// The text to show, with ANSI colours or without.
    pub fn render(&self, colour: bool) -> String {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        let mut group = Group::with_title(level.primary_title(printable(&self.message)));
        if let Some(location) = &self.location {
            group = group.element(snippet(location));
        }
        let notes = self.notes.iter().map(|note| Level::NOTE.message(printable(note)));
        let help = self.help.iter().map(|help| Level::HELP.message(printable(help)));
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        renderer.render(&[group.elements(notes).elements(help)])
    }
}

fn snippet(location: &Location) -> Snippet<'_, annotate_snippets::Annotation<'_>> {
    let visible = |c: char| if c != '\t' && c.is_control() { char::REPLACEMENT_CHARACTER } else { c };
    let text: String = location.text.chars().map(visible).collect();
    let byte = |chars: usize| text.char_indices().nth(chars).map_or(text.len(), |(offset, _)| offset);
    let first = location.column.saturating_sub(1);
    let span = byte(first)..byte(first.saturating_add(location.length));
    Snippet::source(text)
        .path(printable(&location.file))
        .line_start(location.line)
        .annotation(AnnotationKind::Primary.span(span))
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

impl std::error::Error for Diagnostic {}

/// All the problems found in one pass over some input, in order.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Diagnostics(pub Vec<Diagnostic>);

impl Diagnostics {
    /// The text to show, with ANSI colours or without.
    pub fn render(&self, colour: bool) -> String {
        self.0.iter().map(|diagnostic| diagnostic.render(colour)).collect::<Vec<_>>().join("\n\n")
    }
}

impl From<Diagnostic> for Diagnostics {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(vec![diagnostic])
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

impl std::error::Error for Diagnostics {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_line_is_quoted_and_underlined() {
        let location = Location::of_span("a.yaml", "steps:\n  - wiat: 1ms\n", 11, 4);
        let text = Diagnostic::error("unknown step").at(location).suggest("wiat", ["wait"]).to_string();
        for part in
            ["error: unknown step", "a.yaml:2:5", "  - wiat: 1ms", "     ^^^^", "did you mean `wait`?"]
        {
            assert!(text.contains(part), "{part} is not in {text}");
        }
    }

    #[test]
    fn no_span_is_out_of_range_and_no_escape_gets_through() {
        let source = "µ\x1B[2J\n\n";
        for offset in 0..12 {
            let text =
                Diagnostic::error("\x1B").at(Location::of_span("\x1B", source, offset, 99)).to_string();
            assert!(!text.contains('\x1B'), "{text}");
        }
    }
}
