//! A scenario: one document of a file, with its includes and one choice of its matrix.

mod include;
mod matrix;
mod procedures;
mod write;

pub(crate) use write::relative_folder;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use marc4_files::Diagnostic;

use self::procedures::Procedures;
use crate::file::documents::{parse_documents, read_documents};
use crate::file::format;
use crate::file::yaml::{self, Node, Result};

/// One document of a scenario file, with one choice of its `matrix`. It is not checked until it
/// is [planned](Scenario::plan).
#[derive(Clone, Debug)]
pub struct Scenario {
    name: String,
    pub(crate) document: Arc<Node>,
    parameters: matrix::Choice,
}

impl Scenario {
    /// Every scenario in a file, with or without steps.
    pub fn read_file(path: &Path) -> std::result::Result<Vec<Self>, Diagnostic> {
        Self::expand(read_documents(path, |_| true)?)
    }

    /// The scenarios in a file that have `steps`. Other documents are not looked at, so the file
    /// may be some other tool's.
    pub fn read_runnable(path: &Path) -> std::result::Result<Vec<Self>, Diagnostic> {
        // A misspelt `steps` must not make a scenario vanish.
        let has_steps = |(key, _): &(Node, Node)| marc4_files::nearest(key.name(), ["steps"]).is_some();
        let is_runnable =
            |document: &Node| document.entries().is_ok_and(|entries| entries.iter().any(has_steps));
        Self::expand(read_documents(path, is_runnable)?)
    }

    /// Every scenario in `text`, read as if it were the file at `path`.
    pub fn parse(path: &Path, text: &str) -> std::result::Result<Vec<Self>, Diagnostic> {
        Self::expand(parse_documents(path, text, |_| true)?)
    }

    fn expand(documents: Vec<Node>) -> Result<Vec<Self>> {
        let mut scenarios = Vec::new();
        let count = documents.len();
        for (number, document) in (1..).zip(documents) {
            let stem = document.span.source.path.file_stem().unwrap_or_default().to_string_lossy();
            let unnamed = if count == 1 { stem.into_owned() } else { format!("{stem} {number}") };
            let name = document.optional("name", Node::text)?.map_or(unnamed, str::to_owned);
            let choices = matrix::choices(&document, scenarios.len())?;
            let document = Arc::new(document);
            for parameters in choices {
                let name = matrix::fill_in(&name, &parameters) + &matrix::label(&parameters);
                scenarios.push(Self { name, document: Arc::clone(&document), parameters });
            }
        }
        Ok(scenarios)
    }

    /// Its name, followed by its matrix parameters.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its `description`.
    pub fn description(&self) -> &str {
        self.document.get("description").map_or("", Node::name)
    }

    /// Its file.
    pub fn path(&self) -> &Path {
        &self.document.span.source.path
    }

    /// The line where it starts.
    pub fn line(&self) -> usize {
        self.document.span.line()
    }

    /// Whether it has `steps`, and is not only a board.
    pub(crate) fn has_steps(&self) -> bool {
        self.document.get("steps").is_some()
    }

    /// The scenario with some of its keys overridden by a script's YAML, whose paths are relative to `folder`.
    pub(crate) fn overridden(&self, overrides: &str, folder: &Path) -> Result<Self> {
        let overrides = yaml::parse_from_script(overrides, folder)?;
        let are_read_first = ["version", "name", "folder", "matrix"];
        overrides.check_keys(format::names(format::SCENARIO).filter(|key| !are_read_first.contains(key)))?;
        let mut scenario = self.clone();
        include::override_with(Arc::make_mut(&mut scenario.document), &overrides)?;
        if let Some(seed) = overrides.get("seed")
            && let Some(parameter) =
                scenario.parameters.iter_mut().find(|parameter| parameter.name.name() == "seed")
        {
            parameter.value = seed.clone();
        }
        Ok(scenario)
    }

    /// Replaces each `call` in `steps` by the steps of a procedure of `root`, which is this scenario resolved.
    pub(crate) fn expand_calls(&self, root: &Node, steps: &mut Node) -> Result<()> {
        Procedures::read(root.get("procedures"), &self.parameters)?.expand(steps)
    }

    /// The whole of it: with its includes merged in, its parameters filled in, and each `call` replaced
    /// by the procedure's steps. The files that are read are added to `files`.
    pub(crate) fn resolved(&self, files: &mut Vec<PathBuf>) -> Result<Node> {
        self.resolved_with(files, &|path| read_documents(path, |_| true))
    }

    /// A scenario of the same name, with no parameters.
    pub(crate) fn with_document(&self, document: Node) -> Self {
        Self { name: self.name.clone(), document: Arc::new(document), parameters: matrix::Choice::default() }
    }

    /// Like [`Scenario::resolved`], with the included files as `read` gives them.
    pub(crate) fn resolved_with(&self, files: &mut Vec<PathBuf>, read: include::Reader<'_>) -> Result<Node> {
        let mut root = include::merge_includes(Node::clone(&self.document), files, read)?;
        // A procedure's own parameters hide those of the matrix, so its steps are filled in as it is called.
        let definitions = root.remove("procedures");
        matrix::substitute(&mut root, &self.parameters);
        let procedures = Procedures::read(definitions.as_ref(), &self.parameters)?;
        if let Some(steps) = root.get_mut("steps") {
            procedures.expand(steps)?;
        }
        if let Some(definitions) = definitions {
            root.insert(definitions.with_text("procedures"), definitions);
        }
        Ok(root)
    }
}
