//! The SVG drawings of the HTML report.

use std::collections::BTreeMap;

use marc4_sdk::Time;

use super::display::DotMatrix;
use super::html::escape;
use super::summary::{Bar, WorstCase};
use super::table::{about, plural};

const WIDTH: f64 = 420.0;

fn svg(class: &str, width: f64, height: f64, label: &str, content: &str) -> String {
    format!(
        r#"<svg class="{class}" viewBox="0 0 {width} {height}" width="{width}" role="img" aria-label="{}">{content}</svg>"#,
        escape(label)
    )
}

/// Counts are on a logarithmic scale, as the rare long latency is the one that matters.
pub(super) fn histogram(bars: &[Bar]) -> String {
    let Some(first) = bars.first() else { return String::new() };
    let last = &bars[bars.len() - 1];
    let height_of = |count: u64| {
        4.0 + 60.0 * (count as f64).ln() / bars.iter().map(|bar| (bar.count as f64).ln()).fold(1e-9, f64::max)
    };
    let range = (last.latency - first.latency).as_nanos().max(1) as f64;
    let closest = bars
        .windows(2)
        .map(|pair| (pair[1].latency - pair[0].latency).as_nanos() as f64)
        .fold(range, f64::min);
    let width = (0.7 * WIDTH * closest / range).clamp(2.0, 24.0);
    let mut content = String::new();
    for bar in bars {
        let x = (WIDTH - width) * (bar.latency - first.latency).as_nanos() as f64 / range;
        let height = height_of(bar.count);
        let title = format!("{}: {}", about(bar.latency), plural(bar.count, "request"));
        content += &format!(
            r#"<rect x="{x:.1}" y="{:.1}" width="{width:.1}" height="{height:.1}"><title>{title}</title></rect>"#,
            80.0 - height
        );
    }
    let most = bars.iter().map(|bar| bar.count).max().unwrap_or(0);
    content += &format!(r#"<path d="M0 80.5H{WIDTH}"/><text y="94">{}</text>"#, about(first.latency));
    content += &format!(
        r#"<text x="{WIDTH}" y="10" text-anchor="end">tallest bar: {} (log scale)</text>"#,
        plural(most, "request")
    );
    if bars.len() > 1 {
        content += &format!(r#"<text x="{WIDTH}" y="94" text-anchor="end">{}</text>"#, about(last.latency));
    }
    svg("histogram", WIDTH, 98.0, "Latency histogram", &content)
}

/// A bar from the request to the handler, in a colour for each cause, and its legend.
pub(super) fn worst_case(case: &WorstCase) -> String {
    let scale = |time: Time| WIDTH * time.as_nanos() as f64 / case.latency.as_nanos().max(1) as f64;
    let mut content = String::new();
    let mut legend = String::new();
    let mut x = 0.0;
    for part in &case.causes {
        let text = format!("{} {}", about(part.time), escape(&part.detail));
        let width = scale(part.time);
        content += &format!(
            r#"<rect class="{}" x="{x:.1}" width="{:.1}" height="22"><title>{text}</title></rect>"#,
            part.cause,
            width.max(1.0)
        );
        legend += &format!(r#"<li><i class="{}"></i>{text}</li>"#, part.cause);
        x += width;
    }
    content += &format!(
        r#"<text y="36">request at {}</text><text x="{WIDTH}" y="36" text-anchor="end">handler after {}</text>"#,
        case.requested,
        about(case.latency)
    );
    format!(
        r#"{}<ul class="legend">{legend}</ul>"#,
        svg("worst", WIDTH, 40.0, "The worst latency by cause", &content)
    )
}

/// The SVG paths of the dots or segments of an LCD.
#[derive(Default)]
struct Glass {
    off: String,
    on: String,
}

impl Glass {
    fn add(&mut self, is_on: bool, shape: &str) {
        let path = if is_on { &mut self.on } else { &mut self.off };
        path.push_str(shape);
    }

    fn svg(&self, width: f64, height: f64, label: &str) -> String {
        let content = format!(r#"<path class="off" d="{}"/><path d="{}"/>"#, self.off, self.on);
        svg("glass", width, height, label, &content)
    }
}

pub(super) fn pixels(matrix: &DotMatrix) -> String {
    let &DotMatrix { width, height, cell_width, cell_height, .. } = matrix;
    // There is a gap of one dot after each character.
    let place = |index: u32, cell: u32| 6 + 4 * (index + index.checked_div(cell).unwrap_or(0));
    let mut glass = Glass::default();
    for (index, &dot) in (0..width * height).zip(&matrix.dots) {
        let x = place(index % width, cell_width);
        let y = place(index / width, cell_height);
        glass.add(dot >= 128, &format!("M{x} {y}h3.5v3.5h-3.5z"));
    }
    let right = place(width - 1, cell_width) + 10;
    let bottom = place(height - 1, cell_height) + 10;
    glass.svg(right.into(), bottom.into(), "Dot display")
}

/// `colours` has red, green and blue for each pixel. Each run of one colour is a line.
pub(super) fn picture(colours: &[u8], width: usize) -> String {
    let pixels: &[[u8; 3]] = colours.as_chunks().0;
    let mut lines = BTreeMap::<[u8; 3], String>::new();
    for (y, row) in pixels.chunks(width).enumerate() {
        let mut x = 0;
        for run in row.chunk_by(PartialEq::eq) {
            *lines.entry(run[0]).or_default() += &format!("M{x} {y}.5h{}", run.len());
            x += run.len();
        }
    }
    let path = |([red, green, blue], lines): ([u8; 3], String)| {
        format!(r##"<path stroke="#{red:02x}{green:02x}{blue:02x}" d="{lines}"/>"##)
    };
    let paths: String = lines.into_iter().map(path).collect();
    let height = pixels.len() / width;
    let scale = (WIDTH as usize / width.max(height)).clamp(1, 16);
    let content = format!(r#"<g transform="scale({scale})" shape-rendering="crispEdges">{paths}</g>"#);
    svg("picture", (scale * width) as f64, (scale * height) as f64, "Colour display", &content)
}

pub(super) fn segments(digits: &[u32]) -> String {
    const SHAPES: [&str; 8] = [
        "4 0h16v4h-16z",
        "20 4h4v16h-4z",
        "20 24h4v16h-4z",
        "4 40h16v4h-16z",
        "0 24h4v16h-4z",
        "0 4h4v16h-4z",
        "4 20h16v4h-16z",
        "26 40h4v4h-4z",
    ];
    let mut glass = Glass::default();
    for (position, digit) in digits.iter().enumerate() {
        for (bit, shape) in SHAPES.iter().enumerate() {
            glass.add(digit >> bit & 1 == 1, &format!("M{} 8m{shape}", 10 + 34 * position));
        }
    }
    glass.svg(16.0 + 34.0 * digits.len() as f64, 60.0, "Segment display")
}
