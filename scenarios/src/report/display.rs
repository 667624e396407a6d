//! What a device showed at the end of a run.

use std::collections::BTreeMap;

use marc4_sdk::declaration::PropertyKind;
use marc4_sdk::{Part, Property};
use marc4_sim::{DeviceView, Shape, Simulation, Value};
use serde::{Deserialize, Serialize};

use crate::plan::values::typed;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct DeviceSummary {
    pub(super) name: String,
    #[serde(rename = "type")]
    pub(super) type_name: String,
    pub(super) origin: String,
    /// Its flags, numbers and texts, as a scenario would write them but without quotes.
    pub(super) properties: BTreeMap<String, String>,
    /// The same, with JSON's own types.
    values: BTreeMap<String, serde_json::Value>,
    #[serde(skip)]
    pub(super) displays: Vec<Display>,
}

/// A part of a panel that shows something, with its content.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Display {
    Pixels(DotMatrix),
    Picture { colours: Vec<u8>, width: u32 },
    Segments(Vec<u32>),
    Lamp { name: String, is_lit: bool, colour: u32 },
    Text { name: String, value: String },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct DotMatrix {
    /// How dark each is, row by row.
    pub(super) dots: Vec<u32>,
    pub(super) width: u32,
    pub(super) height: u32,
    /// The size of a character, or 0 if there are no gaps between them.
    pub(super) cell_width: u32,
    pub(super) cell_height: u32,
}

impl DeviceSummary {
    pub(super) fn of(device: DeviceView<'_>, simulation: &Simulation) -> Self {
        let properties = &device.declaration().properties;
        let name = |property: Property| properties[property.0 as usize].name.clone();
        let read = |property: Property| simulation.read(device.signal(property)?).ok();
        let text = |property: Property| match (read(property)?, device.signal(property)?.shape()) {
            (Value::Text(text), _) => Some(text),
            (_, Shape::Cells(_)) => None,
            (value, shape) => Some(value.display(shape).to_string()),
        };
        let bytes = |property: Property| match read(property)? {
            Value::Cells(cells) => Some(cells),
            _ => None,
        };
        let display = |part: &Part| match *part {
            Part::Pixels { dots, width, height, cell_width, cell_height } => {
                Some(Display::Pixels(DotMatrix {
                    dots: bytes(dots)?,
                    width,
                    height,
                    cell_width,
                    cell_height,
                }))
            }
            Part::Picture { colours, width, .. } => Some(Display::Picture {
                colours: bytes(colours)?.into_iter().map(|byte| byte as u8).collect(),
                width,
            }),
            Part::Segments { digits } => bytes(digits).map(Display::Segments),
            Part::Lamp { lit, colour } => {
                let is_lit = read(lit)?.magnitude()? > 0;
                Some(Display::Lamp { name: name(lit), is_lit, colour })
            }
            Part::Text { value }
            | Part::Slider { value }
            | Part::Terminal { output: value, .. }
            | Part::Log { text: value } => Some(Display::Text { value: text(value)?, name: name(value) }),
            _ => None,
        };
        let is_scalar = |index: &u32| {
            !matches!(properties[*index as usize].kind, PropertyKind::Memory { .. } | PropertyKind::Bytes)
        };
        let scalars = (0..properties.len() as u32).filter(is_scalar).map(Property);
        let value = |property: Property| Some(typed(&read(property)?, device.signal(property)?.shape()));
        Self {
            name: device.name().to_owned(),
            type_name: device.device_type().name.clone(),
            origin: device.device_type().origin.to_string(),
            properties: scalars
                .clone()
                .filter_map(|property| Some((name(property), text(property)?)))
                .collect(),
            values: scalars.filter_map(|property| Some((name(property), value(property)?))).collect(),
            displays: device.declaration().panel.iter().filter_map(display).collect(),
        }
    }
}
