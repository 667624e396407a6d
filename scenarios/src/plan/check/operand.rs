//! What a match compares with when that is known only during the run: a signal, or a remembered value.

use std::collections::BTreeMap;

use marc4_files::Diagnostic;
use marc4_sdk::{Number, Unit, Voltage};
use marc4_sim::{Fault, Level, Shape, Signal, Simulation, Value};

use super::evidence::Evidence;
use super::{Test, measure};
use crate::file::format;
use crate::file::yaml::Node;
use crate::plan::values::{clock_for, clock_of, find_signal};

/// The names that the steps read so far remember, each with what its values look like.
pub(crate) type RememberedShapes = BTreeMap<String, Shape>;

/// What a run's `remember` steps have kept, by name.
pub(crate) type Remembered = BTreeMap<String, Kept>;

#[derive(Clone, Debug)]
pub(crate) struct Kept {
    value: Value,
    /// If it is a figure that had nothing to measure yet, why.
    unmeasured: Option<String>,
}

/// Where a value comes from.
#[derive(Clone, Debug)]
pub(crate) enum Origin {
    Signal { signal: Signal, evidence: Option<Box<Evidence>> },
    Remembered { name: String, shape: Shape },
}

impl Origin {
    pub(crate) fn of_signal(name: &Node, simulation: &Simulation) -> Result<Self, Diagnostic> {
        let signal = find_signal(name, simulation)?;
        Ok(Self::Signal { signal, evidence: Evidence::of(name.name(), simulation).map(Box::new) })
    }

    pub(crate) fn of_remembered(name: &Node, known: &RememberedShapes) -> Result<Self, Diagnostic> {
        let text = name.text()?;
        let shape = *known.get(text).ok_or_else(|| {
            name.error(format!("no step before this remembers `{text}`"))
                .help(format!("keep a value first, with the step `remember: {{{text}: SIGNAL}}`"))
                .suggest(text, known.keys().map(String::as_str))
        })?;
        Ok(Self::Remembered { name: text.to_owned(), shape })
    }

    pub(crate) fn shape(&self) -> Shape {
        match self {
            Self::Signal { signal, .. } => signal.shape(),
            Self::Remembered { shape, .. } => *shape,
        }
    }

    pub(super) fn signal(&self) -> Option<Signal> {
        if let Self::Signal { signal, .. } = self { Some(*signal) } else { None }
    }

    pub(crate) fn value(&self, simulation: &Simulation, remembered: &Remembered) -> Result<Value, Fault> {
        match self {
            Self::Signal { signal, .. } => simulation.read(*signal),
            Self::Remembered { name, .. } => {
                remembered.get(name).map(|kept| kept.value.clone()).ok_or_else(|| {
                    Fault::new(simulation.now(), format!("the step that remembers `{name}` has not run"))
                })
            }
        }
    }

    /// Its present value, to remember.
    pub(crate) fn keep(&self, simulation: &Simulation, remembered: &Remembered) -> Result<Kept, Fault> {
        let value = self.value(simulation, remembered)?;
        Ok(Kept { value, unmeasured: self.why_unmeasured(simulation, remembered) })
    }

    /// If it is a figure that is 0 for want of anything to measure, or a bound that is none, the reason.
    pub(super) fn why_unmeasured(&self, simulation: &Simulation, remembered: &Remembered) -> Option<String> {
        match self {
            Self::Signal { signal, .. }
                if signal.is_bound() && simulation.read(*signal) == Ok(Value::Unbounded) =>
            {
                Some("the bound that it is compared with is `unbounded`".to_owned())
            }
            Self::Signal { signal, evidence } => evidence.as_ref()?.why_unmeasured(*signal, simulation),
            Self::Remembered { name, .. } => {
                Some(format!("when `{name}` was remembered, {}", remembered.get(name)?.unmeasured.as_ref()?))
            }
        }
    }
}

/// How a signal must stand to an operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Relation {
    Equals,
    AtLeast,
    AtMost,
    EqualsIn { mask: i64 },
    Contains,
}

/// A test against `{signal: NAME}` or `{remembered: NAME}`.
#[derive(Clone, Debug)]
pub(super) struct Related {
    pub(super) relation: Relation,
    pub(super) origin: Origin,
    /// In steps of the unit of the checked signal.
    pub(super) offset: i64,
    /// The operand for a message, such as "`sent` + 1".
    pub(super) text: String,
}

pub(super) fn is_operand(node: &Node) -> bool {
    format::names(format::OPERAND).any(|key| node.get(key).is_some())
}

/// The unit of the scale that values of this shape lie on, if they do on one.
fn scale(shape: Shape) -> Option<Unit> {
    match shape {
        Shape::Bits(_) => Some(Unit::Count),
        Shape::Number(unit) => Some(unit),
        Shape::Level => Some(Unit::Voltage),
        _ => None,
    }
}

/// What values of this shape are, for a message. Values of one kind can be compared.
pub(crate) fn kind_of(shape: Shape) -> &'static str {
    match shape {
        Shape::Flag => "flag",
        Shape::Cells(_) => "list",
        _ => scale(shape).map_or("text", Unit::noun),
    }
}

impl Related {
    /// `shape` is that of the signal which is checked.
    pub(super) fn read(
        relation: Relation,
        shape: Shape,
        operand: &Node,
        simulation: &Simulation,
        known: &RememberedShapes,
    ) -> Result<Self, Diagnostic> {
        operand.check_keys(format::names(format::OPERAND)).map_err(|error| {
            error.note("`signal` and `remembered` stand in place of a value, as in `min: {signal: NAME}`")
        })?;
        let (name, origin) = match (operand.get("signal"), operand.get("remembered")) {
            (Some(name), None) => (name, Origin::of_signal(name, simulation)?),
            (None, Some(name)) => (name, Origin::of_remembered(name, known)?),
            _ => {
                let error = operand.error("this needs either `signal` or `remembered`");
                return Err(error.help("write it as `{signal: NAME, offset: 1}`"));
            }
        };
        let other = origin.shape();
        let is_item = relation == Relation::Contains
            && matches!(shape, Shape::Cells(_))
            && scale(other) == Some(Unit::Count);
        if kind_of(other) != kind_of(shape) && !is_item {
            return Err(name.error(format!(
                "`{}` is a {}, which cannot be compared with a {}",
                name.name(),
                kind_of(other),
                kind_of(shape)
            )));
        }
        let mut related = Self { relation, origin, offset: 0, text: format!("`{}`", name.name()) };
        if let Some(offset) = operand.get("offset") {
            let unit = scale(other)
                .ok_or_else(|| offset.error(format!("a {} cannot have an offset", kind_of(other))))?;
            related.add_offset(offset, unit, simulation)?;
        }
        Ok(related)
    }

    fn add_offset(&mut self, offset: &Node, unit: Unit, simulation: &Simulation) -> Result<(), Diagnostic> {
        // The sign is taken off, as a duration cannot be negative.
        let written = offset.text()?.trim();
        let is_negative = written.starts_with('-');
        let size = written.strip_prefix(['-', '+']).unwrap_or(written);
        let clock = self.origin.signal().map_or(clock_of(simulation), |signal| clock_for(signal, simulation));
        let steps = offset.with_text(size).quantity(unit, clock)?;
        self.offset = if is_negative { steps.saturating_neg() } else { steps };
        self.text += &format!(" {} {size}", if is_negative { '-' } else { '+' });
        Ok(())
    }

    /// The plain test that this is while its origin has `value`.
    pub(super) fn settle(&self, value: Value, shape: Shape, supply: Voltage) -> Test {
        let is_same_form = (shape == Shape::Level) == matches!(value, Value::Level(_));
        let value = match measure(&value, supply).map(|number| number.saturating_add(self.offset)) {
            _ if value == Value::Unbounded || (self.offset == 0 && is_same_form) => value,
            Some(microvolts) if shape == Shape::Level => {
                Value::Level(Level::Volts(Voltage::from_steps(microvolts)))
            }
            Some(number) => Value::Number(number),
            None => value,
        };
        match (self.relation, value) {
            (Relation::Equals, value) => Test::Equals(value),
            (Relation::AtLeast, value) => Test::AtLeast(value),
            (Relation::AtMost, value) => Test::AtMost(value),
            (Relation::EqualsIn { mask }, Value::Number(number)) => {
                Test::Masked { mask, equals: number & mask }
            }
            (Relation::EqualsIn { .. }, value) => Test::Equals(value),
            (Relation::Contains, Value::Number(item)) if let Ok(item) = u32::try_from(item) => {
                Test::Contains(Value::Cells(vec![item]))
            }
            (Relation::Contains, value) => Test::Contains(value),
        }
    }
}
