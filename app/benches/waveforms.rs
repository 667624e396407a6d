//! Times the layout and tessellation of waveforms over 100,000 and 10 million transitions.
//!
//! Five rows fill a view 1920 points wide: an I2C bus with its two nets, an analog curve and a
//! register. Each figure is the median of 101 frames, in which the view pans by its own width.
//! The two histories take turns, so that other load on the machine falls on both alike.

use std::hint::black_box;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::{Duration, Instant};

use egui::{Context, Pos2, RawInput, Rect, vec2};
use marc4_sdk::{Level, Random, Time, Voltage};
use marc4_sim::decode::{self, Frame, Meaning, Symbol};
use marc4_sim::{Shape, Value};
use marc4twin::gui::session::{Bus, History, Trace};
use marc4twin::gui::timeline::{Axis, Row, Window};

const FRAMES: u32 = 101;
const LONGEST_FRAME: Duration = Duration::from_millis(8);
const GREATEST_RATIO: f64 = 2.0;

struct Recorded {
    history: History,
    head: Time,
}

/// A history with this many transitions in all.
fn history(transitions: usize) -> Recorded {
    let shapes = [Shape::Level, Shape::Level, Shape::Level, Shape::Bits(8)];
    let mut traces = shapes.map(Trace::new);
    let mut random = Random::new(1, "waveforms");
    let mut time = Time::ZERO;
    let logic = |is_high: bool| Value::Level(if is_high { Level::High } else { Level::Low });
    for tick in 0_u64.. {
        if traces.iter().map(|trace| trace.samples().len()).sum::<usize>() >= transitions {
            break;
        }
        // A transfer of four bytes, then a start condition while the clock is high.
        let data = match tick % 74 {
            72 => logic(true),
            73 => logic(false),
            _ => logic(random.draw().is_multiple_of(2)),
        };
        let analog = Value::Level(Level::Volts(Voltage::from_microvolts((random.draw() % 5_000_000) as i64)));
        let values = [
            Some(logic(tick % 2 == 1)),
            (tick % 2 == 0 || tick % 74 == 73).then_some(data),
            Some(analog),
            Some(Value::Number(tick as i64 % 256)),
        ];
        for (trace, value) in traces.iter_mut().zip(values) {
            if let Some(value) = &value {
                trace.record(time, value, Voltage::from_millivolts(5000));
            }
            time += Time::from_micros(1);
        }
    }
    let signals = ["scl", "sda", "analog", "register"].map(str::to_owned).into_iter().zip(traces).collect();
    let decoded = [("sda".to_owned(), transfers(time))].into();
    Recorded { history: History { signals, decoded, ..History::default() }, head: time }
}

/// What a decoder reads from the bus up to `head`.
fn transfers(head: Time) -> Trace {
    const BYTE: Time = Time::from_micros(72);
    const TRANSFER: Time = Time::from_micros(296);
    let mut trace = Trace::new(Shape::Text);
    for start in (0..).map(|count| TRANSFER * count).take_while(|&start| start < head) {
        let symbol = |position: u64| Symbol {
            start: start + BYTE * position,
            end: start + BYTE * (position + 1),
            meaning: Meaning::Data { byte: position as u8, is_read: false, is_acknowledged: true },
        };
        let end = start + TRANSFER;
        let symbols = (0..4).map(symbol).collect();
        trace.record_frame(end, Arc::new(Frame { start, end, symbols, ..Frame::default() }));
    }
    trace
}

/// Lays out the `index`-th frame of a view of `span`, or of the whole history if that is shorter.
fn frame(context: &Context, Recorded { history, head }: &Recorded, span: Time, index: u32) -> Duration {
    let bus = Bus { decoder: "sda".into(), kind: decode::Bus::I2c, nets: vec!["scl".into(), "sda".into()] };
    let screen = Rect::from_min_size(Pos2::ZERO, vec2(1920.0, 1080.0));
    let span = span.min(*head);
    let spare = (*head - span) / 2;
    let start = spare + spare.min(span) * u64::from(index) / u64::from(FRAMES);
    let window = Window { start: start.as_nanos() as f64, span: span.as_nanos() as f64, ..Window::default() };
    let axis = Axis::new(screen, &window, *head);
    let began = Instant::now();
    let mut output = context.run_ui(RawInput { screen_rect: Some(screen), ..RawInput::default() }, |ui| {
        axis.rule(ui, screen);
        for row in history.signals.values().map(Row::Signal).chain([Row::Bus(&bus, history)]) {
            let (_, rect) = ui.allocate_space(vec2(screen.width(), row.height()));
            row.draw(ui, &axis, rect);
        }
    });
    output.textures_delta.clear();
    black_box(context.tessellate(output.shapes, output.pixels_per_point));
    began.elapsed()
}

fn median(mut times: Vec<Duration>) -> Duration {
    times.sort();
    times[times.len() / 2]
}

fn main() -> ExitCode {
    let small = history(100_000);
    let large = history(10_000_000);
    let mut is_met = true;
    println!("{:>10} {:>10} {:>12} {:>6}", "span", "100,000", "10 million", "ratio");
    for span in (0..14).map(|step| Time::from_micros(10 * 3_u64.pow(step)).min(large.head)) {
        let contexts = [Context::default(), Context::default()];
        let mut few = Vec::new();
        let mut many = Vec::new();
        for index in 0..FRAMES {
            few.push(frame(&contexts[0], &small, span, index));
            many.push(frame(&contexts[1], &large, span, index));
        }
        let few = median(few);
        let many = median(many);
        let ratio = many.as_secs_f64() / few.as_secs_f64();
        println!("{:>10} {few:>10.2?} {many:>12.2?} {ratio:>6.2}", span.to_string());
        is_met &= many < LONGEST_FRAME && ratio <= GREATEST_RATIO;
    }
    println!(
        "{}: under {LONGEST_FRAME:?} and within {GREATEST_RATIO} times",
        if is_met { "met" } else { "NOT MET" }
    );
    if is_met { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
