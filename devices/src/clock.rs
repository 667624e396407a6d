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
        Self { frequency: board.crystal, halts_in_sleep: false, started: Some(Time::ZERO), edges_before: 0 }
    }

    pub(crate) fn frequency(&self) -> Frequency {
        self.frequency
    }

    /// The edges so far.
    pub(crate) fn edges(&self, now: Time) -> u64 {
        self.edges_before + self.started.map_or(0, |started| self.frequency.edges_in(now - started))
    }

    /// When it makes that edge, unless it is halted.
    pub(crate) fn time_of(&self, edge: u64) -> Option<Time> {
        self.started.map(|started| started + self.frequency.edge(edge.saturating_sub(self.edges_before)))
    }

    /// Says whether the device counts this clock. It hears of sleep only if that matters.
    pub(crate) fn set_in_use(&mut self, ctx: &mut Context<'_>, in_use: bool) {
        ctx.watch_sleep(in_use && self.halts_in_sleep);
        let asleep = in_use && ctx.is_asleep();
        self.sleep(ctx.now(), asleep);
    }

    pub(crate) fn sleep(&mut self, now: Time, asleep: bool) {
        if asleep && self.halts_in_sleep {
            (self.edges_before, self.started) = (self.edges(now), None);
        } else if self.started.is_none() {
            self.started = Some(now);
        }
    }
}
