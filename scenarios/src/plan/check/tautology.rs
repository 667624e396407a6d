//! Finds matches that every value of their signal passes.

use std::ops::RangeInclusive;

use marc4_sdk::{Unit, Voltage};
use marc4_sim::{Shape, Value};

use super::operand::Relation;
use super::{Check, Test, all_hold, bounds};

impl Check {
    /// Whether it would hold whatever its signal did.
    pub(crate) fn is_tautology(&self) -> bool {
        let restrictive: Vec<Test> =
            self.tests.iter().filter(|test| !self.accepts_anything(test)).cloned().collect();
        if restrictive.is_empty() {
            return true;
        }
        let Some(range) = self.range().filter(|_| restrictive.iter().all(is_comparison)) else {
            return false;
        };
        // Comparisons change their verdict only at a bound.
        let near_bounds = bounds(&restrictive)
            .into_iter()
            .flat_map(|bound| [bound.saturating_sub(1), bound, bound.saturating_add(1)]);
        near_bounds
            .chain([*range.start(), *range.end()])
            .filter(|number| range.contains(number))
            .all(|number| all_hold(&restrictive, &Value::Number(number), self.signal.shape(), Voltage::ZERO))
    }

    /// The values that its signal can have, where that is known. A count of findings is left out,
    /// as `{min: 0}` is how a strict run allows a kind.
    fn range(&self) -> Option<RangeInclusive<i64>> {
        let name = self.name.name();
        let is_of_chip = self.signal.chip().is_some();
        let is_of_interrupts = is_of_chip && name.split('.').take(2).any(|part| part == "int");
        let is_counter = (is_of_interrupts || name.starts_with("response.")) && !name.ends_with("int.level");
        match self.signal.shape() {
            Shape::Flag => Some(0..=1),
            Shape::Bits(bits) => Some(0..=(1 << bits) - 1),
            Shape::Number(Unit::Time) => Some(0..=i64::MAX),
            Shape::Number(Unit::Count) if is_counter => Some(0..=i64::MAX),
            _ => None,
        }
    }

    fn accepts_anything(&self, test: &Test) -> bool {
        match test {
            Test::Masked { mask, .. } => *mask == 0,
            Test::Contains(Value::Text(part)) => part.is_empty(),
            Test::Contains(Value::Cells(part)) => part.is_empty(),
            // With no anchor, a pattern that matches no text at all finds that in any text.
            Test::Matches(pattern) => {
                let anchors = ["^", "$", r"\A", r"\z", r"\b", r"\B", r"\<", r"\>"];
                pattern.is_match("") && !anchors.iter().any(|anchor| pattern.as_str().contains(anchor))
            }
            Test::OneOf(choices) => {
                choices.iter().any(|tests| tests.iter().all(|test| self.accepts_anything(test)))
            }
            Test::Related(related) => {
                let is_itself = related.origin.signal() == Some(self.signal);
                match related.relation {
                    Relation::AtLeast => is_itself && related.offset <= 0,
                    Relation::AtMost => is_itself && related.offset >= 0,
                    Relation::EqualsIn { mask: 0 } => true,
                    _ => is_itself && related.offset == 0,
                }
            }
            _ => false,
        }
    }
}

pub(super) fn is_comparison(test: &Test) -> bool {
    match test {
        Test::Equals(_) | Test::AtLeast(_) | Test::AtMost(_) => true,
        Test::Not(tests) => tests.iter().all(is_comparison),
        Test::OneOf(choices) => choices.iter().flatten().all(is_comparison),
        _ => false,
    }
}
