use std::path::Path;

use marc4_scenarios::report::Verdict;
use marc4_sim::{Snapshot, SnapshotError};

use crate::support::{Folder, IDLE, assert_has, forth, passes};

fn board(start: u8) -> String {
    forth("VARIABLE N : INT1 N 1+! ;", &format!("{start} N !")) + "devices: {m: {type: eeprom-24cxx}}\n"
}

#[test]
fn a_scenario_starts_from_a_saved_snapshot_of_the_same_board_only() {
    let go_on = "snapshot: s.snap\nsteps: [{wait: 1ms}, {expect: {time: 2003us, ram.N: 5, m.data.9: 7}}]";
    let folder = Folder::with(&[
        (
            "first.yaml",
            &(board(4) + "steps: [{set: {m.data.9: 7}}, {wait: 1ms}, {interrupt: 1}, {wait: 3cy}]"),
        ),
        ("same.yaml", &(board(4) + go_on)),
        ("firmware.yaml", &(board(3) + go_on)),
        ("board.yaml", &(board(4).replace("24cxx", "24cxx, size: 128") + go_on)),
    ]);
    folder.run_with("first.yaml", |options| options.snapshot = Some(folder.path("s.snap")));
    folder.passes("same.yaml");
    assert_has(&folder.problem("firmware.yaml"), &["other firmware"]);
    assert_has(&folder.problem("board.yaml"), &["other devices, settings or nets"]);
}

#[test]
fn a_later_version_and_damage_are_refused_with_the_reason() {
    let bytes = passes(&(board(4) + "steps: [wait: 1ms]")).snapshot().unwrap().to_bytes();
    let changed = |index: usize| {
        let mut bytes = bytes.clone();
        bytes[index] += 1;
        Snapshot::from_bytes(&bytes)
    };
    assert_eq!(changed(0), Err(SnapshotError::NotASnapshot));
    assert_eq!(changed("marc4twin snapshot\n".len()), Err(SnapshotError::LaterVersion(2)));
    assert_eq!(changed(40), Err(SnapshotError::Damaged));
    assert_eq!(Snapshot::from_bytes(&bytes[..bytes.len() - 1]), Err(SnapshotError::Damaged));
}

/// The files in `stored` were written in format version 1. They must never be written again.
#[test]
fn what_was_stored_in_version_1_still_opens() {
    let folder = Folder::with(&[]);
    for entry in
        std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored")).unwrap().flatten()
    {
        folder.write(entry.file_name().to_str().unwrap(), std::fs::read(entry.path()).unwrap());
    }
    folder.passes("");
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

/// Turning the optimiser off stands in for a later compiler.
#[test]
fn a_snapshot_runs_its_own_image_while_the_source_is_the_same() {
    let unoptimised = |start: u8| board(start).replace("mcu:\n", "mcu:\n  optimize: false\n");
    let go_on =
        "snapshot: s.snap\nsteps: [interrupt: 1, wait_for: {cpu.word: INT1}, wait: 1ms, expect: {ram.N: 5}]";
    let folder = Folder::with(&[
        ("first.yaml", &(board(4) + "steps: [wait: 1ms]")),
        ("rebuilt.yaml", &(unoptimised(4) + go_on)),
        ("edited.yaml", &(unoptimised(3) + go_on)),
        ("patched.yaml", &(board(4).replace("mcu:\n", "mcu:\n  rom: {0x700: 7C}\n") + go_on)),
    ]);
    folder.run_with("first.yaml", |options| options.snapshot = Some(folder.path("s.snap")));
    let rebuilt = folder.run_with("rebuilt.yaml", |_| {}).remove(0);
    assert_eq!(rebuilt.verdict, Verdict::Passed, "{}", rebuilt.verdict.diagnostics());
    assert_has(&rebuilt.warnings[0].message, &["the image that it carries"]);
    assert_has(&folder.problem("edited.yaml"), &["other firmware"]);
    assert_has(&folder.problem("patched.yaml"), &["other firmware"]);
}
