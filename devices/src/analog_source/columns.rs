//! Chooses the column of times and the column of voltages, and finds their units.

use marc4_sdk::{Device, Setup, SetupError, Time, Unit};

use super::headings::{self, size_of_unit};
use super::number::Number;
use super::rows::Row;
use super::table::{Heading, Table};

/// What the settings say about a column.
struct Wanted {
    quantity: Unit,
    name_key: &'static str,
    unit_key: &'static str,
    name: String,
    unit: String,
}

pub(super) struct Settings {
    time: Wanted,
    voltage: Wanted,
    pub(super) decimal_mark: Option<char>,
}

/// A column as it was found in the file.
pub(super) struct Column {
    pub(super) index: usize,
    quantity: Unit,
    unit_key: &'static str,
    /// The steps in the unit of a cell that has none of its own.
    unit: Option<i64>,
}

/// Where the time of a row comes from.
pub(super) enum Times<'a> {
    Written(Column),
    /// A column holds the number of each sample.
    Numbered {
        column: Column,
        increment: Number<'a>,
    },
    /// Each row is the next sample.
    Implied {
        increment: Number<'a>,
    },
}

pub(super) struct Layout<'a> {
    pub(super) times: Times<'a>,
    pub(super) voltages: Column,
}

impl Settings {
    pub(super) fn read<D: Device>(setup: &mut Setup<'_, D>) -> Self {
        let mut wanted = |quantity, name_key, unit_key, of: &str, default: &str| Wanted {
            quantity,
            name_key,
            unit_key,
            name: setup.text(
                name_key,
                &format!("The heading or number of the {of}; by default {default}"),
                "",
            ),
            unit: setup.text(unit_key, &format!("The unit of the {of}, if the file has none"), ""),
        };
        let time =
            wanted(Unit::Time, "time_column", "time_unit", "times", "the one headed as a time, or the first");
        let voltage = wanted(
            Unit::Voltage,
            "column",
            "unit",
            "voltages",
            "the one headed by a voltage unit, or the only other",
        );
        let marks = [("auto", None), ("point", Some('.')), ("comma", Some(','))];
        Self { time, voltage, decimal_mark: setup.choice("decimal", "The file's decimal mark", &marks) }
    }

    pub(super) fn layout<'a>(&self, table: &Table<'a>) -> Result<Layout<'a>, SetupError> {
        let named_voltages = self.voltage.named_in(table)?;
        let time_index = match self.time.named_in(table)? {
            Some(index) => Some(index),
            None => likeliest_times(table, named_voltages),
        };
        let times = match (time_index, table.increment()) {
            (None, Some(increment)) if table.columns.len() == 1 || has_volts(table, table.columns[0]) => {
                Times::Implied { increment }
            }
            (index, increment) => self.times_in(table, index.unwrap_or(table.columns[0]), increment)?,
        };
        let time_index = times.column().map(|column| column.index);
        let index = named_voltages.map_or_else(|| only_voltages(table, time_index), Ok)?;
        if time_index == Some(index) {
            let cause = format!("column {} cannot be both: set `time_column` and `column`", index + 1);
            return Err(table.body[0].error(cause));
        }
        Ok(Layout { times, voltages: self.voltage.column(table, index)? })
    }

    fn times_in<'a>(
        &self,
        table: &Table<'a>,
        index: usize,
        increment: Option<Number<'a>>,
    ) -> Result<Times<'a>, SetupError> {
        let column = self.time.column(table, index)?;
        let is_count = table.headings(index).any(|heading| headings::names_count(heading.text))
            && headed_unit(table, Unit::Time, index).is_none()
            && self.time.unit.is_empty()
            && table
                .body
                .iter()
                .filter_map(|row| row.number(index))
                .all(|number| number.as_count().is_some());
        Ok(match increment {
            Some(increment) if is_count => Times::Numbered { column, increment },
            _ => Times::Written(column),
        })
    }
}

struct HeadedUnit<'a> {
    heading: Heading<'a>,
    size: i64,
}

fn headed_unit<'a>(table: &Table<'a>, quantity: Unit, index: usize) -> Option<HeadedUnit<'a>> {
    table.headings(index).filter(|heading| !is_minimum(*heading)).find_map(|heading| {
        headings::unit_in(quantity, heading.text).map(|size| HeadedUnit { heading, size })
    })
}

/// Whether a `min` at the end of a heading is a least value, and not minutes.
fn is_minimum(heading: Heading<'_>) -> bool {
    let is_statistic = |text: &str| headings::has_word(text, &["max", "avg", "mean"]);
    let is_time = headings::names_time(heading.text) || headings::names_axis(heading.text);
    headings::has_word(heading.text, &["min"])
        && headings::unit_in(Unit::Voltage, heading.text).is_none()
        && !is_time
        && (headings::has_word(heading.text, &["V", "mV", "U", "volts", "voltage"])
            || heading.row.cells().any(is_statistic))
}

/// Whether the first number in a column has a unit of `quantity` in its own cell.
fn has_unit_in_cells(table: &Table<'_>, quantity: Unit, index: usize) -> bool {
    let first = table.body.iter().take(100).find_map(|row| row.number(index));
    first.is_some_and(|number| size_of_unit(quantity, number.unit).is_some())
}

fn has_volts(table: &Table<'_>, index: usize) -> bool {
    headed_unit(table, Unit::Voltage, index).is_some()
}

/// The signs that a column holds the times, the strongest first.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct TimeSigns {
    is_named: bool,
    has_unit: bool,
    is_axis: bool,
}

impl TimeSigns {
    fn of(table: &Table<'_>, index: usize) -> Self {
        let is_axis = table.headings(index).any(|heading| headings::names_axis(heading.text));
        let is_sure = |unit: HeadedUnit<'_>| {
            is_axis
                || headings::has_marked_unit(unit.heading.text)
                || unit.size <= Time::from_secs(1).as_nanos() as i64
        };
        Self {
            is_named: table.headings(index).any(|heading| headings::names_time(heading.text)),
            has_unit: headed_unit(table, Unit::Time, index).is_some_and(is_sure)
                || has_unit_in_cells(table, Unit::Time, index),
            is_axis,
        }
    }
}

fn likeliest_times(table: &Table<'_>, voltages: Option<usize>) -> Option<usize> {
    let candidates = table.columns.iter().copied().filter(|&index| !has_volts(table, index));
    let first = candidates.rev().max_by_key(|&index| TimeSigns::of(table, index))?;
    if TimeSigns::of(table, first) == TimeSigns::default() {
        return None;
    }
    // Where the heading is repeated, each channel has its own times on its left.
    let texts = |index: usize| table.headings(index).map(|heading| heading.text);
    let is_repeat =
        |&index: &usize| texts(index).any(|text| !text.is_empty()) && texts(index).eq(texts(first));
    let nearest = (first..voltages.unwrap_or(0)).rfind(is_repeat);
    Some(nearest.unwrap_or(first))
}

fn only(mut indices: impl Iterator<Item = usize>) -> Option<usize> {
    indices.next().filter(|_| indices.next().is_none())
}

fn only_voltages(table: &Table<'_>, times: Option<usize>) -> Result<usize, SetupError> {
    let others = || table.columns.iter().copied().filter(|&index| Some(index) != times);
    // A channel counts even if all its samples are missing, so that no other is played in its place.
    let headed = (0..table.width()).filter(|&index| has_volts(table, index));
    let in_cells = others().filter(|&index| has_unit_in_cells(table, Unit::Voltage, index));
    let found = match headed.clone().count() {
        0 => only(in_cells).or_else(|| only(others())),
        _ => only(headed),
    };
    found.ok_or_else(|| {
        let name =
            |index: usize| match table.headings(index).filter(|heading| !heading.text.is_empty()).last() {
                Some(heading) => format!("`{}`", heading.text),
                None => (index + 1).to_string(),
            };
        let names: Vec<String> = others().take(20).map(name).collect();
        table.body[0].error(match names.len() {
            0 => "this table has one column of numbers, and needs times and voltages".to_owned(),
            _ => format!(
                "the voltages could be in several columns: set `column` to one of {}",
                names.join(", ")
            ),
        })
    })
}

impl Wanted {
    /// The column that the settings name, if they name one.
    fn named_in(&self, table: &Table<'_>) -> Result<Option<usize>, SetupError> {
        if self.name.is_empty() {
            return Ok(None);
        }
        let width = table.width();
        let by_heading = |row: &&Row<'_>| {
            only((0..width).filter(|&index| headings::is_called(row.cell(index), &self.name)))
        };
        let by_number = || self.name.parse::<usize>().ok()?.checked_sub(1).filter(|&index| index < width);
        let index = table.heading_rows().iter().find_map(by_heading).or_else(by_number);
        index.map(Some).ok_or_else(|| {
            let cause =
                format!("the file has no one column `{}`: give a heading, or 1 to {width}", self.name);
            SetupError::new(self.name_key, cause)
        })
    }

    fn column(&self, table: &Table<'_>, index: usize) -> Result<Column, SetupError> {
        let given = size_of_unit(self.quantity, &self.unit);
        if given.is_none() && !self.unit.is_empty() {
            let cause = format!("`{}` is not a unit of {}", self.unit, self.quantity.noun());
            return Err(SetupError::new(self.unit_key, cause));
        }
        let headed = headed_unit(table, self.quantity, index);
        if let Some(HeadedUnit { heading, size }) = headed
            && given.is_some_and(|given| given != size)
        {
            let cause =
                format!("the heading `{}` disagrees with `{}: {}`", heading.text, self.unit_key, self.unit);
            return Err(heading.row.error(cause));
        }
        let unit = given.or(headed.map(|unit| unit.size)).or_else(|| table.stated_unit(self.quantity, index));
        Ok(Column { index, quantity: self.quantity, unit_key: self.unit_key, unit })
    }
}

impl Column {
    pub(super) fn number<'a>(&self, row: &'a Row<'_>) -> Result<Number<'a>, SetupError> {
        row.number(self.index).ok_or_else(|| match row.cell(self.index) {
            "" => row.error(format!("this row has no {} in column {}", self.quantity.noun(), self.index + 1)),
            cell => row.error(format!("`{cell}` in column {} is not a number", self.index + 1)),
        })
    }

    /// A row's value, in nanoseconds or microvolts.
    pub(super) fn steps(&self, row: &Row<'_>) -> Result<i64, SetupError> {
        let number = self.number(row)?;
        let cell = row.cell(self.index);
        let size = if number.unit.is_empty() {
            self.unit.ok_or_else(|| {
                row.error(format!("`{cell}` has no unit: put one in the heading, or set `{}`", self.unit_key))
            })?
        } else {
            size_of_unit(self.quantity, number.unit)
                .ok_or_else(|| row.error(format!("`{cell}` is not a {}", self.quantity.noun())))?
        };
        number.steps(size).ok_or_else(|| row.error(format!("`{cell}` is too large")))
    }
}

impl Times<'_> {
    pub(super) fn column(&self) -> Option<&Column> {
        match self {
            Self::Written(column) | Self::Numbered { column, .. } => Some(column),
            Self::Implied { .. } => None,
        }
    }

    /// The time in nanoseconds of the row at `position` in the table.
    pub(super) fn of(&self, row: &Row<'_>, position: usize) -> Result<i64, SetupError> {
        let (count, increment) = match self {
            Self::Written(column) => return column.steps(row),
            Self::Numbered { column, increment } => (column.number(row)?.as_count(), increment),
            Self::Implied { increment } => (Some(position as i64), increment),
        };
        let unit = size_of_unit(Unit::Time, if increment.unit.is_empty() { "s" } else { increment.unit });
        let time = || increment.times(count?)?.steps(unit?);
        time().ok_or_else(|| row.error("the file's increment gives this row no usable time"))
    }
}
