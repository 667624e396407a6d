use serde_json::Value;

use crate::support::{PROGRAM, Place, Ran};

const PASSES: &str = "name: good\nsteps: [wait: 1ms]";
const FAILS: &str = "name: \"bad \\e[2J\"\nsteps: [expect: {time: 1s}]";

#[test]
fn the_exit_code_and_the_last_line_give_the_result() {
    let place = Place::with(&[
        ("a.yaml", PASSES),
        ("b.yaml", FAILS),
        ("c.yaml", "steps: [wiat: 1ms]"),
        ("board.yaml", "nets: {}"),
    ]);
    for (arguments, code, last_line) in [
        ("run a.yaml", 0, "1 passed, 0 failed"),
        ("run a.yaml b.yaml", 1, "1 passed, 1 failed"),
        ("run .", 2, "1 passed, 2 failed"),
        ("run . --filter GOOD", 0, "1 passed, 0 failed"),
        ("run a.yaml --shard 2/2", 0, "0 passed, 0 failed"),
    ] {
        assert_eq!(place.run(arguments).assert(code, "").out.lines().last(), Some(last_line), "{arguments}");
    }
    assert!(place.run("run c.yaml").err.contains("c.yaml:1:9"));
    place.run("run board.yaml").assert(2, "has no `steps`");
    place.run("run nowhere").assert(2, "cannot read nowhere");
    place.run("run a.yaml --filter nothing").assert(2, "none of the 1 scenarios");
    place.run("run a.yaml --shard 3/2").assert(2, "K from 1 to N");
    place.run("run a.yaml --json no/such/folder.json").assert(2, "cannot write");
    place.run("run a.yaml --vcd a.vcd --vcd-signals nope").assert(2, "no signal `nope`");
}

#[test]
fn colour_can_be_forced_and_refused_and_names_never_carry_escapes() {
    let place = Place::with(&[("b.yaml", FAILS)]);
    let with = |variables: &[&str]| {
        Ran::of(place.command(PROGRAM).args(["run", "."]).envs(variables.iter().map(|name| (name, "1")))).out
    };
    let coloured = with(&["CLICOLOR_FORCE"]);
    assert!(coloured.contains("\x1B[31m") && !coloured.contains("\x1B[2J"), "{coloured}");
    assert!(!with(&["CLICOLOR_FORCE", "NO_COLOR"]).contains('\x1B') && !with(&[]).contains('\x1B'));
}

#[test]
fn several_scenarios_each_get_their_own_trace() {
    let place = Place::with(&[("a.yaml", PASSES), ("b.yaml", &PASSES.replace("1ms", "2ms"))]);
    place.run("run . --vcd t.vcd").assert(0, "2 passed");
    assert!(place.read("t-1.vcd").ends_with("#1000000\n") && place.read("t-2.vcd").ends_with("#2000000\n"));
}

#[test]
fn a_starter_board_passes_and_overwrites_nothing() {
    let place = Place::with(&[]);
    place.run("new demo").assert(0, "marc4twin run demo");
    assert_eq!(place.run("run demo --strict").assert(0, "2 passed").err, "");
    assert_eq!(place.read("demo/marc4twin.schema.json"), place.run("schema").out);
    place.write("demo/blinker.scr", "mine");
    place.run("new demo").assert(2, "already exists");
    assert_eq!(place.read("demo/blinker.scr"), "mine");
}

#[test]
fn the_schema_the_signals_and_the_completions_describe_the_program() {
    let place = Place::with(&[("a.yaml", "devices: {io: {type: gpio, pins: {p0: line}}}")]);
    let schema: Value = serde_json::from_str(&place.run("schema").out).unwrap();
    assert!(schema["definitions"]["step"]["properties"]["wait_for"].is_object());
    assert!(schema["definitions"]["device"].to_string().contains("write_time"));
    assert_eq!(place.run("signals a.yaml line").out.split_whitespace().next(), Some("net.line"));
    place.run("completions bash").assert(0, "--shard");
    place.run("--help").assert(0, "Examples:");
}

#[test]
fn no_output_replaces_an_input() {
    let vcd = "$timescale 1 us $end $var wire 1 ! c $end $enddefinitions $end #0 0! #2";
    let files = [
        ("a.yaml", "steps: [replay: {file: r.vcd, drive: {a: c}}]"),
        ("b.yaml", "steps: []"),
        ("r.vcd", vcd),
    ];
    let place = Place::with(&files);
    for arguments in
        ["--junit b.yaml a.yaml", "a.yaml --json a.yaml", "a.yaml --vcd r.vcd", "a.yaml --html ./r.vcd"]
    {
        place.run(&format!("run {arguments}")).assert(2, "an input, so it is not written over");
        for (name, text) in files {
            assert_eq!(place.read(name), *text);
        }
    }
}

#[cfg(unix)]
mod interruptions {
    use std::io::{BufRead, BufReader};
    use std::process::{Child, Stdio};

    use super::*;

    const ENDLESS: &str = "mcu: {rom: {8: \"19 88\"}}\nsteps: [wait: 10000d]";

    /// Returns once the first scenario has passed, when the second cannot have ended.
    fn start_endless_run(place: &Place) -> Child {
        let arguments = "run a.yaml b.yaml --jobs 1 --json r.json --junit r.xml --vcd t.vcd".split(' ');
        let mut child = place.command(PROGRAM).args(arguments).stdout(Stdio::piped()).spawn().unwrap();
        let mut line = String::new();
        BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        assert!(line.starts_with("PASS good"), "{line}");
        child
    }

    #[test]
    fn ctrl_c_ends_cleanly_with_valid_files() {
        let place = Place::with(&[("a.yaml", PASSES), ("b.yaml", ENDLESS)]);
        let child = start_endless_run(&place);
        Ran::of(place.command("sh").args(["-c", &format!("kill -INT {}", child.id())])).assert(0, "");
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(130));
        assert!(output.stdout.ends_with(b"1 passed, 0 failed, 1 skipped\n"));
        assert_eq!(
            serde_json::from_str::<Value>(&place.read("r.json")).unwrap()["scenarios"][1]["verdict"],
            "skipped"
        );
        assert!(place.read("r.xml").contains("<skipped"));
    }

    #[test]
    fn a_kill_leaves_the_earlier_files() {
        let place = Place::with(&[
            ("a.yaml", PASSES),
            ("b.yaml", ENDLESS),
            ("r.json", "earlier"),
            ("t-2.vcd", "earlier"),
        ]);
        let mut child = start_endless_run(&place);
        child.kill().unwrap();
        child.wait().unwrap();
        assert_eq!([place.read("r.json"), place.read("t-2.vcd")], ["earlier"; 2]);
    }

    #[test]
    fn a_full_disk_leaves_the_earlier_file() {
        let toggles = "steps: [repeat: {times: 9999, steps: [{set: {net.a: 1}}, {wait: 1us}, {set: {net.a: 0}}, {wait: 1us}]}]";
        let place = Place::with(&[("a.yaml", toggles), ("t.vcd", "earlier")]);
        let limited = "trap '' XFSZ; ulimit -f 8; exec \"$0\" run a.yaml --vcd t.vcd";
        Ran::of(place.command("sh").args(["-c", limited, PROGRAM])).assert(2, "cannot write t.vcd");
        assert_eq!(place.read("t.vcd"), "earlier");
        assert_eq!(std::fs::read_dir(place.path("")).unwrap().count(), 2);
    }

    #[test]
    fn a_closed_pipe_loses_no_report() {
        let place = Place::with(&[("a.yaml", FAILS)]);
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        assert_eq!(
            Ran::of(place.command(PROGRAM).args(["run", ".", "--json", "r.json"]).stdout(writer))
                .assert(1, "")
                .err,
            ""
        );
        assert!(place.read("r.json").contains("\"failed\": 1"));
    }
}
