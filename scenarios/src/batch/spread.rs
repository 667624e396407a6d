//! Runs a scenario's sweep in shares, each of which can be in another process or on another machine.

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use marc4_files::{Diagnostic, Diagnostics};
use marc4_host::Registry;
use serde::{Deserialize, Serialize};

use super::one::{Conclusion, MainRun};
use super::{Batch, RunOptions};
use crate::Scenario;
use crate::report::Outcome;
use crate::run::{Ending, PackedTally, SweepStart, Tally};

const SHARE_VERSION: u32 = 1;

/// What some points of a sweep showed.
#[derive(Serialize, Deserialize)]
struct Share {
    version: u32,
    /// A check sum of the files that were read, and of the board at the sweep.
    fingerprint: u32,
    /// It has every `parts`-th point, starting with this one.
    part: usize,
    parts: usize,
    tally: PackedTally,
}

/// A scenario, and how to run it.
pub struct Task<'a> {
    pub scenario: &'a Scenario,
    /// Its position among the `count` scenarios of the whole run, which numbers the files that it writes.
    pub index: usize,
    pub count: usize,
    pub registry: &'a Registry,
    pub options: &'a RunOptions,
    pub cancelled: &'a AtomicBool,
}

fn fingerprint(start: &SweepStart, outcome: &Outcome) -> u32 {
    let mut sum = crc32fast::Hasher::new();
    sum.update(outcome.name.as_bytes());
    sum.update(&start.snapshot().to_bytes());
    for input in &outcome.inputs {
        // An image that is written back need not exist.
        sum.update(&std::fs::read(input).unwrap_or_default());
    }
    sum.finalize()
}

fn read_shares(shares: &[Vec<u8>], fingerprint: u32) -> Result<Vec<PackedTally>, Diagnostic> {
    let mut tallies = Vec::new();
    for (part, bytes) in shares.iter().enumerate() {
        let share = rmp_serde::from_slice::<Share>(bytes).ok();
        let share = share.filter(|share| share.version == SHARE_VERSION && share.fingerprint == fingerprint);
        let share = share.ok_or_else(|| {
            Diagnostic::error("a worker ran its share of the sweep on another board than this")
                .help("give every worker the same files, marc4twin and plugins, and do not edit during a run")
        })?;
        if share.part != part || share.parts != shares.len() {
            return Err(Diagnostic::error("a share of the sweep is missing"));
        }
        tallies.push(share.tally);
    }
    Ok(tallies)
}

impl Batch<'_> {
    /// The error is how the run ended before any sweep, or `None` if it was cancelled.
    fn run_to_sweep(&self, run: &mut MainRun) -> Result<Arc<SweepStart>, Option<Ending>> {
        let ending = self.drive(&mut run.runner, &mut run.simulation, |runner, simulation| {
            run.outputs.advance(runner, simulation)
        });
        run.runner.sweep_start().ok_or(ending)
    }
}

impl Task<'_> {
    fn batch(&self) -> Batch<'_> {
        Batch::new(self.registry, self.options, self.cancelled, self.count.max(self.index + 1), 1)
    }

    /// Runs every `parts`-th point, starting with `part`. It gives no bytes if the run ends before its sweep.
    pub fn run_share(&self, part: usize, parts: NonZeroUsize) -> Result<Vec<u8>, Diagnostics> {
        let batch = self.batch();
        let mut outcome = Outcome::of(self.scenario);
        let mut run = batch.begin(self.index, self.scenario, &mut outcome)?;
        let Ok(start) = batch.run_to_sweep(&mut run) else { return Ok(Vec::new()) };
        let fingerprint = fingerprint(&start, &outcome);
        let mut simulation = start.new_simulation()?;
        let mut tally = Tally::default();
        for &offset in start.offsets().iter().skip(part).step_by(parts.get()) {
            start.run_point(offset, &mut simulation, &mut tally, &batch.point_driver())?;
            if self.cancelled.load(Relaxed) {
                return Err(Diagnostic::error("the sweep was stopped").into());
            }
        }
        let share =
            Share { version: SHARE_VERSION, fingerprint, part, parts: parts.get(), tally: tally.pack() };
        Ok(rmp_serde::to_vec_named(&share).map_err(|error| Diagnostic::error(error.to_string()))?)
    }

    /// Runs the scenario. If there are `shares`, in the order of their parts, they stand for its sweep's points.
    pub fn run(&self, shares: &[Vec<u8>]) -> Outcome {
        let batch = self.batch();
        batch.run_as(self.index, self.scenario, |run, outcome| {
            if shares.is_empty() {
                return batch.conclude(run, &mut outcome.warnings);
            }
            match batch.run_to_sweep(run) {
                Ok(start) => {
                    let tallies = read_shares(shares, fingerprint(&start, outcome))?;
                    let tally = start.gather(tallies, &batch.point_driver())?;
                    batch.conclude_sweep(&start, tally, run, &mut outcome.warnings)
                }
                Err(ending) => Ok(ending.map(|ending| Conclusion::of(ending, run))),
            }
        })
    }
}
