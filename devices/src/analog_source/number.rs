//! A number in a CSV cell, as instruments and spreadsheets write it.

use marc4_sdk::Unit;

use super::headings::size_of_unit;

/// More digits than this add nothing, and could overflow.
const MAX_DIGITS: usize = 20;

/// `digits` times ten to the `exponent`, and the text after it.
#[derive(Clone, Copy)]
pub(super) struct Number<'a> {
    digits: i128,
    exponent: i32,
    /// The decimal mark, if it has one.
    pub(super) mark: Option<char>,
    /// Whether that mark might as well be one between thousands, as in `1,250`.
    pub(super) mark_in_doubt: bool,
    /// Whether it is written with a power of ten, so that its mark can only be a decimal one.
    pub(super) is_scientific: bool,
    pub(super) unit: &'a str,
}

impl<'a> Number<'a> {
    /// Reads `-1.5`, `1,5e-3` or `20 mV`; or `1:02:03.5` or `2024-02-29 10:00:00`, as seconds.
    pub(super) fn parse(cell: &'a str) -> Option<Self> {
        if cell.contains(':') { Self::parse_clock(cell) } else { Self::parse_plain(cell) }
    }

    fn parse_clock(cell: &'a str) -> Option<Self> {
        let (days, clock) = match cell.split_once([' ', 'T']) {
            Some((date, clock)) => (days_since_1970(date)?, clock.trim_end_matches('Z')),
            None => (0, cell),
        };
        let [hours, minutes, seconds] = clock.split(':').take(4).collect::<Vec<_>>()[..] else { return None };
        let hours = 24 * days + i128::from(hours.parse::<u16>().ok()?);
        let minutes = 60 * hours + i128::from(minutes.parse::<u8>().ok()?);
        let seconds = Self::parse_plain(seconds).filter(|seconds| seconds.unit.is_empty())?;
        let scale = 10_i128.pow(u32::try_from(-seconds.exponent).ok().filter(|&places| places <= 20)?);
        let digits = 60 * minutes * scale + seconds.digits;
        Some(Self { digits, unit: "s", mark_in_doubt: false, ..seconds })
    }

    fn parse_plain(cell: &'a str) -> Option<Self> {
        let (whole, rest) = split_digits(cell.strip_prefix(['-', '−', '+']).unwrap_or(cell));
        let mark = rest.chars().next().filter(|mark| matches!(mark, '.' | ','));
        let (fraction, rest) = if mark.is_some() { split_digits(&rest[1..]) } else { ("", rest) };
        let (power, unit) = split_exponent(rest).unwrap_or((0, rest));
        let fraction = &fraction[..fraction.len().min(MAX_DIGITS.checked_sub(whole.len())?)];
        let magnitude: i128 = format!("{whole}{fraction}").parse().ok()?;
        let like_thousands = fraction.len() == 3 && matches!(whole.len(), 1..=3) && !whole.starts_with('0');
        unit.trim().chars().all(char::is_alphabetic).then_some(Self {
            digits: if cell.starts_with(['-', '−']) { -magnitude } else { magnitude },
            exponent: i32::from(power) - fraction.len() as i32,
            mark,
            mark_in_doubt: like_thousands && unit == rest,
            is_scientific: unit != rest,
            unit: unit.trim(),
        })
    }

    /// Whether it has no unit, or one that a table's cell could have.
    pub(super) fn is_time_or_voltage(self) -> bool {
        self.unit.is_empty()
            || [Unit::Time, Unit::Voltage].iter().any(|&of| size_of_unit(of, self.unit).is_some())
    }

    /// Whether it is 9.9E37 or so, which instruments write for a value that they could not measure.
    pub(super) fn is_overload(self) -> bool {
        self.digits.unsigned_abs().checked_ilog10().is_some_and(|power| power as i32 + self.exponent >= 37)
    }

    /// Its value, if it is written as a plain whole number.
    pub(super) fn as_count(self) -> Option<i64> {
        self.digits
            .try_into()
            .ok()
            .filter(|_| self.exponent == 0 && self.mark.is_none() && self.unit.is_empty())
    }

    pub(super) fn times(self, count: i64) -> Option<Self> {
        Some(Self { digits: self.digits.checked_mul(count.into())?, ..self })
    }

    /// Its value to the nearest step, if its unit is `size` steps and that is not out of range.
    pub(super) fn steps(self, size: i64) -> Option<i64> {
        let scaled = self.digits.checked_mul(size.into())?;
        let steps = match 10_i128.checked_pow(self.exponent.unsigned_abs()) {
            power if self.exponent >= 0 => scaled.checked_mul(power?)?,
            Some(power) => scaled.checked_add(power / 2)?.div_euclid(power),
            None => 0,
        };
        steps.try_into().ok()
    }
}

/// Reads a date with its year first. Any other order could be read in two ways.
fn days_since_1970(date: &str) -> Option<i128> {
    let [year, month, day] = date.split(['-', '/']).take(4).collect::<Vec<_>>()[..] else { return None };
    let field = |text: &str, range: std::ops::RangeInclusive<i128>| {
        text.parse().ok().filter(|value| range.contains(value))
    };
    let month = field(month, 1..=12)?;
    // In a year that starts in March, the leap day comes last.
    let year = field(year, 1900..=2200)? - i128::from(month < 3);
    let days_before_year = 365 * year + year / 4 - year / 100 + year / 400;
    let days_before_month = (153 * ((month + 9) % 12) + 2) / 5;
    const DAYS_BEFORE_1970: i128 = 719_469;
    Some(days_before_year + days_before_month + field(day, 1..=31)? - DAYS_BEFORE_1970)
}

fn split_digits(text: &str) -> (&str, &str) {
    text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()))
}

fn split_exponent(text: &str) -> Option<(i16, &str)> {
    let text = text.strip_prefix(['e', 'E'])?;
    let (_, rest) = split_digits(text.strip_prefix(['-', '+']).unwrap_or(text));
    Some((text[..text.len() - rest.len()].parse().ok()?, rest))
}
