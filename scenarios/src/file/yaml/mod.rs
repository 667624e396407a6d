//! YAML as a tree in which every node knows its place, and every scalar is still its own text.
//!
//! Keeping the text means that `on`, `1` and `010` are whatever the key that holds them needs,
//! and not what YAML would guess.

mod anchors;
pub(crate) mod edit;
mod emit;
mod long_list;
mod parse;
mod place;
mod quantity;
mod spaces;

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ecow::{EcoString, EcoVec};
use marc4_files::{Diagnostic, Location};
use marc4_sdk::{Frequency, Given, Number, parse_integer};

pub(crate) use emit::emit;
pub(crate) use parse::parse;
pub(crate) use quantity::steps_in_base_unit;

pub(crate) type Result<T> = std::result::Result<T, Diagnostic>;

/// A YAML file.
#[derive(Clone, Debug)]
pub(crate) struct Source {
    pub(crate) path: PathBuf,
    /// What the paths in it are relative to.
    pub(crate) folder: PathBuf,
    pub(crate) text: Arc<str>,
    line_starts: Arc<[usize]>,
    /// In the copy of a procedure's steps that a `call` makes, the procedure's name in that call.
    pub(crate) call: Option<Box<Node>>,
    /// Whether a script wrote it, so that a plain number can be a quantity in its base unit.
    is_from_script: bool,
}

impl Source {
    pub(crate) fn new(path: &Path, text: &str) -> Self {
        let line_starts =
            [0].into_iter().chain(text.match_indices('\n').map(|(offset, _)| offset + 1)).collect();
        let folder = path.parent().unwrap_or(Path::new("")).to_owned();
        Self {
            path: path.to_owned(),
            folder,
            text: text.into(),
            line_starts,
            call: None,
            is_from_script: false,
        }
    }
}

/// Reads one value that a script has written as YAML. Its paths are relative to `folder`.
pub(crate) fn parse_from_script(text: &str, folder: &Path) -> Result<Node> {
    let mut source = Source::new(Path::new("<script>"), text);
    source.folder = folder.to_owned();
    source.is_from_script = true;
    parse(source)?.pop().ok_or_else(|| Diagnostic::error("the script gave nothing"))
}

/// A place in a YAML file.
#[derive(Clone, Debug)]
pub(crate) struct Span {
    pub(crate) source: Arc<Source>,
    /// Small, as a file can have millions.
    start: u32,
    end: u32,
}

impl Span {
    pub(crate) fn new(source: &Arc<Source>, range: Range<usize>) -> Self {
        let narrow = |offset: usize| u32::try_from(offset).unwrap_or(0);
        Self { source: Arc::clone(source), start: narrow(range.start), end: narrow(range.end) }
    }

    /// Its bytes in the file's text.
    pub(crate) fn range(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub(crate) fn line(&self) -> usize {
        self.source.line_starts.partition_point(|&start| start <= self.range().start)
    }

    /// The calls of procedures that lead here, innermost first, each as "`log_in` at test.yaml:7:11".
    pub(crate) fn calls(&self) -> Vec<String> {
        let calls = std::iter::successors(self.source.call.as_ref(), |call| call.span.source.call.as_ref());
        calls.map(|call| format!("`{}` at {}", call.name(), call.span.location())).collect()
    }

    pub(crate) fn location(&self) -> Location {
        let line = self.line();
        let name = self.source.path.display().to_string();
        let start = self.source.line_starts[line - 1];
        Location {
            line,
            ..Location::of_span(
                &name,
                &self.source.text[start..],
                self.range().start - start,
                self.range().len(),
            )
        }
    }
}

/// Copies share their text and their children until one is changed.
#[derive(Clone, Debug)]
pub(crate) enum Content {
    Nothing,
    Scalar { text: EcoString, is_quoted: bool },
    List(EcoVec<Node>),
    Map(EcoVec<(Node, Node)>),
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub(crate) content: Content,
    pub(crate) span: Span,
}

impl Node {
    pub(crate) fn error(&self, message: impl Into<String>) -> Diagnostic {
        let mut error = Diagnostic::error(message).at(self.span.location());
        error.notes.extend(self.span.calls().iter().map(|call| format!("in the call of {call}")));
        match self.name().chars().find_map(spaces::name_of) {
            Some(space) => {
                error.note(format!("this text holds {space}, which YAML does not take for a space"))
            }
            None => error,
        }
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let found = match &self.content {
            Content::Nothing => "nothing".to_owned(),
            Content::Scalar { text, .. } => format!("`{}`", text.chars().take(40).collect::<String>()),
            Content::List(_) => "a list".to_owned(),
            Content::Map(_) => "a map".to_owned(),
        };
        self.error(format!("expected {what}, but found {found}"))
    }

    /// A plain scalar that stands in this node's place.
    pub(crate) fn with_text(&self, text: &str) -> Self {
        Self { content: Content::Scalar { text: text.into(), is_quoted: false }, span: self.span.clone() }
    }

    /// The text of a scalar, or nothing for any other node.
    pub(crate) fn name(&self) -> &str {
        if let Content::Scalar { text, .. } = &self.content { text } else { "" }
    }

    pub(crate) fn text(&self) -> Result<&str> {
        if let Content::Scalar { text, .. } = &self.content {
            Ok(text)
        } else {
            Err(self.expected("a value"))
        }
    }

    /// The comment that ends this value of `key`, with its `#`. Nothing if the value is in quotes.
    pub(crate) fn comment_after<'a>(&self, key: &'a Node) -> &'a str {
        let mut rest = key.span.source.text.get(key.span.range().end..).unwrap_or_default();
        // Word by word, as a value that is folded over several lines has no place of its own.
        for word in std::iter::once(":").chain(self.name().split_whitespace()) {
            rest = rest.trim_start().strip_prefix(word).unwrap_or_default();
        }
        let rest = rest.trim_start_matches([' ', '\t']);
        if rest.starts_with('#') { rest } else { "" }
    }

    pub(crate) fn is_map(&self) -> bool {
        matches!(self.content, Content::Map(_))
    }

    /// The items of a list. Nothing is an empty list.
    pub(crate) fn items(&self) -> Result<&[Node]> {
        match &self.content {
            Content::List(items) => Ok(items),
            Content::Nothing => Ok(&[]),
            _ => Err(self.expected("a list")),
        }
    }

    /// The items of a list, or else the node itself.
    pub(crate) fn one_or_many(&self) -> &[Node] {
        if let Content::List(items) = &self.content { items } else { std::slice::from_ref(self) }
    }

    /// The entries of a map. Nothing is an empty map.
    pub(crate) fn entries(&self) -> Result<&[(Node, Node)]> {
        match &self.content {
            Content::Map(entries) => Ok(entries),
            Content::Nothing => Ok(&[]),
            _ => Err(self.expected("a map of `key: value`")),
        }
    }

    pub(crate) fn entry(&self, key: &str) -> Option<&(Node, Node)> {
        let Content::Map(entries) = &self.content else { return None };
        entries.iter().find(|(name, _)| name.name() == key)
    }

    pub(crate) fn get(&self, key: &str) -> Option<&Node> {
        self.entry(key).map(|(_, value)| value)
    }

    pub(crate) fn get_mut(&mut self, key: &str) -> Option<&mut Node> {
        let Content::Map(entries) = &mut self.content else { return None };
        entries.make_mut().iter_mut().find(|(name, _)| name.name() == key).map(|(_, value)| value)
    }

    pub(crate) fn require(&self, key: &str) -> Result<&Node> {
        self.entries()?;
        self.get(key).ok_or_else(|| self.error(format!("`{key}` is missing here")))
    }

    /// Reads the value of `key` if it is there.
    pub(crate) fn optional<'a, T>(
        &'a self,
        key: &str,
        read: impl FnOnce(&'a Node) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    /// Sets a key of a map, in its old place if it had one.
    pub(crate) fn insert(&mut self, key: Node, value: Node) {
        match &mut self.content {
            Content::Map(entries) => {
                match entries.make_mut().iter_mut().find(|(name, _)| name.name() == key.name()) {
                    Some(entry) => *entry = (key, value),
                    None => entries.push((key, value)),
                }
            }
            other => *other = Content::Map([(key, value)].into()),
        }
    }

    pub(crate) fn remove(&mut self, key: &str) -> Option<Node> {
        let Content::Map(entries) = &mut self.content else { return None };
        let position = entries.iter().position(|(name, _)| name.name() == key)?;
        let (_, value) = entries.remove(position);
        Some(value)
    }

    /// Checks that this is a map with no keys but `known`.
    pub(crate) fn check_keys<'a>(&self, known: impl IntoIterator<Item = &'a str> + Clone) -> Result<()> {
        let is_known = |key: &Node| known.clone().into_iter().any(|name| name == key.name());
        match self.entries()?.iter().find(|(key, _)| !is_known(key)) {
            Some((key, _)) => Err(key.unknown("key", known)),
            None => Ok(()),
        }
    }

    /// The error for a scalar that is none of `known`.
    pub(crate) fn unknown<'a>(
        &self,
        noun: &str,
        known: impl IntoIterator<Item = &'a str> + Clone,
    ) -> Diagnostic {
        let all = known.clone().into_iter().collect::<Vec<_>>().join(", ");
        self.error(format!("unknown {noun} `{}`", self.name()))
            .help(format!("expected one of {all}"))
            .suggest(self.name(), known)
    }

    /// The value that goes with this scalar's word.
    pub(crate) fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T> {
        let text = self.text()?;
        let found = choices.iter().find(|(word, _)| word.eq_ignore_ascii_case(text));
        found
            .map(|(_, value)| *value)
            .ok_or_else(|| self.unknown("value", choices.iter().map(|(word, _)| *word)))
    }

    pub(crate) fn flag(&self) -> Result<bool> {
        Given::flag(self.text()?).map_err(|cause| self.error(cause))
    }

    pub(crate) fn integer(&self) -> Result<i64> {
        parse_integer(self.text()?).ok_or_else(|| self.expected("a whole number"))
    }

    /// An integer or a quantity in `range`. `clock` is the system clock, for durations in cycles.
    pub(crate) fn number<T: Number>(
        &self,
        range: std::ops::RangeInclusive<T>,
        clock: Option<Frequency>,
    ) -> Result<T> {
        let steps = self.quantity(T::UNIT, clock)?;
        let min = range.start().to_steps();
        let max = range.end().to_steps();
        if !(min..=max).contains(&steps) {
            let range = format!("{} to {}", T::UNIT.format(min), T::UNIT.format(max));
            return Err(self.error(format!("{} is out of range: {range}", self.name())));
        }
        Ok(T::from_steps(steps))
    }

    /// The file that this scalar names. Either slash separates folders, so scenarios travel.
    pub(crate) fn path(&self) -> Result<PathBuf> {
        Ok(self.span.source.folder.join(self.text()?.replace('\\', "/")))
    }

    /// Calls `visit` on this node and then on every node below it, keys included. If `visit`
    /// returns false, the nodes below that one are left out.
    pub(crate) fn walk(&mut self, visit: &mut impl FnMut(&mut Node) -> bool) {
        if !visit(self) {
            return;
        }
        match &mut self.content {
            Content::List(items) => {
                for item in items.make_mut() {
                    item.walk(visit);
                }
            }
            Content::Map(entries) => {
                for (key, value) in entries.make_mut() {
                    key.walk(visit);
                    value.walk(visit);
                }
            }
            Content::Nothing | Content::Scalar { .. } => {}
        }
    }
}
