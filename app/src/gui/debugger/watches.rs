//! Signals and lines of Forth whose values are shown at every stop. They are read from a copy of the board.

use egui::{Label, RichText, Ui};

use crate::gui::icons;
use crate::gui::theme::palette;
use crate::gui::widgets::{caption, entry_field, icon_button};
use crate::gui::worker::WatchReading;
use crate::gui::workspace::Workspace;

pub(super) fn show(ui: &mut Ui, workspace: &mut Workspace<'_>) {
    let colours = palette(ui);
    ui.horizontal(|ui| {
        caption(ui, "Watches");
        let typed =
            entry_field(ui, "New watch", "A signal, or Forth: Count @ 1+", ui.available_width() - 16.0);
        workspace.choices.watches.extend(typed);
    });
    for (index, WatchReading { text, value }) in workspace.frame.watches.iter().enumerate() {
        ui.push_id(index, |ui| {
            ui.horizontal(|ui| {
                if icon_button(ui, icons::CROSS, colours.weak, &format!("Remove the watch {text}"), None)
                    .clicked()
                {
                    workspace.choices.watches.retain(|other| other != text);
                }
                let (shown, colour) = match value {
                    Some(Ok(value)) => (format!("{text} = {value}"), colours.text),
                    Some(Err(cause)) => (format!("{text}: {cause}"), colours.red),
                    None => (format!("{text} is shown while paused"), colours.weak),
                };
                ui.add(Label::new(RichText::new(shown).monospace().color(colour)).truncate());
            });
        });
    }
}
