//! The signals that every board has, as tables of name, shape and how to read them.

use marc4_cpu::probe::Gauge;
use marc4_cpu::{Core, DebugInfo, LEVELS, Registers};
use marc4_sdk::{Time, Unit};

use super::{Shape, Value};
use crate::analysis::{Cause, LOSS_NAMES, Latency, LevelReport, PowerReport, ResponseState};
use crate::supply::SupplyState;
use crate::{ChipId, ChipView, Simulation};

const COUNT: Shape = Shape::Number(Unit::Count);
const TIME: Shape = Shape::Number(Unit::Time);

/// When a signal of the core can change.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pace {
    /// With the interrupt controller, or sleep.
    Events,
    /// With this gauge. But for a word's name, its value is the gauge's.
    With(Gauge),
    /// With any instruction.
    Instructions,
}

pub(super) struct CoreMeasure {
    pub(super) name: &'static str,
    pub(super) shape: Shape,
    pub(super) pace: Pace,
    pub(super) read: fn(&Core, &DebugInfo) -> Value,
    pub(super) write: Option<fn(&mut Registers, u16)>,
}

const fn register(
    name: &'static str,
    bits: u32,
    gauge: Gauge,
    read: fn(&Core, &DebugInfo) -> Value,
    write: fn(&mut Registers, u16),
) -> CoreMeasure {
    CoreMeasure { name, shape: Shape::Bits(bits), pace: Pace::With(gauge), read, write: Some(write) }
}

const fn state(
    name: &'static str,
    shape: Shape,
    pace: Pace,
    read: fn(&Core, &DebugInfo) -> Value,
) -> CoreMeasure {
    CoreMeasure { name, shape, pace, read, write: None }
}

pub(super) const CORE: &[CoreMeasure] = &[
    register("cpu.pc", 12, Gauge::Pc, |core, _| Value::of(core.registers().pc), |r, value| r.pc = value),
    register("cpu.sp", 8, Gauge::Sp, |core, _| Value::of(core.registers().sp), |r, value| r.sp = value as u8),
    register("cpu.rp", 8, Gauge::Rp, |core, _| Value::of(core.registers().rp), |r, value| r.rp = value as u8),
    register("cpu.x", 8, Gauge::X, |core, _| Value::of(core.registers().x), |r, value| r.x = value as u8),
    register("cpu.y", 8, Gauge::Y, |core, _| Value::of(core.registers().y), |r, value| r.y = value as u8),
    register(
        "cpu.tos",
        4,
        Gauge::Tos,
        |core, _| Value::of(core.registers().tos),
        |r, value| r.tos = value as u8,
    ),
    register(
        "cpu.ccr",
        4,
        Gauge::Ccr,
        |core, _| Value::of(core.registers().ccr()),
        |r, value| r.set_ccr(value as u8),
    ),
    state("cpu.sleeping", Shape::Flag, Pace::Events, |core, _| Value::Flag(core.is_asleep())),
    state("cpu.cycles", COUNT, Pace::With(Gauge::Cycles), |core, _| Value::of(core.cycles())),
    state("cpu.instructions", COUNT, Pace::With(Gauge::Instructions), |core, _| {
        Value::of(core.instructions())
    }),
    state("cpu.stack", Shape::Cells(4), Pace::Instructions, |core, _| {
        Value::Cells(core.stack().into_iter().map(u32::from).collect())
    }),
    state("cpu.stack_depth", COUNT, Pace::With(Gauge::StackDepth), |core, _| Value::of(core.stack_depth())),
    state("cpu.return_depth", COUNT, Pace::With(Gauge::ReturnDepth), |core, _| {
        Value::of(core.return_depth())
    }),
    state("cpu.bank", Shape::Bits(2), Pace::With(Gauge::Bank), |core, _| Value::of(core.bank())),
    state("cpu.word", Shape::Text, Pace::With(Gauge::Offset), |core, debug| {
        Value::Text(debug.word_name_at(core.offset()).unwrap_or_default().to_owned())
    }),
    state("int.enabled", Shape::Flag, Pace::Events, |core, _| {
        Value::Flag(core.registers().interrupts_enabled)
    }),
    state("int.pending", Shape::Bits(8), Pace::Events, |core, _| Value::of(core.pending())),
    state("int.active", Shape::Bits(8), Pace::Events, |core, _| Value::of(core.active())),
    state("int.level", COUNT, Pace::Events, |core, _| {
        Value::Number(core.active().checked_ilog2().map_or(-1, i64::from))
    }),
];

/// A row of one of the tables below.
pub(super) struct Measure<Read> {
    pub(super) name: &'static str,
    pub(super) shape: Shape,
    pub(super) read: Read,
}

/// What a signal of an interrupt level is read from.
pub(super) struct LevelView<'a> {
    pub(super) chip: ChipView<'a>,
    pub(super) report: &'a LevelReport,
    pub(super) level: u8,
    /// Which of its row's variants is meant.
    pub(super) which: usize,
}

impl LevelView<'_> {
    fn worst(&self, read: impl FnOnce(&Latency) -> Time) -> Value {
        Value::of(self.report.worst.first().map_or(Time::ZERO, read))
    }
}

type LevelMeasure = Measure<fn(&LevelView<'_>) -> Value>;

const fn level(name: &'static str, shape: Shape, read: fn(&LevelView<'_>) -> Value) -> LevelMeasure {
    Measure { name, shape, read }
}

/// In a name, `CAUSE`, `LOSS` and `LEVEL` stand for each of their [`variants`].
pub(super) const LEVEL: &[LevelMeasure] = &[
    level("count", COUNT, |view| Value::of(view.report.latency.count)),
    level("lost", COUNT, |view| Value::of(view.report.total_lost())),
    level("lost.LOSS", COUNT, |view| Value::of(view.report.lost[view.which])),
    level("latency.min", TIME, |view| Value::of(view.report.latency.min)),
    level("latency.max", TIME, |view| Value::of(view.report.latency.max)),
    level("latency.mean", TIME, |view| Value::of(view.report.latency.mean())),
    level("latency.p99", TIME, |view| Value::of(view.report.histogram.percentile(99))),
    level("latency.jitter", TIME, |view| Value::of(view.report.latency.jitter())),
    level("latency.CAUSE.max", TIME, |view| Value::of(view.report.max_of(Cause::ALL[view.which]))),
    level("latency.CAUSE.mean", TIME, |view| Value::of(view.report.mean_of(Cause::ALL[view.which]))),
    level("latency.open", TIME, |view| Value::of(view.chip.waiting(view.level))),
    level("worst.time", TIME, |view| view.worst(|worst| worst.requested)),
    level("worst.CAUSE", TIME, |view| view.worst(|worst| worst.part(Cause::ALL[view.which]))),
    level("worst.higher.LEVEL", TIME, |view| view.worst(|worst| worst.by_level[view.which])),
    level("worst.disabled_at", Shape::Text, |view| {
        let offset = view.report.worst.first().and_then(|worst| worst.disabled_at);
        Value::Text(offset.map(|offset| view.chip.debug().describe(offset)).unwrap_or_default())
    }),
    level("handler.min", TIME, |view| Value::of(view.report.handler.min)),
    level("handler.max", TIME, |view| Value::of(view.report.handler.max)),
    level("handler.mean", TIME, |view| Value::of(view.report.handler.mean())),
    level("handler.open", TIME, |view| Value::of(view.chip.present_run(view.level))),
    level("load", Shape::Number(Unit::Ratio), |view| Value::of(view.chip.load(view.level))),
];

/// The names that a row of [`LEVEL`] stands for.
pub(super) fn variants(pattern: &str) -> Vec<String> {
    let fill = |placeholder: &str, words: Vec<String>| {
        pattern
            .contains(placeholder)
            .then(|| words.iter().map(|word| pattern.replace(placeholder, word)).collect())
    };
    fill("CAUSE", Cause::ALL.map(|cause| cause.name().to_owned()).into())
        .or_else(|| fill("LOSS", LOSS_NAMES.map(str::to_owned).into()))
        .or_else(|| fill("LEVEL", (0..LEVELS).map(|level| level.to_string()).collect()))
        .unwrap_or_else(|| vec![pattern.to_owned()])
}

/// What a signal of power is read from: one chip's supply, or with none, the whole board.
pub(super) struct PowerView<'a> {
    pub(super) simulation: &'a Simulation,
    pub(super) chip: Option<ChipId>,
}

impl PowerView<'_> {
    fn supply(&self) -> &SupplyState {
        self.simulation.supply_state(self.chip)
    }

    fn report(&self) -> PowerReport {
        let chip = self.chip.and_then(|chip| self.simulation.chip_view(chip));
        chip.map_or_else(|| self.simulation.power_report(), ChipView::power_report)
    }
}

type PowerMeasure = Measure<fn(&PowerView<'_>) -> Value>;

const fn power(name: &'static str, shape: Shape, read: fn(&PowerView<'_>) -> Value) -> PowerMeasure {
    Measure { name, shape, read }
}

pub(super) const SUPPLY_ROW: usize = 0;

pub(super) const POWER: &[PowerMeasure] = &[
    power("power.supply", Shape::Number(Unit::Voltage), |view| Value::of(view.supply().voltage)),
    power("power.on", Shape::Flag, |view| Value::Flag(view.supply().is_on)),
    power("power.duty", Shape::Number(Unit::Ratio), |view| Value::of(view.report().duty)),
    power("power.average", Shape::Number(Unit::Current), |view| Value::of(view.report().average)),
    power("power.devices", Shape::Number(Unit::Current), |view| Value::of(view.report().devices)),
    power("power.battery_life", TIME, |view| Value::of(view.report().battery_life)),
    power("power.charge", Shape::Number(Unit::Charge), |view| Value::of(view.report().charge)),
    power("power.since", TIME, |view| Value::of(view.supply().meter.started())),
];

type ResponseMeasure = Measure<fn(&ResponseState, Time) -> Value>;

const fn response(
    name: &'static str,
    shape: Shape,
    read: fn(&ResponseState, Time) -> Value,
) -> ResponseMeasure {
    Measure { name, shape, read }
}

pub(super) const RESPONSE: &[ResponseMeasure] = &[
    response("count", COUNT, |response, _| Value::of(response.times.count)),
    response("min", TIME, |response, _| Value::of(response.times.min)),
    response("max", TIME, |response, _| Value::of(response.times.max)),
    response("mean", TIME, |response, _| Value::of(response.times.mean())),
    response("open", TIME, |response, now| {
        Value::of(response.started.map_or(Time::ZERO, |started| now - started))
    }),
];
