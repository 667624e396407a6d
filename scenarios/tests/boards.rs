//! The example boards, and the devices working together.
#![cfg(test)]

use std::path::{Path, PathBuf};
use std::sync::Arc;

use marc4_scenarios::{Plan, Progress, Runner, Scenario, built_in_registry, find_scenario_files};
use marc4_sim::{Simulation, Snapshot, Time, Unobserved, Value, VcdOptions, VcdWriter};

fn here(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn plans(file: &Path) -> Vec<Arc<Plan>> {
    let registry = built_in_registry().unwrap();
    Scenario::read_file(file)
        .unwrap()
        .iter()
        .map(|scenario| Arc::new(scenario.plan(&registry).unwrap()))
        .collect()
}

#[test]
fn every_firmware_compiles_without_a_warning() {
    let files = find_scenario_files(&here("boards")).unwrap();
    for plan in files.iter().chain([&here("tests/devices.yaml")]).flat_map(|file| plans(file)) {
        let warnings = plan.compiled().map_or(&[][..], |compiled| &compiled.warnings);
        assert!(warnings.is_empty(), "{}: {}", plan.scenario().name(), warnings[0].render(false));
    }
}

fn remaining_trace(mut runner: Runner, mut simulation: Simulation) -> String {
    let mut signals = VcdWriter::<Vec<u8>>::usual_signals(&simulation);
    signals.extend(["store.busy", "lcd.line2", "cpu.pc"].map(String::from));
    let mut trace = VcdWriter::new(Vec::new(), &simulation, &signals, VcdOptions::default()).unwrap();
    runner.finish(&mut simulation, &mut trace).unwrap();
    String::from_utf8(trace.finish(&simulation).0).unwrap()
}

#[test]
fn a_snapshot_in_the_middle_of_an_eeprom_write_gives_the_same_remaining_trace() {
    // One goes on to finish the write, and the other to tear it by the seed.
    for plan in plans(&here("boards/thermostat/eeprom.yaml")) {
        let mut runner = Runner::new(Arc::clone(&plan));
        let mut simulation = plan.start().unwrap();
        let busy = simulation.signal("store.busy").unwrap();
        let mut steps_into_write = 0;
        while steps_into_write < 4 {
            let until = simulation.now() + Time::from_micros(333);
            assert!(matches!(runner.advance(&mut simulation, until, &mut Unobserved), Progress::Paused(_)));
            steps_into_write += u32::from(simulation.read(busy).unwrap() == Value::Flag(true));
        }
        let saved = simulation.snapshot().unwrap().to_bytes();
        let mut restored = plan.start().unwrap();
        restored.restore(&Snapshot::from_bytes(&saved).unwrap()).unwrap();

        let unbroken = remaining_trace(runner.clone(), simulation);
        assert!(unbroken.lines().count() > 10_000);
        assert!(unbroken == remaining_trace(runner, restored), "{}", plan.scenario().name());
    }
}
