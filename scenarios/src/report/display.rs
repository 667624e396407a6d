//! What a device showed at the end of a run.

use std::collections::BTreeMap;

use marc4_sdk::declaration::PropertyKind;
use marc4_sdk::{Part, Property};
use marc4_sim::{DeviceView, Shape, Simulation, Value};
use serde::Serialize;

#[derive(Clone, Debug, Serialize)]
pub(super) struct DeviceSummary {
    pub(super) name: String,
    #[serde(rename = "type")]
    pub(super) type_name: String,
    pub(super) origin: String,
    /// Its flags, numbers and texts, as a scenario would write them but without quotes.
    pub(super) properties: BTreeMap<String, String>,
    #[serde(skip)]
    pub(super) displays: Vec<Display>,
}

/// A part of a panel that shows something, with its content.
#[derive(Clone, Debug)]
pub(super) enum Display {
    Pixels { dots: Vec<u32>, width: u32, height: u32, cell: (u32, u32) },
    Segments(Vec<u32>),
    Lamp { name: String, is_lit: bool, colour: u32 },
    Text { name: String, value: String },
}

impl DeviceSummary {
    pub(super) fn of(device: DeviceView<'_>, simulation: &Simulation) -> Self {
        let properties = &device.declaration().properties;
        let read = |property: Property| {
            device.signal(property).and_then(|signal| Some((simulation.read(signal).ok()?, signal.shape())))
        };
        let text = |property: Property| {
            let value = match read(property)? {
                (Value::Text(text), _) => text,
                (_, Shape::Cells(_)) => return None,
                (value, shape) => value.display(shape).to_string(),
            };
            Some((properties[property.0 as usize].name.clone(), value))
        };
        let bytes = |property: Property| {
            if let (Value::Cells(cells), _) = read(property)? { Some(cells) } else { None }
        };
        let display = |part: &Part| match *part {
            Part::Pixels { dots, width, height, cell_width, cell_height } => {
                Some(Display::Pixels { dots: bytes(dots)?, width, height, cell: (cell_width, cell_height) })
            }
            Part::Segments { digits } => bytes(digits).map(Display::Segments),
            Part::Lamp { lit, colour } => {
                Some(Display::Lamp { name: text(lit)?.0, is_lit: read(lit)?.0.magnitude()? > 0, colour })
            }
            Part::Text { value } | Part::Slider { value } | Part::Terminal { output: value, .. } => {
                text(value).map(|(name, value)| Display::Text { name, value })
            }
            _ => None,
        };
        let is_scalar = |index: &u32| {
            !matches!(properties[*index as usize].kind, PropertyKind::Memory { .. } | PropertyKind::Bytes)
        };
        Self {
            name: device.name().to_owned(),
            type_name: device.device_type().name.clone(),
            origin: device.device_type().origin.to_string(),
            properties: (0..properties.len() as u32)
                .filter(is_scalar)
                .map(Property)
                .filter_map(text)
                .collect(),
            displays: device.declaration().panel.iter().filter_map(display).collect(),
        }
    }
}
