//! Builds a board, and takes a rebuilt one to where the last one was.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::SystemTime;

use marc4_files::{Diagnostic, Diagnostics};
use marc4_sim::Time;

use super::{Board, Event, FileWatcher, Goal, Motion, Worker};
use crate::gui::recovery::note_board;
use crate::gui::session::{Rebuilt, Session, Start, Stop, Target, neighbours};

impl Worker {
    /// Builds what the user wants. If that fails, the last good board stays.
    pub(super) fn build(&mut self) {
        let Some(target) = self.wanted.clone() else { return };
        let mut files = Vec::new();
        let began = SystemTime::now();
        note_board(Some(&target));
        let built = self.load(target, &mut files);
        self.watch(files, began);
        self.send(Event::Built(built.err().unwrap_or_default()));
    }

    /// `read` is when reading the files began.
    pub(super) fn watch(&mut self, files: Vec<PathBuf>, read: SystemTime) {
        self.watcher = FileWatcher::new(files, read).unwrap_or_else(|error| {
            self.send(Event::Notice(format!("Changes to files will not be noticed: {error}")));
            FileWatcher::nothing()
        });
    }

    fn load(&mut self, target: Target, files: &mut Vec<PathBuf>) -> Result<(), Diagnostics> {
        let is_new = self.board.as_ref().is_none_or(|board| board.target != target);
        // First, as the new board may start from the memories of the old.
        if is_new
            && let Some(board) = &mut self.board
            && let Err(error) = board.session.write_back()
        {
            self.send(Event::Refused(error.into()));
        }
        let opened = target.open(&self.plugins, files)?;
        let (session, goal) = match self.board.as_ref().filter(|_| !is_new) {
            Some(board) => {
                let goal = self.same_moment(&board.session);
                let rebuilt = board.session.rebuilt(&opened.plan, goal.then_show.unwrap_or(goal.until))?;
                self.send(Event::Notice(notice(&rebuilt)));
                (rebuilt.session, rebuilt.replays.then_some(goal))
            }
            None => (Session::new(Arc::clone(&opened.plan), &Start::WithSteps)?, None),
        };
        // The window does the same to its list, but the new board starts before it has heard.
        let old_debug = self.board.as_ref().and_then(|board| board.session.simulation().debug());
        if let Some((old, new)) = old_debug.zip(session.simulation().debug()) {
            for breakpoint in &mut self.breakpoints {
                breakpoint.follow_edit(old, new);
            }
        }
        if is_new {
            self.motion = Motion::Running;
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
        if let Some(goal) = goal {
            self.head_for(goal);
        }
        Ok(())
    }

    /// Runs the same history again with the panes on another chip, and comes back to the same moment.
    pub(super) fn turn_to(&mut self, chip: &str) -> Result<(), Diagnostic> {
        let Some(board) = &self.board else { return Ok(()) };
        let old = &board.session;
        if old.overview().chip.as_deref() == Some(chip) {
            return Ok(());
        }
        let goal = self.goal.clone().unwrap_or(Goal {
            until: old.head(),
            ends_at_verdict: false,
            then_show: Some(old.now()),
            then: if self.motion == Motion::Running { Motion::Running } else { Motion::Paused },
        });
        let session = old.rebuilt_about(&board.opened.plan, Time::MAX, Some(chip))?.session;
        if let Some(board) = &mut self.board {
            board.session = session;
        }
        self.begin();
        self.head_for(goal);
        Ok(())
    }

    /// What takes a rebuilt board to the moment that `old` is at, or is on its way to.
    fn same_moment(&self, old: &Session) -> Goal {
        if let Some(goal) = self.goal.clone() {
            return Goal { until: goal.then_show.unwrap_or(goal.until), then_show: None, ..goal };
        }
        // A scenario that had come to its verdict, or a board that had failed, may now get further.
        let had_ended = matches!(self.stop, Some(Stop::Verdict | Stop::Fault));
        let runs = had_ended || self.motion == Motion::Running;
        Goal {
            until: old.now(),
            ends_at_verdict: self.stop == Some(Stop::Verdict) || old.is_following_steps(),
            then_show: None,
            then: if runs { Motion::Running } else { Motion::Paused },
        }
    }

    pub(super) fn head_for(&mut self, goal: Goal) {
        self.set_motion(Motion::CatchingUp);
        self.goal = Some(goal);
    }
}

impl Goal {
    pub(super) const VERDICT: Self =
        Self { until: Time::MAX, ends_at_verdict: true, then_show: None, then: Motion::Paused };
}

fn notice(rebuilt: &Rebuilt) -> String {
    match rebuilt.left_out {
        _ if !rebuilt.replays => "Rebuilt and restarted, as the snapshot no longer fits the board".into(),
        0 => "Rebuilt, and replayed to the same moment".into(),
        count => {
            format!("Rebuilt, and replayed without {count} of your inputs, which no longer fit the board")
        }
    }
}
