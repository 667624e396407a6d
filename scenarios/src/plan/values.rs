//! Reads the values of signals from a scenario.

use std::path::Path;

use marc4_files::Diagnostic;
use marc4_sdk::{Frequency, Number, Unit, Voltage, parse_integer};
use marc4_sim::{ChipView, Input, Level, Shape, Signal, Simulation, Value};

use crate::file::yaml::{self, Content, Node, Result, Source};

/// The chip whose cycles `cy` counts: the one that is meant, or any of several that keep one clock.
pub(crate) fn counting_chip(simulation: &Simulation) -> Option<ChipView<'_>> {
    let keeps_clock_of = |first: &ChipView<'_>| {
        simulation.mcus().all(|chip| chip.part().is_none() && chip.system_clock() == first.system_clock())
    };
    simulation.meant_mcu().or_else(|| simulation.mcu().filter(keeps_clock_of))
}

/// The system clock, if there is one to count cycles of.
pub(crate) fn clock_of(simulation: &Simulation) -> Option<Frequency> {
    counting_chip(simulation).map(ChipView::system_clock)
}

/// The clock that cycles in a value of `signal` are counted with.
pub(crate) fn clock_for(signal: Signal, simulation: &Simulation) -> Option<Frequency> {
    let own_chip = signal.chip().and_then(|chip| simulation.chip_view(chip));
    own_chip.map(ChipView::system_clock).or_else(|| clock_of(simulation))
}

pub(crate) fn find_signal(name: &Node, simulation: &Simulation) -> Result<Signal> {
    simulation
        .signal(name.text()?)
        .map_err(|error| Diagnostic { help: error.help, ..name.error(error.cause) })
}

/// Hex cells. Spaces between them may be left out if each has all its digits.
pub(crate) fn hex_cells(text: &str, bits: u32) -> std::result::Result<Vec<u32>, String> {
    let digits = bits.div_ceil(4) as usize;
    let mut cells = Vec::new();
    for word in text.split_whitespace() {
        let is_hex = word.bytes().all(|byte| byte.is_ascii_hexdigit());
        let is_whole_cells = word.len() <= digits || word.len() % digits == 0;
        if !is_hex || !is_whole_cells {
            let plural = if digits == 1 { "" } else { "s" };
            return Err(format!("`{word}` is not hex with {digits} digit{plural} to a cell"));
        }
        for start in (0..word.len()).step_by(digits) {
            let end = word.len().min(start + digits);
            cells.extend(u32::from_str_radix(&word[start..end], 16).ok());
        }
    }
    Ok(cells)
}

pub(crate) fn read_level(node: &Node) -> Result<Level> {
    Ok(match node.text()?.to_ascii_lowercase().as_str() {
        "0" | "low" => Level::Low,
        "1" | "high" => Level::High,
        "z" => Level::Floating,
        "x" => Level::Contention,
        _ => {
            let microvolts = node
                .quantity(Unit::Voltage, None)
                .map_err(|error| error.note("a net is 0, 1, z, x or a voltage"))?;
            Level::Volts(Voltage::from_steps(microvolts))
        }
    })
}

/// A list of cells, or hex text. A plain number is a list of one.
pub(crate) fn read_cells(node: &Node, bits: u32) -> Result<Vec<u32>> {
    let largest = u32::MAX >> (32 - bits.min(32));
    match &node.content {
        Content::Scalar { text, is_quoted } if *is_quoted || parse_integer(text).is_none() => {
            hex_cells(text, bits).map_err(|cause| node.error(cause))
        }
        _ => node.one_or_many().iter().map(|cell| cell.number(0..=largest, None)).collect(),
    }
}

pub(crate) struct SignalValue {
    /// For cells of a memory, the signal of just those cells.
    pub(crate) signal: Signal,
    pub(crate) value: Value,
}

/// The value that `node` gives for `signal`.
pub(crate) fn read_value(signal: Signal, node: &Node, simulation: &Simulation) -> Result<SignalValue> {
    let is_number =
        matches!(&node.content, Content::Scalar { text, is_quoted: false } if parse_integer(text).is_some());
    let takes_cells = !is_number || matches!(signal.shape(), Shape::Cells(_));
    if takes_cells && let Some(bits) = signal.cell_bits() {
        let cells = read_cells(node, bits)?;
        if cells.is_empty() {
            return Err(node.error("there are no cells here"));
        }
        let signal = signal
            .cells(0, cells.len())
            .ok_or_else(|| node.error("these cells run past the end of the memory"))?;
        return Ok(SignalValue { signal, value: Value::Cells(cells) });
    }
    let value = match signal.shape() {
        Shape::Flag => Value::Flag(node.flag()?),
        Shape::Number(_) if signal.is_bound() && node.name() == "unbounded" => Value::Unbounded,
        Shape::Number(unit) => Value::Number(node.quantity(unit, clock_for(signal, simulation))?),
        Shape::Bits(bits) => Value::Number(node.number(0..=(1_i64 << bits) - 1, None)?),
        Shape::Level => Value::Level(read_level(node)?),
        Shape::Cells(bits) => Value::Cells(read_cells(node, bits)?),
        _ => Value::Text(node.text()?.to_owned()),
    };
    Ok(SignalValue { signal, value })
}

/// One entry of a `set` step.
pub(crate) fn read_write(name: &Node, node: &Node, simulation: &Simulation) -> Result<Input> {
    let signal = find_signal(name, simulation)?;
    if !simulation.is_writable(signal) {
        return Err(name.error(format!("`{}` is read-only", name.name())));
    }
    let SignalValue { signal, value } = read_value(signal, node, simulation)?;
    simulation.check_write(signal, &value).map_err(|cause| node.error(cause))?;
    Ok(Input::Write(signal, value))
}

/// The input that the step `set: {NAME: VALUE}` would give, where `value` is YAML.
#[doc(hidden)]
pub fn parse_input(
    name: &str,
    value: &str,
    simulation: &Simulation,
) -> std::result::Result<Input, Diagnostic> {
    let documents = yaml::parse(Source::new(Path::new(name), value))?;
    let value = documents.first().ok_or_else(|| Diagnostic::error(format!("`{name}` needs a value")))?;
    read_write(&value.with_text(name), value, simulation)
}

/// A value in the types that JSON and Python have. A quantity is a float in its base unit.
#[doc(hidden)]
pub fn typed(value: &Value, shape: Shape) -> serde_json::Value {
    let unit = match shape {
        Shape::Number(unit) => unit,
        Shape::Level => Unit::Voltage,
        _ => Unit::Count,
    };
    let number = |steps: i64| match yaml::steps_in_base_unit(unit) {
        Some(unit) => (steps as f64 / unit).into(),
        None => steps.into(),
    };
    match value {
        Value::Flag(flag) => (*flag).into(),
        Value::Number(steps) => number(*steps),
        Value::Level(Level::Low) => 0.into(),
        Value::Level(Level::High) => 1.into(),
        Value::Level(Level::Volts(voltage)) => number(voltage.as_microvolts()),
        Value::Text(text) => text.as_str().into(),
        Value::Cells(cells) => cells.as_slice().into(),
        other => other.display(shape).to_string().into(),
    }
}
