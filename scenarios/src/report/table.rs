//! The words and tables that the terminal and the HTML report share.

use marc4_sdk::{Number, Time};

use super::part::PartSummary;
use super::summary::{FindingSummary, LevelSummary, OwnedProfile, PowerSummary, Proven, Summary, WorstCase};
use super::sweep::SweepSummary;

/// Rows of cells, the first being the heading. Only the first column is text to align left.
pub(super) type Table = Vec<Vec<String>>;

/// A quantity to about four digits.
pub(crate) fn about<T: Number>(quantity: T) -> String {
    T::UNIT.approximate(quantity.to_steps())
}

pub(crate) fn plural(count: impl TryInto<u64>, noun: &str) -> String {
    let count = count.try_into().unwrap_or(u64::MAX);
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn heading(titles: &[&str]) -> Vec<String> {
    titles.iter().map(|title| (*title).to_owned()).collect()
}

fn bound(proven: Option<&Proven>) -> String {
    proven.map_or("-".to_owned(), |proven| proven.time.map_or("unbounded".to_owned(), about))
}

pub(super) fn latency<'a>(levels: impl IntoIterator<Item = &'a LevelSummary>) -> Table {
    let row = |level: &LevelSummary| {
        vec![
            level.owner.label(level.level),
            level.count.to_string(),
            level.lost.to_string(),
            about(level.latency.min),
            about(level.latency.mean),
            about(level.p99),
            about(level.latency.max),
            bound(level.latency_bound.as_ref()),
            about(level.handler.max),
            bound(level.handler_bound.as_ref()),
            about(level.load),
        ]
    };
    let titles = ["level", "count", "lost", "min", "mean", "p99", "max", "bound", "handler", "bound", "load"];
    [heading(&titles)].into_iter().chain(levels.into_iter().map(row)).collect()
}

pub(super) fn profile(OwnedProfile { owner, profile }: &OwnedProfile<'_>, most: usize) -> Table {
    let mut table = vec![heading(&[&owner.label("word"), "calls", "own cycles", "with callees"])];
    for word in profile.words.iter().take(most) {
        table.push(vec![
            word.name.clone(),
            word.calls.to_string(),
            word.own_cycles.to_string(),
            word.total_cycles.to_string(),
        ]);
    }
    table
}

pub(super) fn tasks(OwnedProfile { profile, .. }: &OwnedProfile<'_>) -> Table {
    let mut table = vec![heading(&["task", "turns", "cycles", "deepest stack", "return entries"])];
    for task in &profile.tasks {
        table.push(vec![
            task.name.clone(),
            task.turns.to_string(),
            task.cycles.to_string(),
            task.deepest_stack.to_string(),
            task.deepest_return_stack.to_string(),
        ]);
    }
    table
}

pub(super) fn stacks(OwnedProfile { profile, .. }: &OwnedProfile<'_>) -> String {
    format!(
        "deepest stacks: {} and {} return entries",
        plural(profile.deepest_stack, "item"),
        profile.deepest_return_stack
    )
}

pub(super) fn worst_case(case: &WorstCase) -> String {
    let parts: Vec<String> =
        case.causes.iter().map(|part| format!("{} {}", about(part.time), part.detail)).collect();
    format!("{} = {}", about(case.latency), parts.join(" + "))
}

pub(super) fn finding(finding: &FindingSummary) -> String {
    let place = finding.place.as_ref().map(|place| format!(", {place}")).unwrap_or_default();
    let repeats = if finding.count > 1 { format!(", {} times", finding.count) } else { String::new() };
    format!("{}: {} (at {}{place}{repeats})", finding.owner.label(&finding.kind), finding.cause, finding.time)
}

fn power(power: &PowerSummary) -> String {
    const YEAR: u64 = 31_557_600;
    let life = match power.battery_life_s {
        seconds if seconds >= 100 * YEAR => "over 100 years".to_owned(),
        seconds if seconds >= YEAR => format!("{:.2} years", seconds as f64 / YEAR as f64),
        seconds => about(Time::from_secs(seconds)),
    };
    format!(
        "power: awake {} of the time, {} on average, battery life {life}",
        about(power.duty),
        about(power.average)
    )
}

fn disabled_bound(proven: &Proven) -> String {
    match &proven.unbounded {
        Some(why) => format!("the time with interrupts disabled is unbounded: {why}"),
        None => format!("the time with interrupts disabled is proven to be at most {}", bound(Some(proven))),
    }
}

/// The measurements that are neither a table nor a worst case.
pub(super) fn facts(summary: &Summary) -> Vec<String> {
    let by_chip = summary.interrupts_disabled.chunk_by(|first, second| first.owner == second.owner);
    let stretches = by_chip.flat_map(|stretches| stretches.iter().take(3)).map(|stretch| {
        let subject = stretch.owner.label("interrupts");
        format!("{subject} disabled for {} at {}", about(stretch.longest), stretch.place)
    });
    let chips = summary.mcus.iter().map(|chip| format!("{} {}", chip.name, power(&chip.power)));
    let powers = summary.power.iter().map(power).chain(chips).filter(|_| summary.time > Time::ZERO);
    let responses = summary.responses.iter().map(|response| {
        let [min, mean, max] = [response.times.min, response.times.mean, response.times.max].map(about);
        format!(
            "response {}: {}, min {min}, mean {mean}, max {max}",
            response.name,
            plural(response.count, "time")
        )
    });
    let starved = summary.interrupts.iter().filter(|level| level.waiting > level.latency.max);
    starved
        .map(|level| {
            let subject = level.owner.label(format!("level {}", level.level));
            format!("a {subject} request is still waiting, after {}", about(level.waiting))
        })
        .chain(stretches)
        .chain(summary.interrupts_disabled_bound.iter().map(disabled_bound))
        .chain(summary.mcus.iter().filter_map(|chip| {
            Some(format!("{}: {}", chip.name, disabled_bound(chip.interrupts_disabled_bound.as_ref()?)))
        }))
        .chain(responses)
        .chain(powers)
        .chain(summary.parts().filter_map(PartSummary::describe))
        .collect()
}

pub(super) fn sweep(sweep: &SweepSummary) -> Vec<String> {
    // Rounding to nanoseconds can put neighbours one further apart than the spacing.
    let runs = sweep
        .failures
        .chunk_by(|a, b| b.offset - a.offset <= sweep.spacing + Time::from_nanos(1) && a.line == b.line);
    let failures = runs.map(|run| {
        let first = &run[0];
        let last = &run[run.len() - 1];
        let offsets = if run.len() == 1 {
            first.offset.to_string()
        } else {
            format!("{} to {}", first.offset, last.offset)
        };
        format!("fails after {offsets}: {} (line {})", first.message, first.line)
    });
    let worst = sweep.worst.iter().map(|worst| {
        let case = &worst.case;
        case.owner.label(format!(
            "level {} is worst after {}: {}",
            case.level,
            worst.offset,
            worst_case(case)
        ))
    });
    let findings = sweep.findings.iter().map(|finding| {
        format!(
            "finding {} at {}, first after {}",
            finding.kind,
            plural(finding.points, "point"),
            finding.first_offset
        )
    });
    let reproduction =
        sweep.reproduction.iter().map(|path| format!("{path} repeats the point at {}", sweep.worst_offset));
    let head = format!("sweep: {}, {} failing", plural(sweep.points, "point"), sweep.failures.len());
    [head].into_iter().chain(failures).chain(findings).chain(worst).chain(reproduction).collect()
}
