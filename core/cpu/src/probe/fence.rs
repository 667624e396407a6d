//! The values between which a gauge can move unseen.

use std::ops::RangeInclusive;

use super::{Gauge, Reading};

/// The values of a gauge at which something is decided.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edges {
    pub(super) gauge: Gauge,
    /// In rising order, each just above an edge. With none at all, every change matters.
    firsts: Option<Vec<u64>>,
}

impl Edges {
    /// Every change of `gauge` matters.
    pub fn everywhere(gauge: Gauge) -> Self {
        Self { gauge, firsts: None }
    }

    /// It matters when `gauge` goes from below one of `firsts` to that or above, or back.
    pub fn below(gauge: Gauge, mut firsts: Vec<u64>) -> Self {
        firsts.sort_unstable();
        Self { gauge, firsts: Some(firsts) }
    }

    pub(super) fn fence_around(&self, reading: &Reading) -> Fence {
        let gauge = self.gauge;
        let value = reading.get(gauge);
        let Some(firsts) = &self.firsts else { return Fence { gauge, lowest: value, highest: value } };
        let (reached, above) = firsts.split_at(firsts.partition_point(|&first| first <= value));
        Fence {
            gauge,
            lowest: reached.last().copied().unwrap_or(0),
            highest: above.first().map_or(u64::MAX, |first| first - 1),
        }
    }
}

/// The values of a gauge between the nearest edges on either side.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fence {
    pub(super) gauge: Gauge,
    lowest: u64,
    highest: u64,
}

fn to_byte(value: u64) -> u8 {
    value.min(0xFF) as u8
}

impl Fence {
    #[inline(always)]
    pub(super) fn holds(&self, reading: &Reading) -> bool {
        (self.lowest..=self.highest).contains(&reading.get(self.gauge))
    }

    pub(super) fn as_bytes(&self) -> RangeInclusive<u8> {
        to_byte(self.lowest)..=to_byte(self.highest)
    }

    /// For a fence of stack depths, the values of SP that give them. Any SP below `base` gives 0.
    pub(super) fn as_sp(&self, base: u8) -> RangeInclusive<u8> {
        let lowest = if self.lowest == 0 { 0 } else { base.saturating_add(to_byte(self.lowest)) };
        lowest..=base.saturating_add(to_byte(self.highest))
    }

    /// For a fence of return depths, the heights of RP above its lowest value that give them.
    pub(super) fn as_rp_height(&self) -> RangeInclusive<u8> {
        // An entry takes four addresses, and the first two entries are not in RAM.
        let first_of = |depth: u64| 4 * (depth.min(0xFF) + 1);
        let lowest = if self.lowest == 0 { 0 } else { first_of(self.lowest) };
        to_byte(lowest)..=to_byte(first_of(self.highest) + 3)
    }
}
