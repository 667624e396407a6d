//! What the user has done to the board, and when. With the plan, it fixes the whole run.

use std::collections::VecDeque;

use marc4_files::Diagnostic;
use marc4_scenarios::parse_input;
use marc4_sim::{ChipId, ChipView, Input, Level, Shape, Simulation, Time, Value};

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
    /// Holds a net at a level whatever drives it, or frees it.
    Stick(String, Option<Level>),
    /// Holds a net at a level for a while.
    Glitch(String, Level, Time),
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

fn scalar(name: &str) -> String {
    let is_plain = name.chars().all(|c| c.is_ascii_alphanumeric() || "._".contains(c));
    if is_plain { name.to_owned() } else { quoted(name) }
}

fn pair(name: &str, value: &Value, shape: Shape) -> String {
    format!("{}: {}", scalar(name), value.display(shape))
}

#[derive(Clone, Debug)]
pub(super) enum Effect {
    Nothing,
    Input(Input),
    /// A line for the console.
    Line {
        text: String,
        duration: Time,
        /// Whether it runs where the core stands.
        is_in_place: bool,
    },
}

#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub(super) time: Time,
    pub(super) effect: Effect,
    /// What it was made from. A console line has nothing here, nor has the end of a glitch.
    pub(super) source: Option<UserInput>,
    /// The step of a scenario that does the same.
    step: Option<String>,
    /// The one of the board's `mcus` that the session was about.
    chip: Option<String>,
}

fn chip_name(simulation: &Simulation) -> Option<String> {
    simulation.mcu()?.name().map(str::to_owned)
}

/// `step`, saying which chip it is about if the board's have names.
fn on_chip(step: String, simulation: &Simulation) -> String {
    chip_name(simulation).map(|name| format!("{{{step}, mcu: {}}}", scalar(&name))).unwrap_or(step)
}

impl Entry {
    /// The line that began at `time`, and has just ended.
    pub(super) fn of_line(text: &str, time: Time, is_in_place: bool, simulation: &Simulation) -> Self {
        Self {
            time,
            effect: Effect::Line { text: text.to_owned(), duration: simulation.now() - time, is_in_place },
            source: None,
            step: Some(on_chip(format!("forth: {}", quoted(text)), simulation)),
            chip: chip_name(simulation),
        }
    }

    /// Its chip, on a board that may have been rebuilt.
    pub(super) fn chip_on(&self, simulation: &Simulation) -> ChipId {
        let named = self.chip.as_ref().and_then(|name| simulation.mcu_named(name));
        named.map(ChipView::id).unwrap_or_default()
    }

    pub(super) fn is_key(&self) -> bool {
        matches!(self.source, Some(UserInput::Key(..)))
    }

    fn pressed_key(&self) -> Option<&str> {
        if let Some(UserInput::Key(name, true)) = &self.source { Some(name) } else { None }
    }

    fn releases(&self, key: &str) -> bool {
        matches!(&self.source, Some(UserInput::Key(name, false)) if name == key)
    }

    /// The entry that ends this one, if it is a glitch.
    pub(super) fn ending(&self) -> Option<Self> {
        let Some(UserInput::Glitch(.., length)) = self.source else { return None };
        let Effect::Input(Input::Glitch(net, level, _)) = self.effect else { return None };
        let effect = Effect::Input(Input::Glitch(net, level, false));
        Some(Self { time: self.time + length, effect, source: None, step: None, chip: None })
    }

    pub(super) fn takes_time(&self) -> bool {
        matches!(self.effect, Effect::Line { duration, .. } if duration > Time::ZERO)
    }

    pub(super) fn new(user_input: &UserInput, simulation: &Simulation) -> Result<Self, Diagnostic> {
        let entry = |effect: Effect, step: String| Self {
            time: simulation.now(),
            effect,
            source: Some(user_input.clone()),
            step: Some(step),
            chip: chip_name(simulation),
        };
        let to_chip = |input: Input, step: String| {
            let input = simulation.mcu().map(|chip| chip.input(input.clone())).unwrap_or(input);
            entry(Effect::Input(input), on_chip(step, simulation))
        };
        let set = |name: &str, value: &str| {
            let input = parse_input(name, value, simulation).map_err(|error| {
                // What was typed is in no file.
                Diagnostic { message: format!("{name}: {}", error.message), location: None, ..error }
            })?;
            let Input::Write(signal, value) = &input else { return Err(Diagnostic::error("nothing is set")) };
            let step = format!("set: {{{}}}", pair(name, value, signal.shape()));
            let step = if signal.chip().is_some() { on_chip(step, simulation) } else { step };
            Ok(entry(Effect::Input(input), step))
        };
        Ok(match user_input {
            UserInput::Set(name, value) => set(name, value)?,
            UserInput::Key(name, is_down) => set(name, &is_down.to_string())?,
            UserInput::Interrupt(level) => {
                let level = level & 7;
                to_chip(Input::Interrupt(level), format!("interrupt: {level}"))
            }
            UserInput::Reset => to_chip(Input::Reset, "reset: pin".to_owned()),
            UserInput::Power(is_on) => {
                let state = if *is_on { "on" } else { "off" };
                entry(Effect::Input(Input::Power(*is_on)), format!("power: {state}"))
            }
            UserInput::Stick(name, level) => {
                let net = simulation.signal(name).map_err(super::refusal)?;
                let state = level.map_or("free".to_owned(), |level| level.to_string());
                entry(
                    Effect::Input(Input::Stick(net, *level)),
                    format!("stick: {{{}: {state}}}", scalar(name)),
                )
            }
            UserInput::Glitch(name, level, length) => {
                let net = simulation.signal(name).map_err(super::refusal)?;
                let step = format!("{{glitch: {{{}: {level}}}, hold: {length}}}", scalar(name));
                entry(Effect::Input(Input::Glitch(net, *level, true)), step)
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

/// Puts `entry` in its place in time, with the entry that ends it.
pub(super) fn insert(journal: &mut Vec<Entry>, entry: Entry) {
    let ending = entry.ending();
    for entry in [entry].into_iter().chain(ending) {
        journal.insert(journal.partition_point(|other| other.time <= entry.time), entry);
    }
}

/// Drops the entries after the first `kept`, but for those that let go of a key or end a glitch
/// that the kept ones began. Those come by `latest`.
pub(super) fn cut(journal: &mut Vec<Entry>, kept: usize, now: Time, latest: Time) {
    let dropped = journal.split_off(kept);
    let mut endings: Vec<Entry> =
        journal.iter().filter_map(Entry::ending).filter(|end| end.time > now).collect();
    for (index, entry) in journal.iter().enumerate() {
        let Some(key) = entry.pressed_key() else { continue };
        if !journal[index..].iter().any(|later| later.releases(key))
            && let Some(release) = dropped.iter().find(|later| later.releases(key))
        {
            endings.push(Entry { time: release.time.min(latest), ..release.clone() });
        }
    }
    for ending in endings {
        insert(journal, ending);
    }
}

/// The steps that do what `entries` did up to `end`, in a run that began at `start`.
pub(super) fn steps(entries: &[Entry], start: Time, end: Time) -> Vec<String> {
    let mut entries: VecDeque<&Entry> =
        entries.iter().take_while(|entry| entry.time <= end).filter(|entry| entry.step.is_some()).collect();
    let mut steps = Vec::new();
    let mut now = start;
    while let Some(entry) = entries.pop_front() {
        if now < entry.time {
            steps.push(format!("at: {}", entry.time));
        }
        now = entry.time;
        let press = entry.pressed_key().and_then(|key| {
            let release = entries.remove(entries.iter().position(|later| later.releases(key))?)?;
            Some((key, release.time - entry.time))
        });
        let Some((key, hold)) = press else {
            steps.extend(entry.step.clone());
            continue;
        };
        let step =
            format!("{{press: {}, hold: {hold}}}", scalar(key.strip_suffix(".pressed").unwrap_or(key)));
        // A `press` waits as long again after it, so one that the next step overlaps goes on beside it.
        if now + hold * 2 <= entries.front().map_or(end, |next| next.time) {
            steps.push(step);
            now += hold * 2;
        } else {
            steps.push(format!("schedule: {{after: 0ms, do: {step}}}"));
        }
    }
    if now < end {
        steps.push(format!("at: {end}"));
    }
    steps
}
