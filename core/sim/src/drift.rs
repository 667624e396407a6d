//! Finds when a device's property next changes with no event to show it.

use marc4_sdk::{Property, Time, Unit};

use crate::{DeviceView, Shape, Signal, Simulation};

const TICK: Time = Time::from_nanos(1);

impl Simulation {
    /// The next instant at which a signal that [drifts](Signal::drifts) may have another value, or
    /// else the next timer or `horizon`. It holds until something reaches the signal's device.
    pub fn next_drift(&self, signal: Signal, horizon: Time) -> Time {
        let mut next = horizon.min(self.next_timer().max(self.now() + TICK));
        // A short pulse can lie between two probes, but the count that makes it moves on every time.
        if signal.shape() == Shape::Flag {
            for count in self.counts_beside(signal) {
                next = self.first_difference(count, next);
            }
        }
        self.first_difference(signal, next)
    }

    /// The running counts of the device that `signal` belongs to.
    fn counts_beside(&self, signal: Signal) -> Vec<Signal> {
        let signals_of = |device: DeviceView<'_>| -> Vec<Signal> {
            let drifting = device.declaration().drifting.iter();
            drifting.filter_map(|&property| device.signal(Property(property))).collect()
        };
        let mut signals =
            self.devices().map(signals_of).find(|signals| signals.contains(&signal)).unwrap_or_default();
        signals.retain(|other| other.shape() == Shape::Number(Unit::Count));
        signals
    }

    /// Probes twice as far ahead each time, as a count comes round again, and then bisects.
    fn first_difference(&self, signal: Signal, horizon: Time) -> Time {
        let now = self.now();
        let Some(present) = self.foresee(signal, now) else { return horizon };
        let differs = |time: Time| self.foresee(signal, time).is_some_and(|value| value != present);
        let last = (horizon - TICK).min(Time::from_nanos(i64::MAX as u64));
        let mut same = now;
        let mut ahead = TICK;
        let mut different = loop {
            if same >= last {
                return horizon;
            }
            let probe = (now + ahead).min(last);
            if differs(probe) {
                break probe;
            }
            same = probe;
            ahead = ahead * 2;
        };
        while different - same > TICK {
            let middle = same + (different - same) / 2;
            if differs(middle) {
                different = middle;
            } else {
                same = middle;
            }
        }
        different
    }
}
