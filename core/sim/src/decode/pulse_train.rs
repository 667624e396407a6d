//! Cuts the edges of one line into frames, and finds its idle level.
//!
//! A frame is over when the line has held a level for longer than any in a frame, and that level is
//! the idle one. Only then are its bits read, so no guess has to be made at its start.

use marc4_sdk::Time;
use serde::{Deserialize, Serialize};

use super::line_code::{self, LineFormat};
use super::lines::{Change, Line, Lines};
use super::transcript::{MOST_SYMBOLS, Transcript};

const LINE: Line = Line(0);
/// Two for each bit of the longest frame that is kept.
const MOST_EDGES: usize = 16 * MOST_SYMBOLS;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct PulseTrain {
    format: LineFormat,
    idle: bool,
    level: bool,
    /// The edges since the line last rested.
    edges: Vec<Time>,
    /// Whether the first of them only began to drive the line.
    began_floating: bool,
}

impl PulseTrain {
    pub(super) fn new(format: LineFormat, lines: Lines) -> Self {
        let idle = format.idle.or(lines.level(LINE)).unwrap_or(false);
        let level = lines.level(LINE).unwrap_or(idle);
        Self { format, idle, level, edges: Vec::new(), began_floating: false }
    }

    #[inline]
    pub(super) fn change(&mut self, change: Change, transcript: &mut Transcript) {
        let level = change.after.level(LINE).unwrap_or(self.idle);
        if level == self.level {
            return;
        }
        if self.edges.len() >= MOST_EDGES {
            transcript.begin(self.edges[0]);
            transcript.fail(format!("no pause in {MOST_EDGES} edges"));
            transcript.finish(change.now);
            self.edges.clear();
        }
        self.level = level;
        match self.edges.last() {
            Some(&latest) if change.now - latest <= self.format.glitch => _ = self.edges.pop(),
            Some(_) => self.edges.push(change.now),
            None => {
                self.began_floating = change.before.level(LINE).is_none();
                self.edges.push(change.now);
            }
        }
    }

    #[inline]
    pub(super) fn deadline(&self) -> Option<Time> {
        let latest = *self.edges.last()?;
        // A leader holds the line for longer than the gap, and may pause for longer too.
        let is_in_leader = self.level != self.idle
            || matches!(self.edges[..], [start, end] if self.format.is_leader(end - start));
        Some(latest + if is_in_leader { self.format.longest_leader() } else { self.format.gap })
    }

    pub(super) fn finish(&mut self, transcript: &mut Transcript) {
        self.idle = self.format.idle.unwrap_or(self.level);
        let mut edges = &self.edges[..];
        let mut first_level = self.level == (edges.len() % 2 == 1);
        let leads_to_rest = self.began_floating || self.format.counts_pulses();
        if first_level == self.idle && leads_to_rest && !edges.is_empty() {
            edges = &edges[1..];
            first_level = !first_level;
        }
        // One edge alone is a new idle level.
        if edges.len() > 1 {
            line_code::read(&self.format, edges, first_level, transcript);
        }
        self.edges.clear();
    }
}
