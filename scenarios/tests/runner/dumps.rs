//! Firmware without source: its names, its check sum, its self-test and what `inspect` makes of it.

use std::path::Path;

use marc4_cpu::Program;
use marc4_qforth::{Options, Source, compile};
use marc4_scenarios::inspect::Dump;
use marc4_scenarios::report::{self, Outcome};

use crate::support::{Folder, assert_has, registry};

const COUNTER: &str = "VARIABLE R0 19 ALLOT VARIABLE S0 15 ALLOT 2VARIABLE Count AT 90h
    : Bump 1 Count M+! 3 IN 0= IF 5 2 OUT THEN ; AT 0A0h
    : INT5 Bump ;
    : $RESET >RP FCh >SP S0 0 0 Count 2! ;";
const STUBS: &str = "devices: {a: {type: port-stub, port: 2}, b: {type: port-stub, port: 3, reads: [7, 0]}}";
const TWO_REQUESTS: &str = "repeat: {times: 2, steps: [wait: 1ms, interrupt: 5]}, wait: 1ms";

fn image(source: &Source) -> Vec<u8> {
    let mut options = Options::default();
    options.libraries = registry().drivers();
    compile(source, &options).unwrap().rom.bytes().to_vec()
}

fn board_image(path: &str) -> Vec<u8> {
    image(&Source::read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("boards").join(path)).unwrap())
}

fn with_counter(files: &[(&str, &str)]) -> Folder {
    let folder = Folder::with(files);
    folder.write("dump.bin", image(&Source::new("counter.scr", COUNTER)));
    folder
}

fn dump(folder: &Folder) -> Dump {
    Dump { path: folder.path("dump.bin"), part: None, names: None, bank_port: Program::DEFAULT_BANK_PORT }
}

fn warnings(outcome: &Outcome) -> String {
    outcome.warnings.iter().map(ToString::to_string).collect()
}

#[test]
fn made_up_names_and_the_users_mean_the_same_everywhere() {
    let names = "version: 1\nSub_0A0: Tick\nVar_90: {name: Ticks, nibbles: 2}";
    for (key, word, variable, count) in
        [("", "Sub_0A0", "Var_90", 0), (", names: names.yaml", "Tick", "Ticks", 3)]
    {
        let scenario = format!(
            "mcu: {{firmware: dump.bin{key}}}\n{STUBS}
steps: [{TWO_REQUESTS}, forth: {word}, expect: {{ram.{variable}: {count}, ram.0x91: 3, bound.word.{word}: {{max: 50us}}}},
        interrupt: 5, wait_for: {{cpu.word: {word}}}]"
        );
        let folder = with_counter(&[("run.yaml", &scenario), ("names.yaml", names)]);
        folder.passes("run.yaml");
        let outcomes = folder.run_with("run.yaml", |options| options.profile = true);
        assert_has(&report::json(&outcomes), &[&format!("\"name\": \"{word}\"")]);
        let (lcov, files) = report::lcov_with_disassemblies(&outcomes, &folder.path(""));
        let start = files[0].text.lines().position(|line| line == format!(": {word}")).unwrap() + 2;
        assert_has(
            &lcov,
            &["dump.bin.covered.scr", &format!("FN:{start},{word}"), &format!("DA:{start},3"), "BRH:2"],
        );
    }
}

#[test]
fn a_fault_in_a_names_file_is_shown_on_its_line() {
    let scenario = "mcu: {firmware: dump.bin, names: names.yaml}\nsteps: [wait: 1ms]";
    let folder = with_counter(&[("run.yaml", scenario), ("names.yaml", "Var_90: A\nSub_0A1: B")]);
    assert_has(&folder.problem("run.yaml"), &["names.yaml:2", "did you mean `Sub_0A0`"]);
}

#[test]
fn the_io_log_is_in_time_order() {
    let folder = with_counter(&[(
        "run.yaml",
        &format!("mcu: {{firmware: dump.bin}}\n{STUBS}\nsteps: [{TWO_REQUESTS}]"),
    )]);
    folder.run_with("run.yaml", |options| options.io_log = Some(folder.path("io.txt")));
    let log = std::fs::read_to_string(folder.path("io.txt")).unwrap();
    let rows: Vec<Vec<&str>> = log.lines().skip(2).map(|line| line.split_whitespace().collect()).collect();
    let accesses: Vec<String> = rows.iter().map(|row| row[1..4].join(" ")).collect();
    assert_eq!(accesses, ["IN 3 7", "IN 3 0", "OUT 2 5"]);
    assert!(rows.is_sorted_by_key(|row| row[0].parse::<u64>().unwrap()));
    assert!(rows.iter().all(|row| row.last() == Some(&"Sub_0A0")), "{log}");
}

#[test]
fn a_wrong_check_sum_warns() {
    let folder =
        with_counter(&[("run.yaml", "mcu: {firmware: dump.bin, rom: {0x700: 7C}}\nsteps: [wait: 1ms]")]);
    assert_eq!(warnings(&folder.run_with("run.yaml", |_| {})[0]), "");
    let mut damaged = std::fs::read(folder.path("dump.bin")).unwrap();
    damaged[0x600] ^= 1;
    folder.write("dump.bin", damaged);
    assert_has(&warnings(&folder.run_with("run.yaml", |_| {})[0]), &["check sum of dump.bin does not hold"]);
    assert_has(&dump(&folder).inspect().unwrap().text(), &["does not hold"]);
}

#[test]
fn the_radio_clock_is_recognised_and_runs_without_its_source() {
    let program = board_image("radio-clock/clock.scr");
    let self_test = board_image("watch/watch.scr")[..1024].to_vec();
    for content in [program.clone(), [program, self_test].concat()] {
        let folder = Folder::with(&[("elsewhere/empty", "")]);
        folder.write("dump.bin", &content);
        let inspection = dump(&folder).inspect().unwrap();
        let text = inspection.text();
        let (own, free) = text.split_once("leaves free").unwrap();
        assert_has(own, &["holds (", "ATAR862  fits", "ATAR090  does not fit", "T3CP", "P5CR", "INT5"]);
        assert_has(free, &["port 0 ", "port Eh"]);
        assert_eq!(text.contains("self-test"), content.len() == 5120);

        // With no signal, it shows `--:--`, whose dashes are segment g.
        let scenario = inspection.scenario(&folder.path("elsewhere/run.yaml"));
        let checks = "  - wait: 3s\n  - expect: {findings.total: 0, int.5.count: {min: 3}, port.0.writes: {contains: [0, 4]}}";
        folder.write("elsewhere/run.yaml", scenario + checks);
        folder.passes("elsewhere/run.yaml");
        assert_eq!(warnings(&folder.run_with("elsewhere/run.yaml", |_| {})[0]), "");
    }
}

#[test]
fn firmware_for_other_devices_fits_no_part_and_gets_stubs() {
    for source in
        ["thermostat/thermostat.scr", "watch/watch.scr", "keypad-lock/lock.scr", "data-logger/logger.scr"]
    {
        let folder = Folder::with(&[]);
        folder.write("dump.bin", board_image(source));
        let inspection = dump(&folder).inspect().unwrap();
        let scenario = inspection.scenario(&folder.path("run.yaml"));
        assert!(!scenario.contains("part:"), "{}", inspection.text());
        folder.write("run.yaml", scenario + "  - expect: {findings.unmapped_port: 0}");
        folder.passes("run.yaml");
    }
}
