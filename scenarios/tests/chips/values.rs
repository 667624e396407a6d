//! Attributes, time, the display, and what languages' libraries import.

use crate::support::{Chip, assert_has, module, scenario, wired};

#[test]
fn attributes_are_signals_that_take_fractions() {
    let chip = Chip::new(
        "(drop (call $attrInit (global.get $level) (i32.const 400)))
         (drop (call $attrInitFloat (global.get $other) (f32.const 21.3)))
         (call $every (i32.const 1000))",
        &["(call $say (call $attrRead (i32.const 0)))
           (call $say (i32.trunc_f32_u (f32.mul (call $attrReadFloat (i32.const 1)) (f32.const 4))))"],
    );
    let steps = "expect: {chip.level: 800, chip.other: 21.3}, wait: 1ms, set: {chip.level: 1200.75, chip.other: 0.25}, \
                 wait: 1ms, expect: {chip.other: {min: 0.2, max: 0.3}}";
    assert_eq!(chip.prints(&scenario("attrs: {level: 0x320}", steps)), "800 85 1200 1 ");
    assert_has(&chip.plan(&wired("set: {chip.level: 2001}")).err().unwrap(), "-10 to 2000");
}

#[test]
fn one_default_can_be_another_attribute_and_can_come_as_a_float() {
    let chip = Chip::new(
        "(drop (call $oldAttrInit (global.get $other) (call $attrReadFloat (call $attrInit (global.get $level) (i32.const -5)))))",
        &[],
    );
    chip.passes(&wired("expect: {chip.level: -5, chip.other: -5}"));
    chip.passes(&scenario("attrs: {level: 1.5}", "expect: {chip.other: 1.5}"));
}

#[test]
fn a_string_is_read_as_far_as_it_fits() {
    let chip = Chip::new(
        "(global.set $count (call $attrStringInit (global.get $name)))
         (call $say (i32.ne (global.get $count) (i32.const 0)))
         (call $say (call $stringGetLength (global.get $count)))
         (call $say (call $stringRead (global.get $count) (global.get $buffer) (i32.const 5)))
         (call $debugPrint (global.get $buffer))",
        &[],
    );
    assert_eq!(
        chip.prints(&scenario("attrs: {name: 007 Bond}", "expect: {chip.name: 007 Bond}")),
        "1 8 4 007 \n"
    );
    assert_eq!(chip.prints(&wired("wait: 1us")), "0 0 0 \n");
}

#[test]
fn controls_of_every_type_are_signals() {
    let description = r#"{"pins": [], "controls": [
        {"id": "on", "type": "boolean"}, {"id": "name", "type": "string"}, {"id": "output", "min": "1", "max": "9"}]}"#;
    let chip = Chip::of(&module("", &[]), description);
    let values = "{chip.on: true, chip.name: text, chip.attrs.output: 9}";
    chip.passes(&scenario(
        "",
        &format!("expect: {{chip.on: 0}}, set: {values}, expect: {values}, expect: {{chip.on: 1}}"),
    ));
}

#[test]
fn a_wrong_attribute_is_bad_input() {
    let chip = Chip::new("(drop (call $attrInit (global.get $other) (i32.const 0)))", &[]);
    let refusal = |attrs: &str| chip.plan(&scenario(&format!("attrs: {attrs}"), "wait: 1us")).err().unwrap();
    assert_has(&refusal("{levle: 1}"), "the chip has no attribute `levle`; did you mean `level`?");
    assert_has(&refusal("{other: high}"), "the chip reads `other` as a number, and `high` is not one");
    assert_has(&refusal("7"), "`attrs` takes a map");
}

#[test]
fn timers_fire_in_order_repeat_and_stop() {
    let say_time = "(call $say (i32.trunc_f64_u (call $getSimNanos)))";
    let chip = Chip::new(
        "(call $every (i32.const 2))
         (call $timerStartNanos (call $timer (i32.const 2)) (f64.const 6000) (i32.const 0))
         (call $timerStartNanos (call $timer (i32.const 1)) (f64.const 2500) (i32.const 0))",
        &[say_time, "(param i32) (call $say (local.get 0)) (call $timerStop (i32.const 0))"],
    );
    assert_eq!(chip.prints(&wired("wait: 1s")), "2000 2500 4000 7 ");
}

#[test]
fn the_display_shows_what_is_written_to_it() {
    let chip = Chip::new(
        "(global.set $count (call $framebufferInit (i32.const 512) (i32.const 516)))
         (call $say (i32.load (i32.const 512)))
         (call $say (i32.load (i32.const 516)))
         (i64.store (global.get $buffer) (i64.const 0x00FFFFFF_FF332211))
         (call $bufferWrite (global.get $count) (i32.const 24) (global.get $buffer) (i32.const 8))
         (call $bufferRead (global.get $count) (i32.const 25) (i32.const 520) (i32.const 1))
         (call $say (i32.load (i32.const 520)))",
        &[],
    );
    let steps = "expect: {chip.pixels.6: 0x112233, chip.pixels.7: 0}, power: off, expect: {chip.pixels.6: 0}";
    assert_eq!(chip.prints(&wired(steps)), "4 2 34 ");
}

#[test]
fn a_chip_has_no_files_network_or_environment() {
    let zeros = |count: usize| "(i32.const 0)".repeat(count);
    let sizes = |function: &str| {
        format!(
            "(i64.store (global.get $buffer) (i64.const -1))
             (drop (call ${function} (i32.const 1024) (i32.const 1028)))
             (call $say (i32.or (i32.load (i32.const 1024)) (i32.load (i32.const 1028))))"
        )
    };
    let calls = [
        format!("(call $say (call $path_open (i32.const 3) {} (i64.const 0) (i64.const 0) {}))", zeros(4), zeros(2)),
        format!("(call $say (call $sock_send (i32.const 3) {}))", zeros(4)),
        format!("(call $say (call $fd_prestat_get (i32.const 3) {}))", zeros(1)),
        format!("(call $say (call $fd_write (i32.const 3) {}))", zeros(3)),
        format!("(call $say (call $poll_oneoff {}))", zeros(4)),
        format!("(call $say (call $fd_seek (i32.const 1) (i64.const 0) {}))", zeros(2)),
        format!("(call $say (call $fd_read {} (global.get $buffer)))", zeros(3)),
        format!("(call $say (i32.or (call $args_get {0}) (call $environ_get {0})))", zeros(2)),
        "(call $say (i32.or (call $fd_close (i32.const 1)) (call $sched_yield)))".to_owned(),
        sizes("environ_sizes_get"),
        sizes("args_sizes_get"),
        "(drop (call $fd_fdstat_get (i32.const 1) (global.get $buffer))) (call $say (i32.load8_u (global.get $buffer)))".to_owned(),
    ];
    assert_eq!(Chip::new(&calls.concat(), &[]).prints(&wired("wait: 1us")), "8 8 8 8 52 70 0 0 0 0 0 2 ");
}

#[test]
fn its_clock_is_the_simulated_one() {
    let chip = Chip::new(
        "(drop (call $clock_res_get (i32.const 0) (global.get $buffer)))
         (call $say (i32.load (global.get $buffer)))
         (call $every (i32.const 1500))",
        &["(drop (call $clock_time_get (i32.const 0) (i64.const 1) (global.get $buffer)))
           (call $say (i32.load (global.get $buffer)))"],
    );
    assert_eq!(chip.prints(&wired("wait: 3ms")), "1 1500000 3000000 ");
}

#[test]
fn its_random_numbers_come_from_the_seed() {
    for draw in [
        "(drop (call $random_get (global.get $buffer) (i32.const 3))) (call $say (i32.load (global.get $buffer)))",
        "(call $say (i32.wrap_i64 (i64.trunc_f64_u (call $seed))))",
    ] {
        let chip = Chip::new(&draw.repeat(2), &[]);
        let [first, again, other] =
            [1, 1, 2].map(|seed| chip.prints(&format!("seed: {seed}\n{}", wired("wait: 1us"))));
        assert_eq!(first, again);
        assert_ne!(first, other);
        assert_ne!(first.split(' ').next(), first.split(' ').nth(1));
    }
}

/// Left to the processor, the sign of this NaN is 1 on x86 and 0 on ARM.
#[test]
fn a_nan_has_the_same_bits_on_any_machine() {
    let chip = Chip::new(
        "(call $say (i32.reinterpret_f32 (f32.div (f32.load (global.get $buffer)) (f32.load (global.get $buffer)))))
         (f32.store (global.get $buffer) (f32.const -1))
         (call $say (i32.reinterpret_f32 (f32.sqrt (f32.load (global.get $buffer)))))",
        &[],
    );
    assert_eq!(chip.prints(&wired("wait: 1us")), format!("{0} {0} ", 0x7FC0_0000));
}

#[test]
fn assembly_script_can_print() {
    let chip = Chip::new(
        "(i64.store (i32.const 1020) (i64.const 0x00E9_0068_00000004))
         (call $log (global.get $buffer))
         (call $trace (global.get $buffer) (i32.const 0) (f64.const 0) (f64.const 0) (f64.const 0) (f64.const 0) (f64.const 0))",
        &[],
    );
    assert_eq!(chip.prints(&wired("wait: 1us")), "hé\nhé\n");
}

#[test]
fn only_the_end_of_the_output_is_kept() {
    let count =
        "(global.set $count (i32.add (global.get $count) (i32.const 1))) (call $say (global.get $count))";
    let output = Chip::new("(call $every (i32.const 10))", &[count]).prints(&wired("wait: 60ms"));
    assert_eq!(output.len(), 16 << 10);
    assert!(output.ends_with(" 5999 6000 "));
}
