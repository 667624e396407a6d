//! Duty cycle, average current and battery life.
//!
//! The chip's average is its sleep current plus its active current times its duty cycle. The
//! devices' average is added to that. Time without power counts for nothing.

use marc4_sdk::{Current, Number, Ratio, Time};
use serde::{Deserialize, Serialize};

use crate::{Board, Simulation};

/// Adds up time and charge as the board's state changes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Meter {
    powered: Stopwatch,
    asleep: Stopwatch,
    load: Current,
    /// The powered time at which `load` began, and the nanoampere-nanoseconds drawn before then.
    load_since: Time,
    charge: i128,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
struct Stopwatch {
    total: Time,
    since: Option<Time>,
}

impl Stopwatch {
    #[inline(always)]
    fn read(&self, now: Time) -> Time {
        self.total + self.since.map_or(Time::ZERO, |since| now - since)
    }

    #[inline(always)]
    fn set(&mut self, now: Time, running: bool) {
        *self = Self { total: self.read(now), since: running.then_some(now) };
    }
}

impl Meter {
    pub(crate) fn set_powered(&mut self, now: Time, powered: bool) {
        self.powered.set(now, powered);
    }

    #[inline(always)]
    pub(crate) fn set_asleep(&mut self, now: Time, asleep: bool) {
        self.asleep.set(now, asleep);
    }

    pub(crate) fn add_load(&mut self, now: Time, change: Current) {
        (self.charge, self.load_since) = (self.device_charge(now), self.powered.read(now));
        self.load += change;
    }

    fn device_charge(&self, now: Time) -> i128 {
        self.charge.saturating_add(charge(self.load, self.powered.read(now) - self.load_since))
    }
}

fn charge(current: Current, duration: Time) -> i128 {
    i128::from(current.as_nanoamps()) * i128::from(duration.as_nanos())
}

/// Estimates from the run so far.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PowerReport {
    /// The share of the powered time that the core was awake.
    pub duty: Ratio,
    /// The board's average current.
    pub average: Current,
    /// The devices' part of it.
    pub devices: Current,
    /// How long the battery would last; the largest duration, 292 years, if longer than that.
    pub battery_life: Time,
}

/// The active and sleep currents: the board's own, or else typical ones of the M44C510. Those are
/// given at 2.4 V and 5 V and are interpolated between; the active one scales with the clock.
fn chip_currents(board: &Board) -> (Current, Current) {
    let Some(mcu) = &board.mcu else { return (Current::ZERO, Current::ZERO) };
    let above = board.supply.voltage.as_millivolts().clamp(2400, 5000) - 2400;
    let typical = |low: i64, high: i64| Current::from_nanoamps(low + (high - low) * above / 2600);
    let active = typical(350_000, 1_000_000) * mcu.clock.as_hertz().to_steps() / 2_000_000;
    let asleep = if mcu.clock_in_sleep { typical(10_000, 20_000) } else { typical(400, 1000) };
    (board.supply.active.unwrap_or(active), board.supply.asleep.unwrap_or(asleep))
}

impl Simulation {
    /// The power estimates so far.
    pub fn power_report(&self) -> PowerReport {
        let (meter, now) = (&self.hardware.kernel.meter, self.now());
        let powered = meter.powered.read(now);
        let awake = if self.chip().is_some() { powered - meter.asleep.read(now) } else { Time::ZERO };
        let (active, asleep) = chip_currents(&self.board);
        let by_devices = meter.device_charge(now);
        let drawn = by_devices.saturating_add(charge(asleep, powered)).saturating_add(charge(active, awake));
        // In femtoamperes, so that the battery life does not suffer the rounding of a small current.
        let femtoamps =
            |charge: i128| charge.saturating_mul(1_000_000) / i128::from(powered.as_nanos().max(1));
        let nanoamps = |charge: i128| i64::try_from(femtoamps(charge).saturating_add(500_000) / 1_000_000);
        let capacity =
            i128::from(self.board.supply.battery.as_nanoamp_hours()) * 3_600_000_000_000 * 1_000_000;
        let life = capacity.checked_div(femtoamps(drawn).max(0)).and_then(|nanos| i64::try_from(nanos).ok());
        PowerReport {
            duty: Ratio::of(awake, powered),
            average: nanoamps(drawn).map_or(Current::MAX, Current::from_nanoamps),
            devices: nanoamps(by_devices).map_or(Current::MAX, Current::from_nanoamps),
            battery_life: Time::from_steps(life.unwrap_or(i64::MAX)),
        }
    }
}
