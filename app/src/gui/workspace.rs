//! What the panes share.

use std::ops::Range;

use marc4_sim::Time;

use super::actions::Action;
use super::layout::Pane;
use super::timeline::Window;
use super::worker::{Command, Frame, WorkerHandle};
use crate::gui::session::{Breakpoint, Granularity, UserInput};

/// Code that the user has been led to, from a latency or a finding.
pub(super) struct Spotlight {
    pub offset: u16,
    pub note: String,
    /// The other instructions of a path that starts there.
    pub path: Vec<u16>,
}

impl Spotlight {
    pub(super) fn on(offset: u16, note: String) -> Self {
        Self { offset, note, path: Vec::new() }
    }

    /// The ROM offsets that are lit.
    pub(super) fn offsets(&self) -> impl Iterator<Item = u16> {
        self.path.iter().copied().chain([self.offset])
    }
}

/// The user's choices about the open board.
#[derive(Default)]
pub(super) struct Choices {
    pub window: Window,
    /// The signals and buses of the waveforms, from the top.
    pub rows: Vec<String>,
    pub selected_row: Option<String>,
    pub breakpoints: Vec<Breakpoint>,
    pub granularity: Granularity,
    pub spotlight: Option<Spotlight>,
}

/// What a pane is given.
pub(super) struct Workspace<'a> {
    pub frame: &'a Frame,
    pub worker: &'a WorkerHandle,
    pub choices: &'a mut Choices,
    /// What to do once all is drawn.
    pub actions: &'a mut Vec<Action>,
}

impl Workspace<'_> {
    pub(super) fn act(&self, user_input: UserInput) {
        self.worker.send(Command::Act(user_input));
    }

    pub(super) fn toggle(&mut self, breakpoint: Breakpoint) {
        let breakpoints = &mut self.choices.breakpoints;
        match breakpoints.iter().position(|other| *other == breakpoint) {
            Some(position) => _ = breakpoints.remove(position),
            None => breakpoints.push(breakpoint),
        }
    }

    pub(super) fn seek(&mut self, time: Time) {
        self.choices.spotlight = None;
        self.worker.send(Command::Seek(time));
    }

    /// Shows some code, and leaves the time as it is.
    pub(super) fn light(&mut self, spotlight: Spotlight) {
        self.actions.push(Action::Reveal(Pane::Source));
        self.choices.spotlight = Some(spotlight);
    }

    /// Takes every view to a stretch of time, and to the code responsible.
    pub(super) fn visit(&mut self, times: Range<Time>, mut spotlight: Option<Spotlight>) {
        if times.start >= self.frame.moment.oldest {
            self.seek(times.start);
            self.choices.window.frame(times);
        } else if let Some(spotlight) = &mut spotlight {
            spotlight.note += " (that moment is no longer in the history)";
        }
        self.actions.extend([Pane::Waveforms, Pane::Interrupts].map(Action::Reveal));
        if spotlight.is_some() {
            self.actions.push(Action::Reveal(Pane::Source));
        }
        self.choices.spotlight = spotlight;
    }
}
