//! A run that a person drives: with history, breakpoints, stepping back and recording.
//!
//! The plan and the journal of what the user did fix the whole run, so any moment of it is reached
//! by restoring a checkpoint and running on. The *head* is the latest moment that has been run.
//! Before it, running only repeats what is known, and doing something new forgets the rest.
//!
//! Nothing here looks at the wall clock, and each call does a bounded amount of work.

mod buses;
mod export;
mod history;
mod journal;
mod machine;
mod moment;
mod open;
mod overview;
mod rewind;
mod series;
mod stops;
mod trace;

use std::collections::VecDeque;
use std::path::Path;
use std::sync::{Arc, PoisonError, RwLock, RwLockWriteGuard};

use marc4_files::{Diagnostic, Diagnostics};
use marc4_scenarios::Plan;
use marc4_scenarios::console::Reply;
use marc4_sim::{Observer, Simulation, Snapshot, Time};

pub use buses::{Bus, Decoded};
pub use export::Export;
use history::Recorder;
pub use history::{Activity, History};
use journal::Entry;
pub use journal::UserInput;
pub use machine::Verdict;
use machine::{Checkpoint, Machine};
pub use moment::{Analysis, Culprit, LevelAnalysis, MEMORY_PAGE, Moment, Pages};
pub use open::{Neighbour, Opened, Plugins, Target, neighbours};
pub use overview::{DeviceOverview, Overview};
use stops::StopConditions;
pub use stops::{Breakpoint, Granularity, Step, Stop};
pub use trace::{Bounds, Bucket, Trace};

/// The memory that history may take unless told otherwise, in bytes.
pub const DEFAULT_BUDGET: usize = 256 << 20;

/// The work between checkpoints, in machine cycles, and what an observation counts as.
const CHECKPOINT_WORK: u64 = 500_000;
const OBSERVATION_WORK: u64 = 16;
/// A newly chosen signal is filled in over this many of the latest checkpoints.
const BACKFILLED_CHECKPOINTS: usize = 32;
/// The least time between one key's change and the next, which outlasts usual debouncing.
const KEY_TIME: Time = Time::from_millis(80);
const LONGEST_RUN: Time = Time::from_nanos(i64::MAX as u64);

/// Where a session begins.
#[derive(Clone, Debug)]
pub enum Start {
    /// At power-on, following the scenario's steps.
    WithSteps,
    /// At power-on, leaving the steps out.
    BoardOnly,
    /// At a snapshot of the board.
    At(Box<Snapshot>),
}

/// See the [module](self).
pub struct Session {
    plan: Arc<Plan>,
    overview: Arc<Overview>,
    machine: Machine,
    journal: Vec<Entry>,
    start: Time,
    head: Time,
    /// The analysis at the head, while the machine is elsewhere.
    analysis_at_head: Option<Arc<Analysis>>,
    /// Oldest first, and never empty.
    checkpoints: VecDeque<Checkpoint>,
    work_at_checkpoint: u64,
    budget: usize,
    history: Arc<RwLock<History>>,
    recorder: Recorder,
    chosen: Vec<String>,
    /// A second run that records the past of newly chosen signals.
    backfill: Option<Backfill>,
    stops: StopConditions,
}

struct Backfill {
    machine: Machine,
    recorder: Recorder,
}

fn refusal(cause: impl ToString) -> Diagnostic {
    Diagnostic::error(cause.to_string())
}

fn refused_line(errors: Diagnostics) -> Reply {
    let mut reply = Reply::default();
    reply.errors = errors;
    reply
}

fn write(history: &RwLock<History>) -> RwLockWriteGuard<'_, History> {
    history.write().unwrap_or_else(PoisonError::into_inner)
}

impl Session {
    /// Starts a plan's board.
    pub fn new(plan: Arc<Plan>, start: &Start) -> Result<Self, Diagnostic> {
        let mut simulation = plan.start()?;
        if let Start::At(snapshot) = start {
            simulation.restore(snapshot).map_err(refusal)?;
        }
        let has_steps = matches!(start, Start::WithSteps) && !plan.steps().is_empty();
        let overview = Arc::new(Overview::new(&plan, &simulation));
        let mut recorder = Recorder::with_marks();
        for name in overview.signals.iter().filter(|name| is_always_recorded(name)) {
            recorder.add(name, simulation.signal(name).map_err(refusal)?);
        }
        recorder.start_at(&simulation);
        let mut machine = Machine::new(simulation, &plan, has_steps);
        let checkpoints = [machine.checkpoint().map_err(refusal)?].into();
        machine.settle(&[], &mut recorder);
        let mut session = Self {
            plan,
            overview,
            journal: Vec::new(),
            start: machine.now(),
            head: machine.now(),
            machine,
            analysis_at_head: None,
            checkpoints,
            work_at_checkpoint: 0,
            budget: DEFAULT_BUDGET,
            history: Arc::default(),
            recorder,
            chosen: Vec::new(),
            backfill: None,
            stops: StopConditions::default(),
        };
        session.move_head();
        Ok(session)
    }

    /// What does not change about the board.
    pub fn overview(&self) -> &Arc<Overview> {
        &self.overview
    }

    /// The board as it is now.
    pub fn simulation(&self) -> &Simulation {
        &self.machine.simulation
    }

    /// The time that the board is at.
    pub fn now(&self) -> Time {
        self.machine.now()
    }

    /// The traces. They are locked only for as long as it takes to add a slice's changes.
    pub fn history(&self) -> &Arc<RwLock<History>> {
        &self.history
    }

    /// Bounds the memory that traces and checkpoints take, from the next advance on.
    pub fn set_budget(&mut self, bytes: usize) {
        self.budget = bytes;
    }

    /// Replaces the breakpoints.
    pub fn set_breakpoints(&mut self, breakpoints: Vec<Breakpoint>) {
        self.stops.set(breakpoints, &self.machine.simulation);
        self.stops.arm(&mut self.machine.simulation);
    }

    /// Makes [`Session::advance`] stop after a step from here.
    pub fn begin_step(&mut self, step: Step, granularity: Granularity) {
        self.stops.begin_step(step, granularity, &self.machine.simulation);
    }

    /// Calls off any step that has begun.
    pub fn cancel_step(&mut self) {
        self.stops.cancel_step();
    }

    /// Runs some of the way to `until`, and says if there is a reason to stop.
    pub fn advance(&mut self, until: Time) -> Option<Stop> {
        if self.advance_backfill() {
            return None;
        }
        let is_new = self.now() >= self.head;
        let was_running = self.is_following_steps();
        let until = until.min(if is_new { LONGEST_RUN } else { self.head });
        let mut observer: &mut dyn Observer = &mut (is_new.then_some(&mut self.recorder), &mut self.stops);
        let is_on_code = self.machine.advance(&self.journal, until, &mut observer);
        if is_new {
            self.move_head();
        }
        let stop = self.stops.take(is_on_code, &self.machine.simulation);
        let stop = if self.machine.fault.is_some() {
            Stop::Fault
        } else if was_running && !self.is_following_steps() {
            Stop::Verdict
        } else {
            stop?
        };
        self.cancel_step();
        Some(stop)
    }

    fn is_following_steps(&self) -> bool {
        matches!(self.machine.verdict(), Verdict::Running(_))
    }

    /// Does something to the board. In the past, that forgets all that came later.
    pub fn act(&mut self, user_input: &UserInput) -> Result<(), Diagnostic> {
        let mut entry = Entry::new(user_input, self.simulation())?;
        if self.now() < self.head {
            self.forget_future();
        }
        if entry.is_key
            && let Some(last) = self.journal.iter().rfind(|other| other.is_key)
        {
            entry.time = entry.time.max(last.time + KEY_TIME);
        }
        self.journal.insert(self.journal.partition_point(|other| other.time <= entry.time), entry);
        self.machine.settle(&self.journal, &mut self.recorder);
        self.move_head();
        Ok(())
    }

    /// Gives a line to the Forth console, or returns `None` if it stops inside a definition.
    /// `should_stop` is asked as it runs. A line that is stopped or fails leaves no trace.
    pub fn enter(&mut self, text: &str, should_stop: &mut dyn FnMut(Time) -> bool) -> Option<Reply> {
        if self.is_following_steps() {
            let error = Diagnostic::error("the scenario's steps are driving the board");
            return Some(refused_line(error.help("let them end, or open the board alone").into()));
        }
        if self.machine.console().is_ok_and(|console| console.is_unfinished(text)) {
            return None;
        }
        if self.now() < self.head {
            self.forget_future();
        }
        self.cancel_step();
        let start = self.now();
        let position = self.machine.entries_done();
        self.machine.simulation.set_breakpoints([]);
        let reply = self.machine.enter(text, &mut self.recorder, should_stop);
        self.stops.arm(&mut self.machine.simulation);
        if reply.errors.0.is_empty() {
            self.journal.insert(position, Entry::of_line(text, start, self.now() - start));
            self.machine.settle(&self.journal, &mut self.recorder);
        } else {
            self.recorder.hand_over(&mut write(&self.history), &self.machine.simulation);
            self.forget_traces_after_now();
        }
        self.move_head();
        Some(reply)
    }

    /// What the user has done up to the head, as a scenario's steps.
    pub fn recorded_steps(&self) -> Vec<String> {
        journal::steps(&self.journal, self.start, self.head)
    }

    /// The text of a scenario at `destination` that repeats a session begun as [`Start::BoardOnly`].
    pub fn recording(&self, destination: &Path) -> String {
        let name = destination.file_stem().unwrap_or_default().to_string_lossy();
        self.plan.scenario().with_steps(&name, &self.recorded_steps(), destination)
    }

    /// Saves the memories that have `write_back`, as they are at the head.
    pub fn write_back(&mut self) -> Result<(), Diagnostic> {
        self.seek(self.head);
        if self.machine.fault.is_some() { Ok(()) } else { self.plan.write_back(self.simulation()) }
    }

    /// Records these signals beside the nets. Names that are no signal are passed over.
    pub fn choose_signals(&mut self, names: Vec<String>) {
        self.recorder.retain(|name| is_always_recorded(name) || names.iter().any(|other| other == name));
        self.chosen = names;
        self.start_backfill();
    }

    fn start_backfill(&mut self) {
        write(&self.history).signals.retain(|name, _| self.recorder.has(name));
        self.backfill = None;
        let mut recorder = Recorder::default();
        let mut is_needed = false;
        for name in self.chosen.iter().filter(|name| !self.recorder.has(name)) {
            if let Ok(signal) = self.simulation().signal(name) {
                recorder.add(name, signal);
                is_needed = true;
            }
        }
        let from = &self.checkpoints[self.checkpoints.len().saturating_sub(BACKFILLED_CHECKPOINTS)];
        if is_needed && let Ok(mut machine) = self.machine.fork(from) {
            recorder.start_at(&machine.simulation);
            machine.settle(&self.journal, &mut recorder);
            self.backfill = Some(Backfill { machine, recorder });
        }
    }

    /// Fills in some of the past of newly chosen signals. Returns whether there was any to fill.
    pub fn advance_backfill(&mut self) -> bool {
        let Some(Backfill { mut machine, mut recorder }) = self.backfill.take() else { return false };
        machine.advance(&self.journal, self.head, &mut recorder);
        recorder.hand_over(&mut write(&self.history), &machine.simulation);
        if machine.has_reached(self.head) {
            self.recorder.merge(recorder);
        } else {
            self.backfill = Some(Backfill { machine, recorder });
        }
        true
    }
}

fn is_always_recorded(name: &str) -> bool {
    name.starts_with("net.") || name == "int.enabled"
}

#[cfg(test)]
mod tests;
