//! One device's values, and the parts of its panel that only show them.

use egui::{Align, Align2, Grid, Label, Layout, RichText, Sense, Ui, WidgetType, vec2};
use marc4_sdk::declaration::{Named, PropertyKind};
use marc4_sdk::{Part, Property, Unit};
use marc4_sim::Value;

use super::displays;
use crate::gui::session::{DeviceOverview, Moment, Overview};
use crate::gui::theme::{BODY, CODE, palette, rgb};
use crate::gui::widgets::{fitted_text, name, quantity};

const LONGEST_READOUT: usize = 32;
/// A device that declares no panel shows this many of its properties.
const STAND_INS: usize = 4;
const MOST_DETAILS: usize = 24;

/// A device, with its properties' values.
#[derive(Clone, Copy)]
pub(super) struct Panel<'a> {
    pub(super) device: &'a DeviceOverview,
    readings: &'a [Option<Value>],
    is_powered: bool,
}

pub(super) fn panels<'a>(overview: &'a Overview, moment: &'a Moment) -> impl Iterator<Item = Panel<'a>> {
    let devices = overview.devices.iter().zip(&moment.readings);
    // A part's modules show as registers in the Core pane, unless they have a panel of their own.
    let devices = devices.filter(|(device, _)| !device.is_module || !device.declaration.panel.is_empty());
    devices.map(|(device, readings)| Panel { device, readings, is_powered: moment.is_powered })
}

impl<'a> Panel<'a> {
    pub(super) fn declared(self, property: Property) -> Option<&'a Named<PropertyKind>> {
        self.device.declaration.properties.get(property.0 as usize)
    }

    fn value(self, property: Property) -> Option<&'a Value> {
        self.readings.get(property.0 as usize)?.as_ref()
    }

    pub(super) fn number(self, property: Property) -> i64 {
        self.value(property).and_then(Value::magnitude).unwrap_or(0)
    }

    pub(super) fn cells(self, property: Property) -> &'a [u32] {
        if let Some(Value::Cells(cells)) = self.value(property) { cells } else { &[] }
    }

    pub(super) fn text(self, property: Property) -> String {
        match (self.value(property), self.declared(property).map(|declared| declared.kind)) {
            (Some(Value::Text(text)), _) => text.clone(),
            (Some(&Value::Flag(flag)), _) => if flag { "yes" } else { "no" }.to_owned(),
            (Some(&Value::Number(bits)), Some(PropertyKind::Number { unit: Unit::Count, .. }))
                if self.device.is_port() =>
            {
                format!("{bits:0width$b}", width = self.device.nets.len())
            }
            (Some(&Value::Number(steps)), Some(PropertyKind::Number { unit, .. })) => quantity(unit, steps),
            _ => "?".to_owned(),
        }
    }

    fn short_text(self, property: Property) -> String {
        marc4_files::printable(&self.text(property).chars().take(LONGEST_READOUT).collect::<String>())
            .into_owned()
    }

    /// The properties that have a value to print.
    fn printable(self) -> impl Iterator<Item = Property> {
        let properties = (0..).map(Property).zip(&self.device.declaration.properties);
        properties.filter_map(|(property, declared)| match declared.kind {
            PropertyKind::Bytes | PropertyKind::Memory { .. } => None,
            _ => Some(property),
        })
    }

    fn brightness(self, lit: Property) -> f32 {
        let is_ratio = self
            .declared(lit)
            .is_some_and(|declared| matches!(declared.kind, PropertyKind::Number { unit: Unit::Ratio, .. }));
        self.number(lit) as f32 / if is_ratio { 1e6 } else { 1.0 }
    }

    /// Draws `part` if it is a display, and says whether it was.
    pub(super) fn display(self, ui: &mut Ui, part: &Part, tallest: f32) -> bool {
        let response = match *part {
            Part::Pixels { dots, width, height, cell_width, cell_height } => displays::pixels(
                ui,
                self.cells(dots),
                [width, height],
                [cell_width, cell_height],
                tallest,
                self.is_powered,
            ),
            Part::Picture { colours, width, height } => {
                displays::picture(ui, self.cells(colours), [width, height], tallest)
            }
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
        let Some(declared) = self.declared(property) else { return };
        let colours = palette(ui);
        let label = ui.painter().layout_no_wrap(declared.name.clone(), BODY, colours.weak);
        let text = self.short_text(property);
        let lamp = if let Part::Lamp { colour, .. } = *part { Some(rgb(colour)) } else { None };
        let shown =
            if lamp.is_some() && matches!(declared.kind, PropertyKind::Flag { .. }) { "" } else { &text };
        // Room for a few digits keeps the row still as a value changes.
        let before = lamp.map_or(0.0, |_| 22.0);
        let after = 7.0 * shown.chars().count().next_multiple_of(3) as f32;
        let (rect, response) =
            ui.allocate_exact_size(vec2(before + label.size().x + after + 7.0, 18.0), Sense::hover());
        let painter = ui.painter();
        let left = rect.left_center();
        if let Some(colour) = lamp {
            displays::lamp(painter, left + vec2(8.0, 0.0), 6.5, colour, self.brightness(property));
        }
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

    pub(super) fn readouts(self, ui: &mut Ui) {
        let mut parts = self.device.declaration.panel.clone();
        if parts.is_empty() {
            parts.extend(self.printable().take(STAND_INS).map(|value| Part::Text { value }));
        }
        parts.retain(|part| matches!(part, Part::Lamp { .. } | Part::Text { .. }));
        if !parts.is_empty() {
            ui.horizontal_wrapped(|ui| {
                for part in &parts {
                    self.readout(ui, part);
                }
            });
        }
    }

    pub(super) fn heading(self, ui: &mut Ui) {
        let row = ui.horizontal(|ui| {
            ui.strong(&self.device.name);
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                ui.add(Label::new(RichText::new(&self.device.type_name).small().weak()).truncate())
            });
        });
        row.response.on_hover_ui(|ui| self.details(ui));
    }

    fn details(self, ui: &mut Ui) {
        ui.label(&self.device.summary);
        Grid::new("properties").min_row_height(0.0).show(ui, |ui| {
            for property in self.printable().take(MOST_DETAILS) {
                ui.weak(self.device.signal(property));
                ui.monospace(self.short_text(property));
                ui.end_row();
            }
        });
    }

    /// A device that is one lamp, under its own name.
    pub(super) fn lone_lamp(self, ui: &mut Ui) {
        let [Part::Lamp { lit, colour }] = self.device.declaration.panel[..] else { return };
        let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), 48.0), Sense::hover());
        displays::lamp(
            ui.painter(),
            rect.center_top() + vec2(0.0, 16.0),
            10.0,
            rgb(colour),
            self.brightness(lit),
        );
        fitted_text(ui.painter(), rect, Align2::CENTER_BOTTOM, &self.device.name, BODY, palette(ui).text);
        name(&response, WidgetType::Label, || format!("{} is {}", self.device.signal(lit), self.text(lit)));
        response.on_hover_ui(|ui| self.details(ui));
    }

    pub(super) fn rank(self) -> Rank {
        let parts = &self.device.declaration.panel[..];
        let is_on_chip = self.device.is_on_chip();
        let rank = |part: &Part| match part {
            Part::Pixels { .. } | Part::Picture { .. } | Part::Segments { .. } | Part::Terminal { .. } => {
                Rank::Display
            }
            Part::Key { .. } if parts.len() == 1 => Rank::LoneKey,
            Part::Key { .. } => Rank::Keypad,
            _ if is_on_chip => Rank::OnChip,
            Part::Lamp { .. } if parts.len() == 1 => Rank::LoneLamp,
            _ if parts.iter().any(|part| matches!(part, Part::Memory { .. })) => Rank::Memory,
            _ => Rank::Other,
        };
        parts.iter().map(rank).min().unwrap_or(if is_on_chip { Rank::OnChip } else { Rank::Other })
    }
}

/// Where a device goes: what is looked at comes first and then what is pressed, as on a product.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Rank {
    Display,
    LoneLamp,
    Keypad,
    LoneKey,
    Other,
    Memory,
    OnChip,
}
