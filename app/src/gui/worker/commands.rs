//! Carries out the window's commands.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use marc4_files::{Diagnostic, Diagnostics, read_bytes, write_atomic};
use marc4_sim::{Snapshot, Time};

use super::{Board, Command, Event, Motion, Pace, Watch, Worker};
use crate::gui::session::{Deed, Session, Start, Target, neighbours};

/// A console line that keeps the worker for longer than this is stopped and undone.
const LONGEST_LINE: Duration = Duration::from_secs(5);

impl Worker {
    pub(super) fn obey_all(&mut self, mut commands: Vec<Command>) {
        // Of a dragged cursor's seeks only the last matters.
        commands.reverse();
        commands.dedup_by(|earlier, later| matches!((earlier, later), (Command::Seek(_), Command::Seek(_))));
        for command in commands.into_iter().rev() {
            if let Err(error) = self.obey(command) {
                self.tell(Event::Refused(error.into()));
            }
        }
    }

    fn obey(&mut self, command: Command) -> Result<(), Diagnostic> {
        match command {
            Command::Open(target) => {
                self.wanted = Some(target);
                self.build();
            }
            Command::Reload if self.board.as_ref().is_some_and(|board| board.is_recording) => {
                self.tell(Event::Notice("The board will be rebuilt when the recording ends".into()));
            }
            Command::Reload => self.build(),
            Command::Close => {
                (self.wanted, self.watch, self.motion) = (None, Watch::nothing(), Motion::Paused);
                self.tell(Event::Built(Diagnostics::default()));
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
            command => return self.obey_on_board(command),
        }
        Ok(())
    }

    fn obey_on_board(&mut self, command: Command) -> Result<(), Diagnostic> {
        let Some(board) = &mut self.board else { return Ok(()) };
        let session = &mut board.session;
        match command {
            Command::Run => self.set_motion(Motion::Running),
            Command::RunBack => self.set_motion(Motion::Rewinding),
            Command::Pause => self.set_motion(Motion::Paused),
            Command::Step(step, grain) => {
                session.aim(Some((step, grain)));
                self.set_motion(Motion::Stepping);
                // At once, so that steps which come together are each made.
                self.work(Instant::now() + super::TICK);
            }
            Command::StepBack(grain) => {
                (self.motion, self.stop) = (Motion::Paused, Some(session.step_back(grain)))
            }
            Command::Seek(time) => {
                session.seek(time);
                self.set_motion(Motion::Paused);
            }
            Command::Act(deed) => session.act(&deed)?,
            Command::Console(text) => {
                let deadline = Instant::now() + LONGEST_LINE;
                let reply = session.enter(&text, &mut |_| Instant::now() > deadline);
                self.tell(Event::Reply(reply));
                self.restart_pace();
            }
            Command::Restart => self.restart(&Start::WithSteps)?,
            Command::Record(true) => {
                board.is_recording = true;
                self.motion = Motion::Running;
                self.restart(&Start::BoardOnly)?;
            }
            Command::Record(false) => self.end_recording(),
            Command::SaveRecording(path) => {
                let shown = session.overview().shown_signals();
                session.seek(Time::MAX);
                if !shown.is_empty() {
                    session.act(&Deed::Expect(shown))?;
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
                self.tell(Event::Notice(format!("Opened {}", path.display())));
            }
            Command::ExportVcd(..) if self.export.is_some() => {
                return Err(Diagnostic::error("the last VCD is still being written"));
            }
            Command::ExportVcd(path, names) => {
                self.export = Some((session.export(&path, &names)?, path.clone()));
                self.tell(Event::Notice(format!("Writing {}…", path.display())));
            }
            _ => {}
        }
        Ok(())
    }

    pub(super) fn announce_saved(&self, path: &Path) {
        self.tell(Event::Notice(format!("Saved {}", path.display())));
    }

    fn end_recording(&mut self) {
        self.board.iter_mut().for_each(|board| board.is_recording = false);
        // A file may have changed in the meantime.
        self.watch.hear_bell();
    }

    fn set_motion(&mut self, motion: Motion) {
        (self.motion, self.stop) = (motion, None);
        self.board
            .iter_mut()
            .filter(|_| motion != Motion::Stepping)
            .for_each(|board| board.session.aim(None));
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
        use crate::gui::session::Stop::{Breakpoint, Fault, Verdict};
        let runs =
            self.motion == Motion::Running || matches!(self.stop, Some(Verdict | Fault | Breakpoint(_)));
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
        let (mut files, began) = (Vec::new(), std::time::SystemTime::now());
        let built = self.load(target, &mut files);
        self.watch = Watch::new(files, began).unwrap_or_else(|error| {
            self.tell(Event::Notice(format!("Changes to files will not be noticed: {error}")));
            Watch::nothing()
        });
        self.tell(Event::Built(built.err().unwrap_or_default()));
    }

    fn load(&mut self, target: Target, files: &mut Vec<std::path::PathBuf>) -> Result<(), Diagnostics> {
        let is_new = self.board.as_ref().is_none_or(|board| board.target != target);
        // First, as the new board may start from the memories of the old.
        if let Some(Err(error)) =
            self.board.as_mut().filter(|_| is_new).map(|board| board.session.write_back())
        {
            self.tell(Event::Refused(error.into()));
        }
        let opened = target.open(&self.plugins, files)?;
        let session = Session::new(Arc::clone(&opened.plan), &Start::WithSteps)?;
        // The window does the same to its list, but the new board starts before it has heard.
        let old_debug = self.board.as_ref().and_then(|board| board.session.simulation().debug());
        if let Some((old, new)) = old_debug.zip(session.simulation().debug()) {
            self.breakpoints.iter_mut().for_each(|breakpoint| breakpoint.follow_edit(old, new));
        }
        if is_new {
            self.motion = Motion::Running;
        } else {
            self.tell(Event::Notice("Rebuilt and restarted".into()));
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
