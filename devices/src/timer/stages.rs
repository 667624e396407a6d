//! How the registers join Timer 2's clock sources and stages.

use serde::{Deserialize, Serialize};

use super::counter::{Counter, Divider};
use super::registers::*;

/// In the order of CS.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Source {
    System,
    Cascade,
    Crystal,
    Input,
}

/// The clock edge that brings the next match or overflow.
pub(super) struct NextEvent {
    pub(super) source: Source,
    pub(super) edge: u64,
}

/// The edges that each [`Source`] has made.
pub(super) type Edges = [u64; 4];

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Stages {
    settings: [u8; 7],
    divider: Divider,
    prescaler: Divider,
    pub(super) counter: Counter,
    /// The edges that have been counted.
    seen: Edges,
}

impl Stages {
    pub(super) fn new(seen: Edges) -> Self {
        let mut stages = Self { settings: AT_RESET, seen, ..Self::default() };
        stages.set(T2C, 0);
        stages
    }

    pub(super) fn get(&self, register: u8) -> u8 {
        self.settings[usize::from(register)]
    }

    pub(super) fn has(&self, register: u8, bits: u8) -> bool {
        self.get(register) & bits != 0
    }

    fn mode(&self) -> u8 {
        self.get(T2M1) & 3
    }

    /// The 8-bit stage and the 4-bit stage as one number.
    pub(super) fn count(&self) -> u64 {
        if self.counter.size == 4096 {
            self.counter.value
        } else {
            self.counter.value << 4 | self.prescaler.value
        }
    }

    pub(super) fn set(&mut self, register: u8, value: u8) {
        let was_running = self.has(T2C, RUN);
        let mut count = self.count();
        self.settings[usize::from(register)] = value;
        if !self.has(T2C, RUN) {
            count = 0;
            self.divider.value = 0;
            self.counter.matched = false;
        } else if !was_running && self.has(T2C, FLIP_AT_START) {
            self.counter.output = !self.counter.output;
        }
        let low = u64::from(self.get(T2CO1));
        let high = u64::from(self.get(T2CO2));
        self.divider.top = 3 - u64::from(self.get(T2M1) >> 2);
        self.divider.value = self.divider.value.min(self.divider.top);
        self.prescaler = Divider { value: count & 0xF, top: low };
        if self.mode() == TWELVE_BITS {
            self.counter.value = count;
            self.counter.size = 4096;
            self.counter.compare = high << 4 | low;
        } else {
            self.counter.value = count >> 4;
            self.counter.size = 256;
            self.counter.compare = high;
        }
        self.counter.pwm = self.has(T2M2, PWM);
        self.counter.clears_on_match = self.has(T2CM, CLEAR_ON_MATCH) && !self.counter.pwm;
        self.counter.flips_on = self.get(T2CM) >> 2;
    }

    /// What CS has chosen.
    fn chosen(&self) -> Source {
        [Source::System, Source::Cascade, Source::Crystal, Source::Input][usize::from(self.get(T2C) >> 2)]
    }

    /// What the counter is clocked from in the end.
    fn source(&self) -> Source {
        match self.mode() {
            TWELVE_BITS | PRESCALED => self.chosen(),
            _ if self.has(T2M2, COUNT_PIN) => Source::Input,
            _ => Source::System,
        }
    }

    pub(super) fn counts(&self, source: Source) -> bool {
        self.has(T2C, RUN)
            && (self.source() == source || self.mode() == BOTH_APART && self.chosen() == source)
    }

    /// Counts up to `edges`, and returns the events that there were.
    pub(super) fn catch_up(&mut self, edges: Edges) -> u8 {
        let seen = std::mem::replace(&mut self.seen, edges);
        let new = |source: Source| edges[source as usize] - seen[source as usize];
        if !self.has(T2C, RUN) {
            return 0;
        }
        let chosen = new(self.chosen());
        let direct = new(self.source());
        let clocks = match self.mode() {
            TWELVE_BITS => self.divider.count(chosen),
            PRESCALED => self.prescaler.count(self.divider.count(chosen)),
            BOTH_APART => {
                self.prescaler.count(self.divider.count(chosen));
                direct
            }
            _ => direct,
        };
        self.counter.count(clocks)
    }

    pub(super) fn next_event(&self) -> NextEvent {
        let clocks = self.counter.clocks_to_event();
        let edges = match self.mode() {
            TWELVE_BITS => self.divider.clocks_for(clocks),
            PRESCALED => self.divider.clocks_for(self.prescaler.clocks_for(clocks)),
            _ => clocks,
        };
        let source = self.source();
        NextEvent { source, edge: self.seen[source as usize] + edges }
    }

    /// The event that interrupts, or 0.
    pub(super) fn interrupts_on(&self) -> u8 {
        if self.has(T2CM, INTERRUPT) { self.counter.interrupting_event() } else { 0 }
    }
}
