//! The example boards, which are built into the program so that an installed one has them.

use std::path::{Path, PathBuf};

use include_dir::{Dir, DirEntry, include_dir};
use marc4_files::{Diagnostic, write_atomic};

use crate::file::search::BOARD_FILE;
use crate::scenario::Scenario;

static BOARDS: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/boards");

/// The board to meet first.
const FIRST: &str = "thermostat";

/// An example board.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Example {
    /// Its name.
    pub name: String,
    /// What it does.
    pub description: String,
    files: &'static Dir<'static>,
}

/// Every example.
pub fn all() -> Vec<Example> {
    let example = |files: &'static Dir<'static>| {
        let board = files.get_file(files.path().join(BOARD_FILE))?;
        let scenario = Scenario::parse(board.path(), board.contents_utf8()?).ok()?.into_iter().next()?;
        Some(Example {
            name: scenario.name().to_owned(),
            description: scenario.description().to_owned(),
            files,
        })
    };
    let mut examples: Vec<Example> = BOARDS.dirs().filter_map(example).collect();
    examples.sort_by_key(|example| (example.files.path() != Path::new(FIRST), example.name.clone()));
    examples
}

/// Where this user's copies of this release's examples are kept.
pub fn user_folder() -> Option<PathBuf> {
    Some(marc4_host::user_plugin_folder()?.with_file_name("examples").join(env!("CARGO_PKG_VERSION")))
}

impl Example {
    /// Writes those of its files that are missing under `folder`, and so keeps any edits. Returns
    /// the path of its board.
    pub fn unpack(&self, folder: &Path) -> Result<PathBuf, Diagnostic> {
        unpack(self.files, folder)?;
        Ok(folder.join(self.files.path()).join(BOARD_FILE))
    }
}

fn unpack(files: &Dir<'_>, folder: &Path) -> Result<(), Diagnostic> {
    let own = folder.join(files.path());
    std::fs::create_dir_all(&own)
        .map_err(|error| Diagnostic::error(format!("cannot make {}: {error}", own.display())))?;
    for entry in files.entries() {
        let path = folder.join(entry.path());
        match entry {
            DirEntry::Dir(inner) => unpack(inner, folder)?,
            DirEntry::File(_) if path.exists() => {}
            DirEntry::File(file) => write_atomic(&path, file.contents())?,
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::built_in_registry;

    #[test]
    fn every_example_builds_once_unpacked_and_keeps_its_edits() {
        let folder = tempfile::tempdir().unwrap();
        assert_eq!(all().len(), BOARDS.dirs().count());
        for example in all() {
            let board = example.unpack(folder.path()).unwrap();
            let scenario = Scenario::read_file(&board).unwrap().remove(0);
            assert!(scenario.plan(&built_in_registry().unwrap()).is_ok(), "{}", example.name);
            std::fs::write(&board, "edited").unwrap();
            example.unpack(folder.path()).unwrap();
            assert_eq!(std::fs::read_to_string(&board).unwrap(), "edited");
        }
    }
}
