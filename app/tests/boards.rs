//! The example boards and the standard devices, through the command line.
#![cfg(test)]

mod common;

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::fs;
use std::path::Path;

use assert_cmd::Command;
use serde_json::Value;

/// Runs marc4twin in the workspace, checks its exit code, and returns all that it printed.
fn marc4twin(arguments: &[&str], code: i32) -> String {
    let mut command = Command::from_std(common::isolated(env!("CARGO_BIN_EXE_marc4twin")));
    command.current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(".."));
    let output = command.args(arguments).assert().code(code).get_output().clone();
    String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
}

#[test]
fn every_board_passes_strictly_and_within_its_bounds() {
    let folder = tempfile::tempdir().unwrap();
    let report = folder.path().join("report.json");
    for board in [
        "data-logger",
        "interrupt-lab",
        "keypad-lock",
        "radio-clock",
        "thermostat",
        "three-tasks",
        "tyre-sensor",
        "watch",
    ] {
        let board = format!("scenarios/boards/{board}");
        let output = marc4twin(&["run", "--strict", &board, "--json", report.to_str().unwrap()], 0);
        assert!(output.contains("PASS"), "{output}");
        let report: Value = serde_json::from_slice(&fs::read(&report).unwrap()).unwrap();
        let bounded: usize = report["scenarios"].as_array().unwrap().iter().map(assert_within_bounds).sum();
        assert!(bounded > 0, "{board}");
    }
}

/// Returns how many of the scenario's figures had a bound, and not a reason.
fn assert_within_bounds(scenario: &Value) -> usize {
    let run = &scenario["run"];
    let list = |list: &Value| list.as_array().cloned().unwrap_or_default();
    let levels = list(&run["interrupts"]);
    let mut figures = Vec::new();
    for level in &levels {
        figures.push((level["latency"]["max_ns"].clone(), &level["latency_bound"]));
        figures.push((level["handler"]["max_ns"].clone(), &level["handler_bound"]));
        let is_same_level = |worst: &&Value| worst["level"] == level["level"] && worst["mcu"] == level["mcu"];
        for worst in list(&run["sweep"]["worst"]).iter().filter(is_same_level) {
            figures.push((worst["latency_ns"].clone(), &level["latency_bound"]));
        }
    }
    let chips = list(&run["mcus"]);
    for stretch in list(&run["interrupts_disabled"]) {
        let chip = chips.iter().find(|chip| chip["name"] == stretch["mcu"]).unwrap_or(run);
        figures.push((stretch["longest_ns"].clone(), &chip["interrupts_disabled_bound"]));
    }
    for (seen, bound) in &figures {
        let holds = bound["time_ns"]
            .as_u64()
            .map_or(bound["unbounded"].is_string(), |bound| seen.as_u64().unwrap() <= bound);
        assert!(holds, "{}: {seen} against {bound}", scenario["name"]);
    }
    figures.iter().filter(|(_, bound)| bound["time_ns"].is_u64()).count()
}

#[test]
fn the_drivers_work_with_their_devices() {
    assert!(marc4twin(&["run", "--strict", "scenarios/tests/devices.yaml"], 0).contains("PASS"));
}

#[test]
fn the_race_that_a_sweep_finds_is_reproduced_by_a_plain_scenario() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path().to_str().unwrap();
    let sweeps = "scenarios/boards/interrupt-lab/race-sweep.yaml";
    let output = marc4twin(&["run", sweeps, "--filter", "finds the race", "--repro", folder], 0);
    assert!((1..=4).any(|count| output.contains(&format!("80 points, {count} failing"))), "{output}");
    let written = fs::read_dir(folder).unwrap().next().unwrap().unwrap().path();
    assert!(marc4twin(&["run", written.to_str().unwrap()], 1).contains("`ram.Count` is not as expected"));
}

#[test]
fn the_shared_library_gives_the_same_trace_as_the_built_in_devices() {
    // Cargo builds the library beside the tests.
    let library =
        std::env::current_exe().unwrap().with_file_name(format!("{DLL_PREFIX}marc4_devices{DLL_SUFFIX}"));
    let library = library.to_str().unwrap();
    let folder = tempfile::tempdir().unwrap();
    let [built_in, loaded] =
        [("built-in", &[][..]), (library, &["--plugin", library])].map(|(origin, plugin)| {
            let trace = folder.path().join("trace.vcd");
            let run = [
                "run",
                "scenarios/boards/thermostat/eeprom.yaml",
                "--filter",
                "survives",
                "--vcd",
                trace.to_str().unwrap(),
            ];
            let output = marc4twin(&[&run, plugin].concat(), 0);
            assert!(output.contains(&format!("({origin}): adc, eeprom-24cxx, gpio")), "{output}");
            assert!(
                marc4twin(&[&["devices", "gpio"], plugin].concat(), 0).contains(&format!("Origin: {origin}"))
            );
            fs::read(trace).unwrap()
        });
    assert!(built_in.len() > 10_000 && built_in == loaded);
}

#[test]
fn the_manual_of_devices_is_fresh() {
    let manual =
        fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/devices.md")).unwrap();
    let fresh = marc4twin(&["devices", "--markdown"], 0) == manual.replace("\r\n", "\n");
    assert!(fresh, "run `marc4twin devices --markdown > docs/devices.md`");
}

#[test]
fn parts_are_shown_with_their_grades() {
    assert!(marc4twin(&["parts"], 0).contains("M44C890"));
    let part = marc4twin(&["parts", "m44c092"], 0);
    let words: Vec<&str> =
        part.lines().find(|line| line.contains("T2CO1")).unwrap().split_whitespace().collect();
    assert_eq!(words[..7], ["T2CO1", "7h", "sub", "4h", "write", "Fh", "D"]);
    assert!(part.contains("BP63") && part.contains("0h, Dh, Eh"));
    assert!(marc4twin(&["parts", "ATAR826"], 2).contains("`ATAR862`"));
}

#[test]
fn devices_and_drivers_are_shown_by_name() {
    assert!(marc4twin(&["devices"], 0).contains("thermal-plant"));
    assert!(marc4twin(&["devices", "watchdog"], 0).contains("Left out or assumed"));
    assert!(marc4twin(&["devices", "--driver", "I2C"], 0).contains(": I2C_START"));
    assert!(marc4twin(&["devices", "hd4478"], 2).contains("`hd44780`"));
}
