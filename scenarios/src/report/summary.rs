//! What was measured in one run. The serialised names are the fields of the JSON report, so they
//! can be added to but never changed. Times are in nanoseconds there.

use std::collections::BTreeMap;

use marc4_cpu::LEVELS;
use marc4_sdk::{Current, Ratio, Time};
use marc4_sim::Simulation;
use marc4_sim::analysis::{Cause, LOSS_NAMES, Latency, Profile, Spread};
use marc4_sim::proof::Subject;
use serde::Serialize;

use super::coverage::Coverage;
use super::display::DeviceSummary;
use super::part::PartSummary;
use super::sweep::SweepSummary;

/// How many of the longest interrupts-off stretches are reported.
const STRETCHES_SHOWN: usize = 10;

#[derive(Clone, Debug, Serialize)]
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
    pub(super) findings: Vec<FindingSummary>,
    pub(super) power: Option<PowerSummary>,
    pub(super) part: Option<PartSummary>,
    pub(super) devices: Vec<DeviceSummary>,
    pub(super) sweep: Option<SweepSummary>,
    pub(super) profile: Option<ProfileSummary>,
    #[serde(skip)]
    pub(super) coverage: Coverage,
}

#[derive(Clone, Copy, Debug, Serialize)]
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
#[derive(Clone, Debug, Serialize)]
pub(super) struct Proven {
    #[serde(rename = "time_ns")]
    pub(super) time: Option<Time>,
    pub(super) unbounded: Option<String>,
}

impl Proven {
    fn of(subject: Subject, simulation: &Simulation) -> Option<Self> {
        let bound = simulation.bound(subject)?;
        Some(Self { time: bound.as_ref().ok().copied(), unbounded: bound.err() })
    }
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct LevelSummary {
    pub(super) level: u8,
    pub(super) count: u64,
    pub(super) lost: u64,
    pub(super) lost_by_cause: BTreeMap<&'static str, u64>,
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

#[derive(Clone, Copy, Debug, Serialize)]
pub(super) struct Bar {
    #[serde(rename = "latency_ns")]
    pub(super) latency: Time,
    pub(super) count: u64,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct WorstCase {
    pub(super) level: u8,
    #[serde(rename = "requested_ns")]
    pub(super) requested: Time,
    #[serde(rename = "latency_ns")]
    pub(super) latency: Time,
    /// Those that took any time.
    pub(super) causes: Vec<CausePart>,
    pub(super) interrupted: String,
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct CausePart {
    pub(super) cause: &'static str,
    #[serde(rename = "time_ns")]
    pub(super) time: Time,
    pub(super) detail: String,
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct Stretch {
    pub(super) place: String,
    #[serde(rename = "longest_ns")]
    pub(super) longest: Time,
    #[serde(rename = "began_ns")]
    pub(super) began: Time,
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct Response {
    pub(super) name: String,
    pub(super) count: u64,
    #[serde(flatten)]
    pub(super) times: Times,
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct FindingSummary {
    pub(super) kind: String,
    pub(super) cause: String,
    #[serde(rename = "time_ns")]
    pub(super) time: Time,
    pub(super) place: Option<String>,
    pub(super) count: u64,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub(super) struct PowerSummary {
    #[serde(rename = "duty_ppm")]
    pub(super) duty: Ratio,
    #[serde(rename = "average_na")]
    pub(super) average: Current,
    #[serde(rename = "devices_na")]
    pub(super) devices: Current,
    pub(super) battery_life_s: u64,
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct ProfileSummary {
    pub(super) deepest_stack: u8,
    pub(super) deepest_return_stack: u8,
    /// The most own cycles first.
    pub(super) words: Vec<WordSummary>,
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct WordSummary {
    pub(super) name: String,
    pub(super) calls: u64,
    pub(super) own_cycles: u64,
    pub(super) total_cycles: u64,
}

impl WorstCase {
    pub(crate) fn of(latency: &Latency, simulation: &Simulation) -> Self {
        let debug = simulation.debug().cloned().unwrap_or_default();
        let part = |cause: Cause| CausePart {
            cause: cause.name(),
            time: latency.part(cause),
            detail: latency.describe_cause(cause, &debug),
        };
        Self {
            level: latency.level,
            requested: latency.requested,
            latency: latency.total,
            causes: Cause::ALL.into_iter().map(part).filter(|part| part.time > Time::ZERO).collect(),
            interrupted: debug.describe(latency.interrupted_at),
        }
    }
}

impl Summary {
    pub(crate) fn of(
        simulation: &Simulation,
        profile: Option<&Profile>,
        sweep: Option<SweepSummary>,
    ) -> Self {
        let debug = simulation.debug().cloned().unwrap_or_default();
        let power = simulation.power_report();
        let stretches = simulation.disabled_stretches().into_iter().take(STRETCHES_SHOWN);
        Self {
            time: simulation.now(),
            cycles: simulation.core().map_or(0, |core| core.cycles()),
            instructions: simulation.core().map_or(0, |core| core.instructions()),
            interrupts: (0..LEVELS as u8).filter_map(|level| level_summary(simulation, level)).collect(),
            interrupts_disabled_bound: (stretches.len() > 0)
                .then(|| Proven::of(Subject::Disabled, simulation))
                .flatten(),
            interrupts_disabled: stretches
                .map(|stretch| Stretch {
                    place: debug.describe(stretch.offset),
                    longest: stretch.longest,
                    began: stretch.began,
                })
                .collect(),
            responses: simulation
                .responses()
                .map(|(name, times)| Response {
                    name: name.to_owned(),
                    count: times.count,
                    times: times.into(),
                })
                .collect(),
            findings: Vec::from_iter(simulation.findings().iter().map(|finding| FindingSummary {
                kind: finding.kind.clone(),
                cause: finding.cause.clone(),
                time: finding.time,
                place: finding.offset.map(|offset| debug.describe(offset)),
                count: finding.count,
            })),
            power: simulation.core().map(|_| PowerSummary {
                duty: power.duty,
                average: power.average,
                devices: power.devices,
                battery_life_s: power.battery_life.as_secs(),
            }),
            part: PartSummary::of(simulation),
            devices: simulation.devices().map(|device| DeviceSummary::of(device, simulation)).collect(),
            sweep,
            profile: profile.filter(|_| simulation.core().is_some()).map(profile_summary),
            coverage: profile
                .zip(simulation.program())
                .map(|(profile, program)| Coverage::of(profile, program.rom(), &debug))
                .unwrap_or_default(),
        }
    }
}

fn level_summary(simulation: &Simulation, level: u8) -> Option<LevelSummary> {
    let report = simulation.level_report(level).filter(|report| {
        report.latency.count > 0 || report.total_lost() > 0 || simulation.waiting(level) > Time::ZERO
    })?;
    Some(LevelSummary {
        level,
        count: report.latency.count,
        lost: report.total_lost(),
        lost_by_cause: LOSS_NAMES.into_iter().zip(report.lost).collect(),
        latency: report.latency.into(),
        p99: report.histogram.percentile(99),
        handler: report.handler.into(),
        latency_bound: Proven::of(Subject::Latency(level), simulation),
        handler_bound: Proven::of(Subject::Handler(level), simulation),
        load: simulation.load(level),
        waiting: simulation.waiting(level),
        histogram: report
            .histogram
            .buckets()
            .map(|bucket| Bar { latency: bucket.longest, count: bucket.count })
            .collect(),
        worst: report.worst.iter().map(|latency| WorstCase::of(latency, simulation)).collect(),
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
    }
}
