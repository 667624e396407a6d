//! Runs many scenarios across the cores.
//!
//! Each scenario, and each point of a sweep, is a simulation of its own, and outcomes are handed
//! on in the order of the input. So nothing but wall times depends on the number of jobs.

mod io_log;
#[doc(hidden)]
pub mod linked;
mod one;
mod outputs;
mod process;
mod pulses;
#[doc(hidden)]
pub mod script;
mod select;
#[doc(hidden)]
pub mod spread;
mod sweep;
mod trace;
mod waveform;

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use crossbeam::channel::{self, Receiver, RecvTimeoutError, Sender};
use marc4_host::Registry;
use marc4_sim::{Time, VcdOptions};

#[doc(hidden)]
pub use process::{run_in_workers, serve};
pub use select::{Job, Shard, select};

use crate::report::Outcome;

/// How to run, and what to write of each run. With several scenarios, a file's name gets each one's number.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RunOptions {
    /// How many simulations run at once.
    pub jobs: NonZeroUsize,
    /// Whether a finding fails a scenario whose own checks do not allow for it.
    pub strict: bool,
    /// Whether to count cycles by word and coverage by line.
    pub profile: bool,
    /// Where to write a value change dump.
    pub vcd: Option<PathBuf>,
    /// Its signals; the usual ones if there are none.
    pub vcd_signals: Vec<String>,
    /// Its form.
    pub vcd_options: VcdOptions,
    /// Where to write every instruction.
    pub trace: Option<PathBuf>,
    /// Where to write every `IN` and `OUT`.
    pub io_log: Option<PathBuf>,
    /// Where to write the on-off keyed radio traffic, in rtl_433's text format.
    pub pulses: Option<PathBuf>,
    /// The net to take it from; the transmitters' antennas if there is none.
    pub pulses_net: Option<String>,
    /// Where to save a snapshot of the end of the run.
    pub snapshot: Option<PathBuf>,
    /// The folder for each sweep's worst case. Without it, only a sweep that fails writes one,
    /// beside its scenario.
    pub reproductions: Option<PathBuf>,
}

impl Default for RunOptions {
    fn default() -> Self {
        Self {
            jobs: std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN),
            strict: false,
            profile: false,
            vcd: None,
            vcd_signals: Vec::new(),
            vcd_options: VcdOptions::default(),
            trace: None,
            io_log: None,
            pulses: None,
            pulses_net: None,
            snapshot: None,
            reproductions: None,
        }
    }
}

/// News of a batch.
#[non_exhaustive]
pub enum Update {
    /// The next scenario in order has ended.
    Finished(Box<Outcome>),
    /// About this share of the work is done, from 0 to 1. It comes a few times a second.
    Progress(f64),
}

/// What the threads share.
struct Batch<'a> {
    registry: &'a Registry,
    options: &'a RunOptions,
    cancelled: &'a AtomicBool,
    count: usize,
    /// The thousandths done of each scenario.
    progress: Vec<AtomicU64>,
    /// A thread that has no scenario left sends a token here, and a sweep takes it to start another.
    idle_sender: Sender<()>,
    idle_threads: Receiver<()>,
    /// Whether a sweep has begun, which could use more threads.
    is_sweeping: AtomicBool,
    /// The time limit, if that is why the batch is cancelled.
    timed_out_after: OnceLock<Time>,
}

const MAX_THREADS: usize = 256;

impl<'a> Batch<'a> {
    /// Of its `count` scenarios, this process runs `own`. The threads that are left over help with sweeps.
    fn new(
        registry: &'a Registry,
        options: &'a RunOptions,
        cancelled: &'a AtomicBool,
        count: usize,
        own: usize,
    ) -> Self {
        let progress = (0..count).map(|_| AtomicU64::new(0)).collect();
        let (idle_sender, idle_threads) = channel::unbounded();
        for _ in own..options.jobs.get().min(MAX_THREADS) {
            _ = idle_sender.send(());
        }
        Self {
            registry,
            options,
            cancelled,
            count,
            progress,
            idle_sender,
            idle_threads,
            is_sweeping: AtomicBool::new(false),
            timed_out_after: OnceLock::new(),
        }
    }
}

/// Runs `jobs` and tells `listener` of each outcome. Once `cancelled` is set, the rest end as skipped.
pub fn run(
    jobs: &[Job],
    registry: &Registry,
    options: &RunOptions,
    cancelled: &AtomicBool,
    listener: impl FnMut(Update),
) {
    let batch = Batch::new(registry, options, cancelled, jobs.len(), jobs.len());
    batch.share_out(jobs, &|index, job| batch.run_one(index, job), listener);
}

impl Batch<'_> {
    /// Calls `run_one` for each job, on several threads.
    fn share_out(
        &self,
        jobs: &[Job],
        run_one: &(dyn Fn(usize, &Job) -> Outcome + Sync),
        mut listener: impl FnMut(Update),
    ) {
        let next_job = AtomicUsize::new(0);
        let (finished, outcomes) = channel::unbounded();
        let threads = self.options.jobs.get().min(MAX_THREADS);
        std::thread::scope(|scope| {
            for finished in std::iter::repeat_n(finished, threads.min(jobs.len())) {
                let next_job = &next_job;
                scope.spawn(move || {
                    loop {
                        let index = next_job.fetch_add(1, Relaxed);
                        let Some(job) = jobs.get(index) else { break };
                        _ = finished.send((index, run_one(index, job)));
                        self.progress[index].store(1000, Relaxed);
                    }
                    _ = self.idle_sender.send(());
                });
            }
            // Outcomes that have come before their turn.
            let mut early = BTreeMap::new();
            let mut next_outcome = 0;
            while next_outcome < jobs.len() {
                match outcomes.recv_timeout(Duration::from_millis(100)) {
                    Ok((index, outcome)) => _ = early.insert(index, outcome),
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) => break,
                }
                while let Some(outcome) = early.remove(&next_outcome) {
                    listener(Update::Finished(Box::new(outcome)));
                    next_outcome += 1;
                }
                let running =
                    &self.progress[next_outcome..next_job.load(Relaxed).clamp(next_outcome, jobs.len())];
                let thousandths: u64 = running.iter().map(|share| share.load(Relaxed)).sum();
                let done = next_outcome as f64 + thousandths as f64 / 1000.0;
                listener(Update::Progress(done / jobs.len() as f64));
            }
        });
    }
}
