//! Runs a scenario while something outside, such as a serial port, types into its board.
//!
//! What is typed is applied just as a `schedule` step would apply it, so those steps repeat the run.

use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;

use marc4_files::{AtomicFile, Diagnostic, check_output, is_stream, write_atomic};
use marc4_host::Registry;
use marc4_sim::{Halt, Input, Observer, Shape, Signal, Simulation, Time, Value};

use super::one::{Conclusion, MainRun};
use super::{Batch, Job, RunOptions, Shard};
use crate::file::search::REPRODUCTION_ENDING;
use crate::file::yaml::Node;
use crate::report::Outcome;
use crate::{Plan, Progress, Scenario};

/// The steps of a board that has none. It runs until it is stopped.
const ENDLESS: &str = "steps: [wait: 100y]";
const TICK: Time = Time::from_nanos(1);

/// Text for a signal.
pub struct Typed {
    pub name: String,
    pub signal: Signal,
    pub text: String,
}

pub struct Exchange {
    pub typed: Vec<Typed>,
    /// How far the board may run before the next exchange.
    pub until: Time,
}

/// The outside. It observes the whole run.
pub trait Link: Observer {
    /// Joins the board, which has not run yet.
    fn connect(&mut self, simulation: &Simulation) -> Result<(), Diagnostic>;

    /// Waits until the board may run on.
    fn exchange(&mut self, simulation: &Simulation) -> Exchange;

    /// The signals that show what the board has said, for the recording to check.
    fn answers(&self) -> Vec<String>;
}

/// The one scenario that these paths and this filter choose. A file may also hold just a board.
pub fn select_one(paths: &[PathBuf], filter: &str) -> Result<Scenario, Diagnostic> {
    if let [path] = paths
        && !path.is_dir()
        && let [board] = &Scenario::read_file(path)?[..]
        && !board.has_steps()
    {
        return Ok(board.clone());
    }
    match &super::select(paths, filter, Shard::default())?[..] {
        [Job::Scenario(scenario)] => Ok(scenario.clone()),
        [Job::Unreadable(_, error)] => Err(error.clone()),
        several => Err(Diagnostic::error(format!(
            "a port joins one board, but there are {} scenarios",
            several.len()
        ))
        .help("choose one with `--filter`, or name the board's own file")),
    }
}

/// Where a recording goes if its user names no file.
pub fn usual_recording(scenario: &Scenario) -> PathBuf {
    let mut name = scenario.path().file_stem().unwrap_or_default().to_owned();
    name.push(format!("-serial{REPRODUCTION_ENDING}"));
    scenario.path().with_file_name(name)
}

/// Runs `scenario`, and writes one that repeats the run to `recording`. A board with no steps runs until
/// `cancelled` is set, and then passes.
pub fn run(
    scenario: &Scenario,
    registry: &Registry,
    options: &RunOptions,
    cancelled: &AtomicBool,
    link: &mut dyn Link,
    recording: &Path,
) -> Outcome {
    let batch = Batch::new(registry, options, cancelled, 1, 1);
    let is_endless = !scenario.has_steps();
    let endless = is_endless.then(|| scenario.overridden(ENDLESS, Path::new("")).ok()).flatten();
    batch.run_as(0, endless.as_ref().unwrap_or(scenario), |run, outcome| {
        run.is_driven_from_outside = true;
        refuse_sweep(run.runner.plan())?;
        check_output(recording, "yaml", &outcome.inputs)?;
        if !is_stream(recording) {
            AtomicFile::create(recording)?;
        }
        link.connect(&run.simulation)?;
        let (mut steps, conclusion) = batch.converse(run, link, is_endless);

        let plan = run.runner.plan();
        if is_endless {
            steps.push(format!("at: {}", run.simulation.now()));
        } else {
            let own_steps = plan.root.require("steps")?.items()?;
            steps.extend(own_steps.iter().map(|step| plan.scenario().own_line(step)));
        }
        if conclusion.as_ref().is_some_and(|conclusion| conclusion.ending.is_ok()) {
            steps.extend(link.answers().iter().filter_map(|name| expectation(name, &run.simulation)));
        }
        let name = format!("{}, as recorded", scenario.document.get("name").map_or("A session", Node::name));
        let text = scenario.with_steps(&name, &steps, recording);
        write_atomic(recording, text.as_bytes())?;
        if let Err(error) = Scenario::parse(recording, &text) {
            outcome
                .warnings
                .push(Diagnostic::warning(format!("the recording cannot be run: {}", error.message)));
        }
        Ok(conclusion)
    })
}

fn refuse_sweep(plan: &Plan) -> Result<(), Diagnostic> {
    match plan.steps().iter().find(|step| step.node.get("sweep").is_some()) {
        Some(step) => Err(step.node.error("a sweep runs many times, so it cannot be joined to a port")),
        None => Ok(()),
    }
}

fn entry(name: &str, value: &Value, shape: Shape) -> String {
    format!("{}: {}", Value::Text(name.to_owned()).display(Shape::Text), value.display(shape))
}

fn expectation(name: &str, simulation: &Simulation) -> Option<String> {
    let signal = simulation.signal(name).ok()?;
    Some(format!("expect: {{{}}}", entry(name, &simulation.read(signal).ok()?, signal.shape())))
}

impl Batch<'_> {
    /// Runs to the end, and gives a `schedule` step for each time that something was typed.
    fn converse(
        &self,
        run: &mut MainRun,
        link: &mut dyn Link,
        is_endless: bool,
    ) -> (Vec<String>, Option<Conclusion>) {
        let MainRun { runner, simulation, outputs, .. } = run;
        let start = simulation.now();
        let mut until = start;
        let mut steps = Vec::new();
        let mut ending = self.drive(runner, simulation, |runner, simulation| {
            if simulation.now() >= until {
                // The steps of this instant may have run already, so what is typed belongs to the next.
                let time = simulation.now() + TICK;
                let exchange = link.exchange(simulation);
                until = exchange.until.max(time);
                let mut entries = Vec::new();
                let mut inputs = Vec::new();
                for Typed { name, signal, text } in exchange.typed {
                    let value = Value::Text(text);
                    entries.push(entry(&name, &value, Shape::Text));
                    inputs.push(Input::Write(signal, value));
                }
                if !inputs.is_empty() {
                    let entries = entries.join(", ");
                    steps.push(format!("schedule: {{after: {}, do: {{set: {{{entries}}}}}}}", time - start));
                    runner.schedule_first(time, inputs);
                }
            }
            let stop = until.min(outputs.next_stop());
            runner.advance(simulation, stop, &mut (outputs.observer(), &mut *link))
        });
        // The recording ends with all that is due at its last instant done.
        while is_endless && ending.is_none() {
            ending = match runner.advance(simulation, simulation.now(), &mut (outputs.observer(), &mut *link))
            {
                Progress::Failed(failure) => Some(Err(failure)),
                Progress::Paused(Halt::Unfinished | Halt::Observer) => None,
                _ => Some(self.judge_findings(runner, simulation)),
            };
        }
        (steps, ending.map(|ending| Conclusion::of(ending, run)))
    }
}
