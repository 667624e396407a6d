//! Tests any device type, knowing only what it declares.
//!
//! Most checks give two simulations the same stimulus, and compare all that can be seen of the
//! device in them. The stimulus is random, or comes from the author's scenarios. The device's code
//! runs in this process, so a caller that must outlive a crash or a hang starts another.

mod coverage;
mod declarations;
mod power_cut;
mod probe;
mod random;
mod rng;
mod scenarios;
mod stimulus;
mod test_board;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::sync::Arc;

use marc4_files::Diagnostic;
use marc4_host::Registry;
use marc4_sdk::Given;
use marc4_sim::DeviceSpec;

use crate::Plan;
use coverage::Coverage;
use random::Comparison;
use stimulus::Supply;
use test_board::TestBoard;

/// The error says what went wrong, and where.
type Result<T> = std::result::Result<T, String>;

/// The standard devices and one library, without the installed plugins; and the names of the library's types.
pub fn registry_with(library: &Path) -> std::result::Result<(Registry, Vec<String>), String> {
    let mut registry = crate::built_in_registry().map_err(|error: Diagnostic| error.message)?;
    let names = registry.load(library).map_err(|error| error.to_string())?;
    Ok((registry, names))
}

/// A device type under test. Each check's error says what went wrong, and where.
pub struct Checker<'a> {
    /// The device, with only the settings that it cannot do without.
    device: DeviceSpec,
    registry: &'a Registry,
    seed: u64,
    steps: usize,
    announce: &'a dyn Fn(&str),
    coverage: RefCell<Coverage>,
}

impl<'a> Checker<'a> {
    /// A checker of the type called `name`, which takes about `steps` steps on each board. Before
    /// each call into the device, `announce` is told what is about to be done.
    pub fn new(
        registry: &'a Registry,
        name: &str,
        seed: u64,
        steps: usize,
        announce: &'a dyn Fn(&str),
    ) -> Option<Self> {
        let device = DeviceSpec::new(name, Arc::clone(registry.get(name)?));
        Some(Self { device, registry, seed, steps, announce, coverage: RefCell::default() })
    }

    /// A checker of the sandboxed chip in `file`. The error says why that is no chip.
    #[doc(hidden)]
    pub fn of_chip(
        registry: &'a Registry,
        file: &Path,
        seed: u64,
        steps: usize,
        announce: &'a dyn Fn(&str),
    ) -> Result<Self> {
        let checker = Self::new(registry, marc4_wokwi::TYPE_NAME, seed, steps, announce);
        let mut checker = checker.ok_or("there is no device type for chips")?;
        let file = Given::One(file.to_string_lossy().into_owned());
        checker.device.name = "chip".into();
        checker.device.settings.push((marc4_wokwi::FILE_SETTING.into(), file));
        TestBoard::plain(&checker.device)?;
        Ok(checker)
    }

    /// Checks that it can be made with no settings, that its properties and panel are as it
    /// declares them, and that its drivers compile.
    pub fn declarations(&self) -> std::result::Result<(), String> {
        (self.announce)("making it with no settings");
        declarations::check(&self.device, self.registry)
    }

    /// Checks that two runs agree. Returns a digest of each signal's history, which is the same
    /// whenever and wherever this build of the program computes it.
    pub fn repeatability(&self) -> std::result::Result<Vec<(String, u64)>, String> {
        let mut digests = BTreeMap::<String, DefaultHasher>::new();
        self.compare_random_runs("repeatability", Supply::Steady, Comparison::Identical, &mut |sample| {
            for reading in &sample.readings {
                reading.content.hash(digests.entry(reading.name.clone()).or_default());
            }
        })?;
        Ok(digests.into_iter().map(|(name, digest)| (name, digest.finish())).collect())
    }

    /// Checks that saving and restoring at random moments changes nothing.
    pub fn save_and_restore(&self) -> std::result::Result<(), String> {
        self.compare_random_runs("save and restore", Supply::Steady, Comparison::Restored, &mut |_| {})
    }

    /// Checks that it starts again after a reset and a power cut, that a cut clears its state, and
    /// that runs full of resets and cuts still agree.
    pub fn reset_and_power(&self) -> std::result::Result<(), String> {
        power_cut::check_restart(&self.device, self.announce)?;
        self.compare_random_runs("reset and power", Supply::Disturbed, Comparison::Restored, &mut |_| {})?;
        self.cut_random_runs()
    }

    /// Whether the plan's board has the device under test.
    #[doc(hidden)]
    pub fn is_used_by(&self, plan: &Plan) -> bool {
        !self.positions_on(plan.board()).is_empty()
    }

    /// Takes the plan's steps as stimulus. At many points of them, it restores the device into a
    /// new instance, or cuts its power.
    #[doc(hidden)]
    pub fn scenario(&self, plan: &Arc<Plan>) -> Result<()> {
        let positions = self.positions_on(plan.board());
        positions.into_iter().try_for_each(|device| self.check_in_scenario(plan, device))
    }

    /// What the device declares, and this checker's checks have not seen it do.
    #[doc(hidden)]
    pub fn not_reached(&self) -> Result<Vec<String>> {
        Ok(self.coverage.borrow().gaps(&TestBoard::plain(&self.device)?))
    }

    /// Where the device under test is among a board's devices. Chips share a type, and differ by file.
    fn positions_on(&self, board: &marc4_sim::Board) -> Vec<usize> {
        let files = |device: &DeviceSpec| -> Vec<_> {
            device.files_read().iter().filter_map(|file| file.canonicalize().ok()).collect()
        };
        let own_files = files(&self.device);
        let is_tested = |device: &DeviceSpec| {
            device.device_type.name == self.device.device_type.name
                && own_files.iter().all(|file| files(device).contains(file))
        };
        (0..board.devices.len()).filter(|&position| is_tested(&board.devices[position])).collect()
    }
}
