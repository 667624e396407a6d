//! Which files are chips, and how the others are refused.

use crate::support::{Chip, DESCRIPTION, assert_has, module, scenario, wired};

const EXPORTS: &str = r#"(func (export "__wokwi_api_version_1")) (func (export "chipInit"))"#;

#[track_caller]
fn assert_refused(module: &[u8], description: &str, cause: &str) {
    let refusal = Chip::of(module, description).plan(&wired("wait: 1us")).err().expect("it was loaded");
    assert_has(&refusal, cause);
    assert_has(&refusal, "test.yaml:3");
}

#[test]
fn what_is_no_chip_is_bad_input() {
    assert_refused(b"\x7FELF", DESCRIPTION, "cannot load test.chip.wasm: it is not a WebAssembly module");
    assert_refused(&module("", &[])[..200], DESCRIPTION, "it is not valid WebAssembly");
    for (text, cause) in [
        ("(memory 1)".to_owned(), "it does not export `__wokwi_api_version_1`"),
        (r#"(func (export "__wokwi_api_version_1"))"#.to_owned(), "it does not export a function `chipInit`"),
        (r#"(func (export "__wokwi_api_version_2"))"#.to_owned(), "made for version 2"),
        (EXPORTS.to_owned(), "it has no memory"),
        (format!("(memory 513) {EXPORTS}"), "it starts with more than 32 MiB of memory"),
        (format!("(memory 1) (table 70000 funcref) {EXPORTS}"), "it cannot be instantiated"),
        (format!(r#"(memory 0) (data (i32.const 0) "x") {EXPORTS}"#), "it cannot be instantiated"),
        (
            format!(
                "(memory 1) (table 1 funcref) (func (table.set (i32.const 0) (ref.null func))) {EXPORTS}"
            ),
            "changes a table",
        ),
        (
            format!(r#"(import "env" "system" (func)) {EXPORTS}"#),
            "it imports `env.system`, which is not part of",
        ),
        (
            format!(r#"(import "env" "pinRead" (func (param f32))) {EXPORTS}"#),
            "`pinRead` with the wrong signature",
        ),
        (
            format!(r#"(import "env" "_mcuReadPC" (func)) (import "env" "_symbolResolve" (func)) {EXPORTS}"#),
            "it imports `_mcuReadPC`, `_symbolResolve`: experimental",
        ),
    ] {
        assert_refused(&wat::parse_str(format!("(module {text})")).unwrap(), DESCRIPTION, cause);
    }
}

#[test]
fn a_bad_description_is_bad_input() {
    let many: Vec<String> = (0..65).map(|pin| format!("P{pin}")).collect();
    for (description, cause) in [
        (
            "{\n\"pins\": [1]}",
            "test.chip.json is no chip description: invalid type: integer `1`, expected a string at line 2",
        ),
        ("{}", "missing field `pins`"),
        (&format!(r#"{{"pins": {many:?}}}"#), "more than 64 pins"),
        (r#"{"pins": [], "display": {"width": 100000, "height": 1}}"#, "its display is 100000 by 1"),
    ] {
        assert_refused(&module("", &[]), description, cause);
    }
}

#[test]
fn a_missing_file_or_pin_is_named() {
    let chip = Chip::new("", &[]);
    let refusal = |scenario: &str| chip.plan(scenario).err().unwrap();
    assert_has(&refusal(&scenario("pins: {a: a}", "wait: 1us")), "did you mean `A`?");
    assert_has(&refusal("devices: {chip: {type: wokwi-chip}}"), "device `chip` needs `file`");
    std::fs::remove_file(chip.path("test.chip.json")).unwrap();
    assert_has(&refusal(&wired("wait: 1us")), "a chip needs its description beside it");
    std::fs::remove_file(chip.path("test.chip.wasm")).unwrap();
    assert_has(&refusal(&wired("wait: 1us")), "test.chip.wasm");
}

#[test]
fn a_release_archives_names_are_found() {
    let chip = Chip::new("", &[]);
    chip.write("chip.wasm", module("(call $say (i32.const 1))", &[]));
    chip.write("chip.json", format!("\u{FEFF}{DESCRIPTION}"));
    assert_eq!(chip.prints(&wired("wait: 1us").replace("test.chip", "chip")), "1 ");
}

/// As Rust, Zig and AssemblyScript build them.
#[test]
fn a_module_may_own_its_memory_start_itself_and_use_other_number_types() {
    let text = r#"(module
        (import "env" "pinInit" (func $pinInit (param i32 i32) (result i32)))
        (import "env" "pinDACWrite" (func $pinDACWrite (param i32 f64)))
        (import "env" "attrInit" (func $attrInit (param i32 f64) (result i32)))
        (import "env" "attrReadFloat" (func $attrReadFloat (param i32) (result f64)))
        (memory (export "memory") 17)
        (data (i32.const 0x100000) "A\00level\00")
        (global $volts (mut f64) (f64.const 1))
        (func $start (global.set $volts (f64.const 2)))
        (start $start)
        (func (export "_initialize") (global.set $volts (f64.add (global.get $volts) (f64.const 0.5))))
        (func (export "__wokwi_api_version_1") (result i32) (i32.const 0))
        (func (export "chipInit")
          (call $pinDACWrite (call $pinInit (i32.const 0x100000) (i32.const 4))
            (call $attrReadFloat (call $attrInit (i32.const 0x100002) (global.get $volts))))))"#;
    Chip::of(&wat::parse_str(text).unwrap(), DESCRIPTION).passes(&wired("expect: {net.a: 2.5V}"));
}
