//! What a pin does to its net, and what it finds there.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::Voltage;

/// What a pin does to its net.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Drive {
    /// Nothing.
    #[default]
    Release,
    /// Holds it at ground.
    Low,
    /// Holds it at the supply.
    High,
    /// Pulls it up unless something holds it.
    PullUp,
    /// Pulls it down unless something holds it.
    PullDown,
    /// Holds it at a voltage.
    Volts(Voltage),
}

impl Drive {
    /// A push-pull output.
    pub const fn push_pull(high: bool) -> Self {
        if high { Self::High } else { Self::Low }
    }

    /// An open-drain output.
    pub const fn open_drain(high: bool) -> Self {
        if high { Self::Release } else { Self::Low }
    }
}

/// The state of a net.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Level {
    /// Nothing drives or pulls it.
    #[default]
    Floating,
    /// At ground.
    Low,
    /// At the supply.
    High,
    /// Its drivers disagree.
    Contention,
    /// At a voltage.
    Volts(Voltage),
}

impl Level {
    /// The level that `drives` give a net. Held beats pulled, and opposite pulls meet half way.
    pub fn resolve(drives: impl IntoIterator<Item = Drive>, supply: Voltage) -> Self {
        let mut held = Self::Floating;
        let mut up = false;
        let mut down = false;
        for drive in drives {
            let level = match drive {
                Drive::Low => Self::Low,
                Drive::High => Self::High,
                Drive::Volts(voltage) => Self::Volts(voltage),
                Drive::Release | Drive::PullUp | Drive::PullDown => {
                    up |= drive == Drive::PullUp;
                    down |= drive == Drive::PullDown;
                    continue;
                }
            };
            held = if held == Self::Floating || held == level { level } else { Self::Contention };
        }
        match (held, up, down) {
            (Self::Floating, true, true) => Self::Volts(supply / 2),
            (Self::Floating, true, false) => Self::High,
            (Self::Floating, false, true) => Self::Low,
            _ => held,
        }
    }

    /// Whether a digital input reads 1: from half the supply up. Floating and contention read 0.
    #[inline]
    pub fn is_high(self, supply: Voltage) -> bool {
        match self {
            Self::High => true,
            Self::Volts(voltage) => voltage * 2 >= supply && voltage > Voltage::ZERO,
            Self::Floating | Self::Low | Self::Contention => false,
        }
    }

    /// What an analog input reads. Floating reads 0, and contention half the supply.
    pub fn voltage(self, supply: Voltage) -> Voltage {
        match self {
            Self::Floating | Self::Low => Voltage::ZERO,
            Self::High => supply,
            Self::Contention => supply / 2,
            Self::Volts(voltage) => voltage,
        }
    }
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Floating => f.pad("z"),
            Self::Low => f.pad("0"),
            Self::High => f.pad("1"),
            Self::Contention => f.pad("x"),
            Self::Volts(voltage) => voltage.fmt(f),
        }
    }
}

/// What joins two pins of a device.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[repr(u32)]
pub enum Switch {
    /// Nothing.
    Open,
    /// A contact: their nets act as one.
    Closed,
    /// A contact and a diode from the first pin to the second: the second can pull the first
    /// low, and the first can pull the second high.
    Diode,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn held_beats_pulled_and_disagreement_is_contention() {
        let resolve =
            |drives: &[Drive]| Level::resolve(drives.iter().copied(), Voltage::from_millivolts(3000));
        assert_eq!(resolve(&[Drive::Release]), Level::Floating);
        assert_eq!(resolve(&[Drive::PullUp, Drive::Low, Drive::Low]), Level::Low);
        assert_eq!(resolve(&[Drive::High, Drive::Low, Drive::High]), Level::Contention);
        assert_eq!(resolve(&[Drive::PullUp, Drive::PullDown]), Level::Volts(Voltage::from_millivolts(1500)));
    }
}
