//! Reads a scenario file into its documents.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use marc4_files::{Encoding, read_text};

use super::format::{self, FORMAT_VERSION};
use super::yaml::{self, Content, Node, Result, Source};

/// The documents of a YAML file, each with its version and its keys checked if `is_ours` picks it.
pub(crate) fn read_documents(path: &Path, is_ours: impl Fn(&Node) -> bool) -> Result<Vec<Node>> {
    let text = read_text(path)?;
    if text.encoding != Encoding::CodePage {
        return parse_documents(path, &text.content, is_ours);
    }
    // Which code page it is matters only outside comments.
    let unknown = char::REPLACEMENT_CHARACTER;
    let mut documents =
        parse_documents(path, &text.content.replace(|c: char| !c.is_ascii(), &unknown.to_string()), is_ours)?;
    let mut error = None;
    for document in &mut documents {
        document.walk(&mut |node| {
            if node.name().contains(unknown) {
                error.get_or_insert_with(|| {
                    node.error("this file is in some 8-bit code page, so what this text means is not known")
                });
            }
            error.is_none()
        });
    }
    match error {
        Some(error) => Err(error.help("save the file as UTF-8")),
        None => Ok(documents),
    }
}

pub(crate) fn parse_documents(path: &Path, text: &str, is_ours: impl Fn(&Node) -> bool) -> Result<Vec<Node>> {
    let mut documents = yaml::parse(Source::new(path, text))?;
    // A board may have `always` for those that include it, but not among scenarios.
    let (scenarios, others): (Vec<&Node>, Vec<&Node>) =
        documents.iter().partition(|document| document.get("steps").is_some());
    if !scenarios.is_empty()
        && let Some((key, _)) = others.iter().find_map(|other| other.entry("always"))
    {
        return Err(key.error("this scenario has no `steps`, so these checks would never be made"));
    }
    documents.retain(is_ours);
    for document in &mut documents {
        check_version(document)?;
        // Keys that start with `x-` are free, to hold anchors.
        if let Content::Map(entries) = &mut document.content {
            entries.retain(|(key, _)| !key.name().starts_with("x-"));
        }
        document.check_keys(format::names(format::SCENARIO))?;
        if let Some(folder) = document.optional("folder", Node::path)? {
            set_folder(document, folder);
        }
    }
    Ok(documents)
}

fn check_version(document: &Node) -> Result<()> {
    let Some(node) = document.get("version") else { return Ok(()) };
    let version = node.integer()?;
    if version != FORMAT_VERSION {
        return Err(node.error(format!(
            "this file has format version {version}, and this marc4twin reads version {FORMAT_VERSION}"
        )));
    }
    Ok(())
}

/// Makes every path in `document` relative to `folder`.
fn set_folder(document: &mut Node, folder: PathBuf) {
    let mut source = Source::clone(&document.span.source);
    source.folder = folder;
    let source = Arc::new(source);
    document.walk(&mut |node| {
        node.span.source = Arc::clone(&source);
        true
    });
}
