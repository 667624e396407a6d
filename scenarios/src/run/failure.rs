//! Why a scenario failed.

use marc4_files::{Diagnostic, Location};
use marc4_sim::{ChipView, Fault, Simulation, Time, Value};
use serde::{Deserialize, Serialize};

use crate::file::yaml::Node;
use crate::plan::check::Check;
use crate::plan::values::typed;

/// Values are cut to this many characters, around their first difference.
const LONGEST_VALUE: usize = 200;

/// A check that did not hold, or a fault that stopped the run.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Failure {
    /// What went wrong.
    pub message: String,
    /// The place in the scenario.
    pub location: Location,
    /// The simulated time.
    pub time: Time,
    /// What was wanted, if a value was.
    pub wanted: Option<String>,
    /// What there was in its place.
    pub actual: Option<String>,
    /// Where a list or a text first differs from what was wanted, or why a bound is `unbounded`.
    pub difference: Option<String>,
    /// What the core was doing, with its source line; `None` without a core. Each of several has its name first.
    pub core: Option<String>,
    /// The signal that was not as wanted, if one was.
    #[doc(hidden)]
    pub signal: Option<String>,
    /// The calls of procedures that led to the step, innermost first.
    pub calls: Vec<String>,
    /// For a check of a signal, its values as JSON has them.
    pub(crate) values: Option<TypedValues>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct TypedValues {
    pub(crate) signal: String,
    /// Null unless one exact value was wanted.
    pub(crate) wanted: serde_json::Value,
    pub(crate) actual: serde_json::Value,
}

impl Failure {
    pub(crate) fn new(message: String, place: &Node, simulation: &Simulation) -> Self {
        Self {
            message,
            location: place.span.location(),
            time: simulation.now(),
            wanted: None,
            actual: None,
            difference: None,
            signal: None,
            core: describe_cores(simulation),
            calls: place.span.calls(),
            values: None,
        }
    }

    pub(crate) fn with_values(self, wanted: String, actual: String) -> Self {
        let common = wanted.chars().zip(actual.chars()).take_while(|(a, b)| a == b).count();
        let cut = |text: String| {
            let length = text.chars().count();
            let skipped = if length > LONGEST_VALUE { common.saturating_sub(LONGEST_VALUE / 2) } else { 0 };
            let dots = |is_cut: bool| if is_cut { "..." } else { "" };
            let kept: String = text.chars().skip(skipped).take(LONGEST_VALUE).collect();
            Some(format!("{}{kept}{}", dots(skipped > 0), dots(length > skipped + LONGEST_VALUE)))
        };
        Self { wanted: cut(wanted), actual: cut(actual), ..self }
    }

    /// `check` is [settled](Check::settled), and `verdict` says what its signal did: `is not as expected`.
    pub(crate) fn of_check(check: &Check, actual: &Value, verdict: &str, simulation: &Simulation) -> Self {
        let mut failure = Self::new(format!("`{}` {verdict}", check.name.name()), &check.name, simulation);
        if let Some(chip) = check.signal.chip().and_then(|chip| simulation.chip_view(chip)) {
            failure.core = Some(describe_core(chip));
        }
        failure.signal = Some(check.name.name().to_owned());
        failure.difference = check.difference(actual).or_else(|| simulation.why_unbounded(check.signal));
        let shape = check.signal.shape();
        failure.values = Some(TypedValues {
            signal: check.name.name().to_owned(),
            wanted: check.exact_value().map(|wanted| typed(wanted, shape)).unwrap_or_default(),
            actual: typed(actual, shape),
        });
        failure.with_values(check.wanted(), actual.display(shape).to_string())
    }

    pub(crate) fn of_fault(fault: Fault, place: &Node, simulation: &Simulation) -> Self {
        Self { time: fault.time, ..Self::new(fault.cause, place, simulation) }
    }

    /// The failure as a diagnostic, to show.
    pub fn diagnostic(&self) -> Diagnostic {
        let facts = [
            ("wanted", self.wanted.clone()),
            ("actual", self.actual.clone()),
            ("where", self.difference.clone()),
            ("time", Some(self.time.to_string())),
            ("core", self.core.clone()),
        ];
        let notes = facts
            .into_iter()
            .chain(self.calls.iter().map(|call| ("call", Some(call.clone()))))
            .filter_map(|(label, fact)| Some(format!("{:7} {}", format!("{label}:"), fact?)));
        notes.fold(Diagnostic::error(&self.message).at(self.location.clone()), Diagnostic::note)
    }
}

fn describe_cores(simulation: &Simulation) -> Option<String> {
    let cores: Vec<String> = simulation.mcus().map(describe_core).collect();
    (!cores.is_empty()).then(|| cores.join("; "))
}

/// What a core is doing, with its source line.
fn describe_core(chip: ChipView<'_>) -> String {
    let core = chip.core();
    let debug = chip.debug();
    let name = chip.name().map(|name| format!("{name} ")).unwrap_or_default();
    let state = if core.is_asleep() {
        "asleep at"
    } else if chip.is_busy() {
        "at"
    } else {
        return format!("{name}not running");
    };
    let place = debug.locate(core.offset());
    match debug.written_line_at(core.offset()).and_then(|line| debug.text_of(line)) {
        Some(text) => format!("{name}{state} {place}: {text}"),
        None => format!("{name}{state} {place}"),
    }
}
