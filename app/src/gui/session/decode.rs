//! Reads the bytes of serial buses from the traces of their nets.

use std::ops::Range;

use marc4_sdk::Parity;
use marc4_sim::{Level, Time};

use super::{History, Trace};

/// A stretch with more edges than this is not decoded, and a frame's start is not sought further back.
const MOST_EDGES: usize = 12_000;

/// A serial bus that a device has declared, with the signals of its nets.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Bus {
    I2c { scl: String, sda: String },
    Uart { line: String, baud: u32, data_bits: u32, parity: Parity },
}

/// What a stretch of a bus means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Meaning {
    Start,
    Stop,
    Address { address: u8, is_read: bool, is_acknowledged: bool },
    Data { byte: u8, is_acknowledged: bool },
    Character { code: u32, is_valid: bool },
}

/// A decoded stretch of a bus.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Symbol {
    /// When it was on the bus.
    pub times: Range<Time>,
    /// What it means.
    pub meaning: Meaning,
}

fn is_high(trace: &Trace, sample: usize) -> bool {
    trace.level(sample) != Level::Low
}

fn is_high_at(trace: &Trace, time: Time) -> bool {
    trace.at(time).is_none_or(|sample| is_high(trace, sample))
}

impl Bus {
    /// Its name, which no signal has.
    pub fn name(&self) -> String {
        match self {
            Self::I2c { sda, .. } => format!("I2C {}", sda.trim_start_matches("net.")),
            Self::Uart { line, .. } => format!("UART {}", line.trim_start_matches("net.")),
        }
    }

    /// The signals of its nets. The first is the busiest.
    pub fn signals(&self) -> Vec<&str> {
        match self {
            Self::I2c { scl, sda } => vec![scl, sda],
            Self::Uart { line, .. } => vec![line],
        }
    }

    /// The symbols in and around `times`; `None` if there are too many to be read.
    pub fn decode(&self, history: &History, times: Range<Time>) -> Option<Vec<Symbol>> {
        let traces: Option<Vec<&Trace>> =
            self.signals().iter().map(|&name| history.signals.get(name)).collect();
        let traces = traces?;
        if traces.iter().any(|trace| trace.after(times.end) - trace.after(times.start) > MOST_EDGES) {
            return None;
        }
        Some(match *self {
            Self::I2c { .. } => i2c(traces[0], traces[1], times),
            Self::Uart { baud, data_bits, parity, .. } => {
                uart(traces[0], baud, data_bits.min(16), parity, times)
            }
        })
    }
}

/// The edges of a trace up to `time`, latest first.
fn edges_before(trace: &Trace, time: Time) -> impl Iterator<Item = usize> {
    (trace.samples().start + 1..trace.after(time)).rev().take(MOST_EDGES)
}

fn i2c(scl: &Trace, sda: &Trace, times: Range<Time>) -> Vec<Symbol> {
    let is_condition = |&edge: &usize| {
        scl.at(sda.time(edge)).is_some_and(|clock| is_high(scl, clock) && scl.time(clock) < sda.time(edge))
    };
    let mut data = edges_before(sda, times.start).find(is_condition).unwrap_or(sda.after(times.start));
    let mut clock = scl.after(sda.time(data));
    // The bits of the byte under way, behind a leading 1, once a start has been seen.
    let mut bits: Option<u32> = None;
    let mut began = Time::ZERO;
    let mut is_first = false;
    let mut symbols = Vec::new();
    loop {
        let now = sda.time(data).min(scl.time(clock));
        if now == Time::MAX || (now > times.end && bits.is_none_or(|bits| bits == 1)) {
            return symbols;
        }
        if sda.time(data) < scl.time(clock) {
            let is_edge = data > sda.samples().start && is_high(sda, data) != is_high(sda, data - 1);
            if is_edge && clock > 0 && is_high(scl, clock - 1) && scl.time(clock - 1) < now {
                let is_stop = is_high(sda, data);
                symbols.push(Symbol {
                    times: now..now,
                    meaning: if is_stop { Meaning::Stop } else { Meaning::Start },
                });
                bits = (!is_stop).then_some(1);
                is_first = true;
            }
            data += 1;
            continue;
        }
        if let Some(so_far) = bits.filter(|_| is_high(scl, clock) && !is_high(scl, clock - 1)) {
            if so_far == 1 {
                began = now;
            }
            let sample = if sda.time(data) == now { data } else { data.saturating_sub(1) };
            let all = so_far << 1 | u32::from(is_high(sda, sample));
            bits = Some(if all >> 9 == 0 { all } else { 1 });
            if all >> 9 != 0 {
                let byte = (all >> 1) as u8;
                let is_acknowledged = all & 1 == 0;
                let meaning = if is_first {
                    Meaning::Address { address: byte >> 1, is_read: byte & 1 == 1, is_acknowledged }
                } else {
                    Meaning::Data { byte, is_acknowledged }
                };
                is_first = false;
                symbols.push(Symbol { times: began..now, meaning });
            }
        }
        clock += 1;
    }
}

fn uart(line: &Trace, baud: u32, data_bits: u32, parity: Parity, times: Range<Time>) -> Vec<Symbol> {
    let half_bits = |count: u32| Time::from_secs(count.into()) / (2 * u64::from(baud.max(1)));
    let checked_bits = data_bits + u32::from(parity != Parity::None);
    let frame = half_bits(2 * (checked_bits + 2));
    // Only a fall after a whole frame of quiet is sure to be a start bit.
    let follows_quiet =
        |&edge: &usize| !is_high(line, edge) && line.time(edge) - line.time(edge - 1) >= frame;
    let earliest = || edges_before(line, times.start).last();
    let mut edge = edges_before(line, times.start)
        .find(follows_quiet)
        .or_else(earliest)
        .unwrap_or(line.samples().start + 1);
    let mut symbols = Vec::new();
    while line.time(edge) <= times.end && edge < line.samples().end {
        let start = line.time(edge);
        let bit = |index: u32| is_high_at(line, start + half_bits(2 * index + 1));
        if is_high(line, edge) || !is_high(line, edge - 1) || bit(0) {
            edge += 1;
            continue;
        }
        let bits = (0..checked_bits).fold(0, |bits, index| bits | u32::from(bit(index + 1)) << index);
        let has_parity = parity == Parity::None || (bits.count_ones() % 2 == 1) == (parity == Parity::Odd);
        let code = bits & ((1 << data_bits) - 1);
        let meaning = Meaning::Character { code, is_valid: has_parity && bit(checked_bits + 1) };
        symbols.push(Symbol { times: start..start + frame, meaning });
        edge = line.after(start + frame - half_bits(1));
    }
    symbols
}
