//! Plays a recording onto nets, and compares other nets with it.

pub(super) mod vacuity;

use marc4_sdk::Voltage;
use marc4_sim::{Input, Level, Simulation, Time, Value};

use super::Failure;
use crate::file::recording::{Channel, Transition};
use crate::plan::replay::{Compared, Replay};

/// Voltages that are this close agree.
const VOLTAGE_TOLERANCE: i64 = 1000;

/// How far a replay has got.
#[derive(Clone, Debug)]
pub(crate) struct Playhead {
    start: Time,
    next_drive: usize,
    /// The time of the last look, the compared nets' levels then, and their levels just before.
    instant: Time,
    levels: Vec<Level>,
    earlier_levels: Vec<Level>,
    clock_is_high: bool,
    has_sampled: bool,
}

impl Replay {
    pub(super) fn compares(&self) -> bool {
        !self.compared.is_empty()
    }

    pub(super) fn missed_every_sample(&self, playhead: &Playhead) -> bool {
        self.compares() && self.sample.is_some() && !playhead.has_sampled
    }

    pub(super) fn start(&self, simulation: &Simulation) -> Playhead {
        let now = simulation.now();
        let levels = self.levels(simulation).collect::<Vec<_>>();
        let clock_is_high = self.clock_is_high(simulation);
        Playhead {
            start: now,
            next_drive: 0,
            instant: now,
            earlier_levels: levels.clone(),
            levels,
            clock_is_high,
            has_sampled: false,
        }
    }

    /// Takes the drives that are due by `now`.
    pub(super) fn take_due(&self, playhead: &mut Playhead, now: Time) -> Vec<Input> {
        let due =
            self.drives[playhead.next_drive..].iter().take_while(|drive| playhead.start + drive.time <= now);
        let inputs: Vec<Input> =
            due.map(|drive| Input::Write(drive.net, Value::Level(drive.level))).collect();
        playhead.next_drive += inputs.len();
        inputs
    }

    /// When the next drive is due, or else when the recording ends.
    pub(super) fn next_time(&self, playhead: &Playhead) -> Time {
        playhead.start + self.drives.get(playhead.next_drive).map_or(self.duration, |drive| drive.time)
    }

    pub(super) fn releases(&self) -> Vec<Input> {
        self.driven.iter().map(|&net| Input::Write(net, Value::Level(Level::Floating))).collect()
    }

    fn levels(&self, simulation: &Simulation) -> impl Iterator<Item = Level> {
        self.compared.iter().map(|compared| simulation.level(compared.net).unwrap_or_default())
    }

    fn clock_is_high(&self, simulation: &Simulation) -> bool {
        self.sample
            .and_then(|edge| simulation.level(edge.clock))
            .is_some_and(|level| level.is_high(simulation.supply()))
    }

    /// Takes in the board's present levels, and returns the first disagreement since the last look.
    pub(super) fn compare(&self, playhead: &mut Playhead, simulation: &Simulation) -> Option<Failure> {
        let from = playhead.instant - playhead.start;
        let to = simulation.now() - playhead.start;
        if to > from {
            playhead.earlier_levels.clone_from(&playhead.levels);
            playhead.instant = simulation.now();
        }
        playhead.levels.clear();
        playhead.levels.extend(self.levels(simulation));
        let is_high = self.clock_is_high(simulation);
        let has_edge = playhead.clock_is_high != is_high;
        playhead.clock_is_high = is_high;
        let is_sample = self.sample.is_some_and(|edge| has_edge && is_high == edge.is_rising);
        playhead.has_sampled |= is_sample;
        if self.sample.is_some() && !is_sample {
            return None;
        }
        self.compared.iter().zip(&playhead.earlier_levels).find_map(|(compared, &level)| {
            let differs = |wanted: &Transition| !agrees(level, wanted.level, simulation.supply());
            let wanted = if is_sample {
                compared.level_before(to).map(|level| Transition { time: to, level }).filter(differs)?
            } else {
                self.firm_levels(&compared.channel, from, to).find(differs)?
            };
            let message =
                format!("net `{}` differs from the recording, {} into it", compared.name.name(), wanted.time);
            let failure = Failure::new(message, &compared.name, simulation)
                .with_values(wanted.level.to_string(), level.to_string());
            let signal = Some(format!("net.{}", compared.name.name().trim_start_matches("net.")));
            Some(Failure { time: playhead.start + wanted.time, signal, ..failure })
        })
    }

    /// The channel's levels between two times, leaving out the tolerance around each edge.
    fn firm_levels(&self, channel: &Channel, from: Time, to: Time) -> impl Iterator<Item = Transition> {
        let first = channel.partition_point(|change| change.time <= from).saturating_sub(1);
        (first..channel.len()).take_while(move |&index| channel[index].time < to).filter_map(move |index| {
            let change = channel[index];
            let firm_from = (change.time + self.tolerance).max(from);
            let firm_until = channel.get(index + 1).map_or(Time::MAX, |next| next.time - self.tolerance);
            (firm_from < firm_until.min(to)).then_some(Transition { time: firm_from, ..change })
        })
    }
}

impl Compared {
    /// The recorded level just before `time`.
    fn level_before(&self, time: Time) -> Option<Level> {
        let earlier = &self.channel[..self.channel.partition_point(|change| change.time < time)];
        earlier.last().map(|change| change.level)
    }
}

fn agrees(level: Level, wanted: Level, supply: Voltage) -> bool {
    match (level, wanted) {
        (_, Level::Contention) => true,
        (Level::Floating | Level::Contention, _) | (_, Level::Floating) => level == wanted,
        (_, Level::Volts(voltage)) => {
            (level.voltage(supply) - voltage).as_microvolts().saturating_abs() <= VOLTAGE_TOLERANCE
        }
        _ => level.is_high(supply) == wanted.is_high(supply),
    }
}
