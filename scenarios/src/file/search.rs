//! Finds the scenario files in a folder.

use std::path::{Path, PathBuf};

use marc4_files::Diagnostic;

/// The file that holds a folder's board.
#[doc(hidden)]
pub const BOARD_FILE: &str = "board.yaml";

/// The ending of the files that sweeps write. A folder's run leaves them out, as they are meant to fail.
pub(crate) const REPRODUCTION_ENDING: &str = ".repro.yaml";

/// The YAML files under a folder, in name order, leaving out hidden ones and build output.
pub fn find_scenario_files(folder: &Path) -> Result<Vec<PathBuf>, Diagnostic> {
    let is_skipped = |entry: &walkdir::DirEntry| {
        let name = entry.file_name().to_string_lossy();
        name.starts_with('.')
            || name.ends_with(REPRODUCTION_ENDING)
            || entry.path().join("CACHEDIR.TAG").exists()
    };
    let walk = walkdir::WalkDir::new(folder).sort_by_file_name().into_iter();
    let mut files = Vec::new();
    for entry in walk.filter_entry(|entry| entry.depth() == 0 || !is_skipped(entry)) {
        let entry =
            entry.map_err(|error| Diagnostic::error(format!("cannot read {}: {error}", folder.display())))?;
        let path = entry.into_path();
        if is_yaml(&path) && !path.is_dir() {
            files.push(path);
        }
    }
    Ok(files)
}

/// Whether the name ends in `.yaml` or `.yml`.
#[doc(hidden)]
pub fn is_yaml(path: &Path) -> bool {
    let ending = path.extension().unwrap_or_default();
    ending.eq_ignore_ascii_case("yaml") || ending.eq_ignore_ascii_case("yml")
}
