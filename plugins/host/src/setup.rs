//! `Marc4Setup`, served by a recorder.
//!
//! The functions here are unsafe for one reason: a plugin must pass back the table that it was
//! given, during `create`, with valid text.

use std::ffi::{CString, c_char};

use marc4_sdk::abi::convert::{from_c, part_from_c, slice, to_c};
use marc4_sdk::abi::{self, Marc4FullSetup, Marc4Part, Marc4Setup};
use marc4_sdk::declaration::{Declare, Named, PropertyKind, Protocol, SettingKind};
use marc4_sdk::{Direction, Parity, SetupError, Unit};

use crate::device_type::read_sized;

struct Server<'a> {
    board: &'a mut dyn Declare,
    /// Text that has been returned to the plugin.
    lent: Vec<CString>,
    lent_files: Vec<Vec<u8>>,
}

/// Lends `create` a setup table that leads to `board`.
pub(crate) fn with_setup<T>(board: &mut dyn Declare, create: impl FnOnce(*mut Marc4Setup) -> T) -> T {
    let info = board.board();
    let mut server = Server { board, lent: Vec::new(), lent_files: Vec::new() };
    let mut setup = Marc4FullSetup::from(Marc4Setup {
        size: size_of::<Marc4Setup>() as u32,
        clock_runs_in_sleep: info.clock_runs_in_sleep,
        system_clock: info.system_clock.as_microhertz(),
        crystal: info.crystal.as_microhertz(),
        supply: info.supply.as_microvolts(),
        host: (&raw mut server).cast(),
        number,
        flag,
        choice,
        text,
        list,
        file,
        is_set,
        is_connected,
        pin,
        port,
        describe_register,
        flag_property,
        number_property,
        text_property,
        bytes_property,
        memory_property,
        rule,
        timer,
        part,
        i2c,
        uart,
        keeps_running,
        refuse,
        drifts,
    });
    setup.file_name = Some(file_name);
    setup.read_file = Some(read_file);
    setup.slider_step = Some(slider_step);
    setup.bus = Some(bus);
    create((&raw mut setup).cast())
}

impl Server<'_> {
    fn text_setting(&mut self, setting: Named<SettingKind>) -> *const c_char {
        self.lent.push(to_c(&self.board.setting(setting).text()));
        self.lent[self.lent.len() - 1].as_ptr()
    }

    /// `value`; or, if a code named nothing, a refusal and a stand-in to go on with.
    fn known<T>(&mut self, value: Option<T>, noun: &str, code: u32, stand_in: T) -> T {
        value.unwrap_or_else(|| {
            self.board
                .refuse(SetupError::new("", format!("its declaration is wrong: there is no {noun} {code}")));
            stand_in
        })
    }

    fn bus(&mut self, kind: u32, pins: &[u32], flags: u32) {
        let protocol = match (kind, pins) {
            (abi::MARC4_BUS_SPI, &[select, clock, input] | &[select, clock, input, _]) => Protocol::Spi {
                select,
                clock,
                input,
                output: pins.get(3).copied(),
                select_high: flags & abi::MARC4_SPI_SELECT_HIGH != 0,
                sample_rising: flags & abi::MARC4_SPI_SAMPLE_FALLING == 0,
            },
            (abi::MARC4_BUS_MICROWIRE, &[select, clock, input, output]) => {
                Protocol::Microwire { select, clock, input, output }
            }
            (abi::MARC4_BUS_ONE_WIRE, &[pin]) => Protocol::OneWire { pin },
            (abi::MARC4_BUS_HD44780, &[rs, rw, e, d0]) => Protocol::Hd44780 { rs, rw, e, d0 },
            (abi::MARC4_BUS_ANTENNA, &[pin]) => Protocol::Antenna { pin },
            (..=abi::MARC4_BUS_ANTENNA, _) => {
                let cause = format!("its declaration is wrong: bus {kind} cannot have {} pins", pins.len());
                return self.board.refuse(SetupError::new("", cause));
            }
            _ => return,
        };
        self.board.protocol(protocol);
    }

    fn unit(&mut self, code: u32) -> Unit {
        self.known(Unit::of_code(code), "unit", code, Unit::Count)
    }
}

/// The arguments before the semicolon are C text, and are `String`s in the body.
macro_rules! services {
    ($(fn $name:ident($server:ident $(, $text:ident)*; $($argument:ident: $type:ty),*) $(-> $result:ty)? $body:block)*) => {$(
        unsafe extern "C" fn $name(setup: *mut Marc4Setup $(, $text: *const c_char)* $(, $argument: $type)*) $(-> $result)? {
            // SAFETY: see the module's note and `with_setup`.
            let $server = unsafe { &mut *(*setup).host.cast::<Server<'_>>() };
            $(
                // SAFETY: see the module's note.
                let $text = unsafe { from_c($text) };
            )*
            $body
        }
    )*};
}

services! {
    fn number(server, name, doc; unit: u32, default: i64, min: i64, max: i64) -> i64 {
        let kind = SettingKind::Number { unit: server.unit(unit), default, min, max };
        server.board.setting(Named::new(&name, &doc, kind)).number()
    }
    fn flag(server, name, doc; default: bool) -> bool {
        server.board.setting(Named::new(&name, &doc, SettingKind::Flag { default })).number() != 0
    }
    fn choice(server, name, doc, choices; default: u32) -> u32 {
        let kind = SettingKind::Choice { choices: choices.lines().map(str::to_owned).collect(), default };
        server.board.setting(Named::new(&name, &doc, kind)).number() as u32
    }
    fn text(server, name, doc, default;) -> *const c_char {
        server.text_setting(Named::new(&name, &doc, SettingKind::Text { default }))
    }
    fn list(server, name, doc, default;) -> *const c_char {
        server.text_setting(Named::new(&name, &doc, SettingKind::List { default }))
    }
    fn file(server, name, doc;) -> *const c_char { server.text_setting(Named::new(&name, &doc, SettingKind::File)) }
    fn file_name(server, name, doc;) -> *const c_char {
        server.text_setting(Named::new(&name, &doc, SettingKind::FileName))
    }
    fn read_file(server, setting, file; data: *mut *const u8, length: *mut usize) -> bool {
        let content = server.board.read_file(&setting, &file);
        let was_read = content.is_ok();
        let bytes = content.unwrap_or_else(String::into_bytes);
        // SAFETY: the ABI says that both are writable. The bytes stay in place when their vector moves.
        unsafe {
            *data = bytes.as_ptr();
            *length = bytes.len();
        }
        server.lent_files.push(bytes);
        was_read
    }
    fn slider_step(server; property: u32, step: i64) { server.board.slider_step(property, step) }
    fn is_set(server, name;) -> bool { server.board.is_set(&name) }
    fn is_connected(server, name;) -> bool { server.board.is_connected(&name) }
    fn pin(server, name, doc; code: u32) -> u32 {
        let direction = [Direction::Input, Direction::Output, Direction::Both].get(code as usize).copied();
        let direction = server.known(direction, "direction", code, Direction::Input);
        server.board.pin(Named::new(&name, &doc, direction))
    }
    fn port(server; port: u32) { server.board.port(port) }
    fn describe_register(server, name, doc;) { server.board.register(Named::new(&name, &doc, ())) }
    fn flag_property(server, name, doc; writable: bool) -> u32 {
        server.board.property(Named::new(&name, &doc, PropertyKind::Flag { writable }))
    }
    fn number_property(server, name, doc; unit: u32, writable: bool, min: i64, max: i64) -> u32 {
        let kind = PropertyKind::Number { unit: server.unit(unit), range: writable.then_some((min, max)) };
        server.board.property(Named::new(&name, &doc, kind))
    }
    fn text_property(server, name, doc; writable: bool) -> u32 {
        server.board.property(Named::new(&name, &doc, PropertyKind::Text { writable }))
    }
    fn bytes_property(server, name, doc;) -> u32 { server.board.property(Named::new(&name, &doc, PropertyKind::Bytes)) }
    fn memory_property(server, name, doc; cells: u32, bits: u32) -> u32 {
        server.board.property(Named::new(&name, &doc, PropertyKind::Memory { cells, bits }))
    }
    fn rule(server, name, doc;) -> u32 { server.board.rule(Named::new(&name, &doc, ())) }
    fn timer(server;) -> u32 { server.board.timer() }
    fn part(server; part: *const Marc4Part) {
        // SAFETY: a part starts with its size, and is all integers, for which zero is valid.
        let part = unsafe { read_sized(part) };
        // A part of a kind from a later version is left off the panel, and the device still runs.
        if let Some(part) = part.as_ref().and_then(part_from_c) {
            server.board.part(part);
        }
    }
    fn i2c(server; scl: u32, sda: u32) { server.board.protocol(Protocol::I2c { scl, sda }) }
    fn uart(server; pin: u32, baud: u32, data_bits: u32, code: u32) {
        let parity = [Parity::None, Parity::Even, Parity::Odd].get(code as usize).copied();
        let parity = server.known(parity, "parity", code, Parity::None);
        server.board.protocol(Protocol::Uart { pin, baud, data_bits, parity });
    }
    fn bus(server; kind: u32, pins: *const u32, count: usize, flags: u32) {
        // SAFETY: the ABI says that there are `count` pins.
        server.bus(kind, unsafe { slice(pins, count) }, flags);
    }
    fn drifts(server; property: u32) { server.board.drifts(property) }
    fn keeps_running(server;) { server.board.keeps_running() }
    fn refuse(server, key, cause; line: u32) {
        let error = SetupError::new(key, cause);
        server.board.refuse(if line == 0 { error } else { error.on_line(line) });
    }
}
