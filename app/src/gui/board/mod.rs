//! The board: a panel for each device, drawn only from what it declares.

mod controls;
mod displays;
mod keys;
mod picture;

use egui::{Align, Align2, Context, Grid, Label, Layout, RichText, ScrollArea, Sense, Ui, WidgetType, vec2};
use marc4_scenarios::session::{DeviceOverview, Moment, Overview};
use marc4_sdk::declaration::{Named, PropertyKind};
use marc4_sdk::{Part, Property, Unit};
use marc4_sim::Value;

pub(super) use picture::picture;

use super::desk::Desk;
use super::theme::{BODY, CODE, palette, rgb};
use super::widgets::{caption, empty_state, name, quantity};

const NARROWEST_COLUMN: f32 = 330.0;
const LONGEST_READOUT: usize = 32;
/// A device that declares no panel shows this many of its properties.
const STAND_INS: u32 = 4;

/// A device, with its properties' values.
#[derive(Clone, Copy)]
struct Panel<'a> {
    device: &'a DeviceOverview,
    readings: &'a [Option<Value>],
    is_powered: bool,
}

fn panels<'a>(overview: &'a Overview, moment: &'a Moment) -> impl Iterator<Item = Panel<'a>> {
    let devices = overview.devices.iter().zip(&moment.readings);
    devices.map(|(device, readings)| Panel { device, readings, is_powered: moment.is_powered })
}

impl<'a> Panel<'a> {
    fn declared(self, property: Property) -> Option<&'a Named<PropertyKind>> {
        self.device.declaration.properties.get(property.0 as usize)
    }

    fn value(self, property: Property) -> Option<&'a Value> {
        self.readings.get(property.0 as usize)?.as_ref()
    }

    fn number(self, property: Property) -> i64 {
        self.value(property).and_then(Value::magnitude).unwrap_or(0)
    }

    fn cells(self, property: Property) -> &'a [u32] {
        if let Some(Value::Cells(cells)) = self.value(property) { cells } else { &[] }
    }

    fn text(self, property: Property) -> String {
        match (self.value(property), self.declared(property).map(|declared| declared.kind)) {
            (Some(Value::Text(text)), _) => text.clone(),
            (Some(&Value::Flag(flag)), _) => if flag { "yes" } else { "no" }.to_owned(),
            (Some(&Value::Number(steps)), Some(PropertyKind::Number { unit, .. })) => quantity(unit, steps),
            _ => "?".to_owned(),
        }
    }

    fn short_text(self, property: Property) -> String {
        marc4_files::printable(&self.text(property).chars().take(LONGEST_READOUT).collect::<String>())
            .into_owned()
    }

    /// The properties that have a value to print.
    fn printable(self) -> impl Iterator<Item = (Property, &'a Named<PropertyKind>)> {
        let properties = (0..).map(Property).zip(&self.device.declaration.properties);
        properties.filter(|(_, declared)| {
            !matches!(declared.kind, PropertyKind::Bytes | PropertyKind::Memory { .. })
        })
    }

    fn brightness(self, lit: Property) -> f32 {
        let is_ratio = self
            .declared(lit)
            .is_some_and(|declared| matches!(declared.kind, PropertyKind::Number { unit: Unit::Ratio, .. }));
        self.number(lit) as f32 / if is_ratio { 1e6 } else { 1.0 }
    }

    /// Draws `part` if it is a display, and says whether it was.
    fn display(self, ui: &mut Ui, part: &Part, tallest: f32) -> bool {
        let response = match *part {
            Part::Pixels { dots, width, height, cell_width, cell_height } => displays::pixels(
                ui,
                self.cells(dots),
                [width, height],
                [cell_width, cell_height],
                tallest,
                self.is_powered,
            ),
            Part::Segments { digits } => displays::segments(ui, self.cells(digits), tallest),
            _ => return false,
        };
        name(&response, WidgetType::Image, || {
            let texts: Vec<String> =
                self.device.shown_texts().into_iter().map(|text| self.text(text)).collect();
            format!("{} shows {}", self.device.name, texts.join(" / "))
        });
        true
    }

    /// A lamp or a value, beside its name.
    fn readout(self, ui: &mut Ui, part: &Part) {
        let (Part::Lamp { lit: property, .. } | Part::Text { value: property }) = *part else { return };
        let (Some(declared), colours) = (self.declared(property), palette(ui)) else { return };
        let label = ui.painter().layout_no_wrap(declared.name.clone(), BODY, colours.weak);
        let text = self.short_text(property);
        let lamp = if let Part::Lamp { colour, .. } = *part { Some(rgb(colour)) } else { None };
        let shown =
            if lamp.is_some() && matches!(declared.kind, PropertyKind::Flag { .. }) { "" } else { &text };
        // Room for a few digits keeps the row still as a value changes.
        let (before, after) =
            (lamp.map_or(0.0, |_| 22.0), 7.0 * shown.chars().count().next_multiple_of(3) as f32);
        let (rect, response) =
            ui.allocate_exact_size(vec2(before + label.size().x + after + 7.0, 18.0), Sense::hover());
        let (painter, left) = (ui.painter(), rect.left_center());
        lamp.into_iter().for_each(|colour| {
            displays::lamp(painter, left + vec2(8.0, 0.0), 6.5, colour, self.brightness(property))
        });
        painter.text(
            left + vec2(before + label.size().x + 5.0, 0.0),
            Align2::LEFT_CENTER,
            shown,
            CODE,
            colours.text,
        );
        painter.galley(left + vec2(before, -label.size().y / 2.0), label, colours.weak);
        name(&response, WidgetType::Label, || format!("{} is {text}", self.device.signal(property)));
        response.on_hover_text(&declared.doc);
    }

    fn readouts(self, ui: &mut Ui) {
        let mut parts = self.device.declaration.panel.clone();
        if parts.is_empty() {
            parts.extend(self.printable().take(STAND_INS as usize).map(|(value, _)| Part::Text { value }));
        }
        parts.retain(|part| matches!(part, Part::Lamp { .. } | Part::Text { .. }));
        if !parts.is_empty() {
            ui.horizontal_wrapped(|ui| parts.iter().for_each(|part| self.readout(ui, part)));
        }
    }

    fn heading(self, ui: &mut Ui) {
        let row = ui.horizontal(|ui| {
            ui.strong(&self.device.name);
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                ui.add(Label::new(RichText::new(&self.device.type_name).small().weak()).truncate())
            });
        });
        row.response.on_hover_ui(|ui| {
            ui.label(&self.device.summary);
            Grid::new("properties").min_row_height(0.0).show(ui, |ui| {
                for (property, _) in self.printable().take(24) {
                    ui.weak(self.device.signal(property));
                    ui.monospace(self.short_text(property));
                    ui.end_row();
                }
            });
        });
    }

    /// Displays come first and then what is pressed, as on a product.
    fn rank(self) -> u8 {
        let rank = |part: &Part| match part {
            Part::Pixels { .. } | Part::Segments { .. } | Part::Terminal { .. } => 0,
            Part::Key { .. } => 1,
            _ if self.device.is_on_chip() => 4,
            Part::Memory { .. } => 3,
            _ => 2,
        };
        self.device.declaration.panel.iter().map(rank).min().unwrap_or(3 + u8::from(self.device.is_on_chip()))
    }
}

#[derive(Default)]
pub(super) struct BoardPane {
    hands: keys::Hands,
}

impl BoardPane {
    pub(super) fn listen_to_keyboard(&mut self, context: &Context, desk: &Desk<'_>) {
        self.hands.listen(context, desk);
    }

    pub(super) fn show(&mut self, ui: &mut Ui, desk: &Desk<'_>) {
        let mut panels: Vec<Panel<'_>> = panels(&desk.frame.overview, &desk.frame.moment).collect();
        if panels.is_empty() {
            return empty_state(
                ui,
                "A bare chip",
                "List `devices` in a scenario file, and their displays, keys and lamps appear here.",
            );
        }
        panels.sort_by_key(|panel| panel.rank());
        let (outside, on_chip) = panels.split_at(panels.partition_point(|panel| panel.rank() < 4));
        // The scroll bar goes in the pane's margin, clear of the cards.
        let ui = &mut ui.new_child(
            egui::UiBuilder::new().max_rect(ui.max_rect().with_max_x(ui.max_rect().right() + 6.0)),
        );
        ScrollArea::vertical()
            .auto_shrink(false)
            .content_margin(egui::Margin { right: 6, ..egui::Margin::ZERO })
            .show(ui, |ui| {
                ui.spacing_mut().item_spacing.y = 6.0;
                self.cards(ui, outside, desk);
                if !on_chip.is_empty() {
                    ui.add_space(4.0);
                    caption(ui, "On the chip");
                    self.cards(ui, on_chip, desk);
                }
            });
    }

    fn cards(&mut self, ui: &mut Ui, panels: &[Panel<'_>], desk: &Desk<'_>) {
        let count = ((ui.available_width() / NARROWEST_COLUMN) as usize).max(1);
        ui.columns(count, |columns| {
            for (index, &panel) in panels.iter().enumerate() {
                let ui = &mut columns[index % count];
                let card = egui::Frame::NONE
                    .fill(palette(ui).card)
                    .corner_radius(8)
                    .inner_margin(egui::Margin::symmetric(8, 6));
                ui.push_id(&panel.device.name, |ui| {
                    card.show(ui, |ui| ui.vertical(|ui| self.card(ui, panel, desk)))
                });
            }
        });
    }

    fn card(&mut self, ui: &mut Ui, panel: Panel<'_>, desk: &Desk<'_>) {
        (ui.spacing_mut().item_spacing.y, ui.spacing_mut().interact_size.y) = (4.0, 16.0);
        let parts = &panel.device.declaration.panel;
        panel.heading(ui);
        parts.iter().for_each(|part| _ = panel.display(ui, part, 260.0));
        self.hands.keypad(ui, panel, desk);
        panel.readouts(ui);
        for part in parts {
            match *part {
                Part::Slider { value } => controls::slider(ui, panel, value, desk),
                Part::Memory { cells } => controls::memory(ui, panel, cells, desk),
                Part::Terminal { output, input } => controls::terminal(ui, panel, [output, input], desk),
                _ => {}
            }
        }
    }
}
