//! Finding text in the open file.

use std::ops::Range;

use egui::{Key, TextEdit, Ui};

use crate::gui::icons;
use crate::gui::theme::{CODE, palette};
use crate::gui::widgets::{icon_button, label, takes_focus, was_entered};

#[derive(Default)]
pub(super) struct Search {
    pub(super) is_open: bool,
    pub(super) wants_focus: bool,
    wanted: String,
    /// The bytes of each match, in any letter case.
    pub(super) matches: Vec<Range<usize>>,
}

impl Search {
    /// Shows the bar. Returns the match to select, if the user has moved to one from `selection`.
    pub(super) fn show(&mut self, ui: &mut Ui, text: &str, selection: &Range<usize>) -> Option<Range<usize>> {
        let field =
            ui.add(TextEdit::singleline(&mut self.wanted).font(CODE).hint_text("Find").desired_width(170.0));
        label(&field, "Find in the file");
        let is_entered = was_entered(ui, &field);
        if takes_focus(ui, &mut self.wants_focus) || is_entered {
            field.request_focus();
        }
        let wanted = self.wanted.to_ascii_lowercase();
        let lowered = text.to_ascii_lowercase();
        let starts = lowered.match_indices(&wanted).filter(|_| !wanted.is_empty());
        self.matches = starts.map(|(start, found)| start..start + found.len()).collect();

        let ink = palette(ui).text;
        let is_shifted = ui.input(|input| input.modifiers.shift);
        let goes_back = icon_button(ui, icons::PREVIOUS, ink, "Previous match", None).clicked()
            || (is_entered && is_shifted);
        let goes_on = icon_button(ui, icons::NEXT, ink, "Next match", None).clicked() || is_entered;
        let is_escaped = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Escape));
        if icon_button(ui, icons::CROSS, ink, "Close the search", None).clicked() || is_escaped {
            self.is_open = false;
            self.matches.clear();
        }
        ui.weak(match self.matches.iter().position(|found| found == selection) {
            Some(index) => format!("{} of {}", index + 1, self.matches.len()),
            None => format!("{} found", self.matches.len()),
        });
        let first_from =
            |offset: usize| self.matches.iter().find(|found| found.start >= offset).or(self.matches.first());
        let found = if goes_back {
            self.matches.iter().rfind(|found| found.start < selection.start).or(self.matches.last())
        } else if goes_on {
            first_from(selection.end)
        } else {
            first_from(selection.start).filter(|_| field.changed())
        };
        found.cloned()
    }
}
