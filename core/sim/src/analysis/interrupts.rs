//! Statistics of each interrupt level, and of the stretches with interrupts disabled.

use marc4_cpu::{LEVELS, Loss, Wait};
use marc4_sdk::{Ratio, Time};
use serde::{Deserialize, Serialize};

use super::latency::{EarlyWait, parts_of, total_of};
use super::spread::length_by_time;
use super::{Cause, Histogram, Latency, Spread};
use crate::chip::CycleClock;
use crate::{ChipView, Simulation};

/// How many of a level's worst latencies are kept.
const WORST_KEPT: usize = 5;

/// The causes of a lost request, as signals and reports name them.
pub const LOSS_NAMES: [&str; 4] = ["handler", "disabled", "higher", "burst"];

pub(crate) fn loss_index(loss: Loss) -> usize {
    match loss {
        Loss::OwnHandler => 0,
        Loss::Disabled(_) => 1,
        Loss::Higher(_) => 2,
        Loss::TooSoon => 3,
    }
}

/// The time that a level's requests have lost to one cause.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
struct CauseTimes {
    total: Time,
    max: Time,
}

/// Where interrupts were disabled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct Disabling {
    cycle: u64,
    offset: u16,
}

/// What has happened at one level.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LevelReport {
    /// The latencies of the requests that were acknowledged.
    pub latency: Spread,
    /// Their distribution.
    pub histogram: Histogram,
    /// The worst few, worst first and then earliest first.
    pub worst: Vec<Latency>,
    /// The lost requests, by the causes of [`LOSS_NAMES`].
    pub lost: [u64; 4],
    /// The handler's runs, each from the acknowledge to the end of `RTI`, less higher levels.
    pub handler: Spread,
    causes: [CauseTimes; 6],
    /// The cycles of the handler's present run, and of runs that a reset cut short.
    running_cycles: u64,
    abandoned: Time,
    /// The time of its present run before the clock last changed, which `running_cycles` leaves out.
    #[serde(default)]
    running_earlier: Time,
}

impl LevelReport {
    /// All its lost requests.
    pub fn total_lost(&self) -> u64 {
        self.lost.iter().fold(0, |total, &count| total.saturating_add(count))
    }

    /// Ends the handler's present run, and returns its length.
    #[inline(always)]
    fn end_run(&mut self, clock: &CycleClock) -> Time {
        std::mem::take(&mut self.running_earlier) + clock.span(std::mem::take(&mut self.running_cycles))
    }

    #[cold]
    fn keep_among_worst(&mut self, latency: Latency) {
        self.worst.insert(self.worst.partition_point(|other| other.total >= latency.total), latency);
        self.worst.truncate(WORST_KEPT);
    }

    /// The mean time that a request lost to `cause`.
    pub(crate) fn mean_of(&self, cause: Cause) -> Time {
        self.causes[cause as usize].total / self.latency.count.max(1)
    }

    /// The most time that a request lost to `cause`.
    pub(crate) fn max_of(&self, cause: Cause) -> Time {
        self.causes[cause as usize].max
    }
}

/// The stretches with interrupts disabled that one instruction began.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DisabledStretch {
    /// The instruction's ROM offset.
    pub offset: u16,
    /// The longest stretch.
    pub longest: Time,
    /// When that one began.
    pub began: Time,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct InterruptLog {
    levels: [LevelReport; LEVELS],
    active: u8,
    /// The cycle since which the highest active level has been running.
    since: u64,
    stretches: Vec<DisabledStretch>,
    /// Set while interrupts are disabled, other than by a reset.
    disabled: Option<Disabling>,
    /// When that was, if the clock has changed since.
    #[serde(default)]
    disabled_time: Option<Time>,
    /// The requests that were waiting when the clock last changed.
    #[serde(default)]
    early_waits: Vec<EarlyWait>,
    /// Whether the clock has ever changed, after which a count of cycles is no measure of time.
    #[serde(default)]
    clock_has_changed: bool,
}

impl InterruptLog {
    /// Gives the cycles up to `cycle` to the handler that has been running.
    #[inline(always)]
    fn charge(&mut self, cycle: u64) {
        if let Some(level) = self.active.checked_ilog2() {
            let running = &mut self.levels[level as usize].running_cycles;
            *running = running.saturating_add(cycle.saturating_sub(self.since));
        }
        self.since = cycle;
    }

    pub(crate) fn lose(&mut self, level: u8, loss: Loss) {
        let count = &mut self.levels[usize::from(level)].lost[loss_index(loss)];
        *count = count.saturating_add(1);
    }

    #[inline]
    pub(crate) fn acknowledge(&mut self, cycle: u64, offset: u16, wait: &Wait, clock: &CycleClock) {
        self.charge(cycle.saturating_sub(wait.acknowledge));
        self.active |= 1 << wait.level;
        self.since = cycle;
        let across_change = self.early_part_of(wait).map(|early| early.latency_of(wait, offset, clock));
        let parts = across_change.map_or_else(|| parts_of(wait, clock), |latency| latency.parts);
        let latency = total_of(parts);
        let report = &mut self.levels[usize::from(wait.level)];
        for (part, times) in parts.into_iter().zip(&mut report.causes) {
            if part > Time::ZERO {
                times.total += part;
                times.max = times.max.max(part);
            }
        }
        report.latency.add(latency);
        let cycles = cycle - wait.first_cycle + u64::from(wait.lead > 0);
        report.histogram.add(if self.clock_has_changed { length_by_time(latency) } else { cycles }, latency);
        if report.worst.get(WORST_KEPT - 1).is_none_or(|least| latency > least.total) {
            report.keep_among_worst(across_change.unwrap_or_else(|| Latency::of(wait, offset, clock)));
        }
    }

    #[inline(always)]
    fn early_part_of(&self, wait: &Wait) -> Option<&EarlyWait> {
        self.early_waits.iter().find(|early| early.is_start_of(wait))
    }

    /// The time that `wait` has taken, whatever the clock did meanwhile.
    pub(crate) fn latency_of(&self, wait: &Wait, offset: u16, clock: &CycleClock) -> Latency {
        match self.early_part_of(wait) {
            Some(early) => early.latency_of(wait, offset, clock),
            None => Latency::of(wait, offset, clock),
        }
    }

    /// Turns the cycles of whatever is under way into time, as `clock` is about to change. The
    /// `cycle` that is running at `now` then starts again.
    pub(crate) fn carry_over(&mut self, waiting: &[Wait], cycle: u64, now: Time, clock: &CycleClock) {
        let carried = |wait: &Wait| {
            let mut latency = self.latency_of(wait, 0, clock);
            let uncounted = now - latency.requested - latency.total;
            latency.add(Cause::Finishing, uncounted);
            EarlyWait { wait: *wait, latency, until: cycle }
        };
        self.early_waits = waiting.iter().filter(|wait| wait.first_cycle <= cycle).map(carried).collect();
        if let Some(disabling) = self.disabled {
            self.disabled_time.get_or_insert(clock.time_of(disabling.cycle));
        }
        self.charge(cycle);
        let is_first_change = !std::mem::replace(&mut self.clock_has_changed, true);
        for report in &mut self.levels {
            report.running_earlier = report.end_run(clock);
            if is_first_change {
                report.histogram.go_by_time();
            }
        }
    }

    /// Ends a handler, and returns how long it ran.
    #[inline]
    pub(crate) fn finish(&mut self, cycle: u64, level: u8, clock: &CycleClock) -> Time {
        self.charge(cycle);
        self.active &= !(1 << level);
        let report = &mut self.levels[usize::from(level)];
        let duration = report.end_run(clock);
        report.handler.add(duration);
        duration
    }

    #[inline]
    pub(crate) fn set_enabled(&mut self, cycle: u64, offset: u16, enabled: bool, clock: &CycleClock) {
        if let Some(stretch) = self.open_stretch(cycle, clock) {
            record(&mut self.stretches, stretch);
        }
        self.disabled = (!enabled).then_some(Disabling { cycle, offset });
        self.disabled_time = None;
    }

    #[inline(always)]
    fn open_stretch(&self, cycle: u64, clock: &CycleClock) -> Option<DisabledStretch> {
        let Disabling { cycle: since, offset } = self.disabled?;
        let began = self.disabled_time.unwrap_or_else(|| clock.time_of(since));
        Some(DisabledStretch { offset, longest: clock.time_of(cycle) - began, began })
    }

    /// A reset ends every handler without a return.
    pub(crate) fn abandon(&mut self, cycle: u64, clock: &CycleClock) {
        self.charge(cycle);
        self.set_enabled(cycle, 0, true, clock);
        self.active = 0;
        for report in &mut self.levels {
            let cut_short = report.end_run(clock);
            report.abandoned += cut_short;
        }
        self.early_waits.clear();
    }
}

fn record(stretches: &mut Vec<DisabledStretch>, stretch: DisabledStretch) {
    match stretches.iter_mut().find(|other| other.offset == stretch.offset) {
        Some(other) if other.longest < stretch.longest => *other = stretch,
        Some(_) => {}
        None => stretches.push(stretch),
    }
}

impl Simulation {
    /// What has happened at `level`; `None` without a core.
    pub fn level_report(&self, level: u8) -> Option<&LevelReport> {
        self.mcu()?.level_report(level)
    }

    /// How long the request of `level` that is yet to be acknowledged has waited; zero without one.
    pub fn waiting(&self, level: u8) -> Time {
        self.mcu().map_or(Time::ZERO, |chip| chip.waiting(level))
    }

    /// The share of all time so far that the handler of `level` has run for.
    pub fn load(&self, level: u8) -> Ratio {
        self.mcu().map_or(Ratio::ZERO, |chip| chip.load(level))
    }

    /// The longest stretch with interrupts disabled of each word that disables them, longest
    /// first. The stretch that a reset begins is left out; one that has not ended yet counts.
    pub fn disabled_stretches(&self) -> Vec<DisabledStretch> {
        self.mcu().map(ChipView::disabled_stretches).unwrap_or_default()
    }
}

impl<'a> ChipView<'a> {
    /// See [`Simulation::level_report`].
    pub fn level_report(self, level: u8) -> Option<&'a LevelReport> {
        self.chip.state.interrupts.levels.get(usize::from(level))
    }

    /// See [`Simulation::waiting`].
    pub fn waiting(self, level: u8) -> Time {
        let state = &self.chip.state;
        let Some(wait) = state.core.waiting(level) else { return Time::ZERO };
        self.simulation.now() - state.interrupts.latency_of(wait, 0, &state.clock).requested
    }

    /// How long the handler of `level` has run without returning, less higher levels.
    pub(crate) fn present_run(self, level: u8) -> Time {
        let Some(report) = self.level_report(level) else { return Time::ZERO };
        let log = &self.chip.state.interrupts;
        let is_running = log.active.checked_ilog2() == Some(u32::from(level));
        let uncharged = if is_running { self.core().cycles().saturating_sub(log.since) } else { 0 };
        report.running_earlier + self.span_of_cycles(report.running_cycles.saturating_add(uncharged))
    }

    /// See [`Simulation::load`].
    pub fn load(self, level: u8) -> Ratio {
        let ended =
            self.level_report(level).map_or(Time::ZERO, |report| report.handler.total + report.abandoned);
        Ratio::of(ended + self.present_run(level), self.simulation.now())
    }

    /// See [`Simulation::disabled_stretches`].
    pub fn disabled_stretches(self) -> Vec<DisabledStretch> {
        let state = &self.chip.state;
        let mut stretches = state.interrupts.stretches.clone();
        stretches.extend(state.interrupts.open_stretch(state.core.cycles(), &state.clock));
        stretches.sort_by_key(|stretch| (std::cmp::Reverse(stretch.longest), stretch.began));
        let word = |offset: u16| self.debug().word_name_at(offset).ok_or(offset);
        let mut seen = std::collections::BTreeSet::new();
        stretches.retain(|stretch| seen.insert(word(stretch.offset)));
        stretches
    }
}
