//! Kinds of setting that several devices have, each with its one range.

use std::ops::RangeInclusive;

use marc4_sdk::{Current, Device, Setup, Time, Voltage};

pub(crate) fn current<D: Device>(setup: &mut Setup<'_, D>, name: &str, doc: &str, microamps: i64) -> Current {
    setup.number(
        name,
        doc,
        Current::from_microamps(microamps),
        Current::ZERO..=Current::from_microamps(1_000_000),
    )
}

pub(crate) const VOLTAGES: RangeInclusive<Voltage> = Voltage::ZERO..=Voltage::from_millivolts(12_000);

pub(crate) fn voltage<D: Device>(
    setup: &mut Setup<'_, D>,
    name: &str,
    doc: &str,
    millivolts: i64,
) -> Voltage {
    setup.number(name, doc, Voltage::from_millivolts(millivolts), VOLTAGES)
}

/// A delay of up to a second.
pub(crate) fn delay<D: Device>(setup: &mut Setup<'_, D>, name: &str, doc: &str, micros: u64) -> Time {
    setup.number(name, doc, Time::from_micros(micros), Time::ZERO..=Time::from_secs(1))
}

pub(crate) const PERIODS: RangeInclusive<Time> = Time::from_micros(1)..=Time::from_secs(366 * 86_400);

/// A time that repeats, and so must not be zero.
pub(crate) fn period<D: Device>(setup: &mut Setup<'_, D>, name: &str, doc: &str, millis: u64) -> Time {
    setup.number(name, doc, Time::from_millis(millis), PERIODS)
}
