//! A part's registers, with their fields by name.

use egui::{CollapsingHeader, Grid, RichText, Ui};
use marc4_sim::part::{Access, Field, Grade, Register};

use crate::gui::session::UserInput;
use crate::gui::widgets::editable;
use crate::gui::workspace::Workspace;

const VALUE_WIDTH: f32 = 44.0;

pub(super) fn show(ui: &mut Ui, workspace: &Workspace<'_>) {
    let moment = &workspace.frame.moment;
    let Some(part) = &moment.part else { return };
    CollapsingHeader::new(format!("{} registers", part.name)).show(ui, |ui| {
        ui.weak("Italics are unverified. Hover for the meaning, and type over a value to write it.");
        Grid::new("part registers").num_columns(3).striped(true).show(ui, |ui| {
            for (register, value) in part.registers.iter().zip(&moment.registers) {
                if let Some(value) = *value {
                    row(ui, register, value, workspace);
                    ui.end_row();
                }
            }
        });
    });
}

fn graded(text: String, grade: Grade) -> RichText {
    let text = RichText::new(text).monospace();
    if grade == Grade::Unverified { text.italics() } else { text }
}

fn evidence(grade: Grade) -> &'static str {
    match grade {
        Grade::Documented => "documented in a data sheet",
        Grade::SeenInRom => "seen in a real ROM",
        Grade::Unverified => "unverified",
    }
}

fn row(ui: &mut Ui, register: &Register, value: u8, workspace: &Workspace<'_>) {
    let place = format!("Port {:X}h, {}: {}", register.port, register.route, evidence(register.grade));
    ui.label(graded(register.name.clone(), register.grade))
        .on_hover_text(format!("{}\n{place}", register.doc));

    let digits = usize::from(register.width() / 4);
    let shown = format!("0x{value:0digits$X}");
    let signal = format!("reg.{}", register.name);
    if register.access == Access::Read {
        ui.monospace(shown);
    } else if let Some(text) = editable(ui, &signal, shown, VALUE_WIDTH) {
        workspace.act(UserInput::Set(signal, text));
    }

    ui.horizontal(|ui| {
        for field in &register.fields {
            show_field(ui, field, value);
        }
    });
}

fn show_field(ui: &mut Ui, field: &Field, register_value: u8) {
    let width = usize::from(field.width);
    let text = format!("{}={:0width$b}", field.name, field.of(register_value));
    ui.label(graded(text, field.grade)).on_hover_text(format!("{} ({})", field.doc, evidence(field.grade)));
}
