//! Timer 3: its clock sources, capture, modulators and decoders.

mod counter;
mod registers;

use marc4_sdk::{
    Clock, Context, Device, Direction, Drive, Level, Pin, PinChange, Rule, Setup, SetupError, Time, Timer,
};
use serde::{Deserialize, Serialize};

use super::ports::Ports;
use super::ticks::{Ticks, depend_on_syscl, set_or_cancel, syscl};
use counter::{Choice, Counter, Matches};
use registers::*;

/// A bit that is being decoded: an edge has restarted the count, and match 1 is still to come.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct OpenBit {
    /// The biphase decoder's flip-flop, which each further edge flips.
    has_middle_edge: bool,
}

/// All that a reset clears.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct State {
    t3m: u8,
    t3cs: u8,
    t3c: u8,
    t3st: u8,
    capture: u8,
    /// The low nibble of a compare register, which waits for the high one.
    compare_low: u8,
    source: Ticks,
    counter: Counter,
    open_bit: Option<OpenBit>,
}

impl State {
    fn at_reset() -> Self {
        Self {
            t3m: 0xF,
            t3cs: 0xF,
            t3c: 0,
            t3st: 0,
            capture: 0,
            compare_low: 0xF,
            source: Ticks::default(),
            counter: Counter::AT_RESET,
            open_bit: None,
        }
    }

    fn mode(&self) -> Mode {
        Mode::of(self.t3m)
    }

    fn is_running(&self) -> bool {
        self.t3c & R != 0
    }

    fn catch_up(&mut self, now: Time) -> Matches {
        let ticks = self.source.take(now);
        let matches = self.counter.advance(if self.is_running() { ticks } else { 0 });
        self.t3st |= matches.bits;
        matches
    }

    fn at(mut self, now: Time) -> Self {
        self.catch_up(now);
        self
    }

    fn t3cp(&self) -> u8 {
        if self.mode().captures() { self.capture } else { self.counter.count }
    }

    fn write_t3c(&mut self, value: u8) {
        let was_running = self.is_running();
        self.t3c = value;
        if !was_running {
            let flips = self.is_running() && value & TS != 0;
            self.counter.toggle = (value & TOP != 0) != flips;
        }
        if !was_running || !self.is_running() {
            self.counter.restart();
            self.open_bit = None;
        }
    }

    /// An edge of the kind that T3CS asks for.
    fn take_edge(&mut self) {
        self.t3st |= ED;
        let mode = self.mode();
        if !self.is_running() {
            return;
        }
        if mode.captures() {
            self.capture = self.counter.count;
        }
        if mode.restarts_on_edge() {
            self.counter.restart();
        }
        match &mut self.open_bit {
            Some(bit) => bit.has_middle_edge ^= true,
            None if mode.decodes() => {
                self.open_bit = Some(OpenBit { has_middle_edge: false });
                self.counter.restart();
            }
            None => {}
        }
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Timer3 {
    level: u8,
    t1out: Pin,
    pout: Pin,
    tog2: Pin,
    t3i: Pin,
    serial_data: Pin,
    next_bit: Pin,
    tog3: Pin,
    t3o: Pin,
    decoded_clock: Pin,
    decoded_data: Pin,
    timer: Timer,
    not_modelled: Rule,
    ports: Ports<Register>,

    state: State,
    /// The level of `decoded_clock`, which flips for each bit.
    decoded_clock_level: bool,
    /// Whether a pin has the function T3I. Giving it that, or taking it away, is no edge.
    has_t3i: bool,
}

impl Timer3 {
    /// Counts up to now. Every callback starts with this. `t3i` is that input's level until now.
    fn catch_up(&mut self, ctx: &mut Context<'_>, t3i: bool) {
        let matches = self.state.catch_up(ctx.now());
        if matches.interrupts {
            ctx.interrupt(self.level);
        }
        if let Some(bit) = self.state.open_bit.take_if(|_| matches.bits & C1 != 0) {
            let value = if self.state.mode() == Mode::DecodeBiphase { bit.has_middle_edge } else { t3i };
            self.decoded_clock_level ^= true;
            ctx.drive(self.decoded_data, Drive::push_pull(value));
            ctx.drive(self.decoded_clock, Drive::push_pull(self.decoded_clock_level));
        }
    }

    /// Drives the outputs, and waits for the next match if anything could show it.
    fn look_ahead(&self, ctx: &mut Context<'_>) {
        let state = &self.state;
        let toggle = state.counter.toggle;
        let output = match state.mode() {
            Mode::TimerWithoutOutput | Mode::RestartWithoutOutput => Drive::Release,
            Mode::BurstByTimer2 => Drive::push_pull(toggle && ctx.is_high(self.tog2)),
            Mode::BurstByData => Drive::push_pull(toggle && ctx.is_high(self.serial_data)),
            _ => Drive::push_pull(toggle),
        };
        ctx.drive(self.tog3, Drive::push_pull(toggle));
        ctx.drive(self.t3o, output);

        let is_visible =
            state.is_running() && (state.counter.has_visible_match() || state.open_bit.is_some());
        let due = is_visible.then(|| state.source.time_after(state.counter.clocks_to_event()));
        set_or_cancel(ctx, self.timer, due.flatten());
    }

    /// Follows the clocks and the mode as they are now. Catch up first.
    fn configure(&mut self, ctx: &mut Context<'_>) {
        self.has_t3i = ctx.level(self.t3i) != Level::Floating;
        let state = &mut self.state;
        let mode = state.mode();
        let source = state.is_running().then(|| Source::of(state.t3cs));
        depend_on_syscl(ctx, source == Some(Source::Syscl));
        let clock = match source {
            Some(Source::Syscl) => syscl(ctx),
            Some(Source::T1out) => ctx.pin_clock(self.t1out),
            Some(Source::Pout) => ctx.pin_clock(self.pout),
            Some(Source::T3i) | None => Clock::STOPPED,
        };
        state.source.follow(ctx.now(), clock);

        let data = ctx.is_high(self.serial_data);
        state.counter.choice = match state.counter.choice {
            _ if !mode.compares_by_data() => Choice::Both,
            Choice::ByData { present, .. } if state.is_running() => Choice::ByData { present, next: data },
            _ => Choice::ByData { present: data, next: data },
        };
        if mode.decodes() {
            ctx.drive(self.decoded_clock, Drive::push_pull(self.decoded_clock_level));
        } else {
            state.open_bit = None;
            self.decoded_clock_level = false;
            ctx.drive(self.decoded_clock, Drive::Release);
        }

        let watched = [
            Some(self.t3i),
            (source == Some(Source::T1out)).then_some(self.t1out),
            (source == Some(Source::Pout)).then_some(self.pout),
            matches!(mode, Mode::RestartOnTog2 | Mode::BurstByTimer2).then_some(self.tog2),
            (mode.compares_by_data() || mode == Mode::BurstByData).then_some(self.serial_data),
            (mode == Mode::PulseWidth).then_some(self.next_bit),
        ];
        ctx.listen(watched.into_iter().flatten());
        self.look_ahead(ctx);
    }

    /// Whether `change` has an edge of the kind that T3CS asks for, on the input that the mode watches.
    fn has_trigger(&self, change: PinChange, is_t3i_alive: bool) -> bool {
        let pin = match self.state.mode() {
            Mode::RestartOnTog2 => self.tog2,
            _ if is_t3i_alive => self.t3i,
            _ => return false,
        };
        change.rose(pin) && self.state.t3cs & IGNORES_RISING == 0
            || change.fell(pin) && self.state.t3cs & IGNORES_FALLING == 0
    }
}

impl Device for Timer3 {
    const NAME: &'static str = "atar-timer3";
    const SUMMARY: &'static str = "The ATAR862 family's 8-bit timer, with capture, modulators and decoders";
    const NOTES: &'static str = "A match happens as the count moves on from the compare value. A match that \
        is set to happen only once is armed again by each start or restart. In modes 2, 3, 5 and 12, T3CP \
        holds the count at the last edge. In the other modes it follows the count. In modes 8 and 9, the \
        serial bit picks the compare register at the start of each period: 0 picks register 1, and 1 picks \
        register 2. In mode 9, each bit restarts the count and sets the output to the opposite of TOP. In \
        modes 10 and 11, an edge restarts the count, and no other edge can do so until match 1. In mode 11, \
        an edge in that time makes the bit a 1. T3I is seen with no delay, but not while SYSCL is stopped.";

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        setup.drifting_property("count", "The counter", |timer, now| timer.state.at(now).counter.count);
        setup.drifting_property("T3CP", "The capture register", |timer, now| timer.state.at(now).t3cp());
        setup.drifting_property("T3ST", "The status register", |timer, now| timer.state.at(now).t3st);
        setup.property("TOG3", "The output flip-flop", |timer, _| timer.state.counter.toggle);
        Ok(Self {
            level: super::interrupt_level(setup, 5),
            t1out: setup.pin("t1out", "Takes the clock T1OUT", Direction::Input),
            pout: setup.pin("pout", "Takes POUT as a clock, and counts both its edges", Direction::Input),
            tog2: setup.pin("tog2", "Timer 2's output flip-flop", Direction::Input),
            t3i: setup.pin("t3i", "The input T3I", Direction::Input),
            serial_data: setup.pin("so", "The serial interface's data", Direction::Input),
            next_bit: setup.pin("next_bit", "Flips as the serial interface begins a bit", Direction::Input),
            tog3: setup.pin("tog3", "The output flip-flop", Direction::Output),
            t3o: setup.pin("t3o", "The modulator's output", Direction::Output),
            decoded_clock: setup.pin(
                "sci",
                "Flips for each decoded bit; floats in other modes",
                Direction::Output,
            ),
            decoded_data: setup.pin("si", "The decoded bit", Direction::Output),
            timer: setup.timer(),
            not_modelled: super::not_modelled(setup, "It is not run in modes 13 to 16, which are not known"),
            ports: Ports::new(setup, &REGISTERS),
            state: State::at_reset(),
            decoded_clock_level: false,
            has_t3i: false,
        })
    }

    fn power(&mut self, _ctx: &mut Context<'_>, _on: bool) {
        self.state = State::at_reset();
    }

    fn reset(&mut self, ctx: &mut Context<'_>) {
        self.state = State::at_reset();
        self.configure(ctx);
    }

    fn sleep(&mut self, ctx: &mut Context<'_>, _asleep: bool) {
        self.clock(ctx);
    }

    fn clock(&mut self, ctx: &mut Context<'_>) {
        self.catch_up(ctx, ctx.is_high(self.t3i));
        self.configure(ctx);
    }

    fn read(&mut self, ctx: &mut Context<'_>, port: u8) -> u8 {
        self.catch_up(ctx, ctx.is_high(self.t3i));
        self.look_ahead(ctx);
        match self.ports.register(port) {
            Some(Register::CaptureLow) => self.state.t3cp() & 0xF,
            Some(Register::CaptureHigh) => self.state.t3cp() >> 4,
            Some(Register::T3st) => std::mem::take(&mut self.state.t3st),
            _ => 0xF,
        }
    }

    fn write(&mut self, ctx: &mut Context<'_>, port: u8, value: u8) {
        let Some(register) = self.ports.register(port) else { return };
        self.catch_up(ctx, ctx.is_high(self.t3i));
        let state = &mut self.state;
        match register {
            Register::T3m => state.t3m = value,
            Register::T3cs => state.t3cs = value,
            Register::T3c => state.write_t3c(value),
            Register::CompareMode(index) => {
                let compare = &mut state.counter.compares[index % 2];
                compare.mode = value;
                compare.is_spent = false;
            }
            Register::CompareLow => state.compare_low = value,
            Register::CompareHigh(index) => {
                state.counter.compares[index % 2].value = value << 4 | state.compare_low;
            }
            Register::CaptureLow | Register::CaptureHigh | Register::T3st => {}
        }
        if matches!(register, Register::T3m | Register::T3c)
            && state.is_running()
            && state.mode() == Mode::Reserved
        {
            ctx.finding(
                self.not_modelled,
                format!("mode {} is not known: it runs as mode 1", 16 - state.t3m),
            );
        }
        self.configure(ctx);
    }

    fn pins(&mut self, ctx: &mut Context<'_>, change: PinChange) {
        let flipped = |pin: Pin| change.rose(pin) || change.fell(pin);
        let had_t3i = std::mem::replace(&mut self.has_t3i, ctx.level(self.t3i) != Level::Floating);
        let is_t3i_alive = had_t3i && self.has_t3i && syscl(ctx).is_running();
        self.state.source.add_edge_if(match Source::of(self.state.t3cs) {
            Source::T3i => is_t3i_alive && change.rose(self.t3i),
            Source::Pout => flipped(self.pout),
            Source::Syscl | Source::T1out => false,
        });
        self.catch_up(ctx, change.was_high(self.t3i));

        let has_trigger = self.has_trigger(change, is_t3i_alive);
        let state = &mut self.state;
        if let Choice::ByData { next, .. } = &mut state.counter.choice {
            *next = change.is_high(self.serial_data);
        }
        if state.mode() == Mode::PulseWidth && state.is_running() && flipped(self.next_bit) {
            state.counter.restart();
            state.counter.toggle = state.t3c & TOP == 0;
        }
        if has_trigger {
            state.take_edge();
            if state.t3c & EIM != 0 {
                ctx.interrupt(self.level);
            }
        }
        if change.changed(self.t1out) || change.changed(self.pout) {
            self.configure(ctx);
        } else {
            self.look_ahead(ctx);
        }
    }

    fn timer(&mut self, ctx: &mut Context<'_>, _timer: Timer) {
        self.catch_up(ctx, ctx.is_high(self.t3i));
        self.look_ahead(ctx);
    }
}
