//! What can be told about a linked image without running it.
//!
//! `graph` finds the code, and `explore` follows the values through it. On those two stand the
//! disassembler, the [`Survey`] of a dump, and the [`Bounds`] on time.

mod bounds;
mod entries;
mod explore;
pub(crate) mod graph;
mod join;
mod latency;
mod limits;
mod ports;
mod reason;
mod scopes;
mod state;
mod survey;
mod timing;
mod value;

use marc4_cpu::{DebugInfo, LEVELS, Rom, check_sum, vector};

pub use bounds::{Bound, Bounds, LevelBounds, PathStep, Stated, WordBound};
pub use entries::{EntryPoint, StackDepths};
pub use latency::{LatencyBound, LatencyParts};
pub use limits::{LIMIT_MARK, Limit};
pub use ports::{Direction, PortUse, Register, RegisterMap, Route};
pub use reason::{Reason, Unbounded};
pub use scopes::Loop;
pub use survey::Survey;

use self::graph::FlowGraph;

/// An image, and what else is known about it.
#[derive(Clone, Copy)]
pub struct Image<'a> {
    /// Its bytes.
    pub rom: &'a Rom,
    /// The port of the bank register, which matters only over 4 KB.
    pub bank_port: u8,
    /// Its words and lines, which may be none.
    pub debug: &'a DebugInfo,
}

impl Image<'_> {
    /// The graph, with every word that is known by name, and the levels that have handlers.
    fn graph(self) -> (FlowGraph, Vec<u8>) {
        let mut graph = FlowGraph::new(self.rom, self.bank_port);
        let found = graph.handlers();
        let has_handler = |&level: &u8| {
            let is_named =
                self.debug.words.iter().any(|word| word.name.eq_ignore_ascii_case(&format!("INT{level}")));
            let is_inside_word =
                self.debug.word_at(vector(level)).is_some_and(|word| word.offsets.start != vector(level));
            is_named || (found.contains(&level) && !is_inside_word)
        };
        let levels: Vec<u8> = (0..LEVELS as u8).filter(has_handler).collect();
        for &level in &levels {
            graph.add_handler(level);
        }
        for word in &self.debug.words {
            graph.add_code(word.offsets.start);
        }
        (graph, levels)
    }

    /// Its loops, by the offsets of their branches.
    pub fn loops(self) -> Vec<Loop> {
        self.graph().0.loops().collect()
    }
}

/// The last two bytes of an image, and what they should be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CheckSum {
    /// The last two bytes.
    pub stored: [u8; 2],
    /// What the others give.
    pub computed: [u8; 2],
}

impl CheckSum {
    /// That of `rom`, unless it is too short to have one.
    pub fn of(rom: &Rom) -> Option<Self> {
        let (body, &stored) = rom.bytes().split_last_chunk()?;
        Some(Self { stored, computed: check_sum(body) })
    }

    /// Whether the two agree.
    pub fn holds(self) -> bool {
        self.stored == self.computed
    }
}

impl std::fmt::Display for CheckSum {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [a, b] = self.stored;
        let [c, d] = self.computed;
        match self.holds() {
            true => write!(f, "{a:02X} {b:02X}"),
            false => write!(f, "the last two bytes are {a:02X} {b:02X}, and the others give {c:02X} {d:02X}"),
        }
    }
}
