//! Reads a CSV file of measurements. Whatever could be read in two ways is refused.

use marc4_sdk::{Device, Setup, SetupError, Time, Unit, Voltage};

use super::number::Number;

pub(super) type Sample = (Time, Voltage);

const MAX_VOLTAGE: Voltage = Voltage::from_millivolts(1_000_000);

/// What the settings say about a column.
struct Column {
    quantity: Unit,
    /// The settings that name the column and its unit.
    keys: [&'static str; 2],
    name: String,
    unit: String,
}

pub(super) struct Columns {
    time: Column,
    voltage: Column,
    mark: Option<char>,
}

impl Columns {
    pub(super) fn from_settings<D: Device>(setup: &mut Setup<'_, D>) -> Self {
        let mut column = |quantity, keys: [&'static str; 2], of: &str, default: &str| Column {
            quantity,
            keys,
            name: setup.text(
                keys[0],
                &format!("The heading or number of the {of}; by default {default}"),
                "",
            ),
            unit: setup.text(keys[1], &format!("The unit of the {of}, if the file has none"), ""),
        };
        let marks = [("auto", None), ("point", Some('.')), ("comma", Some(','))];
        Self {
            time: column(
                Unit::Time,
                ["time_column", "time_unit"],
                "times",
                "the one headed by a time unit, or the first",
            ),
            voltage: column(
                Unit::Voltage,
                ["column", "unit"],
                "voltages",
                "the one headed by a voltage unit, or the only other",
            ),
            mark: setup.choice("decimal", "The file's decimal mark", &marks),
        }
    }
}

struct Row {
    line: u32,
    cells: Vec<String>,
}

impl Row {
    fn error(&self, cause: impl Into<String>) -> SetupError {
        SetupError::new("file", cause).on_line(self.line)
    }

    fn is_data(&self) -> bool {
        self.cells.iter().filter(|cell| Number::parse(cell).is_some()).count() >= 2
    }
}

/// The rows that are not empty or comments, without their empty last cells.
fn rows(text: &str, delimiter: u8) -> Vec<Row> {
    let mut builder = csv::ReaderBuilder::new();
    builder.has_headers(false).flexible(true).delimiter(delimiter).trim(csv::Trim::All);
    // Line by line, so that a stray quote in a title cannot swallow the rows below it.
    let cells = |line: &str| -> Vec<String> {
        if !line.contains('"') {
            return line.split(char::from(delimiter)).map(|cell| cell.trim().to_owned()).collect();
        }
        let record = builder.from_reader(line.as_bytes()).records().next().and_then(Result::ok);
        record.iter().flatten().map(str::to_owned).collect()
    };
    let lines = (1..).zip(text.lines()).filter(|(_, text)| !text.trim_start().starts_with('#'));
    let rows = lines.map(|(line, text)| {
        let mut cells = cells(text);
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        Row { line, cells }
    });
    rows.filter(|row| !row.cells.is_empty()).collect()
}

/// The steps in one of `unit`.
fn size_of_unit(quantity: Unit, unit: &str) -> Option<i64> {
    let lower = unit.to_lowercase();
    let unit = match lower.trim_end_matches('s') {
        "sec" | "second" => "s",
        "millisecond" => "ms",
        "microsecond" => "us",
        "minute" => "min",
        "hour" => "h",
        "v" | "volt" => "V",
        "mv" | "millivolt" => "mV",
        _ if quantity == Unit::Time => &lower,
        _ => unit,
    };
    unit.starts_with(char::is_alphabetic).then(|| quantity.parse(&format!("1{unit}"), None).ok())?
}

fn only(mut indices: impl Iterator<Item = usize>) -> Option<usize> {
    indices.next().filter(|_| indices.next().is_none())
}

/// A column as it was found in the file.
struct Found<'a> {
    column: &'a Column,
    index: usize,
    size: Option<i64>,
}

impl Column {
    /// The heading of column `index` that ends in a unit of this quantity, with its row and the unit's size.
    fn unit_in<'a>(&self, header: &[&'a Row], index: usize) -> Option<(&'a Row, &'a str, i64)> {
        header.iter().find_map(|&row| {
            let heading = row.cells.get(index)?;
            let last_word = heading.rsplit(|c: char| !c.is_alphanumeric()).find(|word| !word.is_empty())?;
            Some((row, heading.as_str(), size_of_unit(self.quantity, last_word)?))
        })
    }

    fn find(&self, header: &[&Row], first: &Row, default: Option<usize>) -> Result<Found<'_>, SetupError> {
        let ([key, unit_key], width) = (self.keys, first.cells.len());
        let names = |cell: &String| {
            let bare = cell.split(['(', '[', '/']).next().unwrap_or(cell).trim();
            cell.eq_ignore_ascii_case(&self.name) || bare.eq_ignore_ascii_case(&self.name)
        };
        let by_heading = |row: &&Row| only((0..width).filter(|&n| row.cells.get(n).is_some_and(names)));
        let by_number = || self.name.parse::<usize>().ok().filter(|n| (1..=width).contains(n)).map(|n| n - 1);
        let index = if self.name.is_empty() {
            only((0..width).filter(|&n| self.unit_in(header, n).is_some()))
                .or(default)
                .ok_or_else(|| first.error(format!("there are {width} columns: choose one with `{key}`")))?
        } else {
            let cause =
                format!("the file has no one column `{}`: give a heading, or 1 to {width}", self.name);
            header
                .iter()
                .find_map(by_heading)
                .or_else(by_number)
                .ok_or_else(|| SetupError::new(key, cause))?
        };

        let given = size_of_unit(self.quantity, &self.unit);
        if given.is_none() && !self.unit.is_empty() {
            return Err(SetupError::new(
                unit_key,
                format!("`{}` is not a unit of {}", self.unit, self.quantity.noun()),
            ));
        }
        let in_header = self.unit_in(header, index);
        match (in_header, given) {
            (Some((row, heading, size)), Some(given)) if size != given => {
                Err(row.error(format!("the heading `{heading}` disagrees with `{unit_key}: {}`", self.unit)))
            }
            _ => Ok(Found { column: self, index, size: given.or(in_header.map(|(.., size)| size)) }),
        }
    }
}

impl Found<'_> {
    fn number<'a>(&self, row: &'a Row) -> Result<Number<'a>, SetupError> {
        let cell = &row.cells[self.index];
        Number::parse(cell)
            .ok_or_else(|| row.error(format!("`{cell}` in column {} is not a number", self.index + 1)))
    }

    fn steps(&self, row: &Row) -> Result<i64, SetupError> {
        let (number, cell, noun) = (self.number(row)?, &row.cells[self.index], self.column.quantity.noun());
        let size = if number.unit.is_empty() {
            let key = self.column.keys[1];
            self.size.ok_or_else(|| {
                row.error(format!("`{cell}` has no unit: put one in the heading, or set `{key}`"))
            })?
        } else {
            size_of_unit(self.column.quantity, number.unit)
                .ok_or_else(|| row.error(format!("`{cell}` is not a {noun}")))?
        };
        number.steps(size).ok_or_else(|| row.error(format!("`{cell}` is too large")))
    }
}

/// Refuses a file whose decimal mark is not certain, or not always the same.
fn check_marks(
    data: &[Row],
    columns: [&Found<'_>; 2],
    delimiter: u8,
    given: Option<char>,
) -> Result<(), SetupError> {
    let (mut mark, mut certain, mut doubtful) = (given, given.is_some(), None);
    for (row, column) in data.iter().flat_map(|row| columns.map(|column| (row, column))) {
        let (number, cell) = (column.number(row)?, &row.cells[column.index]);
        let Some(own) = number.mark else { continue };
        let usual = *mark.get_or_insert(own);
        if own != usual {
            return Err(
                row.error(format!("`{cell}` has a `{own}`, but the file's decimal mark is `{usual}`"))
            );
        }
        // A point is usual with commas or tabs between the cells, and a comma with semicolons.
        certain |= !number.mark_in_doubt || (own == ',') == (delimiter == b';');
        doubtful.get_or_insert((row, cell));
    }
    match doubtful.filter(|_| !certain) {
        Some((row, cell)) => {
            Err(row.error(format!("`{cell}` may be a fraction or thousands: set `decimal`")))
        }
        None => Ok(()),
    }
}

/// The rows in order of time, the first at time 0.
pub(super) fn read(text: &str, columns: &Columns) -> Result<Vec<Sample>, SetupError> {
    let text = text
        .trim_start_matches('\u{FEFF}')
        .trim_end_matches('\x1A')
        .replace("\r\n", "\n")
        .replace('\r', "\n");
    let table = [b';', b'\t', b','].into_iter().find_map(|delimiter| {
        let rows = rows(&text, delimiter);
        let numeric = rows.iter().filter(|row| row.is_data()).count();
        let split_otherwise = rows.iter().filter(|row| row.cells.len() == 1).count();
        // A title may hold a delimiter that the rows do not use.
        let start = rows.iter().position(Row::is_data).filter(|&start| numeric + start > split_otherwise)?;
        Some((delimiter, start, rows))
    });
    let no_rows = "no row has two numbers, split by a comma, semicolon or tab";
    let (delimiter, start, rows) = table.ok_or_else(|| SetupError::new("file", no_rows))?;
    let (above, data) = rows.split_at(start);
    let width = data[0].cells.len();
    // The names, and perhaps a row of units below them.
    let header: Vec<&Row> = above.iter().rev().take_while(|row| row.cells.len() >= 2).take(2).collect();
    if let Some(row) =
        above.last().filter(|row| Number::parse(&row.cells[0]).is_some_and(|n| n.unit.is_empty()))
    {
        return Err(row.error("this row starts with a number, but has no second one"));
    }
    // Taken for a heading, a damaged first row would shift every time in silence.
    let is_heading = |row: &Row| (0..width).any(|n| columns.time.unit_in(&[row], n).is_some());
    let has_number = |row: &Row| row.cells.iter().any(|cell| Number::parse(cell).is_some());
    if let Some(row) = header.first().filter(|row| has_number(row) && !is_heading(row)) {
        return Err(row.error("this row has one number, and needs a time and a voltage"));
    }
    if let Some(row) =
        data.iter().find(|row| row.cells.len() != header.first().map_or(width, |row| row.cells.len()))
    {
        let hint = if delimiter == b',' { "; with decimal commas, put semicolons between cells" } else { "" };
        return Err(row.error(format!("this row has {} cells, unlike those above{hint}", row.cells.len())));
    }

    let time = columns.time.find(&header, &data[0], Some(0))?;
    let voltage = columns.voltage.find(&header, &data[0], (width == 2).then(|| 1 - time.index))?;
    if time.index == voltage.index {
        let cause = format!("column {} cannot be both: set `time_column` and `column`", time.index + 1);
        return Err(data[0].error(cause));
    }
    check_marks(data, [&time, &voltage], delimiter, columns.mark)?;
    let (origin, mut samples) = (time.steps(&data[0])?, Vec::<Sample>::new());
    for row in data {
        let at = u64::try_from(i128::from(time.steps(row)?) - i128::from(origin)).map(Time::from_nanos).ok();
        let at = at.filter(|&at| samples.last().is_none_or(|&(before, _)| before <= at));
        let at = at.ok_or_else(|| {
            row.error(format!("the time `{}` is before the one above", row.cells[time.index]))
        })?;
        let value = Voltage::from_microvolts(voltage.steps(row)?);
        if value.max(Voltage::ZERO - value) > MAX_VOLTAGE {
            return Err(row.error(format!("{value} is out of range: at most {MAX_VOLTAGE} either way")));
        }
        samples.push((at, value));
    }
    Ok(samples)
}
