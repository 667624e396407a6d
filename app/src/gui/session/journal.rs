//! What the user has done to the board, and when. With the plan, it fixes the whole run.

use marc4_files::Diagnostic;
use marc4_scenarios::parse_input;
use marc4_sim::{Input, Shape, Simulation, Time, Value};

/// Something that the user does to the board.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum UserInput {
    /// Writes a signal. The value is as a scenario would give it.
    Set(String, String),
    /// Presses or releases a key, late enough after the last for firmware to notice both.
    Key(String, bool),
    /// Requests an interrupt.
    Interrupt(u8),
    /// Pulses the reset pin.
    Reset,
    /// Restores or cuts the supply.
    Power(bool),
    /// Notes that these signals are expected to be as they are now.
    Expect(Vec<String>),
}

impl UserInput {
    /// Writes text to a signal.
    pub fn set_text(name: String, text: &str) -> Self {
        Self::Set(name, quoted(text))
    }
}

fn quoted(text: &str) -> String {
    Value::Text(text.to_owned()).display(Shape::Text).to_string()
}

fn pair(name: &str, value: &Value, shape: Shape) -> String {
    let is_plain = name.chars().all(|c| c.is_ascii_alphanumeric() || "._".contains(c));
    format!("{}: {}", if is_plain { name.to_owned() } else { quoted(name) }, value.display(shape))
}

#[derive(Clone, Debug)]
pub(super) enum Effect {
    Nothing,
    Input(Input),
    /// A line for the console.
    Line {
        text: String,
        duration: Time,
    },
}

#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub(super) time: Time,
    pub(super) effect: Effect,
    pub(super) is_key: bool,
    /// The step of a scenario that does the same.
    step: String,
}

impl Entry {
    pub(super) fn of_line(text: &str, time: Time, duration: Time) -> Self {
        Self {
            time,
            effect: Effect::Line { text: text.to_owned(), duration },
            is_key: false,
            step: format!("forth: {}", quoted(text)),
        }
    }

    pub(super) fn takes_time(&self) -> bool {
        matches!(self.effect, Effect::Line { duration, .. } if duration > Time::ZERO)
    }

    pub(super) fn new(user_input: &UserInput, simulation: &Simulation) -> Result<Self, Diagnostic> {
        let entry = |effect: Effect, step: String| Self {
            time: simulation.now(),
            effect,
            is_key: matches!(user_input, UserInput::Key(..)),
            step,
        };
        let set = |name: &str, value: &str| {
            let input = parse_input(name, value, simulation).map_err(|error| {
                // What was typed is in no file.
                Diagnostic { message: format!("{name}: {}", error.message), location: None, ..error }
            })?;
            let Input::Write(signal, value) = &input else { return Err(Diagnostic::error("nothing is set")) };
            let step = format!("set: {{{}}}", pair(name, value, signal.shape()));
            Ok(entry(Effect::Input(input), step))
        };
        Ok(match user_input {
            UserInput::Set(name, value) => set(name, value)?,
            UserInput::Key(name, is_down) => set(name, &is_down.to_string())?,
            UserInput::Interrupt(level) => {
                let level = level & 7;
                entry(Effect::Input(Input::Interrupt(level)), format!("interrupt: {level}"))
            }
            UserInput::Reset => entry(Effect::Input(Input::Reset), "reset: pin".to_owned()),
            UserInput::Power(is_on) => {
                let state = if *is_on { "on" } else { "off" };
                entry(Effect::Input(Input::Power(*is_on)), format!("power: {state}"))
            }
            UserInput::Expect(names) => {
                let mut pairs = Vec::new();
                for name in names {
                    let signal = simulation.signal(name).map_err(super::refusal)?;
                    let value = simulation.read(signal).map_err(super::refusal)?;
                    pairs.push(pair(name, &value, signal.shape()));
                }
                entry(Effect::Nothing, format!("expect: {{{}}}", pairs.join(", ")))
            }
        })
    }
}

/// The steps that do what `entries` did up to `end`, in a run that began at `start`.
pub(super) fn steps(entries: &[Entry], start: Time, end: Time) -> Vec<String> {
    let mut steps = Vec::new();
    let mut now = start;
    for entry in entries.iter().take_while(|entry| entry.time <= end) {
        if now < entry.time {
            steps.push(format!("at: {}", entry.time));
        }
        now = entry.time;
        steps.push(entry.step.clone());
    }
    if now < end {
        steps.push(format!("at: {end}"));
    }
    steps
}
