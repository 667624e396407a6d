//! A plugin that crashes or hangs under `run` costs its own scenario, and nothing else.

use std::process::Stdio;

use crate::{APP, Place, built};

/// A place with the fixture, and `test.yaml` with its scenario between two that do not use it.
fn with_flaw(flaw: &str) -> Place {
    let place = Place::with_fixture(&[flaw]);
    let plain = "devices: {lamp: {type: led}}\nsteps: [wait: 1ms]\n";
    let flawed = "name: flawed\ndevices:\n  lamp: {type: led}\n  part: {type: fixture}\nsteps: [wait: 5ms]\n";
    place.write("test.yaml", [plain, flawed, plain].join("---\n"));
    place
}

const RUN: [&str; 4] = ["run", "test.yaml", "--plugin", "plugin.so"];

#[test]
fn a_crash_names_its_scenario_and_device_and_the_rest_run() {
    for (flaw, cause) in [
        ("ON_TIMER=*(volatile int *)0=1", "SIGSEGV"),
        ("ON_TIMER=abort()", "SIGABRT"),
        ("ON_TIMER=exit(0)", "exit status: 0"),
        // A stack overflow
        ("ON_TIMER=for(;;) *(volatile char *)__builtin_alloca(512)=1", "signal"),
    ] {
        let place = with_flaw(flaw);
        for jobs in ["1", "3"] {
            let options = ["--jobs", jobs, "--junit", "out.xml", "--vcd", "out.vcd"];
            let message = "device `part` failed: it crashed in its `timer` callback";
            let texts = ["FAIL flawed", message, cause, "test.yaml:7:3", "3ms", "2 passed, 1 failed"];
            place.marc4twin(&[&RUN[..], &options].concat()).with(1, &texts);
            assert!(place.read("out.xml").contains(message));
            assert!(place.read("out-3.vcd").contains("$enddefinitions"));
        }
    }
}

#[test]
fn a_crash_outside_the_run_is_placed_too() {
    let place = with_flaw("ON_CREATE=abort()");
    place.run_fixture().with(1, &["device `part` failed: it crashed in its `create` callback", "2 passed"]);
    with_flaw("ON_LOAD=abort()").run_fixture().with(2, &["cannot load the plugin plugin.so: it crashed"]);
}

#[test]
fn a_report_does_not_replace_an_input_of_a_scenario_that_crashed() {
    let place = Place::with_fixture(&["ON_TIMER=abort()"]);
    place.write("cells.bin", "precious");
    let devices = "{part: {type: fixture}, store: {type: eeprom-24cxx, image: cells.bin}}";
    place.write("test.yaml", format!("devices: {devices}\nsteps: [wait: 5ms]"));
    place.marc4twin(&[&RUN[..], &["--json", "cells.bin"]].concat()).with(2, &["it crashed"]);
    assert_eq!(place.read("cells.bin"), "precious");
}

#[test]
fn an_endless_loop_times_out() {
    let place = with_flaw("ON_TIMER=for(;;)");
    let texts =
        ["device `part` failed: it hung in its `timer` callback", "timed out after 3s", "2 passed, 1 failed"];
    place.marc4twin(&[&RUN[..], &["--timeout", "3s"]].concat()).with(1, &texts);
}

#[test]
fn a_long_scenario_times_out_with_no_plugin() {
    let place = Place::new();
    place.write("test.yaml", "mcu: {rom: {8: 88}}\nsteps:\n  - wait: 100y");
    let run = |limit| place.marc4twin(&["run", "test.yaml", "--timeout", limit, "--json", "out.json"]);
    run("2s").with(1, &["the scenario timed out after 2s of wall time", "0 passed, 1 failed"]);
    assert!(place.read("out.json").contains("timed out"));
    run("0s").with(2, &["more than 0"]);
}

#[test]
fn ctrl_c_ends_an_endless_loop_and_the_reports_are_written() {
    let place = with_flaw("ON_TIMER=fclose(fopen(\"looping\",\"w\"));for(;;)");
    let mut command = place.command(&[&RUN[..], &["--jobs", "1", "--json", "out.json"]].concat());
    let mut child = command.stdout(Stdio::null()).spawn().unwrap();
    while !place.path("looping").exists() {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    let interrupt = format!("kill -INT {}", child.id());
    place.execute(std::process::Command::new("sh").args(["-c", &interrupt])).with(0, &[]);
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert!(place.read("out.json").contains("\"skipped\": 2"));
}

#[test]
fn workers_give_the_same_reports() {
    let place = Place::new();
    let two_chips = "mcus: {a: {source: ': INT1 ; : $RESET >RP FCh ;'}, b: {rom: {8: 88}}}\n\
                     steps: [wait: 1ms, {interrupt: 1, mcu: a}, wait: 1ms, expect: {a.cpu.x: 99}]";
    let sweep = "mcu: {source: ': INT1 ; : $RESET >RP FCh ;'}\n\
                 steps: [sweep: {over: 20us, do: {interrupt: 1}}, wait: 1ms]";
    let thermostat = format!(
        "include: {APP}/../scenarios/boards/thermostat/board.yaml\nsteps: [wait: 300ms, print: cpu.x]"
    );
    place.write("test.yaml", [two_chips, sweep, &thermostat, "steps: [wiat: 1ms]"].join("\n---\n"));
    let library = built("marc4_faulty");
    let reports = |options: &[&str]| {
        let files = ["--json", "out.json", "--html", "out.html", "--coverage", "out.info", "-v", "--profile"];
        let run = ["run", "test.yaml", "--plugin", &library];
        let output = place.marc4twin(&[&run[..], &files, options].concat()).with(2, &["2 passed, 2 failed"]);
        let json = place.read("out.json").lines().filter(|line| !line.contains("wall_time")).collect();
        [output, json, place.read("out.html"), place.read("out.info")]
    };
    assert_eq!(reports(&[]), reports(&["--in-process"]));
}
