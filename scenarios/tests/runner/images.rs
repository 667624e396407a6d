//! Memory images of devices.

use crate::support::{Folder, assert_has};

fn board(device: &str, steps: &str) -> String {
    format!("devices: {{m: {{{device}}}}}\nsteps: [{steps}]")
}

#[test]
fn an_image_is_written_back_only_when_asked_and_only_after_a_pass() {
    let change = "{expect: {m.data.0: \"01 02 FF\"}}, {set: {m.data.2: 3}}";
    let chip = "type: eeprom-24cxx, size: 128, page: 8, image: m.bin";
    let folder = Folder::with(&[("m.bin", "\x01\x02"), ("keep.yaml", &board(chip, change))]);
    folder.write(
        "fail.yaml",
        board(&format!("{chip}, write_back: true"), &format!("{change}, {{expect: {{time: 1s}}}}")),
    );
    folder.write("save.yaml", board(&format!("{chip}, write_back: true"), change));
    folder.passes("keep.yaml");
    folder.problem("fail.yaml");
    assert_eq!(std::fs::read(folder.path("m.bin")).unwrap(), [1, 2]);
    folder.passes("save.yaml");
    assert_eq!(std::fs::read(folder.path("m.bin")).unwrap(), [&[1, 2, 3][..], &[0xFF; 125]].concat());
}

#[test]
fn wide_cells_go_through_a_hex_file_that_need_not_exist_yet() {
    let chip = "type: eeprom-93cxx, image: m.hex, write_back: true";
    let folder = Folder::with(&[
        ("a.yaml", &board(chip, "{set: {m.data.0: \"1234 ABCD\"}}")),
        ("b.yaml", &board(chip, "{expect: {m.data.1: 0xABCD}}")),
    ]);
    folder.passes("a.yaml");
    assert_has(&std::fs::read_to_string(folder.path("m.hex")).unwrap(), &[":100000001234ABCD"]);
    folder.passes("b.yaml");
}

#[test]
fn nothing_is_written_outside_the_scenarios_folder() {
    let folder = Folder::with(&[("precious.bin", "\x01"), ("their/board.yaml", "")]);
    let mut ways_out = vec![
        ("", "../precious.bin".to_owned()),
        ("", folder.path("new.bin").display().to_string()),
        ("folder: ..\n", "precious.bin".into()),
    ];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(folder.path("precious.bin"), folder.path("their/link.bin")).unwrap();
        std::os::unix::fs::symlink(folder.path("new.bin"), folder.path("their/dangling.bin")).unwrap();
        ways_out.extend([("", "link.bin".into()), ("", "dangling.bin".into())]);
    }
    for (start, image) in ways_out {
        folder.write(
            "their/a.yaml",
            start.to_owned() + &board(&format!("type: eeprom-24cxx, image: {image:?}, write_back: true"), ""),
        );
        assert_has(&folder.problem("their/a.yaml"), &["inside the scenario's own folder"]);
    }
    assert_eq!(std::fs::read(folder.path("precious.bin")).unwrap(), [1]);
}

#[test]
fn an_image_that_is_too_large_is_refused() {
    let folder = Folder::with(&[
        ("m.bin", &"\x01".repeat(129)),
        ("a.yaml", &board("type: eeprom-24cxx, size: 128, page: 8, image: m.bin", "")),
    ]);
    assert_has(&folder.problem("a.yaml"), &["129 bytes", "holds 128"]);
}

#[test]
fn plain_hex_text_fills_a_memory_but_is_never_written_over() {
    let chip = "type: eeprom-24cxx, image: m.txt";
    let folder = Folder::with(&[
        ("m.txt", "00: 01 02 03 04\n"),
        ("a.yaml", &board(chip, "{expect: {m.data.3: \"04 FF\"}}")),
        ("b.yaml", &board(&format!("{chip}, write_back: true"), "")),
    ]);
    folder.passes("a.yaml");
    assert_has(&folder.problem("b.yaml"), &["plain hex text"]);
}

#[test]
fn plain_hex_text_is_firmware_whatever_its_name() {
    for name in ["dump.txt", "dump.hex", "dump"] {
        let scenario = format!("mcu: {{firmware: {name}}}\nsteps: [wait: 1ms, expect: {{cpu.tos: 9}}]");
        let folder = Folder::with(&[(name, "000: 7C 0F 19 80\n008: 69 89\n"), ("a.yaml", &scenario)]);
        folder.passes("a.yaml");
    }
}
