//! Gathers changes at a recording's own times, and rounds them to the simulation's nanoseconds.

use marc4_files::Diagnostic;
use marc4_sim::{Level, Time};

use super::{Channel, Recording, Transition};
use crate::file::yaml::{Node, Result};

/// A time as the recording has it. No instrument or simulator has a finer step.
pub(super) type Attoseconds = u128;

pub(super) const SECOND: Attoseconds = 1_000_000_000 * NANOSECOND;
const NANOSECOND: Attoseconds = 1_000_000_000;

/// A time that a run can reach.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Stamp {
    exact: Attoseconds,
    rounded: Time,
}

impl Stamp {
    pub(super) fn new(exact: Attoseconds) -> Option<Self> {
        let nanos = i64::try_from(exact.checked_add(NANOSECOND / 2)? / NANOSECOND).ok()?;
        Some(Self { exact, rounded: Time::from_nanos(nanos as u64) })
    }
}

/// One wanted channel.
struct Track {
    name: String,
    changes: Channel,
    /// When it last changed.
    latest: Stamp,
}

pub(super) struct Timeline {
    tracks: Vec<Track>,
}

impl Timeline {
    pub(super) fn new(names: &[&Node]) -> Self {
        let track = |name: &&Node| Track {
            name: name.name().to_owned(),
            changes: Channel::new(),
            latest: Stamp::default(),
        };
        Self { tracks: names.iter().map(track).collect() }
    }

    /// Sets the level of the channel at `position`. Each channel's stamps must come in order, and of
    /// several levels at one stamp the last holds. A pulse that rounding would lose is refused.
    pub(super) fn set(&mut self, position: usize, stamp: Stamp, level: Level) -> Result<()> {
        let track = &mut self.tracks[position];
        if last_level(&track.changes) == level {
            return Ok(());
        }
        let replaced = track.changes.pop_if(|change| change.time == stamp.rounded);
        let before = last_level(&track.changes);
        if track.latest != stamp && replaced.is_some_and(|brief| is_pulse(before, brief.level, level)) {
            let message = format!(
                "`{}` has a pulse of under 1ns, {} into the recording, which cannot be replayed",
                track.name, stamp.rounded
            );
            return Err(Diagnostic::error(message).help(
                "time moves in steps of 1ns: correct the recording's timescale, or remove the glitch",
            ));
        }
        track.latest = stamp;
        if before != level {
            track.changes.push(Transition { time: stamp.rounded, level });
        }
        Ok(())
    }

    pub(super) fn finish(self, end: Stamp) -> Recording {
        let channels = self.tracks.into_iter().map(|track| track.changes).collect();
        Recording { channels, duration: end.rounded }
    }
}

/// Whether leaving out `brief` would lose edges. A channel that settles after being unknown, a step
/// on the way to another level, and a point on an analog curve lose none.
fn is_pulse(before: Level, brief: Level, after: Level) -> bool {
    match brief {
        _ if before == Level::Contention => false,
        Level::Low | Level::High => true,
        Level::Floating => before == after,
        Level::Volts(_) | Level::Contention => false,
    }
}

fn last_level(changes: &Channel) -> Level {
    changes.last().map_or(Level::Contention, |change| change.level)
}
