//! Carries out actions.

use std::sync::Arc;

use egui::{Context, ThemePreference};
use marc4_files::Diagnostics;
use marc4_sim::Time;

use super::actions::Action;
use super::background::Background;
use super::dialogs::Purpose;
use super::layout::{Layout, Pane};
use super::palette::Palette;
use super::session::Reference;
use super::trials::Sweep;
use super::widgets::clock;
use super::worker::Command;
use super::workspace::Workspace;
use super::{App, Notice, timeline};

impl App {
    pub(super) fn notify(&mut self, text: String, context: &Context) {
        self.notice = Some(Notice { text, since: context.input(|input| input.time) });
        self.refusal = Diagnostics::default();
    }

    pub(super) fn reveal(&mut self, pane: Pane) {
        self.panes.enlarged.take_if(|enlarged| *enlarged != pane);
        self.preferences.layout.reveal(pane);
    }

    fn focus(&mut self, pane: Pane) {
        self.panes.enlarged = self.panes.enlarged.and(Some(pane));
        self.panes.in_use = Some(pane);
        self.preferences.layout.reveal(pane);
    }

    /// Does `action`, and adds any that follow from it to `next`.
    pub(super) fn perform(&mut self, action: Action, context: &Context, next: &mut Vec<Action>) {
        if matches!(action, Action::Open(_) | Action::Gallery) {
            self.notice = None;
            self.refusal = Diagnostics::default();
        }
        let is_recording = self.frame.as_ref().is_some_and(|frame| frame.recording.is_some());
        match action {
            // A recording is never dropped unasked.
            Action::Record
            | Action::Restart
            | Action::Open(_)
            | Action::Gallery
            | Action::Quit
            | Action::Ask(Purpose::Open | Purpose::NewBoard)
                if is_recording =>
            {
                self.worker.send(Command::Pause);
                self.dialogs.ask(Purpose::SaveRecording, self.frame.as_ref(), &self.choices, context);
            }
            Action::Quit | Action::Gallery if self.files.edited().next().is_some() => {
                self.dialogs.held_back = Some(action);
            }
            Action::Open(target) => self.worker.send(Command::Open(target)),
            Action::Ask(purpose) => self.dialogs.ask(purpose, self.frame.as_ref(), &self.choices, context),
            Action::Gallery => self.worker.send(Command::Close),
            Action::Reload => self.worker.send(Command::Reload),
            Action::Quit => context.send_viewport_cmd(egui::ViewportCommand::Close),
            Action::Save => self.save_files(context),
            Action::Reveal(pane) => self.reveal(pane),
            Action::Focus(pane) => {
                self.focus(pane);
                context.memory_mut(|memory| memory.stop_text_input());
                self.panes.source.editor.wants_focus = pane == Pane::Source;
                self.panes.console.wants_focus = pane == Pane::Console;
            }
            Action::Enlarge => {
                self.panes.enlarged = self.panes.enlarged.xor(self.panes.in_use.or(Some(Pane::Waveforms)));
            }
            Action::Edit(name) => {
                self.panes.source.open(&name, None, 1);
                next.push(Action::Focus(Pane::Source));
            }
            Action::EditLine(name, line) => {
                self.panes.source.open(&name, Some(line), 1);
                next.push(Action::Focus(Pane::Source));
            }
            Action::Find if self.panes.in_use == Some(Pane::Waveforms) => next.push(Action::FindValue),
            Action::Find => {
                self.focus(Pane::Source);
                self.panes.source.editor.open_search();
            }
            Action::ResetLayout => {
                self.preferences.layout = Layout::default();
                self.panes.enlarged = None;
            }
            Action::SwitchTheme => {
                let is_dark = context.global_style().visuals.dark_mode;
                self.preferences.theme = if is_dark { ThemePreference::Light } else { ThemePreference::Dark };
                context.set_theme(self.preferences.theme);
            }
            Action::Help => self.dialogs.shows_help = true,
            Action::Select(selection) => {
                self.focus(Pane::Schematic);
                self.panes.schematic.select(Some(selection));
            }
            Action::Palette(typed) => {
                let wiring =
                    self.frame.as_ref().map(|frame| self.panes.schematic.offers(frame)).unwrap_or_default();
                self.dialogs.palette = Some(Palette::new(typed, self.frame.as_ref(), &self.choices, wiring));
            }
            Action::Notify(text) => self.notify(text, context),
            Action::Refuse(error) => self.refusal = error.into(),
            action => self.perform_on_board(action, context, next),
        }
        context.request_repaint();
    }

    fn save_files(&mut self, context: &Context) {
        let has_edits = self.files.edited().next().is_some();
        match self.files.save_all() {
            Ok(None) if has_edits => self.worker.send(Command::Reload),
            Ok(None) => {}
            Ok(Some(path)) => {
                self.panes.source.open(&path.display().to_string(), None, 1);
                self.focus(Pane::Source);
                self.notify("Nothing was saved, as another program has changed a file".into(), context);
            }
            Err(error) => self.refusal = error.into(),
        }
    }

    fn perform_on_board(&mut self, action: Action, context: &Context, next: &mut Vec<Action>) {
        let Some(frame) = &self.frame else { return };
        let moment = &frame.moment;
        let workspace = &mut Workspace {
            frame,
            worker: &self.worker,
            choices: &mut self.choices,
            files: &mut self.files,
            build_errors: &self.build_errors.0,
            actions: next,
        };
        let window = &mut workspace.choices.window;
        match action {
            Action::ZoomIn => window.zoom_at_cursor(0.5, moment),
            Action::ZoomOut => window.zoom_at_cursor(2.0, moment),
            Action::ZoomToFit => window.fit(moment),
            Action::SecondCursor => window.marker = (window.marker != Some(moment.now)).then_some(moment.now),
            Action::PreviousRow | Action::NextRow => {
                timeline::select_row(workspace.choices, action == Action::NextRow);
            }
            Action::ShowSignal(name) => {
                workspace.choices.show_signal(&name);
                workspace.actions.push(Action::Reveal(Pane::Waveforms));
            }
            Action::Wire(edit) => {
                let outcome = self.panes.schematic.apply(&edit, workspace);
                workspace
                    .actions
                    .push(outcome.map_or_else(Action::Refuse, |()| Action::Reveal(Pane::Schematic)));
                self.refusal = Diagnostics::default();
            }
            Action::Undo if !moment.can_restore && workspace.files.can_undo() => {
                workspace.actions.push(Action::UndoWiring);
            }
            Action::UndoWiring | Action::Redo => {
                let outcome =
                    if action == Action::Redo { workspace.files.redo() } else { workspace.files.undo() };
                workspace
                    .actions
                    .push(outcome.map_or_else(Action::Refuse, |()| Action::Reveal(Pane::Schematic)));
                // The watcher has the board rebuilt.
                self.panes.schematic.forget_layout();
            }
            Action::ZoomToCursors => match window.marker {
                Some(marker) => window.show(marker.min(moment.now)..marker.max(moment.now)),
                None => workspace
                    .actions
                    .push(Action::Notify("Set the second cursor first, with a right-click or Ctrl+B".into())),
            },
            Action::Mark(name) => {
                workspace.choices.markers.retain(|other| other.name != name);
                workspace.choices.markers.push(timeline::Marker { name, time: moment.now });
            }
            Action::MarkRow => workspace.choices.marked_rows.extend(workspace.choices.selected_row.clone()),
            Action::GroupRows => {
                if timeline::group_marked_rows(workspace.choices).is_none() {
                    workspace.actions.push(Action::Notify("A bus takes 2 to 32 marked signals".into()));
                }
            }
            Action::FindValue => {
                self.panes.waveforms.values.open();
                workspace.actions.push(Action::Reveal(Pane::Waveforms));
            }
            Action::PreviousValue | Action::NextValue => {
                self.panes.waveforms.values.go(action == Action::NextValue, workspace);
            }
            Action::Compare(path) => {
                let overview = Arc::clone(&frame.overview);
                let supply = frame.plan.board().supply.voltage;
                workspace.actions.push(Action::Notify(format!("Reading {}…", path.display())));
                self.panes.reading = Some(Background::start(context, move |_, send| {
                    send(Reference::read(&path, &overview.signals, supply));
                }));
            }
            Action::LineUp => timeline::line_up(workspace),
            Action::FirstDifference => timeline::go_to_difference(workspace),
            Action::RunTests => {
                workspace.choices.coverage.clear();
                self.panes.tests.start(frame, context);
                workspace.actions.push(Action::Reveal(Pane::Tests));
            }
            Action::RunSweep => {
                self.panes.scenario.sweep = Sweep::start(frame, context);
                workspace.actions.push(Action::Reveal(Pane::Scenario));
            }
            Action::StepBy(granularity) => workspace.choices.granularity = granularity,
            Action::Toggle(breakpoint) => workspace.toggle(breakpoint),
            Action::BreakHere => self.panes.source.toggle_breakpoint(None, workspace),
            Action::GoToDefinition => self.panes.source.go_to_definition(None, workspace),
            action => command_board(action, workspace),
        }
    }
}

fn command_board(action: Action, workspace: &mut Workspace<'_>) {
    let frame = workspace.frame;
    let moment = &frame.moment;
    let choices = &mut *workspace.choices;
    let command = match action {
        Action::PreviousEdge | Action::NextEdge => {
            let Some(edge) = timeline::edge(frame, choices, action == Action::NextEdge) else { return };
            Command::Seek(edge)
        }
        Action::RunOrPause if frame.is_paused() => {
            choices.window.follows = true;
            Command::Run
        }
        Action::RunOrPause => Command::Pause,
        Action::Restart => Command::Restart,
        Action::RunBack => Command::RunBack,
        Action::StepBack if moment.core.is_some() => Command::StepBack(choices.granularity),
        Action::Step(step) if moment.core.is_some() => Command::Step(step, choices.granularity),
        Action::Latest if moment.now < moment.head => Command::Seek(Time::MAX),
        Action::GoTo(time) if time > moment.head => Command::RunTo(time),
        Action::GoTo(time) => {
            if time < moment.oldest {
                workspace
                    .actions
                    .push(Action::Notify(format!("The history begins at {}", clock(moment.oldest))));
            }
            Command::Seek(time)
        }
        Action::LastWrite(signal) => Command::FindLastWrite(signal),
        Action::OpenPoint(offset) => Command::RunToVerdict(Some(offset)),
        Action::Undo => Command::Undo,
        Action::Act(user_input) => Command::Act(user_input),
        Action::Record => {
            workspace.actions.push(Action::Reveal(Pane::Scenario));
            Command::StartRecording
        }
        _ => return,
    };
    choices.spotlight = None;
    workspace.worker.send(command);
}
