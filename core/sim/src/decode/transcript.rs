//! The frames that a decoder has read, in bounded memory.

use std::collections::VecDeque;
use std::sync::Arc;

use marc4_sdk::Time;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Frame, Meaning, Symbol};
use crate::analysis::Spread;

const MOST_FRAMES: usize = 1024;
/// In the whole log, and so in one frame.
pub(super) const MOST_SYMBOLS: usize = 4096;

/// A frame that snapshots and the app's history share, as they are many.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Shared(pub(super) Arc<Frame>);

impl Serialize for Shared {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Frame::serialize(&self.0, serializer)
    }
}

impl<'de> Deserialize<'de> for Shared {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Frame::deserialize(deserializer).map(|frame| Self(Arc::new(frame)))
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Transcript {
    /// The frames without an error.
    pub(super) count: u64,
    pub(super) errors: u64,
    /// The latest frame without an error.
    pub(super) last: Option<Shared>,
    pub(super) log: VecDeque<Shared>,
    logged_symbols: usize,
    /// The pulses of the frames that have ended.
    pub(super) pulses: Spread,
    /// The frame that is under way.
    pub(super) draft: Option<Draft>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Draft {
    pub(super) frame: Frame,
    last_edge: Option<Time>,
    /// The transcript's pulses, with this frame's so far.
    pulses: Spread,
}

/// One bit of a frame, and when it was on the bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Bit {
    pub(super) start: Time,
    pub(super) end: Time,
    pub(super) value: bool,
    pub(super) reply: Option<bool>,
}

impl Bit {
    pub(super) fn new(start: Time, end: Time, value: bool) -> Self {
        Self { start, end, value, reply: None }
    }
}

impl Transcript {
    #[inline]
    pub(super) fn is_open(&self) -> bool {
        self.draft.is_some()
    }

    pub(super) fn begin(&mut self, start: Time) {
        let frame = Frame { start, end: start, ..Frame::default() };
        self.draft = Some(Draft { frame, last_edge: None, pulses: self.pulses });
    }

    /// Notes an edge of the line whose pulses are measured.
    #[inline]
    pub(super) fn edge(&mut self, now: Time) {
        if let Some(draft) = &mut self.draft
            && let Some(previous) = draft.last_edge.replace(now)
        {
            draft.pulses.add(now - previous);
        }
    }

    /// Leaves the time up to the next edge out of the pulses.
    pub(super) fn pause(&mut self) {
        if let Some(draft) = &mut self.draft {
            draft.last_edge = None;
        }
    }

    pub(super) fn push(&mut self, start: Time, end: Time, meaning: Meaning) {
        let Some(Draft { frame, .. }) = &mut self.draft else { return };
        frame.end = end;
        if frame.symbols.len() < MOST_SYMBOLS {
            frame.symbols.push(Symbol { start, end, meaning });
        } else {
            frame.is_cut = true;
        }
    }

    /// Adds up to eight bits as one symbol.
    pub(super) fn push_bits(&mut self, bits: &[Bit], is_lsb_first: bool) {
        let (Some(first), Some(last)) = (bits.first(), bits.last()) else { return };
        let count = bits.len().min(8) as u8;
        let gather = |read: fn(&Bit) -> bool| {
            let value = bits.iter().fold(0_u8, |value, bit| value << 1 | u8::from(read(bit)));
            if is_lsb_first { value.reverse_bits() >> (8 - count) } else { value }
        };
        let reply = first.reply.map(|_| gather(|bit| bit.reply == Some(true)));
        self.push(first.start, last.end, Meaning::Bits { value: gather(|bit| bit.value), reply, count });
    }

    /// Marks the frame as wrong. Its first error is the one that is kept.
    pub(super) fn fail(&mut self, cause: impl Into<String>) {
        if let Some(draft) = &mut self.draft {
            draft.frame.error.get_or_insert_with(|| cause.into());
        }
    }

    /// Marks the frame as wrong if it should have another number of bits.
    pub(super) fn check_length(&mut self, bits: usize, wanted: Option<u32>) {
        if let Some(wanted) = wanted.filter(|&wanted| wanted as usize != bits) {
            self.fail(format!("{bits} bits, and not {wanted}"));
        }
    }

    /// Forgets what has turned out to be no frame.
    pub(super) fn abandon(&mut self) {
        self.draft = None;
    }

    pub(super) fn finish(&mut self, end: Time) {
        let Some(Draft { mut frame, pulses, .. }) = self.draft.take() else { return };
        frame.end = frame.end.max(end);
        self.pulses = pulses;
        self.logged_symbols = self.logged_symbols.saturating_add(frame.symbols.len());
        let frame = Shared(Arc::new(frame));
        if frame.0.error.is_some() {
            self.errors = self.errors.wrapping_add(1);
        } else {
            self.count = self.count.wrapping_add(1);
            self.last = Some(frame.clone());
        }
        self.log.push_back(frame);
        while self.log.len() > MOST_FRAMES || self.logged_symbols > MOST_SYMBOLS {
            let Some(Shared(oldest)) = self.log.pop_front() else { break };
            self.logged_symbols = self.logged_symbols.saturating_sub(oldest.symbols.len());
        }
    }
}
