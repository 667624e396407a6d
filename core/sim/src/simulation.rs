//! The run loop.
//!
//! The core runs up to the next timer, or until a port access needs the rest of the board. Then
//! the timers of that instant fire, requests and resets are carried out, and observers look. So an
//! instruction that ends at time T comes before a timer at T, and whoever looks at T sees both.

use std::ops::ControlFlow;
use std::sync::Arc;

use marc4_cpu::{Operation, Pace, Stop};
use marc4_host::Call;
use marc4_sdk::Time;

use crate::analysis::Responses;
use crate::hardware::Hardware;
use crate::mcu::Mcu;
use crate::{Board, BoardError, Fault, Finished, Observer, Watch};

/// More resets and wake-ups than this at one instant are devices that never let time pass.
const MAX_CHORES: u32 = 1000;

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
    pub(crate) mcu: Option<Mcu>,
    pub(crate) responses: Responses,
}

impl Simulation {
    /// Makes the board and powers it on. It is now time 0.
    pub fn new(board: Arc<Board>) -> Result<Self, BoardError> {
        let hardware = crate::assemble::assemble(&board)?;
        let mcu = board.mcu.as_ref().map(|spec| Mcu::new(spec, &board));
        let mut simulation = Self { board, hardware, mcu, responses: Responses::default() };
        simulation.power_on();
        simulation.do_chores();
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
    /// caller can look up. Where a run is cut makes no difference to it.
    pub fn run_slice(&mut self, until: Time, observer: &mut dyn Observer) -> Result<Halt, Fault> {
        let watch = observer.watch().max(self.responses.watch());
        self.hardware.kernel.is_observed = watch > Watch::Nothing;
        self.hardware.kernel.batch = if watch > Watch::Batches { 0 } else { BATCH };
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
            let stop = match &mut self.mcu {
                Some(mcu) if mcu.is_busy() && watch == Watch::Instructions => {
                    step(mcu, &mut self.hardware, deadline)
                }
                Some(mcu) if mcu.state.core.cycles() >= last_cycle => break,
                Some(mcu) if mcu.is_busy() => mcu.run(&mut self.hardware, deadline, last_cycle, Pace::Fast),
                _ => Stop::Limit,
            };
            if stop == Stop::Limit {
                self.hardware.kernel.now = deadline;
            }
            self.do_chores();
            let mut fired = 0;
            while self.hardware.fire_alarm(&mut fired) && self.hardware.kernel.fault.is_none() {
                self.do_chores();
            }
            let halted = watch > Watch::Nothing && self.show(observer).is_break();
            self.hardware.kernel.changes.port_access = None;
            match stop {
                Stop::Breakpoint => return Halt::Breakpoint,
                _ if halted => return Halt::Observer,
                _ if self.now() == until => return Halt::Reached,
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

    /// Carries out what devices have asked for, and tells them if the core has slept or woken.
    #[inline(always)]
    pub(crate) fn do_chores(&mut self) {
        let mut rounds = 0;
        loop {
            if std::mem::take(&mut self.hardware.kernel.needs_attention) {
                self.serve_devices();
            }
            self.announce_sleep();
            let kernel = &mut self.hardware.kernel;
            if !kernel.needs_attention || kernel.fault.is_some() {
                return;
            }
            rounds += 1;
            if rounds == MAX_CHORES {
                let device = kernel.reset_by.map_or(kernel.caller, |(device, _)| device);
                return kernel.blame(device, "it keeps resetting the chip without letting time pass");
            }
        }
    }

    #[inline(always)]
    fn serve_devices(&mut self) {
        if !self.hardware.kernel.raised.is_empty() {
            self.place_findings();
        }
        if let Some((_, pulled)) = self.hardware.kernel.reset_by.take() {
            if pulled { self.reset_chip() } else { self.leave_reset() }
        }
        let kernel = &mut self.hardware.kernel;
        if let Some(mcu) = &mut self.mcu {
            kernel.requests.iter().for_each(|&level| mcu.request(kernel.now, level));
        }
        kernel.requests.clear();
    }

    #[cold]
    fn place_findings(&mut self) {
        let kernel = &mut self.hardware.kernel;
        // After an access PC has moved past the IN or OUT, which is one byte long.
        let after_access = u16::from(kernel.changes.port_access.is_some());
        let core = self.mcu.as_ref().filter(|mcu| mcu.is_busy()).map(|mcu| &mcu.state.core);
        let offset = core.map(|core| core.offset().saturating_sub(after_access));
        for (identity, cause) in std::mem::take(&mut kernel.raised) {
            kernel.raise(identity, offset, || cause);
        }
    }

    pub(crate) fn power_on(&mut self) {
        self.hardware.power_on();
        self.reset_chip();
    }

    pub(crate) fn power_off(&mut self) {
        self.mcu.iter_mut().for_each(Mcu::lose_power);
        self.hardware.power_off();
        self.hardware.kernel.changes.everything = true;
    }

    #[cold]
    pub(crate) fn reset_chip(&mut self) {
        self.mcu.iter_mut().for_each(Mcu::halt);
        self.hardware.kernel.requests.clear();
        self.hardware.kernel.changes.everything = true;
        // Devices must hear that the clock runs again before they are reset.
        self.announce_sleep();
        self.hardware.tell_all(Call::Reset, |hardware, device| {
            !hardware.devices[device].declaration().ports.is_empty()
        });
        self.leave_reset();
    }

    #[inline(always)]
    fn announce_sleep(&mut self) {
        let kernel = &mut self.hardware.kernel;
        let asleep = self.mcu.as_ref().is_some_and(|mcu| mcu.state.core.is_asleep());
        if std::mem::replace(&mut kernel.asleep, asleep) != asleep {
            kernel.meter.set_asleep(kernel.now, asleep);
            kernel.changes.core = true;
            if kernel.sleep_watchers > 0 {
                self.hardware.tell_all(Call::Sleep { asleep }, |hardware, device| {
                    hardware.kernel.sockets[device].watches_sleep
                });
            }
        }
    }

    #[cold]
    fn leave_reset(&mut self) {
        let kernel = &self.hardware.kernel;
        let free = kernel.nets.state.powered && !kernel.sockets.iter().any(|socket| socket.holds_reset);
        if let Some(mcu) = self.mcu.as_mut().filter(|mcu| free && !mcu.state.is_running) {
            mcu.start(kernel.now);
        }
    }
}

/// Runs one operation, or as much of it as fits, and notes it if it ends.
fn step(mcu: &mut Mcu, hardware: &mut Hardware, deadline: Time) -> Stop {
    let core = &mcu.state.core;
    let (operation, offset, instructions) =
        (core.operation(&mcu.program), core.offset(), core.instructions());
    let ram_address = match operation {
        Some(Operation::Instruction(instruction)) => core.operand_address(instruction),
        _ => None,
    };
    let stop = mcu.run(hardware, deadline, u64::MAX, Pace::Step);
    let core = &mcu.state.core;
    if stop != Stop::Limit && (core.is_between_operations() || core.instructions() != instructions) {
        hardware.kernel.changes.finished =
            operation.map(|operation| Finished { operation, offset, ram_address });
    }
    stop
}
