//! What a device says about itself. Validation, signals, documentation and panels come from this.

use std::collections::BTreeMap;

use crate::{Frequency, Unit, Voltage};

/// The most pins that a device can have.
pub const MAX_PINS: usize = 64;

/// What a device is told about its board.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BoardInfo {
    /// The system clock as it really runs after a reset. A machine cycle is two of its periods.
    /// Firmware can change it: see [`Device::clock`](crate::Device::clock).
    pub system_clock: Frequency,
    /// The watch crystal as it really runs. It does not stop during sleep.
    pub crystal: Frequency,
    /// Whether the system clock goes on while the core sleeps.
    pub clock_runs_in_sleep: bool,
    /// The nominal supply.
    pub supply: Voltage,
}

impl Default for BoardInfo {
    fn default() -> Self {
        Self {
            system_clock: Frequency::from_hertz(2_000_000),
            crystal: Frequency::from_hertz(32_768),
            clock_runs_in_sleep: false,
            supply: Voltage::from_millivolts(5000),
        }
    }
}

/// Everything that one device has declared, in the order that it did.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Declaration {
    /// Its settings.
    pub settings: Vec<Named<SettingKind>>,
    /// Its pins.
    pub pins: Vec<Named<Direction>>,
    /// Its ports on the I/O bus. A device that has any is on the chip.
    pub ports: Vec<u8>,
    /// Its registers, for documentation.
    pub registers: Vec<Named<()>>,
    /// Its properties.
    pub properties: Vec<Named<PropertyKind>>,
    /// The kinds of finding that it can raise.
    pub rules: Vec<Named<()>>,
    /// The parts of its panel.
    pub panel: Vec<Part>,
    /// The serial protocols on its pins.
    pub protocols: Vec<Protocol>,
    /// How many timers it has.
    pub timers: u32,
    /// The positions of the properties that change with the time alone.
    pub drifting: Vec<u32>,
    /// Whether it goes on while the board's power is off.
    pub keeps_running: bool,
    /// How far a slider moves in one step, by the position of its property. Others move freely.
    pub slider_steps: BTreeMap<u32, i64>,
}

impl Declaration {
    /// The pins that the device listens to at power-on, as a mask.
    pub fn input_pins(&self) -> u64 {
        self.pins.iter().rev().fold(0, |mask, pin| mask << 1 | u64::from(pin.kind != Direction::Output))
    }
}

/// Something with a name and a line of documentation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Named<Kind> {
    /// Its name.
    pub name: String,
    /// What it is for.
    pub doc: String,
    /// The rest.
    pub kind: Kind,
}

impl<Kind> Named<Kind> {
    /// Puts the three together.
    pub fn new(name: &str, doc: &str, kind: Kind) -> Self {
        Self { name: name.to_owned(), doc: doc.to_owned(), kind }
    }
}

/// The values that a setting takes, and its default.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum SettingKind {
    /// A number of steps of a unit, in a range.
    Number { unit: Unit, default: i64, min: i64, max: i64 },
    /// `true` or `false`.
    Flag { default: bool },
    /// One of some words; `default` is an index.
    Choice { choices: Vec<String>, default: u32 },
    /// Any text.
    Text { default: String },
    /// A list of texts, one to a line.
    List { default: String },
    /// The name of a text file, which the host reads.
    File,
    /// The name of a file that the device asks the host for. Every board must give it.
    FileName,
}

/// Which way a pin works.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub enum Direction {
    /// The device senses it.
    Input,
    /// The device drives it, and is not told of its changes.
    Output,
    /// Both.
    Both,
}

/// One of a device's properties, for putting on its panel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Property(pub u32);

/// The values of a property.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum PropertyKind {
    /// `true` or `false`.
    Flag { writable: bool },
    /// Steps of a unit. It is writable if it has a range.
    Number { unit: Unit, range: Option<(i64, i64)> },
    /// Text.
    Text { writable: bool },
    /// Bytes for a panel part to draw. Scenarios do not see them.
    Bytes,
    /// Writable cells of 1 to 32 bits.
    Memory { cells: u32, bits: u32 },
}

impl PropertyKind {
    /// Whether a scenario or a panel can set it.
    pub fn is_writable(self) -> bool {
        match self {
            Self::Flag { writable } | Self::Text { writable } => writable,
            Self::Number { range, .. } => range.is_some(),
            Self::Bytes => false,
            Self::Memory { .. } => true,
        }
    }
}

/// A plain part of a panel. Each shows or sets one property.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Part {
    /// A dot display. `dots` is bytes, one for each dot, row by row: 0 is off and 255 fully on.
    /// A gap is drawn after each `cell_width` columns and `cell_height` rows, if they are not 0.
    Pixels { dots: Property, width: u32, height: u32, cell_width: u32, cell_height: u32 },
    /// Seven-segment digits. `digits` is bytes, one for each digit from the left: bits 0 to 6 are
    /// segments a to g, and bit 7 is the point.
    Segments { digits: Property },
    /// The value of a flag, number or text, beside its name.
    Text { value: Property },
    /// A lamp of colour 0xRRGGBB. `lit` is a flag, or a ratio for its brightness.
    Lamp { lit: Property, colour: u32 },
    /// A key in a grid, labelled with the name of `pressed`, a writable flag.
    Key { pressed: Property, row: u32, column: u32 },
    /// A slider over the range of `value`, a writable number.
    Slider { value: Property },
    /// A memory in hex.
    Memory { cells: Property },
    /// A terminal that shows the text `output` and writes what is typed to the text `input`.
    Terminal { output: Property, input: Property },
    /// A colour display. `colours` is bytes: red, green and blue for each pixel, row by row.
    Picture { colours: Property, width: u32, height: u32 },
    /// The last lines of the text `text`.
    Log { text: Property },
}

/// A UART's parity bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[repr(u32)]
pub enum Parity {
    /// There is none.
    None,
    /// It makes the number of ones even.
    Even,
    /// It makes the number of ones odd.
    Odd,
}

/// A serial protocol that a trace can decode. Pins are positions in [`Declaration::pins`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Protocol {
    /// I2C.
    I2c { scl: u32, sda: u32 },
    /// One direction of a UART.
    Uart { pin: u32, baud: u32, data_bits: u32, parity: Parity },
    /// SPI, or any other clocked input with a line that frames it.
    Spi { select: u32, clock: u32, input: u32, output: Option<u32>, select_high: bool, sample_rising: bool },
    /// Microwire.
    Microwire { select: u32, clock: u32, input: u32, output: u32 },
    /// 1-Wire.
    OneWire { pin: u32 },
    /// The bus of an HD44780. `d0` is the first of eight pins in a row.
    Hd44780 { rs: u32, rw: u32, e: u32, d0: u32 },
    /// A transmitter's antenna, which it drives high while its carrier is on, and never low.
    Antenna { pin: u32 },
}

/// The board's side of a [`Setup`](crate::Setup): [`Recorder`](crate::Recorder), or the ABI on the
/// way to one. Each method that declares something returns its position among its kind.
#[allow(missing_docs)]
pub trait Declare {
    fn board(&self) -> BoardInfo;
    /// Returns a number for a number, flag or choice, and text for the rest.
    fn setting(&mut self, setting: Named<SettingKind>) -> crate::Value;
    fn is_set(&mut self, setting: &str) -> bool;
    fn is_connected(&mut self, pin: &str) -> bool;
    fn pin(&mut self, pin: Named<Direction>) -> u32;
    fn port(&mut self, port: u32);
    fn register(&mut self, register: Named<()>);
    fn property(&mut self, property: Named<PropertyKind>) -> u32;
    fn rule(&mut self, rule: Named<()>) -> u32;
    fn timer(&mut self) -> u32;
    fn part(&mut self, part: Part);
    fn protocol(&mut self, protocol: Protocol);
    fn drifts(&mut self, property: u32);
    fn keeps_running(&mut self);
    fn refuse(&mut self, error: crate::SetupError);
    /// The error is the cause.
    fn read_file(&mut self, _setting: &str, file: &str) -> Result<Vec<u8>, String> {
        Err(format!("this host cannot read {file}"))
    }
    fn slider_step(&mut self, _property: u32, _step: i64) {}
}
