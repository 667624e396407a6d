//! Things that silicon would suffer in silence.

use marc4_sdk::Time;
use serde::{Deserialize, Serialize};

/// Further findings are counted by kind but not listed, so that memory stays bounded.
const MAX_LISTED: usize = 200;

/// The kinds that the simulator raises itself. Devices add their own.
#[derive(Clone, Copy)]
pub(crate) enum Kind {
    StackOverflow,
    StackUnderflow,
    UnwrittenRam,
    Filler,
    IllegalOpcode,
    SleepSkipped,
    LostInterrupt,
    UnmappedPort,
    Contention,
    BrokenLimit,
    BrokenSpacing,
    BrokenClock,
}

const KIND_NAMES: [&str; 12] = [
    "stack_overflow",
    "stack_underflow",
    "unwritten_ram",
    "filler",
    "illegal_opcode",
    "sleep_skipped",
    "lost_interrupt",
    "unmapped_port",
    "contention",
    "broken_limit",
    "broken_spacing",
    "broken_clock",
];

/// One finding, with its repeats.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Finding {
    /// What follows `findings.` in the name of its counter.
    pub kind: String,
    /// What happened the first time.
    pub cause: String,
    /// When it first happened.
    pub time: Time,
    /// The ROM offset that the core was at, unless it was asleep or absent.
    pub offset: Option<u16>,
    /// How many times it has happened.
    pub count: u64,
    identity: Identity,
}

/// What makes a finding a repeat of another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Identity {
    pub(crate) kind: usize,
    /// The device, net, port, level or instruction that it is about.
    pub(crate) subject: usize,
}

impl Identity {
    pub(crate) fn of(kind: Kind, subject: usize) -> Self {
        Self { kind: kind as usize, subject }
    }

    pub(crate) fn of_unmapped_port(port: u8, is_write: bool) -> Self {
        Self::of(Kind::UnmappedPort, usize::from(port) + if is_write { 16 } else { 0 })
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Findings {
    /// Each kind's name and count.
    pub(crate) kinds: Vec<(String, u64)>,
    pub(crate) listed: Vec<Finding>,
}

impl Default for Findings {
    fn default() -> Self {
        Self { kinds: KIND_NAMES.iter().map(|name| ((*name).to_owned(), 0)).collect(), listed: Vec::new() }
    }
}

impl Findings {
    /// The position of the kind of this name, in which `-` and `_` are the same.
    pub(crate) fn kind(&self, name: &str) -> Option<usize> {
        self.kinds.iter().position(|(kind, _)| *kind == name.replace('-', "_"))
    }

    pub(crate) fn add_kind(&mut self, name: &str) -> usize {
        self.kind(name).unwrap_or_else(|| {
            self.kinds.push((name.replace('-', "_"), 0));
            self.kinds.len() - 1
        })
    }

    pub(crate) fn total(&self) -> u64 {
        self.kinds.iter().fold(0, |total, (_, count)| total.saturating_add(*count))
    }

    /// Counts a finding, and returns its position if it is listed.
    pub(crate) fn raise(
        &mut self,
        identity: Identity,
        time: Time,
        offset: Option<u16>,
        cause: impl FnOnce() -> String,
    ) -> Option<usize> {
        let (kind, count) = &mut self.kinds[identity.kind];
        *count = count.saturating_add(1);
        if let Some(position) = self.listed.iter().position(|finding| finding.identity == identity) {
            self.listed[position].count = self.listed[position].count.saturating_add(1);
            return Some(position);
        }
        (self.listed.len() < MAX_LISTED).then(|| {
            self.listed.push(Finding {
                kind: kind.clone(),
                cause: cause(),
                time,
                offset,
                count: 1,
                identity,
            });
            self.listed.len() - 1
        })
    }

    /// Takes on saved findings. Kinds are matched by name, as a later release may know more of them.
    pub(crate) fn restore(&mut self, saved: &Self) {
        self.kinds.iter_mut().for_each(|(_, count)| *count = 0);
        for (name, count) in &saved.kinds {
            let kind = self.add_kind(name);
            self.kinds[kind].1 = *count;
        }
        self.listed.clone_from(&saved.listed);
        for index in 0..self.listed.len() {
            let kind = self.add_kind(&self.listed[index].kind.clone());
            let Finding { identity, cause, .. } = &mut self.listed[index];
            identity.kind = kind;
            // A snapshot may come from a release that did not tell `IN` from `OUT`.
            if kind == Kind::UnmappedPort as usize {
                *identity =
                    Identity::of_unmapped_port(identity.subject as u8 & 0xF, cause.starts_with("OUT"));
            }
        }
    }
}
