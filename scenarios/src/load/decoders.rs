//! Reads one entry of `decoders`.

use marc4_sdk::{Frequency, Parity};
use marc4_sim::Time;
use marc4_sim::decode::{Bus, DecoderSpec, LineCode, LineFormat, PulseTimes, SpiFormat, UartFormat};

use super::board::net_name;
use crate::file::format::{self, decoders};
use crate::file::yaml::{Node, Result};

const LONGEST_TIME: Time = Time::from_secs(86_400);
const MOST_BITS: u32 = 32_768;
const LEVELS: [(&str, bool); 4] = [("low", false), ("high", true), ("0", false), ("1", true)];

/// `clock` is the system clock, for times in machine cycles.
pub(super) fn read(name: &Node, node: &Node, clock: Option<Frequency>) -> Result<DecoderSpec> {
    if name.name().is_empty() || name.name().contains(|c: char| c.is_whitespace() || c.is_control()) {
        return Err(name.error("a decoder's name must be one word"));
    }
    let type_node = node.require("type")?;
    let type_name = type_node.text()?;
    let Some(known) = decoders::TYPES.iter().find(|known| known.name == type_name) else {
        return Err(type_node.unknown("decoder type", decoders::TYPES.iter().map(|known| known.name)));
    };
    node.check_keys(["type"].into_iter().chain(format::names(known.keys)))?;
    let reader = Reader { node, clock };
    let bus = reader.bus(known.name)?;
    for line in reader.required_lines(&bus) {
        node.require(line)?;
    }
    let net = |line: &&str| node.optional(line, |net| net_name(net).map(str::to_owned));
    let nets = bus.lines().iter().map(net).collect::<Result<_>>()?;
    Ok(DecoderSpec { name: name.name().to_owned(), bus, nets })
}

struct Reader<'a> {
    node: &'a Node,
    clock: Option<Frequency>,
}

impl Reader<'_> {
    fn has(&self, key: &str) -> bool {
        self.node.get(key).is_some()
    }

    fn time(&self, key: &str) -> Result<Option<Time>> {
        self.node.optional(key, |time| time.number(Time::from_nanos(1)..=LONGEST_TIME, self.clock))
    }

    fn required_time(&self, key: &str) -> Result<Time> {
        self.node.require(key)?;
        Ok(self.time(key)?.unwrap_or_default())
    }

    fn level(&self, key: &str) -> Result<Option<bool>> {
        self.node.optional(key, |level| level.choice(&LEVELS))
    }

    fn bits(&self) -> Result<Option<u32>> {
        self.node.optional("bits", |bits| bits.number(1..=MOST_BITS, None))
    }

    fn is_lsb_first(&self) -> Result<bool> {
        let order = self.node.optional("first", |first| first.choice(&[("msb", false), ("lsb", true)]))?;
        Ok(order.unwrap_or(false))
    }

    fn required_lines(&self, bus: &Bus) -> &'static [&'static str] {
        match bus {
            Bus::Spi(_) if self.has("miso") => &["clk"],
            Bus::Spi(_) => &["clk", "mosi"],
            Bus::Microwire => &["sk", "cs", "di"],
            Bus::Hd44780 => &["e", "rs", "d4", "d5", "d6", "d7"],
            _ => bus.lines(),
        }
    }

    fn bus(&self, type_name: &str) -> Result<Bus> {
        Ok(match type_name {
            "i2c" => Bus::I2c,
            "spi" => Bus::Spi(self.spi()?),
            "microwire" => Bus::Microwire,
            "uart" => Bus::Uart(self.uart()?),
            "one-wire" => Bus::OneWire { gap: self.time("gap")?.unwrap_or(Bus::USUAL_ONE_WIRE_GAP) },
            "hd44780" => Bus::Hd44780,
            "manchester" => self.line(LineCode::Manchester { bit: self.required_time("bit")? })?,
            "biphase" => self.line(LineCode::Biphase { bit: self.required_time("bit")? })?,
            "pulse-width" => {
                let widths = self.pulse_times(|bit| PulseTimes { zero: bit / 4, one: bit * 3 / 4 })?;
                self.line(LineCode::PulseWidth { widths, bit: self.time("bit")? })?
            }
            _ => {
                let distances = self.pulse_times(|bit| PulseTimes { zero: bit, one: bit * 2 })?;
                self.line(LineCode::PulseDistance(distances))?
            }
        })
    }

    fn spi(&self) -> Result<SpiFormat> {
        if !["cs", "bits", "gap"].iter().any(|key| self.has(key)) {
            return Err(self
                .node
                .error("nothing ends this bus's transfers")
                .help("give `cs`, `bits` or `gap`"));
        }
        let mode = self.node.optional("mode", |mode| mode.number(0..=3_u8, None))?;
        Ok(SpiFormat {
            select_high: self.level("select")?.unwrap_or(false),
            sample_rising: !matches!(mode, Some(1 | 2)),
            is_lsb_first: self.is_lsb_first()?,
            bits: self.bits()?,
            gap: self.time("gap")?,
        })
    }

    fn uart(&self) -> Result<UartFormat> {
        let baud = self.node.optional("baud", |baud| baud.number(1..=10_000_000, None))?.unwrap_or(9600);
        let mut format = UartFormat { baud, data_bits: 8, parity: Parity::None, idle: self.level("idle")? };
        let Some(frame) = self.node.get("frame") else { return Ok(format) };
        let text = frame.text()?.to_ascii_uppercase();
        let [digit @ b'5'..=b'9', parity @ (b'N' | b'E' | b'O'), b'1' | b'2', ref half @ ..] =
            *text.as_bytes()
        else {
            return Err(not_a_frame(frame));
        };
        if !half.is_empty() && !text.ends_with("1.5") {
            return Err(not_a_frame(frame));
        }
        format.data_bits = digit - b'0';
        format.parity = match parity {
            b'E' => Parity::Even,
            b'O' => Parity::Odd,
            _ => Parity::None,
        };
        Ok(format)
    }

    /// `zero` and `one`, or else the usual times for `bit`.
    fn pulse_times(&self, usual: fn(Time) -> PulseTimes) -> Result<PulseTimes> {
        if !self.has("zero") && !self.has("one") {
            let missing =
                || self.node.error("this decoder needs its times").help("give `zero` and `one`, or `bit`");
            return self.time("bit")?.map(usual).ok_or_else(missing);
        }
        let times = PulseTimes { zero: self.required_time("zero")?, one: self.required_time("one")? };
        if times.zero == times.one {
            return Err(self.node.require("one")?.error("`zero` and `one` must differ"));
        }
        Ok(times)
    }

    fn line(&self, code: LineCode) -> Result<Bus> {
        Ok(Bus::Line(LineFormat {
            code,
            idle: self.level("idle")?,
            is_inverted: self.node.optional("invert", Node::flag)?.unwrap_or(false),
            is_lsb_first: self.is_lsb_first()?,
            bits: self.bits()?,
            gap: self.time("gap")?.unwrap_or(code.usual_gap()),
            glitch: self.time("glitch")?.unwrap_or_default(),
        }))
    }
}

fn not_a_frame(frame: &Node) -> marc4_files::Diagnostic {
    frame.error(format!("`{}` is not a frame such as 8N1, 7E1 or 8O2", frame.name()))
}
