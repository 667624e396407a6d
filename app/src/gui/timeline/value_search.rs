//! Finds where the selected row takes a value.

use egui::{Key, TextEdit, Ui};
use marc4_sim::Time;

use super::radix::Radix;
use super::rows::Row;
use super::waveforms::row;
use crate::gui::actions::Action;
use crate::gui::icons;
use crate::gui::session::Trace;
use crate::gui::theme::{CODE, palette};
use crate::gui::widgets::{icon_button, label, takes_focus, was_entered};
use crate::gui::workspace::Workspace;

#[derive(Default)]
pub(in crate::gui) struct ValueSearch {
    pub(super) is_open: bool,
    wants_focus: bool,
    wanted: String,
}

/// The time of the nearest sample after `now`, or before it, that `is_wanted`.
fn nearest(trace: &Trace, now: Time, is_next: bool, is_wanted: impl Fn(usize) -> bool) -> Option<Time> {
    let found = match is_next {
        true => (trace.after(now)..trace.samples().end).find(|&sample| is_wanted(sample)),
        false => (trace.samples().start..trace.after(now))
            .rfind(|&sample| trace.time(sample) < now && is_wanted(sample)),
    };
    found.map(|sample| trace.time(sample))
}

impl ValueSearch {
    pub(in crate::gui) fn open(&mut self) {
        self.is_open = true;
        self.wants_focus = true;
    }

    pub(super) fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace<'_>) {
        let field = ui.add(
            TextEdit::singleline(&mut self.wanted)
                .font(CODE)
                .hint_text("0x1F, 12 or some text")
                .desired_width(150.0),
        );
        label(&field, "Value to find");
        let is_entered = was_entered(ui, &field);
        if takes_focus(ui, &mut self.wants_focus) || is_entered {
            field.request_focus();
        }
        if is_entered {
            workspace.actions.push(if ui.input(|input| input.modifiers.shift) {
                Action::PreviousValue
            } else {
                Action::NextValue
            });
        }
        Action::PreviousValue.button(ui, icons::PREVIOUS, "Previous such value", workspace.actions);
        Action::NextValue.button(ui, icons::NEXT, "Next such value", workspace.actions);
        let is_escaped = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Escape));
        self.is_open =
            !icon_button(ui, icons::CROSS, palette(ui).text, "Stop finding", None).clicked() && !is_escaped;
        ui.weak(
            workspace
                .choices
                .selected_row
                .as_ref()
                .map_or("Click a row's name to search it".to_owned(), |row| format!("in {row}")),
        );
    }

    /// A number is matched in any radix. Anything else is looked for in the text that the row shows.
    pub(in crate::gui) fn go(&mut self, is_next: bool, workspace: &mut Workspace<'_>) {
        let frame = workspace.frame;
        let wanted = self.wanted.trim().to_lowercase();
        let Some(name) = workspace.choices.selected_row.as_ref().filter(|_| !wanted.is_empty()) else {
            return self.open();
        };
        let history = frame.history();
        let now = frame.moment.now;
        let has_text = |text: String| text.to_lowercase().contains(&wanted);
        let found = match row(name, &frame.overview, &history, workspace.choices) {
            row @ (Row::Signal(trace) | Row::Number(trace, _)) => match marc4_sdk::parse_integer(&wanted) {
                Some(number) if Radix::suits(trace.shape()) => {
                    nearest(trace, now, is_next, |sample| trace.number(sample) == number)
                }
                _ => nearest(trace, now, is_next, |sample| has_text(row.text(sample))),
            },
            Row::Bus(bus, _) => history.decoded.get(&bus.decoder).and_then(|trace| {
                // A frame is marked at its end, and the cursor is put there.
                nearest(trace, now, is_next, |sample| {
                    trace.frame(sample).is_some_and(|frame| has_text(frame.to_string()))
                })
            }),
            _ => None,
        };
        let side = if is_next { "after" } else { "before" };
        let missing = || Action::Notify(format!("{name} has no `{}` {side} the cursor", self.wanted.trim()));
        workspace.actions.push(found.map_or_else(missing, Action::GoTo));
    }
}
