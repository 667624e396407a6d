//! The breakpoints, and ways to add those that are not on a line.

use egui::{Grid, RichText, ScrollArea, TextEdit, Ui, WidgetType};

use super::source::short_name;
use crate::gui::icons;
use crate::gui::session::Breakpoint;
use crate::gui::theme::{CODE, palette};
use crate::gui::widgets::{caption, editable, entry_field, icon_button, name, was_entered};
use crate::gui::workspace::Workspace;

pub(in crate::gui) fn describe(breakpoint: &Breakpoint) -> String {
    match breakpoint {
        Breakpoint::Line(file, line) => format!("{}:{line}", short_name(file)),
        Breakpoint::Code(offset) => format!("ROM {offset:03X}h"),
        Breakpoint::Write(name) => format!("a write to {name}"),
        Breakpoint::Port(port) => format!("an access to port {port}"),
        Breakpoint::Interrupt(level) => format!("interrupt level {level}"),
        Breakpoint::Finding => "a finding".to_owned(),
        Breakpoint::Change(name) => format!("a change of {name}"),
        Breakpoint::When(condition) => condition.clone(),
        Breakpoint::If(place, condition) => format!("{}, as {condition}", describe(place)),
    }
}

fn switches(ui: &mut Ui, count: u8, breakpoint: fn(u8) -> Breakpoint, workspace: &mut Workspace<'_>) {
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 2.0;
        ui.spacing_mut().button_padding.x = 6.0;
        for number in 0..count {
            let breakpoint = breakpoint(number);
            let text = RichText::new(format!("{number:X}")).font(CODE);
            let button = ui.add(egui::Button::new(text).selected(workspace.has(&breakpoint)));
            let label = format!("Stop at {}", describe(&breakpoint));
            name(&button, WidgetType::Button, || label.clone());
            if button.on_hover_text(label).clicked() {
                workspace.toggle(breakpoint);
            }
        }
    });
}

fn ram_writes(ui: &mut Ui, workspace: &mut Workspace<'_>) {
    let variables = &workspace.frame.moment.debug.variables;
    ui.horizontal(|ui| {
        ui.add_enabled_ui(!variables.is_empty(), |ui| {
            ui.menu_button("Variable…", |ui| {
                ScrollArea::vertical().max_height(300.0).show(ui, |ui| {
                    for variable in variables.iter().filter(|variable| ui.button(&variable.name).clicked()) {
                        workspace.toggle(Breakpoint::Write(format!("ram.{}", variable.name)));
                    }
                });
            });
        });
        let id = ui.id().with("address");
        let mut text: String = ui.data(|data| data.get_temp(id)).unwrap_or_default();
        let field =
            ui.add(TextEdit::singleline(&mut text).hint_text("or address: 0x40").desired_width(120.0));
        match marc4_sdk::parse_integer(text.trim()).and_then(|address| u8::try_from(address).ok()) {
            Some(address) if was_entered(ui, &field) => {
                workspace.toggle(Breakpoint::Write(format!("ram.0x{address:02X}")));
                text.clear();
            }
            None if !text.is_empty() && !field.has_focus() => {
                ui.colored_label(palette(ui).red, "0 to 0xFF");
            }
            _ => {}
        }
        ui.data_mut(|data| data.insert_temp(id, text));
    });
}

pub(in crate::gui) fn show(ui: &mut Ui, workspace: &mut Workspace<'_>) {
    ScrollArea::both().auto_shrink(false).show(ui, |ui| {
        caption(ui, "Stop at");
        Grid::new("kinds").show(ui, |ui| {
            if workspace.frame.moment.core.is_some() {
                ui.label("Interrupt level");
                switches(ui, 8, Breakpoint::Interrupt, workspace);
                ui.end_row();
                ui.label("Port access");
                switches(ui, 16, Breakpoint::Port, workspace);
                ui.end_row();
                ui.label("RAM write");
                ram_writes(ui, workspace);
                ui.end_row();
            }
            ui.label("Condition");
            let hint = "ram.Count > 3 and net.sda == 0, or a signal to stop at its changes";
            if let Some(text) = entry_field(ui, "New condition", hint, 400.0) {
                let is_signal = !text.contains([' ', '=', '<', '>']);
                workspace.toggle(if is_signal { Breakpoint::Change(text) } else { Breakpoint::When(text) });
            }
            ui.end_row();
            ui.label("Findings");
            let mut is_set = workspace.has(&Breakpoint::Finding);
            if ui.checkbox(&mut is_set, "Any finding").changed() {
                workspace.toggle(Breakpoint::Finding);
            }
        });
        ui.add_space(6.0);
        caption(ui, "In force");
        if workspace.choices.breakpoints.is_empty() {
            ui.weak("None yet. For a line or an address, click its number in Source.");
        }
        for (index, breakpoint) in workspace.choices.breakpoints.clone().into_iter().enumerate() {
            ui.push_id(index, |ui| ui.horizontal(|ui| in_force(ui, &breakpoint, workspace)));
        }
    });
}

fn in_force(ui: &mut Ui, breakpoint: &Breakpoint, workspace: &mut Workspace<'_>) {
    let moment = &workspace.frame.moment;
    let is_condition = matches!(breakpoint, Breakpoint::When(_));
    let place = describe(breakpoint.place());
    let remove = icon_button(ui, icons::CROSS, palette(ui).red, &format!("Remove {place}"), None);
    if remove.on_hover_text("Remove").clicked() {
        workspace.toggle(breakpoint.place().clone());
    }
    ui.label(if is_condition { "when".to_owned() } else { format!("{place}  if") });
    let condition = breakpoint.condition().unwrap_or_default().to_owned();
    if let Some(typed) = editable(ui, &format!("Condition of {place}"), condition, 200.0)
        && let Some(set) = workspace.choices.breakpoints.iter_mut().find(|set| *set == breakpoint)
    {
        *set = breakpoint.with_condition(&typed);
    }
    if let Some(mistake) = moment.mistakes.iter().find(|mistake| mistake.breakpoint == *breakpoint) {
        ui.colored_label(palette(ui).red, &mistake.cause);
    } else if matches!(breakpoint.place(), Breakpoint::Line(..))
        && breakpoint.offsets(&moment.debug).is_empty()
    {
        ui.weak("has no code now");
    }
}
