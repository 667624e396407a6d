//! What the window and the worker say to each other.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard};

use marc4_files::Diagnostics;
use marc4_host::Registry;
use marc4_scenarios::Plan;
use marc4_sim::Time;

use crate::gui::session::{
    Breakpoint, ExportRequest, Granularity, History, Moment, Neighbour, Overview, Step, Stop, Target,
    UserInput,
};

pub(in crate::gui) enum Command {
    Open(Target),
    /// Runs the open scenario flat out to its verdict, from the start, with its sweep's event at this offset.
    RunToVerdict(Option<Time>),
    /// Takes back the last change that dropped history.
    Undo,
    FindLastWrite(String),
    Watches(Vec<String>),
    OpenPaused(Target),
    /// Opens it once its file or a plugin has changed, or the user reloads it.
    OpenWhenChanged(Target),
    Close,
    Reload,
    /// These files have changed in nothing that the board is made from.
    KeepBoard(Vec<PathBuf>),
    Restart,
    /// Turns the panes to the one of the board's `mcus` that has this name.
    Chip(String),
    Run,
    RunBack,
    Pause,
    Step(Step, Granularity),
    StepBack(Granularity),
    Seek(Time),
    /// Runs flat out to a time that is yet to come.
    RunTo(Time),
    Act(UserInput),
    Console(String),
    /// Simulated seconds in each real one; infinite for flat out.
    Speed(f64),
    Breakpoints(Vec<Breakpoint>),
    Signals(Vec<String>),
    Budget(usize),
    Page(String, u32),
    /// Opens or closes the serial port of this terminal.
    TogglePort(String),
    StartRecording,
    DiscardRecording,
    SaveRecording(PathBuf),
    SaveSnapshot(PathBuf),
    OpenSnapshot(PathBuf),
    ExportVcd(PathBuf, ExportRequest),
}

pub(in crate::gui) enum Event {
    /// How the latest build went. There are no diagnostics if it went well.
    Built(Diagnostics),
    /// A file of the board has changed.
    Changed,
    /// Something else could not be done.
    Refused(Diagnostics),
    Notice(String),
    /// The worker has changed the speed itself.
    Speed(f64),
    /// The console's answer; `None` asks for the rest of a definition.
    Reply(Option<marc4_scenarios::console::Reply>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::gui) enum Motion {
    Paused,
    Running,
    Stepping,
    Rewinding,
    /// It runs flat out to a moment, past any breakpoints.
    CatchingUp,
}

/// All that the window shows of a board.
pub(in crate::gui) struct Frame {
    pub target: Target,
    pub neighbours: Arc<[Neighbour]>,
    /// The files that the board was made from.
    pub inputs: Arc<[PathBuf]>,
    pub overview: Arc<Overview>,
    pub history: Arc<RwLock<History>>,
    pub moment: Moment,
    pub motion: Motion,
    /// Why it is paused, unless the user asked.
    pub stop: Option<Stop>,
    /// The speed that it has lately run at.
    pub speed: Option<f64>,
    /// The steps so far, while recording.
    pub recording: Option<Vec<String>>,
    /// The path of each open serial port, by its terminal's name.
    pub ports: BTreeMap<String, PathBuf>,
    pub watches: Vec<WatchReading>,
    /// The device types that the board was made with.
    pub registry: Registry,
    pub plan: Arc<Plan>,
}

#[derive(Clone)]
pub(in crate::gui) struct WatchReading {
    pub text: String,
    /// Its value, or why it has none. Forth is run only while the board is paused.
    pub value: Option<Result<String, String>>,
}

impl Frame {
    pub(in crate::gui) fn history(&self) -> RwLockReadGuard<'_, History> {
        self.history.read().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether it is slow enough for the eye to follow the core.
    pub(in crate::gui) fn is_watchable(&self) -> bool {
        self.is_paused()
            || (self.motion == Motion::Running && self.speed.is_some_and(|speed| speed < 0.000_5))
    }

    pub(in crate::gui) fn is_paused(&self) -> bool {
        self.motion == Motion::Paused
    }
}
