//! Lays time out across the screen: the ruler, the cursors, and traces cut into what can be seen.

use std::ops::Range;

use egui::{Align2, Color32, Painter, Rangef, Rect, Response, Sense, Shape, Stroke, Ui, pos2, vec2};
use marc4_scenarios::session::Trace;
use marc4_sim::Time;

use super::window::{Window, nanos};
use crate::gui::desk::Desk;
use crate::gui::theme::{SMALL, palette, wash};
use crate::gui::widgets::{fitted_text, typeset};

pub(super) const RULER_HEIGHT: f32 = 19.0;
const MARK_SPACING: f64 = 6.0;
const TICK_SPACING: f64 = 96.0;
/// How near an edge a click must be to land on it.
const SNAP: f32 = 6.0;

/// A piece of a trace on the screen: one steady sample, or all those that share a point's width.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Stretch {
    pub x: Rangef,
    pub samples: Range<usize>,
    /// Their least and greatest number.
    pub extremes: (i64, i64),
}

/// A [`Window`] laid over a range of the screen.
#[derive(Clone, Copy)]
pub struct Axis {
    pub(super) x: Rangef,
    start: f64,
    nanos_per_point: f64,
    /// Traces end here.
    head: Time,
}

impl Axis {
    /// The axis of a pane that fills `rect`, with names down its left.
    pub fn new(rect: Rect, window: &Window, head: Time) -> Self {
        let left = (rect.left() + (rect.width() * 0.3).min(186.0)).round();
        let x = Rangef::new(left, (rect.right() - 8.0).max(left + 1.0));
        Self { x, start: window.start, nanos_per_point: window.span / f64::from(x.span()), head }
    }

    pub(super) fn x_of(&self, time: Time) -> f32 {
        (f64::from(self.x.min) + (nanos(time) - self.start) / self.nanos_per_point).clamp(-1e5, 1e5) as f32
    }

    pub(super) fn time_at(&self, x: f32) -> Time {
        Time::from_nanos((self.start + f64::from(x - self.x.min) * self.nanos_per_point) as u64)
    }

    pub(super) fn times(&self) -> Range<Time> {
        self.time_at(self.x.min)..self.time_at(self.x.max).min(self.head)
    }

    /// About one stretch for each point of width at most, however many samples there are. None is
    /// left out, so the shortest pulse still shows.
    pub(super) fn stretches(&self, trace: &Trace) -> Vec<Stretch> {
        let (times, mut stretches) = (self.times(), Vec::new());
        let samples = trace.at(times.start).unwrap_or(trace.samples().start)..trace.after(times.end);
        let crowds = trace.crowds(samples, Time::from_nanos(self.nanos_per_point as u64));
        let ends = crowds.iter().skip(1).map(|(_, next)| next.first).chain([self.head]);
        for ((samples, bounds), end) in crowds.iter().cloned().zip(ends) {
            let [from, settled, to] =
                [bounds.first, bounds.last, end].map(|time| self.x.clamp(self.x_of(time)));
            let (last, settled) = (samples.end - 1, settled.max(from + 1.0));
            let settles = samples.len() > 1 && to > settled + 1.0;
            let x = Rangef::new(from, if settles { settled } else { to });
            stretches.push(Stretch { x, samples, extremes: (bounds.least, bounds.greatest) });
            if settles {
                let extremes = (trace.number(last), trace.number(last));
                stretches.push(Stretch { x: Rangef::new(settled, to), samples: last..last + 1, extremes });
            }
        }
        stretches.retain(|_| times.start <= times.end);
        stretches
    }

    /// The marks in view, thinned so that they do not pile up.
    pub(super) fn marks(&self, trace: &Trace) -> Vec<(f32, usize)> {
        let first =
            if self.start < 1.0 { trace.samples().start } else { trace.after(self.time_at(self.x.min)) };
        let samples = first..trace.after(self.times().end);
        let crowds = trace.crowds(samples, Time::from_nanos((MARK_SPACING * self.nanos_per_point) as u64));
        crowds.into_iter().map(|(samples, bounds)| (self.x_of(bounds.first), samples.start)).collect()
    }

    fn ticks(&self) -> impl Iterator<Item = Time> {
        let least = (TICK_SPACING * self.nanos_per_point) as u64;
        let decimal = (0..10).flat_map(|power| [1, 2, 5].map(|digit| digit * 10_u64.pow(power)));
        let by_clock = [10, 30, 60, 120, 300, 600, 1800, 3600, 3 * 3600, 6 * 3600]
            .into_iter()
            .chain((0..17).map(|power| 86_400 << power));
        let step = decimal
            .chain(by_clock.map(|seconds: u64| seconds * 1_000_000_000))
            .find(|&step| step >= least)
            .unwrap_or(u64::MAX);
        let first = (self.start as u64).div_ceil(step);
        let ticks = (first..).map_while(move |count| count.checked_mul(step)).map(Time::from_nanos);
        ticks.take_while(|&tick| self.x_of(tick) <= self.x.max).take(100)
    }

    /// Labels the ruler at the top of `rect`, and rules the rest.
    pub fn rule(&self, ui: &Ui, rect: Rect) {
        let (colours, painter) = (palette(ui), self.painter(ui, rect));
        painter.hline(self.x, rect.top() + RULER_HEIGHT - 0.5, Stroke::new(1.0, colours.line));
        for tick in self.ticks() {
            let x = self.x_of(tick).round() + 0.5;
            painter.vline(
                x,
                rect.top() + 4.0..=rect.bottom(),
                Stroke::new(1.0, colours.line.gamma_multiply(0.7)),
            );
            let label = painter.layout_no_wrap(
                if tick == Time::ZERO { "0".into() } else { typeset(tick.to_string()) },
                SMALL,
                colours.weak,
            );
            if x + 4.0 + label.size().x <= self.x.max {
                painter.galley(pos2(x + 4.0, rect.top()), label, colours.weak);
            }
        }
    }

    pub(super) fn painter(&self, ui: &Ui, rect: Rect) -> Painter {
        ui.painter().with_clip_rect(Rect::from_x_y_ranges(self.x, rect.y_range()))
    }

    /// Draws the cursors and the findings over `rect`, and lets the mouse move the view and the
    /// cursors. `trace_at` gives the trace at some height, whose edges attract clicks.
    pub(super) fn overlay<'a>(
        &self,
        ui: &mut Ui,
        rect: Rect,
        desk: &mut Desk<'_>,
        findings: &Trace,
        trace_at: impl Fn(f32) -> Option<&'a Trace>,
    ) -> Response {
        let (ruler, plot) =
            Rect::from_x_y_ranges(self.x, rect.y_range()).split_top_bottom_at_y(rect.top() + RULER_HEIGHT);
        let scrub = ui.interact(ruler, ui.id().with("ruler"), Sense::click_and_drag());
        if let Some(pointer) =
            scrub.interact_pointer_pos().filter(|_| scrub.clicked() || scrub.drag_delta().x != 0.0)
        {
            desk.seek(self.time_at(self.x.clamp(pointer.x)));
        }
        let response = ui.interact(plot, ui.id().with("plot"), Sense::click_and_drag());
        self.navigate(ui, &response, desk);
        if let Some(pointer) =
            response.interact_pointer_pos().filter(|_| response.clicked() || response.secondary_clicked())
        {
            let time = self.time_at(pointer.x);
            let edges = trace_at(pointer.y)
                .into_iter()
                .flat_map(|trace| [trace.at(time).map(|sample| trace.time(sample)), trace.next_edge(time)]);
            let distance = |edge: &Time| (self.x_of(*edge) - pointer.x).abs();
            let nearest = edges
                .flatten()
                .filter(|edge| distance(edge) <= SNAP)
                .min_by(|a, b| distance(a).total_cmp(&distance(b)));
            match response.secondary_clicked() || ui.input(|input| input.modifiers.shift) {
                true => desk.choices.window.marker = Some(nearest.unwrap_or(time)),
                false => desk.seek(nearest.unwrap_or(time)),
            }
        }
        self.draw_cursors(ui, rect, desk);
        self.draw_findings(ui, ruler, findings, desk);
        response
    }

    fn navigate(&self, ui: &Ui, response: &Response, desk: &mut Desk<'_>) {
        let (window, moment) = (&mut desk.choices.window, &desk.frame.moment);
        let mut shift = response.drag_delta().x;
        if let Some(pointer) = response.hover_pos() {
            let (wheel, pinch) = ui.input(|input| (input.smooth_scroll_delta(), input.zoom_delta()));
            let factor = f64::from((-wheel.y / 120.0).exp() / pinch);
            if factor != 1.0 {
                let is_live = window.follows && !desk.frame.is_paused();
                window.zoom(
                    factor,
                    nanos(if is_live { moment.now } else { self.time_at(pointer.x) }),
                    moment,
                );
            }
            shift += wheel.x;
        }
        if shift != 0.0 {
            window.follows = false;
            window.pan(-f64::from(shift) * self.nanos_per_point, moment);
        }
    }

    fn draw_cursors(&self, ui: &Ui, rect: Rect, desk: &Desk<'_>) {
        let (colours, painter, moment) = (palette(ui), self.painter(ui, rect), &desk.frame.moment);
        let below_ruler = Rangef::new(rect.top() + RULER_HEIGHT, rect.bottom());
        let gone = Rect::from_x_y_ranges(self.x.min..=self.x_of(moment.oldest).min(self.x.max), below_ruler);
        if moment.has_forgotten && gone.width() > 0.0 {
            painter.rect_filled(gone, 0, colours.card);
            fitted_text(
                &painter,
                gone.shrink(4.0),
                Align2::CENTER_CENTER,
                "Older history has been dropped",
                SMALL,
                colours.weak,
            );
        }
        let cursor = |time: Time, colour: Color32| {
            let (x, top) = (self.x_of(time), below_ruler.min);
            painter.vline(x, below_ruler, Stroke::new(1.0, colour));
            painter.add(Shape::convex_polygon(
                vec![pos2(x - 4.5, top - 6.0), pos2(x + 4.5, top - 6.0), pos2(x, top + 1.0)],
                colour,
                Stroke::NONE,
            ));
        };
        if let Some(marker) = desk.choices.window.marker {
            let (early, late) = (marker.min(moment.now), marker.max(moment.now));
            let between = Rect::from_x_y_ranges(self.x_of(early)..=self.x_of(late), below_ruler);
            painter.rect_filled(between, 0, wash(colours.violet).gamma_multiply(0.7));
            cursor(marker, colours.violet);
        }
        cursor(moment.now, colours.strong);
    }

    fn draw_findings(&self, ui: &Ui, ruler: Rect, findings: &Trace, desk: &mut Desk<'_>) {
        for (x, sample) in self.marks(findings) {
            let (rect, listed) = (
                Rect::from_center_size(pos2(x, ruler.bottom() - 3.0), vec2(8.0, 6.0)),
                &desk.frame.moment.analysis.findings,
            );
            let points = vec![rect.center_top(), rect.right_bottom(), rect.left_bottom()];
            ui.painter().add(Shape::convex_polygon(points, palette(ui).red, Stroke::NONE));
            if let Some(finding) = listed
                .get(findings.number(sample) as usize)
                .filter(|_| ui.rect_contains_pointer(rect.expand(2.0)))
            {
                let response =
                    ui.interact(rect.expand(2.0), ui.id().with(("finding", sample)), Sense::click());
                if response.on_hover_text(format!("Finding: {}", finding.cause)).clicked() {
                    crate::gui::findings::visit(desk, finding, findings.time(sample));
                }
            }
        }
    }
}
