//! Scenarios that would otherwise pass without checking what they seem to.

use marc4_scenarios::report::Verdict;
use marc4_sim::Time;

use crate::support::{Folder, IDLE, assert_has, fails, forth, passes, plan};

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
fn a_growing_duration_is_seen_as_it_passes_its_bound() {
    let steps = "steps: [wait_for: {w.longest_gap: 100ms}, expect: {w.longest_gap: 100ms}]";
    let reached = passes(&(counting() + steps)).now();
    assert!(reached < Time::from_millis(101));
    let failure = fails(&(counting() + "always: {w.longest_gap: {max: 100ms}}\nsteps: [wait: 900ms]"));
    assert_eq!(failure.time, reached + Time::from_nanos(1));
}

#[test]
fn a_sweep_whose_event_comes_too_late_says_so() {
    let sweep = |from: &str| {
        format!(
            "mcu: {{rom: {{{IDLE}}}}}\nsteps: [sweep: {{from: {from}, over: 10cy, do: {{reset: pin}}}}, wait: 4cy]"
        )
    };
    let folder = Folder::with(&[("some.yaml", &sweep("0cy")), ("all.yaml", &sweep("4cy"))]);
    let outcome = folder.run_with("some.yaml", |_| {}).remove(0);
    assert_eq!(outcome.verdict, Verdict::Passed);
    assert_has(&outcome.warnings[0].to_string(), &["some.yaml:2:9", "at 6 of its 10 points"]);
    assert_has(&folder.problem("all.yaml"), &["at 10 of its 10 points"]);
}

#[test]
fn a_replay_that_takes_no_sample_fails() {
    let vcd = "$timescale 1 us $end $var wire 1 ! c $end $enddefinitions $end #0 0! #1 1! #2";
    let replay = "nets: {a: {pull: up}, b: {pull: up}}\nsteps: [replay: {file: r.vcd, drive: {a: c}, compare: {a: c}, sample: {rising: b}}]";
    let folder = Folder::with(&[("r.vcd", vcd), ("a.yaml", replay)]);
    assert_has(&folder.problem("a.yaml"), &["a.yaml:2:", "never came, so nothing was compared"]);
}

#[test]
fn checks_without_steps_are_not_dropped() {
    let folder = Folder::with(&[("a.yaml", "steps: []\n---\nalways: {time: 1s}\n")]);
    for path in ["", "a.yaml"] {
        assert_has(&folder.problem(path), &["a.yaml:3:1", "no `steps`"]);
    }
}

#[test]
fn a_misspelt_net_is_pointed_out_and_siblings_are_not() {
    let warnings = |pins: &str, steps: &str| {
        let devices = "io: {type: gpio, pins: {p0: lamp, p1: key, p2: d1, p3: rx}}";
        let text = format!(
            "mcu: {{rom: {{{IDLE}}}}}\ndevices: {{{devices}, l: {{type: led, pins: {pins}}}}}\nsteps: {steps}"
        );
        plan(&text).warnings().iter().map(ToString::to_string).collect::<String>()
    };
    let right = "{anode: lamp, cathode: gnd}";
    assert_has(&warnings("{anode: lamp, cathode: GND}", "[]"), &["net `GND` leads nowhere", "mean `gnd`?"]);
    assert_has(&warnings("{anode: lmap}", "[]"), &["net `lmap` leads nowhere", "mean `lamp`?"]);
    assert_has(&warnings(right, "[set: {net.kye: 0}]"), &["test.yaml:3:", "`kye` is on no pin"]);
    assert_eq!(warnings("{anode: d10, cathode: tx}", "[set: {net.key: 0}]"), "");
    assert_eq!(warnings("{anode: keys}", "[expect: {net.keys: z, net.key: z}]"), "");
}

#[test]
fn waits_in_cycles_do_not_drift() {
    for rom in [IDLE, "8: 88 19 88"] {
        passes(&format!(
            "mcu: {{clock: 3MHz, rom: {{{rom}}}}}\nsteps: [repeat: {{times: 3000, steps: [wait: 1cy]}}, expect: {{time: 2ms}}]"
        ));
    }
}

#[test]
fn a_matrix_fills_in_the_name() {
    assert_eq!(
        plan("name: Waits ${t}\nmatrix: {t: [1ms]}\nsteps: [wait: $t]").scenario().name(),
        "Waits 1ms [t=1ms]"
    );
}
