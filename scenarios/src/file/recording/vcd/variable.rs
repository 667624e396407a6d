//! The variables that a dump declares, and the one that a channel's name means.

use crate::file::recording::MAX_LISTED;
use crate::file::yaml::{Node, Result};

pub(super) struct Variable<'a> {
    pub(super) code: &'a str,
    name: String,
    /// Its name with its scopes in front.
    path: String,
    leftmost_bit: i64,
    rightmost_bit: i64,
    is_real: bool,
}

/// One bit of a variable, or the whole of a real one.
pub(super) struct Bit<'a> {
    pub(super) code: &'a str,
    pub(super) from_right: usize,
}

impl<'a> Variable<'a> {
    /// Reads the words of a `$var`.
    pub(super) fn parse(words: &[&'a str], scopes: &[&str]) -> Option<Self> {
        let [kind, width, code, name @ ..] = words else { return None };
        let mut name = name.join(" ").replace(" [", "[");
        let mut leftmost_bit = i64::from(width.parse::<u32>().ok()?.max(1)) - 1;
        let mut rightmost_bit = 0;
        if let Some((base, range)) = split_index(&name)
            && let Some((left, right)) = range.split_once(':')
        {
            leftmost_bit = left.trim().parse::<i32>().ok()?.into();
            rightmost_bit = right.trim().parse::<i32>().ok()?.into();
            name = base.to_owned();
        }
        if name.is_empty() {
            return None;
        }
        let path = scopes.iter().copied().chain([name.as_str()]).collect::<Vec<_>>().join(".");
        Some(Self { code, name, path, leftmost_bit, rightmost_bit, is_real: kind.starts_with("real") })
    }

    /// Whether `name` is its name, with any number of its scopes.
    fn is_called(&self, name: &str) -> bool {
        self.path.strip_suffix(name).is_some_and(|scopes| scopes.is_empty() || scopes.ends_with('.'))
    }

    /// Its own name, or one for each of its first bits.
    pub(super) fn channel_names(&self) -> Vec<String> {
        if self.is_single() {
            return vec![self.path.clone()];
        }
        let bits = self.leftmost_bit.min(self.rightmost_bit)..=self.leftmost_bit.max(self.rightmost_bit);
        bits.take(MAX_LISTED).map(|bit| format!("{}[{bit}]", self.path)).collect()
    }

    fn has_bit(&self, bit: i64) -> bool {
        let lowest = self.leftmost_bit.min(self.rightmost_bit);
        let highest = self.leftmost_bit.max(self.rightmost_bit);
        (lowest..=highest).contains(&bit)
    }

    fn is_single(&self) -> bool {
        self.is_real || self.leftmost_bit == self.rightmost_bit
    }
}

/// Splits `bus[3]` into `bus` and `3`.
fn split_index(name: &str) -> Option<(&str, &str)> {
    name.strip_suffix(']')?.rsplit_once('[')
}

/// Finds `NAME`, `SCOPE.NAME` or `NAME[BIT]`.
pub(super) fn find<'a>(name: &Node, variables: &[Variable<'a>]) -> Result<Bit<'a>> {
    let mut wanted = name.text()?;
    let mut bit = None;
    if !variables.iter().any(|variable| variable.is_called(wanted))
        && let Some((base, index)) = split_index(wanted)
        && let Ok(index) = index.parse::<i64>()
    {
        wanted = base;
        bit = Some(index);
    }
    let mut found: Vec<&Variable<'_>> =
        variables.iter().filter(|variable| variable.is_called(wanted)).collect();
    // A variable outside any scope has no longer name to tell it apart by.
    if found.iter().any(|variable| variable.path == wanted) {
        found.retain(|variable| variable.path == wanted);
    }
    let Some(first) = found.first() else {
        let known = variables.iter().take(MAX_LISTED).map(|variable| variable.name.as_str());
        return Err(name.unknown("channel", known));
    };
    // A vector may be declared in several parts.
    let fits = |variable: &&&Variable<'_>| bit.map_or(variable.is_single(), |bit| variable.has_bit(bit));
    let Some(variable) = found.iter().find(fits) else {
        let range = |part: &&Variable<'_>| format!("{} to {}", part.leftmost_bit, part.rightmost_bit);
        let parts = found.iter().filter(|part| part.path == first.path).take(MAX_LISTED);
        let ranges = parts.map(range).collect::<Vec<_>>().join(" and ");
        return Err(name
            .error(format!("`{}` is a vector of bits {ranges}", first.name))
            .help(format!("choose one: \"{}[{}]\"", first.name, first.rightmost_bit)));
    };
    let is_rival = |other: &&&Variable<'_>| other.code != variable.code && (bit.is_none() || fits(other));
    match found.iter().find(is_rival) {
        Some(other) if other.path == variable.path => {
            Err(name.error(format!("the recording declares `{}` more than once", variable.path)))
        }
        Some(other) => Err(name
            .error(format!("`{}` could be `{}` or `{}`", name.name(), variable.path, other.path))
            .help("give its scope too")),
        None => {
            let from_right = bit.map_or(0, |bit| bit.abs_diff(variable.rightmost_bit) as usize);
            Ok(Bit { code: variable.code, from_right })
        }
    }
}
