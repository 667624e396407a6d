//! Ties the text in the editor to the last build, which may be older than it.

use std::path::{Path, PathBuf};

use marc4_cpu::{DebugInfo, SourceFile};
use marc4_files::Diagnostic;
use marc4_scenarios::is_yaml;

use crate::gui::editor::Marks;
use crate::gui::files::{Document, real_path};
use crate::gui::session::{Breakpoint, LineMap};
use crate::gui::worker::Frame;
use crate::gui::workspace::{Choices, Spotlight};

#[derive(Clone, Debug)]
pub(in crate::gui) struct FileName {
    /// As errors and the debug info give it.
    pub name: String,
    /// Its real path. A library that is built in has none.
    pub path: Option<PathBuf>,
}

impl PartialEq for FileName {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name || (self.path.is_some() && self.path == other.path)
    }
}

impl FileName {
    pub(super) fn new(name: &str) -> Self {
        let path = Path::new(name);
        Self { name: name.to_owned(), path: path.exists().then(|| real_path(path)) }
    }

    pub(super) fn of_source(file: &SourceFile) -> Self {
        Self { path: file.path.as_ref().and(Self::new(&file.name).path), name: file.name.clone() }
    }

    pub(super) fn among<'a>(&self, debug: &'a DebugInfo) -> Option<&'a SourceFile> {
        debug.files.iter().find(|file| file.name == self.name)
    }

    /// Those of `all` that are in this file.
    pub(super) fn problems<'a>(&self, all: impl Iterator<Item = &'a Diagnostic>) -> Vec<&'a Diagnostic> {
        all.filter(|problem| problem.location.as_ref().is_some_and(|location| location.file == self.name))
            .collect()
    }
}

/// The firmware's files, the main one first, and then the folder's scenarios and other firmware.
pub(in crate::gui) fn board_files(frame: &Frame) -> Vec<FileName> {
    let is_text =
        |path: &&PathBuf| is_yaml(path) || path.extension().is_some_and(|end| end == "scr" || end == "inc");
    let paths = frame.inputs.iter().chain(frame.neighbours.iter().map(|other| &other.target.path));
    let others = paths.filter(is_text).map(|path| FileName::new(&path.display().to_string()));
    let mut files: Vec<FileName> = Vec::new();
    for file in frame.moment.debug.files.iter().map(FileName::of_source).chain(others) {
        if !files.contains(&file) {
            files.push(file);
        }
    }
    files.sort_by_key(|file| file.path.is_none());
    files
}

pub(super) struct ShownFile<'a> {
    name: &'a FileName,
    debug: &'a DebugInfo,
    /// Its position among the debug info's files.
    index: Option<usize>,
    pub(super) text: &'a str,
    /// From the lines of the build to those of `text`.
    lines: LineMap<'a>,
}

impl<'a> ShownFile<'a> {
    pub(super) fn new(name: &'a FileName, debug: &'a DebugInfo, document: Option<&'a Document>) -> Self {
        let index = debug.files.iter().position(|file| file.name == name.name);
        let compiled = index.map(|index| debug.files[index].text.as_str());
        // The compiler is given only the Forth of a scenario.
        let saved = document.map(Document::saved_text);
        let built =
            if is_yaml(Path::new(&name.name)) { saved } else { compiled.or(saved) }.unwrap_or_default();
        let text = document.map_or(built, |document| &document.text);
        Self { name, debug, index, text, lines: LineMap::new(built, text) }
    }

    fn built_line_at(&self, offset: u16) -> Option<usize> {
        self.debug.line_at(offset).filter(|line| Some(line.file) == self.index).map(|line| line.line)
    }

    /// The line of the text that the code at `offset` came from.
    pub(super) fn line_at(&self, offset: u16) -> Option<usize> {
        self.built_line_at(offset).map(|line| self.lines.moved(line))
    }

    fn built_lines_with_code(&self) -> impl Iterator<Item = usize> {
        let sources = self.debug.lines.iter().map(|span| span.source);
        sources.filter(|source| Some(source.file) == self.index).map(|source| source.line)
    }

    fn built_line_of(&self, breakpoint: &Breakpoint) -> Option<usize> {
        match breakpoint.place() {
            Breakpoint::Line(file, line) if *file == self.name.name => Some(*line),
            _ => None,
        }
    }

    /// The breakpoint of `set` that is on `line`, or else one for the first code from there on. Each is
    /// given with its line in the text.
    pub(super) fn breakpoint_from(&self, line: usize, set: &[Breakpoint]) -> Option<(usize, Breakpoint)> {
        let existing = set
            .iter()
            .filter_map(|other| self.built_line_of(other))
            .find(|&built| self.lines.moved(built) == line);
        let next = || self.built_lines_with_code().filter(|&built| self.lines.moved(built) >= line).min();
        let built = existing.or_else(next)?;
        Some((self.lines.moved(built), Breakpoint::Line(self.name.name.clone(), built)))
    }

    pub(super) fn marks(&self, frame: &Frame, choices: &Choices) -> Marks<'static> {
        let moved = |line: usize| self.lines.moved(line);
        let core = frame.moment.core.as_ref().filter(|_| frame.is_watchable()).map(|core| core.offset());
        let is_unedited =
            |&offset: &u16| self.built_line_at(offset).is_some_and(|line| self.lines.is_same(line));
        let coverage = self.name.path.as_ref().and_then(|path| choices.coverage.get(path));
        Marks {
            current: core.and_then(|offset| self.line_at(offset)),
            word: core.filter(is_unedited).and_then(|offset| frame.overview.words.columns_at(offset)),
            spotlit: choices
                .spotlight
                .iter()
                .flat_map(Spotlight::offsets)
                .filter_map(|offset| self.line_at(offset))
                .collect(),
            breakpoints: choices
                .breakpoints
                .iter()
                .filter_map(|set| self.built_line_of(set))
                .map(moved)
                .collect(),
            with_code: self.built_lines_with_code().map(moved).collect(),
            problems: Vec::new(),
            coverage: coverage.into_iter().flatten().map(|(&line, &cover)| (moved(line), cover)).collect(),
        }
    }
}
