//! Input past each limit of docs/limits.md is refused, within a cap on memory and processor time.

use crate::support::{PROGRAM, Place, Ran};

const CAPS: &str = "ulimit -v 1500000; ulimit -t 60";

#[track_caller]
fn assert_refused(place: &Place, cause: &str) {
    Ran::of(place.command("sh").args(["-c", &format!("{CAPS}; exec \"$0\" run a.yaml --jobs 1"), PROGRAM]))
        .assert(2, cause);
}

#[track_caller]
fn assert_scenario_refused(text: &str, cause: &str) {
    assert_refused(&Place::with(&[("a.yaml", text)]), cause);
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect()
}

#[test]
fn files_that_are_too_large_or_endless() {
    let place = Place::with(&[]);
    let sparse = |name: &str| std::fs::File::create(place.path(name)).unwrap().set_len(3 << 30).unwrap();
    sparse("a.yaml");
    assert_refused(&place, "larger than the limit");
    sparse("big");
    for text in [
        "mcu: {firmware: big}\nsteps: []",
        "snapshot: big\nsteps: []",
        "steps: [replay: {file: big}]",
        "include: big\nsteps: []",
    ] {
        place.write("a.yaml", text);
        assert_refused(&place, "larger than the limit");
    }
    assert_scenario_refused("mcu: {firmware: /dev/zero}\nsteps: []", "not a plain file");
}

#[test]
fn aliases_that_multiply() {
    let laughs = lines(12, |level| {
        format!("x-{}: &a{} [{}]\n", level + 1, level + 1, format!("*a{level}, ").repeat(9))
    });
    assert_scenario_refused(&format!("x-0: &a0 ha\n{laughs}steps: []"), "aliases");
    let wide = format!("x-0: &a [{}]\nx-1: [{}]\nsteps: []", "1, ".repeat(3000), "*a, ".repeat(3000));
    assert_scenario_refused(&wide, "aliases");
    assert_scenario_refused(
        &format!("x-0: &a {}\nx-1: [{}]\nsteps: []", "a".repeat(100_000), "*a, ".repeat(100_000)),
        "aliases",
    );
}

#[test]
fn deep_nesting() {
    assert_scenario_refused(&format!("steps: {}", "[".repeat(1_000_000)), "nested deeper");
    assert_scenario_refused(&format!("steps: {}", "[\"]\", ".repeat(500_000)), "nested deeper");
    assert_scenario_refused(&format!("steps:\n{}", "- ".repeat(100_000)), "nested deeper");
}

#[test]
fn includes_that_go_too_deep_too_wide_or_round() {
    let place = Place::with(&[("a.yaml", "include: 0.yaml\nsteps: []")]);
    for depth in 0..30 {
        place.write(&format!("{depth}.yaml"), &format!("include: {}.yaml", depth + 1));
    }
    assert_refused(&place, "limit of 16 deep");
    for depth in 0..9 {
        place.write(
            &format!("{depth}.yaml"),
            &format!("include: [{}]", format!("{}.yaml, ", depth + 1).repeat(20)),
        );
    }
    place.write("9.yaml", "seed: 1");
    assert_refused(&place, "100 files");
    place.write("9.yaml", "include: 3.yaml");
    assert_refused(&place, "includes itself");
}

#[test]
fn too_many_devices_scenarios_or_points() {
    assert_scenario_refused(
        &format!("steps: []\ndevices:\n{}", lines(257, |index| format!("  d{index}: {{type: led}}\n"))),
        "at most 256 devices",
    );
    assert_scenario_refused("steps: []\nmatrix: {a: {from: 0, to: 9999999999}}", "limit of 10000 scenarios");
    assert_scenario_refused("steps: [sweep: {over: 9d, every: 1ns, do: []}]", "limit of 1000000 points");
}

#[test]
fn firmware_that_multiplies_or_includes_itself() {
    let macros = lines(40, |level| format!("CODE M{} M{level} M{level} END-CODE\n", level + 1));
    let place = Place::with(&[
        ("a.yaml", "mcu: {firmware: m.scr}\nsteps: []"),
        ("m.scr", &format!("CODE M0 NOP END-CODE\n{macros}: $RESET M40 ;")),
    ]);
    assert_refused(&place, "m.scr:");
    place.write("m.scr", "$INCLUDE m.scr");
    assert_refused(&place, "m.scr:1");
    place.write("m.scr", &format!(": $RESET {}", "IF ".repeat(500_000)));
    assert_refused(&place, "m.scr:1");
}
