//! `marc4twin run`.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use clap::Args;
use indicatif::{ProgressBar, ProgressStyle};
use marc4_files::{AtomicFile, Diagnostic, Diagnostics, keep_inputs, write_atomic};
use marc4_scenarios::batch::{self, RunOptions, Shard, Update};
use marc4_scenarios::report::terminal::Printer;
use marc4_scenarios::report::{self, Totals};
use marc4_sdk::{Number, Time, Unit};

use super::output::{eprint, print};
use super::{Outcome, Plugins, Status};

/// A run shorter than this shows no progress bar.
const PATIENCE: Duration = Duration::from_millis(700);
const PROGRESS_STEPS: u64 = 1000;

static CANCELLED: AtomicBool = AtomicBool::new(false);

const EXAMPLES: &str = "\
Examples:
  marc4twin run boards/lock                        every scenario under a folder
  marc4twin run boards --strict --junit out.xml    as a CI job
  marc4twin run race.yaml --vcd race.vcd           with a trace for GTKWave

With several scenarios, the names of --vcd, --trace and --save-snapshot get each one's number.";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// Scenario files, or folders of them
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Run only the scenarios whose name or path contains this
    #[arg(long, value_name = "TEXT")]
    filter: Option<String>,
    /// How many simulations to run at once [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Run only the K-th of N equal parts of the scenarios
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,
    /// Fail a scenario on any finding that its own checks do not allow for
    #[arg(long)]
    strict: bool,
    /// Show every scenario's measurements, as a run of one scenario does
    #[arg(short, long)]
    verbose: bool,
    /// Show the cycles of each word, and the deepest stacks
    #[arg(long)]
    profile: bool,

    /// Write a JSON report
    #[arg(long, value_name = "FILE", help_heading = "Reports")]
    json: Option<PathBuf>,
    /// Write a JUnit XML report
    #[arg(long, value_name = "FILE", help_heading = "Reports")]
    junit: Option<PathBuf>,
    /// Write a self-contained HTML report
    #[arg(long, value_name = "FILE", help_heading = "Reports")]
    html: Option<PathBuf>,
    /// Write line and branch coverage as lcov
    #[arg(long, value_name = "FILE", help_heading = "Reports")]
    coverage: Option<PathBuf>,
    /// Write each sweep's worst case here as a plain scenario [default: beside a sweep that fails]
    #[arg(long, value_name = "DIR", help_heading = "Reports")]
    repro: Option<PathBuf>,

    /// Write a value change dump
    #[arg(long, value_name = "FILE", help_heading = "Traces")]
    vcd: Option<PathBuf>,
    /// Dump these signals [default: the nets, cpu.sleeping, int.pending and int.active]
    #[arg(long, value_name = "SIGNAL,...", value_delimiter = ',', requires = "vcd", help_heading = "Traces")]
    vcd_signals: Vec<String>,
    /// Dump nothing but single wires, as sigrok needs
    #[arg(long, requires = "vcd", help_heading = "Traces")]
    vcd_wires: bool,
    /// The dump's unit of time, a power of ten [default: 1ns]
    #[arg(long, value_name = "TIME", value_parser = duration, requires = "vcd", help_heading = "Traces")]
    vcd_timescale: Option<Time>,
    /// Write every instruction with the registers it left
    #[arg(long, value_name = "FILE", help_heading = "Traces")]
    trace: Option<PathBuf>,
    /// Save the state at the end of the run
    #[arg(long, value_name = "FILE", help_heading = "Traces")]
    save_snapshot: Option<PathBuf>,
}

pub(super) fn duration(text: &str) -> Result<Time, String> {
    Unit::Time.parse(text, None).map(Time::from_steps)
}

type Render = fn(&[report::Outcome]) -> Result<String, Diagnostic>;

impl Arguments {
    fn options(&self) -> RunOptions {
        let mut options = RunOptions::default();
        options.jobs = self.jobs.unwrap_or(options.jobs);
        options.strict = self.strict;
        options.profile = self.profile || self.coverage.is_some();
        options.vcd.clone_from(&self.vcd);
        options.vcd_signals.clone_from(&self.vcd_signals);
        options.vcd_options.wires_only = self.vcd_wires;
        options.vcd_options.timescale = self.vcd_timescale.unwrap_or(options.vcd_options.timescale);
        options.trace.clone_from(&self.trace);
        options.snapshot.clone_from(&self.save_snapshot);
        options.reproductions.clone_from(&self.repro);
        options
    }

    fn reports(&self) -> Vec<(&PathBuf, Render)> {
        let reports: [(&Option<PathBuf>, Render); 4] = [
            (&self.json, |outcomes| Ok(report::json(outcomes))),
            (&self.junit, report::junit),
            (&self.html, |outcomes| Ok(report::html(outcomes))),
            (&self.coverage, |outcomes| Ok(report::lcov(outcomes))),
        ];
        reports.into_iter().filter_map(|(path, render)| Some((path.as_ref()?, render))).collect()
    }
}

pub(super) fn run(arguments: &Arguments, plugins: &Plugins) -> Outcome {
    let Arguments { json, junit, html, coverage, vcd, trace, save_snapshot, .. } = arguments;
    [json, junit, html, coverage, vcd, trace, save_snapshot]
        .into_iter()
        .flatten()
        .try_for_each(|path| keep_sources(path))?;
    let registry = plugins.registry()?;
    let jobs = batch::select(
        &arguments.paths,
        arguments.filter.as_deref().unwrap_or_default(),
        arguments.shard.unwrap_or_default(),
    )?;
    // A report that cannot be written is better known of before a long run than after it.
    for (path, _) in
        arguments.reports().into_iter().filter(|(path, _)| !path.exists() || path.is_file() || path.is_dir())
    {
        AtomicFile::create(path)?;
    }
    // Without the handler, Ctrl-C still leaves earlier files whole. A second one ends a stuck plugin.
    _ = ctrlc::set_handler(|| {
        if CANCELLED.swap(true, Relaxed) {
            std::process::exit(Status::Interrupted as i32);
        }
    });

    let mut printer = Printer::default();
    (printer.detailed, printer.profile) = (arguments.verbose || jobs.len() == 1, arguments.profile);
    let (started, mut outcomes, mut bar) = (Instant::now(), Vec::new(), None);
    batch::run(&jobs, &registry, &arguments.options(), &CANCELLED, |update| match update {
        Update::Finished(outcome) => {
            bar.clone().unwrap_or_else(ProgressBar::hidden).suspend(|| {
                print(&printer.outcome(&outcome));
                eprint(&printer.problems(&outcome));
            });
            outcomes.push(*outcome);
        }
        Update::Progress(share) if started.elapsed() > PATIENCE => {
            bar.get_or_insert_with(progress_bar).set_position((share * PROGRESS_STEPS as f64) as u64);
        }
        _ => {}
    });
    bar.iter().for_each(ProgressBar::finish_and_clear);
    print(&printer.ending(&outcomes));

    let write = |(path, render): (&PathBuf, Render)| {
        keep_inputs(outcomes.iter().flat_map(|outcome| &outcome.inputs), path)?;
        write_atomic(path, render(&outcomes)?.as_bytes())
    };
    let errors: Vec<Diagnostic> =
        arguments.reports().into_iter().map(write).filter_map(Result::err).collect();
    match Totals::of(&outcomes) {
        _ if !errors.is_empty() => Err(Diagnostics(errors)),
        Totals { skipped: 1.., .. } => Ok(Status::Interrupted),
        Totals { invalid: 1.., .. } => Ok(Status::BadInput),
        Totals { failed: 1.., .. } => Ok(Status::CheckFailed),
        _ => Ok(Status::Success),
    }
}

/// A file's name left out after an option, as in `--junit *.yaml`, must not cost a scenario.
fn keep_sources(output: &Path) -> Result<(), Diagnostic> {
    let ending = output.extension().unwrap_or_default();
    let is_source =
        ["yaml", "yml", "scr", "inc", "csv"].iter().any(|known| ending.eq_ignore_ascii_case(known));
    if is_source && output.is_file() {
        let error =
            Diagnostic::error(format!("{} looks like an input, so it is not written over", output.display()));
        return Err(error.help("give the report or trace a name of its own"));
    }
    Ok(())
}

/// It draws only if standard error is a terminal.
fn progress_bar() -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {eta} left")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(PROGRESS_STEPS).with_style(style)
}
