//! The limits that a user puts on loops which the code itself does not bound.

use marc4_cpu::{DebugInfo, SourceLine};

use super::Image;
use super::scopes::Loop;

/// What stands before the number in a comment.
pub const LIMIT_MARK: &str = "max-passes:";

/// How often a loop's first instruction can run each time that the loop is entered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limit {
    /// The loop.
    pub repeated: Loop,
    /// The most passes.
    pub passes: u32,
}

/// The number after the mark in a line's comment.
fn stated_passes(line: &str) -> Option<u32> {
    let (before, after) = line.split_once(LIMIT_MARK)?;
    let is_in_comment = before.split_whitespace().any(|word| word == "\\" || word == "(");
    let number = after.split_whitespace().next()?.trim_end_matches([')', ',', '.', ';']);
    number.parse().ok().filter(|&passes| is_in_comment && passes > 0)
}

impl Loop {
    /// The innermost of `loops` that holds the code at `offset`.
    pub fn around(offset: u16, loops: &[Self]) -> Option<Self> {
        let holding = loops.iter().filter(|repeated| (repeated.start..=repeated.branch).contains(&offset));
        holding.min_by_key(|repeated| repeated.branch - repeated.start).copied()
    }

    /// The loops that a line stands for: those that it closes, or else the innermost round its code.
    /// A `BEGIN` by itself stands for the loop that follows.
    pub fn of_line(line: SourceLine, debug: &DebugInfo, loops: &[Self]) -> Vec<Self> {
        let closed = loops.iter().filter(|repeated| debug.line_at(repeated.branch) == Some(line));
        let mut found: Vec<Self> = closed.copied().collect();
        if !found.is_empty() {
            return found;
        }
        let code = debug.text_of(line).and_then(|text| text.split('\\').next()).unwrap_or_default();
        let begins = code.split_whitespace().any(|word| word.eq_ignore_ascii_case("BEGIN"));
        let next = SourceLine { line: line.line + 1, ..line };
        let starts_on = |line: SourceLine| {
            let starting = loops.iter().filter(|repeated| debug.line_at(repeated.start) == Some(line));
            starting.copied().collect::<Vec<Self>>()
        };
        if begins {
            found =
                Some(starts_on(line)).filter(|found| !found.is_empty()).unwrap_or_else(|| starts_on(next));
        } else {
            let spans = debug.lines.iter().filter(|span| span.source == line);
            found.extend(spans.filter_map(|span| Self::around(span.offsets.start, loops)));
            found.dedup();
        }
        found
    }
}

impl Image<'_> {
    /// The limits that comments in the source state.
    pub fn limits_in_comments(self) -> Vec<Limit> {
        let files = self.debug.files.iter().enumerate().filter(|(_, file)| file.text.contains(LIMIT_MARK));
        let mut loops = None;
        let mut limits = Vec::new();
        for (file, source) in files {
            for (text, line) in source.text.lines().zip(1..) {
                let Some(passes) = stated_passes(text) else { continue };
                let loops = loops.get_or_insert_with(|| self.loops());
                let meant = Loop::of_line(SourceLine { file, line }, self.debug, loops);
                limits.extend(meant.into_iter().map(|repeated| Limit { repeated, passes }));
            }
        }
        limits
    }
}
