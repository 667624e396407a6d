//! What a right-click on a row's name offers.

use egui::{ScrollArea, Ui};

use super::comparison::set_reference;
use super::radix::Radix;
use super::rows::Row;
use crate::gui::actions::Action;
use crate::gui::session::{Breakpoint, Group, Reference};
use crate::gui::widgets::editable;
use crate::gui::workspace::{Choices, Workspace};

/// Puts a bus of the marked rows in their place. The top one is its highest bit.
pub(in crate::gui) fn group_marked_rows(choices: &mut Choices) -> Option<()> {
    let members: Vec<String> =
        choices.rows.iter().filter(|row| choices.is_marked(row) && !row.contains(' ')).cloned().collect();
    let first = members.first().filter(|_| (2..=Group::MOST_MEMBERS).contains(&members.len()))?;
    let position = choices.rows.iter().position(|row| row == first)?;
    let name = first.trim_start_matches("net.").trim_end_matches(|c: char| c.is_ascii_digit()).to_owned();
    choices.rows.retain(|row| !members.contains(row));
    let row = Group { name, members }.row();
    choices.rows.insert(position, row.clone());
    choices.selected_row = Some(row);
    choices.marked_rows.clear();
    Some(())
}

/// What the menu needs to know of a row.
#[derive(Clone, Copy)]
pub(super) struct RowFacts {
    is_signal: bool,
    has_numbers: bool,
    radix: Option<Radix>,
}

impl RowFacts {
    pub(super) fn of(row: Row<'_>) -> Self {
        Self {
            is_signal: matches!(row, Row::Signal(_) | Row::Number(..)),
            has_numbers: row.trace().is_some_and(|trace| Radix::suits(trace.shape())),
            radix: if let Row::Number(_, radix) = row { Some(radix) } else { None },
        }
    }
}

pub(super) fn show(ui: &mut Ui, name: &str, facts: RowFacts, workspace: &mut Workspace<'_>) {
    if Reference::is_row(name) {
        partner(ui, name, workspace);
    }
    if facts.has_numbers {
        for (radix, title) in Radix::NAMED {
            if ui.radio(facts.radix == Some(radix), title).clicked() {
                workspace.choices.radixes.insert(name.to_owned(), radix);
            }
        }
        ui.separator();
    }
    if let Some(group) = Group::parse(name) {
        bus(ui, group, workspace.choices);
    } else if facts.is_signal {
        workspace.last_write_button(ui, name);
        Action::Toggle(Breakpoint::Change(name.to_owned())).menu_item(
            ui,
            "Stop at its changes",
            workspace.actions,
        );
        ui.add_enabled_ui(!workspace.choices.marked_rows.is_empty(), |ui| {
            let button = ui
                .button("Group the marked rows as a bus")
                .on_disabled_hover_text("Mark rows with Ctrl and a click");
            Action::GroupRows.on_click(button, workspace.actions);
        });
    }
    if ui.button("Remove").clicked() {
        workspace.choices.rows.retain(|row| row != name);
        workspace.choices.selected_row.take_if(|selected| selected == name);
    }
}

fn bus(ui: &mut Ui, mut group: Group, choices: &mut Choices) {
    let old = group.row();
    let Some(position) = choices.rows.iter().position(|row| *row == old) else { return };
    // A click would close the menu, so the field has the keyboard from the start.
    if ui.memory(|memory| memory.focused().is_none())
        && !ui.input(|input| input.key_pressed(egui::Key::Enter))
    {
        ui.memory_mut(|memory| memory.request_focus(ui.id().with("Name of the bus")));
    }
    if let Some(name) = editable(ui, "Name of the bus", group.name.clone(), 140.0) {
        group.name = name;
    }
    if ui.button("Reverse its bits").clicked() {
        group.members.reverse();
    }
    if group.row() != old {
        let radix = choices.radixes.remove(&old);
        choices.radixes.extend(radix.map(|radix| (group.row(), radix)));
        choices.rows[position] = group.row();
    }
    if ui.button("Ungroup").clicked() {
        choices.rows.splice(position..=position, group.members);
    }
}

/// Chooses the net that a recorded channel is compared with.
fn partner(ui: &mut Ui, name: &str, workspace: &mut Workspace<'_>) {
    let nets = workspace.frame.overview.signals.iter().filter(|signal| signal.starts_with("net."));
    let mut channels = workspace.choices.reference.iter_mut().flat_map(|reference| &mut reference.channels);
    let Some(channel) = channels.find(|channel| channel.row == name) else { return };
    let before = channel.net.clone();
    ui.menu_button("Compare with", |ui| {
        ScrollArea::vertical().max_height(300.0).show(ui, |ui| {
            ui.radio_value(&mut channel.net, None, "nothing");
            for net in nets {
                ui.radio_value(&mut channel.net, Some(net.clone()), net);
            }
        });
    });
    if channel.net != before {
        let reference = workspace.choices.reference.take();
        set_reference(workspace.choices, reference);
    }
}
