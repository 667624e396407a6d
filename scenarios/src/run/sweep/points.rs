//! A sweep that tells of each point as it ends, for a plot.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use marc4_files::Diagnostic;
use marc4_sim::{Observer, Simulation, Time, Unobserved, Watch};

use super::{PlainRun, Tally};
use crate::plan::Plan;
use crate::run::{Ending, Progress, Runner};

/// What one point of a sweep showed.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SweepPoint {
    /// When its event came.
    pub offset: Time,
    /// Why it failed, if it did.
    pub failure: Option<String>,
    /// Whether the scenario ended before its event could act.
    pub is_too_late: bool,
    /// The longest that any request waited.
    pub latency: Option<Time>,
}

/// What all the points of a sweep come to.
#[doc(hidden)]
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SweepEnd {
    /// The verdict that `marc4twin run` gives.
    pub ending: Ending,
    /// Whether the sweep is meant to find a failure.
    pub finds: bool,
    /// A warning for each check that was given no chance to fail.
    pub warnings: Vec<Diagnostic>,
}

impl Runner {
    /// A runner at the first step, whose sweep will have its event at `offset`.
    #[doc(hidden)]
    pub fn at_sweep_point(plan: Arc<Plan>, offset: Time) -> Self {
        let mut runner = Self::new(plan);
        runner.set_sweep_offset(offset);
        runner
    }

    /// Runs the plan's sweep on this thread. Returns `None` if it is cancelled first.
    #[doc(hidden)]
    pub fn sweep_point_by_point(
        plan: Arc<Plan>,
        cancelled: &AtomicBool,
        listener: &mut dyn FnMut(SweepPoint),
    ) -> Result<Option<SweepEnd>, Diagnostic> {
        let drive = |runner: &mut Self, simulation: &mut Simulation, observer: &mut dyn Observer| {
            while !cancelled.load(Relaxed) {
                match runner.advance(simulation, Time::MAX, observer) {
                    Progress::Paused(_) => {}
                    Progress::AtSweep => break,
                    Progress::Passed => return Some(Ok(())),
                    Progress::Failed(failure) => return Some(Err(failure)),
                }
            }
            None
        };
        let mut simulation = plan.start()?;
        let mut runner = Self::new(Arc::clone(&plan));
        let early_ending = drive(&mut runner, &mut simulation, &mut Unobserved);
        let Some(start) = runner.sweep_start() else {
            return Ok(early_ending.map(|ending| SweepEnd { ending, finds: false, warnings: Vec::new() }));
        };
        let mut total = Tally::default();
        let mut trial = start.new_simulation()?;
        for &offset in start.offsets() {
            let mut tally = Tally::default();
            start.run_point(offset, &mut trial, &mut tally, &drive)?;
            if cancelled.load(Relaxed) {
                return Ok(None);
            }
            listener(SweepPoint {
                offset,
                failure: tally.failures.first().map(|failed| failed.message.clone()),
                is_too_late: tally.too_late > 0,
                latency: tally.slowest.values().map(|case| case.latency.total).max(),
            });
            total.merge(tally);
        }
        runner.set_sweep_offset(start.worst_offset(&total));
        let Some(ending) = drive(&mut runner, &mut simulation, &mut Unobserved) else { return Ok(None) };
        let plain = PlainRun { ending: &ending, simulation: &simulation, watch: Watch::Nothing };
        let difference = start.difference(&total, &plain, &drive)?;
        let mut warnings = [plan.vacuous_checks(), start.vacuous_checks(&total)].concat();
        warnings.extend(start.lateness_warning(&total));
        let ending = difference.map_or_else(|| start.verdict(&total, &simulation), Err);
        Ok(Some(SweepEnd { ending, finds: start.finds, warnings }))
    }
}
