//! The bar that lines a recording up with the waveforms, and finds where the two differ.

use egui::{Label, RichText, Ui};
use marc4_sdk::Unit;

use crate::gui::actions::Action;
use crate::gui::icons;
use crate::gui::palette::parse_time;
use crate::gui::session::{Comparison, Reference};
use crate::gui::theme::palette;
use crate::gui::widgets::{clock, duration, editable, icon_button};
use crate::gui::workspace::{Choices, Workspace};

/// Gives each channel a row, under its net if it has one. Without a recording, those rows go.
pub(in crate::gui) fn set_reference(choices: &mut Choices, reference: Option<Reference>) {
    choices.rows.retain(|row| !Reference::is_row(row));
    let channels = reference.iter().flat_map(|reference| &reference.channels);
    let (paired, unpaired): (Vec<_>, Vec<_>) = channels.partition(|channel| channel.net.is_some());
    let mut rows: Vec<String> = Vec::new();
    for channel in paired.into_iter().chain(unpaired) {
        rows.extend(channel.net.iter().filter(|net| !rows.contains(net)).cloned().collect::<Vec<_>>());
        rows.push(channel.row.clone());
    }
    choices.rows.retain(|row| !rows.contains(row));
    choices.rows.splice(..0, rows);
    choices.reference = reference;
}

/// From the cursor on, or from the start if the cursor is at the end.
pub(in crate::gui) fn line_up(workspace: &mut Workspace<'_>) {
    let moment = &workspace.frame.moment;
    let Some(reference) = &mut workspace.choices.reference else { return };
    let from = if moment.now < moment.head { moment.now } else { moment.oldest };
    let met = reference.line_up(&workspace.frame.history(), from);
    workspace.actions.extend(met.map(Action::GoTo));
    workspace.actions.push(Action::Notify(match met {
        Some(time) => format!("The recording's first edge is now at {}", clock(time)),
        None => "No net has such an edge from the cursor on. Right-click a recorded row to give it a net."
            .to_owned(),
    }));
}

pub(in crate::gui) fn go_to_difference(workspace: &mut Workspace<'_>) {
    let moment = &workspace.frame.moment;
    let Some(reference) = &workspace.choices.reference else { return };
    let comparison = reference.compare(&workspace.frame.history(), moment.oldest, moment.head);
    let notice = match comparison {
        Comparison::NothingCompared => {
            "Nothing was compared: no recorded row has a net, or the two do not overlap".to_owned()
        }
        Comparison::Same(length) => {
            format!("They are the same for the {} that they overlap", duration(length))
        }
        Comparison::Differs(index, time) => {
            let net = reference.channels[index].net.clone().unwrap_or_default();
            workspace.visit(time..time, None);
            workspace.choices.show_signal(&net);
            format!("{net} first differs from the recording at {}", clock(time))
        }
    };
    workspace.actions.push(Action::Notify(notice));
}

pub(super) fn bar(ui: &mut Ui, workspace: &mut Workspace<'_>) {
    let frame = workspace.frame;
    let Some(reference) = &mut workspace.choices.reference else { return };
    let is_closed = icon_button(ui, icons::CROSS, palette(ui).weak, "Close the recording", None).clicked();
    ui.weak("Starts at");
    if let Some(text) = editable(ui, "Start of the recording", Unit::Time.format(reference.shift), 96.0) {
        let sign = if text.trim().starts_with('-') { -1 } else { 1 };
        match parse_time(text.trim().trim_start_matches('-'), frame) {
            Some(time) => reference.shift = sign * time.as_nanos() as i64,
            None => workspace.actions.push(Action::Notify(format!("`{text}` is not a time, such as 1.5ms"))),
        }
    }
    let hint = "Put its first edge on the next such edge from the cursor on";
    Action::LineUp.on_click(ui.button("Line up").on_hover_text(hint), workspace.actions);
    ui.weak("Tolerance");
    if let Some(text) = editable(ui, "Tolerance", reference.tolerance.to_string(), 56.0) {
        match parse_time(&text, frame) {
            Some(time) => reference.tolerance = time,
            None => workspace.actions.push(Action::Notify(format!("`{text}` is not a time, such as 2us"))),
        }
    }
    Action::FirstDifference.on_click(ui.button("First difference"), workspace.actions);
    ui.add(Label::new(RichText::new(&reference.name).color(palette(ui).violet)).truncate());
    if is_closed {
        set_reference(workspace.choices, None);
    }
}
