//! Finds the instants between events at which a check's verdict can change.

use marc4_sdk::Unit;
use marc4_sim::{Shape, Simulation, Time};

use crate::plan::check::Check;

const TICK: Time = Time::from_nanos(1);

/// The first instant before `horizon` at which `check` must be looked at, or else `horizon`. It
/// holds until the next timer, and until something reaches the check's device.
pub(super) fn next_look(check: &Check, simulation: &Simulation, horizon: Time) -> Time {
    let retimed = check.at_present_clock(simulation);
    let check = retimed.as_ref().unwrap_or(check);
    match check.signal.shape() {
        Shape::Number(unit) if unit != Unit::Count => next_bound(check, simulation, horizon),
        _ => simulation.next_drift(check.signal, horizon),
    }
}

/// A quantity moves one way, so only a bound that it passes matters.
fn next_bound(check: &Check, simulation: &Simulation, horizon: Time) -> Time {
    let mut before = simulation.now();
    let mut after = horizon - TICK;
    let Some(present) = simulation.foresee(check.signal, before) else { return horizon };
    let has_passed_a_bound = |time: Time| {
        simulation.foresee(check.signal, time).is_some_and(|value| check.has_bound_between(&present, &value))
    };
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
