//! The report as lines for a terminal. The text has ANSI colours, for the caller to strip or keep.

use std::collections::{BTreeMap, BTreeSet};

use anstyle::{AnsiColor, Style};
use marc4_files::printable;

use super::columns::{Align, columns};
use super::summary::{LevelSummary, Owner, Summary};
use super::table::{self, Table, about, plural};
use super::{Outcome, Totals, Verdict};

/// How many findings, and words of a profile, a short report shows.
const FINDINGS_SHOWN: usize = 3;
const WORDS_SHOWN: usize = 15;

const DIM: Style = Style::new().dimmed();

fn coloured(colour: AnsiColor, text: &str) -> String {
    let style = colour.on_default().bold();
    format!("{style}{text}{style:#}")
}

fn indented(text: &str) -> String {
    format!("     {}\n", printable(text))
}

/// Writes outcomes as they come, and shows each warning once however many scenarios share it.
#[derive(Default)]
pub struct Printer {
    /// Whether each scenario comes with all its measurements.
    pub detailed: bool,
    /// Whether a profile is shown if there is one.
    pub profile: bool,
    warned: BTreeSet<String>,
}

impl Printer {
    /// The lines for one scenario. Errors in its input are not among them; see [`Printer::problems`].
    pub fn outcome(&self, outcome: &Outcome) -> String {
        let label = match outcome.verdict {
            Verdict::Passed => coloured(AnsiColor::Green, "PASS"),
            Verdict::Failed(_) | Verdict::Invalid(_) => coloured(AnsiColor::Red, "FAIL"),
            Verdict::Skipped => return String::new(),
        };
        let mut text = format!("{label} {}", printable(&outcome.name));
        if let Some(summary) = &outcome.summary {
            text += &format!(" {DIM}({}){DIM:#}", about(summary.time));
        }
        text += "\n";
        if let Some(summary) = &outcome.summary {
            text.extend(summary.printed.lines().map(|line| indented(&line)));
        }
        if let Verdict::Failed(failure) = &outcome.verdict {
            text += &format!("{}\n", failure.diagnostic().render(true));
        }
        let Some(summary) = &outcome.summary else { return text };
        let shown = if self.detailed { usize::MAX } else { FINDINGS_SHOWN };
        let warning = coloured(AnsiColor::Yellow, "finding");
        for finding in summary.findings.iter().take(shown) {
            text += &format!("     {warning} {}\n", printable(&table::finding(finding)));
        }
        if summary.findings.len() > shown {
            text += &indented(&format!("and {} more; --verbose shows them", summary.findings.len() - shown));
        }
        text.extend(summary.sweep.iter().flat_map(table::sweep).map(|line| indented(&line)));
        if self.detailed {
            text += &measurements(summary);
        }
        for profile in summary.profiles().filter(|_| self.profile) {
            let words = if self.detailed { usize::MAX } else { WORDS_SHOWN };
            text += &aligned(&table::profile(&profile, words));
            text += &indented(&table::stacks(&profile));
            if !profile.profile.tasks.is_empty() {
                text += &aligned(&table::tasks(&profile));
            }
        }
        text
    }

    /// The errors in a scenario's input, and those of its warnings that are new.
    pub fn problems(&mut self, outcome: &Outcome) -> String {
        let errors = if let Verdict::Invalid(errors) = &outcome.verdict { &errors.0[..] } else { &[] };
        let texts = outcome.warnings.iter().chain(errors).map(|problem| problem.render(true) + "\n");
        texts.filter(|text| self.warned.insert(text.clone())).collect()
    }

    /// What follows the last scenario. It ends with the totals.
    pub fn ending(&self, outcomes: &[Outcome]) -> String {
        let overview = if self.detailed {
            String::new()
        } else {
            worst_latencies(outcomes) + &unverified_registers(outcomes)
        };
        format!("{overview}{}{}\n", device_origins(outcomes), Totals::of(outcomes))
    }
}

/// A table with a row for each level, from the scenario in which it did worst.
fn worst_latencies(outcomes: &[Outcome]) -> String {
    struct Row<'a> {
        scenario: &'a str,
        level: &'a LevelSummary,
    }
    let mut worst: BTreeMap<(&Owner, u8), Row<'_>> = BTreeMap::new();
    for outcome in outcomes {
        for level in outcome.summary.iter().flat_map(|summary| &summary.interrupts) {
            let key = (&level.owner, level.level);
            if worst.get(&key).is_none_or(|row| level.latency.max > row.level.latency.max) {
                worst.insert(key, Row { scenario: &outcome.name, level });
            }
        }
    }
    if worst.is_empty() {
        return String::new();
    }
    let names = ["scenario"].into_iter().chain(worst.values().map(|row| row.scenario));
    let lines = aligned(&table::latency(worst.values().map(|row| row.level)));
    let mut text = "\nInterrupt latency, in the scenario where each level did worst:\n".to_owned();
    for (line, name) in lines.lines().zip(names) {
        text += &format!("{line}  {}\n", printable(name));
    }
    text
}

/// A line for each part, with the unverified registers that any scenario used.
fn unverified_registers(outcomes: &[Outcome]) -> String {
    let parts = outcomes.iter().flat_map(|outcome| &outcome.summary).flat_map(Summary::parts);
    let mut used: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
    for part in parts {
        for unverified in &part.unverified {
            used.entry(&part.name).or_default().insert(&unverified.register);
        }
    }
    let mut text = String::new();
    for (part, registers) in used {
        let line = format!("unverified {part} registers used: {}", Vec::from_iter(registers).join(", "));
        text += &format!("{}\n", printable(&line));
    }
    text
}

/// A line for each place that device types came from.
fn device_origins(outcomes: &[Outcome]) -> String {
    let summaries = outcomes.iter().filter_map(|outcome| outcome.summary.as_ref());
    let mut origins: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
    for device in summaries.flat_map(|summary| &summary.devices) {
        origins.entry(&device.origin).or_default().insert(&device.type_name);
    }
    let mut text = String::new();
    for (origin, types) in origins {
        let count = plural(types.len(), "device type");
        let line = format!("{count} ({origin}): {}", Vec::from_iter(types).join(", "));
        text += &format!("{DIM}{}{DIM:#}\n", printable(&line));
    }
    text
}

fn measurements(summary: &Summary) -> String {
    let mut text = if summary.interrupts.is_empty() {
        String::new()
    } else {
        aligned(&table::latency(&summary.interrupts))
    };
    for case in summary.interrupts.iter().filter_map(|level| level.worst.first()) {
        text += &indented(&format!(
            "{} {} was worst at {}: {}",
            case.owner.label("level"),
            case.level,
            case.requested,
            table::worst_case(case)
        ));
    }
    let busy_decoders = summary.decoders.iter().filter(|decoder| decoder.has_traffic());
    text.extend(busy_decoders.map(|decoder| indented(&decoder.headline())));
    text.extend(table::facts(summary).iter().map(|line| indented(line)));
    text
}

fn aligned(table: &Table) -> String {
    columns(table, "     ", |column| if column == 0 { Align::Left } else { Align::Right })
}
