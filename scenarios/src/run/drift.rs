//! Finds the instants between events at which a check's verdict can change.

use marc4_sdk::Unit;
use marc4_sim::{Shape, Signal, Simulation, Time};

use crate::plan::check::{Check, Remembered};

const TICK: Time = Time::from_nanos(1);

/// Whether the run must stop between events for `check`, at instants that depend on the board.
#[inline]
pub(super) fn needs_foresight(check: &Check) -> bool {
    check.signals().any(Signal::drifts) || check.relates_to_time()
}

/// The first instant before `horizon` at which `check` must be looked at, or else `horizon`. It
/// holds until something reaches one of the check's signals.
pub(super) fn next_look(
    check: &Check,
    simulation: &Simulation,
    remembered: &Remembered,
    mut horizon: Time,
) -> Time {
    let mut has_moving_quantity = check.relates_to_time();
    for signal in check.signals().filter(|signal| signal.drifts()) {
        horizon = horizon.min(simulation.next_timer());
        match signal.shape() {
            Shape::Number(unit) if unit != Unit::Count => has_moving_quantity = true,
            _ => horizon = simulation.next_drift(signal, horizon),
        }
    }
    if has_moving_quantity { next_bound(check, simulation, remembered, horizon) } else { horizon }
}

/// A quantity moves one way, so only a bound that it passes matters.
fn next_bound(check: &Check, simulation: &Simulation, remembered: &Remembered, horizon: Time) -> Time {
    let mut before = simulation.now();
    let mut after = horizon - TICK;
    let present = check.sides_at(before, simulation, remembered);
    let has_passed_a_bound = |time: Time| check.sides_at(time, simulation, remembered) != present;
    if before >= after || !has_passed_a_bound(after) {
        return horizon;
    }
    while after - before > TICK {
        let middle = before + (after - before) / 2;
        if has_passed_a_bound(middle) {
            after = middle;
        } else {
            before = middle;
        }
    }
    after
}
