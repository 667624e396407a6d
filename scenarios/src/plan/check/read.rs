//! Reads matches.

use marc4_sim::{Shape, Signal, Simulation, Value};
use regex::{Regex, RegexBuilder};

use super::Test;
use super::operand::{Related, Relation, RememberedShapes, is_operand};
use crate::file::format;
use crate::file::yaml::{Node, Result};
use crate::plan::values::{read_cells, read_level, read_value};

pub(super) struct MatchReader<'a> {
    pub(super) simulation: &'a Simulation,
    pub(super) known: &'a RememberedShapes,
}

impl MatchReader<'_> {
    /// Cells of a memory narrow or widen `signal` to their number.
    pub(super) fn read(&self, signal: &mut Signal, wanted: &Node) -> Result<Vec<Test>> {
        if !wanted.is_map() || is_operand(wanted) {
            return Ok(vec![self.exact(signal, wanted)?]);
        }
        wanted.check_keys(format::names(format::MATCH))?;
        let mut tests = Vec::new();
        for (key, node) in wanted.entries()? {
            let shape = signal.shape();
            let is_ordered = matches!(shape, Shape::Bits(_) | Shape::Number(_) | Shape::Level);
            tests.push(match (key.name(), shape) {
                ("min", _) if is_ordered && node.is_map() => self.related(Relation::AtLeast, shape, node)?,
                ("max", _) if is_ordered && node.is_map() => self.related(Relation::AtMost, shape, node)?,
                ("min", _) if is_ordered => Test::AtLeast(self.bound(*signal, node)?),
                ("max", _) if is_ordered => Test::AtMost(self.bound(*signal, node)?),
                ("equals", _) if wanted.get("mask").is_some() => continue,
                ("equals", _) => self.exact(signal, node)?,
                ("mask", Shape::Bits(_) | Shape::Number(_)) => {
                    self.masked(node.integer()?, shape, wanted.require("equals")?)?
                }
                ("contains", Shape::Text | Shape::Cells(_)) if node.is_map() => {
                    self.related(Relation::Contains, shape, node)?
                }
                ("contains", Shape::Text) => Test::Contains(Value::Text(node.text()?.to_owned())),
                ("contains", Shape::Cells(bits)) => Test::Contains(Value::Cells(read_cells(node, bits)?)),
                ("matches", _) => Test::Matches(read_pattern(node)?),
                ("not", _) => Test::Not(self.read(signal, node)?),
                ("one_of", _) => self.one_of(signal, node)?,
                _ => return Err(key.error(format!("`{}` does not apply to this kind of signal", key.name()))),
            });
        }
        if tests.is_empty() { Err(wanted.error("there is nothing here to match")) } else { Ok(tests) }
    }

    fn related(&self, relation: Relation, shape: Shape, operand: &Node) -> Result<Test> {
        Ok(Test::Related(Box::new(Related::read(relation, shape, operand, self.simulation, self.known)?)))
    }

    fn exact(&self, signal: &mut Signal, node: &Node) -> Result<Test> {
        if node.is_map() {
            return self.related(Relation::Equals, signal.shape(), node);
        }
        let read = self.with_hint(node, read_value(*signal, node, self.simulation))?;
        *signal = read.signal;
        Ok(Test::Equals(read.value))
    }

    fn bound(&self, signal: Signal, node: &Node) -> Result<Value> {
        let value = match signal.shape() {
            Shape::Bits(_) => node.integer().map(Value::Number),
            Shape::Level => read_level(node).map(Value::Level),
            _ => read_value(signal, node, self.simulation).map(|read| read.value),
        };
        self.with_hint(node, value)
    }

    fn masked(&self, mask: i64, shape: Shape, equals: &Node) -> Result<Test> {
        if equals.is_map() {
            return self.related(Relation::EqualsIn { mask }, shape, equals);
        }
        let bits = self.with_hint(equals, equals.integer())?;
        if bits & !mask != 0 {
            return Err(equals.error("this has bits outside `mask`, so it can never match"));
        }
        Ok(Test::Masked { mask, equals: bits })
    }

    fn one_of(&self, signal: &mut Signal, list: &Node) -> Result<Test> {
        let original = *signal;
        let mut choices = Vec::new();
        for item in list.items()? {
            let mut narrowed = original;
            choices.push(self.read(&mut narrowed, item)?);
            if choices.len() > 1 && narrowed != *signal {
                return Err(item.error("each item of `one_of` must have the same form and number of cells"));
            }
            *signal = narrowed;
        }
        if choices.is_empty() {
            return Err(list.error("`one_of` needs at least one item"));
        }
        Ok(Test::OneOf(choices))
    }

    /// Says how to write a name, if one stands where a value could not be read.
    fn with_hint<T>(&self, node: &Node, read: Result<T>) -> Result<T> {
        let name = node.name();
        read.map_err(|error| {
            if self.known.contains_key(name) {
                error.help(format!("to compare with what was remembered, write `{{remembered: {name}}}`"))
            } else if self.simulation.signal(name).is_ok() {
                error.help(format!("to compare with that signal, write `{{signal: {name}}}`"))
            } else {
                error
            }
        })
    }
}

fn read_pattern(node: &Node) -> Result<Regex> {
    RegexBuilder::new(node.text()?).size_limit(1 << 20).build().map_err(|error| {
        // The lines above the last only repeat the pattern.
        let text = error.to_string();
        let cause = text.lines().last().unwrap_or_default().trim_start_matches("error: ");
        node.error(format!("this is not a regular expression: {cause}"))
    })
}
