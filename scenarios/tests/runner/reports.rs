use marc4_scenarios::report::terminal::Printer;
use marc4_scenarios::report::{self};
use marc4_sim::Time;
use serde_json::{Value, json};

use crate::support::{Folder, assert_has, forth};

const BRANCHY: &str = "VARIABLE R0 19 ALLOT VARIABLE S0 15 ALLOT
: Leaf NOP NOP ;
: Choose 0= IF
    Leaf
  ELSE
    NOP
  THEN ;
: $RESET >RP FCh >SP S0 3 #DO 0 Choose #LOOP ;
";

#[test]
fn the_profile_and_the_coverage_count_what_ran() {
    let folder = Folder::with(&[
        ("m.scr", BRANCHY),
        ("a.yaml", "mcu: {firmware: m.scr, optimize: false}\nsteps: [wait: 1ms]"),
    ]);
    let outcomes = folder.run_with("", |options| options.profile = true);
    let lcov = report::lcov(&outcomes);
    assert_has(
        &lcov,
        &["m.scr\n", "FNDA:3,Leaf\n", "DA:4,3\n", "DA:6,0\n", "BRDA:3,0,0,0\n", "BRDA:3,0,1,3\n"],
    );

    let report: Value = serde_json::from_str(&report::json(&outcomes)).unwrap();
    let run = &report["scenarios"][0]["run"];
    let profile = &report["scenarios"][0]["run"]["profile"];
    let words = profile["words"].as_array().unwrap();
    let word = |name: &str| words.iter().find(|word| word["name"] == name).unwrap();
    let number = |value: &Value| value.as_u64().unwrap();
    // Two NOPs and an EXIT, three times.
    assert_eq!(word("Leaf"), &json!({"name": "Leaf", "calls": 3, "own_cycles": 12, "total_cycles": 12}));
    assert_eq!(number(&word("Choose")["total_cycles"]), number(&word("Choose")["own_cycles"]) + 12);
    assert_eq!(words.iter().map(|word| number(&word["own_cycles"])).sum::<u64>(), number(&run["cycles"]));
    assert_eq!(json!([profile["deepest_stack"], profile["deepest_return_stack"]]), json!([2, 3]));
}

#[test]
fn names_and_text_stay_text_in_every_format() {
    let hostile = r#"<script>]]>&\"\e[2J\u202E\uFFFF"#;
    let text = format!(
        "name: \"{hostile}\"\ndevices: {{t: {{type: uart-terminal}}}}\nsteps: [expect: {{t.received: \"{hostile}\"}}]"
    );
    let outcomes = Folder::with(&[("a.yaml", &text)]).run_with("", |_| {});
    let terminal = Printer::default().outcome(&outcomes[0]);
    let html = report::html(&outcomes);
    let junit = report::junit(&outcomes).unwrap();
    for page in [&terminal, &html, &junit] {
        assert!(!page.contains("\x1B[2J") && !page.contains('\u{202E}'), "{page}");
    }
    for markup in [&html, &junit] {
        assert!(!markup.contains("<script>") && markup.contains("&lt;script&gt;"), "{markup}");
    }
    assert!(!junit.contains('\u{FFFF}'));
    let report: Value = serde_json::from_str(&report::json(&outcomes)).unwrap();
    assert_eq!(report["scenarios"][0]["name"], "<script>]]>&\"\x1B[2J\u{202E}\u{FFFF}");
}

fn pulses() -> Folder {
    let board = forth(": INT1 0 0 OUT NOP 1 0 OUT ;", "") + "devices: {io: {type: gpio, pins: {p0: line}}}\n";
    Folder::with(&[(
        "a.yaml",
        &(board + "steps: [{set: {net.v: 1.25V}}, {at: 100us}, {interrupt: 1}, {at: 200us}]"),
    )])
}

#[test]
fn wellen_reads_the_vcd() {
    let folder = pulses();
    let signals = ["net.line", "net.v", "int.active", "cpu.word", "int.1.latency.max"];
    folder.run_with("", |options| {
        options.vcd = Some(folder.path("t.vcd"));
        options.vcd_signals = signals.map(String::from).into();
    });
    let mut waves = wellen::simple::read(folder.path("t.vcd")).unwrap();
    let mut changes = |name: &str| {
        let hierarchy = waves.hierarchy();
        let signal = hierarchy
            .all_vars()
            .map(|var| &hierarchy[var])
            .find(|var| var.full_name(hierarchy) == name)
            .unwrap()
            .signal_ref();
        waves.load_signals(&[signal]);
        let change = |(index, value): (u32, wellen::SignalValueRef<'_>)| {
            format!("{}={value}", waves.time_table()[index as usize])
        };
        waves.get_signal(signal).unwrap().iter_changes().map(change).collect::<Vec<_>>().join(" ")
    };
    // The handler starts at 106 us. Its OUTs end three and seven cycles later, and its RTI at nine.
    assert_eq!(changes("net.line"), "0=1 109000=0 113000=1");
    assert_eq!(changes("int.active"), "0=00000000 106000=00000010 115000=00000000");
    assert_eq!(changes("volts.v_volts"), "0=1.25");
    assert_eq!(changes("int.1_latency_max"), "0=0 106000=0.000006");
    assert_has(&changes("cpu.word"), &["106000=INT1"]);
}

#[test]
fn the_vcd_is_the_same_however_closely_the_run_is_watched() {
    let folder = pulses();
    let dump = |profile: bool| {
        folder.run_with("", |options| {
            options.vcd = Some(folder.path("t.vcd"));
            options.profile = profile;
        });
        std::fs::read_to_string(folder.path("t.vcd")).unwrap()
    };
    assert_eq!(dump(false), dump(true));
}

#[test]
fn a_dump_of_wires_has_nothing_else_and_a_coarse_timescale() {
    let folder = pulses();
    folder.run_with("", |options| {
        options.vcd = Some(folder.path("t.vcd"));
        options.trace = Some(folder.path("t.txt"));
        options.vcd_options.wires_only = true;
        options.vcd_options.timescale = Time::from_micros(1);
    });
    let dump = std::fs::read_to_string(folder.path("t.vcd")).unwrap();
    assert!(
        dump.lines().filter(|line| line.starts_with("$var")).all(|line| line.starts_with("$var wire 1 "))
    );
    assert_has(&dump, &["$timescale 1 us $end", "active_1", "#109\n"]);
    assert_has(
        &std::fs::read_to_string(folder.path("t.txt")).unwrap(),
        &["106000 0000   (interrupt 1)", "109000 0082   OUT"],
    );
}

#[test]
fn junit_cases_are_distinct_and_their_class_is_the_file() {
    let folder =
        Folder::with(&[("v1.2/boot.test.yaml", "name: boots\nsteps: []\n---\nname: boots\nsteps: []")]);
    let once = folder.run_with("", |_| {});
    let junit = report::junit(&[once.clone(), once].concat()).unwrap();
    for name in ["boots", "boots (line 4)", "boots (line 1)", "boots (line 4, 2)"] {
        assert_eq!(junit.matches(&format!("<testcase name=\"{name}\"")).count(), 1, "{junit}");
    }
    assert_eq!(junit.matches(".v1_2.boot_test\"").count(), 4, "{junit}");
}

#[test]
fn coverage_is_consistent_where_a_run_ends_before_a_branch_or_a_word_starts_with_another() {
    let source = "VARIABLE R0 19 ALLOT VARIABLE S0 15 ALLOT
CODE Stacks >RP FCh >SP S0 END-CODE
: Stall BEGIN 0 IN Fh <> UNTIL ;
: INT1 NOP ;
: $RESET Stacks
  Stall 0 IN 0= IF NOP THEN ;
";
    let board = "mcu: {firmware: m.scr, optimize: false}\ndevices: {io: {type: gpio}}\nsteps: [wait: 1ms]";
    let folder = Folder::with(&[("m.scr", source), ("a.yaml", board)]);
    let lcov = report::lcov(&folder.run_with("", |options| options.profile = true));
    assert_has(
        &lcov,
        &["DA:6,1\n", "BRDA:6,0,0,0\nBRDA:6,0,1,0\nBRDA:6,0,2,1\n", "FNDA:0,INT1\n", "FNDA:1,$RESET\n"],
    );
    assert!(!lcov.contains("BRDA:3,0,2"), "{lcov}");
}
