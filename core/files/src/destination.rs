//! Where an output goes, and the rule for what it may replace.

use std::path::{Path, PathBuf};

use crate::Diagnostic;

/// The name that stands for standard output.
pub const STANDARD_OUTPUT: &str = "-";

/// The endings of what people write or measure, and cannot make again. Each group is one kind.
const SOURCE_ENDINGS: [&[&str]; 3] = [&["yaml", "yml"], &["scr", "inc"], &["csv"]];

/// As many links in a row as Linux follows.
const MOST_LINKS: usize = 40;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Destination {
    /// A plain file, which need not exist yet.
    File,
    StandardOutput,
    StandardError,
    /// A pipe, a device or an inherited descriptor, which renaming would destroy.
    Stream,
}

impl Destination {
    pub(crate) fn of(path: &Path) -> Self {
        if path.as_os_str() == STANDARD_OUTPUT || is_open_as(path, std::io::stdout()) {
            Self::StandardOutput
        } else if is_open_as(path, std::io::stderr()) {
            Self::StandardError
        } else if names_a_descriptor(path) || (path.exists() && !path.is_file() && !path.is_dir()) {
            Self::Stream
        } else {
            Self::File
        }
    }
}

/// Whether `stream` goes to the file at `path`.
#[cfg(unix)]
fn is_open_as(path: &Path, stream: impl std::os::fd::AsFd) -> bool {
    use std::os::unix::fs::MetadataExt;

    let duplicate = stream.as_fd().try_clone_to_owned().map(std::fs::File::from);
    match (duplicate.and_then(|file| file.metadata()), path.metadata()) {
        (Ok(open), Ok(named)) => open.dev() == named.dev() && open.ino() == named.ino(),
        _ => false,
    }
}

#[cfg(not(unix))]
fn is_open_as<Stream>(_: &Path, _: Stream) -> bool {
    false
}

/// Whether it is `/dev/fd/3` or the like, or a link to that. Under a redirection it looks like a plain file.
fn names_a_descriptor(path: &Path) -> bool {
    let Ok(descriptors) = Path::new("/dev/fd").canonicalize() else { return false };
    let follow = |link: &PathBuf| Some(link.parent()?.join(link.read_link().ok()?));
    std::iter::successors(Some(path.to_owned()), follow)
        .take(MOST_LINKS)
        .filter_map(|name| name.parent()?.canonicalize().ok())
        .any(|folder| folder == descriptors)
}

/// Whether writing to `path` adds to standard output, a pipe or a device, and so replaces nothing.
pub fn is_stream(path: &Path) -> bool {
    Destination::of(path) != Destination::File
}

/// Refuses an `output` that is one of the `inputs`, by whatever path.
pub fn keep_inputs(inputs: impl IntoIterator<Item: AsRef<Path>>, output: &Path) -> Result<(), Diagnostic> {
    if output.as_os_str() == STANDARD_OUTPUT {
        return Ok(());
    }
    let Ok(target) = output.canonicalize() else { return Ok(()) };
    if inputs.into_iter().any(|input| input.as_ref().canonicalize().is_ok_and(|input| input == target)) {
        return Err(refusal(output, "is an input"));
    }
    Ok(())
}

/// The rule for every output that a user names. It never replaces one of the `inputs`, a read-only
/// file, or source of another kind than its own, which is told by its `usual_ending`.
pub fn check_output(
    output: &Path,
    usual_ending: &str,
    inputs: impl IntoIterator<Item: AsRef<Path>>,
) -> Result<(), Diagnostic> {
    keep_inputs(inputs, output)?;
    if is_stream(output) {
        return Ok(());
    }
    let Ok(existing) = output.canonicalize() else { return Ok(()) };
    if existing.is_dir() {
        return Err(Diagnostic::error(format!("cannot write {}: it is a folder", output.display())));
    }
    // A name left out after an option, as in `--junit *.yaml`, must not cost a scenario.
    if is_other_source(output, usual_ending) || is_other_source(&existing, usual_ending) {
        return Err(refusal(output, "looks like an input"));
    }
    if existing.metadata().is_ok_and(|metadata| metadata.permissions().readonly()) {
        return Err(refusal(output, "is read-only"));
    }
    Ok(())
}

fn is_other_source(path: &Path, usual_ending: &str) -> bool {
    let ending = path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    SOURCE_ENDINGS.iter().any(|kind| kind.contains(&ending.as_str()) && !kind.contains(&usual_ending))
}

fn refusal(output: &Path, reason: &str) -> Diagnostic {
    Diagnostic::error(format!("{} {reason}, so it is not written over", output.display()))
        .help("give the output a name of its own")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_output_replaces_only_what_can_be_made_again_or_is_of_its_own_kind() {
        let folder = tempfile::tempdir().unwrap();
        let path = |name: &str| folder.path().join(name);
        for name in ["main.SCR", "board.yml", "rom.hex", "old.json", "locked.json"] {
            std::fs::write(path(name), "").unwrap();
        }
        let mut permissions = path("locked.json").metadata().unwrap().permissions();
        permissions.set_readonly(true);
        std::fs::set_permissions(path("locked.json"), permissions).unwrap();
        let check = |name: &str, ending: &str| check_output(&path(name), ending, [path("rom.hex")]);

        for (name, ending) in [("old.json", "json"), ("new.yaml", "json"), ("board.yml", "yaml")] {
            assert_eq!(check(name, ending), Ok(()), "{name}");
        }
        for (name, ending, reason) in [
            ("./rom.hex", "hex", "is an input"),
            ("main.SCR", "yaml", "looks like an input"),
            ("board.yml", "json", "looks like an input"),
            ("locked.json", "json", "is read-only"),
            ("", "json", "is a folder"),
        ] {
            assert!(check(name, ending).unwrap_err().message.contains(reason), "{name}");
        }
    }
}
