//! A board with nothing on it but a chip.

use std::path::{Path, PathBuf};

use marc4_files::{Diagnostic, write_atomic};
use marc4_scenarios::BOARD_FILE;
use marc4_sim::{Shape, Value};

const FIRMWARE_FILE: &str = "main.scr";
const FIRMWARE: &str = include_str!("../../starter/empty.scr");

/// Why no board can be started in `folder`, if none can.
pub(super) fn obstacle(folder: &Path) -> Option<String> {
    let taken =
        [BOARD_FILE, FIRMWARE_FILE].into_iter().find(|name| folder.join(name).symlink_metadata().is_ok());
    match taken {
        Some(name) => Some(format!("This folder has a {name} already")),
        None => folder.is_file().then(|| "This is a file, and a board needs a folder".to_owned()),
    }
}

/// Returns the board's file.
pub(super) fn create(folder: &Path) -> Result<PathBuf, Diagnostic> {
    let refuse =
        |cause: String| Diagnostic::error(format!("cannot start a board in {}: {cause}", folder.display()));
    obstacle(folder).map_or(Ok(()), |cause| Err(refuse(cause)))?;
    std::fs::create_dir_all(folder).map_err(|error| refuse(error.to_string()))?;
    let name = Value::Text(folder.file_name().unwrap_or_default().to_string_lossy().into_owned());
    let board =
        format!("version: 1\nname: {}\nmcu:\n  firmware: {FIRMWARE_FILE}\n", name.display(Shape::Text));
    write_atomic(&folder.join(FIRMWARE_FILE), FIRMWARE.as_bytes())?;
    write_atomic(&folder.join(BOARD_FILE), board.as_bytes())?;
    Ok(folder.join(BOARD_FILE))
}
