//! Streams signals out as a value change dump.
//!
//! A net is a wire. Whether it will ever carry a voltage is not known when the header is written,
//! so each net also has a real variable under `volts`, which moves only when the net is analog.
//! The lines are put together by hand, as this is on the hot path of a traced run.

use std::io::{self, Write};
use std::ops::ControlFlow;

use marc4_sdk::{Level, Time, Unit, Voltage};

use crate::{Observer, Shape, Signal, Simulation, Value, Watch};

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

/// An observer that writes a VCD.
pub struct VcdWriter<W> {
    output: W,
    options: VcdOptions,
    buffer: Vec<u8>,
    traced: Vec<Traced>,
    /// The position in `traced` of each net, and the positions of the rest.
    by_net: Vec<Option<usize>>,
    others: Vec<usize>,
    stamp: Option<u64>,
    error: Option<io::Error>,
}

/// The short name of the `index`-th variable.
fn code(index: usize) -> Vec<u8> {
    let digits = std::iter::successors(Some(index), |rest| (*rest >= 94).then(|| rest / 94 - 1));
    digits.map(|rest| b'!' + (rest % 94) as u8).collect()
}

/// A name that readers take as one word.
fn identifier(name: &str) -> String {
    name.chars().map(|c| if c.is_ascii_graphic() && !"$[].".contains(c) { c } else { '_' }).collect()
}

impl<W: Write> VcdWriter<W> {
    /// The signals that are dumped unless others are chosen: the nets and the interrupt controller.
    pub fn usual_signals(simulation: &Simulation) -> Vec<String> {
        let usual = |name: &String| match name.strip_prefix("net.") {
            Some(net) => net != "gnd" && net != "vdd",
            None => ["cpu.sleeping", "int.pending", "int.active"].contains(&name.as_str()),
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
        let scale = options.timescale.as_nanos();
        let Some(power) = scale.checked_ilog10().filter(|&power| power < 12 && 10_u64.pow(power) == scale)
        else {
            return Err(format!(
                "a VCD's timescale is a power of ten from 1ns to 100s, not {}",
                options.timescale
            ));
        };
        let timescale = format!("{} {}", 10_u32.pow(power % 3), ["ns", "us", "ms", "s"][power as usize / 3]);
        let (buffer, traced, by_net, others) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let mut writer = Self { output, options, buffer, traced, by_net, others, stamp: None, error: None };
        let mut variables = Vec::new();
        for name in names {
            let signal = simulation.signal(name).map_err(|error| {
                [Some(error.cause), error.help].into_iter().flatten().collect::<Vec<_>>().join(": ")
            })?;
            if writer.traced.iter().all(|traced| traced.signal != signal) {
                writer.declare(name, signal, &mut variables)?;
            }
        }
        let mut header = format!("$version marc4twin, trace format 1 $end\n$timescale {timescale} $end\n");
        variables.sort_by(|a, b| a.0.cmp(&b.0));
        for scope in variables.chunk_by(|a, b| a.0 == b.0) {
            let lines: String = scope.iter().map(|(_, line)| line.as_str()).collect();
            header += &format!("$scope module {} $end\n{lines}$upscope $end\n", scope[0].0);
        }
        writer.buffer = (header + "$enddefinitions $end\n").into_bytes();
        (0..writer.traced.len()).for_each(|index| writer.update(index, simulation));
        Ok(writer)
    }

    /// Adds the signal's `$var` lines to `variables`, each with its scope.
    fn declare(
        &mut self,
        name: &str,
        signal: Signal,
        variables: &mut Vec<(String, String)>,
    ) -> Result<(), String> {
        let (scope, short) = name.split_once('.').unwrap_or(("board", name));
        let (scope, short) = (identifier(scope), identifier(short));
        let plain = |kind: &str| (scope.clone(), kind.to_owned(), short.clone());
        let declarations = match (signal.shape(), self.options.wires_only) {
            (Shape::Flag, _) | (Shape::Level, true) => vec![plain("wire 1")],
            (Shape::Level, false) => {
                vec![plain("wire 1"), ("volts".into(), "real 64".into(), format!("{short}_volts"))]
            }
            (Shape::Bits(bits), true) => {
                (0..bits).map(|bit| (scope.clone(), "wire 1".into(), format!("{short}_{bit}"))).collect()
            }
            (_, true) => return Err(format!("`{name}` cannot be written as single wires")),
            (Shape::Bits(bits), _) => vec![plain(&format!("wire {bits}"))],
            (Shape::Number(_), _) => vec![plain("real 64")],
            _ => vec![plain("string 1")],
        };
        let mut codes = Vec::new();
        for (scope, kind, name) in declarations {
            codes.push(code(variables.len()));
            variables.push((
                scope,
                format!("$var {kind} {} {name} $end\n", String::from_utf8_lossy(&codes[codes.len() - 1])),
            ));
        }
        match signal.net() {
            Some(net) => {
                self.by_net.resize(self.by_net.len().max(net + 1), None);
                self.by_net[net] = Some(self.traced.len());
            }
            None => self.others.push(self.traced.len()),
        }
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
            self.traced[index].codes[0].iter().for_each(|&byte| self.buffer.push(byte));
            self.buffer.push(b'\n');
        }
        true
    }

    fn update(&mut self, index: usize, simulation: &Simulation) {
        if let Ok(value) = simulation.read(self.traced[index].signal) {
            self.write_value(index, value, simulation.now(), simulation.supply());
        }
    }

    fn write_value(&mut self, index: usize, value: Value, time: Time, supply: Voltage) {
        if self.traced[index].last.as_ref() == Some(&value) {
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

/// A real value in the SI unit: volts, seconds and so on.
fn real(steps: i64, unit: Unit) -> String {
    let exponent = match unit {
        Unit::Count => return format!("r{steps} "),
        Unit::Time | Unit::Current | Unit::Charge => 9,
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

    fn observe(&mut self, simulation: &Simulation) -> ControlFlow<()> {
        let changes = simulation.changes();
        for change in &changes.nets {
            if let Some(&Some(index)) = self.by_net.get(change.net)
                && !self.update_wire(index, change.level, change.time)
            {
                self.write_value(index, Value::Level(change.level), change.time, simulation.supply());
            }
        }
        if changes.everything {
            (0..self.traced.len()).for_each(|index| self.update(index, simulation));
        }
        for position in 0..self.others.len() {
            if self.traced[self.others[position]].signal.may_have_changed(changes) {
                self.update(self.others[position], simulation);
            }
        }
        if self.buffer.len() >= BUFFER_BYTES {
            self.drain();
        }
        ControlFlow::Continue(())
    }
}
