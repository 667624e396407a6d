//! Checks of values that change with no event, such as a timer's count.

use marc4_sim::Time;

use crate::support::{fails, forth, passes};

/// The timer counts at 2 MHz, round and round, with no interrupt and no pin.
fn counting() -> String {
    forth("$INCLUDE timer", "1100b T2M1 TIMER! 0001b T2C TIMER!")
        + "  clock_in_sleep: true\ndevices: {t: {type: timer}, w: {type: watchdog}}\n"
}

#[test]
fn a_count_is_seen_between_events() {
    let reached = passes(&(counting() + "steps: [wait_for: {t.count: 100}]")).now();
    let before = reached - Time::from_nanos(1);
    passes(&format!("{}steps: [at: {}ns, expect: {{t.count: 99}}]", counting(), before.as_nanos()));
    let failure = fails(&(counting() + "always: {t.count: {not: 100}}\nsteps: [wait: 1s]"));
    assert_eq!(failure.time, reached);
}

#[test]
fn a_short_pulse_between_events_is_seen() {
    // The output flips for the last two counts in 256, and without a pin that is no event.
    let pwm = "1110b T2M1 TIMER! Fh T2CO1 TIMER! 1 T2M2 TIMER! 254 TIMER_COMPARE! T2_ON_SYSTEM TIMER_START";
    let board = |pins: &str| {
        forth("$INCLUDE timer", pwm)
            + &format!("  clock_in_sleep: true\ndevices: {{t: {{type: timer, pins: {{{pins}}}}}}}\n")
    };
    let edges = |signal: &str, high: &str, low: &str| {
        format!(
            "steps: [at: 1.1ms, wait_for: {{{signal}: {low}}}, wait_for: {{{signal}: {high}}}, wait_for: {{{signal}: {low}}}]"
        )
    };
    let on_the_pin = passes(&(board("out: p") + &edges("net.p", "1", "0"))).now();
    assert_eq!(passes(&(board("") + &edges("t.output", "true", "false"))).now(), on_the_pin);
}

#[test]
fn a_growing_duration_is_seen_as_it_passes_its_bound() {
    let steps = "steps: [wait_for: {w.longest_gap: 100ms}, expect: {w.longest_gap: 100ms}]";
    let reached = passes(&(counting() + steps)).now();
    assert!(reached < Time::from_millis(101));
    let failure = fails(&(counting() + "always: {w.longest_gap: {max: 100ms}}\nsteps: [wait: 900ms]"));
    assert_eq!(failure.time, reached + Time::from_nanos(1));
}
