//! The ADC0832, a serial 8-bit converter with two inputs.

use std::ops::RangeInclusive;

use marc4_sdk::protocol::{SpiEvent, SpiMode, SpiPins, SpiTarget, SpiTiming};
use marc4_sdk::{Context, Current, Device, Direction, Level, Part, Pin, PinChange, Rule, Setup};
use marc4_sdk::{SetupError, Time, Voltage};
use serde::{Deserialize, Serialize};

use crate::supply::{self, SupplyRule};
use crate::{fixed, settings};

const TIMING: SpiTiming = SpiTiming {
    period: Time::from_nanos(2500),
    pulse: Time::from_nanos(1000),
    setup: Time::from_nanos(250),
    deselected: Time::from_nanos(120),
};

const SUPPLY: RangeInclusive<Voltage> = supply::millivolts(4500, 6300);

/// 10 kHz. Any slower and the comparator's charge leaks away.
const LONGEST_PERIOD: Time = Time::from_micros(100);

#[derive(Clone, Copy, Serialize, Deserialize)]
enum State {
    AwaitingStartBit,
    Multiplexer,
    /// The bit with this weight is decided next.
    Converting(u8),
    Finished,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Adc0832 {
    inputs: [Pin; 2],
    noise: Voltage,
    current: Current,
    slow_clock: Rule,
    clipped: Rule,
    no_input: Rule,
    #[serde(skip)]
    supply_rule: SupplyRule<4>,

    spi: SpiTarget,
    state: State,
    single_ended: bool,
    channel: usize,
    offset: Voltage,
    last_bit: Time,
    code: u8,
    result: u8,
    conversions: u64,
}

impl Adc0832 {
    fn begin(&mut self, ctx: &mut Context<'_>, multiplexer: u32) -> State {
        self.supply_rule.check(ctx, "a conversion", SUPPLY);
        self.single_ended = multiplexer & 2 != 0;
        self.channel = multiplexer as usize & 1;
        for channel in (0..2).filter(|&channel| channel == self.channel || !self.single_ended) {
            let level = ctx.level(self.inputs[channel]);
            let supply = ctx.supply();
            if level == Level::Floating {
                ctx.finding(self.no_input, format!("nothing drives channel {channel}"));
            } else if !(Voltage::ZERO..=supply).contains(&level.voltage(supply)) {
                ctx.finding(
                    self.clipped,
                    format!("channel {channel} was at {level}, outside 0V to {supply}"),
                );
            }
        }
        self.code = 0;
        self.offset = fixed::noise(ctx, self.noise);
        self.last_bit = ctx.now();
        self.spi.send(0, 1);
        State::Converting(0x80)
    }

    /// One step of the successive approximation, against the input as it is now.
    fn decide(&mut self, ctx: &mut Context<'_>, weight: u8) -> State {
        let period = ctx.now() - self.last_bit;
        self.last_bit = ctx.now();
        if period > LONGEST_PERIOD {
            ctx.finding(
                self.slow_clock,
                format!("a clock period was {period}; the maximum is {LONGEST_PERIOD}"),
            );
        }
        let minus =
            if self.single_ended { Voltage::ZERO } else { ctx.voltage(self.inputs[self.channel ^ 1]) };
        let input = ctx.voltage(self.inputs[self.channel]) - minus + self.offset;
        // Each step of the ladder is half a count below its code.
        let bit = input * 512 >= ctx.supply() * (2 * i64::from(self.code | weight) - 1);
        if bit {
            self.code |= weight;
        }
        if weight > 1 {
            self.spi.send(bit.into(), 1);
            return State::Converting(weight >> 1);
        }
        self.result = self.code;
        self.conversions += 1;
        // The last bit is also the first of the same byte backwards; then the output stays low.
        self.spi.send(u32::from(self.code.reverse_bits()) << 1, 9);
        State::Finished
    }
}

impl Device for Adc0832 {
    const NAME: &'static str = "adc0832";
    const SUMMARY: &'static str = "A serial 8-bit converter with two single-ended inputs or one differential";
    const NOTES: &'static str = "The supply is the reference. Like the real chip, it has no sample and \
        hold: each bit is decided against the input at that moment. It has no offset or gain error. DI and \
        DO may share a net. Outside its supply range it raises a finding, but still converts; that range is \
        unverified. The clock's duty cycle is not checked.";
    const DRIVERS: &'static [(&'static str, &'static str)] = drivers!["adc0832"];

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        let pins = SpiPins {
            select: setup.pin("cs", "Low selects", Direction::Input),
            clock: setup.pin(
                "clk",
                "DI is taken on its rising edge, and DO changes on its falling",
                Direction::Input,
            ),
            input: setup.pin("di", "A start bit, SGL/DIF and ODD/SIGN", Direction::Input),
            output: setup.pin(
                "do",
                "A 0, the result high bit first, and then low bit first",
                Direction::Output,
            ),
        };
        let value = setup.property("result", "The last result", |adc, _| adc.result);
        setup.panel(Part::Text { value });
        let value =
            setup.property("conversions", "The conversions that have ended", |adc, _| adc.conversions);
        setup.panel(Part::Text { value });
        Ok(Self {
            inputs: [0, 1].map(|n| setup.pin(&format!("ch{n}"), &format!("Input {n}"), Direction::Input)),
            noise: settings::voltage(setup, "noise", "The most that seeded noise adds or takes away", 0),
            current: settings::current(setup, "current", "What it draws", 2300),
            slow_clock: setup.rule("adc_slow_clock", "The clock is at least 10 kHz during a conversion"),
            clipped: setup.rule("adc_clipped", "The input is between ground and the reference"),
            no_input: setup.rule("adc_no_input", "Something drives the channel"),
            spi: SpiTarget::new(setup, pins, SpiMode::SAMPLE_RISING, TIMING),
            supply_rule: SupplyRule::new(setup, "It converts only between 4.5V and 6.3V"),
            state: State::Finished,
            single_ended: true,
            channel: 0,
            offset: Voltage::ZERO,
            last_bit: Time::ZERO,
            code: 0,
            result: 0,
            conversions: 0,
        })
    }

    fn power(&mut self, ctx: &mut Context<'_>, on: bool) {
        self.spi.reset(ctx);
        ctx.draw_current(if on { self.current } else { Current::ZERO });
    }

    fn supply(&mut self, ctx: &mut Context<'_>) {
        if self.spi.is_selected() && matches!(self.state, State::Converting(_)) {
            self.supply_rule.check(ctx, "the rest of a conversion", SUPPLY);
        }
    }

    fn pins(&mut self, ctx: &mut Context<'_>, change: PinChange) {
        self.spi.pins(ctx, change);
        while let Some(event) = self.spi.next_event(ctx) {
            self.state = match (event, self.state) {
                (SpiEvent::Selected, _) | (SpiEvent::Received(0), State::AwaitingStartBit) => {
                    self.spi.receive(1);
                    State::AwaitingStartBit
                }
                (SpiEvent::Received(_), State::AwaitingStartBit) => {
                    self.spi.receive(2);
                    State::Multiplexer
                }
                (SpiEvent::Received(bits), State::Multiplexer) => self.begin(ctx, bits),
                (SpiEvent::Sent, State::Converting(weight)) => self.decide(ctx, weight),
                (_, state) => state,
            };
        }
    }
}
