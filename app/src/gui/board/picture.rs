//! A board's picture in the gallery.

use egui::{Align, Align2, Layout, Rect, Ui, UiBuilder, vec2};
use marc4_sdk::Part;

use super::{Panel, Rank, displays, keys, panels};
use crate::gui::session::{Moment, Overview};
use crate::gui::theme::{CODE, rgb};

/// Fills `ui` with the board's most telling parts: a display, its keys and lamps, or a memory.
pub(in crate::gui) fn picture(ui: &mut Ui, overview: &Overview, moment: &Moment) {
    let outside = || panels(overview, moment).filter(|panel| !panel.device.is_on_chip());
    let mut rect = ui.max_rect();
    for panel in panels(overview, moment) {
        let centred = &mut ui.new_child(UiBuilder::new().layout(Layout::left_to_right(Align::Center)));
        if panel.device.declaration.panel.iter().any(|part| panel.display(centred, part, rect.height())) {
            return;
        }
    }
    if let Some(keypad) = outside().find(|panel| panel.rank() == Rank::Keypad) {
        let (left, right) = rect.split_left_right_at_fraction(0.55);
        keys::sketch(ui.painter(), left, keypad.device);
        rect = right;
    } else if outside().any(|panel| memory(ui, rect, panel)) {
        return;
    }
    let colour = |part: &Part| if let Part::Lamp { colour, .. } = *part { Some(rgb(colour)) } else { None };
    let lamps: Vec<_> =
        outside().flat_map(|panel| &panel.device.declaration.panel).filter_map(colour).take(2).collect();
    for (index, &colour) in lamps.iter().enumerate() {
        let offset = 56.0 * (index as f32 - (lamps.len() - 1) as f32 / 2.0);
        displays::lamp(ui.painter(), rect.center() + vec2(offset, 0.0), 14.0, colour, 1.0);
    }
}

/// Draws the start of the device's memory on a screen, if it has one.
fn memory(ui: &Ui, rect: Rect, panel: Panel<'_>) -> bool {
    let cells =
        |part: &Part| if let Part::Memory { cells } = *part { Some(panel.cells(cells)) } else { None };
    let Some(cells) = panel.device.declaration.panel.iter().find_map(cells) else { return false };
    let line =
        |row: &[u32]| row.iter().map(|cell| format!("{:02X}", cell & 0xFF)).collect::<Vec<_>>().join(" ");
    let lines: Vec<String> =
        cells.chunks(((rect.width() / 23.0) as usize).max(1)).take(6).map(line).collect();
    displays::screen(ui.painter(), rect);
    ui.painter().text(rect.center(), Align2::CENTER_CENTER, lines.join("\n"), CODE, displays::PHOSPHOR);
    true
}
