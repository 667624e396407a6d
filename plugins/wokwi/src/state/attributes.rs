//! Attributes: the named values that a scenario or a slider gives a chip.

use marc4_sdk::parse_integer;
use serde::{Deserialize, Serialize};

use super::{add_within, by_handle};
use crate::{Result, limits};

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Attribute {
    pub(crate) name: String,
    /// What the scenario gave, as text and, if it is one, as a number.
    pub(crate) text: Option<String>,
    number: Option<f64>,
    /// What the chip said that it is unless it is given; `None` until the chip asks for a number.
    pub(crate) default: Option<f64>,
    pub(crate) is_read_as_text: bool,
}

impl Attribute {
    pub(crate) fn number(&self) -> f64 {
        self.number.or(self.default).unwrap_or(0.0)
    }

    pub(crate) fn holds_other_than_a_number(&self) -> bool {
        self.text.is_some() && self.number.is_none()
    }

    pub(crate) fn set(&mut self, text: String) {
        self.number = parse_number(&text);
        self.text = Some(text);
    }
}

fn parse_number(text: &str) -> Option<f64> {
    match text.trim() {
        "true" => Some(1.0),
        "false" => Some(0.0),
        text => {
            let decimal = text.parse().ok().filter(|number: &f64| number.is_finite());
            decimal.or_else(|| parse_integer(text).map(|whole| whole as f64))
        }
    }
}

/// A name as scenarios write it, which is one word.
pub(crate) fn one_word(name: &str) -> String {
    name.replace(|c: char| c.is_whitespace() || c.is_control(), "_")
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct Attributes(Vec<Attribute>);

impl Attributes {
    pub(crate) fn all(&self) -> &[Attribute] {
        &self.0
    }

    /// Whether the first `count` attributes of both have the same names.
    pub(crate) fn starts_like(&self, other: &Self, count: usize) -> bool {
        let names = |attributes: &Self| {
            attributes.0.iter().take(count).map(|item| item.name.clone()).collect::<Vec<_>>()
        };
        names(self) == names(other)
    }

    /// The handle of the attribute of this name, which is added if it is new.
    pub(crate) fn handle_of(&mut self, name: &str) -> Result<u32> {
        let name = one_word(name);
        if let Some(known) = self.0.iter().position(|attribute| attribute.name == name) {
            return Ok(known as u32);
        }
        add_within(&mut self.0, Attribute { name, ..Attribute::default() }, limits::ATTRIBUTES, "attributes")
    }

    pub(crate) fn get(&mut self, handle: u32) -> Result<&mut Attribute> {
        by_handle(&mut self.0, handle, "attribute")
    }

    /// The text behind a string's handle, which is one more than its attribute's. That of 0 is empty.
    pub(crate) fn string(&self, handle: u32) -> Result<&str> {
        let Some(index) = handle.checked_sub(1) else { return Ok("") };
        let text = self.0.get(index as usize).and_then(|attribute| attribute.text.as_deref());
        text.ok_or_else(|| format!("it has no string {}", handle.cast_signed()))
    }
}
