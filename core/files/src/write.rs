//! Files that are written whole or not at all.

use std::fs::OpenOptions;
use std::io::{self, BufWriter, Write};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};

use atomic_write_file::AtomicWriteFile;

use crate::Diagnostic;
use crate::destination::Destination;

/// A buffered file that replaces its path only on [`AtomicFile::commit`]. Dropping it first
/// leaves any earlier file as it was.
pub struct AtomicFile {
    path: PathBuf,
    writer: BufWriter<Target>,
}

enum Target {
    Replacement(AtomicWriteFile),
    Stream(Box<dyn Stream>),
}

/// A writer with the auto traits of a `File`, which [`AtomicFile`] has too.
trait Stream: Write + Send + Sync + UnwindSafe + RefUnwindSafe {}

impl<T: Write + Send + Sync + UnwindSafe + RefUnwindSafe> Stream for T {}

impl Target {
    fn open(path: &Path) -> io::Result<Self> {
        Ok(match Destination::of(path) {
            Destination::StandardOutput => Self::Stream(Box::new(io::stdout())),
            Destination::StandardError => Self::Stream(Box::new(io::stderr())),
            Destination::Stream => Self::Stream(Box::new(OpenOptions::new().append(true).open(path)?)),
            Destination::File if path.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
            // Through a link, the file it names is the one to replace.
            Destination::File if path.exists() => {
                Self::Replacement(AtomicWriteFile::open(path.canonicalize()?)?)
            }
            Destination::File => Self::Replacement(AtomicWriteFile::open(path)?),
        })
    }
}

impl AtomicFile {
    /// Starts a file at `path`. A [stream](crate::is_stream), such as `-`, is added to as the writing goes.
    pub fn create(path: &Path) -> Result<Self, Diagnostic> {
        let target = Target::open(path);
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
            Self::Stream(stream) => match stream.write_all(bytes).and_then(|()| stream.flush()) {
                // A reader such as `head` may leave once it has seen enough.
                Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error),
                _ => Ok(bytes.len()),
            },
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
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
