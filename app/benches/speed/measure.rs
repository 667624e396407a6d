//! Times whole processes. Those that are compared take turns, so that a change in the machine's
//! speed meets them all alike.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

use crate::peer::Peer;

const PROGRAM: &str = env!("CARGO_BIN_EXE_marc4twin");
/// Each time is the median of this many runs.
const ROUNDS: usize = 5;

pub(crate) struct Bench {
    folder: TempDir,
}

pub(crate) struct Run {
    pub(crate) seconds: f64,
    pub(crate) instructions: f64,
    pub(crate) interrupts: f64,
    /// The peak resident memory, where the system tells it.
    pub(crate) megabytes: Option<f64>,
}

impl Run {
    pub(crate) fn rate(&self) -> f64 {
        self.instructions / self.seconds
    }
}

/// Cargo builds it on the way to the program.
pub(crate) fn devices_library() -> PathBuf {
    Path::new(PROGRAM).with_file_name("deps").join(format!("{DLL_PREFIX}marc4_devices{DLL_SUFFIX}"))
}

/// The wall time of a command that must succeed.
fn seconds(command: &mut Command) -> f64 {
    let started = Instant::now();
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let seconds = started.elapsed().as_secs_f64();
    assert!(
        output.status.success(),
        "{command:?}:\n{}{}",
        String::from_utf8_lossy(&output.stdout),
        String::from_utf8_lossy(&output.stderr)
    );
    seconds
}

fn median_seconds(commands: &mut [&mut Command]) -> Vec<f64> {
    let mut times = vec![Vec::new(); commands.len()];
    for _ in 0..ROUNDS {
        for (times, command) in times.iter_mut().zip(&mut *commands) {
            times.push(seconds(command));
        }
    }
    times.iter_mut().map(|times| *times.select_nth_unstable_by(ROUNDS / 2, f64::total_cmp).1).collect()
}

/// What a command prints, a number to a line; `None` if it fails.
pub(crate) fn numbers(command: &mut Command) -> Option<Vec<f64>> {
    let output = command.output().ok().filter(|output| output.status.success())?;
    String::from_utf8_lossy(&output.stdout).lines().map(|line| line.parse().ok()).collect()
}

pub(crate) fn twin(scenario: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new(PROGRAM);
    command.arg("run").arg(scenario).args(arguments);
    command
}

/// Runs the command once more, reading its high-water mark until it ends.
fn peak_megabytes(command: &mut Command) -> Option<f64> {
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().ok()?;
    let status_file = format!("/proc/{}/status", child.id());
    let mut peak = None;
    while child.try_wait().ok()?.is_none() {
        let status = std::fs::read_to_string(&status_file).unwrap_or_default();
        let kilobytes = status
            .lines()
            .find_map(|line| line.strip_prefix("VmHWM:")?.trim_end_matches("kB").trim().parse::<f64>().ok());
        peak = kilobytes.or(peak);
        std::thread::sleep(Duration::from_millis(1));
    }
    peak.map(|kilobytes| kilobytes / 1024.0)
}

impl Bench {
    pub(crate) fn new() -> Self {
        Self { folder: tempfile::tempdir().expect("a temporary folder") }
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, text: &str) -> PathBuf {
        std::fs::write(self.path(name), text).expect("a writable temporary folder");
        self.path(name)
    }

    pub(crate) fn compare<const N: usize>(&self, twins: [Command; N]) -> [Run; N] {
        self.compare_with([], twins).1
    }

    /// Also gives the instructions a second of each of the `peers` that is installed.
    pub(crate) fn compare_with<const PEERS: usize, const N: usize>(
        &self,
        mut peers: [Option<Peer>; PEERS],
        mut twins: [Command; N],
    ) -> ([Option<f64>; PEERS], [Run; N]) {
        let of_peers = peers.iter_mut().flatten().map(|peer| &mut peer.command);
        let seconds = median_seconds(&mut twins.iter_mut().chain(of_peers).collect::<Vec<_>>());
        let mut peer_seconds = seconds[N..].iter();
        let rates = peers.map(|peer| Some(peer?.instructions / peer_seconds.next()?));
        (rates, std::array::from_fn(|index| self.count(&mut twins[index], seconds[index])))
    }

    /// The counts come from a run of their own, so that the timed ones write no report.
    fn count(&self, command: &mut Command, seconds: f64) -> Run {
        let megabytes = peak_megabytes(command.arg("--json").arg(self.path("report.json")));
        let report = std::fs::read(self.path("report.json")).expect("a report");
        let run = &serde_json::from_slice::<Value>(&report).expect("JSON")["scenarios"][0]["run"];
        let levels = run["interrupts"].as_array().into_iter().flatten();
        let interrupts = levels.filter_map(|level| level["count"].as_f64()).sum();
        Run { seconds, instructions: run["instructions"].as_f64().unwrap_or(0.0), interrupts, megabytes }
    }
}
