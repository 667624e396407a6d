//! The ways to write a row's numbers.

use marc4_sim::{Shape, Unit};
use serde::{Deserialize, Serialize};

/// How a row writes its numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum Radix {
    Decimal,
    Signed,
    Hex,
    Binary,
    Character,
}

impl Radix {
    pub(super) const NAMED: [(Self, &'static str); 5] = [
        (Self::Decimal, "Decimal"),
        (Self::Signed, "Signed"),
        (Self::Hex, "Hex"),
        (Self::Binary, "Binary"),
        (Self::Character, "Character"),
    ];

    pub(super) fn suits(shape: Shape) -> bool {
        matches!(shape, Shape::Bits(_) | Shape::Number(Unit::Count))
    }

    /// A count has no width of its own, so it is given as many nibbles as it needs.
    pub(super) fn write(self, number: i64, shape: Shape) -> String {
        let needed = (i64::BITS - number.leading_zeros()).next_multiple_of(4);
        let bits = if let Shape::Bits(bits) = shape { bits } else { needed.max(4) }.clamp(1, i64::BITS);
        let width = bits as usize;
        match self {
            Self::Decimal => number.to_string(),
            Self::Signed => (number << (i64::BITS - bits) >> (i64::BITS - bits)).to_string(),
            Self::Hex => format!("0x{number:0digits$X}", digits = width.div_ceil(4)),
            Self::Binary => format!("0b{number:0width$b}"),
            Self::Character => u8::try_from(number)
                .map_or_else(|_| number.to_string(), |byte| format!("'{}'", byte.escape_ascii())),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_byte_is_written_in_each_radix() {
        assert_eq!(
            Radix::NAMED.map(|(radix, _)| radix.write(0xC1, Shape::Bits(8))),
            ["193", "-63", "0xC1", "0b11000001", "'\\xc1'"]
        );
        assert_eq!(Radix::Binary.write(2, Shape::Number(Unit::Count)), "0b0010");
    }
}
