//! A board for one device, to drive it from a plain `#[test]`.

mod board;

use crate::declaration::{Declaration, Named};
use crate::property::Accessor;
use crate::setup::Made;
use crate::{BoardInfo, Context, Current, Device, Drive, Given, Level, PinChange, PropertyType, Recorder};
use crate::{Clock, Frequency, Host, SetupError, Switch, Time, Timer, Value, Voltage};
use board::Board;

/// One device with its pins in the test's hands. It is powered and reset when it is made.
///
/// Being for tests, it panics on a name that the device has not declared, and on whatever would
/// fail a scenario. Each pin has its own net: switches are recorded but carry no current.
pub struct Bench<D> {
    /// The device itself.
    pub device: D,
    accessors: Vec<Accessor<D>>,
    declaration: Declaration,
    board: Board,
}

fn position<K>(items: &[Named<K>], name: &str) -> usize {
    items
        .iter()
        .position(|item| item.name == name)
        .unwrap_or_else(|| panic!("the device declares no `{name}`"))
}

impl<D: Device> Bench<D> {
    /// A device with these settings, written as in a scenario, on a default board. A list has one
    /// item to a line, a file is given as its content, and the value `pin` connects a pin.
    pub fn new(settings: &[(&str, &str)]) -> Self {
        Self::on(BoardInfo::default(), settings)
            .unwrap_or_else(|error| panic!("{}: {}", error.key, error.cause))
    }

    /// Like [`Bench::new`], but on any board, and with the error if the device refuses.
    pub fn on(info: BoardInfo, settings: &[(&str, &str)]) -> Result<Self, SetupError> {
        let mut pins = Vec::new();
        let mut given = Vec::new();
        for &(name, value) in settings {
            match value {
                "pin" => pins.push(name),
                _ => given.push((name.to_owned(), Given::One(value.to_owned()))),
            }
        }
        let mut recorder = Recorder::new(info, &given, &pins, &|content| Ok(content.to_owned()));
        let created = crate::setup::create::<D>(&mut recorder);
        let (declaration, error) = recorder.finish();
        if let Some(error) = error {
            return Err(error);
        }
        let Made { device, accessors } =
            created.ok_or_else(|| SetupError::new("", "the device was not made"))?;
        for (name, _) in &given {
            position(&declaration.settings, name);
        }
        let mut bench = Self { device, accessors, board: Board::new(&declaration, info), declaration };
        bench.power(true);
        Ok(bench)
    }

    /// Calls the device, then tells it of changes on its pins until there are no more.
    fn call<T>(&mut self, callback: impl FnOnce(&mut D, &mut Context<'_>) -> T) -> T {
        let now = self.board.now;
        let levels = self.board.bits;
        let result = callback(&mut self.device, &mut Context { now, levels, host: &mut self.board });
        for _ in 0..1000 {
            let before = self.board.bits;
            let changed = self.board.resolve();
            if changed & self.board.listening == 0 {
                return result;
            }
            let change = PinChange { changed, before, after: self.board.bits };
            self.device.pins(&mut Context { now, levels: change.after, host: &mut self.board }, change);
        }
        panic!("the device's pins do not settle")
    }

    /// The time since the bench was made.
    pub fn now(&self) -> Time {
        self.board.now
    }

    /// Lets time pass, firing the device's timers.
    pub fn wait(&mut self, duration: Time) {
        let end = self.board.now + duration;
        while let Some(timer) = self.board.next_timer(end) {
            self.call(|device, ctx| device.timer(ctx, Timer(timer)));
        }
        self.board.now = end;
    }

    /// Cuts or restores the supply.
    pub fn power(&mut self, on: bool) {
        self.board.powered = on;
        if on && !self.declaration.keeps_running {
            self.board.listen_to_inputs(&self.declaration);
        }
        self.call(|device, ctx| device.power(ctx, on));
        if on {
            self.reset();
            self.call(|device, ctx| Device::settled(device, ctx));
        } else if !self.declaration.keeps_running {
            self.board.disconnect();
            self.call(|_, _| ());
        }
    }

    /// Changes the supply voltage.
    pub fn set_supply(&mut self, supply: Voltage) {
        self.board.supply = supply;
        self.call(|device, ctx| device.supply(ctx));
    }

    /// Resets the chip, which only a device with a port notices.
    pub fn reset(&mut self) {
        if !self.declaration.ports.is_empty() {
            self.call(|device, ctx| device.reset(ctx));
        }
    }

    /// Puts the core to sleep or wakes it.
    pub fn sleep(&mut self, asleep: bool) {
        let system = &mut self.board.system_clock;
        if self.board.asleep && !asleep && !system.runs_in_sleep {
            system.clock = Clock::new(system.clock.frequency(), self.board.now);
        }
        self.board.asleep = asleep;
        if self.board.watches_sleep {
            self.call(|device, ctx| device.sleep(ctx, asleep));
        }
    }

    /// Changes the system clock, as firmware on a part can.
    pub fn set_system_clock(&mut self, frequency: Frequency, runs_in_sleep: bool) {
        self.board.set_system_clock(frequency, runs_in_sleep);
        self.call(|device, ctx| device.clock(ctx));
    }

    /// Puts a clock on a pin from outside.
    pub fn drive_clock(&mut self, pin: &str, clock: Clock) {
        let pin = position(&self.declaration.pins, pin);
        self.board.pins[pin].clock = clock;
        let change = PinChange { changed: 1 << pin, before: self.board.bits, after: self.board.bits };
        if change.changed & self.board.listening != 0 {
            self.call(|device, ctx| device.pins(ctx, change));
        }
    }

    /// The clock on a pin.
    pub fn pin_clock(&self, pin: &str) -> Clock {
        self.board.pins[position(&self.declaration.pins, pin)].clock
    }

    /// `OUT`.
    pub fn write(&mut self, port: u8, value: u8) {
        assert!(self.declaration.ports.contains(&port), "the device has no port {port}");
        self.call(|device, ctx| device.write(ctx, port, value & 0xF));
    }

    /// `IN`.
    pub fn read(&mut self, port: u8) -> u8 {
        assert!(self.declaration.ports.contains(&port), "the device has no port {port}");
        self.call(|device, ctx| device.read(ctx, port)) & 0xF
    }

    /// Drives a pin from outside.
    pub fn drive(&mut self, pin: &str, drive: Drive) {
        self.drive_together(&[(pin, drive)]);
    }

    /// Drives several pins at the same instant.
    pub fn drive_together(&mut self, drives: &[(&str, Drive)]) {
        for &(pin, drive) in drives {
            self.board.pins[position(&self.declaration.pins, pin)].outside = drive;
        }
        self.call(|_, _| ());
    }

    /// The level on a pin.
    pub fn level(&self, pin: &str) -> Level {
        self.board.pins[position(&self.declaration.pins, pin)].level
    }

    /// What the device has put between two pins.
    pub fn switch(&self, first: &str, second: &str) -> Switch {
        let pins = [first, second].map(|pin| position(&self.declaration.pins, pin) as u32);
        self.board.switches.get(&pins).copied().unwrap_or(Switch::Open)
    }

    /// Reads a property.
    pub fn get<T: PropertyType>(&self, property: &str) -> T {
        T::from_value(&self.value(property, 0))
    }

    /// Reads a cell of a memory.
    pub fn cell(&self, memory: &str, cell: u32) -> u32 {
        u32::from_value(&self.value(memory, cell))
    }

    fn value(&self, property: &str, cell: u32) -> Value {
        let accessor = &self.accessors[position(&self.declaration.properties, property)];
        (accessor.get)(&self.device, self.board.now, cell)
    }

    /// Writes a property.
    pub fn set(&mut self, property: &str, value: impl PropertyType) {
        self.set_cell(property, 0, value);
    }

    /// Writes a cell of a memory.
    pub fn set_cell(&mut self, memory: &str, cell: u32, value: impl PropertyType) {
        let accessors = std::mem::take(&mut self.accessors);
        let set = accessors[position(&self.declaration.properties, memory)].set.as_ref();
        let set = set.unwrap_or_else(|| panic!("`{memory}` is read-only"));
        self.call(|device, ctx| set(device, ctx, cell, &value.into_value()));
        self.accessors = accessors;
    }

    /// Takes the interrupts requested so far, each as its time and level.
    pub fn interrupts(&mut self) -> Vec<(Time, u8)> {
        std::mem::take(&mut self.board.interrupts)
    }

    /// Takes the findings so far, each as `rule: cause`.
    pub fn findings(&mut self) -> Vec<String> {
        let rules = &self.declaration.rules;
        let findings = std::mem::take(&mut self.board.findings);
        findings
            .iter()
            .map(|finding| format!("{}: {}", rules[finding.rule as usize].name, finding.cause))
            .collect()
    }

    /// How many times the device has reset the chip.
    pub fn resets(&self) -> u32 {
        self.board.resets
    }

    /// Whether the device is holding the chip in reset.
    pub fn holds_reset(&self) -> bool {
        self.board.holds_reset
    }

    /// The current that the device draws.
    pub fn current(&self) -> Current {
        self.board.current
    }

    /// Replaces the device by what its saved state restores to, which should change nothing.
    pub fn save_and_restore(&mut self) {
        let saved =
            rmp_serde::to_vec_named(&self.device).unwrap_or_else(|error| panic!("cannot save: {error}"));
        let saved = rmp_serde::from_slice(&saved).unwrap_or_else(|error| panic!("cannot restore: {error}"));
        assert!(
            Device::restore(&mut self.device, saved),
            "the device refuses the state that it has just saved"
        );
    }
}
