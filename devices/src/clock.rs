//! The chip's clocks as on-chip devices count them. Counts are worked out, never stepped.

use marc4_sdk::{BoardInfo, Context, Frequency, Time};
use serde::{Deserialize, Serialize};

/// A free-running clock that may halt while the core sleeps.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Clock {
    frequency: Frequency,
    halts_in_sleep: bool,
    /// When it last started; `None` while it is halted.
    started: Option<Time>,
    edges_before: u64,
    /// The system clock that it has followed since a change of rate, which came part-way into a period.
    #[serde(default)]
    retuned: Option<marc4_sdk::Clock>,
}

impl Clock {
    pub(crate) fn system(board: BoardInfo) -> Self {
        Self {
            frequency: board.system_clock,
            halts_in_sleep: !board.clock_runs_in_sleep,
            ..Self::crystal(board)
        }
    }

    pub(crate) fn crystal(board: BoardInfo) -> Self {
        Self {
            frequency: board.crystal,
            halts_in_sleep: false,
            started: Some(Time::ZERO),
            edges_before: 0,
            retuned: None,
        }
    }

    pub(crate) fn frequency(&self) -> Frequency {
        self.frequency
    }

    /// The edges so far.
    pub(crate) fn edges(&self, now: Time) -> u64 {
        self.edges_before + self.since_start().ticks(now)
    }

    /// When it makes that edge, unless it is halted.
    pub(crate) fn time_of(&self, edge: u64) -> Option<Time> {
        self.since_start().time_of(edge.saturating_sub(self.edges_before))
    }

    fn since_start(&self) -> marc4_sdk::Clock {
        let steady = |started| marc4_sdk::Clock::new(self.frequency, started);
        self.retuned.or(self.started.map(steady)).unwrap_or(marc4_sdk::Clock::STOPPED)
    }

    /// Takes on the system clock's new rate. Call [`Clock::set_in_use`] afterwards.
    pub(crate) fn follow_system_clock(&mut self, ctx: &mut Context<'_>) {
        let now = ctx.now();
        let system = ctx.system_clock();
        self.edges_before = self.edges(now);
        self.frequency = system.clock.frequency();
        self.halts_in_sleep = !system.runs_in_sleep;
        self.started = Some(now);
        self.retuned = Some(system.clock.divided(system.clock.ticks(now) + 1, 1));
    }

    /// Says whether the device counts this clock. It hears of sleep only if that matters.
    pub(crate) fn set_in_use(&mut self, ctx: &mut Context<'_>, in_use: bool) {
        ctx.watch_sleep(in_use && self.halts_in_sleep);
        let asleep = in_use && ctx.is_asleep();
        self.sleep(ctx.now(), asleep);
    }

    pub(crate) fn sleep(&mut self, now: Time, asleep: bool) {
        if asleep && self.halts_in_sleep {
            self.edges_before = self.edges(now);
            self.started = None;
            self.retuned = None;
        } else if self.started.is_none() {
            self.started = Some(now);
        }
    }
}
