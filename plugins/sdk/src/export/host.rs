//! The host as a Rust device reaches it: through the ABI's two tables.

use crate::abi::convert::{drive_to_c, from_c, level_from_c, part_to_c, slice, to_c};
use crate::abi::{self, Marc4Clock, Marc4Context, Marc4FullContext, Marc4FullSetup, Marc4Setup};
use crate::declaration::{Declare, Named, PropertyKind, Protocol, SettingKind};
use crate::{
    BoardInfo, Clock, Current, Direction, Drive, Frequency, Host, Level, Part, SetupError, Switch,
    SystemClock, Time, Value, Voltage,
};

/// Calls one of a table's functions. Temporaries in the arguments last until it returns.
macro_rules! host {
    ($self:ident.$function:ident($($argument:expr),*)) => {
        // SAFETY: the table is valid for as long as `self`, which is the promise made to `new`.
        unsafe { ((*$self.table).$function)($self.table, $($argument),*) }
    };
}

/// As `host!`, for a service of a `Marc4Full` struct. It gives `None` if the host is too old to have it.
macro_rules! newer_host {
    ($self:ident.$function:ident($($argument:expr),*)) => {
        newer_host!(Marc4FullContext, $self.$function($($argument),*))
    };
    ($full:ty, $self:ident.$function:ident($($argument:expr),*)) => {{
        let end = std::mem::offset_of!($full, $function) + size_of::<usize>();
        // SAFETY: as in `host!`; and the field is read only if the table's size reaches past it.
        unsafe {
            let is_there = (*$self.table).size as usize >= end;
            let service = if is_there { (*$self.table.cast::<$full>()).$function } else { None };
            service.map(|service| service($self.table, $($argument),*))
        }
    }};
}

const TOO_OLD: &str = "it sets a clock, which needs a later marc4twin";

pub(super) struct AbiHost {
    table: *mut Marc4Context,
}

impl AbiHost {
    /// # Safety
    /// `table` is the context of a callback that outlasts the result.
    pub(super) unsafe fn new(table: *mut Marc4Context) -> Self {
        Self { table }
    }
}

impl Host for AbiHost {
    #[inline]
    fn drive(&mut self, pin: u32, drive: Drive) {
        let (code, microvolts) = drive_to_c(drive);
        host!(self.drive(pin, code, microvolts));
    }

    fn level(&mut self, pin: u32) -> Level {
        let mut microvolts = 0;
        let code = host!(self.level(pin, &raw mut microvolts));
        level_from_c(code, microvolts)
    }

    fn switch(&mut self, first: u32, second: u32, switch: Switch) {
        host!(self.set_switch(first, second, switch as u32));
    }

    #[inline]
    fn listen(&mut self, pins: u64) {
        host!(self.listen(pins));
    }

    #[inline]
    fn set_timer(&mut self, timer: u32, at: Time) {
        host!(self.set_timer(timer, at.as_nanos()));
    }

    fn cancel_timer(&mut self, timer: u32) {
        host!(self.cancel_timer(timer));
    }

    #[inline]
    fn interrupt(&mut self, level: u32) {
        host!(self.interrupt(level));
    }

    fn hold_reset(&mut self, held: bool) {
        host!(self.hold_reset(held));
    }

    fn watch_sleep(&mut self, watch: bool) {
        host!(self.watch_sleep(watch));
    }

    fn is_asleep(&mut self) -> bool {
        host!(self.is_asleep())
    }

    fn supply(&mut self) -> Voltage {
        Voltage::from_microvolts(host!(self.supply()))
    }

    fn draw_current(&mut self, current: Current) {
        host!(self.draw_current(current.as_nanoamps()));
    }

    fn random(&mut self) -> u64 {
        host!(self.random())
    }

    fn finding(&mut self, rule: u32, cause: &str) {
        host!(self.finding(rule, to_c(cause).as_ptr()));
    }

    fn fail(&mut self, cause: &str) {
        host!(self.fail(to_c(cause).as_ptr()));
    }

    fn system_clock(&mut self) -> SystemClock {
        let mut clock = Marc4Clock::default();
        let runs_in_sleep = newer_host!(self.system_clock(&raw mut clock)).unwrap_or(false);
        SystemClock { clock: clock.into(), runs_in_sleep }
    }

    fn set_system_clock(&mut self, frequency: Frequency, runs_in_sleep: bool) {
        if newer_host!(self.set_system_clock(frequency.as_microhertz(), runs_in_sleep)).is_none() {
            self.fail(TOO_OLD);
        }
    }

    fn drive_clock(&mut self, pin: u32, clock: Clock) {
        let clock = Marc4Clock::from(clock);
        if newer_host!(self.drive_clock(pin, &raw const clock)).is_none() {
            self.fail(TOO_OLD);
        }
    }

    fn pin_clock(&mut self, pin: u32) -> Clock {
        let mut clock = Marc4Clock::default();
        newer_host!(self.pin_clock(pin, &raw mut clock));
        clock.into()
    }
}

pub(super) struct AbiSetup {
    table: *mut Marc4Setup,
    pub(super) properties: Vec<PropertyKind>,
}

impl AbiSetup {
    /// # Safety
    /// `table` is the argument of a `create` that outlasts the result.
    pub(super) unsafe fn new(table: *mut Marc4Setup) -> Self {
        Self { table, properties: Vec::new() }
    }

    /// An older host only does not decode it.
    fn bus(&mut self, kind: u32, pins: &[u32], flags: u32) {
        newer_host!(Marc4FullSetup, self.bus(kind, pins.as_ptr(), pins.len(), flags));
    }
}

impl Declare for AbiSetup {
    fn board(&self) -> BoardInfo {
        // SAFETY: the promise made to `new`.
        let table = unsafe { &*self.table };
        BoardInfo {
            system_clock: Frequency::from_microhertz(table.system_clock),
            crystal: Frequency::from_microhertz(table.crystal),
            clock_runs_in_sleep: table.clock_runs_in_sleep,
            supply: Voltage::from_microvolts(table.supply),
        }
    }

    fn setting(&mut self, setting: Named<SettingKind>) -> Value {
        let texts = [to_c(&setting.name), to_c(&setting.doc)];
        let [name, doc] = texts.each_ref().map(|text| text.as_ptr());
        let text = match setting.kind {
            SettingKind::Number { unit, default, min, max } => {
                return Value::Number(host!(self.number(name, doc, unit as u32, default, min, max)));
            }
            SettingKind::Flag { default } => {
                return Value::Number(host!(self.flag(name, doc, default)).into());
            }
            SettingKind::Choice { choices, default } => {
                return Value::Number(
                    host!(self.choice(name, doc, to_c(&choices.join("\n")).as_ptr(), default)).into(),
                );
            }
            SettingKind::Text { default } => host!(self.text(name, doc, to_c(&default).as_ptr())),
            SettingKind::List { default } => host!(self.list(name, doc, to_c(&default).as_ptr())),
            SettingKind::File => host!(self.file(name, doc)),
            SettingKind::FileName => newer_host!(Marc4FullSetup, self.file_name(name, doc))
                .unwrap_or_else(|| host!(self.text(name, doc, std::ptr::null()))),
        };
        // SAFETY: the host keeps the text until `create` returns.
        Value::Bytes(unsafe { from_c(text) }.into_bytes())
    }

    fn is_set(&mut self, setting: &str) -> bool {
        host!(self.is_set(to_c(setting).as_ptr()))
    }

    fn is_connected(&mut self, pin: &str) -> bool {
        host!(self.is_connected(to_c(pin).as_ptr()))
    }

    fn pin(&mut self, pin: Named<Direction>) -> u32 {
        host!(self.pin(to_c(&pin.name).as_ptr(), to_c(&pin.doc).as_ptr(), pin.kind as u32))
    }

    fn port(&mut self, port: u32) {
        host!(self.port(port));
    }

    fn register(&mut self, register: Named<()>) {
        host!(self.describe_register(to_c(&register.name).as_ptr(), to_c(&register.doc).as_ptr()));
    }

    fn property(&mut self, property: Named<PropertyKind>) -> u32 {
        let texts = [to_c(&property.name), to_c(&property.doc)];
        let [name, doc] = texts.each_ref().map(|text| text.as_ptr());
        self.properties.push(property.kind);
        match property.kind {
            PropertyKind::Flag { writable } => host!(self.flag_property(name, doc, writable)),
            PropertyKind::Number { unit, range } => {
                let (min, max) = range.unwrap_or_default();
                host!(self.number_property(name, doc, unit as u32, range.is_some(), min, max))
            }
            PropertyKind::Text { writable } => host!(self.text_property(name, doc, writable)),
            PropertyKind::Bytes => host!(self.bytes_property(name, doc)),
            PropertyKind::Memory { cells, bits } => host!(self.memory_property(name, doc, cells, bits)),
        }
    }

    fn rule(&mut self, rule: Named<()>) -> u32 {
        host!(self.rule(to_c(&rule.name).as_ptr(), to_c(&rule.doc).as_ptr()))
    }

    fn timer(&mut self) -> u32 {
        host!(self.timer())
    }

    fn part(&mut self, part: Part) {
        host!(self.part(&part_to_c(&part)));
    }

    fn protocol(&mut self, protocol: Protocol) {
        match protocol {
            Protocol::I2c { scl, sda } => host!(self.i2c(scl, sda)),
            Protocol::Uart { pin, baud, data_bits, parity } => {
                host!(self.uart(pin, baud, data_bits, parity as u32));
            }
            Protocol::Spi { select, clock, input, output, select_high, sample_rising } => {
                let pins: Vec<u32> = [select, clock, input].into_iter().chain(output).collect();
                let select_flag = if select_high { abi::MARC4_SPI_SELECT_HIGH } else { 0 };
                let edge_flag = if sample_rising { 0 } else { abi::MARC4_SPI_SAMPLE_FALLING };
                self.bus(abi::MARC4_BUS_SPI, &pins, select_flag | edge_flag);
            }
            Protocol::Microwire { select, clock, input, output } => {
                self.bus(abi::MARC4_BUS_MICROWIRE, &[select, clock, input, output], 0);
            }
            Protocol::OneWire { pin } => self.bus(abi::MARC4_BUS_ONE_WIRE, &[pin], 0),
            Protocol::Hd44780 { rs, rw, e, d0 } => self.bus(abi::MARC4_BUS_HD44780, &[rs, rw, e, d0], 0),
            Protocol::Antenna { pin } => self.bus(abi::MARC4_BUS_ANTENNA, &[pin], 0),
        }
    }

    fn drifts(&mut self, property: u32) {
        host!(self.drifts(property));
    }

    fn keeps_running(&mut self) {
        host!(self.keeps_running());
    }

    fn read_file(&mut self, setting: &str, file: &str) -> Result<Vec<u8>, String> {
        let texts = [to_c(setting), to_c(file)];
        let [setting, file] = texts.each_ref().map(|text| text.as_ptr());
        let mut data = std::ptr::null();
        let mut length = 0;
        let was_read =
            newer_host!(Marc4FullSetup, self.read_file(setting, file, &raw mut data, &raw mut length))
                .ok_or("it reads a file, which needs a later marc4twin")?;
        // SAFETY: the host keeps the bytes until `create` returns.
        let bytes = unsafe { slice(data, length) };
        if was_read { Ok(bytes.to_vec()) } else { Err(String::from_utf8_lossy(bytes).into_owned()) }
    }

    fn slider_step(&mut self, property: u32, step: i64) {
        newer_host!(Marc4FullSetup, self.slider_step(property, step));
    }

    fn refuse(&mut self, error: SetupError) {
        host!(self.refuse(to_c(&error.key).as_ptr(), to_c(&error.cause).as_ptr(), error.line.unwrap_or(0)));
    }
}
