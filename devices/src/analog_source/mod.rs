//! A voltage that is constant, follows a shape, or replays measurements.

mod columns;
mod headings;
mod measurements;
mod number;
mod rows;
mod table;

use marc4_sdk::{
    Context, Device, Direction, Drive, Part, Pin, Rule, Setup, SetupError, Time, Timer, Voltage,
};
use serde::{Deserialize, Serialize};

use crate::{fixed, settings};
use measurements::Sample;

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
enum Shape {
    Constant,
    Ramp,
    Sine,
    Noise,
    Csv,
}

const SHAPES: [(&str, Shape); 5] = [
    ("constant", Shape::Constant),
    ("ramp", Shape::Ramp),
    ("sine", Shape::Sine),
    ("noise", Shape::Noise),
    ("csv", Shape::Csv),
];

/// A finding about the file, which waits for the run to start.
#[derive(Serialize, Deserialize)]
struct Warning {
    rule: Rule,
    cause: String,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct AnalogSource {
    shape: Shape,
    amplitude: Voltage,
    period: Time,
    step: Time,
    repeats: bool,
    interpolates: bool,
    /// What a ramp or a file adds to `base`, from time 0 on.
    samples: Vec<Sample>,
    out: Pin,
    timer: Timer,

    base: Voltage,
    output: Voltage,
    #[serde(default)]
    warning: Option<Warning>,
}

/// What the shape adds to the base voltage just now.
struct Deviation {
    voltage: Voltage,
    /// `None` if it never changes again.
    holds_for: Option<Time>,
}

impl AnalogSource {
    fn replay(&self, now: Time) -> Deviation {
        let length = self.samples.last().map_or(0, |last| last.time.as_nanos());
        let now = if self.repeats && length > 0 { Time::from_nanos(now.as_nanos() % length) } else { now };
        let (past, future) = self.samples.split_at(self.samples.partition_point(|sample| sample.time <= now));
        match (past.last(), future.first()) {
            (Some(from), Some(to)) if self.interpolates && from.voltage != to.voltage => {
                let progress = fixed::ratio((now - from.time).as_nanos(), (to.time - from.time).as_nanos());
                Deviation {
                    voltage: from.voltage + fixed::scale(to.voltage - from.voltage, progress),
                    holds_for: Some(self.step.min(to.time - now)),
                }
            }
            (before, after) => Deviation {
                voltage: before.or(after).map_or(Voltage::ZERO, |sample| sample.voltage),
                holds_for: after.map(|sample| sample.time - now),
            },
        }
    }

    fn update(&mut self, ctx: &mut Context<'_>) {
        let Deviation { voltage, holds_for } = match self.shape {
            Shape::Sine => {
                let turns =
                    fixed::ratio(ctx.now().as_nanos() % self.period.as_nanos(), self.period.as_nanos());
                Deviation {
                    voltage: fixed::scale(self.amplitude, fixed::sine(turns)),
                    holds_for: Some(self.step),
                }
            }
            Shape::Noise => {
                Deviation { voltage: fixed::noise(ctx, self.amplitude), holds_for: Some(self.step) }
            }
            Shape::Constant | Shape::Ramp | Shape::Csv => self.replay(ctx.now()),
        };
        self.output = self.base + voltage;
        ctx.drive(self.out, Drive::Volts(self.output));
        if let Some(delay) = holds_for {
            ctx.set_timer_after(self.timer, delay);
        }
    }
}

impl Device for AnalogSource {
    const NAME: &'static str = "analog-source";
    const SUMMARY: &'static str = "A voltage: constant, a ramp, a sine, noise, or a CSV file of measurements";
    const NOTES: &'static str = "It is an ideal source that moves in steps. It does not depend on the \
        supply, and goes on while the board is off. In a CSV file, cells are split by commas, semicolons or \
        tabs, and numbers may have a decimal comma or an exponent. Titles, an instrument's settings, empty \
        rows and `#` comments are skipped. A time is a number, h:mm:ss, a date such as `2024-02-29 \
        10:00:00`, or a sample number if the file gives an `Increment`. The first row is time 0. A unit can \
        come from the cell, a heading such as `t (ms)` or `u_mV`, a row of units, a line such as `Vertical \
        Units,V`, or a setting. If a unit is missing, or the file could be read in two ways, that is an \
        error with its line.";

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        let shape = setup.choice("shape", "What it does; `csv` if there is a `file`", &SHAPES);
        let base = settings::voltage(
            setup,
            "voltage",
            "The constant, the start of a ramp, or the offset of any other shape",
            0,
        );
        let to = settings::voltage(setup, "to", "Where a ramp ends", 5000);
        let amplitude = settings::voltage(setup, "amplitude", "The peak of a sine or of noise", 1000);
        let period =
            settings::period(setup, "period", "The length of a ramp, or of one wave of a sine", 1000);
        let usual_step = (period / 1000).max(Time::from_micros(1));
        let step_doc = "How often a changing voltage moves; by default a thousandth of `period`";
        let step = setup.number("step", step_doc, usual_step, settings::PERIODS);
        let repeats = setup.flag("repeat", "Whether a ramp or a file starts again at its end", false);
        let interpolates = setup.flag("interpolate", "Whether it slides from row to row, or jumps", true);
        let file = setup.file("file", "A CSV file with a column of times and one of voltages");
        let columns = columns::Settings::read(setup);
        let rule =
            setup.rule("missing_sample", "Each row of the file has a voltage; one that has none is left out");
        let mut warning = None;
        let shape = if file.is_some() && !setup.is_given("shape") { Shape::Csv } else { shape };
        let samples = match (shape, file) {
            (Shape::Csv, Some(text)) => {
                let measurements = measurements::read(&text, &columns)?;
                warning = measurements.warning.map(|cause| Warning { rule, cause });
                measurements.samples
            }
            (Shape::Csv, None) => return Err(SetupError::new("shape", "`csv` needs a `file`")),
            (_, Some(_)) => return Err(SetupError::new("shape", "with a `file`, the shape must be `csv`")),
            (Shape::Ramp, None) => vec![
                Sample { time: Time::ZERO, voltage: Voltage::ZERO },
                Sample { time: period, voltage: to - base },
            ],
            (_, None) => Vec::new(),
        };

        let value = setup.number_input(
            "voltage",
            "As the setting",
            settings::VOLTAGES,
            |source, _| source.base,
            |source, ctx, voltage| {
                source.base = voltage;
                source.update(ctx);
            },
        );
        setup.panel(Part::Slider { value });
        let value = setup.property("output", "The voltage on `out`", |source, _| source.output);
        setup.panel(Part::Text { value });
        setup.keeps_running();
        Ok(Self {
            shape,
            amplitude,
            period,
            step,
            repeats,
            interpolates: interpolates || shape == Shape::Ramp,
            samples,
            out: setup.pin("out", "The voltage", Direction::Output),
            timer: setup.timer(),
            base,
            output: base,
            warning,
        })
    }

    fn power(&mut self, ctx: &mut Context<'_>, _on: bool) {
        if let Some(warning) = self.warning.take() {
            ctx.finding(warning.rule, warning.cause);
        }
        self.update(ctx);
    }

    fn timer(&mut self, ctx: &mut Context<'_>, _timer: Timer) {
        self.update(ctx);
    }
}
