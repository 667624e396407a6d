//! What every test that starts the program shares.

use std::ffi::OsStr;
use std::path::Path;
use std::process::Command;

/// A command that sees none of the user's plugins or colour settings.
pub(crate) fn isolated(program: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new(program);
    command.env("HOME", Path::new(env!("CARGO_TARGET_TMPDIR")).join("empty-home"));
    for variable in ["MARC4TWIN_PLUGIN_PATH", "XDG_DATA_HOME", "NO_COLOR", "CLICOLOR_FORCE"] {
        command.env_remove(variable);
    }
    command
}
