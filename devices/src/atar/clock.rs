//! The clock module: the oscillators, SYSCL and SUBCL, and the brown-out reset.

use std::ops::RangeInclusive;

use marc4_sdk::{Clock, Context, Device, Direction, Frequency, Pin, PinChange, Rule, Setup, SetupError};
use marc4_sdk::{Time, Voltage};
use serde::{Deserialize, Serialize};

use super::ports::{Nibble, Ports, nibble};
use crate::settings;

#[derive(Clone, Copy, Serialize, Deserialize)]
enum Register {
    Cm,
    Sc,
}

const REGISTERS: [Nibble<Register>; 2] = [
    nibble(Register::Cm, "CM", "the clock management register"),
    nibble(Register::Sc, "SC", "the system configuration register"),
];

// Bits of CM.
const NSTOP: u8 = 8;
const CCS: u8 = 4;
// Bits of SC.
const BOT: u8 = 8;

const RATES: RangeInclusive<Frequency> = Frequency::from_hertz(1)..=Frequency::from_hertz(1_500_000_000);

/// What the source is divided by for SYSCL, for each code of CSS.
const SYSCL_DIVISORS: [u64; 4] = [16, 2, 4, 8];
/// What it is divided by for SUBCL, without the watch crystal.
const SUBCL_DIVISOR: u64 = 16;

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
enum Oscillator {
    WatchCrystal,
    Rc2,
    FastCrystal,
    External,
    Rc1,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct ClockModule {
    rc1: Frequency,
    rc2: Frequency,
    fast_crystal: Frequency,
    external: Frequency,
    watch_crystal: Frequency,
    min_supply: Voltage,
    max_supply: Voltage,
    low_brown_out: Voltage,
    high_brown_out: Voltage,
    subcl: Pin,
    /// `None` if it is not connected.
    osc1: Option<Pin>,
    clock_lost: Rule,
    brown_out: Rule,
    supply_range: Rule,
    ports: Ports<Register>,

    cm: u8,
    sc: u8,
    /// The oscillator that SUBCL comes from; `None` while it is stopped.
    subcl_source: Option<Oscillator>,
    holds_reset: bool,
    is_out_of_range: bool,
}

impl ClockModule {
    /// The oscillator that OS picks.
    fn picked(&self) -> Oscillator {
        match self.sc & 3 {
            0 => Oscillator::WatchCrystal,
            1 => Oscillator::Rc2,
            2 => Oscillator::FastCrystal,
            _ => Oscillator::External,
        }
    }

    /// The oscillator that SYSCL comes from.
    fn source(&self) -> Oscillator {
        if self.cm & CCS != 0 { Oscillator::Rc1 } else { self.picked() }
    }

    fn frequency(&self, oscillator: Oscillator) -> Frequency {
        match oscillator {
            Oscillator::WatchCrystal => self.watch_crystal,
            Oscillator::Rc2 => self.rc2,
            Oscillator::FastCrystal => self.fast_crystal,
            Oscillator::External => self.external,
            Oscillator::Rc1 => self.rc1,
        }
    }

    fn syscl(&self) -> Frequency {
        let divided = self.frequency(self.source()) / SYSCL_DIVISORS[usize::from(self.cm & 3)];
        divided.max(Frequency::from_hertz(1))
    }

    /// Takes the external clock's rate from OSC1. Returns whether the chip still has a clock.
    fn follow_osc1(&mut self, ctx: &mut Context<'_>) -> bool {
        let Some(pin) = self.osc1.filter(|_| self.source() == Oscillator::External) else { return true };
        let clock = ctx.pin_clock(pin);
        if !clock.is_running() {
            ctx.finding(self.clock_lost, "the chip runs from OSC1, which has no clock; it is reset");
            ctx.reset_chip();
            return false;
        }
        let rate = clock.frequency().clamp(*RATES.start(), *RATES.end());
        if std::mem::replace(&mut self.external, rate) != rate {
            self.subcl_source = None;
        }
        true
    }

    fn configure(&mut self, ctx: &mut Context<'_>) {
        if !self.follow_osc1(ctx) {
            return;
        }
        ctx.set_system_clock(self.syscl(), self.cm & NSTOP != 0);
        self.drive_subcl(ctx);
        self.supply(ctx);
    }

    fn drive_subcl(&mut self, ctx: &mut Context<'_>) {
        let has_watch_crystal = self.picked() == Oscillator::WatchCrystal;
        let stops_in_sleep = !has_watch_crystal && self.cm & NSTOP == 0;
        ctx.watch_sleep(stops_in_sleep);
        let source = if has_watch_crystal {
            Some(Oscillator::WatchCrystal)
        } else if stops_in_sleep && ctx.is_asleep() {
            None
        } else {
            Some(self.source())
        };
        // A write that leaves the source as it was must not disturb the phase.
        if std::mem::replace(&mut self.subcl_source, source) == source {
            return;
        }
        let clock = match source {
            None => Clock::STOPPED,
            Some(Oscillator::WatchCrystal) => Clock::new(self.watch_crystal, Time::ZERO),
            Some(fast) => Clock::new(self.frequency(fast), ctx.now()).divided(SUBCL_DIVISOR, SUBCL_DIVISOR),
        };
        ctx.drive_clock(self.subcl, clock);
    }

    fn check_supply_range(&mut self, ctx: &mut Context<'_>) {
        let supply = ctx.supply();
        let is_out_of_range = !self.holds_reset && !(self.min_supply..=self.max_supply).contains(&supply);
        if is_out_of_range && !self.is_out_of_range {
            let range = format!("{} to {}", self.min_supply, self.max_supply);
            ctx.finding(self.supply_range, format!("the chip needs {range}, and the supply was {supply}"));
        }
        self.is_out_of_range = is_out_of_range;
    }
}

impl Device for ClockModule {
    const NAME: &'static str = "atar-clock";
    const SUMMARY: &'static str = "The ATAR862 family's oscillators, clock dividers and brown-out reset";
    const NOTES: &'static str = "Oscillators start at once, and a change of clock takes effect at the end of \
        the `OUT`. The watch crystal is `mcu.crystal`. Without it, SUBCL stops in sleep whenever SYSCL does. \
        A reset sets BOT again, so a brown-out at the higher level only restarts the chip, and one at the \
        lower level holds it. RAM outlasts a brown-out. The fastest clock for a supply is not checked. \
        That the loss of the external clock resets the chip is unverified.";
    const DRIVERS: &'static [(&'static str, &'static str)] = drivers!["atar862", "registers"];

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        let mut oscillator =
            |name: &str, doc: &str, hertz: u64| setup.number(name, doc, Frequency::from_hertz(hertz), RATES);
        let rc1 = oscillator("rc1", "RC oscillator 1, which runs after a reset", 3_800_000);
        let rc2 = oscillator("rc2", "RC oscillator 2", 2_000_000);
        let fast_crystal = oscillator("xtal", "The fast crystal", 4_000_000);
        let external = oscillator("external", "The external clock, if `osc1` is not connected", 2_000_000);
        setup.property("syscl", "The system clock", |module, _| module.syscl());
        setup.property("holding", "Whether a brown-out holds the chip in reset", |module, _| {
            module.holds_reset
        });
        Ok(Self {
            rc1,
            rc2,
            fast_crystal,
            external,
            watch_crystal: setup.board().crystal,
            min_supply: settings::voltage(setup, "min_supply", "The lowest that the chip is made for", 1800),
            max_supply: settings::voltage(setup, "max_supply", "The highest that it is made for", 6500),
            low_brown_out: settings::voltage(setup, "low_brown_out", "The reset level with BOT set", 1700),
            high_brown_out: settings::voltage(
                setup,
                "high_brown_out",
                "The reset level with BOT clear",
                2000,
            ),
            subcl: setup.pin("subcl", "Carries the clock SUBCL", Direction::Output),
            osc1: Some(setup.pin(
                "osc1",
                "Takes an external clock, such as a transmitter's",
                Direction::Input,
            ))
            .filter(|_| setup.is_connected("osc1")),
            brown_out: setup.rule("brown_out", "The supply stays above the reset level"),
            supply_range: setup.rule("supply_range", "The chip runs between `min_supply` and `max_supply`"),
            clock_lost: setup.rule("clock_lost", "OSC1 has a clock for as long as the chip runs from it"),
            ports: Ports::new(setup, &REGISTERS),
            cm: 0xF,
            sc: 0xF,
            subcl_source: None,
            holds_reset: false,
            is_out_of_range: false,
        })
    }

    fn power(&mut self, _ctx: &mut Context<'_>, _on: bool) {
        self.subcl_source = None;
        self.holds_reset = false;
        self.is_out_of_range = false;
    }

    fn reset(&mut self, ctx: &mut Context<'_>) {
        self.cm = 0xF;
        self.sc = 0xF;
        self.configure(ctx);
    }

    fn pins(&mut self, ctx: &mut Context<'_>, _change: PinChange) {
        if self.source() == Oscillator::External {
            self.configure(ctx);
        }
    }

    fn sleep(&mut self, ctx: &mut Context<'_>, _asleep: bool) {
        self.drive_subcl(ctx);
    }

    fn supply(&mut self, ctx: &mut Context<'_>) {
        let supply = ctx.supply();
        let level = if self.sc & BOT != 0 { self.low_brown_out } else { self.high_brown_out };
        let is_too_low = supply < level;
        if is_too_low && !self.holds_reset {
            ctx.finding(self.brown_out, format!("the supply was {supply}; below {level} the chip is reset"));
        }
        self.holds_reset = is_too_low;
        ctx.hold_reset(is_too_low);
        self.check_supply_range(ctx);
    }

    fn write(&mut self, ctx: &mut Context<'_>, port: u8, value: u8) {
        match self.ports.register(port) {
            Some(Register::Cm) => self.cm = value,
            Some(Register::Sc) => self.sc = value,
            None => return,
        }
        self.configure(ctx);
    }
}
