//! What the words in a heading say about its column.

use marc4_sdk::Unit;

use super::number::Number;

const TIME_WORDS: [&str; 9] =
    ["time", "timestamp", "datetime", "elapsed", "uptime", "zeit", "uhrzeit", "temps", "tiempo"];
/// Oscilloscopes head their horizontal axis with these. The column may count samples and not seconds.
const AXIS_WORDS: [&str; 6] = ["x", "sequence", "index", "sample", "samples", "point"];
/// What instruments and spreadsheets write in place of a value, without any sign or `#` in front.
const GAPS: [&str; 13] =
    ["", "n/a", "na", "nan", "null", "none", "inf", "infinity", "∞", "?", "ol", "over", "overload"];

fn words(heading: &str) -> impl DoubleEndedIterator<Item = &str> {
    heading.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty())
}

fn is_any_of(word: &str, known: &[&str]) -> bool {
    known.iter().any(|known| known.eq_ignore_ascii_case(word))
}

pub(super) fn is_gap(cell: &str) -> bool {
    is_any_of(cell.trim_start_matches(['-', '+', '#', '*']), &GAPS)
}

/// The steps in one of `unit`.
pub(super) fn size_of_unit(quantity: Unit, unit: &str) -> Option<i64> {
    let lower = unit.to_lowercase();
    let unit = match lower.trim_end_matches('s') {
        "sec" | "second" => "s",
        "millisecond" | "msec" => "ms",
        "microsecond" | "usec" => "us",
        "nanosecond" | "nsec" => "ns",
        "minute" => "min",
        "hour" => "h",
        "v" | "volt" | "vdc" => "V",
        "mv" | "millivolt" => "mV",
        _ if quantity == Unit::Time => &lower,
        _ => unit,
    };
    unit.starts_with(char::is_alphabetic).then(|| quantity.parse(&format!("1{unit}"), None).ok())?
}

/// The unit that a heading has in brackets, as in `u (mV) mean`, or ends in, as in `u_mV` or `CH1V`.
pub(super) fn unit_in(quantity: Unit, heading: &str) -> Option<i64> {
    // `500 mV` is a value.
    if Number::parse(heading).is_some() {
        return None;
    }
    let last_word = words(heading).next_back()?;
    let after_number = || {
        let (_, unit) = last_word.rsplit_once(|c: char| c.is_ascii_digit())?;
        // In `Rail 5V` and `3V` the number belongs to the unit, and `CH1S` is no time.
        let is_channel = last_word.starts_with(char::is_alphabetic) && quantity == Unit::Voltage;
        size_of_unit(quantity, unit).filter(|_| is_channel && last_word.to_lowercase().starts_with("ch"))
    };
    let bracketed = heading.split(['(', ')', '[', ']']).nth(1).map(str::trim);
    // The last word of `u (m V)` is not its unit.
    let with_loose_prefix = || {
        let (prefix, unit) = bracketed?.split_once(' ').filter(|(prefix, _)| prefix.chars().count() == 1)?;
        size_of_unit(quantity, &format!("{prefix}{unit}"))
    };
    with_loose_prefix()
        .or_else(|| size_of_unit(quantity, last_word))
        .or_else(after_number)
        .or_else(|| size_of_unit(quantity, bracketed?))
}

/// Whether a heading is nothing but a unit, as in a row of them.
pub(super) fn is_unit(heading: &str) -> bool {
    words(heading).count() == 1
        && [Unit::Time, Unit::Voltage].iter().any(|&of| unit_in(of, heading).is_some())
}

/// Whether a unit at the end is set off as one, as in `t (h)`, `t/h` or `t in h`. In `Level H` it is not.
pub(super) fn has_marked_unit(heading: &str) -> bool {
    is_unit(heading) || heading.contains(['(', '[', '/']) || words(heading).nth_back(1) == Some("in")
}

pub(super) fn has_word(heading: &str, known: &[&str]) -> bool {
    words(heading).any(|word| is_any_of(word, known))
}

/// Whether it starts with a word for time. `Rise time` does not.
pub(super) fn names_time(heading: &str) -> bool {
    words(heading)
        .find(|word| !word.eq_ignore_ascii_case("date"))
        .is_some_and(|word| is_any_of(word, &TIME_WORDS))
}

/// Whether it is `t`, `X`, `x-axis` or the like, which mostly head the times.
pub(super) fn names_axis(heading: &str) -> bool {
    let mut words = words(heading);
    let is_axis =
        words.next().is_some_and(|word| word.eq_ignore_ascii_case("t") || is_any_of(word, &AXIS_WORDS));
    is_axis
        && words.all(|word| is_any_of(word, &["axis", "value"]) || size_of_unit(Unit::Time, word).is_some())
}

/// Whether its column may hold the numbers of the samples.
pub(super) fn names_count(heading: &str) -> bool {
    is_any_of(heading, &AXIS_WORDS)
}

/// Whether `name` is the heading, with or without its unit.
pub(super) fn is_called(heading: &str, name: &str) -> bool {
    let before_unit = heading.split(['(', '[', '/']).next().unwrap_or(heading).trim();
    let before_volts = heading.strip_suffix('V').filter(|_| unit_in(Unit::Voltage, heading).is_some());
    [heading, before_unit].into_iter().chain(before_volts).any(|form| form.trim().eq_ignore_ascii_case(name))
}

/// Whether `label` is one of `known`, which are in lower case with nothing between their words.
pub(super) fn is_label(label: &str, known: &[&str]) -> bool {
    label.starts_with(char::is_alphabetic) && is_any_of(&words(label).collect::<String>(), known)
}
