//! Plays a recording onto nets, and compares other nets with it.

pub(super) mod vacuity;

use std::path::PathBuf;

use marc4_sdk::declaration::Protocol;
use marc4_sdk::{Drive, Voltage};
use marc4_sim::{Input, Level, Signal, Simulation, Time, Value};

use super::Failure;
use crate::format;
use crate::load::steps::find_net;
use crate::recording::{self, Channel};
use crate::values::clock_of;
use crate::yaml::{Node, Result};

/// Voltages that are this close agree.
const VOLTAGE_TOLERANCE: i64 = 1000;

pub(crate) struct Replay {
    /// What to drive, in time order.
    drives: Vec<(Time, Signal, Level)>,
    driven: Vec<Signal>,
    compared: Vec<Compared>,
    /// The net to sample on, and the level that it goes to.
    sample: Option<(Signal, bool)>,
    tolerance: Time,
    duration: Time,
}

struct Compared {
    name: Node,
    net: Signal,
    channel: Channel,
}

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
    pub(crate) fn read(node: &Node, simulation: &Simulation, files: &mut Vec<PathBuf>) -> Result<Self> {
        node.check_keys(format::names(format::REPLAY))?;
        let [drive, compare] =
            ["drive", "compare"].map(|key| node.optional(key, Node::entries).map(Option::unwrap_or_default));
        let (drive, compare, file) = (drive?, compare?, node.require("file")?);
        files.push(file.path()?);
        let names: Vec<&Node> = drive.iter().chain(compare).map(|(_, channel)| channel).collect();
        let recording = recording::read(file, &names)?;
        let mut channels = recording.channels.into_iter();

        let (mut drives, mut driven) = (Vec::new(), Vec::new());
        for ((name, _), channel) in drive.iter().zip(channels.by_ref()) {
            let net = find_net(name, simulation)?;
            if !simulation.is_writable(net) {
                return Err(name.error(format!("`{}` cannot be driven", name.name())));
            }
            let is_open_drain = is_i2c_line(net, simulation) && is_pulled_up(net, simulation);
            let to_drive = |level: Level| match level {
                // What the recording does not know, it does not drive.
                Level::Contention => Level::Floating,
                Level::High if is_open_drain => Level::Floating,
                level => level,
            };
            drives.extend(channel.into_iter().map(|(time, level)| (time, net, to_drive(level))));
            driven.push(net);
        }
        drives.sort_by_key(|(time, ..)| *time);
        let pair = |((name, _), channel): (&(Node, Node), Channel)| {
            Ok(Compared { name: name.clone(), net: find_net(name, simulation)?, channel })
        };
        Ok(Self {
            drives,
            driven,
            compared: compare.iter().zip(channels).map(pair).collect::<Result<_>>()?,
            sample: node.optional("sample", |sample| read_sample(sample, simulation))?,
            tolerance: node
                .optional("tolerance", |time| time.number(Time::ZERO..=Time::MAX, clock_of(simulation)))?
                .unwrap_or_default(),
            duration: recording.duration,
        })
    }

    pub(crate) fn duration(&self) -> Time {
        self.duration
    }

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

/// Whether a device has its I2C clock or data on `net`. Nothing drives such a line high.
fn is_i2c_line(net: Signal, simulation: &Simulation) -> bool {
    simulation.devices().any(|device| {
        device.declaration().protocols.iter().any(|protocol| match *protocol {
            Protocol::I2c { scl, sda } => device.net(scl) == Some(net) || device.net(sda) == Some(net),
            _ => false,
        })
    })
}

/// Whether the board brings `net` high by itself. If not, the recording has to stand in for the pull-up.
fn is_pulled_up(net: Signal, simulation: &Simulation) -> bool {
    let has_resistor =
        simulation.board().nets.iter().any(|(name, pull)| {
            *pull == Drive::PullUp && simulation.signal(&format!("net.{name}")) == Ok(net)
        });
    has_resistor || simulation.level(net) == Some(Level::High)
}

fn read_sample(sample: &Node, simulation: &Simulation) -> Result<(Signal, bool)> {
    sample.check_keys(format::names(format::SAMPLE))?;
    let [(edge, net)] = sample.entries()? else {
        return Err(sample.error("`sample` takes one of `rising` and `falling`"));
    };
    Ok((find_net(net, simulation)?, edge.name() == "rising"))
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
