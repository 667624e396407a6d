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
use crate::run::{Origin, Tally};

/// What the threads of one sweep share.
struct Search<'a> {
    batch: &'a Batch<'a>,
    index: usize,
    origin: &'a Origin,
    next_point: AtomicUsize,
}

impl Search<'_> {
    /// Runs points until none is left, calling `between` after each.
    fn work(&self, mut between: impl FnMut()) -> Result<Tally, Diagnostic> {
        let offsets = self.origin.offsets();
        let mut simulation = self.origin.new_simulation()?;
        let mut tally = Tally::default();
        while !self.batch.cancelled.load(Relaxed) {
            between();
            let point = self.next_point.fetch_add(1, Relaxed);
            let Some(&offset) = offsets.get(point) else { break };
            if point.is_multiple_of(16) {
                self.batch.progress[self.index].store((1000 * point / offsets.len()) as u64, Relaxed);
            }
            self.origin.run_point(offset, &mut simulation, &mut tally, &self.batch.point_driver())?;
        }
        Ok(tally)
    }

    /// Works on this thread, and on one more for each worker of the batch that falls idle meanwhile.
    fn work_on_all_cores(&self) -> Result<Vec<Tally>, Diagnostic> {
        let (idle_sender, idle) = &self.batch.idle;
        std::thread::scope(|scope| {
            let mut threads = Vec::new();
            let own = self.work(|| {
                for () in idle.try_iter().take(self.origin.offsets().len().saturating_sub(threads.len() + 1))
                {
                    threads.push(scope.spawn(|| self.work(|| {})));
                }
            });
            let joined = threads.into_iter().map(|thread| {
                let tally = thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
                _ = idle_sender.send(());
                tally
            });
            joined.chain([own]).collect::<Vec<_>>().into_iter().collect()
        })
    }
}

impl Batch<'_> {
    /// Runs every point of a sweep, unless the batch is cancelled first.
    pub(super) fn search(&self, index: usize, origin: &Origin) -> Result<Tally, Diagnostic> {
        let search = Search { batch: self, index, origin, next_point: AtomicUsize::new(0) };
        let mut total = Tally::default();
        for tally in search.work_on_all_cores()? {
            total.absorb(tally);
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
        let Some((step, sweep)) = plan.sweep() else { return Ok(None) };
        let fails = !summary.failures.is_empty() && !sweep.finds;
        let beside_scenario = plan.scenario().path().parent().filter(|_| fails);
        let Some(folder) = self.options.reproductions.as_deref().or(beside_scenario) else { return Ok(None) };
        let path = reproduction_path(plan, folder, (index, self.count));
        write_reproduction(plan, &plan.steps[step].node, summary.worst_offset, &path).map(Some)
    }
}

fn reproduction_path(plan: &Plan, folder: &Path, (index, count): (usize, usize)) -> PathBuf {
    let words =
        plan.scenario().name().split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let mut name = words.collect::<Vec<_>>().join("-").to_ascii_lowercase();
    name.truncate(60);
    // Names need not be unique, but positions are.
    let number = if count > 1 || name.is_empty() { format!("{}-", index + 1) } else { String::new() };
    folder.join(format!("{number}{name}{REPRODUCTION_ENDING}"))
}

fn write_reproduction(
    plan: &Plan,
    sweep_step: &Node,
    offset: Time,
    path: &Path,
) -> Result<PathBuf, Diagnostic> {
    let event = sweep_step.require("sweep")?.require("do")?;
    let as_written = |step: &Node| match step.get("sweep") {
        Some(_) => format!("schedule: {{after: {offset}, do: {event}}}"),
        None => step.to_string(),
    };
    let steps: Vec<String> = plan.root.require("steps")?.items()?.iter().map(as_written).collect();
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
    write_atomic(path, plan.scenario().with_steps(&name, &steps, path).as_bytes())?;
    Ok(path.to_owned())
}
