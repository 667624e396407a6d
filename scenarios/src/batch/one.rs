//! Runs one scenario to its outcome.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use marc4_files::{Diagnostic, Diagnostics};
use marc4_sdk::Ratio;
use marc4_sim::{Observer, Simulation, Time};

use super::outputs::Outputs;
use super::{Batch, Job};
use crate::report::{Outcome, Summary, Verdict};
use crate::{Failure, Plan, Progress, Runner, Scenario};

impl Batch<'_> {
    pub(super) fn run_one(&self, index: usize, job: &Job) -> Outcome {
        let started = Instant::now();
        let scenario = match job {
            Job::Scenario(scenario) => scenario,
            Job::Unreadable(path, error) => {
                return Outcome::new(
                    &path.display().to_string(),
                    path,
                    1,
                    Verdict::Invalid(error.clone().into()),
                );
            }
        };
        let mut outcome = Outcome::new(scenario.name(), scenario.path(), scenario.line(), Verdict::Skipped);
        if !self.cancelled.load(Relaxed) {
            outcome.verdict = self.simulate(index, scenario, &mut outcome).unwrap_or_else(Verdict::Invalid);
        }
        outcome.wall_time = started.elapsed();
        outcome
    }

    fn simulate(
        &self,
        index: usize,
        scenario: &Scenario,
        outcome: &mut Outcome,
    ) -> Result<Verdict, Diagnostics> {
        let plan = Arc::new(scenario.plan_noting_files(self.registry, &mut outcome.inputs)?);
        outcome.warnings.extend_from_slice(plan.warnings());
        let mut simulation = plan.start()?;
        let mut outputs = Outputs::create(self.options, (index, self.count), &outcome.inputs, &simulation)?;
        let mut runner = Runner::new(Arc::clone(&plan));

        let planned = plan.least_duration();
        let mut show_progress = |now: Time| {
            self.progress[index].store((Ratio::of(now, planned).as_ppm() as u64 / 1000).min(999), Relaxed)
        };
        let mut ending =
            self.drive(&mut runner, &mut simulation, &mut outputs.observer(), &mut show_progress);
        let mut sweep = None;
        if ending == Some(Progress::AtSweep) {
            // The run that is reported and traced is the sweep's worst point.
            sweep = self.sweep(index, &runner, &simulation)?;
            ending = sweep.as_ref().and_then(|sweep| {
                runner.set_sweep_offset(sweep.worst_offset);
                self.drive(&mut runner, &mut simulation, &mut outputs.observer(), &mut |_| {})
            });
        }
        let mut verdict = match ending {
            Some(Progress::Failed(failure)) => Verdict::Failed(failure),
            Some(_) => Verdict::Passed,
            None => Verdict::Skipped,
        };
        if let Some(sweep) = sweep.as_mut().filter(|_| verdict != Verdict::Skipped) {
            verdict = self.conclude_sweep(index, &plan, sweep, verdict, &simulation, &mut outcome.warnings);
        } else if verdict == Verdict::Passed {
            plan.write_back(&simulation)?;
        }
        if self.options.snapshot.is_some() && runner.has_agenda() {
            let warning =
                Diagnostic::warning("the snapshot leaves out what a `schedule` or a `glitch` has yet to do");
            outcome.warnings.push(warning.help("wait until that is done").at(plan.root.span.location()));
        }
        let profile = outputs.finish(&simulation)?;
        outcome.summary = Some(Summary::of(&simulation, profile.as_ref(), sweep));
        Ok(verdict)
    }

    /// Runs to the end or to the sweep; `None` if the batch is cancelled first.
    pub(super) fn drive(
        &self,
        runner: &mut Runner,
        simulation: &mut Simulation,
        observer: &mut dyn Observer,
        show_progress: &mut dyn FnMut(Time),
    ) -> Option<Progress> {
        while !self.cancelled.load(Relaxed) {
            match runner.advance(simulation, Time::MAX, observer) {
                Progress::Paused(_) => show_progress(simulation.now()),
                Progress::Passed if self.options.strict => {
                    return Some(
                        unchecked_finding(runner.plan(), simulation)
                            .map_or(Progress::Passed, Progress::Failed),
                    );
                }
                ending => return Some(ending),
            }
        }
        None
    }
}

/// The first finding of a kind whose count no check of the scenario allows.
fn unchecked_finding(plan: &Plan, simulation: &Simulation) -> Option<Box<Failure>> {
    let is_checked = |kind: &str| {
        let signal = simulation.signal(&format!("findings.{kind}")).ok();
        plan.checks().any(|check| Some(check.signal) == signal && check.mismatch(simulation) == Ok(None))
    };
    let finding = simulation.findings().iter().find(|finding| !is_checked(&finding.kind))?;
    let message = format!("a finding fails a strict run: {} ({})", finding.cause, finding.kind);
    let core = finding
        .offset
        .zip(simulation.debug())
        .map(|(offset, debug)| format!("at {}", debug.describe(offset)));
    Some(Box::new(Failure { time: finding.time, core, ..Failure::new(message, &plan.root, simulation) }))
}
