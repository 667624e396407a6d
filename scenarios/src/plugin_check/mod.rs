//! Tests any device type, knowing only what it declares.
//!
//! A check makes boards with the device on them, gives two simulations of each the same seeded
//! random stimulus, and compares all that can be seen of them after every step. The device's code
//! runs in this process, so whoever must outlive a crash or a hang starts another.

mod declarations;
mod dice;
mod revival;
mod rig;
mod stimulus;
mod trial;

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::sync::Arc;

use marc4_host::{DeviceType, Registry};

use dice::Dice;
use rig::Rig;
use stimulus::{Step, Supply};
use trial::{Trial, View};

/// The first board has the default settings, and the others random ones.
const BOARDS: u32 = 3;

/// One step in this many is a moment to save, and to compare even memories and displays.
const SAVE_EVERY: u64 = 24;

/// The standard devices and one library, without the installed plugins; and the names of the library's types.
pub fn registry_with(library: &Path) -> Result<(Registry, Vec<String>), String> {
    let mut registry = Registry::default();
    registry.add_built_in(marc4_devices::table())?;
    let names = registry.load(library).map_err(|error| error.to_string())?;
    Ok((registry, names))
}

/// A device type under test. Each check's error says what went wrong, and where.
pub struct Checker<'a> {
    device_type: Arc<DeviceType>,
    registry: &'a Registry,
    seed: u64,
    steps: usize,
    announce: &'a dyn Fn(&str),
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
        Some(Self { device_type: Arc::clone(registry.get(name)?), registry, seed, steps, announce })
    }

    /// Checks that it can be made with no settings, that its properties and panel are as it
    /// declares them, and that its drivers compile.
    pub fn declarations(&self) -> Result<(), String> {
        (self.announce)("making it with no settings");
        declarations::check(&self.device_type, self.registry)
    }

    /// Checks that two runs agree. Returns a digest of each signal's history, which is the same
    /// whenever and wherever this build of the program computes it.
    pub fn repeatability(&self) -> Result<Vec<(String, u64)>, String> {
        let mut digests = std::collections::BTreeMap::<String, DefaultHasher>::new();
        self.compare("repeatability", Supply::Steady, Comparison::Identical, &mut |view| {
            for (name, value) in &view.0 {
                value.hash(digests.entry((*name).to_owned()).or_default());
            }
        })?;
        Ok(digests.into_iter().map(|(name, digest)| (name, digest.finish())).collect())
    }

    /// Checks that saving and restoring at random moments changes nothing.
    pub fn save_and_restore(&self) -> Result<(), String> {
        self.compare("save and restore", Supply::Steady, Comparison::Restored, &mut |_| {})
    }

    /// Checks that it comes back to life after a reset and a power cut, and that runs full of
    /// them still agree.
    pub fn reset_and_power(&self) -> Result<(), String> {
        revival::check(&self.device_type, self.announce)?;
        self.compare("reset and power", Supply::Disturbed, Comparison::Restored, &mut |_| {})
    }

    fn compare(
        &self,
        purpose: &str,
        supply: Supply,
        comparison: Comparison,
        record: &mut dyn FnMut(&View<'_>),
    ) -> Result<(), String> {
        let mut dice = Dice::new(self.seed, purpose);
        for board in 0..BOARDS {
            let rig = Rig::new(&self.device_type, &mut dice, board > 0, self.announce)?;
            (self.announce)(&format!("powering it on, {rig}"));
            let steps = stimulus::generate(&rig, &mut dice, self.steps, supply)?;
            let mut pair = [Trial::new(&rig)?, Trial::new(&rig)?];
            for (index, step) in steps.iter().enumerate() {
                let saves = dice.one_in(SAVE_EVERY) || index + 1 == steps.len();
                let place = format!("step {} ({}{}), {rig}", index + 1, step.text, comparison.then(saves));
                (self.announce)(&place);
                let detour = dice.one_in(2).then(|| &steps[dice.below(steps.len() as u64) as usize..]);
                advance(&mut pair, step, comparison, saves, detour, record)
                    .map_err(|cause| format!("{cause}\nat {place}"))?;
            }
            (self.announce)(&format!("destroying it, {rig}"));
        }
        Ok(())
    }
}

/// How the second run of a pair differs from the first.
#[derive(Clone, Copy, PartialEq)]
enum Comparison {
    Identical,
    Restored,
}

impl Comparison {
    fn then(self, saves: bool) -> &'static str {
        match (saves, self) {
            (false, _) => "",
            (true, Self::Identical) => ", then save",
            (true, Self::Restored) => ", then save and restore",
        }
    }
}

/// Takes both runs through a step, and compares them.
fn advance(
    [first, second]: &mut [Trial<'_>; 2],
    step: &Step,
    comparison: Comparison,
    saves: bool,
    detour: Option<&[Step]>,
    record: &mut dyn FnMut(&View<'_>),
) -> Result<(), String> {
    first.take(step)?;
    second.take(step)?;
    if saves && comparison == Comparison::Restored {
        second.save_and_restore(detour)?;
    }
    let (view, other) = (first.view(saves)?, second.view(saves)?);
    record(&view);
    let Some(difference) = view.difference(&other) else { return Ok(()) };
    Err(match comparison {
        Comparison::Identical => format!(
            "two runs of the same stimulus differ in {difference}\n\
             a device must not use the wall clock, global variables or its own random numbers"
        ),
        Comparison::Restored => format!(
            "a plain run and a saved and restored one differ in {difference}\n\
             some of its state is left out when it is saved or restored"
        ),
    })
}
