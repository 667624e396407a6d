//! Random stimulus, shaped by a device's declaration so that it reaches the states behind a protocol.

use marc4_sdk::declaration::{PropertyKind, Protocol};
use marc4_sdk::{Direction, Level, Time, Voltage};
use marc4_sim::{Input, Signal, Value};

use super::trial::Trial;
use super::{Dice, Rig};

/// Long enough for the firmware to carry out an order.
const ACCESS_TIME: Time = Time::from_micros(100);

/// Something done to the board, and the time that then passes.
pub(super) struct Step {
    pub(super) inputs: Vec<Input>,
    pub(super) wait: Time,
    pub(super) text: String,
}

/// Whether there are resets, power cuts and changes of voltage.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Supply {
    Steady,
    Disturbed,
}

struct Script<'a> {
    rig: &'a Rig,
    dice: &'a mut Dice,
    steps: Vec<Step>,
}

/// At least `count` steps.
pub(super) fn generate(
    rig: &Rig,
    dice: &mut Dice,
    count: usize,
    supply: Supply,
) -> Result<Vec<Step>, String> {
    let declaration = &rig.declaration;
    let inputs: Vec<u32> = (0..)
        .zip(&declaration.pins)
        .filter(|(_, pin)| pin.kind != Direction::Output)
        .map(|(pin, _)| pin)
        .collect();
    let voltage = rig.start()?.signal("power.supply").map_err(|error| error.cause)?;
    let mut script = Script { rig, dice, steps: Vec::new() };
    let addresses = script.find_i2c_addresses()?;
    while script.steps.len() < count {
        match script.dice.below(16) {
            0..=3 => script.access_ports(),
            4..=7 => script.set_a_pin(&inputs),
            8 => script.clock_bits(&inputs),
            9..=10 => script.set_a_property(),
            11..=12 => script.speak_a_protocol(&addresses),
            13 if supply == Supply::Disturbed => script.disturb(voltage),
            _ => script.act(Vec::new(), "wait".into()),
        }
    }
    Ok(script.steps)
}

impl Script<'_> {
    /// Adds a step that is followed by anything from 64 ns to two seconds.
    fn act(&mut self, inputs: Vec<Input>, text: String) {
        let scale = 1 << (6 + self.dice.below(25));
        self.steps.push(Step { inputs, wait: Time::from_nanos(scale + self.dice.below(scale)), text });
    }

    fn drive(&mut self, pin: u32, level: Level, wait: Time) {
        let text = format!("{level} on pin `{}`", self.rig.declaration.pins[pin as usize].name);
        let inputs = vec![Input::Write(self.rig.nets[pin as usize], Value::Level(level))];
        self.steps.push(Step { inputs, wait, text });
    }

    fn drive_bit(&mut self, pin: u32, high: bool, wait: Time) {
        self.drive(pin, if high { Level::High } else { Level::Low }, wait);
    }

    fn access_ports(&mut self) {
        let Some(&port) = self.dice.pick(&self.rig.declaration.ports) else { return };
        for _ in 0..=self.dice.below(3) {
            // Small numbers are likelier to name a register.
            let nibble = (!self.dice.one_in(4)).then(|| (self.dice.below(16) >> self.dice.below(2)) as u8);
            let text =
                nibble.map_or(format!("IN from port {port}"), |n| format!("OUT of {n} to port {port}"));
            self.steps.push(Step { inputs: self.rig.access(port, nibble), wait: ACCESS_TIME, text });
        }
    }

    fn set_a_pin(&mut self, inputs: &[u32]) {
        let Some(&pin) = self.dice.pick(inputs) else { return };
        let volts = Level::Volts(Voltage::from_millivolts(self.dice.within(0, 5000)));
        let levels = [Level::Low, Level::High, Level::Low, Level::High, Level::Floating, volts];
        let (level, wait) =
            (levels[self.dice.below(6) as usize], Time::from_micros(1 << self.dice.below(14)));
        self.drive(pin, level, wait);
    }

    /// Treats one pin as a clock and another as data, as SPI and its kin do.
    fn clock_bits(&mut self, inputs: &[u32]) {
        let Some((&clock, &data)) = self.dice.pick(inputs).zip(self.dice.pick(inputs)) else { return };
        for _ in 0..self.dice.below(24) {
            let bit = self.dice.one_in(2);
            for (pin, high) in [(data, bit), (clock, true), (clock, false)] {
                self.drive_bit(pin, high, Time::from_micros(5));
            }
        }
    }

    fn set_a_property(&mut self) {
        let properties = self.rig.declaration.properties.iter().zip(&self.rig.properties);
        let writable: Vec<_> = properties.filter(|(property, _)| property.kind.is_writable()).collect();
        let Some(&(property, &whole)) = self.dice.pick(&writable) else { return };
        let (mut name, mut signal) = (property.name.clone(), whole);
        let value = match property.kind {
            PropertyKind::Flag { .. } => Value::Flag(self.dice.one_in(2)),
            PropertyKind::Number { range: Some((min, max)), .. } => Value::Number(self.dice.within(min, max)),
            PropertyKind::Memory { cells, bits } => {
                let cell = self.dice.within(0, i64::from(cells) - 1) as usize;
                (name, signal) = (format!("{name}.{cell}"), whole.cells(cell, 1).unwrap_or(whole));
                Value::Cells(vec![self.dice.below(1 << bits) as u32])
            }
            _ => {
                Value::Text((0..self.dice.below(6)).map(|_| char::from(self.dice.below(256) as u8)).collect())
            }
        };
        let text = format!("set `{name}` to {}", value.display(signal.shape()));
        self.act(vec![Input::Write(signal, value)], text);
    }

    fn disturb(&mut self, voltage: Signal) {
        match self.dice.below(3) {
            0 => self.act(vec![Input::Reset], "reset".into()),
            1 => {
                let supply = Voltage::from_millivolts(self.dice.within(1000, 6000));
                self.act(vec![Input::Write(voltage, Value::of(supply))], format!("a supply of {supply}"));
            }
            _ => {
                self.act(vec![Input::Power(false)], "power off".into());
                self.set_a_property();
                self.act(vec![Input::Power(true)], "power on".into());
            }
        }
    }

    fn speak_a_protocol(&mut self, addresses: &[u8]) {
        match self.dice.pick(&self.rig.declaration.protocols) {
            Some(&Protocol::I2c { scl, sda }) => {
                let (address, reads) = (self.dice.pick(addresses).copied().unwrap_or(0), self.dice.one_in(2));
                self.i2c_start(scl, sda);
                self.i2c_byte(scl, sda, address << 1 | u8::from(reads), false);
                for left in (0..self.dice.below(4)).rev() {
                    let byte = if reads { 0xFF } else { (self.dice.below(256) >> self.dice.below(6)) as u8 };
                    self.i2c_byte(scl, sda, byte, reads && left > 0);
                }
                self.i2c_lines(&[(scl, false), (sda, false), (scl, true), (sda, true)]);
            }
            Some(&Protocol::Uart { pin, baud, data_bits, .. })
                if self.rig.declaration.pins[pin as usize].kind != Direction::Output =>
            {
                let frame = 1 | self.dice.below(1 << data_bits) << 2 | 3 << (data_bits + 2);
                for bit in 0..data_bits + 4 {
                    self.drive_bit(pin, frame >> bit & 1 != 0, Time::from_secs(1) / baud.into());
                }
            }
            _ => {}
        }
    }

    /// The rig pulls a bus up, so a 1 lets the line go.
    fn i2c_lines(&mut self, changes: &[(u32, bool)]) {
        for &(pin, high) in changes {
            self.drive(pin, if high { Level::Floating } else { Level::Low }, Time::from_micros(5));
        }
    }

    fn i2c_start(&mut self, scl: u32, sda: u32) {
        self.i2c_lines(&[(scl, false), (sda, true), (scl, true), (sda, false)]);
    }

    /// Ends with the clock high, in the acknowledge bit.
    fn i2c_byte(&mut self, scl: u32, sda: u32, byte: u8, acknowledges: bool) {
        for high in (0..8).rev().map(|bit| byte >> bit & 1 != 0).chain([!acknowledges]) {
            self.i2c_lines(&[(scl, false), (sda, high), (scl, true)]);
        }
    }

    /// The addresses that the device acknowledges, which random bits would seldom hit.
    fn find_i2c_addresses(&mut self) -> Result<Vec<u8>, String> {
        let mut addresses = Vec::new();
        for protocol in &self.rig.declaration.protocols {
            let &Protocol::I2c { scl, sda } = protocol else { continue };
            let mut trial = Trial::new(self.rig)?;
            for address in 0..0x80 {
                self.i2c_start(scl, sda);
                self.i2c_byte(scl, sda, address << 1, false);
                self.steps.drain(..).try_for_each(|step| trial.take(&step))?;
                addresses.extend((trial.level(sda) == Some(Level::Low)).then_some(address));
            }
        }
        Ok(addresses)
    }
}
