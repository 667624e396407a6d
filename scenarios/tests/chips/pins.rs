//! Pins, watches and voltages.

use crate::support::{Chip, scenario, wired};

#[test]
fn each_mode_drives_as_it_should() {
    for (mode, level) in [(0, "z"), (1, "0"), (2, "1"), (3, "0"), (4, "z"), (16, "0"), (17, "1")] {
        let chip = Chip::new(&format!("(drop (call $pinInit (global.get $A) (i32.const {mode})))"), &[]);
        let holds = [1, 16, 17].contains(&mode);
        let against = if level == "1" { 0 } else { 1 };
        let then = if holds { "x".to_owned() } else { against.to_string() };
        chip.passes(&wired(&format!(
            "expect: {{net.a: {level}}}, set: {{net.a: {against}}}, expect: {{net.a: {then}}}"
        )));
    }
}

#[test]
fn a_written_level_and_a_voltage_wait_for_their_mode() {
    let chip = Chip::new(
        "(call $pinWrite (call $input (global.get $A)) (i32.const 1))
         (drop (call $pinDACWrite (call $input (global.get $B)) (f32.const 3.3)))
         (call $every (i32.const 1000))",
        &["(call $pinMode (i32.const 0) (i32.const 1)) (call $pinMode (i32.const 1) (i32.const 4))"],
    );
    chip.passes(&wired("expect: {net.a: z, net.b: z}, wait: 1ms, expect: {net.a: 1, net.b: 3.3V}"));
}

#[test]
fn a_voltage_is_read() {
    let say_millivolts =
        "(call $say (i32.trunc_f32_u (f32.mul (call $pinADCRead (i32.const 0)) (f32.const 1000))))";
    let chip = Chip::new(
        "(drop (call $pinInit (global.get $A) (i32.const 4))) (call $every (i32.const 1000))",
        &[say_millivolts],
    );
    assert_eq!(
        chip.prints(&wired("set: {net.a: 1.25V}, wait: 1ms, set: {net.a: 1}, wait: 1ms")),
        "1250 5000 "
    );
}

#[test]
fn a_watch_hears_its_edges_until_it_is_stopped() {
    let chip = Chip::new(
        "(call $say (call $watch (call $input (global.get $A)) (i32.const 1) (i32.const 1)))
         (call $say (call $watch (call $input (global.get $A)) (i32.const 3) (i32.const 1)))
         (drop (call $watch (call $input (global.get $B)) (i32.const 2) (i32.const 1)))
         (drop (call $watch (call $input (global.get $C)) (i32.const 3) (i32.const 2)))",
        &[
            "(param i32 i32 i32) (call $say (local.get 0)) (call $say (local.get 1)) (call $say (local.get 2))",
            "(call $pinWatchStop (i32.const 0))",
        ],
    );
    let steps = "set: {net.a: 1, net.b: 1}, set: {net.a: 0, net.b: 0}, set: {net.c: 1}, set: {net.a: 1}";
    assert_eq!(chip.prints(&wired(steps)), "1 0 7 0 1 7 1 0 ");
}

#[test]
fn a_watch_hears_the_chips_own_changes_of_an_open_drain_line() {
    let chip = Chip::new(
        "(drop (call $watch (call $pinInit (global.get $1Wire) (i32.const 2)) (i32.const 3) (i32.const 2)))
         (call $every (i32.const 10))",
        &[
            "(global.set $count (i32.eqz (global.get $count)))
             (call $pinMode (i32.const 4) (select (i32.const 16) (i32.const 2) (global.get $count)))",
            "(param i32 i32 i32) (call $say (local.get 2))",
        ],
    );
    assert_eq!(chip.prints(&scenario("pins: {1 Wire: dq}", "wait: 30us, expect: {net.dq: 0}")), "0 1 0 ");
}

#[test]
fn chip_init_reads_a_settled_board_and_its_own_pulls() {
    let read = |name: &str, mode: u32| {
        format!("(call $say (call $pinRead (call $pinInit (global.get ${name}) (i32.const {mode}))))")
    };
    let chip = Chip::new(
        &[read("A", 0), read("B", 2), read("C", 2), read("D", 3), read("VCC", 0), read("GND", 0)].concat(),
        &[],
    );
    // The terminal comes later on the board, and drives its line high only as it gets power.
    let board = scenario("pins: {A: idle, C: gnd, D: vdd}", "wait: 1us")
        + "  terminal: {type: uart-terminal, pins: {tx: idle}}";
    assert_eq!(chip.prints(&board), "1 1 0 1 1 0 ");
    assert_eq!(chip.prints(&scenario("pins: {VCC: gnd}", "wait: 1us")), "0 1 1 0 0 0 ");
}

#[test]
fn a_pin_that_the_description_lacks_does_nothing() {
    let chip = Chip::new(
        "(call $say (i32.eq (call $pinInit (global.get $level) (i32.const 17)) (i32.const -1)))
         (call $pinWrite (i32.const -1) (i32.const 1))
         (call $say (call $pinRead (i32.const -1)))
         (call $say (call $watch (i32.const -1) (i32.const 3) (i32.const 0)))",
        &[],
    );
    assert_eq!(chip.prints(&wired("wait: 1us")), "1 0 0 ");
}
