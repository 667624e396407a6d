//! The levels of a decoder's lines.

use marc4_sdk::Time;
use serde::{Deserialize, Serialize};

/// A position in [`Bus::lines`](super::Bus::lines).
#[derive(Clone, Copy)]
pub(super) struct Line(pub(super) u8);

/// Two bits for each line. One that floats, is in contention or has no net is not driven.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Lines(u32);

/// Whether a line is high is in the low half of the word, and whether it is driven this far above.
const DRIVEN: u8 = 16;

impl Lines {
    #[inline]
    pub(super) fn set(&mut self, Line(line): Line, level: Option<bool>) {
        let bits = level.map_or(0, |is_high| 1 << DRIVEN | u32::from(is_high));
        self.0 = self.0 & !((1 << DRIVEN | 1) << line) | bits << line;
    }

    /// Whether a line is high; `None` if it is not driven.
    #[inline]
    pub(super) fn level(self, Line(line): Line) -> Option<bool> {
        (self.0 >> (DRIVEN + line) & 1 != 0).then_some(self.0 >> line & 1 != 0)
    }

    #[inline]
    pub(super) fn is_high(self, line: Line) -> bool {
        self.level(line) == Some(true)
    }

    /// As a line reads that has a pull-up.
    #[inline]
    pub(super) fn is_released(self, line: Line) -> bool {
        self.level(line) != Some(false)
    }
}

/// The lines that have changed together.
#[derive(Clone, Copy)]
pub(super) struct Change {
    pub(super) now: Time,
    pub(super) before: Lines,
    pub(super) after: Lines,
}

impl Change {
    /// The new level of a line that has gone from one level to the other.
    #[inline]
    pub(super) fn edge(self, line: Line) -> Option<bool> {
        let before = self.before.level(line)?;
        self.after.level(line).filter(|&after| after != before)
    }
}
