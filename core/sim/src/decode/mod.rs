//! Decoders: what a logic analyser would read from some nets.
//!
//! Each kind of bus is a state machine that is told of changes, and writes frames to a transcript.
//! The machines run inside the simulation and see the nets as a device on them would. So checks,
//! reports and the app all read the same frames, and a snapshot holds a frame that is half way.

mod attach;
mod frame;
mod hd44780;
mod i2c;
mod line_code;
mod lines;
mod one_wire;
mod pulse_train;
mod running;
mod spi;
mod transcript;
mod uart;

use marc4_sdk::Time;
use serde::{Deserialize, Serialize};

pub(crate) use attach::attach;
pub use frame::{Frame, Meaning, Symbol};
pub use line_code::{LineCode, LineFormat, PulseTimes};
pub use running::Decoder;
pub(crate) use running::{DecoderState, Decoders};
pub use spi::SpiFormat;
pub use uart::UartFormat;

/// A decoder that a board asks for.
#[derive(Clone, Debug)]
pub struct DecoderSpec {
    /// Its name, which follows `decoder.` in the names of its signals.
    pub name: String,
    /// What it reads.
    pub bus: Bus,
    /// The net on each of [`Bus::lines`], if there is one.
    pub nets: Vec<Option<String>>,
}

/// A kind of bus, with its settings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum Bus {
    I2c,
    Spi(SpiFormat),
    Microwire,
    Uart(UartFormat),
    /// A transfer ends at the next reset, or after `gap` without a slot.
    OneWire {
        gap: Time,
    },
    Hd44780,
    Line(LineFormat),
}

impl Bus {
    /// What a scenario writes after `type:`.
    pub fn type_name(&self) -> &'static str {
        match self {
            Self::I2c => "i2c",
            Self::Spi(_) => "spi",
            Self::Microwire => "microwire",
            Self::Uart(_) => "uart",
            Self::OneWire { .. } => "one-wire",
            Self::Hd44780 => "hd44780",
            Self::Line(format) => match format.code {
                LineCode::Manchester { .. } => "manchester",
                LineCode::Biphase { .. } => "biphase",
                LineCode::PulseWidth { .. } => "pulse-width",
                LineCode::PulseDistance(_) => "pulse-distance",
            },
        }
    }

    /// The names of its lines. The first is the one whose pulses are measured.
    pub fn lines(&self) -> &'static [&'static str] {
        match self {
            Self::I2c => &["scl", "sda"],
            Self::Spi(_) => &["clk", "cs", "mosi", "miso"],
            Self::Microwire => &["sk", "cs", "di", "do"],
            Self::Hd44780 => &["e", "rs", "rw", "d0", "d1", "d2", "d3", "d4", "d5", "d6", "d7"],
            Self::Uart(_) | Self::OneWire { .. } | Self::Line(_) => &["net"],
        }
    }

    /// Whether each frame is one character, so that the frames together are a text.
    pub fn carries_text(&self) -> bool {
        matches!(self, Self::Uart(_) | Self::Hd44780)
    }
}
