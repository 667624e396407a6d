//! Reads the bits of a frame from the times of its edges, in the codes of radio and infrared links.

use marc4_sdk::Time;
use serde::{Deserialize, Serialize};

use super::Meaning;
use super::transcript::{Bit, Transcript};

/// A leader, or the pause after it, lasts at most this many gaps.
const LEADER_IN_GAPS: u64 = 8;

/// How bits are put on one line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum LineCode {
    /// A 1 is high and then low, and a 0 is low and then high.
    Manchester { bit: Time },
    /// Each bit begins with an edge, and a 1 has another in its middle.
    Biphase { bit: Time },
    /// Each bit is a pulse of one of two widths. `bit` is their period, if that is fixed.
    PulseWidth { widths: PulseTimes, bit: Option<Time> },
    /// Each bit is one of two times from the start of a pulse to the start of the next.
    PulseDistance(PulseTimes),
}

/// The two lengths that stand for bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct PulseTimes {
    pub zero: Time,
    pub one: Time,
}

impl PulseTimes {
    fn longest(self) -> Time {
        self.zero.max(self.one) * 3 / 2
    }

    /// The bit that `length` is nearer to, unless it is far from both.
    fn bit(self, length: Time) -> Option<bool> {
        let distance = |time: Time| time.max(length) - time.min(length);
        let is_near = (self.zero.min(self.one) / 2..=self.longest()).contains(&length);
        is_near.then(|| distance(self.one) < distance(self.zero))
    }
}

impl LineCode {
    /// A time without an edge that is longer than any inside a frame.
    pub fn usual_gap(self) -> Time {
        match self {
            Self::Manchester { bit } | Self::Biphase { bit } => bit * 2,
            Self::PulseWidth { widths, bit } => bit.unwrap_or(widths.zero + widths.one) * 3 / 2,
            Self::PulseDistance(distances) => distances.longest(),
        }
    }
}

/// How one line is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct LineFormat {
    /// Its code.
    pub code: LineCode,
    /// The idle level; `None` to find it.
    pub idle: Option<bool>,
    /// Whether 0 and 1 change places.
    pub is_inverted: bool,
    /// Whether each byte's lowest bit comes first.
    pub is_lsb_first: bool,
    /// The bits that a frame must have.
    pub bits: Option<u32>,
    /// A frame ends after this long without an edge.
    pub gap: Time,
    /// A pulse that is no longer than this is left out.
    pub glitch: Time,
}

impl LineFormat {
    /// Whether bits are in pulses away from the idle level, and not in edges.
    pub(super) fn counts_pulses(&self) -> bool {
        matches!(self.code, LineCode::PulseWidth { .. } | LineCode::PulseDistance(_))
    }

    /// Whether a frame's first pulse is too long for a bit.
    pub(super) fn is_leader(&self, width: Time) -> bool {
        match self.code {
            LineCode::PulseWidth { widths, .. } => width > widths.longest(),
            LineCode::PulseDistance(distances) => width > distances.zero.max(distances.one),
            LineCode::Manchester { .. } | LineCode::Biphase { .. } => false,
        }
    }

    pub(super) fn longest_leader(&self) -> Time {
        self.gap * if self.counts_pulses() { LEADER_IN_GAPS } else { 1 }
    }
}

/// Why the rest of a frame cannot be read.
type Outcome = Result<(), String>;

/// Writes the frame with these two or more `edges`. The first of them goes to `first_level`.
pub(super) fn read(format: &LineFormat, edges: &[Time], first_level: bool, transcript: &mut Transcript) {
    let (Some(&start), Some(&end)) = (edges.first(), edges.last()) else { return };
    transcript.begin(start);
    for (index, &edge) in edges.iter().enumerate() {
        if format.counts_pulses() && index % 2 == 0 {
            transcript.pause();
        }
        transcript.edge(edge);
    }
    let has_leader = format.is_leader(edges[1] - start) && edges.len() > 2;
    if has_leader {
        transcript.push(start, edges[2], Meaning::Leader);
    }
    let edges = &edges[if has_leader { 2 } else { 0 }..];
    let mut bits = Vec::with_capacity(edges.len());
    let outcome = match format.code {
        // A remote control sends a leader and one pulse to say that its key is still held.
        LineCode::PulseDistance(_) if has_leader && edges.len() == 2 => return transcript.abandon(),
        _ if edges.len() <= 2 && !has_leader && format.bits != Some(1) => {
            Err(format!("a lone pulse of {}", end - start))
        }
        LineCode::Manchester { bit } => manchester(edges, first_level, bit, &mut bits),
        LineCode::Biphase { bit } => biphase(edges, bit, format.bits, &mut bits),
        LineCode::PulseWidth { widths, bit } => pulse_width(edges, widths, bit, &mut bits),
        LineCode::PulseDistance(distances) => pulse_distance(edges, distances, &mut bits),
    };
    if let Err(cause) = outcome {
        transcript.fail(cause);
    }
    transcript.check_length(bits.len(), format.bits);
    for bit in &mut bits {
        bit.value ^= format.is_inverted;
    }
    for byte in bits.chunks(8) {
        transcript.push_bits(byte, format.is_lsb_first);
    }
    transcript.finish(end);
}

/// Whether the time between two edges is a whole bit, and not half of one.
fn is_whole_bit(length: Time, bit: Time) -> Result<bool, String> {
    if length < bit / 4 || length > bit * 11 / 8 {
        return Err(format!("{length} between two edges is neither half a bit nor a whole one"));
    }
    Ok(length > bit * 3 / 4)
}

fn manchester(edges: &[Time], first_level: bool, bit: Time, bits: &mut Vec<Bit>) -> Outcome {
    // Only the middles of two bits can be a whole bit apart. With no such pair, all bits are the same,
    // and the first edge is taken for the start of one.
    let first_whole = edges.windows(2).position(|pair| is_whole_bit(pair[1] - pair[0], bit) == Ok(true));
    let mut is_middle = first_whole.is_some_and(|position| position % 2 == 0);
    for (index, &edge) in edges.iter().enumerate() {
        if is_middle {
            let rises = first_level == (index % 2 == 0);
            bits.push(Bit::new(edge - bit / 2, edge + bit / 2, !rises));
        }
        let Some(&next) = edges.get(index + 1) else { break };
        if !is_whole_bit(next - edge, bit)? {
            is_middle = !is_middle;
        } else if !is_middle {
            return Err("a bit has no edge in its middle".to_owned());
        }
    }
    Ok(())
}

fn biphase(edges: &[Time], bit: Time, wanted: Option<u32>, bits: &mut Vec<Bit>) -> Outcome {
    let mut rest = edges;
    while let [start, next, after @ ..] = rest {
        if is_whole_bit(*next - *start, bit)? {
            bits.push(Bit::new(*start, *next, false));
            rest = &rest[1..];
            continue;
        }
        if let Some(&end) = after.first()
            && is_whole_bit(end - *next, bit)?
        {
            return Err("a bit has no edge at its start".to_owned());
        }
        bits.push(Bit::new(*start, after.first().copied().unwrap_or(*start + bit), true));
        rest = after;
    }
    // The last edge either closes the frame or begins a 0. Only the frame's length can tell which.
    let lacks_one = wanted.map_or(bits.len() % 8 == 7, |wanted| bits.len() + 1 == wanted as usize);
    if let (&[last], true) = (rest, lacks_one) {
        bits.push(Bit::new(last, last + bit, false));
    }
    Ok(())
}

fn pulse_width(edges: &[Time], widths: PulseTimes, period: Option<Time>, bits: &mut Vec<Bit>) -> Outcome {
    for (index, pulse) in edges.chunks(2).enumerate() {
        let &[start, end] = pulse else { return Err("the last pulse does not end".to_owned()) };
        let width = end - start;
        let value = widths.bit(width).ok_or_else(|| format!("a pulse of {width} is neither a 0 nor a 1"))?;
        let next = edges.get(2 * index + 2).copied();
        bits.push(Bit::new(start, next.unwrap_or(end), value));
        if let Some((next, period)) = next.zip(period)
            && !(period / 2..=period * 3 / 2).contains(&(next - start))
        {
            return Err(format!("{} between two pulses is not a bit", next - start));
        }
    }
    Ok(())
}

fn pulse_distance(edges: &[Time], distances: PulseTimes, bits: &mut Vec<Bit>) -> Outcome {
    let starts = edges.iter().copied().step_by(2);
    for (start, next) in starts.clone().zip(starts.skip(1)) {
        let distance = next - start;
        let cause = || format!("{distance} between two pulses is neither a 0 nor a 1");
        bits.push(Bit::new(start, next, distances.bit(distance).ok_or_else(cause)?));
    }
    if edges.len() % 2 == 1 { Err("the last pulse does not end".to_owned()) } else { Ok(()) }
}
