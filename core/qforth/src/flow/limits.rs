//! The limits that a user puts on loops which the code itself does not bound.

use marc4_cpu::{DebugInfo, SourceLine};
use marc4_files::{Diagnostic, Location};

use super::Image;
use super::entries::{self, BUDGET, Handlers};
use super::explore::Shared;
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

/// A comment that states a limit.
struct Comment {
    line: SourceLine,
    /// `None` if what follows the mark is not a number of passes.
    passes: Option<u32>,
}

impl Comment {
    fn on(line: SourceLine, text: &str) -> Option<Self> {
        let (before, after) = text.split_once(LIMIT_MARK)?;
        let is_in_comment = before.split_whitespace().any(|word| word == "\\" || word == "(");
        let number =
            after.split_whitespace().next().unwrap_or_default().trim_end_matches([')', ',', '.', ';']);
        let passes = number.parse().ok().filter(|passes| (1..u32::MAX).contains(passes));
        is_in_comment.then_some(Self { line, passes })
    }

    fn all(debug: &DebugInfo) -> Vec<Self> {
        let mut comments = Vec::new();
        for (file, source) in
            debug.files.iter().enumerate().filter(|(_, file)| file.text.contains(LIMIT_MARK))
        {
            let lines = source.text.lines().zip(1..);
            comments.extend(lines.filter_map(|(text, line)| Self::on(SourceLine { file, line }, text)));
        }
        comments
    }

    /// Whether it is in code that the image has, and not in a word that was left out.
    fn is_in_use(&self, debug: &DebugInfo) -> bool {
        let stands_alone = debug.text_of(self.line).is_some_and(|text| text.starts_with(['\\', '(']));
        let is_near = |code: SourceLine| {
            code.file == self.line.file && code.line.abs_diff(self.line.line) <= usize::from(stands_alone)
        };
        debug.lines.iter().any(|span| is_near(span.source))
    }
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
        let mut loops = None;
        let mut limits = Vec::new();
        for Comment { line, passes } in Comment::all(self.debug) {
            let Some(passes) = passes else { continue };
            let on_line = Loop::of_line(line, self.debug, loops.get_or_insert_with(|| self.loops()));
            limits.extend(
                self.in_need_of_limit(on_line).into_iter().map(|repeated| Limit { repeated, passes }),
            );
        }
        limits
    }

    /// A warning for each comment that sets out to state a limit, and does not.
    pub(crate) fn idle_limits(self) -> Vec<Diagnostic> {
        let mut loops = None;
        let mut warnings = Vec::new();
        for comment in Comment::all(self.debug).into_iter().filter(|comment| comment.is_in_use(self.debug)) {
            let loops = loops.get_or_insert_with(|| self.loops());
            let warning = if comment.passes.is_none() {
                Diagnostic::warning(format!("`{LIMIT_MARK}` needs a decimal number above 0"))
            } else if Loop::of_line(comment.line, self.debug, loops).is_empty() {
                Diagnostic::warning(format!("there is no loop on this line for `{LIMIT_MARK}` to limit"))
                    .help("put the comment on the line that closes the loop")
            } else {
                continue;
            };
            let file = &self.debug.files[comment.line.file];
            warnings.push(warning.at(Location::of_line(&file.name, &file.text, comment.line.line)));
        }
        warnings
    }

    /// Which of several loops a limit on their line or word is for: those that the code does not bound,
    /// or all of them if it bounds each.
    pub fn in_need_of_limit(self, loops: Vec<Loop>) -> Vec<Loop> {
        if loops.len() < 2 {
            return loops;
        }
        let (graph, levels) = self.graph();
        let mut shared = Shared::new(graph, Vec::new());
        entries::explore(&mut shared, &levels, Handlers::Checked, BUDGET);
        let is_open = |repeated: &Loop| shared.open_loops.contains(&repeated.branch);
        let open: Vec<Loop> = loops.iter().copied().filter(is_open).collect();
        if open.is_empty() { loops } else { open }
    }
}
