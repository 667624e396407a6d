//! The TLC5620, four serial 8-bit digital-to-analog converters.

use marc4_sdk::protocol::{Edge, SpiMode, check_at_least};
use marc4_sdk::{Context, Current, Device, Direction, Drive, Part, Pin, PinChange, Rule, Setup, SetupError};
use marc4_sdk::{Time, Voltage};
use serde::{Deserialize, Serialize};

use crate::settings;

const LETTERS: [char; 4] = ['a', 'b', 'c', 'd'];
/// Two of address, one of range and eight of code.
const WORD_BITS: u8 = 11;
const RANGE_BIT: u16 = 0x100;
const ADDRESS_SHIFT: u8 = 9;

const SHORTEST_PERIOD: Time = Time::from_micros(1);
const SETUP_TIME: Time = Time::from_nanos(50);
const SHORTEST_LOAD: Time = Time::from_nanos(250);

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Latch {
    code: u8,
    is_doubled: bool,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Converter {
    /// `None` if it is not connected.
    reference: Option<Pin>,
    output: Pin,

    /// What LOAD has stored, and what LDAC has passed on.
    loaded: Latch,
    converted: Latch,
    voltage: Voltage,
}

#[derive(Default, Serialize, Deserialize)]
struct ShiftRegister {
    word: u16,
    /// Since the last LOAD.
    clocks: u8,
    last_clock: Option<Time>,
    data_changed: Option<Time>,
    load_fell: Option<Time>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Tlc5620 {
    reference: Voltage,
    current: Current,
    data: Pin,
    clk: Pin,
    load: Pin,
    ldac: Pin,
    timing: Rule,
    short_word: Rule,
    clipped: Rule,

    converters: [Converter; 4],
    input: ShiftRegister,
}

impl Tlc5620 {
    fn shift(&mut self, ctx: &mut Context<'_>) {
        let input = &mut self.input;
        check_at_least(ctx, self.timing, "clock period", input.last_clock, SHORTEST_PERIOD);
        check_at_least(ctx, self.timing, "data set-up time", input.data_changed, SETUP_TIME);
        input.word = input.word << 1 | u16::from(ctx.is_high(self.data));
        input.clocks = input.clocks.saturating_add(1);
        input.last_clock = Some(ctx.now());
    }

    fn load_word(&mut self, ctx: &mut Context<'_>) {
        let clocks = std::mem::take(&mut self.input.clocks);
        // A port's first write after a reset may lower the clock once.
        if (2..WORD_BITS).contains(&clocks) {
            ctx.finding(self.short_word, format!("LOAD fell after {clocks} of a word's {WORD_BITS} bits"));
        }
        let word = self.input.word;
        let converter = &mut self.converters[usize::from(word >> ADDRESS_SHIFT & 3)];
        converter.loaded = Latch { code: word as u8, is_doubled: word & RANGE_BIT != 0 };
        self.input.load_fell = Some(ctx.now());
    }

    fn convert(&mut self, ctx: &mut Context<'_>) {
        let supply = ctx.supply();
        for (converter, letter) in self.converters.iter_mut().zip(LETTERS) {
            if !ctx.is_high(self.ldac) {
                converter.converted = converter.loaded;
            }
            let Latch { code, is_doubled } = converter.converted;
            let reference = converter.reference.map_or(self.reference, |pin| ctx.voltage(pin));
            let wanted = reference * (i64::from(code) << u8::from(is_doubled)) / 256;
            let voltage = wanted.min(supply).max(Voltage::ZERO);
            if wanted > supply && voltage != converter.voltage {
                ctx.finding(
                    self.clipped,
                    format!("output {letter} should be {wanted}, above the supply of {supply}"),
                );
            }
            converter.voltage = voltage;
            ctx.drive(converter.output, Drive::Volts(voltage));
        }
    }

    fn declare_converter(setup: &mut Setup<'_, Self>, index: usize) -> Converter {
        let letter = LETTERS[index];
        let value = setup.property(&format!("output_{letter}"), "The output's voltage", move |dac, _| {
            dac.converters[index].voltage
        });
        setup.panel(Part::Text { value });
        setup.property(&format!("code_{letter}"), "The code that it converts", move |dac, _| {
            dac.converters[index].converted.code
        });
        let name = format!("ref{letter}");
        let reference =
            setup.pin(&name, "Its reference; `reference` if it is not connected", Direction::Input);
        Converter {
            reference: setup.is_connected(&name).then_some(reference),
            output: setup.pin(
                &format!("dac{letter}"),
                "The reference times code/256, or twice that",
                Direction::Output,
            ),
            loaded: Latch::default(),
            converted: Latch::default(),
            voltage: Voltage::ZERO,
        }
    }
}

impl Device for Tlc5620 {
    const NAME: &'static str = "tlc5620";
    const SUMMARY: &'static str = "Four serial 8-bit digital-to-analog converters";
    const NOTES: &'static str = "A word is two bits of address, a bit that doubles the range, and the code, \
        highest bit first. Of a longer word the last 11 bits count. The outputs move at once, reach the \
        supply, and have no offset or gain error. The timing limits and the current are unverified.";
    const DRIVERS: &'static [(&'static str, &'static str)] = drivers!["tlc5620"];

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        let data = setup.pin("data", "The serial input", Direction::Input);
        let clk = setup.pin("clk", "DATA is taken on its falling edge, while LOAD is high", Direction::Input);
        let load = setup.pin("load", "Its falling edge stores the word", Direction::Input);
        let ldac =
            setup.pin("ldac", "High holds the outputs; low lets stored words through", Direction::Input);
        let mode = SpiMode { select_high: true, sample: Edge::Falling, shift: Edge::Rising };
        setup.spi(load, clk, data, None, mode);
        Ok(Self {
            reference: settings::voltage(
                setup,
                "reference",
                "Stands in for a reference pin with no net",
                2500,
            ),
            current: settings::current(setup, "current", "What it draws", 2000),
            data,
            clk,
            load,
            ldac,
            timing: setup
                .rule("serial_timing", "At least 1us for a clock period, 50ns of set-up and 250ns of LOAD"),
            short_word: setup.rule("dac_short_word", "LOAD falls only after a whole word"),
            clipped: setup.rule("dac_clipped", "No output is set above the supply"),
            converters: std::array::from_fn(|index| Self::declare_converter(setup, index)),
            input: ShiftRegister::default(),
        })
    }

    fn power(&mut self, ctx: &mut Context<'_>, on: bool) {
        self.input = ShiftRegister::default();
        for converter in &mut self.converters {
            converter.loaded = Latch::default();
            converter.converted = Latch::default();
            converter.voltage = Voltage::ZERO;
        }
        if on {
            ctx.draw_current(self.current);
            self.convert(ctx);
        }
    }

    fn supply(&mut self, ctx: &mut Context<'_>) {
        self.convert(ctx);
    }

    fn pins(&mut self, ctx: &mut Context<'_>, change: PinChange) {
        if change.rose(self.data) || change.fell(self.data) {
            self.input.data_changed = Some(ctx.now());
        }
        if change.fell(self.clk) && change.was_high(self.load) {
            self.shift(ctx);
        }
        if change.fell(self.load) {
            self.load_word(ctx);
        } else if change.rose(self.load) {
            check_at_least(ctx, self.timing, "the LOAD pulse", self.input.load_fell, SHORTEST_LOAD);
        }
        let mut references = self.converters.iter().filter_map(|converter| converter.reference);
        if change.fell(self.load) || change.fell(self.ldac) || references.any(|pin| change.changed(pin)) {
            self.convert(ctx);
        }
    }
}
