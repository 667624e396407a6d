//! Paints traces: as logic, as curves, as values, and as the symbols of a bus.

use egui::{Align2, Color32, Mesh, Painter, Rangef, Rect, Shape as Figure, Stroke, pos2, vec2};
use marc4_sim::decode::Meaning;
use marc4_sim::{Level, Time, Unit};

use super::axis::{Axis, Stretch};
use crate::gui::session::{Bus, Decoded, History, Trace};
use crate::gui::theme::{Palette, SMALL, SMALL_CODE, wash};
use crate::gui::widgets::{fitted_text, quantity};

/// Joins neighbouring stretches that are too dense to tell apart.
fn with_dense_joined(mut stretches: Vec<Stretch>) -> Vec<Stretch> {
    stretches.dedup_by(|next, dense| {
        let joins = next.samples.len() > 1 && dense.samples.len() > 1;
        if joins {
            dense.x.max = next.x.max;
            dense.samples.end = next.samples.end;
        }
        joins
    });
    stretches
}

pub(super) struct Pen<'a> {
    pub painter: Painter,
    pub axis: &'a Axis,
    pub y: Rangef,
    pub colour: Color32,
    pub colours: &'a Palette,
}

/// Adds a block on whole points, at least one each way, so that edges stay sharp.
pub(super) fn block(mesh: &mut Mesh, x: impl Into<Rangef>, y: impl Into<Rangef>, colour: Color32) {
    let whole =
        |range: Rangef| Rangef::new(range.min.floor(), range.max.floor().max(range.min.floor() + 1.0));
    mesh.add_colored_rect(Rect::from_x_y_ranges(whole(x.into()), whole(y.into())), colour);
}

impl Pen<'_> {
    pub(super) fn logic(&self, trace: &Trace) {
        let mut mesh = Mesh::default();
        let y = self.y;
        for Stretch { x, samples, .. } in with_dense_joined(self.axis.stretches(trace)) {
            let line = |height: f32| Rangef::point(height);
            match trace.level(samples.start) {
                _ if samples.len() > 1 => {
                    block(
                        &mut mesh,
                        x,
                        y,
                        self.colour.gamma_multiply(if x.span() > 3.0 { 0.7 } else { 1.0 }),
                    );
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

    pub(super) fn curve(&self, trace: &Trace, unit: Unit) {
        let stretches = self.axis.stretches(trace);
        let Some(least) = stretches.iter().map(|stretch| stretch.least).min() else { return };
        let greatest = stretches.iter().map(|stretch| stretch.greatest).fold(least, i64::max);
        let height = |number: i64| match greatest as f64 - least as f64 {
            0.0 if number == 0 => self.y.max - 1.0,
            0.0 => self.y.center(),
            range => {
                self.y.max - 1.0 - (self.y.span() - 1.0) * ((number as f64 - least as f64) / range) as f32
            }
        };
        let mut mesh = Mesh::default();
        let mut before = None;
        for Stretch { x, least: low, greatest: high, .. } in stretches {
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
        let y = self.y.shrink(0.5);
        let point = 3.0;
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
            self.colours.pane.lerp_to_gamma(colour, 0.16),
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

    pub(super) fn values(&self, trace: &Trace, text: impl Fn(usize) -> String) {
        for Stretch { x, samples, .. } in with_dense_joined(self.axis.stretches(trace)) {
            if samples.len() > 1 {
                self.painter.rect_filled(
                    Rect::from_x_y_ranges(x, self.y),
                    0,
                    self.colour.gamma_multiply(0.7),
                );
            } else {
                self.capsule(x, self.colour, || vec![text(samples.start)]);
            }
        }
    }

    pub(super) fn bus(&self, bus: &Bus, history: &History, clock: Option<&Trace>) {
        let times = self.axis.times();
        let rest = self.axis.x.min..=self.axis.x_of(times.end);
        self.painter.hline(rest, self.y.center(), Stroke::new(1.0, self.colour.gamma_multiply(0.3)));
        let Some(symbols) = bus.symbols(history, times.clone()) else {
            let stretches =
                clock.map(|clock| with_dense_joined(self.axis.stretches(clock))).unwrap_or_default();
            for dense in stretches.into_iter().filter(|stretch| stretch.samples.len() > 1) {
                self.capsule(dense.x, self.colour, || vec!["zoom in to read".into(), String::new()]);
            }
            return;
        };
        let mut drawn_to = f32::MIN;
        for frame in bus.frames(history, times) {
            let read_until = frame.symbols.last().map_or(frame.start, |symbol| symbol.end);
            if let Some(error) = frame.error.as_ref().filter(|_| read_until < frame.end) {
                let x = Rangef::new(self.axis.x_of(read_until), self.axis.x_of(frame.end));
                self.capsule(x, self.colours.red, || vec![error.clone(), "error".into()]);
            }
        }
        for decoded in symbols {
            let symbol = decoded.symbol;
            let x = Rangef::new(self.axis.x_of(symbol.start), self.axis.x_of(symbol.end));
            if x.max < self.axis.x.min || x.max < drawn_to + 1.0 {
                continue;
            }
            drawn_to = x.max;
            let Annotation { colour, texts } = annotate(decoded, self.colours);
            let is_roomy = self.axis.x_of(symbol.start + Time::from_micros(20)) - x.min > 4.0;
            match symbol.meaning {
                Meaning::Start | Meaning::RepeatedStart | Meaning::Stop if is_roomy => {
                    self.painter.rect_filled(Rect::from_x_y_ranges(x.expand(5.0), self.y), 3, colour);
                    self.painter.text(
                        pos2(x.min, self.y.center()),
                        Align2::CENTER_CENTER,
                        &texts[1],
                        SMALL_CODE,
                        self.colours.pane,
                    );
                }
                _ => self.capsule(x, colour, || texts),
            }
        }
    }
}

/// How a symbol of a bus is shown.
pub(super) struct Annotation {
    colour: Color32,
    /// From the longest to the shortest.
    pub(super) texts: Vec<String>,
}

pub(super) fn annotate(Decoded { symbol, frame }: Decoded<'_>, colours: &Palette) -> Annotation {
    let meaning = symbol.meaning;
    let reply = |is_acknowledged: bool| if is_acknowledged { "ACK" } else { "NACK" };
    let unless = |is_good: bool, colour: Color32| if is_good { colour } else { colours.red };
    let (colour, texts) = match meaning {
        Meaning::Start => (colours.green, vec!["Start".into(), "S".into()]),
        Meaning::RepeatedStart => (colours.green, vec!["Repeated start".into(), "Sr".into()]),
        Meaning::Stop => (colours.amber, vec!["Stop".into(), "P".into()]),
        Meaning::Address { address, is_read, is_acknowledged } => {
            let verb = if is_read { "Read" } else { "Write" };
            let texts = vec![
                format!("{verb} {address:02X}h {}", reply(is_acknowledged)),
                format!("{} {address:02X}", &verb[..1]),
                format!("{address:02X}"),
            ];
            (unless(is_acknowledged, colours.violet), texts)
        }
        Meaning::Data { byte, is_acknowledged, .. } => {
            (colours.teal, vec![format!("{byte:02X}h {}", reply(is_acknowledged)), format!("{byte:02X}")])
        }
        Meaning::Character(code) => {
            let glyph = char::from_u32(code.into()).unwrap_or('?').escape_default().to_string();
            let short = if glyph.len() > 2 { format!("{code:02X}") } else { glyph };
            (colours.teal, vec![format!("{short}  {code:02X}h"), short])
        }
        Meaning::Bits { .. } => {
            let data = meaning.data().unwrap_or_default();
            let with_reply = meaning.reply().map(|reply| format!("{data} / {reply}"));
            (colours.teal, with_reply.into_iter().chain([data]).collect())
        }
        Meaning::Reset => (colours.green, vec!["Reset".into(), "R".into()]),
        Meaning::Leader => (colours.green, vec!["Leader".into(), "L".into()]),
        Meaning::Instruction(byte) => {
            (colours.violet, vec![format!("Instruction {byte:02X}h"), format!("{byte:02X}")])
        }
        Meaning::Read(byte) => (colours.amber, vec![format!("Read {byte:02X}h"), format!("{byte:02X}")]),
    };
    Annotation { colour: unless(frame.error.is_none(), colour), texts }
}
