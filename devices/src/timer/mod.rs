//! A timer and counter after Timer 2 of the ATAR862, with input capture.

pub(crate) mod counter;
mod registers;
mod stages;

use marc4_sdk::protocol::RegisterFile;
use marc4_sdk::{
    Context, Device, Direction, Drive, Part, Pin, PinChange, Rule, Setup, SetupError, Time, Timer,
};
use serde::{Deserialize, Serialize};

use crate::clock::Clock;
use registers::*;
use stages::{Edges, NextEvent, Source, Stages};

#[derive(Serialize, Deserialize)]
pub(crate) struct Timer2 {
    level: u8,
    /// Only if it is connected, as its edges cost time.
    out: Option<Pin>,
    input: Pin,
    cascade: Pin,
    timer: Timer,
    missed_match: Rule,
    read_stopped: Rule,
    overrun: Rule,

    system_clock: Clock,
    crystal: Clock,
    cascade_edges: u64,
    input_edges: u64,
    registers: RegisterFile,
    stages: Stages,
    status: u8,
    capture: u32,
    capture_unread: bool,
}

impl Timer2 {
    fn edges(&self, now: Time) -> Edges {
        [self.system_clock.edges(now), self.cascade_edges, self.crystal.edges(now), self.input_edges]
    }

    fn stages_at(&self, now: Time) -> Stages {
        let mut stages = self.stages;
        stages.catch_up(self.edges(now));
        stages
    }

    /// Counts up to now. Every callback starts with this.
    fn catch_up(&mut self, ctx: &mut Context<'_>) {
        let events = self.stages.catch_up(self.edges(ctx.now()));
        self.status |= events;
        if events & self.stages.interrupts_on() != 0 {
            ctx.interrupt(self.level);
        }
    }

    /// Drives the output, and waits for the next event if anything could show it.
    fn look_ahead(&self, ctx: &mut Context<'_>) {
        let counter = &self.stages.counter;
        if let Some(out) = self.out {
            ctx.drive(out, Drive::push_pull(counter.output));
        }
        let visible =
            self.stages.interrupts_on() != 0 || self.out.is_some() && (counter.pwm || counter.flips_on != 0);
        let due = (visible && self.stages.has(T2C, RUN)).then(|| match self.stages.next_event() {
            NextEvent { source: Source::System, edge } => self.system_clock.time_of(edge),
            NextEvent { source: Source::Crystal, edge } => self.crystal.time_of(edge),
            _ => None,
        });
        match due.flatten() {
            Some(at) => ctx.set_timer(self.timer, at),
            None => ctx.cancel_timer(self.timer),
        }
    }

    fn configure(&mut self, ctx: &mut Context<'_>) {
        self.system_clock.set_in_use(ctx, self.stages.counts(Source::System));
        let input = self.stages.counts(Source::Input) || self.stages.has(CAPM, ON_RISING | ON_FALLING);
        let wanted = [(self.input, input), (self.cascade, self.stages.counts(Source::Cascade))];
        ctx.listen(wanted.into_iter().filter_map(|(pin, wanted)| wanted.then_some(pin)));
        self.look_ahead(ctx);
    }

    fn set(&mut self, ctx: &mut Context<'_>, register: u8, value: u8) {
        let before = self.stages.counter;
        self.stages.set(register, value);
        let after = self.stages.counter;
        let skipped = before.value <= before.compare && after.value > after.compare && !after.matched;
        if matches!(register, T2CO1 | T2CO2) && skipped && (after.clears_on_match || after.pwm) {
            let cause =
                format!("the compare value became {} with the count at {}", after.compare, after.value);
            ctx.finding(self.missed_match, cause + ", so there is no match until it has overflowed");
        }
        self.configure(ctx);
    }

    fn take_capture(&mut self, ctx: &mut Context<'_>) {
        if self.capture_unread {
            ctx.finding(self.overrun, format!("the capture of {} was overwritten unread", self.capture));
        }
        self.capture = self.stages.count() as u32;
        self.capture_unread = true;
        self.status |= CAPTURED;
        if self.stages.has(CAPM, CAPTURE_INTERRUPT) {
            ctx.interrupt(self.level);
        }
    }
}

impl Device for Timer2 {
    const NAME: &'static str = "timer";
    const SUMMARY: &'static str =
        "A 4- and 8-bit timer with compare, overflow, PWM, event counting and capture";
    const NOTES: &'static str = "T2C, T2M1, T2CM and T2CO1 follow Timer 2 of the ATAR862. The other \
        registers are assumed, and so are CS 10 and 11 and the compare registers' reset value of all ones. \
        A match happens as the count moves on from the compare value. So with RM set, a compare value of 9 \
        gives a period of 10 clocks. A new compare value takes effect at once. In PWM mode, the first match \
        of a period flips the output and the overflow flips it back. RM does nothing in that mode, and with \
        CTM set the interrupt comes at the match. To count an interval timer's intervals, wire its `out` to \
        `cascade`. The system clock stops during sleep unless `mcu.clock_in_sleep` is set. The crystal and \
        the pins are counted during sleep too. A supply range is left out.";
    const DRIVERS: &'static [(&'static str, &'static str)] = drivers!["timer", "registers"];

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        setup.port("port", "The port of its registers", 7);
        let out = setup.pin("out", "The output, low after a reset", Direction::Output);
        let lit = setup.property("running", "Whether it is started", |timer, _| timer.stages.has(T2C, RUN));
        setup.panel(Part::Lamp { lit, colour: 0x30_E0_50 });
        let value =
            setup.drifting_property("count", "The 8-bit stage, or the 12-bit counter", |timer, now| {
                timer.stages_at(now).counter.value
            });
        setup.panel(Part::Text { value });
        let value =
            setup.property("compare", "What that is compared with", |timer, _| timer.stages.counter.compare);
        setup.panel(Part::Text { value });
        setup.property("capture", "The register CAPTURE", |timer, _| timer.capture);
        setup.drifting_property("output", "The level of the output", |timer, now| {
            timer.stages_at(now).counter.output
        });
        Ok(Self {
            level: setup.number("level", "Its interrupt level", 4, 0..=7),
            out: setup.is_given("out").then_some(out),
            input: setup.pin("in", "Events to count or capture", Direction::Input),
            cascade: setup.pin("cascade", "A clock whose two edges both count", Direction::Input),
            timer: setup.timer(),
            missed_match: setup.rule("timer_missed_match", "A new compare value is not behind the count"),
            read_stopped: setup.rule("timer_read_stopped", "COUNT is read before a stop, which clears it"),
            overrun: setup.rule("timer_capture_overrun", "CAPTURE is read before the next capture"),
            system_clock: Clock::system(setup.board()),
            crystal: Clock::crystal(setup.board()),
            cascade_edges: 0,
            input_edges: 0,
            registers: RegisterFile::new(setup, &TABLE),
            stages: Stages::new(Edges::default()),
            status: 0,
            capture: 0,
            capture_unread: false,
        })
    }

    fn power(&mut self, ctx: &mut Context<'_>, _on: bool) {
        self.reset(ctx);
    }

    fn reset(&mut self, ctx: &mut Context<'_>) {
        self.registers.reset();
        self.stages = Stages::new(self.edges(ctx.now()));
        self.status = 0;
        self.capture = 0;
        self.capture_unread = false;
        self.configure(ctx);
    }

    fn sleep(&mut self, ctx: &mut Context<'_>, asleep: bool) {
        self.catch_up(ctx);
        self.system_clock.sleep(ctx.now(), asleep);
        self.look_ahead(ctx);
    }

    fn clock(&mut self, ctx: &mut Context<'_>) {
        self.catch_up(ctx);
        self.system_clock.follow_system_clock(ctx);
        self.configure(ctx);
    }

    fn read(&mut self, ctx: &mut Context<'_>, _port: u8) -> u8 {
        self.catch_up(ctx);
        self.look_ahead(ctx);
        let mut too_late = false;
        let nibble = self.registers.read(ctx, |register| match register {
            COUNT => {
                too_late = !self.stages.has(T2C, RUN);
                self.stages.count() as u32
            }
            CAPTURE => {
                self.capture_unread = false;
                self.capture
            }
            STATUS => std::mem::take(&mut self.status).into(),
            _ => self.stages.get(register).into(),
        });
        if too_late {
            ctx.finding(self.read_stopped, "COUNT was read while the timer is stopped, when it is always 0");
        }
        nibble
    }

    fn write(&mut self, ctx: &mut Context<'_>, _port: u8, value: u8) {
        if let Some((register @ ..=CAPM, value)) = self.registers.write(ctx, value) {
            self.catch_up(ctx);
            self.set(ctx, register, value as u8);
        }
    }

    fn pins(&mut self, ctx: &mut Context<'_>, change: PinChange) {
        self.cascade_edges += u64::from(change.rose(self.cascade) || change.fell(self.cascade));
        self.input_edges += u64::from(change.rose(self.input));
        self.catch_up(ctx);
        let edge =
            u8::from(change.rose(self.input)) * ON_RISING + u8::from(change.fell(self.input)) * ON_FALLING;
        if self.stages.has(CAPM, edge) {
            self.take_capture(ctx);
        }
        self.look_ahead(ctx);
    }

    fn timer(&mut self, ctx: &mut Context<'_>, _timer: Timer) {
        self.catch_up(ctx);
        self.look_ahead(ctx);
    }
}
