//! Units, and exact conversion between quantities and their text.

use crate::Frequency;

/// What a number measures. Every quantity is a whole number of a small step, named here.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[repr(u32)]
pub enum Unit {
    /// A plain number.
    Count,
    /// Nanoseconds.
    Time,
    /// Microhertz.
    Frequency,
    /// Microvolts.
    Voltage,
    /// Nanoamperes.
    Current,
    /// Thousandths of a degree Celsius.
    Temperature,
    /// Parts per million.
    Ratio,
    /// Milliohms.
    Resistance,
    /// Microwatts.
    Power,
    /// Nanoampere-hours.
    Charge,
    /// Billionths of a plain number.
    Decimal,
}

const K: i64 = 1000;
const M: i64 = K * K;
const G: i64 = K * M;

impl Unit {
    /// The unit with this number in the ABI.
    pub fn of_code(code: u32) -> Option<Self> {
        use Unit::*;
        let units = [
            Count,
            Time,
            Frequency,
            Voltage,
            Current,
            Temperature,
            Ratio,
            Resistance,
            Power,
            Charge,
            Decimal,
        ];
        units.get(code as usize).copied()
    }

    /// What it measures, for a message.
    pub fn noun(self) -> &'static str {
        match self {
            Self::Count => "whole number",
            Self::Time => "duration",
            Self::Frequency => "frequency",
            Self::Voltage => "voltage",
            Self::Current => "current",
            Self::Temperature => "temperature",
            Self::Ratio => "ratio",
            Self::Resistance => "resistance",
            Self::Power => "power",
            Self::Charge => "charge",
            Self::Decimal => "number",
        }
    }

    /// Its suffixes, smallest first, with the steps in each.
    fn suffixes(self) -> &'static [(&'static str, i64)] {
        match self {
            Self::Count => &[("", 1)],
            Self::Time => &[
                ("ns", 1),
                ("us", K),
                ("ms", M),
                ("s", G),
                ("min", 60 * G),
                ("h", 3600 * G),
                ("d", 86_400 * G),
                // 365.25 days.
                ("y", 31_557_600 * G),
            ],
            Self::Frequency => &[("Hz", M), ("kHz", G), ("MHz", K * G)],
            Self::Voltage => &[("uV", 1), ("mV", K), ("V", M)],
            Self::Current => &[("nA", 1), ("uA", K), ("mA", M), ("A", G)],
            Self::Temperature => &[("C", K)],
            Self::Ratio => &[("ppm", 1), ("%", 10 * K)],
            Self::Resistance => &[("ohm", K), ("kohm", M), ("Mohm", G)],
            Self::Power => &[("uW", 1), ("mW", K), ("W", M), ("kW", G)],
            Self::Charge => &[("nAh", 1), ("uAh", K), ("mAh", M), ("Ah", G)],
            Self::Decimal => &[("", G)],
        }
    }

    /// Reads text such as `1.5ms`, `10 ms` or `0x1F` as steps of this unit. Durations may be in
    /// machine cycles (`cy`) if `clock` gives the system clock. The error is the cause.
    pub fn parse(self, text: &str, clock: Option<Frequency>) -> Result<i64, String> {
        let text = text.trim();
        if self == Self::Count {
            return parse_integer(text).ok_or_else(|| format!("`{text}` is not a whole number"));
        }
        if self == Self::Decimal {
            return parse_billionths(text);
        }
        let digits_end =
            text.find(|c: char| !c.is_ascii_digit() && !"+-._,".contains(c)).unwrap_or(text.len());
        let (number, suffix) = text.split_at(digits_end);
        let suffix = suffix.trim().replace(['µ', 'μ'], "u").replace('°', "").replace('Ω', "ohm");
        // Reports spell the year out.
        let suffix = if ["year", "years"].contains(&suffix.as_str()) { "y".to_owned() } else { suffix };
        let mut known: Vec<&str> = self.suffixes().iter().map(|(suffix, _)| *suffix).collect();
        known.extend((self == Self::Time).then_some("cy"));
        let noun = self.noun();
        let known = known.join(", ");
        let Some(Fraction { mantissa, scale }) = parse_decimal(number) else {
            let comma = if number.contains(',') { "; the decimal mark is a point" } else { "" };
            return Err(format!("`{text}` is not a {noun}, which is a number and one of {known}{comma}"));
        };
        let too_large = || format!("`{text}` is too large");
        let steps = match (self.suffixes().iter().find(|(name, _)| *name == suffix), clock) {
            (Some(&(_, size)), _) => {
                let scaled = mantissa.checked_mul(i128::from(size)).ok_or_else(too_large)?;
                if scaled % scale != 0 {
                    return Err(format!("`{text}` is finer than the resolution of {}", self.format(1)));
                }
                scaled / scale
            }
            (None, Some(clock)) if self == Self::Time && suffix == "cy" => {
                let ticks = u64::try_from(2 * mantissa.abs()).map_err(|_| too_large())?;
                mantissa.signum() * i128::from(clock.edge(ticks).as_nanos()) / scale
            }
            _ if suffix.is_empty() => {
                return Err(format!("`{text}` has no unit: a {noun} needs one of {known}"));
            }
            _ if suffix == "cy" && self == Self::Time => {
                return Err("`cy` needs a board with an `mcu`".into());
            }
            _ => return Err(format!("`{suffix}` is not a unit of {noun}: use one of {known}")),
        };
        if self == Self::Time && steps < 0 {
            return Err(format!("`{text}` is negative"));
        }
        i64::try_from(steps).map_err(|_| too_large())
    }

    /// The exact text of `steps`, which [`Unit::parse`] reads back.
    pub fn format(self, steps: i64) -> String {
        // Minutes and longer units are not powers of ten, so they serve only for whole numbers.
        let exact = |size: i64| 10_i64.pow(size.ilog10()) == size || steps % size == 0;
        let (suffix, size) = self.suffix_for(steps, exact);
        decimal(i128::from(steps), size, size.ilog10()) + suffix
    }

    /// `steps` to about four digits, for a person to read.
    pub fn approximate(self, steps: i64) -> String {
        // With no smaller unit to turn to, a small number needs all its places.
        if self == Self::Decimal && steps.unsigned_abs() < M.unsigned_abs() * 100 {
            return self.format(steps);
        }
        let (suffix, size) = self.suffix_for(steps, |_| true);
        let whole_digits = (steps / size).unsigned_abs().checked_ilog10().unwrap_or(0) + 1;
        decimal(i128::from(steps), size, 4_u32.saturating_sub(whole_digits)) + suffix
    }

    fn suffix_for(self, steps: i64, usable: impl Fn(i64) -> bool) -> (&'static str, i64) {
        let suffixes = self.suffixes();
        // Zero reads best in the everyday unit, and so does a ratio that is not tiny.
        let magnitude = match (steps, self) {
            (0 | 100..=9999, Self::Ratio) => 10 * K,
            (0, Self::Time | Self::Current) => K,
            (0, _) => M,
            _ => steps.saturating_abs(),
        };
        suffixes
            .iter()
            .rev()
            .copied()
            .find(|&(_, size)| size <= magnitude && usable(size))
            .unwrap_or(suffixes[0])
    }
}

/// `steps / size` rounded to `places`, without trailing zeros.
fn decimal(steps: i128, size: i64, places: u32) -> String {
    let size = i128::from(size);
    let scale = 10_i128.pow(places);
    let scaled = (steps.abs() * scale + size / 2) / size;
    let sign = if steps < 0 { "-" } else { "" };
    let text = format!("{sign}{}.{:0width$}", scaled / scale, scaled % scale, width = places as usize);
    text.trim_end_matches('0').trim_end_matches('.').to_owned()
}

/// A decimal number.
struct Fraction {
    /// Its digits.
    mantissa: i128,
    /// The power of ten that divides them.
    scale: i128,
}

fn parse_decimal(text: &str) -> Option<Fraction> {
    let text = text.replace('_', "");
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    if text.len() > 22 || !fraction.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let mantissa = format!("{whole}{fraction}").parse().ok()?;
    Some(Fraction { mantissa, scale: 10_i128.pow(fraction.len() as u32) })
}

/// Reads `21.5`, `4.7e-6` or any integer. Such a number is often a switch, so `true` and `false` are 1 and 0.
fn parse_billionths(text: &str) -> Result<i64, String> {
    let too_large = || format!("`{text}` is too large");
    if let Some(whole) = parse_integer(text).or_else(|| text.parse::<bool>().ok().map(i64::from)) {
        return whole.checked_mul(G).ok_or_else(too_large);
    }
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let no_number = || format!("`{text}` is not a number");
    let Fraction { mantissa, scale } = parse_decimal(digits).ok_or_else(no_number)?;
    let exponent: i8 = exponent.parse().map_err(|_| no_number())?;
    let places = 9 + i32::from(exponent) - scale.ilog10().cast_signed();
    let power = 10_i128.checked_pow(places.unsigned_abs());
    let steps = if places >= 0 {
        power.and_then(|power| mantissa.checked_mul(power)).ok_or_else(too_large)?
    } else {
        let power = power.filter(|power| mantissa % power == 0);
        mantissa / power.ok_or_else(|| format!("`{text}` is finer than the resolution of 0.000000001"))?
    };
    i64::try_from(steps).map_err(|_| too_large())
}

/// Reads `31`, `0x1F`, `0b11111` or `1Fh`, with an optional sign and underscores.
pub fn parse_integer(text: &str) -> Option<i64> {
    let text = text.trim().replace('_', "").to_ascii_lowercase();
    let (sign, text) = match text.strip_prefix('-') {
        Some(rest) => (-1, rest),
        None => (1, text.strip_prefix('+').unwrap_or(&text)),
    };
    let (digits, radix) = match (text.strip_suffix('h'), text.strip_prefix("0x"), text.strip_prefix("0b")) {
        (Some(digits), ..) | (_, Some(digits), _) => (digits, 16),
        (.., Some(digits)) => (digits, 2),
        _ => (text, 10),
    };
    let unsigned = digits.starts_with(|c: char| c.is_ascii_alphanumeric());
    i64::from_str_radix(digits, radix).ok().filter(|_| unsigned).map(|value| sign * value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantities_are_read_exactly() {
        let clock = Some(Frequency::from_hertz(2_000_000));
        for (text, nanos) in
            [("1.5ms", 1_500_000), ("10 ms", 10_000_000), ("3µs", 3000), ("7cy", 7000), ("1h", 3600 * G)]
        {
            assert_eq!(Unit::Time.parse(text, clock), Ok(nanos), "{text}");
        }
        assert_eq!(Unit::Frequency.parse("32.768kHz", None), Ok(32_768 * M));
        assert_eq!(Unit::Temperature.parse("-0.5 °C", None), Ok(-500));
        assert_eq!(["31", "0x1F", "0b11111", "1Fh", "031"].map(parse_integer), [Some(31); 5]);
        assert_eq!(["0x-1", "--1", "h", "1.0"].map(parse_integer), [None; 4]);
    }

    #[test]
    fn a_decimal_takes_fractions_exponents_and_switches() {
        let parse = |text| Unit::Decimal.parse(text, None).ok();
        let wanted = [-21_500 * M, 4700, 2000 * G, 31 * G, G].map(Some);
        assert_eq!(["-21.5", "4.7e-6", "2E3", "0x1F", "true"].map(parse), wanted);
        assert_eq!(["1e-10", "1e10", "1e127", "5V", ""].map(parse), [None; 5]);
    }

    #[test]
    fn a_year_is_read_as_reports_print_it() {
        for text in ["10y", "10 years", "10.00 years"] {
            assert_eq!(Unit::Time.parse(text, None), Unit::Time.parse("3652.5d", None), "{text}");
        }
        assert_eq!(Unit::Time.format(315_576_000 * G), "10y");
    }

    #[test]
    fn each_refusal_names_its_cause() {
        let causes = [
            ("10", "has no unit"),
            ("1,5ms", "decimal mark"),
            ("3V", "not a unit of duration"),
            ("0.1ns", "finer than"),
            ("-1ms", "negative"),
            ("999999999d", "too large"),
            ("9999999999999999999999y", "too large"),
            ("5cy", "needs a board"),
        ];
        for (text, cause) in causes {
            assert!(Unit::Time.parse(text, None).unwrap_err().contains(cause), "{text}");
        }
    }

    #[test]
    fn text_reads_back_as_the_same_number() {
        for unit in (0..).map_while(Unit::of_code) {
            for steps in [0, 1, 10, 999, 1000, 1500, 90 * G, 86_400 * G, 86_400 * G + 1, i64::MAX] {
                assert_eq!(unit.parse(&unit.format(steps), None), Ok(steps), "{}", unit.format(steps));
            }
        }
        assert_eq!([Unit::Time.format(90 * G), Unit::Time.approximate(90 * G)], ["90s", "1.5min"]);
        assert_eq!(Unit::Current.approximate(12_345), "12.35uA");
    }
}
