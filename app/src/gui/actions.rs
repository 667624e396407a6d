//! Everything that a menu, a button or a shortcut can ask for.

use std::path::PathBuf;

use egui::{Button, Context, Key, KeyboardShortcut, Modifiers, Ui};
use marc4_files::Diagnostic;
use marc4_scenarios::wiring::Edit;
use marc4_sim::Time;

use super::dialogs::Purpose;
use super::icons::Icon;
use super::layout::Pane;
use super::palette::{GO_TO, MARK_AS};
use super::schematic::Selection;
use super::theme::palette;
use super::widgets::{icon_button, is_typing};
use crate::gui::session::{Breakpoint, Granularity, Step, Target, UserInput};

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
    SwitchTheme,
    /// Opens the command palette with this typed.
    Palette(&'static str),
    /// Reveals a pane and gives it the keyboard.
    Focus(Pane),
    Enlarge,
    Notify(String),
    Refuse(Diagnostic),
    Undo,
    UndoWiring,
    Redo,
    Wire(Edit),
    Select(Selection),
    Save,
    /// Opens the file of this name in the editor.
    Edit(String),
    Find,
    GoToDefinition,
    BreakHere,
    Toggle(Breakpoint),
    StepBy(Granularity),
    LastWrite(String),
    GoTo(Time),
    ShowSignal(String),
    SecondCursor,
    PreviousRow,
    NextRow,
    MarkRow,
    GroupRows,
    /// Names the moment at the cursor.
    Mark(String),
    ZoomToCursors,
    FindValue,
    PreviousValue,
    NextValue,
    Compare(PathBuf),
    LineUp,
    FirstDifference,
    RunTests,
    RunSweep,
    /// Runs the sweep's point at this offset to its verdict.
    OpenPoint(Time),
    /// Opens the editor at this line of the file of this name.
    EditLine(String, usize),
}

pub(super) struct Shortcut {
    pub(super) action: Action,
    pub(super) keys: KeyboardShortcut,
    pub(super) meaning: &'static str,
}

const fn shortcut(action: Action, modifiers: Modifiers, key: Key, meaning: &'static str) -> Shortcut {
    Shortcut { action, keys: KeyboardShortcut::new(modifiers, key), meaning }
}

/// Letters and digits are left to the board's keys. One with Shift comes before the same without.
pub(super) const SHORTCUTS: &[Shortcut] = &[
    shortcut(Action::Palette(""), Modifiers::COMMAND, Key::P, "Find any command by typing"),
    shortcut(Action::RunBack, Modifiers::SHIFT, Key::Space, "Run back to the last breakpoint"),
    shortcut(Action::RunOrPause, Modifiers::NONE, Key::Space, "Run or pause"),
    shortcut(Action::Restart, Modifiers::COMMAND, Key::R, "Restart from power-on"),
    shortcut(Action::StepBack, Modifiers::SHIFT, Key::F10, "Step back"),
    shortcut(Action::Step(Step::Over), Modifiers::NONE, Key::F10, "Step over calls and interrupts"),
    shortcut(Action::Step(Step::Out), Modifiers::SHIFT, Key::F11, "Step out to the caller"),
    shortcut(Action::Step(Step::Into), Modifiers::NONE, Key::F11, "Step into whatever runs next"),
    shortcut(Action::BreakHere, Modifiers::NONE, Key::F9, "Set or clear a breakpoint on this line"),
    shortcut(
        Action::Redo,
        Modifiers::COMMAND.plus(Modifiers::SHIFT),
        Key::Z,
        "Redo the wiring that was undone",
    ),
    shortcut(Action::Undo, Modifiers::COMMAND, Key::Z, "Undo: dropped history, or wiring"),
    shortcut(Action::Palette(GO_TO), Modifiers::COMMAND, Key::G, "Go to a time"),
    shortcut(Action::SecondCursor, Modifiers::COMMAND, Key::B, "Put the second cursor here, or remove it"),
    shortcut(Action::ZoomToCursors, Modifiers::COMMAND, Key::L, "Zoom to between the cursors"),
    shortcut(Action::Palette(MARK_AS), Modifiers::COMMAND, Key::M, "Put a named marker here"),
    shortcut(Action::PreviousValue, Modifiers::SHIFT, Key::F3, "Find the value further back"),
    shortcut(Action::NextValue, Modifiers::NONE, Key::F3, "Find a value in the selected signal"),
    shortcut(Action::PreviousRow, Modifiers::NONE, Key::PageUp, "Select the signal above"),
    shortcut(Action::NextRow, Modifiers::NONE, Key::PageDown, "Select the signal below"),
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
    shortcut(Action::RunTests, Modifiers::COMMAND, Key::T, "Run all the scenarios in the folder"),
    shortcut(Action::Record, Modifiers::COMMAND, Key::E, "Record what you do, from power-on, as a scenario"),
    shortcut(Action::Ask(Purpose::Open), Modifiers::COMMAND, Key::O, "Open a scenario, firmware or ROM dump"),
    shortcut(Action::Ask(Purpose::NewBoard), Modifiers::COMMAND, Key::N, "Start a new board"),
    shortcut(Action::Save, Modifiers::COMMAND, Key::S, "Save the edited files, and rebuild"),
    shortcut(Action::Find, Modifiers::COMMAND, Key::F, "Find text in the file"),
    shortcut(Action::GoToDefinition, Modifiers::NONE, Key::F12, "Go to the definition of this word"),
    shortcut(Action::Enlarge, Modifiers::NONE, Key::F4, "Fill the window with this pane, or show them all"),
    shortcut(Action::Reload, Modifiers::NONE, Key::F5, "Rebuild the board from its files"),
    shortcut(Action::Gallery, Modifiers::COMMAND, Key::W, "Close the board"),
    shortcut(Action::Quit, Modifiers::COMMAND, Key::Q, "Quit"),
    shortcut(Action::Help, Modifiers::NONE, Key::F1, "Show the keys"),
];

impl Action {
    fn shortcut(&self) -> Option<&'static Shortcut> {
        SHORTCUTS.iter().find(|shortcut| shortcut.action == *self)
    }

    /// Its keys, as the system writes them.
    pub(super) fn keys(&self, context: &Context) -> Option<String> {
        let keys = match self {
            Self::Focus(pane) => pane.shortcut()?,
            _ => self.shortcut()?.keys,
        };
        Some(context.format_shortcut(&keys))
    }

    pub(super) fn needs_no_board(&self) -> bool {
        matches!(
            self,
            Self::Ask(Purpose::Open | Purpose::NewBoard)
                | Self::Quit
                | Self::Help
                | Self::SwitchTheme
                | Self::Save
        )
    }

    pub(super) fn menu_item(self, ui: &mut Ui, label: &str, actions: &mut Vec<Self>) {
        let mut button = Button::new(label);
        if let Some(keys) = self.keys(ui.ctx()) {
            button = button.shortcut_text(keys);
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
    // A text field has its own use for some keys, Ctrl+W among them.
    let is_free = |shortcut: &KeyboardShortcut| {
        use Key::{ArrowDown, ArrowLeft, ArrowRight, ArrowUp, End, Home, PageDown, PageUp, Space, W, Z};
        let for_text = [W, Z, Space, Home, End, PageUp, PageDown, ArrowUp, ArrowDown, ArrowLeft, ArrowRight];
        let is_for_text = for_text.contains(&shortcut.logical_key);
        !is_typing || (!has_dialog && !is_for_text)
    };
    let presses = |shortcut: &KeyboardShortcut| {
        context.input_mut(|input| input.count_and_consume_key(shortcut.modifiers, shortcut.logical_key))
    };
    let of_panes = Pane::all().filter_map(|pane| Some((Action::Focus(pane), pane.shortcut()?)));
    let all = SHORTCUTS.iter().map(|shortcut| (shortcut.action.clone(), shortcut.keys)).chain(of_panes);
    all.filter(|(_, keys)| is_free(keys)).flat_map(|(action, keys)| vec![action; presses(&keys)]).collect()
}
