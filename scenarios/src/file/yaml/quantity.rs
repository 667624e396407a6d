//! Quantities. A file gives each with its unit, and a script can give a plain number instead.

use marc4_sdk::{Frequency, Unit};

use super::{Content, Node, Result};

/// How many steps there are in the base unit, such as a second, a volt or a ratio of 1.
pub(crate) fn steps_in_base_unit(unit: Unit) -> Option<f64> {
    match unit {
        Unit::Count => None,
        Unit::Time | Unit::Current | Unit::Charge => Some(1e9),
        Unit::Temperature | Unit::Resistance => Some(1e3),
        _ => Some(1e6),
    }
}

impl Node {
    /// Its value in steps of `unit`. `clock` is the system clock, for durations in cycles.
    pub(crate) fn quantity(&self, unit: Unit, clock: Option<Frequency>) -> Result<i64> {
        let text = self.text()?;
        let is_plain = matches!(self.content, Content::Scalar { is_quoted: false, .. });
        if self.span.source.is_from_script
            && is_plain
            && let Some(scale) = steps_in_base_unit(unit)
            && let Ok(number) = text.parse::<f64>()
        {
            let steps = (number * scale).round();
            let least = if unit == Unit::Time { 0.0 } else { i64::MIN as f64 };
            if !(least..i64::MAX as f64).contains(&steps) {
                return Err(self.error(format!("{text} is out of range for a {}", unit.noun())));
            }
            return Ok(steps as i64);
        }
        unit.parse(text, clock).map_err(|cause| self.error(cause))
    }
}
