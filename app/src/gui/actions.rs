//! Everything that a menu, a button or a shortcut can ask for.

use egui::{Button, Context, Key, KeyboardShortcut, Modifiers, Ui};
use marc4_sim::Time;

use super::App;
use super::dialogs::Purpose;
use super::icons::Icon;
use super::layout::{Layout, Pane};
use super::theme::palette;
use super::widgets::{icon_button, is_typing};
use super::worker::Command;
use crate::gui::session::{Step, Target, UserInput};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Action {
    Open(Target),
    Ask(Purpose),
    Gallery,
    Reload,
    Quit,
    RunOrPause,
    Restart,
    RunBack,
    StepBack,
    Step(Step),
    Latest,
    Act(UserInput),
    Record,
    ZoomIn,
    ZoomOut,
    ZoomToFit,
    PreviousEdge,
    NextEdge,
    Reveal(Pane),
    ResetLayout,
    Help,
}

pub(super) struct Shortcut {
    action: Action,
    pub(super) keys: KeyboardShortcut,
    pub(super) meaning: &'static str,
}

const fn shortcut(action: Action, modifiers: Modifiers, key: Key, meaning: &'static str) -> Shortcut {
    Shortcut { action, keys: KeyboardShortcut::new(modifiers, key), meaning }
}

/// Letters and digits are left to the board's keys. One with Shift comes before the same without.
pub(super) const SHORTCUTS: &[Shortcut] = &[
    shortcut(Action::RunBack, Modifiers::SHIFT, Key::Space, "Run back to the last breakpoint"),
    shortcut(Action::RunOrPause, Modifiers::NONE, Key::Space, "Run or pause"),
    shortcut(Action::Restart, Modifiers::COMMAND, Key::R, "Restart from power-on"),
    shortcut(Action::StepBack, Modifiers::SHIFT, Key::F10, "Step back"),
    shortcut(Action::Step(Step::Over), Modifiers::NONE, Key::F10, "Step over calls and interrupts"),
    shortcut(Action::Step(Step::Out), Modifiers::SHIFT, Key::F11, "Step out to the caller"),
    shortcut(Action::Step(Step::Into), Modifiers::NONE, Key::F11, "Step into whatever runs next"),
    shortcut(Action::Latest, Modifiers::NONE, Key::End, "Go to the latest moment"),
    shortcut(Action::ZoomIn, Modifiers::NONE, Key::ArrowUp, "Zoom in"),
    shortcut(Action::ZoomOut, Modifiers::NONE, Key::ArrowDown, "Zoom out"),
    shortcut(Action::ZoomToFit, Modifiers::NONE, Key::Home, "Show all the history"),
    shortcut(
        Action::PreviousEdge,
        Modifiers::NONE,
        Key::ArrowLeft,
        "Go to the selected signal's previous edge",
    ),
    shortcut(Action::NextEdge, Modifiers::NONE, Key::ArrowRight, "Go to the selected signal's next edge"),
    shortcut(Action::Record, Modifiers::COMMAND, Key::E, "Record what you do, from power-on, as a scenario"),
    shortcut(Action::Ask(Purpose::Open), Modifiers::COMMAND, Key::O, "Open a scenario, firmware or ROM dump"),
    shortcut(Action::Reload, Modifiers::NONE, Key::F5, "Rebuild the board from its files"),
    shortcut(Action::Gallery, Modifiers::COMMAND, Key::W, "Close the board"),
    shortcut(Action::Quit, Modifiers::COMMAND, Key::Q, "Quit"),
    shortcut(Action::Help, Modifiers::NONE, Key::F1, "Show the keys"),
];

impl Action {
    fn shortcut(&self) -> Option<&'static Shortcut> {
        SHORTCUTS.iter().find(|shortcut| shortcut.action == *self)
    }

    pub(super) fn menu_item(self, ui: &mut Ui, label: &str, actions: &mut Vec<Self>) {
        let mut button = Button::new(label);
        if let Some(shortcut) = self.shortcut() {
            button = button.shortcut_text(ui.ctx().format_shortcut(&shortcut.keys));
        }
        if ui.add(button).clicked() {
            actions.push(self);
        }
    }

    pub(super) fn button(self, ui: &mut Ui, icon: Icon, label: &str, actions: &mut Vec<Self>) {
        let response = icon_button(ui, icon, palette(ui).text, label, None);
        self.on_click(response, actions);
    }

    pub(super) fn on_click(self, mut response: egui::Response, actions: &mut Vec<Self>) {
        if let Some(shortcut) = self.shortcut() {
            let hint = format!("{}  ({})", shortcut.meaning, response.ctx.format_shortcut(&shortcut.keys));
            response = response.on_hover_text(&hint).on_disabled_hover_text(&hint);
        }
        if response.clicked() {
            actions.push(self);
        }
    }
}

pub(super) fn of_shortcuts(context: &Context) -> Vec<Action> {
    let is_typing = is_typing(context);
    let has_dialog = context.memory(|memory| memory.top_modal_layer().is_some());
    // A text field has its own use for the other keys, Ctrl+W among them.
    let is_free = |shortcut: &KeyboardShortcut| {
        use Key::{E, F1, F5, F10, F11, O, Q, R};
        !is_typing || (!has_dialog && matches!(shortcut.logical_key, F1 | F5 | F10 | F11 | E | O | Q | R))
    };
    let presses = |shortcut: &KeyboardShortcut| {
        context.input_mut(|input| input.count_and_consume_key(shortcut.modifiers, shortcut.logical_key))
    };
    let free = SHORTCUTS.iter().filter(|shortcut| is_free(&shortcut.keys));
    free.flat_map(|shortcut| vec![shortcut.action.clone(); presses(&shortcut.keys)]).collect()
}

impl App {
    pub(super) fn perform(&mut self, action: Action, context: &Context) {
        if matches!(action, Action::Open(_) | Action::Gallery) {
            self.notice = None;
            self.refusal = marc4_files::Diagnostics::default();
        }
        let is_recording = self.frame.as_ref().is_some_and(|frame| frame.recording.is_some());
        match action {
            // A recording is never dropped unasked.
            Action::Record
            | Action::Restart
            | Action::Open(_)
            | Action::Gallery
            | Action::Quit
            | Action::Ask(Purpose::Open)
                if is_recording =>
            {
                self.worker.send(Command::Pause);
                self.dialogs.ask(Purpose::SaveRecording, self.frame.as_ref(), context);
            }
            Action::Open(target) => self.worker.send(Command::Open(target)),
            Action::Ask(purpose) => self.dialogs.ask(purpose, self.frame.as_ref(), context),
            Action::Gallery => self.worker.send(Command::Close),
            Action::Reload => self.worker.send(Command::Reload),
            Action::Quit => context.send_viewport_cmd(egui::ViewportCommand::Close),
            Action::Reveal(pane) => {
                self.panes.enlarged.take_if(|enlarged| *enlarged != pane);
                self.preferences.layout.reveal(pane);
            }
            Action::ResetLayout => {
                self.preferences.layout = Layout::default();
                self.panes.enlarged = None;
            }
            Action::Help => self.dialogs.shows_help = true,
            action => self.perform_on_board(action),
        }
        context.request_repaint();
    }

    fn perform_on_board(&mut self, action: Action) {
        let Some(frame) = &self.frame else { return };
        let moment = &frame.moment;
        let choices = &mut self.choices;
        match action {
            Action::ZoomIn => choices.window.zoom_at_cursor(0.5, moment),
            Action::ZoomOut => choices.window.zoom_at_cursor(2.0, moment),
            Action::ZoomToFit => choices.window.fit(moment),
            action => self.command_board(action),
        }
    }

    fn command_board(&mut self, action: Action) {
        let Some(frame) = &self.frame else { return };
        let moment = &frame.moment;
        let choices = &mut self.choices;
        let command = match action {
            Action::PreviousEdge | Action::NextEdge => {
                let Some(edge) = super::timeline::edge(frame, choices, action == Action::NextEdge) else {
                    return;
                };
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
            Action::Act(user_input) => Command::Act(user_input),
            Action::Record => {
                self.preferences.layout.reveal(Pane::Scenario);
                Command::StartRecording
            }
            _ => return,
        };
        choices.spotlight = None;
        self.worker.send(command);
    }
}
