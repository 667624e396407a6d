//! One chip of a simulation, for those that deal with several.
//!
//! The views of [`Simulation`] itself, such as `core` and `debug`, are about the *chosen* chip, which
//! is the first until another is chosen.

use std::sync::Arc;

use marc4_cpu::probe::{Gauge, Reading};
use marc4_cpu::{Core, DebugInfo, Operation, Program};
use marc4_host::Origin;
use marc4_sdk::{Frequency, Time};

use crate::chip::Chip;
use crate::part::{Part, Register};
use crate::{ChipId, Finding, Finished, Input, InterruptEvent, McuSpec, PortAccess, Simulation};

/// One chip of a simulation.
#[derive(Clone, Copy)]
pub struct ChipView<'a> {
    pub(crate) simulation: &'a Simulation,
    pub(crate) chip: &'a Chip,
}

#[doc(hidden)]
impl Simulation {
    /// Every chip, in the board's order.
    pub fn mcus(&self) -> impl ExactSizeIterator<Item = ChipView<'_>> + Clone {
        self.chips.iter().map(|chip| ChipView { simulation: self, chip })
    }

    /// The chosen chip, or the first.
    #[inline]
    pub fn mcu(&self) -> Option<ChipView<'_>> {
        self.chip().map(|chip| ChipView { simulation: self, chip })
    }

    /// The chosen chip, unless the board has several and nobody has said which.
    pub fn meant_mcu(&self) -> Option<ChipView<'_>> {
        self.mcu().filter(|_| self.chips.len() == 1 || self.chosen_chip.is_some())
    }

    /// The chip that has been chosen, if one has.
    pub fn chosen_mcu(&self) -> Option<ChipView<'_>> {
        self.chip_view(self.chosen_chip?)
    }

    /// The chip that a finding is about.
    pub fn chip_of_finding(&self, finding: &Finding) -> Option<ChipView<'_>> {
        match finding.chip() {
            Some(chip) => self.chip_view(chip),
            None => self.mcu().filter(|chip| chip.name().is_none()),
        }
    }

    /// The chip at this position.
    #[inline]
    pub fn chip_view(&self, id: ChipId) -> Option<ChipView<'_>> {
        self.chips.get(id.index()).map(|chip| ChipView { simulation: self, chip })
    }

    /// The chip of this name.
    pub fn mcu_named(&self, name: &str) -> Option<ChipView<'_>> {
        self.mcus().find(|chip| chip.name() == Some(name))
    }

    /// Chooses the chip that views, and signals without a chip's name, are about. It returns the one before.
    pub fn choose_chip(&mut self, chip: Option<ChipId>) -> Option<ChipId> {
        let chip = chip.filter(|chip| chip.index() < self.chips.len());
        // What the chosen chip has done is kept in the board's changes.
        for id in [self.chosen_chip, chip] {
            if let Some(chip) = self.chips.get_mut(id.unwrap_or_default().index()) {
                chip.activity.swap_with(&mut self.hardware.kernel.changes);
            }
        }
        std::mem::replace(&mut self.chosen_chip, chip)
    }

    /// Does `work` with `chip` as the chosen one.
    pub fn with_chip<T>(&mut self, chip: ChipId, work: impl FnOnce(&mut Self) -> T) -> T {
        let before = self.choose_chip(Some(chip));
        let result = work(self);
        self.choose_chip(before);
        result
    }

    /// A signal's name without the name of a chip in front.
    pub fn local_name<'a>(&self, signal: &'a str) -> &'a str {
        match signal.split_once('.') {
            Some((first, rest)) if self.mcu_named(first).is_some() => rest,
            _ => signal,
        }
    }
}

impl<'a> ChipView<'a> {
    /// Its position.
    pub fn id(self) -> ChipId {
        self.chip.id
    }

    /// Its name, unless it is a board's `mcu`.
    pub fn name(self) -> Option<&'a str> {
        self.chip.spec.name.as_deref()
    }

    /// The board's name for one of its signals: `sensor.cpu.pc` for `cpu.pc`.
    pub fn signal_name(self, local: &str) -> String {
        self.name().map_or_else(|| local.to_owned(), |name| format!("{name}.{local}"))
    }

    /// An interrupt, a reset or a switch of power that is for this chip alone.
    pub fn input(self, input: Input) -> Input {
        if self.name().is_some() { Input::ToChip(self.id(), Box::new(input)) } else { input }
    }

    /// Its description.
    pub fn spec(self) -> &'a McuSpec {
        &self.chip.spec
    }

    /// Its core.
    #[inline]
    pub fn core(self) -> &'a Core {
        &self.chip.state.core
    }

    /// Whether its core has power and is neither asleep nor held in reset.
    pub fn is_busy(self) -> bool {
        self.chip.is_busy()
    }

    /// The program that it runs.
    pub fn program(self) -> &'a Program {
        &self.chip.program
    }

    /// What is known about its firmware.
    pub fn debug(self) -> &'a Arc<DebugInfo> {
        &self.chip.spec.debug
    }

    /// A place in its firmware, after its name if it has one.
    pub fn describe(self, offset: u16) -> String {
        let place = self.debug().describe(offset);
        self.name().map(|name| format!("{name} {place}")).unwrap_or(place)
    }

    /// Whether it has a device that could change its clock: a part's module, or a plugin.
    pub fn may_change_clock(self) -> bool {
        let mut own = self.simulation.devices().filter(|device| device.chip() == Some(self.id()));
        own.any(|device| device.is_module() || !matches!(device.device_type().origin, Origin::BuiltIn))
    }

    /// The real part that it is.
    pub fn part(self) -> Option<&'a Arc<Part>> {
        self.chip.spec.part.as_ref()
    }

    /// The part's register that the latest access to one of its ports reached.
    pub fn reached_register(self) -> Option<&'a Register> {
        self.part()?.registers.get(self.chip.state.registers.decoder.reached?)
    }

    /// The part's registers that firmware has read or written.
    pub fn used_registers(self) -> Vec<&'a Register> {
        let Some(part) = self.part() else { return Vec::new() };
        let registers = part.registers.iter().zip(&self.chip.state.registers.used);
        registers.filter(|(_, is_used)| **is_used).map(|(register, _)| register).collect()
    }

    /// Its system clock as it runs now.
    pub fn system_clock(self) -> Frequency {
        self.chip.state.clock.rate()
    }

    /// Whether that is no longer the clock that it started with.
    pub fn has_other_clock(self) -> bool {
        self.system_clock() != self.chip.spec.clock.off_by(self.chip.spec.clock_error)
    }

    /// See [`Simulation::span_of_cycles`].
    pub fn span_of_cycles(self, cycles: u64) -> Time {
        self.chip.state.clock.span(cycles)
    }

    /// See [`Simulation::time_after_cycles`].
    pub fn time_after_cycles(self, cycles: u64) -> Time {
        self.chip.state.clock.after(self.simulation.now(), cycles)
    }

    #[inline]
    fn is_chosen(self) -> bool {
        self.id() == self.simulation.chosen_chip.unwrap_or_default()
    }

    /// The operation that it has just ended; see [`Changes::finished`](crate::Changes::finished).
    #[inline]
    pub fn finished(self) -> Option<Finished> {
        if self.is_chosen() { self.simulation.changes().finished } else { self.chip.activity.finished }
    }

    /// The RAM that the instruction which has just ended stored to, if an observer needs to know.
    pub fn stored_address(self) -> Option<u8> {
        let Some(finished) = self.finished() else { return self.program().probe()?.stored_address() };
        match finished.operation {
            Operation::Instruction(instruction) if instruction.op.spec().pops > 0 => finished.ram_address,
            _ => None,
        }
    }

    /// Its gauges after each operation since the last observation, if an observer needs those.
    #[inline]
    pub(crate) fn readings(self) -> &'a [Reading] {
        self.chip.program.probe().map_or(&[], |probe| probe.readings())
    }

    /// When one of its readings was taken.
    #[inline(always)]
    pub(crate) fn time_of(self, reading: &Reading) -> Time {
        self.chip.clock_of_readings.time_of(reading.get(Gauge::Cycles))
    }

    /// The `IN` or `OUT` that it has just ended.
    pub fn port_access(self) -> Option<PortAccess> {
        if self.is_chosen() { self.simulation.changes().port_access } else { self.chip.activity.port_access }
    }

    /// What has happened to its interrupt requests since the last observation.
    #[inline]
    pub fn interrupts(self) -> &'a [InterruptEvent] {
        if self.is_chosen() { &self.simulation.changes().interrupts } else { &self.chip.activity.interrupts }
    }
}
