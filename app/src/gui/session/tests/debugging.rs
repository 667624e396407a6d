//! Words, conditions, watches, the console at a stop, and history that is dropped or replayed.

use marc4_sim::Level;

use super::*;

impl Session {
    fn word(&self) -> &'static str {
        let columns = self.overview.words.columns_at(self.simulation().core().unwrap().offset()).unwrap();
        &COUNTER.lines().nth(self.line() - 1).unwrap()[columns]
    }

    fn step_word(&mut self, step: Step) -> &'static str {
        self.begin_step(step, Granularity::Word);
        assert_eq!(self.run(self.now() + ms(100)), Some(Stop::Stepped));
        self.word()
    }

    fn say(&mut self, text: &str) -> String {
        let reply = self.enter(text, true, &mut |taken| taken > ms(50)).unwrap();
        reply.text + &reply.errors.to_string()
    }

    fn last_write(&mut self, signal: &str) -> bool {
        let mut search = self.find_last_write(signal);
        loop {
            match self.search_back(search) {
                SearchProgress::Unfinished(rest) => search = rest,
                SearchProgress::Found(_) => return true,
                SearchProgress::NotFound(_) => return false,
            }
        }
    }
}

fn stopped_at(line: usize) -> Session {
    let mut session = counter("");
    session.set_breakpoints(vec![at_line(line)]);
    assert_eq!(session.run(ms(10)), Some(Stop::Breakpoint(at_line(line))));
    session
}

#[test]
fn steps_go_word_by_word() {
    let mut session = stopped_at(10);
    assert_eq!(session.word(), "7");
    assert_eq!([(); 4].map(|()| session.step_word(Step::Over)), ["Last", "!", "Last", "@"]);
}

#[test]
fn a_step_back_undoes_a_step_over_a_call() {
    let mut session = stopped_at(9);
    let before = session.state();
    assert_eq!(session.step_word(Step::Over), "7");
    session.step_back(Granularity::Word);
    assert_eq!((session.word(), session.state()), ("BUMP", before));
}

#[test]
fn a_breakpoint_waits_for_its_condition() {
    for (breakpoint, count) in [
        (at_line(10).with_condition("ram.Count == 3"), 3),
        (at_line(10).with_condition("ram.Count > 3 and ram.Last != 0"), 4),
        (Breakpoint::Port(0).with_condition("ram.Count: {min: 5}"), 5),
        (Breakpoint::When("ram.Count >= 2".into()), 2),
        (Breakpoint::Change("ram.Last".into()), 1),
    ] {
        let mut session = counter("");
        session.set_breakpoints(vec![breakpoint.clone()]);
        assert_eq!(session.run(ms(10)), Some(Stop::Breakpoint(breakpoint)));
        assert_eq!(session.value("ram.Count"), Value::Number(count));
    }
}

#[test]
fn a_misspelt_condition_is_named_and_hides_no_stop() {
    let mut session = counter("");
    session.set_breakpoints(vec![at_line(10).with_condition("ram.Cuont == 99")]);
    assert!(session.run(ms(10)).is_some());
    assert!(session.moment(&Pages::new()).mistakes[0].cause.contains("did you mean `ram.Count`"));
}

#[test]
fn a_watch_changes_nothing_even_if_it_stores() {
    let mut session = stopped_at(10);
    let before = session.state();
    assert_eq!(session.watch("ram.Count", false), Some(Ok("0x01".into())));
    assert_eq!(session.watch("BUMP Count 2@", true), Some(Ok("0 2".into())));
    assert!(session.watch("BEGIN AGAIN", true).unwrap().is_err());
    assert_eq!(session.state(), before);
}

#[test]
fn the_last_write_is_found_and_then_the_one_before() {
    let mut session = counter("");
    session.run(Time::from_micros(3500));
    for count in [3, 2] {
        assert!(session.last_write("ram.Last"));
        assert_eq!(
            (session.line(), session.word(), session.value("ram.Count")),
            (10, "!", Value::Number(count))
        );
    }
    assert!(session.last_write("port.0.last"));
    assert_eq!(session.word(), "OUT");
    let now = session.now();
    assert!(!session.last_write("ram.0xF0"));
    assert_eq!(session.now(), now);
}

#[test]
fn a_line_at_a_stop_sees_the_stack_and_leaves_the_core_where_it_is() {
    let mut session = stopped_at(7);
    let core = |session: &Session| {
        let core = session.simulation().core().unwrap();
        (*core.registers(), core.stack())
    };
    let before = session.state();
    let place = core(&session);
    // Under the sum are the registers that the handler has saved.
    assert!(session.say(".S").ends_with(" 0 1 ok"));
    assert!(session.say("2DROP 2 3 +").ends_with(" 5 ok"));
    assert_eq!(session.state(), before);
    session.say("2DROP 9 Last !");
    assert_eq!((core(&session), session.value("ram.Last")), (place, Value::Number(9)));
    assert_eq!(session.run(ms(10)), Some(Stop::Breakpoint(at_line(7))));
    assert_eq!(session.value("ram.Count"), Value::Number(1));
}

#[test]
fn reading_keeps_the_history_and_what_drops_it_can_be_undone() {
    let mut session = example("thermostat");
    session.run(ms(100));
    session.press("23#");
    session.run(ms(1000));
    let whole = (session.state(), session.changes("net.scl"), session.changes("net.row0"));
    session.seek(ms(120));
    for line in ["GET lcd.line1", "SetPoint 2@ D.", "WORDS", "DUMP", "no-such-word"] {
        session.say(line);
        assert_eq!((session.now(), session.head), (ms(120), ms(1000)), "{line}");
    }
    session.say("SET room.ambient 30C");
    session.run(ms(500));
    assert_eq!(session.value("keys.2"), Value::Flag(false), "the key that was down at the cut is let go");
    assert_eq!(session.restore_future(), Some(ms(1000)));
    assert_eq!(session.now(), ms(120));
    session.run(ms(1000));
    assert_eq!((session.state(), session.changes("net.scl"), session.changes("net.row0")), whole);
}

#[test]
fn a_rebuilt_board_is_given_what_the_user_did() {
    let mut session = counter("");
    session.run(Time::from_micros(2500));
    session.act(&UserInput::Set("ram.Count".into(), "100".into())).unwrap();
    session.act(&UserInput::Set("ram.Last".into(), "1".into())).unwrap();
    session.run(ms(5));
    assert_eq!(session.value("ram.Count"), Value::Number(103));
    let edited = COUNTER.replace("1 M+", "2 M+").replace("Last", "Latest");
    let mut rebuilt = session.rebuilt(&plan(Path::new("c.yaml"), &edited), session.now()).unwrap();
    rebuilt.session.run(ms(5));
    assert_eq!((rebuilt.session.value("ram.Count"), rebuilt.left_out), (Value::Number(106), 1));
}

#[test]
fn a_key_that_is_down_in_a_snapshot_is_let_go() {
    let mut session = example("thermostat");
    session.run(ms(100));
    session.act(&UserInput::Key("keys.A".into(), true)).unwrap();
    let mut opened = Session::new(Arc::clone(&session.plan), &Start::At(session.state().into())).unwrap();
    opened.run(ms(300));
    assert_eq!(opened.value("keys.A"), Value::Flag(false));
}

#[test]
fn a_recording_includes_its_board_and_presses_keys() {
    let mut session = example("thermostat");
    session.run(ms(100));
    session.press("2#");
    session.run(ms(300));
    session.act(&UserInput::Glitch("net.sda".into(), Level::Low, ms(1))).unwrap();
    session.act(&UserInput::Stick("net.heater".into(), Some(Level::High))).unwrap();
    session.run(ms(900));
    let path = board_path("thermostat/mine.yaml");
    let text = session.recording(&path);
    assert!(text.starts_with("version: 1\nname: mine\ninclude: board.yaml\nsteps:"), "{text}");
    assert!(text.contains("- {press: keys.2, hold: 80ms}") && !text.contains("set:"), "{text}");
    let plan = plan(&path, &text);
    let mut simulation = plan.start().unwrap();
    Runner::new(plan).finish(&mut simulation, &mut Unobserved).unwrap();
    assert_eq!(simulation.snapshot().unwrap(), session.state());
}

#[test]
fn an_export_keeps_to_its_range_and_can_hold_only_wires() {
    let mut session = example("thermostat");
    session.run(ms(200));
    let folder = tempfile::tempdir().unwrap();
    let mut request = ExportRequest::whole(vec!["net.row0".into(), "lcd.line1".into()]);
    request.times = ms(100)..ms(150);
    request.options.wires_only = true;
    request.options.timescale = Time::from_micros(1);
    let mut export = session.export(&folder.path().join("part.vcd"), &request).unwrap();
    while let Some(rest) = export.advance().unwrap() {
        export = rest;
    }
    let text = std::fs::read_to_string(folder.path().join("part.vcd")).unwrap();
    let stamps: Vec<&str> = text.lines().filter(|line| line.starts_with('#')).collect();
    assert_eq!((stamps[0], stamps[stamps.len() - 1]), ("#100000", "#150000"));
    assert!(
        text.lines().filter(|line| line.starts_with("$var")).all(|line| line.starts_with("$var wire 1 "))
    );
}

#[test]
fn a_group_is_the_number_that_its_nets_make() {
    let wired = COUNTER.replace("port: 0}", "port: 0, pins: {p0: a, p1: b, p3: d}}");
    let mut session = Session::new(plan(Path::new("c.yaml"), &wired), &Start::BoardOnly).unwrap();
    session.run(ms(3));
    let row = "bus = net.d net.b net.a";
    session.choose_signals(vec![row.into()]);
    session.run(ms(4));
    assert_eq!(session.changes(row).last().unwrap().1, "3");
}
