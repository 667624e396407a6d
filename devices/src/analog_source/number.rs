//! A number in a CSV cell, as instruments and spreadsheets write it.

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
    pub(super) unit: &'a str,
}

impl<'a> Number<'a> {
    /// Reads `-1.5`, `1,5e-3`, `20 mV`, or `1:02:03.5` as seconds.
    pub(super) fn parse(cell: &'a str) -> Option<Self> {
        if let [hours, minutes, seconds] = cell.split(':').take(4).collect::<Vec<_>>()[..] {
            let minutes =
                60 * i128::from(hours.parse::<u16>().ok()?) + i128::from(minutes.parse::<u8>().ok()?);
            let seconds = Self::parse(seconds).filter(|seconds| seconds.unit.is_empty())?;
            let scale = 10_i128.pow(u32::try_from(-seconds.exponent).ok().filter(|&places| places <= 20)?);
            let digits = 60 * minutes * scale + seconds.digits;
            return Some(Self { digits, unit: "s", mark_in_doubt: false, ..seconds });
        }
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
            unit: unit.trim(),
        })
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

fn split_digits(text: &str) -> (&str, &str) {
    text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()))
}

fn split_exponent(text: &str) -> Option<(i16, &str)> {
    let text = text.strip_prefix(['e', 'E'])?;
    let (_, rest) = split_digits(text.strip_prefix(['-', '+']).unwrap_or(text));
    Some((text[..text.len() - rest.len()].parse().ok()?, rest))
}
