//! The JUnit report: a suite for each file and a case for each scenario.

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
    for of_file in outcomes.chunk_by(|a, b| a.file == b.file) {
        let mut suite = TestSuite::new(line(&of_file[0].file.to_string_lossy()));
        suite.add_test_cases(of_file.iter().map(case));
        report.add_test_suite(suite);
    }
    report.to_string().map_err(|error| Diagnostic::error(format!("cannot make the JUnit report: {error}")))
}

fn case(outcome: &Outcome) -> TestCase {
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
    let mut case = TestCase::new(line(&outcome.name), status);
    case.set_classname(line(&outcome.file.to_string_lossy())).set_time(outcome.wall_time);
    if let Some(summary) = outcome.summary.as_ref().filter(|summary| !summary.findings.is_empty()) {
        case.set_system_out(lines(
            summary.findings.iter().map(|finding| line(&super::table::finding(finding))),
        ));
    }
    case
}
