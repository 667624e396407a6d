//! Numbered registers behind one port of the I/O bus.

use serde::{Deserialize, Serialize};

use crate::{Context, Device, Rule, Setup};

/// One row of a device's register table.
#[derive(Clone, Copy, Debug)]
pub struct Register {
    number: u8,
    name: &'static str,
    nibbles: u8,
    doc: &'static str,
}

impl Register {
    /// Register `number`, from 0 to 15, which is 1 to 8 `nibbles` wide.
    pub const fn new(number: u8, name: &'static str, nibbles: u8, doc: &'static str) -> Self {
        assert!(number < 16 && nibbles >= 1 && nibbles <= 8);
        Self { number, name, nibbles, doc }
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
enum Access {
    Idle,
    Selected { register: u8 },
    Writing { register: u8, done: u8, value: u32 },
    Reading { left: u8, value: u32 },
}

/// The registers of an on-chip module, reached as on a real MARC4: firmware writes a register's
/// number to the port, and then writes or reads its nibbles there. Writes go low nibble first and
/// reads high nibble first, which is their order on the stack. A wide register is written whole at
/// its last nibble, and read whole at its first.
///
/// ```
/// use marc4_sdk::protocol::{Register, RegisterFile};
/// use marc4_sdk::{Bench, Context, Device, Setup, SetupError};
///
/// #[derive(serde::Serialize, serde::Deserialize)]
/// struct Latch {
///     registers: RegisterFile,
///     value: u32,
/// }
///
/// impl Device for Latch {
///     const NAME: &'static str = "latch";
///     const SUMMARY: &'static str = "Holds a byte";
///
///     fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
///         setup.port("port", "Its port", 6);
///         let table = [Register::new(0, "VALUE", 2, "The byte")];
///         Ok(Self { registers: RegisterFile::new(setup, &table), value: 0 })
///     }
///
///     fn write(&mut self, ctx: &mut Context<'_>, _port: u8, nibble: u8) {
///         if let Some((_register, value)) = self.registers.write(ctx, nibble) {
///             self.value = value;
///         }
///     }
///
///     fn read(&mut self, ctx: &mut Context<'_>, _port: u8) -> u8 {
///         self.registers.read(ctx, |_register| self.value)
///     }
/// }
///
/// let mut bench = Bench::<Latch>::new(&[]);
/// for nibble in [0, 0x2, 0x4, 0] {
///     bench.write(6, nibble);
/// }
/// assert_eq!([bench.read(6), bench.read(6)], [0x4, 0x2]);
/// ```
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RegisterFile {
    /// In nibbles; 0 where there is no register.
    widths: [u8; 16],
    access: Access,
    misuse: Rule,
}

impl RegisterFile {
    /// Documents the registers, and declares the rule `register_access`.
    pub fn new<D: Device>(setup: &mut Setup<'_, D>, table: &[Register]) -> Self {
        let mut widths = [0; 16];
        for register in table {
            widths[usize::from(register.number)] = register.nibbles;
            let name = format!("{} {} ({} bits)", register.number, register.name, 4 * register.nibbles);
            setup.register(&name, register.doc);
        }
        let doc = "A register's number is written first, and then all its nibbles are written or read";
        Self { widths, access: Access::Idle, misuse: setup.rule("register_access", doc) }
    }

    /// Forgets a half-finished access. Call it from [`Device::reset`].
    pub fn reset(&mut self) {
        self.access = Access::Idle;
    }

    #[inline]
    fn width(&self, register: u8) -> u8 {
        self.widths[usize::from(register & 0xF)]
    }

    /// Takes a nibble from [`Device::write`]. Returns a register and its value once that is whole.
    #[inline]
    pub fn write(&mut self, ctx: &mut Context<'_>, nibble: u8) -> Option<(u8, u32)> {
        let (register, done, value) = match self.access {
            Access::Selected { register } => (register, 0, 0),
            Access::Writing { register, done, value } => (register, done, value),
            Access::Idle | Access::Reading { .. } => {
                self.select(ctx, nibble);
                return None;
            }
        };
        let value = value | u32::from(nibble) << (4 * done);
        let done = done + 1;
        let whole = done >= self.width(register);
        self.access = if whole { Access::Idle } else { Access::Writing { register, done, value } };
        whole.then_some((register, value))
    }

    #[inline]
    fn select(&mut self, ctx: &mut Context<'_>, register: u8) {
        if matches!(self.access, Access::Reading { .. }) || self.width(register) == 0 {
            self.report_selection(ctx, register);
        }
        self.access = Access::Selected { register };
    }

    #[cold]
    fn report_selection(&self, ctx: &mut Context<'_>, register: u8) {
        if let Access::Reading { left, .. } = self.access {
            ctx.finding(self.misuse, format!("written to with {} bits of a register still unread", 4 * left));
        }
        if self.width(register) == 0 {
            ctx.finding(self.misuse, format!("there is no register {register}"));
        }
    }

    /// Gives the nibble for [`Device::read`]. `value_of` is asked once for each register read.
    pub fn read(&mut self, ctx: &mut Context<'_>, value_of: impl FnOnce(u8) -> u32) -> u8 {
        let (left, value) = match self.access {
            Access::Selected { register } if self.width(register) == 0 => (1, 0xF),
            Access::Selected { register } => (self.width(register), value_of(register)),
            Access::Reading { left, value } => (left, value),
            Access::Idle => {
                ctx.finding(self.misuse, "read with no register selected");
                (1, 0xF)
            }
            Access::Writing { register, .. } => {
                ctx.finding(self.misuse, format!("read with register {register} half written"));
                (1, 0xF)
            }
        };
        let left = left - 1;
        self.access = if left == 0 { Access::Idle } else { Access::Reading { left, value } };
        (value >> (4 * left)) as u8 & 0xF
    }
}
