//! Finds vacuous checks: those that pass, but could not have failed.

use std::collections::BTreeMap;

use marc4_files::Diagnostic;
use marc4_sim::Simulation;

use super::Runner;
use super::replay::vacuity::Sampled;
use crate::file::yaml::Node;
use crate::plan::check::{Check, Remembered, Vacuity};
use crate::plan::{Action, Plan};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    operation: usize,
    /// Among that operation's checks.
    position: usize,
}

/// What a run has shown of whether its checks could fail.
#[derive(Clone, Default)]
pub(super) struct VacuityLog {
    /// For each check of a statistic that has held so far, why it is still vacuous, if it is.
    checks: BTreeMap<Place, Option<Vacuity>>,
    /// For each replay that has begun, by its operation.
    replays: BTreeMap<usize, Sampled>,
}

impl VacuityLog {
    pub(super) fn sampled(&mut self, operation: usize) -> &mut Sampled {
        self.replays.entry(operation).or_default()
    }

    /// Notes that the checks of an operation hold. In a `repeat`, one pass with something to
    /// measure is enough, but so is one that is overdue.
    pub(super) fn note(
        &mut self,
        operation: usize,
        checks: &[Check],
        simulation: &Simulation,
        remembered: &Remembered,
    ) {
        for (position, check) in checks.iter().enumerate().filter(|(_, check)| check.needs_evidence()) {
            let place = Place { operation, position };
            let vacuity = check.vacuity(checks, simulation, remembered);
            let stands = match self.checks.get(&place) {
                Some(Some(Vacuity::Overdue(_))) => true,
                Some(None) => !matches!(vacuity, Some(Vacuity::Overdue(_))),
                Some(Some(Vacuity::Unmeasured(_))) | None => false,
            };
            if !stands {
                self.checks.insert(place, vacuity);
            }
        }
    }
}

/// The warning that the check at `place` could not have failed.
pub(super) fn vacuous(place: &Node, reason: &str) -> Diagnostic {
    let message = format!("the check of `{}` could not have failed: {reason}", place.name());
    Diagnostic::warning(message).at(place.span.location())
}

fn warning(check: &Check, vacuity: &Vacuity) -> Diagnostic {
    match vacuity {
        Vacuity::Unmeasured(reason) => vacuous(&check.name, reason).help(
            "make that happen before the check; \
             if a level or a response is meant to be idle, expect its exact `count` too",
        ),
        Vacuity::Overdue(wait) => {
            let reason = format!("it leaves out an overdue wait, which has lasted {wait} and not ended");
            vacuous(&check.name, &reason).help("if no end is due, check its `open` in the same step")
        }
    }
}

impl Runner {
    /// A warning for each check that this run, which has passed, gave no chance to fail.
    #[doc(hidden)]
    pub fn vacuous_checks(&self, simulation: &Simulation) -> Vec<Diagnostic> {
        let always = &self.plan.always;
        let throughout = always
            .iter()
            .filter_map(|check| Some(warning(check, &check.vacuity(always, simulation, &self.remembered)?)));
        let in_steps = self.vacuity.checks.iter().filter_map(|(place, vacuity)| {
            let check = &self.plan.operations[place.operation].action.checks()[place.position];
            Some(warning(check, vacuity.as_ref()?))
        });
        let in_replays = self.vacuity.replays.iter().flat_map(|(&operation, sampled)| {
            match &self.plan.operations[operation].action {
                Action::Replay(replay) => replay.vacuous_samples(sampled),
                _ => Vec::new(),
            }
        });
        throughout.chain(in_steps).chain(in_replays).collect()
    }
}

impl Action {
    /// The places of all that it checks.
    fn checked(&self) -> Vec<&Node> {
        match self {
            Self::Replay(replay) => replay.compared_names().collect(),
            _ => self.checks().iter().map(|check| &check.name).collect(),
        }
    }
}

impl Plan {
    /// A warning for each check that no run could fail.
    #[doc(hidden)]
    pub fn vacuous_checks(&self) -> Vec<Diagnostic> {
        let tautologies = self.checks().filter(|check| check.is_tautology());
        let mut warnings: Vec<Diagnostic> = tautologies
            .map(|check| vacuous(&check.name, &format!("every value that it can have is {}", check.wanted())))
            .collect();
        let mut skipped_until = 0;
        for (index, operation) in self.operations.iter().enumerate() {
            match &operation.action {
                &Action::Repeat { times: 0, end } => skipped_until = skipped_until.max(end),
                action if index < skipped_until => {
                    warnings.extend(
                        action.checked().into_iter().map(|place| vacuous(place, "it is repeated 0 times")),
                    );
                }
                Action::Replay(replay) => {
                    warnings.extend(replay.vacuous_comparisons(self.step_node(operation.step)));
                }
                _ => {}
            }
        }
        warnings
    }
}
