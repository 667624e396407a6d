//! 1-Wire at standard speed. The length of each low pulse tells what it is.

use marc4_sdk::Time;
use serde::{Deserialize, Serialize};

use super::Meaning;
use super::lines::{Change, Line};
use super::transcript::{Bit, Transcript};

const LINE: Line = Line(0);

const SHORTEST_ZERO: Time = Time::from_micros(15);
const LONGEST_SLOT: Time = Time::from_micros(120);
/// A reset is at least 480 us. This leaves room for a clock that is a tenth fast.
const SHORTEST_RESET: Time = Time::from_micros(430);
/// A presence pulse begins within 60 us of the end of the reset.
const LATEST_PRESENCE: Time = Time::from_micros(75);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct OneWire {
    gap: Time,
    /// When the line fell, while it is low.
    fell: Option<Time>,
    /// When it last rose, while a transfer is under way.
    rose: Option<Time>,
    awaits_presence: bool,
    byte: Vec<Bit>,
}

impl OneWire {
    pub(super) fn new(gap: Time) -> Self {
        Self { gap, fell: None, rose: None, awaits_presence: false, byte: Vec::new() }
    }

    pub(super) fn change(&mut self, change: Change, transcript: &mut Transcript) {
        if !change.after.is_released(LINE) {
            self.fell.get_or_insert(change.now);
        } else if let Some(fell) = self.fell.take().filter(|&fell| fell < change.now) {
            self.take_pulse(fell, change.now, transcript);
        }
    }

    fn take_pulse(&mut self, fell: Time, now: Time, transcript: &mut Transcript) {
        let length = now - fell;
        let is_reset = length >= SHORTEST_RESET;
        let is_presence =
            self.awaits_presence && self.rose.is_some_and(|rose| fell - rose <= LATEST_PRESENCE);
        if is_reset {
            self.finish(transcript);
        }
        if !transcript.is_open() {
            transcript.begin(fell);
        }
        transcript.pause();
        transcript.edge(fell);
        transcript.edge(now);
        self.rose = Some(now);
        if is_reset {
            transcript.push(fell, now, Meaning::Reset);
            self.awaits_presence = true;
        } else if is_presence {
            self.awaits_presence = false;
        } else {
            self.take_slot(Bit::new(fell, now, length < SHORTEST_ZERO), transcript);
        }
    }

    fn take_slot(&mut self, bit: Bit, transcript: &mut Transcript) {
        self.check_presence(transcript);
        let length = bit.end - bit.start;
        if length > LONGEST_SLOT {
            transcript.fail(format!("a pulse of {length} is neither a slot nor a reset"));
        }
        self.byte.push(bit);
        if self.byte.len() >= 8 {
            transcript.push_bits(&std::mem::take(&mut self.byte), true);
        }
    }

    fn check_presence(&mut self, transcript: &mut Transcript) {
        if std::mem::take(&mut self.awaits_presence) {
            transcript.fail("no presence pulse");
        }
    }

    pub(super) fn deadline(&self) -> Option<Time> {
        self.rose.filter(|_| self.fell.is_none()).map(|rose| rose + self.gap)
    }

    pub(super) fn finish(&mut self, transcript: &mut Transcript) {
        self.check_presence(transcript);
        transcript.push_bits(&std::mem::take(&mut self.byte), true);
        transcript.finish(self.rose.take().unwrap_or_default());
    }
}
