//! Shares a sweep's points among the cores, and writes its worst as a scenario.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use marc4_files::{Diagnostic, write_atomic};
use marc4_sim::Time;

use super::Batch;
use crate::file::search::REPRODUCTION_ENDING;
use crate::file::yaml::Node;
use crate::plan::Plan;
use crate::report::SweepSummary;
use crate::run::{SweepStart, Tally};

/// What the threads of one sweep share.
struct Search<'a> {
    batch: &'a Batch<'a>,
    index: usize,
    start: &'a SweepStart,
    next_point: AtomicUsize,
}

impl Search<'_> {
    /// Runs points until none is left, calling `between` after each.
    fn work(&self, mut between: impl FnMut()) -> Result<Tally, Diagnostic> {
        let offsets = self.start.offsets();
        let mut simulation = self.start.new_simulation()?;
        let mut tally = Tally::default();
        while !self.batch.cancelled.load(Relaxed) {
            between();
            let point = self.next_point.fetch_add(1, Relaxed);
            let Some(&offset) = offsets.get(point) else { break };
            if point.is_multiple_of(16) {
                self.batch.progress[self.index].store((1000 * point / offsets.len()) as u64, Relaxed);
            }
            self.start.run_point(offset, &mut simulation, &mut tally, &self.batch.point_driver())?;
        }
        Ok(tally)
    }

    /// Works on this thread, and on one more for each thread of the batch that falls idle meanwhile.
    fn work_on_all_cores(&self) -> Result<Vec<Tally>, Diagnostic> {
        let Batch { idle_sender, idle_threads, .. } = self.batch;
        std::thread::scope(|scope| {
            let mut threads = Vec::new();
            let own = self.work(|| {
                let wanted = self.start.offsets().len().saturating_sub(threads.len() + 1);
                for () in idle_threads.try_iter().take(wanted) {
                    threads.push(scope.spawn(|| self.work(|| {})));
                }
            });
            // Every thread is joined, and its token given back, before any error is returned.
            let mut tallies = Vec::new();
            for thread in threads {
                tallies.push(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
                _ = idle_sender.send(());
            }
            tallies.push(own);
            tallies.into_iter().collect()
        })
    }
}

impl Batch<'_> {
    /// Runs every point of a sweep, unless the batch is cancelled first.
    pub(super) fn search(&self, index: usize, start: &SweepStart) -> Result<Tally, Diagnostic> {
        self.is_sweeping.store(true, Relaxed);
        let search = Search { batch: self, index, start, next_point: AtomicUsize::new(0) };
        let mut total = Tally::default();
        for tally in search.work_on_all_cores()? {
            total.merge(tally);
        }
        Ok(total)
    }

    /// Writes the scenario that repeats a sweep's worst point, if one is wanted, and returns its path.
    pub(super) fn reproduce(
        &self,
        index: usize,
        plan: &Plan,
        summary: &SweepSummary,
    ) -> Result<Option<PathBuf>, Diagnostic> {
        let Some(sweep) = plan.sweep() else { return Ok(None) };
        let fails = !summary.failures.is_empty() && !sweep.finds;
        let beside_scenario = plan.scenario().path().parent().filter(|_| fails);
        let Some(folder) = self.options.reproductions.as_deref().or(beside_scenario) else { return Ok(None) };
        let path = reproduction_path(plan, folder, index, self.count);
        write_reproduction(plan, summary.worst_offset, &path)?;
        Ok(Some(path))
    }
}

fn reproduction_path(plan: &Plan, folder: &Path, index: usize, count: usize) -> PathBuf {
    let words =
        plan.scenario().name().split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let mut name = words.collect::<Vec<_>>().join("-").to_ascii_lowercase();
    name.truncate(60);
    // Names need not be unique, but positions are.
    let number = if count > 1 || name.is_empty() { format!("{}-", index + 1) } else { String::new() };
    folder.join(format!("{number}{name}{REPRODUCTION_ENDING}"))
}

fn write_reproduction(plan: &Plan, offset: Time, path: &Path) -> Result<(), Diagnostic> {
    let mut steps = Vec::new();
    for step in plan.root.require("steps")?.items()? {
        steps.push(match step.get("sweep") {
            Some(sweep) => format!("schedule: {{after: {offset}, do: {}}}", sweep.require("do")?),
            None => plan.scenario().own_line(step),
        });
    }
    let folder = path.parent().unwrap_or(Path::new(""));
    std::fs::create_dir_all(folder)
        .map_err(|error| Diagnostic::error(format!("cannot make {}: {error}", folder.display())))?;
    // A link of this name could lead anywhere, and the name comes from the scenario.
    if path.is_symlink() {
        return Err(Diagnostic::error(format!("cannot write {}: it is a link", path.display())));
    }
    let name = format!(
        "{}, with the event after {offset}",
        plan.scenario().document.get("name").map_or("a sweep", Node::name)
    );
    write_atomic(path, plan.scenario().with_steps(&name, &steps, path).as_bytes())
}
