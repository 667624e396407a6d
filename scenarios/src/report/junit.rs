//! The JUnit report: a suite for each file and a case for each scenario.

use std::collections::BTreeSet;
use std::path::{Component, Path};

use marc4_files::{Diagnostic, printable};
use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};

use super::{Outcome, Verdict};

/// `text` on one line, without the two characters that XML forbids beyond the control ones.
fn line(text: &str) -> String {
    printable(text).replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}")
}

fn lines(text: impl Iterator<Item = String>) -> String {
    text.flat_map(|text| text.lines().map(|text| line(text) + "\n").collect::<Vec<_>>()).collect()
}

/// The report of these outcomes.
pub fn junit(outcomes: &[Outcome]) -> Result<String, Diagnostic> {
    let mut report = Report::new("marc4twin");
    report.set_time(outcomes.iter().map(|outcome| outcome.wall_time).sum());
    let mut taken = BTreeSet::new();
    for of_file in outcomes.chunk_by(|a, b| a.file == b.file) {
        let mut suite = TestSuite::new(line(&of_file[0].file.to_string_lossy()));
        for outcome in of_file {
            suite.add_test_case(case(outcome, Identity::claim(outcome, &mut taken)));
        }
        report.add_test_suite(suite);
    }
    report.to_string().map_err(|error| Diagnostic::error(format!("cannot make the JUnit report: {error}")))
}

/// What a server knows a case by. GitLab drops a case that has the same as an earlier one.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Identity {
    class: String,
    name: String,
}

impl Identity {
    /// The scenario's own name if that is free, or else with its line, or else with a number too.
    fn claim(outcome: &Outcome, taken: &mut BTreeSet<Self>) -> Self {
        let name = line(&outcome.name);
        let mut identity = Self { class: class_name(&outcome.file), name: name.clone() };
        let mut attempt = 0;
        while !taken.insert(identity.clone()) {
            attempt += 1;
            identity.name = match attempt {
                1 => format!("{name} (line {})", outcome.line),
                _ => format!("{name} (line {}, {attempt})", outcome.line),
            };
        }
        identity
    }
}

/// `boards.lock.code` for `boards/lock/code.yaml`: Jenkins takes what follows the last dot for the class.
fn class_name(file: &Path) -> String {
    let stem = file.with_extension("");
    let parts = stem.components().filter_map(|component| match component {
        Component::Normal(part) => Some(line(&part.to_string_lossy()).replace('.', "_")),
        _ => None,
    });
    parts.collect::<Vec<_>>().join(".")
}

fn case(outcome: &Outcome, identity: Identity) -> TestCase {
    let mut status = match outcome.verdict {
        Verdict::Passed => TestCaseStatus::success(),
        Verdict::Failed(_) => TestCaseStatus::non_success(NonSuccessKind::Failure),
        Verdict::Invalid(_) => TestCaseStatus::non_success(NonSuccessKind::Error),
        Verdict::Skipped => TestCaseStatus::skipped(),
    };
    let errors = outcome.verdict.diagnostics();
    if let Some(first) = errors.0.first() {
        status.set_message(line(&first.message)).set_description(lines([errors.to_string()].into_iter()));
    }
    let mut case = TestCase::new(identity.name, status);
    case.set_classname(identity.class).set_time(outcome.wall_time);
    case.extra.insert("file".into(), line(&outcome.file.to_string_lossy()).into());
    if !outcome.warnings.is_empty() {
        case.set_system_err(lines(outcome.warnings.iter().map(ToString::to_string)));
    }
    if let Some(summary) = &outcome.summary {
        let findings = summary.findings.iter().map(super::table::finding);
        let output = lines(summary.printed.lines().chain(findings).map(|text| line(&text)));
        if !output.is_empty() {
            case.set_system_out(output);
        }
    }
    case
}
