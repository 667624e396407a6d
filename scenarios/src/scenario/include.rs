//! Merges included files under the file that names them.

use std::path::{Path, PathBuf};

use crate::file::yaml::{Content, Node, Result};

const MAX_DEPTH: usize = 16;
const MAX_FILES: usize = 100;

/// What belongs to a file itself, and is not passed on to those that include it.
const OWN_KEYS: [&str; 8] =
    ["version", "name", "description", "include", "folder", "matrix", "snapshot", "steps"];

/// Gives the documents of an included file.
pub(crate) type Reader<'a> = &'a dyn Fn(&Path) -> Result<Vec<Node>>;

/// `document` with all that it includes. Each file that is read is added to `files`.
pub(super) fn merge_includes(document: Node, files: &mut Vec<PathBuf>, read: Reader<'_>) -> Result<Node> {
    let own_path = document.span.source.path.canonicalize().unwrap_or_default();
    let limit = files.len() + MAX_FILES;
    merge(document, &mut vec![own_path], files, limit, read)
}

fn merge(
    document: Node,
    chain: &mut Vec<PathBuf>,
    files: &mut Vec<PathBuf>,
    limit: usize,
    read: Reader<'_>,
) -> Result<Node> {
    let mut merged = Node { content: Content::Map([].into()), span: document.span.clone() };
    for name in document.get("include").map_or(&[][..], Node::one_or_many) {
        let path = name.path()?;
        let identity = path.canonicalize().unwrap_or_else(|_| path.clone());
        if chain.contains(&identity) {
            return Err(name.error(format!("{} includes itself", path.display())));
        }
        if chain.len() > MAX_DEPTH || files.len() >= limit {
            return Err(
                name.error(format!("includes go past the limit of {MAX_DEPTH} deep or {MAX_FILES} files"))
            );
        }
        files.push(path.clone());
        let documents = read(&path).map_err(|error| error.at(name.span.location()))?;
        let Ok([included]) = <[Node; 1]>::try_from(documents) else {
            return Err(
                name.error(format!("{} must hold exactly one document to be included", path.display()))
            );
        };
        chain.push(identity);
        let mut included = merge(included, chain, files, limit, read)?;
        chain.pop();
        for key in OWN_KEYS {
            included.remove(key);
        }
        overlay(&mut merged, &included, Section::Top)?;
    }
    overlay(&mut merged, &document, Section::Top)?;
    Ok(merged)
}

/// Changes `document` as a file that included it would.
pub(super) fn override_with(document: &mut Node, overrides: &Node) -> Result<()> {
    overlay(document, overrides, Section::Top)
}

/// The part of a scenario that a map is in, which decides how its entries are merged.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Section {
    Top,
    Mcus,
    Mcu,
    Devices,
    /// The pins, oscillators and modules of a part.
    Part,
    Other,
}

impl Section {
    /// The section of the value of `key`.
    fn inside(self, key: &str) -> Self {
        match (self, key) {
            (Self::Top, "mcus") => Self::Mcus,
            (Self::Top, "mcu") | (Self::Mcus, _) => Self::Mcu,
            (Self::Top, "devices" | "decoders") | (Self::Devices, _) => Self::Devices,
            (Self::Mcu | Self::Part, _) => Self::Part,
            _ => Self::Other,
        }
    }

    /// Whether `value` changes an included map entry by entry, and does not replace it.
    fn merges(self, key: &str, value: &Node) -> bool {
        match self {
            Self::Top | Self::Mcus | Self::Part => value.is_map(),
            Self::Mcu => value.is_map() && key != "rom",
            // A device that states its type is a new one; without, it only changes some settings or pins.
            Self::Devices => value.is_map() && value.get("type").is_none(),
            Self::Other => false,
        }
    }
}

fn has_firmware(mcu: &Node) -> bool {
    mcu.get("firmware").is_some() || mcu.get("source").is_some()
}

/// Puts the entries of `over` into `base`.
fn overlay(base: &mut Node, over: &Node, section: Section) -> Result<()> {
    if section == Section::Mcu && has_firmware(over) {
        for key in ["firmware", "source", "rom", "names", "limits"] {
            base.remove(key);
        }
    }
    let replaces_firmware = [&*base, over].iter().all(|top| top.get("mcu").is_some_and(has_firmware));
    if section == Section::Top && replaces_firmware {
        base.remove("limits");
    }
    for (key, value) in over.entries()? {
        let value = match base.get(key.name()) {
            Some(old) if old.is_map() && section.merges(key.name(), value) => {
                let mut merged = old.clone();
                overlay(&mut merged, value, section.inside(key.name()))?;
                merged
            }
            _ => value.clone(),
        };
        base.insert(key.clone(), value);
    }
    Ok(())
}
