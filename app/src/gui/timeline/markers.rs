//! Moments that the user has named, as flags on the ruler.

use egui::{Rect, Sense, Stroke, Ui, WidgetType, pos2, vec2};
use marc4_sim::Time;

use super::axis::{Axis, RULER_HEIGHT};
use crate::gui::actions::Action;
use crate::gui::theme::{SMALL, palette};
use crate::gui::widgets::{clock, duration, name};
use crate::gui::workspace::Workspace;

#[derive(Clone)]
pub(in crate::gui) struct Marker {
    pub name: String,
    pub time: Time,
}

impl Axis {
    pub(super) fn draw_markers(&self, ui: &Ui, rect: Rect, workspace: &mut Workspace<'_>) {
        let colours = palette(ui);
        let painter = self.painter(ui, rect);
        let now = workspace.frame.moment.now;
        for Marker { name: title, time } in workspace.choices.markers.clone() {
            let x = self.x_of(time);
            if !self.x.contains(x) {
                continue;
            }
            let text = painter.layout_no_wrap(title.clone(), SMALL, colours.pane);
            let size = vec2(text.size().x + 8.0, RULER_HEIGHT - 5.0);
            let left = if x + size.x > self.x.max { x - size.x } else { x };
            let flag = Rect::from_min_size(pos2(left, rect.top()), size);
            painter.vline(x, rect.y_range(), Stroke::new(1.0, colours.teal));
            painter.rect_filled(flag, 2, colours.teal);
            painter.galley(flag.min + vec2(4.0, 0.5), text, colours.pane);
            let response = ui.interact(flag, ui.id().with(("marker", &title)), Sense::CLICK);
            name(&response, WidgetType::Button, || format!("Marker {title} at {}", clock(time)));
            let hint = format!(
                "{}, {} from the cursor\nClick to go there, right-click to remove it",
                clock(time),
                duration(time.max(now) - time.min(now))
            );
            if response.secondary_clicked() {
                workspace.choices.markers.retain(|other| other.name != title);
            }
            Action::GoTo(time).on_click(response.on_hover_text(hint), workspace.actions);
        }
    }
}
