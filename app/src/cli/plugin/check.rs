//! `marc4twin plugin check`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anstyle::AnsiColor;
use clap::Args;
use marc4_files::{Diagnostic, printable};
use marc4_sdk::Time;

use super::child::{self, Ending};
use super::job::{Answer, Job};
use crate::cli::output::print;
use crate::cli::run::duration;
use crate::cli::{Outcome, Plugins, Status};

/// Between a run and its repeat, so that even a clock that counts seconds has moved.
const PAUSE: Duration = Duration::from_millis(1100);
const DEFAULT_STEPS: u32 = 600;

#[derive(Args)]
pub(in crate::cli) struct Arguments {
    /// The plugin's shared library, or a sandboxed chip's .wasm file
    pub(super) library: PathBuf,
    /// Scenario files, or folders of them, to take as stimulus too
    #[arg(value_name = "SCENARIO")]
    pub(super) scenarios: Vec<PathBuf>,
    /// Check only this device type
    #[arg(long = "type", value_name = "TYPE")]
    pub(super) only: Option<String>,
    /// Fixes the random settings and stimulus
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub(super) seed: u64,
    /// The steps of stimulus on each of a check's three boards, and the restores in each scenario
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

impl Arguments {
    pub(super) fn is_chip(&self) -> bool {
        self.library.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("wasm"))
    }
}

/// All that the command line says.
#[derive(Clone, Copy)]
pub(super) struct Check<'a> {
    pub(super) arguments: &'a Arguments,
    /// The plugins that the scenarios need beside the one under test.
    pub(super) other_libraries: &'a [PathBuf],
}

struct Failure {
    job: Job,
    cause: String,
}

/// A run to compare a later one with.
struct FirstRun {
    digests: Vec<String>,
    ended: Instant,
}

struct Pass {
    /// How many scenarios used the type.
    scenarios: usize,
    /// What no check reached. Each is a kind of gap, a colon and a name.
    not_reached: Vec<String>,
}

impl Check<'_> {
    fn attempt(self, job: Job, name: &str) -> Ending {
        if self.arguments.in_process {
            job.perform(self, name, &|_| {}).map_or_else(Ending::Failed, Ending::Passed)
        } else {
            child::supervise(job, self, name)
        }
    }

    fn pass(self, job: Job, name: &str) -> Result<Answer, Failure> {
        match self.attempt(job, name) {
            Ending::Passed(answer) => Ok(answer),
            Ending::Failed(cause) | Ending::Died(cause) => Err(Failure { job, cause }),
        }
    }

    /// The checks before the pause.
    fn begin(self, name: &str) -> Result<FirstRun, Failure> {
        self.pass(Job::Declarations, name)?;
        let digests = self.pass(Job::Repeatability, name)?.lines;
        Ok(FirstRun { digests, ended: Instant::now() })
    }

    /// Each check relies on those before it, so the first failure ends them.
    fn finish(self, name: &str, first: &FirstRun) -> Result<Pass, Failure> {
        std::thread::sleep(PAUSE.saturating_sub(first.ended.elapsed()));
        let later = self.pass(Job::Repeatability, name)?.lines;
        if later != first.digests {
            let changed = later.iter().filter(|line| !first.digests.contains(line));
            let signals: Vec<&str> = changed.filter_map(|line| Some(line.split_once(' ')?.1)).collect();
            let cause = format!(
                "the same run, a second later, differs in {}\n\
                 a device must not read the wall clock, or save addresses or uninitialised memory",
                signals.join(", ")
            );
            return Err(Failure { job: Job::Repeatability, cause });
        }
        // Only the checks that restore count as having reached something.
        let mut not_reached = self.pass(Job::SaveAndRestore, name)?.not_reached;
        let with_cuts = self.pass(Job::ResetAndPower, name)?;
        not_reached.retain(|gap| with_cuts.not_reached.contains(gap));
        if self.arguments.scenarios.is_empty() {
            return Ok(Pass { scenarios: 0, not_reached });
        }
        let in_scenarios = self.pass(Job::Scenarios, name)?;
        not_reached.retain(|gap| in_scenarios.not_reached.contains(gap));
        Ok(Pass { scenarios: in_scenarios.lines.len(), not_reached })
    }

    /// The command that checks the type called `name` again.
    fn command(self, name: Option<&str>) -> String {
        let arguments = self.arguments;
        let path = |path: &Path| quoted(&path.display().to_string());
        let mut words = vec!["marc4twin plugin check".to_owned(), path(&arguments.library)];
        words.extend(arguments.scenarios.iter().map(|scenario| path(scenario)));
        words.extend(self.other_libraries.iter().map(|library| format!("--plugin {}", path(library))));
        words.extend(name.map(|name| format!("--type {} --seed {}", quoted(name), arguments.seed)));
        words.extend((arguments.steps != DEFAULT_STEPS).then(|| format!("--steps {}", arguments.steps)));
        words.join(" ")
    }

    fn print_failure(self, name: Option<&str>, failure: &Failure) {
        let red = AnsiColor::Red.on_default().bold();
        let library = self.arguments.library.display().to_string();
        print(&format!(
            "{red}FAIL{red:#} {}: {}\n",
            printable(name.unwrap_or(&library)),
            failure.job.title()
        ));
        for line in failure.cause.lines() {
            print_indented(line);
        }
        print_indented(&format!("to repeat it: {}", self.command(name)));
    }
}

fn print_indented(line: &str) {
    print(&format!("     {}\n", printable(line)));
}

fn print_pass(name: &str, pass: &Pass) {
    let green = AnsiColor::Green.on_default().bold();
    let jobs = [Job::Declarations, Job::Repeatability, Job::SaveAndRestore, Job::ResetAndPower];
    let mut checks = jobs.map(Job::title).join(", ");
    match pass.scenarios {
        0 => {}
        1 => checks += ", 1 scenario",
        count => checks += &format!(", {count} scenarios"),
    }
    print(&format!("{green}PASS{green:#} {}: {checks}\n", printable(name)));

    let mut gaps: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
    for (kind, item) in pass.not_reached.iter().filter_map(|gap| gap.split_once(": ")) {
        gaps.entry(kind).or_default().push(item);
    }
    if pass.scenarios == 0 || !gaps.is_empty() {
        print_indented("not reached:");
    }
    if pass.scenarios == 0 {
        print_indented("  what only a long command leads to; name scenarios that use it after the library");
    }
    for (kind, items) in gaps {
        print_indented(&format!("  {kind}: {}", items.join(", ")));
    }
}

/// `word` as a shell would need it.
fn quoted(word: &str) -> String {
    let is_plain = word.chars().all(|c| c.is_alphanumeric() || "-_./\\:".contains(c));
    if is_plain { word.to_owned() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}

pub(super) fn run(arguments: &Arguments, plugins: &Plugins) -> Outcome {
    let check = Check { arguments, other_libraries: &plugins.libraries };
    if let Some(job) = arguments.job {
        child::serve(job, check);
        return Ok(Status::Success);
    }
    let mut names = match check.attempt(Job::Load, "") {
        Ending::Passed(answer) => answer.lines,
        Ending::Failed(cause) => return Err(Diagnostic::error(cause).into()),
        Ending::Died(cause) => {
            check.print_failure(None, &Failure { job: Job::Load, cause });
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
    let first_runs: Vec<_> = names.iter().map(|name| check.begin(name)).collect();
    let mut failed = 0;
    for (name, first_run) in names.iter().zip(first_runs) {
        match first_run.and_then(|first_run| check.finish(name, &first_run)) {
            Ok(pass) => print_pass(name, &pass),
            Err(failure) => {
                failed += 1;
                check.print_failure(Some(name), &failure);
            }
        }
    }
    Ok(conclude(names.len() - failed, failed))
}

fn conclude(passed: usize, failed: usize) -> Status {
    print(&format!("{passed} passed, {failed} failed\n"));
    if failed == 0 { Status::Success } else { Status::CheckFailed }
}
