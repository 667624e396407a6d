//! The latest values that crossed one port.

use serde::{Deserialize, Serialize};

/// How many values are remembered.
const LENGTH: usize = 4096;

/// A ring of nibbles.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct PortLog {
    #[serde(with = "serde_bytes")]
    values: Vec<u8>,
    count: u64,
}

impl PortLog {
    #[inline(always)]
    pub(super) fn push(&mut self, value: u8) {
        match self.values.get_mut(self.count as usize % LENGTH) {
            Some(oldest) => *oldest = value,
            None => self.grow(value),
        }
        self.count = self.count.wrapping_add(1);
    }

    #[cold]
    #[inline(never)]
    fn grow(&mut self, value: u8) {
        self.values.push(value);
    }

    pub(crate) fn oldest_first(&self) -> impl DoubleEndedIterator<Item = u8> {
        let oldest = (self.count as usize % LENGTH).min(self.values.len());
        let (newer, older) = self.values.split_at(oldest);
        older.iter().chain(newer).copied()
    }
}
