//! Part files, which place a microcontroller's modules, registers and pins.

mod registers;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use marc4_cpu::MAX_ROM_SIZE;
use marc4_files::{Diagnostic, read_text};
use marc4_sim::part::{Member, Part, Pin};

use super::yaml::{self, Content, Node, Result, Source};

/// The version of the format that this release reads.
const VERSION: i64 = 1;
const KEYS: [&str; 11] = [
    "version",
    "based_on",
    "name",
    "aliases",
    "summary",
    "rom",
    "self_test",
    "supply",
    "modules",
    "pins",
    "registers",
];
/// The most parts in a chain of `based_on`.
const MAX_DEPTH: usize = 16;

macro_rules! part_files {
    ($($name:literal),+) => {
        [$(BuiltIn {
            file: concat!($name, ".yaml"),
            text: include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/parts/", $name, ".yaml")),
        }),+]
    };
}

struct BuiltIn {
    file: &'static str,
    text: &'static str,
}

const BUILT_IN: [BuiltIn; 6] = part_files!["atar862", "t48c862", "atar892", "atar092", "atar890", "atar090"];

/// A part file, with all that it is based on merged in.
pub struct PartFile {
    /// Its registers and pins.
    pub part: Arc<Part>,
    pub(crate) root: Node,
}

impl PartFile {
    /// The parts that need no file, the best equipped first.
    pub fn built_in() -> std::result::Result<Vec<Self>, Diagnostic> {
        BUILT_IN.iter().map(|built_in| Self::of(built_in.parse()?, &mut Vec::new())).collect()
    }

    /// The built-in part of this name, or else the part in this file.
    pub fn find(name: &str) -> std::result::Result<Self, Diagnostic> {
        let source = Arc::new(Source::new(Path::new(""), name));
        let span = yaml::Span::new(&source, 0..name.len());
        let node = Node { content: Content::Scalar { text: name.into(), is_quoted: false }, span };
        Self::named_by(&node, &mut Vec::new()).map_err(|mut error| {
            error.location.take_if(|location| location.file.is_empty());
            error
        })
    }

    /// The whole of it, as a file that needs no other.
    pub fn to_yaml(&self) -> String {
        yaml::emit(&self.root)
    }

    /// The part that `name` gives the name or the file of. Each file that is read is added to `files`.
    pub(crate) fn named_by(name: &Node, files: &mut Vec<PathBuf>) -> Result<Self> {
        Self::of(document_named_by(name, files)?, files)
    }

    fn of(document: Node, files: &mut Vec<PathBuf>) -> Result<Self> {
        let root = with_bases(document, files, 0)?;
        Ok(Self { part: Arc::new(read_part(&root)?), root })
    }
}

impl BuiltIn {
    fn parse(&self) -> Result<Node> {
        parse(&Path::new("(built in)").join(self.file), self.text)
    }
}

fn parse(path: &Path, text: &str) -> Result<Node> {
    let Ok([mut document]) = <[Node; 1]>::try_from(yaml::parse(Source::new(path, text))?) else {
        return Err(Diagnostic::error(format!(
            "{} must hold exactly one document to be a part",
            path.display()
        )));
    };
    if let Content::Map(entries) = &mut document.content {
        entries.retain(|(key, _)| !key.name().starts_with("x-"));
    }
    if let Some(version) = document.get("version").filter(|version| version.integer().ok() != Some(VERSION)) {
        let cause = format!(
            "this part file has version {}, and this marc4twin reads version {VERSION}",
            version.name()
        );
        return Err(version.error(cause));
    }
    document.check_keys(KEYS)?;
    Ok(document)
}

fn names_of(document: &Node) -> impl Iterator<Item = &str> {
    let aliases = document.get("aliases").map_or(&[][..], Node::one_or_many);
    document.get("name").into_iter().chain(aliases).map(Node::name)
}

fn document_named_by(name: &Node, files: &mut Vec<PathBuf>) -> Result<Node> {
    let text = name.text()?;
    if text.contains(['.', '/', '\\']) {
        let path = name.path()?;
        files.push(path.clone());
        let document = read_text(&path).and_then(|text| parse(&path, &text.content));
        return document.map_err(|error| error.at(name.span.location()));
    }
    let mut known = Vec::new();
    for built_in in &BUILT_IN {
        let document = built_in.parse()?;
        if names_of(&document).any(|other| other.eq_ignore_ascii_case(text)) {
            return Ok(document);
        }
        known.extend(names_of(&document).map(str::to_owned));
    }
    Err(name.unknown("part", known.iter().map(String::as_str)).note("a part can also be a `.yaml` file"))
}

fn with_bases(mut document: Node, files: &mut Vec<PathBuf>, depth: usize) -> Result<Node> {
    let Some(base_name) = document.remove("based_on") else { return Ok(document) };
    if depth >= MAX_DEPTH {
        return Err(
            base_name.error(format!("`based_on` goes round in a circle, or more than {MAX_DEPTH} deep"))
        );
    }
    let mut base = with_bases(document_named_by(&base_name, files)?, files, depth + 1)?;
    base.remove("aliases");
    base.span = document.span.clone();
    overlay(&mut base, &document);
    Ok(base)
}

/// Puts the entries of `over` into `base`, map by map. An entry with no value takes the old one away.
pub(crate) fn overlay(base: &mut Node, over: &Node) {
    for (key, value) in over.entries().unwrap_or_default() {
        match base.get(key.name()) {
            _ if matches!(value.content, Content::Nothing) => _ = base.remove(key.name()),
            Some(old) if old.is_map() && value.is_map() => {
                let mut merged = old.clone();
                overlay(&mut merged, value);
                base.insert(key.clone(), merged);
            }
            _ => base.insert(key.clone(), value.clone()),
        }
    }
}

fn text_or_empty(map: &Node, key: &str) -> Result<String> {
    Ok(map.optional(key, Node::text)?.unwrap_or_default().to_owned())
}

/// Reads `module.name`.
fn read_member(node: &Node, root: &Node) -> Result<Member> {
    let (module, name) = node.text()?.split_once('.').ok_or_else(|| node.error("expected `module.name`"))?;
    let modules = root.require("modules")?;
    if modules.get(module).is_none() {
        let known = modules.entries()?.iter().map(|(name, _)| name.name());
        return Err(node.with_text(module).unknown("module", known));
    }
    Ok(Member { module: module.to_owned(), name: name.to_owned() })
}

fn read_part(root: &Node) -> Result<Part> {
    let mut part = Part::default();
    part.name = root.require("name")?.text()?.to_owned();
    part.aliases = names_of(root).skip(1).map(str::to_owned).collect();
    part.summary = text_or_empty(root, "summary")?;
    part.rom_size = root.require("rom")?.number(512..=MAX_ROM_SIZE, None)?;
    part.self_test_size =
        root.optional("self_test", |size| size.number(0..=MAX_ROM_SIZE, None))?.unwrap_or(0);
    for (name, pin) in root.optional("pins", Node::entries)?.unwrap_or_default() {
        pin.check_keys(["is", "doc"])?;
        part.pins.push(Pin {
            name: name.name().to_owned(),
            doc: text_or_empty(pin, "doc")?,
            owner: read_member(pin.require("is")?, root)?,
        });
    }
    part.registers = registers::read(root)?;
    Ok(part)
}
