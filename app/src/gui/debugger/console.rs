//! A Forth prompt on the board.

use std::collections::VecDeque;

use egui::text_edit::TextEditState;
use egui::{Key, Label, RichText, ScrollArea, TextEdit, Ui};
use marc4_scenarios::console::Reply;

use crate::gui::editor::{Language, Vocabulary};
use crate::gui::theme::{CODE, palette};
use crate::gui::widgets::{no_core, takes_focus, was_entered};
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
    pub(in crate::gui) wants_focus: bool,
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

    /// Completes the last word as far as the names that fit it agree, and lists them if there are several.
    fn complete(&mut self, workspace: &Workspace<'_>) {
        let word = Language::Forth.word_at(&self.line, self.line.len());
        let start = &self.line[word.clone()];
        let language = if start.contains('.') && start.len() > 2 { Language::Yaml } else { Language::Forth };
        let names =
            Vocabulary::of(Some(workspace.frame)).completions(language, start, &self.earlier.join(" "));
        let Some(shortest) = names.first().filter(|_| !start.is_empty()) else { return };
        let is_shared =
            |&length: &usize| names.iter().all(|name| name.get(..length) == shortest.get(..length));
        let shared = (word.len()..=shortest.len()).rfind(is_shared).and_then(|length| shortest.get(..length));
        if let Some(shared) = shared {
            self.line.replace_range(word, shared);
        }
        if names.len() > 1 {
            self.append(EntryKind::Answer, names.join("  "));
        }
    }

    fn prompt(&mut self, ui: &mut Ui, workspace: &Workspace<'_>) {
        let hint = match (self.is_waiting, self.unanswered.is_empty()) {
            (true, _) => "Running…",
            (_, false) => "The rest of the definition",
            _ => "Forth",
        };
        let id = ui.id().with("line");
        if ui.memory(|memory| memory.has_focus(id)) && ui.input(|input| input.key_pressed(Key::Tab)) {
            self.complete(workspace);
            // With no state, the field puts its caret at the end.
            ui.data_mut(|data| data.remove::<TextEditState>(id));
        }
        let line = TextEdit::singleline(&mut self.line).id(id).lock_focus(true);
        let field = ui.add(line.font(CODE).hint_text(hint).desired_width(f32::INFINITY));
        if takes_focus(ui, &mut self.wants_focus) {
            field.request_focus();
        }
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
