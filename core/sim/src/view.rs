//! What can be seen of a simulation, beside its signals.

use std::sync::Arc;

use marc4_cpu::{Core, DebugInfo, Program, Rom};
use marc4_host::{DeviceType, Instance};
use marc4_sdk::declaration::{Declaration, Protocol};
use marc4_sdk::{Clock, Frequency, Time, Voltage};

use crate::chip::Chip;
use crate::kernel::Kernel;
use crate::part::Part;
use crate::{Board, Changes, ChipId, Finding, Signal, Simulation};

impl Simulation {
    /// The board that it runs.
    pub fn board(&self) -> &Arc<Board> {
        &self.board
    }

    /// The time since the first power-on.
    #[inline]
    pub fn now(&self) -> Time {
        self.hardware.kernel.now
    }

    /// The supply voltage, which is what a high net carries.
    pub fn supply(&self) -> Voltage {
        self.hardware.kernel.nets.state.supply
    }

    /// What is new since the last observation.
    #[inline]
    pub fn changes(&self) -> &Changes {
        &self.hardware.kernel.changes
    }

    /// The findings so far, without their repeats.
    pub fn findings(&self) -> &[Finding] {
        &self.hardware.kernel.findings.listed
    }

    /// The core, if the board has one.
    #[inline]
    pub fn core(&self) -> Option<&Core> {
        self.chip().map(|chip| &chip.state.core)
    }

    /// Whether the core has power and is neither asleep nor held in reset.
    pub fn is_core_busy(&self) -> bool {
        self.chip().is_some_and(Chip::is_busy)
    }

    /// The program that the core runs.
    pub fn program(&self) -> Option<&Program> {
        self.chip().map(|chip| &chip.program)
    }

    /// What is known about the firmware.
    pub fn debug(&self) -> Option<&Arc<DebugInfo>> {
        self.chip().map(|chip| &chip.spec.debug)
    }

    /// The real part that the chip is.
    #[doc(hidden)]
    pub fn part(&self) -> Option<&Arc<Part>> {
        self.mcu()?.part()
    }

    /// The system clock as it runs now; `None` without a core.
    pub fn system_clock(&self) -> Option<Frequency> {
        self.chip().map(|chip| chip.state.clock.rate())
    }

    /// How long this many machine cycles take at the present rate; nothing without a core.
    pub fn span_of_cycles(&self, cycles: u64) -> Time {
        self.chip().map_or(Time::ZERO, |chip| chip.state.clock.span(cycles))
    }

    /// The time after this many machine cycles from now. Such waits add up exactly, though a
    /// cycle need not be a whole number of nanoseconds.
    pub fn time_after_cycles(&self, cycles: u64) -> Time {
        self.chip().map_or(self.now(), |chip| chip.state.clock.after(self.now(), cycles))
    }

    /// When the next of the devices' timers fires.
    pub fn next_timer(&self) -> Time {
        self.hardware.kernel.queue.next_time()
    }

    /// Makes runs halt on arriving at these ROM offsets. It does not slow them.
    pub fn set_breakpoints(&mut self, offsets: impl IntoIterator<Item = u16>) {
        if let Some(chip) = self.chip_mut() {
            chip.set_breakpoints(offsets.into_iter().collect());
        }
    }

    /// Replaces the ROM and what is known about it, as a console does when it compiles a word.
    /// Snapshots do not hold the change.
    pub fn set_firmware(&mut self, rom: Rom, debug: Arc<DebugInfo>) {
        if let Some(chip) = self.chip_mut() {
            chip.set_rom(rom);
            chip.spec.debug = debug;
        }
    }

    /// The nets that transmitters' antennas are on.
    #[doc(hidden)]
    pub fn antennas(&self) -> Vec<Signal> {
        let mut nets = Vec::new();
        for device in self.devices() {
            for protocol in &device.declaration().protocols {
                if let Protocol::Antenna { pin } = *protocol {
                    nets.extend(device.net(pin));
                }
            }
        }
        nets
    }

    /// The clock that is on a net, such as a carrier. It is a stopped one if there is none.
    #[doc(hidden)]
    pub fn net_clock(&self, net: Signal) -> Clock {
        net.net().map_or(Clock::STOPPED, |net| self.hardware.kernel.nets.clock_on(net))
    }

    /// Exchanges one device, and nothing around it, with that of another simulation of the same board.
    #[doc(hidden)]
    pub fn swap_device(&mut self, index: usize, other: &mut Self) {
        assert!(Arc::ptr_eq(&self.board, &other.board), "the simulations are of different boards");
        std::mem::swap(&mut self.hardware.devices[index], &mut other.hardware.devices[index]);
    }

    /// The devices, in the board's order.
    pub fn devices(&self) -> impl ExactSizeIterator<Item = DeviceView<'_>> {
        let kernel = &self.hardware.kernel;
        self.hardware.devices.iter().enumerate().map(move |(index, instance)| DeviceView {
            is_module: self.board.devices[index].module.is_some(),
            chip: self.board.chip_of(&self.board.devices[index]),
            index,
            instance,
            kernel,
        })
    }
}

/// One device of a simulation.
#[derive(Clone, Copy)]
pub struct DeviceView<'a> {
    is_module: bool,
    chip: Option<ChipId>,
    index: usize,
    instance: &'a Instance<Kernel>,
    kernel: &'a Kernel,
}

impl<'a> DeviceView<'a> {
    /// Its name on the board.
    pub fn name(&self) -> &'a str {
        &self.kernel.wirings[self.index].name
    }

    /// Whether it is one of a part's modules.
    #[doc(hidden)]
    pub fn is_module(&self) -> bool {
        self.is_module
    }

    /// Its chip's position, if it is wired to one.
    #[doc(hidden)]
    pub fn chip(&self) -> Option<ChipId> {
        self.chip
    }

    /// Its type.
    pub fn device_type(&self) -> &'a Arc<DeviceType> {
        self.instance.device_type()
    }

    /// What it has declared.
    pub fn declaration(&self) -> &'a Declaration {
        self.instance.declaration()
    }

    /// The signal of one of its properties. That of a memory is the whole memory.
    pub fn signal(&self, property: marc4_sdk::Property) -> Option<Signal> {
        Signal::of_property(self.index, property.0, self.declaration())
    }

    /// What it does to one of its pins.
    #[doc(hidden)]
    pub fn drive(&self, pin: u32) -> marc4_sdk::Drive {
        let wiring = &self.kernel.wirings[self.index];
        if pin < wiring.pins {
            self.kernel.nets.drive_of(wiring.first_pin + pin as usize)
        } else {
            Default::default()
        }
    }

    /// Whether it has been called since the last observation.
    #[doc(hidden)]
    pub fn was_called(&self) -> bool {
        self.kernel.changes.everything || self.kernel.changes.devices.contains(self.index)
    }

    /// The signal of the net on one of its pins.
    pub fn net(&self, pin: u32) -> Option<Signal> {
        let wiring = &self.kernel.wirings[self.index];
        (pin < wiring.pins).then(|| Signal::of_net(self.kernel.nets.net_of(wiring.first_pin + pin as usize)))
    }
}
