//! The stretch of time that the waveforms and the interrupt lanes both show.

use std::ops::Range;

use marc4_sim::Time;

use crate::gui::session::Moment;

const SHORTEST_SPAN: f64 = 200.0;
/// While following, the cursor rides this far across.
const FOLLOWING_AT: f64 = 0.97;

/// At this time, a view with more interrupts than `CROWDED` zooms in to show `ROOMY` of them.
const FIRST_LOOK: Time = Time::from_millis(300);
const CROWDED: f64 = 300.0;
const ROOMY: f64 = 30.0;

/// Times are in nanoseconds.
#[derive(Clone, Debug)]
pub struct Window {
    /// The time at the left edge.
    pub start: f64,
    /// The time from edge to edge.
    pub span: f64,
    /// Whether it moves with a running board.
    pub follows: bool,
    /// The second cursor.
    pub marker: Option<Time>,
    /// Whether a span has been chosen, by the user or to suit the board.
    pub is_zoomed: bool,
}

impl Default for Window {
    fn default() -> Self {
        Self { start: 0.0, span: 2e9, follows: true, marker: None, is_zoomed: false }
    }
}

pub(super) fn nanos(time: Time) -> f64 {
    time.as_nanos() as f64
}

impl Window {
    /// Keeps the cursor in view as the board's time moves.
    pub(in crate::gui) fn track(&mut self, moment: &Moment, has_run: bool) {
        if moment.now >= FIRST_LOOK && !self.is_zoomed {
            self.is_zoomed = true;
            let interrupts: u64 = moment.analysis.levels.iter().map(|level| level.report.latency.count).sum();
            let gap = nanos(moment.head) / interrupts as f64;
            if self.span / gap > CROWDED {
                self.span = gap * ROOMY;
            }
        }
        let now = nanos(moment.now);
        let end = self.start + self.span * FOLLOWING_AT;
        if has_run && self.follows && !(self.start..=end).contains(&now) {
            self.start = (now - self.span * FOLLOWING_AT).max(0.0);
        } else if !has_run && !(self.start..=self.start + self.span).contains(&now) {
            self.start = (now - self.span / 2.0).max(0.0);
        }
    }

    /// Multiplies the span, keeping the time `around` where it is.
    pub(super) fn zoom(&mut self, factor: f64, around: f64, moment: &Moment) {
        let span = (self.span * factor).clamp(SHORTEST_SPAN, (4.0 * nanos(moment.head)).max(1e10));
        self.start = around - (around - self.start) * span / self.span;
        self.span = span;
        self.is_zoomed = true;
        self.pan(0.0, moment);
    }

    pub(super) fn pan(&mut self, by: f64, moment: &Moment) {
        let earliest = (nanos(moment.oldest) - self.span / 2.0).max(0.0);
        self.start = (self.start + by).min(nanos(moment.head) - self.span / 20.0).max(earliest);
    }

    pub(in crate::gui) fn zoom_at_cursor(&mut self, factor: f64, moment: &Moment) {
        let is_in_view = (self.start..=self.start + self.span).contains(&nanos(moment.now));
        self.zoom(factor, if is_in_view { nanos(moment.now) } else { self.start + self.span / 2.0 }, moment);
    }

    /// Zooms so that a board at this speed takes a watchable while to cross the view.
    pub(in crate::gui) fn zoom_for_speed(&mut self, speed: f64, moment: &Moment) {
        if self.follows && speed.is_finite() {
            self.span = self.span.clamp(1e9 * speed, 8e9 * speed);
            self.start = (nanos(moment.now) - self.span * FOLLOWING_AT).max(0.0);
            self.is_zoomed = true;
        }
    }

    pub(in crate::gui) fn fit(&mut self, moment: &Moment) {
        self.start = nanos(moment.oldest);
        self.is_zoomed = true;
        self.span = (nanos(moment.head - moment.oldest) / FOLLOWING_AT).max(SHORTEST_SPAN);
    }

    /// Fills the view with a stretch, but for a narrow margin.
    pub(in crate::gui) fn show(&mut self, times: Range<Time>) {
        self.span = (1.06 * nanos(times.end - times.start)).max(SHORTEST_SPAN);
        self.start = (nanos(times.start) - 0.03 * self.span).max(0.0);
        self.follows = false;
        self.is_zoomed = true;
    }

    /// Shows a stretch with some of what led to it, and puts the second cursor at its end.
    pub(in crate::gui) fn frame(&mut self, times: Range<Time>) {
        self.span = (4.0 * nanos(times.end - times.start)).max(if times.is_empty() { 1e6 } else { 5e4 });
        self.start = (nanos(times.start) - 0.4 * self.span).max(0.0);
        self.marker = (!times.is_empty()).then_some(times.end);
        self.is_zoomed = true;
    }
}
