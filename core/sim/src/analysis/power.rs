//! Duty cycle, average current and battery life.
//!
//! The chip's average is its sleep current plus its active current times its duty cycle. The
//! devices' average is added to that. Time without power counts for nothing. Both of the chip's
//! currents depend on its clock, so its charge is added up each time that changes.

use marc4_sdk::{Charge, Current, Number, Ratio, Time};
use serde::{Deserialize, Serialize};

use crate::chip::{Chip, ClockSetting};
use crate::kernel::Kernel;
use crate::supply::SupplyId;
use crate::{ChipId, ChipView, McuSpec, Simulation, Supply};

/// In nanoseconds.
const HOUR: i128 = 3_600_000_000_000;

/// Adds up time and charge as the board's state changes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Meter {
    powered: Stopwatch,
    /// Only in a snapshot of the first release, which kept the chip's sleep here.
    #[serde(default, skip_serializing)]
    asleep: Option<Stopwatch>,
    load: Current,
    /// The powered time at which `load` began, and the nanoampere-nanoseconds drawn before then.
    load_since: Time,
    charge: i128,
    #[serde(default)]
    start: Reading,
}

/// What a supply has given up to some moment. Charge is in nanoampere-nanoseconds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
struct Reading {
    time: Time,
    powered: Time,
    charge: i128,
    device_charge: i128,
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

    /// When its averages began.
    pub(crate) fn started(&self) -> Time {
        self.start.time
    }

    /// Gives a chip its own part of a meter that was saved by the first release.
    pub(crate) fn hand_over(&mut self, chip: &mut ChipMeter) {
        if let Some(asleep) = self.asleep.take() {
            chip.asleep = asleep;
        }
    }

    pub(crate) fn add_load(&mut self, now: Time, change: Current) {
        let powered = self.powered.read(now);
        // Islands take turns, so another's devices may be further on already.
        let missed = charge(change, self.load_since - powered);
        self.charge = self.device_charge(now).saturating_add(missed);
        self.load_since = self.load_since.max(powered);
        self.load += change;
    }

    fn device_charge(&self, now: Time) -> i128 {
        self.charge.saturating_add(charge(self.load, self.powered.read(now) - self.load_since))
    }
}

/// How long a chip has had power, and how much of that it was awake.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct PowerTimes {
    powered: Time,
    awake: Time,
}

/// Adds up one chip's sleep and charge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct ChipMeter {
    asleep: Stopwatch,
    /// When the clock last changed, and the nanoampere-nanoseconds drawn before then.
    clock_since: PowerTimes,
    earlier_charge: i128,
    /// When the averages began.
    #[serde(default)]
    start: PowerTimes,
}

impl ChipMeter {
    #[inline(always)]
    pub(crate) fn set_asleep(&mut self, now: Time, asleep: bool) {
        self.asleep.set(now, asleep);
    }

    /// Closes the account of the `old` clock.
    pub(crate) fn change_clock(
        &mut self,
        old: ClockSetting,
        times: PowerTimes,
        spec: &McuSpec,
        supply: &Supply,
    ) {
        self.earlier_charge = self.charge(old, times, spec, supply);
        self.clock_since = times;
    }

    fn charge(&self, clock: ClockSetting, times: PowerTimes, spec: &McuSpec, supply: &Supply) -> i128 {
        let currents = ChipCurrents::of(clock, spec, supply);
        self.earlier_charge
            .saturating_add(charge(currents.asleep, times.powered - self.clock_since.powered))
            .saturating_add(charge(currents.active, times.awake - self.clock_since.awake))
    }
}

impl Chip {
    pub(crate) fn power_times(&self, kernel: &Kernel) -> PowerTimes {
        let powered = kernel.supplies[self.supply_id].meter.powered.read(kernel.now);
        PowerTimes { powered, awake: powered - self.state.meter.asleep.read(kernel.now) }
    }

    fn charge(&self, kernel: &Kernel) -> i128 {
        self.state.meter.charge(
            self.clock_setting(kernel),
            self.power_times(kernel),
            &self.spec,
            &self.supply,
        )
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
    /// What has been drawn since the averages began.
    pub charge: Charge,
}

struct ChipCurrents {
    active: Current,
    asleep: Current,
}

impl ChipCurrents {
    /// The board's own, or else typical ones of the M44C510. Those are given at 2.4 V and 5 V and
    /// are interpolated between; the active one scales with the clock.
    fn of(clock: ClockSetting, spec: &McuSpec, supply: &Supply) -> Self {
        let above = supply.voltage.as_millivolts().clamp(2400, 5000) - 2400;
        let typical = |low: i64, high: i64| Current::from_nanoamps(low + (high - low) * above / 2600);
        let is_boards_clock = clock.rate == spec.clock.off_by(spec.clock_error);
        let nominal = if is_boards_clock { spec.clock } else { clock.rate };
        let active = typical(350_000, 1_000_000) * nominal.as_hertz().to_steps() / 2_000_000;
        // A clock that firmware has taken from the watch crystal keeps no fast oscillator running.
        let is_fast = is_boards_clock || clock.rate > spec.crystal.off_by(spec.crystal_error) / 2;
        let asleep =
            if clock.runs_in_sleep && is_fast { typical(10_000, 20_000) } else { typical(400, 1000) };
        Self { active: supply.active.unwrap_or(active), asleep: supply.asleep.unwrap_or(asleep) }
    }
}

/// Average currents in femtoamperes, so that the battery life does not suffer the rounding of a small one.
#[derive(Clone, Copy, Default)]
struct Averages {
    total: i128,
    devices: i128,
    /// In nanoampere-nanoseconds.
    charge: i128,
}

impl Averages {
    fn report(self, duty: Ratio, battery: Charge) -> PowerReport {
        let current = |femtoamps: i128| {
            i64::try_from(femtoamps.saturating_add(500_000) / 1_000_000)
                .map_or(Current::MAX, Current::from_nanoamps)
        };
        let nanoamp_hours = self.charge.saturating_add(HOUR / 2) / HOUR;
        let capacity = i128::from(battery.as_nanoamp_hours()) * HOUR * 1_000_000;
        let life = capacity.checked_div(self.total.max(0)).and_then(|nanos| i64::try_from(nanos).ok());
        PowerReport {
            duty,
            average: current(self.total),
            devices: current(self.devices),
            battery_life: Time::from_steps(life.unwrap_or(i64::MAX)),
            charge: Charge::from_steps(nanoamp_hours.try_into().unwrap_or(i64::MAX)),
        }
    }
}

impl Simulation {
    fn reading_of(&self, supply: SupplyId) -> Reading {
        let kernel = &self.hardware.kernel;
        let meter = &kernel.supplies[supply].meter;
        let device_charge = meter.device_charge(kernel.now);
        let chips = self.chips.iter().filter(|chip| chip.supply_id == supply);
        Reading {
            time: kernel.now,
            powered: meter.powered.read(kernel.now),
            charge: chips.map(|chip| chip.charge(kernel)).fold(device_charge, i128::saturating_add),
            device_charge,
        }
    }

    /// What is drawn from one supply, over the time that it has been on since its averages began.
    fn averages_of(&self, supply: SupplyId) -> Averages {
        let start = self.hardware.kernel.supplies[supply].meter.start;
        let now = self.reading_of(supply);
        let nanos = i128::from((now.powered - start.powered).as_nanos().max(1));
        let average = |charge: i128| charge.saturating_mul(1_000_000) / nanos;
        let charge = now.charge.saturating_sub(start.charge);
        let device_charge = now.device_charge.saturating_sub(start.device_charge);
        Averages { total: average(charge), devices: average(device_charge), charge }
    }

    /// Begins the averages afresh: those of one chip's supply, or with none, of every supply.
    pub(crate) fn restart_averages(&mut self, chip: Option<ChipId>) {
        let only = chip.map(|chip| SupplyId::of(&self.board, Some(chip)));
        let is_meant = |supply: SupplyId| only.is_none_or(|only| only == supply);
        for supply in self.hardware.kernel.supplies.ids().filter(|&supply| is_meant(supply)) {
            self.hardware.kernel.supplies[supply].meter.start = self.reading_of(supply);
        }
        for chip in self.chips.iter_mut().filter(|chip| is_meant(chip.supply_id)) {
            chip.state.meter.start = chip.power_times(&self.hardware.kernel);
        }
    }

    /// The power estimates so far. With several chips, the duty is that of the busiest.
    pub fn power_report(&self) -> PowerReport {
        let mut sum = Averages::default();
        for averages in self.hardware.kernel.supplies.ids().map(|supply| self.averages_of(supply)) {
            sum.total = sum.total.saturating_add(averages.total);
            sum.devices = sum.devices.saturating_add(averages.devices);
            sum.charge = sum.charge.saturating_add(averages.charge);
        }
        let duty = self.mcus().map(ChipView::duty).max().unwrap_or(Ratio::ZERO);
        sum.report(duty, self.board.supply.battery)
    }
}

impl ChipView<'_> {
    fn duty(self) -> Ratio {
        let times = self.chip.power_times(&self.simulation.hardware.kernel);
        let start = self.chip.state.meter.start;
        Ratio::of(times.awake - start.awake, times.powered - start.powered)
    }

    /// The power estimates of its supply: of itself and its devices.
    pub fn power_report(self) -> PowerReport {
        self.simulation.averages_of(self.chip.supply_id).report(self.duty(), self.chip.supply.battery)
    }
}
