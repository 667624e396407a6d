//! The cursors and the findings over a timeline, and what the mouse does there.

use egui::{Align2, Color32, Rangef, Rect, Response, Sense, Shape, Stroke, Ui, pos2, vec2};
use marc4_sim::Time;

use super::axis::{Axis, Mark, RULER_HEIGHT};
use super::window::nanos;
use crate::gui::session::Trace;
use crate::gui::theme::{SMALL, palette, wash};
use crate::gui::widgets::fitted_text;
use crate::gui::workspace::Workspace;

/// How near an edge a click must be to land on it.
const SNAP: f32 = 6.0;

impl Axis {
    /// Draws the cursors and the findings over `rect`, and lets the mouse move the view and the
    /// cursors. `trace_at` gives the trace at some height, whose edges attract clicks.
    pub(super) fn overlay<'a>(
        &self,
        ui: &mut Ui,
        rect: Rect,
        workspace: &mut Workspace<'_>,
        findings: &Trace,
        trace_at: impl Fn(f32) -> Option<&'a Trace>,
    ) -> Response {
        let (ruler, plot) =
            Rect::from_x_y_ranges(self.x, rect.y_range()).split_top_bottom_at_y(rect.top() + RULER_HEIGHT);
        let scrub = ui.interact(ruler, ui.id().with("ruler"), Sense::click_and_drag());
        if let Some(pointer) =
            scrub.interact_pointer_pos().filter(|_| scrub.clicked() || scrub.drag_delta().x != 0.0)
        {
            workspace.seek(self.time_at(self.x.clamp(pointer.x)));
        }
        let response = ui.interact(plot, ui.id().with("plot"), Sense::click_and_drag());
        let is_selecting = self.select(ui, &response, workspace);
        self.navigate(ui, &response, is_selecting, workspace);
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
            let time = nearest.unwrap_or(time);
            if response.secondary_clicked() || ui.input(|input| input.modifiers.shift) {
                workspace.choices.window.marker = Some(time);
            } else {
                workspace.seek(time);
            }
        }
        self.draw_cursors(ui, rect, workspace);
        self.draw_markers(ui, rect, workspace);
        self.draw_findings(ui, ruler, findings, workspace);
        response
    }

    /// Zooms to what a drag with Shift or with the right button covers. Returns whether one is under way.
    fn select(&self, ui: &Ui, response: &Response, workspace: &mut Workspace<'_>) -> bool {
        let (origin, is_meant) = ui.input(|input| {
            (input.pointer.press_origin(), input.modifiers.shift || input.pointer.secondary_down())
        });
        if let Some(origin) = origin.filter(|_| response.drag_started() && is_meant) {
            ui.data_mut(|data| data.insert_temp(response.id, self.time_at(origin.x)));
        }
        let Some(start) = ui.data(|data| data.get_temp::<Time>(response.id)) else { return false };
        let end =
            ui.ctx().pointer_latest_pos().map_or(start, |pointer| self.time_at(self.x.clamp(pointer.x)));
        let times = start.min(end)..start.max(end);
        let band =
            Rect::from_x_y_ranges(self.x_of(times.start)..=self.x_of(times.end), response.rect.y_range());
        self.painter(ui, response.rect).rect_filled(band, 0, wash(palette(ui).blue));
        if !response.dragged() {
            ui.data_mut(|data| data.remove::<Time>(response.id));
            workspace.choices.window.show(times);
        }
        true
    }

    fn navigate(&self, ui: &Ui, response: &Response, is_selecting: bool, workspace: &mut Workspace<'_>) {
        let window = &mut workspace.choices.window;
        let moment = &workspace.frame.moment;
        let mut shift = if is_selecting { 0.0 } else { response.drag_delta().x };
        if let Some(pointer) = response.hover_pos() {
            let (wheel, pinch) = ui.input(|input| (input.smooth_scroll_delta(), input.zoom_delta()));
            let factor = f64::from((-wheel.y / 120.0).exp() / pinch);
            if factor != 1.0 {
                let is_live = window.follows && !workspace.frame.is_paused();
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

    fn draw_cursors(&self, ui: &Ui, rect: Rect, workspace: &Workspace<'_>) {
        let colours = palette(ui);
        let painter = self.painter(ui, rect);
        let moment = &workspace.frame.moment;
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
            let x = self.x_of(time);
            let top = below_ruler.min;
            painter.vline(x, below_ruler, Stroke::new(1.0, colour));
            painter.add(Shape::convex_polygon(
                vec![pos2(x - 4.5, top - 6.0), pos2(x + 4.5, top - 6.0), pos2(x, top + 1.0)],
                colour,
                Stroke::NONE,
            ));
        };
        if let Some(marker) = workspace.choices.window.marker {
            let early = marker.min(moment.now);
            let late = marker.max(moment.now);
            let between = Rect::from_x_y_ranges(self.x_of(early)..=self.x_of(late), below_ruler);
            painter.rect_filled(between, 0, wash(colours.violet).gamma_multiply(0.7));
            cursor(marker, colours.violet);
        }
        cursor(moment.now, colours.strong);
    }

    fn draw_findings(&self, ui: &Ui, ruler: Rect, findings: &Trace, workspace: &mut Workspace<'_>) {
        for Mark { x, sample } in self.marks(findings) {
            let rect = Rect::from_center_size(pos2(x, ruler.bottom() - 3.0), vec2(8.0, 6.0));
            let listed = &workspace.frame.moment.analysis.findings;
            let points = vec![rect.center_top(), rect.right_bottom(), rect.left_bottom()];
            ui.painter().add(Shape::convex_polygon(points, palette(ui).red, Stroke::NONE));
            if let Some(finding) = listed
                .get(findings.number(sample) as usize)
                .filter(|_| ui.rect_contains_pointer(rect.expand(2.0)))
            {
                let response =
                    ui.interact(rect.expand(2.0), ui.id().with(("finding", sample)), Sense::click());
                if response.on_hover_text(format!("Finding: {}", finding.cause)).clicked() {
                    crate::gui::findings::visit(workspace, finding, findings.time(sample));
                }
            }
        }
    }
}
