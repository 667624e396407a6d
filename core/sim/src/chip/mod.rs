//! One microcontroller: its processor, ROM, clock, I/O bus, on-chip devices, reset and interrupt log.
//!
//! The board ([`Hardware`]) owns the time, the nets and the table through which every device is
//! called. A chip reaches it only through the `hardware` argument of its methods, and devices reach
//! their chip only through its [`Lines`].

mod assumptions;
mod bus;
mod clock;
mod decoder;
mod lines;
mod mistakes;
mod port_log;
mod registers;
mod reset;
mod retune;

use marc4_cpu::{Core, Operation, Pace, Program, Ram, Rom, Stop};
use marc4_sdk::{Clock, Random, SystemClock, Time};
use serde::{Deserialize, Serialize};

pub(crate) use clock::{CycleClock, RATES};
pub use lines::ChipId;
pub(crate) use lines::{ClockSetting, Lines, ResetRequest};
pub(crate) use registers::{RegisterMap, RegisterState};

use crate::analysis::{ChipMeter, InterruptLog};
use crate::hardware::Hardware;
use crate::kernel::Kernel;
use crate::observer::Activity;
use crate::supply::SupplyId;
use crate::{Board, Finished, McuSpec, Supply};
use assumptions::Assumed;
use bus::IoBus;
use mistakes::{FillerMap, Firmware};
use port_log::PortLog;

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
    /// The values read from each port.
    #[serde(default)]
    pub(crate) reads: [PortLog; 16],
    pub(crate) interrupts: InterruptLog,
    random: Random,
    #[serde(default)]
    pub(crate) meter: ChipMeter,
    #[serde(default)]
    pub(crate) registers: RegisterState,
    #[serde(default)]
    pub(crate) assumed: Assumed,
    /// A copy of what is on its [`Lines`], which is made as it is saved.
    #[serde(default)]
    system_clock: Option<SystemClock>,
}

pub(crate) struct Chip {
    pub(crate) id: ChipId,
    pub(crate) spec: McuSpec,
    pub(crate) supply: Supply,
    pub(crate) supply_id: SupplyId,
    /// What its core has done since the last observation, unless it is the chosen chip.
    pub(crate) activity: Activity,
    pub(crate) program: Program,
    /// The clock that its probe's readings were taken with.
    pub(crate) clock_of_readings: CycleClock,
    /// The ROM offsets at which a run halts. The program also stops where assumptions are checked.
    pub(crate) breakpoints: Vec<u16>,
    /// Whether a request has a spacing or a clock to be checked against.
    checks_requests: bool,
    filler: FillerMap,
    /// The registers of its part, if it is one.
    pub(crate) part: Option<RegisterMap>,
    owners: PortOwners,
    /// The devices on its I/O bus, in the board's order. They share its reset.
    devices: Vec<usize>,
    pub(crate) state: ChipState,
}

/// The random numbers that fill RAM at power-on.
fn ram_noise(seed: u64, spec: &McuSpec) -> Random {
    match &spec.name {
        Some(name) => Random::new(seed, &format!("{name}.ram")),
        None => Random::new(seed, "ram"),
    }
}

fn power_on_ram(spec: &McuSpec, random: &mut Random) -> Ram {
    Ram::unwritten(|| if spec.random_ram { random.draw() as u8 } else { 0 })
}

impl Chip {
    pub(crate) fn new(
        id: ChipId,
        spec: &McuSpec,
        board: &Board,
        hardware: &mut Hardware,
        owners: PortOwners,
        part: Option<RegisterMap>,
    ) -> Self {
        let mut random = ram_noise(board.seed, spec);
        let rate = spec.clock.off_by(spec.clock_error);
        hardware.kernel.lines_of(id).system_clock =
            SystemClock { clock: Clock::new(rate, Time::ZERO), runs_in_sleep: spec.clock_in_sleep };
        let state = ChipState {
            core: Core::new(power_on_ram(spec, &mut random)),
            clock: CycleClock::new(rate),
            is_running: false,
            ports: Default::default(),
            interrupts: InterruptLog::default(),
            reads: Default::default(),
            random,
            meter: ChipMeter::default(),
            registers: part.as_ref().map(RegisterMap::blank_state).unwrap_or_default(),
            assumed: Assumed::default(),
            system_clock: None,
        };
        let mut program = Program::new(spec.rom.clone())
            .with_bank_port(spec.bank_port)
            .with_allotments(spec.debug.allotments.clone())
            .with_tasks(spec.debug.tasks());
        let stated = &spec.assumptions;
        program.set_breakpoints(assumptions::checkpoints(stated, &spec.rom));
        Self {
            id,
            spec: spec.clone(),
            supply: board.supply_of(Some(spec)),
            supply_id: SupplyId::of(board, Some(id)),
            activity: Activity::default(),
            program,
            clock_of_readings: state.clock,
            breakpoints: Vec::new(),
            checks_requests: stated.slowest_clock.is_some() || stated.spacings.iter().any(Option::is_some),
            filler: FillerMap::of(&spec.rom),
            part,
            owners,
            devices: hardware.devices_on_bus_of(id),
            state,
        }
    }

    pub(crate) fn set_rom(&mut self, rom: Rom) {
        self.filler = FillerMap::of(&rom);
        self.program.set_rom(rom);
    }

    /// Forgets what it has done, as that has been observed.
    #[inline(always)]
    pub(crate) fn clear_activity(&mut self) {
        self.activity.clear();
        if let Some(probe) = self.program.probe_mut() {
            probe.clear();
        }
    }

    pub(crate) fn reseed(&mut self, seed: u64) {
        self.state.random = ram_noise(seed, &self.spec);
    }

    /// Whether `saved`, read from a file, is a state that this chip could have at `now`.
    pub(crate) fn could_be_in(&self, saved: &ChipState, now: Time) -> bool {
        let ChipState { core, clock, is_running, .. } = saved;
        core.is_valid()
            && clock.is_valid(now, core.cycles())
            && self.part.as_ref().is_none_or(|part| part.could_be_in(&saved.registers))
            && (!is_running || core.is_asleep() || clock.cycle_at(now) == core.cycles())
    }

    pub(crate) fn save(&self, kernel: &Kernel) -> ChipState {
        ChipState { system_clock: Some(kernel.system_clock_of(self.id)), ..self.state.clone() }
    }

    /// Takes on a saved state. The board's devices must have theirs already.
    pub(crate) fn restore(&mut self, saved: &ChipState, hardware: &mut Hardware) {
        self.state.clone_from(saved);
        let lines = hardware.kernel.lines_of(self.id);
        lines.asleep = saved.core.is_asleep();
        lines.system_clock = self.state.system_clock.take().unwrap_or(SystemClock {
            clock: Clock::new(saved.clock.rate(), saved.clock.time_of(saved.core.cycles())),
            runs_in_sleep: self.spec.clock_in_sleep,
        });
    }

    pub(crate) fn clock_setting(&self, kernel: &Kernel) -> ClockSetting {
        ClockSetting {
            rate: self.state.clock.rate(),
            runs_in_sleep: kernel.system_clock_of(self.id).runs_in_sleep,
        }
    }

    #[inline(always)]
    pub(crate) fn is_busy(&self) -> bool {
        self.state.is_running && !self.state.core.is_asleep()
    }

    /// When the cycle that it is in ends.
    pub(crate) fn end_of_cycle(&self) -> Time {
        self.state.clock.time_of(self.state.core.cycles() + 1)
    }

    /// Requests an interrupt, which restarts the clock of a sleeping core.
    #[inline(always)]
    pub(crate) fn request(&mut self, kernel: &mut Kernel, level: u8) {
        let now = kernel.now;
        if self.checks_requests && self.state.is_running {
            self.check_spacing(kernel, level, now);
            self.check_clock(kernel);
        }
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
        if let Some(setting) = hardware.kernel.lines_of(self.id).new_clock.take() {
            self.retune(hardware, setting);
        }
        let kernel = &mut hardware.kernel;
        for index in 0..kernel.lines_of(self.id).requests.len() {
            let level = kernel.lines_of(self.id).requests[index];
            self.request(kernel, level);
        }
        kernel.lines_of(self.id).requests.clear();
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
        hardware.kernel.running_chip = self.id;
        let ChipState { core, clock, ports, reads, interrupts, registers, .. } = &mut self.state;
        let mut bus = IoBus {
            hardware,
            owners: &self.owners,
            clock,
            part: self.part.as_ref(),
            registers,
            writes: ports,
            reads,
            interrupts,
            firmware: Firmware { spec: &self.spec, filler: &self.filler },
            bank_port: self.program.bank_port(),
            deadline,
            pause: false,
        };
        if self.program.probe().is_some() {
            self.clock_of_readings = *clock;
        }
        let limit = clock.cycle_at(deadline);
        let stop = match core.run(&mut self.program, limit.min(last_cycle), pace, &mut bus) {
            Stop::Limit if last_cycle < limit => Stop::Paused,
            stop => stop,
        };
        if stop != Stop::Limit {
            hardware.kernel.now = clock.time_of(core.cycles());
        }
        if stop == Stop::Breakpoint { self.stop_at_checkpoint(&mut hardware.kernel) } else { stop }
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
