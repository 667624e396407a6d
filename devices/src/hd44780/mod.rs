//! A character LCD module: its pins and their timing.

mod controller;
mod font;
mod glass;

use marc4_sdk::protocol::check_at_least;
use marc4_sdk::{Context, Current, Device, Direction, Drive, Frequency, Level, Pin, PinChange, Rule};
use marc4_sdk::{Setup, SetupError, Time, Timer, Voltage};
use serde::{Deserialize, Serialize};

use crate::settings;
use controller::{Controller, SHORT};

/// The least times of the bus.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Limits {
    cycle: Time,
    pulse: Time,
    address_setup: Time,
    data_setup: Time,
    hold: Time,
}

impl Limits {
    fn at(supply: Voltage) -> Self {
        let full = supply >= Voltage::from_millivolts(4500);
        let nanos = if full { [500, 230, 40, 80, 10] } else { [1000, 450, 60, 195, 10] };
        let [cycle, pulse, address_setup, data_setup, hold] = nanos.map(Time::from_nanos);
        Self { cycle, pulse, address_setup, data_setup, hold }
    }
}

/// One pulse of E.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Transfer {
    is_data: bool,
    is_read: bool,
    byte: u8,
    /// How long the controller was still going to be busy.
    early: Time,
}

/// What the bus has done since the power came.
#[derive(Default, Serialize, Deserialize)]
struct Bus {
    /// The first half of a byte in 4-bit mode.
    first_half: Option<Transfer>,
    driving: bool,
    last_was_write: bool,
    e_rose: Option<Time>,
    e_fell: Option<Time>,
    address_changed: Option<Time>,
    data_changed: Option<Time>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Hd44780 {
    columns: u8,
    rows: u8,
    oscillator: Frequency,
    power_on_time: Time,
    current: Current,
    limits: Limits,
    rs: Pin,
    rw: Pin,
    e: Pin,
    data: [Pin; 8],
    timer: Timer,
    busy: Rule,
    timing: Rule,
    protocol: Rule,

    controller: Controller,
    bus: Bus,
    busy_until: Time,
}

impl Hd44780 {
    fn keep_busy(&mut self, ctx: &mut Context<'_>, duration: Time) {
        self.busy_until = ctx.now() + duration;
        ctx.set_timer(self.timer, self.busy_until);
    }

    /// Drives the data pins while a read is under way, and lets them go otherwise.
    fn answer(&mut self, ctx: &mut Context<'_>) {
        let reading = ctx.is_high(self.e) && ctx.is_high(self.rw);
        if !std::mem::replace(&mut self.bus.driving, reading) && !reading {
            return;
        }
        let status = u8::from(ctx.now() < self.busy_until) << 7 | self.controller.address;
        let byte = if ctx.is_high(self.rs) { *self.controller.cell() } else { status };
        let byte = if self.bus.first_half.is_some() { byte << 4 } else { byte };
        for (bit, &pin) in self.data.iter().enumerate() {
            let driven = reading && (self.controller.eight_bit || bit >= 4);
            ctx.drive(pin, if driven { Drive::push_pull(byte >> bit & 1 != 0) } else { Drive::Release });
        }
    }

    fn pulse_ended(&mut self, ctx: &mut Context<'_>, change: PinChange) {
        // The chip pulls up a data line that nothing drives.
        let mut was_high =
            |pin: Pin| change.was_high(pin) || (!change.changed(pin) && ctx.level(pin) == Level::Floating);
        let byte = self.data.iter().rev().fold(0, |byte, &pin| byte << 1 | u8::from(was_high(pin)));
        let mut transfer = Transfer {
            is_data: change.was_high(self.rs),
            is_read: change.was_high(self.rw),
            byte,
            early: self.busy_until - ctx.now(),
        };
        check_at_least(ctx, self.timing, "E high time", self.bus.e_rose, self.limits.pulse);
        if !transfer.is_read {
            check_at_least(
                ctx,
                self.timing,
                "data set-up time",
                self.bus.data_changed,
                self.limits.data_setup,
            );
        }
        self.bus.e_fell = (!transfer.is_read).then_some(ctx.now());
        if !self.controller.eight_bit {
            let Some(first) = self.bus.first_half.take() else {
                self.bus.first_half = Some(transfer);
                return;
            };
            if (first.is_data, first.is_read) != (transfer.is_data, transfer.is_read) {
                ctx.finding(self.protocol, "RS or RW changed between the two halves of a byte");
            }
            (transfer.byte, transfer.early) = (first.byte & 0xF0 | transfer.byte >> 4, first.early);
        }
        self.perform(ctx, transfer);
    }

    fn perform(&mut self, ctx: &mut Context<'_>, Transfer { is_data, is_read, byte, early }: Transfer) {
        if is_read && !is_data {
            return;
        }
        if early > Time::ZERO {
            let what = match (is_read, is_data) {
                (true, _) => "a read".to_owned(),
                (_, true) => format!("data {byte:02X}h"),
                _ => format!("instruction {byte:02X}h"),
            };
            return ctx.finding(
                self.busy,
                format!("{what} came {early} before the busy flag clears, and is dropped"),
            );
        }
        if is_data && !self.controller.address_exists() {
            ctx.finding(self.protocol, format!("there is no DDRAM at {:02X}h", self.controller.address));
        }
        if is_read && self.bus.last_was_write {
            ctx.finding(self.protocol, "data was read straight after a write, with no address set");
        }
        self.bus.last_was_write = is_data && !is_read;
        let mut periods = SHORT;
        match (is_data, is_read) {
            (true, true) => self.controller.advance(),
            (true, false) => self.controller.write(byte),
            (false, _) => periods = self.controller.execute(byte),
        }
        self.keep_busy(ctx, self.oscillator.edge(periods));
    }
}

impl Device for Hd44780 {
    const NAME: &'static str = "hd44780";
    const SUMMARY: &'static str = "A character LCD of 1 to 4 rows, on a 4- or 8-bit bus";
    const NOTES: &'static str = "The character ROM is A00. Its katakana read back as text but are drawn \
        as a box; DFh reads as a degree sign, and custom characters as U+0000 to U+000F. There is no 5 by \
        10 font, and no second controller for 40 by 4. A 16 by 1 module that is wired as two halves is 8 \
        columns by 2 rows here. Data pins that float read 1, and an unconnected RW reads 0. RS is taken \
        as E falls. Bus timing is that of the board's nominal supply. Contrast and backlight are left out.";
    const DRIVERS: &'static [(&'static str, &'static str)] = drivers!["hd44780", "delay", "text"];

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        let columns = setup.number("columns", "Characters in a row", 16, 1..=80_u8);
        let rows = setup.number("rows", "Rows of characters", 2, 1..=4_u8);
        let most = [80, 40, 20, 20][usize::from(rows - 1)];
        setup.require(columns <= most, "columns", format!("with {rows} rows the most is {most}"))?;
        Self::publish(setup, columns, rows);
        let kilohertz = |count: u64| Frequency::from_hertz(1000 * count);
        let oscillator_doc = "Its clock; at the default, instructions take 37us and clearing 1.52ms";
        Ok(Self {
            columns,
            rows,
            oscillator: setup.number(
                "oscillator",
                oscillator_doc,
                kilohertz(270),
                kilohertz(100)..=kilohertz(500),
            ),
            power_on_time: settings::delay(setup, "power_on_time", "How long it is busy at power-on", 15_000),
            current: settings::current(setup, "current", "What it draws", 1000),
            limits: Limits::at(setup.board().supply),
            rs: setup.pin("rs", "Low for instructions, high for data", Direction::Input),
            rw: setup.pin("rw", "Low to write, high to read", Direction::Input),
            e: setup.pin("e", "A pulse moves a byte, or half of one", Direction::Input),
            data: std::array::from_fn(|bit| {
                setup.pin(&format!("d{bit}"), &format!("Data bit {bit}"), Direction::Both)
            }),
            timer: setup.timer(),
            busy: setup.rule("lcd_busy", "While it is busy, only the busy flag is read"),
            timing: setup.rule("lcd_timing", "The cycle, pulse, set-up and hold times of E"),
            protocol: setup
                .rule("lcd_protocol", "Halves come in pairs, addresses exist, and a read follows an address"),
            controller: Controller::new(),
            bus: Bus::default(),
            busy_until: Time::ZERO,
        })
    }

    fn power(&mut self, ctx: &mut Context<'_>, on: bool) {
        (self.controller, self.bus, self.busy_until) = (Controller::new(), Bus::default(), Time::ZERO);
        if on {
            self.controller.cgram.fill_with(|| ctx.random() as u8);
            self.keep_busy(ctx, self.power_on_time);
            ctx.draw_current(self.current);
        }
    }

    fn pins(&mut self, ctx: &mut Context<'_>, change: PinChange) {
        let now = Some(ctx.now());
        let flipped = |&pin: &Pin| change.rose(pin) || change.fell(pin);
        // An E that is let go has no edge: it stays charged.
        if change.fell(self.e) && ctx.level(self.e) != Level::Floating {
            self.pulse_ended(ctx, change);
        }
        if self.data.iter().any(flipped) {
            check_at_least(ctx, self.timing, "data hold time", self.bus.e_fell, self.limits.hold);
            self.bus.data_changed = now;
        }
        if [self.rs, self.rw].iter().any(flipped) {
            check_at_least(ctx, self.timing, "RS and RW hold time", self.bus.e_fell, self.limits.hold);
            if change.was_high(self.e) && change.is_high(self.e) {
                ctx.finding(self.timing, "RS or RW changed while E was high");
            }
            self.bus.address_changed = now;
        }
        if change.rose(self.e) {
            let Bus { address_changed, e_rose, .. } = self.bus;
            check_at_least(
                ctx,
                self.timing,
                "RS and RW set-up time",
                address_changed,
                self.limits.address_setup,
            );
            check_at_least(ctx, self.timing, "E cycle time", e_rose, self.limits.cycle);
            self.bus.e_rose = now;
        }
        if [self.e, self.rs, self.rw].iter().any(flipped) {
            self.answer(ctx);
        }
    }

    fn timer(&mut self, ctx: &mut Context<'_>, _timer: Timer) {
        self.answer(ctx);
    }
}
