//! Draws one row of the waveforms.

use egui::{Align2, Color32, Mesh, Painter, Rangef, Rect, Shape as Figure, Stroke, Ui, pos2, vec2};
use marc4_scenarios::session::{Bus, History, Meaning, Trace};
use marc4_sim::{Level, Shape, Unit};

use super::axis::{Axis, Stretch};
use crate::gui::theme::{Palette, SMALL, SMALL_CODE, palette, wash};
use crate::gui::widgets::{fitted_text, quantity};

/// What a row shows.
#[derive(Clone, Copy)]
pub enum Row<'a> {
    /// A signal.
    Signal(&'a Trace),
    /// The bytes on a bus.
    Bus(&'a Bus, &'a History),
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
            Self::Signal(trace) => Some(trace),
            Self::Bus(bus, history) => history.signals.get(*bus.signals().first()?),
            Self::Unknown => None,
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
            Self::Signal(_) => colours.blue,
            Self::Bus(..) => colours.teal,
            Self::Unknown => colours.weak,
        }
    }

    /// Draws it along `axis`, in the height of `rect`.
    pub fn draw(self, ui: &Ui, axis: &Axis, rect: Rect) {
        let (painter, colours) = (axis.painter(ui, rect), palette(ui));
        let y = Rangef::new((rect.top() + 4.0).round(), (rect.bottom() - 3.0).round());
        let pen = Pen { painter, axis, y, colour: self.colour(colours), colours };
        match self {
            Self::Signal(trace) => match curve_unit(trace) {
                Some(unit) => pen.curve(trace, unit),
                None if is_logic(trace) => pen.logic(trace),
                None => pen.values(trace),
            },
            Self::Bus(bus, history) => pen.bus(bus, history, self.trace()),
            Self::Unknown => {}
        }
    }
}

/// Joins neighbouring stretches that are too dense to tell apart.
fn with_crowds_joined(mut stretches: Vec<Stretch>) -> Vec<Stretch> {
    stretches.dedup_by(|next, crowd| {
        let joins = next.samples.len() > 1 && crowd.samples.len() > 1;
        if joins {
            (crowd.x.max, crowd.samples.end) = (next.x.max, next.samples.end);
        }
        joins
    });
    stretches
}

struct Pen<'a> {
    painter: Painter,
    axis: &'a Axis,
    y: Rangef,
    colour: Color32,
    colours: &'a Palette,
}

/// Adds a block on whole points, at least one each way, so that edges stay sharp.
pub(super) fn block(mesh: &mut Mesh, x: impl Into<Rangef>, y: impl Into<Rangef>, colour: Color32) {
    let whole =
        |range: Rangef| Rangef::new(range.min.floor(), range.max.floor().max(range.min.floor() + 1.0));
    mesh.add_colored_rect(Rect::from_x_y_ranges(whole(x.into()), whole(y.into())), colour);
}

impl Pen<'_> {
    fn logic(&self, trace: &Trace) {
        let (mut mesh, y) = (Mesh::default(), self.y);
        for Stretch { x, samples, .. } in with_crowds_joined(self.axis.stretches(trace)) {
            let line = |height: f32| Rangef::point(height);
            match trace.level(samples.start) {
                _ if samples.len() > 1 => {
                    block(&mut mesh, x, y, self.colour.gamma_multiply(if x.span() > 3.0 { 0.7 } else { 1.0 }))
                }
                Level::High => {
                    block(&mut mesh, x, y, wash(self.colour));
                    block(&mut mesh, x, line(y.min), self.colour);
                }
                Level::Floating => block(&mut mesh, x, line(y.center()), self.colours.weak),
                Level::Contention => block(&mut mesh, x, y, self.colours.red.gamma_multiply(0.7)),
                _ => block(&mut mesh, x, line(y.max - 1.0), self.colour),
            }
            if samples.start > trace.samples().start
                && x.min > self.axis.x.min
                && self.axis.x_of(trace.time(samples.start)) >= x.min
            {
                block(&mut mesh, line(x.min), y, self.colour);
            }
        }
        self.painter.add(mesh);
    }

    fn curve(&self, trace: &Trace, unit: Unit) {
        let pieces: Vec<_> =
            self.axis.stretches(trace).into_iter().map(|stretch| (stretch.x, stretch.extremes)).collect();
        let Some((least, greatest)) =
            pieces.iter().map(|piece| piece.1).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
        else {
            return;
        };
        let height = |number: i64| match greatest as f64 - least as f64 {
            0.0 if number == 0 => self.y.max - 1.0,
            0.0 => self.y.center(),
            range => {
                self.y.max - 1.0 - (self.y.span() - 1.0) * ((number as f64 - least as f64) / range) as f32
            }
        };
        let (mut mesh, mut before) = (Mesh::default(), None);
        for (x, (low, high)) in pieces {
            let y = Rangef::new(height(high), height(low) + 1.0);
            block(&mut mesh, x, y.min..=self.y.max, wash(self.colour));
            block(&mut mesh, x, y, self.colour);
            if let Some(last) = before.replace(y) {
                block(
                    &mut mesh,
                    Rangef::point(x.min),
                    last.max.min(y.max) - 1.0..=last.min.max(y.min) + 1.0,
                    self.colour,
                );
            }
        }
        self.painter.add(mesh);
        if least < greatest {
            let range = format!("{} to {}", quantity(unit, least), quantity(unit, greatest));
            let label = self.painter.layout_no_wrap(range, SMALL, self.colours.weak);
            let place = Rect::from_min_size(pos2(self.axis.x.min + 4.0, self.y.center() - 7.0), label.size());
            self.painter.rect_filled(
                place.expand2(vec2(3.0, 0.0)),
                3,
                self.colours.pane.gamma_multiply(0.85),
            );
            self.painter.galley(place.min, label, self.colours.weak);
        }
    }

    /// A pointed box with the first of `texts` that fits in it.
    fn capsule(&self, x: Rangef, colour: Color32, texts: impl FnOnce() -> Vec<String>) {
        let (y, point) = (self.y.shrink(0.5), 3.0);
        if x.span() < 2.0 * point + 1.0 {
            self.painter.rect_filled(
                Rect::from_x_y_ranges(x.min..=x.max.max(x.min + 1.0), y),
                0,
                colour.gamma_multiply(0.6),
            );
            return;
        }
        let corners = [
            (x.min, y.center()),
            (x.min + point, y.min),
            (x.max - point, y.min),
            (x.max, y.center()),
            (x.max - point, y.max),
            (x.min + point, y.max),
        ];
        self.painter.add(Figure::convex_polygon(
            corners.map(|(x, y)| pos2(x, y)).to_vec(),
            wash(colour),
            Stroke::new(1.0, colour),
        ));
        let room = Rect::from_x_y_ranges(x.intersection(self.axis.x).shrink(2.0), y);
        if room.width() >= 7.0 {
            let texts = texts();
            let fitting = texts.iter().find(|text| 6.4 * text.chars().count() as f32 <= room.width());
            if let Some(text) = fitting.or(texts.last().filter(|_| room.width() > 30.0)) {
                fitted_text(&self.painter, room, Align2::CENTER_CENTER, text, SMALL_CODE, self.colours.text);
            }
        }
    }

    fn values(&self, trace: &Trace) {
        for Stretch { x, samples, .. } in with_crowds_joined(self.axis.stretches(trace)) {
            if samples.len() > 1 {
                self.painter.rect_filled(
                    Rect::from_x_y_ranges(x, self.y),
                    0,
                    self.colour.gamma_multiply(0.7),
                );
            } else {
                self.capsule(x, self.colour, || vec![trace.text(samples.start)]);
            }
        }
    }

    fn bus(&self, bus: &Bus, history: &History, clock: Option<&Trace>) {
        let times = self.axis.times();
        let rest = self.axis.x.min..=self.axis.x_of(times.end);
        self.painter.hline(rest, self.y.center(), Stroke::new(1.0, self.colour.gamma_multiply(0.3)));
        let Some(symbols) = bus.decode(history, times) else {
            let stretches =
                clock.map(|clock| with_crowds_joined(self.axis.stretches(clock))).unwrap_or_default();
            let crowds = stretches.into_iter().filter(|stretch| stretch.samples.len() > 1);
            return crowds.for_each(|crowd| {
                self.capsule(crowd.x, self.colour, || vec!["zoom in to read".into(), String::new()])
            });
        };
        let mut drawn_to = f32::MIN;
        for symbol in symbols {
            let x = Rangef::new(self.axis.x_of(symbol.times.start), self.axis.x_of(symbol.times.end));
            if x.max < self.axis.x.min || x.max < drawn_to + 1.0 {
                continue;
            }
            drawn_to = x.max;
            let (colour, texts) = self.spell(symbol.meaning);
            let is_roomy =
                self.axis.x_of(symbol.times.start + marc4_sim::Time::from_micros(20)) - x.min > 4.0;
            match symbol.meaning {
                Meaning::Start | Meaning::Stop if is_roomy => {
                    self.painter.rect_filled(Rect::from_x_y_ranges(x.expand(5.0), self.y), 3, colour);
                    self.painter.text(
                        pos2(x.min, self.y.center()),
                        Align2::CENTER_CENTER,
                        &texts[0],
                        SMALL_CODE,
                        self.colours.pane,
                    );
                }
                _ => self.capsule(x, colour, || texts),
            }
        }
    }

    /// A symbol's colour, and its texts from the longest to the shortest.
    fn spell(&self, meaning: Meaning) -> (Color32, Vec<String>) {
        let reply = |is_acknowledged: bool| if is_acknowledged { "ACK" } else { "NACK" };
        let unless = |is_good: bool, colour: Color32| if is_good { colour } else { self.colours.red };
        match meaning {
            Meaning::Start => (self.colours.green, vec!["S".into()]),
            Meaning::Stop => (self.colours.amber, vec!["P".into()]),
            Meaning::Address { address, is_read, is_acknowledged } => {
                let verb = if is_read { "Read" } else { "Write" };
                let texts = vec![
                    format!("{verb} {address:02X}h {}", reply(is_acknowledged)),
                    format!("{} {address:02X}", &verb[..1]),
                    format!("{address:02X}"),
                ];
                (unless(is_acknowledged, self.colours.violet), texts)
            }
            Meaning::Data { byte, is_acknowledged } => {
                (self.colour, vec![format!("{byte:02X}h {}", reply(is_acknowledged)), format!("{byte:02X}")])
            }
            Meaning::Character { code, is_sound } => {
                let glyph = char::from_u32(code).unwrap_or('?').escape_default().to_string();
                let short = if glyph.len() > 2 { format!("{code:02X}") } else { glyph };
                (
                    unless(is_sound, self.colour),
                    vec![format!("{short}  {code:02X}h{}", if is_sound { "" } else { " bad frame" }), short],
                )
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use marc4_sdk::{Time, Voltage};
    use marc4_sim::Value;

    use super::super::Window;
    use super::*;

    #[test]
    fn a_one_cycle_pulse_in_a_day_is_painted_at_full_height_wherever_it_is() {
        let (day, cycle) = (Time::from_secs(86_400), Time::from_micros(1));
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
