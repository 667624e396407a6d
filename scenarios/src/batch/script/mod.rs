//! A board that a program takes through steps, a few at a time. The steps come as YAML, and go through
//! the same reader and runner as those of a file.

mod journal;
mod stoppable;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use marc4_files::{Diagnostic, Diagnostics};
use marc4_host::Registry;
use marc4_sim::analysis::Profile;
use marc4_sim::{Simulation, Snapshot};

use self::journal::{Entry, Journal};
pub use self::stoppable::stoppable;
use super::one::{Conclusion, MainRun};
pub use super::waveform::{Change, Waveform};
use super::{Batch, RunOptions};
use crate::file::yaml;
use crate::load::EarlierSteps;
use crate::report::{Outcome, Summary, SweepSummary, Verdict};
use crate::{BOARD_FILE, Plan, Progress, Scenario};

/// How many different warnings its outcome keeps.
const MOST_WARNINGS: usize = 200;

/// What came of some steps.
pub struct StepsOutcome {
    /// [`Verdict::Skipped`] if they were stopped.
    pub verdict: Verdict,
    pub warnings: Vec<Diagnostic>,
    /// The lines of their `print` steps.
    pub printed: Vec<String>,
}

/// What the latest `forth` step left.
pub struct LineResult<'a> {
    pub stack: &'a [u8],
    pub printed: &'a str,
    pub cycles: u64,
}

pub struct Script {
    /// The plan of the board's own file.
    plan: Arc<Plan>,
    /// The board before it has run, which is what steps are read against.
    at_start: Simulation,
    /// What the paths in steps are relative to.
    folder: PathBuf,
    earlier: EarlierSteps,
    run: MainRun,
    journal: Journal,
    outcome: Outcome,
    sweep: Option<SweepSummary>,
    /// Once it is closed, the profiles that its outputs had.
    profiles: Vec<Profile>,
    is_closed: bool,
    options: RunOptions,
    registry: Registry,
}

fn refusal(cause: impl ToString) -> Diagnostic {
    Diagnostic::error(cause.to_string())
}

impl Script {
    /// Powers on the first board in the file `path`, or that of a folder, with `overrides` in place of its
    /// keys. The file's steps are left out.
    pub fn open(
        path: &Path,
        overrides: &str,
        folder: &Path,
        registry: Registry,
        options: RunOptions,
    ) -> Result<Self, Diagnostics> {
        let path = if path.is_dir() { path.join(BOARD_FILE) } else { path.to_owned() };
        let first = Scenario::read_file(&path)?.into_iter().next();
        let scenario = first.ok_or_else(|| refusal(format!("{} is empty", path.display())))?;
        let scenario = scenario.overridden(overrides, folder)?;
        let mut outcome = Outcome::of(&scenario);
        outcome.verdict = Verdict::Passed;
        let mut run = Batch::new(&registry, &options, &AtomicBool::new(false), 1, 1).begin(
            0,
            &scenario,
            &mut outcome,
        )?;
        run.is_driven_from_outside = true;
        let plan = Arc::clone(run.runner.plan());
        Ok(Self {
            at_start: Simulation::new(Arc::clone(plan.board())).map_err(|error| refusal(error.cause))?,
            plan,
            folder: folder.to_owned(),
            earlier: EarlierSteps::default(),
            run,
            journal: Journal::Needless,
            outcome,
            sweep: None,
            profiles: Vec::new(),
            is_closed: false,
            options,
            registry,
        })
    }

    pub fn simulation(&self) -> &Simulation {
        &self.run.simulation
    }

    /// What is probably not what was meant, in the firmware and in the board.
    pub fn board_warnings(&self) -> &[Diagnostic] {
        self.plan.warnings()
    }

    fn require_open(&self) -> Result<(), Diagnostic> {
        if self.is_closed { Err(refusal("the board is closed")) } else { Ok(()) }
    }

    /// Runs a YAML list of steps, and asks `should_stop` every few milliseconds. Steps that fail or are
    /// stopped leave the board where it got to, and steps that are refused leave it as it was.
    pub fn run(
        &mut self,
        steps: &str,
        should_stop: &mut dyn FnMut() -> bool,
    ) -> Result<StepsOutcome, Diagnostic> {
        let mut outcome = self.run_unfiltered(steps, should_stop)?;
        // Whether `always` had anything to measure is known only when the board is closed.
        let is_about_always = |warning: &Diagnostic| {
            let mut places = self.plan.always.iter().map(|check| check.name.span.location());
            places.any(|place| warning.location.as_deref() == Some(&place))
        };
        outcome.warnings.retain(|warning| !is_about_always(warning));
        self.note(&outcome);
        Ok(outcome)
    }

    fn run_unfiltered(
        &mut self,
        steps: &str,
        should_stop: &mut dyn FnMut() -> bool,
    ) -> Result<StepsOutcome, Diagnostic> {
        self.require_open()?;
        let started = Instant::now();
        let list = yaml::parse_from_script(steps, &self.folder)?;
        let plan = Arc::new(self.plan.further(list, &mut self.at_start, &mut self.earlier)?);
        self.journal.begin_if_needed(&plan, &self.run.simulation);
        self.journal.add(|| Entry::Steps(steps.to_owned()));
        let lines_before = self.run.runner.printout().lines.len();
        self.run.runner.go_on_with(Arc::clone(&plan));

        let mut warnings = plan.vacuous_checks();
        let conclusion = self.conclude(&mut warnings, should_stop);
        self.run.runner.abandon_line(&mut self.run.simulation);
        if !matches!(conclusion, Ok(Some(_))) {
            self.journal.spoil("a step was stopped half way");
        }
        self.drop_needless_journal();
        self.outcome.wall_time += started.elapsed();
        let verdict = match conclusion? {
            Some(Conclusion { ending, vacuous_checks, sweep }) => {
                warnings.extend(vacuous_checks);
                self.sweep = sweep.or(self.sweep.take());
                ending.map_or_else(Verdict::Failed, |()| Verdict::Passed)
            }
            None => Verdict::Skipped,
        };
        let printed = self.run.runner.printout().lines[lines_before..].iter();
        let printed = printed.map(|line| format!("at {}: {}", line.time, line.text)).collect();
        Ok(StepsOutcome { verdict, warnings, printed })
    }

    fn conclude(
        &mut self,
        warnings: &mut Vec<Diagnostic>,
        should_stop: &mut dyn FnMut() -> bool,
    ) -> Result<Option<Conclusion>, Diagnostic> {
        let Self { run, registry, options, .. } = self;
        let ending = loop {
            match run.outputs.advance(&mut run.runner, &mut run.simulation) {
                Progress::Paused(_) if should_stop() => return Ok(None),
                Progress::Paused(_) => {}
                Progress::Passed => break Ok(()),
                Progress::Failed(failure) => break Err(failure),
                Progress::AtSweep => {
                    let Some(start) = run.runner.sweep_start() else { continue };
                    return stoppable(should_stop, |cancelled| {
                        let batch = Batch::new(registry, options, cancelled, 1, 1);
                        let tally = batch.search(0, &start)?;
                        batch.conclude_sweep(&start, tally, run, warnings)
                    });
                }
            }
        };
        Ok(Some(Conclusion::of(ending, run)))
    }

    /// Keeps the first failure, and each new warning, for the report.
    fn note(&mut self, steps: &StepsOutcome) {
        if self.outcome.verdict == Verdict::Passed && matches!(steps.verdict, Verdict::Failed(_)) {
            self.outcome.verdict = steps.verdict.clone();
        }
        for warning in &steps.warnings {
            if self.outcome.warnings.len() < MOST_WARNINGS && !self.outcome.warnings.contains(warning) {
                self.outcome.warnings.push(warning.clone());
            }
        }
    }

    pub fn last_line(&self) -> LineResult<'_> {
        let line_runner = self.run.runner.line_runner();
        LineResult { stack: line_runner.stack(), printed: &line_runner.printed, cycles: line_runner.cycles }
    }

    /// Whether a `schedule` or a `glitch` has yet to act, which a snapshot leaves out.
    pub fn has_scheduled_inputs(&self) -> bool {
        self.run.runner.has_scheduled_inputs()
    }

    /// The bytes of a snapshot file.
    pub fn snapshot(&self) -> Result<Vec<u8>, Diagnostic> {
        Ok(self.run.simulation.snapshot().map_err(refusal)?.to_bytes())
    }

    /// Goes to a snapshot. What was scheduled is dropped, and the waveforms start afresh.
    pub fn restore(&mut self, bytes: &[u8]) -> Result<(), Diagnostic> {
        self.require_open()?;
        if self.run.outputs.is_writing_trace() {
            let error = refusal("a board that is writing a trace cannot be restored");
            return Err(error.note("the time in a trace only goes forwards"));
        }
        self.run.simulation.restore(&Snapshot::from_bytes(bytes).map_err(refusal)?).map_err(refusal)?;
        self.run.runner.forget_moment();
        if let Some(waveforms) = &mut self.run.outputs.waveforms {
            waveforms.restart(&self.run.simulation);
        }
        self.journal.add(|| Entry::Restore(bytes.to_vec().into()));
        self.drop_needless_journal();
        Ok(())
    }

    /// Starts to keep the changes of a signal.
    pub fn record(&mut self, name: &str) -> Result<(), Diagnostic> {
        self.run.outputs.waveforms.get_or_insert_default().record(name, &self.run.simulation)
    }

    pub fn waveform(&self, name: &str) -> Result<&Waveform, Diagnostic> {
        let waveform = self.run.outputs.waveforms.as_ref().and_then(|waveforms| waveforms.get(name));
        waveform.unwrap_or_else(|| {
            Err(refusal(format!("`{name}` is not being recorded")).help("call `record` before the steps"))
        })
    }

    /// The report of all that has run so far. Its verdict is that of the first step that failed.
    pub fn outcome(&self) -> Outcome {
        let MainRun { runner, simulation, outputs, .. } = &self.run;
        let profiles = if self.is_closed { &self.profiles } else { outputs.profiles() };
        let summary = Summary::of(runner, simulation, profiles, self.sweep.clone());
        Outcome { summary: Some(summary), ..self.outcome.clone() }
    }

    /// Puts the traces in place, and gives the warnings about `always`. If the script `has_passed`, and so
    /// have all its steps, the memories that have `write_back` are saved.
    pub fn close(&mut self, has_passed: bool) -> Result<Vec<Diagnostic>, Diagnostic> {
        if self.is_closed {
            return Ok(Vec::new());
        }
        let last = self.run_unfiltered("[]", &mut || false)?;
        self.note(&last);
        self.is_closed = true;
        let mut outputs = std::mem::take(&mut self.run.outputs);
        self.run.outputs.waveforms = outputs.waveforms.take();
        self.profiles = outputs.finish(&self.run.simulation)?;
        if has_passed && self.outcome.verdict == Verdict::Passed && self.sweep.is_none() {
            self.plan.write_back(&self.run.simulation)?;
        }
        Ok(last.warnings)
    }
}
