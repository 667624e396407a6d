//! Reads a `replay` step and its recording.

use std::path::PathBuf;

use marc4_sdk::Drive;
use marc4_sdk::declaration::Protocol;
use marc4_sim::{Level, Signal, Simulation, Time};

use super::steps::find_net;
use crate::file::format;
use crate::file::recording;
use crate::file::yaml::{Node, Result};
use crate::plan::replay::{Compared, Replay, SampleEdge, TimedDrive};
use crate::plan::values::clock_of;

pub(super) fn read(node: &Node, simulation: &Simulation, files: &mut Vec<PathBuf>) -> Result<Replay> {
    node.check_keys(format::names(format::REPLAY))?;
    let drive = node.optional("drive", Node::entries)?.unwrap_or_default();
    let compare = node.optional("compare", Node::entries)?.unwrap_or_default();
    let file = node.require("file")?;
    files.push(file.path()?);
    let names: Vec<&Node> = drive.iter().chain(compare).map(|(_, channel)| channel).collect();
    let recording = recording::read(file, &names)?;
    let mut channels = recording.channels.into_iter();

    let mut drives = Vec::new();
    let mut driven = Vec::new();
    for ((name, _), channel) in drive.iter().zip(channels.by_ref()) {
        let net = find_net(name, simulation)?;
        if !simulation.is_writable(net) {
            return Err(name.error(format!("`{}` cannot be driven", name.name())));
        }
        let is_open_drain = is_i2c_line(net, simulation) && is_pulled_up(net, simulation);
        let is_air = simulation.antennas().contains(&net);
        let to_drive = |level: Level| match level {
            // What the recording does not know, it does not drive.
            Level::Contention => Level::Floating,
            Level::High if is_open_drain => Level::Floating,
            // A recorded silence does not stop a transmitter.
            Level::Low if is_air => Level::Floating,
            level => level,
        };
        for change in channel {
            drives.push(TimedDrive { time: change.time, net, level: to_drive(change.level) });
        }
        driven.push(net);
    }
    drives.sort_by_key(|drive| drive.time);
    let mut compared = Vec::new();
    for ((name, _), channel) in compare.iter().zip(channels) {
        compared.push(Compared { name: name.clone(), net: find_net(name, simulation)?, channel });
    }
    Ok(Replay {
        drives,
        driven,
        compared,
        sample: node.optional("sample", |sample| read_sample(sample, simulation))?,
        tolerance: node
            .optional("tolerance", |time| time.number(Time::ZERO..=Time::MAX, clock_of(simulation)))?
            .unwrap_or_default(),
        duration: recording.duration,
    })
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

fn read_sample(sample: &Node, simulation: &Simulation) -> Result<SampleEdge> {
    sample.check_keys(format::names(format::SAMPLE))?;
    let [(edge, net)] = sample.entries()? else {
        return Err(sample.error("`sample` takes one of `rising` and `falling`"));
    };
    Ok(SampleEdge { clock: find_net(net, simulation)?, is_rising: edge.name() == "rising" })
}
