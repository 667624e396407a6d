//! The signals of decoders.

use marc4_sdk::Unit;

use super::{Shape, Signal, Source, Value};
use crate::Simulation;
use crate::decode::{Bus, Decoder, Frame};

struct Measure {
    name: &'static str,
    shape: Shape,
    applies_to: fn(&Bus) -> bool,
    read: fn(&Decoder) -> Value,
}

const fn of_every_bus(name: &'static str, shape: Shape, read: fn(&Decoder) -> Value) -> Measure {
    Measure { name, shape, applies_to: |_| true, read }
}

fn of_last(decoder: &Decoder, text: fn(&Frame) -> String) -> Value {
    Value::Text(decoder.last().map(text).unwrap_or_default())
}

const COUNT: Shape = Shape::Number(Unit::Count);
const TIME: Shape = Shape::Number(Unit::Time);

const MEASURES: &[Measure] = &[
    of_every_bus("count", COUNT, |decoder| Value::of(decoder.count())),
    of_every_bus("errors", COUNT, |decoder| Value::of(decoder.errors())),
    of_every_bus("last", Shape::Text, |decoder| of_last(decoder, Frame::data)),
    of_every_bus("bits", COUNT, |decoder| Value::of(decoder.last().map_or(0, Frame::bit_count))),
    of_every_bus("binary", Shape::Text, |decoder| of_last(decoder, Frame::binary)),
    of_every_bus("log", Shape::Text, |decoder| Value::Text(decoder.log())),
    of_every_bus("pulse.min", TIME, |decoder| Value::of(decoder.pulses().min)),
    of_every_bus("pulse.max", TIME, |decoder| Value::of(decoder.pulses().max)),
    Measure {
        name: "reply",
        shape: Shape::Text,
        applies_to: |bus| matches!(bus, Bus::Spi(_) | Bus::Microwire),
        read: |decoder| of_last(decoder, Frame::reply),
    },
    Measure {
        name: "text",
        shape: Shape::Text,
        applies_to: Bus::carries_text,
        read: |decoder| Value::Text(decoder.text()),
    },
];

impl Simulation {
    /// The signal whose name is `decoder.` and then `rest`.
    pub(super) fn decoder_signal(&self, rest: &str) -> Option<Signal> {
        let decoders = self.decoders();
        MEASURES.iter().enumerate().find_map(|(row, measure)| {
            let name = rest.strip_suffix(measure.name)?.strip_suffix('.')?;
            let named = decoders.iter().position(|decoder| decoder.name() == name);
            let index = named.or_else(|| decoders.iter().position(|decoder| decoder.serves_device(name)))?;
            let signal = Signal::new(Source::Decoder { index, row }, measure.shape);
            (measure.applies_to)(decoders[index].bus()).then_some(signal)
        })
    }

    pub(super) fn decoder_signal_names(&self) -> impl Iterator<Item = String> {
        self.decoders().iter().flat_map(|decoder| {
            let measures = MEASURES.iter().filter(|measure| (measure.applies_to)(decoder.bus()));
            measures.map(|measure| format!("decoder.{}.{}", decoder.name(), measure.name))
        })
    }

    pub(super) fn read_decoder(&self, index: usize, row: usize) -> Option<Value> {
        Some((MEASURES[row].read)(self.decoders().get(index)?))
    }
}
