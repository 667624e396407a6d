//! A simulation with everything that drives it: the scenario's steps and the journal.
//!
//! It only ever rests with all that is due at its instant done, so a time names one state.
//! A console line that takes time is the exception: it runs whole, as the machine leaves its instant.

use std::collections::BTreeMap;
use std::sync::Arc;

use marc4_cpu::{DebugInfo, Rom};
use marc4_files::Diagnostic;
use marc4_scenarios::Follower;
use marc4_scenarios::console::{Console, Reply};
use marc4_scenarios::{Failure, Plan, Progress, Runner};
use marc4_sim::{ChipId, ChipView, Fault, Halt, Simulation, Snapshot, Time};

use super::journal::{Effect, Entry};

/// How much longer a console line may take when it is run again, on firmware that may have changed.
const LINE_ALLOWANCE: Time = Time::from_secs(1);

/// How far the scenario's steps have come.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// There are none, or they are not being followed.
    None,
    /// They are at this position in [`Plan::steps`].
    Running(usize),
    /// All have passed.
    Passed,
    /// The one at this position has failed.
    Failed(usize, Box<Failure>),
}

/// What a snapshot does not hold.
#[derive(Clone)]
struct Position {
    /// It is dropped when the steps end, and the board then runs freely.
    runner: Option<Runner>,
    verdict: Verdict,
    /// Once the steps have passed, a warning for each check that could not have failed.
    vacuous_checks: Vec<Diagnostic>,
    /// Once the steps have ended, what each `print` step last showed.
    printed: Arc<BTreeMap<usize, String>>,
    next_entry: usize,
    /// It is made when it is first needed, and shared by checkpoints until it is used again.
    console: Option<Arc<Console>>,
}

#[derive(Clone)]
struct Firmware {
    chip: ChipId,
    rom: Rom,
    debug: Arc<DebugInfo>,
}

impl Firmware {
    fn of(chip: ChipView<'_>) -> Self {
        Self { chip: chip.id(), rom: chip.program().rom().clone(), debug: Arc::clone(chip.debug()) }
    }

    fn install(self, simulation: &mut Simulation) {
        simulation.with_chip(self.chip, |simulation| simulation.set_firmware(self.rom, self.debug));
    }
}

/// A point to come back to.
pub(super) struct Checkpoint {
    snapshot: Snapshot,
    /// Forth lines add to the ROM.
    firmware: Vec<Firmware>,
    position: Position,
    pub(super) bytes: usize,
}

impl Checkpoint {
    pub(super) fn time(&self) -> Time {
        self.snapshot.time()
    }
}

pub(super) struct Machine {
    plan: Arc<Plan>,
    pub(super) simulation: Simulation,
    pub(super) fault: Option<Fault>,
    /// Whether a console line of the journal has failed and been undone, as one can after a rebuild.
    pub(super) has_undone_line: bool,
    position: Position,
}

impl Machine {
    pub(super) fn new(simulation: Simulation, plan: &Arc<Plan>, runner: Option<Runner>) -> Self {
        let position = Position {
            runner,
            verdict: Verdict::None,
            vacuous_checks: Vec::new(),
            printed: Arc::default(),
            next_entry: 0,
            console: None,
        };
        Self { plan: Arc::clone(plan), simulation, fault: None, has_undone_line: false, position }
    }

    /// Another machine, at a checkpoint of this one's run.
    pub(super) fn fork(&self, checkpoint: &Checkpoint) -> Result<Self, Diagnostic> {
        let mut simulation = Simulation::new(Arc::clone(self.simulation.board()))
            .map_err(|error| Diagnostic::error(error.cause))?;
        simulation.restore(&checkpoint.snapshot).map_err(super::refusal)?;
        for firmware in &checkpoint.firmware {
            firmware.clone().install(&mut simulation);
        }
        simulation.choose_chip(Some(self.chip()));
        Ok(Self {
            plan: Arc::clone(&self.plan),
            simulation,
            fault: None,
            has_undone_line: false,
            position: checkpoint.position.clone(),
        })
    }

    pub(super) fn now(&self) -> Time {
        self.simulation.now()
    }

    pub(super) fn verdict(&self) -> &Verdict {
        &self.position.verdict
    }

    pub(super) fn vacuous_checks(&self) -> &[Diagnostic] {
        &self.position.vacuous_checks
    }

    /// What each `print` step last showed, by its position among the steps.
    pub(super) fn printed(&self) -> Arc<BTreeMap<usize, String>> {
        match &self.position.runner {
            Some(runner) => Arc::new(runner.last_printed()),
            None => Arc::clone(&self.position.printed),
        }
    }

    /// The chip that the session is about.
    pub(super) fn chip(&self) -> ChipId {
        self.simulation.mcu().map(ChipView::id).unwrap_or_default()
    }

    pub(super) fn checkpoint(&self) -> Result<Checkpoint, Fault> {
        let snapshot = self.simulation.snapshot()?;
        let firmware: Vec<Firmware> = self.simulation.mcus().map(Firmware::of).collect();
        let bytes =
            snapshot.own_size() + firmware.iter().map(|firmware| firmware.rom.bytes().len()).sum::<usize>();
        Ok(Checkpoint { bytes, snapshot, firmware, position: self.position.clone() })
    }

    /// Does a bounded amount of work towards `until`. Returns whether it ended on a code breakpoint.
    pub(super) fn advance(&mut self, journal: &[Entry], until: Time, observer: &mut dyn Follower) -> bool {
        if self.fault.is_some() {
            return false;
        }
        let halt = match journal.get(self.position.next_entry) {
            Some(line) if line.time <= self.now() && self.now() < until => {
                self.apply(line, observer);
                Halt::Reached
            }
            next => self.drive(next.map_or(until, |entry| entry.time.min(until)), observer),
        };
        self.settle(journal, observer);
        halt == Halt::Breakpoint
    }

    /// Whether it has come as far towards `time` as it can.
    pub(super) fn has_reached(&self, time: Time) -> bool {
        self.now() >= time || self.fault.is_some()
    }

    /// Does all that is due now.
    pub(super) fn settle(&mut self, journal: &[Entry], observer: &mut dyn Follower) {
        loop {
            while self.position.runner.is_some() && self.drive(self.now(), observer) != Halt::Reached {}
            match journal.get(self.position.next_entry) {
                Some(entry) if entry.time <= self.now() && !entry.takes_time() => self.apply(entry, observer),
                _ => return,
            }
        }
    }

    /// How many entries of the journal have been done.
    pub(super) fn entries_done(&self) -> usize {
        self.position.next_entry
    }

    fn apply(&mut self, entry: &Entry, observer: &mut dyn Follower) {
        match &entry.effect {
            Effect::Line { text, duration, is_in_place } => {
                let longest = *duration * 2 + LINE_ALLOWANCE;
                let chip = entry.chip_on(&self.simulation);
                let reply = self.enter(text, chip, *is_in_place, observer, &mut |taken| taken > longest);
                self.has_undone_line |= !reply.errors.0.is_empty();
                // A line that succeeds has moved on to the next entry itself.
                if reply.errors.0.is_empty() {
                    return;
                }
            }
            Effect::Input(input) => {
                self.fault = self.simulation.apply(std::slice::from_ref(input)).err();
                _ = self.simulation.show(observer);
            }
            Effect::Nothing => {}
        }
        self.position.next_entry += 1;
    }

    /// Runs a console line as the journal's next entry. One that fails changes nothing.
    pub(super) fn enter(
        &mut self,
        text: &str,
        chip: ChipId,
        is_in_place: bool,
        observer: &mut dyn Follower,
        should_stop: &mut dyn FnMut(Time) -> bool,
    ) -> Reply {
        let mut console = match self.console() {
            Ok(console) => Console::clone(&console),
            Err(errors) => return super::refused_line(errors),
        };
        console.run_in_place(is_in_place);
        console.turn_to(chip);
        let firmware = self.simulation.chip_view(chip).map(Firmware::of);
        let reply = self
            .simulation
            .with_chip(chip, |simulation| console.enter_followed(text, simulation, observer, should_stop));
        if reply.errors.0.is_empty() {
            self.position.console = Some(Arc::new(console));
            self.position.next_entry += 1;
        } else if let Some(firmware) = firmware {
            firmware.install(&mut self.simulation);
        }
        reply
    }

    pub(super) fn console(&mut self) -> Result<Arc<Console>, marc4_files::Diagnostics> {
        let mut console = match &self.position.console {
            Some(console) => Arc::clone(console),
            None => Arc::new(Console::new(&self.plan)?),
        };
        if console.chip() != self.chip() {
            Arc::make_mut(&mut console).turn_to(self.chip());
        }
        self.position.console = Some(Arc::clone(&console));
        Ok(console)
    }

    fn drive(&mut self, until: Time, observer: &mut dyn Follower) -> Halt {
        let until = until.min(observer.next_stop());
        let Some(runner) = &mut self.position.runner else {
            let result = self.simulation.run_slice(until, observer);
            self.fault = result.clone().err();
            return result.unwrap_or(Halt::Reached);
        };
        let progress = runner.advance(&mut self.simulation, until, observer);
        let step = runner.step().unwrap_or(0);
        self.position.verdict = match progress {
            Progress::Passed => {
                self.position.vacuous_checks =
                    [self.plan.vacuous_checks(), runner.vacuous_checks(&self.simulation)].concat();
                Verdict::Passed
            }
            Progress::Failed(failure) => Verdict::Failed(step, failure),
            _ => {
                self.position.verdict = Verdict::Running(step);
                return if let Progress::Paused(halt) = progress { halt } else { Halt::Unfinished };
            }
        };
        self.position.printed = self.printed();
        self.position.runner = None;
        // A step fails when a device does, and this finds out whether that was why.
        self.drive(self.now(), observer)
    }
}
