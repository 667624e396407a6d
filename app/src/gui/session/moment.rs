//! A copy of all that views show of one moment, to hand to another thread.

use std::collections::BTreeMap;
use std::sync::Arc;

use marc4_cpu::{Core, DebugInfo, LEVELS, Rom, vector};
use marc4_files::Diagnostic;
use marc4_sdk::declaration::PropertyKind;
use marc4_sdk::{Property, Ratio};
use marc4_sim::analysis::{Cause, Latency, LevelReport};
use marc4_sim::part::Part;
use marc4_sim::{DeviceView, Fault, Finding, Simulation, Time, Value};

use super::{Breakpoint, Session, Verdict};

/// How many cells of a memory a [`Moment`] holds.
pub const MEMORY_PAGE: u32 = 256;

/// The page to read of each memory, by its signal's name. The first page is the default.
pub type Pages = BTreeMap<String, u32>;

/// What has been measured.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Analysis {
    /// For each interrupt level; empty without a core.
    pub levels: Vec<LevelAnalysis>,
    /// The findings.
    pub findings: Vec<Finding>,
}

/// What has been measured of one interrupt level.
#[derive(Clone, Debug)]
pub struct LevelAnalysis {
    /// Its counts and times.
    pub report: LevelReport,
    /// Its handler's share of all time.
    pub load: Ratio,
}

impl Analysis {
    pub(super) fn of(simulation: &Simulation) -> Self {
        let level = |level: u8| {
            let report = simulation.level_report(level)?.clone();
            Some(LevelAnalysis { report, load: simulation.load(level) })
        };
        Self {
            levels: (0..LEVELS as u8).filter_map(level).collect(),
            findings: simulation.findings().iter().map(|finding| as_shown(finding, simulation)).collect(),
        }
    }
}

/// A finding with its chip's name. A place in another chip's firmware becomes text, as the panes show this one's.
fn as_shown(finding: &Finding, simulation: &Simulation) -> Finding {
    let mut shown = finding.clone();
    let Some(chip) = simulation.chip_of_finding(finding) else { return shown };
    let Some(name) = chip.name() else { return shown };
    shown.cause = format!("{name}: {}", finding.cause);
    if let Some(offset) = shown.offset.take_if(|_| simulation.mcu().is_none_or(|own| own.id() != chip.id())) {
        shown.cause += &format!(" (at {})", chip.debug().describe(offset));
    }
    shown
}

/// The code most to blame for a latency.
pub struct Culprit {
    /// Where it is in the ROM.
    pub offset: u16,
    /// What it did, to follow its name in a sentence.
    pub explanation: String,
}

impl Culprit {
    /// Finds the longest cause of `latency` that some code is responsible for.
    pub fn of(latency: &Latency) -> Self {
        let disabled = latency.part(Cause::Disabled);
        let higher = latency.part(Cause::Higher);
        let about =
            |time: Time| marc4_sdk::Unit::Time.approximate(time.as_nanos() as i64).replace("us", "µs");
        let busiest = (0..LEVELS).max_by_key(|&level| latency.by_level[level]).unwrap_or(0);
        match latency.disabled_at {
            Some(offset) if disabled >= higher => Self {
                offset,
                explanation: format!("kept interrupts disabled for {} of it", about(disabled)),
            },
            _ if higher > Time::ZERO => Self {
                offset: vector(busiest as u8),
                explanation: format!(
                    "is level {busiest}, which ran for {} of it",
                    about(latency.by_level[busiest])
                ),
            },
            _ => Self {
                offset: latency.interrupted_at,
                explanation: "is where the core was, and nothing held the request up".to_owned(),
            },
        }
    }
}

/// The board at the session's present time.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Moment {
    /// The time.
    pub now: Time,
    /// The latest time that has been run.
    pub head: Time,
    /// The earliest time that is remembered.
    pub oldest: Time,
    /// Whether history before `oldest` has been dropped.
    pub has_forgotten: bool,
    /// Whether the board has its supply.
    pub is_powered: bool,
    /// The core, if there is one.
    pub core: Option<Core>,
    /// Its ROM.
    pub rom: Rom,
    /// What is known about its firmware.
    pub debug: Arc<DebugInfo>,
    /// The real part that the chip is.
    pub part: Option<Arc<Part>>,
    /// The value of each of that part's registers that has one.
    pub registers: Vec<Option<u8>>,
    /// For each device, each property's value, unless the device has failed. A memory gives one page.
    pub readings: Vec<Vec<Option<Value>>>,
    /// The pages that `readings` holds.
    pub pages: Pages,
    /// How far the steps have come.
    pub verdict: Verdict,
    /// Once they have passed, a warning for each check that could not have failed.
    pub vacuous_checks: Vec<Diagnostic>,
    /// What each `print` step last showed, by its position among the steps.
    pub printed: Arc<BTreeMap<usize, String>>,
    /// What has stopped the board for good, or else why a reading is missing.
    pub fault: Option<Fault>,
    /// What has been measured up to the head, which is not undone by looking at the past.
    pub analysis: Arc<Analysis>,
    /// Each breakpoint that cannot work as it is written.
    pub mistakes: Vec<Mistake>,
    /// The offset of the sweep's event, if one was chosen.
    pub sweep_offset: Option<Time>,
    /// Whether history has been dropped that can be brought back.
    pub can_restore: bool,
}

/// What is wrong with a breakpoint.
#[derive(Clone, Debug)]
pub struct Mistake {
    /// The breakpoint.
    pub breakpoint: Breakpoint,
    /// The cause.
    pub cause: String,
}

/// The first read that fails is put in `fault`, unless that holds one.
fn readings(
    device: DeviceView<'_>,
    pages: &Pages,
    simulation: &Simulation,
    fault: &mut Option<Fault>,
) -> Vec<Option<Value>> {
    let properties = (0..).zip(&device.declaration().properties);
    let signals = properties.map(|(index, property)| {
        let signal = device.signal(Property(index))?;
        let PropertyKind::Memory { cells, .. } = property.kind else { return Some(signal) };
        let page = pages.get(&format!("{}.{}", device.name(), property.name)).copied().unwrap_or(0);
        let first = page.saturating_mul(MEMORY_PAGE);
        signal.cells(first as usize, cells.saturating_sub(first).min(MEMORY_PAGE) as usize)
    });
    signals
        .map(|signal| simulation.read(signal?).map_err(|failed| fault.get_or_insert(failed)).ok())
        .collect()
}

fn register_values(simulation: &Simulation) -> Vec<Option<u8>> {
    let count = simulation.part().map_or(0, |part| part.registers.len());
    let value = |register: usize| {
        let value = simulation.read(simulation.register_signal(register)?).ok()?;
        Some(value.magnitude()? as u8)
    };
    (0..count).map(value).collect()
}

impl Session {
    /// Copies the present.
    pub fn moment(&self, pages: &Pages) -> Moment {
        let simulation = self.simulation();
        let supply = simulation.signal("net.vdd").ok().and_then(|vdd| simulation.level(vdd));
        let mut fault = self.machine.fault.clone();
        let readings =
            simulation.devices().map(|device| readings(device, pages, simulation, &mut fault)).collect();
        Moment {
            now: self.now(),
            head: self.head,
            oldest: self.oldest(),
            has_forgotten: self.oldest() > self.start,
            is_powered: supply.is_some_and(|level| level == marc4_sim::Level::High),
            core: simulation.core().cloned(),
            rom: simulation.program().map(|program| program.rom().clone()).unwrap_or_default(),
            debug: simulation.debug().cloned().unwrap_or_default(),
            part: simulation.part().cloned(),
            registers: register_values(simulation),
            readings,
            pages: pages.clone(),
            verdict: self.machine.verdict().clone(),
            vacuous_checks: self.machine.vacuous_checks().to_vec(),
            printed: self.machine.printed(),
            fault,
            mistakes: self
                .stops
                .mistakes()
                .map(|(breakpoint, cause)| Mistake {
                    breakpoint: breakpoint.clone(),
                    cause: cause.to_owned(),
                })
                .collect(),
            sweep_offset: self.sweep_offset(),
            can_restore: !self.dropped.is_empty(),
            analysis: self.analysis_at_head.clone().unwrap_or_else(|| Arc::new(Analysis::of(simulation))),
        }
    }
}
