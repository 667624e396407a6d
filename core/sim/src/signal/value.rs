//! The values of signals.

use std::fmt;

use marc4_sdk::{Level, Number, Unit};

/// What a signal's values look like.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shape {
    /// [`Value::Flag`].
    Flag,
    /// [`Value::Number`] of this unit.
    Number(Unit),
    /// [`Value::Number`] that is a register or variable of this many bits.
    Bits(u32),
    /// [`Value::Level`].
    Level,
    /// [`Value::Text`].
    Text,
    /// [`Value::Cells`] of this many bits each.
    Cells(u32),
}

/// The value of a signal.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Value {
    /// True or false.
    Flag(bool),
    /// Steps of the signal's unit.
    Number(i64),
    /// The state of a net. Writing `Floating` releases it.
    Level(Level),
    /// Text.
    Text(String),
    /// A list, or consecutive cells of a memory.
    Cells(Vec<u32>),
    /// A bound that could not be proven, which is above every time.
    Unbounded,
}

impl Value {
    /// An integer or a quantity as a value.
    pub fn of(number: impl Number) -> Self {
        Self::Number(number.to_steps())
    }

    /// A number by which values of one signal can be ordered, if they can.
    pub fn magnitude(&self) -> Option<i64> {
        match *self {
            Self::Flag(flag) => Some(i64::from(flag)),
            Self::Number(number) => Some(number),
            Self::Level(Level::Volts(voltage)) => Some(voltage.as_microvolts()),
            Self::Level(Level::High) | Self::Unbounded => Some(i64::MAX),
            Self::Level(_) => Some(0),
            Self::Text(_) | Self::Cells(_) => None,
        }
    }

    /// The value as a scenario would write it, for a signal of this shape.
    pub fn display(&self, shape: Shape) -> impl fmt::Display {
        fmt::from_fn(move |f| match (self, shape) {
            (Self::Unbounded, _) => f.write_str("unbounded"),
            (Self::Flag(flag), _) => write!(f, "{flag}"),
            (Self::Number(steps), Shape::Number(unit)) => f.write_str(&unit.format(*steps)),
            (Self::Number(number), Shape::Bits(bits @ 5..)) => {
                write!(f, "0x{number:00$X}", bits.div_ceil(4) as usize)
            }
            (Self::Number(number), _) => write!(f, "{number}"),
            (Self::Level(level), _) => write!(f, "{level}"),
            (Self::Text(text), _) => write_quoted(f, text),
            (Self::Cells(cells), Shape::Cells(bits @ 5..)) => {
                let cells: Vec<String> =
                    cells.iter().map(|cell| format!("{cell:00$X}", bits.div_ceil(4) as usize)).collect();
                write!(f, "\"{}\"", cells.join(" "))
            }
            (Self::Cells(cells), _) => write!(f, "{cells:?}"),
        })
    }
}

/// In double quotes, with the escapes that YAML reads and nothing that a terminal obeys.
fn write_quoted(f: &mut fmt::Formatter<'_>, text: &str) -> fmt::Result {
    f.write_str("\"")?;
    for c in text.chars() {
        match c {
            '"' | '\\' | '\n' | '\r' | '\t' => write!(f, "{}", c.escape_default())?,
            _ if c.is_control() || matches!(c, '\u{2028}'..='\u{202E}' | '\u{FEFF}') => {
                write!(f, "\\u{:04X}", u32::from(c))?;
            }
            _ => write!(f, "{c}")?,
        }
    }
    f.write_str("\"")
}
