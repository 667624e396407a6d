//! The board's decoders, as rows of the waveforms.

use std::ops::Range;

use marc4_sim::Time;
use marc4_sim::decode::{self, Decoder, Frame, Symbol};

use super::History;

/// A stretch with more symbols than this is too dense to read.
const MOST_SYMBOLS: usize = 1500;

/// A bus that a decoder reads.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bus {
    /// The decoder's name, which is its key in [`History::decoded`].
    pub decoder: String,
    /// What it reads.
    pub kind: decode::Bus,
    /// The signals of its nets. The first is the busiest.
    pub nets: Vec<String>,
}

/// A part of a frame.
#[derive(Clone, Copy, Debug)]
pub struct Decoded<'a> {
    /// The part.
    pub symbol: Symbol,
    /// The whole.
    pub frame: &'a Frame,
}

impl Bus {
    pub(super) fn of(decoder: &Decoder) -> Self {
        let nets = decoder.nets().iter().filter(|net| !["gnd", "vdd"].contains(&net.as_str()));
        Self {
            decoder: decoder.name().to_owned(),
            kind: *decoder.bus(),
            nets: nets.map(|net| format!("net.{net}")).collect(),
        }
    }

    /// Its name, which no signal has.
    pub fn name(&self) -> String {
        let kind = match self.kind.type_name() {
            initials @ ("i2c" | "spi" | "uart" | "hd44780") => initials.to_uppercase(),
            word => word[..1].to_uppercase() + &word[1..],
        };
        format!("{kind} {}", self.decoder)
    }

    /// The signals of its nets. The first is the busiest.
    pub fn signals(&self) -> Vec<&str> {
        self.nets.iter().map(String::as_str).collect()
    }

    /// The frames that reach into `times`, oldest first. The last may not have ended yet.
    pub fn frames<'a>(
        &self,
        history: &'a History,
        times: Range<Time>,
    ) -> impl Iterator<Item = &'a Frame> + use<'a> {
        let ended = history.decoded.get(&self.decoder).into_iter().flat_map(move |trace| {
            // A character is marked half way through its stop bit, which is a little before its end.
            let first = trace.at(times.start).unwrap_or(trace.samples().start);
            (first..trace.samples().end).filter_map(|sample| trace.frame(sample))
        });
        let all = ended.chain(history.unfinished.get(&self.decoder));
        all.skip_while(move |frame| frame.end < times.start).take_while(move |frame| frame.start <= times.end)
    }

    /// The symbols that reach into `times`; `None` if there are too many to be read.
    pub fn symbols<'a>(&self, history: &'a History, times: Range<Time>) -> Option<Vec<Decoded<'a>>> {
        let mut found = Vec::new();
        for (frames, frame) in self.frames(history, times.clone()).enumerate() {
            let first = frame.symbols.partition_point(|symbol| symbol.end < times.start);
            let inside = frame.symbols[first..].iter().take_while(|symbol| symbol.start <= times.end);
            found.extend(inside.map(|&symbol| Decoded { symbol, frame }));
            if found.len().max(frames) > MOST_SYMBOLS {
                return None;
            }
        }
        Some(found)
    }
}
