//! A logic analyser's table, as Saleae exports it: a time, then a 0 or a 1 for each channel.

use csv::{ReaderBuilder, StringRecord, Trim};
use marc4_files::{Diagnostic, Location};
use marc4_sim::Level;

use super::timeline::{Attoseconds, SECOND, Stamp, Timeline};
use super::{Recording, decimal, find_channel};
use crate::file::yaml::{Node, Result};

/// How far down the headings are looked for.
const MAX_TITLE_LINES: usize = 200;

pub(super) struct Table<'a> {
    file: &'a str,
    text: &'a str,
    delimiter: u8,
    headings: StringRecord,
    /// The offset of the headings in `text`.
    start: usize,
}

/// Where a wanted channel is. Some exports give each channel its own column of times.
struct Source {
    level_column: usize,
    time_column: usize,
}

fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    let mut builder = ReaderBuilder::new();
    builder.has_headers(false).flexible(true).trim(Trim::All).delimiter(delimiter);
    builder.from_reader(text.as_bytes())
}

/// What follows `Time` in a heading such as `Time [s]`, without brackets.
fn unit_of_time_heading(heading: &str) -> Option<&str> {
    let (word, rest) = heading.split_at(heading.find(|c: char| !c.is_alphabetic()).unwrap_or(heading.len()));
    let unit = rest.trim_matches(|c: char| !c.is_alphanumeric());
    let is_time = ["time", "timestamp", "t"].iter().any(|known| word.eq_ignore_ascii_case(known));
    // A channel may be called `T`, or `Time out`.
    let has_unit = decimal::time_unit(unit).is_some();
    (is_time && (has_unit || (unit.is_empty() && word.len() > 1))).then_some(unit)
}

/// A spreadsheet's error, such as `#DIV/0!`, starts like a comment. Its row must not be skipped in silence.
fn is_comment(row: &StringRecord) -> bool {
    let Some(rest) = row.get(0).and_then(|cell| cell.strip_prefix('#')) else { return false };
    let is_error = rest == "N/A"
        || (rest.ends_with(['!', '?']) && !rest.contains(|c: char| c.is_whitespace() || c.is_lowercase()));
    !is_error
}

impl<'a> Table<'a> {
    /// Finds the row of headings, which has a time and something else.
    pub(super) fn find(file: &'a str, text: &'a str) -> Option<Self> {
        let mut start = 0;
        for line in text.split_inclusive('\n').take(MAX_TITLE_LINES) {
            for delimiter in *b",;\t" {
                let Some(Ok(headings)) = reader(line, delimiter).records().next() else { continue };
                let named = headings.iter().filter(|heading| !heading.is_empty()).count();
                if named >= 2 && headings.iter().any(|heading| unit_of_time_heading(heading).is_some()) {
                    return Some(Self { file, text, delimiter, headings, start });
                }
            }
            start += line.len();
        }
        None
    }

    fn location(&self, row: &StringRecord) -> Location {
        let offset = self.start + row.position().map_or(0, |position| position.byte() as usize);
        // The parser places a row at the empty lines before it.
        let rest = self.text.get(offset..).unwrap_or_default().trim_start_matches('\n');
        Location::of_span(self.file, self.text, self.text.len() - rest.len(), usize::MAX)
    }

    fn error(&self, row: &StringRecord, message: String) -> Diagnostic {
        Diagnostic::error(message).at(self.location(row))
    }

    fn time_columns(&self) -> Vec<usize> {
        let is_time = |column: &usize| unit_of_time_heading(&self.headings[*column]).is_some();
        (0..self.headings.len()).filter(is_time).collect()
    }

    pub(super) fn channel_names(&self) -> Vec<String> {
        let times = self.time_columns();
        let columns = (0..self.headings.len()).filter(|column| !times.contains(column));
        columns.map(|column| self.headings[column].to_owned()).collect()
    }

    fn time_unit(&self, column: usize) -> Result<Attoseconds> {
        let heading = &self.headings[column];
        unit_of_time_heading(heading).and_then(decimal::time_unit).ok_or_else(|| {
            self.error(&self.headings, format!("the heading `{heading}` has no unit"))
                .help("write `Time [s]`")
        })
    }

    fn source(&self, name: &Node, time_columns: &[usize]) -> Result<Source> {
        let is_channel = |column: &usize| time_columns.binary_search(column).is_err();
        let columns: Vec<usize> = (0..self.headings.len()).filter(is_channel).collect();
        let headings: Vec<&str> = columns.iter().map(|&column| &self.headings[column]).collect();
        let level_column = columns[find_channel(name, &headings)?];
        let before = time_columns.partition_point(|&column| column < level_column);
        let time_column = time_columns[before.saturating_sub(1)];
        Ok(Source { level_column, time_column })
    }

    /// The time in a row, which is negative before a trigger.
    fn time(&self, row: &StringRecord, column: usize, unit: Attoseconds) -> Result<i128> {
        let cell = row.get(column).unwrap_or_default();
        let digits = cell.strip_prefix(['-', '−']).unwrap_or(cell);
        let (number, own_unit) = decimal::split_unit(digits);
        let unit = if own_unit.is_empty() { Some(unit) } else { decimal::time_unit(own_unit) };
        let magnitude = unit
            .and_then(|unit| decimal::scaled(&number.replace(',', "."), unit))
            .filter(|&time| time < u128::from(u64::MAX) * SECOND)
            .ok_or_else(|| self.error(row, format!("`{cell}` is not a time, as a number such as 0.0025")))?;
        Ok(if digits.len() < cell.len() { -(magnitude as i128) } else { magnitude as i128 })
    }

    fn level(&self, row: &StringRecord, column: usize) -> Result<Level> {
        let cell = row.get(column).unwrap_or_default();
        match cell {
            "0" | "0.0" => Ok(Level::Low),
            "1" | "1.0" => Ok(Level::High),
            "z" | "Z" => Ok(Level::Floating),
            "x" | "X" => Ok(Level::Contention),
            "" => Err(self.error(row, format!("this row has no level for `{}`", &self.headings[column]))),
            _ => Err(self
                .error(row, format!("`{cell}` under `{}` is not 0 or 1", &self.headings[column]))
                .help("an `analog-source` plays a table of voltages")),
        }
    }

    /// Whether a row only repeats the unit of the times, as a row of units does.
    fn is_units(&self, row: &StringRecord) -> bool {
        self.headings.iter().zip(row).any(|(heading, cell)| {
            let unit = unit_of_time_heading(heading).and_then(decimal::time_unit);
            unit.is_some() && unit == decimal::time_unit(cell)
        })
    }

    /// The rows below the headings that are not empty, comments or units.
    fn rows(&self) -> impl Iterator<Item = StringRecord> {
        // Nothing can fail in reading flexible rows from a string.
        let rows = reader(&self.text[self.start..], self.delimiter).into_records().skip(1).flatten();
        rows.filter(|row| !row.as_slice().is_empty() && !is_comment(row)).skip_while(|row| self.is_units(row))
    }

    /// The first row is time 0, and the last is the end.
    pub(super) fn read(&self, names: &[&Node]) -> Result<Recording> {
        let time_columns = self.time_columns();
        let sources =
            names.iter().map(|name| self.source(name, &time_columns)).collect::<Result<Vec<_>>>()?;
        let first_row =
            self.rows().next().ok_or_else(|| self.error(&self.headings, "the table has no rows".into()))?;
        let units = time_columns.iter().map(|&column| self.time_unit(column)).collect::<Result<Vec<_>>>()?;
        let origin = self.time(&first_row, time_columns[0], units[0])?;
        let mut timeline = Timeline::new(names);
        let mut latest = vec![Stamp::default(); self.headings.len()];
        for row in self.rows() {
            if row.iter().skip(self.headings.len()).any(|cell| !cell.is_empty()) {
                return Err(self.error(&row, "this row has more cells than there are headings".into()));
            }
            // Where each channel has its own times, those with fewer edges end sooner.
            let has_ended =
                |column: usize| time_columns.len() > 1 && row.get(column).is_none_or(str::is_empty);
            for (&column, &unit) in time_columns.iter().zip(&units).filter(|(column, _)| !has_ended(**column))
            {
                let time = self.time(&row, column, unit)?;
                latest[column] = self.stamp(&row, time - origin, latest[column])?;
            }
            for (position, source) in sources.iter().enumerate() {
                if !has_ended(source.time_column) {
                    let level = self.level(&row, source.level_column)?;
                    timeline
                        .set(position, latest[source.time_column], level)
                        .map_err(|error| error.at(self.location(&row)))?;
                }
            }
        }
        Ok(timeline.finish(latest.into_iter().max().unwrap_or_default()))
    }

    fn stamp(&self, row: &StringRecord, time: i128, previous: Stamp) -> Result<Stamp> {
        let backwards = || self.error(row, "time goes backwards here".into());
        let time = u128::try_from(time).map_err(|_| backwards())?;
        let stamp = Stamp::new(time).ok_or_else(|| self.error(row, "this is not a usable time".into()))?;
        if stamp < previous { Err(backwards()) } else { Ok(stamp) }
    }
}
