//! The signals `reg.NAME` and `reg.NAME.FIELD` of a chip that is a real part.

use marc4_sdk::Time;

use super::{Shape, Signal, Source};
use crate::chip::RegisterMap;
use crate::part::{Access, Field};
use crate::{ChipView, Simulation};

/// A whole register or one of its fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct RegisterBits {
    register: usize,
    low_bit: u8,
    width: u8,
    pub(super) drifts: bool,
    pub(super) is_writable: bool,
}

impl RegisterBits {
    fn mask(self) -> u8 {
        (((1_u32 << self.width) - 1) << self.low_bit) as u8
    }
}

fn signal_of(map: &RegisterMap, index: usize, field: Option<&Field>) -> Signal {
    let register = &map.part.registers[index];
    let bits = RegisterBits {
        register: index,
        low_bit: field.map_or(0, |field| field.low_bit),
        width: field.map_or(register.width(), |field| field.width),
        drifts: map.drifts(index),
        is_writable: register.access != Access::Read,
    };
    Signal::new(Source::Register(bits), Shape::Bits(u32::from(bits.width)))
}

pub(super) struct RegisterSignal {
    /// What follows `reg.` in its name.
    pub(super) name: String,
    pub(super) signal: Signal,
}

impl ChipView<'_> {
    /// Every register and field.
    pub(super) fn register_signals(self) -> Vec<RegisterSignal> {
        let Some(map) = &self.chip.part else { return Vec::new() };
        let mut signals: Vec<RegisterSignal> = Vec::new();
        for (index, register) in map.part.registers.iter().enumerate() {
            if !map.has_value(index) {
                continue;
            }
            // Of two registers with one name, the first is meant by the name alone.
            if signals.iter().all(|other| other.name != register.name) {
                signals.push(RegisterSignal {
                    name: register.name.clone(),
                    signal: signal_of(map, index, None),
                });
            }
            for field in &register.fields {
                let name = format!("{}.{}", register.name, field.name);
                signals.push(RegisterSignal { name, signal: signal_of(map, index, Some(field)) });
            }
        }
        signals
    }
}

impl Simulation {
    /// The signal of the register at this position of the part's; `None` if it has no value to show.
    #[doc(hidden)]
    pub fn register_signal(&self, register: usize) -> Option<Signal> {
        let chip = self.chip()?;
        let map = chip.part.as_ref()?;
        (register < map.part.registers.len() && map.has_value(register))
            .then(|| signal_of(map, register, None).on(chip.id))
    }

    /// The whole register that `bits` are in. It is `None` if this board has no such register.
    fn peek_register(&self, signal: Signal, bits: RegisterBits, time: Time) -> Option<Result<u8, String>> {
        let chip = self.chip_of(signal)?.chip;
        let map = chip.part.as_ref().filter(|map| bits.register < map.part.registers.len())?;
        Some(map.peek(&chip.state.registers, &self.hardware, bits.register, time))
    }

    pub(super) fn read_register_bits(
        &self,
        signal: Signal,
        bits: RegisterBits,
        time: Time,
    ) -> Option<Result<u8, String>> {
        let whole = self.peek_register(signal, bits, time)?;
        Some(whole.map(|whole| (whole & bits.mask()) >> bits.low_bit))
    }

    /// Writes the whole register, as firmware would, with its other bits as they were.
    pub(super) fn write_register_bits(
        &mut self,
        signal: Signal,
        bits: RegisterBits,
        value: u8,
    ) -> Option<()> {
        let before = self.peek_register(signal, bits, self.now())?.ok()?;
        let whole = before & !bits.mask() | value << bits.low_bit;
        let chip = self.chips.get_mut(signal.chip?.index())?;
        chip.part.as_ref()?.write_whole(&mut chip.state.registers, &mut self.hardware, bits.register, whole);
        Some(())
    }
}
