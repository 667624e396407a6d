//! The files of a board while an edit is being made, and the check that it did just what was meant.

use std::collections::BTreeMap;
use std::path::Path;

use marc4_files::Diagnostic;

use super::{Block, BoardFile, POSITIONS, Wiring};
use crate::file::yaml::{self, Content, Node, Result, Source, edit};

/// Each value of a tree, by the keys that lead to it.
type Leaves = BTreeMap<Vec<String>, String>;

fn add_leaves(node: &Node, keys: &[String], leaves: &mut Leaves) {
    match &node.content {
        Content::Nothing => {}
        Content::Map(entries) => {
            for (key, value) in entries {
                add_leaves(value, &[keys, &[key.name().to_owned()]].concat(), leaves);
            }
        }
        _ => _ = leaves.insert(keys.to_vec(), node.to_string()),
    }
}

fn leaves_of(root: &Node) -> Leaves {
    let mut leaves = Leaves::new();
    add_leaves(root, &[], &mut leaves);
    leaves
}

fn owned(keys: &[&str]) -> Vec<String> {
    keys.iter().map(|&key| key.to_owned()).collect()
}

fn too_intricate(path: &Path) -> Diagnostic {
    Diagnostic::error(format!("this cannot be changed in {} without changing something else", path.display()))
        .help("it may be shared through an anchor or come from a matrix: edit the file's text")
}

pub(super) struct Draft<'a> {
    wiring: &'a Wiring,
    files: Vec<BoardFile>,
    /// What the board should come to.
    expected: Leaves,
}

impl<'a> Draft<'a> {
    pub(super) fn new(wiring: &'a Wiring) -> Self {
        Self { wiring, files: wiring.files.clone(), expected: leaves_of(&wiring.root) }
    }

    /// Text as a YAML scalar.
    pub(super) fn scalar(&self, text: &str) -> String {
        self.wiring.root.with_text(text).to_string()
    }

    fn file_of(&self, key: &Node) -> usize {
        self.files.iter().position(|file| file.path == key.span.source.path).unwrap_or(0)
    }

    /// The file that has the last word on `keys`. A new device or net goes in the file of the board.
    fn home_of(&self, keys: &[&str]) -> usize {
        let mut node = &self.wiring.root;
        let mut deepest = None;
        for (depth, key) in keys.iter().enumerate() {
            let Some((key, value)) = node.entry(key) else { break };
            deepest = (depth > 0).then_some(key);
            node = value;
        }
        let last_with = |section: &&str| {
            self.files.iter().rposition(|file| file.root().is_ok_and(|root| root.get(section).is_some()))
        };
        let board = || keys.iter().take(1).chain(&["devices", "mcu", "mcus"]).find_map(last_with);
        deepest.map(|key| self.file_of(key)).or_else(board).unwrap_or(0)
    }

    fn rewrite(&mut self, file: usize, change: impl Fn(&Node) -> Option<String>) -> Result<()> {
        let file = &mut self.files[file];
        file.text = change(&file.root()?).ok_or_else(|| too_intricate(&file.path))?;
        Ok(())
    }

    /// `value` is YAML on one line. A new entry goes after the entry `after`.
    pub(super) fn set(&mut self, keys: &[&str], value: &str, after: Option<&str>) -> Result<()> {
        let not_yaml = || Diagnostic::error(format!("`{value}` is not a value that a file can hold"));
        let parsed =
            yaml::parse(Source::new(Path::new(""), &format!("[{value}]"))).map_err(|_| not_yaml())?;
        let Some(Ok([node])) = parsed.first().map(Node::items) else { return Err(not_yaml()) };
        let path = owned(keys);
        self.expected.retain(|other, _| !other.starts_with(&path));
        add_leaves(node, &path, &mut self.expected);
        self.rewrite(self.home_of(keys), |root| edit::set(root, keys, value, after))
    }

    /// From every file, or an included one would show through.
    pub(super) fn remove(&mut self, keys: &[&str]) -> Result<()> {
        self.expected.retain(|other, _| !other.starts_with(&owned(keys)));
        (0..self.files.len()).try_for_each(|file| self.rewrite(file, |root| edit::remove(root, keys)))
    }

    pub(super) fn rename(&mut self, keys: &[&str], name: &str) -> Result<()> {
        let path = owned(keys);
        let renamed = |(mut other, value): (Vec<String>, String)| {
            if other.starts_with(&path) {
                name.clone_into(&mut other[path.len() - 1]);
            }
            (other, value)
        };
        self.expected = std::mem::take(&mut self.expected).into_iter().map(renamed).collect();
        (0..self.files.len()).try_for_each(|file| self.rewrite(file, |root| edit::rename(root, keys, name)))
    }

    pub(super) fn place(&mut self, block: &Block, [x, y]: [i32; 2]) -> Result<()> {
        let keys = [POSITIONS, &block.name];
        let is_placed = |file: &BoardFile| {
            file.root().is_ok_and(|root| root.get(POSITIONS).and_then(|all| all.get(&block.name)).is_some())
        };
        let home = self.files.iter().position(is_placed).unwrap_or_else(|| self.home_of(&["devices"]));
        self.rewrite(home, |root| edit::set(root, &keys, &format!("[{x}, {y}]"), None))
    }

    pub(super) fn finish(self) -> Result<Wiring> {
        let pairs = || self.wiring.files.iter().zip(&self.files).filter(|(old, new)| old.text != new.text);
        let is_damaged = |(old, new): &(&BoardFile, &BoardFile)| {
            new.documents().is_err() || !edit::comments(&old.text).eq(edit::comments(&new.text))
        };
        if let Some((file, _)) = pairs().find(is_damaged) {
            return Err(too_intricate(&file.path));
        }
        // Its place is in a text that is never written.
        let unplaced = |error: Diagnostic| Diagnostic { location: None, ..error };
        let edited =
            Wiring::of(self.files.clone(), self.wiring.index, &self.wiring.registry).map_err(unplaced)?;
        if leaves_of(&edited.root) != self.expected {
            return Err(too_intricate(&pairs().next().map_or(&self.files[0], |(file, _)| file).path));
        }
        Ok(edited)
    }
}
