//! `marc4twin run`.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use clap::Args;
use indicatif::{ProgressBar, ProgressStyle};
use marc4_files::{
    AtomicFile, Diagnostic, Diagnostics, STANDARD_OUTPUT, is_stream, keep_inputs, write_atomic,
};
use marc4_scenarios::batch::{self, Job, RunOptions, Shard, Update, linked};
use marc4_scenarios::report::terminal::Printer;
use marc4_scenarios::report::{self, Totals};
use marc4_sdk::{Number, Time, Unit};

use super::output::{Output, check_outputs, eprint, print};
use super::serial::{self, RealTime};
use super::{Outcome, Plugins, Status, subprocess};

/// A run shorter than this shows no progress bar.
const PROGRESS_DELAY: Duration = Duration::from_millis(700);
const PROGRESS_STEPS: u64 = 1000;

static CANCELLED: AtomicBool = AtomicBool::new(false);

const EXAMPLES: &str = "\
Examples:
  marc4twin run boards/lock                        every scenario under a folder
  marc4twin run boards --strict --junit out.xml    as a CI job
  marc4twin run race.yaml --vcd race.vcd           with a trace for GTKWave
  marc4twin run board.yaml --serial terminal       for picocom or pyserial to talk to

With several scenarios, the name of each trace gets the scenario's number.
A FILE of - is standard output, and the usual lines then go to standard error.";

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
    /// Fail a scenario on a finding that it does not allow for, or a check that could not have failed
    #[arg(long)]
    strict: bool,
    /// Fail a scenario that takes longer than this of wall time, such as 30s
    #[arg(long, value_name = "DURATION", value_parser = time_limit, conflicts_with = "serial")]
    timeout: Option<Time>,
    /// Run plugins in this process and not in workers, so that a debugger sees a crash
    #[arg(long, conflicts_with = "timeout")]
    in_process: bool,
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
    /// Write every IN and OUT, in time order
    #[arg(long, value_name = "FILE", help_heading = "Traces")]
    io_log: Option<PathBuf>,
    /// Write the on-off keyed radio traffic, for rtl_433 or a replay
    #[arg(long, value_name = "FILE", help_heading = "Traces")]
    pulses: Option<PathBuf>,
    /// Take the pulses from this net [default: the transmitters' antennas]
    #[arg(long, value_name = "NET", requires = "pulses", help_heading = "Traces")]
    pulses_net: Option<String>,
    /// Save the state at the end of the run
    #[arg(long, value_name = "FILE", help_heading = "Traces")]
    save_snapshot: Option<PathBuf>,

    #[command(flatten)]
    serial: serial::Arguments,
}

pub(super) fn duration(text: &str) -> Result<Time, String> {
    Unit::Time.parse(text, None).map(Time::from_steps)
}

/// It is given the path that the report goes to.
fn time_limit(text: &str) -> Result<Time, String> {
    Some(duration(text)?)
        .filter(|&limit| limit > Time::ZERO)
        .ok_or_else(|| "it must be more than 0".to_owned())
}

type Render = fn(&[report::Outcome], &Path) -> Result<String, Diagnostic>;

/// A report that an option asks for.
struct Report<'a> {
    output: Output<'a>,
    render: Render,
}

impl Arguments {
    fn select(&self) -> Result<Vec<Job>, Diagnostic> {
        let filter = self.filter.as_deref().unwrap_or_default();
        if self.serial.is_wanted() {
            return Ok(vec![Job::Scenario(linked::select_one(&self.paths, filter)?)]);
        }
        batch::select(&self.paths, filter, self.shard.unwrap_or_default())
    }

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
        options.io_log.clone_from(&self.io_log);
        options.pulses.clone_from(&self.pulses);
        options.pulses_net.clone_from(&self.pulses_net);
        options.snapshot.clone_from(&self.save_snapshot);
        options.reproductions.clone_from(&self.repro);
        options
    }

    fn reports(&self) -> Vec<Report<'_>> {
        let reports: [(Option<Output<'_>>, Render); 4] = [
            (Output::of("--json", &self.json, "json"), |outcomes, _| Ok(report::json(outcomes))),
            (Output::of("--junit", &self.junit, "xml"), |outcomes, _| report::junit(outcomes)),
            (Output::of("--html", &self.html, "html"), |outcomes, _| Ok(report::html(outcomes))),
            (Output::of("--coverage", &self.coverage, "info"), coverage),
        ];
        reports.into_iter().filter_map(|(output, render)| Some(Report { output: output?, render })).collect()
    }

    /// The reports and the traces.
    fn outputs(&self) -> Vec<Output<'_>> {
        let traces = [
            Output::of("--vcd", &self.vcd, "vcd"),
            Output::of("--trace", &self.trace, "txt"),
            Output::of("--io-log", &self.io_log, "txt"),
            Output::of("--pulses", &self.pulses, "ook"),
            Output::of("--save-snapshot", &self.save_snapshot, "snapshot"),
            Output::of("--record", &self.serial.record, "yaml"),
        ];
        self.reports().into_iter().map(|report| report.output).chain(traces.into_iter().flatten()).collect()
    }
}

pub(super) fn run(arguments: &Arguments, plugins: &Plugins) -> Outcome {
    if subprocess::is_child() {
        // A terminal sends Ctrl-C to the workers too, but it is for their supervisor to stop them.
        _ = ctrlc::set_handler(|| {});
        batch::serve(&arguments.options(), || Ok((plugins.registry()?, arguments.select()?)));
        return Ok(Status::Success);
    }
    let outputs = arguments.outputs();
    let libraries = plugins.all();
    check_outputs(&outputs, &[&arguments.paths[..], &libraries].concat())?;
    if arguments.repro.as_ref().is_some_and(|folder| folder == STANDARD_OUTPUT) {
        return Err(Diagnostic::error("`--repro` takes a folder, so it cannot go to standard output").into());
    }
    // What reads a report from standard output wants nothing else there.
    let say = if outputs.iter().any(|output| output.path == STANDARD_OUTPUT) { eprint } else { print };
    let stays_in_process = libraries.is_empty() || arguments.in_process || arguments.serial.is_wanted();
    let needs_workers = arguments.timeout.is_some() || !stays_in_process;
    let registry = if needs_workers { None } else { Some(plugins.registry()?) };
    let jobs = arguments.select()?;
    // A report that cannot be written is better known of before a long run than after it.
    for Report { output, .. } in arguments.reports() {
        if !is_stream(output.path) {
            AtomicFile::create(output.path)?;
        }
    }
    // Without the handler, Ctrl-C still leaves earlier files whole. A second one does not wait.
    _ = ctrlc::set_handler(|| {
        if CANCELLED.swap(true, Relaxed) {
            std::process::exit(Status::Interrupted as i32);
        }
    });

    let mut printer = Printer::default();
    printer.detailed = arguments.verbose || jobs.len() == 1;
    printer.profile = arguments.profile;
    let started = Instant::now();
    let mut outcomes = Vec::new();
    let mut bar = None;
    let mut listener = |update: Update| match update {
        Update::Finished(outcome) => {
            bar.clone().unwrap_or_else(ProgressBar::hidden).suspend(|| {
                say(&printer.outcome(&outcome));
                eprint(&printer.problems(&outcome));
            });
            outcomes.push(*outcome);
        }
        Update::Progress(share) if started.elapsed() > PROGRESS_DELAY => {
            bar.get_or_insert_with(progress_bar).set_position((share * PROGRESS_STEPS as f64) as u64);
        }
        _ => {}
    };
    let options = arguments.options();
    match (&registry, &jobs[..]) {
        (Some(registry), [Job::Scenario(scenario)]) if arguments.serial.is_wanted() => {
            let recording = arguments.serial.recording(scenario)?;
            let mut link = RealTime::new(&arguments.serial, &recording, say);
            let outcome = linked::run(scenario, registry, &options, &CANCELLED, &mut link, &recording);
            link.close();
            listener(Update::Finished(Box::new(outcome)));
        }
        (Some(registry), _) => batch::run(&jobs, registry, &options, &CANCELLED, listener),
        (None, _) => {
            let timeout = arguments.timeout;
            batch::run_in_workers(&jobs, &subprocess::command, timeout, &options, &CANCELLED, listener)?;
        }
    }
    if let Some(bar) = bar {
        bar.finish_and_clear();
    }
    say(&printer.ending(&outcomes));

    let write = |Report { output, render }: Report<'_>| {
        output.check(outcomes.iter().flat_map(|outcome| &outcome.inputs))?;
        write_atomic(output.path, render(&outcomes, output.path)?.as_bytes())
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

/// The coverage report. The disassembly of each ROM image is written beside it, as its lines are in that.
pub fn coverage(outcomes: &[report::Outcome], path: &Path) -> Result<String, Diagnostic> {
    if is_stream(path) {
        return Ok(report::lcov(outcomes));
    }
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let (text, disassemblies) = report::lcov_with_disassemblies(outcomes, path.parent().unwrap_or(&path));
    for file in disassemblies {
        keep_inputs(outcomes.iter().flat_map(|outcome| &outcome.inputs), &file.path)?;
        write_atomic(&file.path, file.text.as_bytes())?;
    }
    Ok(text)
}

/// It draws only if standard error is a terminal.
fn progress_bar() -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {eta} left")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(PROGRESS_STEPS).with_style(style)
}
