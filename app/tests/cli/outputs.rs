//! Where outputs go, and what they may replace.

use serde_json::Value;

use crate::support::Place;

const PASSES: &str = "name: good\nmcu: {rom: {8: 19 88}}\nsteps: [wait: 10us]";

#[test]
fn a_dash_is_standard_output_and_nothing_else_goes_there() {
    let place = Place::with(&[("a.yaml", PASSES), ("b.yaml", PASSES)]);
    for (option, start) in [
        ("--json", "{"),
        ("--junit", "<?xml"),
        ("--html", "<!DOCTYPE"),
        ("--coverage", ""),
        ("--vcd", "$version"),
        ("--trace", "# marc4twin instruction"),
        ("--save-snapshot", "marc4twin snapshot"),
    ] {
        let ran = place.run(&format!("run a.yaml {option} -")).assert(0, "");
        assert!(ran.out.starts_with(start) && !ran.out.contains("PASS"), "{option}: {}", ran.out);
        assert!(ran.err.ends_with("1 passed, 0 failed\n") && !place.path("-").exists(), "{option}");
    }
    assert_eq!(serde_json::from_str::<Value>(&place.run("run . --json -").out).unwrap()["passed"], 2);
    place.run("run . --vcd -").assert(2, "each scenario needs a file");
    place.write("rom.bin", "\x19\x19");
    assert_eq!(place.run("disasm rom.bin -o -").assert(0, "").out, place.run("disasm rom.bin").out);
}

#[test]
fn two_outputs_do_not_share_a_place() {
    let place = Place::with(&[("a.yaml", PASSES)]);
    for options in ["--json - --junit -", "--json out --vcd ./out"] {
        place.run(&format!("run a.yaml {options}")).assert(2, "both write to");
    }
}

#[test]
fn a_report_does_not_replace_a_memory_that_is_written_back() {
    let scenario = "devices: {e: {type: eeprom-24cxx, image: e.bin, write_back: true}}\nsteps: []";
    let place = Place::with(&[("a.yaml", scenario), ("e.bin", "kept")]);
    for option in ["--json", "--vcd"] {
        place.run(&format!("run a.yaml {option} e.bin")).assert(2, "is an input");
        assert!(std::fs::read(place.path("e.bin")).unwrap().starts_with(b"kept"));
    }
}

#[test]
#[cfg(unix)]
fn a_log_that_the_shell_has_opened_is_added_to() {
    use crate::support::{PROGRAM, Ran};

    let place = Place::with(&[("a.yaml", PASSES)]);
    for options in ["/dev/stdout >>log", "log >>log", "/dev/stderr 2>>log", "/dev/fd/3 3>>log", "- >>log"] {
        place.write("log", "earlier\n");
        let line = format!("\"$0\" run a.yaml --json {options}");
        Ran::of(place.command("sh").args(["-c", &line, PROGRAM])).assert(0, "");
        let log = place.read("log");
        assert!(log.starts_with("earlier\n") && log.contains("\"passed\": 1"), "{options}: {log}");
    }
}

const SOURCE: &str = "VARIABLE R0 27 ALLOT VARIABLE S0 19 ALLOT : $RESET >RP FCh >SP S0 ;";

#[test]
fn an_image_on_standard_output_is_intel_hex_and_nothing_else() {
    let place = Place::with(&[("main.scr", SOURCE)]);
    let usage = place.run("build main.scr -o main.hex").assert(0, "bytes").out;
    let ran = place.run("build main.scr -o - --listing main.lst").assert(0, "");
    assert_eq!(ran.out, place.read("main.hex"));
    assert_eq!(ran.err, usage);
    assert_eq!(place.run("build main.scr -o - --listing -").assert(2, "both write to").out, "");
}

#[test]
fn a_build_keeps_to_the_rule_for_outputs() {
    let place = Place::with(&[("main.scr", SOURCE), ("other.scr", "kept")]);
    place.run("build main.scr --listing other.scr").assert(2, "looks like an input");
    place.run("build main.scr -o a.hex --listing ./a.hex").assert(2, "both write to");
    assert_eq!(place.read("other.scr"), "kept");
    assert!(!place.path("a.hex").exists());
}

#[test]
fn a_memory_image_called_dash_is_a_file() {
    let scenario = "devices: {e: {type: eeprom-24cxx, image: '-', write_back: true}}\nsteps: []";
    let place = Place::with(&[("a.yaml", scenario)]);
    place.run("run a.yaml").assert(0, "1 passed");
    assert!(std::fs::read(place.path("-")).unwrap().starts_with(&[0xFF; 128]));
}
