//! The thread that runs the board. The window sends it commands and takes its latest frame, and
//! so never waits on the simulation. While paused it sleeps until a command or a file wakes it.

mod build;
mod commands;
mod file_watcher;
mod messages;
mod ports;

use std::path::PathBuf;
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crossbeam::channel::{Receiver, Sender, at, never, select, unbounded};
use crossbeam::queue::ArrayQueue;
use marc4_sim::Time;

use crate::gui::session::{
    Breakpoint, DEFAULT_BUDGET, Export, Neighbour, Opened, Pages, Plugins, SearchProgress, Session, Stop,
    Target, WriteSearch,
};
use crate::pace::Pace;
use crate::serial::Ports;

use file_watcher::FileWatcher;
pub(super) use messages::{Command, Event, Frame, Motion, WatchReading};

const TICK: Duration = Duration::from_millis(16);
/// A sleeping board would pass any length of time in one advance, so each is given no more than this.
const LONGEST_SLICE: Time = Time::from_secs(1);
/// How long closing the window waits for memories to be saved, should a plugin have hung.
const CLOSING_TIMEOUT: Duration = Duration::from_secs(3);

/// The window's end of the worker.
pub(super) struct WorkerHandle {
    commands: Sender<Command>,
    pub(super) events: Receiver<Event>,
    /// The latest frame, which is `None` once no board is open.
    pub(super) latest: Arc<ArrayQueue<Option<Frame>>>,
    thread: JoinHandle<()>,
}

impl WorkerHandle {
    pub(super) fn start(context: egui::Context, plugins: Plugins) -> Self {
        let (commands, inbox) = unbounded();
        let (outbox, events) = unbounded();
        let latest = Arc::new(ArrayQueue::new(1));
        let shared = Arc::clone(&latest);
        let thread = std::thread::spawn(move || Worker::new(context, plugins, outbox, shared).serve(&inbox));
        Self { commands, events, latest, thread }
    }

    pub(super) fn send(&self, command: Command) {
        _ = self.commands.send(command);
    }

    pub(super) fn has_died(&self) -> bool {
        self.thread.is_finished()
    }
}

impl Drop for WorkerHandle {
    fn drop(&mut self) {
        self.send(Command::Close);
        // The worker ends once its sender is dropped.
        let (unconnected, _) = unbounded();
        self.commands = unconnected;
        let deadline = Instant::now() + CLOSING_TIMEOUT;
        while let Ok(event) = self.events.recv_deadline(deadline) {
            if let Event::Refused(errors) = event {
                eprintln!("{}", errors.render(false));
            }
        }
    }
}

struct Board {
    session: Session,
    target: Target,
    neighbours: Arc<[Neighbour]>,
    is_recording: bool,
    /// It is last, as its libraries must outlive the session.
    opened: Opened,
}

/// A VCD that is being written, and where to.
struct PendingExport {
    export: Export,
    path: PathBuf,
}

/// Where a board is catching up to, and what it does there.
#[derive(Clone)]
struct Goal {
    until: Time,
    /// Whether a verdict on the way ends it.
    ends_at_verdict: bool,
    /// The moment to show afterwards, if that is an earlier one.
    then_show: Option<Time>,
    then: Motion,
}

struct Worker {
    context: egui::Context,
    plugins: Plugins,
    events: Sender<Event>,
    latest: Arc<ArrayQueue<Option<Frame>>>,
    /// What the user last opened, even if it did not build.
    wanted: Option<Target>,
    watcher: FileWatcher,
    export: Option<PendingExport>,
    board: Option<Board>,
    motion: Motion,
    stop: Option<Stop>,
    goal: Option<Goal>,
    /// It takes the place of the breakpoints while the board is rewinding.
    search: Option<WriteSearch>,
    watches: Vec<String>,
    pace: Pace,
    breakpoints: Vec<Breakpoint>,
    signals: Vec<String>,
    budget: usize,
    pages: Pages,
    ports: Ports,
}

impl Worker {
    fn new(
        context: egui::Context,
        plugins: Plugins,
        events: Sender<Event>,
        latest: Arc<ArrayQueue<Option<Frame>>>,
    ) -> Self {
        Self {
            context,
            plugins,
            events,
            latest,
            wanted: None,
            watcher: FileWatcher::nothing(),
            export: None,
            board: None,
            motion: Motion::Paused,
            stop: None,
            goal: None,
            search: None,
            watches: Vec::new(),
            pace: Pace::new(1.0, Instant::now(), Time::ZERO),
            breakpoints: Vec::new(),
            signals: Vec::new(),
            budget: DEFAULT_BUDGET,
            pages: Pages::new(),
            ports: Ports::default(),
        }
    }

    fn serve(mut self, inbox: &Receiver<Command>) {
        let mut next_tick = None;
        loop {
            let alarm =
                [next_tick, self.watcher.deadline()].into_iter().flatten().min().map_or_else(never, at);
            let mut has_news = next_tick.is_some();
            select! {
                recv(inbox) -> first => {
                    let Ok(first) = first else { return };
                    self.execute_all([first].into_iter().chain(inbox.try_iter()).collect());
                    has_news = true;
                }
                recv(self.watcher.notifications) -> _ => self.watcher.note_activity(),
                recv(alarm) -> _ => {}
            }
            if self.watcher.has_changed() {
                self.execute_all(vec![Command::Reload]);
                has_news = true;
            }
            if has_news {
                let end = Instant::now() + TICK;
                next_tick = self.work(end).then_some(end);
                self.publish();
            }
        }
    }

    /// Works until `end` at the latest. Returns whether there will be more to do.
    fn work(&mut self, end: Instant) -> bool {
        self.serve_ports();
        let mut is_busy = true;
        while is_busy && Instant::now() < end {
            // Each time, as a board that has caught up goes on at its pace.
            let target =
                if self.motion == Motion::Running { self.pace.target(end - TICK) } else { Time::MAX };
            is_busy = self.write_export() | self.move_board(target);
        }
        if let Some(board) = &self.board {
            self.pace.note(Instant::now(), board.session.now());
        }
        is_busy || self.motion != Motion::Paused
    }

    fn move_board(&mut self, target: Time) -> bool {
        let Some(Board { session, .. }) = &mut self.board else { return false };
        let stop = match self.motion {
            Motion::CatchingUp => {
                self.catch_up();
                self.move_ports();
                return true;
            }
            Motion::Rewinding => match self.search.take().map(|search| session.search_back(search)) {
                None => session.run_back(),
                Some(SearchProgress::Found(stop)) => Some(stop),
                Some(SearchProgress::Unfinished(search)) => {
                    self.search = Some(search);
                    None
                }
                Some(SearchProgress::NotFound(signal)) => {
                    self.motion = Motion::Paused;
                    self.send(Event::Notice(format!(
                        "Nothing in the history wrote {signal} before this moment"
                    )));
                    None
                }
            },
            Motion::Running | Motion::Stepping if session.now() < target => {
                session.advance_observed(target.min(session.now() + LONGEST_SLICE), &mut self.ports)
            }
            _ => return session.advance_backfill(),
        };
        if stop.is_some() {
            self.motion = Motion::Paused;
            self.stop = stop;
        }
        true
    }

    /// Runs some of the way to the goal.
    fn catch_up(&mut self) {
        let Some((Board { session, .. }, goal)) = self.board.as_mut().zip(self.goal.clone()) else {
            self.motion = Motion::Paused;
            return;
        };
        let stop = if session.now() < goal.until {
            match session.advance(goal.until.min(session.now() + LONGEST_SLICE)) {
                Some(Stop::Fault) => Some(Stop::Fault),
                Some(Stop::Verdict) if goal.ends_at_verdict => Some(Stop::Verdict),
                _ => return,
            }
        } else {
            None
        };
        if let Some(time) = goal.then_show {
            session.seek(time);
        }
        let motion = if stop.is_some() { Motion::Paused } else { goal.then };
        let stop = stop.or_else(|| session.breakpoint_here().filter(|_| motion == Motion::Paused));
        self.set_motion(motion);
        self.stop = stop;
    }

    fn write_export(&mut self) -> bool {
        let Some(PendingExport { export, path }) = self.export.take() else { return false };
        let left_out = export.left_out().join(", ");
        match export.advance() {
            Ok(Some(export)) => self.export = Some(PendingExport { export, path }),
            Ok(None) if left_out.is_empty() => self.announce_saved(&path),
            Ok(None) => self.send(Event::Notice(format!(
                "Saved {}, without what such a file cannot hold: {left_out}",
                path.display()
            ))),
            Err(error) => self.send(Event::Refused(error.into())),
        }
        true
    }

    fn send(&self, event: Event) {
        _ = self.events.send(event);
    }

    fn publish(&mut self) {
        let moment = self.board.as_ref().map(|board| board.session.moment(&self.pages));
        // A device can also fail as it is read.
        if self.motion == Motion::Running && moment.as_ref().is_some_and(|moment| moment.fault.is_some()) {
            self.motion = Motion::Paused;
            self.stop = Some(Stop::Fault);
        }
        let is_paused = self.motion == Motion::Paused;
        let read = |text: &String| {
            let value = self.board.as_mut().and_then(|board| board.session.watch(text, is_paused));
            WatchReading { text: text.clone(), value }
        };
        let watches = self.watches.iter().map(read).collect();
        self.latest.force_push(self.board.as_ref().zip(moment).map(|(board, moment)| Frame {
            target: board.target.clone(),
            neighbours: Arc::clone(&board.neighbours),
            inputs: Arc::clone(&board.opened.inputs),
            overview: Arc::clone(board.session.overview()),
            history: Arc::clone(board.session.history()),
            moment,
            motion: self.motion,
            stop: self.stop.clone(),
            speed: self.pace.achieved,
            recording: board.is_recording.then(|| board.session.recorded_steps()),
            watches,
            registry: board.opened.registry.clone(),
            plan: Arc::clone(&board.opened.plan),
            ports: self.ports.0.iter().map(|port| (port.device.clone(), port.path().to_owned())).collect(),
        }));
        self.context.request_repaint();
    }
}
