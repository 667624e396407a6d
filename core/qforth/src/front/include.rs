//! Finds the file that `$INCLUDE` names, as DOS would have.

use std::path::{Path, PathBuf};

use marc4_files::{Diagnostic, Encoding, MAX_TEXT_BYTES};

use super::Front;
use super::lexer::Token;
use crate::report::File;
use crate::source::Source;

const MAX_DEPTH: usize = 16;
const MAX_FILES: usize = 1000;
/// The vendor kept the arithmetic words in this file. Here they are built in.
const ARITHMETIC: &str = "MATHUTIL";

impl Front {
    pub(super) fn include(&mut self, name: &Token) {
        let file = match self.find(name) {
            Ok(Some(file)) => file,
            Ok(None) => return,
            // Without the file, most of what follows would be unknown words.
            Err(diagnostic) => {
                self.abandon(name.at, diagnostic);
                return;
            }
        };
        self.totals.included_files += 1;
        self.totals.included_bytes += file.text.len();
        let refusal = if self.cursors.len() > MAX_DEPTH {
            let open = self.cursors.iter().map(|cursor| &self.report.files[cursor.file()]);
            match open.filter(|open| open.text == file.text).count() {
                0 => format!("includes are nested more than {MAX_DEPTH} deep"),
                _ => format!("`{}` includes itself", name.text),
            }
        } else if self.totals.included_files > MAX_FILES {
            format!("more than {MAX_FILES} files are included")
        } else if self.totals.included_bytes as u64 > MAX_TEXT_BYTES {
            format!("the included files come to more than {} MB", MAX_TEXT_BYTES >> 20)
        } else {
            self.open(file);
            return;
        };
        self.abandon(name.at, Diagnostic::error(refusal));
    }

    fn find(&self, name: &Token) -> Result<Option<File>, Diagnostic> {
        let included_at = Some(name.at);
        let folder = self.report.file(name.at).path.as_deref().and_then(Path::parent);
        let spellings = [name.text.clone(), format!("{}.INC", name.text)];
        if let Some(path) = folder.and_then(|folder| spellings.iter().find_map(|name| locate(folder, name))) {
            let Source { name, path, text, encoding, .. } = Source::read(&path)?;
            return Ok(Some(File { name, path, text: text.into(), encoding, included_at }));
        }
        let wanted = stem(&name.text);
        if let Some((name, text)) = self.libraries.iter().find(|(name, _)| stem(name) == wanted) {
            let name = name.clone();
            let text = text.as_str().into();
            return Ok(Some(File { name, path: None, text, encoding: Encoding::Utf8, included_at }));
        }
        if wanted == ARITHMETIC {
            return Ok(None);
        }
        let mut names = folder.map(names_in).unwrap_or_default();
        names.extend(self.libraries.iter().map(|(name, _)| name.clone()));
        let stems: Vec<&str> = names.iter().filter_map(|name| name.split('.').next()).collect();
        Err(Diagnostic::error(format!("cannot find `{}` to include", name.text))
            .note("it is neither a file beside this one, with or without `.INC`, nor a device driver")
            .suggest(&name.text, names.iter().map(String::as_str).chain(stems)))
    }
}

/// A name in upper case without `.INC`.
fn stem(name: &str) -> String {
    let name = name.to_ascii_uppercase();
    name.strip_suffix(".INC").unwrap_or(&name).to_owned()
}

fn names_in(folder: &Path) -> Vec<String> {
    let entries = std::fs::read_dir(folder.join(".")).into_iter().flatten().flatten();
    let mut names: Vec<String> = entries.filter_map(|entry| entry.file_name().into_string().ok()).collect();
    names.sort();
    names
}

/// Follows `name` from `folder`, with either kind of slash and in any letter case.
fn locate(folder: &Path, name: &str) -> Option<PathBuf> {
    if Path::new(name).is_absolute() {
        return Some(PathBuf::from(name)).filter(|path| path.is_file());
    }
    let step = |path: PathBuf, part: &str| {
        if path.join(part).exists() {
            return Some(path.join(part));
        }
        let part = part.to_lowercase();
        names_in(&path).into_iter().find(|name| name.to_lowercase() == part).map(|name| path.join(name))
    };
    let mut parts = name.split(['/', '\\']).filter(|part| !matches!(*part, "" | "."));
    parts.try_fold(folder.to_owned(), step).filter(|path| path.is_file())
}
