//! A tally that can travel between processes. It leaves out the texts of the first failure and of the
//! warnings, and whoever gathers the tallies runs those few points again to get them.

use std::collections::{BTreeMap, BTreeSet};

use marc4_files::Diagnostic;
use marc4_sim::Time;
use serde::{Deserialize, Serialize};

use super::tally::{ChipLevel, FailedPoint, Seen, Slowest};
use super::{Driver, SweepStart, Tally};

#[derive(Serialize, Deserialize)]
pub(crate) struct PackedTally {
    slowest: BTreeMap<ChipLevel, Slowest>,
    failures: Vec<FailedPoint>,
    too_late: usize,
    findings: BTreeMap<String, Seen<()>>,
    vacuous_checks: BTreeMap<String, Seen<()>>,
}

impl Tally {
    pub(crate) fn pack(self) -> PackedTally {
        let Self { slowest, failures, too_late, findings, vacuous_checks, failure: _ } = self;
        let without_text = |(place, seen): (String, Seen<Diagnostic>)| {
            (place, Seen { first: (), offset: seen.offset, points: seen.points })
        };
        let vacuous_checks = vacuous_checks.into_iter().map(without_text).collect();
        PackedTally { slowest, failures, too_late, findings, vacuous_checks }
    }
}

impl SweepStart {
    /// The tally of all the points of `packs`.
    pub(crate) fn gather(&self, packs: Vec<PackedTally>, drive: Driver<'_>) -> Result<Tally, Diagnostic> {
        let mut total = Tally::default();
        let mut vacuous = BTreeMap::new();
        for PackedTally { slowest, failures, too_late, findings, vacuous_checks } in packs {
            total.merge(Tally { slowest, failures, too_late, findings, ..Tally::default() });
            for (place, seen) in vacuous_checks {
                seen.add_to(&mut vacuous, place);
            }
        }
        let first_failure = total.failures.iter().map(|point| point.offset).min();
        let offsets: BTreeSet<Time> = vacuous.values().map(|seen| seen.offset).chain(first_failure).collect();
        let mut again = Tally::default();
        let mut simulation = self.new_simulation()?;
        for offset in offsets {
            self.run_point(offset, &mut simulation, &mut again, drive)?;
        }
        let disagreement = || {
            let error =
                self.step.error("a point of this sweep ends differently here than in the worker that ran it");
            error.help("give every worker the same marc4twin and the same plugins")
        };
        if again.failure.as_ref().map(|failure| failure.offset) != first_failure {
            return Err(disagreement());
        }
        total.failure = again.failure;
        for (place, seen) in vacuous {
            let warning = again.vacuous_checks.remove(&place).ok_or_else(disagreement)?;
            total.vacuous_checks.insert(place, Seen { points: seen.points, ..warning });
        }
        Ok(total)
    }
}
