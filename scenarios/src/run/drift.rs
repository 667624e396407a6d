//! Finds the instants between events at which a check's verdict can change.

use marc4_sdk::Unit;
use marc4_sim::{Shape, Simulation, Time};

use crate::check::Check;

const TICK: Time = Time::from_nanos(1);

/// The first instant before `horizon` at which `check` must be looked at, or else `horizon`. It
/// holds until the next timer, and until something reaches the check's device.
pub(super) fn next_look(check: &Check, simulation: &Simulation, horizon: Time) -> Time {
    let (now, last) = (simulation.now(), horizon - TICK);
    let Some(present) = simulation.foresee(check.signal, now) else { return horizon };
    // A quantity moves one way, so only a bound that it passes matters. Anything else may come round again.
    let is_quantity = matches!(check.signal.shape(), Shape::Number(unit) if unit != Unit::Count);
    let differs = |time: Time| {
        simulation.foresee(check.signal, time).is_some_and(|value| match is_quantity {
            true => check.has_bound_between(&present, &value),
            false => value != present,
        })
    };
    let (mut same, mut ahead) = (now, if is_quantity { Time::MAX } else { TICK });
    let mut different = loop {
        if same >= last {
            return horizon;
        }
        let probe = (now + ahead).min(last);
        if differs(probe) {
            break probe;
        }
        (same, ahead) = (probe, ahead * 2);
    };
    while different - same > TICK {
        let middle = same + (different - same) / 2;
        *(if differs(middle) { &mut different } else { &mut same }) = middle;
    }
    different
}
