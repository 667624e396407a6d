//! Timer 3's registers, and what their codes mean.

use serde::{Deserialize, Serialize};

use crate::atar::ports::{Nibble, nibble};

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Register {
    T3m,
    T3cs,
    CompareMode(usize),
    CompareLow,
    CompareHigh(usize),
    CaptureLow,
    CaptureHigh,
    T3c,
    T3st,
}

pub(super) const REGISTERS: [Nibble<Register>; 12] = [
    nibble(Register::T3m, "T3M", "the mode register"),
    nibble(Register::T3cs, "T3CS", "the clock select register"),
    nibble(Register::CompareMode(0), "T3CM1", "compare mode register 1"),
    nibble(Register::CompareMode(1), "T3CM2", "compare mode register 2"),
    nibble(Register::CompareLow, "T3CO1", "compare register 1"),
    nibble(Register::CompareHigh(0), "T3CO1_high", "its high nibble"),
    nibble(Register::CompareLow, "T3CO2", "compare register 2"),
    nibble(Register::CompareHigh(1), "T3CO2_high", "its high nibble"),
    nibble(Register::CaptureLow, "T3CP", "the capture register"),
    nibble(Register::CaptureHigh, "T3CP_high", "its high nibble"),
    nibble(Register::T3c, "T3C", "the control register"),
    nibble(Register::T3st, "T3ST", "the status register"),
];

// Bits of T3C.
pub(super) const EIM: u8 = 8;
pub(super) const TOP: u8 = 4;
pub(super) const TS: u8 = 2;
pub(super) const R: u8 = 1;
// Bits of T3CS. An edge counts when its bit is clear.
pub(super) const IGNORES_FALLING: u8 = 8;
pub(super) const IGNORES_RISING: u8 = 4;
// Bits of T3ST.
pub(super) const ED: u8 = 4;
pub(super) const C1: u8 = 1;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Source {
    T3i,
    T1out,
    Pout,
    Syscl,
}

impl Source {
    pub(super) fn of(t3cs: u8) -> Self {
        [Self::T3i, Self::T1out, Self::Pout, Self::Syscl][usize::from(t3cs & 3)]
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Timer,
    RestartOnT3i,
    RestartOnTog2,
    TimerWithoutOutput,
    RestartWithoutOutput,
    BurstByTimer2,
    BurstByData,
    Fsk,
    PulseWidth,
    DecodeManchester,
    DecodeBiphase,
    Capture,
    Reserved,
}

impl Mode {
    pub(super) fn of(t3m: u8) -> Self {
        match 16 - (t3m & 0xF) {
            1 => Self::Timer,
            2 => Self::RestartOnT3i,
            3 => Self::RestartOnTog2,
            4 => Self::TimerWithoutOutput,
            5 => Self::RestartWithoutOutput,
            6 => Self::BurstByTimer2,
            7 => Self::BurstByData,
            8 => Self::Fsk,
            9 => Self::PulseWidth,
            10 => Self::DecodeManchester,
            11 => Self::DecodeBiphase,
            12 => Self::Capture,
            _ => Self::Reserved,
        }
    }

    pub(super) fn restarts_on_edge(self) -> bool {
        matches!(self, Self::RestartOnT3i | Self::RestartOnTog2 | Self::RestartWithoutOutput)
    }

    /// Whether T3CP holds the count at the last edge, and not the count now.
    pub(super) fn captures(self) -> bool {
        self.restarts_on_edge() || self == Self::Capture
    }

    pub(super) fn decodes(self) -> bool {
        matches!(self, Self::DecodeManchester | Self::DecodeBiphase)
    }

    pub(super) fn compares_by_data(self) -> bool {
        matches!(self, Self::Fsk | Self::PulseWidth)
    }
}
