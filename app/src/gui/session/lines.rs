//! Console lines and watches. What only reads is run on a copy of the board.

use marc4_files::{Diagnostic, Diagnostics};
use marc4_scenarios::console::{Look, Reply};
use marc4_sim::Time;

use super::journal::Entry;
use super::{Session, refusal, refused_line, write};

/// A watch that runs for longer than this is given up.
const LONGEST_WATCH: Time = Time::from_millis(20);

impl Session {
    /// Tries a line on a copy of the present.
    fn look(&mut self, text: &str, should_stop: &mut dyn FnMut(Time) -> bool) -> Result<Look, Diagnostics> {
        let console = self.machine.console()?;
        let copy = self.machine.fork(&self.machine.checkpoint().map_err(refusal)?)?;
        Ok(console.look(text, copy.simulation, should_stop))
    }

    /// The value of a signal, or else what a line of Forth would leave. It changes nothing.
    /// Unless `runs_forth`, such a line gives `None`.
    pub fn watch(&mut self, text: &str, runs_forth: bool) -> Option<Result<String, String>> {
        if let Ok(signal) = self.simulation().signal(text) {
            let value = self.simulation().read(signal).map_err(|fault| fault.cause);
            return Some(value.map(|value| value.display(signal.shape()).to_string()));
        }
        let look = runs_forth.then(|| self.look(text, &mut |taken| taken > LONGEST_WATCH))?;
        let first =
            |errors: Diagnostics| errors.0.into_iter().next().map(|error| error.message).unwrap_or_default();
        Some(match look {
            Ok(look) if !look.reply.errors.0.is_empty() => Err(first(look.reply.errors)),
            Ok(look) if look.pushed.is_empty() => {
                Ok(look.reply.text.lines().next().unwrap_or_default().to_owned())
            }
            Ok(look) => Ok(look.pushed.iter().map(u8::to_string).collect::<Vec<_>>().join(" ")),
            Err(errors) => Err(first(errors)),
        })
    }

    /// Gives a line to the Forth console, or returns `None` if it stops inside a definition.
    /// `should_stop` is asked as it runs. A line that is stopped or fails leaves no trace.
    ///
    /// If the board `is_paused` with its core awake, the line runs there and leaves the core where it is.
    pub fn enter(
        &mut self,
        text: &str,
        is_paused: bool,
        should_stop: &mut dyn FnMut(Time) -> bool,
    ) -> Option<Reply> {
        if self.machine.console().is_ok_and(|console| console.is_unfinished(text)) {
            return None;
        }
        let is_in_place = is_paused && self.now() > Time::ZERO && self.simulation().is_core_busy();
        if is_in_place || self.now() < self.head || self.is_following_steps() {
            match self.look(text, should_stop) {
                Ok(look) if look.would_change => {}
                Ok(look) => return Some(look.reply),
                Err(errors) => return Some(refused_line(errors)),
            }
        }
        if self.is_following_steps() {
            let error =
                Diagnostic::error("the scenario's steps are driving the board, so a line can only read it");
            return Some(refused_line(error.help("let them end, or open the board alone").into()));
        }
        self.forget_future();
        self.cancel_step();
        let start = self.now();
        let position = self.machine.entries_done();
        self.machine.simulation.set_breakpoints([]);
        let reply =
            self.machine.enter(text, self.machine.chip(), is_in_place, &mut self.recorder, should_stop);
        self.stops.arm(&mut self.machine.simulation);
        if reply.errors.0.is_empty() {
            self.journal.insert(position, Entry::of_line(text, start, is_in_place, self.simulation()));
            self.machine.settle(&self.journal, &mut self.recorder);
        } else {
            self.forget_undone_line();
        }
        self.move_head();
        Some(reply)
    }

    /// Drops what was recorded of a line that failed.
    pub(super) fn forget_undone_line(&mut self) {
        self.recorder.hand_over(&mut write(&self.history), &self.machine.simulation);
        self.forget_traces_after_now();
    }
}
