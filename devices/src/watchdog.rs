//! A watchdog timer.

use marc4_sdk::protocol::{Register, RegisterFile};
use marc4_sdk::{Context, Device, Part, Rule, Setup, SetupError, Time, Timer, Voltage};
use serde::{Deserialize, Serialize};

use crate::settings;

const CONTROL: u8 = 0;
const KICK: u8 = 1;
const STATUS: u8 = 2;

const REGISTERS: [Register; 3] = [
    Register::new(CONTROL, "CONTROL", 1, "Bit 0 runs; bit 1 locks this register until a reset"),
    Register::new(KICK, "KICK", 1, "Writing Ah starts the time-out again"),
    Register::new(STATUS, "STATUS", 1, "Bit 0: it has reset the chip since this was last read"),
];

const RUN: u8 = 1;
const LOCK: u8 = 2;
const KEY: u8 = 0xA;

#[derive(Serialize, Deserialize)]
pub(crate) struct Watchdog {
    timeout: Time,
    window: Time,
    runs_from_reset: bool,
    runs_in_sleep: bool,
    min_supply: Voltage,
    timer: Timer,
    late: Rule,
    early: Rule,
    refused: Rule,

    registers: RegisterFile,
    control: u8,
    /// The time since the last kick is `counted`, and whatever has passed since `counting_from`.
    counted: Time,
    counting_from: Option<Time>,
    /// The supply is under `min_supply`.
    #[serde(rename = "starved")]
    lacks_supply: bool,
    /// Bit 0 of STATUS.
    #[serde(rename = "bitten")]
    has_reset_chip: bool,
    resets: u64,
    longest_gap: Time,
}

impl Watchdog {
    fn gap(&self, now: Time) -> Time {
        self.counted + self.counting_from.map_or(Time::ZERO, |from| now - from)
    }

    fn count_from(&mut self, ctx: &mut Context<'_>, counted: Time, counting: bool) {
        self.longest_gap = self.longest_gap.max(self.gap(ctx.now()));
        self.counted = counted;
        self.counting_from = counting.then_some(ctx.now());
        if counting {
            ctx.set_timer_after(self.timer, self.timeout - counted);
        } else {
            ctx.cancel_timer(self.timer);
        }
    }

    fn restart(&mut self, ctx: &mut Context<'_>) {
        self.lacks_supply = ctx.supply() < self.min_supply;
        let running = self.control & RUN != 0 && !self.lacks_supply;
        ctx.watch_sleep(running && !self.runs_in_sleep);
        let counting = running && (self.runs_in_sleep || !ctx.is_asleep());
        self.count_from(ctx, Time::ZERO, counting);
    }

    fn set_control(&mut self, ctx: &mut Context<'_>, control: u8) {
        if self.control & LOCK != 0 && control != self.control {
            ctx.finding(self.refused, format!("{control:X}h was written to CONTROL, which is locked"));
            return;
        }
        let starts_or_stops = (self.control ^ control) & RUN != 0;
        self.control = control;
        if starts_or_stops {
            self.restart(ctx);
        }
    }

    fn kick(&mut self, ctx: &mut Context<'_>, key: u8) {
        let gap = self.gap(ctx.now());
        if key != KEY {
            ctx.finding(self.refused, format!("a kick was {key:X}h, and must be {KEY:X}h"));
        } else if self.control & RUN != 0 && gap < self.window {
            self.reset_chip(
                ctx,
                self.early,
                format!("a kick came after {gap}; the minimum is {}", self.window),
            );
        } else {
            self.restart(ctx);
        }
    }

    fn reset_chip(&mut self, ctx: &mut Context<'_>, rule: Rule, cause: String) {
        ctx.finding(rule, cause + ", so the chip is reset");
        self.has_reset_chip = true;
        self.resets += 1;
        ctx.reset_chip();
    }
}

impl Device for Watchdog {
    const NAME: &'static str = "watchdog";
    const SUMMARY: &'static str = "Resets the chip unless firmware kicks it in time";
    const NOTES: &'static str = "The registers are in the style of real parts, but copy no one part. It has \
        its own oscillator, which is exact at any supply. A real one can be tens of per cent off, so test \
        with a shorter `timeout` too. STATUS is kept through a reset, but not through a power cut. The \
        watchdog goes on counting while another device holds the chip in reset, so set `min_supply` to the \
        brown-out level.";
    const DRIVERS: &'static [(&'static str, &'static str)] = drivers!["watchdog", "registers"];

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        setup.port("port", "The port of its registers", 9);
        let timeout = settings::period(setup, "timeout", "The longest time between kicks", 1000);
        let lowest = setup.board().supply.as_millivolts().min(2000);
        let value = setup.property("resets", "How often it has reset the chip", |dog, _| dog.resets);
        setup.panel(Part::Text { value });
        let value =
            setup.drifting_property("longest_gap", "The longest time so far without a kick", |dog, now| {
                dog.longest_gap.max(dog.gap(now))
            });
        setup.panel(Part::Text { value });
        setup.property("running", "Whether it is started", |dog, _| dog.control & RUN != 0);
        Ok(Self {
            timeout,
            window: setup.number(
                "window",
                "The shortest time between kicks",
                Time::ZERO,
                Time::ZERO..=timeout,
            ),
            runs_from_reset: setup.flag("enabled", "Whether it runs from a reset", true),
            runs_in_sleep: setup.flag("runs_in_sleep", "Whether it counts while the core sleeps", true),
            min_supply: settings::voltage(
                setup,
                "min_supply",
                "Below this it stops counting, as in a brown-out",
                lowest,
            ),
            timer: setup.timer(),
            late: setup.rule("watchdog_timeout", "A kick comes within `timeout`"),
            early: setup.rule("watchdog_early", "No kick comes within `window` of the last, or of the start"),
            refused: setup.rule("watchdog_refused", "A kick is Ah, and a locked CONTROL is left alone"),
            registers: RegisterFile::new(setup, &REGISTERS),
            control: 0,
            counted: Time::ZERO,
            counting_from: None,
            lacks_supply: false,
            has_reset_chip: false,
            resets: 0,
            longest_gap: Time::ZERO,
        })
    }

    fn power(&mut self, ctx: &mut Context<'_>, _on: bool) {
        self.control = 0;
        self.has_reset_chip = false;
        self.restart(ctx);
    }

    fn reset(&mut self, ctx: &mut Context<'_>) {
        self.registers.reset();
        self.control = if self.runs_from_reset { RUN } else { 0 };
        self.restart(ctx);
    }

    fn sleep(&mut self, ctx: &mut Context<'_>, asleep: bool) {
        self.count_from(ctx, self.gap(ctx.now()), !asleep);
    }

    fn supply(&mut self, ctx: &mut Context<'_>) {
        if self.lacks_supply != (ctx.supply() < self.min_supply) {
            self.restart(ctx);
        }
    }

    fn read(&mut self, ctx: &mut Context<'_>, _port: u8) -> u8 {
        self.registers.read(ctx, |register| match register {
            CONTROL => self.control.into(),
            STATUS => std::mem::take(&mut self.has_reset_chip).into(),
            _ => 0,
        })
    }

    fn write(&mut self, ctx: &mut Context<'_>, _port: u8, value: u8) {
        match self.registers.write(ctx, value) {
            Some((CONTROL, _)) => self.set_control(ctx, value & (RUN | LOCK)),
            Some((KICK, _)) => self.kick(ctx, value),
            _ => {}
        }
    }

    fn timer(&mut self, ctx: &mut Context<'_>, _timer: Timer) {
        self.reset_chip(ctx, self.late, format!("no kick came within {}", self.timeout));
    }
}
