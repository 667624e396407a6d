//! Files that are written whole or not at all.

use std::fs::{File, OpenOptions};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use atomic_write_file::AtomicWriteFile;

use crate::Diagnostic;

/// A buffered file that replaces its path only on [`AtomicFile::commit`]. Dropping it first
/// leaves any earlier file as it was.
pub struct AtomicFile {
    path: PathBuf,
    writer: BufWriter<Target>,
}

enum Target {
    Replacement(AtomicWriteFile),
    /// A pipe or a device such as standard output, which renaming would destroy.
    Stream(File),
}

impl AtomicFile {
    /// Starts a file at `path`.
    pub fn create(path: &Path) -> Result<Self, Diagnostic> {
        let target = match std::fs::metadata(path) {
            Ok(metadata) if !metadata.is_file() => {
                OpenOptions::new().write(true).open(path).map(Target::Stream)
            }
            // Through a link, the file it names is the one to replace.
            Ok(_) => path.canonicalize().and_then(AtomicWriteFile::open).map(Target::Replacement),
            Err(_) => AtomicWriteFile::open(path).map(Target::Replacement),
        };
        let writer = BufWriter::with_capacity(1 << 16, target.map_err(|error| failure(path, &error))?);
        Ok(Self { path: path.to_owned(), writer })
    }

    /// The diagnostic for an error that a write to this file returned.
    pub fn failure(&self, error: &io::Error) -> Diagnostic {
        failure(&self.path, error)
    }

    /// Puts the finished file in place.
    pub fn commit(self) -> Result<(), Diagnostic> {
        let finished = match self.writer.into_inner() {
            Ok(Target::Replacement(file)) => file.commit(),
            Ok(Target::Stream(_)) => Ok(()),
            Err(error) => Err(error.into_error()),
        };
        finished.map_err(|error| failure(&self.path, &error))
    }
}

fn failure(path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot write {}: {error}", path.display()))
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

impl Write for Target {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Replacement(file) => file.write(bytes),
            Self::Stream(file) => file.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Refuses an `output` that is one of the `inputs`, by whatever path.
pub fn keep_inputs(inputs: impl IntoIterator<Item: AsRef<Path>>, output: &Path) -> Result<(), Diagnostic> {
    let Ok(target) = output.canonicalize() else { return Ok(()) };
    if inputs.into_iter().any(|input| input.as_ref().canonicalize().is_ok_and(|input| input == target)) {
        return Err(Diagnostic::error(format!(
            "{} is an input, so it is not written over",
            output.display()
        )));
    }
    Ok(())
}

/// Writes `bytes` to `path`, whole or not at all.
pub fn write_atomic(path: &Path, bytes: &[u8]) -> Result<(), Diagnostic> {
    let mut file = AtomicFile::create(path)?;
    file.write_all(bytes).map_err(|error| file.failure(&error))?;
    file.commit()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unfinished_file_leaves_the_earlier_one() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out");
        write_atomic(&path, b"first").unwrap();
        let mut file = AtomicFile::create(&path).unwrap();
        file.write_all(&[b'x'; 200_000]).unwrap();
        drop(file);
        assert_eq!(std::fs::read(&path).unwrap(), b"first");
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
