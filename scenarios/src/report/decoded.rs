//! What the decoders have read, for the reports.

use marc4_sdk::Time;
use marc4_sim::decode::{Decoder, Frame};
use serde::{Deserialize, Serialize};

use super::table::{Table, about, plural};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct DecoderSummary {
    name: String,
    #[serde(rename = "type")]
    type_name: String,
    count: u64,
    errors: u64,
    #[serde(rename = "pulse_min_ns")]
    shortest_pulse: Time,
    #[serde(rename = "pulse_max_ns")]
    longest_pulse: Time,
    /// The characters of the log, on a bus that carries text.
    pub(super) text: Option<String>,
    log: Vec<FrameSummary>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct FrameSummary {
    #[serde(rename = "start_ns")]
    start: Time,
    #[serde(rename = "end_ns")]
    end: Time,
    data: String,
    reply: String,
    error: Option<String>,
}

impl FrameSummary {
    fn of(frame: &Frame) -> Self {
        let error = frame.error.clone();
        Self { start: frame.start, end: frame.end, data: frame.data(), reply: frame.reply(), error }
    }
}

impl DecoderSummary {
    pub(super) fn of(decoder: &Decoder) -> Self {
        Self {
            name: decoder.name().to_owned(),
            type_name: decoder.bus().type_name().to_owned(),
            count: decoder.count(),
            errors: decoder.errors(),
            shortest_pulse: decoder.pulses().min,
            longest_pulse: decoder.pulses().max,
            text: decoder.bus().carries_text().then(|| decoder.text()),
            log: decoder.frames().map(|frame| FrameSummary::of(frame)).collect(),
        }
    }

    pub(super) fn has_traffic(&self) -> bool {
        !self.log.is_empty()
    }

    pub(super) fn headline(&self) -> String {
        format!(
            "decoder {} ({}): {}, {}, pulses of {} to {}",
            self.name,
            self.type_name,
            plural(self.count, "frame"),
            plural(self.errors, "error"),
            about(self.shortest_pulse),
            about(self.longest_pulse)
        )
    }

    /// Its latest frames, without the columns that none of them fills.
    pub(super) fn table(&self, most: usize) -> Table {
        let shown = &self.log[self.log.len().saturating_sub(most)..];
        let has_replies = shown.iter().any(|frame| !frame.reply.is_empty());
        let has_errors = shown.iter().any(|frame| frame.error.is_some());
        let row = |[start, length, data, reply, error]: [String; 5]| {
            let mut cells = vec![start, length, data];
            cells.extend(has_replies.then_some(reply));
            cells.extend(has_errors.then_some(error));
            cells
        };
        let mut table = vec![row(["start", "length", "data", "reply", "error"].map(str::to_owned))];
        for frame in shown {
            let length = about(frame.end - frame.start);
            let error = frame.error.clone().unwrap_or_default();
            table.push(row([
                frame.start.to_string(),
                length,
                frame.data.clone(),
                frame.reply.clone(),
                error,
            ]));
        }
        table
    }
}
