//! What lets a run be watched and still go fast.
//!
//! Whoever watches says what matters: RAM cells, values of a register, or the path that the program
//! takes. The core then pauses only where one of those changes, and logs the rest to be read later.

mod fence;
mod gauge;
mod leeway;
mod passage;

pub use fence::Edges;
pub use gauge::{Gauge, Reading};
pub use passage::{Passage, Ran};

use crate::stacks::Window;
use crate::{Bus, Core, Operation, Program, Stop};
use fence::Fence;
pub(crate) use gauge::return_depth;
use leeway::Leeway;
pub(crate) use passage::Kind;

/// The core pauses once a log has this many entries, so that they are read while still in the cache.
const LOG_LENGTH: usize = 1024;

/// What matters to those who watch one core.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Interest {
    /// The core pauses after an operation that changes one of these RAM cells.
    pub cells: Vec<u8>,
    /// It pauses after a store to one of these through X or Y, even of the value that is there.
    pub stores: Vec<u8>,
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
    is_watched: [bool; 256],
    needs_each_instruction: bool,
    /// Whether something that matters has changed since it was last looked at.
    is_tripped: bool,
    stored_address: Option<u8>,
    /// Whether `cells` and `fences` hold what was last looked at.
    is_armed: bool,
    cells: Vec<Cell>,
    fences: Vec<Fence>,
    passages: Vec<Passage>,
    readings: Vec<Reading>,
}

/// The values of SP and RP within which a trace does nothing that matters, and neither overflows.
#[derive(Clone, Copy)]
pub(crate) struct Clearance {
    pub(crate) sp: Window,
    pub(crate) rp: Window,
}

impl Probe {
    pub(crate) fn new(interest: Interest) -> Self {
        let mut is_watched = [false; 256];
        for &address in interest.cells.iter().chain(&interest.stores) {
            is_watched[usize::from(address)] = true;
        }
        Self {
            is_watched,
            needs_each_instruction: interest.logs_readings
                || interest.edges.iter().any(|edges| !edges.gauge.is_foreseen()),
            is_tripped: false,
            stored_address: None,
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

    /// The one of [`Interest::stores`] that the core has just stored to.
    pub fn stored_address(&self) -> Option<u8> {
        self.stored_address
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
        self.stored_address = None;
        self.is_armed = false;
    }

    fn arm(&mut self, core: &Core) {
        let reading = Reading::of(core);
        let cell = |&address: &u8| Cell { address, value: core.ram.get(address) };
        self.cells.clear();
        self.cells.extend(self.interest.cells.iter().map(cell));
        self.fences.clear();
        self.fences.extend(self.interest.edges.iter().map(|edges| edges.fence_around(&reading)));
        self.is_tripped = false;
        self.is_armed = true;
    }

    #[inline(always)]
    pub(crate) fn needs_each_instruction(&self) -> bool {
        self.needs_each_instruction
    }

    #[inline(always)]
    pub(crate) fn minds_store(&self, address: u8, changes_cell: impl FnOnce() -> bool) -> bool {
        self.is_watched[usize::from(address)] && (changes_cell() || self.interest.stores.contains(&address))
    }

    /// Logs a passage if those are wanted. Returns whether the logs have room for more.
    #[inline(always)]
    pub(crate) fn log(&mut self, passage: impl FnOnce() -> Passage) -> bool {
        if self.interest.logs_passages {
            self.passages.push(passage());
        }
        !self.is_full()
    }

    /// Takes in the gauges after an operation. Returns whether one has left its fence.
    #[inline(always)]
    pub(crate) fn take_reading(&mut self, reading: Reading) -> bool {
        if self.interest.logs_readings {
            self.readings.push(reading);
        }
        let has_left = self.fences.iter().any(|fence| !fence.holds(&reading));
        if has_left {
            self.is_tripped = true;
        }
        has_left
    }

    /// Looks at the core after an operation of the sequencer.
    #[inline(always)]
    fn follow(&mut self, core: &Core) {
        self.take_reading(Reading::of(core));
        self.is_tripped |= self.cells.iter().any(|cell| core.ram.get(cell.address) != cell.value);
    }

    /// `None` if a stack pointer is already where it could write to a watched cell.
    #[inline]
    pub(crate) fn clearance(&self, core: &Core) -> Option<Clearance> {
        let mut sp = Leeway::on_its_side_of(core.sp_window, core.registers.sp);
        let mut rp = Leeway::on_its_side_of(core.rp_window, core.registers.rp);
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
                Gauge::ReturnDepth => {
                    // A task's stack has no entries outside RAM, so its heights count from just below it.
                    let lowest =
                        core.rp_window.task_bottom().map_or(gauge::EMPTY_RP, |rp| rp.wrapping_sub(4));
                    rp.keep_within(lowest, fence.as_rp_height());
                }
                _ => {}
            }
        }
        Some(Clearance { sp: sp.window(), rp: rp.window() })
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
            let has_ended = (self.may_take_fast_path()
                && self.run_probed_traces(program, limit, bus, &mut probe))
                || self.advance_probed(program, limit, bus, &mut probe);
            if has_ended && self.is_at_breakpoint(program) {
                break Stop::Breakpoint;
            }
            if probe.is_tripped || bus.wants_pause() || probe.is_full() {
                break Stop::Paused;
            }
        };
        program.probe = Some(probe);
        stop
    }

    #[inline(always)]
    fn advance_probed(
        &mut self,
        program: &Program,
        limit: u64,
        bus: &mut impl Bus,
        probe: &mut Probe,
    ) -> bool {
        let address = self.registers.pc;
        let bank = self.bank();
        let operation = self.operation(program);
        let stored_address = match operation {
            Some(Operation::Instruction(instruction))
                if instruction.op.is_store() && !probe.interest.stores.is_empty() =>
            {
                self.operand_address(instruction).filter(|address| probe.interest.stores.contains(address))
            }
            _ => None,
        };
        let has_ended = self.advance(program, limit, bus);
        if !has_ended {
            return false;
        }
        probe.follow(self);
        if stored_address.is_some() {
            probe.stored_address = stored_address;
            probe.is_tripped = true;
        }
        if let Some(operation) = operation {
            probe.log(|| Passage::new(Kind::of(operation), address, bank, &self.registers, self.stack_base));
        }
        true
    }
}
