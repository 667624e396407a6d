//! A character LCD module: its pins and their timing.

mod controller;
mod font;
mod glass;
mod startup;

use std::ops::RangeInclusive;

use marc4_sdk::protocol::check_at_least;
use marc4_sdk::{Context, Current, Device, Direction, Drive, Frequency, Level, Pin, PinChange, Rule};
use marc4_sdk::{Setup, SetupError, Time, Timer, Voltage};
use serde::{Deserialize, Serialize};

use crate::settings;
use crate::supply::{self, SupplyRule};
use controller::{Controller, SHORT};
use startup::Startup;

const SUPPLY: RangeInclusive<Voltage> = supply::millivolts(2700, 5500);
/// Under this, the bus is slower and the wait after power-on longer.
const FULL_SUPPLY: Voltage = Voltage::from_millivolts(4500);
const POWER_ON_TIME: Time = Time::from_millis(15);
const LOW_SUPPLY_POWER_ON_TIME: Time = Time::from_millis(40);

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
        let ns = Time::from_nanos;
        if supply >= FULL_SUPPLY {
            Self { cycle: ns(500), pulse: ns(230), address_setup: ns(40), data_setup: ns(80), hold: ns(10) }
        } else {
            Self { cycle: ns(1000), pulse: ns(450), address_setup: ns(60), data_setup: ns(195), hold: ns(10) }
        }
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
    /// Nothing has fetched the byte that a read would give.
    #[serde(default)]
    lacks_address: bool,
    #[serde(default)]
    startup: Startup,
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
    #[serde(default)]
    power_on_time_is_given: bool,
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
    #[serde(skip)]
    supply_rule: SupplyRule<3>,

    controller: Controller,
    bus: Bus,
    busy_until: Time,
}

impl Hd44780 {
    fn keep_busy(&mut self, ctx: &mut Context<'_>, duration: Time) {
        self.busy_until = ctx.now() + duration;
        ctx.set_timer(self.timer, self.busy_until);
    }

    /// Whether the data sheet's longer wait after power-on applies, and not a time that was set.
    fn starts_slowly(&self, supply: Voltage) -> bool {
        supply < FULL_SUPPLY && !self.power_on_time_is_given && self.power_on_time == POWER_ON_TIME
    }

    /// Drives the data pins while a read is under way, and lets them go otherwise.
    fn answer(&mut self, ctx: &mut Context<'_>) {
        let reading = ctx.is_high(self.e) && ctx.is_high(self.rw);
        if !self.bus.driving && !reading {
            return;
        }
        self.bus.driving = reading;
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
            if first.is_data != transfer.is_data || first.is_read != transfer.is_read {
                ctx.finding(self.protocol, "RS or RW changed between the two halves of a byte");
            }
            transfer.byte = first.byte & 0xF0 | transfer.byte >> 4;
            transfer.early = first.early;
        }
        self.perform(ctx, transfer);
    }

    fn perform(&mut self, ctx: &mut Context<'_>, Transfer { is_data, is_read, byte, early }: Transfer) {
        self.supply_rule.check(ctx, "a transfer", SUPPLY);
        if is_read && !is_data {
            return;
        }
        if early > Time::ZERO {
            let what = match (is_read, is_data) {
                (true, _) => "a read".to_owned(),
                (_, true) => format!("data {byte:02X}h"),
                _ => format!("instruction {byte:02X}h"),
            };
            let mut cause = format!("{what} came {early} before the busy flag clears, and is dropped");
            if self.bus.startup == Startup::PoweredOn && ctx.supply() < FULL_SUPPLY {
                cause += "; under 4.5V, wait 40ms after power-on, as the driver does with \
                    `$DEFINE LCD_LOW_SUPPLY`";
            }
            return ctx.finding(self.busy, cause);
        }
        if is_data && !self.controller.address_exists() {
            ctx.finding(self.protocol, format!("there is no DDRAM at {:02X}h", self.controller.address));
        }
        if is_read && self.bus.last_was_write {
            ctx.finding(self.protocol, "data was read straight after a write, with no address set");
        } else if is_read && self.bus.lacks_address {
            ctx.finding(
                self.protocol,
                "data was read with no address set since the last write, clear, home or power-on",
            );
        }
        self.bus.last_was_write = is_data && !is_read;
        if is_data {
            self.bus.lacks_address = !is_read;
            self.bus.startup = Startup::Over;
        } else {
            self.follow_instruction(ctx, byte);
        }
        let mut periods = SHORT;
        match (is_data, is_read) {
            (true, true) => self.controller.advance(),
            (true, false) => self.controller.write(byte),
            (false, _) => periods = self.controller.execute(byte),
        }
        self.keep_busy(ctx, self.oscillator.edge(periods));
    }

    fn follow_instruction(&mut self, ctx: &mut Context<'_>, instruction: u8) {
        self.bus.startup.follow(ctx, self.timing, instruction);
        match instruction {
            // Clear and home.
            0x01..=0x03 => self.bus.lacks_address = true,
            // A shift of the cursor counts as setting an address, but only in DDRAM.
            0x10..=0x17 => self.bus.lacks_address = self.controller.in_cgram,
            0x40..=0xFF => self.bus.lacks_address = false,
            _ => {}
        }
    }
}

impl Device for Hd44780 {
    const NAME: &'static str = "hd44780";
    const SUMMARY: &'static str = "A character LCD of 1 to 4 rows, on a 4- or 8-bit bus";
    const NOTES: &'static str = "The character ROM is A00. Its katakana read back as text, but are drawn as \
        a box. DFh reads as a degree sign, and the custom characters read as U+0000 to U+000F. For a 16 by \
        1 module that is wired as two halves, set 8 columns and 2 rows. Data pins that float read 1, and an \
        unconnected RW reads 0. RS is sampled as E falls. The bus is slower while the supply is under 4.5 \
        V. If firmware begins with repeated function sets for 8 bits, it must wait 4.1 ms after the first \
        and 100 us after the second. Those waits are checked only after power-on. A read with no address \
        set raises a finding, but gives the right byte. The internal reset works however slowly the supply \
        rises, and a dip does not reset it. The oscillator does not vary with the supply. The 5 by 10 font, \
        the second controller of a 40 by 4 module, contrast and backlight are left out.";
    const DRIVERS: &'static [(&'static str, &'static str)] = drivers!["hd44780", "delay", "text"];

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        let columns = setup.number("columns", "Characters in a row", 16, 1..=80_u8);
        let rows = setup.number("rows", "Rows of characters", 2, 1..=4_u8);
        let most = [80, 40, 20, 20][usize::from(rows - 1)];
        setup.require(columns <= most, "columns", format!("with {rows} rows the most is {most}"))?;
        Self::publish(setup, columns, rows);
        let kilohertz = |count: u64| Frequency::from_hertz(1000 * count);
        let oscillator_doc = "Its clock; at the default, instructions take 37us and clearing 1.52ms";
        let display = Self {
            columns,
            rows,
            oscillator: setup.number(
                "oscillator",
                oscillator_doc,
                kilohertz(270),
                kilohertz(100)..=kilohertz(500),
            ),
            power_on_time: settings::delay(
                setup,
                "power_on_time",
                "How long it is busy after power-on. Under 4.5V the default is 40ms",
                POWER_ON_TIME.as_nanos() / 1000,
            ),
            power_on_time_is_given: setup.is_set("power_on_time"),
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
            timing: setup.rule(
                "lcd_timing",
                "The cycle, pulse, set-up and hold times of E, and the waits within initialisation",
            ),
            protocol: setup
                .rule("lcd_protocol", "Halves come in pairs, addresses exist, and a read follows an address"),
            supply_rule: SupplyRule::new(setup, "It is written and read only between 2.7V and 5.5V"),
            controller: Controller::new(),
            bus: Bus::default(),
            busy_until: Time::ZERO,
        };
        setup.hd44780(display.rs, display.rw, display.e, display.data[0]);
        Ok(display)
    }

    fn power(&mut self, ctx: &mut Context<'_>, on: bool) {
        self.controller = Controller::new();
        self.bus = Bus::default();
        self.busy_until = Time::ZERO;
        if on {
            self.controller.cgram.fill_with(|| ctx.random() as u8);
            self.bus.lacks_address = true;
            self.bus.startup = Startup::PoweredOn;
            self.supply(ctx);
            let is_slow = self.starts_slowly(ctx.supply());
            self.keep_busy(ctx, if is_slow { LOW_SUPPLY_POWER_ON_TIME } else { self.power_on_time });
            ctx.draw_current(self.current);
        }
    }

    fn supply(&mut self, ctx: &mut Context<'_>) {
        self.limits = Limits::at(ctx.supply());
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
