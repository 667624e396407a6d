//! The numbers of a core that can be watched.

use crate::stacks::Window;
use crate::{Core, Registers, Rom};

/// The lowest RP, at which the return stack has nothing in it.
pub(super) const EMPTY_RP: u8 = 0xF8;

/// A number that any operation may change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "each is the register, or the method of `Core`, that has its name")]
pub enum Gauge {
    Pc,
    Sp,
    Rp,
    X,
    Y,
    Tos,
    Ccr,
    Bank,
    Offset,
    Cycles,
    Instructions,
    StackDepth,
    ReturnDepth,
}

impl Gauge {
    /// Whether it is known before a trace runs how far the trace can move it.
    pub(super) fn is_foreseen(self) -> bool {
        matches!(self, Self::Sp | Self::Rp | Self::StackDepth | Self::ReturnDepth | Self::Bank)
    }
}

/// Every gauge at one moment.
#[derive(Clone, Copy, Debug)]
pub struct Reading {
    pub(crate) cycles: u64,
    pub(crate) instructions: u64,
    pub(crate) registers: Registers,
    pub(crate) stack_base: u8,
    pub(crate) rp_window: Window,
    pub(crate) bank: u8,
}

impl Reading {
    /// The gauges of `core` now.
    #[inline(always)]
    pub fn of(core: &Core) -> Self {
        Self {
            cycles: core.cycles,
            instructions: core.instructions,
            registers: core.registers,
            stack_base: core.stack_base,
            rp_window: core.rp_window,
            bank: core.bank(),
        }
    }

    /// The value of one of them.
    #[inline(always)]
    pub fn get(&self, gauge: Gauge) -> u64 {
        let registers = &self.registers;
        match gauge {
            Gauge::Pc => registers.pc.into(),
            Gauge::Sp => registers.sp.into(),
            Gauge::Rp => registers.rp.into(),
            Gauge::X => registers.x.into(),
            Gauge::Y => registers.y.into(),
            Gauge::Tos => registers.tos.into(),
            Gauge::Ccr => registers.ccr().into(),
            Gauge::Bank => self.bank.into(),
            Gauge::Offset => Rom::offset_of(registers.pc, self.bank).into(),
            Gauge::Cycles => self.cycles,
            Gauge::Instructions => self.instructions,
            Gauge::StackDepth => registers.sp.saturating_sub(self.stack_base).into(),
            Gauge::ReturnDepth => self.rp_window.entries(registers.rp).into(),
        }
    }
}

/// The number of return stack entries in RAM.
#[inline(always)]
pub(crate) fn return_depth(rp: u8) -> u8 {
    if rp >= EMPTY_RP { 0 } else { rp / 4 + 1 }
}
