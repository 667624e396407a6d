//! The frames of a bus around the cursor, as a table.

use egui::{Align2, Color32, ComboBox, CursorIcon, Rect, ScrollArea, Sense, Ui, WidgetType, vec2};
use marc4_sim::decode::Frame;

use super::session::Bus;
use super::theme::{CODE, SMALL, palette, wash};
use super::widgets::{clock, duration, empty_state, fitted_text, label, name};
use super::workspace::Workspace;

const ROW_HEIGHT: f32 = 17.0;
/// The table has the cursor's page of this many frames, and the pages on each side of it.
const PAGE: usize = 1000;
/// Where the time, the length and the content begin.
const COLUMNS: [f32; 3] = [4.0, 112.0, 182.0];

#[derive(Default)]
pub(super) struct TransfersPane {
    bus: usize,
    /// The frame that was last scrolled to.
    followed: Option<usize>,
}

fn cells(ui: &Ui, rect: Rect, texts: [&str; 3], font: &egui::FontId, colour: Color32) {
    for (left, text) in COLUMNS.into_iter().zip(texts) {
        fitted_text(
            ui.painter(),
            rect.with_min_x(rect.left() + left),
            Align2::LEFT_CENTER,
            text,
            font.clone(),
            colour,
        );
    }
}

impl TransfersPane {
    pub(super) fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace<'_>) {
        let frame = workspace.frame;
        let buses = &frame.overview.buses;
        let Some(bus) = buses.get(self.bus).or(buses.first()) else {
            return empty_state(
                ui,
                "This board has no bus",
                "The frames of each serial bus and decoder are listed here.",
            );
        };
        self.heading(ui, bus, buses);
        let history = frame.history();
        let Some(trace) = history.decoded.get(&bus.decoder).filter(|trace| !trace.samples().is_empty())
        else {
            return empty_state(ui, "Nothing has been sent yet", "");
        };
        let all = trace.samples();
        let next = trace.after(frame.moment.now);
        let has_begun = trace.frame(next).is_some_and(|next| next.start <= frame.moment.now);
        let current = if has_begun { next } else { next.saturating_sub(1).max(all.start) };
        let page = current / PAGE * PAGE;
        let listed = page.saturating_sub(PAGE).max(all.start)..all.end.min(page + 2 * PAGE);

        ui.spacing_mut().item_spacing.y = 0.0;
        let mut area =
            ScrollArea::vertical().id_salt(&bus.decoder).auto_shrink(false).min_scrolled_height(0.0);
        if self.followed.replace(current) != Some(current) {
            let above = ROW_HEIGHT * (current - listed.start) as f32;
            area = area.vertical_scroll_offset((above - ui.available_height() / 2.0).max(0.0));
        }
        area.show_rows(ui, ROW_HEIGHT, listed.len(), |ui, shown| {
            for sample in shown.map(|index| listed.start + index) {
                if let Some(transfer) =
                    trace.frame(sample).filter(|transfer| row(ui, transfer, sample == current))
                {
                    self.followed = Some(sample).filter(|sample| sample / PAGE == current / PAGE);
                    workspace.choices.show_signal(&bus.name());
                    workspace.seek(transfer.start);
                    workspace.choices.window.show(transfer.start..transfer.end);
                    workspace.choices.window.marker = Some(transfer.end);
                }
            }
        });
    }

    fn heading(&mut self, ui: &mut Ui, bus: &Bus, buses: &[Bus]) {
        ui.horizontal(|ui| {
            let (rect, _) = ui.allocate_exact_size(
                vec2((ui.available_width() - 140.0).max(0.0), ROW_HEIGHT),
                Sense::hover(),
            );
            cells(ui, rect, ["Start", "Length", "Data, and the reply"], &SMALL, palette(ui).weak);
            let list = ComboBox::from_id_salt("bus")
                .width(130.0)
                .truncate()
                .selected_text(bus.name())
                .show_ui(ui, |ui| {
                    for (index, bus) in buses.iter().enumerate() {
                        ui.selectable_value(&mut self.bus, index, bus.name());
                    }
                });
            label(&list.response, "Buses of this board");
        });
    }
}

/// Returns whether it was clicked.
fn row(ui: &mut Ui, transfer: &Frame, is_current: bool) -> bool {
    let colours = palette(ui);
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), ROW_HEIGHT), Sense::click());
    if is_current || response.hovered() {
        ui.painter().rect_filled(rect, 3, if is_current { wash(colours.blue) } else { colours.card });
    }
    let content = marc4_files::printable(&transfer.to_string()).into_owned();
    let colour = if transfer.error.is_some() { colours.red } else { colours.text };
    cells(
        ui,
        rect,
        [&clock(transfer.start), &duration(transfer.end - transfer.start), &content],
        &CODE,
        colour,
    );
    name(&response, WidgetType::Button, || format!("Transfer at {}: {content}", clock(transfer.start)));
    response.on_hover_cursor(CursorIcon::PointingHand).on_hover_text(&content).clicked()
}
