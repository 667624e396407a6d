//! How a device reads its settings and declares itself.

use std::ops::RangeInclusive;

use crate::declaration::{Declare, Named, PropertyKind, Protocol, SettingKind};
use crate::property::Accessor;
use crate::protocol::{Edge, SpiMode};
use crate::{BoardInfo, Context, Device, Direction, Number, Parity, Part, Pin, Property, PropertyType};
use crate::{Rule, SetupError, Time, Timer, Value};

/// Given to [`Device::new`]. Each call both documents something and returns it. A setting that
/// is wrong is reported by the host, with its place in the scenario, and reads as its default here.
pub struct Setup<'a, D> {
    board: &'a mut dyn Declare,
    accessors: Vec<Accessor<D>>,
}

/// A new device, with the way to read and write each of its properties.
pub(crate) struct Made<D> {
    pub(crate) device: D,
    pub(crate) accessors: Vec<Accessor<D>>,
}

/// Makes a device on `board`, or tells the board why not.
pub(crate) fn create<D: Device>(board: &mut dyn Declare) -> Option<Made<D>> {
    let mut setup = Setup { board, accessors: Vec::new() };
    let device = D::new(&mut setup).map_err(|error| setup.board.refuse(error)).ok()?;
    Some(Made { device, accessors: setup.accessors })
}

impl<D: Device> Setup<'_, D> {
    /// The board's clocks and supply.
    pub fn board(&self) -> BoardInfo {
        self.board.board()
    }

    fn setting(&mut self, name: &str, doc: &str, kind: SettingKind) -> Value {
        self.board.setting(Named::new(name, doc, kind))
    }

    /// A setting that is an integer or a quantity.
    pub fn number<T: Number>(&mut self, name: &str, doc: &str, default: T, range: RangeInclusive<T>) -> T {
        let min = range.start().to_steps();
        let max = range.end().to_steps();
        let kind = SettingKind::Number { unit: T::UNIT, default: default.to_steps(), min, max };
        T::from_value(&self.setting(name, doc, kind))
    }

    /// A setting that is `true` or `false`.
    pub fn flag(&mut self, name: &str, doc: &str, default: bool) -> bool {
        bool::from_value(&self.setting(name, doc, SettingKind::Flag { default }))
    }

    /// A setting that is one of some words, in any letter case. The first is the default.
    pub fn choice<T: Clone>(&mut self, name: &str, doc: &str, choices: &[(&str, T)]) -> T {
        let words = choices.iter().map(|(word, _)| (*word).to_owned()).collect();
        let index =
            usize::from_value(&self.setting(name, doc, SettingKind::Choice { choices: words, default: 0 }));
        choices[index].1.clone()
    }

    /// A setting that is any text.
    pub fn text(&mut self, name: &str, doc: &str, default: &str) -> String {
        self.setting(name, doc, SettingKind::Text { default: default.to_owned() }).text()
    }

    /// A setting that is a list. A list inside it comes as one item with spaces between its parts,
    /// and a map comes as items of the form `key value`.
    pub fn list(&mut self, name: &str, doc: &str, default: &[&str]) -> Vec<String> {
        let items = self.setting(name, doc, SettingKind::List { default: default.join("\n") }).text();
        items.lines().map(str::to_owned).collect()
    }

    /// A setting that names a text file. Returns the file's decoded text.
    pub fn file(&mut self, name: &str, doc: &str) -> Option<String> {
        let text = self.setting(name, doc, SettingKind::File).text();
        self.is_set(name).then_some(text)
    }

    /// A setting that every board must give, and that names a file for [`Setup::read_file`]. It is
    /// `None` if the type is only being described.
    pub fn file_name(&mut self, name: &str, doc: &str) -> Option<String> {
        let file = self.setting(name, doc, SettingKind::FileName).text();
        self.is_set(name).then_some(file)
    }

    /// Reads `file`, from the folder of the scenario that gives `setting`. The app restarts the
    /// board when the file changes. The error is the cause.
    pub fn read_file(&mut self, setting: &str, file: &str) -> Result<Vec<u8>, String> {
        self.board.read_file(setting, file)
    }

    /// Whether the scenario gives this setting.
    pub fn is_set(&mut self, setting: &str) -> bool {
        self.board.is_set(setting)
    }

    /// Whether the scenario connects this pin.
    pub fn is_connected(&mut self, pin: &str) -> bool {
        self.board.is_connected(pin)
    }

    /// Whether the scenario gives this setting, or connects this pin. A setting and a pin may share
    /// a name, and then only [`Setup::is_set`] and [`Setup::is_connected`] tell them apart.
    pub fn is_given(&mut self, setting_or_pin: &str) -> bool {
        self.is_set(setting_or_pin) || self.is_connected(setting_or_pin)
    }

    /// A pin. One that the scenario leaves unconnected has a net to itself.
    pub fn pin(&mut self, name: &str, doc: &str, direction: Direction) -> Pin {
        Pin(self.board.pin(Named::new(name, doc, direction)))
    }

    /// Takes a port on the I/O bus, with a setting of this name for its number.
    pub fn port(&mut self, name: &str, doc: &str, default: u8) -> u8 {
        let port = self.number(name, doc, default, 0..=15);
        self.board.port(u32::from(port));
        port
    }

    /// Documents a register.
    pub fn register(&mut self, name: &str, doc: &str) {
        self.board.register(Named::new(name, doc, ()));
    }

    /// A timer, which starts stopped.
    pub fn timer(&mut self) -> Timer {
        Timer(self.board.timer())
    }

    /// A rule of the data sheet. Scenarios count its findings as `findings.NAME`.
    pub fn rule(&mut self, name: &str, doc: &str) -> Rule {
        Rule(self.board.rule(Named::new(name, doc, ())))
    }

    /// Says that the device goes on while the board's power is off: it has a battery, or is part
    /// of the world around the board.
    pub fn keeps_running(&mut self) {
        self.board.keeps_running();
    }

    fn declare(&mut self, name: &str, doc: &str, kind: PropertyKind, accessor: Accessor<D>) -> Property {
        self.accessors.push(accessor);
        Property(self.board.property(Named::new(name, doc, kind)))
    }

    /// A read-only property; `get` is given the time. Traces and checks read it after each of the
    /// device's callbacks, so use [`Setup::drifting_property`] if the time alone can change it.
    pub fn property<T: PropertyType>(
        &mut self,
        name: &str,
        doc: &str,
        get: impl Fn(&D, Time) -> T + Send + 'static,
    ) -> Property {
        let get = Box::new(move |device: &D, now: Time, _: u32| get(device, now).into_value());
        self.declare(name, doc, T::KIND, Accessor { get, set: None })
    }

    /// A read-only property that changes between callbacks, such as a count that is worked out from
    /// the time. Checks find its changes by calling `get` with times to come, up to the next timer.
    /// A quantity with a unit must move one way until then.
    pub fn drifting_property<T: PropertyType>(
        &mut self,
        name: &str,
        doc: &str,
        get: impl Fn(&D, Time) -> T + Send + 'static,
    ) -> Property {
        let property = self.property(name, doc, get);
        self.board.drifts(property.0);
        property
    }

    /// A writable flag.
    pub fn flag_input(
        &mut self,
        name: &str,
        doc: &str,
        get: impl Fn(&D, Time) -> bool + Send + 'static,
        set: impl Fn(&mut D, &mut Context<'_>, bool) + Send + 'static,
    ) -> Property {
        self.declare(name, doc, PropertyKind::Flag { writable: true }, read_write(get, set))
    }

    /// A writable integer or quantity. `set` is only given values in `range`.
    pub fn number_input<T: Number>(
        &mut self,
        name: &str,
        doc: &str,
        range: RangeInclusive<T>,
        get: impl Fn(&D, Time) -> T + Send + 'static,
        set: impl Fn(&mut D, &mut Context<'_>, T) + Send + 'static,
    ) -> Property {
        let min = range.start().to_steps();
        let max = range.end().to_steps();
        let kind = PropertyKind::Number { unit: T::UNIT, range: Some((min, max)) };
        self.declare(name, doc, kind, read_write(get, set))
    }

    /// Writable text.
    pub fn text_input(
        &mut self,
        name: &str,
        doc: &str,
        get: impl Fn(&D, Time) -> String + Send + 'static,
        set: impl Fn(&mut D, &mut Context<'_>, String) + Send + 'static,
    ) -> Property {
        self.declare(name, doc, PropertyKind::Text { writable: true }, read_write(get, set))
    }

    /// A memory of `cells` cells of `bits` bits. The closures are given a cell's index, and only
    /// ever an index and a value that fit. A scenario's `image` fills the memory called `data`.
    pub fn memory(
        &mut self,
        name: &str,
        doc: &str,
        (cells, bits): (u32, u32),
        get: impl Fn(&D, usize) -> u32 + Send + 'static,
        set: impl Fn(&mut D, usize, u32) + Send + 'static,
    ) -> Property {
        let accessor = Accessor {
            get: Box::new(move |device, _, cell| get(device, cell as usize).into_value()),
            set: Some(Box::new(move |device, _, cell, value| {
                set(device, cell as usize, u32::from_value(value));
            })),
        };
        self.declare(name, doc, PropertyKind::Memory { cells, bits }, accessor)
    }

    /// Adds a part to the device's panel.
    pub fn panel(&mut self, part: Part) {
        self.board.part(part);
    }

    /// Adds a slider that moves in steps from the low end of the range of `value`.
    pub fn stepped_slider(&mut self, value: Property, step: impl Number) {
        self.panel(Part::Slider { value });
        self.board.slider_step(value.0, step.to_steps());
    }

    /// Says that two pins carry I2C, so that traces can decode it.
    pub fn i2c(&mut self, scl: Pin, sda: Pin) {
        self.board.protocol(Protocol::I2c { scl: scl.0, sda: sda.0 });
    }

    /// Says that a pin carries UART frames, so that traces can decode them.
    pub fn uart(&mut self, pin: Pin, baud: u32, data_bits: u32, parity: Parity) {
        self.board.protocol(Protocol::Uart { pin: pin.0, baud, data_bits, parity });
    }

    /// Says that pins carry SPI or Microwire, so that it is decoded. An
    /// [`SpiTarget`](crate::protocol::SpiTarget) says so itself.
    pub fn spi(&mut self, select: Pin, clock: Pin, input: Pin, output: Option<Pin>, mode: SpiMode) {
        self.board.protocol(match output {
            Some(output) if mode == SpiMode::MICROWIRE => {
                Protocol::Microwire { select: select.0, clock: clock.0, input: input.0, output: output.0 }
            }
            _ => Protocol::Spi {
                select: select.0,
                clock: clock.0,
                input: input.0,
                output: output.map(|pin| pin.0),
                select_high: mode.select_high,
                sample_rising: mode.sample == Edge::Rising,
            },
        });
    }

    /// Says that a pin carries 1-Wire, so that it is decoded.
    pub fn one_wire(&mut self, pin: Pin) {
        self.board.protocol(Protocol::OneWire { pin: pin.0 });
    }

    /// Says that pins are an HD44780's bus, so that it is decoded. D1 to D7 are the pins after `d0`.
    pub fn hd44780(&mut self, rs: Pin, rw: Pin, e: Pin, d0: Pin) {
        self.board.protocol(Protocol::Hd44780 { rs: rs.0, rw: rw.0, e: e.0, d0: d0.0 });
    }

    /// Says that a pin is a transmitter's antenna, so that `run --pulses` records it. Drive it high
    /// while the carrier is on, and only pull it down otherwise.
    pub fn antenna(&mut self, pin: Pin) {
        self.board.protocol(Protocol::Antenna { pin: pin.0 });
    }

    /// An error unless `holds`, for `?` in [`Device::new`].
    pub fn require(&self, holds: bool, key: &str, cause: impl Into<String>) -> Result<(), SetupError> {
        if holds { Ok(()) } else { Err(SetupError::new(key, cause)) }
    }
}

fn read_write<D, T: PropertyType>(
    get: impl Fn(&D, Time) -> T + Send + 'static,
    set: impl Fn(&mut D, &mut Context<'_>, T) + Send + 'static,
) -> Accessor<D> {
    Accessor {
        get: Box::new(move |device, now, _| get(device, now).into_value()),
        set: Some(Box::new(move |device, ctx, _, value| set(device, ctx, T::from_value(value)))),
    }
}
