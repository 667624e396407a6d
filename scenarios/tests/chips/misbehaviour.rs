//! Whatever a chip does wrong fails its scenario at once, with the device, the time and the cause.

use marc4_sdk::Time;

use crate::support::{Chip, assert_has, wired};

/// `body` runs at 3 ms. It may call back function 2, which is `other`.
#[track_caller]
fn assert_fails_with(body: &str, other: &str, cause: &str) -> Time {
    let chip = Chip::new(
        "(call $timerStart (call $timer (i32.const 1)) (i32.const 3000) (i32.const 0))",
        &[body, other],
    );
    let failure = chip.run(&wired("wait: 1h")).err().expect("the scenario passed");
    assert_has(&failure.message, "device `chip` failed: ");
    assert_has(&failure.message, cause);
    failure.time
}

#[track_caller]
fn assert_fails(body: &str, cause: &str) {
    assert_eq!(assert_fails_with(body, "", cause), Time::from_millis(3));
}

/// Fuel is paid for a whole block as it is entered, so code that is jumped over burns it quickly.
fn costly(instructions: usize) -> String {
    format!(
        "(block (br_if 0 (i32.eqz (global.get $count))) {})",
        "(global.set $count (i32.const 0))".repeat(instructions / 2)
    )
}

#[test]
fn an_endless_loop() {
    assert_fails(
        &format!("(loop {} (br 0))", costly(2000)),
        "in a timer's callback, it ran out of fuel: an endless loop",
    );
    assert_fails("(loop (drop (call $input (global.get $A))) (br 0))", "an endless loop");
}

#[test]
fn more_work_than_time_allows() {
    let time = assert_fails_with(
        "(call $timerStart (call $timer (i32.const 2)) (i32.const 1) (i32.const 1))",
        &costly(20_000),
        "and 1000 a microsecond after that",
    );
    assert!(time < Time::from_millis(7));
}

#[test]
fn a_trap() {
    assert_fails(
        "(call $say (i32.const 42)) unreachable",
        "as an abort or a panic does; it last printed \"42\"",
    );
    assert_fails(
        "(drop (i32.div_u (i32.const 1) (global.get $count)))",
        "it trapped: integer divide by zero",
    );
    assert_fails("(drop (i32.load (i32.const -8)))", "it trapped: out of bounds memory access");
    assert_fails("(call $f1)", "its call stack overflowed");
    assert_fails("(call $proc_exit (i32.const 0))", "it called `exit` with status 0");
    assert_fails("(call $abort (i32.const 0) (i32.const 0) (i32.const 0) (i32.const 0))", "it aborted");
}

#[test]
fn a_failure_in_chip_init_is_no_bad_input() {
    let failure = Chip::new("unreachable", &[]).run(&wired("expect: {chip.level: 0}")).err().unwrap();
    assert_has(&failure.message, "device `chip` failed: in `chipInit`, it trapped");
    assert_eq!(failure.time, Time::ZERO);
}

#[test]
fn a_stray_pointer() {
    let edge = "(i32.const 0x1FFFE)";
    for (import, arguments) in [
        ("pinInit", "(i32.const -1) (i32.const 0)".to_owned()),
        ("pinWatch", format!("(i32.const 0) {edge}")),
        ("attrStringInit", "(i32.const 0x20000)".to_owned()),
        ("stringRead", format!("(i32.const 0) {edge} (i32.const 3)")),
        ("timerInit", edge.to_owned()),
        ("i2cInit", edge.to_owned()),
        ("spiInit", edge.to_owned()),
        ("spiStart", "(i32.const 0) (i32.const 8) (i32.const -4)".to_owned()),
        ("uartInit", edge.to_owned()),
        ("uartWrite", format!("(i32.const 0) {edge} (i32.const 3)")),
        ("framebufferInit", edge.repeat(2)),
        ("bufferRead", format!("(i32.const 1) (i32.const 0) {edge} (i32.const 4)")),
        ("bufferWrite", format!("(i32.const 1) (i32.const 0) {edge} (i32.const 4)")),
        ("fd_write", format!("(i32.const 1) {edge} (i32.const 1) (i32.const 0)")),
        ("random_get", format!("{edge} (i32.const -1)")),
    ] {
        assert_fails(
            &format!("(call ${import} {arguments}) return"),
            &format!("`{import}` failed: a stray pointer"),
        );
    }
}

#[test]
fn a_bad_handle_or_value() {
    for (call, cause) in [
        ("$pinWrite (i32.const 7) (i32.const 1)", "it has no pin 7"),
        ("$pinMode (i32.const 0) (i32.const 5)", "there is no pin mode 5"),
        ("$attrRead (i32.const 9)", "it has no attribute 9"),
        ("$stringGetLength (i32.const 9)", "it has no string 9"),
        ("$timerStop (i32.const 1)", "it has no timer 1"),
        ("$timerStartNanos (i32.const 0) (f64.const nan) (i32.const 0)", "a timer cannot run for NaN"),
        ("$spiStop (i32.const 0)", "it has no SPI interface 0"),
        ("$uartInit (global.get $buffer)", "a baud rate must be from 1 to 10000000, not 0"),
        (
            "$bufferWrite (i32.const 1) (i32.const 30) (i32.const 0) (i32.const 4)",
            "outside its frame buffer of 32 bytes",
        ),
        (
            "$timerStart (call $timer (i32.const 5)) (i32.const 0) (i32.const 0)",
            "its table has no function 5",
        ),
    ] {
        assert_fails(&format!("(call {call}) return"), cause);
    }
}

#[test]
fn runaway_memory() {
    assert_fails("(loop (drop (memory.grow (i32.const 100))) (br 0))", "the limit of 32 MiB");
    assert_fails("(loop (drop (call $i2cInit (global.get $buffer))) (br 0))", "more than 16 I2C interfaces");
    let new_name = "(i32.store (global.get $buffer) (i32.add (i32.load (global.get $buffer)) (i32.const 1)))";
    assert_fails(
        &format!("(loop {new_name} (drop (call $attrStringInit (global.get $buffer))) (br 0))"),
        "more than 256 attributes",
    );
}

#[test]
fn runaway_timers() {
    assert_fails("(loop (drop (call $timer (i32.const 1))) (br 0))", "more than 256 timers");
    assert_fails("(call $timerStart (i32.const 0) (i32.const 0) (i32.const 1))", "a period of 0");
    assert_fails("(call $timerStart (i32.const 0) (i32.const 0) (i32.const 0))", "its timers fire too often");
    let time = assert_fails_with(
        "(call $timerStartNanos (i32.const 0) (f64.const 1) (i32.const 0))",
        "",
        "too often",
    );
    assert!(time < Time::from_micros(3030));
}

#[test]
fn runaway_printing() {
    let print = "(call $print (global.get $buffer) (i32.const 4096))";
    assert_fails(&format!("(loop {print} (br 0))"), "it prints too much");
    let time = assert_fails_with(
        &format!("{print} (call $timerStart (i32.const 0) (i32.const 1) (i32.const 0))"),
        "",
        "prints too much",
    );
    assert!(time < Time::from_millis(4));
}

#[test]
fn callbacks_that_call_each_other_for_ever() {
    let restart =
        "(call $spiStart (i32.const 0) (global.get $buffer) (i32.const 1)) (call $spiStop (i32.const 0))";
    let config =
        "(i32.const 0) (i32.const 1) (i32.const 2) (i32.const 0) (i32.const 2) (i32.const 0) (i32.const 0)";
    assert_fails_with(
        &format!("(drop (call $spiInit (call $config {config}))) {restart}"),
        restart,
        "nest more than 8 deep",
    );
}

#[test]
fn a_pin_that_never_settles() {
    let chip = Chip::new(
        "(drop (call $watch (call $pinInit (global.get $A) (i32.const 16)) (i32.const 3) (i32.const 1)))
         (call $pinWrite (i32.const 0) (i32.const 1))",
        &["(param i32 i32 i32) (call $pinWrite (i32.const 0) (i32.eqz (local.get 2)))"],
    );
    assert_has(&chip.run(&wired("wait: 1s")).err().unwrap().message, "never settle: `a` (on them: chip)");
}
