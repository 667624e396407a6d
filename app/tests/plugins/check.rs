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
