//! A Forth prompt on the board.

use std::collections::VecDeque;

use egui::{Key, Label, RichText, ScrollArea, TextEdit, Ui};
use marc4_scenarios::console::Reply;

use crate::gui::theme::{CODE, palette};
use crate::gui::widgets::{empty_state, no_core, was_entered};
use crate::gui::worker::Command;
use crate::gui::workspace::Workspace;

const MOST_ENTRIES: usize = 500;
const WELCOME: &str = "Type Forth to run it on this board, with the firmware's own words and variables.\nTry  2 3 + .  or  WORDS  or  HELP";

#[derive(Clone, Copy)]
enum EntryKind {
    User,
    Answer,
    Warning,
    Error,
}

struct Entry {
    kind: EntryKind,
    text: String,
}

#[derive(Default)]
pub(in crate::gui) struct ConsolePane {
    log: VecDeque<Entry>,
    line: String,
    /// The lines that have been sent and not yet answered, or that begin a definition.
    unanswered: String,
    is_waiting: bool,
    earlier: Vec<String>,
    /// How many lines back the arrow keys have gone.
    recalled: usize,
}

impl ConsolePane {
    fn append(&mut self, kind: EntryKind, text: String) {
        if !text.is_empty() {
            self.log.push_back(Entry { kind, text });
        }
        self.log.drain(..self.log.len().saturating_sub(MOST_ENTRIES));
    }

    pub(in crate::gui) fn receive(&mut self, reply: Option<Reply>) {
        self.is_waiting = false;
        let Some(reply) = reply else { return };
        self.unanswered.clear();
        for warning in &reply.warnings {
            self.append(EntryKind::Warning, warning.render(false));
        }
        self.append(EntryKind::Answer, reply.text);
        self.append(EntryKind::Error, reply.errors.render(false));
    }

    pub(in crate::gui) fn show(&mut self, ui: &mut Ui, workspace: &Workspace<'_>) {
        if workspace.frame.moment.core.is_none() {
            no_core(ui);
            return;
        }
        if workspace.frame.recording.is_some() {
            empty_state(
                ui,
                "The console is closed while recording",
                "Add forth: steps to the saved scenario instead.",
            );
            return;
        }
        let colours = palette(ui);
        let height = ui.available_height() - 26.0;
        ScrollArea::vertical()
            .auto_shrink(false)
            .stick_to_bottom(true)
            .min_scrolled_height(0.0)
            .max_height(height)
            .show(ui, |ui| {
                ui.spacing_mut().item_spacing.y = 2.0;
                ui.weak(WELCOME);
                for Entry { kind, text } in &self.log {
                    let colour = match kind {
                        EntryKind::User => colours.blue,
                        EntryKind::Answer => colours.text,
                        EntryKind::Warning => colours.amber,
                        EntryKind::Error => colours.red,
                    };
                    ui.add(Label::new(RichText::new(text).monospace().color(colour)).selectable(true));
                }
            });
        self.prompt(ui, workspace);
    }

    fn prompt(&mut self, ui: &mut Ui, workspace: &Workspace<'_>) {
        let hint = match (self.is_waiting, self.unanswered.is_empty()) {
            (true, _) => "Running…",
            (_, false) => "The rest of the definition",
            _ => "Forth",
        };
        let field = ui.add(
            TextEdit::singleline(&mut self.line).font(CODE).hint_text(hint).desired_width(f32::INFINITY),
        );
        ui.ctx().accesskit_node_builder(field.id, |node| node.set_label("Forth line"));
        let [up, down] = [Key::ArrowUp, Key::ArrowDown]
            .map(|key| usize::from(field.has_focus() && ui.input(|input| input.key_pressed(key))));
        if up != down {
            self.recalled = (self.recalled + up).saturating_sub(down).min(self.earlier.len());
            self.line = self.earlier.get(self.earlier.len() - self.recalled).cloned().unwrap_or_default();
        }
        if !was_entered(ui, &field) {
            return;
        }
        field.request_focus();
        if !self.is_waiting {
            let line = std::mem::take(&mut self.line);
            self.append(EntryKind::User, format!("> {line}"));
            self.unanswered += &format!("{line}\n");
            workspace.worker.send(Command::Console(self.unanswered.trim().to_owned()));
            if !line.trim().is_empty() {
                self.earlier.push(line);
            }
            self.is_waiting = true;
            self.recalled = 0;
        }
    }
}
