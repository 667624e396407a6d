//! `plugin check` finds each kind of flaw, and says how to see it again.

use crate::{Place, built};

#[track_caller]
fn assert_caught(flaw: &str, options: &[&str], texts: &[&str]) -> String {
    let verdict = format!("FAIL {flaw}: ");
    let repeat = format!("--type {flaw} --seed 1 --steps 100");
    let ended = Place::new().check(&built("marc4_faulty"), &[&["--type", flaw], options].concat());
    ended.with(1, &[texts, &[&verdict, &repeat, "0 passed, 1 failed"]].concat())
}

#[test]
fn a_sound_device_passes_whatever_it_prints() {
    let place = Place::with_fixture(&["ON_TIMER=printf(\"tick\"),fflush(stdout)"]);
    place.check("plugin.so", &[]).with(0, &["PASS fixture", "tick", "1 passed, 0 failed"]);
}

#[test]
fn a_crash_is_reported_with_its_step() {
    assert_caught("aborts", &[], &["it crashed", "SIGABRT", "at step "]);
    assert_caught("panics", &[], &["the spring broke", "at step "]);
    let place = Place::with_fixture(&["ON_TIMER=*(volatile int *)0=1"]);
    place.check("plugin.so", &[]).with(1, &["FAIL fixture", "SIGSEGV"]);
}

#[test]
fn leaving_the_process_is_no_pass() {
    Place::with_fixture(&["ON_TIMER=exit(0)"]).check("plugin.so", &[]).with(1, &["it crashed"]);
    Place::with_fixture(&["ON_LOAD=abort()"]).check("plugin.so", &[]).with(1, &["FAIL plugin.so: loading"]);
}

#[test]
fn a_hang_is_reported() {
    assert_caught("hangs", &["--timeout", "2s"], &["it hung: there was no progress for 2s"]);
}

#[test]
fn the_wall_clock_and_global_variables_are_caught() {
    assert_caught("reads-the-clock", &[], &["repeatability", "property `count`", "wall clock"]);
    assert_caught("shares-a-global", &[], &["repeatability", "property `count`", "global variables"]);
}

#[test]
fn forgotten_state_is_caught_and_the_report_repeats() {
    let texts = ["save and restore", "property `count`", "left out"];
    assert_eq!(assert_caught("forgets", &[], &texts), assert_caught("forgets", &["--in-process"], &texts));
}

#[test]
fn a_device_that_stays_dead_after_a_cut_is_caught() {
    assert_caught("dies-in-a-cut", &[], &["reset and power", "drives pin `out` after the first power-on"]);
}

#[test]
fn wrong_declarations_are_caught() {
    assert_caught("takes-a-key", &[], &["declarations", "a setting cannot be called `image`"]);
    assert_caught("draws-too-little", &[], &["8 by 2 dots, but it gives 8"]);
}

#[test]
fn an_unknown_type_is_bad_input() {
    Place::new()
        .check(&built("marc4_faulty"), &["--type", "nothing"])
        .with(2, &["its types are sound, panics"]);
}

#[test]
fn a_driven_input_is_caught() {
    assert_caught("drives-an-input", &[], &["it drives pin `out`, which it declares as an input"]);
}

#[test]
fn a_latch_that_outlasts_a_cut_is_caught() {
    let texts =
        ["reset and power", "after a power cut, it differs from a new device in pin `out`: 1 against 0"];
    assert_caught("keeps-a-latch", &[], &texts);
}

#[test]
fn one_wire_state_that_is_not_saved_is_caught() {
    let place = Place::new();
    place.compile(&["tests/plugins/echoes.c"], &["SAVED=offsetof(Echo,wire)"]);
    place.check("plugin.so", &["--type", "one-wire-echo"]).with(1, &["save and restore", "left out"]);
}

/// A place whose `test.yaml` gives the device its command, and then takes these steps.
fn with_command(flaw: &str, steps: &str) -> Place {
    let place = Place::new();
    let board = format!("devices: {{part: {{type: {flaw}, pins: {{in: wire, out: out}}}}}}");
    let command = "wait: 1ms, set: {net.wire: 1}, wait: 777us, set: {net.wire: 0}, wait: 5ms";
    place.write("test.yaml", format!("name: mine\n{board}\nsteps: [{command}, {steps}]"));
    place
}

#[test]
fn scenarios_reach_what_random_stimulus_does_not_and_it_says_so() {
    let library = built("marc4_faulty");
    for (flaw, cause) in [
        ("forgets-a-command", "differ in property `count`: 1 against 0"),
        ("keeps-a-command", "after a power cut, it differs from a new device in pin `out`"),
    ] {
        let place = with_command(flaw, "");
        let gaps = ["not reached:", "name scenarios", "properties that never changed: `count`"];
        place.check(&library, &["--type", flaw]).with(0, &gaps);
        let texts = [": scenarios", cause, "1.777ms of `mine` (test.yaml:1)", "test.yaml --type"];
        place.check(&library, &["test.yaml", "--type", flaw]).with(1, &texts);
    }
}

#[test]
fn a_scenario_that_proves_nothing_is_no_pass() {
    let library = built("marc4_faulty");
    let check = |place: Place| place.check(&library, &["test.yaml", "--type", "sound"]);
    check(with_command("sound", "expect: {part.count: 2}")).with(0, &["reset and power, 1 scenario"]);
    check(with_command("sound", "expect: {part.count: 3}")).with(1, &["the scenario fails as it is"]);
    check(with_command("sound", "expect: {part.cnt: 2}")).with(2, &["test.yaml:3:", "part.cnt"]);
    let place = Place::new();
    place.write("test.yaml", "devices: {part: {type: led}}\nsteps: [wait: 1ms]");
    check(place).with(2, &["none of the scenarios uses"]);
}

#[test]
fn a_sandboxed_chip_is_checked_too() {
    let place = Place::new();
    let source = include_str!("../../../scenarios/tests/chips/eeprom.wat");
    place.write("store.chip.wasm", wat::parse_str(source).unwrap());
    place.write("store.chip.json", include_str!("../../../scenarios/tests/chips/eeprom.chip.json"));
    place
        .write("test.yaml", "devices: {part: {type: wokwi-chip, file: store.chip.wasm}}\nsteps: [wait: 1ms]");
    place.check("store.chip.wasm", &["."]).with(0, &["PASS store.chip.wasm", "1 scenario"]);

    let traps = source.replace("(f64.ge (call $now) (global.get $busy_until))", "unreachable");
    place.write("store.chip.wasm", wat::parse_str(traps).unwrap());
    place.check("store.chip.wasm", &[]).with(1, &["in I2C `connect`, it trapped"]);
    place.write("store.chip.wasm", "no module");
    place.check("store.chip.wasm", &[]).with(2, &["it is not a WebAssembly module"]);
}
