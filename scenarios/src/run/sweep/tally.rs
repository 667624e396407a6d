//! What a sweep's points showed. It is the same in whatever order, and on however many threads, they ran.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::ControlFlow;

use marc4_files::Diagnostic;
use marc4_sim::analysis::Latency;
use marc4_sim::{ChipId, InterruptStage, Observer, Simulation, Time, Watch};
use serde::{Deserialize, Serialize};

use crate::run::Failure;

/// Something that one or more points showed, as the one with the earliest offset showed it.
#[derive(Serialize, Deserialize)]
pub(crate) struct Seen<T> {
    pub(super) first: T,
    pub(crate) offset: Time,
    pub(crate) points: usize,
}

impl<T> Seen<T> {
    fn once(first: T, offset: Time) -> Self {
        Self { first, offset, points: 1 }
    }

    fn joined(self, other: Option<Self>) -> Self {
        let Some(other) = other else { return self };
        let points = self.points + other.points;
        Self { points, ..if other.offset < self.offset { other } else { self } }
    }

    pub(super) fn add_to(self, all: &mut BTreeMap<String, Self>, key: String) {
        let joined = self.joined(all.remove(&key));
        all.insert(key, joined);
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Slowest {
    pub(crate) chip: ChipId,
    pub(crate) latency: Latency,
    pub(crate) offset: Time,
}

/// One interrupt level of one chip.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct ChipLevel {
    chip: ChipId,
    level: u8,
}

impl Slowest {
    /// Ties go to the earliest offset.
    fn rank(&self) -> impl Ord + use<> {
        (self.latency.total, Reverse(self.offset))
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct FailedPoint {
    pub(crate) offset: Time,
    pub(crate) line: usize,
    pub(crate) message: String,
}

#[derive(Default)]
pub(crate) struct Tally {
    pub(crate) slowest: BTreeMap<ChipLevel, Slowest>,
    pub(crate) failures: Vec<FailedPoint>,
    pub(super) failure: Option<Seen<Box<Failure>>>,
    /// The points that passed before the event could act.
    pub(crate) too_late: usize,
    /// By kind.
    pub(crate) findings: BTreeMap<String, Seen<()>>,
    /// By place in the scenario.
    pub(super) vacuous_checks: BTreeMap<String, Seen<Diagnostic>>,
}

pub(super) fn findings_by_kind(simulation: &Simulation) -> BTreeMap<String, u64> {
    let mut counts = BTreeMap::new();
    for finding in simulation.findings() {
        let count: &mut u64 = counts.entry(finding.kind.clone()).or_default();
        *count = count.saturating_add(finding.count);
    }
    counts
}

impl Tally {
    /// Follows the latencies of the point at `offset`.
    pub(super) fn observer(&mut self, offset: Time) -> impl Observer {
        PointObserver { tally: self, offset }
    }

    fn note_latency(&mut self, case: Slowest) {
        let level = ChipLevel { chip: case.chip, level: case.latency.level };
        let slowest = self.slowest.entry(level).or_insert(case);
        if case.rank() > slowest.rank() {
            *slowest = case;
        }
    }

    pub(super) fn note_failure(&mut self, offset: Time, failure: Box<Failure>) {
        self.failures.push(FailedPoint {
            offset,
            line: failure.location.line,
            message: failure.message.clone(),
        });
        self.failure = Some(Seen::once(failure, offset).joined(self.failure.take()));
    }

    pub(super) fn note_vacuous_checks(&mut self, offset: Time, warnings: Vec<Diagnostic>) {
        for warning in warnings {
            let place = warning.location.as_ref().map(ToString::to_string).unwrap_or_default();
            Seen::once(warning, offset).add_to(&mut self.vacuous_checks, place);
        }
    }

    /// Notes each kind of finding whose count has grown from `before`.
    pub(super) fn note_findings(
        &mut self,
        offset: Time,
        before: &BTreeMap<String, u64>,
        simulation: &Simulation,
    ) {
        for (kind, count) in findings_by_kind(simulation) {
            if before.get(&kind) != Some(&count) {
                Seen::once((), offset).add_to(&mut self.findings, kind);
            }
        }
    }

    /// Takes in what other points showed.
    pub(crate) fn merge(&mut self, other: Self) {
        for case in other.slowest.into_values() {
            self.note_latency(case);
        }
        self.failures.extend(other.failures);
        if let Some(failure) = other.failure {
            self.failure = Some(failure.joined(self.failure.take()));
        }
        self.too_late += other.too_late;
        for (kind, seen) in other.findings {
            seen.add_to(&mut self.findings, kind);
        }
        for (place, seen) in other.vacuous_checks {
            seen.add_to(&mut self.vacuous_checks, place);
        }
    }
}

impl super::SweepStart {
    /// The first offset that fails, or else that of the worst latency.
    pub(crate) fn worst_offset(&self, tally: &Tally) -> Time {
        let failing = tally.failure.as_ref().map(|failure| failure.offset);
        let slowest = tally.slowest.values().max_by_key(|case| case.rank());
        failing.or(slowest.map(|case| case.offset)).unwrap_or(self.offsets[0])
    }
}

struct PointObserver<'a> {
    tally: &'a mut Tally,
    offset: Time,
}

impl Observer for PointObserver<'_> {
    fn watch(&self) -> Watch {
        Watch::Batches
    }

    fn observe(&mut self, simulation: &Simulation) -> ControlFlow<()> {
        for chip in simulation.mcus() {
            for event in chip.interrupts() {
                if let InterruptStage::Acknowledged(latency) = &event.stage {
                    self.tally.note_latency(Slowest {
                        chip: chip.id(),
                        latency: **latency,
                        offset: self.offset,
                    });
                }
            }
        }
        ControlFlow::Continue(())
    }
}
