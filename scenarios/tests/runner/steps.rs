use std::sync::Arc;

use marc4_scenarios::{Progress, Runner};
use marc4_sim::{Time, Unobserved};

use crate::support::{Folder, IDLE, assert_has, fails, forth, passes, plan};

fn counter() -> String {
    forth("2VARIABLE Count 4 ARRAY Digits : INT1 0 1 Count D+! Count 2@ 3 OUT DROP ;", "0 0 Count 2!")
}

#[test]
fn signals_are_written_and_read_in_each_notation() {
    passes(
        &(counter()
            + r#"steps:
  - wait: 1ms
  - set: {ram.Count: 0x2F, ram.digits: "1A 2B", ram.0xF0: [1, 2], cpu.x: 1Fh, net.a: 1, net.b: 1.5V}
  - expect: {ram.Count: [2, 15], ram.Digits: 0x1A2B, ram.Digits.1: 10, ram.0xF0: "12", ram.241: 2, cpu.x: 0b11111}
  - expect: {net.a: 5V, net.b: {min: 1V, max: 2V}, net.gnd: 0, net.vdd: 1, time: 1000cy}
  - set: {net.a: z}
  - expect: {net.a: z, ram.Count: {mask: 0xF0, equals: 0x20}, cpu.x: {not: {max: 30}}, cpu.word: {matches: "^.AUTO"}}
"#),
    );
}

#[test]
fn repeats_nest_and_a_port_remembers_its_latest_writes() {
    passes(
        &(counter()
            + "steps:
  - wait: 1ms
  - repeat: {times: 0, steps: [{expect: {time: 0ns}}]}
  - repeat: {times: 2, steps: [{repeat: {times: 2, steps: [{interrupt: 1}, {wait: 100cy}]}}]}
  - expect: {port.3.writes: [1, 2, 3, 4], port.3.last: 4, time: 1.4ms}
  - repeat: {times: 4095, steps: [{interrupt: 1}, {wait: 100cy}]}
  - expect: {port.3.writes: {matches: '^.4, 5, 6.*, 2, 3.$'}, int.1.count: 4099}
"),
    );
}

#[test]
fn wait_for_stops_at_the_instant_of_the_match() {
    passes(
        "steps:
  - schedule: {after: 3ms, do: [{set: {net.a: 1}}, {wait: 1ns}, {set: {net.a: 0}}]}
  - wait_for: {net.a: 1}
  - expect: {time: 3ms}
  - wait_for: {time: {min: 7ms}, net.a: 0}
  - expect: {time: 7ms}
",
    );
    passes(&(counter() + "steps: [{wait_for: {cpu.pc: 10}}, {expect: {time: 4cy}}]"));
}

#[test]
fn a_failure_gives_the_line_the_time_both_values_and_the_source() {
    let failure = fails(
        &(forth(": Spin BEGIN AGAIN ;", "Spin")
            + "steps:\n  - wait_for: {cpu.x: {min: 3}}\n    timeout: 2ms\n"),
    );
    assert_eq!((failure.location.line, failure.location.column, failure.time), (7, 16, Time::from_millis(2)));
    assert_has(
        &failure.diagnostic().to_string(),
        &[
            "did not match within 2ms",
            "wanted: at least 0x03",
            "actual: 0x00",
            "test.yaml:4",
            ": Spin BEGIN AGAIN ;",
        ],
    );
    assert_has(&fails("steps: [{wait: 2ms}, {at: 1ms}]").message, &["1ms has already passed"]);
    assert_has(&fails("steps: [{wait: 100000d}, {wait: 100000d}]").message, &["292 years"]);
}

#[test]
fn always_catches_a_value_that_lasts_one_instruction() {
    let board = forth("VARIABLE V : INT1 9 V ! NOP 0 V ! ;", "0 V !");
    let failure =
        fails(&(board + "always: {ram.V: {max: 8}}\nsteps: [{wait: 1ms}, {interrupt: 1}, {wait: 1ms}]"));
    assert_eq!(failure.actual.as_deref(), Some("9"));
    assert!(failure.time < Time::from_micros(1020));
}

#[test]
fn press_holds_and_then_waits_as_long() {
    passes(
        "nets: {k: {pull: up}}
devices: {b: {type: button, bounce: 0ms, pins: {a: k}}}
responses: {held: {from: net.k, from_edge: falling, to: net.k, to_edge: rising}}
steps:
  - press: b
  - {press: b.pressed, hold: 7ms}
  - expect: {time: 214ms, response.held.count: 2, response.held.min: 7ms, response.held.max: 100ms}
",
    );
}

#[test]
fn where_a_run_pauses_makes_no_difference() {
    let plan = plan(
        &(counter()
            + "steps: [{repeat: {times: 9, steps: [{wait: 13cy}, {interrupt: 1}, {glitch: {gnd: 0}}]}}, {wait_for: {cpu.sleeping: true}}]"),
    );
    let run = |stride: Time| {
        let mut simulation = plan.start().unwrap();
        let mut runner = Runner::new(Arc::clone(&plan));
        loop {
            let until = simulation.now() + stride;
            if runner.advance(&mut simulation, until, &mut Unobserved) == Progress::Passed {
                return simulation.snapshot().unwrap();
            }
        }
    };
    assert_eq!(run(Time::from_nanos(333)), run(Time::MAX));
}

#[test]
fn an_including_file_overrides_entries_and_paths_follow_their_own_file() {
    let board = "mcu: {firmware: main.scr, clock: 1MHz}\nnets: {a: {pull: up}, b: {pull: up}}
devices: {one: {type: eeprom-24cxx, size: 128, page: 8}, two: {type: gpio, initial: 3}}";
    let test = "include: hardware/board.yaml\nmcu: {clock: 4MHz}\nnets: {b: {pull: down}}
devices: {one: {size: 256}, two: {type: gpio}}
steps: [{wait: 20cy}, {expect: {time: 10us, net.a: 1, net.b: 0, one.data.255: 0xFF, two.latch: 15, cpu.stack: [7]}}]";
    let source = "VARIABLE R0 7 ALLOT VARIABLE S0 7 ALLOT : $RESET >RP FCh >SP S0 7 ;";
    Folder::with(&[("hardware/board.yaml", board), ("hardware/main.scr", source), ("test.yaml", test)])
        .passes("");
}

#[test]
fn firmware_is_told_by_its_content_and_not_by_its_comments() {
    let image = ":0500080079FC7820677F\n:00000001FF\n";
    let source = format!("( patched from\n{image})\n: $RESET >RP FCh >SP S0 9 ;");
    for (name, content, left) in [("a.scr", &*source, 9), ("a.scr", image, 7), ("a.txt", image, 7)] {
        let test = format!(
            "mcu: {{firmware: {name}}}\nsteps: [{{wait_for: {{cpu.stack: [{left}]}}, timeout: 1ms}}]"
        );
        Folder::with(&[(name, content), ("test.yaml", &test)]).passes("");
    }
}

#[test]
fn rom_patches_go_over_compiled_source() {
    passes(
        &(forth(": Seven 7 ; AT 400h", "Seven")
            + "  rom: {0x400: 69}\nsteps: [{wait: 1ms}, {expect: {cpu.stack: [9]}}]"),
    );
}

#[test]
fn a_matrix_runs_every_combination() {
    let text = "name: m\nmatrix: {seed: {from: 1, to: 2}, n: [3, 4]}\n".to_owned()
        + &forth("", "${n}")
        + "steps: [{wait: 1ms}, {expect: {cpu.stack: [$n]}}]";
    let folder = Folder::with(&[("m.yaml", &text)]);
    folder.passes("");
    let names: Vec<String> = folder.run_with("", |_| {}).into_iter().map(|outcome| outcome.name).collect();
    assert_eq!(names, ["m [seed=1, n=3]", "m [seed=1, n=4]", "m [seed=2, n=3]", "m [seed=2, n=4]"]);
    assert_eq!(plan(&text).board().seed, 1);
}

#[test]
fn a_failed_list_or_text_says_where_it_differs() {
    let difference = |check: &str| {
        let steps = format!(
            "steps: [wait: 1ms, set: {{ram.Digits: [1, 2, 3, 4]}}, interrupt: 1, wait: 1ms, {check}]"
        );
        fails(&(counter() + &steps)).diagnostic().to_string()
    };
    for (check, place) in [
        ("expect: {ram.Digits: [1, 2, 9, 4]}", "item 2, counting from 0, is 3, not 9"),
        (
            "expect: {port.3.writes: [1, 2]}",
            "item 1, counting from 0, is missing, and should be 2; the length is 1, not 2",
        ),
        (
            "expect: {port.3.writes: {contains: [1, 5]}}",
            "starts at item 0, counting from 0, but item 1 is missing, not 5",
        ),
        ("{forth: 1 2 3, leaves: [1, 2]}", "item 2, counting from 0, is 3, where the end should be"),
        ("expect: {cpu.word: $AUTOSLEPT}", "character 8, counting from 0, is 'E', not 'P'"),
    ] {
        assert_has(&difference(check), &[place]);
    }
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
fn a_restart_of_the_power_averages_forgets_what_went_before() {
    let board = format!(
        "mcu: {{rom: {{{IDLE}}}}}\npower: {{asleep: 0uA}}\ndevices: {{motor: {{type: load, current: 36mA, pins: {{in: on}}}}}}"
    );
    passes(&format!(
        "{board}
steps:
  - set: {{net.on: 1}}
  - wait: 1s
  - restart: power
  - wait: 100ms
  - set: {{net.on: 0}}
  - wait: 300ms
  - expect: {{power.charge: 1uAh, power.average: 9mA, power.devices: 9mA, power.duty: 0%, power.since: 1s}}"
    ));
    let at_once =
        format!("{board}\nsteps: [wait: 1s, restart: power, expect: {{power.charge: {{max: 1uAh}}}}]");
    let warnings = Folder::with(&[("s.yaml", &at_once)]).run_with("s.yaml", |_| {}).remove(0).warnings;
    assert_has(&warnings[0].message, &["no time has passed"]);
}
