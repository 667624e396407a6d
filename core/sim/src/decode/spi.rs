//! SPI and Microwire. A transfer lasts as long as the chip is selected.

use marc4_sdk::Time;
use serde::{Deserialize, Serialize};

use super::lines::{Change, Line, Lines};
use super::transcript::{Bit, MOST_SYMBOLS, Transcript};

const CLOCK: Line = Line(0);
const SELECT: Line = Line(1);
const TO_TARGET: Line = Line(2);
const FROM_TARGET: Line = Line(3);

/// Enough to show that a frame has more than the symbols that are kept.
const MOST_BITS: usize = 8 * (MOST_SYMBOLS + 1);

/// How an SPI bus is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SpiFormat {
    /// Whether a 1 selects.
    pub select_high: bool,
    /// Whether bits are taken as the clock rises.
    pub sample_rising: bool,
    /// Whether each byte's lowest bit comes first.
    pub is_lsb_first: bool,
    /// The bits that a transfer must have. With no select line, it ends after so many.
    pub bits: Option<u32>,
    /// A transfer also ends when the clock has rested for this long.
    pub gap: Option<Time>,
}

/// Which of the lines have a net.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Wiring {
    select: bool,
    to_target: bool,
    from_target: bool,
}

impl Wiring {
    pub(super) fn new(is_wired: impl Fn(Line) -> bool) -> Self {
        Self { select: is_wired(SELECT), to_target: is_wired(TO_TARGET), from_target: is_wired(FROM_TARGET) }
    }

    /// A bus with one data line has no reply, whichever way that line goes.
    fn bit(self, now: Time, lines: Lines) -> Bit {
        let value = lines.is_high(if self.to_target { TO_TARGET } else { FROM_TARGET });
        let reply = (self.to_target && self.from_target).then(|| lines.is_high(FROM_TARGET));
        Bit { start: now, end: now, value, reply }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Spi {
    format: SpiFormat,
    wiring: Wiring,
    /// The bits of the byte that is under way.
    byte: Vec<Bit>,
    bit_count: usize,
    last_clock: Time,
}

impl Spi {
    pub(super) fn new(format: SpiFormat, wiring: Wiring) -> Self {
        Self { format, wiring, byte: Vec::new(), bit_count: 0, last_clock: Time::ZERO }
    }

    pub(super) fn change(&mut self, change: Change, transcript: &mut Transcript) {
        if self.wiring.select && change.after.level(SELECT) != Some(self.format.select_high) {
            return self.finish(change.now, transcript);
        }
        let Some(is_rising) = change.edge(CLOCK) else { return };
        let takes_bit = is_rising == self.format.sample_rising;
        if takes_bit && !transcript.is_open() {
            transcript.begin(change.now);
        }
        transcript.edge(change.now);
        self.last_clock = change.now;
        if !takes_bit {
            return;
        }
        self.byte.push(self.wiring.bit(change.now, change.after));
        self.bit_count = self.bit_count.saturating_add(1);
        if self.byte.len() >= 8 {
            self.end_byte(transcript);
        }
        if !self.wiring.select && self.format.bits.is_some_and(|bits| bits as usize == self.bit_count) {
            self.finish(change.now, transcript);
        }
    }

    pub(super) fn deadline(&self) -> Option<Time> {
        self.format.gap.filter(|_| self.bit_count > 0).map(|gap| self.last_clock + gap)
    }

    pub(super) fn expire(&mut self, transcript: &mut Transcript) {
        self.finish(self.last_clock, transcript);
    }

    fn end_byte(&mut self, transcript: &mut Transcript) {
        transcript.push_bits(&self.byte, self.format.is_lsb_first);
        self.byte.clear();
    }

    fn finish(&mut self, end: Time, transcript: &mut Transcript) {
        self.end_byte(transcript);
        transcript.check_length(std::mem::take(&mut self.bit_count), self.format.bits);
        transcript.finish(end);
    }
}

/// A transfer begins with its start bit. The target answers after each rising edge, so its bit is
/// taken as the clock falls.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Microwire {
    wiring: Wiring,
    bits: Vec<Bit>,
}

impl Microwire {
    pub(super) fn new(wiring: Wiring) -> Self {
        Self { wiring, bits: Vec::new() }
    }

    pub(super) fn change(&mut self, change: Change, transcript: &mut Transcript) {
        if !change.after.is_high(SELECT) {
            return self.finish(change.now, transcript);
        }
        let Some(is_rising) = change.edge(CLOCK) else { return };
        let bit = self.wiring.bit(change.now, change.after);
        if is_rising && bit.value && !transcript.is_open() {
            transcript.begin(change.now);
        }
        transcript.edge(change.now);
        if !transcript.is_open() || self.bits.len() >= MOST_BITS {
            return;
        }
        if is_rising {
            self.bits.push(bit);
        } else if let Some(latest) = self.bits.last_mut() {
            latest.end = change.now;
            latest.reply = bit.reply;
        }
    }

    /// An instruction has an odd length and its data comes last, so bytes are counted from the end.
    fn finish(&mut self, now: Time, transcript: &mut Transcript) {
        for byte in self.bits.rchunks(8).rev() {
            transcript.push_bits(byte, false);
        }
        self.bits.clear();
        transcript.finish(now);
    }
}
