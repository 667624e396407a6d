//! I2C. A transfer lasts from a start condition to a stop, through any repeated starts.

use marc4_sdk::Time;
use serde::{Deserialize, Serialize};

use super::Meaning;
use super::lines::{Change, Line};
use super::transcript::Transcript;

const SCL: Line = Line(0);
const SDA: Line = Line(1);
const BITS_WITH_ACKNOWLEDGE: u8 = 9;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct I2c {
    bits: u16,
    bit_count: u8,
    byte_began: Time,
    /// Which way the data goes; `None` until the address has come.
    is_read: Option<bool>,
    has_bytes: bool,
    /// Whether the latest byte was not acknowledged.
    was_refused: bool,
}

impl I2c {
    #[inline(always)]
    pub(super) fn change(&mut self, change: Change, transcript: &mut Transcript) {
        let clock = change.after.is_released(SCL);
        let data = change.after.is_released(SDA);
        if clock != change.before.is_released(SCL) {
            transcript.edge(change.now);
            if clock && transcript.is_open() {
                self.take_bit(change.now, data, transcript);
            }
        } else if clock && data != change.before.is_released(SDA) {
            self.take_condition(change.now, data, transcript);
        }
    }

    #[inline]
    fn take_bit(&mut self, now: Time, bit: bool, transcript: &mut Transcript) {
        if self.bit_count == 0 {
            self.byte_began = now;
        }
        self.bits = self.bits << 1 | u16::from(bit);
        self.bit_count = self.bit_count.saturating_add(1);
        if self.bit_count < BITS_WITH_ACKNOWLEDGE {
            return;
        }
        let byte = (self.bits >> 1) as u8;
        let is_acknowledged = !bit;
        let meaning = match self.is_read {
            Some(is_read) => Meaning::Data { byte, is_read, is_acknowledged },
            None => Meaning::Address { address: byte >> 1, is_read: byte & 1 == 1, is_acknowledged },
        };
        transcript.push(self.byte_began, now, meaning);
        self.is_read.get_or_insert(byte & 1 == 1);
        self.bit_count = 0;
        self.has_bytes = true;
        self.was_refused = !is_acknowledged;
    }

    #[inline(never)]
    fn take_condition(&mut self, now: Time, is_stop: bool, transcript: &mut Transcript) {
        // The clock rises once to make ready for the condition itself. After a refusal no target
        // listens, and real masters do clock on.
        let stray_bits = if self.was_refused { 0 } else { self.bit_count.saturating_sub(1) };
        if stray_bits > 0 {
            transcript.fail(format!("a byte ends after {stray_bits} of its 9 clocks"));
        }
        let has_content = transcript.is_open() && (self.has_bytes || stray_bits > 0);
        match (is_stop, has_content) {
            (true, true) => {
                transcript.push(now, now, Meaning::Stop);
                transcript.finish(now);
            }
            (true, false) => transcript.abandon(),
            (false, true) => transcript.push(now, now, Meaning::RepeatedStart),
            (false, false) => {
                transcript.begin(now);
                transcript.push(now, now, Meaning::Start);
            }
        }
        *self = Self { has_bytes: has_content && !is_stop, ..Self::default() };
    }
}
