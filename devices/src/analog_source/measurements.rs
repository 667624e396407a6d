//! Reads a CSV file of measurements. Whatever could be read in two ways is refused.

use marc4_sdk::{SetupError, Time, Voltage};
use serde::{Deserialize, Serialize};

use super::columns::{Column, Layout, Settings};
use super::rows::{self, Row};
use super::table::Table;

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(from = "(Time, Voltage)", into = "(Time, Voltage)")]
pub(super) struct Sample {
    pub(super) time: Time,
    pub(super) voltage: Voltage,
}

saved_as_pair!(Sample { time: Time, voltage: Voltage });

const MAX_VOLTAGE: Voltage = Voltage::from_millivolts(1_000_000);

pub(super) struct Measurements {
    /// In order of time, from the first row's on.
    pub(super) samples: Vec<Sample>,
    /// What to say about the rows that were left out.
    pub(super) warning: Option<String>,
}

pub(super) fn read(text: &str, settings: &Settings) -> Result<Measurements, SetupError> {
    let text = text.trim_start_matches('\u{FEFF}').trim_end_matches('\x1A');
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let lines: Vec<&str> = text.lines().collect();
    let delimiter = rows::delimiter(&lines);
    let rows = rows::split(&lines, delimiter);
    let table = Table::find(&rows)?;
    check_widths(&table, delimiter)?;
    let layout = settings.layout(&table)?;
    let columns: Vec<&Column> = layout.times.column().into_iter().chain([&layout.voltages]).collect();
    check_marks(table.body, &columns, delimiter, settings.decimal_mark)?;
    read_samples(table.body, &layout)
}

fn read_samples(body: &[Row<'_>], layout: &Layout<'_>) -> Result<Measurements, SetupError> {
    let voltages = &layout.voltages;
    let (body, footer) = body.split_at(footer_start(body, layout));
    let mut samples = Vec::new();
    let mut left_out: Vec<&Row<'_>> = Vec::new();
    let mut origin = None;
    let mut previous = i64::MIN;
    for (position, row) in body.iter().enumerate() {
        let nanos = layout.times.of(row, position)?;
        if nanos < previous {
            let cell = layout.times.column().map_or("", |column| row.cell(column.index));
            return Err(row.error(format!("the time `{cell}` is before the one above")));
        }
        previous = nanos;
        let time = Time::from_nanos(nanos.abs_diff(*origin.get_or_insert(nanos)));
        if is_missing(row, voltages) {
            left_out.push(row);
            continue;
        }
        let voltage = Voltage::from_microvolts(voltages.steps(row)?);
        if voltage.max(Voltage::ZERO - voltage) > MAX_VOLTAGE {
            return Err(row.error(format!("{voltage} is out of range: at most {MAX_VOLTAGE} either way")));
        }
        samples.push(Sample { time, voltage });
    }
    if samples.is_empty() {
        return Err(body[0].error(format!("column {} holds no voltages", voltages.index + 1)));
    }
    left_out.extend(footer.iter().filter(|row| row.number(voltages.index).is_some()));
    let warning = left_out.first().map(|first| match left_out.len() {
        1 => format!("line {} of its file has no sample, and is left out", first.line),
        count => format!(
            "{count} rows of its file have no sample, and are left out; the first is line {}",
            first.line
        ),
    });
    Ok(Measurements { samples, warning })
}

/// Where the remarks and sums below the table start: rows with a word or nothing in place of a time.
fn footer_start(body: &[Row<'_>], layout: &Layout<'_>) -> usize {
    let index = layout.times.column().unwrap_or(&layout.voltages).index;
    let last = body.iter().rposition(|row| {
        row.cell(index).starts_with(|c: char| !c.is_alphabetic())
            && row.cell(index).contains(char::is_numeric)
    });
    last.map_or(body.len(), |last| last + 1)
}

/// A cell with digits in it is a number that is damaged, and not one that is missing.
fn is_missing(row: &Row<'_>, column: &Column) -> bool {
    let cell = row.cell(column.index);
    match row.number(column.index) {
        Some(number) => number.is_overload(),
        None => cell.contains('#') || !cell.contains(char::is_numeric),
    }
}

/// Refuses a row with numbers under no heading, as its cells may not be where they seem to be.
fn check_widths(table: &Table<'_>, delimiter: u8) -> Result<(), SetupError> {
    let is_headed = !table.heading_rows().is_empty();
    let width = if is_headed { table.width() } else { table.body[0].written_width };
    let is_too_wide = |row: &&Row<'_>| (width..row.width()).any(|column| row.number(column).is_some());
    let Some(row) = table.body.iter().find(is_too_wide) else { return Ok(()) };
    let may_have_decimal_commas = delimiter == b',' && !row.cells().any(|cell| cell.contains('.'));
    let hint =
        if may_have_decimal_commas { "; with decimal commas, put semicolons between cells" } else { "" };
    let model = if is_headed { "the headings have" } else { "the first has" };
    Err(row.error(format!("this row has {} cells, but {model} {width}{hint}", row.width())))
}

/// Refuses a file whose decimal mark is not certain, or not always the same.
fn check_marks(
    body: &[Row<'_>],
    columns: &[&Column],
    delimiter: u8,
    given: Option<char>,
) -> Result<(), SetupError> {
    let mut mark = given;
    let mut is_certain = given.is_some();
    let mut scientific_mark = None;
    let mut first_doubt = None;
    for row in body {
        for column in columns {
            let Some(number) = row.number(column.index) else { continue };
            let Some(own) = number.mark else { continue };
            // A program may write these with a point, whatever mark it gives other numbers.
            if number.is_scientific {
                scientific_mark = Some(own);
                continue;
            }
            let cell = row.cell(column.index);
            let usual = *mark.get_or_insert(own);
            if own != usual {
                return Err(
                    row.error(format!("`{cell}` has a `{own}`, but the file's decimal mark is `{usual}`"))
                );
            }
            // A point is usual with commas or tabs between the cells, and a comma with semicolons.
            is_certain |= !number.mark_in_doubt || (own == ',') == (delimiter == b';');
            first_doubt.get_or_insert_with(|| {
                row.error(format!("`{cell}` may be a fraction or thousands: set `decimal`"))
            });
        }
    }
    match first_doubt {
        Some(doubt) if !is_certain && scientific_mark != mark => Err(doubt),
        _ => Ok(()),
    }
}
