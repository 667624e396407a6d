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
use crate::gui::session::{Deed, Step, Target};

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
    Act(Deed),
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

const fn keys(modifiers: Modifiers, key: Key) -> KeyboardShortcut {
    KeyboardShortcut::new(modifiers, key)
}

/// Letters and digits are left to the board's keys. One with Shift comes before the same without.
pub(super) const SHORTCUTS: &[(Action, KeyboardShortcut, &str)] = &[
    (Action::RunBack, keys(Modifiers::SHIFT, Key::Space), "Run back to the last breakpoint"),
    (Action::RunOrPause, keys(Modifiers::NONE, Key::Space), "Run or pause"),
    (Action::Restart, keys(Modifiers::COMMAND, Key::R), "Restart from power-on"),
    (Action::StepBack, keys(Modifiers::SHIFT, Key::F10), "Step back"),
    (Action::Step(Step::Over), keys(Modifiers::NONE, Key::F10), "Step over calls and interrupts"),
    (Action::Step(Step::Out), keys(Modifiers::SHIFT, Key::F11), "Step out to the caller"),
    (Action::Step(Step::Into), keys(Modifiers::NONE, Key::F11), "Step into whatever runs next"),
    (Action::Latest, keys(Modifiers::NONE, Key::End), "Go to the latest moment"),
    (Action::ZoomIn, keys(Modifiers::NONE, Key::ArrowUp), "Zoom in"),
    (Action::ZoomOut, keys(Modifiers::NONE, Key::ArrowDown), "Zoom out"),
    (Action::ZoomToFit, keys(Modifiers::NONE, Key::Home), "Show all the history"),
    (
        Action::PreviousEdge,
        keys(Modifiers::NONE, Key::ArrowLeft),
        "Go to the selected signal's previous edge",
    ),
    (Action::NextEdge, keys(Modifiers::NONE, Key::ArrowRight), "Go to the selected signal's next edge"),
    (Action::Record, keys(Modifiers::COMMAND, Key::E), "Record what you do, from power-on, as a scenario"),
    (Action::Ask(Purpose::Open), keys(Modifiers::COMMAND, Key::O), "Open a scenario, firmware or ROM dump"),
    (Action::Reload, keys(Modifiers::NONE, Key::F5), "Rebuild the board from its files"),
    (Action::Gallery, keys(Modifiers::COMMAND, Key::W), "Close the board"),
    (Action::Quit, keys(Modifiers::COMMAND, Key::Q), "Quit"),
    (Action::Help, keys(Modifiers::NONE, Key::F1), "Show the keys"),
];

impl Action {
    /// Its shortcut and what it does.
    fn hints(&self, context: &Context) -> Option<(String, &'static str)> {
        let (_, shortcut, meaning) = SHORTCUTS.iter().find(|(action, ..)| action == self)?;
        Some((context.format_shortcut(shortcut), meaning))
    }

    pub(super) fn menu_item(self, ui: &mut Ui, label: &str, actions: &mut Vec<Self>) {
        let button = self
            .hints(ui.ctx())
            .into_iter()
            .fold(Button::new(label), |button, (shortcut, _)| button.shortcut_text(shortcut));
        actions.extend(ui.add(button).clicked().then_some(self));
    }

    pub(super) fn button(self, ui: &mut Ui, icon: Icon, label: &str, actions: &mut Vec<Self>) {
        let response = icon_button(ui, icon, palette(ui).text, label, None);
        self.on_click(response, actions);
    }

    pub(super) fn on_click(self, mut response: egui::Response, actions: &mut Vec<Self>) {
        if let Some((shortcut, meaning)) = self.hints(&response.ctx) {
            let hint = format!("{meaning}  ({shortcut})");
            response = response.on_hover_text(&hint).on_disabled_hover_text(&hint);
        }
        actions.extend(response.clicked().then_some(self));
    }
}

pub(super) fn of_shortcuts(context: &Context) -> Vec<Action> {
    let (is_typing, has_dialog) =
        (is_typing(context), context.memory(|memory| memory.top_modal_layer().is_some()));
    // A text field has its own use for the other keys, Ctrl+W among them.
    let is_free = |shortcut: &KeyboardShortcut| {
        use Key::{E, F1, F5, F10, F11, O, Q, R};
        !is_typing || (!has_dialog && matches!(shortcut.logical_key, F1 | F5 | F10 | F11 | E | O | Q | R))
    };
    let presses = |shortcut: &KeyboardShortcut| {
        context.input_mut(|input| input.count_and_consume_key(shortcut.modifiers, shortcut.logical_key))
    };
    let free = SHORTCUTS.iter().filter(|(_, shortcut, _)| is_free(shortcut));
    free.flat_map(|(action, shortcut, _)| vec![action.clone(); presses(shortcut)]).collect()
}

impl App {
    pub(super) fn perform(&mut self, action: Action, context: &Context) {
        if matches!(action, Action::Open(_) | Action::Gallery) {
            (self.notice, self.refusal) = Default::default();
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
                self.link.send(Command::Pause);
                self.dialogs.ask(Purpose::SaveRecording, self.frame.as_ref(), context);
            }
            Action::Open(target) => self.link.send(Command::Open(target)),
            Action::Ask(purpose) => self.dialogs.ask(purpose, self.frame.as_ref(), context),
            Action::Gallery => self.link.send(Command::Close),
            Action::Reload => self.link.send(Command::Reload),
            Action::Quit => context.send_viewport_cmd(egui::ViewportCommand::Close),
            Action::Reveal(pane) => {
                self.panes.enlarged.take_if(|enlarged| *enlarged != pane);
                self.preferences.layout.reveal(pane);
            }
            Action::ResetLayout => (self.preferences.layout, self.panes.enlarged) = (Layout::default(), None),
            Action::Help => self.dialogs.shows_help = true,
            action => self.perform_on_board(action),
        }
        context.request_repaint();
    }

    fn perform_on_board(&mut self, action: Action) {
        let Some(frame) = &self.frame else { return };
        let (moment, choices) = (&frame.moment, &mut self.choices);
        let command = match action {
            Action::ZoomIn => return choices.window.zoom_at_cursor(0.5, moment),
            Action::ZoomOut => return choices.window.zoom_at_cursor(2.0, moment),
            Action::ZoomToFit => return choices.window.fit(moment),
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
            Action::StepBack if moment.core.is_some() => Command::StepBack(choices.grain),
            Action::Step(step) if moment.core.is_some() => Command::Step(step, choices.grain),
            Action::Latest if moment.now < moment.head => Command::Seek(Time::MAX),
            Action::Act(deed) => Command::Act(deed),
            Action::Record => {
                self.preferences.layout.reveal(Pane::Scenario);
                Command::Record(true)
            }
            _ => return,
        };
        choices.spotlight = None;
        self.link.send(command);
    }
}
