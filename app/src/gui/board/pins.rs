//! A port's pins, each with its net and its level.

use egui::{Align2, Sense, Ui, WidgetType, vec2};

use crate::gui::session::DeviceOverview;
use crate::gui::theme::{SMALL_CODE, palette, wash};
use crate::gui::widgets::{fitted_text, name};
use crate::gui::worker::Frame;

/// The highest bit is on the left, as in a number.
pub(super) fn show(ui: &mut Ui, device: &DeviceOverview, frame: &Frame) {
    let colours = palette(ui);
    let history = frame.history();
    let size = vec2((ui.available_width() / 4.0 - 3.0).floor(), 28.0);
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing = vec2(3.0, 3.0);
        for (pin, signal) in device.declaration.pins.iter().zip(&device.nets).rev() {
            let level = signal.as_ref().and_then(|signal| history.level(signal, frame.moment.now));
            let net = signal.as_ref().map_or("-", |signal| signal.trim_start_matches("net."));
            let value = level.map(|level| level.to_string()).unwrap_or_default();
            let (rect, response) = ui.allocate_exact_size(size, Sense::hover());
            let inner = rect.shrink2(vec2(4.0, 1.0));
            let painter = ui.painter();
            painter.rect_filled(rect, 4, wash(colours.of_level(level)));
            fitted_text(painter, inner, Align2::LEFT_TOP, &pin.name, SMALL_CODE, colours.weak);
            fitted_text(
                painter,
                inner.with_min_x(inner.center().x),
                Align2::RIGHT_TOP,
                &value,
                SMALL_CODE,
                colours.of_level(level),
            );
            fitted_text(painter, inner, Align2::LEFT_BOTTOM, net, SMALL_CODE, colours.text);
            name(&response, WidgetType::Label, || {
                format!("{}.{} on {net} is {value}", device.name, pin.name)
            });
        }
    });
}
