//! Standard output and error, and the files that options name. Colours reach only a terminal that
//! wants them, and a failed write never stops a command half way.

use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use marc4_files::{Diagnostic, STANDARD_OUTPUT, check_output, is_stream};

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

/// A file that an option asks for.
pub(super) struct Output<'a> {
    option: &'static str,
    pub(super) path: &'a Path,
    usual_ending: &'static str,
}

impl<'a> Output<'a> {
    /// `None` if the option was not given.
    pub(super) fn of(
        option: &'static str,
        path: &'a Option<PathBuf>,
        usual_ending: &'static str,
    ) -> Option<Self> {
        Some(Self { option, path: path.as_deref()?, usual_ending })
    }

    /// Refuses it if it would replace something that it must not.
    pub(super) fn check(&self, inputs: impl IntoIterator<Item: AsRef<Path>>) -> Result<(), Diagnostic> {
        check_output(self.path, self.usual_ending, inputs)
    }

    /// One name for the place, by whatever path it is reached; `None` for a device, which outputs can share.
    fn place(&self) -> Option<PathBuf> {
        if is_stream(self.path) {
            return (self.path == STANDARD_OUTPUT).then(|| self.path.to_owned());
        }
        let path = std::path::absolute(self.path).ok()?;
        path.canonicalize().ok().or_else(|| Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?)))
    }
}

/// Refuses outputs that would replace an input, a source or each other.
pub(super) fn check_outputs(outputs: &[Output<'_>], inputs: &[PathBuf]) -> Result<(), Diagnostic> {
    for (index, output) in outputs.iter().enumerate() {
        output.check(inputs)?;
        let Some(place) = output.place() else { continue };
        if let Some(earlier) =
            outputs[..index].iter().find(|earlier| earlier.place().as_ref() == Some(&place))
        {
            let message = format!(
                "`{}` and `{}` both write to {}",
                earlier.option,
                output.option,
                output.path.display()
            );
            return Err(Diagnostic::error(message).help("give each a name of its own"));
        }
    }
    Ok(())
}
