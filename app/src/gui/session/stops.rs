//! Breakpoints and stepping: the reasons for a run to stop.

use std::ops::{ControlFlow, Range};

use marc4_cpu::{Op, Operation};
use marc4_files::Diagnostic;
use marc4_scenarios::{Condition, Follower};
use marc4_sim::{ChipView, Finished, InterruptStage, Needs, Observer, Signal, Simulation, Value, Watch};

use super::{Breakpoint, WordMap};

/// How much one step covers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Granularity {
    /// A word of the source, if there is source.
    #[default]
    Word,
    /// A source line, if there is source.
    Line,
    /// An instruction.
    Instruction,
}

/// Which way a step goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// To whatever runs next.
    Into,
    /// Past calls and interrupts.
    Over,
    /// To the caller.
    Out,
}

/// Why a run has stopped.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// It came to this breakpoint.
    Breakpoint(Breakpoint),
    /// The step is made.
    Stepped,
    /// The scenario has passed or failed.
    Verdict,
    /// A device has failed, and the board cannot go on.
    Fault,
    /// There is no older history.
    Oldest,
    /// It is where this signal was last written.
    LastWrite(String),
}

/// A step that is being made.
struct ActiveStep {
    step: Step,
    granularity: Granularity,
    words: WordMap,
    /// Calls made since it began, less returns.
    depth: i32,
    /// The offset that it began at.
    origin: u16,
}

impl ActiveStep {
    fn is_made(&mut self, finished: Finished, simulation: &Simulation) -> bool {
        let Some(core) = simulation.core() else { return true };
        let Some(debug) = simulation.debug() else { return true };
        match finished.operation {
            Operation::Acknowledge(_) => self.depth += 1,
            Operation::Instruction(instruction) => match instruction.op {
                Op::Call | Op::Scall => self.depth += 1,
                Op::Exit | Op::Rti | Op::Table => self.depth -= 1,
                _ => {}
            },
            // After sleep or a reset there is no caller to come back to.
            Operation::Wake | Operation::Reset => self.step = Step::Into,
        }
        let line = debug.line_at(core.offset());
        let is_new_since = |offset: u16| {
            let is_new_line = line != debug.line_at(offset);
            let is_new_word = self.words.columns_at(core.offset()) != self.words.columns_at(offset);
            match self.granularity {
                Granularity::Instruction => true,
                Granularity::Line => line.is_some() && is_new_line,
                Granularity::Word => line.is_some() && (is_new_line || is_new_word),
            }
        };
        let mut inlined = debug.inlined.iter().map(|word| &word.offsets);
        let is_inlined_call = self.granularity != Granularity::Instruction
            && self.step == Step::Over
            && inlined.any(|code| code.contains(&core.offset()) && !code.contains(&self.origin));
        match self.step {
            Step::Into => is_new_since(finished.offset),
            Step::Over => {
                self.depth < 0 || (self.depth == 0 && is_new_since(self.origin) && !is_inlined_call)
            }
            Step::Out => self.depth < 0,
        }
    }
}

/// A breakpoint, with its names looked up on one board.
struct Armed {
    breakpoint: Breakpoint,
    /// The RAM that a [`Breakpoint::Write`] covers.
    addresses: Range<u16>,
    /// The signal of a [`Breakpoint::Change`], and its last value.
    signal: Option<Signal>,
    value: Option<Value>,
    /// One that cannot be read is left out, so that its breakpoint is not missed in silence.
    condition: Option<Condition>,
    /// Whether the condition of a [`Breakpoint::When`] held at the last look.
    has_held: bool,
    /// Why it cannot work as it is written.
    mistake: Option<String>,
}

fn in_one_line(error: Diagnostic) -> String {
    [Some(error.message), error.help].into_iter().flatten().collect::<Vec<_>>().join("; ")
}

impl Armed {
    fn new(breakpoint: Breakpoint, simulation: &Simulation) -> Self {
        let signal = match breakpoint.place() {
            Breakpoint::Write(name) | Breakpoint::Change(name) => Some(simulation.signal(name)),
            _ => None,
        };
        let condition = breakpoint.condition().map(|text| Condition::parse(text, simulation));
        let unknown_signal = signal.as_ref().and_then(|signal| Some(signal.as_ref().err()?.cause.clone()));
        let mistake = condition.clone().and_then(Result::err).map(in_one_line).or(unknown_signal);
        let signal = signal.and_then(Result::ok);
        let covered = |signal: Signal| {
            let first = signal.cells(0, 1)?.ram_bit(0)?;
            Some(u16::from(first)..u16::from(signal.ram_bit(0)?) + 1)
        };
        Self {
            breakpoint,
            addresses: signal.and_then(covered).unwrap_or_default(),
            signal,
            value: None,
            condition: condition.and_then(Result::ok),
            has_held: false,
            mistake,
        }
    }

    fn holds(&self, simulation: &Simulation) -> bool {
        self.condition.as_ref().is_none_or(|condition| condition.holds(simulation))
    }

    fn watch(&self) -> Watch {
        match self.breakpoint.place() {
            Breakpoint::Write(_) => Watch::Instructions,
            Breakpoint::Change(_) => self.signal.map_or(Watch::Events, Signal::watch),
            Breakpoint::When(_) => self.condition.as_ref().map_or(Watch::Events, Condition::watch),
            _ => Watch::Events,
        }
    }

    fn needs(&self, needs: &mut Needs<'_>) {
        needs.watch(Watch::Events);
        match (self.breakpoint.place(), self.signal, &self.condition) {
            (Breakpoint::Write(_), Some(signal), _) => needs.stores_to(signal),
            (Breakpoint::Change(_), Some(signal), _) => needs.changes_of(signal),
            (Breakpoint::When(_), _, Some(condition)) => condition.needs(needs),
            _ => {}
        }
    }

    /// Looks at what has just happened.
    fn is_hit(&mut self, simulation: &Simulation) -> bool {
        let changes = simulation.changes();
        let is_there = match *self.breakpoint.place() {
            Breakpoint::Write(_) => {
                let chip = self.signal.and_then(Signal::chip).and_then(|chip| simulation.chip_view(chip));
                chip.and_then(ChipView::stored_address)
                    .is_some_and(|address| self.addresses.contains(&address.into()))
            }
            Breakpoint::Port(port) => changes.port_access.is_some_and(|access| access.port == port),
            Breakpoint::Interrupt(level) => changes
                .interrupts
                .iter()
                .any(|event| event.level == level && matches!(event.stage, InterruptStage::Acknowledged(_))),
            Breakpoint::Finding => !changes.findings.is_empty(),
            Breakpoint::Change(_) => {
                let value = self.signal.and_then(|signal| simulation.read(signal).ok());
                std::mem::replace(&mut self.value, value) != self.value
            }
            Breakpoint::When(_) => {
                let holds = self.holds(simulation);
                return !std::mem::replace(&mut self.has_held, holds) && holds;
            }
            _ => false,
        };
        is_there && self.holds(simulation)
    }
}

/// Halts a run at everything but code breakpoints, which the core finds faster itself.
#[derive(Default)]
pub(super) struct StopConditions {
    armed: Vec<Armed>,
    active_step: Option<ActiveStep>,
    triggered: Option<Stop>,
    /// Whether the last stop came as a store or a port access ended.
    pub(super) follows_access: bool,
}

impl StopConditions {
    pub(super) fn set(&mut self, breakpoints: Vec<Breakpoint>, simulation: &Simulation) {
        self.armed = breakpoints.into_iter().map(|breakpoint| Armed::new(breakpoint, simulation)).collect();
    }

    pub(super) fn has_breakpoints(&self) -> bool {
        !self.armed.is_empty()
    }

    /// Each breakpoint that cannot work as it is written, and why.
    pub(super) fn mistakes(&self) -> impl Iterator<Item = (&Breakpoint, &str)> {
        self.armed.iter().filter_map(|armed| Some((&armed.breakpoint, armed.mistake.as_deref()?)))
    }

    /// Gives the code breakpoints to the core, and makes the present what changes are measured from.
    pub(super) fn arm(&mut self, simulation: &mut Simulation) {
        let debug = simulation.debug().cloned().unwrap_or_default();
        simulation.set_breakpoints(self.armed.iter().flat_map(|armed| armed.breakpoint.offsets(&debug)));
        for armed in &mut self.armed {
            armed.value = armed.signal.and_then(|signal| simulation.read(signal).ok());
            armed.has_held = armed.holds(simulation);
        }
    }

    pub(super) fn cancel_step(&mut self) {
        self.active_step = None;
    }

    pub(super) fn begin_step(
        &mut self,
        step: Step,
        granularity: Granularity,
        words: &WordMap,
        simulation: &Simulation,
    ) {
        let has_source = simulation.debug().is_some_and(|debug| !debug.lines.is_empty());
        self.active_step = simulation.core().map(|core| ActiveStep {
            step,
            granularity: if has_source { granularity } else { Granularity::Instruction },
            words: words.clone(),
            depth: 0,
            origin: core.offset(),
        });
    }

    /// The code breakpoint that the core stands on.
    pub(super) fn on_code(&self, simulation: &Simulation) -> Option<Stop> {
        let offset = simulation.core()?.offset();
        let debug = simulation.debug()?;
        let is_here =
            |armed: &&Armed| armed.breakpoint.offsets(debug).contains(&offset) && armed.holds(simulation);
        self.armed.iter().find(is_here).map(|armed| Stop::Breakpoint(armed.breakpoint.clone()))
    }

    /// The reason to stop, if the stretch that has just been run gave one.
    pub(super) fn take(&mut self, is_on_code: bool, simulation: &Simulation) -> Option<Stop> {
        let triggered = self.triggered.take();
        is_on_code.then(|| self.on_code(simulation)).flatten().or(triggered)
    }
}

impl Follower for StopConditions {}

impl Observer for StopConditions {
    fn watch(&self) -> Watch {
        if self.active_step.is_some() {
            return Watch::Instructions;
        }
        self.armed.iter().map(Armed::watch).fold(Watch::Nothing, Watch::max)
    }

    fn needs(&self, needs: &mut Needs<'_>) {
        if self.active_step.is_some() {
            needs.watch(Watch::Instructions);
        }
        for armed in &self.armed {
            armed.needs(needs);
        }
    }

    fn observe(&mut self, simulation: &Simulation) -> ControlFlow<()> {
        let active_step = self.active_step.as_mut().zip(simulation.changes().finished);
        let stepped =
            active_step.is_some_and(|(active_step, finished)| active_step.is_made(finished, simulation));
        let mut stop = stepped.then_some(Stop::Stepped);
        // Each must look, as some keep what they saw. The first in the list is the one to report.
        for armed in self.armed.iter_mut().rev() {
            if armed.is_hit(simulation) {
                stop = Some(Stop::Breakpoint(armed.breakpoint.clone()));
            }
        }
        if stop.is_none() {
            return ControlFlow::Continue(());
        }
        self.follows_access = simulation.changes().port_access.is_some()
            || simulation.mcu().and_then(ChipView::stored_address).is_some();
        self.triggered = stop;
        ControlFlow::Break(())
    }
}
