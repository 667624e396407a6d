//! A chip's timers, which share one timer of the board.

use marc4_sdk::{Context, Time};
use serde::{Deserialize, Serialize};

use super::{Callback, add_within, by_handle};
use crate::Result;
use crate::limits::{self, TIMER_EVENTS, Usage};

/// Over a century: longer than any run, and short enough to add to any time.
const LONGEST_NANOS: u64 = 1 << 62;

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Timer {
    callback: Callback,
    due: Option<Due>,
    period: Option<Time>,
}

/// Timers that are due at one instant fire in the order in which they were set.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Due {
    at: Time,
    order: u64,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Timers {
    timers: Vec<Timer>,
    times_set: u64,
    events: Usage,
    /// What the board's timer is set to.
    applied: Option<Time>,
}

impl Timers {
    pub(crate) fn add(&mut self, callback: Callback) -> Result<u32> {
        add_within(&mut self.timers, Timer { callback, due: None, period: None }, limits::TIMERS, "timers")
    }

    pub(crate) fn start(&mut self, handle: u32, nanos: f64, repeats: bool, now: Time) -> Result<()> {
        if nanos.is_nan() || nanos < 0.0 {
            return Err(format!("a timer cannot run for {nanos}ns"));
        }
        let delay = Time::from_nanos((nanos.round() as u64).min(LONGEST_NANOS));
        if repeats && delay == Time::ZERO {
            return Err("a timer that repeats with a period of 0 would never let time pass".into());
        }
        let due = self.due_at(now + delay);
        let timer = by_handle(&mut self.timers, handle, "timer")?;
        timer.due = Some(due);
        timer.period = repeats.then_some(delay);
        Ok(())
    }

    pub(crate) fn stop(&mut self, handle: u32) -> Result<()> {
        by_handle(&mut self.timers, handle, "timer")?.due = None;
        Ok(())
    }

    fn due_at(&mut self, at: Time) -> Due {
        self.times_set = self.times_set.wrapping_add(1);
        Due { at, order: self.times_set }
    }

    /// The board's timer has fired. Returns the callback of the first of the chip's that is due.
    pub(crate) fn fire(&mut self, now: Time) -> Result<Option<Callback>> {
        self.applied = None;
        let is_due = |index: &usize| self.timers[*index].due.is_some_and(|due| due.at <= now);
        let first = (0..self.timers.len()).filter(is_due).min_by_key(|&index| self.timers[index].due);
        let Some(index) = first else { return Ok(None) };
        if !self.events.take(1, TIMER_EVENTS, now) {
            return Err(format!(
                "its timers fire too often: the limit is {} times at once, and {} a microsecond after that",
                TIMER_EVENTS.at_once, TIMER_EVENTS.each_microsecond
            ));
        }
        self.timers[index].due = self.timers[index].period.map(|period| self.due_at(now + period));
        Ok(Some(self.timers[index].callback))
    }

    /// Sets the board's timer for the first of the chip's.
    pub(crate) fn apply(&mut self, ctx: &mut Context<'_>, timer: marc4_sdk::Timer) {
        let first = self.timers.iter().filter_map(|timer| timer.due).min().map(|due| due.at);
        if first == self.applied {
            return;
        }
        self.applied = first;
        match first {
            Some(at) => ctx.set_timer(timer, at),
            None => ctx.cancel_timer(timer),
        }
    }
}
