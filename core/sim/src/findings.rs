//! Things that silicon would suffer in silence.

use std::collections::BTreeMap;

use marc4_sdk::Time;
use serde::{Deserialize, Serialize};

use crate::ChipId;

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

impl Finding {
    /// The chip that it is about, on a board whose chips have names.
    #[doc(hidden)]
    pub fn chip(&self) -> Option<ChipId> {
        self.identity.chip
    }
}

/// What makes a finding a repeat of another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Identity {
    pub(crate) kind: usize,
    /// The device, net, port, level or instruction that it is about.
    pub(crate) subject: usize,
    /// Only on a board whose chips have names.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) chip: Option<ChipId>,
}

impl Identity {
    pub(crate) fn new(kind: usize, subject: usize) -> Self {
        Self { kind, subject, chip: None }
    }

    pub(crate) fn of(kind: Kind, subject: usize) -> Self {
        Self::new(kind as usize, subject)
    }

    pub(crate) fn of_unmapped_port(port: u8, is_write: bool) -> Self {
        Self::of(Kind::UnmappedPort, usize::from(port) + if is_write { 16 } else { 0 })
    }
}

/// How many findings of one kind there have been.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct KindCount {
    pub(crate) name: String,
    pub(crate) count: u64,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Findings {
    pub(crate) kinds: Vec<KindCount>,
    pub(crate) listed: Vec<Finding>,
    /// The counts of each chip that has a name, by kind.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    by_chip: Vec<BTreeMap<String, u64>>,
}

impl Default for Findings {
    fn default() -> Self {
        let kinds = KIND_NAMES.iter().map(|name| KindCount { name: (*name).to_owned(), count: 0 }).collect();
        Self { kinds, listed: Vec::new(), by_chip: Vec::new() }
    }
}

impl Findings {
    /// The position of the kind of this name, in which `-` and `_` are the same.
    pub(crate) fn kind(&self, name: &str) -> Option<usize> {
        self.kinds.iter().position(|kind| kind.name == name.replace('-', "_"))
    }

    pub(crate) fn add_kind(&mut self, name: &str) -> usize {
        self.kind(name).unwrap_or_else(|| {
            self.kinds.push(KindCount { name: name.replace('-', "_"), count: 0 });
            self.kinds.len() - 1
        })
    }

    pub(crate) fn total(&self) -> u64 {
        self.kinds.iter().fold(0, |total, kind| total.saturating_add(kind.count))
    }

    /// How many findings `chip` has had: of one kind, or of all.
    pub(crate) fn count_of(&self, chip: ChipId, kind: Option<usize>) -> Option<u64> {
        let Some(counts) = self.by_chip.get(chip.index()) else { return Some(0) };
        Some(match kind {
            Some(kind) => counts.get(&self.kinds.get(kind)?.name).copied().unwrap_or(0),
            None => counts.values().fold(0, |total, &count| total.saturating_add(count)),
        })
    }

    /// Counts a finding, and returns its position if it is listed.
    pub(crate) fn raise(
        &mut self,
        identity: Identity,
        time: Time,
        offset: Option<u16>,
        cause: impl FnOnce() -> String,
    ) -> Option<usize> {
        let KindCount { name: kind, count } = &mut self.kinds[identity.kind];
        *count = count.saturating_add(1);
        if let Some(chip) = identity.chip {
            self.by_chip.resize_with(self.by_chip.len().max(chip.index() + 1), BTreeMap::new);
            let count = self.by_chip[chip.index()].entry(kind.clone()).or_default();
            *count = count.saturating_add(1);
        }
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
        for kind in &mut self.kinds {
            kind.count = 0;
        }
        for KindCount { name, count } in &saved.kinds {
            let kind = self.add_kind(name);
            self.kinds[kind].count = *count;
        }
        self.listed.clone_from(&saved.listed);
        self.by_chip.clone_from(&saved.by_chip);
        for index in 0..self.listed.len() {
            let kind = self.add_kind(&self.listed[index].kind.clone());
            let Finding { identity, cause, .. } = &mut self.listed[index];
            identity.kind = kind;
            // A snapshot may come from a release that did not tell `IN` from `OUT`.
            if kind == Kind::UnmappedPort as usize {
                let port = identity.subject as u8 & 0xF;
                identity.subject = Identity::of_unmapped_port(port, cause.starts_with("OUT")).subject;
            }
        }
    }
}
