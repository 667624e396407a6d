//! Writes on-off keyed radio traffic in rtl_433's text format.

use std::io::{self, Write};
use std::ops::ControlFlow;

use marc4_files::{AtomicFile, Diagnostic};
use marc4_sdk::Frequency;
use marc4_sim::{Observer, Signal, Simulation, Time, Watch};

const HEADER: &str = ";pulse data\n;version 1\n;timescale 1us";

/// Packets are parted as rtl_433 parts them: by a gap that is long, and long for their pulses.
const SHORTEST_GAP: Micros = 10_000;
const LONGEST_GAP: Micros = 100_000;
const GAP_IN_PULSES: Micros = 10;
/// rtl_433 reads no more in one packet, and no longer times.
const MOST_PULSES: usize = 1200;
const LONGEST_TIME: Micros = i32::MAX as Micros;

type Micros = u64;

#[derive(Clone, Copy)]
struct Pulse {
    start: Micros,
    end: Micros,
    /// Whether its frequency moved while it was on.
    is_shifted: bool,
}

struct Carrier {
    pulse: Pulse,
    frequency: Frequency,
}

pub(super) struct PulseFile {
    file: AtomicFile,
    written: io::Result<()>,
    nets: Vec<Signal>,
    /// The pulses that have ended, since the last packet that was written.
    packet: Vec<Pulse>,
    carrier: Option<Carrier>,
}

/// The net of this name, or else those of all antennas.
pub(super) fn nets_to_record(name: Option<&str>, simulation: &Simulation) -> Result<Vec<Signal>, Diagnostic> {
    if let Some(name) = name {
        let net = simulation.signal(&format!("net.{}", name.strip_prefix("net.").unwrap_or(name)));
        return net.map(|net| vec![net]).map_err(|error| {
            let mut diagnostic = Diagnostic::error(format!("cannot write the pulses: {}", error.cause));
            diagnostic.help = error.help;
            diagnostic
        });
    }
    let antennas = simulation.antennas();
    if antennas.is_empty() {
        let error = Diagnostic::error("cannot write the pulses: the board has no radio transmitter");
        return Err(error.help("`--pulses-net NET` records any net"));
    }
    Ok(antennas)
}

fn micros(time: Time) -> Micros {
    time.as_nanos().saturating_add(500) / 1000
}

impl PulseFile {
    pub(super) fn new(mut file: AtomicFile, nets: Vec<Signal>, simulation: &Simulation) -> Self {
        let written = writeln!(file, "{HEADER}");
        let mut pulses = Self { file, written, nets, packet: Vec::new(), carrier: None };
        pulses.look(simulation);
        pulses
    }

    fn look(&mut self, simulation: &Simulation) {
        let now = micros(simulation.now());
        let is_on =
            |net: &Signal| simulation.level(*net).is_some_and(|level| level.is_high(simulation.supply()));
        let frequency =
            self.nets.iter().copied().find(is_on).map(|net| simulation.net_clock(net).frequency());
        match (&mut self.carrier, frequency) {
            (None, Some(frequency)) => self.begin_pulse(now, frequency),
            (Some(carrier), Some(frequency)) => carrier.pulse.is_shifted |= frequency != carrier.frequency,
            (_, None) => self.end_pulse(now),
        }
    }

    fn begin_pulse(&mut self, now: Micros, frequency: Frequency) {
        let resumed = self.packet.pop_if(|last| last.end == now);
        if resumed.is_none()
            && let Some(last) = self.packet.last()
            && (self.packet.len() == MOST_PULSES || self.is_parting(now - last.end))
        {
            self.write_packet(now);
        }
        let pulse = resumed.unwrap_or(Pulse { start: now, end: now, is_shifted: false });
        self.carrier = Some(Carrier { pulse, frequency });
    }

    fn end_pulse(&mut self, now: Micros) {
        let ended = self.carrier.take().map(|carrier| Pulse { end: now, ..carrier.pulse });
        self.packet.extend(ended.filter(|pulse| pulse.start < pulse.end));
    }

    fn is_parting(&self, gap: Micros) -> bool {
        let is_long_for = |pulse: &Pulse| gap / GAP_IN_PULSES > pulse.end - pulse.start;
        gap > LONGEST_GAP || gap > SHORTEST_GAP && self.packet.iter().all(is_long_for)
    }

    /// The last off-time lasts until `next_start`, so that a replay keeps the packets' spacing.
    fn write_packet(&mut self, next_start: Micros) {
        let packet = std::mem::take(&mut self.packet);
        let is_fsk = matches!(packet[..], [only] if only.is_shifted);
        if packet.is_empty() || is_fsk || self.written.is_err() {
            return;
        }
        let mut text = format!(";ook {} pulses\n;start {}us\n", packet.len(), packet[0].start);
        let next_starts = packet.iter().skip(1).map(|pulse| pulse.start).chain([next_start]);
        for (pulse, next_start) in packet.iter().zip(next_starts) {
            let on_time = (pulse.end - pulse.start).min(LONGEST_TIME);
            let off_time = (next_start - pulse.end).min(LONGEST_TIME);
            text += &format!("{on_time} {off_time}\n");
        }
        self.written = writeln!(self.file, "{text};end");
    }

    pub(super) fn finish(mut self, simulation: &Simulation) -> Result<(), Diagnostic> {
        self.end_pulse(micros(simulation.now()));
        if let Some(last) = self.packet.last() {
            self.write_packet(last.end + LONGEST_GAP);
        }
        self.written.map_err(|error| self.file.failure(&error))?;
        self.file.commit()
    }
}

impl Observer for PulseFile {
    fn watch(&self) -> Watch {
        Watch::Events
    }

    fn observe(&mut self, simulation: &Simulation) -> ControlFlow<()> {
        self.look(simulation);
        ControlFlow::Continue(())
    }
}
