//! Why a scenario failed.

use marc4_files::{Diagnostic, Location};
use marc4_sim::{Fault, Simulation, Time, Value};

use crate::file::yaml::Node;
use crate::plan::check::Check;

/// Values are cut to this many characters, around their first difference.
const LONGEST_VALUE: usize = 200;

/// A check that did not hold, or a fault that stopped the run.
#[derive(Clone, Debug, PartialEq, Eq)]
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
    /// What the core was doing, with its source line; `None` without a core.
    pub core: Option<String>,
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
            core: describe_core(simulation),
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

    /// `verdict` says what the check's signal did: `is not as expected`.
    pub(crate) fn of_check(check: &Check, actual: &Value, verdict: &str, simulation: &Simulation) -> Self {
        let retimed = check.at_present_clock(simulation);
        let check = retimed.as_ref().unwrap_or(check);
        let failure = Self::new(format!("`{}` {verdict}", check.name.name()), &check.name, simulation);
        Self {
            difference: check.difference(actual).or_else(|| simulation.why_unbounded(check.signal)),
            ..failure
        }
        .with_values(check.wanted(), actual.display(check.signal.shape()).to_string())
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
            .filter_map(|(label, fact)| Some(format!("{:7} {}", format!("{label}:"), fact?)));
        notes.fold(Diagnostic::error(&self.message).at(self.location.clone()), Diagnostic::note)
    }
}

/// What the core is doing, with its source line.
fn describe_core(simulation: &Simulation) -> Option<String> {
    let core = simulation.core()?;
    let debug = simulation.debug()?;
    let state = if core.is_asleep() {
        "asleep at"
    } else if simulation.is_core_busy() {
        "at"
    } else {
        return Some("not running".to_owned());
    };
    let place = debug.locate(core.offset());
    Some(match debug.written_line_at(core.offset()).and_then(|line| debug.text_of(line)) {
        Some(text) => format!("{state} {place}: {text}"),
        None => format!("{state} {place}"),
    })
}
