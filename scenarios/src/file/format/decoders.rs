//! The keys of each type of decoder.

use super::{Key, Keys, Kind, key};

pub(crate) struct DecoderType {
    pub(crate) name: &'static str,
    pub(crate) keys: Keys,
}

const fn net(name: &'static str, doc: &'static str) -> Key {
    key(name, Kind::Text, doc)
}

const fn time(name: &'static str, doc: &'static str) -> Key {
    key(name, Kind::Quantity("1ms"), doc)
}

const LEVEL: Kind = Kind::Choice(&["low", "high"]);

const NET: Key = net("net", "The net to read.");
const IDLE: Key = key("idle", LEVEL, "The level at rest. Without it, the decoder finds that itself.");
const INVERT: Key = key("invert", Kind::Flag, "Whether 0 and 1 change places.");
const FIRST: Key = key("first", Kind::Choice(&["msb", "lsb"]), "Which bit of each byte comes first.");
const BITS: Key = key("bits", Kind::Integer, "The bits that a frame must have.");
const GAP: Key = time("gap", "A frame ends after this long without an edge.");
const GLITCH: Key = time("glitch", "Pulses up to this length are left out.");

const I2C: Keys = &[net("scl", "The clock's net."), net("sda", "The data's net.")];

const SPI: Keys = &[
    net("clk", "The clock's net."),
    net("cs", "The chip select's net."),
    net("mosi", "The net of the data to the target."),
    net("miso", "The net of the data from the target."),
    key("mode", Kind::Integer, "0 and 3 take bits as the clock rises, and 1 and 2 as it falls."),
    key("select", LEVEL, "The level of `cs` that selects: low by default."),
    FIRST,
    BITS,
    GAP,
];

const MICROWIRE: Keys = &[
    net("cs", "The chip select's net."),
    net("sk", "The clock's net."),
    net("di", "The net of the data to the target."),
    net("do", "The net of the data from the target."),
];

const UART: Keys = &[
    NET,
    key("baud", Kind::Integer, "Bits a second: 9600 by default."),
    key("frame", Kind::Text, "Data bits, parity and stop bits: 8N1 by default."),
    IDLE,
];

const DATA: &str = "A data line's net.";

const HD44780: Keys = &[
    net("rs", "The register select's net."),
    net("rw", "The net of read or write, if it has one."),
    net("e", "The enable's net."),
    net("d0", DATA),
    net("d1", DATA),
    net("d2", DATA),
    net("d3", DATA),
    net("d4", DATA),
    net("d5", DATA),
    net("d6", DATA),
    net("d7", DATA),
];

const EDGE_CODE: Keys = &[NET, time("bit", "The time of one bit."), IDLE, INVERT, FIRST, BITS, GAP, GLITCH];

const PULSE_WIDTH: Keys = &[
    NET,
    time("bit", "The time of one bit. Alone, it makes a pulse of over half of it a 1."),
    time("zero", "The width of a 0."),
    time("one", "The width of a 1."),
    IDLE,
    INVERT,
    FIRST,
    BITS,
    GAP,
    GLITCH,
];

const PULSE_DISTANCE: Keys = &[
    NET,
    time("bit", "The time of a 0, if a 1 takes twice as long."),
    time("zero", "The time from the start of a pulse to the start of the next, for a 0."),
    time("one", "The same for a 1."),
    IDLE,
    INVERT,
    FIRST,
    BITS,
    GAP,
    GLITCH,
];

pub(crate) const TYPES: &[DecoderType] = &[
    DecoderType { name: "i2c", keys: I2C },
    DecoderType { name: "spi", keys: SPI },
    DecoderType { name: "microwire", keys: MICROWIRE },
    DecoderType { name: "uart", keys: UART },
    DecoderType { name: "one-wire", keys: &[NET, GAP] },
    DecoderType { name: "hd44780", keys: HD44780 },
    DecoderType { name: "manchester", keys: EDGE_CODE },
    DecoderType { name: "biphase", keys: EDGE_CODE },
    DecoderType { name: "pulse-width", keys: PULSE_WIDTH },
    DecoderType { name: "pulse-distance", keys: PULSE_DISTANCE },
];
