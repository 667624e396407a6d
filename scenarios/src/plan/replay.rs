//! A `replay` step: what a recording drives, and what is compared with it.

use marc4_sim::{Level, Signal, Time};

use crate::file::recording::Channel;
use crate::file::yaml::Node;

pub(crate) struct Replay {
    /// What to drive, in time order.
    pub(crate) drives: Vec<TimedDrive>,
    pub(crate) driven: Vec<Signal>,
    pub(crate) compared: Vec<Compared>,
    /// When to compare; without it, throughout.
    pub(crate) sample: Option<SampleEdge>,
    pub(crate) tolerance: Time,
    pub(crate) duration: Time,
}

pub(crate) struct TimedDrive {
    /// From the start of the recording.
    pub(crate) time: Time,
    pub(crate) net: Signal,
    pub(crate) level: Level,
}

#[derive(Clone, Copy)]
pub(crate) struct SampleEdge {
    pub(crate) clock: Signal,
    pub(crate) is_rising: bool,
}

/// A net and the channel that it must agree with.
pub(crate) struct Compared {
    pub(crate) name: Node,
    pub(crate) net: Signal,
    pub(crate) channel: Channel,
}
