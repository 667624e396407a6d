//! A periodic interrupt from the system clock or the watch crystal.

use marc4_sdk::protocol::{Register, RegisterFile};
use marc4_sdk::{Context, Device, Direction, Drive, Part, Pin, Setup, SetupError, Time, Timer};
use serde::{Deserialize, Serialize};

use crate::clock::Clock;

const CONTROL: u8 = 0;
const SHIFT: u8 = 1;
const TOP: u8 = 2;
const COUNT: u8 = 3;

const REGISTERS: [Register; 4] = [
    Register::new(
        CONTROL,
        "CONTROL",
        1,
        "Bit 0 runs it. Bit 1 enables its interrupt. Bit 2 counts the crystal, not the system clock",
    ),
    Register::new(SHIFT, "SHIFT", 1, "The counter steps every 2^SHIFT clocks"),
    Register::new(TOP, "TOP", 2, "An interval is TOP + 1 steps"),
    Register::new(COUNT, "COUNT", 2, "The steps so far in this interval; read-only"),
];

const RUN: u8 = 1;
const INTERRUPT: u8 = 2;
const CRYSTAL: u8 = 4;

#[derive(Serialize, Deserialize)]
pub(crate) struct IntervalTimer {
    level: u8,
    /// Only if it is connected, as its edges cost time.
    out: Option<Pin>,
    timer: Timer,
    system_clock: Clock,
    crystal: Clock,

    registers: RegisterFile,
    control: u8,
    shift: u8,
    top: u8,
    /// The clock edge at which it last started.
    start: u64,
    /// The clock edge at which the interval that `timer` waits for ends.
    due: u64,
    ticks_before_start: u64,
}

impl IntervalTimer {
    fn source(&self) -> &Clock {
        if self.control & CRYSTAL != 0 { &self.crystal } else { &self.system_clock }
    }

    /// An interval in clocks.
    fn interval(&self) -> u64 {
        (u64::from(self.top) + 1) << self.shift
    }

    fn elapsed(&self, now: Time) -> u64 {
        if self.control & RUN != 0 { self.source().edges(now) - self.start } else { 0 }
    }

    fn ticks(&self, now: Time) -> u64 {
        self.ticks_before_start + self.elapsed(now) / self.interval()
    }

    fn count(&self, now: Time) -> u8 {
        ((self.elapsed(now) % self.interval()) >> self.shift) as u8
    }

    fn restart_with(&mut self, ctx: &mut Context<'_>, control: u8, shift: u8, top: u8) {
        self.ticks_before_start = self.ticks(ctx.now());
        self.control = control;
        self.shift = shift;
        self.top = top;
        self.system_clock.set_in_use(ctx, control & (RUN | CRYSTAL) == RUN);
        self.start = self.source().edges(ctx.now());
        self.due = self.start + self.interval();
        self.schedule(ctx);
    }

    fn schedule(&self, ctx: &mut Context<'_>) {
        let visible = self.control & RUN != 0 && (self.control & INTERRUPT != 0 || self.out.is_some());
        match self.source().time_of(self.due).filter(|_| visible) {
            Some(at) => ctx.set_timer(self.timer, at.max(ctx.now())),
            None => ctx.cancel_timer(self.timer),
        }
    }

    fn set_control(&mut self, ctx: &mut Context<'_>, control: u8) {
        if (control ^ self.control) & (RUN | CRYSTAL) != 0 {
            self.restart_with(ctx, control, self.shift, self.top);
            return;
        }
        if self.control & INTERRUPT == 0 && self.out.is_none() {
            self.due = self.start + (self.elapsed(ctx.now()) / self.interval() + 1) * self.interval();
        }
        self.control = control;
        self.schedule(ctx);
    }
}

impl Device for IntervalTimer {
    const NAME: &'static str = "interval-timer";
    const SUMMARY: &'static str = "A periodic interrupt from the system clock or the 32.768 kHz crystal";
    const NOTES: &'static str = "The registers are in the style of real parts, but copy no one part. A new \
        interval begins when firmware starts the timer, changes its clock, or writes SHIFT or TOP. The \
        system clock stops during sleep unless `mcu.clock_in_sleep` is set. The crystal runs during sleep, \
        and needs no time to start. The timer's current counts as part of the chip's. A supply range is \
        left out.";
    const DRIVERS: &'static [(&'static str, &'static str)] = drivers!["interval-timer", "registers"];

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        setup.port("port", "The port of its registers", 8);
        let out = setup.pin("out", "Flips at the end of each interval", Direction::Output);
        let value = setup.property("interval", "The length of an interval", |timer, _| {
            timer.source().frequency().edge(timer.interval())
        });
        setup.panel(Part::Text { value });
        let value = setup.drifting_property("ticks", "The intervals that have ended", Self::ticks);
        setup.panel(Part::Text { value });
        setup.property("running", "Whether it is started", |timer, _| timer.control & RUN != 0);
        Ok(Self {
            level: setup.number("level", "Its interrupt level", 2, 0..=7),
            out: setup.is_given("out").then_some(out),
            timer: setup.timer(),
            system_clock: Clock::system(setup.board()),
            crystal: Clock::crystal(setup.board()),
            registers: RegisterFile::new(setup, &REGISTERS),
            control: 0,
            shift: 0,
            top: 0,
            start: 0,
            due: 0,
            ticks_before_start: 0,
        })
    }

    fn power(&mut self, ctx: &mut Context<'_>, _on: bool) {
        self.reset(ctx);
    }

    fn reset(&mut self, ctx: &mut Context<'_>) {
        self.registers.reset();
        self.restart_with(ctx, 0, 0, 0);
        if let Some(out) = self.out {
            ctx.drive(out, Drive::Low);
        }
    }

    fn sleep(&mut self, ctx: &mut Context<'_>, asleep: bool) {
        // An interval that ends at this very instant must not wait for the next wake-up.
        let ended = self.system_clock.edges(ctx.now()) >= self.due;
        self.system_clock.sleep(ctx.now(), asleep);
        if !(asleep && ended) {
            self.schedule(ctx);
        }
    }

    fn clock(&mut self, ctx: &mut Context<'_>) {
        self.system_clock.follow_system_clock(ctx);
        self.system_clock.set_in_use(ctx, self.control & (RUN | CRYSTAL) == RUN);
        self.schedule(ctx);
    }

    fn read(&mut self, ctx: &mut Context<'_>, _port: u8) -> u8 {
        let values = [self.control, self.shift, self.top, self.count(ctx.now())];
        self.registers.read(ctx, |register| values[usize::from(register)].into())
    }

    fn write(&mut self, ctx: &mut Context<'_>, _port: u8, value: u8) {
        match self.registers.write(ctx, value) {
            Some((CONTROL, control)) => self.set_control(ctx, control as u8),
            Some((SHIFT, shift)) => self.restart_with(ctx, self.control, shift as u8, self.top),
            Some((TOP, top)) => self.restart_with(ctx, self.control, self.shift, top as u8),
            _ => {}
        }
    }

    fn timer(&mut self, ctx: &mut Context<'_>, _timer: Timer) {
        if self.control & INTERRUPT != 0 {
            ctx.interrupt(self.level);
        }
        if let Some(out) = self.out {
            ctx.drive(out, Drive::push_pull(!ctx.is_high(out)));
        }
        self.due += self.interval();
        self.schedule(ctx);
    }
}
