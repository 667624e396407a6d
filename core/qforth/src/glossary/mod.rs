//! The description of every built-in word, for the console and the reference page.

/// Words that share a description.
struct Row {
    names: &'static str,
    /// The stack effect, or how it is written.
    usage: &'static str,
    flags: &'static str,
    meaning: &'static str,
}

const TEXT: &str = include_str!("../library/glossary.txt");

fn cells(line: &'static str) -> Vec<&'static str> {
    line.split('|').map(str::trim).collect()
}

fn row(line: &'static str) -> Option<Row> {
    let [names, usage, flags, meaning, ..] = cells(line)[..] else { return None };
    Some(Row { names, usage, flags, meaning })
}

/// One line about the word `key`.
pub(crate) fn describe(key: &str) -> Option<String> {
    let row = TEXT
        .lines()
        .filter_map(row)
        .find(|row| row.names.split(' ').any(|name| name.eq_ignore_ascii_case(key)))?;
    let flags = if row.flags.is_empty() { String::new() } else { format!("  Flags: {}.", row.flags) };
    Some(format!("{}  {}  {}{flags}", row.names, row.usage, row.meaning))
}

#[cfg(test)]
mod tests;
