//! With `anchors`, the only module that uses serde_yaml.
//!
//! That crate reports no positions and guesses the types of scalars. So each document is read
//! twice: first for its shape, then asking for each scalar as a string. Such a string is borrowed
//! from the file's text, and its address gives its position.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use ecow::EcoVec;
use marc4_files::{Diagnostic, Location};
use serde::de::{
    self, Deserialize, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor,
};

use super::{Content, Node, Result, Source, Span, anchors, long_list, place, spaces};

/// The most nodes in a file, and bytes in its scalars, once aliases are expanded.
const MAX_NODES: usize = 2_000_000;
const MAX_SCALAR_BYTES: usize = 64 << 20;
const MAX_DEPTH: usize = 64;
/// The parser's time is quadratic in open brackets, so a file with this many is not given to it.
const MAX_OPEN_BRACKETS: usize = 500;

/// The documents in a file, without the empty ones.
pub(crate) fn parse(source: Source) -> Result<Vec<Node>> {
    let source = Arc::new(source);
    check_brackets(&source)?;
    match anchors::make_unique(&source.text) {
        Ok(renamed) => read_documents(renamed.as_deref().unwrap_or(&source.text), &source),
        Err(anchor) => {
            // The cause may be an ordinary mistake in the file.
            read_documents(&source.text, &source)?;
            let span = Span::new(&source, anchor.offset..anchor.offset + 1 + anchor.name.len());
            let error = Diagnostic::error(format!("the anchor `{}` is defined more than once", anchor.name));
            Err(error.at(span.location()).help("give each its own name"))
        }
    }
}

/// `text` is that of `source`, but for the names of anchors.
fn read_documents(text: &str, source: &Arc<Source>) -> Result<Vec<Node>> {
    let reader = Reader::of(source);
    let read = |file: &str, range: Range<usize>| reader.read(file, range).ok();
    let mut roots = match long_list::read_in_pieces(text, read) {
        Some(roots) => roots,
        None => Reader::of(source).read(text, 0..text.len())?,
    };
    for root in &mut roots {
        place::place_items(root);
        resolve_maps(root)?;
    }
    Ok(roots)
}

/// Reads one file, and counts what it has against the limits.
struct Reader<'a> {
    source: &'a Arc<Source>,
    nodes: Cell<usize>,
    bytes: Cell<usize>,
}

impl<'a> Reader<'a> {
    fn of(source: &'a Arc<Source>) -> Self {
        Self { source, nodes: Cell::new(0), bytes: Cell::new(0) }
    }

    /// The documents in `range` of `file`, which has everything where the source has it.
    fn read(&self, file: &str, range: Range<usize>) -> Result<Vec<Node>> {
        let near = Span::new(self.source, range.start..range.start);
        let documents = || serde_yaml::Deserializer::from_str(&file[range.clone()]);
        let explained = |error: serde_yaml::Error| explain(&error, self.source);
        // One pass after the other, as each holds a whole document's events.
        let mut second_passes = documents();
        let mut roots = Vec::new();
        for first_pass in documents() {
            let shape =
                ShapeReader { nodes: &self.nodes, depth: 0 }.deserialize(first_pass).map_err(explained)?;
            let second_pass = second_passes.next().filter(|_| !matches!(shape, Shape::Nothing));
            let reader = NodeReader { file, shape: &shape, near: &near, bytes: &self.bytes };
            roots.extend(second_pass.map(|pass| reader.deserialize(pass)).transpose().map_err(explained)?);
        }
        Ok(roots)
    }
}

/// Inside brackets, a closing one in quotes or in a comment closes nothing.
fn check_brackets(source: &Arc<Source>) -> Result<()> {
    let mut open = 0_usize;
    // While in quotes or in a comment: the byte that ends that, and the brackets open before it.
    let mut text_ends_at = None;
    let mut open_before_text = 0;
    let mut previous = b' ';
    for (offset, byte) in source.text.bytes().enumerate() {
        match (byte, text_ends_at) {
            (b'[' | b'{', _) => open += 1,
            (b']' | b'}', _) => open = open.saturating_sub(1).max(open_before_text),
            (_, Some(end)) if byte == end || byte == b'\n' => {
                text_ends_at = None;
                open_before_text = 0;
            }
            (b'"' | b'\'' | b'#', None) if open > 0 && b" \t\n[{,:".contains(&previous) => {
                text_ends_at = Some(if byte == b'#' { b'\n' } else { byte });
                open_before_text = open;
            }
            _ => {}
        }
        if open > MAX_OPEN_BRACKETS {
            let span = Span::new(source, offset..offset + 1);
            return Err(Diagnostic::error(too_deep()).at(span.location()));
        }
        previous = byte;
    }
    Ok(())
}

fn too_deep() -> String {
    format!("lists and maps are nested deeper than the limit of {MAX_DEPTH}")
}

fn explain(error: &serde_yaml::Error, source: &Source) -> Diagnostic {
    let text = error.to_string();
    let cause = match text.split(" at line ").next().unwrap_or(&text) {
        "repetition limit exceeded" => "refused: the file's aliases expand to far more than the file itself",
        cause => cause,
    };
    let offset = error.location().map_or(0, |location| location.index());
    let location = Location::of_span(&source.path.display().to_string(), &source.text, offset, 1);
    // Our own refusals come back with the path to the node in front.
    if let Some((_, ours)) = cause.rsplit_once(REFUSAL_PREFIX) {
        return Diagnostic::error(ours).at(location);
    }
    if let Some(space) = false_space_at_fault(&source.text, offset) {
        return spaces::error(source, space);
    }
    let help = if location.text.trim_start_matches(' ').starts_with('\t') {
        Some("indent with spaces, not tabs")
    } else if source.text.get(..offset).is_some_and(|before| before.ends_with('$')) {
        Some("inside `[ ]` or `{ }`, a value with `${name}` in it needs quotes: \"${name}\"")
    } else {
        None
    };
    let error = Diagnostic::error(format!("this is not valid YAML: {cause}")).at(location);
    Diagnostic { help: help.map(str::to_owned), ..error }
}

/// The false space that causes the error at `offset`, which the parser may only notice lines later.
/// It is the nearest one which, with those after it made plain, moves the error or ends it.
fn false_space_at_fault(text: &str, offset: usize) -> Option<usize> {
    /// Each costs a reading of the file.
    const MAX_TRIALS: usize = 8;
    let line_end = text.get(offset..)?.find('\n').map_or(text.len(), |length| offset + length);
    let suspects: Vec<usize> = spaces::in_syntax(&text[..line_end]).collect();
    let error_line = text[..offset].matches('\n').count() + 1;
    suspects.into_iter().rev().take(MAX_TRIALS).find(|&suspect| {
        let (before, after) = text.split_at(suspect);
        let mended = before.to_owned() + &after.replace(spaces::is_false_space, " ");
        let error = serde_yaml::Deserializer::from_str(&mended)
            .find_map(|document| IgnoredAny::deserialize(document).err());
        error.and_then(|error| error.location()).is_none_or(|location| location.line() > error_line)
    })
}

const REFUSAL_PREFIX: &str = "refused: ";

fn refuse<T, E: de::Error>(cause: &str) -> std::result::Result<T, E> {
    Err(E::custom(format!("{REFUSAL_PREFIX}{cause}")))
}

enum Shape {
    Nothing,
    Scalar,
    List(Vec<Shape>),
    Map(Vec<Shape>),
}

#[derive(Clone, Copy)]
struct ShapeReader<'a> {
    nodes: &'a Cell<usize>,
    depth: usize,
}

impl<'de> DeserializeSeed<'de> for ShapeReader<'_> {
    type Value = Shape;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> std::result::Result<Shape, D::Error> {
        self.nodes.set(self.nodes.get() + 1);
        if self.nodes.get() > MAX_NODES {
            return refuse(&format!(
                "with its aliases expanded, the file has more than the limit of {MAX_NODES} values"
            ));
        }
        if self.depth > MAX_DEPTH {
            return refuse(&too_deep());
        }
        deserializer.deserialize_any(Self { depth: self.depth + 1, ..self })
    }
}

macro_rules! scalars {
    ($($visit:ident($type:ty))*) => {$(
        fn $visit<E: de::Error>(self, _: $type) -> std::result::Result<Shape, E> {
            Ok(Shape::Scalar)
        }
    )*};
}

impl<'de> Visitor<'de> for ShapeReader<'_> {
    type Value = Shape;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a value with no `!` tag")
    }

    scalars! { visit_bool(bool) visit_i64(i64) visit_i128(i128) visit_u64(u64) visit_u128(u128) visit_f64(f64) visit_str(&str) }

    fn visit_unit<E: de::Error>(self) -> std::result::Result<Shape, E> {
        Ok(Shape::Nothing)
    }

    fn visit_none<E: de::Error>(self) -> std::result::Result<Shape, E> {
        Ok(Shape::Nothing)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> std::result::Result<Shape, A::Error> {
        std::iter::from_fn(|| list.next_element_seed(self).transpose())
            .collect::<std::result::Result<_, _>>()
            .map(Shape::List)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> std::result::Result<Shape, A::Error> {
        let mut shapes = Vec::new();
        while let Some(key) = map.next_key_seed(self)? {
            if matches!(key, Shape::List(_) | Shape::Map(_)) {
                return refuse("a key must be a plain value, not a list or a map");
            }
            shapes.extend([Shape::Scalar, map.next_value_seed(self)?]);
        }
        Ok(Shape::Map(shapes))
    }
}

#[derive(Clone, Copy)]
struct NodeReader<'a> {
    /// The text that is being parsed.
    file: &'a str,
    shape: &'a Shape,
    /// The place of the last node before this one, for a node whose own is not known.
    near: &'a Span,
    bytes: &'a Cell<usize>,
}

impl NodeReader<'_> {
    fn scalar<E: de::Error>(self, text: &str, span: Span, is_quoted: bool) -> std::result::Result<Node, E> {
        self.bytes.set(self.bytes.get() + text.len());
        if self.bytes.get() > MAX_SCALAR_BYTES {
            return refuse(&format!(
                "with its aliases expanded, the file has over {} MB of text",
                MAX_SCALAR_BYTES >> 20
            ));
        }
        let content = match self.shape {
            Shape::Nothing => Content::Nothing,
            _ => Content::Scalar { text: text.into(), is_quoted },
        };
        Ok(Node { content, span })
    }

    fn children<E>(
        self,
        shapes: &[Shape],
        mut next: impl FnMut(usize, NodeReader<'_>) -> std::result::Result<Option<Node>, E>,
    ) -> std::result::Result<Vec<Node>, E> {
        let mut nodes: Vec<Node> = Vec::with_capacity(shapes.len());
        for (index, shape) in shapes.iter().enumerate() {
            let near = nodes.last().map_or(self.near, |node| &node.span);
            let node = next(index, NodeReader { shape, near, ..self })?;
            nodes.extend(node);
        }
        Ok(nodes)
    }

    /// A list or a map is where its first child is.
    fn span_of(self, children: &[Node]) -> Span {
        children.first().map_or(self.near, |first| &first.span).clone()
    }
}

impl<'de> DeserializeSeed<'de> for NodeReader<'_> {
    type Value = Node;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> std::result::Result<Node, D::Error> {
        match self.shape {
            Shape::Nothing | Shape::Scalar => deserializer.deserialize_str(self),
            Shape::List(_) | Shape::Map(_) => deserializer.deserialize_any(self),
        }
    }
}

impl<'de> Visitor<'de> for NodeReader<'_> {
    type Value = Node;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("what the first pass found")
    }

    fn visit_borrowed_str<E: de::Error>(self, text: &'de str) -> std::result::Result<Node, E> {
        let file = self.file;
        let offset = text.as_ptr().addr().wrapping_sub(file.as_ptr().addr());
        let Some(before) = file.get(..offset).filter(|_| !text.is_empty()) else {
            return self.visit_str(text);
        };
        let span = Span::new(&self.near.source, offset..offset + text.len());
        let is_quoted = before.ends_with(['"', '\'']);
        self.scalar(text, span, is_quoted)
    }

    /// A scalar with escapes or line breaks.
    fn visit_str<E: de::Error>(self, text: &str) -> std::result::Result<Node, E> {
        self.scalar(text, self.near.clone(), true)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> std::result::Result<Node, A::Error> {
        let Shape::List(shapes) = self.shape else { return refuse("the file changed shape") };
        let items = self.children(shapes, |_, reader| list.next_element_seed(reader))?;
        let span = self.span_of(&items);
        Ok(Node { content: Content::List(items.into()), span })
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> std::result::Result<Node, A::Error> {
        let Shape::Map(shapes) = self.shape else { return refuse("the file changed shape") };
        let nodes = self.children(shapes, |index, reader| match index % 2 {
            0 => map.next_key_seed(reader),
            _ => map.next_value_seed(reader).map(Some),
        })?;
        let span = self.span_of(&nodes);
        // Most maps have one entry, and `collect` would make room for four.
        let mut entries = EcoVec::with_capacity(nodes.len() / 2);
        let mut nodes = nodes.into_iter();
        while let Some(key) = nodes.next()
            && let Some(value) = nodes.next()
        {
            entries.push((key, value));
        }
        Ok(Node { content: Content::Map(entries), span })
    }
}

/// A false space in indentation or after a dash becomes part of a key, which then lands in another map.
fn check_spaces(key: &Node) -> Result<()> {
    let Content::Scalar { text, is_quoted: false } = &key.content else { return Ok(()) };
    match spaces::in_syntax(text).next() {
        Some(offset) => Err(spaces::error(&key.span.source, key.span.range().start + offset)),
        None => Ok(()),
    }
}

/// Refuses repeated keys, and applies merge keys.
fn resolve_maps(node: &mut Node) -> Result<()> {
    let entries = match &mut node.content {
        Content::List(items) => {
            for item in items.make_mut() {
                resolve_maps(item)?;
            }
            return Ok(());
        }
        Content::Map(entries) => entries,
        Content::Nothing | Content::Scalar { .. } => return Ok(()),
    };
    for (key, _) in entries.iter() {
        check_spaces(key)?;
    }
    for (_, value) in entries.make_mut() {
        resolve_maps(value)?;
    }
    let merged: Vec<Node> =
        entries.iter().filter(|(key, _)| key.name() == "<<").map(|(_, maps)| maps.clone()).collect();
    entries.retain(|(key, _)| key.name() != "<<");
    let mut seen = BTreeSet::new();
    if let Some((key, _)) = entries.iter().find(|(key, _)| !seen.insert(key.name().to_owned())) {
        return Err(key.error(format!("`{}` is given twice in this map", key.name())));
    }
    for map in merged.iter().flat_map(Node::one_or_many) {
        entries.extend(map.entries()?.iter().filter(|(key, _)| seen.insert(key.name().to_owned())).cloned());
    }
    Ok(())
}
