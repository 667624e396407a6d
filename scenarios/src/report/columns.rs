//! Lines rows of text up in columns.

use marc4_files::printable;

#[derive(Clone, Copy)]
pub(crate) enum Align {
    Left,
    Right,
}

/// A line for each row, after `indent`. `align` is given a column's position. An empty column takes no room.
pub(crate) fn columns(rows: &[Vec<String>], indent: &str, align: impl Fn(usize) -> Align) -> String {
    let count = rows.iter().map(Vec::len).max().unwrap_or(0);
    let width = |column: usize| {
        let cells = rows.iter().filter_map(|row| row.get(column));
        cells.map(|cell| printable(cell).chars().count()).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..count).map(width).collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).enumerate().filter(|(_, (_, width))| **width > 0);
        let padded = cells.map(|(column, (cell, &width))| match align(column) {
            Align::Left => format!("{:<width$}", printable(cell)),
            Align::Right => format!("{:>width$}", printable(cell)),
        });
        format!("{indent}{}\n", padded.collect::<Vec<_>>().join("  ").trim_end())
    };
    rows.iter().map(line).collect()
}
