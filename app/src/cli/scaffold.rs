//! Writes a set of starter files.

use std::path::Path;

use marc4_files::{Diagnostic, write_atomic};

/// Writes files, each a path under `folder` and its text. If any exists already, it writes none.
pub(super) fn write(folder: &Path, files: &[(impl AsRef<Path>, impl AsRef<str>)]) -> Result<(), Diagnostic> {
    let paths = || files.iter().map(|(name, _)| folder.join(name));
    if let Some(taken) = paths().find(|path| path.symlink_metadata().is_ok()) {
        return Err(
            Diagnostic::error(format!("{} already exists", taken.display())).help("choose another folder")
        );
    }
    for (path, (_, text)) in paths().zip(files) {
        let parent = path.parent().unwrap_or(folder);
        std::fs::create_dir_all(parent)
            .map_err(|error| Diagnostic::error(format!("cannot make {}: {error}", parent.display())))?;
        write_atomic(&path, text.as_ref().as_bytes())?;
    }
    Ok(())
}
