//! Proven bounds as signals, and the checks of what they rest on.

use marc4_sdk::Frequency;
use marc4_sim::proof::Subject;
use marc4_sim::{Snapshot, Time, Unobserved};

use crate::support::{Folder, assert_has, fails, forth, passes, plan, plan_at, run};

const POLLER: &str = ": Await BEGIN 0 IN 0= UNTIL [ N ] ; : INT3 Await ;";

fn refusal(text: &str) -> String {
    plan_at("test.yaml".as_ref(), text).err().unwrap().to_string()
}

/// A handler that polls a stub, which answers `reads`.
fn poller(source: &str, reads: &str, rest: &str) -> String {
    format!(
        "{}devices: {{pin: {{type: port-stub, reads: {reads}, repeat: true}}}}\n{rest}",
        forth(source, "")
    )
}

#[test]
fn a_bound_is_the_longest_run_at_any_clock() {
    for clock in ["2MHz", "3.579545MHz"] {
        let board = forth(": Pause #DO #LOOP [ N ] ; : INT5 DI 3 Pause EI ;", "")
            .replace("mcu:\n", &format!("mcu:\n  clock: {clock}\n"));
        passes(&format!(
            "{board}steps:
  - wait: 1ms
  - interrupt: 5
  - wait: 1ms
  - expect: {{bound.5.handler: 27cy, int.5.handler.max: 27cy, bound.word.pause: 16cy, bound.disabled: 22cy, bound.5.latency: 7cy}}"
        ));
    }
}

#[test]
fn unbounded_fails_any_max_and_says_where() {
    let failure = fails(&poller(POLLER, "[0]", "steps: [expect: {bound.3.handler: {max: 100y}}]"));
    assert_has(
        &failure.diagnostic().to_string(),
        &["unbounded", "passes of the loop at test.yaml:4 in Await"],
    );
    passes(&poller(
        POLLER,
        "[0]",
        "steps: [expect: {bound.3.handler: unbounded, bound.word.Await: {min: 1s}}]",
    ));
    assert_has(
        &refusal(&poller(POLLER, "[0]", "always: {bound.4.latency: 0us}")),
        &["no handler for level 4"],
    );
    assert_has(&refusal(&poller(POLLER, "[0]", "always: {bound.word.Wait: 0us}")), &["`Wait`"]);
}

#[test]
fn a_stated_limit_gives_a_bound_and_is_checked() {
    let commented = ": Await BEGIN 0 IN 0= UNTIL ( max-passes: 3 ) [ N ] ; : INT3 Await ;";
    let in_scenario = ["limits: {await: 3}", "limits: {'test.yaml:4': 3}"].map(|limits| (POLLER, limits));
    for (source, limits) in in_scenario.into_iter().chain([(commented, "")]) {
        let steps = "steps: [repeat: {times: 3, steps: [wait: 1ms, interrupt: 3]}, wait: 1ms]";
        let kept = passes(&poller(source, "[1, 1, 0]", &format!("{limits}\n{steps}")));
        let read = |name: &str| kept.read(kept.signal(name).unwrap()).unwrap();
        assert_eq!(read("bound.3.handler"), read("int.3.handler.max"));
        assert_eq!(kept.findings(), []);

        let broken = passes(&poller(source, "[1, 1, 1, 0]", &format!("{limits}\n{steps}")));
        let [finding] = broken.findings() else { panic!("{:?}", broken.findings()) };
        assert_eq!((finding.kind.as_str(), finding.count), ("broken_limit", 3));
    }
    assert_has(&refusal(&poller(POLLER, "[0]", "limits: {Awaits: 3}")), &["did you mean `Await`"]);
    assert_has(&refusal(&poller(POLLER, "[0]", "limits: {0x700: 3}")), &["no loop at `0x700`"]);
}

#[test]
fn loops_that_start_together_are_counted_apart() {
    let source =
        ": INT3 BEGIN BEGIN 0 IN 1 AND 0= UNTIL \\ max-passes: 2\n    0 IN 0= UNTIL ; \\ max-passes: 3";
    let findings = |reads: &str| {
        let simulation = passes(&poller(source, reads, "steps: [wait: 1ms, interrupt: 3, wait: 1ms]"));
        simulation.findings().iter().map(|finding| finding.cause.clone()).collect::<Vec<_>>()
    };
    assert_eq!(findings("[1, 0, 1, 1, 0, 1, 1, 0, 0]"), [""; 0]);
    assert_eq!(findings("[1, 0, 1, 1, 1, 0, 0]"), ["a loop went past its stated limit of 2 passes"]);
    assert_eq!(findings("[1, 0, 1, 0, 1, 1, 0, 1, 0, 0]"), ["a loop went past its stated limit of 3 passes"]);
}

#[test]
fn a_limit_on_a_word_leaves_its_counted_loops_alone() {
    let source = ": Await BEGIN 8 #DO NOP #LOOP 0 IN 0= UNTIL [ N ] ; : INT3 Await ;";
    let steps = "limits: {Await: 2}\nsteps: [wait: 1ms, interrupt: 3, wait: 1ms]";
    let kept = passes(&poller(source, "[1, 0]", steps));
    let read = |name: &str| kept.read(kept.signal(name).unwrap()).unwrap();
    assert_eq!(read("bound.3.handler"), read("int.3.handler.max"));
    assert_eq!(kept.findings(), []);
}

#[test]
fn other_firmware_drops_the_included_limits() {
    let board = poller(POLLER, "[0]", "limits: {Await: 3}");
    let expects = |bound: &str| format!("steps: [expect: {{bound.3.handler: {bound}}}]");
    let other = forth(": INT3 BEGIN 0 IN 0= UNTIL ;", "");
    let folder = Folder::with(&[
        ("board.yaml", &board),
        ("slower.yaml", &format!("include: board.yaml\nmcu: {{clock: 1MHz}}\n{}", expects("{max: 1ms}"))),
        ("other.yaml", &format!("include: board.yaml\n{other}{}", expects("unbounded"))),
    ]);
    folder.passes("slower.yaml");
    folder.passes("other.yaml");
}

#[test]
fn a_clock_that_nothing_foresaw_lets_more_requests_in() {
    let board = forth(": INT1 DI 0 #DO NOP #LOOP ; : INT2 ; : INT5 ; : INT6 ;", "");
    let simulation = plan(&format!("{board}arrivals: {{5: 1ms, 6: 1ms}}")).start().unwrap();
    let prover = simulation.mcu().unwrap().spec().prover.clone().unwrap();
    let cycles = |clock| prover.cycles(Subject::Latency(2), clock).unwrap().unwrap();
    assert!(cycles(Frequency::from_hertz(50_000)) > cycles(prover.clock()));
}

#[test]
fn a_snapshot_keeps_the_count_of_a_loop() {
    let text =
        poller(POLLER, "[1, 1, 1, 0]", "limits: {Await: 3}\nsteps: [wait: 1ms, interrupt: 3, wait: 22cy]");
    let (halfway, _) = run(&text);
    assert_eq!(halfway.findings(), []);
    let mut resumed = plan(&text).start().unwrap();
    resumed.restore(&Snapshot::from_bytes(&halfway.snapshot().unwrap().to_bytes()).unwrap()).unwrap();
    resumed.run_until(Time::from_millis(2), &mut Unobserved).unwrap();
    assert_eq!(resumed.findings().len(), 1);
}

#[test]
fn spacings_bound_lower_levels_and_are_checked() {
    let board = forth(": INT2 SWI6 SWI6 ; : INT5 NOP NOP ; : INT6 ;", "");
    passes(&format!("{board}steps: [expect: {{bound.2.latency: unbounded}}]"));
    passes(&format!(
        "{board}arrivals: {{5: 1ms, 6: 1ms}}
steps:
  - expect: {{bound.2.latency: 17cy}}
  - repeat: {{times: 3, steps: [wait: 1ms, interrupt: 5]}}
  - expect: {{findings.total: 0}}
  - wait: 999us
  - interrupt: 5
  - expect: {{findings.broken_spacing: 1}}
  - interrupt: 2
  - wait: 1ms
  - expect: {{findings.broken_spacing: 2}}"
    ));
    let can_be_lost = |spacing: &str| {
        let json = plan(&format!("{board}arrivals: {{6: {spacing}}}")).bounds().unwrap().json();
        serde_json::from_str::<serde_json::Value>(&json).unwrap()["levels"][0]["can_be_lost"].clone()
    };
    assert_eq!([can_be_lost("9cy"), can_be_lost("8cy")], [false, true]);
}

#[test]
fn a_part_is_timed_at_the_slowest_clock_that_its_firmware_chooses() {
    let scenario = |reset: &str, rest: &str| {
        let board = forth("$INCLUDE atar862\n    : INT0 NOP NOP ;", reset);
        format!("{}{rest}", board.replace("mcu:\n", "mcu:\n  part: ATAR862\n  clock: 4MHz\n"))
    };
    // Four cycles at 4 MHz over 8, which a reset chooses; over 16; and at the watch crystal over 2.
    passes(&scenario("0101b CM!", "steps: [expect: {bound.0.handler: 16us}]"));
    passes(&scenario("1 IN 0= IF 0100b ELSE 0101b THEN CM!", "steps: [expect: {bound.0.handler: 32us}]"));
    passes(&scenario("1100b SC! 0001b CM!", "steps: [expect: {bound.0.handler: {min: 488us, max: 489us}}]"));

    let stated = |clock: &str, findings: u8| {
        format!(
            "bound_clock: {clock}\nsteps: [wait: 1ms, interrupt: 0, wait: 1ms, expect: {{findings.broken_clock: {findings}}}]"
        )
    };
    let fast = passes(&scenario("0101b CM!", &stated("2MHz", 0)));
    let read = |name: &str| fast.read(fast.signal(name).unwrap()).unwrap();
    assert_eq!(read("bound.0.handler"), read("int.0.handler.max"));
    passes(&scenario("0101b CM!", &stated("4MHz", 1)));
}

#[test]
fn a_device_called_bound_keeps_its_name() {
    passes(&format!(
        "{}devices: {{bound: {{type: led}}}}\nsteps: [expect: {{bound.on: false}}]",
        forth("", "")
    ));
}
