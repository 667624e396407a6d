//! The files that are edited in the app. One that has changed outside is never overwritten unasked.

mod form;
mod rewrites;

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::path::{Path, PathBuf};

use marc4_files::{Diagnostic, MAX_TEXT_BYTES, Text, read_bytes, write_atomic};

/// A longer file would make typing slow.
const MOST_BYTES: u64 = 1 << 20;

pub(super) struct Document {
    pub text: String,
    /// The text and the bytes that were last read or written.
    saved: String,
    stored: Vec<u8>,
    /// Whether the file has changed outside while it had changes here.
    pub has_conflict: bool,
}

fn refusal(path: &Path, cause: &str) -> Diagnostic {
    Diagnostic::error(format!("{} was left as it is: {cause}", path.display()))
}

impl Document {
    fn read(path: &Path) -> Result<Self, Diagnostic> {
        let stored = read_bytes(path, MOST_BYTES)?;
        let text = Text::decode(&stored);
        if text.is_binary() {
            return Err(Diagnostic::error(format!("{} is not text", path.display())));
        }
        Ok(Self { saved: text.content.clone(), text: text.content, stored, has_conflict: false })
    }

    pub(super) fn is_edited(&self) -> bool {
        self.text != self.saved
    }

    pub(super) fn saved_text(&self) -> &str {
        &self.saved
    }

    /// Takes the file's text if it is new, unless that would lose an edit.
    fn refresh(&mut self, path: &Path) {
        // A file that has gone is simply written again.
        if !path.exists() || read_bytes(path, MAX_TEXT_BYTES).is_ok_and(|bytes| bytes == self.stored) {
            self.has_conflict = false;
            return;
        }
        match Self::read(path) {
            Ok(fresh) if !self.is_edited() || fresh.text == self.text => *self = fresh,
            _ => self.has_conflict = true,
        }
    }

    /// Writes the text, whatever the file holds.
    pub(super) fn overwrite(&mut self, path: &Path) -> Result<(), Diagnostic> {
        let bytes = form::encode_like(&self.text, &self.stored).map_err(|cause| refusal(path, &cause))?;
        write_atomic(path, &bytes)?;
        self.stored = bytes;
        self.saved.clone_from(&self.text);
        self.has_conflict = false;
        Ok(())
    }

    /// Drops the edits.
    pub(super) fn revert(&mut self, path: &Path) -> Result<(), Diagnostic> {
        Self::read(path).map(|fresh| *self = fresh)
    }
}

#[derive(Default)]
pub(super) struct Files {
    /// By their real paths.
    documents: BTreeMap<PathBuf, Document>,
    /// The edits of the wiring, latest last.
    done: Vec<Vec<rewrites::Rewrite>>,
    undone: Vec<Vec<rewrites::Rewrite>>,
}

/// The one path that all the names of a file lead to.
pub(super) fn real_path(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

impl Files {
    /// `path` is a [real](real_path) one.
    pub(super) fn open(&mut self, path: &Path) -> Result<&mut Document, Diagnostic> {
        Ok(match self.documents.entry(path.to_owned()) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(place) => place.insert(Document::read(path)?),
        })
    }

    pub(super) fn edited(&self) -> impl Iterator<Item = &Path> {
        self.documents.iter().filter(|(_, document)| document.is_edited()).map(|(path, _)| path.as_path())
    }

    /// Takes in what has changed outside.
    pub(super) fn refresh(&mut self) {
        for (path, document) in &mut self.documents {
            document.refresh(path);
        }
    }

    /// Writes every edited file, or none if one has changed outside as well. That one is returned.
    pub(super) fn save_all(&mut self) -> Result<Option<PathBuf>, Diagnostic> {
        self.refresh();
        let mut edited: Vec<_> =
            self.documents.iter_mut().filter(|(_, document)| document.is_edited()).collect();
        if let Some((path, _)) = edited.iter().find(|(_, document)| document.has_conflict) {
            return Ok(Some(PathBuf::clone(path)));
        }
        edited.iter_mut().try_for_each(|(path, document)| document.overwrite(path))?;
        Ok(None)
    }

    pub(super) fn discard_edits(&mut self) {
        self.documents.clear();
    }
}

#[cfg(test)]
mod tests;
