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
