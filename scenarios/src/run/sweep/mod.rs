//! Worst-case search: the rest of a scenario, from one snapshot, with an event at each offset.

mod packed;
mod points;
mod readings;
mod tally;
mod verdict;

use std::collections::BTreeMap;
use std::sync::Arc;

use marc4_cpu::{DebugInfo, Rom};
use marc4_files::Diagnostic;
use marc4_sim::{ChipId, ChipView, Fault, Observer, Simulation, Snapshot, Time};

pub(crate) use self::packed::PackedTally;
pub use self::points::{SweepEnd, SweepPoint};
use self::readings::Readings;
pub(crate) use self::tally::Tally;
pub(crate) use self::verdict::{IdleObserver, PlainRun};
use super::{Ending, Failure, Runner};
use crate::file::yaml::Node;
use crate::plan::Sweep;

/// Takes a run to its end; `None` if it is cancelled first.
pub(crate) type Driver<'a> = &'a dyn Fn(&mut Runner, &mut Simulation, &mut dyn Observer) -> Option<Ending>;

/// What a runner knows of its plan's sweep.
#[derive(Clone)]
pub(super) enum SweepState {
    Ahead,
    /// It has come to the sweep. Left at that, it takes the first offset.
    Reached(Arc<SweepStart>),
    /// It is the run of the point with this offset.
    Point(Time),
}

struct Firmware {
    chip: ChipId,
    rom: Rom,
    debug: Arc<DebugInfo>,
}

impl Firmware {
    fn of(chip: ChipView<'_>) -> Self {
        Self { chip: chip.id(), rom: chip.program().rom().clone(), debug: Arc::clone(chip.debug()) }
    }
}

/// The moment that every point of a sweep starts from.
pub(crate) struct SweepStart {
    runner: Runner,
    snapshot: Snapshot,
    /// A snapshot leaves out what `forth` steps have added to the ROM.
    firmware: Vec<Firmware>,
    readings: Readings,
    findings: BTreeMap<String, u64>,
    step: Node,
    offsets: Vec<Time>,
    /// When the event first acts, at offset 0.
    first_input: Time,
    finds: bool,
}

impl SweepStart {
    pub(super) fn new(
        sweep: &Sweep,
        offsets: Vec<Time>,
        step: &Node,
        runner: &Runner,
        simulation: &Simulation,
    ) -> Result<Self, Fault> {
        Ok(Self {
            runner: runner.clone(),
            snapshot: simulation.snapshot()?,
            firmware: simulation.mcus().map(Firmware::of).collect(),
            readings: Readings::of(simulation),
            findings: tally::findings_by_kind(simulation),
            step: step.clone(),
            offsets,
            first_input: simulation.now()
                + sweep.event.first().map_or(Time::ZERO, |first| first.delay.now(simulation)),
            finds: sweep.finds,
        })
    }

    /// The offset of each point. There is at least one.
    pub(crate) fn offsets(&self) -> &[Time] {
        &self.offsets
    }

    pub(crate) fn snapshot(&self) -> &Snapshot {
        &self.snapshot
    }

    /// A simulation to run points on.
    pub(crate) fn new_simulation(&self) -> Result<Simulation, Diagnostic> {
        Simulation::new(Arc::clone(self.runner.plan.board())).map_err(|error| self.step.error(error.cause))
    }

    /// Brings `simulation` back here, and returns the runner of the point at `offset`.
    fn start_point(&self, offset: Time, simulation: &mut Simulation) -> Result<Runner, Diagnostic> {
        simulation.restore(&self.snapshot).map_err(|error| self.step.error(error.to_string()))?;
        for Firmware { chip, rom, debug } in &self.firmware {
            if simulation.chip_view(*chip).is_some_and(|chip| chip.program().rom() != rom) {
                simulation
                    .with_chip(*chip, |simulation| simulation.set_firmware(rom.clone(), Arc::clone(debug)));
            }
        }
        let mut runner = self.runner.clone();
        runner.set_sweep_offset(offset);
        Ok(runner)
    }

    /// Runs one point, and adds what it showed to `tally`.
    pub(crate) fn run_point(
        &self,
        offset: Time,
        simulation: &mut Simulation,
        tally: &mut Tally,
        drive: Driver<'_>,
    ) -> Result<(), Diagnostic> {
        let mut runner = self.start_point(offset, simulation)?;
        let ending = drive(&mut runner, simulation, &mut tally.observer(offset));
        match ending {
            None => return Ok(()),
            Some(Err(failure)) => tally.note_failure(offset, failure),
            Some(Ok(())) if simulation.now() <= self.first_input + offset => tally.too_late += 1,
            Some(Ok(())) => tally.note_vacuous_checks(offset, runner.vacuous_checks(simulation)),
        }
        tally.note_findings(offset, &self.findings, simulation);
        Ok(())
    }
}

impl Runner {
    /// Where its sweep starts from, once it has come that far and until it is given an offset.
    pub(crate) fn sweep_start(&self) -> Option<Arc<SweepStart>> {
        match &self.sweep {
            SweepState::Reached(start) => Some(Arc::clone(start)),
            SweepState::Ahead | SweepState::Point(_) => None,
        }
    }

    /// Chooses the offset of the sweep's event.
    pub(crate) fn set_sweep_offset(&mut self, offset: Time) {
        self.sweep = SweepState::Point(offset);
    }

    /// Runs every point on this thread, and then this run to its end.
    pub(super) fn finish_sweep(
        &mut self,
        start: &SweepStart,
        simulation: &mut Simulation,
        observer: &mut dyn Observer,
    ) -> Ending {
        let drive: Driver<'_> = &|runner, simulation, observer| Some(runner.finish(simulation, observer));
        let refuse = |error: Diagnostic, simulation: &Simulation| {
            Box::new(Failure::new(error.message, &start.step, simulation))
        };
        let mut tally = Tally::default();
        let mut trial = start.new_simulation().map_err(|error| refuse(error, simulation))?;
        for &offset in &start.offsets {
            start
                .run_point(offset, &mut trial, &mut tally, drive)
                .map_err(|error| refuse(error, simulation))?;
        }
        // A caller that has gone past the sweep by itself is on the first point, and may have changed
        // the board.
        let is_at_sweep = self.next == start.runner.next;
        self.set_sweep_offset(start.worst_offset(&tally));
        // At its full watch, so that the restored run can be looked at in just the same places.
        let ending = self.finish(simulation, &mut (IdleObserver(observer.watch()), &mut *observer));
        if is_at_sweep {
            let plain = PlainRun { ending: &ending, simulation, watch: observer.watch() };
            let difference =
                start.difference(&tally, &plain, drive).map_err(|error| refuse(error, simulation))?;
            if let Some(failure) = difference {
                return Err(failure);
            }
        }
        start.verdict(&tally, simulation)?;
        if start.finds { Ok(()) } else { ending }
    }
}
