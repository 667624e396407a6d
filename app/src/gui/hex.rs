//! Cells of a memory in hex, with recent writes marked.

use egui::{Align2, Color32, Rect, Sense, Stroke, StrokeKind, Ui, vec2};
use marc4_sim::Time;

use super::session::UserInput;
use super::theme::{SMALL_CODE, palette};
use super::widgets::editable;
use super::workspace::Workspace;

/// A change stays marked until another comes this much later.
const RECENT: Time = Time::from_secs(1);
const ROW_HEIGHT: f32 = 14.0;
const DIGIT_WIDTH: f32 = 6.4;

/// What a grid remembers between frames.
#[derive(Clone, Default)]
struct Seen {
    first: u32,
    now: Time,
    cells: Vec<SeenCell>,
    selected: Option<usize>,
}

#[derive(Clone, Copy)]
struct SeenCell {
    value: u32,
    changed_at: Option<Time>,
}

/// What a cell is for.
pub(super) struct Usage {
    pub tint: Color32,
    pub note: String,
}

pub(super) struct HexGrid<'a> {
    /// The signal, to which an address is added to name a cell.
    pub name: &'a str,
    pub first: u32,
    pub bits: u32,
    pub cells: &'a [u32],
    pub now: Time,
    pub usage: &'a dyn Fn(usize) -> Option<Usage>,
}

impl HexGrid<'_> {
    fn recall(&self, mut seen: Seen) -> Seen {
        if seen.first != self.first || seen.cells.len() != self.cells.len() || self.now < seen.now {
            seen.cells = self.cells.iter().map(|&value| SeenCell { value, changed_at: None }).collect();
        }
        for (known, &value) in seen.cells.iter_mut().zip(self.cells) {
            if known.value != value {
                *known = SeenCell { value, changed_at: Some(self.now) };
            }
        }
        Seen { first: self.first, now: self.now, ..seen }
    }

    pub(super) fn show(&self, ui: &mut Ui, workspace: &Workspace<'_>) {
        let colours = palette(ui);
        let id = ui.id().with(self.name);
        let mut seen = self.recall(ui.data(|data| data.get_temp(id)).unwrap_or_default());
        let digits = self.bits.div_ceil(4) as usize;
        let address_digits =
            format!("{:X}", (self.first as usize + self.cells.len()).saturating_sub(1)).len();
        let margin = DIGIT_WIDTH * address_digits as f32 + 8.0;
        let narrowest = DIGIT_WIDTH * digits as f32 + 3.6;
        let room = ui.available_width() - margin - 3.0;
        let columns = [32, 16, 8, 4].into_iter().find(|&count| count as f32 * narrowest <= room).unwrap_or(2);
        let width = (room / columns as f32).clamp(narrowest, 2.0 * narrowest);
        let size =
            vec2(margin + width * columns as f32, ROW_HEIGHT * self.cells.len().div_ceil(columns) as f32);
        let (rect, response) = ui.allocate_exact_size(size, Sense::click());
        let latest = seen.cells.iter().filter_map(|cell| cell.changed_at).max().unwrap_or(Time::ZERO);
        let cell_name = |index: usize| format!("{}.0x{:02X}", self.name, self.first as usize + index);
        for (index, &SeenCell { value: cell, changed_at: changed }) in seen.cells.iter().enumerate() {
            let corner = rect.min
                + vec2(margin + width * (index % columns) as f32, ROW_HEIGHT * (index / columns) as f32);
            let place = Rect::from_min_size(corner, vec2(width, ROW_HEIGHT));
            if !ui.is_rect_visible(place) {
                continue;
            }
            let painter = ui.painter();
            let usage = (self.usage)(index);
            if index % columns == 0 {
                let address = format!("{:0address_digits$X}", self.first as usize + index);
                painter.text(
                    place.left_center() - vec2(margin, 0.0),
                    Align2::LEFT_CENTER,
                    address,
                    SMALL_CODE,
                    colours.weak,
                );
            }
            let is_recent = changed.is_some_and(|time| time + RECENT >= latest);
            let fill = if is_recent {
                Some(colours.amber)
            } else {
                usage.as_ref().map(|usage| usage.tint.gamma_multiply(0.25))
            };
            painter.rect_filled(place.shrink(0.5), 2, fill.unwrap_or(Color32::TRANSPARENT));
            let ink = if is_recent { colours.pane } else { colours.text };
            painter.text(place.center(), Align2::CENTER_CENTER, format!("{cell:0digits$X}"), SMALL_CODE, ink);
            if seen.selected == Some(index) {
                painter.rect_stroke(place, 2, Stroke::new(1.0, colours.blue), StrokeKind::Inside);
            }
            if response.hover_pos().is_some_and(|pointer| place.contains(pointer)) {
                let note = usage.map(|usage| format!(" ({})", usage.note)).unwrap_or_default();
                let recent = if is_recent { "\nOne of the latest changes" } else { "" };
                response.clone().on_hover_text_at_pointer(format!(
                    "{}{note} = {cell}{recent}\nClick to edit",
                    cell_name(index)
                ));
                if response.clicked() {
                    seen.selected = (seen.selected != Some(index)).then_some(index);
                }
            }
        }
        let edit = seen.selected.and_then(|index| {
            let name = cell_name(index);
            let shown = format!("0x{:0digits$X}", self.cells.get(index)?);
            let row = ui.horizontal_wrapped(|ui| {
                ui.monospace(&name);
                let typed = editable(ui, &name, shown, 56.0);
                workspace.last_write_button(ui, &name);
                typed
            });
            if response.clicked() {
                row.response.scroll_to_me(None);
            }
            Some(UserInput::Set(name, row.inner?))
        });
        ui.data_mut(|data| data.insert_temp(id, seen));
        if let Some(write) = edit {
            workspace.act(write);
        }
    }
}
