//! The interrupt levels that are in use, over time, highest on top.

use egui::{Align2, Color32, Mesh, Rangef, Rect, Stroke, Ui, UiBuilder, pos2};
use marc4_cpu::{LEVELS, vector};

use super::axis::{Axis, Mark, RULER_HEIGHT, Stretch};
use super::pen::block;
use crate::gui::icons;
use crate::gui::session::{Activity, History, Trace};
use crate::gui::theme::{Palette, SMALL, palette};
use crate::gui::widgets::{Swatch, duration, fitted_text, legend, no_core};
use crate::gui::workspace::Workspace;

const LEGEND_HEIGHT: f32 = 15.0;
const TALLEST_LANE: f32 = 30.0;

fn swatch(activity: Activity, colours: &Palette) -> Swatch {
    match activity {
        Activity::Idle => Swatch::new(Color32::TRANSPARENT, "", ""),
        Activity::Pending => Swatch::new(colours.amber, "pending", "A request is waiting for its handler"),
        Activity::Preempted => Swatch::new(
            colours.blue.gamma_multiply(0.4),
            "preempted",
            "The handler is held up by a higher level",
        ),
        Activity::Active => Swatch::new(colours.blue, "active", "The handler is running"),
    }
}

/// A lane's trace, from the top: the levels, and then the I flag.
fn trace(history: &History, lane: usize) -> Option<&Trace> {
    (LEVELS - 1)
        .checked_sub(lane)
        .map_or_else(|| history.signals.get("int.enabled"), |level| history.lanes.get(level))
}

fn is_used(trace: &Trace) -> bool {
    trace.samples().end > 1
}

/// The top of each lane and the bottom of the last. A level that has never been requested has no height.
fn lane_edges(history: &History, room: Rangef) -> Vec<f32> {
    let is_shown: Vec<bool> = history.lanes.iter().rev().map(is_used).chain([true]).collect();
    let shown_above = |lane: usize| is_shown[..lane].iter().filter(|&&is_shown| is_shown).count() as f32;
    let height = (room.span() / shown_above(is_shown.len())).min(TALLEST_LANE);
    (0..=is_shown.len()).map(|lane| room.min + height * shown_above(lane)).collect()
}

pub(in crate::gui) fn interrupts(ui: &mut Ui, workspace: &mut Workspace<'_>) {
    let frame = workspace.frame;
    let colours = palette(ui);
    if frame.moment.core.is_none() {
        no_core(ui);
        return;
    }
    let whole = ui.available_rect_before_wrap();
    let (rect, key) = whole.split_top_bottom_at_y(whole.bottom() - LEGEND_HEIGHT);
    let history = frame.history();
    let axis = Axis::new(rect, &workspace.choices.window, frame.moment.head);
    axis.rule(ui, rect);
    let edges = lane_edges(&history, Rangef::new(rect.top() + RULER_HEIGHT, rect.bottom()));
    for lane in 0..=LEVELS {
        let place = Rect::from_x_y_ranges(rect.x_range(), edges[lane]..=edges[lane + 1]);
        let Some(trace) = trace(&history, lane).filter(|_| place.height() > 0.0) else { continue };
        draw_lane(ui, &axis, place, (LEVELS - 1).checked_sub(lane), trace, &history, workspace);
    }
    let lane_at = |y: f32| edges[1..=LEVELS].partition_point(|&edge| edge < y);
    let plot = axis.overlay(ui, rect, workspace, &history.findings, |y| trace(&history, lane_at(y)));
    if let Some(pointer) = plot.hover_pos().filter(|pointer| {
        lane_at(pointer.y) < LEVELS && frame.is_paused() && axis.time_at(pointer.x) < frame.moment.head
    }) {
        let level = LEVELS - 1 - lane_at(pointer.y);
        let time = axis.time_at(pointer.x);
        let lane = &history.lanes[level];
        if let Some(sample) = lane.at(time).filter(|&sample| lane.number(sample) != 0) {
            let length = duration(lane.time(sample + 1).min(frame.moment.head) - lane.time(sample));
            plot.on_hover_text_at_pointer(format!(
                "Level {level} is {} for {length}",
                swatch(Activity::of_number(lane.number(sample)), colours).label
            ));
        }
    }
    let ui = &mut ui.new_child(
        UiBuilder::new()
            .max_rect(key.with_min_x(axis.x.min).translate(egui::vec2(0.0, 2.0)))
            .layout(egui::Layout::left_to_right(egui::Align::Center)),
    );
    legend(
        ui,
        [Activity::Pending, Activity::Active, Activity::Preempted].map(|activity| swatch(activity, colours)),
    );
    legend(
        ui,
        [
            Swatch::new(colours.red, "lost", "A request came while the one before was still pending"),
            Swatch::new(colours.violet, "disabled", "The I flag is clear, so every request waits"),
        ],
    );
}

/// The lane of `level`, or of the I flag.
fn draw_lane(
    ui: &Ui,
    axis: &Axis,
    place: Rect,
    level: Option<usize>,
    trace: &Trace,
    history: &History,
    workspace: &Workspace<'_>,
) {
    let colours = palette(ui);
    let painter = axis.painter(ui, place);
    let moment = &workspace.frame.moment;
    let names = place.with_max_x(axis.x.min - 10.0).with_min_x(place.left() + 4.0);
    let activity = trace.at(moment.now).map_or(0, |sample| trace.number(sample));
    let label = match level {
        Some(level) => {
            let start = vector(level as u8);
            let handler = moment.debug.word_at(start).filter(|word| word.offsets.start == start);
            let name = handler.map(|word| word.name.as_str()).filter(|name| *name != format!("INT{level}"));
            format!("Level {level}  {}", name.unwrap_or_default())
        }
        None => "I flag".to_owned(),
    };
    let state = match level {
        Some(_) => swatch(Activity::of_number(activity), colours),
        None => Swatch::new(colours.violet, if activity == 0 { "disabled" } else { "" }, ""),
    };
    let font = egui::FontId::proportional((place.height() - 1.0).clamp(6.0, 12.5).floor());
    fitted_text(ui.painter(), names, Align2::LEFT_CENTER, &label, font, colours.text);
    if workspace.frame.is_watchable() {
        fitted_text(ui.painter(), names, Align2::RIGHT_CENTER, state.label, SMALL, state.colour.to_opaque());
    }
    painter.hline(axis.x, place.center().y.floor() + 0.5, Stroke::new(1.0, colours.line));
    let mut mesh = Mesh::default();
    let y = place.y_range().shrink((place.height() * 0.12).max(1.0));
    for stretch in axis.stretches(trace) {
        let Stretch { least, greatest, .. } = stretch;
        let (colour, y) = match (level, Activity::of_number(greatest)) {
            (None, _) if least == 0 => (colours.violet, y.shrink(y.span() / 5.0)),
            (None, _) | (_, Activity::Idle) => continue,
            (_, Activity::Pending) => (colours.amber, y.shrink(y.span() / 5.0)),
            (_, activity) => (swatch(activity, colours).colour, y),
        };
        block(&mut mesh, Rangef::new(stretch.x.min, stretch.x.max.max(stretch.x.min + 2.0)), y, colour);
    }
    painter.add(mesh);
    for Mark { x, .. } in level.map(|level| axis.marks(&history.lost[level])).unwrap_or_default() {
        let centre = pos2(x, place.center().y);
        painter.circle_filled(centre, y.span().min(14.0) / 2.0 + 0.5, colours.red);
        icons::CROSS.paint(&painter, centre, y.span().min(14.0) * 0.9, colours.pane);
    }
}
