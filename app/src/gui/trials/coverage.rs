//! Reads which lines ran from the report that `marc4twin run --coverage` writes.

use std::collections::BTreeMap;
use std::path::PathBuf;

use crate::gui::editor::Cover;

pub(super) type Coverage = BTreeMap<PathBuf, BTreeMap<usize, Cover>>;

pub(super) fn of_lcov(report: &str) -> Coverage {
    let mut coverage = Coverage::new();
    let mut file = PathBuf::new();
    for (tag, fields) in report.lines().filter_map(|line| line.split_once(':')) {
        let has_run = !fields.ends_with(",0") && !fields.ends_with(",-");
        let cover = match (tag, has_run) {
            ("SF", _) => {
                file = fields.into();
                continue;
            }
            ("DA", true) => Cover::Full,
            ("DA", false) => Cover::Missed,
            ("BRDA", false) => Cover::Partial,
            _ => continue,
        };
        if let Some(Ok(line)) = fields.split(',').next().map(str::parse) {
            let known = coverage.entry(file.clone()).or_default().entry(line).or_insert(cover);
            *known = cover.min(*known);
        }
    }
    coverage
}
