//! Snapshots, power cuts and instances.

use marc4_sdk::Time;
use marc4_sim::{Snapshot, SnapshotError, Unobserved};

use crate::support::{Chip, module, output, scenario, wired};

/// Counts in a global and in memory, grows its memory, draws a random number and prints it all.
const TICK: &str = "
    (global.set $count (i32.add (global.get $count) (i32.const 1)))
    (i32.store (i32.const 0x1F000) (i32.add (i32.load (i32.const 0x1F000)) (i32.const 10)))
    (call $say (global.get $count))
    (call $say (i32.load (i32.const 0x1F000)))
    (call $say (memory.grow (i32.const 1)))";

fn counter() -> Chip {
    Chip::new("(call $every (i32.const 1000))", &[TICK])
}

#[test]
fn a_snapshot_restores_into_a_new_chip_and_into_one_that_has_gone_on() {
    let random = "(drop (call $random_get (global.get $buffer) (i32.const 4))) (call $say (i32.load (global.get $buffer)))";
    let chip = Chip::new("(call $every (i32.const 1000))", &[&format!("{TICK} {random}")]);
    let mut gone_on = chip.passes(&wired("wait: 2.5ms"));
    let snapshot = Snapshot::from_bytes(&gone_on.snapshot().unwrap().to_bytes()).unwrap();
    gone_on.run_until(Time::from_millis(5), &mut Unobserved).unwrap();
    let printed = output(&gone_on);
    let end = gone_on.snapshot().unwrap();
    for mut simulation in [chip.passes(&wired("power: off")), gone_on] {
        simulation.restore(&snapshot).unwrap();
        simulation.run_until(Time::from_millis(5), &mut Unobserved).unwrap();
        assert_eq!(output(&simulation), printed);
        assert_eq!(simulation.snapshot().unwrap(), end);
    }
}

#[test]
fn a_snapshot_is_small_though_the_memory_is_not() {
    let chip = Chip::new(
        "(drop (memory.grow (i32.const 14))) (memory.fill (i32.const 0x8000) (i32.const 0xFF) (i32.const 0x8000))",
        &[],
    );
    let size = chip.passes(&wired("wait: 1ms")).snapshot().unwrap().to_bytes().len();
    assert!(size < 4096, "{size} bytes for 1 MiB of memory");
}

#[test]
fn a_snapshot_of_another_module_is_refused() {
    let chip = counter();
    let snapshot = chip.passes(&wired("wait: 1ms")).snapshot().unwrap();
    chip.write("test.chip.wasm", module("(call $every (i32.const 2000))", &[TICK]));
    assert_eq!(
        chip.passes(&wired("wait: 1ms")).restore(&snapshot),
        Err(SnapshotError::Device("chip".into()))
    );
}

#[test]
fn a_board_keeps_the_module_that_it_was_made_with() {
    let chip = counter();
    let plan = chip.plan(&wired("wait: 1ms")).unwrap();
    let snapshot = plan.start().unwrap().snapshot().unwrap();
    chip.write("test.chip.wasm", "half written");
    plan.start().unwrap().restore(&snapshot).unwrap();
}

#[test]
fn a_power_cut_starts_it_afresh_but_keeps_its_attributes() {
    let steps = "set: {chip.level: 5}, wait: 2.5ms, expect: {chip.output: '1 10 2 2 20 3 '}, \
                 power: off, wait: 5ms, power: on, wait: 1ms, expect: {chip.level: 5}";
    assert_eq!(counter().prints(&wired(steps)), "1 10 2 ");
}

#[test]
fn each_device_is_an_instance_of_its_own() {
    let board = scenario("", "wait: 1ms, expect: {twin.output: '1 10 2 '}")
        + "  twin: {type: wokwi-chip, file: test.chip.wasm}";
    assert_eq!(counter().prints(&board), "1 10 2 ");
}
