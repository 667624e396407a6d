//! Edits that go straight to the files, as wiring does, and undoing them to the byte.

use std::path::PathBuf;

use marc4_files::{Diagnostic, MAX_TEXT_BYTES, Text, read_bytes, write_atomic};
use marc4_scenarios::wiring::Change;

use super::{Files, form, real_path, refusal};

const CHANGED_OUTSIDE: &str = "it has been changed since";

pub(super) struct Rewrite {
    path: PathBuf,
    before: Vec<u8>,
    after: Vec<u8>,
}

fn reversed(rewrites: &[Rewrite]) -> Vec<Rewrite> {
    let reverse = |one: &Rewrite| Rewrite {
        path: one.path.clone(),
        before: one.after.clone(),
        after: one.before.clone(),
    };
    rewrites.iter().map(reverse).collect()
}

impl Files {
    pub(in crate::gui) fn apply(&mut self, changes: &[Change]) -> Result<(), Diagnostic> {
        let mut rewrites = Vec::new();
        for Change { path, before: text, after } in changes {
            let before = read_bytes(path, MAX_TEXT_BYTES)?;
            if Text::decode(&before).content != *text {
                return Err(refusal(path, CHANGED_OUTSIDE));
            }
            let after = form::encode_like(after, &before).map_err(|cause| refusal(path, &cause))?;
            rewrites.push(Rewrite { path: real_path(path), before, after });
        }
        self.write(&rewrites)?;
        if !rewrites.is_empty() {
            self.done.push(rewrites);
            self.undone.clear();
        }
        Ok(())
    }

    /// Writes nothing unless every file is as the rewrites expect, here and on the disk.
    fn write(&mut self, rewrites: &[Rewrite]) -> Result<(), Diagnostic> {
        for Rewrite { path, before, .. } in rewrites {
            if self.edited().any(|edited| edited == path) {
                return Err(
                    refusal(path, "it has edits in Source that are not saved").help("save them with Ctrl+S")
                );
            }
            if read_bytes(path, MAX_TEXT_BYTES)? != *before {
                return Err(refusal(path, CHANGED_OUTSIDE));
            }
        }
        let written = rewrites.iter().try_for_each(|rewrite| write_atomic(&rewrite.path, &rewrite.after));
        self.refresh();
        written
    }

    pub(in crate::gui) fn can_undo(&self) -> bool {
        !self.done.is_empty()
    }

    pub(in crate::gui) fn can_redo(&self) -> bool {
        !self.undone.is_empty()
    }

    pub(in crate::gui) fn undo(&mut self) -> Result<(), Diagnostic> {
        let Some(back) = self.done.last().map(|last| reversed(last)) else { return Ok(()) };
        self.write(&back)?;
        self.done.pop();
        self.undone.push(back);
        Ok(())
    }

    pub(in crate::gui) fn redo(&mut self) -> Result<(), Diagnostic> {
        let Some(again) = self.undone.last().map(|last| reversed(last)) else { return Ok(()) };
        self.write(&again)?;
        self.undone.pop();
        self.done.push(again);
        Ok(())
    }

    /// So that an undo never reaches a board that is no longer on view.
    pub(in crate::gui) fn forget_rewrites(&mut self) {
        self.done.clear();
        self.undone.clear();
    }
}
