//! Writes a scenario out again, with other steps.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use regex::{Captures, Regex};

use super::{Scenario, matrix};
use crate::file::format::FORMAT_VERSION;
use crate::file::search::is_yaml;
use crate::file::yaml::{self, Node};

impl Scenario {
    /// The text of a scenario file at `destination` that has this one's board, and these steps.
    /// Each step is a line of YAML, such as `wait: 10ms`.
    #[doc(hidden)]
    pub fn with_steps(&self, name: &str, steps: &[String], destination: &Path) -> String {
        let mut root = Node::clone(&self.document);
        let stand_in = root.clone();
        let mut set = |key: &str, text: &str| root.insert(stand_in.with_text(key), stand_in.with_text(text));
        set("version", &FORMAT_VERSION.to_string());
        set("name", name);
        set("folder", &relative_folder(&stand_in.span.source.folder, destination));
        if root.get("folder").is_some_and(|folder| folder.name().is_empty()) {
            root.remove("folder");
        }
        root.remove("steps");
        root.remove("description");
        // A matrix of one choice, as included files may use its parameters too.
        matrix::pin(&mut root, &self.parameters);
        yaml::emit(&root) + &steps_text(steps)
    }

    /// A step as a line of this scenario's own file, though a procedure in another folder may have given it.
    pub(crate) fn own_line(&self, step: &Node) -> String {
        let own_folder = &self.document.span.source.folder;
        let mut step = step.clone();
        step.walk(&mut |node| {
            if let Some(file) = node.get_mut("replay").and_then(|replay| replay.get_mut("file"))
                && file.span.source.folder != *own_folder
            {
                let way = relative_folder(&file.span.source.folder, &own_folder.join("scenario"));
                *file = file.with_text(&Path::new(&way).join(file.name()).to_string_lossy());
            }
            true
        });
        step.to_string()
    }

    /// Like [`Scenario::with_steps`], but the text includes this scenario's file where that gives the same board.
    #[doc(hidden)]
    pub fn including_with_steps(&self, name: &str, steps: &[String], destination: &Path) -> String {
        let has = |key: &str| self.document.get(key).is_some();
        let is_alone = is_yaml(self.path()) && Self::read_file(self.path()).is_ok_and(|all| all.len() == 1);
        let includes_its_board = has("steps") && has("include");
        if !is_alone || includes_its_board || has("matrix") || has("snapshot") {
            return self.with_steps(name, steps, destination);
        }
        let folder = relative_folder(self.path().parent().unwrap_or(Path::new("")), destination);
        let file = Path::new(&folder).join(self.path().file_name().unwrap_or_default());
        let name = self.document.with_text(name);
        let file = self.document.with_text(&file.to_string_lossy().replace('\\', "/"));
        format!("version: {FORMAT_VERSION}\nname: {name}\ninclude: {file}\n{}", steps_text(steps))
    }
}

fn steps_text(steps: &[String]) -> String {
    let steps: String = steps.iter().map(|step| format!("\n  - {}", without_open_brackets(step))).collect();
    format!("steps:{}\n", if steps.is_empty() { " []" } else { &steps })
}

/// Escapes the brackets that a text in double quotes leaves open, as a terminal's colour codes do. The
/// reader counts those towards its limit on nesting.
fn without_open_brackets(step: &str) -> Cow<'_, str> {
    static QUOTED: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r#""(?:[^"\\]|\\.)*""#).expect("a valid pattern"));
    QUOTED.replace_all(step, |found: &Captures<'_>| {
        let text = &found[0];
        let nest = |open: usize, character: char| match character {
            '[' | '{' => open + 1,
            ']' | '}' => open.saturating_sub(1),
            _ => open,
        };
        match text.chars().fold(0, nest) {
            0 => text.to_owned(),
            _ => text.replace('[', r"\x5B").replace('{', r"\x7B"),
        }
    })
}

/// The way from the folder of the file `destination` to `folder`.
pub(crate) fn relative_folder(folder: &Path, destination: &Path) -> String {
    let absolute = |path: &Path| {
        let path = Path::new(".").join(path);
        path.canonicalize().or_else(|_| std::path::absolute(&path)).unwrap_or(path)
    };
    let to = absolute(folder);
    let from = absolute(destination.parent().unwrap_or(Path::new("")));
    let shared = to.components().zip(from.components()).take_while(|(a, b)| a == b).count();
    let up = from.components().skip(shared).map(|_| std::path::Component::ParentDir);
    let way: PathBuf = if shared == 0 { to } else { up.chain(to.components().skip(shared)).collect() };
    way.to_string_lossy().replace('\\', "/")
}
