//! Seeded random choices.

use marc4_sdk::Random;

pub(super) struct Rng(Random);

impl Rng {
    pub(super) fn new(seed: u64, purpose: &str) -> Self {
        Self(Random::new(seed, purpose))
    }

    pub(super) fn below(&mut self, bound: u64) -> u64 {
        self.0.draw() % bound.max(1)
    }

    pub(super) fn one_in(&mut self, odds: u64) -> bool {
        self.below(odds) == 0
    }

    pub(super) fn pick<'a, T>(&mut self, items: &'a [T]) -> Option<&'a T> {
        items.get(self.below(items.len() as u64) as usize)
    }

    /// A number in a range, of any order of magnitude, and often at one of its ends.
    pub(super) fn within(&mut self, min: i64, max: i64) -> i64 {
        let distance = match self.below(8) {
            0 => 0,
            1 => u64::MAX,
            _ => self.below(max.abs_diff(min).saturating_add(1)) >> self.below(3).pow(3),
        };
        min.saturating_add_unsigned(distance).min(max)
    }
}
