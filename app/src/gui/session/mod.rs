//! A run that a person drives: with history, breakpoints, stepping back and recording.
//!
//! The plan and the journal of what the user did fix the whole run, so any moment of it is reached
//! by restoring a checkpoint and running on. The *head* is the latest moment that has been run.
//! Before it, running only repeats what is known, and doing something new forgets the rest.
//!
//! Nothing here looks at the wall clock, and each call does a bounded amount of work.

mod breakpoint;
mod buses;
mod export;
mod future;
mod history;
mod journal;
mod lines;
mod machine;
mod moment;
mod open;
mod overview;
mod reference;
mod rewind;
mod series;
mod stops;
mod trace;
mod words;

use std::collections::VecDeque;
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, PoisonError, RwLock, RwLockWriteGuard};

use marc4_files::{Diagnostic, Diagnostics};
use marc4_scenarios::console::Reply;
use marc4_scenarios::{Plan, Runner};
use marc4_sim::{ChipView, Observer, Simulation, Snapshot, Time, Unobserved, Value};

pub use breakpoint::{Breakpoint, LineMap};
pub use buses::{Bus, Decoded};
pub use export::{Export, ExportRequest};
use future::DroppedFuture;
pub use future::Rebuilt;
use history::Recorder;
pub use history::{Activity, Group, History};
use journal::Entry;
pub use journal::UserInput;
pub use machine::Verdict;
use machine::{Checkpoint, Machine};
pub use moment::{Analysis, Culprit, LevelAnalysis, MEMORY_PAGE, Moment, Pages};
pub use open::{Neighbour, Opened, Plugins, Target, neighbours};
pub use overview::{DeviceOverview, Overview};
pub use reference::{Comparison, RecordedChannel, Reference};
pub use rewind::{SearchProgress, WriteSearch};
use stops::StopConditions;
pub use stops::{Granularity, Step, Stop};
pub use trace::{Bounds, Bucket, Trace};
pub use words::WordMap;

/// The memory that history may take unless told otherwise, in bytes.
pub const DEFAULT_BUDGET: usize = 256 << 20;

/// The work between checkpoints, in machine cycles, and what an observation counts as.
const CHECKPOINT_WORK: u64 = 500_000;
const OBSERVATION_WORK: u64 = 16;
/// A newly chosen signal is filled in over this many of the latest checkpoints.
const BACKFILLED_CHECKPOINTS: usize = 32;
/// The least time between one key's change and the next, which outlasts usual debouncing.
const KEY_TIME: Time = Time::from_millis(80);
const INTERRUPTS_ENABLED: &str = "int.enabled";
const LONGEST_RUN: Time = Time::from_nanos(i64::MAX as u64);

/// Where a session begins.
#[derive(Clone, Debug)]
pub enum Start {
    /// At power-on, following the scenario's steps.
    WithSteps,
    /// The same, with the event of its sweep at this offset.
    SweepPoint(Time),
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
    origin: Start,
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
    /// Where the step that is being made began.
    step_start: Option<Time>,
    /// The steps that a step back can undo, latest last.
    steps_made: Vec<Range<Time>>,
    /// Latest last.
    dropped: Vec<DroppedFuture>,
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
        Self::about(plan, start, None)
    }

    /// The same, with the debugger, the console and the interrupts on the chip of this name, or else on the first.
    pub fn about(plan: Arc<Plan>, start: &Start, chip: Option<&str>) -> Result<Self, Diagnostic> {
        let mut simulation = plan.start()?;
        let chip = chip.and_then(|name| simulation.mcu_named(name)).map(ChipView::id).unwrap_or_default();
        simulation.choose_chip(Some(chip));
        if let Start::At(snapshot) = start {
            simulation.restore(snapshot).map_err(refusal)?;
        }
        let runner = match start {
            Start::WithSteps if !plan.steps().is_empty() => Some(Runner::new(Arc::clone(&plan))),
            Start::SweepPoint(offset) if !plan.steps().is_empty() => {
                Some(Runner::at_sweep_point(Arc::clone(&plan), *offset))
            }
            _ => None,
        };
        let has_steps = runner.is_some();
        let overview = Arc::new(Overview::new(&plan, &simulation));
        let mut recorder = Recorder::with_marks(chip);
        for name in overview.signals.iter().filter(|name| is_plain_net(name)) {
            recorder.add(name, &simulation);
        }
        recorder.add(INTERRUPTS_ENABLED, &simulation);
        recorder.start_at(&simulation);
        let mut machine = Machine::new(simulation, &plan, runner);
        let checkpoints = [machine.checkpoint().map_err(refusal)?].into();
        machine.settle(&[], &mut recorder);
        let mut session = Self {
            plan,
            overview,
            journal: Vec::new(),
            origin: start.clone(),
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
            step_start: None,
            steps_made: Vec::new(),
            dropped: Vec::new(),
        };
        session.move_head();
        if !has_steps && session.start > Time::ZERO {
            session.release_keys();
        }
        Ok(session)
    }

    /// Lets go of the keys that a snapshot has down, as nobody is holding them now.
    fn release_keys(&mut self) {
        let Ok(at_power_on) = Simulation::new(Arc::clone(self.plan.board())) else { return };
        let is_down = |simulation: &Simulation, key: &str| {
            simulation.signal(key).is_ok_and(|key| simulation.read(key) == Ok(Value::Flag(true)))
        };
        for key in self.overview.devices.iter().flat_map(DeviceOverview::key_signals) {
            if is_down(&self.machine.simulation, &key)
                && !is_down(&at_power_on, &key)
                && let Ok(mut entry) = Entry::new(&UserInput::Key(key, false), &self.machine.simulation)
            {
                entry.time += KEY_TIME;
                journal::insert(&mut self.journal, entry);
            }
        }
    }

    /// The offset of the sweep's event, if one was chosen.
    pub fn sweep_offset(&self) -> Option<Time> {
        if let Start::SweepPoint(offset) = self.origin { Some(offset) } else { None }
    }

    /// The code breakpoint that the core stands on.
    pub fn breakpoint_here(&self) -> Option<Stop> {
        self.stops.on_code(self.simulation())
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
        self.step_start = Some(self.now());
        self.stops.begin_step(step, granularity, &self.overview.words, &self.machine.simulation);
    }

    /// Calls off any step that has begun.
    pub fn cancel_step(&mut self) {
        self.step_start = None;
        self.stops.cancel_step();
    }

    /// Runs some of the way to `until`, and says if there is a reason to stop.
    pub fn advance(&mut self, until: Time) -> Option<Stop> {
        self.advance_observed(until, &mut Unobserved)
    }

    /// Whether the board is at the latest moment that has been run.
    pub fn is_at_head(&self) -> bool {
        self.now() >= self.head
    }

    /// [`Session::advance`], with an observer that sees only what has not been run before.
    pub fn advance_observed(&mut self, until: Time, outside: &mut dyn Observer) -> Option<Stop> {
        if self.advance_backfill() {
            return None;
        }
        let is_new = self.is_at_head();
        let was_running = self.is_following_steps();
        let until = until.min(if is_new { LONGEST_RUN } else { self.head });
        let mut observer: &mut dyn Observer =
            &mut (is_new.then_some((&mut self.recorder, outside)), &mut self.stops);
        let is_on_code = self.machine.advance(&self.journal, until, &mut observer);
        if is_new {
            if std::mem::take(&mut self.machine.has_undone_line) {
                self.forget_undone_line();
            }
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
        let now = self.now();
        self.steps_made.extend(self.step_start.filter(|&start| start < now).map(|start| start..now));
        self.cancel_step();
        Some(stop)
    }

    /// Whether the scenario's steps are under way.
    pub fn is_following_steps(&self) -> bool {
        matches!(self.machine.verdict(), Verdict::Running(_))
    }

    /// Does something to the board. In the past, that drops all that came later, until it is
    /// [restored](Session::restore_future).
    pub fn act(&mut self, user_input: &UserInput) -> Result<(), Diagnostic> {
        let mut entry = Entry::new(user_input, self.simulation())?;
        self.forget_future();
        if entry.is_key()
            && let Some(last) = self.journal.iter().rfind(|other| other.is_key())
        {
            entry.time = entry.time.max(last.time + KEY_TIME);
        }
        journal::insert(&mut self.journal, entry);
        self.machine.settle(&self.journal, &mut self.recorder);
        self.move_head();
        Ok(())
    }

    /// What the user has done up to the head, as a scenario's steps.
    pub fn recorded_steps(&self) -> Vec<String> {
        journal::steps(&self.journal, self.start, self.head)
    }

    /// The text of a scenario at `destination` that repeats a session begun as [`Start::BoardOnly`].
    pub fn recording(&self, destination: &Path) -> String {
        let name = destination.file_stem().unwrap_or_default().to_string_lossy();
        self.plan.scenario().including_with_steps(&name, &self.recorded_steps(), destination)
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
            is_needed |= recorder.add(name, self.simulation());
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

fn is_plain_net(name: &str) -> bool {
    name.starts_with("net.") && Group::parse(name).is_none()
}

fn is_always_recorded(name: &str) -> bool {
    is_plain_net(name) || name == INTERRUPTS_ENABLED
}

#[cfg(test)]
mod tests;
