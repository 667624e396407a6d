//! The core's way to the rest of the board while it runs: `IN`, `OUT` and its events.

use marc4_cpu::{Bus, Event};
use marc4_host::Call;
use marc4_sdk::Time;

use super::mistakes::Firmware;
use super::port_log::PortLog;
use super::{CycleClock, PortOwners, RegisterMap, RegisterState};
use crate::analysis::InterruptLog;
use crate::findings::Identity;
use crate::hardware::Hardware;
use crate::{InterruptEvent, InterruptStage, PortAccess};

/// What a port with no device reads.
pub(super) const NOTHING: u8 = 0xF;

pub(super) struct IoBus<'a> {
    pub(super) hardware: &'a mut Hardware,
    pub(super) owners: &'a PortOwners,
    pub(super) clock: &'a CycleClock,
    pub(super) part: Option<&'a RegisterMap>,
    pub(super) registers: &'a mut RegisterState,
    pub(super) writes: &'a mut [PortLog; 16],
    pub(super) reads: &'a mut [PortLog; 16],
    pub(super) interrupts: &'a mut InterruptLog,
    pub(super) firmware: Firmware<'a>,
    pub(super) bank_port: Option<u8>,
    /// When the core will stop by itself.
    pub(super) deadline: Time,
    /// Whether it must stop sooner, as the board has something to do.
    pub(super) pause: bool,
}

impl IoBus<'_> {
    /// `OUT` of `written`, or with none, `IN`.
    #[inline(always)]
    fn access(&mut self, cycle: u64, port: u8, written: Option<u8>) -> u8 {
        self.hardware.kernel.now = self.clock.time_of(cycle);
        // The masks change nothing, but let the compiler drop later checks.
        let port = port & 0xF;
        let written = written.map(|value| value & 0xF);
        let read = match (self.owners[usize::from(port)], written) {
            (Some(device), Some(value)) => {
                self.hardware.call(usize::from(device), Call::Write { port, value })
            }
            (Some(device), None) => self.hardware.call(usize::from(device), Call::Read { port }),
            (None, _) => self.access_part(port, written),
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

    #[inline(never)]
    fn access_part(&mut self, port: u8, written: Option<u8>) -> u8 {
        match self.part.filter(|part| part.has_port(port)) {
            Some(part) => part.access(self.registers, self.hardware, port, written),
            None => self.access_nothing(port, written.is_some()),
        }
    }

    #[cold]
    fn access_nothing(&mut self, port: u8, is_write: bool) -> u8 {
        if self.bank_port != Some(port) {
            let access = if is_write { "OUT to" } else { "IN from" };
            let identity = Identity::of_unmapped_port(port, is_write);
            let cause = format!("{access} port {port}, which has no device");
            self.hardware.kernel.raise_for_access(identity, cause);
        }
        NOTHING
    }
}

impl Bus for IoBus<'_> {
    #[inline(always)]
    fn read(&mut self, cycle: u64, port: u8) -> u8 {
        let value = self.access(cycle, port, None);
        self.reads[usize::from(port & 0xF)].push(value);
        value
    }

    #[inline(always)]
    fn write(&mut self, cycle: u64, port: u8, value: u8) {
        self.writes[usize::from(port & 0xF)].push(value);
        self.access(cycle, port, Some(value));
    }

    #[inline(always)]
    fn notice(&mut self, cycle: u64, offset: u16, event: Event<'_>) {
        let kernel = &mut self.hardware.kernel;
        let reached = |level: u8, stage: InterruptStage| Some(InterruptEvent { level, stage });
        let interrupt = match event {
            Event::Pending(level) => reached(level, InterruptStage::Pending),
            Event::Lost(level, loss) => {
                self.interrupts.lose(level, loss);
                kernel.now = self.clock.time_of(cycle);
                self.firmware.report_loss(kernel, offset, level, loss);
                reached(level, InterruptStage::Lost(loss))
            }
            Event::Acknowledged(wait) => {
                self.interrupts.acknowledge(cycle, offset, wait, self.clock);
                kernel.is_observed.then(|| {
                    let latency = self.interrupts.latency_of(wait, offset, self.clock);
                    InterruptEvent {
                        level: wait.level,
                        stage: InterruptStage::Acknowledged(Box::new(latency)),
                    }
                })
            }
            Event::Returned(level) => {
                let duration = self.interrupts.finish(cycle, level, self.clock);
                reached(level, InterruptStage::Returned(duration))
            }
            Event::InterruptsEnabled(enabled) => {
                self.interrupts.set_enabled(cycle, offset, enabled, self.clock);
                None
            }
            Event::Mistake(mistake) => {
                kernel.now = self.clock.time_of(cycle);
                self.firmware.report_mistake(kernel, offset, mistake);
                None
            }
            _ => None,
        };
        if kernel.is_observed {
            kernel.changes.interrupts.extend(interrupt);
            kernel.changes.core = true;
            self.pause = true;
        }
    }

    #[inline(always)]
    fn wants_pause(&self) -> bool {
        self.pause
    }
}
