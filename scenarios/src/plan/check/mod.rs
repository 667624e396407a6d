//! A signal and what it must match.

mod difference;
mod evidence;
mod operand;
mod read;
mod tautology;

use std::borrow::Cow;
use std::cmp::Ordering;

use marc4_files::Diagnostic;
use marc4_sdk::{Unit, Voltage};
use marc4_sim::{Fault, Level, Needs, Shape, Signal, Simulation, Time, Value};
use regex::Regex;

pub(crate) use self::difference::first_difference;
use self::evidence::Evidence;
pub(crate) use self::evidence::Vacuity;
use self::operand::Related;
pub(crate) use self::operand::{Origin, Remembered, RememberedShapes, kind_of};
use self::read::MatchReader;
use crate::file::yaml::Node;
use crate::plan::delay::{has_other_clock, is_in_cycles};
use crate::plan::values::find_signal;

#[derive(Clone, Debug)]
enum Test {
    Equals(Value),
    AtLeast(Value),
    AtMost(Value),
    Masked {
        mask: i64,
        equals: i64,
    },
    Contains(Value),
    Matches(Regex),
    Not(Vec<Test>),
    OneOf(Vec<Vec<Test>>),
    /// It becomes one of the others each time that it is looked at.
    Related(Box<Related>),
}

#[derive(Clone, Debug)]
pub(crate) struct Check {
    /// The signal's name, and its place in the scenario.
    pub(crate) name: Node,
    pub(crate) signal: Signal,
    /// For the greatest latency or handler time, the one that has not ended yet.
    open: Option<Box<Signal>>,
    evidence: Option<Box<Evidence>>,
    tests: Box<[Test]>,
    /// Those of its tests, at any depth, that compare with a signal or a remembered value.
    related: Box<[Related]>,
    /// The match as it was written, if it is in cycles and so changes with the clock.
    in_cycles: Option<Box<WrittenMatch>>,
}

#[derive(Clone, Debug)]
struct WrittenMatch {
    wanted: Node,
    known: RememberedShapes,
}

impl Check {
    /// `known` is what the steps before these checks remember.
    pub(crate) fn read_all(
        checks: &Node,
        simulation: &Simulation,
        known: &RememberedShapes,
    ) -> Result<Vec<Self>, Diagnostic> {
        if checks.entries()?.is_empty() {
            return Err(checks.error("there is nothing here to check"));
        }
        let read = |(name, wanted): &(Node, Node)| -> Result<Self, Diagnostic> {
            let mut signal = find_signal(name, simulation).map_err(|error| match name.name() {
                "timeout" => error.help("put `timeout` beside `wait_for`, not inside it"),
                _ => error,
            })?;
            let tests = MatchReader { simulation, known }.read(&mut signal, wanted)?;
            let related: Vec<Related> = related_in(&tests).into_iter().cloned().collect();
            let measure = name.name().strip_suffix(".max");
            let measure = measure.filter(|measure| simulation.local_name(measure).starts_with("int."));
            let open = measure.and_then(|measure| simulation.signal(&format!("{measure}.open")).ok());
            let evidence = Evidence::of(name.name(), simulation);
            let is_instant = signal.is_time() && related.is_empty();
            let is_duration = signal.shape() == Shape::Number(Unit::Time) && !is_instant;
            let in_cycles = (is_duration && mentions_cycles(wanted)).then(|| {
                Box::new(WrittenMatch { wanted: with_full_names(wanted, simulation), known: known.clone() })
            });
            Ok(Self {
                name: name.clone(),
                signal,
                open: open.map(Box::new),
                evidence: evidence.map(Box::new),
                tests: tests[..].into(),
                related: related.into(),
                in_cycles,
            })
        };
        // Most steps have one check, and `collect` would make room for four.
        let mut all = Vec::with_capacity(checks.entries()?.len());
        for entry in checks.entries()? {
            all.push(read(entry)?);
        }
        Ok(all)
    }

    /// Its signal, and those that it compares it with.
    #[inline]
    pub(crate) fn signals(&self) -> impl Iterator<Item = Signal> {
        std::iter::once(self.signal).chain(self.other_signals())
    }

    #[inline]
    pub(crate) fn other_signals(&self) -> impl Iterator<Item = Signal> {
        self.related.iter().filter_map(|related| related.origin.signal())
    }

    /// Its tests with plain values alone: with cycles at the clock's present rate, and with what
    /// `value_of` gives for each operand.
    fn tests_with(
        &self,
        simulation: &Simulation,
        value_of: &dyn Fn(&Origin) -> Result<Value, Fault>,
    ) -> Result<Cow<'_, [Test]>, Fault> {
        let retimed = self.in_cycles.as_ref().filter(|_| has_other_clock(simulation)).and_then(|written| {
            MatchReader { simulation, known: &written.known }.read(&mut { self.signal }, &written.wanted).ok()
        });
        let tests = retimed.map_or(Cow::Borrowed(&self.tests[..]), Cow::Owned);
        if self.related.is_empty() {
            return Ok(tests);
        }
        let settle = |related: &Related| {
            Ok(related.settle(value_of(&related.origin)?, self.signal.shape(), simulation.supply()))
        };
        settle_all(&tests, &settle).map(Cow::Owned)
    }

    fn tests_now(&self, simulation: &Simulation, remembered: &Remembered) -> Result<Cow<'_, [Test]>, Fault> {
        self.tests_with(simulation, &|origin| origin.value(simulation, remembered))
    }

    /// The check as it stands at this moment, with plain values alone.
    pub(crate) fn settled(&self, simulation: &Simulation, remembered: &Remembered) -> Cow<'_, Self> {
        match self.tests_now(simulation, remembered) {
            Ok(Cow::Owned(tests)) => {
                Cow::Owned(Self { tests: tests.into(), in_cycles: None, ..self.clone() })
            }
            _ => Cow::Borrowed(self),
        }
    }

    /// The signal's value if it does not match. A wait that is already over the limit need not end first.
    pub(crate) fn mismatch(
        &self,
        simulation: &Simulation,
        remembered: &Remembered,
    ) -> Result<Option<Value>, Fault> {
        let tests = self.tests_now(simulation, remembered)?;
        let holds =
            |tests: &[Test], value: &Value| all_hold(tests, value, self.signal.shape(), simulation.supply());
        let value = simulation.read(self.signal)?;
        if !holds(&tests, &value) {
            return Ok(Some(value));
        }
        let mut limits = tests.iter().filter(|test| matches!(test, Test::AtMost(_)));
        let open = self.open.as_deref().map(|&open| simulation.read(open)).transpose()?;
        Ok(open.filter(|open| limits.any(|limit| !holds(std::slice::from_ref(limit), open))))
    }

    /// Whether its verdict can change though nothing has happened to its signals.
    pub(crate) fn changes_with_time(&self) -> bool {
        self.signals().any(Signal::drifts) || self.open.is_some()
    }

    /// Asks to look wherever its verdict can change.
    pub(crate) fn needs(&self, needs: &mut Needs<'_>) {
        if self.tests.iter().all(tautology::is_comparison) {
            needs.crossings_of(self.signal, &bounds(&self.tests));
        } else {
            for signal in self.signals() {
                needs.changes_of(signal);
            }
        }
    }

    pub(crate) fn wanted(&self) -> String {
        let tests = describe(&self.tests, self.signal.shape());
        let is_settled = related_in(&self.tests).is_empty();
        if self.related.is_empty() || !is_settled {
            return tests;
        }
        let operands: Vec<&str> = self.related.iter().map(|related| related.text.as_str()).collect();
        format!("{tests} (from {})", operands.join(", "))
    }

    /// The one value that it accepts, if it is that simple.
    pub(crate) fn exact_value(&self) -> Option<&Value> {
        if let [Test::Equals(value)] = &self.tests[..] { Some(value) } else { None }
    }

    /// Which side of each of its bounds the signal will be on at `time`, if nothing happens before then.
    pub(crate) fn sides_at(
        &self,
        time: Time,
        simulation: &Simulation,
        remembered: &Remembered,
    ) -> Option<Vec<Ordering>> {
        let foresee = |signal: Signal| {
            if signal.is_time() {
                return Ok(Value::of(time));
            }
            simulation.foresee(signal, time).map_or_else(|| simulation.read(signal), Ok)
        };
        let value_of =
            |origin: &Origin| origin.signal().map_or_else(|| origin.value(simulation, remembered), foresee);
        let tests = self.tests_with(simulation, &value_of).ok()?;
        let value = foresee(self.signal).ok()?.magnitude()?;
        Some(bounds(&tests).iter().map(|bound| value.cmp(bound)).collect())
    }

    /// For a check of `time` against plain values, the instants at which its verdict can change.
    pub(crate) fn instants(&self) -> impl Iterator<Item = Time> {
        let tests = if self.signal.is_time() { &self.tests[..] } else { &[] };
        bounds(tests).into_iter().flat_map(|nanos| [0, 1].map(|after| Time::from_nanos(nanos as u64 + after)))
    }

    /// Whether `time` is on one side of a comparison with something that the plan does not know.
    pub(crate) fn relates_to_time(&self) -> bool {
        !self.related.is_empty() && self.signals().any(Signal::is_time)
    }
}

/// `wanted` as it can be read again during the run, when the chip that its step names is no longer chosen.
fn with_full_names(wanted: &Node, simulation: &Simulation) -> Node {
    let mut wanted = wanted.clone();
    wanted.walk(&mut |node| {
        if let Some(name) = node.get_mut("signal")
            && let Some(full_name) = simulation.chosen_mcu().map(|chip| chip.signal_name(name.name()))
            && simulation.signal(&full_name).is_ok()
        {
            *name = name.with_text(&full_name);
        }
        true
    });
    wanted
}

fn mentions_cycles(wanted: &Node) -> bool {
    is_in_cycles(wanted)
        || wanted.entries().unwrap_or_default().iter().any(|(_, value)| mentions_cycles(value))
        || wanted.items().unwrap_or_default().iter().any(mentions_cycles)
}

fn related_in(tests: &[Test]) -> Vec<&Related> {
    let mut all = Vec::new();
    for test in tests {
        match test {
            Test::Related(related) => all.push(&**related),
            Test::Not(tests) => all.extend(related_in(tests)),
            Test::OneOf(choices) => all.extend(choices.iter().flat_map(|tests| related_in(tests))),
            _ => {}
        }
    }
    all
}

fn settle_all(tests: &[Test], settle: &dyn Fn(&Related) -> Result<Test, Fault>) -> Result<Vec<Test>, Fault> {
    let of_test = |test: &Test| match test {
        Test::Related(related) => settle(related),
        Test::Not(tests) => settle_all(tests, settle).map(Test::Not),
        Test::OneOf(choices) => {
            choices.iter().map(|tests| settle_all(tests, settle)).collect::<Result<_, _>>().map(Test::OneOf)
        }
        plain => Ok(plain.clone()),
    };
    tests.iter().map(of_test).collect()
}

/// The numbers that the tests compare with.
fn bounds(tests: &[Test]) -> Vec<i64> {
    let of_test = |test: &Test| match test {
        Test::Equals(value) | Test::AtLeast(value) | Test::AtMost(value) => {
            value.magnitude().into_iter().collect()
        }
        Test::Not(tests) => bounds(tests),
        Test::OneOf(choices) => choices.iter().flat_map(|tests| bounds(tests)).collect(),
        _ => Vec::new(),
    };
    tests.iter().flat_map(of_test).collect()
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
        (Test::OneOf(choices), _) => choices.iter().any(|tests| all_hold(tests, value, shape, supply)),
        (Test::Related(_), _) => false,
    })
}

fn describe(tests: &[Test], shape: Shape) -> String {
    let show = |value: &Value| match value {
        // An offset can take a value below what any bits hold.
        Value::Number(number @ ..0) if matches!(shape, Shape::Bits(_)) => number.to_string(),
        _ => value.display(shape).to_string(),
    };
    let parts = tests.iter().map(|test| match test {
        Test::Equals(value) => show(value),
        Test::AtLeast(value) => format!("at least {}", show(value)),
        Test::AtMost(value) => format!("at most {}", show(value)),
        Test::Masked { mask, equals } => format!("{equals:#b} in the bits {mask:#b}"),
        Test::Contains(value) => format!("something containing {}", value.display(shape)),
        Test::Matches(pattern) => format!("a match of /{pattern}/"),
        Test::Not(tests) => format!("not {}", describe(tests, shape)),
        Test::OneOf(choices) => {
            let choices: Vec<String> = choices.iter().map(|tests| describe(tests, shape)).collect();
            format!("one of {}", choices.join(", "))
        }
        Test::Related(related) => format!("in that relation to {}", related.text),
    });
    parts.collect::<Vec<_>>().join(" and ")
}
