//! Timer 2: its clock sources, and the modulator that drives T2O.

mod stages;

use marc4_sdk::{
    Clock, Context, Device, Direction, Drive, Level, Pin, PinChange, Rule, Setup, SetupError, Time, Timer,
};
use serde::{Deserialize, Serialize};

use super::ports::{Nibble, Ports, nibble};
use super::ticks::{depend_on_syscl, set_or_cancel, syscl};
use stages::{OutputMode, Source, Stages, TOP};

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
enum Register {
    T2c,
    T2m1,
    T2m2,
    T2cm,
    T2co1,
    T2co2,
    T2co2High,
}

const REGISTERS: [Nibble<Register>; 7] = [
    nibble(Register::T2c, "T2C", "the control register"),
    nibble(Register::T2m1, "T2M1", "mode register 1"),
    nibble(Register::T2m2, "T2M2", "mode register 2"),
    nibble(Register::T2cm, "T2CM", "the compare mode register"),
    nibble(Register::T2co1, "T2CO1", "the 4-bit stage's compare register"),
    nibble(Register::T2co2, "T2CO2", "the 8-bit stage's compare register"),
    nibble(Register::T2co2High, "T2CO2_high", "its high nibble"),
];

#[derive(Serialize, Deserialize)]
pub(crate) struct Timer2 {
    level: u8,
    t1out: Pin,
    tog3: Pin,
    t2i: Pin,
    shift_clock: Pin,
    serial_data: Pin,
    stop_mode: Pin,
    pout: Pin,
    tog2: Pin,
    t2o: Pin,
    timer: Timer,
    not_modelled: Rule,
    ports: Ports<Register>,

    stages: Stages,
    /// The level of POUT, which flips for each pulse that comes from a real edge.
    pout_level: bool,
    /// The biphase modulator's flip-flop.
    biphase: bool,
    counts_t2i: bool,
}

impl Timer2 {
    fn stages_at(&self, now: Time) -> Stages {
        let mut stages = self.stages;
        stages.catch_up(now);
        stages
    }

    /// Counts up to now. Every callback starts with this.
    fn catch_up(&mut self, ctx: &mut Context<'_>) {
        let progress = self.stages.catch_up(ctx.now());
        if progress.interrupts {
            ctx.interrupt(self.level);
        }
        if progress.pout_pulses > 0 && !self.stages.chosen.is_steady() {
            self.pout_level ^= true;
            ctx.drive(self.pout, Drive::push_pull(self.pout_level));
        }
    }

    fn modulates_serial_data(&self) -> bool {
        use OutputMode::*;
        matches!(self.stages.output_mode(), SerialData | Manchester | Biphase | BurstByData)
    }

    /// Drives the outputs, and waits for the next event that could show.
    fn look_ahead(&self, ctx: &mut Context<'_>) {
        let toggle = self.stages.counter.output;
        let data = ctx.is_high(self.serial_data);
        let is_bursting = match self.stages.output_mode() {
            OutputMode::BurstByToggle => toggle,
            OutputMode::BurstByData => data,
            _ => false,
        };
        let output = match self.stages.output_mode() {
            OutputMode::Toggle | OutputMode::Pwm | OutputMode::Reserved => toggle,
            OutputMode::BurstByToggle | OutputMode::BurstByData => is_bursting && self.stages.carrier(),
            OutputMode::Biphase => self.biphase,
            OutputMode::Manchester => data == ctx.is_high(self.shift_clock),
            OutputMode::SerialData => data,
        };
        ctx.drive(self.tog2, Drive::push_pull(toggle));
        ctx.drive(self.t2o, Drive::push_pull(output));

        let has_carrier = is_bursting && self.stages.duty_divisor() > 1;
        let due = if has_carrier { self.stages.time_after_duty_clocks(1) } else { self.stages.next_event() };
        set_or_cancel(ctx, self.timer, due);
    }

    /// Follows the clocks as they are now. Catch up first.
    fn configure(&mut self, ctx: &mut Context<'_>) {
        let stages = &mut self.stages;
        let source = stages.counts_chosen().then(|| stages.source());
        self.counts_t2i = ctx.level(self.t2i) != Level::Floating;
        let counts_syscl_directly = stages.counts_direct() && !self.counts_t2i;
        depend_on_syscl(ctx, source == Some(Source::Syscl) || counts_syscl_directly);

        let chosen = match source {
            Some(Source::Syscl) => syscl(ctx),
            Some(Source::T1out) => ctx.pin_clock(self.t1out),
            _ => Clock::STOPPED,
        };
        stages.chosen.follow(ctx.now(), chosen);
        stages.direct.follow(ctx.now(), if counts_syscl_directly { syscl(ctx) } else { Clock::STOPPED });
        ctx.drive_clock(self.pout, stages.pout());

        let is_modulating = self.modulates_serial_data();
        let watched = [
            (source == Some(Source::T1out)).then_some(self.t1out),
            (source == Some(Source::Tog3)).then_some(self.tog3),
            (source == Some(Source::ShiftClock) || is_modulating).then_some(self.shift_clock),
            self.stages.counts_direct().then_some(self.t2i),
            is_modulating.then_some(self.serial_data),
            is_modulating.then_some(self.stop_mode),
        ];
        ctx.listen(watched.into_iter().flatten());
        self.look_ahead(ctx);
    }

    fn check_mode(&self, ctx: &mut Context<'_>) {
        let mode = self.stages.output_mode();
        let is_burst = matches!(mode, OutputMode::BurstByToggle | OutputMode::BurstByData);
        let cause = if self.modulates_serial_data() && ctx.is_high(self.stop_mode) {
            "MSM is 0, and the stop mode is not modelled: T2O is not masked"
        } else if !self.stages.is_running() {
            return;
        } else if mode == OutputMode::Reserved {
            "the output mode 000 of T2M2 is not known: T2O follows TOG2"
        } else if is_burst && self.stages.duty_divisor() == 1 {
            "a burst with the divider at 1 is not modelled: T2O shows the gate with no carrier"
        } else {
            return;
        };
        ctx.finding(self.not_modelled, cause);
    }

    fn clear(&mut self) {
        self.stages = Stages::at_reset();
        self.biphase = true;
    }
}

impl Device for Timer2 {
    const NAME: &'static str = "atar-timer2";
    const SUMMARY: &'static str = "The ATAR862 family's 4- and 8-bit timer, with its modulator";
    const NOTES: &'static str = "A match happens as the count moves on from the compare value. So if a \
        match clears the count, a compare value of 9 gives a period of 10 clocks. TOG3, T2I and the shift \
        clock count on their rising edges. When its pin has that function, T2I is counted in place of \
        SYSCL. Writing TOP while the timer is stopped presets the output. In 12-bit mode, POUT is the \
        counter's clock divided by 16, even if a match clears the count. A burst's carrier is high for one \
        clock of the divider D. Manchester sends the shift clock for a 1, and its inverse for a 0. Biphase \
        flips the output as the shift clock rises, and for a 1 also as it falls.";

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        setup.drifting_property("count", "The 8-bit stage, or the 12-bit counter", |timer, now| {
            timer.stages_at(now).counter.value
        });
        setup.property("TOG2", "The output flip-flop", |timer, _| timer.stages.counter.output);
        Ok(Self {
            level: super::interrupt_level(setup, 4),
            t1out: setup.pin("t1out", "Takes the clock T1OUT", Direction::Input),
            tog3: setup.pin("tog3", "Timer 3's output flip-flop", Direction::Input),
            t2i: setup.pin("t2i", "T2I, which floats unless its pin has that function", Direction::Input),
            shift_clock: setup.pin("scl", "The serial interface's shift clock", Direction::Input),
            serial_data: setup.pin("so", "The serial interface's data", Direction::Input),
            stop_mode: setup.pin(
                "stop_mode",
                "High while the serial interface runs with MSM 0",
                Direction::Input,
            ),
            pout: setup.pin(
                "pout",
                "Carries POUT as a clock, or else flips for each pulse",
                Direction::Output,
            ),
            tog2: setup.pin("tog2", "The output flip-flop", Direction::Output),
            t2o: setup.pin("t2o", "The modulator's output", Direction::Output),
            timer: setup.timer(),
            not_modelled: super::not_modelled(
                setup,
                "No output mode 000, undivided burst or stop mode is used",
            ),
            ports: Ports::new(setup, &REGISTERS),
            stages: Stages::at_reset(),
            pout_level: false,
            biphase: true,
            counts_t2i: false,
        })
    }

    fn power(&mut self, _ctx: &mut Context<'_>, _on: bool) {
        self.clear();
        self.pout_level = false;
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

    fn write(&mut self, ctx: &mut Context<'_>, port: u8, value: u8) {
        let Some(register) = self.ports.register(port) else { return };
        self.catch_up(ctx);
        self.stages.write(register, value);
        if register == Register::T2m2 && !self.stages.is_running() {
            self.biphase = value & TOP != 0;
        }
        if matches!(register, Register::T2c | Register::T2m1 | Register::T2m2) {
            self.check_mode(ctx);
        }
        self.configure(ctx);
    }

    fn pins(&mut self, ctx: &mut Context<'_>, change: PinChange) {
        self.stages.chosen.add_edge_if(match self.stages.source() {
            Source::ShiftClock => change.rose(self.shift_clock),
            Source::Tog3 => change.rose(self.tog3),
            Source::Syscl | Source::T1out => false,
        });
        self.stages.direct.add_edge_if(self.counts_t2i && change.rose(self.t2i));
        self.catch_up(ctx);

        let marks_a_one = change.fell(self.shift_clock) && change.was_high(self.serial_data);
        if self.stages.output_mode() == OutputMode::Biphase && (change.rose(self.shift_clock) || marks_a_one)
        {
            self.biphase ^= true;
        }
        if change.rose(self.stop_mode) {
            self.check_mode(ctx);
        }
        if change.changed(self.t1out) || change.changed(self.t2i) {
            self.configure(ctx);
        } else {
            self.look_ahead(ctx);
        }
    }

    fn timer(&mut self, ctx: &mut Context<'_>, _timer: Timer) {
        self.catch_up(ctx);
        self.look_ahead(ctx);
    }
}
