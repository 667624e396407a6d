//! Sliders, memories and terminals.

use std::ops::RangeInclusive;

use egui::{
    Align, Align2, DragValue, Label, Layout, Rect, Response, RichText, ScrollArea, Sense, Slider, TextEdit,
    Ui, UiBuilder, vec2,
};
use marc4_sdk::Property;
use marc4_sdk::declaration::PropertyKind;

use super::{Panel, displays};
use crate::gui::hex::HexGrid;
use crate::gui::session::{MEMORY_PAGE, UserInput};
use crate::gui::theme::{BODY, SMALL_CODE, palette};
use crate::gui::widgets::{editable, fitted_text, quantity, was_entered};
use crate::gui::worker::Command;
use crate::gui::workspace::Workspace;

const SHOWN_LINES: usize = 200;

/// The value under a tap that began and ended within one frame, which egui's slider passes over.
fn tapped(slider: &Response, min: i64, max: i64) -> Option<i64> {
    let is_tap =
        slider.ctx.input(|input| input.pointer.primary_pressed() && input.pointer.primary_released());
    let place = slider.ctx.pointer_interact_pos().filter(|_| is_tap && slider.contains_pointer())?;
    let track = slider.rect.x_range().shrink(slider.rect.height() / 3.0);
    let value =
        |x: f32| egui::lerp(min as f64..=max as f64, f64::from(egui::remap_clamp(x, track, 0.0..=1.0)));
    Some(egui::emath::smart_aim::best_in_range_f64(value(place.x - 1.0), value(place.x + 1.0)) as i64)
}

/// The nearest value that is a whole number of steps from the start of `range`.
fn snapped(value: i64, range: RangeInclusive<i64>, step: i64) -> i64 {
    let step = step.unsigned_abs();
    let whole_steps = value.abs_diff(*range.start()).saturating_add(step / 2) / step;
    range.start().saturating_add_unsigned(whole_steps.saturating_mul(step)).min(*range.end())
}

pub(super) fn slider(ui: &mut Ui, panel: Panel<'_>, property: Property, workspace: &Workspace<'_>) {
    let Some(declared) = panel.declared(property) else { return };
    let PropertyKind::Number { unit, range: Some((min, max)) } = declared.kind else { return };
    let signal = panel.device.signal(property);
    let mut steps = panel.number(property);
    ui.horizontal(|ui| {
        let (rect, label) = ui.allocate_exact_size(vec2(80.0, 18.0), Sense::hover());
        fitted_text(ui.painter(), rect, Align2::LEFT_CENTER, &declared.name, BODY, palette(ui).weak);
        label.on_hover_text(&declared.doc);
        ui.spacing_mut().slider_width = (ui.available_width() - 82.0).max(30.0);
        let slider = ui
            .add(Slider::new(&mut steps, min..=max).clamping(egui::SliderClamping::Edits).show_value(false));
        ui.ctx().accesskit_node_builder(slider.id, |node| node.set_label(signal.as_str()));
        let typed = editable(ui, &format!("{signal} value"), quantity(unit, steps), 70.0)
            .map(|text| text.replace('°', ""));
        let moved = slider.changed().then_some(steps).or_else(|| tapped(&slider, min, max));
        let step = panel.device.declaration.slider_steps.get(&property.0).copied().unwrap_or(1);
        if let Some(value) = moved.map(|steps| unit.format(snapped(steps, min..=max, step))).or(typed) {
            workspace.act(UserInput::Set(signal, value));
        }
    });
}

pub(super) fn memory(ui: &mut Ui, panel: Panel<'_>, property: Property, workspace: &Workspace<'_>) {
    let Some(PropertyKind::Memory { cells, bits }) = panel.declared(property).map(|declared| declared.kind)
    else {
        return;
    };
    let name = panel.device.signal(property);
    let moment = &workspace.frame.moment;
    let mut page = moment.pages.get(&name).copied().unwrap_or(0);
    let grid = HexGrid {
        name: &name,
        first: page * MEMORY_PAGE,
        bits,
        cells: panel.cells(property),
        now: moment.now,
        usage: &|_| None,
    };
    let area = ScrollArea::vertical().id_salt(&name).max_height(112.0).min_scrolled_height(112.0);
    area.show(ui, |ui| grid.show(ui, workspace));
    if cells > MEMORY_PAGE {
        ui.horizontal(|ui| {
            let last = (cells - 1) / MEMORY_PAGE;
            ui.spacing_mut().button_padding.y = 0.0;
            ui.weak("Page");
            if ui.add(DragValue::new(&mut page).range(0..=last).speed(0.1)).changed() {
                workspace.worker.send(Command::Page(name.clone(), page));
            }
            ui.weak(format!("of 0 to {last}"));
        });
    }
}

/// The end of a terminal's text on its screen.
fn screen(ui: &mut Ui, rect: Rect, text: &str) {
    displays::screen(ui.painter(), rect);
    let start = text.rmatch_indices('\n').nth(SHOWN_LINES).map_or(0, |(offset, _)| offset + 1);
    let start = text.ceil_char_boundary(start.max(text.len().saturating_sub(SHOWN_LINES * 40)));
    let shown: String =
        text[start..].chars().filter(|&c| c == '\n' || !c.is_control()).chain(['_']).collect();
    let ui =
        &mut ui.new_child(UiBuilder::new().max_rect(rect.shrink(7.0)).layout(Layout::top_down(Align::Min)));
    ScrollArea::vertical().min_scrolled_height(0.0).stick_to_bottom(true).auto_shrink(false).show(ui, |ui| {
        ui.add(Label::new(RichText::new(shown).font(SMALL_CODE).color(displays::PHOSPHOR)).selectable(true));
    });
}

pub(super) fn log(ui: &mut Ui, panel: Panel<'_>, text: Property) {
    let (_, rect) = ui.allocate_space(vec2(ui.available_width(), 64.0));
    screen(ui, rect, &panel.text(text));
}

/// What the user has typed into a terminal and not yet sent.
#[derive(Clone)]
struct Draft {
    line: String,
    ends_line: bool,
}

pub(super) fn terminal(
    ui: &mut Ui,
    panel: Panel<'_>,
    output: Property,
    input: Property,
    workspace: &Workspace<'_>,
) {
    let (_, rect) = ui.allocate_space(vec2(ui.available_width(), 150.0));
    screen(ui, rect, &panel.text(output));
    let id = ui.id().with(("typed", input.0));
    let Draft { mut line, mut ends_line } =
        ui.data(|data| data.get_temp(id)).unwrap_or(Draft { line: String::new(), ends_line: true });
    ui.horizontal(|ui| {
        let field = ui.add(
            TextEdit::singleline(&mut line)
                .hint_text("Type, then Enter to send")
                .desired_width(ui.available_width() - 56.0),
        );
        ui.checkbox(&mut ends_line, "CR").on_hover_text("Send a carriage return after the text");
        if was_entered(ui, &field) {
            let text = std::mem::take(&mut line) + if ends_line { "\r" } else { "" };
            workspace.act(UserInput::set_text(panel.device.signal(input), &text));
            field.request_focus();
        }
    });
    ui.data_mut(|data| data.insert_temp(id, Draft { line, ends_line }));
    serial_port(ui, &panel.device.name, workspace);
}

fn serial_port(ui: &mut Ui, device: &str, workspace: &Workspace<'_>) {
    let path = workspace.frame.ports.get(device);
    ui.horizontal(|ui| {
        let toggle = ui.checkbox(&mut path.is_some(), "Serial port");
        if toggle
            .on_hover_text("Let another program, such as picocom, talk to the board in real time")
            .clicked()
        {
            workspace.worker.send(Command::TogglePort(device.to_owned()));
        }
        if let Some(path) = path {
            ui.add(Label::new(RichText::new(path.to_string_lossy()).monospace()).selectable(true));
        }
    });
}
