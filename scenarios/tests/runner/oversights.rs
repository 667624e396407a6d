//! Scenarios that would otherwise pass without checking what they seem to.

use marc4_scenarios::report::{self, Verdict};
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

#[test]
fn a_request_that_is_never_served_breaks_its_limit() {
    let board = forth(": INT2 ; : INT5 BEGIN AGAIN ;", "");
    let steps = "wait: 1ms, interrupt: 5, wait: 1ms, interrupt: 2, wait: 3ms";
    for (check, actual) in [("int.2.latency.max", "3ms"), ("int.5.handler.max", "3.994ms")] {
        let failure = fails(&format!("{board}steps: [{steps}, expect: {{{check}: {{max: 1ms}}}}]"));
        assert_eq!(failure.actual.as_deref(), Some(actual));
        fails(&format!("{board}always: {{{check}: {{max: 1ms}}}}\nsteps: [{steps}]"));
    }
    let response = "responses: {r: {from: int.pending, to: cpu.bank}}";
    let checks = "int.2.latency.max: 0us, int.2.latency.open: 3ms, response.r.open: 2.999ms";
    passes(&format!("{board}{response}\nsteps: [{steps}, expect: {{{checks}}}]"));
}

#[test]
fn expecting_no_findings_waives_none() {
    let scenario = |count: u8| {
        forth(": INT3 9 IN DROP ;", "")
            + &format!(
                "steps: [wait: 1ms, interrupt: 3, wait_for: {{findings.unmapped_port: {count}}}, wait: 1ms]"
            )
    };
    let folder = Folder::with(&[("0.yaml", &scenario(0)), ("1.yaml", &scenario(1))]);
    let outcomes = folder.run_with("", |options| options.strict = true);
    assert_has(&outcomes[0].verdict.diagnostics().to_string(), &["fails a strict run"]);
    assert_eq!(outcomes[1].verdict, Verdict::Passed);
}

#[test]
fn a_sweep_counts_the_points_with_findings() {
    // The first request stays pending for 6 cycles of latency and the 2 of RTI.
    let steps = "steps: [wait: 1ms, interrupt: 2, sweep: {over: 20cy, do: {interrupt: 2}}, wait: 1ms]";
    let folder = Folder::with(&[("a.yaml", &(forth(": INT2 ;", "") + steps))]);
    let json: serde_json::Value = serde_json::from_str(&report::json(&folder.run_with("", |_| {}))).unwrap();
    let wanted = serde_json::json!([{"kind": "lost_interrupt", "points": 8, "first_offset_ns": 0}]);
    assert_eq!(json["scenarios"][0]["run"]["sweep"]["findings"], wanted);
}

#[test]
fn a_snapshot_takes_a_new_seed_but_no_other_supply() {
    let board = format!("mcu: {{ram: random, rom: {{{IDLE}}}}}\n");
    let resumed = |more: &str| {
        format!(
            "{board}snapshot: s\n{more}\nsteps: [power: off, power: on, expect: {{ram.0x80: \"0000 0000\"}}]"
        )
    };
    let folder = Folder::with(&[
        ("save.yaml", &format!("{board}steps: [schedule: {{after: 1s, do: {{reset: pin}}}}, wait: 1ms]")),
        ("1.yaml", &resumed("seed: 1")),
        ("2.yaml", &resumed("seed: 2")),
        ("low.yaml", &resumed("power: {supply: 1.8V}")),
    ]);
    let saved = folder.run_with("save.yaml", |options| options.snapshot = Some(folder.path("s")));
    assert_has(&saved[0].warnings[0].message, &["leaves out what a `schedule`"]);
    let [first, second] = ["1.yaml", "2.yaml"].map(|file| match folder.verdict(file) {
        Verdict::Failed(failure) => failure.actual,
        other => panic!("{other:?}"),
    });
    assert_ne!(first, second);
    assert_has(&folder.problem("low.yaml"), &["another clock or supply"]);
}

#[test]
fn one_fault_does_not_undo_another() {
    passes(
        "nets: {a: {pull: up}}
steps: [stick: {a: 0}, glitch: {a: 1}, expect: {net.a: 1}, wait: 2us, expect: {net.a: 0}, stick: {a: free},
  {glitch: {a: 0}, hold: 9us}, glitch: {a: 0}, wait: 2us, expect: {net.a: 0}, wait: 8us, expect: {net.a: 1},
  glitch: {a: 1}, stick: {a: 0}, wait: 2us, expect: {net.a: 0}]",
    );
    let steps = "steps: [wait: 1ms, flip: {ram.V: 0}, interrupt: 2, wait: 1ms, expect: {ram.V: 1, findings.unwritten_ram: 1}]";
    passes(&(forth("VARIABLE V VARIABLE W : INT2 V @ W ! ;", "") + steps));
}

#[test]
fn a_floating_line_of_the_lcd_reads_high() {
    passes(
        "devices: {l: {type: hd44780, pins: {rs: vdd, e: e, d0: gnd, d1: gnd, d2: gnd, d3: gnd, d4: gnd, d5: gnd, d6: vdd, d7: d}}}
steps: [set: {net.e: 0, net.d: z}, wait: 50ms, set: {net.e: 1}, wait: 1us, set: {net.e: 0}, wait: 1ms, expect: {l.ddram.0: 0xC0}]",
    );
}
