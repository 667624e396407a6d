//! What the panes share.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::PathBuf;

use marc4_files::Diagnostic;
use marc4_sim::Time;

use super::actions::Action;
use super::editor::Cover;
use super::files::Files;
use super::layout::Pane;
use super::timeline::{Marker, Radix, Window};
use super::worker::{Command, Frame, WorkerHandle};
use crate::gui::session::{Breakpoint, Granularity, Reference, UserInput};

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
    pub watches: Vec<String>,
    /// The rows that are marked beside the selected one, to be grouped.
    pub marked_rows: Vec<String>,
    pub radixes: BTreeMap<String, Radix>,
    pub markers: Vec<Marker>,
    pub reference: Option<Reference>,
    /// How well the last run of all the scenarios tried the lines of each file.
    pub coverage: BTreeMap<PathBuf, BTreeMap<usize, Cover>>,
}

impl Choices {
    pub(super) fn is_marked(&self, row: &str) -> bool {
        self.selected_row.iter().chain(&self.marked_rows).any(|marked| marked == row)
    }

    /// Puts a signal's row in view, and selects it.
    pub(super) fn show_signal(&mut self, name: &str) {
        if !self.rows.iter().any(|row| row == name) {
            self.rows.insert(0, name.to_owned());
        }
        self.selected_row = Some(name.to_owned());
    }
}

/// What a pane is given.
pub(super) struct Workspace<'a> {
    pub frame: &'a Frame,
    pub worker: &'a WorkerHandle,
    pub choices: &'a mut Choices,
    pub files: &'a mut Files,
    /// Why the latest build failed.
    pub build_errors: &'a [Diagnostic],
    /// What to do once all is drawn.
    pub actions: &'a mut Vec<Action>,
}

impl Workspace<'_> {
    pub(super) fn act(&self, user_input: UserInput) {
        self.worker.send(Command::Act(user_input));
    }

    /// Whether there is a breakpoint here, with or without a condition.
    pub(super) fn has(&self, place: &Breakpoint) -> bool {
        self.choices.breakpoints.iter().any(|other| other.place() == place)
    }

    pub(super) fn last_write_button(&self, ui: &mut egui::Ui, signal: &str) {
        if ui.button("Who last wrote this?").clicked() {
            self.worker.send(Command::FindLastWrite(signal.to_owned()));
        }
    }

    pub(super) fn toggle(&mut self, breakpoint: Breakpoint) {
        let breakpoints = &mut self.choices.breakpoints;
        match breakpoints.iter().position(|other| *other.place() == breakpoint) {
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
