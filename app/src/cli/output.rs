//! Standard output and error. Colours reach only a terminal that wants them, and a failed write
//! never stops a command half way.

use std::io::{ErrorKind, Write};
use std::sync::OnceLock;

use marc4_files::Diagnostic;

/// The first write to standard output that failed, other than to a reader that has gone.
static WRITE_ERROR: OnceLock<String> = OnceLock::new();

pub(super) fn print(text: &str) {
    let mut stdout = anstream::stdout().lock();
    if let Err(error) = stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush())
        && error.kind() != ErrorKind::BrokenPipe
    {
        WRITE_ERROR.get_or_init(|| error.to_string());
    }
}

pub(super) fn eprint(text: &str) {
    // There is nowhere left to report a failure to.
    _ = anstream::stderr().write_all(text.as_bytes());
}

/// An error if some of the output was lost.
pub(super) fn finish() -> Result<(), Diagnostic> {
    WRITE_ERROR
        .get()
        .map_or(Ok(()), |error| Err(Diagnostic::error(format!("cannot write the output: {error}"))))
}
