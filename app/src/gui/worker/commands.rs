//! Carries out the window's commands.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use marc4_files::{Diagnostic, Diagnostics, read_bytes, write_atomic};
use marc4_sim::{Snapshot, Time};

use super::{Board, Command, Event, FileWatcher, Motion, Pace, PendingExport, Worker};
use crate::gui::session::{Session, Start, Stop, Target, UserInput, neighbours};

/// A console line that keeps the worker for longer than this is stopped and undone.
const LONGEST_LINE: Duration = Duration::from_secs(5);

impl Worker {
    pub(super) fn execute_all(&mut self, mut commands: Vec<Command>) {
        // Of a dragged cursor's seeks only the last matters.
        commands.reverse();
        commands.dedup_by(|earlier, later| matches!((earlier, later), (Command::Seek(_), Command::Seek(_))));
        for command in commands.into_iter().rev() {
            if let Err(error) = self.execute(command) {
                self.send(Event::Refused(error.into()));
            }
        }
    }

    fn execute(&mut self, command: Command) -> Result<(), Diagnostic> {
        match command {
            Command::Open(target) => {
                self.wanted = Some(target);
                self.build();
            }
            Command::Reload if self.board.as_ref().is_some_and(|board| board.is_recording) => {
                self.send(Event::Notice("The board will be rebuilt when the recording ends".into()));
            }
            Command::Reload => self.build(),
            Command::Close => {
                self.wanted = None;
                self.watcher = FileWatcher::nothing();
                self.motion = Motion::Paused;
                self.send(Event::Built(Diagnostics::default()));
                return self.close();
            }
            Command::Speed(speed) => {
                self.pace.speed = speed;
                self.restart_pace();
            }
            Command::Breakpoints(breakpoints) => {
                self.breakpoints = breakpoints;
                self.configure();
            }
            Command::Signals(signals) => {
                self.signals = signals;
                self.configure();
            }
            Command::Budget(bytes) => {
                self.budget = bytes;
                self.configure();
            }
            Command::Page(memory, page) => _ = self.pages.insert(memory, page),
            command => return self.execute_on_board(command),
        }
        Ok(())
    }

    fn execute_on_board(&mut self, command: Command) -> Result<(), Diagnostic> {
        let Some(board) = &mut self.board else { return Ok(()) };
        let session = &mut board.session;
        match command {
            Command::Run => self.set_motion(Motion::Running),
            Command::RunBack => self.set_motion(Motion::Rewinding),
            Command::Pause => self.set_motion(Motion::Paused),
            Command::Step(step, granularity) => {
                session.begin_step(step, granularity);
                self.set_motion(Motion::Stepping);
                // At once, so that steps which come together are each made.
                self.work(Instant::now() + super::TICK);
            }
            Command::StepBack(granularity) => {
                self.stop = Some(session.step_back(granularity));
                self.motion = Motion::Paused;
            }
            Command::Seek(time) => {
                session.seek(time);
                self.set_motion(Motion::Paused);
            }
            Command::Act(user_input) => session.act(&user_input)?,
            Command::Console(text) => {
                let deadline = Instant::now() + LONGEST_LINE;
                let reply = session.enter(&text, &mut |_| Instant::now() > deadline);
                self.send(Event::Reply(reply));
                self.restart_pace();
            }
            Command::Restart => self.restart(&Start::WithSteps)?,
            Command::StartRecording => {
                board.is_recording = true;
                self.motion = Motion::Running;
                self.restart(&Start::BoardOnly)?;
            }
            Command::DiscardRecording => self.end_recording(),
            Command::SaveRecording(path) => {
                let shown = session.overview().shown_signals();
                session.seek(Time::MAX);
                if !shown.is_empty() {
                    session.act(&UserInput::Expect(shown))?;
                }
                write_atomic(&path, session.recording(&path).as_bytes())?;
                board.neighbours = neighbours(&board.target).into();
                self.end_recording();
                self.announce_saved(&path);
            }
            Command::SaveSnapshot(path) => {
                let snapshot =
                    session.simulation().snapshot().map_err(|fault| Diagnostic::error(fault.cause))?;
                write_atomic(&path, &snapshot.to_bytes())?;
                self.announce_saved(&path);
            }
            Command::OpenSnapshot(_) if board.is_recording => {
                return Err(Diagnostic::error("a snapshot cannot be opened while recording"));
            }
            Command::OpenSnapshot(path) => {
                let refuse =
                    |cause: String| Diagnostic::error(format!("cannot open {}: {cause}", path.display()));
                let snapshot = Snapshot::from_bytes(&read_bytes(&path, Snapshot::MAX_BYTES)?);
                let snapshot = snapshot.map_err(|error| refuse(error.to_string()))?;
                self.restart(&Start::At(snapshot.into())).map_err(|error| refuse(error.message))?;
                self.set_motion(Motion::Paused);
                self.send(Event::Notice(format!("Opened {}", path.display())));
            }
            Command::ExportVcd(..) if self.export.is_some() => {
                return Err(Diagnostic::error("the last VCD is still being written"));
            }
            Command::ExportVcd(path, names) => {
                let export = session.export(&path, &names)?;
                self.export = Some(PendingExport { export, path: path.clone() });
                self.send(Event::Notice(format!("Writing {}…", path.display())));
            }
            _ => {}
        }
        Ok(())
    }

    pub(super) fn announce_saved(&self, path: &Path) {
        self.send(Event::Notice(format!("Saved {}", path.display())));
    }

    fn end_recording(&mut self) {
        if let Some(board) = &mut self.board {
            board.is_recording = false;
        }
        // A file may have changed in the meantime.
        self.watcher.note_activity();
    }

    fn set_motion(&mut self, motion: Motion) {
        self.motion = motion;
        self.stop = None;
        if motion != Motion::Stepping
            && let Some(board) = &mut self.board
        {
            board.session.cancel_step();
        }
        self.restart_pace();
    }

    pub(super) fn restart_pace(&mut self) {
        let now = self.board.as_ref().map_or(Time::ZERO, |board| board.session.now());
        self.pace = Pace::new(self.pace.speed, Instant::now(), now);
    }

    fn configure(&mut self) {
        if let Some(Board { session, .. }) = &mut self.board {
            session.set_breakpoints(self.breakpoints.clone());
            session.choose_signals(self.signals.clone());
            session.set_budget(self.budget);
        }
    }

    /// A new session runs, unless it was the user who had paused the old one.
    fn begin(&mut self) {
        let stopped_by_itself = matches!(self.stop, Some(Stop::Verdict | Stop::Fault | Stop::Breakpoint(_)));
        let runs = self.motion == Motion::Running || stopped_by_itself;
        self.configure();
        self.set_motion(if runs { Motion::Running } else { Motion::Paused });
    }

    fn restart(&mut self, start: &Start) -> Result<(), Diagnostic> {
        if let Some(board) = &mut self.board {
            board.session = Session::new(Arc::clone(&board.opened.plan), start)?;
            self.begin();
        }
        Ok(())
    }

    fn close(&mut self) -> Result<(), Diagnostic> {
        self.pages.clear();
        self.board.take().map_or(Ok(()), |mut board| board.session.write_back())
    }

    /// Builds what the user wants. If that fails, the last good board stays.
    fn build(&mut self) {
        let Some(target) = self.wanted.clone() else { return };
        let mut files = Vec::new();
        let began = std::time::SystemTime::now();
        let built = self.load(target, &mut files);
        self.watcher = FileWatcher::new(files, began).unwrap_or_else(|error| {
            self.send(Event::Notice(format!("Changes to files will not be noticed: {error}")));
            FileWatcher::nothing()
        });
        self.send(Event::Built(built.err().unwrap_or_default()));
    }

    fn load(&mut self, target: Target, files: &mut Vec<std::path::PathBuf>) -> Result<(), Diagnostics> {
        let is_new = self.board.as_ref().is_none_or(|board| board.target != target);
        // First, as the new board may start from the memories of the old.
        if is_new
            && let Some(board) = &mut self.board
            && let Err(error) = board.session.write_back()
        {
            self.send(Event::Refused(error.into()));
        }
        let opened = target.open(&self.plugins, files)?;
        let session = Session::new(Arc::clone(&opened.plan), &Start::WithSteps)?;
        // The window does the same to its list, but the new board starts before it has heard.
        let old_debug = self.board.as_ref().and_then(|board| board.session.simulation().debug());
        if let Some((old, new)) = old_debug.zip(session.simulation().debug()) {
            for breakpoint in &mut self.breakpoints {
                breakpoint.follow_edit(old, new);
            }
        }
        if is_new {
            self.motion = Motion::Running;
        } else {
            self.send(Event::Notice("Rebuilt and restarted".into()));
        }
        self.pages.clear();
        self.board = Some(Board {
            session,
            neighbours: neighbours(&target).into(),
            target,
            is_recording: false,
            opened,
        });
        self.begin();
        Ok(())
    }
}
