//! Watches a run on the scenario's behalf.

use std::ops::ControlFlow;

use marc4_sim::{Needs, Observer, Signal, Simulation, Watch};

use super::replay::Playhead;
use super::replay::vacuity::Sampled;
use super::{Failure, drift};
use crate::plan::check::{Check, Remembered};
use crate::plan::replay::Replay;

/// Halts a run when an `always` breaks, a replay disagrees, a `wait_for` is met, or the caller's
/// own observer asks.
pub(super) struct Monitor<'a> {
    pub(super) least_watch: Watch,
    pub(super) always: &'a [Check],
    pub(super) awaited: &'a [Check],
    pub(super) remembered: &'a Remembered,
    pub(super) replay: Option<Playing<'a>>,
    pub(super) outer: &'a mut dyn Observer,
    pub(super) failure: Option<Box<Failure>>,
    pub(super) outer_halted: bool,
}

/// A replay that is under way.
pub(super) struct Playing<'a> {
    pub(super) replay: &'a Replay,
    pub(super) playhead: &'a mut Playhead,
    pub(super) sampled: &'a mut Sampled,
}

/// The first of `checks` that does not hold, as a failure.
pub(super) fn first_failure<'a>(
    checks: impl IntoIterator<Item = &'a Check>,
    verdict: &str,
    simulation: &Simulation,
    remembered: &Remembered,
) -> Option<Box<Failure>> {
    checks.into_iter().find_map(|check| match check.mismatch(simulation, remembered) {
        Ok(mismatch) => mismatch.map(|actual| {
            Box::new(Failure::of_check(&check.settled(simulation, remembered), &actual, verdict, simulation))
        }),
        Err(fault) => Some(Box::new(Failure::of_fault(fault, &check.name, simulation))),
    })
}

pub(super) fn all_hold(checks: &[Check], simulation: &Simulation, remembered: &Remembered) -> bool {
    checks.iter().all(|check| matches!(check.mismatch(simulation, remembered), Ok(None)))
}

impl Observer for Monitor<'_> {
    fn watch(&self) -> Watch {
        let checks = self.always.iter().chain(self.awaited).flat_map(Check::signals).map(Signal::watch);
        let replay = self.replay.as_ref().filter(|playing| playing.replay.compares()).map(|_| Watch::Events);
        checks.chain(replay).fold(self.outer.watch().max(self.least_watch), Watch::max)
    }

    fn needs(&self, needs: &mut Needs<'_>) {
        self.outer.needs(needs);
        needs.watch(self.least_watch);
        for check in self.always.iter().chain(self.awaited) {
            check.needs(needs);
        }
        if self.replay.as_ref().is_some_and(|playing| playing.replay.compares()) {
            needs.watch(Watch::Events);
        }
    }

    #[inline]
    fn observe(&mut self, simulation: &Simulation) -> ControlFlow<()> {
        self.outer_halted |= self.outer.observe(simulation).is_break();
        let touched = |signal: Signal| signal.may_have_changed(simulation.changes());
        let changed = |check: &&Check| check.changes_with_time() || check.signals().any(touched);
        // What was foreseen of a device no longer holds once something has reached it.
        let is_stale = self.always.iter().chain(self.awaited).any(|check| {
            drift::needs_foresight(check)
                && check.signals().any(|signal| !signal.is_time() && touched(signal))
        });
        if !self.always.is_empty() && self.failure.is_none() {
            self.failure = first_failure(
                self.always.iter().filter(changed),
                "did not always hold",
                simulation,
                self.remembered,
            );
        }
        if self.failure.is_none()
            && let Some(Playing { replay, playhead, sampled }) = &mut self.replay
        {
            replay.note_sample(playhead, simulation, sampled);
            self.failure = replay.compare(playhead, simulation).map(Box::new);
        }
        let arrived = self.awaited.iter().any(|check| changed(&check))
            && all_hold(self.awaited, simulation, self.remembered);
        if self.outer_halted || arrived || is_stale || self.failure.is_some() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }
}
