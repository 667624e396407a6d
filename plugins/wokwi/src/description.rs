//! The JSON file beside a module, which gives the chip's pins and panel.

use marc4_sdk::declaration::MAX_PINS;
use serde::Deserialize;

use crate::{Result, limits};

/// Keys that are not named here, such as `author`, are passed over.
#[derive(Default, Deserialize)]
pub(crate) struct Description {
    pins: Vec<Option<String>>,
    #[serde(default)]
    controls: Option<Vec<Control>>,
    #[serde(default)]
    pub(crate) display: Option<Size>,
}

#[derive(Deserialize)]
pub(crate) struct Control {
    pub(crate) id: String,
    pub(crate) label: Option<String>,
    #[serde(rename = "type", default)]
    pub(crate) kind: ControlKind,
    min: Option<Bound>,
    max: Option<Bound>,
    step: Option<Bound>,
}

#[derive(Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum ControlKind {
    Boolean,
    String,
    #[default]
    #[serde(other)]
    Range,
}

/// Some descriptions put their numbers in quotes.
#[derive(Deserialize)]
#[serde(untagged, expecting = "a control's `min`, `max` and `step` must be numbers")]
enum Bound {
    Number(f64),
    Text(String),
}

#[derive(Clone, Copy, Default, Deserialize)]
pub(crate) struct Size {
    pub(crate) width: u32,
    pub(crate) height: u32,
}

/// The values that a control's slider gives.
pub(crate) struct Scale {
    pub(crate) min: f64,
    pub(crate) max: f64,
    pub(crate) step: f64,
}

impl Description {
    /// The names that the description of the module `file` can have.
    pub(crate) fn names_beside(file: &str) -> [String; 2] {
        let extension = file.rfind('.').filter(|&dot| !file[dot..].contains(['/', '\\']));
        let stem = &file[..extension.unwrap_or(file.len())];
        [format!("{stem}.json"), format!("{stem}.chip.json")]
    }

    pub(crate) fn parse(bytes: &[u8]) -> Result<Self> {
        let text = marc4_files::Text::decode(bytes).content;
        let description: Self = serde_json::from_str(&text).map_err(|error| error.to_string())?;
        if description.pins.len() > 4 * MAX_PINS || description.pins().len() > MAX_PINS {
            return Err(format!("it has more than {MAX_PINS} pins"));
        }
        if description.controls().len() > limits::ATTRIBUTES {
            return Err(format!("it has more than {} controls", limits::ATTRIBUTES));
        }
        if let Some(Size { width, height }) = description.display
            && ![width, height].iter().all(|side| (1..=limits::DISPLAY_SIDE).contains(side))
        {
            let most = limits::DISPLAY_SIDE;
            return Err(format!("its display is {width} by {height}, but a side must be from 1 to {most}"));
        }
        Ok(description)
    }

    /// Without the gaps. A name that comes twice, as `GND` often does, is one pin.
    pub(crate) fn pins(&self) -> Vec<&str> {
        let mut names = Vec::new();
        for name in self.pins.iter().flatten().map(|name| name.trim()) {
            if !name.is_empty() && !names.contains(&name) {
                names.push(name);
            }
        }
        names
    }

    pub(crate) fn controls(&self) -> &[Control] {
        self.controls.as_deref().unwrap_or_default()
    }
}

impl Control {
    /// What is left out is as in a web page's slider: from 0 to 100 in steps of 1.
    pub(crate) fn scale(&self) -> Scale {
        if self.kind == ControlKind::Boolean {
            return Scale { min: 0.0, max: 1.0, step: 1.0 };
        }
        let number = |bound: &Option<Bound>| match bound.as_ref()? {
            Bound::Number(number) => Some(*number),
            Bound::Text(text) => text.trim().parse().ok().filter(|number: &f64| number.is_finite()),
        };
        let first = number(&self.min).unwrap_or(0.0);
        let last = number(&self.max).unwrap_or(100.0);
        Scale { min: first.min(last), max: first.max(last), step: number(&self.step).unwrap_or(1.0) }
    }
}
