//! A scenario that is ready to run.

pub(crate) mod check;
pub(crate) mod condition;
pub(crate) mod delay;
pub(crate) mod forth;
pub(crate) mod images;
pub(crate) mod proof;
pub(crate) mod registers;
pub(crate) mod replay;
mod slowest_clock;
pub(crate) mod values;

use std::path::PathBuf;
use std::sync::Arc;

use marc4_files::{Diagnostic, Location};
use marc4_qforth::Compiled;
use marc4_sim::{Board, ChipId, Input, Simulation, Snapshot, Time};

use self::check::{Check, Origin};
use self::delay::Delay;
use self::forth::Forth;
use self::images::MemoryImage;
use self::replay::Replay;
use crate::file::yaml::Node;
use crate::scenario::Scenario;

/// A board and the steps to take it through, all checked.
pub struct Plan {
    pub(crate) scenario: Scenario,
    pub(crate) board: Arc<Board>,
    /// For each chip.
    pub(crate) compiled: Vec<Option<Arc<Compiled>>>,
    pub(crate) proofs: Vec<Arc<proof::Proof>>,
    pub(crate) images: Vec<MemoryImage>,
    pub(crate) snapshot: Option<Snapshot>,
    pub(crate) always: Vec<Check>,
    pub(crate) steps: Vec<StepInfo>,
    pub(crate) operations: Vec<Operation>,
    pub(crate) warnings: Vec<Diagnostic>,
    /// The scenario with its includes and parameters resolved.
    pub(crate) root: Node,
}

/// One step as it was written. The steps inside a `repeat` follow it, one level deeper.
#[derive(Clone, Debug)]
pub struct StepInfo {
    pub(crate) node: Node,
    pub(crate) depth: usize,
}

impl StepInfo {
    /// The step on one line; a `repeat` comes without its steps.
    pub fn text(&self) -> String {
        if let Some(times) = self.node.get("repeat").and_then(|repeat| repeat.get("times")) {
            return format!("repeat {times} times");
        }
        let entries = self.node.entries().unwrap_or_default().iter();
        entries.map(|(key, value)| format!("{key}: {value}")).collect::<Vec<_>>().join(", ")
    }

    /// Where it is.
    pub fn location(&self) -> Location {
        self.node.span.location()
    }

    /// How many `repeat`s it is inside.
    pub fn depth(&self) -> usize {
        self.depth
    }
}

/// A position in [`Plan::steps`]. A step gives any number of operations, so it is not one of theirs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct StepIndex(pub(crate) usize);

/// Inputs that are applied together, some time after a start.
pub(crate) struct DelayedInputs {
    pub(crate) delay: Delay,
    pub(crate) inputs: Vec<Input>,
}

/// What a `schedule`, a `glitch` or a `sweep` does in the background.
pub(crate) type Event = Vec<DelayedInputs>;

/// A piece of a step. Steps are flattened into these so that a run's place is just an index.
pub(crate) struct Operation {
    pub(crate) step: StepIndex,
    pub(crate) action: Action,
}

pub(crate) enum Action {
    Wait(Delay),
    At(Delay),
    Apply(Vec<Input>),
    Expect(Vec<Check>),
    Remember(Vec<NamedValue>),
    Print(Vec<NamedValue>),
    WaitFor {
        checks: Vec<Check>,
        timeout: Box<Delay>,
    },
    /// Starts a loop, whose `EndRepeat` is at `end`.
    Repeat {
        times: u64,
        end: usize,
    },
    EndRepeat {
        start: usize,
    },
    Replay(Box<Replay>),
    Forth(Box<Forth>),
    Schedule(Event),
    Sweep(Box<Sweep>),
}

/// A value to remember or to print.
pub(crate) struct NamedValue {
    pub(crate) name: String,
    pub(crate) origin: Origin,
}

impl Action {
    pub(crate) fn checks(&self) -> &[Check] {
        match self {
            Self::Expect(checks) | Self::WaitFor { checks, .. } => checks,
            _ => &[],
        }
    }
}

pub(crate) struct Sweep {
    pub(crate) event: Event,
    pub(crate) from: Delay,
    pub(crate) over: Delay,
    /// One machine cycle if it is not given.
    pub(crate) every: Option<Delay>,
    /// The chip whose cycle that is. Without one, it is the fastest.
    pub(crate) chip: Option<ChipId>,
    /// How many points it has with the clock that the board starts with.
    pub(crate) points_at_start: usize,
    /// Whether it is meant to find a failure.
    pub(crate) finds: bool,
}

impl Sweep {
    pub(crate) const MAX_POINTS: u64 = 1_000_000;

    /// The offset of each point if it starts now, of which there is at least one. The error is the cause.
    pub(crate) fn offsets(&self, simulation: &Simulation) -> Result<Vec<Time>, String> {
        let from = self.from.now(simulation);
        let window = self.over.now(simulation);
        let every = self.every.map(|every| every.now(simulation).max(Time::from_nanos(1)));
        let candidates = simulation.mcus().filter(|chip| self.chip.is_none_or(|meant| chip.id() == meant));
        let fastest = candidates.max_by_key(|chip| chip.system_clock());
        let cycles = |count: u64| fastest.map_or(Time::ZERO, |chip| chip.span_of_cycles(count));
        let offset = |point: u64| every.map_or_else(|| cycles(point), |every| every * point);
        if offset(Self::MAX_POINTS) < window {
            return Err(format!("this sweep has more than the limit of {} points", Self::MAX_POINTS));
        }
        let within_window = (0..).map(offset).take_while(|&offset| offset < window || offset == Time::ZERO);
        Ok(within_window.map(|offset| from + offset).collect())
    }
}

impl Plan {
    /// The scenario that it was made from.
    pub fn scenario(&self) -> &Scenario {
        &self.scenario
    }

    /// The board.
    pub fn board(&self) -> &Arc<Board> {
        &self.board
    }

    /// What the compiler made, if the firmware is source. Of several chips, it is the first's.
    pub fn compiled(&self) -> Option<&Arc<Compiled>> {
        self.compiled_for(ChipId::FIRST)
    }

    /// What the compiler made for one chip.
    #[doc(hidden)]
    pub fn compiled_for(&self, chip: ChipId) -> Option<&Arc<Compiled>> {
        self.compiled.get(chip.index())?.as_ref()
    }

    /// What is probably not what was meant, in the firmware and in the board.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The steps.
    pub fn steps(&self) -> &[StepInfo] {
        &self.steps
    }

    /// A new simulation of the board, with its memory images loaded, or at its snapshot.
    pub fn start(&self) -> Result<Simulation, Diagnostic> {
        let refuse = |cause: String| self.root.error(cause);
        let mut simulation = Simulation::new(Arc::clone(&self.board)).map_err(|error| refuse(error.cause))?;
        match &self.snapshot {
            Some(snapshot) => simulation.restore(snapshot).map_err(|error| refuse(error.to_string()))?,
            None => {
                let inputs: Vec<Input> = self.images.iter().map(MemoryImage::input).collect();
                // A device's fault stays with the simulation, and fails the first step.
                _ = simulation.apply(&inputs);
            }
        }
        Ok(simulation)
    }

    /// Saves the memories that have `write_back`.
    pub fn write_back(&self, simulation: &Simulation) -> Result<(), Diagnostic> {
        self.images.iter().try_for_each(|image| image.save(simulation))
    }

    /// The files that fill its memories, including those that it writes back.
    #[doc(hidden)]
    pub fn image_files(&self) -> Vec<PathBuf> {
        let devices = self.root.get("devices").and_then(|devices| devices.entries().ok()).unwrap_or_default();
        devices.iter().filter_map(|(_, device)| device.get("image")?.path().ok()).collect()
    }

    /// How long the steps take, not counting any `wait_for`.
    pub(crate) fn least_duration(&self) -> Time {
        struct OpenRepeat {
            start: Time,
            times: u64,
        }
        let mut time = Time::ZERO;
        let mut repeats = Vec::new();
        for operation in &self.operations {
            match &operation.action {
                Action::Wait(delay) => time += delay.at_start,
                Action::At(instant) => time = time.max(instant.at_start),
                Action::Replay(replay) => time += replay.duration,
                Action::Repeat { times, .. } => repeats.push(OpenRepeat { start: time, times: *times }),
                Action::EndRepeat { .. } => {
                    if let Some(OpenRepeat { start, times }) = repeats.pop() {
                        time = start + (time - start) * times;
                    }
                }
                _ => {}
            }
        }
        time
    }

    /// Every check, in `always` and in the steps.
    pub(crate) fn checks(&self) -> impl Iterator<Item = &Check> {
        let in_steps = self.operations.iter().flat_map(|operation| operation.action.checks());
        self.always.iter().chain(in_steps)
    }

    /// How many points its sweep has, if it has one.
    #[doc(hidden)]
    pub fn sweep_points(&self) -> Option<usize> {
        self.sweep().map(|sweep| sweep.points_at_start)
    }

    /// A step as it was written.
    pub(crate) fn step_node(&self, step: StepIndex) -> &Node {
        &self.steps[step.0].node
    }

    pub(crate) fn sweep(&self) -> Option<&Sweep> {
        self.operations.iter().find_map(|operation| match &operation.action {
            Action::Sweep(sweep) => Some(&**sweep),
            _ => None,
        })
    }
}
