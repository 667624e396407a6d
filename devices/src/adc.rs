//! An on-chip analog-to-digital converter.

use marc4_sdk::protocol::{Register, RegisterFile};
use marc4_sdk::{Context, Current, Device, Direction, Level, Part, Pin, Rule, Setup, SetupError};
use marc4_sdk::{Time, Timer, Voltage};
use serde::{Deserialize, Serialize};

use crate::{fixed, settings};

const CONTROL: u8 = 0;
const CHANNEL: u8 = 1;
const RESULT: u8 = 2;
const FINE: u8 = 3;

const REGISTERS: [Register; 4] = [
    Register::new(
        CONTROL,
        "CONTROL",
        1,
        "Bit 0 starts a conversion, and reads 1 until it ends. Bit 1 enables an interrupt at the end",
    ),
    Register::new(CHANNEL, "CHANNEL", 1, "The input to convert"),
    Register::new(RESULT, "RESULT", 2, "The top 8 bits of the last result; read-only"),
    Register::new(FINE, "FINE", 1, "The 4 bits below those; read-only"),
];

const START: u8 = 1;
const INTERRUPT: u8 = 2;

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
enum Phase {
    Idle,
    Sampling,
    /// The code is that of the voltage held.
    Converting(u16),
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Adc {
    level: u8,
    bits: u8,
    inputs: Vec<Pin>,
    reference_pin: Option<Pin>,
    /// Zero stands for the supply.
    reference: Voltage,
    sample_time: Time,
    conversion_time: Time,
    noise: Voltage,
    #[serde(default)]
    needs_system_clock: bool,
    halts_in_sleep: bool,
    current: Current,
    timer: Timer,
    busy: Rule,
    clipped: Rule,
    no_input: Rule,

    registers: RegisterFile,
    interrupts: bool,
    channel: u8,
    phase: Phase,
    phase_ends: Time,
    halted_at: Option<Time>,
    result: u16,
    conversions: u64,
}

impl Adc {
    fn enter(&mut self, ctx: &mut Context<'_>, phase: Phase, duration: Time) {
        self.phase = phase;
        self.phase_ends = ctx.now() + duration;
        self.halted_at = None;
        let active = phase != Phase::Idle;
        if active {
            ctx.set_timer(self.timer, self.phase_ends);
        } else {
            ctx.cancel_timer(self.timer);
        }
        ctx.watch_sleep(active && self.halts_in_sleep);
        ctx.draw_current(if active { self.current } else { Current::ZERO });
    }

    fn report_busy(&self, ctx: &mut Context<'_>, what: &str) {
        let to_come =
            if self.phase == Phase::Sampling { self.conversion_time - self.sample_time } else { Time::ZERO };
        let left = self.phase_ends + to_come - ctx.now();
        ctx.finding(self.busy, format!("{what} with {left} of a {} conversion to go", self.conversion_time));
    }

    fn hold(&self, ctx: &mut Context<'_>) -> u16 {
        let channel = self.channel;
        let level = self.inputs.get(usize::from(channel)).map_or(Level::Floating, |&pin| ctx.level(pin));
        if level == Level::Floating {
            ctx.finding(self.no_input, format!("nothing drives channel {channel}"));
        }
        let reference = match self.reference_pin {
            Some(pin) => ctx.voltage(pin),
            None if self.reference == Voltage::ZERO => ctx.supply(),
            None => self.reference,
        };
        let input = level.voltage(ctx.supply());
        if !(Voltage::ZERO..=reference).contains(&input) {
            ctx.finding(self.clipped, format!("channel {channel} was at {input}, outside 0V to {reference}"));
        }
        let held = input + fixed::noise(ctx, self.noise);
        let code =
            (i128::from(held.as_microvolts()) << self.bits) / i128::from(reference.as_microvolts().max(1));
        code.clamp(0, (1 << self.bits) - 1) as u16
    }
}

impl Device for Adc {
    const NAME: &'static str = "adc";
    const SUMMARY: &'static str =
        "An on-chip converter with several channels, sample and hold, and an interrupt";
    const NOTES: &'static str = "The registers are in the style of real parts, but copy no one part. The \
        input is sampled `sample_time` after the start. The result is rounded down and clipped to the \
        range. Noise has a triangular distribution. Offset, gain error, source impedance and a supply range \
        are left out, and the conversion time does not vary with the supply.";
    const DRIVERS: &'static [(&'static str, &'static str)] = drivers!["adc", "registers"];

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        setup.port("port", "The port of its registers", 10);
        let level = setup.number("level", "Its interrupt level", 3, 0..=7);
        let channels = setup.number("channels", "The number of inputs", 4, 1..=16);
        let inputs = (0..channels)
            .map(|n| setup.pin(&format!("ch{n}"), &format!("Input {n}"), Direction::Input))
            .collect();
        let reference_pin = setup.pin("ref", "If connected, the reference", Direction::Input);
        let sample_time = settings::delay(setup, "sample_time", "From the start until the input is held", 10);
        let conversion_time =
            settings::delay(setup, "conversion_time", "From the start until the result", 100);
        let cause = format!("{conversion_time} is less than the `sample_time` of {sample_time}");
        setup.require(sample_time <= conversion_time, "conversion_time", cause)?;
        let own_clock =
            setup.flag("own_clock", "Whether it converts while the system clock is stopped", true);
        let value = setup.property("result", "The last result", |adc, _| adc.result);
        setup.panel(Part::Text { value });
        let value =
            setup.property("conversions", "The conversions that have ended", |adc, _| adc.conversions);
        setup.panel(Part::Text { value });
        setup.property("busy", "Whether it is converting", |adc, _| adc.phase != Phase::Idle);
        Ok(Self {
            level,
            bits: setup.number("bits", "Its resolution", 8, 4..=12),
            inputs,
            reference_pin: setup.is_given("ref").then_some(reference_pin),
            reference: settings::voltage(
                setup,
                "reference",
                "The voltage of full scale; 0V means the supply",
                0,
            ),
            sample_time,
            conversion_time,
            noise: settings::voltage(setup, "noise", "The most that seeded noise adds or takes away", 0),
            needs_system_clock: !own_clock,
            halts_in_sleep: !own_clock && !setup.board().clock_runs_in_sleep,
            current: settings::current(setup, "current", "Drawn while it converts", 200),
            timer: setup.timer(),
            busy: setup.rule("adc_busy", "A conversion ends before the next start, a new channel or a read"),
            clipped: setup.rule("adc_clipped", "The input is between ground and the reference"),
            no_input: setup.rule("adc_no_input", "The channel exists, and something drives it"),
            registers: RegisterFile::new(setup, &REGISTERS),
            interrupts: false,
            channel: 0,
            phase: Phase::Idle,
            phase_ends: Time::ZERO,
            halted_at: None,
            result: 0,
            conversions: 0,
        })
    }

    fn power(&mut self, ctx: &mut Context<'_>, _on: bool) {
        self.reset(ctx);
        ctx.listen([]);
    }

    fn reset(&mut self, ctx: &mut Context<'_>) {
        self.registers.reset();
        self.interrupts = false;
        self.channel = 0;
        self.result = 0;
        self.enter(ctx, Phase::Idle, Time::ZERO);
    }

    fn sleep(&mut self, ctx: &mut Context<'_>, asleep: bool) {
        if asleep {
            self.halted_at = Some(ctx.now());
            ctx.cancel_timer(self.timer);
        } else if let Some(halted_at) = self.halted_at {
            self.enter(ctx, self.phase, self.phase_ends - halted_at);
        }
    }

    fn clock(&mut self, ctx: &mut Context<'_>) {
        self.halts_in_sleep = self.needs_system_clock && !ctx.system_clock().runs_in_sleep;
        // A conversion that is halted now still has to hear of the wake-up.
        ctx.watch_sleep(self.phase != Phase::Idle && self.halts_in_sleep || self.halted_at.is_some());
    }

    fn read(&mut self, ctx: &mut Context<'_>, _port: u8) -> u8 {
        let busy = self.phase != Phase::Idle;
        let result = u32::from(self.result) << (12 - self.bits);
        let mut stale = false;
        let nibble = self.registers.read(ctx, |register| match register {
            CONTROL => (u8::from(busy) * START + u8::from(self.interrupts) * INTERRUPT).into(),
            CHANNEL => self.channel.into(),
            _ => {
                stale = busy;
                if register == RESULT { result >> 4 } else { result & 0xF }
            }
        });
        if stale {
            self.report_busy(ctx, "the old result was read");
        }
        nibble
    }

    fn write(&mut self, ctx: &mut Context<'_>, _port: u8, value: u8) {
        match self.registers.write(ctx, value) {
            Some((CONTROL, _)) => {
                self.interrupts = value & INTERRUPT != 0;
                if value & START != 0 {
                    if self.phase != Phase::Idle {
                        self.report_busy(ctx, "it was started again");
                    }
                    self.enter(ctx, Phase::Sampling, self.sample_time);
                }
            }
            Some((CHANNEL, _)) => {
                if self.phase == Phase::Sampling && value != self.channel {
                    self.report_busy(ctx, "the channel changed before the input was held,");
                }
                self.channel = value;
            }
            _ => {}
        }
    }

    fn timer(&mut self, ctx: &mut Context<'_>, _timer: Timer) {
        if let Phase::Converting(code) = self.phase {
            self.result = code;
            self.conversions += 1;
            self.enter(ctx, Phase::Idle, Time::ZERO);
            if self.interrupts {
                ctx.interrupt(self.level);
            }
        } else {
            let code = self.hold(ctx);
            self.enter(ctx, Phase::Converting(code), self.conversion_time - self.sample_time);
        }
    }
}
