//! The target's side of I2C.

use serde::{Deserialize, Serialize};

use super::check_at_least;
use crate::{Context, Device, Direction, Drive, Pin, PinChange, Rule, Setup, Time};

/// The fastest bus that a target is made for, which sets its timing rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum I2cSpeed {
    /// 100 kHz.
    Standard,
    /// 400 kHz.
    Fast,
    /// 1 MHz.
    FastPlus,
}

/// The least times of a bus speed.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Limits {
    period: Time,
    /// Also the time that the bus is free between a stop and a start.
    low: Time,
    /// Also the hold time of a start and the set-up time of a stop.
    high: Time,
    start_setup: Time,
    data_setup: Time,
}

impl I2cSpeed {
    fn limits(self) -> Limits {
        let [period, low, high, start_setup, data_setup] = match self {
            Self::Standard => [10_000, 4700, 4000, 4700, 250],
            Self::Fast => [2500, 1300, 600, 600, 100],
            Self::FastPlus => [1000, 500, 260, 260, 50],
        }
        .map(Time::from_nanos);
        Limits { period, low, high, start_setup, data_setup }
    }
}

/// What the controller has done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum I2cEvent {
    /// A start or a repeated start, for whichever target.
    Start,
    /// It named a target. If that is this one, [acknowledge](I2cTarget::acknowledge) or
    /// [refuse](I2cTarget::refuse).
    Address {
        /// Seven bits.
        address: u8,
        /// Whether it is going to read.
        read: bool,
    },
    /// It wrote a byte to this target. Acknowledge or refuse it.
    Write(u8),
    /// It wants a byte from this target. [Send](I2cTarget::send) one.
    Read,
    /// A stop.
    Stop {
        /// Whether it came right after a byte that this target took.
        after_write: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
enum Phase {
    /// Between a stop and a start.
    Free,
    Address,
    /// The transfer is another target's, or is over.
    Aside,
    /// This target has said no, and the controller should stop.
    Refused,
    /// Holding SDA low for the ninth clock.
    Acknowledging,
    Receiving,
    Sending,
}

/// An I2C target on the pins `scl` and `sda`, with 7-bit addresses and no clock stretching.
/// If both lines change at one instant, SDA counts as having changed while SCL was low.
///
/// ```
/// use marc4_sdk::protocol::{I2cEvent, I2cSpeed, I2cTarget};
/// use marc4_sdk::{Context, Device, PinChange, Setup, SetupError};
///
/// #[derive(serde::Serialize, serde::Deserialize)]
/// struct Mailbox {
///     i2c: I2cTarget,
///     byte: u8,
/// }
///
/// impl Device for Mailbox {
///     const NAME: &'static str = "mailbox";
///     const SUMMARY: &'static str = "Gives back the last byte written";
///
///     fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
///         Ok(Self { i2c: I2cTarget::new(setup, I2cSpeed::Fast), byte: 0 })
///     }
///
///     fn power(&mut self, _ctx: &mut Context<'_>, _on: bool) {
///         self.i2c.reset();
///     }
///
///     fn pins(&mut self, ctx: &mut Context<'_>, change: PinChange) {
///         match self.i2c.pins(ctx, change) {
///             Some(I2cEvent::Address { address: 0x20, .. }) => self.i2c.acknowledge(ctx),
///             Some(I2cEvent::Write(byte)) => {
///                 self.byte = byte;
///                 self.i2c.acknowledge(ctx);
///             }
///             Some(I2cEvent::Read) => self.i2c.send(ctx, self.byte),
///             _ => {}
///         }
///     }
/// }
/// ```
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct I2cTarget {
    scl: Pin,
    sda: Pin,
    limits: Limits,
    timing: Rule,
    protocol: Rule,

    phase: Phase,
    reading: bool,
    /// Rising edges of SCL in this byte.
    clocks: u8,
    /// Bits leave at the top and come in at the bottom.
    shift: u8,
    holds_sda: bool,
    scl_rose: Option<Time>,
    scl_fell: Option<Time>,
    sda_changed: Option<Time>,
}

impl I2cTarget {
    /// Declares the two pins, their protocol, and the rules `i2c_timing` and `i2c_protocol`.
    pub fn new<D: Device>(setup: &mut Setup<'_, D>, speed: I2cSpeed) -> Self {
        let scl = setup.pin("scl", "The I2C clock", Direction::Input);
        let sda = setup.pin("sda", "The I2C data, open drain", Direction::Both);
        setup.i2c(scl, sda);
        let limits @ Limits { period, low, high, start_setup, data_setup } = speed.limits();
        let timing_doc = format!(
            "At least {period} for a clock period, {low} low or free, {high} high, {start_setup} of set-up \
             for a start and {data_setup} for data"
        );
        let timing = setup.rule("i2c_timing", &timing_doc);
        Self { limits, timing, ..Self::on_pins(scl, sda, Self::protocol_rule(setup)) }
    }

    /// Declares the rule `i2c_protocol`, for [`I2cTarget::on_pins`].
    pub fn protocol_rule<D: Device>(setup: &mut Setup<'_, D>) -> Rule {
        setup.rule("i2c_protocol", "No start or stop inside a byte, and no data after a refusal")
    }

    /// A target on pins that the device has declared itself. It checks no timing.
    pub fn on_pins(scl: Pin, sda: Pin, protocol: Rule) -> Self {
        Self {
            scl,
            sda,
            limits: Limits::default(),
            timing: protocol,
            protocol,
            phase: Phase::Free,
            reading: false,
            clocks: 0,
            shift: 0,
            holds_sda: false,
            scl_rose: None,
            scl_fell: None,
            sda_changed: None,
        }
    }

    /// The clock and data pins, for [`Context::listen`].
    pub fn lines(&self) -> [Pin; 2] {
        [self.scl, self.sda]
    }

    /// Whether it is holding the data line low.
    #[inline]
    pub fn holds_sda(&self) -> bool {
        self.holds_sda
    }

    /// Forgets any transfer. Call it from [`Device::power`].
    pub fn reset(&mut self) {
        self.phase = Phase::Free;
        self.holds_sda = false;
        self.scl_rose = None;
        self.scl_fell = None;
        self.sda_changed = None;
    }

    /// Accepts the address or byte just received.
    #[inline]
    pub fn acknowledge(&mut self, ctx: &mut Context<'_>) {
        self.phase = Phase::Acknowledging;
        self.put(ctx, false);
    }

    /// Does not acknowledge, although it was meant. A controller that goes on raises a finding.
    pub fn refuse(&mut self) {
        self.phase = Phase::Refused;
        self.clocks = 0;
    }

    /// Answers [`I2cEvent::Read`].
    #[inline]
    pub fn send(&mut self, ctx: &mut Context<'_>, byte: u8) {
        self.shift = byte;
        self.put(ctx, byte & 0x80 != 0);
    }

    #[inline]
    fn put(&mut self, ctx: &mut Context<'_>, high: bool) {
        if self.holds_sda == high {
            self.holds_sda = !high;
            ctx.drive(self.sda, Drive::open_drain(high));
        }
    }

    /// Takes a change from [`Device::pins`].
    #[inline]
    pub fn pins(&mut self, ctx: &mut Context<'_>, change: PinChange) -> Option<I2cEvent> {
        let sda = change.is_high(self.sda);
        if sda != change.was_high(self.sda) {
            if change.was_high(self.scl) && change.is_high(self.scl) {
                return self.start_or_stop(ctx, sda);
            }
            if change.fell(self.scl) {
                let event = self.clock_fell(ctx);
                self.sda_changed = Some(ctx.now());
                return event;
            }
            self.sda_changed = Some(ctx.now());
        }
        if change.rose(self.scl) {
            self.clock_rose(ctx, sda);
        } else if change.fell(self.scl) {
            return self.clock_fell(ctx);
        }
        None
    }

    fn start_or_stop(&mut self, ctx: &mut Context<'_>, stop: bool) -> Option<I2cEvent> {
        let Self { timing, limits, phase, clocks, .. } = *self;
        match (phase, stop) {
            (Phase::Free, true) => return None,
            (Phase::Free, false) => {
                check_at_least(ctx, timing, "bus free time", self.sda_changed, limits.low);
            }
            (_, true) => check_at_least(ctx, timing, "stop set-up time", self.scl_rose, limits.high),
            (_, false) => check_at_least(ctx, timing, "start set-up time", self.scl_rose, limits.start_setup),
        }
        if matches!(phase, Phase::Receiving | Phase::Sending) && (2..=8).contains(&clocks) {
            let condition = if stop { "stop" } else { "start" };
            ctx.finding(self.protocol, format!("a {condition} came after {} of a byte's 8 bits", clocks - 1));
        }
        self.put(ctx, true);
        self.clocks = 0;
        self.scl_rose = None;
        self.sda_changed = Some(ctx.now());
        self.phase = if stop { Phase::Free } else { Phase::Address };
        let after_write = phase == Phase::Receiving && clocks <= 1;
        Some(if stop { I2cEvent::Stop { after_write } } else { I2cEvent::Start })
    }

    #[inline]
    fn clock_rose(&mut self, ctx: &mut Context<'_>, sda: bool) {
        if self.phase == Phase::Free {
            return;
        }
        check_at_least(ctx, self.timing, "SCL low time", self.scl_fell, self.limits.low);
        check_at_least(ctx, self.timing, "SCL period", self.scl_rose, self.limits.period);
        check_at_least(ctx, self.timing, "data set-up time", self.sda_changed, self.limits.data_setup);
        self.scl_rose = Some(ctx.now());
        self.clocks = self.clocks.saturating_add(1);
        self.shift = self.shift << 1 | u8::from(sda);
    }

    #[inline]
    fn clock_fell(&mut self, ctx: &mut Context<'_>) -> Option<I2cEvent> {
        match (self.phase, self.scl_rose) {
            (Phase::Free, _) => return None,
            (_, None) => {
                check_at_least(ctx, self.timing, "start hold time", self.sda_changed, self.limits.high);
            }
            (_, rose) => check_at_least(ctx, self.timing, "SCL high time", rose, self.limits.high),
        }
        self.scl_fell = Some(ctx.now());
        match (self.phase, self.clocks) {
            (Phase::Address, 8) => {
                self.phase = Phase::Aside;
                self.reading = self.shift & 1 != 0;
                return Some(I2cEvent::Address { address: self.shift >> 1, read: self.reading });
            }
            (Phase::Receiving, 8) => {
                self.refuse();
                return Some(I2cEvent::Write(self.shift));
            }
            (Phase::Acknowledging, _) if !self.reading => {
                self.phase = Phase::Receiving;
                self.clocks = 0;
                self.put(ctx, true);
            }
            // The controller left the ninth bit high: it has had enough.
            (Phase::Sending, 9) if self.shift & 1 != 0 => self.phase = Phase::Aside,
            (Phase::Acknowledging, _) | (Phase::Sending, 9) => {
                self.phase = Phase::Sending;
                self.clocks = 0;
                self.shift = 0xFF;
                return Some(I2cEvent::Read);
            }
            (Phase::Sending, clocks) => self.put(ctx, clocks == 8 || self.shift & 0x80 != 0),
            (Phase::Refused, 9) => {
                ctx.finding(self.protocol, "a byte followed one that was not acknowledged, and is lost");
            }
            _ => {}
        }
        None
    }
}
