//! Finds scenario files and reads them into scenarios.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use marc4_files::{Diagnostic, Encoding, read_text};

use crate::format::{self, FORMAT_VERSION};
use crate::load::{include, matrix};
use crate::yaml::{self, Content, Node, Result, Source};

/// One document of a scenario file, with one choice of its `matrix`. It is not checked until it
/// is [planned](Scenario::plan).
#[derive(Clone, Debug)]
pub struct Scenario {
    name: String,
    pub(crate) document: Arc<Node>,
    pub(crate) parameters: matrix::Choice,
}

/// The documents of a YAML file, each with its version and its keys checked if `is_ours` picks it.
pub(crate) fn read_documents(path: &Path, is_ours: impl Fn(&Node) -> bool) -> Result<Vec<Node>> {
    let text = read_text(path)?;
    if text.encoding != Encoding::CodePage {
        return parse_documents(path, &text.content, is_ours);
    }
    // Which code page it is matters only outside comments.
    let unknown = char::REPLACEMENT_CHARACTER;
    let mut documents =
        parse_documents(path, &text.content.replace(|c: char| !c.is_ascii(), &unknown.to_string()), is_ours)?;
    let mut error = None;
    for document in &mut documents {
        document.walk(&mut |node| {
            if node.name().contains(unknown) {
                error.get_or_insert_with(|| {
                    node.error("this file is in some 8-bit code page, so what this text means is not known")
                });
            }
            error.is_none()
        });
    }
    error.map_or(Ok(documents), |error| Err(error.help("save the file as UTF-8")))
}

fn parse_documents(path: &Path, text: &str, is_ours: impl Fn(&Node) -> bool) -> Result<Vec<Node>> {
    let mut documents = yaml::parse(Source::new(path, text))?;
    // A board may have `always` for those that include it, but not among scenarios.
    let (scenarios, others): (Vec<&Node>, Vec<&Node>) =
        documents.iter().partition(|document| document.get("steps").is_some());
    if let Some((key, _)) =
        others.iter().find_map(|other| other.entry("always")).filter(|_| !scenarios.is_empty())
    {
        return Err(key.error("this scenario has no `steps`, so these checks would never be made"));
    }
    documents.retain(is_ours);
    for document in &mut documents {
        if let Some(version) =
            document.get("version").filter(|version| version.integer().ok() != Some(FORMAT_VERSION))
        {
            let cause = format!(
                "this file has format version {}, and this marc4twin reads version {FORMAT_VERSION}",
                version.integer()?
            );
            return Err(version.error(cause));
        }
        // Keys that start with `x-` are free, to hold anchors.
        if let Content::Map(entries) = &mut document.content {
            entries.retain(|(key, _)| !key.name().starts_with("x-"));
        }
        document.check_keys(format::names(format::SCENARIO))?;
        if let Some(folder) = document.optional("folder", Node::path)? {
            let mut source = Source::clone(&document.span.source);
            source.folder = folder;
            let source = Arc::new(source);
            document.walk(&mut |node| {
                node.span.source = Arc::clone(&source);
                true
            });
        }
    }
    Ok(documents)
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
        Self::expand(read_documents(path, |document| {
            document.entries().is_ok_and(|entries| entries.iter().any(has_steps))
        })?)
    }

    /// Every scenario in `text`, read as if it were the file at `path`.
    pub fn parse(path: &Path, text: &str) -> std::result::Result<Vec<Self>, Diagnostic> {
        Self::expand(parse_documents(path, text, |_| true)?)
    }

    fn expand(documents: Vec<Node>) -> Result<Vec<Self>> {
        let (mut scenarios, count) = (Vec::new(), documents.len());
        for (number, document) in (1..).zip(documents) {
            let stem = document.span.source.path.file_stem().unwrap_or_default().to_string_lossy();
            let unnamed = if count == 1 { stem.into_owned() } else { format!("{stem} {number}") };
            let name = document.optional("name", Node::text)?.map_or(unnamed, str::to_owned);
            let choices = matrix::choices(&document, scenarios.len())?;
            let document = Arc::new(document);
            scenarios.extend(choices.into_iter().map(|parameters| Self {
                name: matrix::fill_in(&name, &parameters) + &matrix::label(&parameters),
                document: Arc::clone(&document),
                parameters,
            }));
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

    /// The whole of it: with its includes merged in and its parameters filled in. The files that
    /// are read are added to `files`.
    pub(crate) fn resolved(&self, files: &mut Vec<PathBuf>) -> Result<Node> {
        let mut root = include::merge_includes(Node::clone(&self.document), files)?;
        matrix::substitute(&mut root, &self.parameters);
        Ok(root)
    }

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
        let steps: String = steps.iter().map(|step| format!("\n  - {step}")).collect();
        format!("{}steps:{}\n", yaml::emit(&root), if steps.is_empty() { " []" } else { &steps })
    }
}

/// The way from the folder of the file `destination` to `folder`.
fn relative_folder(folder: &Path, destination: &Path) -> String {
    let absolute = |path: &Path| {
        let path = Path::new(".").join(path);
        path.canonicalize().or_else(|_| std::path::absolute(&path)).unwrap_or(path)
    };
    let (to, from) = (absolute(folder), absolute(destination.parent().unwrap_or(Path::new(""))));
    let shared = to.components().zip(from.components()).take_while(|(a, b)| a == b).count();
    let up = from.components().skip(shared).map(|_| std::path::Component::ParentDir);
    let way: PathBuf = if shared == 0 { to } else { up.chain(to.components().skip(shared)).collect() };
    way.to_string_lossy().replace('\\', "/")
}

/// The file that holds a folder's board.
#[doc(hidden)]
pub const BOARD_FILE: &str = "board.yaml";

/// The ending of the files that sweeps write. A folder's run leaves them out, as they are meant to fail.
pub(crate) const REPRODUCTION_ENDING: &str = ".repro.yaml";

/// The YAML files under a folder, in name order, leaving out hidden ones and build output.
pub fn find_scenario_files(folder: &Path) -> std::result::Result<Vec<PathBuf>, Diagnostic> {
    let is_skipped = |entry: &walkdir::DirEntry| {
        let name = entry.file_name().to_string_lossy();
        name.starts_with('.')
            || name.ends_with(REPRODUCTION_ENDING)
            || entry.path().join("CACHEDIR.TAG").exists()
    };
    let is_yaml = |path: &Path| {
        path.extension()
            .is_some_and(|ending| ["yaml", "yml"].iter().any(|yaml| ending.eq_ignore_ascii_case(yaml)))
    };
    let mut files = Vec::new();
    for entry in walkdir::WalkDir::new(folder)
        .sort_by_file_name()
        .into_iter()
        .filter_entry(|entry| entry.depth() == 0 || !is_skipped(entry))
    {
        let path = entry
            .map_err(|error| Diagnostic::error(format!("cannot read {}: {error}", folder.display())))?
            .into_path();
        files.extend((is_yaml(&path) && !path.is_dir()).then_some(path));
    }
    Ok(files)
}
