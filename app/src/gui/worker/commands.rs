//! Carries out the window's commands.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use marc4_files::{Diagnostic, Diagnostics, read_bytes, write_atomic};
use marc4_scenarios::console::Reply;
use marc4_sim::{Snapshot, Time};

use super::{Board, Command, Event, FileWatcher, Goal, Motion, Pace, PendingExport, Worker};
use crate::gui::recovery::note_board;
use crate::gui::session::{Session, Start, Stop, UserInput, neighbours};

/// A console line that keeps the worker for longer than this is stopped and undone.
const LONGEST_LINE: Duration = Duration::from_secs(5);

/// The chip that `line` names, if it is the console's `MCU` command.
fn chip_asked_for(line: &str, session: &Session) -> Option<String> {
    let [command, name] = line.split_whitespace().collect::<Vec<_>>()[..] else { return None };
    let is_mcu_command = command.trim_start_matches('/').eq_ignore_ascii_case("MCU");
    session.overview().chips.iter().find(|chip| is_mcu_command && *chip == name).cloned()
}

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
            Command::OpenPaused(target) => {
                self.wanted = Some(target);
                self.build();
                self.set_motion(Motion::Paused);
            }
            Command::OpenWhenChanged(target) => {
                let mut files = self.plugins.libraries();
                files.push(target.path.clone());
                self.watch(files, SystemTime::now());
                self.wanted = Some(target);
            }
            Command::Reload if self.board.as_ref().is_some_and(|board| board.is_recording) => {
                self.send(Event::Notice("The board will be rebuilt when the recording ends".into()));
            }
            Command::Reload => {
                self.send(Event::Changed);
                self.build();
            }
            Command::KeepBoard(files) => self.watcher.accept(&files),
            Command::Close => {
                self.wanted = None;
                note_board(None);
                self.watcher = FileWatcher::nothing();
                self.set_motion(Motion::Paused);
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
            Command::Watches(watches) => self.watches = watches,
            Command::Budget(bytes) => {
                self.budget = bytes;
                self.configure();
            }
            Command::Page(memory, page) => _ = self.pages.insert(memory, page),
            Command::TogglePort(device) => return self.toggle_port(&device),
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
                let stop = session.step_back(granularity);
                self.set_motion(Motion::Paused);
                self.stop = Some(stop);
            }
            Command::FindLastWrite(signal) => {
                session.simulation().signal(&signal).map_err(|error| Diagnostic::error(error.cause))?;
                let search = session.find_last_write(&signal);
                self.set_motion(Motion::Rewinding);
                self.search = Some(search);
            }
            Command::Undo => self.undo(),
            // The scenario that was asked for may not have opened.
            Command::RunToVerdict(_) if self.wanted.as_ref() != Some(&board.target) || board.is_recording => {
            }
            Command::RunToVerdict(offset) => {
                self.restart(&offset.map_or(Start::WithSteps, Start::SweepPoint))?;
                if self.board.as_ref().is_some_and(|board| board.session.is_following_steps()) {
                    self.head_for(Goal::VERDICT);
                }
            }
            Command::RunTo(until) => self.head_for(Goal { until, ..Goal::VERDICT }),
            Command::Seek(time) => {
                session.seek(time);
                self.set_motion(Motion::Paused);
            }
            // It would land in the middle of what is being replayed. A key must still be let go.
            Command::Act(user_input)
                if self.motion == Motion::CatchingUp && !matches!(user_input, UserInput::Key(_, false)) => {}
            Command::Act(user_input) => {
                let head = session.head();
                session.act(&user_input)?;
                self.announce_dropped(head);
            }
            Command::Chip(name) => self.turn_to(&name)?,
            Command::Console(text) if let Some(name) = chip_asked_for(&text, session) => {
                self.turn_to(&name)?;
                let mut reply = Reply::default();
                reply.text = "ok".to_owned();
                self.send(Event::Reply(Some(reply)));
            }
            Command::Console(text) => {
                let deadline = Instant::now() + LONGEST_LINE;
                let is_paused = self.motion == Motion::Paused;
                let head = session.head();
                let reply = session.enter(&text, is_paused, &mut |_| Instant::now() > deadline);
                self.announce_dropped(head);
                self.send(Event::Reply(reply));
                self.restart_pace();
            }
            Command::Restart => {
                let start = session.sweep_offset().map_or(Start::WithSteps, Start::SweepPoint);
                self.restart(&start)?;
            }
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
            Command::ExportVcd(path, request) => {
                let export = session.export(&path, &request)?;
                self.export = Some(PendingExport { export, path: path.clone() });
                self.send(Event::Notice(format!("Writing {}…", path.display())));
            }
            _ => {}
        }
        Ok(())
    }

    fn undo(&mut self) {
        let Some(Board { session, .. }) = &mut self.board else { return };
        let Some(until) = session.restore_future() else {
            self.send(Event::Notice("There is nothing to undo".into()));
            return;
        };
        let then_show = Some(session.now());
        self.head_for(Goal { until, ends_at_verdict: false, then_show, then: Motion::Paused });
        self.send(Event::Notice("The history that was dropped is back".into()));
    }

    /// Says so if the history no longer reaches `head`.
    fn announce_dropped(&self, head: Time) {
        if self.board.as_ref().is_some_and(|board| board.session.head() < head) {
            self.send(Event::Notice(
                "The history after this moment was dropped. Ctrl+Z brings it back.".into(),
            ));
        }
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

    pub(super) fn set_motion(&mut self, motion: Motion) {
        self.goal = None;
        self.search = None;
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
    pub(super) fn begin(&mut self) {
        let stopped_by_itself = matches!(self.stop, Some(Stop::Verdict | Stop::Fault | Stop::Breakpoint(_)));
        let runs = matches!(self.motion, Motion::Running | Motion::CatchingUp) || stopped_by_itself;
        self.configure();
        self.move_ports();
        self.set_motion(if runs { Motion::Running } else { Motion::Paused });
    }

    fn restart(&mut self, start: &Start) -> Result<(), Diagnostic> {
        if let Some(board) = &mut self.board {
            let chip = board.session.overview().chip.clone();
            board.session = Session::about(Arc::clone(&board.opened.plan), start, chip.as_deref())?;
            self.begin();
        }
        Ok(())
    }

    fn close(&mut self) -> Result<(), Diagnostic> {
        self.pages.clear();
        self.ports.0.clear();
        self.board.take().map_or(Ok(()), |mut board| board.session.write_back())
    }
}
