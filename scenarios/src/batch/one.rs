//! Runs one scenario to its outcome.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use marc4_files::{Diagnostic, Diagnostics, Location};
use marc4_sdk::Ratio;
use marc4_sim::{Finding, Observer, Simulation, Time};

use super::outputs::Outputs;
use super::{Batch, Job};
use crate::report::{Outcome, Summary, SweepSummary, Verdict};
use crate::run::{Ending, PlainRun, SweepStart, Tally};
use crate::{Failure, Plan, Progress, Runner, Scenario};

/// A scenario's own run: the one that is reported and traced.
pub(super) struct MainRun {
    /// The scenario's position in the batch.
    pub(super) index: usize,
    pub(super) runner: Runner,
    pub(super) simulation: Simulation,
    pub(super) outputs: Outputs,
    /// Whether more than its file drives it. It then writes no memory back, and no sweep's scenario.
    pub(super) is_driven_from_outside: bool,
}

/// What came of a scenario that ran to its end.
pub(super) struct Conclusion {
    pub(super) ending: Ending,
    /// A warning for each check that was given no chance to fail.
    pub(super) vacuous_checks: Vec<Diagnostic>,
    pub(super) sweep: Option<SweepSummary>,
}

impl Conclusion {
    /// That of a run with no sweep.
    pub(super) fn of(ending: Ending, run: &MainRun) -> Self {
        let vacuous_checks =
            if ending.is_ok() { run.runner.vacuous_checks(&run.simulation) } else { Vec::new() };
        Self { ending, vacuous_checks, sweep: None }
    }
}

impl Batch<'_> {
    pub(super) fn run_one(&self, index: usize, job: &Job) -> Outcome {
        match job {
            Job::Scenario(scenario) => {
                self.run_as(index, scenario, |run, outcome| self.conclude(run, &mut outcome.warnings))
            }
            Job::Unreadable(path, error) => {
                Outcome::new(&path.display().to_string(), path, 1, Verdict::Invalid(error.clone().into()))
            }
        }
    }

    /// Starts a scenario, has `conclude` run it, and reports on it.
    pub(super) fn run_as(
        &self,
        index: usize,
        scenario: &Scenario,
        conclude: impl FnOnce(&mut MainRun, &mut Outcome) -> Result<Option<Conclusion>, Diagnostic>,
    ) -> Outcome {
        let started = Instant::now();
        let mut outcome = Outcome::of(scenario);
        // A scenario that has timed out already fails at its first step.
        if !self.cancelled.load(Relaxed) || self.timed_out_after.get().is_some() {
            let verdict = self.begin(index, scenario, &mut outcome).and_then(|mut run| {
                let conclusion = conclude(&mut run, &mut outcome)?;
                self.end(run, conclusion, &mut outcome)
            });
            outcome.verdict = verdict.unwrap_or_else(Verdict::Invalid);
        }
        outcome.wall_time = started.elapsed();
        outcome
    }

    pub(super) fn begin(
        &self,
        index: usize,
        scenario: &Scenario,
        outcome: &mut Outcome,
    ) -> Result<MainRun, Diagnostics> {
        let plan = Arc::new(scenario.plan_noting_files(self.registry, &mut outcome.inputs)?);
        outcome.inputs.extend(plan.image_files());
        outcome.warnings.extend_from_slice(plan.warnings());
        let simulation = plan.start()?;
        let outputs = self.start_outputs(index, &outcome.inputs, &simulation)?;
        Ok(MainRun { index, runner: Runner::new(plan), simulation, outputs, is_driven_from_outside: false })
    }

    /// `conclusion` is `None` for a run that was cancelled.
    fn end(
        &self,
        run: MainRun,
        conclusion: Option<Conclusion>,
        outcome: &mut Outcome,
    ) -> Result<Verdict, Diagnostics> {
        let plan = Arc::clone(run.runner.plan());
        let mut verdict = Verdict::Skipped;
        let mut sweep = None;
        if let Some(conclusion) = conclusion {
            let vacuous_checks = [plan.vacuous_checks(), conclusion.vacuous_checks].concat();
            verdict = match (conclusion.ending, vacuous_checks.first()) {
                (Err(failure), _) => Verdict::Failed(failure),
                (Ok(()), Some(warning)) if self.options.strict => {
                    Verdict::Failed(strict_failure(warning, &plan, &run.simulation))
                }
                (Ok(()), _) => Verdict::Passed,
            };
            outcome.warnings.extend(vacuous_checks);
            sweep = conclusion.sweep;
        } else if let Some(&limit) = self.timed_out_after.get() {
            let failure = Failure::new(timed_out(limit), run.runner.place(), &run.simulation);
            verdict = Verdict::Failed(Box::new(failure));
        }
        if verdict == Verdict::Passed && sweep.is_none() && !run.is_driven_from_outside {
            plan.write_back(&run.simulation)?;
        }
        if self.options.snapshot.is_some() && run.runner.has_scheduled_inputs() {
            let warning =
                Diagnostic::warning("the snapshot leaves out what a `schedule` or a `glitch` has yet to do");
            outcome.warnings.push(warning.help("wait until that is done").at(plan.root.span.location()));
        }
        let profiles = run.outputs.finish(&run.simulation)?;
        outcome.summary = Some(Summary::of(&run.runner, &run.simulation, &profiles, sweep));
        Ok(verdict)
    }

    /// Runs to the end; `None` if the batch is cancelled first.
    pub(super) fn conclude(
        &self,
        run: &mut MainRun,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Option<Conclusion>, Diagnostic> {
        let planned = run.runner.plan().least_duration();
        let ending = self.drive(&mut run.runner, &mut run.simulation, |runner, simulation| {
            let thousandths = Ratio::of(simulation.now(), planned).as_ppm() as u64 / 1000;
            self.progress[run.index].store(thousandths.min(999), Relaxed);
            run.outputs.advance(runner, simulation)
        });
        if let Some(start) = run.runner.sweep_start() {
            let tally = self.search(run.index, &start)?;
            return self.conclude_sweep(&start, tally, run, warnings);
        }
        Ok(ending.map(|ending| Conclusion::of(ending, run)))
    }

    /// Takes the main run through the worst of the points that `tally` sums up.
    pub(super) fn conclude_sweep(
        &self,
        start: &SweepStart,
        tally: Tally,
        run: &mut MainRun,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Option<Conclusion>, Diagnostic> {
        run.runner.set_sweep_offset(start.worst_offset(&tally));
        let advance =
            |runner: &mut Runner, simulation: &mut Simulation| run.outputs.advance_point(runner, simulation);
        let Some(ending) = self.drive(&mut run.runner, &mut run.simulation, advance) else { return Ok(None) };
        let plain = PlainRun { ending: &ending, simulation: &run.simulation, watch: run.outputs.watch() };
        let difference = start.difference(&tally, &plain, &self.point_driver())?;
        if self.cancelled.load(Relaxed) {
            return Ok(None);
        }
        let mut summary = SweepSummary::of(start, &tally, &run.simulation);
        // A plain scenario would not repeat a point that differs from the plain run.
        if difference.is_none() && !run.is_driven_from_outside {
            match self.reproduce(run.index, run.runner.plan(), &summary) {
                Ok(path) => summary.reproduction = path.map(|path| path.display().to_string()),
                Err(error) => warnings.push(Diagnostic::warning(error.message)),
            }
        }
        warnings.extend(start.lateness_warning(&tally));
        Ok(Some(Conclusion {
            ending: difference.map_or_else(|| start.verdict(&tally, &run.simulation), Err),
            vacuous_checks: start.vacuous_checks(&tally),
            sweep: Some(summary),
        }))
    }

    /// What takes a sweep's point to its end.
    pub(super) fn point_driver(
        &self,
    ) -> impl Fn(&mut Runner, &mut Simulation, &mut dyn Observer) -> Option<Ending> {
        |runner: &mut Runner, simulation: &mut Simulation, observer: &mut dyn Observer| {
            self.drive(runner, simulation, |runner, simulation| {
                runner.advance(simulation, Time::MAX, observer)
            })
        }
    }

    /// Calls `advance` until the run ends; `None` if it comes to its sweep or is cancelled first.
    pub(super) fn drive(
        &self,
        runner: &mut Runner,
        simulation: &mut Simulation,
        mut advance: impl FnMut(&mut Runner, &mut Simulation) -> Progress,
    ) -> Option<Ending> {
        while !self.cancelled.load(Relaxed) {
            match advance(runner, simulation) {
                Progress::Paused(_) => {}
                Progress::AtSweep => break,
                Progress::Passed => return Some(self.judge_findings(runner, simulation)),
                Progress::Failed(failure) => return Some(Err(failure)),
            }
        }
        None
    }

    /// The ending of a run whose steps have passed.
    pub(super) fn judge_findings(&self, runner: &Runner, simulation: &Simulation) -> Ending {
        if self.options.strict { unchecked_finding(runner, simulation).map_or(Ok(()), Err) } else { Ok(()) }
    }
}

pub(super) fn timed_out(limit: Time) -> String {
    format!("the scenario timed out after {limit} of wall time")
}

fn strict_failure(warning: &Diagnostic, plan: &Plan, simulation: &Simulation) -> Box<Failure> {
    let message = format!("a vacuous check fails a strict run: {}", warning.message);
    let mut failure = Failure::new(message, &plan.root, simulation);
    failure.core = None;
    if let Some(location) = &warning.location {
        failure.location = Location::clone(location);
    }
    Box::new(failure)
}

/// The first finding of a kind whose count no check of the scenario allows.
fn unchecked_finding(runner: &Runner, simulation: &Simulation) -> Option<Box<Failure>> {
    let plan = runner.plan();
    let allows = |name: &str| {
        let signal = simulation.signal(name).ok();
        plan.checks().any(|check| {
            Some(check.signal) == signal && check.mismatch(simulation, &runner.remembered) == Ok(None)
        })
    };
    let is_checked = |finding: &Finding| {
        let name = format!("findings.{}", finding.kind);
        allows(&name)
            || simulation.chip_of_finding(finding).is_some_and(|chip| allows(&chip.signal_name(&name)))
    };
    let finding = simulation.findings().iter().find(|finding| !is_checked(finding))?;
    let message = format!("a finding fails a strict run: {} ({})", finding.cause, finding.kind);
    let chip = simulation.chip_of_finding(finding);
    let core = chip.zip(finding.offset).map(|(chip, offset)| format!("at {}", chip.describe(offset)));
    Some(Box::new(Failure { time: finding.time, core, ..Failure::new(message, &plan.root, simulation) }))
}
