//! What was measured in one run. The serialised names are the fields of the JSON report, so they
//! can be added to but never changed. Times are in nanoseconds there.

use std::collections::BTreeMap;

use marc4_cpu::LEVELS;
use marc4_sdk::{Current, Ratio, Time};
use marc4_sim::analysis::{Cause, LOSS_NAMES, Latency, PowerReport, Profile, Spread};
use marc4_sim::proof::Subject;
use marc4_sim::{ChipView, Finding, Simulation};
use serde::{Deserialize, Serialize};

use super::coverage::Coverage;
use super::decoded::DecoderSummary;
use super::display::{DeviceSummary, Display};
use super::part::PartSummary;
use super::printed::PrintSummary;
use super::sweep::SweepSummary;
use crate::run::Runner;

/// How many of the longest interrupts-off stretches are reported.
const STRETCHES_SHOWN: usize = 10;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Summary {
    #[serde(rename = "time_ns")]
    pub(super) time: Time,
    pub(super) cycles: u64,
    pub(super) instructions: u64,
    pub(super) interrupts: Vec<LevelSummary>,
    pub(super) interrupts_disabled: Vec<Stretch>,
    /// What is proven, if the run has had such a stretch.
    pub(super) interrupts_disabled_bound: Option<Proven>,
    pub(super) responses: Vec<Response>,
    pub(super) decoders: Vec<DecoderSummary>,
    pub(super) findings: Vec<FindingSummary>,
    pub(super) power: Option<PowerSummary>,
    pub(super) part: Option<PartSummary>,
    pub(super) devices: Vec<DeviceSummary>,
    pub(super) sweep: Option<SweepSummary>,
    pub(super) profile: Option<ProfileSummary>,
    /// The chips of a board with `mcus`. Its `part` and `profile` are then empty.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) mcus: Vec<ChipSummary>,
    #[serde(flatten)]
    pub(super) printed: PrintSummary,
    #[serde(skip)]
    pub(super) coverage: Coverage,
}

/// The fields that serde skips, as the JSON report does not have them. A worker process sends them apart.
#[derive(Serialize, Deserialize)]
pub(crate) struct Unreported {
    coverage: Coverage,
    /// Those of each device.
    displays: Vec<Vec<Display>>,
}

impl Summary {
    pub(crate) fn take_unreported(&mut self) -> Unreported {
        let displays = self.devices.iter_mut().map(|device| std::mem::take(&mut device.displays)).collect();
        Unreported { coverage: std::mem::take(&mut self.coverage), displays }
    }

    pub(crate) fn put_back(&mut self, unreported: Unreported) {
        self.coverage = unreported.coverage;
        for (device, displays) in self.devices.iter_mut().zip(unreported.displays) {
            device.displays = displays;
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct ChipSummary {
    pub(super) name: String,
    cycles: u64,
    instructions: u64,
    pub(super) interrupts_disabled_bound: Option<Proven>,
    pub(super) power: PowerSummary,
    pub(super) part: Option<PartSummary>,
    pub(super) profile: Option<ProfileSummary>,
}

/// Which of a board's `mcus` an entry is about. On a board without them, it adds nothing to a report.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Owner {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    mcu: Option<String>,
}

impl Owner {
    pub(super) fn of(chip: ChipView<'_>) -> Self {
        Self { mcu: chip.name().map(str::to_owned) }
    }

    /// `text`, after the chip's name if there is one.
    pub(super) fn label(&self, text: impl std::fmt::Display) -> String {
        self.mcu.as_ref().map_or_else(|| text.to_string(), |name| format!("{name} {text}"))
    }
}

/// A profile, and whose it is.
pub(super) struct OwnedProfile<'a> {
    pub(super) owner: Owner,
    pub(super) profile: &'a ProfileSummary,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Times {
    #[serde(rename = "min_ns")]
    pub(super) min: Time,
    #[serde(rename = "mean_ns")]
    pub(super) mean: Time,
    #[serde(rename = "max_ns")]
    pub(super) max: Time,
}

impl From<Spread> for Times {
    fn from(spread: Spread) -> Self {
        Self { min: spread.min, mean: spread.mean(), max: spread.max }
    }
}

/// A proven bound, or why there is none.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Proven {
    #[serde(rename = "time_ns")]
    pub(super) time: Option<Time>,
    pub(super) unbounded: Option<String>,
}

impl Proven {
    fn of(subject: Subject, chip: ChipView<'_>) -> Option<Self> {
        let bound = chip.bound(subject)?;
        Some(Self { time: bound.as_ref().ok().copied(), unbounded: bound.err() })
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct LevelSummary {
    #[serde(flatten)]
    pub(super) owner: Owner,
    pub(super) level: u8,
    pub(super) count: u64,
    pub(super) lost: u64,
    pub(super) lost_by_cause: BTreeMap<String, u64>,
    pub(super) latency: Times,
    #[serde(rename = "latency_p99_ns")]
    pub(super) p99: Time,
    pub(super) handler: Times,
    /// What is proven, if the level has a handler.
    pub(super) latency_bound: Option<Proven>,
    pub(super) handler_bound: Option<Proven>,
    #[serde(rename = "load_ppm")]
    pub(super) load: Ratio,
    /// How long a request that is still pending has waited.
    #[serde(rename = "waiting_ns")]
    pub(super) waiting: Time,
    pub(super) histogram: Vec<Bar>,
    pub(super) worst: Vec<WorstCase>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Bar {
    #[serde(rename = "latency_ns")]
    pub(super) latency: Time,
    pub(super) count: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct WorstCase {
    #[serde(flatten)]
    pub(super) owner: Owner,
    pub(super) level: u8,
    #[serde(rename = "requested_ns")]
    pub(super) requested: Time,
    #[serde(rename = "latency_ns")]
    pub(super) latency: Time,
    /// Those that took any time.
    pub(super) causes: Vec<CausePart>,
    pub(super) interrupted: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct CausePart {
    pub(super) cause: String,
    #[serde(rename = "time_ns")]
    pub(super) time: Time,
    pub(super) detail: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Stretch {
    #[serde(flatten)]
    pub(super) owner: Owner,
    pub(super) place: String,
    #[serde(rename = "longest_ns")]
    pub(super) longest: Time,
    #[serde(rename = "began_ns")]
    pub(super) began: Time,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Response {
    pub(super) name: String,
    pub(super) count: u64,
    #[serde(flatten)]
    pub(super) times: Times,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct FindingSummary {
    #[serde(flatten)]
    pub(super) owner: Owner,
    pub(super) kind: String,
    pub(super) cause: String,
    #[serde(rename = "time_ns")]
    pub(super) time: Time,
    pub(super) place: Option<String>,
    pub(super) count: u64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct PowerSummary {
    #[serde(rename = "duty_ppm")]
    pub(super) duty: Ratio,
    #[serde(rename = "average_na")]
    pub(super) average: Current,
    #[serde(rename = "devices_na")]
    pub(super) devices: Current,
    pub(super) battery_life_s: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct ProfileSummary {
    pub(super) deepest_stack: u8,
    pub(super) deepest_return_stack: u8,
    /// The most own cycles first.
    pub(super) words: Vec<WordSummary>,
    pub(super) tasks: Vec<TaskSummary>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct TaskSummary {
    pub(super) name: String,
    pub(super) turns: u64,
    pub(super) cycles: u64,
    pub(super) deepest_stack: u8,
    pub(super) deepest_return_stack: u8,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct WordSummary {
    pub(super) name: String,
    pub(super) calls: u64,
    pub(super) own_cycles: u64,
    pub(super) total_cycles: u64,
}

impl WorstCase {
    pub(crate) fn of(latency: &Latency, chip: ChipView<'_>) -> Self {
        let debug = chip.debug();
        let part = |cause: Cause| CausePart {
            cause: cause.name().to_owned(),
            time: latency.part(cause),
            detail: latency.describe_cause(cause, debug),
        };
        Self {
            owner: Owner::of(chip),
            level: latency.level,
            requested: latency.requested,
            latency: latency.total,
            causes: Cause::ALL.into_iter().map(part).filter(|part| part.time > Time::ZERO).collect(),
            interrupted: debug.describe(latency.interrupted_at),
        }
    }
}

impl Summary {
    /// `profiles` has one for each chip, or none.
    pub(crate) fn of(
        runner: &Runner,
        simulation: &Simulation,
        profiles: &[Profile],
        sweep: Option<SweepSummary>,
    ) -> Self {
        let chips = simulation.mcus();
        let only_chip = simulation.mcu().filter(|chip| chip.name().is_none());
        let profile_of = |chip: ChipView<'_>| profiles.get(chip.id().index()).map(profile_summary);
        let chip_summary = |chip: ChipView<'_>| {
            Some(ChipSummary {
                name: chip.name()?.to_owned(),
                cycles: chip.core().cycles(),
                instructions: chip.core().instructions(),
                interrupts_disabled_bound: disabled_bound(chip),
                power: chip.power_report().into(),
                part: PartSummary::of(chip),
                profile: profile_of(chip),
            })
        };
        let mut coverage = Coverage::default();
        for (chip, profile) in chips.clone().zip(profiles) {
            coverage.merge(&Coverage::of(profile, chip.program().rom(), chip.debug()));
        }
        Self {
            time: simulation.now(),
            cycles: chips.clone().map(|chip| chip.core().cycles()).sum(),
            instructions: chips.clone().map(|chip| chip.core().instructions()).sum(),
            interrupts: chips.clone().flat_map(level_summaries).collect(),
            interrupts_disabled: chips.clone().flat_map(longest_stretches).collect(),
            interrupts_disabled_bound: only_chip.and_then(disabled_bound),
            decoders: simulation.decoders().iter().map(DecoderSummary::of).collect(),
            responses: simulation
                .responses()
                .map(|(name, times)| Response {
                    name: name.to_owned(),
                    count: times.count,
                    times: times.into(),
                })
                .collect(),
            findings: simulation
                .findings()
                .iter()
                .map(|finding| finding_summary(finding, simulation))
                .collect(),
            power: simulation.core().map(|_| simulation.power_report().into()),
            part: only_chip.and_then(PartSummary::of),
            devices: simulation.devices().map(|device| DeviceSummary::of(device, simulation)).collect(),
            sweep,
            printed: PrintSummary::of(runner.printout()),
            profile: only_chip.and_then(profile_of),
            mcus: chips.filter_map(chip_summary).collect(),
            coverage,
        }
    }

    /// The part of each chip that is one.
    pub(super) fn parts(&self) -> impl Iterator<Item = &PartSummary> {
        self.part.iter().chain(self.mcus.iter().flat_map(|chip| &chip.part))
    }

    /// The profile of each chip.
    pub(super) fn profiles(&self) -> impl Iterator<Item = OwnedProfile<'_>> {
        let only = self.profile.iter().map(|profile| OwnedProfile { owner: Owner { mcu: None }, profile });
        only.chain(self.mcus.iter().filter_map(|chip| {
            Some(OwnedProfile {
                owner: Owner { mcu: Some(chip.name.clone()) },
                profile: chip.profile.as_ref()?,
            })
        }))
    }
}

impl From<PowerReport> for PowerSummary {
    fn from(power: PowerReport) -> Self {
        Self {
            duty: power.duty,
            average: power.average,
            devices: power.devices,
            battery_life_s: power.battery_life.as_secs(),
        }
    }
}

fn finding_summary(finding: &Finding, simulation: &Simulation) -> FindingSummary {
    let chip = simulation.chip_of_finding(finding);
    FindingSummary {
        owner: chip.map_or(Owner { mcu: None }, Owner::of),
        kind: finding.kind.clone(),
        cause: finding.cause.clone(),
        time: finding.time,
        place: chip.zip(finding.offset).map(|(chip, offset)| chip.debug().describe(offset)),
        count: finding.count,
    }
}

fn disabled_bound(chip: ChipView<'_>) -> Option<Proven> {
    if chip.disabled_stretches().is_empty() { None } else { Proven::of(Subject::Disabled, chip) }
}

fn longest_stretches(chip: ChipView<'_>) -> impl Iterator<Item = Stretch> {
    chip.disabled_stretches().into_iter().take(STRETCHES_SHOWN).map(move |stretch| Stretch {
        owner: Owner::of(chip),
        place: chip.debug().describe(stretch.offset),
        longest: stretch.longest,
        began: stretch.began,
    })
}

fn level_summaries(chip: ChipView<'_>) -> impl Iterator<Item = LevelSummary> {
    (0..LEVELS as u8).filter_map(move |level| level_summary(chip, level))
}

fn level_summary(chip: ChipView<'_>, level: u8) -> Option<LevelSummary> {
    let report = chip.level_report(level).filter(|report| {
        report.latency.count > 0 || report.total_lost() > 0 || chip.waiting(level) > Time::ZERO
    })?;
    Some(LevelSummary {
        owner: Owner::of(chip),
        level,
        count: report.latency.count,
        lost: report.total_lost(),
        lost_by_cause: LOSS_NAMES.into_iter().map(str::to_owned).zip(report.lost).collect(),
        latency: report.latency.into(),
        p99: report.histogram.percentile(99),
        handler: report.handler.into(),
        latency_bound: Proven::of(Subject::Latency(level), chip),
        handler_bound: Proven::of(Subject::Handler(level), chip),
        load: chip.load(level),
        waiting: chip.waiting(level),
        histogram: report
            .histogram
            .buckets()
            .map(|bucket| Bar { latency: bucket.longest, count: bucket.count })
            .collect(),
        worst: report.worst.iter().map(|latency| WorstCase::of(latency, chip)).collect(),
    })
}

fn profile_summary(profile: &Profile) -> ProfileSummary {
    let mut words = Vec::from_iter(profile.words().iter().map(|word| WordSummary {
        name: word.name.clone(),
        calls: word.calls,
        own_cycles: word.own_cycles,
        total_cycles: word.total_cycles,
    }));
    words.sort_by_key(|word| std::cmp::Reverse(word.own_cycles));
    ProfileSummary {
        deepest_stack: profile.deepest_stack(),
        deepest_return_stack: profile.deepest_returns(),
        words,
        tasks: Vec::from_iter(profile.tasks().into_iter().map(|used| TaskSummary {
            name: used.name,
            turns: used.turns,
            cycles: used.cycles,
            deepest_stack: used.deepest_stack,
            deepest_return_stack: used.deepest_returns,
        })),
    }
}
