//! One row of the waveforms.

use egui::{Color32, Rangef, Rect, Ui};
use marc4_sim::{Shape, Time, Unit};

use super::axis::Axis;
use super::pen::{Pen, annotate};
use super::radix::Radix;
use crate::gui::session::{Bus, History, Reference, Trace};
use crate::gui::theme::{Palette, palette};
use crate::gui::widgets::{duration, typeset};

/// What a row shows.
#[derive(Clone, Copy)]
pub enum Row<'a> {
    /// A signal.
    Signal(&'a Trace),
    /// The bytes on a bus.
    Bus(&'a Bus, &'a History),
    /// A signal whose numbers are in a radix that was chosen.
    Number(&'a Trace, Radix),
    /// A channel of a recording.
    Recorded(&'a Trace, &'a Reference),
    /// A signal with no history yet.
    Unknown,
}

/// The unit of a trace that is drawn as a curve.
fn curve_unit(trace: &Trace) -> Option<Unit> {
    match trace.shape() {
        Shape::Level => trace.has_voltages().then_some(Unit::Voltage),
        Shape::Number(unit) => (unit != Unit::Count).then_some(unit),
        _ => None,
    }
}

fn is_logic(trace: &Trace) -> bool {
    matches!(trace.shape(), Shape::Flag | Shape::Level) && !trace.has_voltages()
}

impl<'a> Row<'a> {
    /// The trace whose edges are this row's.
    pub(super) fn trace(self) -> Option<&'a Trace> {
        match self {
            Self::Signal(trace) | Self::Number(trace, _) => Some(trace),
            Self::Bus(bus, history) => history.signals.get(*bus.signals().first()?),
            Self::Recorded(..) | Self::Unknown => None,
        }
    }

    /// Its height in points.
    pub fn height(self) -> f32 {
        if matches!(self, Self::Signal(trace) if curve_unit(trace).is_some()) { 36.0 } else { 21.0 }
    }

    pub(super) fn colour(self, colours: &Palette) -> Color32 {
        match self {
            Self::Signal(trace) if is_logic(trace) => colours.green,
            Self::Signal(trace) if curve_unit(trace).is_some() => colours.amber,
            Self::Signal(_) | Self::Number(..) => colours.blue,
            Self::Recorded(..) => colours.violet,
            Self::Bus(..) => colours.teal,
            Self::Unknown => colours.weak,
        }
    }

    /// What it holds at `time`, in full.
    pub(super) fn describe(self, time: Time, colours: &Palette) -> Option<String> {
        match self {
            Self::Recorded(trace, reference) => {
                Row::Signal(trace).describe(reference.own_time(time)?, colours)
            }
            Self::Signal(trace) | Self::Number(trace, _) => {
                let sample = trace.at(time)?;
                let next = trace.next_edge(time);
                let length = next.map(|next| format!(" for {}", duration(next - trace.time(sample))));
                Some(self.value(time) + &length.unwrap_or_default())
            }
            Self::Bus(bus, history) => {
                let decoded = bus.symbols(history, time..time)?.pop()?;
                let symbol = annotate(decoded, colours).texts.into_iter().next()?;
                let is_whole_frame = decoded.frame.symbols.len() == 1 && decoded.frame.error.is_none();
                Some(if is_whole_frame { symbol } else { format!("{symbol} in {}", decoded.frame) })
            }
            Self::Unknown => None,
        }
    }

    /// One sample of a signal, as it is shown.
    pub(super) fn text(self, sample: usize) -> String {
        match self {
            Self::Number(trace, radix) => radix.write(trace.number(sample), trace.shape()),
            Self::Signal(trace) if curve_unit(trace).is_some() => typeset(trace.text(sample)),
            Self::Signal(trace) => trace.text(sample),
            _ => String::new(),
        }
    }

    /// Its value at `time`, if it is a signal.
    pub(super) fn value(self, time: Time) -> String {
        match self {
            Self::Signal(trace) | Self::Number(trace, _) => {
                trace.at(time).map(|sample| self.text(sample)).unwrap_or_default()
            }
            Self::Recorded(trace, reference) => {
                reference.own_time(time).map(|own| Row::Signal(trace).value(own)).unwrap_or_default()
            }
            Self::Bus(..) => String::new(),
            Self::Unknown => "?".to_owned(),
        }
    }

    /// Draws it along `axis`, in the height of `rect`.
    pub fn draw(self, ui: &Ui, axis: &Axis, rect: Rect) {
        let axis = &match self {
            Self::Recorded(_, reference) => axis.of_recording(reference.shift, reference.duration),
            _ => *axis,
        };
        let painter = axis.painter(ui, rect);
        let colours = palette(ui);
        let y = Rangef::new((rect.top() + 4.0).round(), (rect.bottom() - 3.0).round());
        let pen = Pen { painter, axis, y, colour: self.colour(colours), colours };
        match self {
            Self::Number(trace, _) => pen.values(trace, |sample| self.text(sample)),
            Self::Signal(trace) | Self::Recorded(trace, _) => match curve_unit(trace) {
                Some(unit) => pen.curve(trace, unit),
                None if is_logic(trace) => pen.logic(trace),
                None => pen.values(trace, |sample| self.text(sample)),
            },
            Self::Bus(bus, history) => pen.bus(bus, history, self.trace()),
            Self::Unknown => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use egui::{Shape as Figure, vec2};
    use marc4_sdk::Voltage;
    use marc4_sim::Value;

    use super::super::Window;
    use super::*;

    #[test]
    fn a_one_cycle_pulse_in_a_day_is_painted_at_full_height_wherever_it_is() {
        let day = Time::from_secs(86_400);
        let cycle = Time::from_micros(1);
        let rect = Rect::from_min_size(egui::Pos2::ZERO, vec2(1000.0, 21.0));
        let axis = Axis::new(rect, &Window { span: day.as_nanos() as f64 / 0.97, ..Window::default() }, day);
        for start in [cycle, day / 3, day - cycle * 2] {
            let mut trace = Trace::new(Shape::Flag);
            for (time, level) in [(Time::ZERO, false), (start, true), (start + cycle, false)] {
                trace.record(time, &Value::Flag(level), Voltage::ZERO);
            }
            let mut output = egui::Context::default()
                .run_ui(Default::default(), |ui| Row::Signal(&trace).draw(ui, &axis, rect));
            output.textures_delta.clear();
            let Some(Figure::Mesh(mesh)) = output.shapes.pop().map(|clipped| clipped.shape) else {
                panic!("no trace")
            };
            let blocks =
                mesh.vertices.chunks(4).map(|corners| Rect::from_two_pos(corners[0].pos, corners[3].pos));
            let tall: Vec<Rect> = blocks.filter(|block| block.height() > 10.0).collect();
            assert!(!tall.is_empty());
            assert!(
                tall.iter()
                    .all(|block| block.width() >= 1.0 && (block.left() - axis.x_of(start)).abs() <= 2.0),
                "{tall:?}"
            );
        }
    }
}
