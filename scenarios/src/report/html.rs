//! The HTML report: one page with no scripts and nothing to fetch.

use marc4_files::printable;

use super::decoded::DecoderSummary;
use super::display::{DeviceSummary, Display};
use super::summary::{Summary, WorstCase};
use super::table::{self, Table, about, plural};
use super::{Outcome, Totals, Verdict, drawing};

const STYLE: &str = include_str!("report.css");
const WORDS_SHOWN: usize = 20;
const FRAMES_SHOWN: usize = 20;
/// With more scenarios than this, those that passed start folded.
const OPEN_LIMIT: usize = 12;

/// One line of text as text, in an element or an attribute.
pub(super) fn escape(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn block(text: &str) -> String {
    format!("<pre>{}</pre>", text.lines().map(escape).collect::<Vec<_>>().join("\n"))
}

fn list(lines: impl IntoIterator<Item = String>) -> String {
    let items: String = lines.into_iter().map(|line| format!("<li>{}</li>", escape(&line))).collect();
    if items.is_empty() { items } else { format!("<ul>{items}</ul>") }
}

fn section(title: &str, content: &str) -> String {
    if content.is_empty() { String::new() } else { format!("<h2>{title}</h2>{content}") }
}

fn grid(table: &Table) -> String {
    let row = |tag: &str, cells: &[String]| {
        format!(
            "<tr>{}</tr>",
            cells.iter().map(|cell| format!("<{tag}>{}</{tag}>", escape(cell))).collect::<String>()
        )
    };
    let body: String = table[1..].iter().map(|cells| row("td", cells)).collect();
    if body.is_empty() { body } else { format!("<table>{}{body}</table>", row("th", &table[0])) }
}

/// The page for these outcomes.
pub fn html(outcomes: &[Outcome]) -> String {
    let totals = Totals::of(outcomes);
    let scenarios: String =
        outcomes.iter().map(|outcome| scenario(outcome, outcomes.len() <= OPEN_LIMIT)).collect();
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\
         <title>marc4twin: {totals}</title><style>{STYLE}</style></head>\n\
         <body><h1>marc4twin <span>{totals}</span></h1>\n{scenarios}</body></html>\n"
    )
}

fn scenario(outcome: &Outcome, open_if_passed: bool) -> String {
    let verdict = outcome.verdict.name();
    let has_failed = matches!(outcome.verdict, Verdict::Failed(_) | Verdict::Invalid(_));
    let open = if open_if_passed || has_failed { " open" } else { "" };
    let mut about_run = format!("{}:{}", outcome.file.display(), outcome.line);
    if let Some(summary) = &outcome.summary {
        about_run +=
            &format!(", {} simulated, {}", about(summary.time), plural(summary.instructions, "instruction"));
    }
    let errors = outcome.verdict.diagnostics();
    let problems: String =
        errors.0.iter().chain(&outcome.warnings).map(|problem| block(&problem.to_string())).collect();
    format!(
        "<details{open}><summary><b class=\"{verdict}\">{verdict}</b> {} <small>{}</small></summary>{problems}{}</details>\n",
        escape(&outcome.name),
        escape(&about_run),
        outcome.summary.as_ref().map(measurements).unwrap_or_default(),
    )
}

fn worst_figure(title: &str, case: &WorstCase) -> String {
    let caption = escape(&format!("{title}, interrupting {}", case.interrupted));
    format!("<figure><figcaption>{caption}</figcaption>{}</figure>", drawing::worst_case(case))
}

fn measurements(summary: &Summary) -> String {
    let levels = summary.interrupts.iter().filter_map(|level| {
        let histogram = format!(
            "<figure><figcaption>Level {} latency</figcaption>{}</figure>",
            escape(&level.owner.label(level.level)),
            drawing::histogram(&level.histogram)
        );
        Some(format!(
            "<div class=\"row\">{histogram}{}</div>",
            worst_figure("Its worst case", level.worst.first()?)
        ))
    });
    let sweep = summary.sweep.iter().map(|sweep| {
        let figures = sweep.worst.iter().map(|worst| {
            let level = worst.case.owner.label(worst.case.level);
            worst_figure(&format!("Level {level} at offset {}", worst.offset), &worst.case)
        });
        format!("{}<div class=\"row\">{}</div>", list(table::sweep(sweep)), figures.collect::<String>())
    });
    let displays: String =
        summary.devices.iter().filter(|device| !device.displays.is_empty()).map(device).collect();
    let profile = summary.profiles().map(|profile| {
        grid(&table::profile(&profile, WORDS_SHOWN))
            + &list([table::stacks(&profile)])
            + &grid(&table::tasks(&profile))
    });
    [
        section("Printed", &list(summary.printed.lines())),
        section("Findings", &list(summary.findings.iter().map(table::finding))),
        section("Sweep", &sweep.collect::<String>()),
        section(
            "Final displays",
            &if displays.is_empty() { displays } else { format!("<div class=\"row\">{displays}</div>") },
        ),
        section("Interrupts", &(grid(&table::latency(&summary.interrupts)) + &levels.collect::<String>())),
        section("Decoded traffic", &summary.decoders.iter().map(traffic).collect::<String>()),
        section("Measurements", &list(table::facts(summary))),
        section("Profile", &profile.collect::<String>()),
    ]
    .concat()
}

/// A decoder's text, or else its latest frames.
fn traffic(decoder: &DecoderSummary) -> String {
    if !decoder.has_traffic() {
        return String::new();
    }
    let content = match &decoder.text {
        Some(text) if !text.is_empty() => block(text),
        _ => grid(&decoder.table(FRAMES_SHOWN)),
    };
    format!("<div class=\"traffic\"><p>{}</p>{content}</div>", escape(&decoder.headline()))
}

fn device(device: &DeviceSummary) -> String {
    let part = |display: &Display| match display {
        Display::Pixels(matrix) => drawing::pixels(matrix),
        Display::Picture { colours, width } => drawing::picture(colours, *width as usize),
        Display::Segments(digits) => drawing::segments(digits),
        Display::Lamp { name, is_lit, colour } => {
            let fill = if *is_lit {
                format!(" style=\"background:#{:06x}\"", colour & 0xFF_FFFF)
            } else {
                String::new()
            };
            format!(
                "<div><i class=\"lamp\"{fill}></i>{}: {}</div>",
                escape(name),
                if *is_lit { "on" } else { "off" }
            )
        }
        Display::Text { name, value } if value.contains('\n') => {
            format!("<div>{}:</div>{}", escape(name), block(value))
        }
        Display::Text { name, value } => {
            format!("<div>{}: <code>{}</code></div>", escape(name), escape(value))
        }
    };
    let caption = escape(&format!("{} ({})", device.name, device.type_name));
    format!(
        "<figure><figcaption>{caption}</figcaption>{}</figure>",
        device.displays.iter().map(part).collect::<String>()
    )
}
