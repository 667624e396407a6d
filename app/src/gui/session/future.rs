//! Dropping the history after the present, bringing it back, and doing it all again on a rebuilt board.

use std::sync::Arc;

use marc4_files::Diagnostic;
use marc4_scenarios::Plan;
use marc4_sim::Time;

use super::journal::{self, Effect, Entry};
use super::{Checkpoint, KEY_TIME, Session, Start, write};

const MOST_DROPPED_FUTURES: usize = 50;

/// What is needed to run again what was dropped.
pub(super) struct DroppedFuture {
    /// The board just before it was changed.
    fork: Checkpoint,
    journal: Vec<Entry>,
    head: Time,
}

/// A session on a rebuilt board, which has yet to catch up with the one before.
pub struct Rebuilt {
    /// The session, at its start.
    pub session: Session,
    /// How many of the things that the user did no longer fit the board.
    pub left_out: usize,
    /// Whether it has the user's doings at all. A snapshot does not fit other firmware.
    pub replays: bool,
}

impl Session {
    /// Makes the present the head, so that something new can be done.
    pub(super) fn forget_future(&mut self) {
        let now = self.now();
        if now >= self.head {
            return;
        }
        if let Ok(fork) = self.machine.checkpoint() {
            self.dropped.push(DroppedFuture { fork, journal: self.journal.clone(), head: self.head });
            self.dropped.drain(..self.dropped.len().saturating_sub(MOST_DROPPED_FUTURES));
        }
        self.head = now;
        journal::cut(&mut self.journal, self.machine.entries_done(), now, now + KEY_TIME);
        self.checkpoints.retain(|checkpoint| checkpoint.time() <= now);
        self.steps_made.retain(|step| step.end <= now);
        self.forget_traces_after_now();
    }

    /// The latest moment of the history.
    pub fn head(&self) -> Time {
        self.head
    }

    /// Undoes the last change that dropped history, and all since. The board is then where that change
    /// was made. Returns the time that it must run to, to have the history back.
    pub fn restore_future(&mut self) -> Option<Time> {
        let DroppedFuture { fork, journal, head } = self.dropped.pop()?;
        let time = fork.time();
        self.machine = self.machine.fork(&fork).ok()?;
        self.journal = journal;
        self.checkpoints.retain(|checkpoint| checkpoint.time() < time);
        self.checkpoints.push_back(fork);
        self.steps_made.retain(|step| step.end <= time);
        self.head = time;
        // The change itself left samples at this very instant.
        for trace in write(&self.history).traces() {
            trace.forget_after(time - Time::from_nanos(1));
        }
        self.forget_traces_after_now();
        self.stops.arm(&mut self.machine.simulation);
        self.move_head();
        Some(head)
    }

    /// A session of `plan` that will do what the user did here, up to `until`.
    pub fn rebuilt(&self, plan: &Arc<Plan>, until: Time) -> Result<Rebuilt, Diagnostic> {
        self.rebuilt_about(plan, until, self.overview.chip.as_deref())
    }

    /// The same, about the chip of this name.
    pub fn rebuilt_about(
        &self,
        plan: &Arc<Plan>,
        until: Time,
        chip: Option<&str>,
    ) -> Result<Rebuilt, Diagnostic> {
        let Ok(mut session) = Self::about(Arc::clone(plan), &self.origin, chip) else {
            let session = Self::about(Arc::clone(plan), &Start::WithSteps, chip)?;
            return Ok(Rebuilt { session, left_out: 0, replays: false });
        };
        let mut entries = self.journal.clone();
        let is_done = |entry: &Entry| entry.time < until || (entry.time == until && !entry.takes_time());
        let done = entries.iter().take_while(|entry| is_done(entry)).count();
        journal::cut(&mut entries, done, until, until + KEY_TIME);
        let mut left_out = 0;
        session.journal.clear();
        for old in entries {
            let simulation = &mut session.machine.simulation;
            let chip = old.chip_on(simulation);
            match (&old.source, &old.effect) {
                (Some(user_input), _) => {
                    match simulation.with_chip(chip, |simulation| Entry::new(user_input, simulation)) {
                        Ok(mut entry) => {
                            entry.time = old.time;
                            journal::insert(&mut session.journal, entry);
                        }
                        Err(_) => left_out += 1,
                    }
                }
                (None, Effect::Line { .. }) => journal::insert(&mut session.journal, old),
                (None, _) => {}
            }
        }
        session.machine.settle(&session.journal, &mut session.recorder);
        session.move_head();
        Ok(Rebuilt { session, left_out, replays: true })
    }
}
