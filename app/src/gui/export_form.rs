//! The choices of an export: its range, and the options that `marc4twin run` has for a VCD.

use egui::{Grid, TextEdit, Ui};
use marc4_sim::Time;

use super::palette::parse_time;
use super::session::ExportRequest;
use super::widgets::label;
use super::worker::Frame;

pub(super) struct ExportForm {
    from: String,
    to: String,
    timescale: String,
    wires_only: bool,
}

impl ExportForm {
    /// With two cursors, it starts with the time between them.
    pub(super) fn new(cursors: Option<(Time, Time)>) -> Self {
        let cursors = cursors.filter(|(one, other)| one != other);
        Self {
            from: cursors.map(|(one, other)| one.min(other).to_string()).unwrap_or_default(),
            to: cursors.map(|(one, other)| one.max(other).to_string()).unwrap_or_default(),
            timescale: "1ns".to_owned(),
            wires_only: false,
        }
    }

    pub(super) fn show(&mut self, ui: &mut Ui) {
        Grid::new("export").show(ui, |ui| {
            for (name, text, hint) in [
                ("From", &mut self.from, "the start"),
                ("To", &mut self.to, "the latest moment"),
                ("Timescale", &mut self.timescale, "1ns"),
            ] {
                ui.weak(name);
                label(&ui.add_sized([130.0, 20.0], TextEdit::singleline(text).hint_text(hint)), name);
            }
        });
        ui.checkbox(&mut self.wires_only, "Only single wires, for sigrok and PulseView");
    }

    /// The error is the cause.
    pub(super) fn request(&self, names: Vec<String>, frame: &Frame) -> Result<ExportRequest, String> {
        let time = |text: &str, usual: Time| match text.trim() {
            "" => Ok(usual),
            text => parse_time(text, frame).ok_or_else(|| format!("`{text}` is not a time, such as 1.5ms")),
        };
        let mut request = ExportRequest::whole(names);
        request.times = time(&self.from, Time::ZERO)?..time(&self.to, Time::MAX)?;
        request.options.timescale = time(&self.timescale, request.options.timescale)?;
        request.options.wires_only = self.wires_only;
        if request.times.is_empty() || request.times.start > frame.moment.head {
            return Err("The history has nothing in this range".to_owned());
        }
        Ok(request)
    }
}
