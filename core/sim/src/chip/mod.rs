//! One microcontroller: its processor, ROM, clock, I/O bus, on-chip devices, reset and interrupt log.
//!
//! The board ([`Hardware`]) owns the time, the nets and the table through which every device is
//! called. A chip reaches it only through the `hardware` argument of its methods, and devices reach
//! their chip only through its [`Lines`].

mod bus;
mod clock;
mod lines;
mod mistakes;
mod port_log;
mod reset;

use marc4_cpu::{Core, Operation, Pace, Program, Ram, Stop};
use marc4_sdk::{Random, Time};
use serde::{Deserialize, Serialize};

pub(crate) use clock::CycleClock;
pub(crate) use lines::{ChipId, Lines, ResetRequest};

use crate::analysis::InterruptLog;
use crate::hardware::Hardware;
use crate::{Board, Finished, McuSpec};
use bus::IoBus;
use mistakes::Firmware;
use port_log::PortLog;

/// The name of the random numbers that fill RAM at power-on.
const RAM_STREAM: &str = "ram";

/// The device on each port of an I/O bus.
pub(crate) type PortOwners = [Option<u16>; 16];

/// All that a snapshot holds of a chip.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct ChipState {
    pub(crate) core: Core,
    pub(crate) clock: CycleClock,
    /// False while the power is off or a device holds the chip in reset.
    is_running: bool,
    /// The values written to each port.
    pub(crate) ports: [PortLog; 16],
    pub(crate) interrupts: InterruptLog,
    random: Random,
}

pub(crate) struct Chip {
    id: ChipId,
    pub(crate) spec: McuSpec,
    pub(crate) program: Program,
    owners: PortOwners,
    /// The devices on its I/O bus, in the board's order. They share its reset.
    devices: Vec<usize>,
    pub(crate) state: ChipState,
}

fn power_on_ram(spec: &McuSpec, random: &mut Random) -> Ram {
    Ram::unwritten(|| if spec.random_ram { random.draw() as u8 } else { 0 })
}

impl Chip {
    pub(crate) fn new(
        id: ChipId,
        spec: &McuSpec,
        board: &Board,
        hardware: &Hardware,
        owners: PortOwners,
    ) -> Self {
        let mut random = Random::new(board.seed, RAM_STREAM);
        let state = ChipState {
            core: Core::new(power_on_ram(spec, &mut random)),
            clock: CycleClock::new(spec.clock.off_by(spec.clock_error)),
            is_running: false,
            ports: Default::default(),
            interrupts: InterruptLog::default(),
            random,
        };
        let program = Program::new(spec.rom.clone())
            .with_bank_port(spec.bank_port)
            .with_allotments(spec.debug.allotments.clone());
        Self { id, spec: spec.clone(), program, owners, devices: hardware.devices_on_bus_of(id), state }
    }

    pub(crate) fn reseed(&mut self, seed: u64) {
        self.state.random = Random::new(seed, RAM_STREAM);
    }

    /// Whether `saved`, read from a file, is a state that this chip could have at `now`.
    pub(crate) fn could_be_in(&self, saved: &ChipState, now: Time) -> bool {
        let ChipState { core, clock, is_running, .. } = saved;
        core.is_valid()
            && clock.is_valid(&self.state.clock, now, core.cycles())
            && (!is_running || core.is_asleep() || clock.cycle_at(now) == core.cycles())
    }

    /// Takes on a saved state. The board's devices must have theirs already.
    pub(crate) fn restore(&mut self, saved: &ChipState, hardware: &mut Hardware) {
        self.state.clone_from(saved);
        hardware.kernel.lines_of(self.id).asleep = saved.core.is_asleep();
    }

    #[inline(always)]
    pub(crate) fn is_busy(&self) -> bool {
        self.state.is_running && !self.state.core.is_asleep()
    }

    /// Requests an interrupt, which restarts the clock of a sleeping core.
    #[inline(always)]
    pub(crate) fn request(&mut self, now: Time, level: u8) {
        let ChipState { core, clock, is_running: true, .. } = &mut self.state else { return };
        let cycle = core.cycles();
        if core.is_asleep() {
            clock.restart(now, cycle);
        }
        let lead = if clock.time_of(cycle) == now { Time::ZERO } else { clock.time_of(cycle + 1) - now };
        core.request(level, lead.as_nanos());
    }

    /// Carries out what its devices have asked for.
    #[inline(always)]
    pub(crate) fn serve_devices(&mut self, hardware: &mut Hardware) {
        match hardware.kernel.lines_of(self.id).reset.take() {
            Some(ResetRequest { was_pulled: true, .. }) => self.reset(hardware),
            Some(_) => self.leave_reset(hardware),
            None => {}
        }
        let now = hardware.kernel.now;
        let requests = &mut hardware.kernel.lines_of(self.id).requests;
        for &level in requests.iter() {
            self.request(now, level);
        }
        requests.clear();
    }

    /// Runs the core towards `deadline`, but not past `last_cycle`. Unless it gets there, the
    /// board's time moves to where it stopped.
    #[inline(always)]
    pub(crate) fn run(
        &mut self,
        hardware: &mut Hardware,
        deadline: Time,
        last_cycle: u64,
        pace: Pace,
    ) -> Stop {
        let ChipState { core, clock, ports, interrupts, .. } = &mut self.state;
        let mut bus = IoBus {
            hardware,
            owners: &self.owners,
            clock,
            writes: ports,
            interrupts,
            firmware: Firmware { spec: &self.spec },
            bank_port: self.program.bank_port(),
            deadline,
            pause: false,
        };
        let limit = clock.cycle_at(deadline);
        let stop = match core.run(&mut self.program, limit.min(last_cycle), pace, &mut bus) {
            Stop::Limit if last_cycle < limit => Stop::Paused,
            stop => stop,
        };
        if stop != Stop::Limit {
            hardware.kernel.now = clock.time_of(core.cycles());
        }
        stop
    }

    /// Runs one operation, or as much of it as fits before `deadline`, and notes it if it ends.
    pub(crate) fn step(&mut self, hardware: &mut Hardware, deadline: Time) -> Stop {
        let core = &self.state.core;
        let operation = core.operation(&self.program);
        let offset = core.offset();
        let instructions_before = core.instructions();
        let ram_address = match operation {
            Some(Operation::Instruction(instruction)) => core.operand_address(instruction),
            _ => None,
        };
        let stop = self.run(hardware, deadline, u64::MAX, Pace::Step);
        let core = &self.state.core;
        let has_ended = core.is_between_operations() || core.instructions() != instructions_before;
        if stop != Stop::Limit && has_ended {
            hardware.kernel.changes.finished =
                operation.map(|operation| Finished { operation, offset, ram_address });
        }
        stop
    }
}
