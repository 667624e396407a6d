//! The C ABI between marc4twin and a plugin.
//!
//! A plugin is a shared library that exports `const Marc4Plugin *marc4_plugin(void)`.
//!
//! **Growth.** The version changes only if compiled plugins would break. Otherwise a struct grows
//! at its end, and its `size` says how much of it its maker knew: the host takes a missing field of
//! a plugin's struct as zero, and a plugin checks `size` before it uses a field newer than itself.
//! What `Marc4DeviceType`, `Marc4Setup` and `Marc4Context` have gained stands in the `Marc4Full`
//! struct that starts with each.
//!
//! **Lifetimes.** The plugin table, and all that it points at, belongs to the plugin and lasts
//! until the library is unloaded. Every other pointer is lent for one call, and whoever wants the
//! data afterwards copies it. Text is UTF-8 and ends with a NUL.
//!
//! **Threads.** Calls to one device never overlap, but may come from different threads. Different
//! devices run at the same time, so they must share nothing that changes. Nothing may unwind
//! out of a call.

pub mod convert;

use std::ffi::{c_char, c_void};

/// The version of the ABI that this is.
pub const MARC4_ABI_VERSION: u32 = 1;

/// A plain number.
pub const MARC4_UNIT_COUNT: u32 = 0;
/// Nanoseconds.
pub const MARC4_UNIT_TIME: u32 = 1;
/// Microhertz.
pub const MARC4_UNIT_FREQUENCY: u32 = 2;
/// Microvolts.
pub const MARC4_UNIT_VOLTAGE: u32 = 3;
/// Nanoamperes.
pub const MARC4_UNIT_CURRENT: u32 = 4;
/// Thousandths of a degree Celsius.
pub const MARC4_UNIT_TEMPERATURE: u32 = 5;
/// Parts per million.
pub const MARC4_UNIT_RATIO: u32 = 6;
/// Milliohms.
pub const MARC4_UNIT_RESISTANCE: u32 = 7;
/// Microwatts.
pub const MARC4_UNIT_POWER: u32 = 8;
/// Nanoampere-hours.
pub const MARC4_UNIT_CHARGE: u32 = 9;
/// Billionths of a plain number.
pub const MARC4_UNIT_DECIMAL: u32 = 10;

/// SPI: the pins are select, clock, input and, if there is one, output.
pub const MARC4_BUS_SPI: u32 = 0;
/// Microwire: the pins are select, clock, input and output.
pub const MARC4_BUS_MICROWIRE: u32 = 1;
/// 1-Wire, on one pin.
pub const MARC4_BUS_ONE_WIRE: u32 = 2;
/// An HD44780's bus: the pins are RS, RW, E and D0, which is the first of eight pins in a row.
pub const MARC4_BUS_HD44780: u32 = 3;
/// A transmitter's antenna: one pin, which is high while the carrier is on and otherwise pulled down.
pub const MARC4_BUS_ANTENNA: u32 = 4;
/// A flag of SPI: a 1 selects.
pub const MARC4_SPI_SELECT_HIGH: u32 = 1;
/// A flag of SPI: bits are taken as the clock falls.
pub const MARC4_SPI_SAMPLE_FALLING: u32 = 2;

/// A pin that the device senses.
pub const MARC4_PIN_INPUT: u32 = 0;
/// A pin that the device drives and is not told about.
pub const MARC4_PIN_OUTPUT: u32 = 1;
/// A pin that the device drives and senses.
pub const MARC4_PIN_BOTH: u32 = 2;

/// As a drive, lets the net go. As a level, the net is floating.
pub const MARC4_RELEASED: u32 = 0;
/// Ground.
pub const MARC4_LOW: u32 = 1;
/// The supply.
pub const MARC4_HIGH: u32 = 2;
/// A drive that pulls the net up unless something holds it.
pub const MARC4_PULL_UP: u32 = 3;
/// A drive that pulls the net down unless something holds it.
pub const MARC4_PULL_DOWN: u32 = 4;
/// A voltage, given beside it.
pub const MARC4_VOLTS: u32 = 5;
/// The level of a net whose drivers disagree.
pub const MARC4_CONTENTION: u32 = 6;

/// Two pins are apart.
pub const MARC4_SWITCH_OPEN: u32 = 0;
/// Two pins' nets act as one.
pub const MARC4_SWITCH_CLOSED: u32 = 1;
/// Current can flow only from the first pin to the second.
pub const MARC4_SWITCH_DIODE: u32 = 2;

/// No parity bit.
pub const MARC4_PARITY_NONE: u32 = 0;
/// Even parity.
pub const MARC4_PARITY_EVEN: u32 = 1;
/// Odd parity.
pub const MARC4_PARITY_ODD: u32 = 2;

/// Dots: `property` is bytes, one for each dot, row by row, from 0 (off) to 255 (on).
pub const MARC4_PART_PIXELS: u32 = 0;
/// Digits: `property` is bytes, one for each digit, with segments a to g and the point in bits 0 to 7.
pub const MARC4_PART_SEGMENTS: u32 = 1;
/// The value of a flag, number or text.
pub const MARC4_PART_TEXT: u32 = 2;
/// A lamp: `property` is a flag, or a ratio for its brightness.
pub const MARC4_PART_LAMP: u32 = 3;
/// A key: `property` is a writable flag, and its name is the label.
pub const MARC4_PART_KEY: u32 = 4;
/// A slider: `property` is a writable number.
pub const MARC4_PART_SLIDER: u32 = 5;
/// A memory in hex.
pub const MARC4_PART_MEMORY: u32 = 6;
/// A terminal: `property` is the text shown.
pub const MARC4_PART_TERMINAL: u32 = 7;
/// A colour display: `property` is bytes, with red, green and blue for each pixel, row by row.
pub const MARC4_PART_PICTURE: u32 = 8;
/// The last lines of a text.
pub const MARC4_PART_LOG: u32 = 9;

/// What `marc4_plugin` returns.
#[repr(C)]
pub struct Marc4Plugin {
    /// `MARC4_ABI_VERSION`. The host accepts no other.
    pub abi_version: u32,
    /// The size of this struct.
    pub size: u32,
    /// Pointers to the device types.
    pub types: *const *const Marc4DeviceType,
    /// How many there are.
    pub type_count: usize,
}

/// qFORTH source that `$INCLUDE` can find. This struct never grows.
#[repr(C)]
pub struct Marc4Driver {
    /// The name after `$INCLUDE`.
    pub name: *const c_char,
    /// The source.
    pub source: *const c_char,
}

/// A type of device. `name`, `summary` and the first four callbacks are required, and the rest
/// may be null. `device` is what `create` returned.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Marc4DeviceType {
    /// The size of this struct.
    pub size: u32,
    /// What a scenario writes after `type:`.
    pub name: *const c_char,
    /// What it is, in one line.
    pub summary: *const c_char,
    /// Reads the settings, declares the device and returns it; or calls `refuse` and returns null.
    /// It must ask for every setting that it has, and must succeed when none is given.
    pub create: Option<unsafe extern "C" fn(setup: *mut Marc4Setup) -> *mut c_void>,
    /// Frees the device.
    pub destroy: Option<unsafe extern "C" fn(device: *mut c_void)>,
    /// Gives the device's whole state to `reply->bytes`. The host saves pins and timers itself.
    pub save: Option<unsafe extern "C" fn(device: *mut c_void, reply: *mut Marc4Reply)>,
    /// Takes back what `save` gave in a device with the same settings. The bytes may come from a
    /// damaged file: if they are not usable, it changes nothing and returns false.
    pub restore: Option<unsafe extern "C" fn(device: *mut c_void, data: *const u8, length: usize) -> bool>,
    /// The supply came or went; every run starts with it coming. After a cut the host releases the
    /// pins, stops the timers and calls only `get` and `set`, unless the device keeps running.
    pub power: Option<unsafe extern "C" fn(device: *mut c_void, ctx: *mut Marc4Context, on: bool)>,
    /// The chip was reset. Only a device with a port is told, and it is told after power-on too.
    pub reset: Option<unsafe extern "C" fn(device: *mut c_void, ctx: *mut Marc4Context)>,
    /// The core fell asleep or woke. It is called only after `watch_sleep`.
    pub sleep: Option<unsafe extern "C" fn(device: *mut c_void, ctx: *mut Marc4Context, asleep: bool)>,
    /// The supply voltage changed while the power stayed on.
    pub supply: Option<unsafe extern "C" fn(device: *mut c_void, ctx: *mut Marc4Context)>,
    /// `IN` from one of its ports. Returns a nibble.
    pub read: Option<unsafe extern "C" fn(device: *mut c_void, ctx: *mut Marc4Context, port: u8) -> u8>,
    /// `OUT` of a nibble to one of its ports.
    pub write: Option<unsafe extern "C" fn(device: *mut c_void, ctx: *mut Marc4Context, port: u8, value: u8)>,
    /// Nets changed together. Bit n of `changed` is set if pin n's level changed in any way, and
    /// `before` is what `ctx->levels` was.
    pub pins:
        Option<unsafe extern "C" fn(device: *mut c_void, ctx: *mut Marc4Context, changed: u64, before: u64)>,
    /// One of its timers fired.
    pub timer: Option<unsafe extern "C" fn(device: *mut c_void, ctx: *mut Marc4Context, timer: u32)>,
    /// Gives a property's value at time `now` to `reply`, and changes nothing. `cell` is the index
    /// in a memory, and otherwise 0. It is required of a device that has properties.
    pub get: Option<
        unsafe extern "C" fn(device: *mut c_void, now: u64, property: u32, cell: u32, reply: *mut Marc4Reply),
    >,
    /// Sets a writable property to `number`, which is in its range, or to `text`.
    pub set: Option<
        unsafe extern "C" fn(
            device: *mut c_void,
            ctx: *mut Marc4Context,
            property: u32,
            cell: u32,
            number: i64,
            text: *const u8,
            text_length: usize,
        ),
    >,
    /// What the model leaves out or assumes.
    pub notes: *const c_char,
    /// Its qFORTH drivers.
    pub drivers: *const Marc4Driver,
    /// How many there are.
    pub driver_count: usize,
}

/// A part of a panel. Fields that its kind does not use are 0.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct Marc4Part {
    /// The size of this struct.
    pub size: u32,
    /// A `MARC4_PART_` value.
    pub kind: u32,
    /// The property that it shows or sets.
    pub property: u32,
    /// Pixels and picture: the columns.
    pub width: u32,
    /// Pixels and picture: the rows.
    pub height: u32,
    /// Pixels: the columns between gaps.
    pub cell_width: u32,
    /// Pixels: the rows between gaps.
    pub cell_height: u32,
    /// Key: its row in the grid.
    pub row: u32,
    /// Key: its column in the grid.
    pub column: u32,
    /// Lamp: its colour as 0xRRGGBB.
    pub colour: u32,
    /// Terminal: the writable text property that takes what is typed.
    pub input: u32,
}

/// The host's side of `create`. `doc` is one line for the manual. Pins, properties, timers and
/// rules are each numbered from 0 as they are declared. A setting that is wrong reads as its
/// default, and the host reports it. Text that a call returns lasts until `create` returns.
#[repr(C)]
pub struct Marc4Setup {
    /// The size of this struct.
    pub size: u32,
    /// Whether the system clock goes on while the core sleeps.
    pub clock_runs_in_sleep: bool,
    /// The system clock after a reset, in microhertz. A machine cycle is two of its periods.
    pub system_clock: u64,
    /// The watch crystal in microhertz.
    pub crystal: u64,
    /// The nominal supply in microvolts.
    pub supply: i64,
    /// The host's own.
    pub host: *mut c_void,
    /// A setting that is a number of a `MARC4_UNIT_`.
    pub number: unsafe extern "C" fn(
        setup: *mut Marc4Setup,
        name: *const c_char,
        doc: *const c_char,
        unit: u32,
        initial: i64,
        min: i64,
        max: i64,
    ) -> i64,
    /// A setting that is true or false.
    pub flag: unsafe extern "C" fn(
        setup: *mut Marc4Setup,
        name: *const c_char,
        doc: *const c_char,
        initial: bool,
    ) -> bool,
    /// A setting that is one of `choices`, which has one to a line. Returns its index.
    pub choice: unsafe extern "C" fn(
        setup: *mut Marc4Setup,
        name: *const c_char,
        doc: *const c_char,
        choices: *const c_char,
        initial: u32,
    ) -> u32,
    /// A setting that is any text.
    pub text: unsafe extern "C" fn(
        setup: *mut Marc4Setup,
        name: *const c_char,
        doc: *const c_char,
        initial: *const c_char,
    ) -> *const c_char,
    /// A setting that is a list, with one item to a line.
    pub list: unsafe extern "C" fn(
        setup: *mut Marc4Setup,
        name: *const c_char,
        doc: *const c_char,
        initial: *const c_char,
    ) -> *const c_char,
    /// A setting that names a text file. Returns the file's text, which is empty if none is named.
    pub file: unsafe extern "C" fn(
        setup: *mut Marc4Setup,
        name: *const c_char,
        doc: *const c_char,
    ) -> *const c_char,
    /// Whether the scenario gives the setting of this name.
    pub is_set: unsafe extern "C" fn(setup: *mut Marc4Setup, name: *const c_char) -> bool,
    /// Whether the scenario connects the pin of this name.
    pub is_connected: unsafe extern "C" fn(setup: *mut Marc4Setup, name: *const c_char) -> bool,
    /// Declares one of at most 64 pins; `direction` is a `MARC4_PIN_` value.
    pub pin: unsafe extern "C" fn(
        setup: *mut Marc4Setup,
        name: *const c_char,
        doc: *const c_char,
        direction: u32,
    ) -> u32,
    /// Takes port 0 to 15 of the I/O bus.
    pub port: unsafe extern "C" fn(setup: *mut Marc4Setup, port: u32),
    /// Documents a register.
    pub describe_register:
        unsafe extern "C" fn(setup: *mut Marc4Setup, name: *const c_char, doc: *const c_char),
    /// Declares a property that is the number 0 or 1.
    pub flag_property: unsafe extern "C" fn(
        setup: *mut Marc4Setup,
        name: *const c_char,
        doc: *const c_char,
        writable: bool,
    ) -> u32,
    /// Declares a property that is a number of a `MARC4_UNIT_`. The range limits writes.
    pub number_property: unsafe extern "C" fn(
        setup: *mut Marc4Setup,
        name: *const c_char,
        doc: *const c_char,
        unit: u32,
        writable: bool,
        min: i64,
        max: i64,
    ) -> u32,
    /// Declares a property that is text.
    pub text_property: unsafe extern "C" fn(
        setup: *mut Marc4Setup,
        name: *const c_char,
        doc: *const c_char,
        writable: bool,
    ) -> u32,
    /// Declares a property that is bytes for a panel part to draw.
    pub bytes_property:
        unsafe extern "C" fn(setup: *mut Marc4Setup, name: *const c_char, doc: *const c_char) -> u32,
    /// Declares a writable memory with cells of 1 to 32 bits.
    pub memory_property: unsafe extern "C" fn(
        setup: *mut Marc4Setup,
        name: *const c_char,
        doc: *const c_char,
        cells: u32,
        bits: u32,
    ) -> u32,
    /// Declares a kind of finding, which scenarios count as `findings.NAME`.
    pub rule: unsafe extern "C" fn(setup: *mut Marc4Setup, name: *const c_char, doc: *const c_char) -> u32,
    /// Declares a timer, which starts stopped.
    pub timer: unsafe extern "C" fn(setup: *mut Marc4Setup) -> u32,
    /// Adds a part to the panel.
    pub part: unsafe extern "C" fn(setup: *mut Marc4Setup, part: *const Marc4Part),
    /// Says that two pins carry I2C, so that traces can decode it.
    pub i2c: unsafe extern "C" fn(setup: *mut Marc4Setup, scl: u32, sda: u32),
    /// Says that a pin carries UART frames; `parity` is a `MARC4_PARITY_` value.
    pub uart: unsafe extern "C" fn(setup: *mut Marc4Setup, pin: u32, baud: u32, data_bits: u32, parity: u32),
    /// Says that the device goes on while the board's power is off.
    pub keeps_running: unsafe extern "C" fn(setup: *mut Marc4Setup),
    /// Says why the device cannot be made. `key` is the setting or pin at fault, or null, and
    /// `line` is the line at fault in the file that the setting names, or 0.
    pub refuse:
        unsafe extern "C" fn(setup: *mut Marc4Setup, key: *const c_char, cause: *const c_char, line: u32),
    /// Says that a property changes with the time alone, between callbacks. Checks then find its
    /// changes by calling `get` with times to come, up to the next timer. One with a unit must move one way.
    pub drifts: unsafe extern "C" fn(setup: *mut Marc4Setup, property: u32),
}

/// The host's side of a callback. A bad handle or a time that is past fails the run.
#[repr(C)]
pub struct Marc4Context {
    /// The size of this struct.
    pub size: u32,
    /// Nanoseconds since the board was first powered.
    pub now: u64,
    /// Bit n is what pin n reads. The device's own drives show once the callback has returned.
    pub levels: u64,
    /// The host's own.
    pub host: *mut c_void,
    /// Sets what a pin does to its net, from `MARC4_RELEASED` to `MARC4_VOLTS`.
    pub drive: unsafe extern "C" fn(ctx: *mut Marc4Context, pin: u32, drive: u32, microvolts: i64),
    /// Returns the level of a pin's net, and stores its voltage if `microvolts` is not null.
    pub level: unsafe extern "C" fn(ctx: *mut Marc4Context, pin: u32, microvolts: *mut i64) -> u32,
    /// Joins or parts two pins; `state` is a `MARC4_SWITCH_` value.
    pub set_switch: unsafe extern "C" fn(ctx: *mut Marc4Context, first: u32, second: u32, state: u32),
    /// Calls `pins` only for changes of these pins. At power-on they are all but the outputs.
    pub listen: unsafe extern "C" fn(ctx: *mut Marc4Context, pins: u64),
    /// Makes a timer fire at the instant `at`, in place of any time it had.
    pub set_timer: unsafe extern "C" fn(ctx: *mut Marc4Context, timer: u32, at: u64),
    /// Stops a timer, if it is running.
    pub cancel_timer: unsafe extern "C" fn(ctx: *mut Marc4Context, timer: u32),
    /// Requests an interrupt of level 0 to 7.
    pub interrupt: unsafe extern "C" fn(ctx: *mut Marc4Context, level: u32),
    /// Resets the chip and keeps it from running, or lets it go. Both at once make a pulse.
    pub hold_reset: unsafe extern "C" fn(ctx: *mut Marc4Context, held: bool),
    /// Turns calls of `sleep` on or off. They are off at power-on.
    pub watch_sleep: unsafe extern "C" fn(ctx: *mut Marc4Context, watch: bool),
    /// Whether the core is asleep.
    pub is_asleep: unsafe extern "C" fn(ctx: *mut Marc4Context) -> bool,
    /// The supply in microvolts; 0 while the power is off.
    pub supply: unsafe extern "C" fn(ctx: *mut Marc4Context) -> i64,
    /// Sets the current that the device draws from now on.
    pub draw_current: unsafe extern "C" fn(ctx: *mut Marc4Context, nanoamps: i64),
    /// The next of the device's own random numbers, which the scenario's seed fixes.
    pub random: unsafe extern "C" fn(ctx: *mut Marc4Context) -> u64,
    /// Reports that a rule was broken. A good cause gives the measured value and the limit.
    pub finding: unsafe extern "C" fn(ctx: *mut Marc4Context, rule: u32, cause: *const c_char),
    /// Fails the run, because the device cannot go on.
    pub fail: unsafe extern "C" fn(ctx: *mut Marc4Context, cause: *const c_char),
}

/// A steady train of ticks. With `P` as 10 to the 15th, the oscillator has made
/// `((now - start) * microhertz + phase) / P` edges, and the clock ticks on edge `first` and on
/// every `divisor`-th after it. This struct never grows.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct Marc4Clock {
    /// The oscillator's frequency; 0 if the clock is stopped.
    pub microhertz: u64,
    /// The instant from which its edges are counted.
    pub start: u64,
    /// How far it was into a period then, out of `P`.
    pub phase: u64,
    /// The edge that is the first tick.
    pub first: u64,
    /// The edges from one tick to the next.
    pub divisor: u64,
}

/// A device type with all the callbacks that there are. List `&type.base` in the table, and set
/// `base.size` to the size of this struct.
#[repr(C)]
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Marc4FullDeviceType {
    /// The callbacks that every host knows.
    pub base: Marc4DeviceType,
    /// The system clock has another rate, or does something else in sleep. It may be null.
    pub clock: Option<unsafe extern "C" fn(device: *mut c_void, ctx: *mut Marc4Context)>,
    /// After a power-on, every device has had `power` and `reset`, and the nets have settled. It may be null.
    pub settled: Option<unsafe extern "C" fn(device: *mut c_void, ctx: *mut Marc4Context)>,
}

/// A setup with all the services that there are. A `Marc4Setup` whose `size` reaches past one of
/// these fields can be cast to this struct to use it, and the field is then not null.
#[repr(C)]
#[non_exhaustive]
pub struct Marc4FullSetup {
    /// The services that every host has.
    pub base: Marc4Setup,
    /// A setting that every board must give, and that names a file for `read_file`. Returns the
    /// name, which is empty if the type is only being described.
    pub file_name: Option<
        unsafe extern "C" fn(
            setup: *mut Marc4Setup,
            name: *const c_char,
            doc: *const c_char,
        ) -> *const c_char,
    >,
    /// Reads `file`, from the folder of the scenario that gives `setting`. Returns whether it could,
    /// and points `data` and `length` at the content or else at the cause, until `create` returns.
    pub read_file: Option<
        unsafe extern "C" fn(
            setup: *mut Marc4Setup,
            setting: *const c_char,
            file: *const c_char,
            data: *mut *const u8,
            length: *mut usize,
        ) -> bool,
    >,
    /// Says how far a property's slider moves in one step.
    pub slider_step: Option<unsafe extern "C" fn(setup: *mut Marc4Setup, property: u32, step: i64)>,
    /// Says that `count` pins carry a `MARC4_BUS_` kind of bus, so that it is decoded. `flags` are
    /// those of that kind, or 0. A host ignores a kind that it does not know.
    pub bus: Option<
        unsafe extern "C" fn(setup: *mut Marc4Setup, kind: u32, pins: *const u32, count: usize, flags: u32),
    >,
}

/// A context with all the services that there are. A `Marc4Context` whose `size` reaches past one
/// of these fields can be cast to this struct to use it, and the field is then not null.
#[repr(C)]
#[non_exhaustive]
pub struct Marc4FullContext {
    /// The services that every host has.
    pub base: Marc4Context,
    /// Stores the system clock as it is now, and returns whether it goes on while the core sleeps.
    pub system_clock: Option<unsafe extern "C" fn(ctx: *mut Marc4Context, clock: *mut Marc4Clock) -> bool>,
    /// Changes the system clock, to between 0.5 Hz and 2 GHz, once the callback has returned.
    pub set_system_clock:
        Option<unsafe extern "C" fn(ctx: *mut Marc4Context, microhertz: u64, runs_in_sleep: bool)>,
    /// Puts a clock on a pin's net. The net's level stays, and `pins` tells the other devices on it.
    pub drive_clock: Option<unsafe extern "C" fn(ctx: *mut Marc4Context, pin: u32, clock: *const Marc4Clock)>,
    /// Stores the clock that is on a pin's net, which is a stopped one if there is none.
    pub pin_clock: Option<unsafe extern "C" fn(ctx: *mut Marc4Context, pin: u32, clock: *mut Marc4Clock)>,
}

impl From<Marc4DeviceType> for Marc4FullDeviceType {
    /// With null for every other callback.
    fn from(base: Marc4DeviceType) -> Self {
        Self { base: Marc4DeviceType { size: size_of::<Self>() as u32, ..base }, clock: None, settled: None }
    }
}

impl From<Marc4Setup> for Marc4FullSetup {
    /// With null for every other service, which the host must then fill in.
    fn from(base: Marc4Setup) -> Self {
        let base = Marc4Setup { size: size_of::<Self>() as u32, ..base };
        Self { base, file_name: None, read_file: None, slider_step: None, bus: None }
    }
}

impl From<Marc4Context> for Marc4FullContext {
    /// With null for every other service, which the host must then fill in.
    fn from(base: Marc4Context) -> Self {
        Self {
            base: Marc4Context { size: size_of::<Self>() as u32, ..base },
            system_clock: None,
            set_system_clock: None,
            drive_clock: None,
            pin_clock: None,
        }
    }
}

/// Where `get` and `save` put their answer.
#[repr(C)]
pub struct Marc4Reply {
    /// The size of this struct.
    pub size: u32,
    /// The host's own.
    pub host: *mut c_void,
    /// Answers with a number.
    pub number: unsafe extern "C" fn(reply: *mut Marc4Reply, number: i64),
    /// Answers with bytes, or with text that needs no NUL. A further call adds to them.
    pub bytes: unsafe extern "C" fn(reply: *mut Marc4Reply, data: *const u8, length: usize),
    /// Fails the run, because the device cannot answer.
    pub fail: unsafe extern "C" fn(reply: *mut Marc4Reply, cause: *const c_char),
}
