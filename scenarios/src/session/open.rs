//! Opens whatever the user points at, with plugins that can be loaded again after a rebuild.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use marc4_files::{Diagnostic, Diagnostics};
use marc4_host::Registry;
use marc4_sim::{Shape, Value};
use serde::{Deserialize, Serialize};
use tempfile::TempDir;

use crate::{Plan, Scenario, find_scenario_files};

/// The file that holds a folder's board.
pub(crate) const BOARD_FILE: &str = "board.yaml";
const MOST_NEIGHBOURS: usize = 200;

/// One scenario of a file, a folder's board, or firmware to run on a bare chip.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Target {
    /// The file or folder.
    pub path: PathBuf,
    /// Which of the file's scenarios.
    pub index: usize,
}

/// A plan, with the copies of the plugins that it runs on.
pub struct Opened {
    /// The plan.
    pub plan: Arc<Plan>,
    _copies: Option<TempDir>,
}

fn is_yaml(path: &Path) -> bool {
    path.extension()
        .is_some_and(|ending| ending.eq_ignore_ascii_case("yaml") || ending.eq_ignore_ascii_case("yml"))
}

impl Target {
    /// The first scenario at `path`.
    pub fn new(path: &Path) -> Self {
        let mut path = path.to_owned();
        if path.is_dir() {
            let first = || find_scenario_files(&path).ok()?.into_iter().next();
            let board = path.join(BOARD_FILE);
            path = if board.exists() { board } else { first().unwrap_or(board) };
        }
        Self { path, index: 0 }
    }

    fn scenario(&self) -> Result<Scenario, Diagnostic> {
        let scenarios = if is_yaml(&self.path) {
            Scenario::read_file(&self.path)?
        } else {
            // Read here so that an error is about this file, and not about text that nobody wrote.
            crate::read_firmware(&self.path)?;
            let name = Value::Text(self.path.file_name().unwrap_or_default().to_string_lossy().into_owned());
            Scenario::parse(
                &self.path,
                &format!("name: {0}\nmcu: {{firmware: {0}}}", name.display(Shape::Text)),
            )?
        };
        let chosen = scenarios.into_iter().take(self.index + 1).next_back();
        chosen.ok_or_else(|| Diagnostic::error(format!("{} is empty", self.path.display())))
    }

    /// Builds it. Every file that it depends on is added to `files`, even if it then fails.
    pub fn open(&self, libraries: &[PathBuf], files: &mut Vec<PathBuf>) -> Result<Opened, Diagnostics> {
        let libraries = [marc4_host::installed_libraries(), libraries.to_vec()].concat();
        files.extend(libraries.iter().chain([&self.path]).cloned());
        let mut registry = Registry::default();
        registry.add_built_in(marc4_devices::table()).map_err(Diagnostic::error)?;
        let copies = (!libraries.is_empty()).then(TempDir::new).transpose();
        let copies = copies
            .map_err(|error| Diagnostic::error(format!("cannot make a folder for plugins: {error}")))?;
        for ((number, library), folder) in libraries.iter().enumerate().zip(copies.iter().cycle()) {
            load_copy(
                &mut registry,
                library,
                &folder.path().join(format!("{number}.{}", std::env::consts::DLL_EXTENSION)),
            )?;
        }
        let plan = self.scenario()?.plan_noting_files(&registry, files)?;
        Ok(Opened { plan: Arc::new(plan), _copies: copies })
    }
}

/// The system keeps one library for each path, and a rebuild must not change the one in use.
fn load_copy(registry: &mut Registry, library: &Path, copy: &Path) -> Result<(), Diagnostic> {
    let refuse = |reason: String| {
        let reason = reason.replace(&*copy.to_string_lossy(), &library.to_string_lossy());
        Diagnostic::error(format!("cannot load the plugin {}: {reason}", library.display()))
    };
    std::fs::copy(library, copy).map_err(|error| refuse(error.to_string()))?;
    registry.load(copy).map(drop).map_err(|error| refuse(error.reason))
}

/// The scenarios in the same folder as `target`, each with its name. The folder's board comes first.
pub fn neighbours(target: &Target) -> Vec<(Target, String)> {
    let folder = target.path.parent().unwrap_or(Path::new(""));
    let entries = std::fs::read_dir(Path::new(".").join(folder)).into_iter().flatten().flatten();
    let mut paths: Vec<PathBuf> =
        entries.map(|entry| folder.join(entry.file_name())).filter(|path| is_yaml(path)).collect();
    paths.sort_by_key(|path| (!path.ends_with(BOARD_FILE), path.clone()));
    let in_file = |path: PathBuf| {
        let scenarios = Scenario::read_file(&path).unwrap_or_default().into_iter().enumerate();
        scenarios
            .map(move |(index, scenario)| (Target { path: path.clone(), index }, scenario.name().to_owned()))
    };
    paths.into_iter().take(MOST_NEIGHBOURS).flat_map(in_file).take(MOST_NEIGHBOURS).collect()
}
