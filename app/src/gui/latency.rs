//! Each level's latency, and why its worst requests were late.

use egui::{
    Align2, Button, CursorIcon, Grid, Rect, Response, RichText, ScrollArea, Sense, Stroke, Ui, WidgetType,
    pos2, vec2,
};
use marc4_scenarios::bounds::{Figure, LevelFigures};
use marc4_sdk::Number;
use marc4_sim::analysis::{Cause, Latency, LevelReport, Spread};
use marc4_sim::{Time, Unit};

use super::theme::{CODE, Palette, SMALL, SMALL_CODE, palette, wash};
use super::widgets::{
    Swatch, caption, clock, duration, empty_state, fitted_text, legend, name, no_core, quantity,
};
use super::workspace::{Spotlight, Workspace};
use crate::gui::session::{Culprit, LevelAnalysis};

const BINS: u64 = 32;
const CASE_HEIGHT: f32 = 19.0;

/// A pane that is narrower than this leaves out the minor columns.
const FULL_WIDTH: f32 = 520.0;
const MINOR_COLUMNS: [&str; 3] = ["Min", "p99", "Jitter"];

const COLUMNS: [(&str, &str); 11] = [
    ("Level", "Click a level to see its histogram and its worst cases"),
    ("Count", "Requests that were acknowledged"),
    ("Min", "The least time from a request to the start of its handler"),
    ("Mean", "The mean latency"),
    ("p99", "99 in 100 requests waited no longer than this"),
    ("Max", "The worst latency"),
    ("Bound", "The worst latency that there can be. Click one to light its path in the source."),
    ("Jitter", "The worst latency less the best"),
    ("Handler", "The handler's mean time, without higher levels"),
    ("Load", "The handler's share of all time"),
    ("Lost", "Requests that came while the one before was still pending"),
];

fn swatch(cause: Cause, colours: &Palette) -> Swatch {
    let (colour, meaning) = match cause {
        Cause::Waking => (colours.teal, "Waking the core from sleep"),
        Cause::Sampling => (colours.weak, "Waiting for a cycle that samples requests"),
        Cause::Finishing => (colours.green, "Finishing the instruction under way"),
        Cause::Disabled => (colours.violet, "Waiting for interrupts to be enabled"),
        Cause::Higher => (colours.blue, "Waiting for higher levels to return"),
        Cause::Acknowledge => (colours.amber, "The call to the handler"),
    };
    Swatch::new(colour, cause.name(), meaning)
}

/// The step of the third digit of `steps`.
fn third_digit(steps: i64) -> i64 {
    10_i64.pow(steps.max(1).ilog10().saturating_sub(2))
}

/// To three digits, so that a row of them fits.
fn brief(unit: Unit, steps: i64) -> String {
    let step = third_digit(steps);
    quantity(unit, (steps + step / 2) / step * step)
}

/// The same, rounded up so that it is still a bound.
fn brief_bound(time: Time) -> String {
    let step = third_digit(time.to_steps());
    quantity(Unit::Time, time.to_steps().saturating_add(step - 1) / step * step)
}

#[derive(Default)]
pub(super) struct LatencyPane {
    /// Until the user picks one, the level with the worst latency shows.
    level: Option<usize>,
}

impl LatencyPane {
    pub(super) fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace<'_>) {
        let levels = &workspace.frame.moment.analysis.levels;
        if levels.is_empty() {
            no_core(ui);
            return;
        }
        let is_met =
            |level: usize| levels[level].report.latency.count + levels[level].report.total_lost() > 0;
        let listed: Vec<usize> = (0..levels.len())
            .rev()
            .filter(|&level| is_met(level) || proven(workspace, level).is_some())
            .collect();
        let badness = |&level: &usize| (is_met(level), levels[level].report.latency.max);
        let Some(worst) = listed.iter().rev().copied().max_by_key(badness) else {
            no_interrupts(ui);
            return;
        };
        let level = self.level.filter(|level| listed.contains(level)).unwrap_or(worst);
        let room = ui.available_size();
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            ScrollArea::horizontal().show(ui, |ui| self.table(ui, &listed, level, room.x, workspace));
            ui.add_space(4.0);
            let report = &levels[level].report;
            if let Some(figures) = proven(workspace, level) {
                bounds(ui, figures, report, workspace);
                ui.add_space(4.0);
            }
            if !is_met(level) {
                no_interrupts(ui);
                return;
            }
            let height = (room.y - ui.min_rect().height() - 44.0).clamp(5.0 * CASE_HEIGHT, 190.0);
            ui.horizontal_top(|ui| {
                ui.vertical(|ui| {
                    caption(ui, &format!("Level {level} latencies"));
                    histogram(ui, report, vec2(room.x * 0.36, height));
                });
                ui.add_space(6.0);
                ui.vertical(|ui| {
                    caption(ui, "Worst cases: click to see why");
                    ui.spacing_mut().item_spacing.y = 0.0;
                    for (rank, latency) in report.worst.iter().enumerate() {
                        case(ui, rank, latency, report.latency.max, workspace);
                    }
                    ui.add_space(4.0);
                    let met = Cause::ALL
                        .into_iter()
                        .filter(|&cause| report.worst.iter().any(|latency| latency.part(cause) > Time::ZERO));
                    let colours = palette(ui);
                    ui.spacing_mut().interact_size.y = 14.0;
                    ui.horizontal_wrapped(|ui| legend(ui, met.map(|cause| swatch(cause, colours))));
                });
            });
        });
    }

    fn table(
        &mut self,
        ui: &mut Ui,
        listed: &[usize],
        chosen: usize,
        width: f32,
        workspace: &mut Workspace<'_>,
    ) {
        ui.spacing_mut().interact_size.y = 16.0;
        ui.spacing_mut().button_padding = vec2(3.0, 1.0);
        let is_wide = width >= FULL_WIDTH;
        let columns: Vec<_> =
            COLUMNS.into_iter().filter(|(title, _)| is_wide || !MINOR_COLUMNS.contains(title)).collect();
        // Some columns are wider than the least, so one more share is kept for them.
        let column_width = width / (columns.len() + 1) as f32 - 8.5;
        Grid::new("levels").striped(true).spacing([8.0, 2.0]).min_col_width(column_width).show(ui, |ui| {
            for (title, meaning) in columns {
                ui.label(RichText::new(title).small().weak()).on_hover_text(meaning);
            }
            ui.end_row();
            for &level in listed {
                self.row(ui, level, level == chosen, is_wide, workspace);
                ui.end_row();
            }
        });
    }

    fn row(
        &mut self,
        ui: &mut Ui,
        level: usize,
        is_chosen: bool,
        is_wide: bool,
        workspace: &mut Workspace<'_>,
    ) {
        let LevelAnalysis { report, load } = &workspace.frame.moment.analysis.levels[level];
        let LevelReport { latency, histogram, handler, .. } = report;
        let cell = |ui: &mut Ui, text: String| _ = ui.label(RichText::new(text).font(SMALL_CODE));
        let seen =
            |time: Time| if latency.count == 0 { "-".to_owned() } else { brief(Unit::Time, time.to_steps()) };

        let button = Button::new(RichText::new(level.to_string()).font(CODE)).selected(is_chosen);
        let button = ui.add(button.min_size(vec2(28.0, 0.0)));
        name(&button, WidgetType::Button, || format!("Latency of level {level}"));
        if button.clicked() {
            self.level = Some(level);
        }
        cell(ui, latency.count.to_string());
        let minor_cell = |ui: &mut Ui, time: Time| {
            if is_wide {
                cell(ui, seen(time));
            }
        };
        minor_cell(ui, latency.min);
        cell(ui, seen(latency.mean()));
        minor_cell(ui, histogram.percentile(99));
        cell(ui, seen(latency.max));
        if let Some(figures) = proven(workspace, level) {
            let text = figures.latency.time.map_or("none".to_owned(), brief_bound);
            let button = ui.add(Button::new(RichText::new(text).font(SMALL_CODE)).small());
            name(&button, WidgetType::Button, || format!("Bound of level {level}"));
            if light_on_click(button, &figures.latency, latency_note(figures), workspace) {
                self.level = Some(level);
            }
        } else {
            cell(ui, "-".to_owned());
        }
        minor_cell(ui, latency.jitter());
        cell(ui, seen(handler.mean()));
        let percent = load.to_steps() as f64 / 1e4;
        cell(ui, if percent < 0.01 { "<0.01%".to_owned() } else { format!("{percent:.2}%") });
        let lost = report.total_lost();
        let colour = if lost > 0 { palette(ui).red } else { palette(ui).weak };
        ui.label(RichText::new(lost.to_string()).font(SMALL_CODE).color(colour));
    }
}

fn no_interrupts(ui: &mut Ui) {
    empty_state(
        ui,
        "No interrupts yet",
        "Once the firmware takes one, its latency shows here, split by cause.",
    );
}

fn proven<'a>(workspace: &Workspace<'a>, level: usize) -> Option<&'a LevelFigures> {
    workspace.frame.overview.bounds.iter().find(|figures| usize::from(figures.level) == level)
}

fn latency_note(figures: &LevelFigures) -> String {
    format!("Level {} latency: {}.", figures.level, figures.describe_latency())
}

/// A level's proven bounds, each beside the worst that has been seen.
fn bounds(ui: &mut Ui, figures: &LevelFigures, report: &LevelReport, workspace: &mut Workspace<'_>) {
    let button = |ui: &mut Ui, what: &str, figure: &Figure, seen: Spread| {
        let proven = figure.time.map_or("unbounded".to_owned(), |time| format!("at most {}", duration(time)));
        let seen = if seen.count == 0 { String::new() } else { format!(", seen {}", duration(seen.max)) };
        ui.small_button(RichText::new(format!("{what} {proven}{seen}")).font(SMALL))
    };
    ui.horizontal_wrapped(|ui| {
        caption(ui, "Proven");
        let latency = button(ui, "latency", &figures.latency, report.latency);
        light_on_click(latency, &figures.latency, latency_note(figures), workspace);
        let handler = button(ui, "handler", &figures.handler, report.handler);
        let note = format!("Level {} handler: {}.", figures.level, figures.handler.describe());
        light_on_click(handler, &figures.handler, note, workspace);
    });
}

/// Makes `button` light the path of `figure`, or the place that has no bound. Returns whether it was clicked.
fn light_on_click(button: Response, figure: &Figure, note: String, workspace: &mut Workspace<'_>) -> bool {
    let costliest =
        figure.path.iter().max_by_key(|line| line.cycles).and_then(|line| line.offsets.first().copied());
    let Some(offset) = figure.unbounded_at.or(costliest) else {
        return button.on_hover_text(note).clicked();
    };
    let is_clicked =
        button.on_hover_text(format!("{note}\nClick to light its path in the source.")).clicked();
    if is_clicked {
        let path = figure.path.iter().flat_map(|line| line.offsets.iter().copied()).collect();
        workspace.light(Spotlight { offset, note, path });
    }
    is_clicked
}

fn histogram(ui: &mut Ui, report: &LevelReport, size: egui::Vec2) {
    let colours = palette(ui);
    let (rect, response) = ui.allocate_exact_size(size, Sense::hover());
    let bars = rect.with_max_y(rect.bottom() - 15.0);
    let painter = ui.painter();
    let end = report.latency.max + Time::from_nanos(1);
    let mut counts = [0_u64; BINS as usize];
    for bucket in report.histogram.buckets() {
        counts[((bucket.longest * BINS).as_nanos() / end.as_nanos()).min(BINS - 1) as usize] += bucket.count;
    }
    // Heights are logarithmic, as the rare late request is the one that matters.
    let scale = |count: u64| (count as f32).ln_1p();
    let tallest = scale(counts.into_iter().max().unwrap_or(1).max(1));
    let width = bars.width() / BINS as f32;
    painter.rect_filled(bars, 3, colours.card);
    for (bin, count) in (0..BINS).zip(counts).filter(|&(_, count)| count > 0) {
        let left = bars.left() + width * bin as f32;
        let bar = Rect::from_x_y_ranges(
            left..=left + width - 1.0,
            bars.bottom() - (bars.height() - 6.0) * scale(count) / tallest..=bars.bottom(),
        );
        painter.rect_filled(bar, 1, colours.blue);
        if response.hover_pos().is_some_and(|pointer| bar.x_range().expand(0.5).contains(pointer.x)) {
            let [from, to] = [bin, bin + 1].map(|bin| duration(end * bin / BINS));
            response.clone().on_hover_text_at_pointer(format!("{count} from {from} to {to}"));
        }
    }
    painter.hline(bars.x_range(), bars.bottom(), Stroke::new(1.0, colours.line));
    for (align, text) in [
        (Align2::LEFT_BOTTOM, "0".to_owned()),
        (Align2::CENTER_BOTTOM, "log scale counts".to_owned()),
        (Align2::RIGHT_BOTTOM, duration(report.latency.max)),
    ] {
        fitted_text(painter, rect, align, &text, SMALL, colours.weak);
    }
}

fn case(ui: &mut Ui, rank: usize, latency: &Latency, longest: Time, workspace: &mut Workspace<'_>) {
    let colours = palette(ui);
    let debug = &workspace.frame.moment.debug;
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), CASE_HEIGHT), Sense::click());
    name(&response, WidgetType::Button, || {
        format!("Worst case {} of level {}: {}", rank + 1, latency.level, latency.describe(debug))
    });
    let times = latency.requested..latency.requested + latency.total;
    let painter = ui.painter();
    if response.hovered() || response.has_focus() || workspace.choices.window.marker == Some(times.end) {
        painter.rect_filled(rect, 3, wash(colours.blue));
    }
    let inner = rect.shrink2(vec2(4.0, 4.0));
    painter.text(inner.left_center(), Align2::LEFT_CENTER, duration(latency.total), CODE, colours.text);
    painter.text(inner.right_center(), Align2::RIGHT_CENTER, clock(times.start), SMALL, colours.weak);
    let mut x = inner.left() + 56.0;
    let full = inner.width() - 128.0;
    for cause in Cause::ALL.into_iter().filter(|&cause| latency.part(cause) > Time::ZERO) {
        let width =
            (full * latency.part(cause).as_nanos() as f32 / longest.as_nanos().max(1) as f32).max(1.0);
        painter.rect_filled(
            Rect::from_min_max(pos2(x, inner.top()), pos2(x + width, inner.bottom())),
            0,
            swatch(cause, colours).colour,
        );
        x += width;
    }
    let causes = latency.describe(debug).replace(" + ", "\n");
    if response.on_hover_cursor(CursorIcon::PointingHand).on_hover_text(causes).clicked() {
        let Culprit { offset, explanation } = Culprit::of(latency);
        let note = format!(
            "Level {} waited {}. {} {explanation}.",
            latency.level,
            duration(latency.total),
            debug.describe(offset)
        );
        workspace.visit(times, Some(Spotlight::on(offset, note)));
    }
}
