//! Breakpoints and stepping: the reasons for a run to stop.

use std::ops::{ControlFlow, Range};

use marc4_cpu::{DebugInfo, Op, Operation};
use marc4_scenarios::Follower;
use marc4_sim::{Finished, InterruptStage, Observer, Simulation, Watch};

/// Something to stop at. Lines and variables go by name, so that they outlast a rebuild.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Breakpoint {
    /// Arriving at a line of the source file of this name.
    Line(String, usize),
    /// Arriving at a ROM offset.
    Code(u16),
    /// A store to the RAM of this `ram.` signal.
    Write(String),
    /// An `IN` or `OUT` on this port.
    Port(u8),
    /// The start of this level's handler.
    Interrupt(u8),
    /// Any finding.
    Finding,
}

/// Where the line at `index` of `old` is in `new`, which is the same text after an edit.
fn moved_line(index: usize, old: &str, new: &str) -> usize {
    let old: Vec<&str> = old.lines().collect();
    let new: Vec<&str> = new.lines().collect();
    let same_start = old.iter().zip(&new).take_while(|(old, new)| old == new).count();
    let same_end = old.iter().rev().zip(new.iter().rev()).take_while(|(old, new)| old == new).count();
    match old.get(index) {
        Some(_) if index < same_start => index,
        Some(_) if old.len() - index <= same_end => new.len() - (old.len() - index),
        text => {
            let same_lines = (0..new.len()).filter(|&other| new.get(other) == text);
            same_lines.min_by_key(|other| other.abs_diff(index)).unwrap_or(index)
        }
    }
}

impl Breakpoint {
    /// Keeps a line's breakpoint with its line when the firmware is edited and rebuilt.
    pub fn follow_edit(&mut self, old: &DebugInfo, new: &DebugInfo) {
        let Self::Line(name, line) = self else { return };
        let [old, new] = [old, new].map(|debug| debug.files.iter().find(|file| file.name == *name));
        if let Some((old, new)) = old.zip(new) {
            *line = 1 + moved_line(line.saturating_sub(1), &old.text, &new.text);
        }
    }

    /// The ROM offsets that it stops at: for a line, its first code in each word.
    pub fn offsets(&self, debug: &DebugInfo) -> Vec<u16> {
        match self {
            &Self::Code(offset) => vec![offset],
            Self::Line(file, line) => {
                let is_meant = |source: marc4_cpu::SourceLine| {
                    source.line == *line
                        && debug.files.get(source.file).is_some_and(|other| other.name == *file)
                };
                let spans = debug.lines.iter().filter(|span| is_meant(span.source));
                let mut offsets: Vec<u16> = spans.map(|span| span.offsets.start).collect();
                offsets.dedup_by_key(|offset| debug.word_at(*offset));
                offsets
            }
            _ => Vec::new(),
        }
    }
}

/// How much one step covers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Granularity {
    /// A source line, if there is source.
    #[default]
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
}

/// A step that is being made.
struct ActiveStep {
    step: Step,
    by_line: bool,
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
        let is_new_since = |offset: u16| !self.by_line || (line.is_some() && line != debug.line_at(offset));
        let mut inlined = debug.inlined.iter().map(|word| &word.offsets);
        let is_inlined_call = self.by_line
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

/// A [`Breakpoint::Write`], with the RAM that it covers.
struct Watchpoint {
    addresses: Range<u16>,
    breakpoint: Breakpoint,
}

/// Halts a run at everything but code breakpoints, which the core finds faster itself.
#[derive(Default)]
pub(super) struct StopConditions {
    breakpoints: Vec<Breakpoint>,
    watched: Vec<Watchpoint>,
    active_step: Option<ActiveStep>,
    triggered: Option<Stop>,
}

impl StopConditions {
    pub(super) fn set(&mut self, breakpoints: Vec<Breakpoint>, simulation: &Simulation) {
        let covered = |breakpoint: &Breakpoint| {
            let Breakpoint::Write(name) = breakpoint else { return None };
            let signal = simulation.signal(name).ok()?;
            let first = signal.cells(0, 1)?.ram_bit(0)?;
            let last = signal.ram_bit(0)?;
            Some(Watchpoint {
                addresses: u16::from(first)..u16::from(last) + 1,
                breakpoint: breakpoint.clone(),
            })
        };
        self.watched = breakpoints.iter().filter_map(covered).collect();
        self.breakpoints = breakpoints;
    }

    pub(super) fn has_breakpoints(&self) -> bool {
        !self.breakpoints.is_empty()
    }

    /// Gives the code breakpoints to the core.
    pub(super) fn arm(&self, simulation: &mut Simulation) {
        let debug = simulation.debug().cloned().unwrap_or_default();
        simulation.set_breakpoints(self.breakpoints.iter().flat_map(|breakpoint| breakpoint.offsets(&debug)));
    }

    pub(super) fn cancel_step(&mut self) {
        self.active_step = None;
    }

    pub(super) fn begin_step(&mut self, step: Step, granularity: Granularity, simulation: &Simulation) {
        let has_source = simulation.debug().is_some_and(|debug| !debug.lines.is_empty());
        self.active_step = simulation.core().map(|core| ActiveStep {
            step,
            by_line: granularity == Granularity::Line && has_source,
            depth: 0,
            origin: core.offset(),
        });
    }

    /// The reason to stop, if the stretch that has just been run gave one.
    pub(super) fn take(&mut self, is_on_code: bool, simulation: &Simulation) -> Option<Stop> {
        let on_code =
            simulation.core().zip(simulation.debug()).filter(|_| is_on_code).and_then(|(core, debug)| {
                self.breakpoints.iter().find(|breakpoint| breakpoint.offsets(debug).contains(&core.offset()))
            });
        on_code.cloned().map(Stop::Breakpoint).or(self.triggered.take())
    }

    fn hit(&self, simulation: &Simulation) -> Option<&Breakpoint> {
        let changes = simulation.changes();
        let stored = changes.finished.and_then(|finished| match finished.operation {
            Operation::Instruction(instruction) if instruction.op.spec().pops > 0 => finished.ram_address,
            _ => None,
        });
        let written = stored.and_then(|address| {
            self.watched.iter().find(|watched| watched.addresses.contains(&address.into()))
        });
        written.map(|watched| &watched.breakpoint).or_else(|| {
            self.breakpoints.iter().find(|breakpoint| match **breakpoint {
                Breakpoint::Port(port) => changes.port_access.is_some_and(|access| access.port == port),
                Breakpoint::Interrupt(level) => changes.interrupts.iter().any(|event| {
                    event.level == level && matches!(event.stage, InterruptStage::Acknowledged(_))
                }),
                Breakpoint::Finding => !changes.findings.is_empty(),
                _ => false,
            })
        })
    }
}

impl Follower for StopConditions {}

impl Observer for StopConditions {
    fn watch(&self) -> Watch {
        if self.active_step.is_some() || !self.watched.is_empty() {
            Watch::Instructions
        } else if self.has_breakpoints() {
            Watch::Events
        } else {
            Watch::Nothing
        }
    }

    fn observe(&mut self, simulation: &Simulation) -> ControlFlow<()> {
        let active_step = self.active_step.as_mut().zip(simulation.changes().finished);
        let stepped =
            active_step.is_some_and(|(active_step, finished)| active_step.is_made(finished, simulation));
        let stop = match self.hit(simulation) {
            Some(breakpoint) => Stop::Breakpoint(breakpoint.clone()),
            None if stepped => Stop::Stepped,
            None => return ControlFlow::Continue(()),
        };
        self.triggered = Some(stop);
        ControlFlow::Break(())
    }
}

#[cfg(test)]
mod tests {
    use super::moved_line;

    #[test]
    fn a_line_is_followed_through_edits() {
        let moves = |new: &str| [0, 1, 2].map(|index| moved_line(index, "a\nb\nc", new));
        assert_eq!(moves("x\nx\na\nb\nc"), [2, 3, 4]);
        assert_eq!(moves("a\nB\nx\nc"), [0, 1, 3]);
        assert_eq!(moves("x\na\nb\nc\nx"), [1, 2, 3]);
    }
}
