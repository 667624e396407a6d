//! A signal and what it must match.

mod difference;
mod evidence;
mod tautology;

use marc4_sdk::{Unit, Voltage};
use marc4_sim::{Fault, Level, Needs, Shape, Signal, Simulation, Time, Value};
use regex::{Regex, RegexBuilder};

pub(crate) use self::difference::first_difference;
use self::evidence::Evidence;
pub(crate) use self::evidence::Vacuity;
use crate::file::format;
use crate::file::yaml::{Node, Result};
use crate::plan::delay::{has_other_clock, is_in_cycles};
use crate::plan::values::{find_signal, read_cells, read_level, read_value};

#[derive(Clone, Debug)]
enum Test {
    Equals(Value),
    AtLeast(Value),
    AtMost(Value),
    Masked { mask: i64, equals: i64 },
    Contains(Value),
    Matches(Regex),
    Not(Vec<Test>),
}

#[derive(Clone, Debug)]
pub(crate) struct Check {
    /// The signal's name, and its place in the scenario.
    pub(crate) name: Node,
    pub(crate) signal: Signal,
    /// For the greatest latency or handler time, the one that has not ended yet.
    open: Option<Signal>,
    evidence: Option<Evidence>,
    tests: Vec<Test>,
    /// The match as it was written, if it is in cycles and so changes with the clock.
    in_cycles: Option<Box<Node>>,
}

impl Check {
    pub(crate) fn read_all(checks: &Node, simulation: &Simulation) -> Result<Vec<Self>> {
        if checks.entries()?.is_empty() {
            return Err(checks.error("there is nothing here to check"));
        }
        let read = |(name, wanted): &(Node, Node)| {
            let mut signal = find_signal(name, simulation).map_err(|error| match name.name() {
                "timeout" => error.help("put `timeout` beside `wait_for`, not inside it"),
                _ => error,
            })?;
            let tests = read_tests(&mut signal, wanted, simulation)?;
            let measure = name.name().strip_suffix(".max");
            let measure = measure.filter(|measure| simulation.local_name(measure).starts_with("int."));
            let open = measure.and_then(|measure| simulation.signal(&format!("{measure}.open")).ok());
            let evidence = Evidence::of(name.name(), simulation);
            let is_duration = signal.shape() == Shape::Number(Unit::Time) && !signal.is_time();
            let in_cycles = (is_duration && mentions_cycles(wanted)).then(|| Box::new(wanted.clone()));
            Ok(Self { name: name.clone(), signal, open, evidence, tests, in_cycles })
        };
        checks.entries()?.iter().map(read).collect()
    }

    /// The check with its cycles at the clock's present rate, if that makes it another.
    pub(crate) fn at_present_clock(&self, simulation: &Simulation) -> Option<Self> {
        let wanted = self.in_cycles.as_ref().filter(|_| has_other_clock(simulation))?;
        let tests = read_tests(&mut { self.signal }, wanted, simulation).ok()?;
        Some(Self { tests, in_cycles: None, ..self.clone() })
    }

    /// The signal's value if it does not match. A wait that is already over the limit need not end first.
    pub(crate) fn mismatch(&self, simulation: &Simulation) -> std::result::Result<Option<Value>, Fault> {
        if let Some(check) = self.at_present_clock(simulation) {
            return check.mismatch(simulation);
        }
        let holds =
            |tests: &[Test], value: &Value| all_hold(tests, value, self.signal.shape(), simulation.supply());
        let value = simulation.read(self.signal)?;
        if !holds(&self.tests, &value) {
            return Ok(Some(value));
        }
        let mut limits = self.tests.iter().filter(|test| matches!(test, Test::AtMost(_)));
        let open = self.open.map(|open| simulation.read(open)).transpose()?;
        Ok(open.filter(|open| limits.any(|limit| !holds(std::slice::from_ref(limit), open))))
    }

    /// Whether its verdict can change though nothing has happened to its signal.
    pub(crate) fn changes_with_time(&self) -> bool {
        self.signal.drifts() || self.open.is_some()
    }

    /// Asks to look wherever its verdict can change.
    pub(crate) fn needs(&self, needs: &mut Needs<'_>) {
        if self.tests.iter().all(tautology::is_comparison) {
            needs.crossings_of(self.signal, &bounds(&self.tests));
        } else {
            needs.changes_of(self.signal);
        }
    }

    pub(crate) fn wanted(&self) -> String {
        describe(&self.tests, self.signal.shape())
    }

    /// Whether a quantity that moves one way from `from` to `to` reaches or leaves one of the bounds.
    pub(crate) fn has_bound_between(&self, from: &Value, to: &Value) -> bool {
        let side = |value: &Value, bound: i64| value.magnitude().map(|value| value.cmp(&bound));
        bounds(&self.tests).into_iter().any(|bound| side(from, bound) != side(to, bound))
    }

    /// For a check of `time`, the instants at which its verdict can change.
    pub(crate) fn instants(&self) -> impl Iterator<Item = Time> {
        let tests = if self.signal.is_time() { &self.tests[..] } else { &[] };
        bounds(tests).into_iter().flat_map(|nanos| [0, 1].map(|after| Time::from_nanos(nanos as u64 + after)))
    }
}

fn mentions_cycles(wanted: &Node) -> bool {
    is_in_cycles(wanted)
        || wanted.entries().unwrap_or_default().iter().any(|(_, value)| mentions_cycles(value))
}

/// The numbers that the tests compare with.
fn bounds(tests: &[Test]) -> Vec<i64> {
    let of_test = |test: &Test| match test {
        Test::Equals(value) | Test::AtLeast(value) | Test::AtMost(value) => {
            value.magnitude().into_iter().collect()
        }
        Test::Not(tests) => bounds(tests),
        _ => Vec::new(),
    };
    tests.iter().flat_map(of_test).collect()
}

/// Reads a match. Cells of a memory narrow or widen `signal` to their number.
fn read_tests(signal: &mut Signal, wanted: &Node, simulation: &Simulation) -> Result<Vec<Test>> {
    let exact = |signal: &mut Signal, node: &Node| {
        let read = read_value(*signal, node, simulation)?;
        *signal = read.signal;
        Ok(Test::Equals(read.value))
    };
    if !wanted.is_map() {
        return Ok(vec![exact(signal, wanted)?]);
    }
    wanted.check_keys(format::names(format::MATCH))?;
    let mut tests = Vec::new();
    for (key, node) in wanted.entries()? {
        let does_not_apply = || key.error(format!("`{}` does not apply to this kind of signal", key.name()));
        let bound = |shape: Shape| match shape {
            Shape::Bits(_) => node.integer().map(Value::Number),
            Shape::Number(_) => read_value(*signal, node, simulation).map(|read| read.value),
            Shape::Level => read_level(node).map(Value::Level),
            _ => Err(does_not_apply()),
        };
        tests.push(match (key.name(), signal.shape()) {
            ("min", shape) => Test::AtLeast(bound(shape)?),
            ("max", shape) => Test::AtMost(bound(shape)?),
            ("equals", _) if wanted.get("mask").is_some() => continue,
            ("equals", _) => exact(signal, node)?,
            ("mask", Shape::Bits(_) | Shape::Number(_)) => {
                let mask = node.integer()?;
                let equals = wanted.require("equals")?;
                if equals.integer()? & !mask != 0 {
                    return Err(equals.error("this has bits outside `mask`, so it can never match"));
                }
                Test::Masked { mask, equals: equals.integer()? }
            }
            ("contains", Shape::Text) => Test::Contains(Value::Text(node.text()?.to_owned())),
            ("contains", Shape::Cells(bits)) => Test::Contains(Value::Cells(read_cells(node, bits)?)),
            ("matches", _) => Test::Matches(read_pattern(node)?),
            ("not", _) => Test::Not(read_tests(signal, node, simulation)?),
            _ => return Err(does_not_apply()),
        });
    }
    if tests.is_empty() { Err(wanted.error("there is nothing here to match")) } else { Ok(tests) }
}

fn read_pattern(node: &Node) -> Result<Regex> {
    RegexBuilder::new(node.text()?).size_limit(1 << 20).build().map_err(|error| {
        // The lines above the last only repeat the pattern.
        let text = error.to_string();
        let cause = text.lines().last().unwrap_or_default().trim_start_matches("error: ");
        node.error(format!("this is not a regular expression: {cause}"))
    })
}

/// A value on a scale. A net that floats or is in contention is on none.
fn measure(value: &Value, supply: Voltage) -> Option<i64> {
    match value {
        Value::Level(Level::Floating | Level::Contention) => None,
        Value::Level(level) => Some(level.voltage(supply).as_microvolts()),
        other => other.magnitude(),
    }
}

fn all_hold(tests: &[Test], value: &Value, shape: Shape, supply: Voltage) -> bool {
    let order = |bound: &Value| Some(measure(value, supply)?.cmp(&measure(bound, supply)?));
    tests.iter().all(|test| match (test, value) {
        (Test::Equals(wanted), _) => wanted == value || order(wanted).is_some_and(|order| order.is_eq()),
        (Test::AtLeast(min), _) => order(min).is_some_and(|order| order.is_ge()),
        (Test::AtMost(_), Value::Unbounded) => false,
        (Test::AtMost(max), _) => order(max).is_some_and(|order| order.is_le()),
        (Test::Masked { mask, equals }, _) => {
            value.magnitude().is_some_and(|number| number & mask == *equals)
        }
        (Test::Contains(Value::Text(part)), Value::Text(text)) => text.contains(part),
        (Test::Contains(Value::Cells(part)), Value::Cells(cells)) => {
            part.is_empty() || cells.windows(part.len()).any(|run| run == part)
        }
        (Test::Contains(_), _) => false,
        (Test::Matches(pattern), Value::Text(text)) => pattern.is_match(text),
        (Test::Matches(pattern), _) => pattern.is_match(value.display(shape).to_string().trim_matches('"')),
        (Test::Not(tests), _) => !all_hold(tests, value, shape, supply),
    })
}

fn describe(tests: &[Test], shape: Shape) -> String {
    let parts = tests.iter().map(|test| match test {
        Test::Equals(value) => value.display(shape).to_string(),
        Test::AtLeast(value) => format!("at least {}", value.display(shape)),
        Test::AtMost(value) => format!("at most {}", value.display(shape)),
        Test::Masked { mask, equals } => format!("{equals:#b} in the bits {mask:#b}"),
        Test::Contains(value) => format!("something containing {}", value.display(shape)),
        Test::Matches(pattern) => format!("a match of /{pattern}/"),
        Test::Not(tests) => format!("not {}", describe(tests, shape)),
    });
    parts.collect::<Vec<_>>().join(" and ")
}
