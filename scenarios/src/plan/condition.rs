//! A condition on signals that is typed by itself, as for a breakpoint.

use std::path::Path;

use marc4_files::Diagnostic;
use marc4_sim::{Needs, Signal, Simulation, Watch};

use super::check::{Check, Remembered, RememberedShapes};
use crate::file::yaml::{self, Source};

/// Each comparison, with the match that means the same. A longer one comes before its own start.
const COMPARISONS: [(&str, &str); 8] = [
    ("==", "VALUE"),
    ("!=", "{not: VALUE}"),
    ("<=", "{max: VALUE}"),
    (">=", "{min: VALUE}"),
    ("<", "{not: {min: VALUE}}"),
    (">", "{not: {max: VALUE}}"),
    ("=", "VALUE"),
    (" contains ", "{contains: VALUE}"),
];

/// Checks that must all hold.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Condition(Vec<Check>);

/// One clause as an entry of an `expect` step. A signal alone must be 1.
fn as_entry(clause: &str) -> String {
    let placed = COMPARISONS.iter().filter_map(|&(sign, form)| Some((clause.find(sign)?, sign, form)));
    let first = placed.min_by_key(|&(offset, ..)| offset);
    match first.filter(|&(offset, ..)| !clause[..offset].contains(": ")) {
        Some((offset, sign, form)) => {
            let value = clause[offset + sign.len()..].trim();
            format!("{:?}: {}", clause[..offset].trim(), form.replace("VALUE", value))
        }
        None if clause.contains(": ") => clause.to_owned(),
        None => format!("{:?}: 1", clause.trim()),
    }
}

/// `text`, split at each `and` outside quotes.
fn clauses(text: &str) -> Vec<&str> {
    let mut clauses = Vec::new();
    let mut start = 0;
    for (offset, word) in text.match_indices(" and ") {
        if text[..offset].matches('"').count().is_multiple_of(2) {
            clauses.push(&text[start..offset]);
            start = offset + word.len();
        }
    }
    clauses.push(&text[start..]);
    clauses
}

impl Condition {
    /// Reads `ram.Count > 3 and net.sda == 0`, or the entries of an `expect` step.
    pub fn parse(text: &str, simulation: &Simulation) -> Result<Self, Diagnostic> {
        let read = |clause: &str| {
            let map = format!("{{{}}}", as_entry(clause));
            let documents = yaml::parse(Source::new(Path::new("condition"), &map))?;
            let checks = documents.first().ok_or_else(|| Diagnostic::error("the condition is empty"))?;
            Check::read_all(checks, simulation, &RememberedShapes::default())
        };
        let checks: Result<Vec<Vec<Check>>, Diagnostic> = clauses(text).into_iter().map(read).collect();
        // What was typed is in no file.
        checks.map(|checks| Self(checks.concat())).map_err(|error| Diagnostic { location: None, ..error })
    }

    /// Whether it holds now.
    pub fn holds(&self, simulation: &Simulation) -> bool {
        self.0.iter().all(|check| check.mismatch(simulation, &Remembered::default()) == Ok(None))
    }

    /// Asks to look wherever it can come to hold.
    pub fn needs(&self, needs: &mut Needs<'_>) {
        for check in &self.0 {
            check.needs(needs);
        }
    }

    /// How closely a run must be followed to see it come to hold.
    pub fn watch(&self) -> Watch {
        self.0.iter().flat_map(Check::signals).map(Signal::watch).fold(Watch::Events, Watch::max)
    }
}
