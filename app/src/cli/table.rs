//! Tables of names and prose, for the terminal or as Markdown.

use marc4_files::printable;
use marc4_sdk::declaration::Named;

const WIDTH: usize = 100;

/// The first row is the headings. The first column is a name, and the last is prose.
pub(super) struct Table(Vec<Vec<String>>);

impl Table {
    pub(super) fn is_empty(&self) -> bool {
        self.0.len() <= 1
    }

    pub(super) fn new<K>(headings: &[&str], items: &[Named<K>], middle: impl Fn(&K) -> Vec<String>) -> Self {
        let row =
            |item: &Named<K>| [vec![item.name.clone()], middle(&item.kind), vec![item.doc.clone()]].concat();
        Self::of_rows(headings, items.iter().map(row))
    }

    pub(super) fn of_rows(headings: &[&str], rows: impl Iterator<Item = Vec<String>>) -> Self {
        let clean = |row: Vec<String>| row.iter().map(|cell| printable(cell).into_owned()).collect();
        let mut all: Vec<Vec<String>> = vec![headings.iter().map(|&heading| heading.to_owned()).collect()];
        all.extend(rows.map(clean));
        Self(all)
    }

    pub(super) fn markdown(&self) -> String {
        let line = |cells: &[String]| {
            let cells: Vec<String> = cells.iter().map(|cell| cell.replace('|', "\\|")).collect();
            format!("| {} |\n", cells.join(" | "))
        };
        let named = |row: &Vec<String>| line(&[&[format!("`{}`", row[0])], &row[1..]].concat());
        let body: String = self.0[1..].iter().map(named).collect();
        format!("{}|{}\n{body}", line(&self.0[0]), "---|".repeat(self.0[0].len()))
    }

    pub(super) fn text(&self) -> String {
        const WIDEST_COLUMN: usize = 24;
        let width = |column: usize| {
            let lengths = self.0.iter().map(|row| row[column].chars().count());
            lengths.filter(|&length| length <= WIDEST_COLUMN).max().unwrap_or(0) + 2
        };
        let widths: Vec<usize> = (0..self.0[0].len() - 1).map(width).collect();
        let indent = 2 + widths.iter().sum::<usize>();
        let lines = self.0.iter().enumerate().map(|(index, row)| {
            let start: String = row
                .iter()
                .zip(&widths)
                .map(|(cell, width)| format!("{:width$}", format!("{cell}  ")))
                .collect();
            // A cell too wide for its column sends the prose to the next line.
            let start = if start.chars().count() + 2 > indent {
                format!("{}\n{:indent$}", start.trim_end(), "")
            } else {
                start
            };
            let line = format!("{start}{}", wrap(&row[widths.len()], indent));
            let style = if index == 0 { anstyle::Style::new().bold() } else { anstyle::Style::new() };
            format!("  {style}{line}{style:#}\n")
        });
        lines.collect()
    }
}

/// Breaks prose that starts in column `indent` into lines that all do.
pub(super) fn wrap(prose: &str, indent: usize) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in prose.split_whitespace() {
        match lines.last_mut().filter(|line| indent + line.chars().count() + word.chars().count() < WIDTH) {
            Some(line) => *line = format!("{line} {word}"),
            None => lines.push(word.to_owned()),
        }
    }
    lines.join(&format!("\n{:indent$}", ""))
}
