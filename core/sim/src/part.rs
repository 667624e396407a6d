//! A real microcontroller's registers and pins, as its part file describes them.
//!
//! The registers belong to modules, which are devices like any other. A module takes one port of
//! its own for each nibble of a register, and the chip's address decoder leads accesses there.

use std::fmt;

/// A microcontroller that a scenario can name.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Part {
    /// Its name.
    pub name: String,
    /// Other names that it was sold under.
    pub aliases: Vec<String>,
    /// What it is, in one line.
    pub summary: String,
    /// The bytes of ROM for the program.
    pub rom_size: usize,
    /// The bytes of the factory's self-test, which follow the program in a dump of the whole ROM.
    pub self_test_size: usize,
    /// Its pins.
    pub pins: Vec<Pin>,
    /// Its registers. Two share a name if reading and writing reach different things.
    pub registers: Vec<Register>,
}

/// A pin of the package.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pin {
    /// Its name in `mcu.pins`.
    pub name: String,
    /// What it can do.
    pub doc: String,
    /// The module's pin that it is.
    pub owner: Member,
}

/// A register or a pin of a module.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Member {
    /// The module's name in the part file.
    pub module: String,
    /// What the module calls the register or pin.
    pub name: String,
}

/// A register.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Register {
    /// Its name.
    pub name: String,
    /// What it is for.
    pub doc: String,
    /// The port that it is behind.
    pub port: u8,
    /// How it is reached there.
    pub route: Route,
    /// Which way its values go.
    pub access: Access,
    /// Whether it takes two accesses: the low nibble first to write, the high one first to read.
    pub is_byte: bool,
    /// What a reset writes to it.
    pub reset: Option<u8>,
    /// The evidence for its address.
    pub grade: Grade,
    /// Its fields, from the highest bit down.
    pub fields: Vec<Field>,
    /// The module's register that it is. The address switch, which is the decoder's own, has none.
    pub owner: Option<Member>,
}

/// How a register is reached behind its port.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Route {
    /// By a plain `IN` or `OUT`.
    Primary,
    /// By the first access after the port's number has been written to the address switch.
    Auxiliary,
    /// By the first access after this number has been written to the port.
    Sub(u8),
}

/// Which way a register's values go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// It is written. Unless another register is read at its address, it reads back.
    Write,
    /// It is only read.
    Read,
    /// Reads and writes both reach its module, as with a port's pins and its output latch.
    Both,
}

/// Some bits of a register.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Field {
    /// Its name.
    pub name: String,
    /// What its values mean.
    pub doc: String,
    /// Its lowest bit.
    pub low_bit: u8,
    /// How many bits it has.
    pub width: u8,
    /// The evidence for its place and meaning.
    pub grade: Grade,
}

/// How well a fact is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Grade {
    /// Read in a data sheet.
    Documented,
    /// Seen in use in a real ROM.
    SeenInRom,
    /// Recalled, and seen in no source.
    Unverified,
}

impl Grade {
    /// Its letter in a part file.
    pub fn letter(self) -> &'static str {
        match self {
            Self::Documented => "D",
            Self::SeenInRom => "R",
            Self::Unverified => "U",
        }
    }
}

impl fmt::Display for Route {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Primary => f.pad("primary"),
            Self::Auxiliary => f.pad("auxiliary"),
            Self::Sub(number) => f.pad(&format!("sub-register {number:X}h")),
        }
    }
}

impl Field {
    /// Its bits of a register's value.
    pub fn of(&self, value: u8) -> u8 {
        (u32::from(value) >> self.low_bit & ((1 << self.width) - 1)) as u8
    }
}

impl Register {
    /// 4 or 8.
    pub fn width(&self) -> u8 {
        if self.is_byte { 8 } else { 4 }
    }

    /// What is unverified about it: `address`, and the names of fields.
    pub fn unverified(&self) -> Vec<&str> {
        let address = (self.grade == Grade::Unverified).then_some("address");
        let fields = self.fields.iter().filter(|field| field.grade == Grade::Unverified);
        address.into_iter().chain(fields.map(|field| field.name.as_str())).collect()
    }
}

impl Part {
    /// Whether any of its registers is behind `port`.
    pub fn uses_port(&self, port: u8) -> bool {
        self.registers.iter().any(|register| register.port == port)
    }

    /// The port of the address switch, if it has one.
    pub fn address_switch(&self) -> Option<u8> {
        self.registers.iter().find(|register| register.owner.is_none()).map(|register| register.port)
    }

    /// Whether a plain write to `port` chooses a sub-register.
    pub fn has_sub_registers(&self, port: u8) -> bool {
        self.registers.iter().any(|register| register.port == port && matches!(register.route, Route::Sub(_)))
    }

    /// The position of the register that an access reaches.
    pub fn find(&self, port: u8, route: Route, is_write: bool) -> Option<usize> {
        let with_access = |access: Access| {
            let is_meant = |register: &Register| {
                register.port == port && register.route == route && register.access == access
            };
            self.registers.iter().position(is_meant)
        };
        let read_only = if is_write { None } else { with_access(Access::Read) };
        read_only.or_else(|| with_access(Access::Both)).or_else(|| with_access(Access::Write))
    }
}
