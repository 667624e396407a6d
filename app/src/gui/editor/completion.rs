//! The list of names that fit what is being typed.

use std::ops::Range;

use egui::{Align2, Area, Button, Key, Modifiers, Order, Rect, RichText, Ui};

use crate::gui::theme::CODE;

const MOST_SHOWN: usize = 7;
const TALLEST: f32 = 160.0;

pub(super) struct Completion {
    /// The bytes that a name would replace.
    pub(super) typed: Range<usize>,
    names: Vec<String>,
    chosen: usize,
    was_clicked: bool,
}

impl Completion {
    pub(super) fn new(typed: Range<usize>, mut names: Vec<String>) -> Option<Self> {
        names.truncate(MOST_SHOWN);
        (!names.is_empty()).then_some(Self { typed, names, chosen: 0, was_clicked: false })
    }

    /// Takes the keys that work the list. Returns the name once one is picked.
    pub(super) fn listen(&mut self, ui: &Ui) -> Option<String> {
        let pressed = |key: Key| ui.input_mut(|input| input.consume_key(Modifiers::NONE, key));
        let count = self.names.len();
        if pressed(Key::ArrowDown) {
            self.chosen = (self.chosen + 1) % count;
        }
        if pressed(Key::ArrowUp) {
            self.chosen = (self.chosen + count - 1) % count;
        }
        // Text in the same frame has yet to reach the file, so the list is not for it.
        let is_behind =
            ui.input(|input| input.events.iter().any(|event| matches!(event, egui::Event::Text(_))));
        (self.was_clicked || (!is_behind && pressed(Key::Tab))).then(|| self.names[self.chosen].clone())
    }

    /// Returns whether the pointer is on the list.
    pub(super) fn show(&mut self, ui: &Ui, word: Rect) -> bool {
        let area = Area::new(ui.id().with("completion")).order(Order::Foreground);
        let area = match word.bottom() + TALLEST < ui.ctx().content_rect().bottom() {
            true => area.fixed_pos(word.left_bottom()),
            false => area.pivot(Align2::LEFT_BOTTOM).fixed_pos(word.left_top()),
        };
        let shown = area.show(ui.ctx(), |ui| {
            egui::Frame::popup(ui.style()).inner_margin(3).show(ui, |ui| {
                ui.spacing_mut().item_spacing.y = 0.0;
                ui.spacing_mut().interact_size.y = 16.0;
                for (index, name) in self.names.iter().enumerate() {
                    let button = Button::selectable(index == self.chosen, RichText::new(name).font(CODE));
                    if ui.add(button.wrap_mode(egui::TextWrapMode::Extend)).clicked() {
                        self.chosen = index;
                        self.was_clicked = true;
                    }
                }
                ui.label(RichText::new("Tab takes it").small().weak());
            });
        });
        shown.response.contains_pointer()
    }
}
