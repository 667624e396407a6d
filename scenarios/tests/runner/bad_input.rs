//! Each refusal has its line, its column and its cause.

use std::path::Path;

use crate::support::{Folder, assert_has, plan_at};

#[test]
fn each_mistake_is_placed_and_explained() {
    let mcu = "mcu: {rom: {8: 0F}}\n";
    let cases = [
        ("steps: [timeout: 1s]", "1:9", "with no `-` of its own"),
        ("steps: [wait_for: {timeout: 1s}]", "1:20", "beside `wait_for`"),
        ("version: 2", "1:10", "reads version 1"),
        ("stesp: []", "1:1", "did you mean `steps`?"),
        ("name: a\nname: b", "2:1", "given twice"),
        ("steps: [\n  a: b: c", "2:7", "not valid YAML"),
        ("steps:\n\t- wait: 1ms", "2:1", "spaces, not tabs"),
        ("name: !tag x", "1:7", "no `!` tag"),
        ("steps:\n  - wait: 1ms\n  # - none\n  - {}", "4:3", "nothing to do"),
        ("steps: # all\n-\n- wait: 1ms", "2:1", "nothing to do"),
        ("steps:\n- repeat:\n    times: 1\n    steps:\n    - wait: 1ms\n\n    - []", "7:5", "found a list"),
        ("steps: [\n  {wait: '1ms', }, # a, b\n  {},\n]", "3:3", "nothing to do"),
        ("name: é\npower:\n  supply:\u{A0}3V\n  battery: 1Ah", "3:10", "no-break space"),
        ("name: a\u{A0}b\nsteps:\n  - wait: 1ms\n  -\u{A0}wait: 1ms", "4:4", "no-break space"),
        ("power:\n\u{A0}\u{A0}supply: 3V", "2:1", "no-break space"),
        ("steps:\n  - wait:\u{A0}1ms", "2:5", "no-break space"),
        ("name: Note:\u{A0}a\nsteps: [a: b: c]", "2:13", "not valid YAML"),
        ("matrix: {t: [1]}\nsteps: [wait: ${t}ms]", "2:16", "needs quotes"),
        ("steps: 3", "1:8", "expected a list"),
        ("steps: [wiat: 1ms]", "1:9", "did you mean `wait`?"),
        ("steps: [wait: 10]", "1:15", "has no unit"),
        ("steps: [wait: 10cy]", "1:15", "needs a board with an `mcu`"),
        ("steps: [{wait: 1ms, at: 2ms}]", "1:21", "one thing"),
        ("steps: [{wait: 1ms, hold: 2ms}]", "1:21", "does not go with"),
        ("steps: [expect: {}]", "1:9", "nothing here to check"),
        ("steps: [expect: {net.nope: 1}]", "1:18", "no signal `net.nope`"),
        ("steps: [set: {net.a: x}]", "1:22", "0, 1, z or a voltage"),
        ("steps: [set: {time: 1ms}]", "1:15", "read-only"),
        ("steps: [expect: {time: {contains: 1}}]", "1:25", "does not apply"),
        ("steps: [expect: {time: {matches: '('}}]", "1:35", "unclosed group"),
        (
            "steps: [repeat: {times: 100000, steps: [repeat: {times: 100000, steps: []}]}]",
            "1:57",
            "out of range",
        ),
        ("steps: [sweep: {over: 1s, every: 1ns, do: []}]", "1:23", "limit of 1000000 points"),
        ("steps: [schedule: {after: 1s, do: {expect: {time: 1s}}}]", "1:36", "can only act"),
        ("mcu: {clock: 2MHz}", "1:7", "needs `firmware`"),
        ("mcu: {firmware: none.hex}", "1:17", "cannot read"),
        ("mcu: {rom: {0: \"7C 0G\"}}", "1:17", "`0G` is not hex"),
        ("mcu: {rom: {0x27FF: \"00 00\"}}", "1:22", "past the largest ROM"),
        ("mcu:\n  source: |\n    VARIABLE R0 7 ALLOT\n    : $RESET DUPP ;", "4:14", "DUPP"),
        ("devices: {a: {type: gpoi}}", "1:21", "--plugin"),
        ("devices: {a: {type: gpio, prot: 1}}", "1:27", "did you mean `port`?"),
        ("devices: {a: {type: gpio, port: 16}}", "1:33", "0 to 15"),
        ("devices: {a: {type: gpio, pins: {p9: x}}}", "1:34", "has no pin `p9`"),
        ("devices: {a: {type: gpio}, b: {type: gpio}}", "1:28", "both on port 0"),
        ("devices: {cpu: {type: gpio}}", "1:11", "built-in signals"),
        ("responses: {r: {from: time, to: nope}}", "1:13", "no signal `nope`"),
        (&format!("{mcu}steps: [set: {{cpu.tos: 16}}]"), "2:24", "0 to 15"),
        (&format!("{mcu}steps: [set: {{ram.0xFF: [1, 2]}}]"), "2:26", "past the end"),
        (&format!("{mcu}steps: [expect: {{int.8.count: 0}}]"), "2:18", "from 0 to 7"),
        (&format!("{mcu}steps: [expect: {{cpu.x: {{mask: 1, equals: 2}}}}]"), "2:43", "never match"),
    ];
    let wrong = cases.iter().filter_map(|(text, place, cause)| {
        let error =
            plan_at(Path::new("t.yaml"), text).err().map(|error| error.to_string()).unwrap_or_default();
        (!error.contains(&format!("t.yaml:{place}\n")) || !error.contains(cause))
            .then(|| format!("{text}\n{error}\n"))
    });
    assert_eq!(wrong.collect::<String>().replace('\n', " ⏎ "), "");
}

#[test]
fn an_error_in_an_included_file_is_placed_there() {
    let folder = Folder::with(&[
        ("a.yaml", "include: b.yaml\nsteps: []"),
        ("b.yaml", "\nnets: {n: {pull: sideways}}"),
    ]);
    assert_has(&folder.problem("a.yaml"), &["b.yaml:2:18", "up, down, none"]);
    folder.write("b.yaml", "include: a.yaml");
    assert_has(&folder.problem("a.yaml"), &["includes itself"]);
}

#[test]
fn a_folder_skips_other_tools_files_but_not_broken_or_misspelt_ones() {
    let folder = Folder::with(&[
        ("a.yaml", "steps: []"),
        ("ci.yml", "jobs: {}"),
        (".hidden/b.yaml", "{"),
        ("c.yaml", "{"),
        ("d.yaml", "step: []"),
    ]);
    let invalid: Vec<bool> = folder
        .run_with("", |_| {})
        .iter()
        .map(|outcome| !outcome.verdict.diagnostics().0.is_empty())
        .collect();
    assert_eq!(invalid, [false, true, true]);
}

#[test]
fn checks_without_steps_are_not_dropped() {
    let folder = Folder::with(&[("a.yaml", "steps: []\n---\nalways: {time: 1s}\n")]);
    for path in ["", "a.yaml"] {
        assert_has(&folder.problem(path), &["a.yaml:3:1", "no `steps`"]);
    }
}
