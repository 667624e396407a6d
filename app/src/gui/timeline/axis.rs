//! Lays time out across the screen: the ruler, and traces cut into what can be seen.

use std::ops::Range;

use egui::{Painter, Rangef, Rect, Stroke, Ui, pos2};
use marc4_sim::Time;

use super::window::{Window, nanos};
use crate::gui::session::{Bucket, Trace};
use crate::gui::theme::{SMALL, palette};
use crate::gui::widgets::moment;

pub(super) const RULER_HEIGHT: f32 = 19.0;
const MARK_SPACING: f64 = 6.0;
const TICK_SPACING: f64 = 96.0;

/// A piece of a trace on the screen: one steady sample, or all those that share a point's width.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Stretch {
    pub x: Rangef,
    pub samples: Range<usize>,
    /// Their least and greatest number.
    pub least: i64,
    pub greatest: i64,
}

/// A lost request or a finding on the screen.
pub(super) struct Mark {
    pub x: f32,
    pub sample: usize,
}

/// A [`Window`] laid over a range of the screen.
#[derive(Clone, Copy)]
pub struct Axis {
    pub(super) x: Rangef,
    start: f64,
    pub(super) nanos_per_point: f64,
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

    /// The axis of a recording that starts at `shift` nanoseconds and lasts for `duration`.
    pub(super) fn of_recording(&self, shift: i64, duration: Time) -> Self {
        Self { start: self.start - shift as f64, head: duration, ..*self }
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
        let times = self.times();
        let mut stretches = Vec::new();
        let samples = trace.at(times.start).unwrap_or(trace.samples().start)..trace.after(times.end);
        let buckets = trace.buckets(samples, Time::from_nanos(self.nanos_per_point as u64));
        let ends = buckets.iter().skip(1).map(|next| next.bounds.first).chain([self.head]);
        for (Bucket { samples, bounds }, end) in buckets.iter().cloned().zip(ends) {
            let [from, settled, to] =
                [bounds.first, bounds.last, end].map(|time| self.x.clamp(self.x_of(time)));
            let last = samples.end - 1;
            let settled = settled.max(from + 1.0);
            let settles = samples.len() > 1 && to > settled + 1.0;
            let x = Rangef::new(from, if settles { settled } else { to });
            stretches.push(Stretch { x, samples, least: bounds.least, greatest: bounds.greatest });
            if settles {
                let number = trace.number(last);
                let x = Rangef::new(settled, to);
                stretches.push(Stretch { x, samples: last..last + 1, least: number, greatest: number });
            }
        }
        if times.start > times.end {
            stretches.clear();
        }
        stretches
    }

    /// The marks in view, thinned so that they do not pile up.
    pub(super) fn marks(&self, trace: &Trace) -> Vec<Mark> {
        let first =
            if self.start < 1.0 { trace.samples().start } else { trace.after(self.time_at(self.x.min)) };
        let samples = first..trace.after(self.times().end);
        let buckets = trace.buckets(samples, Time::from_nanos((MARK_SPACING * self.nanos_per_point) as u64));
        buckets
            .into_iter()
            .map(|bucket| Mark { x: self.x_of(bucket.bounds.first), sample: bucket.samples.start })
            .collect()
    }

    /// The nanoseconds between ticks.
    fn step(&self) -> u64 {
        let least = (TICK_SPACING * self.nanos_per_point) as u64;
        let decimal = (0..10).flat_map(|power| [1, 2, 5].map(|digit| digit * 10_u64.pow(power)));
        let by_clock = [10, 30, 60, 120, 300, 600, 1800, 3600, 3 * 3600, 6 * 3600]
            .into_iter()
            .chain((0..17).map(|power| 86_400 << power));
        decimal
            .chain(by_clock.map(|seconds: u64| seconds * 1_000_000_000))
            .find(|&step| step >= least)
            .unwrap_or(u64::MAX)
    }

    fn ticks(&self) -> impl Iterator<Item = Time> {
        let step = self.step();
        let first = (self.start as u64).div_ceil(step);
        let ticks = (first..).map_while(move |count| count.checked_mul(step)).map(Time::from_nanos);
        ticks.take_while(|&tick| self.x_of(tick) <= self.x.max).take(100)
    }

    /// Labels the ruler at the top of `rect`, and rules the rest.
    pub fn rule(&self, ui: &Ui, rect: Rect) {
        let colours = palette(ui);
        let painter = self.painter(ui, rect);
        painter.hline(self.x, rect.top() + RULER_HEIGHT - 0.5, Stroke::new(1.0, colours.line));
        let groups = [1_000_000_000, 1_000_000, 1000].into_iter().filter(|&size| self.step() < size).count();
        for tick in self.ticks() {
            let x = self.x_of(tick).round() + 0.5;
            painter.vline(
                x,
                rect.top() + 4.0..=rect.bottom(),
                Stroke::new(1.0, colours.line.gamma_multiply(0.7)),
            );
            let label = painter.layout_no_wrap(moment(tick, groups), SMALL, colours.weak);
            if x + 4.0 + label.size().x <= self.x.max {
                painter.galley(pos2(x + 4.0, rect.top()), label, colours.weak);
            }
        }
    }

    pub(super) fn painter(&self, ui: &Ui, rect: Rect) -> Painter {
        ui.painter().with_clip_rect(Rect::from_x_y_ranges(self.x, rect.y_range()))
    }
}
