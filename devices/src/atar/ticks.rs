//! Counts a clock that can be changed, stopped or replaced by real edges.

use marc4_sdk::{Clock, Context, Time, Timer};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Ticks {
    clock: Clock,
    /// The clock's count when it was last taken.
    taken: u64,
    /// Real edges since then.
    edges: u64,
}

impl Ticks {
    /// The ticks since the last call.
    pub(super) fn take(&mut self, now: Time) -> u64 {
        let before = std::mem::replace(&mut self.taken, self.clock.ticks(now));
        self.taken.saturating_sub(before).saturating_add(std::mem::take(&mut self.edges))
    }

    pub(super) fn add_edge_if(&mut self, has_come: bool) {
        self.edges += u64::from(has_come);
    }

    /// Counts another clock from now on. Take the old one's ticks first.
    pub(super) fn follow(&mut self, now: Time, clock: Clock) {
        *self = Self { clock, taken: clock.ticks(now), edges: 0 };
    }

    pub(super) fn is_steady(&self) -> bool {
        self.clock.is_running()
    }

    /// When this many more ticks will have come, if the clock is a steady one.
    pub(super) fn time_after(&self, ticks: u64) -> Option<Time> {
        self.clock.time_of(self.taken.saturating_add(ticks))
    }

    /// The clock that first ticks after `first` more ticks of this one, and then every `divisor`.
    pub(super) fn divided(&self, first: u64, divisor: u64) -> Clock {
        self.clock.divided(self.taken.saturating_add(first), divisor)
    }
}

/// SYSCL as the modules get it, which may be stopped while the core sleeps.
pub(super) fn syscl(ctx: &mut Context<'_>) -> Clock {
    let system = ctx.system_clock();
    if system.runs_in_sleep || !ctx.is_asleep() { system.clock } else { Clock::STOPPED }
}

/// Says whether a module counts SYSCL. It then hears of sleep, if sleep stops that clock.
pub(super) fn depend_on_syscl(ctx: &mut Context<'_>, is_counted: bool) {
    let stops_in_sleep = !ctx.system_clock().runs_in_sleep;
    ctx.watch_sleep(is_counted && stops_in_sleep);
}

pub(super) fn set_or_cancel(ctx: &mut Context<'_>, timer: Timer, at: Option<Time>) {
    match at {
        Some(at) => ctx.set_timer(timer, at.max(ctx.now())),
        None => ctx.cancel_timer(timer),
    }
}
