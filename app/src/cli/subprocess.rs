//! Starts this program again with the same arguments, to run native plugins where they can do no harm to it.

use std::ffi::OsString;
use std::process::Command;
use std::sync::OnceLock;

const CHILD_VARIABLE: &str = "MARC4TWIN_CHILD";

/// The arguments, if another program is the host and so has its own.
pub(super) static HOSTED_ARGUMENTS: OnceLock<Vec<OsString>> = OnceLock::new();

/// Whether this process was started by [`command`].
pub(super) fn is_child() -> bool {
    std::env::var_os(CHILD_VARIABLE).is_some()
}

pub(super) fn command() -> std::io::Result<Command> {
    let mut command = super::own_command()?;
    let arguments = HOSTED_ARGUMENTS.get().cloned().unwrap_or_else(|| std::env::args_os().skip(1).collect());
    command.args(arguments).env(CHILD_VARIABLE, "1");
    Ok(command)
}
