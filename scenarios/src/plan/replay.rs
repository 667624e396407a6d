//! A `replay` step: what a recording drives, and what is compared with it.

use marc4_sim::{Level, Signal, Time};

use crate::file::recording::Channel;
use crate::file::yaml::Node;

pub(crate) struct Replay {
    /// What to drive, in time order.
    pub(crate) drives: Vec<(Time, Signal, Level)>,
    pub(crate) driven: Vec<Signal>,
    pub(crate) compared: Vec<Compared>,
    /// The net to sample on, and the level that it goes to.
    pub(crate) sample: Option<(Signal, bool)>,
    pub(crate) tolerance: Time,
    pub(crate) duration: Time,
}

pub(crate) struct Compared {
    pub(crate) name: Node,
    pub(crate) net: Signal,
    pub(crate) channel: Channel,
}
