//! The decoders of a running board.

use std::sync::Arc;

use marc4_sdk::{Level, Time, Voltage};
use serde::{Deserialize, Serialize};

use super::hd44780::Hd44780;
use super::i2c::I2c;
use super::lines::{Change, Line, Lines};
use super::one_wire::OneWire;
use super::pulse_train::PulseTrain;
use super::spi::{Microwire, Spi, Wiring};
use super::transcript::Transcript;
use super::uart::Uart;
use super::{Bus, Frame};
use crate::Simulation;
use crate::analysis::Spread;
use crate::kernel::Kernel;
use crate::nets::Nets;
use crate::queue::Alarm;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
enum Machine {
    I2c(I2c),
    Spi(Spi),
    Microwire(Microwire),
    Uart(Uart),
    OneWire(OneWire),
    Hd44780(Hd44780),
    PulseTrain(PulseTrain),
}

impl Machine {
    fn new(subject: &Subject, now: Time, lines: Lines) -> Self {
        let wiring =
            || Wiring::new(|Line(line)| matches!(subject.nets.get(usize::from(line)), Some(Some(_))));
        match subject.bus {
            Bus::I2c => Self::I2c(I2c::default()),
            Bus::Spi(format) => Self::Spi(Spi::new(format, wiring())),
            Bus::Microwire => Self::Microwire(Microwire::new(wiring())),
            Bus::Uart(format) => Self::Uart(Uart::new(format, now, lines)),
            Bus::OneWire { gap } => Self::OneWire(OneWire::new(gap)),
            Bus::Hd44780 => Self::Hd44780(Hd44780::default()),
            Bus::Line(format) => Self::PulseTrain(PulseTrain::new(format, lines)),
        }
    }

    #[inline(never)]
    fn change(&mut self, change: Change, transcript: &mut Transcript) {
        match self {
            Self::I2c(machine) => machine.change(change, transcript),
            Self::Spi(machine) => machine.change(change, transcript),
            Self::Microwire(machine) => machine.change(change, transcript),
            Self::Uart(machine) => machine.change(change, transcript),
            Self::OneWire(machine) => machine.change(change, transcript),
            Self::Hd44780(machine) => machine.change(change, transcript),
            Self::PulseTrain(machine) => machine.change(change, transcript),
        }
    }

    /// When the frame will be over if no line changes.
    #[inline]
    fn deadline(&self) -> Option<Time> {
        match self {
            Self::Spi(machine) => machine.deadline(),
            Self::Uart(machine) => machine.deadline(),
            Self::OneWire(machine) => machine.deadline(),
            Self::PulseTrain(machine) => machine.deadline(),
            Self::I2c(_) | Self::Microwire(_) | Self::Hd44780(_) => None,
        }
    }

    fn expire(&mut self, now: Time, transcript: &mut Transcript) {
        match self {
            Self::Spi(machine) => machine.expire(transcript),
            Self::Uart(machine) => machine.sample_until(now, transcript),
            Self::OneWire(machine) => machine.finish(transcript),
            Self::PulseTrain(machine) => machine.finish(transcript),
            Self::I2c(_) | Self::Microwire(_) | Self::Hd44780(_) => {}
        }
    }
}

/// What a decoder reads. A snapshot's decoder is carried on only by one with the same subject.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Subject {
    pub(super) name: String,
    pub(super) bus: Bus,
    /// The net on each of the bus's lines.
    pub(super) nets: Vec<Option<usize>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct DecoderState {
    subject: Subject,
    machine: Machine,
    /// As the machine last saw them.
    lines: Lines,
    transcript: Transcript,
    /// When its alarm is set for. That can be before the deadline, so that most edges need not move it.
    alarm: Option<Time>,
}

/// One decoder of a simulation.
pub struct Decoder {
    state: DecoderState,
    /// The lines as they are now.
    lines: Lines,
    /// The devices whose names stand for it too.
    pub(super) devices: Vec<String>,
    net_names: Vec<String>,
    /// The devices that have a pin on one of its nets, apart from the supply and ground.
    pub(crate) sources: Vec<usize>,
}

impl Decoder {
    pub(super) fn new(subject: Subject, nets: &Nets) -> Self {
        let lines = Lines::default();
        let machine = Machine::new(&subject, Time::ZERO, lines);
        let net_names =
            subject.nets.iter().flatten().filter_map(|&net| nets.nets[net].name.clone()).collect();
        let state = DecoderState { subject, machine, lines, transcript: Transcript::default(), alarm: None };
        let signal_nets = state.subject.nets.iter().flatten().filter(|&&net| net > Nets::VDD);
        let terminals = signal_nets.flat_map(|&net| &nets.nets[net].terminals);
        let sources = terminals.map(|terminal| usize::from(terminal.device)).collect();
        Self { state, lines, devices: Vec::new(), net_names, sources }
    }

    pub(super) fn subject(&self) -> &Subject {
        &self.state.subject
    }

    /// Its name, which follows `decoder.` in the names of its signals.
    pub fn name(&self) -> &str {
        &self.state.subject.name
    }

    pub(crate) fn serves_device(&self, name: &str) -> bool {
        self.devices.iter().any(|device| device == name)
    }

    /// What it reads.
    pub fn bus(&self) -> &Bus {
        &self.state.subject.bus
    }

    /// The names of its nets. The first is the clock, if there is one.
    pub fn nets(&self) -> &[String] {
        &self.net_names
    }

    /// How many frames it has read without an error.
    pub fn count(&self) -> u64 {
        self.state.transcript.count
    }

    /// How many frames had an error.
    pub fn errors(&self) -> u64 {
        self.state.transcript.errors
    }

    /// How many frames have ended, with an error or without.
    #[inline]
    pub fn total(&self) -> u64 {
        self.count().wrapping_add(self.errors())
    }

    /// The latest frames, oldest first.
    pub fn frames(&self) -> impl DoubleEndedIterator<Item = &Arc<Frame>> + ExactSizeIterator {
        self.state.transcript.log.iter().map(|shared| &shared.0)
    }

    /// The latest frame without an error.
    pub(crate) fn last(&self) -> Option<&Frame> {
        self.state.transcript.last.as_ref().map(|shared| &*shared.0)
    }

    /// What it has read of the frame that is under way.
    pub fn unfinished(&self) -> Option<&Frame> {
        self.state.transcript.draft.as_ref().map(|draft| &draft.frame)
    }

    /// The lengths of the pulses in its frames.
    pub fn pulses(&self) -> Spread {
        self.state.transcript.pulses
    }

    /// The latest frames, one to a line; or all on one line, if they are characters.
    pub(crate) fn log(&self) -> String {
        let frames: Vec<String> = self.frames().map(|frame| frame.to_string()).collect();
        frames.join(if self.bus().carries_text() { " " } else { "\n" })
    }

    /// The characters of the latest frames.
    pub fn text(&self) -> String {
        self.frames().filter(|frame| frame.error.is_none()).flat_map(|frame| frame.characters()).collect()
    }

    /// Ends a frame whose time is up, and shows the machine what has changed.
    #[inline]
    fn catch_up(&mut self, now: Time) {
        let DecoderState { machine, lines, transcript, alarm, .. } = &mut self.state;
        if alarm.is_some_and(|alarm| alarm <= now) && machine.deadline().is_some_and(|end| end <= now) {
            machine.expire(now, transcript);
        }
        let before = std::mem::replace(lines, self.lines);
        if before != self.lines {
            machine.change(Change { now, before, after: self.lines }, transcript);
        }
    }

    /// Starts from the nets as they are, and drops any frame that is under way.
    fn restart(&mut self, now: Time, nets: &Nets) {
        let state = &mut self.state;
        for (line, net) in (0..).zip(&state.subject.nets) {
            let level = net.and_then(|net| logic_level(nets.state.levels[net], nets.state.supply));
            self.lines.set(Line(line), level);
        }
        state.lines = self.lines;
        state.machine = Machine::new(&state.subject, now, self.lines);
        state.transcript.abandon();
        state.alarm = None;
    }
}

#[inline(always)]
fn logic_level(level: Level, supply: Voltage) -> Option<bool> {
    (!matches!(level, Level::Floating | Level::Contention)).then(|| level.is_high(supply))
}

/// One line of one decoder.
#[derive(Clone, Copy)]
struct Probe {
    decoder: usize,
    line: Line,
}

#[derive(Default)]
pub(crate) struct Decoders {
    pub(crate) all: Vec<Decoder>,
    /// By net. It is empty if there are no decoders.
    probes: Vec<Vec<Probe>>,
    /// The decoders that have yet to see a change of their lines.
    pub(crate) behind: Vec<usize>,
}

impl Decoders {
    /// What stands for the device in an alarm of a decoder, whose position is the timer.
    pub(crate) const ALARM_OWNER: u16 = u16::MAX;

    pub(super) fn new(all: Vec<Decoder>) -> Self {
        let mut probes: Vec<Vec<Probe>> = Vec::new();
        for (index, decoder) in all.iter().enumerate() {
            for (line, net) in (0..).zip(&decoder.subject().nets) {
                let Some(net) = *net else { continue };
                probes.resize_with(probes.len().max(net + 1), Vec::new);
                probes[net].push(Probe { decoder: index, line: Line(line) });
            }
        }
        Self { all, probes, behind: Vec::new() }
    }

    #[inline(always)]
    pub(crate) fn note(&mut self, net: usize, level: Level, supply: Voltage) {
        let Some(probes) = self.probes.get(net) else { return };
        for &Probe { decoder, line } in probes {
            self.all[decoder].lines.set(line, logic_level(level, supply));
            if self.behind.last() != Some(&decoder) {
                self.behind.push(decoder);
            }
        }
    }

    pub(crate) fn save(&self) -> Vec<DecoderState> {
        self.all.iter().map(|decoder| decoder.state.clone()).collect()
    }
}

impl Kernel {
    /// Shows the decoders the nets that have just changed together.
    #[inline(always)]
    pub(crate) fn decode_changes(&mut self) {
        while let Some(index) = self.decoders.behind.pop() {
            // The nets collapse as the power goes, which is no traffic.
            if self.supplies.is_any_on() {
                self.run_decoder(index);
            }
        }
    }

    #[cold]
    pub(crate) fn fire_decoder_alarm(&mut self, index: usize) {
        if index < self.decoders.all.len() {
            self.run_decoder(index);
        }
    }

    #[inline(always)]
    fn run_decoder(&mut self, index: usize) {
        let decoder = &mut self.decoders.all[index];
        let total = decoder.total();
        // Bit-banged I2C has more edges than all else, and no deadlines to see to.
        if let Machine::I2c(machine) = &mut decoder.state.machine {
            let before = std::mem::replace(&mut decoder.state.lines, decoder.lines);
            machine.change(
                Change { now: self.now, before, after: decoder.lines },
                &mut decoder.state.transcript,
            );
            self.changes.frames |= self.is_observed && decoder.total() != total;
        } else {
            self.run_timed_decoder(index, total);
        }
    }

    /// `total` is how many frames it had.
    #[inline(never)]
    fn run_timed_decoder(&mut self, index: usize, total: u64) {
        let decoder = &mut self.decoders.all[index];
        decoder.catch_up(self.now);
        self.changes.frames |= decoder.total() != total;
        let state = &mut decoder.state;
        state.alarm.take_if(|alarm| *alarm <= self.now);
        if let Some(deadline) = state.machine.deadline().map(|deadline| deadline.max(self.now))
            && state.alarm.is_none_or(|alarm| deadline < alarm)
        {
            state.alarm = Some(deadline);
            self.queue.set(Alarm { at: deadline, device: Decoders::ALARM_OWNER, timer: index as u16 });
        }
    }

    /// Drops the frames that are under way, as the power has come or gone.
    pub(crate) fn restart_decoders(&mut self) {
        self.queue.cancel_all_of(Decoders::ALARM_OWNER);
        for decoder in &mut self.decoders.all {
            decoder.restart(self.now, &self.nets);
        }
    }

    /// Call it once the queue and the nets are restored. A decoder that was not saved starts afresh.
    pub(crate) fn restore_decoders(&mut self, saved: &[DecoderState]) {
        let subjects = self.decoders.all.iter().map(Decoder::subject);
        let are_the_same = subjects.eq(saved.iter().map(|state| &state.subject));
        if !are_the_same {
            self.queue.cancel_all_of(Decoders::ALARM_OWNER);
        }
        self.decoders.behind.clear();
        for index in 0..self.decoders.all.len() {
            let decoder = &mut self.decoders.all[index];
            decoder.state.transcript = Transcript::default();
            decoder.restart(self.now, &self.nets);
            let Some(state) = saved.iter().find(|state| state.subject == decoder.state.subject) else {
                continue;
            };
            decoder.state.clone_from(state);
            if let Some(at) = state.alarm.filter(|_| !are_the_same) {
                let at = at.max(self.now);
                self.queue.set(Alarm { at, device: Decoders::ALARM_OWNER, timer: index as u16 });
            }
        }
    }
}

impl Simulation {
    /// The decoders that the board asks for, and then those of the buses that its devices declare.
    #[doc(hidden)]
    #[inline]
    pub fn decoders(&self) -> &[Decoder] {
        &self.hardware.kernel.decoders.all
    }
}
