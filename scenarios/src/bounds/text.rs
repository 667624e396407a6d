//! The bounds, for a terminal.

use std::cmp::Reverse;

use marc4_files::printable;
use marc4_qforth::flow::{LIMIT_MARK, Reason};

use super::{BoundsReport, Figure, LevelFigures, PathLine};
use crate::report::columns::{Align, columns};
use crate::report::table::{about, plural};

/// How many lines of a path a short report shows.
const LINES_SHOWN: usize = 12;
/// How much of a source line is shown.
const LONGEST_SOURCE: usize = 60;

fn row<const N: usize>(cells: [&str; N]) -> Vec<String> {
    cells.map(str::to_owned).into()
}

impl Figure {
    /// Its cycles and its time.
    fn cells(&self) -> [String; 2] {
        match self.cycles.zip(self.time) {
            Some((cycles, time)) => [format!("{cycles}cy"), about(time)],
            None => ["unbounded".to_owned(), String::new()],
        }
    }

    /// Its cycles and its time, or why it has none.
    pub fn describe(&self) -> String {
        let [cycles, time] = self.cells();
        self.unbounded
            .as_ref()
            .map_or_else(|| format!("at most {cycles}, {time}"), |why| format!("unbounded: {why}"))
    }
}

impl LevelFigures {
    fn loss(&self) -> String {
        match (self.can_be_lost, self.safe_spacing.time, self.spacing) {
            (false, ..) => "no".to_owned(),
            (true, Some(safe), Some(_)) => format!("yes: they must be {} apart", about(safe)),
            (true, Some(safe), None) => format!("if two are less than {} apart", about(safe)),
            (true, None, _) => "yes, for all that is proven".to_owned(),
        }
    }

    /// Its latency with the causes, or why there is no bound.
    pub fn describe_latency(&self) -> String {
        let causes: Vec<String> =
            self.causes.iter().map(|share| format!("{} {}", share.cycles, share.cause)).collect();
        match self.latency.unbounded {
            Some(_) => self.latency.describe(),
            None => format!("{} = {}", self.latency.describe(), causes.join(" + ")),
        }
    }
}

/// `heading`, and then up to `most` of the costliest lines of a path, in the path's order.
fn path(heading: &str, lines: &[PathLine], most: usize) -> String {
    let mut shown: Vec<usize> = (0..lines.len()).collect();
    shown.sort_by_key(|&index| Reverse(lines[index].cycles));
    let hidden = shown.split_off(most.min(lines.len()));
    shown.sort_unstable();
    let rows = shown.into_iter().map(|index| {
        let line = &lines[index];
        let source =
            line.source.as_deref().unwrap_or_default().split_whitespace().collect::<Vec<_>>().join(" ");
        let mut short: String = source.chars().take(LONGEST_SOURCE).collect();
        if short.len() < source.len() {
            short += "...";
        }
        vec![format!("{}cy", line.cycles), format!("x{}", line.runs), line.place.clone(), short]
    });
    let table = columns(
        &rows.collect::<Vec<_>>(),
        "  ",
        |column| if column < 2 { Align::Right } else { Align::Left },
    );
    let mut text = format!("{}\n{table}", printable(heading));
    if !hidden.is_empty() {
        let cycles = hidden.iter().map(|&index| lines[index].cycles).fold(0, u64::saturating_add);
        text += &format!("  and {cycles}cy in {}; --verbose shows them\n", plural(hidden.len(), "more line"));
    }
    text
}

impl BoundsReport {
    /// The tables, the longest paths and the assumptions. `is_verbose` shows every line of a path.
    pub fn text(&self, is_verbose: bool) -> String {
        let most = if is_verbose { usize::MAX } else { LINES_SHOWN };
        let mut sections = vec![self.summary()];
        for level in &self.levels {
            let number = level.level;
            sections.push(path(
                &format!("Level {number} latency: {}", level.describe_latency()),
                &level.latency.path,
                most,
            ));
            sections.push(path(
                &format!("Level {number} handler: {}", level.handler.describe()),
                &level.handler.path,
                most,
            ));
        }
        if self.disabled.cycles.is_some_and(|cycles| cycles > 0) {
            let heading =
                format!("Interrupts disabled: {}, after the first instruction of", self.disabled.describe());
            sections.push(path(&heading, &self.disabled.path, most));
        }
        sections.push(self.word_table());
        let assumptions = self.assumptions.iter().map(|assumption| format!("  {}\n", printable(assumption)));
        sections.push(format!("Assumptions\n{}", assumptions.collect::<String>()));
        sections.extend(self.advice());
        sections.join("\n")
    }

    fn summary(&self) -> String {
        let mut levels = vec![row(["level", "latency", "", "handler", "", "can a request be lost?"])];
        for level in &self.levels {
            let figures = level.latency.cells().into_iter().chain(level.handler.cells());
            levels.push([level.level.to_string()].into_iter().chain(figures).chain([level.loss()]).collect());
        }
        let levels = match self.levels.is_empty() {
            true => "  No level has a handler.\n".to_owned(),
            false => {
                columns(
                    &levels,
                    "  ",
                    |column| if (1..=4).contains(&column) { Align::Right } else { Align::Left },
                )
            }
        };
        let stacks = match (self.stacks.nibbles.zip(self.stacks.return_levels), &self.stacks.unbounded) {
            (Some((nibbles, returns)), _) => {
                format!("at most {} and {}", plural(nibbles, "nibble"), plural(returns, "return level"))
            }
            (None, why) => format!("unbounded: {}", why.as_deref().unwrap_or_default()),
        };
        let others = [
            row(["interrupts disabled", &self.disabled.describe()]),
            row(["start-up", &self.start_up.describe()]),
            row(["stacks", &stacks]),
        ];
        format!(
            "Bounds at a system clock of {}\n{levels}\n{}",
            self.clock,
            columns(&others, "  ", |_| Align::Left)
        )
    }

    fn word_table(&self) -> String {
        let rows = self.words.iter().map(|word| {
            let [cycles, time] = word.figure.cells();
            let remark =
                word.figure.unbounded.as_deref().unwrap_or(if word.inlined { "inlined" } else { "" });
            row([&word.name, &cycles, &time, remark])
        });
        let align = |column: usize| if (1..=2).contains(&column) { Align::Right } else { Align::Left };
        format!("Words\n{}", columns(&rows.collect::<Vec<_>>(), "  ", align))
    }

    /// How to get the bounds that are missing.
    fn advice(&self) -> Option<String> {
        let of_levels = self.levels.iter().flat_map(|level| [&level.handler, &level.latency]);
        let figures: Vec<&Figure> = of_levels.chain([&self.disabled, &self.start_up]).collect();
        let mut advice = String::new();
        let first_loop = figures.iter().find(|figure| figure.reason == Some(Reason::Loop));
        if let Some(offset) = first_loop.and_then(|figure| figure.unbounded_at) {
            advice += &format!(
                "To limit a loop, put `\\ {LIMIT_MARK} 20` on its last line, or `limits: {{0x{offset:03X}: 20}}` in a scenario.\n"
            );
        }
        if let Some(level) = figures.iter().find_map(|figure| match figure.reason {
            Some(Reason::NoSpacing(level)) => Some(level),
            _ => None,
        }) {
            advice += &format!(
                "To say how often a level can come, put `arrivals: {{{level}: 1ms}}` in a scenario.\n"
            );
        }
        Some(advice).filter(|advice| !advice.is_empty())
    }
}
