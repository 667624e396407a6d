use marc4_scenarios::report::Verdict;

use crate::support::{Folder, IDLE, assert_has, forth, passes};

struct Raised {
    cause: String,
    place: String,
}

/// The board raises this kind of finding this many times, and no other.
fn assert_raises(board: &str, kind: &str, count: u64) -> Raised {
    let simulation = passes(&format!(
        "{board}\nsteps: [{{wait: 200cy}}, {{expect: {{findings.{kind}: {count}, findings.total: {count}}}}}]"
    ));
    let [finding] = simulation.findings() else { panic!("repeats were listed: {:?}", simulation.findings()) };
    let place = finding.offset.map(|offset| simulation.debug().unwrap().describe(offset));
    Raised { cause: finding.cause.clone(), place: place.unwrap_or_default() }
}

fn rom(reset: &str) -> String {
    format!("mcu: {{rom: {{{IDLE}, 12: \"{reset}\"}}}}")
}

#[test]
fn stacks_are_held_to_their_allotments_exactly() {
    let pushes = |count: usize| forth(&format!(": Fill {} ;", "1 ".repeat(count)), "Fill");
    passes(&(pushes(15) + "steps: [{wait: 1ms}, {expect: {findings.total: 0, cpu.stack_depth: 15}}]"));
    let Raised { cause, place } = assert_raises(&pushes(16), "stack_overflow", 1);
    assert_has(&(cause + &place), &["expression stack", "test.yaml:4"]);
    let entries = |count: usize| {
        forth("", &format!("{}{}", "1 >R ".repeat(count), "DROPR ".repeat(count))) + "  optimize: false\n"
    };
    passes(&(entries(5) + "steps: [{wait: 1ms}, {expect: {findings.total: 0}}]"));
    assert_has(&assert_raises(&entries(6), "stack_overflow", 1).cause, &["return stack"]);
    assert_has(&assert_raises(&rom("2E 1D"), "stack_underflow", 1).cause, &["expression stack"]);
    assert_has(&assert_raises(&rom("2F 2F 79 FC 1D"), "stack_underflow", 1).cause, &["return stack"]);
}

#[test]
fn a_repeated_finding_is_counted_and_listed_once() {
    let Raised { cause, .. } =
        assert_raises(&forth("VARIABLE Never", "3 #DO Never @ CCR! #LOOP"), "unwritten_ram", 3);
    assert_has(&cause, &["(Never)"]);
    assert_eq!(assert_raises(&rom("60 65 1F 60 65 1F 1D"), "unmapped_port", 2).place, "ROM 00Eh");
}

#[test]
fn filler_illegal_opcodes_and_a_useless_sleep_are_found() {
    assert_eq!(assert_raises(&rom("7E 1D"), "illegal_opcode", 1).place, "ROM 00Ch");
    // Each pass is >SP, >RP, a CALL and the filler: nine cycles, after the two of the reset.
    assert_eq!(assert_raises(&rom("43 00"), "filler", 22).place, "ROM 300h");
    assert_has(&assert_raises(&forth(": INT3 SLEEP ;", "SWI3"), "sleep_skipped", 1).cause, &["level 3"]);
}

#[test]
fn contention_is_found_only_if_it_lasts() {
    let board = "devices: {io: {type: gpio, open_drain: 0, pins: {p0: a}}}\n";
    let simulation = passes(&format!(
        "{board}steps: [{{set: {{net.a: 1}}}}, {{expect: {{findings.total: 0}}}}, {{set: {{net.a: 0}}}}, {{expect: {{net.a: x, findings.contention: 1}}}}]"
    ));
    assert_has(&simulation.findings()[0].cause, &["`a`", "io"]);
}

#[test]
fn strict_fails_on_a_kind_that_the_scenario_does_not_check() {
    let steps = |check: &str| format!("{}\nsteps: [{{wait: 1ms}}, {{expect: {{{check}}}}}]", rom("7E 1D"));
    let folder =
        Folder::with(&[("a.yaml", &steps("cpu.x: 0")), ("b.yaml", &steps("findings.illegal_opcode: 1"))]);
    folder.passes("");
    let outcomes = folder.run_with("", |options| options.strict = true);
    assert_has(&outcomes[0].verdict.diagnostics().to_string(), &["illegal_opcode", "ROM 00Ch"]);
    assert_eq!(outcomes[1].verdict, Verdict::Passed);
}

#[test]
fn expecting_no_findings_waives_none() {
    let scenario = |count: u8| {
        forth(": INT3 9 IN DROP ;", "")
            + &format!(
                "steps: [wait: 1ms, interrupt: 3, wait_for: {{findings.unmapped_port: {count}}}, wait: 1ms]"
            )
    };
    let folder = Folder::with(&[("0.yaml", &scenario(0)), ("1.yaml", &scenario(1))]);
    let outcomes = folder.run_with("", |options| options.strict = true);
    assert_has(&outcomes[0].verdict.diagnostics().to_string(), &["fails a strict run"]);
    assert_eq!(outcomes[1].verdict, Verdict::Passed);
}

#[test]
fn reading_and_writing_an_empty_port_are_two_findings() {
    let simulation =
        passes(&(forth("", "5 IN 5 OUT 5 IN DROP") + "steps: [wait: 1ms, expect: {port.5.reads: [15, 15]}]"));
    let causes: Vec<&str> = simulation.findings().iter().map(|finding| finding.cause.as_str()).collect();
    assert_eq!(causes, ["IN from port 5, which has no device", "OUT to port 5, which has no device"]);
}

#[test]
fn a_crash_into_unused_rom_is_one_finding() {
    let simulation = passes("mcu: {rom: {8: 25}, ram: random}\nsteps: [wait: 100ms]");
    let fillers: Vec<_> = simulation.findings().iter().filter(|finding| finding.kind == "filler").collect();
    assert!((1..=2).contains(&fillers.len()) && fillers[0].count > 1, "{fillers:?}");
}
