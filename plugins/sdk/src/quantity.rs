//! Integer quantities with a unit. Devices use no floating point, so that every machine agrees.

use std::fmt;
use std::ops::{Add, AddAssign, Div, Mul, Sub};

use serde::{Deserialize, Serialize};

use crate::Unit;

/// A type that can be a setting or a property: a plain integer or a quantity.
pub trait Number: Copy + 'static {
    /// What it measures.
    const UNIT: Unit;
    /// Its value in steps of [`Number::UNIT`].
    fn to_steps(self) -> i64;
    /// The value that is nearest to this many steps.
    fn from_steps(steps: i64) -> Self;
}

macro_rules! counts {
    ($($integer:ty),*) => {$(
        impl Number for $integer {
            const UNIT: Unit = Unit::Count;

            fn to_steps(self) -> i64 {
                i64::try_from(self).unwrap_or(i64::MAX)
            }

            fn from_steps(steps: i64) -> Self {
                Self::try_from(steps).unwrap_or(if steps < 0 { Self::MIN } else { Self::MAX })
            }
        }
    )*};
}

counts!(u8, u16, u32, u64, usize, i32, i64);

macro_rules! quantities {
    ($($doc:literal $name:ident($steps:ty) { $($word:literal $from:ident $into:ident $size:expr;)* })*) => {$(
        #[doc = concat!($doc, " Its arithmetic saturates.")]
        #[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        #[serde(transparent)]
        pub struct $name($steps);

        impl $name {
            /// Nothing.
            pub const ZERO: Self = Self(0);
            /// The largest value.
            pub const MAX: Self = Self(<$steps>::MAX);
            $(
                #[doc = concat!("This many ", $word, ".")]
                pub const fn $from(count: $steps) -> Self {
                    Self(count.saturating_mul($size))
                }

                #[doc = concat!("The whole ", $word, " in it.")]
                pub const fn $into(self) -> $steps {
                    self.0 / $size
                }
            )*
        }

        impl Number for $name {
            const UNIT: Unit = Unit::$name;

            fn to_steps(self) -> i64 {
                self.0.to_steps()
            }

            fn from_steps(steps: i64) -> Self {
                Self(Number::from_steps(steps))
            }
        }

        impl Add for $name {
            type Output = Self;
            #[inline]
            fn add(self, other: Self) -> Self {
                Self(self.0.saturating_add(other.0))
            }
        }

        impl AddAssign for $name {
            #[inline]
            fn add_assign(&mut self, other: Self) {
                *self = *self + other;
            }
        }

        impl Sub for $name {
            type Output = Self;
            #[inline]
            fn sub(self, other: Self) -> Self {
                Self(self.0.saturating_sub(other.0))
            }
        }

        impl Mul<$steps> for $name {
            type Output = Self;
            #[inline]
            fn mul(self, factor: $steps) -> Self {
                Self(self.0.saturating_mul(factor))
            }
        }

        impl Div<$steps> for $name {
            type Output = Self;
            #[inline]
            fn div(self, divisor: $steps) -> Self {
                Self(self.0 / divisor)
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(&Self::UNIT.format(self.to_steps()))
            }
        }

        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(self, f)
            }
        }
    )*};
}

quantities! {
    "A duration, or an instant as the duration since power-on." Time(u64) {
        "nanoseconds" from_nanos as_nanos 1;
        "microseconds" from_micros as_micros 1000;
        "milliseconds" from_millis as_millis 1_000_000;
        "seconds" from_secs as_secs 1_000_000_000;
    }
    "A frequency." Frequency(u64) {
        "microhertz" from_microhertz as_microhertz 1;
        "hertz" from_hertz as_hertz 1_000_000;
    }
    "A voltage." Voltage(i64) {
        "microvolts" from_microvolts as_microvolts 1;
        "millivolts" from_millivolts as_millivolts 1000;
    }
    "A current." Current(i64) {
        "nanoamperes" from_nanoamps as_nanoamps 1;
        "microamperes" from_microamps as_microamps 1000;
    }
    "A temperature in degrees Celsius." Temperature(i64) {
        "thousandths of a degree" from_millidegrees as_millidegrees 1;
        "degrees" from_degrees as_degrees 1000;
    }
    "A fraction, such as a duty cycle or a clock's error." Ratio(i64) {
        "parts per million" from_ppm as_ppm 1;
        "per cent" from_percent as_percent 10_000;
    }
    "A resistance." Resistance(i64) {
        "milliohms" from_milliohms as_milliohms 1;
        "ohms" from_ohms as_ohms 1000;
    }
    "A power." Power(i64) {
        "microwatts" from_microwatts as_microwatts 1;
        "watts" from_watts as_watts 1_000_000;
    }
    "A battery's charge." Charge(i64) {
        "nanoampere-hours" from_nanoamp_hours as_nanoamp_hours 1;
        "milliampere-hours" from_milliamp_hours as_milliamp_hours 1_000_000;
    }
    "A plain number that can have a fraction." Decimal(i64) {
        "billionths" from_billionths as_billionths 1;
        "ones" from_whole as_whole 1_000_000_000;
    }
}

/// Nanoseconds times microhertz in one period.
const PERIOD: u128 = 1_000_000_000_000_000;

impl Frequency {
    /// The time from a clock's start to its `n`-th edge, rounded up to a nanosecond. Always work an
    /// edge out from its number: a sum of rounded periods drifts.
    #[inline]
    pub fn edge(self, n: u64) -> Time {
        let nanos = (u128::from(n) * PERIOD).div_ceil(u128::from(self.0.max(1)));
        Time(u64::try_from(nanos).unwrap_or(u64::MAX))
    }

    /// The number of edges that a clock has made `elapsed` after its start.
    #[inline]
    pub fn edges_in(self, elapsed: Time) -> u64 {
        u64::try_from(u128::from(elapsed.0) * u128::from(self.0) / PERIOD).unwrap_or(u64::MAX)
    }

    /// The frequency of `edges` evenly spread over `elapsed`.
    pub fn of(edges: u64, elapsed: Time) -> Self {
        Self(u64::try_from(u128::from(edges) * PERIOD / u128::from(elapsed.0.max(1))).unwrap_or(u64::MAX))
    }

    /// This frequency when it is off by `error`.
    pub fn off_by(self, error: Ratio) -> Self {
        let scaled =
            i128::from(self.0) * (1_000_000 + i128::from(error.0).clamp(-1_000_000, 1 << 40)) / 1_000_000;
        Self(u64::try_from(scaled).unwrap_or(u64::MAX))
    }
}

impl Ratio {
    /// `part` out of `whole`; zero if `whole` is.
    pub fn of(part: Time, whole: Time) -> Self {
        let ppm = (u128::from(part.0) * 1_000_000 + u128::from(whole.0 / 2)).checked_div(u128::from(whole.0));
        Self(i64::try_from(ppm.unwrap_or(0)).unwrap_or(i64::MAX))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_crystal_does_not_drift_in_a_year() {
        let crystal = Frequency::from_hertz(32_768);
        let seconds = 365 * 86_400;
        assert_eq!(crystal.edge(32_768 * seconds), Time::from_secs(seconds));
        let edge = crystal.edge(32_768 * seconds + 1);
        assert_eq!(crystal.edges_in(edge), 32_768 * seconds + 1);
        assert_eq!(crystal.edges_in(edge - Time::from_nanos(1)), 32_768 * seconds);
    }

    #[test]
    fn an_error_in_ppm_is_exact() {
        assert_eq!(Frequency::from_hertz(32_768).off_by(Ratio::from_ppm(20)).as_microhertz(), 32_768_655_360);
    }
}
