//! A device that goes wrong fails its own scenario, by name, and no other.

use crate::{Place, built};

/// Runs a scenario for the flawed device between two sound ones.
#[track_caller]
fn assert_contained(flaw: &str, pins: &str, texts: &[&str]) -> String {
    let place = Place::new();
    let scenario = |kind: &str| {
        let steps = "[set: {net.wire: 1}, set: {net.wire: z}, wait: 5ms]";
        format!("devices: {{part: {{type: {kind}, pins: {{{pins}}}}}}}\nsteps: {steps}\n")
    };
    std::fs::write(place.path("test.yaml"), ["sound", flaw, "sound"].map(scenario).join("---\n")).unwrap();
    let ended = place.marc4twin(&["run", "test.yaml", "--jobs", "1", "--plugin", &built("marc4_faulty")]);
    ended.with(1, &[texts, &["2 passed, 1 failed"]].concat())
}

#[test]
fn a_panic_is_reported_with_its_device_place_and_time() {
    let texts = ["device `part` failed: it panicked at ", "lib.rs:", "the spring broke", "time:   3ms"];
    let output = assert_contained("panics", "in: wire", &texts);
    assert!(!output.contains("thread '"), "{output}");
}

#[test]
fn a_timer_in_the_past_names_the_device() {
    assert_contained("times-the-past", "in: wire", &["device `part` failed: it set a timer for 1ms", "3ms"]);
}

#[test]
fn endless_events_at_one_instant_name_the_device() {
    assert_contained("stops-time", "in: wire", &["device `part` failed", "without letting time pass"]);
}

#[test]
fn a_net_that_never_settles_is_named_with_its_device() {
    assert_contained("oscillates", "in: wire, out: wire", &["never settle: `wire` (on them: part)"]);
}

#[test]
fn a_bad_handle_names_the_device() {
    for (call, cause) in [
        ("ctx->drive(ctx,7,MARC4_LOW,0)", "it used pin 7, which it has not declared"),
        ("ctx->level(ctx,-1,NULL)", "it used pin 4294967295"),
        ("ctx->set_switch(ctx,0,1,MARC4_SWITCH_CLOSED)", "it used pin 1"),
        ("ctx->drive(ctx,0,99,0)", "there is no drive 99"),
        ("ctx->set_timer(ctx,1,ctx->now)", "it used timer 1"),
        ("ctx->finding(ctx,0,NULL)", "it used rule 0"),
        ("ctx->interrupt(ctx,8)", "it requested interrupt level 8"),
    ] {
        let place = Place::with_fixture(&[&format!("ON_TIMER={call}")]);
        place.run_fixture().with(1, &[&format!("device `part` failed: {cause}"), "3ms"]);
    }
}

#[test]
fn a_sweep_fails_if_a_device_forgets_its_state_whichever_run_passes() {
    // The count is in no saved state, so only the plain run comes to the second tick.
    let counts = "ON_TIMER=char *ticks = device; \
        if (ctx->now == 3000000) { *ticks = 7; ctx->set_timer(ctx, 0, 6000000); } \
        else ctx->drive(ctx, 0, *ticks == 7 ? MARC4_HIGH : MARC4_LOW, 0)";
    let place = Place::with_fixture(&[counts]);
    for (options, level) in [("", 1), ("", 0), (", finds: true", 1)] {
        let scenario = format!(
            "devices: {{part: {{type: fixture, pins: {{out: out}}}}}}
steps: [wait: 4ms, sweep: {{over: 3us, every: 1us, do: {{set: {{net.spare: 1}}}}{options}}}, wait: 4ms, expect: {{net.out: {level}}}]"
        );
        std::fs::write(place.path("test.yaml"), scenario).unwrap();
        place.run_fixture().with(1, &["differs from the plain run in `net.out` at the end"]);
    }
}
