//! What a sweep's points showed. The serialised names are fields of the JSON report.

use marc4_sim::{Simulation, Time};
use serde::{Deserialize, Serialize};

use super::summary::WorstCase;
use crate::run::{SweepStart, Tally};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct SweepSummary {
    pub(crate) points: usize,
    #[serde(rename = "spacing_ns")]
    pub(crate) spacing: Time,
    /// The points that passed before the event could act.
    pub(crate) too_late: usize,
    /// The first offset that fails, or else that of the worst latency.
    #[serde(rename = "worst_offset_ns")]
    pub(crate) worst_offset: Time,
    pub(crate) worst: Vec<SweepWorst>,
    pub(crate) failures: Vec<SweepFailure>,
    pub(crate) findings: Vec<SweepFinding>,
    pub(crate) reproduction: Option<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct SweepFinding {
    pub(crate) kind: String,
    pub(crate) points: usize,
    #[serde(rename = "first_offset_ns")]
    pub(crate) first_offset: Time,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct SweepWorst {
    #[serde(rename = "offset_ns")]
    pub(crate) offset: Time,
    #[serde(flatten)]
    pub(crate) case: WorstCase,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct SweepFailure {
    #[serde(rename = "offset_ns")]
    pub(crate) offset: Time,
    pub(crate) line: usize,
    pub(crate) message: String,
}

impl SweepSummary {
    pub(crate) fn of(start: &SweepStart, tally: &Tally, simulation: &Simulation) -> Self {
        let mut failures: Vec<SweepFailure> = tally
            .failures
            .iter()
            .map(|point| SweepFailure {
                offset: point.offset,
                line: point.line,
                message: point.message.clone(),
            })
            .collect();
        failures.sort_by_key(|failure| failure.offset);
        let worst = tally.slowest.values().filter_map(|slowest| {
            let case = WorstCase::of(&slowest.latency, simulation.chip_view(slowest.chip)?);
            Some(SweepWorst { offset: slowest.offset, case })
        });
        let findings = tally.findings.iter().map(|(kind, seen)| SweepFinding {
            kind: kind.clone(),
            points: seen.points,
            first_offset: seen.offset,
        });
        let offsets = start.offsets();
        Self {
            points: offsets.len(),
            spacing: offsets.get(1).map_or(Time::ZERO, |&second| second - offsets[0]),
            worst_offset: start.worst_offset(tally),
            worst: worst.collect(),
            failures,
            too_late: tally.too_late,
            findings: findings.collect(),
            reproduction: None,
        }
    }
}
