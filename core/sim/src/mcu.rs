//! The core in the board's time, and the bus that joins the two.

use marc4_cpu::{Bus, Core, DebugInfo, Event, Loss, Mistake, Pace, Program, Ram, Stop};
use marc4_host::Call;
use marc4_sdk::{Random, Time};
use serde::{Deserialize, Serialize};

use crate::analysis::InterruptLog;
use crate::clock::CycleClock;
use crate::findings::{Identity, Kind};
use crate::hardware::Hardware;
use crate::{Board, InterruptEvent, InterruptStage, McuSpec, PortAccess};

/// The name of the random numbers that fill RAM at power-on.
const RAM_STREAM: &str = "ram";

/// How many of a port's writes are remembered.
const PORT_LOG_LENGTH: usize = 4096;

/// A ring of the latest values written to a port.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct PortLog {
    #[serde(with = "serde_bytes")]
    values: Vec<u8>,
    count: u64,
}

impl PortLog {
    #[inline(always)]
    fn push(&mut self, value: u8) {
        match self.values.get_mut(self.count as usize % PORT_LOG_LENGTH) {
            Some(oldest) => *oldest = value,
            None => self.grow(value),
        }
        self.count = self.count.wrapping_add(1);
    }

    #[cold]
    #[inline(never)]
    fn grow(&mut self, value: u8) {
        self.values.push(value);
    }

    pub(crate) fn oldest_first(&self) -> impl DoubleEndedIterator<Item = u8> {
        let (newer, older) =
            self.values.split_at((self.count as usize % PORT_LOG_LENGTH).min(self.values.len()));
        older.iter().chain(newer).copied()
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct McuState {
    pub(crate) core: Core,
    pub(crate) clock: CycleClock,
    /// False while the power is off or a device holds the chip in reset.
    pub(crate) is_running: bool,
    pub(crate) ports: [PortLog; 16],
    pub(crate) interrupts: InterruptLog,
    random: Random,
}

pub(crate) struct Mcu {
    pub(crate) spec: McuSpec,
    pub(crate) program: Program,
    pub(crate) state: McuState,
}

fn power_on_ram(spec: &McuSpec, random: &mut Random) -> Ram {
    Ram::unwritten(|| if spec.random_ram { random.draw() as u8 } else { 0 })
}

impl Mcu {
    pub(crate) fn new(spec: &McuSpec, board: &Board) -> Self {
        let mut random = Random::new(board.seed, RAM_STREAM);
        let state = McuState {
            core: Core::new(power_on_ram(spec, &mut random)),
            clock: CycleClock::new(board.info().system_clock),
            is_running: false,
            ports: Default::default(),
            interrupts: InterruptLog::default(),
            random,
        };
        let program = Program::new(spec.rom.clone()).with_bank_port(spec.bank_port);
        Self { spec: spec.clone(), program: program.with_allotments(spec.debug.allotments.clone()), state }
    }

    pub(crate) fn reseed(&mut self, seed: u64) {
        self.state.random = Random::new(seed, RAM_STREAM);
    }

    #[inline(always)]
    pub(crate) fn is_busy(&self) -> bool {
        self.state.is_running && !self.state.core.is_asleep()
    }

    /// Stops the core and readies its reset call.
    pub(crate) fn halt(&mut self) {
        let state = &mut self.state;
        state.interrupts.abandon(state.core.cycles(), &state.clock);
        state.core.reset();
        state.is_running = false;
    }

    pub(crate) fn lose_power(&mut self) {
        self.halt();
        self.state.core.power_cycle(power_on_ram(&self.spec, &mut self.state.random));
    }

    pub(crate) fn start(&mut self, now: Time) {
        self.state.clock.restart(now, self.state.core.cycles());
        self.state.is_running = true;
    }

    #[inline(always)]
    pub(crate) fn request(&mut self, now: Time, level: u8) {
        let McuState { core, clock, is_running: true, .. } = &mut self.state else { return };
        let cycle = core.cycles();
        if core.is_asleep() {
            clock.restart(now, cycle);
        }
        let lead = if clock.time_of(cycle) == now { Time::ZERO } else { clock.time_of(cycle + 1) - now };
        core.request(level, lead.as_nanos());
    }

    /// Runs the core towards `deadline`, but not past `last_cycle`. Unless it gets there, the board's time moves to where it stopped.
    #[inline(always)]
    pub(crate) fn run(
        &mut self,
        hardware: &mut Hardware,
        deadline: Time,
        last_cycle: u64,
        pace: Pace,
    ) -> Stop {
        let McuState { core, clock, ports, interrupts, .. } = &mut self.state;
        let (debug, bank_port) = (&*self.spec.debug, self.program.bank_port());
        let mut bus = Wires { hardware, clock, ports, interrupts, debug, bank_port, deadline, pause: false };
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
}

struct Wires<'a> {
    hardware: &'a mut Hardware,
    clock: &'a CycleClock,
    ports: &'a mut [PortLog; 16],
    interrupts: &'a mut InterruptLog,
    debug: &'a DebugInfo,
    bank_port: Option<u8>,
    deadline: Time,
    pause: bool,
}

impl Wires<'_> {
    #[inline(always)]
    fn access(&mut self, cycle: u64, port: u8, written: Option<u8>) -> u8 {
        self.hardware.kernel.now = self.clock.time_of(cycle);
        // The masks change nothing, but let the compiler drop later checks.
        let (port, written) = (port & 0xF, written.map(|value| value & 0xF));
        let read = match (self.hardware.ports[usize::from(port)], written) {
            (Some(device), Some(value)) => {
                self.hardware.call(usize::from(device), Call::Write { port, value })
            }
            (Some(device), None) => self.hardware.call(usize::from(device), Call::Read { port }),
            (None, _) => self.access_nothing(port, written.is_some()),
        };
        self.hardware.settle();
        let kernel = &mut self.hardware.kernel;
        if kernel.changes.nets.len() >= kernel.batch
            || kernel.needs_attention
            || kernel.queue.next_time() < self.deadline
        {
            kernel.changes.port_access =
                Some(PortAccess { port, value: written.unwrap_or(read), is_write: written.is_some() });
            self.pause = true;
        }
        read
    }

    #[cold]
    fn access_nothing(&mut self, port: u8, is_write: bool) -> u8 {
        if self.bank_port != Some(port) {
            let access = if is_write { "OUT to" } else { "IN from" };
            let identity = Identity { kind: Kind::UnmappedPort as usize, subject: usize::from(port) };
            self.hardware.kernel.raise_later(identity, format!("{access} port {port}, which has no device"));
        }
        0xF
    }

    #[cold]
    fn report_loss(&mut self, cycle: u64, offset: u16, level: u8, loss: Loss) {
        let debug = self.debug;
        let cause = || {
            let reason = match loss {
                Loss::OwnHandler => "its handler was still running".to_owned(),
                Loss::Disabled(at) => {
                    format!("the one before was held up by interrupts disabled at {}", debug.describe(at))
                }
                Loss::Higher(other) => format!("the one before was held up by level {other}"),
                Loss::TooSoon => "the one before had only just come".to_owned(),
            };
            format!("a level {level} request was lost: {reason}")
        };
        let subject = 4 * usize::from(level) + crate::analysis::loss_index(loss);
        self.hardware.kernel.now = self.clock.time_of(cycle);
        self.hardware.kernel.raise(
            Identity { kind: Kind::LostInterrupt as usize, subject },
            Some(offset),
            cause,
        );
    }

    #[cold]
    fn report_mistake(&mut self, cycle: u64, offset: u16, mistake: Mistake) {
        let debug = self.debug;
        let kind = match mistake {
            Mistake::Overflow(_) => Kind::StackOverflow,
            Mistake::Underflow(_) => Kind::StackUnderflow,
            Mistake::UnwrittenRead(_) => Kind::UnwrittenRam,
            // Where there is source, the call to the reset routine was meant.
            Mistake::Filler if debug.line_at(offset).is_none() => Kind::Filler,
            Mistake::IllegalOpcode => Kind::IllegalOpcode,
            Mistake::SleepSkipped(_) => Kind::SleepSkipped,
            _ => return,
        };
        let cause = || match mistake {
            Mistake::Overflow(stack) => format!("the {stack} grew past its allotment"),
            Mistake::Underflow(stack) => format!("the {stack} lost more than it held"),
            Mistake::UnwrittenRead(address) => {
                let name = debug.variable_at(address).map(|variable| format!(" ({})", variable.name));
                format!(
                    "RAM {address:02X}h{} was read before anything was written there",
                    name.unwrap_or_default()
                )
            }
            Mistake::SleepSkipped(level) => {
                format!("SLEEP acted as NOP because level {level} was pending or active")
            }
            Mistake::Filler => "the program ran into unused ROM, which restarted it".to_owned(),
            _ => "an illegal opcode ran as NOP".to_owned(),
        };
        self.hardware.kernel.now = self.clock.time_of(cycle);
        self.hardware.kernel.raise(
            Identity { kind: kind as usize, subject: usize::from(offset) },
            Some(offset),
            cause,
        );
    }
}

impl Bus for Wires<'_> {
    #[inline(always)]
    fn read(&mut self, cycle: u64, port: u8) -> u8 {
        self.access(cycle, port, None)
    }

    #[inline(always)]
    fn write(&mut self, cycle: u64, port: u8, value: u8) {
        self.ports[usize::from(port & 0xF)].push(value);
        self.access(cycle, port, Some(value));
    }

    #[inline(always)]
    fn notice(&mut self, cycle: u64, offset: u16, event: Event<'_>) {
        let is_observed = self.hardware.kernel.is_observed;
        let stage = match event {
            Event::Pending(level) => Some((level, InterruptStage::Pending)),
            Event::Lost(level, loss) => {
                self.interrupts.lose(level, loss);
                self.report_loss(cycle, offset, level, loss);
                Some((level, InterruptStage::Lost(loss)))
            }
            Event::Acknowledged(wait) => {
                self.interrupts.acknowledge(cycle, offset, wait, self.clock);
                let latency = || Box::new(crate::analysis::Latency::of(wait, offset, self.clock));
                is_observed.then(|| (wait.level, InterruptStage::Acknowledged(latency())))
            }
            Event::Returned(level) => {
                Some((level, InterruptStage::Returned(self.interrupts.finish(cycle, level, self.clock))))
            }
            Event::InterruptsEnabled(enabled) => {
                self.interrupts.set_enabled(cycle, offset, enabled, self.clock);
                None
            }
            Event::Mistake(mistake) => {
                self.report_mistake(cycle, offset, mistake);
                None
            }
            _ => None,
        };
        if is_observed {
            let changes = &mut self.hardware.kernel.changes;
            changes.interrupts.extend(stage.map(|(level, stage)| InterruptEvent { level, stage }));
            (changes.core, self.pause) = (true, true);
        }
    }

    #[inline(always)]
    fn wants_pause(&self) -> bool {
        self.pause
    }
}
