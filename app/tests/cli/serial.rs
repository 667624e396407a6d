//! `run --serial`, with this test as the program at the other end.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Stdio};

use crate::support::{PROGRAM, Place, Ran};

/// The terminal hears what it says.
const ECHO: &str = "devices: {t: {type: uart-terminal, baud: 115200, pins: {rx: wire, tx: wire}}}\n";

struct Joined {
    child: Child,
    port: File,
}

impl Joined {
    fn start(place: &Place, arguments: &str) -> Self {
        let mut command = place.command(PROGRAM);
        command.args(arguments.split_whitespace()).args(["--serial", "t=port"]).stdout(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let mut line = String::new();
        BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        assert_eq!(line, format!("t is on {}\n", place.path("port").read_link().unwrap().display()));
        Self { child, port: File::options().read(true).write(true).open(place.path("port")).unwrap() }
    }

    #[track_caller]
    fn echoes(&mut self, bytes: &[u8]) {
        self.port.write_all(bytes).unwrap();
        let mut answer = vec![0; bytes.len()];
        self.port.read_exact(&mut answer).unwrap();
        assert_eq!(answer, bytes);
    }

    fn interrupt(&self, place: &Place) {
        Ran::of(place.command("sh").args(["-c", &format!("kill -INT {}", self.child.id())])).assert(0, "");
    }

    fn exit_code(&mut self) -> Option<i32> {
        self.child.wait().unwrap().code()
    }
}

impl Drop for Joined {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

#[test]
fn every_byte_goes_both_ways_and_the_recording_gives_the_same_trace() {
    let place = Place::with(&[("board.yaml", ECHO)]);
    let mut joined = Joined::start(&place, "run board.yaml --vcd live.vcd");
    joined.echoes(&Vec::from_iter(0..=u8::MAX));
    joined.echoes(b"and more");
    joined.echoes(&b"\x1B[m".repeat(600));
    joined.interrupt(&place);
    assert_eq!(joined.exit_code(), Some(0));
    assert!(!place.path("port").is_symlink());

    place.run("run board-serial.repro.yaml --strict --vcd replay.vcd").assert(0, "1 passed");
    assert!(place.read("live.vcd").lines().count() > 2000);
    assert!(place.read("live.vcd") == place.read("replay.vcd"));
    place.write("other.yaml", &place.read("board-serial.repro.yaml").replacen("and more", "and less", 1));
    place.run("run other.yaml").assert(1, "`t.received` is not as expected");
}

#[test]
fn steps_run_beside_the_port_and_clearing_the_terminal_loses_nothing() {
    let line = r#"{wait_for: {t.received: {contains: "\n"}}, timeout: 1min}, set: {t.received: ""}"#;
    let steps = format!("steps: [repeat: {{times: 3, steps: [{line}]}}]");
    let place = Place::with(&[("a.yaml", &format!("{ECHO}{steps}"))]);
    let mut joined = Joined::start(&place, "run a.yaml --record again.yaml --vcd live.vcd");
    joined.echoes(b"one\ntwo\n");
    joined.echoes(b"three\n");
    assert_eq!(joined.exit_code(), Some(0));
    place.run("run again.yaml --vcd replay.vcd").assert(0, "1 passed");
    assert!(place.read("live.vcd") == place.read("replay.vcd"));

    let mut stopped = Joined::start(&place, "run a.yaml --record again.yaml");
    stopped.echoes(b"only\n");
    stopped.interrupt(&place);
    assert_eq!(stopped.exit_code(), Some(130));
    assert!(place.read("again.yaml").contains("only"));
}

#[test]
fn what_cannot_be_joined_is_refused_and_no_file_is_lost() {
    let sweep = format!("{ECHO}steps: [sweep: {{over: 2ms, every: 1ms, do: {{power: off}}}}, wait: 1s]");
    let two = format!("{ECHO}matrix: {{seed: [1, 2]}}\nsteps: [wait: 1ms]");
    let place = Place::with(&[("board.yaml", ECHO), ("sweep.yaml", &sweep), ("two.yaml", &two)]);
    for (arguments, cause) in [
        ("board.yaml --serial u", "it has t"),
        ("board.yaml --serial t --serial t", "twice"),
        ("board.yaml --serial t=", "a path must follow"),
        ("board.yaml --serial t=two.yaml", "cannot make the link"),
        ("board.yaml --serial t --record board.yaml", "is an input"),
        ("board.yaml --serial t --record nowhere/a.yaml", "cannot write"),
        ("two.yaml --record a.yaml", "--serial"),
        ("two.yaml --serial t", "there are 2 scenarios"),
        ("sweep.yaml --serial t", "cannot be joined"),
    ] {
        place.run(&format!("run {arguments}")).assert(2, cause);
    }
    assert_eq!(place.read("board.yaml"), ECHO);
    assert_eq!(place.read("two.yaml"), two);
    place.run("run two.yaml --filter seed=2 --serial t").assert(0, "1 passed");
}
