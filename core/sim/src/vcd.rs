//! Streams signals out as a value change dump.
//!
//! A net is a wire. Whether it will ever carry a voltage is not known when the header is written,
//! so each net also has a real variable under `volts`, which moves only when the net is analog.
//! The lines are put together by hand, as this is on the hot path of a traced run.

mod header;

use std::io::{self, Write};
use std::ops::ControlFlow;

use marc4_cpu::probe::Gauge;
use marc4_sdk::{Level, Time, Unit, Voltage};

use self::header::Header;
use crate::{ChipView, Needs, Observer, Shape, Signal, Simulation, Value, Watch};

/// How much text is gathered before it is written out.
const BUFFER_BYTES: usize = 1 << 16;

/// How a dump is written.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct VcdOptions {
    /// The unit of time: a power of ten from 1 ns to 100 s. Times are rounded down to it.
    pub timescale: Time,
    /// Whether to write nothing but single wires, for readers such as sigrok that know no more.
    pub wires_only: bool,
}

impl Default for VcdOptions {
    fn default() -> Self {
        Self { timescale: Time::from_nanos(1), wires_only: false }
    }
}

struct Traced {
    signal: Signal,
    /// The identifier of its variable, or of each of its bits; a net's second is its voltage.
    codes: Vec<Vec<u8>>,
    last: Option<Value>,
}

/// A traced signal that is a number of the core.
#[derive(Clone, Copy)]
struct Gauged {
    /// Its position in `traced`.
    index: usize,
    gauge: Gauge,
}

/// A traced signal that changes between events.
struct Drifting {
    name: String,
    /// Its position in `traced`.
    index: usize,
    /// It keeps its value until then, unless something reaches its device.
    due: Time,
}

/// An observer that writes a VCD.
pub struct VcdWriter<W> {
    output: W,
    options: VcdOptions,
    buffer: Vec<u8>,
    traced: Vec<Traced>,
    /// The position in `traced` of each net, and the positions of the rest.
    by_net: Vec<Option<usize>>,
    others: Vec<usize>,
    /// Those of `others` whose values can come in a chip's readings.
    gauged: Vec<Gauged>,
    drifting: Vec<Drifting>,
    stamp: Option<u64>,
    error: Option<io::Error>,
}

/// Whether it is a running time or an average over time, which has a new value at every instant.
fn is_continuous(name: &str, signal: Signal) -> bool {
    match name.split('.').collect::<Vec<_>>()[..] {
        ["time"] | ["int", "disabled", ..] | ["int", _, "load"] | ["int" | "response", .., "open"] => true,
        ["power", measure] => !["supply", "on"].contains(&measure),
        _ => signal.drifts() && signal.shape() == Shape::Number(Unit::Time),
    }
}

impl<W: Write> VcdWriter<W> {
    /// The signals that are dumped unless others are chosen: the nets and the interrupt controller.
    pub fn usual_signals(simulation: &Simulation) -> Vec<String> {
        let usual = |name: &String| match name.strip_prefix("net.") {
            Some(net) => net != "gnd" && net != "vdd",
            None => ["cpu.sleeping", "int.pending", "int.active"].contains(&simulation.local_name(name)),
        };
        simulation.signal_names().into_iter().filter(usual).collect()
    }

    /// Starts a dump of the named signals. The error is the cause.
    pub fn new(
        output: W,
        simulation: &Simulation,
        names: &[String],
        options: VcdOptions,
    ) -> Result<Self, String> {
        let mut header = Header::new(options.timescale)?;
        let mut writer = Self {
            output,
            options,
            buffer: Vec::new(),
            traced: Vec::new(),
            by_net: Vec::new(),
            others: Vec::new(),
            gauged: Vec::new(),
            drifting: Vec::new(),
            stamp: None,
            error: None,
        };
        for name in names {
            let signal = simulation.signal(name).map_err(|error| {
                [Some(error.cause), error.help].into_iter().flatten().collect::<Vec<_>>().join(": ")
            })?;
            if is_continuous(simulation.local_name(name), signal) {
                return Err(format!(
                    "`{name}` changes at every instant, so no trace can hold all its changes"
                ));
            }
            if writer.traced.iter().all(|traced| traced.signal != signal) {
                writer.declare(name, signal, &mut header)?;
            }
        }
        writer.buffer = header.into_text().into_bytes();
        writer.update_all(simulation);
        for drifting in &mut writer.drifting {
            drifting.due = simulation.next_drift(writer.traced[drifting.index].signal, Time::MAX);
        }
        Ok(writer)
    }

    /// The instant by which the run must next stop and be observed, as a signal that
    /// [drifts](Signal::drifts) changes with no event. Any observation can bring it forward. It is
    /// [`Time::MAX`] without such a signal. A run that goes past it makes [`VcdWriter::finish`] fail.
    pub fn next_look(&self) -> Time {
        self.drifting.iter().map(|drifting| drifting.due).min().unwrap_or(Time::MAX)
    }

    fn declare(&mut self, name: &str, signal: Signal, header: &mut Header) -> Result<(), String> {
        let (scope, short) = name.split_once('.').unwrap_or(("board", name));
        let codes = match (signal.shape(), self.options.wires_only) {
            (Shape::Flag, _) | (Shape::Level, true) => vec![header.declare(scope, "wire 1", short)],
            (Shape::Level, false) => vec![
                header.declare(scope, "wire 1", short),
                header.declare("volts", "real 64", &format!("{short}_volts")),
            ],
            (Shape::Bits(bits), true) => {
                (0..bits).map(|bit| header.declare(scope, "wire 1", &format!("{short}_{bit}"))).collect()
            }
            (_, true) => return Err(format!("`{name}` cannot be written as single wires")),
            (Shape::Bits(bits), _) => vec![header.declare(scope, &format!("wire {bits}"), short)],
            (Shape::Number(_), _) => vec![header.declare(scope, "real 64", short)],
            _ => vec![header.declare(scope, "string 1", short)],
        };
        match signal.net() {
            Some(net) => {
                self.by_net.resize(self.by_net.len().max(net + 1), None);
                self.by_net[net] = Some(self.traced.len());
            }
            None if signal.drifts() => {
                self.drifting.push(Drifting {
                    name: name.to_owned(),
                    index: self.traced.len(),
                    due: Time::MAX,
                });
            }
            None => self.others.push(self.traced.len()),
        }
        let gauge = signal.gauge().filter(|&gauge| gauge != Gauge::Offset);
        self.gauged.extend(gauge.map(|gauge| Gauged { index: self.traced.len(), gauge }));
        self.traced.push(Traced { signal, codes, last: None });
        Ok(())
    }

    #[inline(always)]
    fn write_stamp(&mut self, now: Time) {
        let scale = self.options.timescale.as_nanos();
        let stamp = if scale == 1 { now.as_nanos() } else { now.as_nanos() / scale };
        if self.stamp < Some(stamp) {
            self.stamp = Some(stamp);
            self.buffer.push(b'#');
            self.buffer.extend_from_slice(itoa::Buffer::new().format(stamp).as_bytes());
            self.buffer.push(b'\n');
        }
    }

    #[inline(always)]
    fn end_line(&mut self, index: usize) {
        // A code is a byte or two, for which this is quicker than a copy.
        for &byte in &self.traced[index].codes[0] {
            self.buffer.push(byte);
        }
        self.buffer.push(b'\n');
    }

    /// The usual change: a net that goes from one logic level to the other. Returns whether it was.
    #[inline(always)]
    fn update_wire(&mut self, index: usize, level: Level, now: Time) -> bool {
        let (Some(Value::Level(last @ (Level::Low | Level::High))), Level::Low | Level::High) =
            (&mut self.traced[index].last, level)
        else {
            return false;
        };
        if std::mem::replace(last, level) != level {
            self.write_stamp(now);
            self.buffer.push(b'0' + u8::from(level == Level::High));
            self.end_line(index);
        }
        true
    }

    /// The other usual change: new bits in a register or a variable. Returns whether it was.
    #[inline(always)]
    fn update_bits(&mut self, index: usize, bits: i64, now: Time) -> bool {
        let traced = &mut self.traced[index];
        let (Some(Value::Number(last)), Shape::Bits(_), false) =
            (&mut traced.last, traced.signal.shape(), self.options.wires_only)
        else {
            return false;
        };
        if std::mem::replace(last, bits) != bits {
            self.write_stamp(now);
            self.buffer.push(b'b');
            push_binary(&mut self.buffer, bits as u64);
            self.buffer.push(b' ');
            self.end_line(index);
        }
        true
    }

    /// Writes the changes that `chip` has logged, up to but not at the present instant.
    fn write_readings(&mut self, chip: ChipView<'_>, simulation: &Simulation) {
        for reading in chip.readings() {
            let time = chip.time_of(reading);
            if time >= simulation.now() {
                return;
            }
            for position in 0..self.gauged.len() {
                let Gauged { index, gauge } = self.gauged[position];
                let number = reading.get(gauge) as i64;
                if !self.update_bits(index, number, time) {
                    self.write_value(index, Value::Number(number), time, simulation.supply());
                }
            }
        }
    }

    fn update_all(&mut self, simulation: &Simulation) {
        for index in 0..self.traced.len() {
            self.update(index, simulation);
        }
    }

    fn update(&mut self, index: usize, simulation: &Simulation) {
        if let Ok(value) = simulation.read(self.traced[index].signal) {
            self.write_value(index, value, simulation.now(), simulation.supply());
        }
    }

    fn follow_drift(&mut self, position: usize, simulation: &Simulation) {
        let Drifting { ref name, index, due } = self.drifting[position];
        let signal = self.traced[index].signal;
        if simulation.now() > due && self.error.is_none() {
            let cause = format!("the run did not stop at {due} for a change of `{name}`");
            self.error = Some(io::Error::other(cause));
        }
        if simulation.now() >= due || signal.may_have_changed(simulation.changes()) {
            self.update(index, simulation);
            self.drifting[position].due = simulation.next_drift(signal, Time::MAX);
        }
    }

    fn write_value(&mut self, index: usize, value: Value, time: Time, supply: Voltage) {
        if matches!(value, Value::Number(bits) if self.update_bits(index, bits, time))
            || self.traced[index].last.as_ref() == Some(&value)
        {
            return;
        }
        self.write_stamp(time);
        let signal = self.traced[index].signal;
        let bit = |high: bool| if high { "1" } else { "0" }.to_owned();
        let texts = match (&value, signal.shape()) {
            (&Value::Level(level), _) => {
                let wire =
                    if let Level::Volts(_) = level { bit(level.is_high(supply)) } else { level.to_string() };
                let is_analog = [Some(&value), self.traced[index].last.as_ref()]
                    .into_iter()
                    .any(|value| matches!(value, Some(Value::Level(Level::Volts(_)))));
                [wire]
                    .into_iter()
                    .chain(is_analog.then(|| real(level.voltage(supply).as_microvolts(), Unit::Voltage)))
                    .collect()
            }
            (&Value::Flag(flag), _) => vec![bit(flag)],
            (&Value::Number(number), Shape::Bits(bits)) if self.options.wires_only => {
                (0..bits).map(|place| bit(number >> place & 1 != 0)).collect()
            }
            (&Value::Number(steps), Shape::Number(unit)) => vec![real(steps, unit)],
            (Value::Number(number), _) => vec![format!("b{number:b} ")],
            (Value::Text(text), _) => vec![string(text)],
            (other, shape) => vec![string(&other.display(shape).to_string().replace(['"', ' '], ""))],
        };
        for (text, code) in texts.iter().zip(&self.traced[index].codes) {
            self.buffer.extend(text.bytes().chain(code.iter().copied()).chain([b'\n']));
        }
        self.traced[index].last = Some(value);
    }

    fn drain(&mut self) {
        if self.error.is_none() {
            self.error = self.output.write_all(&self.buffer).err();
        }
        self.buffer.clear();
    }

    /// Ends the dump at the simulation's time. Gives the output back, with the first error in writing to it.
    pub fn finish(mut self, simulation: &Simulation) -> (W, io::Result<()>) {
        self.write_stamp(simulation.now());
        self.drain();
        (self.output, self.error.map_or(Ok(()), Err))
    }
}

/// Adds the binary digits of `bits`, with no zeros in front.
#[inline(always)]
fn push_binary(buffer: &mut Vec<u8>, bits: u64) {
    let length = bits.max(1).ilog2() + 1;
    let end = buffer.len() + length as usize;
    let mut rest = bits << (u64::BITS - length);
    while buffer.len() < end {
        // The product puts each of the top eight bits into a byte of its own, the highest first.
        let spread = (rest >> 56).wrapping_mul(0x8040_2010_0804_0201) >> 7 & 0x0101_0101_0101_0101;
        buffer.extend_from_slice(&(spread | u64::from_le_bytes([b'0'; 8])).to_le_bytes());
        rest <<= 8;
    }
    buffer.truncate(end);
}

/// A real value in the SI unit: volts, seconds and so on.
fn real(steps: i64, unit: Unit) -> String {
    let exponent = match unit {
        Unit::Count => return format!("r{steps} "),
        Unit::Time | Unit::Current | Unit::Charge | Unit::Decimal => 9,
        Unit::Temperature | Unit::Resistance => 3,
        _ => 6,
    };
    format!("r{steps}e-{exponent} ")
}

/// A string value, which is one word: anything else in it is an octal escape, as GTKWave reads them.
fn string(text: &str) -> String {
    let escape = |byte: u8| {
        if byte.is_ascii_graphic() && byte != b'\\' {
            char::from(byte).to_string()
        } else {
            format!("\\{byte:03o}")
        }
    };
    format!("s{} ", if text.is_empty() { escape(b' ') } else { text.bytes().map(escape).collect() })
}

impl<W: Write> Observer for VcdWriter<W> {
    fn watch(&self) -> Watch {
        let needed = |signal: Signal| if signal.suits_batches() { Watch::Batches } else { signal.watch() };
        self.traced.iter().map(|traced| needed(traced.signal)).max().unwrap_or(Watch::Nothing)
    }

    fn needs(&self, needs: &mut Needs<'_>) {
        for traced in &self.traced {
            if traced.signal.suits_batches() {
                needs.watch(Watch::Batches);
            } else {
                needs.values_of(traced.signal);
            }
        }
    }

    fn observe(&mut self, simulation: &Simulation) -> ControlFlow<()> {
        if let Some(chip) = simulation.mcu() {
            self.write_readings(chip, simulation);
        }
        let changes = simulation.changes();
        for change in &changes.nets {
            if let Some(&Some(index)) = self.by_net.get(change.net)
                && !self.update_wire(index, change.level, change.time)
            {
                self.write_value(index, Value::Level(change.level), change.time, simulation.supply());
            }
        }
        if changes.everything {
            self.update_all(simulation);
        }
        for position in 0..self.others.len() {
            if self.traced[self.others[position]].signal.may_have_changed(changes) {
                self.update(self.others[position], simulation);
            }
        }
        for position in 0..self.drifting.len() {
            self.follow_drift(position, simulation);
        }
        if self.buffer.len() >= BUFFER_BYTES {
            self.drain();
        }
        ControlFlow::Continue(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn binary_digits_are_those_of_the_formatter() {
        for bits in (0..600).chain([0xA5C, 0xFFFF, 0x0123_4567_89AB_CDEF]) {
            let mut text = b"b".to_vec();
            push_binary(&mut text, bits);
            assert_eq!(text, format!("b{bits:b}").into_bytes());
        }
    }
}
