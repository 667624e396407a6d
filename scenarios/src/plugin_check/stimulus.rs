//! Random stimulus, shaped by a device's declaration so that it reaches the states behind a protocol.

use marc4_sdk::declaration::{PropertyKind, Protocol};
use marc4_sdk::{Direction, Level, Time, Unit, Voltage};
use marc4_sim::{Input, Signal, Value};

use super::Result;
use super::random::Run;
use super::rng::Rng;
use super::test_board::TestBoard;

/// Long enough for the firmware to carry out a request.
const ACCESS_TIME: Time = Time::from_micros(100);
/// Between two changes on a clocked bus.
const BIT_TIME: Time = Time::from_micros(5);
/// The 1-Wire command that selects every target.
const SKIP_ROM: u8 = 0xCC;

/// Something done to the board, and the time that then passes.
pub(super) struct Step {
    pub(super) inputs: Vec<Input>,
    pub(super) wait: Time,
    pub(super) text: String,
}

impl Step {
    pub(super) fn power_on() -> Self {
        Self { inputs: vec![Input::Power(true)], wait: ACCESS_TIME, text: "power on".into() }
    }
}

/// One of the device's pins.
type PinIndex = u32;

#[derive(Clone, Copy)]
struct I2cBus {
    scl: PinIndex,
    sda: PinIndex,
    /// Between two changes.
    pause: Time,
}

/// Whether there are resets, power cuts and changes of voltage.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Supply {
    Steady,
    Disturbed,
}

struct Generator<'a> {
    board: &'a TestBoard,
    rng: &'a mut Rng,
    steps: Vec<Step>,
}

/// At least `count` steps.
pub(super) fn generate(board: &TestBoard, rng: &mut Rng, count: usize, supply: Supply) -> Result<Vec<Step>> {
    let declaration = &board.declaration;
    let inputs: Vec<PinIndex> = (0..)
        .zip(&declaration.pins)
        .filter(|(_, pin)| pin.kind != Direction::Output)
        .map(|(pin, _)| pin)
        .collect();
    let voltage = board.start()?.signal("power.supply").map_err(|error| error.cause)?;
    let mut generator = Generator { board, rng, steps: Vec::new() };
    let addresses = generator.find_i2c_addresses()?;
    while generator.steps.len() < count {
        match generator.rng.below(16) {
            0..=3 => generator.access_ports(),
            4..=7 => generator.set_a_pin(&inputs),
            8 => generator.clock_any_pins(&inputs),
            9..=10 => generator.set_a_property(),
            11..=12 => generator.speak_a_protocol(&addresses),
            13 if supply == Supply::Disturbed => generator.disturb(voltage),
            _ => generator.act(Vec::new(), "wait".into()),
        }
    }
    Ok(generator.steps)
}

impl Generator<'_> {
    /// Adds a step that is followed by anything from 64 ns to two seconds.
    fn act(&mut self, inputs: Vec<Input>, text: String) {
        let scale = 1 << (6 + self.rng.below(25));
        self.steps.push(Step { inputs, wait: Time::from_nanos(scale + self.rng.below(scale)), text });
    }

    fn drive(&mut self, pin: PinIndex, level: Level, wait: Time) {
        let text = format!("{level} on pin `{}`", self.board.pin_name(pin));
        let inputs = vec![Input::Write(self.board.nets[pin as usize], Value::Level(level))];
        self.steps.push(Step { inputs, wait, text });
    }

    fn drive_bit(&mut self, pin: PinIndex, high: bool, wait: Time) {
        self.drive(pin, if high { Level::High } else { Level::Low }, wait);
    }

    /// Now and then it is too short for any data sheet.
    fn bit_time(&mut self) -> Time {
        if self.rng.one_in(5) { Time::from_nanos(40) } else { BIT_TIME }
    }

    fn access_ports(&mut self) {
        let Some(&port) = self.rng.pick(&self.board.declaration.ports) else { return };
        for _ in 0..=self.rng.below(3) {
            let (inputs, text) = if self.rng.one_in(4) {
                (self.board.read_port(port), format!("IN from port {port}"))
            } else {
                // Small numbers are likelier to name a register.
                let nibble = (self.rng.below(16) >> self.rng.below(2)) as u8;
                (self.board.write_port(port, nibble), format!("OUT of {nibble} to port {port}"))
            };
            self.steps.push(Step { inputs, wait: ACCESS_TIME, text });
        }
    }

    fn set_a_pin(&mut self, inputs: &[PinIndex]) {
        let Some(&pin) = self.rng.pick(inputs) else { return };
        let volts = Level::Volts(Voltage::from_millivolts(self.rng.within(0, 5000)));
        let levels = [Level::Low, Level::High, Level::Low, Level::High, Level::Floating, volts];
        let level = levels[self.rng.below(6) as usize];
        let wait = Time::from_micros(1 << self.rng.below(14));
        self.drive(pin, level, wait);
    }

    /// Treats one pin as a clock and another as data, as SPI and its kin do.
    fn clock_any_pins(&mut self, inputs: &[PinIndex]) {
        let Some(&clock) = self.rng.pick(inputs) else { return };
        let Some(&data) = self.rng.pick(inputs) else { return };
        self.clock_bits(clock, data);
    }

    fn clock_bits(&mut self, clock: PinIndex, data: PinIndex) {
        let pause = self.bit_time();
        for _ in 0..self.rng.below(24) {
            let bit = self.rng.one_in(2);
            self.drive_bit(data, bit, pause);
            self.drive_bit(clock, true, pause);
            self.drive_bit(clock, false, pause);
        }
    }

    fn set_a_property(&mut self) {
        let properties = self.board.declaration.properties.iter().zip(&self.board.properties);
        let writable: Vec<_> = properties.filter(|(property, _)| property.kind.is_writable()).collect();
        let Some(&(property, &whole)) = self.rng.pick(&writable) else { return };
        let mut name = property.name.clone();
        let mut signal = whole;
        let value = match property.kind {
            PropertyKind::Flag { .. } => Value::Flag(self.rng.one_in(2)),
            // No one knows what would be sensible for a chip's attribute that has no slider.
            PropertyKind::Number { unit: Unit::Decimal, range: Some((_, i64::MAX)) } => return,
            PropertyKind::Number { range: Some((min, max)), .. } => Value::Number(self.rng.within(min, max)),
            PropertyKind::Memory { cells, bits } => {
                let cell = self.rng.within(0, i64::from(cells) - 1) as usize;
                name = format!("{name}.{cell}");
                signal = whole.cells(cell, 1).unwrap_or(whole);
                Value::Cells(vec![self.rng.below(1 << bits) as u32])
            }
            _ => Value::Text((0..self.rng.below(6)).map(|_| char::from(self.rng.below(256) as u8)).collect()),
        };
        let text = format!("set `{name}` to {}", value.display(signal.shape()));
        self.act(vec![Input::Write(signal, value)], text);
    }

    fn disturb(&mut self, voltage: Signal) {
        match self.rng.below(3) {
            0 => self.act(vec![Input::Reset], "reset".into()),
            1 => {
                let supply = Voltage::from_millivolts(self.rng.within(1000, 6000));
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
        let declaration = &self.board.declaration;
        match self.rng.pick(&declaration.protocols) {
            Some(&Protocol::I2c { scl, sda }) => {
                let pause = self.bit_time();
                self.i2c_transfer(I2cBus { scl, sda, pause }, addresses);
            }
            Some(&Protocol::Uart { pin, baud, data_bits, .. })
                if declaration.pins[pin as usize].kind != Direction::Output =>
            {
                let frame = 1 | self.rng.below(1 << data_bits) << 2 | 3 << (data_bits + 2);
                for bit in 0..data_bits + 4 {
                    self.drive_bit(pin, frame >> bit & 1 != 0, Time::from_secs(1) / baud.into());
                }
            }
            Some(&Protocol::Spi { select, clock, input, select_high, .. }) => {
                self.drive_bit(select, select_high, BIT_TIME);
                self.clock_bits(clock, input);
                self.drive_bit(select, !select_high, BIT_TIME);
            }
            Some(&Protocol::Microwire { select, clock, input, .. }) => {
                self.drive_bit(select, true, BIT_TIME);
                self.clock_bits(clock, input);
                self.drive_bit(select, false, BIT_TIME);
            }
            Some(&Protocol::OneWire { pin }) => self.one_wire_transfer(pin),
            Some(_) => {}
            // A device with one pin that works both ways may speak 1-Wire without saying so.
            None => {
                let two_way = (0..).zip(&declaration.pins).filter(|(_, pin)| pin.kind == Direction::Both);
                if let [pin] = two_way.map(|(index, _)| index).collect::<Vec<PinIndex>>()[..] {
                    self.one_wire_transfer(pin);
                }
            }
        }
    }

    /// A reset, a random command for every target, and eight slots to read the answer in.
    fn one_wire_transfer(&mut self, pin: PinIndex) {
        self.drive_bit(pin, true, BIT_TIME);
        self.drive_bit(pin, false, Time::from_micros(500));
        self.drive_bit(pin, true, Time::from_micros(500));
        for byte in [SKIP_ROM, self.rng.below(256) as u8, 0xFF] {
            for bit in 0..8 {
                let low_micros = if byte >> bit & 1 != 0 { 5 } else { 65 };
                self.drive_bit(pin, false, Time::from_micros(low_micros));
                self.drive_bit(pin, true, Time::from_micros(70 - low_micros));
            }
        }
    }

    fn i2c_transfer(&mut self, bus: I2cBus, addresses: &[u8]) {
        let address = self.rng.pick(addresses).copied().unwrap_or(0);
        let reads = self.rng.one_in(2);
        self.i2c_start(bus);
        self.i2c_byte(bus, address << 1 | u8::from(reads), false);
        for left in (0..self.rng.below(4)).rev() {
            let byte = if reads { 0xFF } else { (self.rng.below(256) >> self.rng.below(6)) as u8 };
            self.i2c_byte(bus, byte, reads && left > 0);
        }
        self.i2c_bit(bus, false);
        self.i2c_line(bus, bus.sda, true);
    }

    /// The test board pulls a bus up, so a 1 lets the line go.
    fn i2c_line(&mut self, bus: I2cBus, pin: PinIndex, high: bool) {
        self.drive(pin, if high { Level::Floating } else { Level::Low }, bus.pause);
    }

    /// Ends with the clock high.
    fn i2c_bit(&mut self, bus: I2cBus, high: bool) {
        self.i2c_line(bus, bus.scl, false);
        self.i2c_line(bus, bus.sda, high);
        self.i2c_line(bus, bus.scl, true);
    }

    fn i2c_start(&mut self, bus: I2cBus) {
        self.i2c_bit(bus, true);
        self.i2c_line(bus, bus.sda, false);
    }

    /// Ends in the acknowledge bit.
    fn i2c_byte(&mut self, bus: I2cBus, byte: u8, acknowledges: bool) {
        for bit in (0..8).rev() {
            self.i2c_bit(bus, byte >> bit & 1 != 0);
        }
        self.i2c_bit(bus, !acknowledges);
    }

    /// The addresses that the device acknowledges, which random bits would seldom hit.
    fn find_i2c_addresses(&mut self) -> Result<Vec<u8>> {
        let mut addresses = Vec::new();
        for protocol in &self.board.declaration.protocols {
            let &Protocol::I2c { scl, sda } = protocol else { continue };
            let bus = I2cBus { scl, sda, pause: BIT_TIME };
            let mut run = Run::new(self.board.start()?);
            for address in 0..0x80 {
                self.i2c_start(bus);
                self.i2c_byte(bus, address << 1, false);
                self.steps.drain(..).try_for_each(|step| run.take(&step))?;
                if run.simulation.level(self.board.nets[sda as usize]) == Some(Level::Low) {
                    addresses.push(address);
                }
            }
        }
        Ok(addresses)
    }
}
