//! The rows of the disassembly.

use std::ops::Range;

use egui::text::{LayoutJob, TextWrapping};
use egui::{Align2, CursorIcon, Rect, ScrollArea, Sense, Ui, WidgetType, vec2};

use crate::gui::icons;
use crate::gui::theme::{SMALL_CODE, palette, wash};
use crate::gui::widgets::name;

const ROW_HEIGHT: f32 = 15.0;
const GUTTER: f32 = 40.0;

#[derive(Default)]
pub(super) struct Line {
    /// Its line number or address.
    pub number: String,
    pub text: LayoutJob,
    /// Whether it has a breakpoint, if it can have one.
    pub breakpoint: Option<bool>,
    pub is_current: bool,
    pub is_spotlit: bool,
}

/// A scrolling list of `count` lines. It brings `target` into view if that is outside `shown`.
pub(super) fn scroll(
    ui: &mut Ui,
    id: impl egui::AsIdSalt,
    count: usize,
    target: Option<usize>,
    shown: &mut Range<usize>,
    mut row: impl FnMut(&mut Ui, usize),
) {
    ui.spacing_mut().item_spacing.y = 0.0;
    let mut area = ScrollArea::vertical().id_salt(id).auto_shrink(false).min_scrolled_height(0.0);
    if let Some(target) =
        target.filter(|target| !(shown.start + 1..shown.end.saturating_sub(3)).contains(target))
    {
        area = area.vertical_scroll_offset(
            ROW_HEIGHT * (target as f32 - 0.4 * ui.available_height() / ROW_HEIGHT).floor().max(0.0),
        );
    }
    area.show_rows(ui, ROW_HEIGHT, count, |ui, rows| {
        *shown = rows.clone();
        for index in rows {
            row(ui, index);
        }
    });
}

impl Line {
    /// Returns whether its gutter was clicked. `noun` is what its number counts.
    pub(super) fn show(self, ui: &mut Ui, noun: &str) -> bool {
        let (_, rect) = ui.allocate_space(vec2(ui.available_width(), ROW_HEIGHT));
        let text = LayoutJob { wrap: TextWrapping::truncate_at_width(rect.width() - GUTTER), ..self.text };
        let colours = palette(ui);
        let galley = ui.painter().layout_job(text);
        let gutter = Rect::from_min_size(rect.min, vec2(GUTTER, ROW_HEIGHT));
        let painter = ui.painter();
        if self.is_spotlit || self.is_current {
            let colour =
                if self.is_spotlit { colours.violet.gamma_multiply(0.3) } else { wash(colours.amber) };
            painter.rect_filled(rect, 0, colour);
        }
        let ink = colours.weak.gamma_multiply(if self.breakpoint.is_some() { 1.0 } else { 0.45 });
        painter.text(
            gutter.right_center() - vec2(6.0, 0.0),
            Align2::RIGHT_CENTER,
            &self.number,
            SMALL_CODE,
            ink,
        );
        painter.galley(gutter.right_center() - vec2(0.0, galley.size().y / 2.0), galley, colours.text);
        let Some(is_set) = self.breakpoint else { return false };
        let response = ui.interact(gutter, ui.id().with((noun, &self.number)), Sense::CLICK);
        let spot = gutter.left_center() + vec2(6.0, 0.0);
        if is_set || response.hovered() {
            painter.circle_filled(spot, 4.5, colours.red.gamma_multiply(if is_set { 1.0 } else { 0.4 }));
        }
        if self.is_current {
            icons::RUN.paint(painter, spot, 10.0, colours.amber);
        }
        let remark = if self.is_spotlit {
            ", responsible"
        } else if self.is_current {
            ", current"
        } else {
            ""
        };
        name(&response, WidgetType::Button, || format!("{noun} {}{remark}", self.number));
        response
            .on_hover_cursor(CursorIcon::PointingHand)
            .on_hover_text("Set or clear a breakpoint")
            .clicked()
    }
}
