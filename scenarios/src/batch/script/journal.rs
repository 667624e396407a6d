//! Copies a script's board into another process.
//!
//! A snapshot is usually all that it takes. But a snapshot leaves out what is scheduled, what is remembered
//! and what `forth` steps define. From the first step that does one of those, the steps are kept too, and
//! the copy runs them again.

use marc4_files::Diagnostic;
use marc4_sim::Simulation;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::{Script, refusal};
use crate::plan::{Action, Plan};
use crate::report::Verdict;

const STATE_VERSION: u32 = 1;
/// A long script must not use up the host's memory.
const MOST_BYTES: usize = 32 << 20;

#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Entry {
    Restore(ByteBuf),
    Steps(String),
}

#[derive(Serialize, Deserialize)]
struct State {
    version: u32,
    entries: Vec<Entry>,
}

pub(super) enum Journal {
    /// A snapshot holds all there is.
    Needless,
    /// The first entry restores a snapshot.
    Kept { entries: Vec<Entry>, bytes: usize },
    /// It is needed, but no longer repeats the run, for this reason.
    Spoilt(&'static str),
}

impl Journal {
    /// Starts the journal if a snapshot might not hold what `plan` does.
    pub(super) fn begin_if_needed(&mut self, plan: &Plan, simulation: &Simulation) {
        let outlasts_step = |action: &Action| {
            matches!(action, Action::Forth(_) | Action::Remember(_) | Action::Schedule(_) | Action::Sweep(_))
        };
        if matches!(self, Self::Needless)
            && plan.operations.iter().any(|operation| outlasts_step(&operation.action))
        {
            *self = match simulation.snapshot() {
                Ok(snapshot) => {
                    Self::Kept { entries: vec![Entry::Restore(snapshot.to_bytes().into())], bytes: 0 }
                }
                Err(_) => Self::Spoilt("a device could not be saved"),
            };
        }
    }

    pub(super) fn add(&mut self, entry: impl FnOnce() -> Entry) {
        let Self::Kept { entries, bytes } = self else { return };
        let entry = entry();
        *bytes += match &entry {
            Entry::Restore(snapshot) => snapshot.len(),
            Entry::Steps(text) => text.len(),
        };
        entries.push(entry);
        if *bytes > MOST_BYTES {
            self.spoil("its steps have passed the limit of 32 MB");
        }
    }

    pub(super) fn spoil(&mut self, reason: &'static str) {
        *self = Self::Spoilt(reason);
    }
}

impl Script {
    pub(super) fn drop_needless_journal(&mut self) {
        if self.earlier.leave_nothing() && !self.has_scheduled_inputs() {
            self.journal = Journal::Needless;
        }
    }

    /// What [`Script::resume`] needs to bring a new script of the same board to where this one is.
    pub fn state(&self) -> Result<Vec<u8>, Diagnostic> {
        let entries = match &self.journal {
            Journal::Needless => vec![Entry::Restore(self.snapshot()?.into())],
            Journal::Kept { entries, .. } => entries.clone(),
            Journal::Spoilt(reason) => {
                let error = refusal(format!("this board cannot be copied: {reason}"));
                return Err(error.help("send a snapshot in its place"));
            }
        };
        rmp_serde::to_vec_named(&State { version: STATE_VERSION, entries }).map_err(refusal)
    }

    /// Takes a script that has not run to a [`Script::state`], unless `should_stop` ends that early.
    pub fn resume(&mut self, state: &[u8], should_stop: &mut dyn FnMut() -> bool) -> Result<(), Diagnostic> {
        let state = rmp_serde::from_slice::<State>(state).ok().filter(|state| state.version == STATE_VERSION);
        let state =
            state.ok_or_else(|| refusal("this copy of a board is damaged, or from a later marc4twin"))?;
        for entry in state.entries {
            match entry {
                Entry::Restore(snapshot) => self.restore(&snapshot)?,
                Entry::Steps(steps) => {
                    if self.run_unfiltered(&steps, should_stop)?.verdict == Verdict::Skipped {
                        break;
                    }
                }
            }
        }
        Ok(())
    }
}
