//! Source text and where it came from.

use std::path::{Path, PathBuf};

use marc4_files::{Diagnostic, Encoding, read_text};

/// A qFORTH text: a whole file, or a block inside another file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Source {
    /// The name to show.
    pub name: String,
    /// The file that holds it. `$INCLUDE` looks beside this.
    pub path: Option<PathBuf>,
    /// The text.
    pub text: String,
    /// How the file was stored.
    pub encoding: Encoding,
    /// The line of the file on which the text starts, from 1.
    pub first_line: usize,
    /// The columns that were stripped from each line.
    pub indent: usize,
}

impl Source {
    /// A text that is in no file.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            path: None,
            text: text.into(),
            encoding: Encoding::Utf8,
            first_line: 1,
            indent: 0,
        }
    }

    /// Reads a file.
    pub fn read(path: &Path) -> Result<Self, Diagnostic> {
        let text = read_text(path)?;
        if text.is_binary() {
            return Err(Diagnostic::error(format!(
                "{} is not qFORTH source: it is not text",
                path.display()
            )));
        }
        let name = path.display().to_string();
        Ok(Self { path: Some(path.to_owned()), encoding: text.encoding, ..Self::new(name, text.content) })
    }

    /// The text at the lines and columns that it has in its file.
    pub(crate) fn padded(&self) -> String {
        let mut padded = "\n".repeat(self.first_line.saturating_sub(1));
        let indent = " ".repeat(self.indent);
        padded.extend(self.text.split_inclusive('\n').flat_map(|line| [indent.as_str(), line]));
        padded
    }
}
