//! What has been seen of a run, and the observer that gathers it.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::Arc;

use marc4_cpu::LEVELS;
use marc4_scenarios::Follower;
use marc4_sim::decode::{Decoder, Frame};
use marc4_sim::{
    ChipId, ChipView, InterruptStage, Level, Needs, Observer, Shape, Signal, Simulation, Time, Unit, Value,
    Watch,
};

use super::Trace;

/// What an interrupt level is doing. Of a stretch too short to draw, the greatest is the one to show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Activity {
    /// Nothing.
    Idle,
    /// A request is waiting.
    Pending,
    /// Its handler has been interrupted by a higher level.
    Preempted,
    /// Its handler is running.
    Active,
}

/// The interrupt controller's registers, with a bit for each level.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Requests {
    pending: u8,
    active: u8,
}

impl Activity {
    /// The activity that a number of [`History::lanes`] stands for.
    pub fn of_number(number: i64) -> Self {
        let all = [Self::Idle, Self::Pending, Self::Preempted, Self::Active];
        all.get(number as usize).copied().unwrap_or(Self::Idle)
    }

    fn of(level: usize, Requests { pending, active }: Requests) -> Self {
        match (active >> level, pending >> level & 1) {
            (1, _) => Self::Active,
            (above, _) if above & 1 == 1 => Self::Preempted,
            (_, 1) => Self::Pending,
            _ => Self::Idle,
        }
    }
}

/// The traces of a run.
#[derive(Clone, Debug)]
pub struct History {
    /// The recorded signals, by name.
    pub signals: BTreeMap<String, Trace>,
    /// Each level's [`Activity`].
    pub lanes: [Trace; LEVELS],
    /// A mark for each lost request of each level.
    pub lost: [Trace; LEVELS],
    /// A mark for each finding, whose number is its position among the simulation's findings.
    pub findings: Trace,
    /// The frames of each decoder, by its name.
    pub decoded: BTreeMap<String, Trace>,
    /// The frames that are under way at the head.
    pub unfinished: BTreeMap<String, Frame>,
}

impl Default for History {
    fn default() -> Self {
        let empty = |_| Trace::new(Shape::Number(Unit::Count));
        let lanes = std::array::from_fn(empty);
        let lost = std::array::from_fn(empty);
        Self {
            signals: BTreeMap::new(),
            lanes,
            lost,
            findings: empty(0),
            decoded: BTreeMap::new(),
            unfinished: BTreeMap::new(),
        }
    }
}

impl History {
    /// The level of the net with this signal at `time`.
    pub fn level(&self, signal: &str, time: Time) -> Option<Level> {
        let trace = self.signals.get(signal)?;
        trace.at(time).map(|sample| trace.level(sample))
    }

    pub(super) fn traces(&mut self) -> impl Iterator<Item = &mut Trace> {
        let named = self.signals.values_mut().chain(self.decoded.values_mut());
        named.chain(&mut self.lanes).chain(&mut self.lost).chain([&mut self.findings])
    }
}

/// Nets that are shown as one number. Its row's name is `NAME = NET NET ...`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Group {
    /// What it is called.
    pub name: String,
    /// The signals of its bits, the most significant first.
    pub members: Vec<String>,
}

impl Group {
    /// The most bits that it can have.
    pub const MOST_MEMBERS: usize = 32;

    /// The group that a row's name stands for, if it stands for one.
    pub fn parse(row: &str) -> Option<Self> {
        let (name, members) = row.rsplit_once(" = ")?;
        let members: Vec<String> = members.split_whitespace().map(str::to_owned).collect();
        (1..=Self::MOST_MEMBERS).contains(&members.len()).then(|| Self { name: name.to_owned(), members })
    }

    /// The name of its row.
    pub fn row(&self) -> String {
        format!("{} = {}", self.name, self.members.join(" "))
    }
}

/// What a channel reads.
enum Probe {
    One(Signal),
    /// The bits of a [`Group`].
    Bits(Vec<Signal>),
}

impl Probe {
    fn find(name: &str, simulation: &Simulation) -> Option<Self> {
        let Some(group) = Group::parse(name) else { return simulation.signal(name).ok().map(Self::One) };
        group
            .members
            .iter()
            .map(|member| simulation.signal(member).ok())
            .collect::<Option<_>>()
            .map(Self::Bits)
    }

    #[inline]
    fn signals(&self) -> &[Signal] {
        match self {
            Self::One(signal) => std::slice::from_ref(signal),
            Self::Bits(signals) => signals,
        }
    }

    fn shape(&self) -> Shape {
        match self {
            Self::One(signal) => signal.shape(),
            Self::Bits(signals) => Shape::Bits(signals.len() as u32),
        }
    }

    fn read(&self, simulation: &Simulation) -> Option<Value> {
        let bit = |signal: Signal| match simulation.read(signal).ok()? {
            Value::Level(level) => Some(level.is_high(simulation.supply())),
            other => Some(other.magnitude()? != 0),
        };
        match self {
            Self::One(signal) => simulation.read(*signal).ok(),
            Self::Bits(signals) => {
                let number =
                    signals.iter().try_fold(0, |number, &signal| Some(number << 1 | i64::from(bit(signal)?)));
                number.map(Value::Number)
            }
        }
    }
}

struct Channel {
    name: String,
    probe: Probe,
    last: Option<Value>,
    /// The changes that have yet to be handed over.
    fresh: Vec<Timed<Value>>,
}

struct Timed<T> {
    time: Time,
    item: T,
}

enum Mark {
    Registers(Requests),
    Lost(u8),
    Finding(usize),
    Frame { decoder: usize, frame: Arc<Frame> },
}

/// Gathers changes by itself, so that the history is locked only while they are handed over.
#[derive(Default)]
pub(super) struct Recorder {
    channels: Vec<Channel>,
    /// `None` if it records nothing but its channels.
    marks: Option<Vec<Timed<Mark>>>,
    /// The chip whose interrupts it marks.
    chip: ChipId,
    registers: Option<Requests>,
    /// How many frames of each decoder it has marked.
    frames_seen: Vec<u64>,
    pub(super) observations: u64,
}

impl Recorder {
    pub(super) fn with_marks(chip: ChipId) -> Self {
        Self { chip, marks: Some(Vec::new()), ..Self::default() }
    }

    /// Returns whether `name` is a signal or a [`Group`] of this board.
    pub(super) fn add(&mut self, name: &str, simulation: &Simulation) -> bool {
        let Some(probe) = Probe::find(name, simulation) else { return false };
        self.channels.push(Channel { name: name.to_owned(), probe, last: None, fresh: Vec::new() });
        true
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.channels.iter().any(|channel| channel.name == name)
    }

    pub(super) fn retain(&mut self, is_wanted: impl Fn(&str) -> bool) {
        self.channels.retain(|channel| is_wanted(&channel.name));
    }

    pub(super) fn merge(&mut self, other: Self) {
        self.channels.extend(other.channels);
    }

    /// Reads everything afresh, as the run has jumped.
    pub(super) fn start_at(&mut self, simulation: &Simulation) {
        self.registers = None;
        self.frames_seen = simulation.decoders().iter().map(Decoder::total).collect();
        for channel in &mut self.channels {
            channel.last = None;
            channel.read(simulation);
        }
        self.note_registers(simulation);
    }

    fn note_registers(&mut self, simulation: &Simulation) {
        if let Some((marks, core)) =
            self.marks.as_mut().zip(simulation.chip_view(self.chip).map(ChipView::core))
        {
            let registers = Requests { pending: core.pending(), active: core.active() };
            if self.registers.replace(registers) != Some(registers) {
                marks.push(Timed { time: simulation.now(), item: Mark::Registers(registers) });
            }
        }
    }

    fn note_frames(&mut self, simulation: &Simulation) {
        let Some(marks) = &mut self.marks else { return };
        for (index, (decoder, seen)) in simulation.decoders().iter().zip(&mut self.frames_seen).enumerate() {
            let new = decoder.total().wrapping_sub(std::mem::replace(seen, decoder.total()));
            for frame in decoder.frames().rev().take(new as usize).rev() {
                let item = Mark::Frame { decoder: index, frame: Arc::clone(frame) };
                marks.push(Timed { time: simulation.now(), item });
            }
        }
    }

    pub(super) fn hand_over(&mut self, history: &mut History, simulation: &Simulation) {
        let supply = simulation.board().supply.voltage;
        for channel in self.channels.iter_mut().filter(|channel| !channel.fresh.is_empty()) {
            let trace = history.signals.entry(channel.name.clone());
            let trace = trace.or_insert_with(|| Trace::new(channel.probe.shape()));
            for change in channel.fresh.drain(..) {
                trace.record(change.time, &change.item, supply);
            }
        }
        for Timed { time, item: mark } in self.marks.iter_mut().flat_map(|marks| marks.drain(..)) {
            match mark {
                Mark::Registers(registers) => {
                    for (level, lane) in history.lanes.iter_mut().enumerate() {
                        lane.record(time, &Value::Number(Activity::of(level, registers) as i64), supply);
                    }
                }
                Mark::Lost(level) => history.lost[usize::from(level)].mark(time, 0),
                Mark::Finding(position) => history.findings.mark(time, position as i64),
                Mark::Frame { decoder, frame } => {
                    let trace = history.decoded.entry(simulation.decoders()[decoder].name().to_owned());
                    trace.or_insert_with(|| Trace::new(Shape::Text)).record_frame(time, frame);
                }
            }
        }
        if self.marks.is_some() {
            let unfinished =
                |decoder: &Decoder| Some((decoder.name().to_owned(), decoder.unfinished()?.clone()));
            history.unfinished = simulation.decoders().iter().filter_map(unfinished).collect();
        }
    }
}

impl Channel {
    fn read(&mut self, simulation: &Simulation) {
        if let Some(value) = self.probe.read(simulation)
            && self.last.as_ref() != Some(&value)
        {
            self.last = Some(value.clone());
            self.fresh.push(Timed { time: simulation.now(), item: value });
        }
    }
}

impl Follower for Recorder {}

impl Observer for Recorder {
    fn watch(&self) -> Watch {
        let signals = self.channels.iter().flat_map(|channel| channel.probe.signals());
        signals.map(|signal| signal.watch()).fold(Watch::Events, Watch::max)
    }

    fn needs(&self, needs: &mut Needs<'_>) {
        needs.watch(Watch::Events);
        for &signal in self.channels.iter().flat_map(|channel| channel.probe.signals()) {
            needs.changes_of(signal);
        }
    }

    fn observe(&mut self, simulation: &Simulation) -> ControlFlow<()> {
        let changes = simulation.changes();
        let now = simulation.now();
        self.observations += 1;
        for channel in &mut self.channels {
            if channel.probe.signals().iter().any(|signal| signal.may_have_changed(changes)) {
                channel.read(simulation);
            }
        }
        self.note_registers(simulation);
        self.note_frames(simulation);
        if let Some(marks) = &mut self.marks {
            let events = simulation.chip_view(self.chip).map_or(&[][..], ChipView::interrupts);
            let lost = events.iter().filter(|event| matches!(event.stage, InterruptStage::Lost(_)));
            marks.extend(lost.map(|event| Timed { time: now, item: Mark::Lost(event.level) }));
            marks.extend(
                changes.findings.iter().map(|&position| Timed { time: now, item: Mark::Finding(position) }),
            );
        }
        ControlFlow::Continue(())
    }
}
