//! Finds the table among a file's rows.
//!
//! Instruments put all kinds of things above a table and beside it, but little below. So the last row
//! of numbers shows which columns the table has, and it starts where numbers first stand in those.

use marc4_sdk::{SetupError, Unit};

use super::headings::{self, is_gap};
use super::number::Number;
use super::rows::Row;

/// Names, units, and perhaps a remark on each column.
const MAX_HEADING_ROWS: usize = 3;
/// An instrument's settings are looked for in this many rows from the top.
const MAX_SETTING_ROWS: usize = 200;

pub(super) struct Table<'a> {
    /// The rows of headings, the lowest first.
    heading_rows: Vec<&'a Row<'a>>,
    pub(super) body: &'a [Row<'a>],
    /// The columns that hold numbers, from the left.
    pub(super) columns: Vec<usize>,
    /// The top of the file. Settings may stand beside the table's first rows as well as above them.
    top: &'a [Row<'a>],
}

/// The columns in which a typical row of the table has numbers. There is at least one.
struct Pattern(Vec<usize>);

impl Pattern {
    fn of(rows: &[Row<'_>]) -> Option<Self> {
        let last_pair = rows.iter().rposition(|row| row.numeric_columns().len() >= 2);
        let columns = last_pair.map(|index| rows[index].numeric_columns()).unwrap_or_default();
        // Below that may be a table of one column, and then the pair was a setting.
        let below = &rows[last_pair.map_or(0, |index| index + 1)..];
        let is_lone = |row: &&Row<'_>| {
            let column = row.width() - 1;
            row.number(column).is_some() && row.cells().take(column).all(str::is_empty)
        };
        let lone: Vec<usize> = below.iter().filter(is_lone).map(|row| row.width() - 1).collect();
        match lone[..] {
            [_, .., column] if !columns.contains(&column) => Some(Self(vec![column])),
            _ => (!columns.is_empty()).then_some(Self(columns)),
        }
    }

    fn first(&self) -> usize {
        self.0[0]
    }

    fn numbers_in(&self, row: &Row<'_>) -> usize {
        self.0.iter().filter(|&&column| row.number(column).is_some()).count()
    }

    fn fills(&self, row: &Row<'_>) -> bool {
        self.numbers_in(row) == self.0.len()
    }

    /// Whether a row could be one of the table's, with or without samples missing.
    fn admits(&self, row: &Row<'_>) -> bool {
        match row.number(self.first()) {
            // `2 channels` is a title.
            Some(number) => number.is_time_or_voltage() || self.fills(row),
            None => is_gap(row.cell(self.first())) && self.numbers_in(row) > 0,
        }
    }

    fn is_time_heading(&self, row: &Row<'_>) -> bool {
        let is_time = |heading: &str| {
            headings::names_time(heading)
                || headings::names_axis(heading)
                || headings::unit_in(Unit::Time, heading).is_some()
        };
        row.number(self.first()).is_none() && self.0.iter().any(|&column| is_time(row.cell(column)))
    }

    fn is_other_heading(&self, row: &Row<'_>) -> bool {
        self.numbers_in(row) == 0 && self.0.iter().all(|&column| !is_gap(row.cell(column)))
    }

    /// The position of the table's first row. Numbers above the headings are part of a title.
    fn start(&self, rows: &[Row<'_>]) -> Option<usize> {
        // Two full rows of samples in succession are no title. `2 channels,1 probe` is not such a row.
        let is_samples = |row: &Row<'_>| {
            self.fills(row) && row.number(self.first()).is_some_and(Number::is_time_or_voltage)
        };
        let surely_inside = rows.windows(2).position(|pair| pair.iter().all(is_samples));
        let surely_inside = surely_inside.or_else(|| rows.iter().rposition(|row| self.admits(row)))?;
        let above = &rows[..surely_inside];
        let heading = above.iter().position(|row| self.is_time_heading(row));
        let heading = heading.or_else(|| above.iter().position(|row| self.is_other_heading(row)));
        let from = heading.map_or(0, |heading| heading + 1);
        let mut start = (from..rows.len()).find(|&index| self.admits(&rows[index]))?;
        // A row that lacks its first cell, with headings below it, is a line of settings or of names.
        while rows[start].number(self.first()).is_none()
            && let Some(offset) = rows[start..surely_inside.max(start)]
                .iter()
                .take(MAX_SETTING_ROWS)
                .position(|row| self.is_time_heading(row))
        {
            start = (start + offset + 1..rows.len()).find(|&index| self.admits(&rows[index]))?;
        }
        Some(start)
    }
}

impl<'a> Table<'a> {
    pub(super) fn find(rows: &'a [Row<'a>]) -> Result<Self, SetupError> {
        let no_table = || no_table(rows);
        let pattern = Pattern::of(rows).ok_or_else(no_table)?;
        let (above, body) = rows.split_at(pattern.start(rows).ok_or_else(no_table)?);
        // Taken for a heading, a damaged first row would shift every time in silence.
        if let Some(row) = above.last()
            && pattern.numbers_in(row) > 0
            && !pattern.is_time_heading(row)
            && !row.cell(pattern.first()).ends_with(':')
            && row.width() > 1
        {
            let cell = row.cell(pattern.first());
            return Err(
                row.error(format!("this row is neither headings nor a sample: `{cell}` is not a number"))
            );
        }
        let mut has_number = vec![false; body.iter().map(Row::width).max().unwrap_or(0)];
        for row in body {
            for (column, found) in has_number.iter_mut().enumerate().take(row.width()).skip(pattern.first()) {
                *found = *found || row.number(column).is_some();
            }
        }
        let columns = (0..has_number.len()).filter(|&column| has_number[column]).collect();
        let top = &rows[..rows.len().min(MAX_SETTING_ROWS)];
        Ok(Self { heading_rows: heading_rows(above, &pattern), body, columns, top })
    }

    /// The rows that head `column`, each with what it has there.
    pub(super) fn headings(&self, column: usize) -> impl Iterator<Item = Heading<'a>> {
        self.heading_rows.iter().map(move |&row| Heading { row, text: row.cell(column) })
    }

    pub(super) fn heading_rows(&self) -> &[&'a Row<'a>] {
        &self.heading_rows
    }

    /// How many columns the headings, or else the rows, reach over.
    pub(super) fn width(&self) -> usize {
        let headed = self.heading_rows.iter().map(|row| row.width()).max();
        headed.unwrap_or_else(|| self.body.iter().map(Row::width).max().unwrap_or(0))
    }

    /// The unit that an instrument's settings give for `column`, as in `Vertical Units,V`.
    pub(super) fn stated_unit(&self, quantity: Unit, column: usize) -> Option<i64> {
        let labels: &[&str] = match quantity {
            Unit::Time => &["horizontalunits", "horizontalunit", "xunits", "xunit"],
            _ => &["verticalunits", "verticalunit", "yunits", "yunit", "yunitlabel"],
        };
        self.top.iter().find_map(|row| {
            let label =
                (0..row.width().min(column + 1)).rfind(|&at| headings::is_label(row.cell(at), labels))?;
            // The row has a unit for each column, or one for all.
            let own = row.cell(column);
            let has_own = column > label && !own.is_empty() && Number::parse(own).is_none();
            headings::unit_in(quantity, if has_own { own } else { row.cell(label + 1) })
        })
    }

    /// The time from one sample to the next, if it is stated after its label, beside it or below it.
    pub(super) fn increment(&self) -> Option<Number<'a>> {
        let above = &self.top[..self.top.partition_point(|row| row.line < self.body[0].line)];
        above.iter().enumerate().find_map(|(index, row)| {
            (0..row.width()).find_map(|column| {
                let cell = row.cell(column);
                let (label, after) = cell.split_once('=').unwrap_or((cell, ""));
                if !headings::is_label(label, &["increment", "xincrement", "xinc", "tinc"]) {
                    return None;
                }
                let below = || above.get(index + 1)?.number(column);
                Number::parse(after.trim()).or_else(|| row.number(column + 1)).or_else(below)
            })
        })
    }
}

fn no_table(rows: &[Row<'_>]) -> SetupError {
    let cause = "no row has two numbers, split by a comma, semicolon or tab";
    let has_spaced_digits = |cell: &str| {
        let characters: Vec<char> = cell.chars().collect();
        characters
            .windows(3)
            .any(|run| run[0].is_ascii_digit() && run[1].is_whitespace() && run[2].is_ascii_digit())
    };
    match rows.last() {
        Some(row) if row.cells().any(has_spaced_digits) => {
            row.error(format!("{cause}; a space neither splits cells nor groups digits"))
        }
        _ => SetupError::new("file", cause),
    }
}

#[derive(Clone, Copy)]
pub(super) struct Heading<'a> {
    pub(super) row: &'a Row<'a>,
    pub(super) text: &'a str,
}

/// The rows just above the table, up to the one that names the columns.
fn heading_rows<'a>(above: &'a [Row<'a>], pattern: &Pattern) -> Vec<&'a Row<'a>> {
    let mut found: Vec<&Row<'_>> = Vec::new();
    for row in above.iter().rev().take(MAX_HEADING_ROWS) {
        let is_units = |row: &Row<'_>| pattern.0.iter().all(|&column| headings::is_unit(row.cell(column)));
        let names_time = |row: &&Row<'_>| {
            row.cells().any(|cell| {
                headings::names_time(cell) || (headings::names_axis(cell) && !headings::names_count(cell))
            })
        };
        let is_narrow = row.width() < pattern.0.len().min(2) && !headings::is_unit(row.cell(0));
        let is_setting = row.cell(0).ends_with(':') && pattern.numbers_in(row) > 0;
        let is_title = is_narrow || is_setting;
        if is_title || (found.iter().any(names_time) && !is_units(row)) {
            break;
        }
        found.push(row);
    }
    found
}
