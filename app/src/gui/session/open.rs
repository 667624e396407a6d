//! Opens whatever the user points at, with plugins that can be loaded again after a rebuild.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use marc4_files::{Diagnostic, Diagnostics};
use marc4_host::Registry;
use marc4_scenarios::{BOARD_FILE, Plan, Scenario, built_in_registry, find_scenario_files, is_yaml};
use marc4_sim::{Shape, Value};
use serde::{Deserialize, Serialize};
use tempfile::{NamedTempFile, TempPath};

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
    /// The files that it was made from, which no output may replace.
    pub inputs: Arc<[PathBuf]>,
    /// The device types that it was made with.
    pub registry: Registry,
    _copies: Vec<TempPath>,
}

/// The libraries to take device types from. By default there are none.
#[derive(Clone, Debug, Default)]
pub struct Plugins {
    /// Whether to load those that the user has installed, which are looked for at each build.
    pub with_installed: bool,
    /// Those to load after them.
    pub named: Vec<PathBuf>,
}

impl Plugins {
    pub(in crate::gui) fn libraries(&self) -> Vec<PathBuf> {
        let mut libraries = if self.with_installed { marc4_host::installed_libraries() } else { Vec::new() };
        libraries.extend_from_slice(&self.named);
        libraries
    }
}

/// A scenario in the same folder as another.
#[derive(Clone, Debug)]
pub struct Neighbour {
    /// Where it is.
    pub target: Target,
    /// Its name.
    pub name: String,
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

    /// The scenario of this name in a file, or else its first.
    pub fn named(path: &Path, name: &str) -> Self {
        let index =
            Scenario::read_file(path).unwrap_or_default().iter().position(|other| other.name() == name);
        Self { path: path.to_owned(), index: index.unwrap_or(0) }
    }

    /// Reads it from its file.
    pub fn scenario(&self) -> Result<Scenario, Diagnostic> {
        let scenarios = if is_yaml(&self.path) {
            Scenario::read_file(&self.path)?
        } else {
            // Read here so that an error is about this file, and not about text that nobody wrote.
            marc4_scenarios::read_firmware(&self.path)?;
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
    pub fn open(&self, plugins: &Plugins, files: &mut Vec<PathBuf>) -> Result<Opened, Diagnostics> {
        let libraries = plugins.libraries();
        files.extend(libraries.iter().chain([&self.path]).cloned());
        let mut registry = built_in_registry()?;
        let mut copies = Vec::new();
        for library in &libraries {
            copies.extend(load_afresh(&mut registry, library)?);
        }
        let plan = self.scenario()?.plan_noting_files(&registry, files)?;
        let inputs = [files.clone(), plan.image_files()].concat().into();
        Ok(Opened { plan: Arc::new(plan), inputs, registry, _copies: copies })
    }
}

/// Loads a copy, as the system keeps one library for each path and a rebuild must not change the
/// one in use. The copy lies beside the plugin, to find the same libraries as it would. It is
/// returned if it has to stay while it is in use.
fn load_afresh(registry: &mut Registry, library: &Path) -> Result<Option<TempPath>, Diagnostic> {
    let refuse =
        |reason: String| Diagnostic::error(format!("cannot load the plugin {}: {reason}", library.display()));
    let original = library.canonicalize().map_err(|error| refuse(error.to_string()))?;
    let beside = tempfile::Builder::new().prefix(".marc4twin-").tempfile_in(original.with_file_name(""));
    let Ok(copy) = beside.map(NamedTempFile::into_temp_path) else {
        // Nothing is rebuilt in a folder that cannot be written to.
        return registry.load(library).map(|_| None).map_err(|error| refuse(error.reason));
    };
    std::fs::copy(&original, &copy).map_err(|error| refuse(error.to_string()))?;
    registry.load(&copy).map_err(|error| {
        refuse(error.reason.replace(&*copy.to_string_lossy(), &library.to_string_lossy()))
    })?;
    Ok(cfg!(windows).then_some(copy))
}

/// The scenarios in the same folder as `target`. The folder's board comes first.
pub fn neighbours(target: &Target) -> Vec<Neighbour> {
    let folder = target.path.parent().unwrap_or(Path::new(""));
    let entries = std::fs::read_dir(Path::new(".").join(folder)).into_iter().flatten().flatten();
    let mut paths: Vec<PathBuf> =
        entries.map(|entry| folder.join(entry.file_name())).filter(|path| is_yaml(path)).collect();
    paths.sort_by_key(|path| (!path.ends_with(BOARD_FILE), path.clone()));
    let in_file = |path: PathBuf| {
        let scenarios = Scenario::read_file(&path).unwrap_or_default().into_iter().enumerate();
        scenarios.map(move |(index, scenario)| Neighbour {
            target: Target { path: path.clone(), index },
            name: scenario.name().to_owned(),
        })
    };
    paths.into_iter().take(MOST_NEIGHBOURS).flat_map(in_file).take(MOST_NEIGHBOURS).collect()
}
