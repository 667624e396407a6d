//! The one queue of future events: device timers, by time and then by the order they were set in.
//!
//! A timer is in the queue at most once, so the queue is short and a sorted vector is the fastest
//! way to keep it.

use marc4_sdk::Time;
use serde::{Deserialize, Serialize};

use crate::decode::Decoders;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Alarm {
    pub(crate) at: Time,
    pub(crate) device: u16,
    pub(crate) timer: u16,
}

impl Alarm {
    #[inline(always)]
    fn is_of(self, device: u16, timer: u16) -> bool {
        self.device == device && self.timer == timer
    }
}

#[derive(Clone, Debug, Default, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct Queue {
    /// The next one is last.
    alarms: Vec<Alarm>,
    /// The one that fired last. Most timers are set again then, which needs no search.
    #[serde(skip)]
    fired: Option<Alarm>,
}

impl PartialEq for Queue {
    fn eq(&self, other: &Self) -> bool {
        self.alarms == other.alarms
    }
}

impl Queue {
    #[inline(always)]
    pub(crate) fn next_time(&self) -> Time {
        self.alarms.last().map_or(Time::MAX, |alarm| alarm.at)
    }

    #[inline(always)]
    pub(crate) fn pop_due(&mut self, now: Time) -> Option<Alarm> {
        let alarm = self.alarms.pop_if(|alarm| alarm.at <= now)?;
        self.fired = Some(alarm);
        Some(alarm)
    }

    #[inline]
    pub(crate) fn set(&mut self, alarm: Alarm) {
        if !self.fired.take().is_some_and(|fired| fired.is_of(alarm.device, alarm.timer)) {
            self.cancel(alarm.device, alarm.timer);
        }
        self.alarms.insert(self.alarms.partition_point(|other| other.at > alarm.at), alarm);
    }

    #[inline]
    pub(crate) fn cancel(&mut self, device: u16, timer: u16) {
        if let Some(index) = self.alarms.iter().position(|alarm| alarm.is_of(device, timer)) {
            self.alarms.remove(index);
        }
    }

    pub(crate) fn cancel_all_of(&mut self, device: u16) {
        self.alarms.retain(|alarm| alarm.device != device);
    }

    /// Takes out the timers of the devices that `is_wanted` picks.
    pub(crate) fn split_off(&mut self, is_wanted: impl Fn(Alarm) -> bool) -> Self {
        self.fired = None;
        let alarms = self.alarms.extract_if(.., |alarm| is_wanted(*alarm)).collect();
        Self { alarms, fired: None }
    }

    /// Takes in the timers of other devices.
    pub(crate) fn merge(&mut self, mut other: Self) {
        self.alarms.append(&mut other.alarms);
        self.alarms.sort_by_key(|alarm| std::cmp::Reverse(alarm.at));
    }

    pub(crate) fn is_valid(&self, now: Time, devices: usize) -> bool {
        let has_owner =
            |alarm: &Alarm| usize::from(alarm.device) < devices || alarm.device == Decoders::ALARM_OWNER;
        self.alarms.is_sorted_by(|later, sooner| later.at >= sooner.at)
            && self.alarms.iter().all(|alarm| alarm.at >= now && has_owner(alarm))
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

    #[test]
    fn a_timer_that_is_set_twice_after_firing_fires_once() {
        let alarm = |nanos| Alarm { at: Time::from_nanos(nanos), device: 1, timer: 2 };
        let mut queue = Queue::default();
        queue.set(alarm(1));
        assert_eq!(queue.pop_due(Time::MAX), Some(alarm(1)));
        queue.set(alarm(2));
        queue.set(alarm(3));
        assert_eq!([queue.pop_due(Time::MAX), queue.pop_due(Time::MAX)], [Some(alarm(3)), None]);
    }
}
