//! A UART's line. Each character is a frame, whose bits are taken at their middles.

use marc4_sdk::{Parity, Time};
use serde::{Deserialize, Serialize};

use super::Meaning;
use super::lines::{Change, Line, Lines};
use super::transcript::Transcript;

const LINE: Line = Line(0);
/// Once characters have been read, a shorter stretch at the other level is a break, and not a new idle level.
const LONGEST_BREAK_IN_FRAMES: u64 = 100;

/// How a UART's line is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct UartFormat {
    /// Bits a second.
    pub baud: u32,
    /// From 5 to 9.
    pub data_bits: u8,
    /// The bit after those.
    pub parity: Parity,
    /// The idle level; `None` to find it.
    pub idle: Option<bool>,
}

impl UartFormat {
    fn half_bits(self, count: u64) -> Time {
        Time::from_secs(count) / (2 * u64::from(self.baud.max(1)))
    }

    fn data_bits(self) -> u8 {
        self.data_bits.min(9)
    }

    /// The position of the stop bit, the start bit being 0.
    fn stop_bit(self) -> u8 {
        1 + self.data_bits() + u8::from(self.parity != Parity::None)
    }

    fn middle_of(self, bit: u8) -> Time {
        self.half_bits(2 * u64::from(bit) + 1)
    }

    fn frame_time(self) -> Time {
        self.half_bits(2 * u64::from(self.stop_bit() + 1))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct Character {
    start: Time,
    /// The bits so far, the start bit lowest. The idle level is a 1.
    bits: u16,
    bit_count: u8,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Uart {
    format: UartFormat,
    idle: bool,
    level: bool,
    last_edge: Time,
    /// Whether a character has been read with this idle level.
    is_proven: bool,
    character: Option<Character>,
}

impl Uart {
    pub(super) fn new(format: UartFormat, now: Time, lines: Lines) -> Self {
        let idle = format.idle.unwrap_or(true);
        let level = lines.level(LINE).unwrap_or(idle);
        Self { format, idle, level, last_edge: now, is_proven: false, character: None }
    }

    pub(super) fn change(&mut self, change: Change, transcript: &mut Transcript) {
        let level = change.after.level(LINE).unwrap_or(self.idle);
        if level == self.level {
            return;
        }
        self.sample_until(change.now, transcript);
        if self.character.is_none() {
            self.learn_idle_level(change);
            if level != self.idle && change.after.level(LINE).is_some() {
                self.character = Some(Character { start: change.now, bits: 0, bit_count: 0 });
                transcript.begin(change.now);
            }
        }
        transcript.edge(change.now);
        self.level = change.after.level(LINE).unwrap_or(self.idle);
        self.last_edge = change.now;
    }

    /// No character holds a level for a whole frame's time.
    fn learn_idle_level(&mut self, change: Change) {
        let frames = if self.is_proven { LONGEST_BREAK_IN_FRAMES } else { 1 };
        let was_long = change.now - self.last_edge > self.format.frame_time() * frames;
        if self.format.idle.is_none() && self.level != self.idle && was_long {
            self.idle = self.level;
            self.is_proven = false;
        }
    }

    pub(super) fn deadline(&self) -> Option<Time> {
        Some(self.character?.start + self.format.middle_of(self.format.stop_bit()))
    }

    /// Takes the bits whose middles have passed.
    pub(super) fn sample_until(&mut self, now: Time, transcript: &mut Transcript) {
        while let Some(mut character) = self.character
            && character.start + self.format.middle_of(character.bit_count) <= now
        {
            let is_one = self.level == self.idle;
            let position = character.bit_count.min(self.format.stop_bit());
            character.bits |= u16::from(is_one) << position;
            character.bit_count = position + 1;
            self.character = None;
            if position == 0 && is_one {
                transcript.abandon();
            } else if position == self.format.stop_bit() {
                self.finish(character, transcript);
            } else {
                self.character = Some(character);
            }
        }
    }

    fn finish(&mut self, character: Character, transcript: &mut Transcript) {
        let format = self.format;
        // A line that rests at the other level before its first character has only not been set up yet.
        if character.bits == 0 && !self.is_proven {
            return transcript.abandon();
        }
        let has_stop_bit = character.bits >> format.stop_bit() & 1 == 1;
        let has_odd_ones = (character.bits & !(1 << format.stop_bit())).count_ones() % 2 == 1;
        if character.bits == 0 {
            transcript.fail("a break");
        } else if !has_stop_bit {
            transcript.fail("no stop bit");
        } else if format.parity != Parity::None && has_odd_ones != (format.parity == Parity::Odd) {
            transcript.fail("wrong parity");
        } else {
            self.is_proven = true;
        }
        let code = character.bits >> 1 & ((1 << format.data_bits()) - 1);
        let end = character.start + format.frame_time();
        transcript.push(character.start, end, Meaning::Character(code));
        transcript.finish(end);
    }
}
