//! Real parts: their registers, their files, and what reports say of them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use marc4_scenarios::report::{self, Verdict};
use marc4_scenarios::{PartFile, Progress, Runner, Scenario, find_scenario_files};
use marc4_sim::{Snapshot, Time, Unobserved};

use crate::support::{Folder, assert_has, passes, plan, plan_at, registry};

fn register_scenarios() -> Vec<Scenario> {
    let folder: PathBuf = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/parts");
    let files = find_scenario_files(&folder).unwrap();
    files.iter().flat_map(|file| Scenario::read_runnable(file).unwrap()).collect()
}

#[test]
fn the_registers_do_what_was_worked_out_on_paper() {
    let scenarios = register_scenarios();
    assert!(scenarios.len() > 80);
    for scenario in scenarios {
        let plan = Arc::new(scenario.plan(&registry()).unwrap());
        let mut simulation = plan.start().unwrap();
        if let Err(failure) = Runner::new(plan).finish(&mut simulation, &mut Unobserved) {
            panic!("{}: {}", scenario.name(), failure.diagnostic());
        }
    }
}

/// Each of those scenarios is moved to a new simulation through a snapshot's file, again and again.
#[test]
fn a_snapshot_in_the_middle_of_any_modules_work_resumes_exactly() {
    for scenario in register_scenarios() {
        let plan = Arc::new(scenario.plan(&registry()).unwrap());
        if plan.sweep_points().is_some() {
            continue;
        }
        let mut unbroken = plan.start().unwrap();
        Runner::new(Arc::clone(&plan)).finish(&mut unbroken, &mut Unobserved).unwrap();

        let mut runner = Runner::new(Arc::clone(&plan));
        let mut simulation = plan.start().unwrap();
        loop {
            let until = simulation.now() + simulation.now() / 8 + Time::from_nanos(9_100);
            match runner.advance(&mut simulation, until, &mut Unobserved) {
                Progress::Passed => break,
                Progress::Failed(failure) => panic!("{}: {}", scenario.name(), failure.diagnostic()),
                _ => {}
            }
            let file = simulation.snapshot().unwrap().to_bytes();
            let mut resumed = plan.start().unwrap();
            resumed.restore(&Snapshot::from_bytes(&file).unwrap()).unwrap();
            resumed.set_firmware(
                simulation.program().unwrap().rom().clone(),
                Arc::clone(simulation.debug().unwrap()),
            );
            simulation = resumed;
        }
        assert!(simulation.snapshot().unwrap() == unbroken.snapshot().unwrap(), "{}", scenario.name());
    }
}

#[test]
fn every_part_starts_and_can_be_written_out_as_a_file() {
    let parts = PartFile::built_in().unwrap();
    let names: Vec<&str> = parts.iter().map(|file| file.part.name.as_str()).collect();
    assert_eq!(names, ["ATAR862", "T48C862", "ATAR892", "ATAR092", "ATAR890", "ATAR090"]);
    for file in &parts {
        let scenario = "mcu: {part: own.yaml, rom: {8: 19 88}}\nsteps: [wait: 1ms, expect: {findings.total: 0, reg.CM: 15}]";
        let folder = Folder::with(&[("own.yaml", &file.to_yaml()), ("test.yaml", scenario)]);
        folder.passes("test.yaml");
        assert_eq!(PartFile::find(folder.path("own.yaml").to_str().unwrap()).unwrap().part, file.part);
    }
}

#[test]
fn a_part_file_corrects_a_built_in_part() {
    let part = "
version: 1
based_on: M44C092
name: Corrected
modules: {timer2: {level: 1}}
registers:
  T2M2: {route: 6, reset: 7, grade: D}
  VMC:
";
    let scenario = "
mcu: {part: part.yaml, source: 'VARIABLE S0 9 ALLOT : INT1 ; : $RESET >RP FCh >SP S0  6 7 OUT 5 7 OUT  1 Fh OUT ;'}
steps:
  - expect: {reg.T2M2: 7, timer2.TOG2: false}
  - set: {reg.T2CM: 1, reg.T2C: 1}
  - wait_for: {int.1.count: 1, reg.T2M2: 5, findings.register_access: 1}
";
    Folder::with(&[("part.yaml", part), ("test.yaml", scenario)]).passes("test.yaml");
}

#[test]
fn a_fault_in_a_part_file_is_placed() {
    let cases = [
        ("version: 2", "version 2"),
        ("registers: {T2M2: {route: 1}}", "because of T2M1"),
        ("registers: {T2M2: {is: timer9.T2M2}}", "unknown module `timer9`"),
        ("registers: {T2M2: {is: timer2.T2M9}}", "`T2M9` of 4 bits in module `timer2`"),
        ("registers: {T2M2: {byte: true}}", "of 8 bits"),
        ("registers: {T2C: {fields: {R: {bits: 4}}}}", "out of range"),
        ("registers: {ASW: ~}", "no register `is: switch`"),
        ("modules: {timer2: {levle: 1}}", "did you mean `level`"),
        ("modules: {timer2: {wires: {tog9: X}}}", "no pin `tog9`"),
    ];
    for (change, cause) in cases {
        let part = format!("based_on: ATAR862\nname: Own\n{change}\n");
        let folder = Folder::with(&[
            ("part.yaml", &part),
            ("test.yaml", "mcu: {part: part.yaml, rom: {}}\nsteps: []"),
        ]);
        assert_has(&folder.problem("test.yaml"), &[cause, ".yaml:"]);
    }
    let circle =
        [("part.yaml", "based_on: part.yaml"), ("test.yaml", "mcu: {part: part.yaml, rom: {}}\nsteps: []")];
    assert_has(&Folder::with(&circle).problem("test.yaml"), &["circle"]);
}

#[test]
fn a_board_that_does_not_fit_its_part_is_refused() {
    let cases = [
        ("mcu: {part: ATAR826, rom: {}}", "`ATAR862`"),
        ("mcu: {rom: {}, pins: {BP50: key}}", "`pins` needs a `part`"),
        ("mcu: {part: ATAR090, rom: {}, pins: {BP60: key}}", "unknown pin `BP60`"),
        ("mcu: {part: ATAR862, rom: {}, pins: {BP50: {pull: sideways}}}", "sideways"),
        ("mcu: {part: ATAR862, rom: {}, oscillators: {rc3: 1MHz}}", "unknown key `rc3`"),
        ("mcu: {part: ATAR862, rom: {}, clock_in_sleep: true}", "NSTOP"),
        (
            "mcu: {part: ATAR862, rom: {}}\ndevices: {lcd: {type: segment-lcd}}",
            "the free ports are 0, 13, 14",
        ),
    ];
    for (board, cause) in cases {
        let error = plan_at(Path::new("test.yaml"), board).err().unwrap();
        assert_has(&error.to_string(), &[cause, "test.yaml:"]);
    }
    let too_large = plan("mcu: {part: ATAR090, rom: {0x800: 19 19 19}}");
    assert_has(&too_large.warnings()[0].message, &["has 2048 bytes"]);
}

#[test]
fn the_eeprom_takes_an_image() {
    let scenario = "mcu: {part: ATAR892, rom: {8: 88}, modules: {eeprom: {image: rows.bin}}}
steps: [expect: {eeprom.data.1: 0x4344}]";
    Folder::with(&[("rows.bin", "ABCD"), ("test.yaml", scenario)]).passes("test.yaml");
}

#[test]
fn reports_list_the_unverified_registers_that_firmware_used_and_traces_name_all() {
    let source =
        "VARIABLE S0 9 ALLOT : $RESET >RP FCh >SP S0  0 7 OUT 0 7 OUT  2 7 OUT Fh 7 OUT  Ah IN DROP ;";
    let scenario =
        format!("mcu: {{part: ATAR862, source: '{source}'}}\nsteps: [set: {{reg.VMC: 3}}, wait: 1ms]");
    let folder = Folder::with(&[("test.yaml", &scenario)]);
    let outcomes = folder.run_with("test.yaml", |options| options.trace = Some(folder.path("trace")));
    assert_eq!(outcomes[0].verdict, Verdict::Passed);

    let json: serde_json::Value = serde_json::from_str(&report::json(&outcomes)).unwrap();
    let expected = serde_json::json!({"name": "ATAR862", "unverified": [
        {"register": "T2M2", "facts": ["address", "OS"]},
        {"register": "SISC", "facts": ["TACK", "ACT", "SRDY"]},
    ]});
    assert_eq!(json["scenarios"][0]["run"]["part"], expected);
    assert_has(&report::html(&outcomes), &["unverified ATAR862 registers used: T2M2 (address, OS)"]);
    assert_has(
        &std::fs::read_to_string(folder.path("trace")).unwrap(),
        &["OUT T2C ", "OUT T2M2 ", "IN SISC "],
    );
}

#[test]
fn a_wait_for_an_interrupt_keeps_its_latency_through_a_change_of_clock() {
    // The request waits for 10 cycles of 4 us and 10 of 1 us, and then takes 2 more to acknowledge.
    let rom = "8: \"78 60 79 FC 1A 8D\", 0x1E0: A0";
    let simulation = passes(&format!(
        "mcu: {{part: ATAR862, clock: 4MHz, rom: {{{rom}}}}}
steps:
  - wait: 100cy
  - set: {{cpu.ccr: 0b0010}}
  - interrupt: 7
  - wait: 10cy
  - set: {{reg.CM: 0b1101}}
  - wait: 10cy
  - set: {{cpu.ccr: 0b0011}}
  - wait_for: {{int.7.count: 1}}
  - expect: {{int.7.latency.max: {{min: 52us, max: 54us}}, int.7.worst.time: 400us}}"
    ));
    let worst = &simulation.level_report(7).unwrap().worst[0];
    assert_eq!(worst.requested + worst.total, simulation.now());
}
