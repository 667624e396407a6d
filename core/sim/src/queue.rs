//! The one queue of future events: device timers, by time and then by the order they were set in.
//!
//! A timer is in the queue at most once, so the queue is short and a sorted vector is the fastest
//! way to keep it.

use marc4_sdk::Time;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Alarm {
    pub(crate) at: Time,
    pub(crate) device: u16,
    pub(crate) timer: u16,
}

/// The next alarm is last.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Queue(Vec<Alarm>);

impl Queue {
    #[inline(always)]
    pub(crate) fn next_time(&self) -> Time {
        self.0.last().map_or(Time::MAX, |alarm| alarm.at)
    }

    #[inline(always)]
    pub(crate) fn pop_due(&mut self, now: Time) -> Option<Alarm> {
        self.0.pop_if(|alarm| alarm.at <= now)
    }

    #[inline]
    pub(crate) fn set(&mut self, alarm: Alarm) {
        self.cancel(alarm.device, alarm.timer);
        self.0.insert(self.0.partition_point(|other| other.at > alarm.at), alarm);
    }

    #[inline]
    pub(crate) fn cancel(&mut self, device: u16, timer: u16) {
        if let Some(index) = self.0.iter().position(|alarm| (alarm.device, alarm.timer) == (device, timer)) {
            self.0.remove(index);
        }
    }

    pub(crate) fn cancel_all_of(&mut self, device: u16) {
        self.0.retain(|alarm| alarm.device != device);
    }

    pub(crate) fn is_valid(&self, now: Time, devices: usize) -> bool {
        self.0.is_sorted_by(|later, sooner| later.at >= sooner.at)
            && self.0.iter().all(|alarm| alarm.at >= now && usize::from(alarm.device) < devices)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ties_fire_in_the_order_they_were_last_set() {
        let mut queue = Queue::default();
        for (nanos, device) in [(5, 0), (5, 1), (3, 2), (5, 3), (5, 0)] {
            queue.set(Alarm { at: Time::from_nanos(nanos), device, timer: 0 });
        }
        let order: Vec<u16> =
            std::iter::from_fn(|| queue.pop_due(Time::MAX)).map(|alarm| alarm.device).collect();
        assert_eq!(order, [2, 1, 3, 0]);
    }
}
