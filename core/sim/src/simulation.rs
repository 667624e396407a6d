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
use crate::assemble::{Assembly, assemble};
use crate::chip::Chip;
use crate::hardware::Hardware;
use crate::kernel::RaisedFinding;
use crate::several::Island;
use crate::{Board, BoardError, ChipId, Fault, Observer, Watch};

/// More resets and wake-ups than this at one instant are devices that never let time pass.
const MAX_SERVICE_ROUNDS: u32 = 1000;

/// The changes of nets that gather under [`Watch::Batches`].
const BATCH: usize = 512;

/// A slice ends after this many machine cycles or this many events: a few milliseconds of work.
pub(crate) const SLICE_CYCLES: u64 = 1 << 21;
pub(crate) const SLICE_EVENTS: u32 = 1 << 15;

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
    /// The chip that views and signals without a chip's name are about, if one has been chosen.
    pub(crate) chosen_chip: Option<ChipId>,
    pub(crate) islands: Arc<[Island]>,
    pub(crate) responses: Responses,
    /// Whether any chip has a probe in the present slice of the run.
    pub(crate) has_probes: bool,
}

impl Simulation {
    /// Makes the board and powers it on. It is now time 0.
    pub fn new(board: Arc<Board>) -> Result<Self, BoardError> {
        let Assembly { hardware, chips } = assemble(&board)?;
        let islands = Island::find_all(&hardware.kernel, chips.len()).into();
        let mut simulation = Self {
            board,
            hardware,
            chips,
            chosen_chip: None,
            islands,
            responses: Responses::default(),
            has_probes: false,
        };
        simulation.switch_power(None, true);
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
        let watch = self.meet_needs_of(observer);
        self.hardware.kernel.is_observed = watch > Watch::Nothing;
        self.hardware.kernel.batch = if watch > Watch::Batches { 0 } else { BATCH };
        self.hardware.kernel.clock_has_changed = false;
        let until = until.max(self.now());
        let halt = if self.chips.len() > 1 {
            self.run_several(until, watch, observer)
        } else {
            self.run_watched(until, watch, observer)
        };
        if watch == Watch::Nothing && self.has_probes {
            // The rest of the logs. Nothing that asks for no more than that can halt a run.
            _ = self.show(observer);
        }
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
            let stop = match self.chips.first_mut().filter(|chip| chip.is_busy()) {
                Some(chip) if watch == Watch::Instructions => chip.step(&mut self.hardware, deadline),
                Some(chip) if chip.state.core.cycles() >= last_cycle => break,
                Some(chip) => chip.run(&mut self.hardware, deadline, last_cycle, Pace::Fast),
                None => Stop::Limit,
            };
            if stop == Stop::Limit {
                self.hardware.kernel.now = deadline;
            }
            self.finish_instant();
            let halted = (watch > Watch::Nothing || self.has_full_log()) && self.show(observer).is_break();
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

    /// Does all that follows the cores at this instant: their devices' requests, and then the timers.
    #[inline(always)]
    pub(crate) fn finish_instant(&mut self) {
        self.serve_devices();
        let mut fired = 0;
        while self.hardware.fire_alarm(&mut fired) && self.hardware.kernel.fault.is_none() {
            self.serve_devices();
        }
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
        self.clear_changes();
        flow
    }

    #[inline(always)]
    pub(crate) fn clear_changes(&mut self) {
        self.hardware.kernel.changes.clear();
        if self.chips.len() > 1 || self.has_probes {
            for chip in &mut self.chips {
                chip.clear_activity();
            }
        }
    }

    /// The chip that views without a chip's name are about.
    #[inline(always)]
    pub(crate) fn chip(&self) -> Option<&Chip> {
        self.chips.get(self.chosen_chip.unwrap_or_default().index())
    }

    pub(crate) fn chip_mut(&mut self) -> Option<&mut Chip> {
        self.chips.get_mut(self.chosen_chip.unwrap_or_default().index())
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
        let lines = self.hardware.kernel.lines_of(ChipId::FIRST);
        lines.requests.clear();
        lines.new_clock = None;
        if lines.reset.take().is_some_and(|reset| reset.was_pulled) {
            self.reset_chips(|_| true);
        }
    }

    #[cold]
    fn place_findings(&mut self) {
        for RaisedFinding { identity, chip, cause } in std::mem::take(&mut self.hardware.kernel.raised) {
            let chip = chip.or((self.chips.len() == 1).then_some(ChipId::FIRST));
            let busy = chip.and_then(|chip| self.chip_view(chip)).filter(|chip| chip.is_busy());
            // After an access PC has moved past the IN or OUT, which is one byte long.
            let offset =
                busy.map(|chip| chip.core().offset().saturating_sub(chip.port_access().is_some().into()));
            self.hardware.kernel.raise(identity, chip, offset, || cause);
        }
    }

    /// Resets each chip that has power and that `is_meant` picks.
    #[cold]
    pub(crate) fn reset_chips(&mut self, is_meant: impl Fn(&Chip) -> bool) {
        for chip in &mut self.chips {
            if is_meant(chip) && self.hardware.kernel.supplies[chip.supply_id].is_on {
                chip.reset(&mut self.hardware);
            }
        }
        if self.chips.is_empty() && self.hardware.kernel.nets.state.powered {
            let on_bus = self.hardware.devices_on_bus_of(ChipId::FIRST);
            self.hardware.kernel.changes.everything = true;
            self.hardware.tell_all(Call::Reset, |_, device| on_bus.contains(&device));
        }
    }
}
