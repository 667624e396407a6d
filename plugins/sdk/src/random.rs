//! Seeded random numbers.

use serde::{Deserialize, Serialize};

/// A SplitMix64 stream. It is written out here because a seed must give the same numbers in
/// every release, which a dependency's next version need not.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Random(u64);

impl Random {
    /// The stream that `name` gets under `seed`, so that adding a device disturbs no other.
    pub fn new(seed: u64, name: &str) -> Self {
        name.bytes().fold(Self(seed), |mut stream, byte| Self(stream.draw() ^ u64::from(byte)))
    }

    /// The next number.
    pub fn draw(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        mixed ^ mixed >> 31
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_stream_is_splitmix64() {
        assert_eq!(Random::new(0, "").draw(), 0xE220_A839_7B1D_CDAF);
        assert_ne!(Random::new(0, "a"), Random::new(0, "b"));
    }
}
