//! The JSON report.

use marc4_files::{Diagnostic, Severity};
use serde_json::{Value, json};

use super::{Outcome, Totals, Verdict};

/// The version of the JSON report. Fields are added without changing it.
pub const REPORT_VERSION: u32 = 1;

/// The report of these outcomes.
pub fn json(outcomes: &[Outcome]) -> String {
    let totals = Totals::of(outcomes);
    let report = json!({
        "version": REPORT_VERSION,
        "passed": totals.passed,
        "failed": totals.failed,
        "skipped": totals.skipped,
        "scenarios": outcomes.iter().map(scenario).collect::<Vec<_>>(),
    });
    format!("{report:#}\n")
}

fn scenario(outcome: &Outcome) -> Value {
    let failure = match &outcome.verdict {
        Verdict::Failed(failure) => Some(failure),
        _ => None,
    };
    let errors = match &outcome.verdict {
        Verdict::Invalid(errors) => &errors.0[..],
        _ => &[],
    };
    json!({
        "name": outcome.name,
        "file": outcome.file.to_string_lossy(),
        "line": outcome.line,
        "verdict": outcome.verdict.name(),
        "wall_time_s": outcome.wall_time.as_secs_f64(),
        "failure": failure.map(|failure| json!({
            "message": failure.message,
            "file": failure.location.file,
            "line": failure.location.line,
            "column": failure.location.column,
            "time_ns": failure.time,
            "wanted": failure.wanted,
            "actual": failure.actual,
            "difference": failure.difference,
            "core": failure.core,
            "calls": failure.calls,
            "signal": failure.values.as_ref().map(|values| &values.signal),
            "wanted_value": failure.values.as_ref().map(|values| &values.wanted),
            "actual_value": failure.values.as_ref().map(|values| &values.actual),
        })),
        "diagnostics": errors.iter().chain(&outcome.warnings).map(diagnostic).collect::<Vec<_>>(),
        "run": outcome.summary,
    })
}

fn diagnostic(diagnostic: &Diagnostic) -> Value {
    let location = diagnostic.location.as_deref();
    json!({
        "severity": if diagnostic.severity == Severity::Error { "error" } else { "warning" },
        "message": diagnostic.message,
        "file": location.map(|location| &location.file),
        "line": location.map(|location| location.line),
        "column": location.map(|location| location.column),
    })
}
