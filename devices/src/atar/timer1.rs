//! Timer 1, which is an interval timer, and the watchdog.

use marc4_sdk::{Context, Device, Direction, Pin, PinChange, Rule, Setup, SetupError, Timer};
use serde::{Deserialize, Serialize};

use super::ports::{Nibble, Ports, nibble};
use super::ticks::{Ticks, depend_on_syscl, set_or_cancel, syscl};

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
enum Register {
    T1c1,
    T1c2,
    Wdc,
    Cwd,
}

const REGISTERS: [Nibble<Register>; 4] = [
    nibble(Register::T1c1, "T1C1", "control register 1"),
    nibble(Register::T1c2, "T1C2", "control register 2"),
    nibble(Register::Wdc, "WDC", "the watchdog's control register"),
    nibble(Register::Cwd, "CWD", "the address whose read clears the watchdog"),
];

// Bits of T1C1.
const T1RM: u8 = 8;
// Bits of T1C2.
const T1BP: u8 = 4;
const T1CS: u8 = 2;
const T1IM: u8 = 1;
// Bits of WDC.
const WDL: u8 = 8;
const WDR: u8 = 4;

const DIVISORS: [u64; 8] = [2, 4, 8, 16, 32, 256, 2048, 16_384];
/// The counter has 14 bits.
const COUNTER_SIZE: u64 = 16_384;
/// In periods of SUBCL, for each code of WDT.
const WATCHDOG_PERIODS: [u64; 4] = [512, 2048, 16_384, 131_072];

#[derive(Serialize, Deserialize)]
struct Watchdog {
    timer: Timer,
    timeout: Rule,
    wdc: u8,
    subcl: Ticks,
    count: u64,
}

impl Watchdog {
    fn is_locked(&self) -> bool {
        self.wdc & WDL == 0
    }

    fn is_running(&self) -> bool {
        self.is_locked() || self.wdc & WDR == 0
    }

    fn period(&self) -> u64 {
        WATCHDOG_PERIODS[usize::from(self.wdc & 3)]
    }

    fn catch_up(&mut self, ctx: &mut Context<'_>) {
        let ticks = self.subcl.take(ctx.now());
        self.count = if self.is_running() { self.count.saturating_add(ticks) } else { 0 };
        if self.count >= self.period() {
            self.count = 0;
            ctx.finding(self.timeout, format!("CWD was not read for {} periods of SUBCL", self.period()));
            ctx.reset_chip();
        }
    }

    fn schedule(&self, ctx: &mut Context<'_>) {
        let due = self.subcl.time_after(self.period().saturating_sub(self.count));
        set_or_cancel(ctx, self.timer, due.filter(|_| self.is_running()));
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Timer1 {
    level: u8,
    subcl: Pin,
    t1out: Pin,
    timer: Timer,
    ports: Ports<Register>,

    t1c1: u8,
    t1c2: u8,
    source: Ticks,
    count: u64,
    watchdog: Watchdog,
}

impl Timer1 {
    fn divisor(&self) -> u64 {
        DIVISORS[usize::from(self.t1c1 & 7)]
    }

    fn interrupts(&self) -> bool {
        self.t1c2 & T1IM == 0
    }

    /// The ticks until the divider's next output.
    fn ticks_left(&self) -> u64 {
        self.divisor() - self.count % self.divisor()
    }

    fn count_to_now(&mut self, ctx: &mut Context<'_>) {
        let ticks = self.source.take(ctx.now());
        if self.interrupts() && ticks >= self.ticks_left() {
            ctx.interrupt(self.level);
        }
        self.count = self.count.wrapping_add(ticks) % COUNTER_SIZE;
    }

    fn schedule(&self, ctx: &mut Context<'_>) {
        let due = self.source.time_after(self.ticks_left());
        set_or_cancel(ctx, self.timer, due.filter(|_| self.interrupts()));
    }

    fn catch_up(&mut self, ctx: &mut Context<'_>) {
        self.count_to_now(ctx);
        self.watchdog.catch_up(ctx);
    }

    /// Follows the clocks as they are now. Catch up first.
    fn configure(&mut self, ctx: &mut Context<'_>) {
        let subcl = ctx.pin_clock(self.subcl);
        let counts_syscl = self.t1c2 & T1CS == 0;
        depend_on_syscl(ctx, counts_syscl);
        self.source.follow(ctx.now(), if counts_syscl { syscl(ctx) } else { subcl });
        self.watchdog.subcl.follow(ctx.now(), subcl);

        let divided = self.source.divided(self.ticks_left(), self.divisor());
        ctx.drive_clock(self.t1out, if self.t1c2 & T1BP != 0 { divided } else { subcl });
        self.schedule(ctx);
        self.watchdog.schedule(ctx);
    }

    fn clear(&mut self) {
        self.t1c1 = 0xF;
        self.t1c2 = 0xF;
        self.count = 0;
        self.watchdog.wdc = 0xF;
        self.watchdog.count = 0;
    }
}

impl Device for Timer1 {
    const NAME: &'static str = "atar-timer1";
    const SUMMARY: &'static str = "The ATAR862 family's interval timer and watchdog";
    const NOTES: &'static str = "The 14-bit counter always runs, so the first interval after a change of divider \
        is short unless T1RM restarts it. The interrupt comes from the divider whatever T1BP says. The \
        watchdog has a counter of its own, which starts from 0. Once it is locked, writes to WDC do nothing.";

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        setup.property("WDC", "The register, which a lock keeps as it is", |timer, _| timer.watchdog.wdc);
        Ok(Self {
            level: super::interrupt_level(setup, 2),
            subcl: setup.pin("subcl", "Takes the clock SUBCL", Direction::Input),
            t1out: setup.pin("t1out", "Carries the clock T1OUT", Direction::Output),
            timer: setup.timer(),
            ports: Ports::new(setup, &REGISTERS),
            t1c1: 0xF,
            t1c2: 0xF,
            source: Ticks::default(),
            count: 0,
            watchdog: Watchdog {
                timer: setup.timer(),
                timeout: setup.rule("watchdog_timeout", "CWD is read within the watchdog's time"),
                wdc: 0xF,
                subcl: Ticks::default(),
                count: 0,
            },
        })
    }

    fn power(&mut self, _ctx: &mut Context<'_>, _on: bool) {
        self.clear();
    }

    fn reset(&mut self, ctx: &mut Context<'_>) {
        self.clear();
        self.configure(ctx);
    }

    fn sleep(&mut self, ctx: &mut Context<'_>, _asleep: bool) {
        self.clock(ctx);
    }

    fn clock(&mut self, ctx: &mut Context<'_>) {
        self.catch_up(ctx);
        self.configure(ctx);
    }

    fn pins(&mut self, ctx: &mut Context<'_>, _change: PinChange) {
        self.clock(ctx);
    }

    fn read(&mut self, ctx: &mut Context<'_>, port: u8) -> u8 {
        if self.ports.register(port) == Some(Register::Cwd) {
            self.watchdog.catch_up(ctx);
            self.watchdog.count = 0;
            self.watchdog.schedule(ctx);
        }
        0xF
    }

    fn write(&mut self, ctx: &mut Context<'_>, port: u8, value: u8) {
        self.catch_up(ctx);
        match self.ports.register(port) {
            Some(Register::T1c1) => {
                self.t1c1 = value;
                if value & T1RM != 0 && !self.watchdog.is_running() {
                    self.count = 0;
                }
            }
            Some(Register::T1c2) => self.t1c2 = value,
            Some(Register::Wdc) if !self.watchdog.is_locked() => self.watchdog.wdc = value,
            _ => {}
        }
        self.configure(ctx);
    }

    fn timer(&mut self, ctx: &mut Context<'_>, timer: Timer) {
        if timer == self.timer {
            self.count_to_now(ctx);
            self.schedule(ctx);
        } else {
            self.watchdog.catch_up(ctx);
            self.watchdog.schedule(ctx);
        }
    }
}
