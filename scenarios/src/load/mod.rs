//! Turns a scenario's YAML into a plan, checking all of it before anything runs.

mod assumptions;
mod board;
mod chips;
mod decoders;
pub(crate) mod dump;
mod firmware;
mod images;
mod named_values;
mod part;
mod replay;
mod saved_image;
mod spelling;
mod steps;

use std::path::PathBuf;
use std::sync::Arc;

use marc4_files::{Diagnostic, Diagnostics, read_bytes};
use marc4_host::{LoadError, Registry};
use marc4_qforth::Compiled;
use marc4_sim::{DeviceSpec, McuSpec, Simulation, Snapshot};

pub use firmware::{Firmware, read_firmware};
pub(crate) use steps::EarlierSteps;

use self::chips::ChipEntry;
use crate::file::yaml::Node;
use crate::plan::Plan;
use crate::plan::check::{Check, RememberedShapes};
use crate::plan::proof::Proof;
use crate::scenario::Scenario;

/// The standard devices alone, whatever plugins the user has installed.
#[doc(hidden)]
pub fn built_in_registry() -> Result<Registry, Diagnostic> {
    let mut registry = Registry::default();
    for table in [marc4_devices::table(), marc4_wokwi::table()] {
        registry.add_built_in(table).map_err(Diagnostic::error)?;
    }
    Ok(registry)
}

/// The standard devices, then the installed plugins, then `libraries`. Later types replace earlier ones.
pub fn standard_registry(libraries: &[PathBuf]) -> Result<Registry, Diagnostic> {
    let mut registry = built_in_registry()?;
    for library in marc4_host::installed_libraries().iter().chain(libraries) {
        registry.load(library).map_err(|error: LoadError| Diagnostic::error(error.to_string()))?;
    }
    Ok(registry)
}

impl Scenario {
    /// Builds the firmware and the board, and checks every step against them.
    pub fn plan(&self, registry: &Registry) -> Result<Plan, Diagnostics> {
        self.plan_noting_files(registry, &mut Vec::new())
    }

    /// Like [`Scenario::plan`], and adds each file that it reads to `files` even if it then fails.
    #[doc(hidden)]
    pub fn plan_noting_files(
        &self,
        registry: &Registry,
        files: &mut Vec<PathBuf>,
    ) -> Result<Plan, Diagnostics> {
        files.push(self.path().to_owned());
        let mut root = self.resolved(files)?;
        let chips = chips::find(&root)?;
        board::check_device_names(&root)?;
        let fittings = part::add_modules(&mut root, &chips, files)?;
        let mut board = board::read(&root, &chips, registry)?;
        part::fit(fittings, &mut board, &root);
        let snapshot = root.optional("snapshot", |node| read_snapshot(node, files))?;
        let mut warnings = Vec::new();
        let mut compiled = Vec::new();
        for (index, (mcu, chip)) in board.chips_mut().iter_mut().zip(&chips).enumerate() {
            let saved = snapshot.as_ref().and_then(|snapshot| snapshot.saved_image(index));
            let loader = FirmwareLoader { root: &root, registry, files, warnings: &mut warnings };
            compiled.push(loader.load(mcu, chip, saved)?);
        }
        steps::name_nets(&root, &mut board);
        assumptions::read(&root, &chips, &mut board)?;
        let proofs: Vec<Arc<Proof>> =
            board.chips().iter().map(|mcu| Arc::new(Proof::of(&board, mcu))).collect();
        for (mcu, proof) in board.chips_mut().iter_mut().zip(proofs.clone()) {
            mcu.prover = Some(proof);
        }
        let board = Arc::new(board);
        let simulation = Simulation::new(Arc::clone(&board));
        files.extend(board.devices.iter().flat_map(DeviceSpec::files_read));
        let mut simulation = simulation.map_err(|error| board::locate(&error, &root, &chips))?;
        let images = images::read(&root, &simulation, files)?;
        let nothing_remembered = RememberedShapes::new();
        let always = root
            .optional("always", |checks| Check::read_all(checks, &simulation, &nothing_remembered))?
            .unwrap_or_default();
        let steps::Steps { steps, operations } =
            steps::read(root.get("steps"), &mut simulation, &compiled, &mut EarlierSteps::default(), files)?;
        if let Some((snapshot, node)) = snapshot.as_ref().zip(root.get("snapshot")) {
            simulation.restore(snapshot).map_err(|error| node.error(error.to_string()))?;
        }
        warnings.extend(spelling::misspelt_nets(&root, &board));
        Ok(Plan {
            scenario: self.clone(),
            board,
            compiled,
            proofs,
            images,
            snapshot,
            always,
            steps,
            operations,
            warnings,
            root,
        })
    }
}

struct FirmwareLoader<'a> {
    root: &'a Node,
    registry: &'a Registry,
    files: &'a mut Vec<PathBuf>,
    warnings: &'a mut Vec<Diagnostic>,
}

impl FirmwareLoader<'_> {
    /// Gives `mcu` its firmware, or the image `saved` in the snapshot. Returns the compiler's output if that is what runs.
    fn load(
        self,
        mcu: &mut McuSpec,
        chip: &ChipEntry,
        saved: Option<&Arc<[u8]>>,
    ) -> Result<Option<Arc<Compiled>>, Diagnostics> {
        let node = &chip.node;
        let mut compiled = firmware::load(node, mcu, self.registry, self.files, self.warnings)?;
        if compiled.is_some() {
            saved_image::attach(mcu, node);
            if saved.is_some_and(|saved| saved_image::adopt(mcu, node, saved)) {
                self.warnings.push(runs_saved_image(self.root.require("snapshot")?));
                compiled = None;
            }
        }
        self.warnings.extend(part::rom_overflow(mcu, node));
        Ok(compiled)
    }
}

impl Plan {
    /// A plan of other steps for the same board, to go on with where a run has got to. `at_start` is a
    /// simulation that has not run. After an error, `earlier` is as it was.
    pub(crate) fn further(
        &self,
        mut steps: Node,
        at_start: &mut Simulation,
        earlier: &mut EarlierSteps,
    ) -> Result<Self, Diagnostic> {
        self.scenario.expand_calls(&self.root, &mut steps)?;
        let mut with_these = earlier.clone();
        let read = steps::read(Some(&steps), at_start, &self.compiled, &mut with_these, &mut Vec::new())?;
        *earlier = with_these;
        Ok(Self {
            scenario: self.scenario.clone(),
            board: Arc::clone(&self.board),
            compiled: self.compiled.clone(),
            proofs: self.proofs.clone(),
            images: Vec::new(),
            snapshot: None,
            always: self.always.clone(),
            steps: read.steps,
            operations: read.operations,
            warnings: Vec::new(),
            root: steps,
        })
    }
}

fn runs_saved_image(snapshot: &Node) -> Diagnostic {
    Diagnostic::warning(
        "the source now builds to other bytes, so the snapshot runs the image that it carries",
    )
    .help("take the snapshot again to run the new build, and to use its words in `forth` steps")
    .at(snapshot.span.location())
}

fn read_snapshot(node: &Node, files: &mut Vec<PathBuf>) -> Result<Snapshot, Diagnostic> {
    let path = node.path()?;
    files.push(path.clone());
    let bytes = read_bytes(&path, Snapshot::MAX_BYTES).map_err(|error| error.at(node.span.location()))?;
    Snapshot::from_bytes(&bytes).map_err(|error| node.error(error.to_string()))
}
