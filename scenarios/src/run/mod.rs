//! Takes a simulation through a plan.
//!
//! A runner is only a place in the plan, so it can pause at any instant, and a clone of it beside
//! a snapshot of the simulation is a point to come back to.

mod drift;
mod dump;
mod failure;
mod forth;
pub(crate) mod line_runner;
mod monitor;
mod outside;
mod printed;
mod replay;
mod sweep;
mod vacuity;

use std::collections::VecDeque;
use std::sync::Arc;

use marc4_sdk::Frequency;
use marc4_sim::{Fault, Halt, Input, Observer, Simulation, Time, Watch};

pub use dump::{Dump, Follower};
pub use failure::Failure;
use line_runner::LineRunner;
use monitor::{Monitor, Playing, all_hold, first_failure};
pub(crate) use printed::{PrintedValue, Printout};
use replay::Playhead;
use sweep::SweepState;
pub(crate) use sweep::{IdleObserver, PackedTally, PlainRun, SweepStart, Tally};
pub use sweep::{SweepEnd, SweepPoint};
use vacuity::VacuityLog;

use crate::plan::check::{Check, Remembered};
use crate::plan::delay::{Delay, WholeCycles};
use crate::plan::replay::Replay;
use crate::plan::{Action, Event, Plan, Sweep};

/// [`Runner::advance`] returns after this many operations, so that its caller can look up.
const SLICE_OPERATIONS: u32 = 1 << 12;

/// Why [`Runner::advance`] returned.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Progress {
    /// The run goes on: the time was reached, the observer or a breakpoint halted it, or it has
    /// done its share of work ([`Halt::Unfinished`]).
    Paused(Halt),
    /// The run has come to its `sweep`. [`Runner::finish`] tries every offset, and [`Runner::advance`]
    /// goes on with the first alone.
    AtSweep,
    /// Every step has passed. After [`Progress::AtSweep`], that is the verdict of one point only.
    Passed,
    /// It failed. It stays at the step that did.
    Failed(Box<Failure>),
}

/// A place in a plan.
#[derive(Clone)]
pub struct Runner {
    plan: Arc<Plan>,
    /// The position of the operation that is under way.
    next: usize,
    /// The passes still to make of each repeat that is open.
    passes_left: Vec<u64>,
    /// When the wait that is under way ends.
    deadline: Option<Time>,
    /// The clock that a wait in cycles has worked its deadline out with.
    deadline_clock: Option<Frequency>,
    playhead: Option<Playhead>,
    line_runner: LineRunner,
    /// In order of time.
    scheduled: VecDeque<ScheduledInputs>,
    sweep: SweepState,
    vacuity: VacuityLog,
    pub(crate) remembered: Remembered,
    printout: Arc<Printout>,
    has_started: bool,
    failure: Option<Box<Failure>>,
}

#[derive(Clone)]
struct ScheduledInputs {
    time: Time,
    inputs: Vec<Input>,
}

/// How a run ended.
pub(crate) type Ending = Result<(), Box<Failure>>;

/// `Err` leaves [`Runner::advance`].
type Flow = Result<(), Progress>;

impl Runner {
    /// A runner at the first step.
    pub fn new(plan: Arc<Plan>) -> Self {
        Self {
            plan,
            next: 0,
            passes_left: Vec::new(),
            deadline: None,
            deadline_clock: None,
            playhead: None,
            line_runner: LineRunner::default(),
            scheduled: VecDeque::new(),
            sweep: SweepState::Ahead,
            vacuity: VacuityLog::default(),
            remembered: Remembered::new(),
            printout: Arc::default(),
            has_started: false,
            failure: None,
        }
    }

    /// Its plan.
    pub fn plan(&self) -> &Arc<Plan> {
        &self.plan
    }

    /// The position in [`Plan::steps`] of the step that it is at; `None` once all have passed.
    pub fn step(&self) -> Option<usize> {
        self.plan.operations.get(self.next).map(|operation| operation.step.0)
    }

    /// The step that it is at, or else the whole scenario.
    pub(crate) fn place(&self) -> &crate::file::yaml::Node {
        let operation = self.plan.operations.get(self.next);
        operation.map_or(&self.plan.root, |operation| self.plan.step_node(operation.step))
    }

    /// Whether a `schedule`, a `glitch` or a sweep has yet to act.
    pub(crate) fn has_scheduled_inputs(&self) -> bool {
        !self.scheduled.is_empty()
    }

    /// Runs steps, but not past the time `until`, and not for long. `observer` sees every change.
    pub fn advance(
        &mut self,
        simulation: &mut Simulation,
        until: Time,
        observer: &mut dyn Observer,
    ) -> Progress {
        if let Some(failure) = &self.failure {
            return Progress::Failed(failure.clone());
        }
        let plan = Arc::clone(&self.plan);
        let mut run =
            Run { plan: &plan, runner: self, simulation, until, observer, least_watch: Watch::Nothing };
        for _ in 0..SLICE_OPERATIONS {
            if let Err(progress) = run.take_operation() {
                if let Progress::Failed(failure) = &progress {
                    self.failure = Some(failure.clone());
                }
                return progress;
            }
        }
        Progress::Paused(Halt::Unfinished)
    }

    /// Runs to the end, through any halts. A sweep's verdict is that of all its points, of which
    /// `simulation` and `observer` go through the worst.
    pub fn finish(
        &mut self,
        simulation: &mut Simulation,
        observer: &mut dyn Observer,
    ) -> Result<(), Box<Failure>> {
        loop {
            if let Some(start) = self.sweep_start() {
                let ending = self.finish_sweep(&start, simulation, observer);
                if let Err(failure) = &ending {
                    self.failure = Some(failure.clone());
                }
                return ending;
            }
            match self.advance(simulation, Time::MAX, observer) {
                Progress::Passed => return Ok(()),
                Progress::Failed(failure) => return Err(failure),
                Progress::Paused(_) | Progress::AtSweep => {}
            }
        }
    }

    fn schedule(&mut self, offset: Time, event: &Event, simulation: &Simulation) {
        for part in event {
            let time = simulation.now() + offset + part.delay.now(simulation);
            let position = self.scheduled.partition_point(|other| other.time <= time);
            self.scheduled.insert(position, ScheduledInputs { time, inputs: part.inputs.clone() });
        }
    }
}

/// One call of [`Runner::advance`].
struct Run<'a> {
    plan: &'a Plan,
    runner: &'a mut Runner,
    simulation: &'a mut Simulation,
    until: Time,
    observer: &'a mut dyn Observer,
    /// How closely the operation that is under way needs the run followed, beside its checks.
    least_watch: Watch,
}

impl Run<'_> {
    /// Does what is due now, or moves time on towards the end of the current operation.
    fn take_operation(&mut self) -> Flow {
        let plan = self.plan;
        let now = self.simulation.now();
        if !self.runner.has_started {
            self.runner.has_started = true;
            return self.apply(&[]);
        }
        if let Some(due) = self.runner.scheduled.pop_front_if(|first| first.time <= now) {
            return self.apply(&due.inputs);
        }
        let here = self.runner.next;
        match &plan.operations.get(here).ok_or(Progress::Passed)?.action {
            &Action::Wait(delay) => {
                let deadline = self.end_of_wait(delay);
                if now < deadline {
                    return self.pass_time(deadline, &[]);
                }
            }
            Action::At(instant) => {
                let instant = *self.runner.deadline.get_or_insert(instant.now(self.simulation));
                if now < instant {
                    return self.pass_time(instant, &[]);
                }
                if now > instant {
                    return Err(self.fail(format!("{instant} has already passed")));
                }
            }
            Action::Apply(inputs) => return self.apply_and_finish(inputs),
            Action::Expect(checks) => {
                self.require(checks, "is not as expected")?;
                self.runner.vacuity.note(here, checks, self.simulation, &self.runner.remembered);
            }
            Action::WaitFor { checks, timeout }
                if !all_hold(checks, self.simulation, &self.runner.remembered) =>
            {
                let timeout = timeout.now(self.simulation);
                let deadline = *self.runner.deadline.get_or_insert(now + timeout);
                if now < deadline {
                    return self.pass_time(deadline, checks);
                }
                self.require(checks, &format!("did not match within {timeout}"))?;
            }
            Action::WaitFor { checks, .. } => {
                self.runner.vacuity.note(here, checks, self.simulation, &self.runner.remembered);
            }
            Action::Remember(values) => self.remember(values)?,
            Action::Print(values) => self.print(values)?,
            &Action::Repeat { times: 0, end } => self.runner.next = end,
            &Action::Repeat { times, .. } => self.runner.passes_left.push(times - 1),
            &Action::EndRepeat { start } => {
                if let Some(left @ 1..) = self.runner.passes_left.pop() {
                    self.runner.passes_left.push(left - 1);
                    self.runner.next = start;
                }
            }
            Action::Replay(replay) => return self.play(replay),
            Action::Forth(step) => return self.call(step),
            Action::Schedule(event) => self.runner.schedule(Time::ZERO, event, self.simulation),
            Action::Sweep(sweep) => {
                let offset = match &self.runner.sweep {
                    SweepState::Ahead => return Err(self.reach_sweep(sweep)),
                    SweepState::Reached(start) => start.offsets()[0],
                    SweepState::Point(offset) => *offset,
                };
                self.runner.schedule(offset, &sweep.event, self.simulation);
            }
        }
        self.next_operation();
        Ok(())
    }

    /// When the wait that is under way ends. One in whole cycles counts them through any change of clock.
    fn end_of_wait(&mut self, delay: Delay) -> Time {
        let simulation = &*self.simulation;
        let now = simulation.now();
        let Some(WholeCycles { chip, count }) = delay.whole_cycles(simulation) else {
            return *self.runner.deadline.get_or_insert_with(|| now + delay.now(simulation));
        };
        // Chips that run apart do not stop for each other's changes of clock.
        if simulation.mcus().len() > 1 && chip.may_change_clock() {
            self.least_watch = Watch::Batches;
        }
        let clock_before = self.runner.deadline_clock.replace(chip.system_clock());
        let cycles_left = match self.runner.deadline.zip(clock_before) {
            None => count,
            Some((deadline, before)) if before == chip.system_clock() => return deadline,
            // Both ends were rounded to whole nanoseconds.
            Some((deadline, before)) => before.edges_in(deadline - now + Time::from_nanos(1)) / 2,
        };
        *self.runner.deadline.insert(chip.time_after_cycles(cycles_left))
    }

    fn reach_sweep(&mut self, sweep: &Sweep) -> Progress {
        let offsets = match sweep.offsets(self.simulation) {
            Ok(offsets) => offsets,
            Err(cause) => return self.fail(format!("with the clock as it is now, {cause}")),
        };
        match SweepStart::new(sweep, offsets, self.place(), self.runner, self.simulation) {
            Ok(start) => {
                self.runner.sweep = SweepState::Reached(Arc::new(start));
                Progress::AtSweep
            }
            Err(fault) => Progress::Failed(Box::new(Failure::of_fault(fault, self.place(), self.simulation))),
        }
    }

    fn next_operation(&mut self) {
        self.least_watch = Watch::Nothing;
        self.runner.next += 1;
        self.runner.deadline = None;
        self.runner.playhead = None;
    }

    fn place(&self) -> &crate::file::yaml::Node {
        self.runner.place()
    }

    fn fail(&self, message: String) -> Progress {
        Progress::Failed(Box::new(Failure::new(message, self.place(), self.simulation)))
    }

    fn require(&self, checks: &[Check], verdict: &str) -> Flow {
        match first_failure(checks, verdict, self.simulation, &self.runner.remembered) {
            Some(failure) => Err(Progress::Failed(failure)),
            None => Ok(()),
        }
    }

    fn play(&mut self, replay: &Replay) -> Flow {
        let playhead = self.runner.playhead.get_or_insert_with(|| replay.start(self.simulation));
        let inputs = replay.take_due(playhead, self.simulation.now());
        let next_time = replay.next_time(playhead);
        if !inputs.is_empty() {
            self.apply(&inputs)
        } else if self.simulation.now() < next_time {
            self.pass_time(next_time, &[])
        } else if replay.missed_every_sample(playhead) {
            Err(self.fail("the edge that `sample` names never came, so nothing was compared".into()))
        } else {
            self.runner.playhead = None;
            self.apply_and_finish(&replay.releases())
        }
    }

    /// The step is done even if the observer halts on what it did.
    fn apply_and_finish(&mut self, inputs: &[Input]) -> Flow {
        let flow = self.apply(inputs);
        if !matches!(flow, Err(Progress::Failed(_))) {
            self.next_operation();
        }
        flow
    }

    fn apply(&mut self, inputs: &[Input]) -> Flow {
        self.monitored(&[], |simulation, monitor| {
            simulation.apply(inputs)?;
            _ = simulation.show(monitor);
            Ok(Halt::Reached)
        })
    }

    /// Runs towards `deadline`, stopping early for whatever else is due.
    fn pass_time(&mut self, deadline: Time, awaited: &[Check]) -> Flow {
        let now = self.simulation.now();
        if deadline > Time::from_nanos(i64::MAX as u64) {
            return Err(self.fail("this goes past the longest run, which is 292 years".into()));
        }
        if now >= self.until {
            return Err(Progress::Paused(Halt::Reached));
        }
        let instants =
            self.plan.always.iter().chain(awaited).flat_map(Check::instants).filter(|&instant| instant > now);
        let mut target = instants
            .chain(self.runner.scheduled.front().map(|first| first.time))
            .fold(deadline.min(self.until), Time::min);
        for check in self.plan.always.iter().chain(awaited).filter(|check| drift::needs_foresight(check)) {
            target = drift::next_look(check, self.simulation, &self.runner.remembered, target);
        }
        self.monitored(awaited, |simulation, monitor| simulation.run_slice(target, monitor))
    }

    fn monitored(
        &mut self,
        awaited: &[Check],
        work: impl FnOnce(&mut Simulation, &mut dyn Observer) -> Result<Halt, Fault>,
    ) -> Flow {
        let replay = match self.plan.operations.get(self.runner.next).map(|operation| &operation.action) {
            Some(Action::Replay(replay)) => {
                let sampled = self.runner.vacuity.sampled(self.runner.next);
                self.runner.playhead.as_mut().map(|playhead| Playing { replay, playhead, sampled })
            }
            _ => None,
        };
        let mut monitor = Monitor {
            least_watch: self.least_watch,
            always: &self.plan.always,
            awaited,
            remembered: &self.runner.remembered,
            replay,
            outer: self.observer,
            failure: None,
            outer_halted: false,
        };
        let halt = if self.runner.line_runner.is_busy() {
            work(self.simulation, &mut (&mut monitor, &mut self.runner.line_runner))
        } else {
            work(self.simulation, &mut monitor)
        };
        let Monitor { failure, outer_halted, .. } = monitor;
        match (failure, halt) {
            (Some(failure), _) => Err(Progress::Failed(failure)),
            (_, Err(fault)) => {
                Err(Progress::Failed(Box::new(Failure::of_fault(fault, self.place(), self.simulation))))
            }
            (_, Ok(halt @ (Halt::Breakpoint | Halt::Unfinished))) => Err(Progress::Paused(halt)),
            _ if outer_halted => Err(Progress::Paused(Halt::Observer)),
            _ => Ok(()),
        }
    }
}
