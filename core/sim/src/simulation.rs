//! The run loop.
//!
//! The core runs up to the next timer, or until a port access needs the rest of the board. Then
//! the timers of that instant fire, requests and resets are carried out, and observers look. So an
//! instruction that ends at time T comes before a timer at T, and whoever looks at T sees both.

use std::ops::ControlFlow;
use std::sync::Arc;

use marc4_cpu::{Pace, Stop};
use marc4_host::Call;
use marc4_sdk::Time;

use crate::analysis::Responses;
use crate::assemble::{Assembly, FIRST_CHIP, assemble};
use crate::chip::Chip;
use crate::hardware::Hardware;
use crate::{Board, BoardError, Fault, Observer, Watch};

/// More resets and wake-ups than this at one instant are devices that never let time pass.
const MAX_SERVICE_ROUNDS: u32 = 1000;

/// The changes of nets that gather under [`Watch::Batches`].
const BATCH: usize = 512;

/// A slice ends after this many machine cycles or this many events: a few milliseconds of work.
const SLICE_CYCLES: u64 = 1 << 21;
const SLICE_EVENTS: u32 = 1 << 15;

/// Why [`Simulation::run_until`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Halt {
    /// The time was reached.
    Reached,
    /// The observer asked.
    Observer,
    /// The core has arrived at a breakpoint.
    Breakpoint,
    /// [`Simulation::run_slice`] has done its share of work.
    Unfinished,
}

/// A running board.
pub struct Simulation {
    pub(crate) board: Arc<Board>,
    pub(crate) hardware: Hardware,
    pub(crate) chips: Vec<Chip>,
    pub(crate) responses: Responses,
}

impl Simulation {
    /// Makes the board and powers it on. It is now time 0.
    pub fn new(board: Arc<Board>) -> Result<Self, BoardError> {
        let Assembly { hardware, chips } = assemble(&board)?;
        let mut simulation = Self { board, hardware, chips, responses: Responses::default() };
        simulation.power_on();
        simulation.serve_devices();
        simulation.responses = Responses::new(&simulation)?;
        Ok(simulation)
    }

    /// Runs to the time `until`, unless the observer or a breakpoint halts it sooner. After a
    /// fault, only a restore makes the board run again.
    pub fn run_until(&mut self, until: Time, observer: &mut dyn Observer) -> Result<Halt, Fault> {
        loop {
            match self.run_slice(until, observer)? {
                Halt::Unfinished => {}
                halt => return Ok(halt),
            }
        }
    }

    /// Like [`Simulation::run_until`], but returns after a bounded amount of work, so that the
    /// caller can look up, and also when the system clock changes. The run is the same however it is sliced.
    pub fn run_slice(&mut self, until: Time, observer: &mut dyn Observer) -> Result<Halt, Fault> {
        let watch = observer.watch().max(self.responses.watch());
        self.hardware.kernel.is_observed = watch > Watch::Nothing;
        self.hardware.kernel.batch = if watch > Watch::Batches { 0 } else { BATCH };
        self.hardware.kernel.clock_has_changed = false;
        let halt = self.run_watched(until.max(self.now()), watch, observer);
        let kernel = &mut self.hardware.kernel;
        kernel.is_observed = true;
        if watch == Watch::Nothing {
            kernel.changes.clear();
            kernel.changes.everything = true;
        }
        kernel.fault.clone().map_or(Ok(halt), Err)
    }

    fn run_watched(&mut self, until: Time, watch: Watch, observer: &mut dyn Observer) -> Halt {
        let last_cycle = self.core().map_or(0, |core| core.cycles()) + SLICE_CYCLES;
        for _ in 0..SLICE_EVENTS {
            if self.hardware.kernel.fault.is_some() {
                break;
            }
            let deadline = self.hardware.kernel.queue.next_time().min(until);
            let stop = match self.chips.iter_mut().find(|chip| chip.is_busy()) {
                Some(chip) if watch == Watch::Instructions => chip.step(&mut self.hardware, deadline),
                Some(chip) if chip.state.core.cycles() >= last_cycle => break,
                Some(chip) => chip.run(&mut self.hardware, deadline, last_cycle, Pace::Fast),
                None => Stop::Limit,
            };
            if stop == Stop::Limit {
                self.hardware.kernel.now = deadline;
            }
            self.serve_devices();
            let mut fired = 0;
            while self.hardware.fire_alarm(&mut fired) && self.hardware.kernel.fault.is_none() {
                self.serve_devices();
            }
            let halted = watch > Watch::Nothing && self.show(observer).is_break();
            self.hardware.kernel.changes.port_access = None;
            match stop {
                Stop::Breakpoint => return Halt::Breakpoint,
                _ if halted => return Halt::Observer,
                _ if self.now() == until => return Halt::Reached,
                _ if self.hardware.kernel.clock_has_changed => break,
                _ => {}
            }
        }
        Halt::Unfinished
    }

    /// Lets `observer` see what has changed since anyone last looked. Call it after inputs.
    #[inline]
    pub fn show(&mut self, observer: &mut dyn Observer) -> ControlFlow<()> {
        if !self.responses.is_empty() {
            let mut responses = std::mem::take(&mut self.responses);
            self.hardware.kernel.changes.core |= responses.follow(self);
            self.responses = responses;
        }
        let flow = observer.observe(self);
        self.hardware.kernel.changes.clear();
        flow
    }

    /// The chip that signals and views without a chip's name are about.
    #[inline(always)]
    pub(crate) fn chip(&self) -> Option<&Chip> {
        self.chips.first()
    }

    pub(crate) fn chip_mut(&mut self) -> Option<&mut Chip> {
        self.chips.first_mut()
    }

    /// Carries out what devices have asked for, and tells them if a core has slept or woken.
    #[inline(always)]
    pub(crate) fn serve_devices(&mut self) {
        let mut rounds = 0;
        loop {
            if std::mem::take(&mut self.hardware.kernel.needs_attention) {
                self.serve_once();
            }
            for chip in &mut self.chips {
                chip.announce_sleep(&mut self.hardware);
            }
            let kernel = &mut self.hardware.kernel;
            if !kernel.needs_attention || kernel.fault.is_some() {
                return;
            }
            rounds += 1;
            if rounds == MAX_SERVICE_ROUNDS {
                kernel
                    .blame(kernel.restless_device(), "it keeps resetting the chip without letting time pass");
                return;
            }
        }
    }

    #[inline(always)]
    fn serve_once(&mut self) {
        if !self.hardware.kernel.raised.is_empty() {
            self.place_findings();
        }
        for chip in &mut self.chips {
            chip.serve_devices(&mut self.hardware);
        }
        if self.chips.is_empty() {
            self.serve_without_chip();
        }
    }

    /// Devices can be tested with no chip. Their requests go nowhere, but a reset still reaches them.
    #[cold]
    fn serve_without_chip(&mut self) {
        let lines = self.hardware.kernel.lines_of(FIRST_CHIP);
        lines.requests.clear();
        lines.new_clock = None;
        if lines.reset.take().is_some_and(|reset| reset.was_pulled) {
            self.reset_chips();
        }
    }

    #[cold]
    fn place_findings(&mut self) {
        let kernel = &mut self.hardware.kernel;
        // After an access PC has moved past the IN or OUT, which is one byte long.
        let after_access = u16::from(kernel.changes.port_access.is_some());
        let busy = self.chips.iter().find(|chip| chip.is_busy());
        let offset = busy.map(|chip| chip.state.core.offset().saturating_sub(after_access));
        for (identity, cause) in std::mem::take(&mut kernel.raised) {
            kernel.raise(identity, offset, || cause);
        }
    }

    pub(crate) fn power_on(&mut self) {
        self.hardware.power_on();
        self.reset_chips();
    }

    pub(crate) fn power_off(&mut self) {
        for chip in &mut self.chips {
            chip.lose_power();
        }
        self.hardware.power_off();
        self.hardware.kernel.changes.everything = true;
    }

    #[cold]
    pub(crate) fn reset_chips(&mut self) {
        for chip in &mut self.chips {
            chip.reset(&mut self.hardware);
        }
        if self.chips.is_empty() {
            let on_bus = self.hardware.devices_on_bus_of(FIRST_CHIP);
            self.hardware.kernel.changes.everything = true;
            self.hardware.tell_all(Call::Reset, |_, device| on_bus.contains(&device));
        }
    }
}
