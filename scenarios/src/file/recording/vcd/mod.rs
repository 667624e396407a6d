//! Reads channels from a value change dump.
//!
//! The grammar is only words between white space. Reading it here, and not with a crate, lets in
//! what real tools write beyond the standard: any variable type, names with spaces, a preamble.

mod variable;

use std::collections::BTreeMap;

use marc4_files::{Diagnostic, Location};
use marc4_sim::Level;

use super::timeline::{Attoseconds, Stamp, Timeline};
use super::{Recording, decimal, level_of_volts};
use crate::file::yaml::{Node, Result};
use variable::Variable;

const MAX_VARIABLES: usize = 100_000;
const MAX_SCOPE_DEPTH: usize = 64;
/// What goes past these two is dropped.
const MAX_SCOPE_NAME_BYTES: usize = 200;
const MAX_SECTION_WORDS: usize = 64;

/// A wanted channel.
struct Tap {
    /// Its position in the result.
    position: usize,
    /// Its distance from the right of a vector.
    from_right: usize,
}

struct Header<'a> {
    timescale: Attoseconds,
    variables: Vec<Variable<'a>>,
}

struct Reader<'a> {
    file: &'a str,
    text: &'a str,
    words: std::str::SplitAsciiWhitespace<'a>,
}

pub(super) fn has_declarations(text: &str) -> bool {
    text.contains("$end")
}

pub(super) fn channel_names(file: &str, text: &str) -> Result<Vec<String>> {
    let body = &text[text.find('$').unwrap_or(text.len())..];
    let header = Reader { file, text, words: body.split_ascii_whitespace() }.read_header()?;
    Ok(header.variables.iter().flat_map(Variable::channel_names).collect())
}

pub(super) fn read(file: &str, text: &str, names: &[&Node]) -> Result<Recording> {
    let body = &text[text.find('$').unwrap_or(text.len())..];
    let mut reader = Reader { file, text, words: body.split_ascii_whitespace() };
    let header = reader.read_header()?;
    let mut taps: BTreeMap<&str, Vec<Tap>> =
        header.variables.iter().map(|variable| (variable.code, Vec::new())).collect();
    for (position, name) in names.iter().enumerate() {
        let bit = variable::find(name, &header.variables)?;
        taps.entry(bit.code).or_default().push(Tap { position, from_right: bit.from_right });
    }
    let mut timeline = Timeline::new(names);
    let end = reader.read_changes(header.timescale, &taps, &mut timeline)?;
    Ok(timeline.finish(end))
}

impl<'a> Reader<'a> {
    fn location(&self, word: &str) -> Location {
        let offset = word.as_ptr().addr().wrapping_sub(self.text.as_ptr().addr()).min(self.text.len());
        Location::of_span(self.file, self.text, offset, word.len())
    }

    fn error(&self, word: &str, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(self.location(word))
    }

    /// The words between `keyword` and its `$end`.
    fn section(&mut self, keyword: &'a str) -> Result<Vec<&'a str>> {
        let mut words = Vec::new();
        loop {
            match self.words.next() {
                Some("$end") => return Ok(words),
                Some(word) if words.len() < MAX_SECTION_WORDS => words.push(word),
                Some(_) => {}
                None => return Err(self.error(keyword, format!("`{keyword}` has no `$end`"))),
            }
        }
    }

    fn read_header(&mut self) -> Result<Header<'a>> {
        let mut timescale = None;
        let mut scopes = Vec::new();
        let mut variables = Vec::new();
        while let Some(keyword) = self.words.next() {
            if !keyword.starts_with('$') {
                return Err(self.error(keyword, "this is not a VCD declaration"));
            }
            match (keyword, &self.section(keyword)?[..]) {
                ("$timescale", words) => {
                    let step = read_timescale(&words.concat());
                    timescale = Some(step.ok_or_else(|| self.error(keyword, "this is not a timescale"))?);
                }
                ("$scope", _) if scopes.len() >= MAX_SCOPE_DEPTH => {
                    let message = format!("scopes are nested deeper than the limit of {MAX_SCOPE_DEPTH}");
                    return Err(self.error(keyword, message));
                }
                ("$scope", words) => {
                    let name = words.last().copied().unwrap_or_default();
                    scopes.push(&name[..name.floor_char_boundary(MAX_SCOPE_NAME_BYTES)]);
                }
                ("$upscope", _) => _ = scopes.pop(),
                ("$var", _) if variables.len() >= MAX_VARIABLES => {
                    let message = format!("there are more than the limit of {MAX_VARIABLES} variables");
                    return Err(self.error(keyword, message));
                }
                ("$var", words) => variables.push(Variable::parse(words, &scopes).ok_or_else(|| {
                    self.error(keyword, "a `$var` needs a type, a width, a code and a name")
                })?),
                ("$enddefinitions", _) => {
                    let timescale = timescale.ok_or_else(|| {
                        self.error(keyword, "the recording has no `$timescale`, so its times mean nothing")
                    })?;
                    return Ok(Header { timescale, variables });
                }
                _ => {}
            }
        }
        Err(self.error(&self.text[..0], "this is not a VCD file: it has no `$enddefinitions`"))
    }

    /// Returns the last time.
    fn read_changes(
        &mut self,
        timescale: Attoseconds,
        taps: &BTreeMap<&str, Vec<Tap>>,
        timeline: &mut Timeline,
    ) -> Result<Stamp> {
        let mut now = Stamp::default();
        while let Some(word) = self.words.next() {
            let (first, rest) = word.split_at_checked(1).unwrap_or(("", word));
            let (value, code) = match first {
                "#" => {
                    let stamp = decimal::scaled(rest, timescale)
                        .and_then(Stamp::new)
                        .ok_or_else(|| self.error(word, "this is not a usable time"))?;
                    if stamp < now {
                        return Err(self.error(word, "time goes backwards here"));
                    }
                    now = stamp;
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
            for tap in taps {
                let level = match first {
                    "r" | "R" => value.parse().ok().map(level_of_volts),
                    _ => bit(value, tap.from_right),
                };
                let level =
                    level.ok_or_else(|| self.error(word, "this is not a level that a net can have"))?;
                timeline.set(tap.position, now, level).map_err(|error| error.at(self.location(word)))?;
            }
        }
        Ok(now)
    }
}

/// The standard allows only 1, 10 and 100 of a unit, but instruments write their sample period.
fn read_timescale(text: &str) -> Option<Attoseconds> {
    let (count, unit) = decimal::split_unit(text);
    let count = if count.is_empty() { "1" } else { count };
    decimal::scaled(count, decimal::time_unit(unit)?).filter(|&step| step > 0)
}

/// A short vector is extended with 0, or with its leftmost digit if that is `x` or `z`.
fn bit(value: &str, from_right: usize) -> Option<Level> {
    let leftmost = value.bytes().next()?;
    let extension = if leftmost == b'1' { b'0' } else { leftmost };
    let digit = value.bytes().nth_back(from_right).unwrap_or(extension);
    match digit.to_ascii_lowercase() {
        b'0' | b'l' => Some(Level::Low),
        b'1' | b'h' => Some(Level::High),
        b'z' => Some(Level::Floating),
        b'x' | b'u' | b'w' | b'-' => Some(Level::Contention),
        _ => None,
    }
}
