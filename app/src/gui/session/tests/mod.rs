use std::path::PathBuf;
use std::sync::LazyLock;
use std::sync::atomic::AtomicBool;

use marc4_scenarios::batch::{self, Job, RunOptions};
use marc4_scenarios::{Runner, Scenario, built_in_registry};
use marc4_sdk::{Context, Device, Setup, SetupError, Table, TypeEntry};
use marc4_sim::decode::Meaning;
use marc4_sim::{Unobserved, Value};

use super::*;

mod chips;
mod debugging;

/// Its lines are numbered as the file's.
const COUNTER: &str = "mcu:
  optimize: false
  source: |
    VARIABLE R0 31 ALLOT  VARIABLE S0 19 ALLOT  2VARIABLE Count  VARIABLE Last
    : BUMP
      Count 2@ 1 M+
      Count 2! ;
    : INT2
      BUMP
      7 Last !
      Last @ 0 OUT ;
    $INCLUDE interval-timer
    : $RESET  >RP FCh  >SP S0  0 0 Count 2!  0 0 5 8 CRYSTAL_INTERVAL ;
devices:
  tick: {type: interval-timer, port: 8, level: 2}
  io: {type: gpio, port: 0}
";

fn ms(count: u64) -> Time {
    Time::from_millis(count)
}

fn plan(path: &Path, text: &str) -> Arc<Plan> {
    Arc::new(Scenario::parse(path, text).unwrap()[0].plan(&built_in_registry().unwrap()).unwrap())
}

fn counter(more: &str) -> Session {
    Session::new(plan(Path::new("c.yaml"), &format!("{COUNTER}{more}")), &Start::WithSteps).unwrap()
}

fn board_path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../scenarios/boards").join(name)
}

fn example(name: &str) -> Session {
    let opened = Target::new(&board_path(name)).open(&Plugins::default(), &mut Vec::new()).unwrap();
    Session::new(opened.plan, &Start::BoardOnly).unwrap()
}

impl Session {
    fn run(&mut self, until: Time) -> Option<Stop> {
        std::iter::from_fn(|| (self.now() < until).then(|| self.advance(until))).flatten().next()
    }

    fn value(&self, name: &str) -> Value {
        self.simulation().read(self.simulation().signal(name).unwrap()).unwrap()
    }

    fn line(&self) -> usize {
        self.simulation().debug().unwrap().line_at(self.simulation().core().unwrap().offset()).unwrap().line
    }

    fn step(&mut self, step: Step) -> usize {
        self.begin_step(step, Granularity::Line);
        assert_eq!(self.run(self.now() + ms(100)), Some(Stop::Stepped));
        self.line()
    }

    fn press(&mut self, keys: &str) {
        for (key, is_down) in keys.chars().flat_map(|key| [(key, true), (key, false)]) {
            self.act(&UserInput::Key(format!("keys.{key}"), is_down)).unwrap();
        }
    }

    fn changes(&self, name: &str) -> Vec<(Time, String)> {
        let trace = &self.history.read().unwrap().signals[name];
        trace.samples().map(|sample| (trace.time(sample), trace.text(sample))).collect()
    }

    fn state(&self) -> Snapshot {
        self.simulation().snapshot().unwrap()
    }
}

fn at_line(line: usize) -> Breakpoint {
    Breakpoint::Line("c.yaml".into(), line)
}

#[test]
fn steps_go_into_over_and_out() {
    let mut session = counter("");
    session.set_breakpoints(vec![at_line(9)]);
    assert_eq!(session.run(ms(10)), Some(Stop::Breakpoint(at_line(9))));
    assert_eq!([Step::Into, Step::Over, Step::Out].map(|step| session.step(step)), [6, 7, 10]);
    session.run(ms(10));
    assert_eq!([Step::Over, Step::Over].map(|step| session.step(step)), [10, 11]);
    assert_eq!(session.value("ram.Count"), Value::Number(2));
}

#[test]
fn a_step_goes_over_a_word_that_was_inlined() {
    let text =
        COUNTER.replace("optimize: false", "optimize: true").replace("      BUMP", "      1 0 OUT BUMP");
    let mut session = Session::new(plan(Path::new("c.yaml"), &text), &Start::WithSteps).unwrap();
    assert!(session.simulation().debug().unwrap().inlined.iter().any(|word| word.name == "BUMP"));
    session.set_breakpoints(vec![at_line(9)]);
    session.run(ms(10));
    assert_eq!(session.step(Step::Over), 10);
}

#[test]
fn stepping_back_retraces_every_step_even_through_sleep() {
    for granularity in [Granularity::Line, Granularity::Instruction] {
        let mut session = counter("");
        let mut states = Vec::new();
        session.run(ms(3));
        while session.now() < ms(5) {
            session.begin_step(Step::Into, granularity);
            session.run(Time::MAX);
            states.push(session.state());
        }
        assert!(states.len() > 15);
        for state in states.iter().rev().skip(1) {
            assert_eq!(session.step_back(granularity), Stop::Stepped);
            assert_eq!(session.state(), *state);
        }
    }
}

#[test]
fn each_kind_of_breakpoint_stops_at_the_same_moments_both_ways() {
    for breakpoint in
        [at_line(10), Breakpoint::Write("ram.Last".into()), Breakpoint::Port(0), Breakpoint::Interrupt(2)]
    {
        let mut session = counter("");
        let mut times = Vec::new();
        session.set_breakpoints(vec![breakpoint.clone()]);
        while let Some(stop) = session.run(ms(5)) {
            assert_eq!(stop, Stop::Breakpoint(breakpoint.clone()));
            times.push(session.now());
        }
        assert_eq!(times.len(), 5, "{breakpoint:?}");
        while std::iter::repeat_with(|| session.run_back()).flatten().next() != Some(Stop::Oldest) {
            assert_eq!(Some(session.now()), times.pop());
        }
        assert_eq!((times.len(), session.now()), (0, Time::ZERO));
    }
}

#[test]
fn a_finding_stops_the_run_and_is_marked() {
    let mut session = counter("steps: [{at: 2500us}, {interrupt: [2, 2, 2]}, {wait: 1s}]");
    session.set_breakpoints(vec![Breakpoint::Finding]);
    assert_eq!(session.run(ms(10)), Some(Stop::Breakpoint(Breakpoint::Finding)));
    let history = session.history.read().unwrap();
    assert_eq!((history.findings.time(0), history.lost[2].time(0)), (session.now(), session.now()));
}

#[test]
fn the_past_replays_until_something_new_is_done_there() {
    let mut session = example("thermostat");
    session.run(ms(100));
    session.press("23#");
    session.run(ms(1000));
    let state = session.state();
    let clock = session.changes("net.scl");
    session.seek(ms(50));
    assert_eq!(session.value("ram.SetPoint"), Value::Number(20));
    session.run(ms(1000));
    assert_eq!((session.state(), session.changes("net.scl")), (state, clock));

    session.seek(ms(90));
    session.press("A");
    assert_eq!(session.head, ms(90));
    session.run(ms(1000));
    let mut straight = example("thermostat");
    straight.run(ms(90));
    straight.press("A");
    straight.run(ms(1000));
    assert_eq!(session.value("ram.SetPoint"), Value::Number(21));
    assert_eq!(
        (session.state(), session.changes("net.scl")),
        (straight.state(), straight.changes("net.scl"))
    );
}

#[test]
fn a_signal_chosen_late_gets_its_past() {
    let mut early = counter("");
    let mut late = counter("");
    early.choose_signals(vec!["cpu.word".into()]);
    late.run(ms(20));
    late.choose_signals(vec!["cpu.word".into(), "no.such".into()]);
    early.run(ms(30));
    late.run(ms(30));
    assert!(late.changes("cpu.word").iter().any(|(_, word)| word == "$RESET"));
    assert_eq!(late.changes("cpu.word"), early.changes("cpu.word"));
}

#[test]
fn history_keeps_within_its_budget_and_says_so() {
    let mut session = counter("");
    session.set_budget(1 << 20);
    session.run(Time::from_secs(30));
    let traces: usize = write(&session.history).traces().map(|trace| trace.bytes()).sum();
    assert!(traces + session.checkpoints.iter().map(|checkpoint| checkpoint.bytes).sum::<usize>() <= 1 << 20);
    session.seek(Time::ZERO);
    let moment = session.moment(&Pages::new());
    assert!(moment.has_forgotten && moment.now == moment.oldest && moment.oldest > Time::from_secs(5));
}

#[test]
fn a_recording_ends_in_the_same_state() {
    let mut session = example("data-logger");
    let typed = UserInput::set_text("terminal.send".into(), "d\"#\r");
    let user_inputs = [
        UserInput::Set("level.voltage".into(), "1.234567V".into()),
        typed,
        UserInput::Set("store.data.0x80".into(), "0x5A".into()),
        UserInput::Interrupt(2),
        UserInput::Power(false),
        UserInput::Power(true),
        UserInput::Reset,
    ];
    for user_input in user_inputs.into_iter().chain([UserInput::Expect(session.overview.shown_signals())]) {
        session.run(session.now() + Time::from_nanos(300_000_007));
        session.act(&user_input).unwrap();
    }
    let path = std::env::temp_dir().join("recording.yaml");
    let plan = plan(&path, &session.recording(&path));
    let mut simulation = plan.start().unwrap();
    Runner::new(plan).finish(&mut simulation, &mut Unobserved).unwrap();
    assert_eq!(simulation.snapshot().unwrap(), session.state());
}

#[test]
fn the_verdict_follows_the_time() {
    let mut session = counter("steps: [{wait: 2ms}, {expect: {ram.Count: 99}}]");
    assert_eq!(session.run(ms(10)), Some(Stop::Verdict));
    assert!(matches!(session.machine.verdict(), Verdict::Failed(1, failure) if failure.time == ms(2)));
    assert_eq!(session.run(ms(10)), None);
    session.seek(ms(1));
    assert_eq!(*session.machine.verdict(), Verdict::Running(0));
}

#[test]
fn console_lines_are_part_of_the_history_unless_they_fail() {
    let mut session = counter("");
    session.run(Time::from_micros(2500));
    let mut enter = |text: &str| session.enter(text, false, &mut |time| time > ms(50));
    assert_eq!(enter(": BIG 200"), None);
    assert!(enter(": BIG 200 Count 2! ;").unwrap().errors.0.is_empty());
    assert!(!enter("BEGIN AGAIN").unwrap().errors.0.is_empty());
    assert!(enter("BIG").unwrap().errors.0.is_empty());
    assert!(session.now() < ms(3));
    session.run(ms(5));
    let state = session.state();
    assert_eq!(session.value("ram.Count"), Value::Number(203));
    while session.step_back(Granularity::Line) != Stop::Oldest {}
    session.run(ms(5));
    assert_eq!(session.state(), state);
}

fn decoded(session: &Session, bus: &str, from: Time) -> Vec<Meaning> {
    let bus = session.overview.buses.iter().find(|other| other.name() == bus).unwrap();
    let history = session.history.read().unwrap();
    let frames = bus.frames(&history, from..session.now());
    frames.flat_map(|frame| &frame.symbols).map(|symbol| symbol.meaning).collect()
}

#[test]
fn i2c_is_decoded_even_from_the_middle_of_a_transfer() {
    let mut session = example("thermostat");
    session.run(ms(100));
    session.press("A");
    session.run(ms(300));
    let data = |byte| Meaning::Data { byte, is_read: false, is_acknowledged: true };
    let address = Meaning::Address { address: 0x50, is_read: false, is_acknowledged: true };
    let write = [Meaning::Start, address, data(0x10), data(21), data(!21), Meaning::Stop];
    let middle =
        session.changes("net.scl").into_iter().filter(|(time, _)| *time > ms(100)).nth(30).unwrap().0;
    assert_eq!(decoded(&session, "I2C sda", middle)[..6], write);
}

#[test]
fn a_frame_is_forgotten_with_the_future_that_it_was_in() {
    let mut session = example("thermostat");
    session.run(ms(100));
    let at_start = decoded(&session, "I2C sda", Time::ZERO);
    session.press("A");
    session.run(ms(300));
    assert!(decoded(&session, "I2C sda", Time::ZERO).len() > at_start.len());
    session.seek(ms(99));
    session.act(&UserInput::Key("keys.A".into(), false)).unwrap();
    session.run(ms(300));
    assert_eq!(decoded(&session, "I2C sda", Time::ZERO), at_start);
}

#[test]
fn uart_bytes_are_those_that_the_terminal_got() {
    let mut session = example("data-logger");
    session.run(ms(2500));
    session.act(&UserInput::set_text("terminal.send".into(), "d")).unwrap();
    session.run(ms(2900));
    let character = |meaning| match meaning {
        Meaning::Character(code) => char::from(code as u8),
        other => panic!("{other:?}"),
    };
    let text: String = decoded(&session, "UART tx", Time::ZERO).into_iter().map(character).collect();
    assert!(text.len() > 10);
    assert_eq!(Value::Text(text), session.value("terminal.received"));
}

#[derive(serde::Serialize, serde::Deserialize)]
struct Fragile {}

impl Device for Fragile {
    const NAME: &'static str = "fragile";
    const SUMMARY: &'static str = "Panics when it is written to";

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        setup.flag_input("poke", "Breaks it", |_, _| false, |_, _: &mut Context<'_>, _| panic!("ouch"));
        Ok(Self {})
    }
}

#[test]
fn a_panicking_device_fails_the_board_and_leaves_its_history() {
    static TABLE: LazyLock<Table> = LazyLock::new(|| Table::new(vec![TypeEntry::of::<Fragile>()]));
    let mut registry = built_in_registry().unwrap();
    registry.add_built_in(&TABLE).unwrap();
    let scenario =
        Scenario::parse(Path::new("c.yaml"), &format!("{COUNTER}  glass: {{type: fragile}}")).unwrap();
    let mut session =
        Session::new(Arc::new(scenario[0].plan(&registry).unwrap()), &Start::WithSteps).unwrap();
    session.run(ms(5));
    session.act(&UserInput::Set("glass.poke".into(), "true".into())).unwrap();
    assert_eq!(session.run(ms(9)), Some(Stop::Fault));
    let cause = session.moment(&Pages::new()).fault.unwrap().cause;
    assert!(cause.contains("glass") && cause.contains("ouch"), "{cause}");
    session.seek(Time::from_micros(2500));
    assert_eq!((session.moment(&Pages::new()).fault, session.value("ram.Count")), (None, Value::Number(2)));
}

#[derive(serde::Serialize, serde::Deserialize)]
struct Gauge {}

impl Device for Gauge {
    const NAME: &'static str = "gauge";
    const SUMMARY: &'static str = "Shows a number, and cannot be read after 3 ms";

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        let value = setup.property("level", "What it shows", |_, now| {
            assert!(now <= ms(3), "worn out");
            7_u8
        });
        setup.panel(marc4_sdk::Part::Text { value });
        Ok(Self {})
    }
}

#[test]
fn a_panel_without_a_display_is_recorded_and_a_failed_reading_is_a_fault() {
    static TABLE: LazyLock<Table> = LazyLock::new(|| Table::new(vec![TypeEntry::of::<Gauge>()]));
    let mut registry = built_in_registry().unwrap();
    registry.add_built_in(&TABLE).unwrap();
    let path = Path::new("c.yaml");
    let plan = |text: &str| Arc::new(Scenario::parse(path, text).unwrap()[0].plan(&registry).unwrap());
    let mut session = Session::new(plan("devices: {g: {type: gauge}}"), &Start::BoardOnly).unwrap();
    session.run(ms(2));
    session.act(&UserInput::Expect(session.overview().shown_signals())).unwrap();
    let recorded = plan(&session.recording(path));
    assert!(recorded.steps()[1].text().contains("g.level: 7"));
    Runner::new(Arc::clone(&recorded)).finish(&mut recorded.start().unwrap(), &mut Unobserved).unwrap();

    session.run(ms(4));
    assert!(session.moment(&Pages::new()).fault.unwrap().cause.contains("worn out"));
}

#[test]
fn a_bad_value_is_refused_in_one_line() {
    let error = counter("").act(&UserInput::Set("ram.Count".into(), "999".into())).unwrap_err();
    assert_eq!((&*error.message, error.location), ("ram.Count: 999 is out of range: 0 to 255", None));
}

/// The timer counts the crystal from the reset on, while the core sleeps.
const TICKING: &str = "mcu:
  source: |
    VARIABLE R0 19 ALLOT VARIABLE S0 15 ALLOT
    $INCLUDE timer
    : $RESET >RP FCh >SP S0 T2_ON_CRYSTAL TIMER_START ;
devices: {t: {type: timer}}
steps: [wait: 20ms]";

/// Checks that a session of 20 ms of [`TICKING`] exports the count as `marc4twin run` dumps it.
#[track_caller]
fn assert_export_is_the_dump(session: &Session) {
    let folder = tempfile::tempdir().unwrap();
    let mut options = RunOptions::default();
    options.vcd = Some(folder.path().join("run.vcd"));
    options.vcd_signals = vec!["t.count".into()];
    let jobs = [Job::Scenario(session.plan.scenario().clone())];
    batch::run(&jobs, &built_in_registry().unwrap(), &options, &AtomicBool::new(false), |_| {});

    let mut export = session
        .export(&folder.path().join("seen.vcd"), &ExportRequest::whole(vec!["t.count".into(), "time".into()]))
        .unwrap();
    assert_eq!(export.left_out(), ["time"]);
    while let Some(rest) = export.advance().unwrap() {
        export = rest;
    }
    let read = |name: &str| std::fs::read_to_string(folder.path().join(name)).unwrap();
    assert_eq!(read("seen.vcd"), read("run.vcd"));
}

#[test]
fn an_export_has_every_change_and_leaves_out_what_it_cannot_hold() {
    let mut session = Session::new(plan(Path::new("t.yaml"), TICKING), &Start::BoardOnly).unwrap();
    session.run(ms(20));
    assert_export_is_the_dump(&session);
}

#[test]
fn an_export_follows_a_count_through_a_console_line() {
    let mut session = Session::new(plan(Path::new("t.yaml"), TICKING), &Start::BoardOnly).unwrap();
    session.run(ms(1));
    let reply = session.enter("WAIT 19ms", false, &mut |_| false).unwrap();
    assert_eq!(reply.errors.to_string(), "");
    assert_export_is_the_dump(&session);
}

#[test]
fn a_board_with_a_sandboxed_chip_steps_back() {
    let folder = tempfile::tempdir().unwrap();
    let module = wat::parse_str(include_str!("../../../../../scenarios/tests/chips/eeprom.wat")).unwrap();
    let description = include_str!("../../../../../scenarios/tests/chips/eeprom.chip.json");
    std::fs::write(folder.path().join("store.chip.wasm"), module).unwrap();
    std::fs::write(folder.path().join("store.chip.json"), description).unwrap();
    let board = "mcu:
  source: |
    VARIABLE R0 47 ALLOT  VARIABLE S0 31 ALLOT  2VARIABLE Back
    $INCLUDE eeprom-24cxx
    : $RESET  >RP FCh  >SP S0  I2C_INIT  BEGIN  10h EE_WRITE_FROM  Back 2@ 1 M+ EE_PUT  EE_END  10h EE@ Back 2!  AGAIN ;
nets: {sda: {pull: up}, scl: {pull: up}}
devices:
  io: {type: gpio, pins: {p0: sda, p1: scl}}
  store: {type: wokwi-chip, file: store.chip.wasm, pins: {SDA: sda, SCL: scl}}";
    let mut session = Session::new(plan(&folder.path().join("c.yaml"), board), &Start::WithSteps).unwrap();
    session.run(ms(10));
    let early = session.state();
    let early_count = session.value("ram.Back");
    session.run(ms(60));
    assert_ne!(session.value("ram.Back"), early_count);

    session.begin_step(Step::Into, Granularity::Instruction);
    session.run(Time::MAX);
    let before_step = session.state();
    session.begin_step(Step::Into, Granularity::Instruction);
    session.run(Time::MAX);
    assert_eq!(session.step_back(Granularity::Instruction), Stop::Stepped);
    assert_eq!(session.state(), before_step);
    session.seek(ms(10));
    assert_eq!(session.state(), early);
    assert!(early.to_bytes().len() < 32 << 10, "the chip has 128 KiB of memory");
}
