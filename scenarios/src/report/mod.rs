//! The outcomes of scenarios, and their forms: terminal text, JSON, JUnit, HTML and lcov.

pub(crate) mod columns;
mod coverage;
mod decoded;
mod display;
mod drawing;
mod html;
mod json;
mod junit;
mod part;
mod printed;
mod summary;
mod sweep;
pub(crate) mod table;
pub mod terminal;

use std::path::{Path, PathBuf};
use std::time::Duration;

use marc4_files::{Diagnostic, Diagnostics};
use serde::{Deserialize, Serialize};

pub use coverage::lcov;
#[doc(hidden)]
pub use coverage::{Disassembled, lcov_with_disassemblies};
pub use html::html;
pub use json::{REPORT_VERSION, json};
pub use junit::junit;
pub(crate) use summary::{Summary, Unreported};
pub(crate) use sweep::SweepSummary;

use crate::run::Failure;
use crate::scenario::Scenario;

/// How a scenario ended.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Verdict {
    /// Every check held.
    Passed,
    /// A check did not, or a device failed.
    Failed(Box<Failure>),
    /// Its input was bad, or a file could not be written.
    Invalid(Diagnostics),
    /// The run was cancelled first.
    Skipped,
}

impl Verdict {
    fn name(&self) -> &'static str {
        match self {
            Self::Passed => "passed",
            Self::Failed(_) => "failed",
            Self::Invalid(_) => "invalid",
            Self::Skipped => "skipped",
        }
    }

    /// What went wrong, if anything did.
    pub fn diagnostics(&self) -> Diagnostics {
        match self {
            Self::Failed(failure) => failure.diagnostic().into(),
            Self::Invalid(errors) => errors.clone(),
            Self::Passed | Self::Skipped => Diagnostics::default(),
        }
    }
}

/// What came of one scenario.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// Its name.
    pub name: String,
    /// Its file.
    pub file: PathBuf,
    /// The line where it starts.
    pub line: usize,
    /// How it ended.
    pub verdict: Verdict,
    /// The compiler's warnings, and any others.
    pub warnings: Vec<Diagnostic>,
    /// The files that it read.
    pub inputs: Vec<PathBuf>,
    /// How long it took to run.
    pub wall_time: Duration,
    pub(crate) summary: Option<Summary>,
}

impl Outcome {
    /// That of a scenario that has not run.
    pub(crate) fn of(scenario: &Scenario) -> Self {
        Self::new(scenario.name(), scenario.path(), scenario.line(), Verdict::Skipped)
    }

    pub(crate) fn new(name: &str, file: &Path, line: usize, verdict: Verdict) -> Self {
        Self {
            name: name.to_owned(),
            file: file.to_owned(),
            line,
            verdict,
            warnings: Vec::new(),
            inputs: Vec::new(),
            wall_time: Duration::ZERO,
            summary: None,
        }
    }
}

/// How many scenarios ended each way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Totals {
    /// Those that passed.
    pub passed: usize,
    /// Those that failed or were invalid.
    pub failed: usize,
    /// Those that were invalid.
    pub invalid: usize,
    /// Those that were skipped.
    pub skipped: usize,
}

impl Totals {
    /// Counts outcomes.
    pub fn of(outcomes: &[Outcome]) -> Self {
        let mut totals = Self::default();
        for outcome in outcomes {
            match outcome.verdict {
                Verdict::Passed => totals.passed += 1,
                Verdict::Failed(_) => totals.failed += 1,
                Verdict::Invalid(_) => {
                    totals.failed += 1;
                    totals.invalid += 1;
                }
                Verdict::Skipped => totals.skipped += 1,
            }
        }
        totals
    }
}

impl std::fmt::Display for Totals {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} passed, {} failed", self.passed, self.failed)?;
        if self.skipped > 0 { write!(f, ", {} skipped", self.skipped) } else { Ok(()) }
    }
}
