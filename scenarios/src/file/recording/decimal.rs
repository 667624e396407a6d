//! Times as recordings write them, read with no floating point.

use super::timeline::{Attoseconds, SECOND};

/// A number with no sign, such as `12`, `0.25` or `5E-06`, times `unit`, to the nearest whole number.
pub(super) fn scaled(text: &str, unit: u128) -> Option<u128> {
    if let Ok(whole) = text.parse::<u128>() {
        return whole.checked_mul(unit);
    }
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let mut digits: u128 = format!("{whole}{fraction}").parse().ok()?;
    let mut power = i64::from(exponent.parse::<i16>().ok()?) - fraction.len() as i64;
    let mut unit = unit;
    // Cancelling tens first keeps a long fraction of a large unit in range.
    while power < 0 && unit.is_multiple_of(10) {
        unit /= 10;
        power += 1;
    }
    digits = digits.checked_mul(unit)?;
    let ten_to_the_power = 10_u128.checked_pow(u32::try_from(power.unsigned_abs()).ok()?);
    match ten_to_the_power {
        _ if power >= 0 => digits.checked_mul(ten_to_the_power?),
        Some(divisor) => Some(digits.checked_add(divisor / 2)? / divisor),
        None => Some(0),
    }
}

/// The length of a unit of time, such as `ms`.
pub(super) fn time_unit(unit: &str) -> Option<Attoseconds> {
    let thousandths = match unit.to_lowercase().as_str() {
        "s" | "sec" | "second" | "seconds" => 0,
        "ms" | "milliseconds" => 1,
        "us" | "µs" | "μs" | "microseconds" => 2,
        "ns" | "nanoseconds" => 3,
        "ps" => 4,
        "fs" => 5,
        "as" => 6,
        _ => return None,
    };
    Some(SECOND / 1000_u128.pow(thousandths))
}

/// Splits `2.5 MHz` into its number and its unit.
pub(super) fn split_unit(text: &str) -> (&str, &str) {
    let number = text.trim_end_matches(char::is_alphabetic);
    (number.trim(), &text[number.len()..])
}
