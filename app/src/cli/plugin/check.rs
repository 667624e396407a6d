//! `marc4twin plugin check`.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use anstyle::AnsiColor;
use clap::Args;
use marc4_files::{Diagnostic, printable};
use marc4_sdk::{Time, Unit};

use super::child;
use super::job::{Answer, Job};
use crate::cli::output::print;
use crate::cli::{Outcome, Status};

/// Between a run and its repeat, so that even a clock that counts seconds has moved.
const PAUSE: Duration = Duration::from_millis(1100);
const DEFAULT_STEPS: u32 = 600;

#[derive(Args)]
pub(in crate::cli) struct Arguments {
    /// The plugin's shared library
    pub(super) library: PathBuf,
    /// Check only this device type
    #[arg(long = "type", value_name = "TYPE")]
    pub(super) only: Option<String>,
    /// Fixes the random settings and stimulus
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub(super) seed: u64,
    /// The steps of stimulus on each of a check's three boards
    #[arg(long, value_name = "N", default_value_t = DEFAULT_STEPS, value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    pub(super) steps: u32,
    /// How long one step may take before the plugin counts as hung
    #[arg(long, value_name = "DURATION", default_value = "5s", value_parser = duration)]
    pub(super) timeout: Time,
    /// Start no child process, so that a debugger sees a crash
    #[arg(long)]
    in_process: bool,
    #[arg(long, hide = true)]
    job: Option<Job>,
}

fn duration(text: &str) -> Result<Time, String> {
    Unit::Time.parse(text, None).map(|nanos| Time::from_nanos(nanos.unsigned_abs()))
}

/// The check that failed, and why.
type Failure = (Job, String);

impl Arguments {
    fn attempt(&self, job: Job, name: &str) -> Result<Answer, String> {
        if self.in_process { Ok(job.perform(self, name, &|_| {})) } else { child::supervise(job, self, name) }
    }

    fn pass(&self, job: Job, name: &str) -> Result<Vec<String>, Failure> {
        self.attempt(job, name).flatten().map_err(|cause| (job, cause))
    }

    /// The checks before the pause. Returns the digests of a run, and when it ended.
    fn begin(&self, name: &str) -> Result<(Vec<String>, Instant), Failure> {
        self.pass(Job::Declarations, name)?;
        Ok((self.pass(Job::Repeatability, name)?, Instant::now()))
    }

    /// Each check relies on those before it, so the first failure ends them.
    fn finish(&self, name: &str, (digests, ended): (Vec<String>, Instant)) -> Result<(), Failure> {
        std::thread::sleep(PAUSE.saturating_sub(ended.elapsed()));
        let later = self.pass(Job::Repeatability, name)?;
        if later != digests {
            let changed = later.iter().filter(|line| !digests.contains(line));
            let signals: Vec<&str> = changed.filter_map(|line| Some(line.split_once(' ')?.1)).collect();
            let cause = format!(
                "the same run, a second later, differs in {}\n\
                 a device must not read the wall clock, or save addresses or uninitialised memory",
                signals.join(", ")
            );
            return Err((Job::Repeatability, cause));
        }
        self.pass(Job::SaveAndRestore, name)?;
        self.pass(Job::ResetAndPower, name).map(|_| ())
    }

    fn print_failure(&self, name: Option<&str>, (job, cause): &Failure) {
        let (red, library) = (AnsiColor::Red.on_default().bold(), self.library.display().to_string());
        let mut repeat = format!("marc4twin plugin check {}", quoted(&library));
        repeat.extend(name.map(|name| format!(" --type {} --seed {}", quoted(name), self.seed)));
        repeat.extend((self.steps != DEFAULT_STEPS).then(|| format!(" --steps {}", self.steps)));
        print(&format!("{red}FAIL{red:#} {}: {}\n", printable(name.unwrap_or(&library)), job.title()));
        for line in cause.lines().chain([format!("to repeat it: {repeat}").as_str()]) {
            print(&format!("     {}\n", printable(line)));
        }
    }
}

/// `word` as a shell would need it.
fn quoted(word: &str) -> String {
    let is_plain = word.chars().all(|c| c.is_alphanumeric() || "-_./\\:".contains(c));
    if is_plain { word.to_owned() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}

pub(super) fn run(arguments: &Arguments) -> Outcome {
    if let Some(job) = arguments.job {
        child::serve(job, arguments);
        return Ok(Status::Success);
    }
    let mut names = match arguments.attempt(Job::Load, "") {
        Ok(answer) => answer.map_err(Diagnostic::error)?,
        Err(cause) => {
            arguments.print_failure(None, &(Job::Load, cause));
            return Ok(conclude(0, 1));
        }
    };
    if let Some(only) = &arguments.only {
        if !names.contains(only) {
            let error = Diagnostic::error(format!("the plugin has no type `{only}`"));
            return Err(error.help(format!("its types are {}", names.join(", "))).into());
        }
        names.retain(|name| name == only);
    }
    // All begin before any finishes, so that they share one pause.
    let begun: Vec<_> = names.iter().map(|name| arguments.begin(name)).collect();
    let (green, mut failed) = (AnsiColor::Green.on_default().bold(), 0);
    for (name, begun) in names.iter().zip(begun) {
        match begun.and_then(|begun| arguments.finish(name, begun)) {
            Ok(()) => {
                let checks = [Job::Declarations, Job::Repeatability, Job::SaveAndRestore, Job::ResetAndPower];
                print(&format!(
                    "{green}PASS{green:#} {}: {}\n",
                    printable(name),
                    checks.map(Job::title).join(", ")
                ));
            }
            Err(failure) => {
                failed += 1;
                arguments.print_failure(Some(name), &failure);
            }
        }
    }
    Ok(conclude(names.len() - failed, failed))
}

fn conclude(passed: usize, failed: usize) -> Status {
    print(&format!("{passed} passed, {failed} failed\n"));
    if failed == 0 { Status::Success } else { Status::CheckFailed }
}
