//! Worst-case search: the rest of a scenario, from one snapshot, with an event at each offset.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use marc4_cpu::LEVELS;
use marc4_files::{Diagnostic, write_atomic};
use marc4_sim::analysis::Latency;
use marc4_sim::{InterruptStage, Observer, Simulation, Snapshot, Time, Watch};

use super::Batch;
use crate::report::{SweepFailure, SweepFinding, SweepSummary, SweepWorst, Verdict, WorstCase};
use crate::scenario::REPRODUCTION_ENDING;
use crate::yaml::Node;
use crate::{Failure, Plan, Progress, Runner};

/// What some of a sweep's points showed.
#[derive(Default)]
struct Tally {
    /// The offset of the point that is running.
    offset: Time,
    worst: [Option<(Latency, Time)>; LEVELS],
    failures: Vec<SweepFailure>,
    too_late: usize,
    /// For each kind of finding, the points that raised it and the earliest of their offsets.
    findings: BTreeMap<String, (usize, Time)>,
}

fn findings_by_kind(simulation: &Simulation) -> BTreeMap<&str, u64> {
    let mut counts = BTreeMap::new();
    for finding in simulation.findings() {
        let count: &mut u64 = counts.entry(finding.kind.as_str()).or_default();
        *count = count.saturating_add(finding.count);
    }
    counts
}

impl Tally {
    fn note_finding(&mut self, kind: &str, points: usize, offset: Time) {
        let (total, earliest) = self.findings.entry(kind.to_owned()).or_insert((0, offset));
        (*total, *earliest) = (*total + points, offset.min(*earliest));
    }

    /// Ties go to the earliest offset, whichever thread ran it.
    fn note(&mut self, latency: Latency, offset: Time) {
        let worst = &mut self.worst[usize::from(latency.level)];
        if worst.is_none_or(|(other, at)| (latency.total, Reverse(offset)) > (other.total, Reverse(at))) {
            *worst = Some((latency, offset));
        }
    }
}

impl Observer for Tally {
    fn watch(&self) -> Watch {
        Watch::Batches
    }

    fn observe(&mut self, simulation: &Simulation) -> ControlFlow<()> {
        for event in &simulation.changes().interrupts {
            if let InterruptStage::Acknowledged(latency) = &event.stage {
                self.note(**latency, self.offset);
            }
        }
        ControlFlow::Continue(())
    }
}

/// What the threads of one sweep share.
struct Search<'a> {
    batch: &'a Batch<'a>,
    index: usize,
    runner: &'a Runner,
    snapshot: Snapshot,
    offsets: &'a [Time],
    /// When the event first acts, at offset 0.
    first_input: Time,
    findings_before: BTreeMap<&'a str, u64>,
    next_point: AtomicUsize,
}

impl Search<'_> {
    /// Runs points until none is left, calling `between` after each.
    fn work(&self, mut between: impl FnMut()) -> Result<Tally, Diagnostic> {
        let plan = self.runner.plan();
        let mut simulation =
            Simulation::new(Arc::clone(plan.board())).map_err(|error| plan.root.error(error.cause))?;
        let mut tally = Tally::default();
        loop {
            between();
            let point = self.next_point.fetch_add(1, Relaxed);
            let Some(&offset) = self.offsets.get(point) else { return Ok(tally) };
            if point.is_multiple_of(16) {
                self.batch.progress[self.index].store((1000 * point / self.offsets.len()) as u64, Relaxed);
            }
            simulation.restore(&self.snapshot).map_err(|error| plan.root.error(error.to_string()))?;
            let mut runner = self.runner.clone();
            runner.set_sweep_offset(offset);
            tally.offset = offset;
            match self.batch.drive(&mut runner, &mut simulation, &mut tally, &mut |_| {}) {
                Some(Progress::Failed(failure)) => tally.failures.push(SweepFailure {
                    offset,
                    line: failure.location.line,
                    message: failure.message,
                }),
                Some(_) => tally.too_late += usize::from(simulation.now() <= self.first_input + offset),
                None => return Ok(tally),
            }
            for (kind, count) in findings_by_kind(&simulation) {
                if self.findings_before.get(kind) != Some(&count) {
                    tally.note_finding(kind, 1, offset);
                }
            }
        }
    }

    /// Works on this thread, and on one more for each worker of the batch that falls idle meanwhile.
    fn work_on_all_cores(&self) -> Result<Vec<Tally>, Diagnostic> {
        let (idle_sender, idle) = &self.batch.idle;
        std::thread::scope(|scope| {
            let mut threads = Vec::new();
            let own = self.work(|| {
                for () in idle.try_iter().take(self.offsets.len().saturating_sub(threads.len() + 1)) {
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
    /// Runs every point of the sweep that `runner` is at; `None` if the batch is cancelled first.
    pub(super) fn sweep(
        &self,
        index: usize,
        runner: &Runner,
        simulation: &Simulation,
    ) -> Result<Option<SweepSummary>, Diagnostic> {
        let Some((_, sweep)) = runner.plan().sweep() else { return Ok(None) };
        let snapshot = simulation.snapshot().map_err(|fault| runner.plan().root.error(fault.to_string()))?;
        let search = Search {
            batch: self,
            index,
            runner,
            snapshot,
            offsets: &sweep.offsets,
            first_input: simulation.now() + sweep.event.first().map_or(Time::ZERO, |(delay, _)| *delay),
            findings_before: findings_by_kind(simulation),
            next_point: AtomicUsize::new(0),
        };
        let mut total = Tally::default();
        for tally in search.work_on_all_cores()? {
            tally.worst.into_iter().flatten().for_each(|(latency, offset)| total.note(latency, offset));
            total.failures.extend(tally.failures);
            tally
                .findings
                .iter()
                .for_each(|(kind, &(points, offset))| total.note_finding(kind, points, offset));
            total.too_late += tally.too_late;
        }
        total.failures.sort_by_key(|failure| failure.offset);
        let worst: Vec<(Latency, Time)> = total.worst.into_iter().flatten().collect();
        let slowest = worst
            .iter()
            .max_by_key(|(latency, offset)| (latency.total, Reverse(*offset)))
            .map(|(_, offset)| *offset);
        let describe = |(latency, offset): &(Latency, Time)| SweepWorst {
            offset: *offset,
            case: WorstCase::of(latency, simulation),
        };
        Ok((!self.cancelled.load(Relaxed)).then(|| SweepSummary {
            points: sweep.offsets.len(),
            spacing: sweep.offsets.get(1).map_or(Time::ZERO, |&second| second - sweep.offsets[0]),
            worst_offset: total
                .failures
                .first()
                .map(|failure| failure.offset)
                .or(slowest)
                .unwrap_or(sweep.offsets[0]),
            worst: worst.iter().map(describe).collect(),
            failures: total.failures,
            too_late: total.too_late,
            findings: Vec::from_iter(
                total.findings.into_iter().map(|(kind, (points, first_offset))| SweepFinding {
                    kind,
                    points,
                    first_offset,
                }),
            ),
            reproduction: None,
        }))
    }

    /// The scenario's verdict, given that of the sweep's worst point. Writes the scenario that repeats that point.
    pub(super) fn conclude_sweep(
        &self,
        index: usize,
        plan: &Plan,
        summary: &mut SweepSummary,
        worst_point: Verdict,
        simulation: &Simulation,
        warnings: &mut Vec<Diagnostic>,
    ) -> Verdict {
        let Some((step, sweep)) = plan.sweep() else { return worst_point };
        let fails = !summary.failures.is_empty() && !sweep.finds;
        let beside_scenario = plan.scenario().path().parent().filter(|_| fails);
        if let Some(folder) = self.options.reproductions.as_deref().or(beside_scenario) {
            match write_reproduction(
                plan,
                &plan.steps[step].node,
                summary.worst_offset,
                &reproduction_path(plan, folder, (index, self.count)),
            ) {
                Ok(path) => summary.reproduction = Some(path.display().to_string()),
                Err(error) => warnings.push(Diagnostic::warning(error.message)),
            }
        }
        if summary.too_late > 0 {
            let (node, late, points) = (&plan.steps[step].node, summary.too_late, summary.points);
            let message = format!(
                "the scenario ends before the sweep's event can act, at {late} of its {points} points"
            );
            if late == points {
                let failure = Failure::new(message + "; add a `wait` after the sweep", node, simulation);
                return Verdict::Failed(Box::new(failure));
            }
            let warning = Diagnostic::warning(message).help("wait longer after the sweep, or shorten `over`");
            warnings.push(warning.at(node.span.location()));
        }
        match worst_point {
            Verdict::Failed(_) if sweep.finds => Verdict::Passed,
            Verdict::Failed(mut failure) => {
                failure.message += &format!(" when the sweep's event comes after {}", summary.worst_offset);
                Verdict::Failed(failure)
            }
            _ if sweep.finds => {
                let message = format!(
                    "the sweep was meant to find a failure, but all {} points passed",
                    summary.points
                );
                Verdict::Failed(Box::new(Failure::new(message, &plan.steps[step].node, simulation)))
            }
            passed => passed,
        }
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
