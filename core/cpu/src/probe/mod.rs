//! What lets a run be watched and still go fast.
//!
//! Whoever watches says what matters: RAM cells, values of a register, or the path that the program
//! takes. The core then pauses only where one of those changes, and logs the rest to be read later.

mod fence;
mod gauge;
mod passage;

use std::ops::RangeInclusive;

pub use fence::Edges;
pub use gauge::{Gauge, Reading};
pub use passage::{Passage, Ran};

use crate::stacks::Window;
use crate::{Bus, Core, Program, Stop};
use fence::Fence;
pub(crate) use gauge::return_depth;
pub(crate) use passage::Kind;

/// The core pauses once a log has this many entries, so that they are read while still in the cache.
const LOG_LENGTH: usize = 1024;

/// What matters to those who watch one core.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Interest {
    /// The core pauses after an operation that changes one of these RAM cells.
    pub cells: Vec<u8>,
    /// It pauses after an operation that takes a gauge across one of these.
    pub edges: Vec<Edges>,
    /// Whether it logs a [`Passage`] for all that it runs.
    pub logs_passages: bool,
    /// Whether it logs a [`Reading`] after each operation.
    pub logs_readings: bool,
}

/// A watched RAM cell, with its value when it was last looked at.
#[derive(Clone, Copy, Debug)]
struct Cell {
    address: u8,
    value: u8,
}

/// An [`Interest`] at work on a core.
#[derive(Clone, Debug)]
pub struct Probe {
    interest: Interest,
    pub(crate) is_watched: [bool; 256],
    /// Whether all of the interest can be served a trace at a time.
    suits_traces: bool,
    /// Whether `cells` and `fences` hold what was last looked at.
    is_armed: bool,
    cells: Vec<Cell>,
    fences: Vec<Fence>,
    passages: Vec<Passage>,
    readings: Vec<Reading>,
}

/// The values of SP and RP within which a trace does nothing that matters.
#[derive(Clone, Copy)]
pub(crate) struct Clearance {
    pub(crate) sp: Window,
    pub(crate) rp: Window,
}

impl Probe {
    pub(crate) fn new(interest: Interest) -> Self {
        let mut is_watched = [false; 256];
        for &address in &interest.cells {
            is_watched[usize::from(address)] = true;
        }
        Self {
            is_watched,
            suits_traces: !interest.logs_readings
                && interest.edges.iter().all(|edges| edges.gauge.suits_traces()),
            is_armed: false,
            cells: Vec::new(),
            fences: Vec::new(),
            passages: Vec::new(),
            readings: Vec::new(),
            interest,
        }
    }

    pub(crate) fn interest(&self) -> &Interest {
        &self.interest
    }

    /// What the core has run since the last look.
    pub fn passages(&self) -> &[Passage] {
        &self.passages
    }

    /// The gauges after each operation since the last look.
    pub fn readings(&self) -> &[Reading] {
        &self.readings
    }

    /// Whether it must be looked at before the core goes on.
    #[inline]
    pub fn is_full(&self) -> bool {
        self.passages.len().max(self.readings.len()) >= LOG_LENGTH
    }

    /// Notes that it has been looked at. Changes count from the core's state as it next runs.
    #[inline]
    pub fn clear(&mut self) {
        self.passages.clear();
        self.readings.clear();
        self.is_armed = false;
    }

    fn arm(&mut self, core: &Core) {
        let reading = Reading::of(core);
        let cell = |&address: &u8| Cell { address, value: core.ram.get(address) };
        self.cells.clear();
        self.cells.extend(self.interest.cells.iter().map(cell));
        self.fences.clear();
        self.fences.extend(self.interest.edges.iter().map(|edges| edges.fence_around(&reading)));
        self.is_armed = true;
    }

    #[inline(always)]
    pub(crate) fn log(&mut self, passage: impl FnOnce() -> Passage) {
        if self.interest.logs_passages {
            self.passages.push(passage());
        }
    }

    /// Looks at the core after an operation. Returns whether something that matters has changed.
    #[inline(always)]
    fn follow(&mut self, core: &Core) -> bool {
        let reading = Reading::of(core);
        if self.interest.logs_readings {
            self.readings.push(reading);
        }
        self.fences.iter().any(|fence| !fence.holds(&reading))
            || self.cells.iter().any(|cell| core.ram.get(cell.address) != cell.value)
    }

    /// `None` if a stack pointer is already where it could write to a watched cell.
    #[inline]
    pub(crate) fn clearance(&self, core: &Core) -> Option<Clearance> {
        let mut sp = Leeway::around(core.registers.sp);
        let mut rp = Leeway::around(core.registers.rp);
        for cell in &self.cells {
            // `ROT` writes one below SP, and a return entry reaches two above RP.
            sp.avoid(cell.address, 2)?;
            rp.avoid(cell.address.wrapping_sub(2), 3)?;
        }
        for fence in &self.fences {
            match fence.gauge {
                Gauge::Sp => sp.keep_within(0, fence.as_bytes()),
                Gauge::Rp => rp.keep_within(0, fence.as_bytes()),
                Gauge::StackDepth => sp.keep_within(0, fence.as_sp(core.stack_base)),
                Gauge::ReturnDepth => rp.keep_within(gauge::EMPTY_RP, fence.as_rp_height()),
                _ => {}
            }
        }
        Some(Clearance { sp: sp.window(), rp: rp.window() })
    }
}

/// How far a stack pointer may move each way.
struct Leeway {
    pointer: u8,
    down: u8,
    up: u8,
}

impl Leeway {
    fn around(pointer: u8) -> Self {
        Self { pointer, down: u8::MAX, up: u8::MAX }
    }

    /// Keeps it off `count` values from `first`, unless it is on one.
    fn avoid(&mut self, first: u8, count: u8) -> Option<()> {
        self.down = self.down.min(self.pointer.wrapping_sub(first).checked_sub(count)?);
        self.up = self.up.min(first.wrapping_sub(self.pointer) - 1);
        Some(())
    }

    /// Keeps its height above `origin` within `heights`, where it is now.
    fn keep_within(&mut self, origin: u8, heights: RangeInclusive<u8>) {
        let height = self.pointer.wrapping_sub(origin);
        self.down = self.down.min(height.saturating_sub(*heights.start()));
        self.up = self.up.min(heights.end().saturating_sub(height));
    }

    fn window(&self) -> Window {
        match self.down.checked_add(self.up) {
            Some(span) => Window::new(self.pointer.wrapping_sub(self.down), span),
            None => Window::ANY,
        }
    }
}

impl Core {
    /// [`Core::run`] at its fast pace, for a program that has a probe.
    #[inline(never)]
    pub(crate) fn run_probed(&mut self, program: &mut Program, limit: u64, bus: &mut impl Bus) -> Stop {
        let Some(mut probe) = program.probe.take() else { return Stop::Paused };
        if !probe.is_armed {
            probe.arm(self);
        }
        let stop = loop {
            if self.asleep {
                break Stop::Asleep;
            }
            if self.cycles >= limit {
                break Stop::Limit;
            }
            let was_traced = probe.suits_traces
                && self.may_take_fast_path()
                && self.run_traces(program, limit, bus, &mut *probe);
            let has_ended = was_traced || self.advance_logged(program, limit, bus, &mut probe);
            let has_changed = has_ended && !was_traced && probe.follow(self);
            if has_ended && self.is_at_breakpoint(program) {
                break Stop::Breakpoint;
            }
            if has_changed || bus.wants_pause() || probe.is_full() {
                break Stop::Paused;
            }
        };
        program.probe = Some(probe);
        stop
    }

    #[inline(always)]
    fn advance_logged(
        &mut self,
        program: &Program,
        limit: u64,
        bus: &mut impl Bus,
        probe: &mut Probe,
    ) -> bool {
        let address = self.registers.pc;
        let bank = self.bank();
        let operation = if probe.interest.logs_passages { self.operation(program) } else { None };
        let has_ended = self.advance(program, limit, bus);
        if let Some(operation) = operation.filter(|_| has_ended) {
            probe.log(|| Passage::new(Kind::of(operation), address, bank, &self.registers, self.stack_base));
        }
        has_ended
    }
}
