//! Splits the text of a CSV file into rows and cells.

use std::borrow::Cow;

use marc4_sdk::SetupError;

use super::number::Number;

/// In order of preference: a comma may also be a decimal mark.
const DELIMITERS: [u8; 3] = *b";\t,";
/// How many lines at the end of the file decide the delimiter. Titles may use another.
const DECIDING_LINES: usize = 200;
/// How many lines a quoted cell may span.
const MAX_ROW_LINES: usize = 20;

pub(super) struct Row<'a> {
    pub(super) line: u32,
    /// Without the empty ones at the end.
    cells: Vec<Cow<'a, str>>,
    /// How many cells it has with them.
    pub(super) written_width: usize,
}

impl<'a> Row<'a> {
    fn new(line: usize, mut cells: Vec<Cow<'a, str>>) -> Self {
        let written_width = cells.len();
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        Self { line: line as u32, cells, written_width }
    }

    pub(super) fn error(&self, cause: impl Into<String>) -> SetupError {
        SetupError::new("file", cause).on_line(self.line)
    }

    pub(super) fn width(&self) -> usize {
        self.cells.len()
    }

    pub(super) fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| cell)
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(|cell| &**cell)
    }

    pub(super) fn number(&self, column: usize) -> Option<Number<'_>> {
        Number::parse(self.cell(column))
    }

    /// The columns in which it has a number.
    pub(super) fn numeric_columns(&self) -> Vec<usize> {
        (0..self.width()).filter(|&column| self.number(column).is_some()).collect()
    }
}

/// The delimiter that gives the most rows of numbers.
pub(super) fn delimiter(lines: &[&str]) -> u8 {
    let last_lines = lines.iter().rev().filter(|line| line.contains(|c: char| c.is_ascii_digit()));
    let last_lines: Vec<&str> = last_lines.take(DECIDING_LINES).copied().collect();
    let score = |delimiter: &u8| {
        let rows = last_lines.iter().map(|line| Row::new(0, cells(line, *delimiter)));
        rows.filter(|row| row.numeric_columns().len() >= 2).count()
    };
    // Of equals the last is taken, and a comma if no row has two numbers.
    DELIMITERS.into_iter().rev().filter(|delimiter| score(delimiter) > 0).max_by_key(score).unwrap_or(b',')
}

/// The rows that are not empty or comments.
pub(super) fn split<'a>(lines: &[&'a str], delimiter: u8) -> Vec<Row<'a>> {
    let mut rows = Vec::new();
    let mut next = 0;
    while let Some(line) = lines.get(next) {
        let first = next;
        next += 1;
        if is_comment(line, delimiter) {
            continue;
        }
        let cells = match quoted_line_break(&lines[first..], delimiter) {
            Some(joined) => {
                next = first + joined.lines;
                joined.cells
            }
            None => cells(line, delimiter),
        };
        let row = Row::new(first + 1, cells);
        if row.width() > 0 {
            rows.push(row);
        }
    }
    rows
}

/// A spreadsheet's error, such as `#DIV/0!`, starts like a comment. Its row must not be skipped in silence.
fn is_comment(line: &str, delimiter: u8) -> bool {
    let first_cell = line.split(char::from(delimiter)).next().unwrap_or_default().trim();
    let Some(rest) = first_cell.strip_prefix('#') else { return false };
    let is_error = rest == "N/A"
        || (rest.ends_with(['!', '?']) && !rest.contains(|c: char| c.is_whitespace() || c.is_lowercase()));
    !is_error
}

struct JoinedRow {
    lines: usize,
    cells: Vec<Cow<'static, str>>,
}

/// The row that starts `lines`, if it runs over several. A stray quote must not swallow the rows below it.
fn quoted_line_break(lines: &[&str], delimiter: u8) -> Option<JoinedRow> {
    let has_open_quote = |line: &&str| line.matches('"').count() % 2 == 1;
    lines.first().copied().filter(has_open_quote)?;
    let count = 2 + lines.iter().take(MAX_ROW_LINES).skip(1).position(has_open_quote)?;
    let [cells] = records(&lines[..count].join("\n"), delimiter).try_into().ok()?;
    Some(JoinedRow { lines: count, cells })
}

fn cells(line: &str, delimiter: u8) -> Vec<Cow<'_, str>> {
    // Most lines need no parser, which is slow to set up.
    let plain = line.split(char::from(delimiter)).map(|cell| {
        let cell = cell.trim();
        let bare = cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(cell);
        (!bare.contains('"')).then(|| Cow::Borrowed(bare.trim()))
    });
    plain.collect::<Option<_>>().unwrap_or_else(|| records(line, delimiter).pop().unwrap_or_default())
}

fn records(text: &str, delimiter: u8) -> Vec<Vec<Cow<'static, str>>> {
    let mut builder = csv::ReaderBuilder::new();
    builder.has_headers(false).flexible(true).delimiter(delimiter);
    let cells =
        |record: csv::StringRecord| record.iter().map(|cell| cell.trim().replace('\n', " ").into()).collect();
    builder.from_reader(text.as_bytes()).into_records().flatten().map(cells).collect()
}
