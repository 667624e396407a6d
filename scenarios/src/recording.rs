//! Reads channels from a value change dump.
//!
//! The grammar is only words between white space. Reading it here, and not with a crate, lets in
//! what real tools write beyond the standard: any variable type, names with spaces, a preamble.

use std::collections::BTreeMap;

use marc4_files::{Diagnostic, Location};
use marc4_sdk::Voltage;
use marc4_sim::{Level, Time};

use crate::yaml::{Node, Result};

/// The largest recording that is read.
pub(crate) const MAX_RECORDING_BYTES: u64 = 256 << 20;

/// A channel's changes in time order. `Contention` stands for `x`, which is also its level before the first.
pub(crate) type Channel = Vec<(Time, Level)>;

pub(crate) struct Recording {
    pub(crate) channels: Vec<Channel>,
    pub(crate) duration: Time,
}

struct Variable<'a> {
    code: &'a str,
    name: String,
    /// Its name with its scopes in front.
    path: String,
    /// The numbers of its leftmost and rightmost bits.
    bits: (i64, i64),
    is_real: bool,
}

/// A wanted channel: its position in the result, and its distance from the right of a vector.
type Tap = (usize, usize);

struct Reader<'a> {
    file: &'a str,
    text: &'a str,
    words: std::str::SplitAsciiWhitespace<'a>,
}

/// The channels that `names` ask for: each `NAME`, `SCOPE.NAME` or `NAME[BIT]`.
pub(crate) fn read(file: &str, text: &str, names: &[&Node]) -> Result<Recording> {
    let body = &text[text.find('$').unwrap_or(text.len())..];
    let mut reader = Reader { file, text, words: body.split_ascii_whitespace() };
    let (femtoseconds, variables) = reader.read_header()?;
    let mut taps: BTreeMap<&str, Vec<Tap>> =
        variables.iter().map(|variable| (variable.code, Vec::new())).collect();
    for (position, name) in names.iter().enumerate() {
        let (variable, from_right) = find_channel(name, &variables)?;
        taps.entry(variable.code).or_default().push((position, from_right));
    }
    reader.read_changes(femtoseconds, &taps, names.len())
}

fn find_channel<'a>(name: &Node, variables: &'a [Variable<'a>]) -> Result<(&'a Variable<'a>, usize)> {
    let wanted = name.text()?;
    let called = |text: &str| -> Vec<&Variable<'_>> {
        let by_path = |variable: &&Variable<'_>| {
            variable.path.strip_suffix(text).is_some_and(|scopes| scopes.is_empty() || scopes.ends_with('.'))
        };
        variables.iter().filter(by_path).collect()
    };
    let bit_of = wanted
        .strip_suffix(']')
        .and_then(|rest| rest.rsplit_once('['))
        .and_then(|(base, bit)| Some((base, bit.parse::<i64>().ok()?)));
    let (found, bit) = match (called(wanted), bit_of) {
        (found, Some((base, bit))) if found.is_empty() => (called(base), Some(bit)),
        (found, _) => (found, None),
    };
    let Some(&variable) = found.first() else {
        return Err(name.unknown(
            "channel",
            variables.iter().take(50).map(|variable| variable.name.as_str()).collect::<Vec<_>>(),
        ));
    };
    if let Some(other) = found.iter().find(|other| other.code != variable.code) {
        return Err(name
            .error(format!("`{wanted}` could be `{}` or `{}`", variable.path, other.path))
            .help("give its scope too"));
    }
    let (left, right) = variable.bits;
    match bit {
        Some(bit) if (left.min(right)..=left.max(right)).contains(&bit) => {
            Ok((variable, bit.abs_diff(right) as usize))
        }
        None if left == right || variable.is_real => Ok((variable, 0)),
        _ => Err(name
            .error(format!("`{}` is a vector of bits {left} to {right}", variable.name))
            .help(format!("choose one: \"{}[{right}]\"", variable.name))),
    }
}

impl<'a> Reader<'a> {
    fn error(&self, word: &str, message: impl Into<String>) -> Diagnostic {
        let offset = word.as_ptr().addr().wrapping_sub(self.text.as_ptr().addr()).min(self.text.len());
        Diagnostic::error(message).at(Location::of_span(self.file, self.text, offset, word.len()))
    }

    /// The words between `keyword` and its `$end`.
    fn section(&mut self, keyword: &'a str) -> Result<Vec<&'a str>> {
        let mut words = Vec::new();
        loop {
            match self.words.next() {
                Some("$end") => return Ok(words),
                Some(word) if words.len() < 64 => words.push(word),
                Some(_) => {}
                None => return Err(self.error(keyword, format!("`{keyword}` has no `$end`"))),
            }
        }
    }

    fn read_header(&mut self) -> Result<(u128, Vec<Variable<'a>>)> {
        let (mut timescale, mut scopes, mut variables) = (None, Vec::new(), Vec::new());
        while let Some(keyword) = self.words.next() {
            if !keyword.starts_with('$') {
                return Err(self.error(keyword, "this is not a VCD declaration"));
            }
            match (keyword, &self.section(keyword)?[..]) {
                ("$timescale", words) => {
                    timescale = Some(
                        femtoseconds(&words.concat())
                            .ok_or_else(|| self.error(keyword, "this is not a timescale"))?,
                    )
                }
                ("$scope", _) if scopes.len() >= 64 => {
                    return Err(self.error(keyword, "scopes are nested deeper than the limit of 64"));
                }
                ("$scope", words) => {
                    scopes.push(words.last().map_or("", |name| &name[..name.floor_char_boundary(200)]))
                }
                ("$upscope", _) => _ = scopes.pop(),
                ("$var", _) if variables.len() >= 100_000 => {
                    return Err(self.error(keyword, "there are more than the limit of 100000 variables"));
                }
                ("$var", words) => variables.push(variable(words, &scopes).ok_or_else(|| {
                    self.error(keyword, "a `$var` needs a type, a width, a code and a name")
                })?),
                ("$enddefinitions", _) => {
                    let timescale = timescale.ok_or_else(|| {
                        self.error(keyword, "the recording has no `$timescale`, so its times mean nothing")
                    })?;
                    return Ok((timescale, variables));
                }
                _ => {}
            }
        }
        Err(self.error(&self.text[..0], "this is not a VCD file: it has no `$enddefinitions`"))
    }

    fn read_changes(
        &mut self,
        femtoseconds: u128,
        taps: &BTreeMap<&str, Vec<Tap>>,
        count: usize,
    ) -> Result<Recording> {
        let mut recording = Recording { channels: vec![Channel::new(); count], duration: Time::ZERO };
        while let Some(word) = self.words.next() {
            let (first, rest) = word.split_at_checked(1).unwrap_or(("", word));
            let (value, code) = match first {
                "#" => {
                    let nanos = rest.parse::<u64>().ok().and_then(|stamp| {
                        i64::try_from((u128::from(stamp) * femtoseconds + 500_000) / 1_000_000).ok()
                    });
                    let time = Time::from_nanos(
                        nanos.ok_or_else(|| self.error(word, "this is not a usable time"))? as u64,
                    );
                    if time < std::mem::replace(&mut recording.duration, time) {
                        return Err(self.error(word, "time goes backwards here"));
                    }
                    continue;
                }
                "$" if word == "$comment" => {
                    self.section(word)?;
                    continue;
                }
                "$" => continue,
                "b" | "B" | "r" | "R" | "s" | "S" => (rest, self.words.next().unwrap_or_default()),
                _ => (first, rest),
            };
            let taps = taps
                .get(code)
                .ok_or_else(|| self.error(word, "this is not a change of a declared variable"))?;
            for &(position, from_right) in taps {
                let level =
                    if first.eq_ignore_ascii_case("r") { volts(value) } else { bit(value, from_right) };
                let level =
                    level.ok_or_else(|| self.error(word, "this is not a level that a net can have"))?;
                let channel = &mut recording.channels[position];
                channel.pop_if(|(time, _)| *time == recording.duration);
                if channel.last().map_or(Level::Contention, |(_, last)| *last) != level {
                    channel.push((recording.duration, level));
                }
            }
        }
        Ok(recording)
    }
}

fn femtoseconds(timescale: &str) -> Option<u128> {
    let (count, unit) = timescale.split_at(timescale.find(|c: char| !c.is_ascii_digit())?);
    let power = ["fs", "ps", "ns", "us", "ms", "s"]
        .iter()
        .position(|known| known.eq_ignore_ascii_case(&unit.replace('µ', "u")))?;
    Some(
        u128::from(count.parse::<u16>().ok().filter(|&count| (1..=1000).contains(&count))?)
            * 1000_u128.pow(power as u32),
    )
}

fn variable<'a>(words: &[&'a str], scopes: &[&str]) -> Option<Variable<'a>> {
    let [kind, width, code, name @ ..] = words else { return None };
    let mut name = name.join(" ").replace(" [", "[");
    let mut bits = (i64::from(width.parse::<u32>().ok()?.max(1)) - 1, 0);
    if let Some((base, (left, right))) = name
        .strip_suffix(']')
        .and_then(|rest| rest.rsplit_once('['))
        .and_then(|(base, range)| Some((base, range.split_once(':')?)))
    {
        bits = (left.trim().parse::<i32>().ok()?.into(), right.trim().parse::<i32>().ok()?.into());
        name = base.to_owned();
    }
    let path = scopes.iter().copied().chain([name.as_str()]).collect::<Vec<_>>().join(".");
    (!name.is_empty()).then(|| Variable { code, name, path, bits, is_real: kind.starts_with("real") })
}

fn volts(value: &str) -> Option<Level> {
    let microvolts = value.parse::<f64>().ok()? * 1e6;
    Some(if microvolts.is_finite() {
        Level::Volts(Voltage::from_microvolts(microvolts.round() as i64))
    } else {
        Level::Contention
    })
}

/// A short vector is extended with 0, or with its leftmost digit if that is `x` or `z`.
fn bit(value: &str, from_right: usize) -> Option<Level> {
    let leftmost = value.bytes().next()?;
    match value
        .bytes()
        .nth_back(from_right)
        .unwrap_or(if leftmost == b'1' { b'0' } else { leftmost })
        .to_ascii_lowercase()
    {
        b'0' | b'l' => Some(Level::Low),
        b'1' | b'h' => Some(Level::High),
        b'z' => Some(Level::Floating),
        b'x' | b'u' | b'w' | b'-' => Some(Level::Contention),
        _ => None,
    }
}
