//! Plays a recording onto nets, and compares other nets with it.

pub(super) mod vacuity;

use marc4_sdk::Voltage;
use marc4_sim::{Input, Level, Simulation, Time, Value};

use super::Failure;
use crate::file::recording::Channel;
use crate::plan::replay::Replay;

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
        let (now, levels) = (simulation.now(), self.levels(simulation).collect::<Vec<_>>());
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
            self.drives[playhead.next_drive..].iter().take_while(|(time, ..)| playhead.start + *time <= now);
        let inputs: Vec<Input> = due.map(|&(_, net, level)| Input::Write(net, Value::Level(level))).collect();
        playhead.next_drive += inputs.len();
        inputs
    }

    /// When the next drive is due, or else when the recording ends.
    pub(super) fn next_time(&self, playhead: &Playhead) -> Time {
        playhead.start + self.drives.get(playhead.next_drive).map_or(self.duration, |(time, ..)| *time)
    }

    pub(super) fn releases(&self) -> Vec<Input> {
        self.driven.iter().map(|&net| Input::Write(net, Value::Level(Level::Floating))).collect()
    }

    fn levels(&self, simulation: &Simulation) -> impl Iterator<Item = Level> {
        self.compared.iter().map(|compared| simulation.level(compared.net).unwrap_or_default())
    }

    fn clock_is_high(&self, simulation: &Simulation) -> bool {
        self.sample
            .and_then(|(net, _)| simulation.level(net))
            .is_some_and(|level| level.is_high(simulation.supply()))
    }

    /// Takes in the board's present levels, and returns the first disagreement since the last look.
    pub(super) fn compare(&self, playhead: &mut Playhead, simulation: &Simulation) -> Option<Failure> {
        let (from, to) = (playhead.instant - playhead.start, simulation.now() - playhead.start);
        if to > from {
            playhead.earlier_levels.clone_from(&playhead.levels);
            playhead.instant = simulation.now();
        }
        playhead.levels.clear();
        playhead.levels.extend(self.levels(simulation));
        let is_high = self.clock_is_high(simulation);
        let clocked = std::mem::replace(&mut playhead.clock_is_high, is_high) != is_high;
        let samples = self.sample.is_some_and(|(_, edge)| clocked && is_high == edge);
        playhead.has_sampled |= samples;
        self.compared.iter().zip(&playhead.earlier_levels).find_map(|(compared, &level)| {
            let differs = |wanted: Level| !agrees(level, wanted, simulation.supply());
            let (time, wanted) = match self.sample {
                Some(_) if samples => {
                    let (_, wanted) = compared.channel
                        [compared.channel.partition_point(|(time, _)| *time < to).checked_sub(1)?];
                    differs(wanted).then_some((to, wanted))?
                }
                Some(_) => return None,
                None => self.firm_levels(&compared.channel, from, to).find(|&(_, wanted)| differs(wanted))?,
            };
            let message =
                format!("net `{}` differs from the recording, {time} into it", compared.name.name());
            let failure = Failure::new(message, &compared.name, simulation)
                .with_values(wanted.to_string(), level.to_string());
            Some(Failure { time: playhead.start + time, ..failure })
        })
    }

    /// The channel's levels between two times, leaving out the tolerance around each edge.
    fn firm_levels(&self, channel: &Channel, from: Time, to: Time) -> impl Iterator<Item = (Time, Level)> {
        let first = channel.partition_point(|(time, _)| *time <= from).saturating_sub(1);
        (first..channel.len()).take_while(move |&index| channel[index].0 < to).filter_map(move |index| {
            let (begins, level) = channel[index];
            let ends = channel.get(index + 1).map_or(Time::MAX, |(next, _)| *next - self.tolerance);
            let firm_from = (begins + self.tolerance).max(from);
            (firm_from < ends.min(to)).then_some((firm_from, level))
        })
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
