//! The bus of an HD44780. Each byte is a frame, and the instructions tell how wide the bus is.

use marc4_sdk::Time;
use serde::{Deserialize, Serialize};

use super::Meaning;
use super::lines::{Change, Line};
use super::transcript::Transcript;

const E: Line = Line(0);
const RS: Line = Line(1);
const RW: Line = Line(2);
const D0: Line = Line(3);

const FUNCTION_SET: std::ops::Range<u8> = 0x20..0x40;
const EIGHT_BITS: u8 = 0x10;

/// One pulse of E, or the two that make a byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct Transfer {
    start: Time,
    is_data: bool,
    is_read: bool,
    byte: u8,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Hd44780 {
    is_four_bit: bool,
    rose: Option<Time>,
    first_half: Option<Transfer>,
}

impl Hd44780 {
    pub(super) fn change(&mut self, change: Change, transcript: &mut Transcript) {
        match change.edge(E) {
            Some(true) => self.rose = Some(change.now),
            Some(false) => self.take_pulse(change, transcript),
            None => {}
        }
    }

    fn take_pulse(&mut self, Change { now, before, .. }: Change, transcript: &mut Transcript) {
        let rose = self.rose.take();
        let start = rose.unwrap_or(now);
        let byte = (0..8).fold(0, |byte, bit| byte | u8::from(before.is_high(Line(D0.0 + bit))) << bit);
        let mut transfer = Transfer { start, is_data: before.is_high(RS), is_read: before.is_high(RW), byte };
        if !transcript.is_open() {
            transcript.begin(start);
        }
        if let Some(rose) = rose {
            transcript.edge(rose);
            transcript.edge(now);
            transcript.pause();
        }
        if self.is_four_bit {
            let Some(first) = self.first_half.take() else {
                self.first_half = Some(transfer);
                return;
            };
            if first.is_data != transfer.is_data || first.is_read != transfer.is_read {
                transcript.fail("RS or RW changed between the two halves");
            }
            transfer = Transfer { byte: first.byte & 0xF0 | byte >> 4, ..first };
        }
        self.take_byte(transfer, now, transcript);
    }

    fn take_byte(&mut self, transfer: Transfer, now: Time, transcript: &mut Transcript) {
        let Transfer { start, is_data, is_read, byte } = transfer;
        let meaning = match (is_data, is_read) {
            // Polls of the busy flag would crowd everything else out of the log.
            (false, true) => return transcript.abandon(),
            (false, false) => Meaning::Instruction(byte),
            (true, true) => Meaning::Read(byte),
            (true, false) => Meaning::Character(byte.into()),
        };
        if meaning == Meaning::Instruction(byte) && FUNCTION_SET.contains(&byte) {
            self.is_four_bit = byte & EIGHT_BITS == 0;
        }
        transcript.push(start, now, meaning);
        transcript.finish(now);
    }
}
