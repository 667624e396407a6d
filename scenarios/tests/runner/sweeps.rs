use std::num::NonZeroUsize;

use marc4_scenarios::report::{self, Outcome, Verdict};
use marc4_scenarios::{Progress, Runner};
use marc4_sim::{Time, Unobserved};
use serde_json::{Value, json};

use crate::support::{Folder, IDLE, assert_has, fails, forth, passes, plan};

/// Level 0 starts at 106 and holds interrupts off from 107 to 114. Level 5 comes at each cycle from 104.
fn sweep(options: &str, limit: u8) -> String {
    format!(
        "name: Held off\nmcu: {{rom: {{{IDLE}, 0x40: \"1A 7C 7C 7C 7C 7C 61 0E 1D\", 0x180: 1D}}}}
steps:
  - at: 100cy
  - interrupt: 0
  - sweep: {{from: 4cy, over: 12cy, do: {{interrupt: 5}}{options}}}
  - wait: 100cy
  - expect: {{int.5.latency.max: {{max: {limit}cy}}}}
"
    )
}

fn without_wall_times(outcomes: &[Outcome]) -> Value {
    let mut report: Value = serde_json::from_str(&report::json(outcomes)).unwrap();
    for scenario in report["scenarios"].as_array_mut().unwrap().iter_mut() {
        scenario["wall_time_s"] = Value::Null;
    }
    report
}

#[test]
fn a_sweep_lists_each_failing_offset_and_its_scenario_repeats_the_first() {
    let folder = Folder::with(&[("a.yaml", &sweep("", 7))]);
    let report = without_wall_times(&folder.run_with("", |_| {}));
    let sweep = &report["scenarios"][0]["run"]["sweep"];
    let offsets: Vec<&Value> =
        sweep["failures"].as_array().unwrap().iter().map(|failure| &failure["offset_ns"]).collect();
    assert_eq!(json!([sweep["points"], offsets]), json!([12, [6000, 7000, 8000]]));
    assert_eq!(
        json!([sweep["worst"][1]["latency_ns"], sweep["worst"][1]["offset_ns"]]),
        json!([10_000, 6000])
    );
    assert_has(&folder.problem("held-off.repro.yaml"), &["actual: 10us"]);
    assert_eq!(folder.run_with("", |_| {}).len(), 1, "a folder's run leaves reproductions out");
}

#[test]
fn a_sweep_that_passes_writes_its_worst_case_only_when_asked() {
    let folder = Folder::with(&[("in/a.yaml", &sweep("", 10))]);
    folder.passes("in");
    assert_eq!(std::fs::read_dir(folder.path("in")).unwrap().count(), 1);
    folder.run_with("in", |options| options.reproductions = Some(folder.path("out")));
    let text = std::fs::read_to_string(folder.path("out/held-off.repro.yaml")).unwrap();
    assert_has(&text, &["folder: ../in", "schedule: {after: 6us, do: {interrupt: 5}}"]);
    folder.passes("out/held-off.repro.yaml");
}

#[test]
fn finds_turns_the_verdict_round() {
    let folder =
        Folder::with(&[("a.yaml", &sweep(", finds: true", 7)), ("b.yaml", &sweep(", finds: true", 10))]);
    assert_eq!(folder.verdict("a.yaml"), Verdict::Passed);
    assert_has(&folder.problem("b.yaml"), &["all 12 points passed"]);
}

#[test]
fn jobs_change_nothing_and_shards_add_up() {
    let matrix =
        "matrix: {limit: [5, 7, 9, 10, 11]}\n".to_owned() + &sweep("", 99).replace("99cy", "'${limit}cy'");
    let folder = Folder::with(&[("a.yaml", &matrix), ("b.yaml", "steps: [oops]"), ("c.yaml", "steps: []")]);
    let with_jobs = |jobs: usize| {
        without_wall_times(&folder.run_with("", |options| options.jobs = NonZeroUsize::new(jobs).unwrap()))
    };
    assert_eq!(with_jobs(1), with_jobs(8));

    let verdicts =
        |outcomes: Vec<Outcome>| outcomes.into_iter().map(|outcome| (outcome.name, outcome.verdict));
    let mut parts: Vec<_> = ["1/3", "2/3", "3/3"]
        .iter()
        .flat_map(|shard| verdicts(folder.run_shard("", shard.parse().unwrap(), |_| {})))
        .collect();
    let mut whole: Vec<_> = verdicts(folder.run_with("", |_| {})).collect();
    for list in [&mut parts, &mut whole] {
        list.sort_by(|a, b| a.0.cmp(&b.0));
    }
    assert_eq!((parts.len(), parts), (7, whole));
}

#[test]
fn finishing_a_runner_tries_every_point() {
    // The first point passes, and the third is the first to fail.
    let failure = fails(&sweep("", 7));
    assert_has(&failure.message, &["when the sweep's event comes after 6us"]);
    assert_eq!(failure.actual.as_deref(), Some("10us"));
    passes(&sweep("", 10));
    passes(&sweep(", finds: true", 7));
    assert_has(&fails(&sweep(", finds: true", 10)).message, &["all 12 points passed"]);
}

#[test]
fn a_runner_that_was_advanced_into_its_sweep_still_finishes_all_of_it() {
    let plan = plan(&sweep("", 7));
    for advances_past in [false, true] {
        let mut simulation = plan.start().unwrap();
        let mut runner = Runner::new(plan.clone());
        assert_eq!(runner.advance(&mut simulation, Time::MAX, &mut Unobserved), Progress::AtSweep);
        if advances_past {
            runner.advance(&mut simulation, Time::from_micros(150), &mut Unobserved);
        }
        assert_has(&runner.finish(&mut simulation, &mut Unobserved).unwrap_err().message, &["after 6us"]);
    }
}

#[test]
fn a_point_has_the_words_that_earlier_steps_defined_and_tracing_changes_nothing() {
    let steps =
        "steps: [wait: 1ms, forth: ': SEVEN 7 V ! ;', sweep: {over: 5cy, do: {interrupt: 2}}, wait: 1ms,
        forth: SEVEN, expect: {ram.V: 7, int.2.count: 1}]";
    let folder = Folder::with(&[("a.yaml", &(forth("VARIABLE V : INT2 ;", "0 V !") + steps))]);
    for profile in [false, true] {
        assert_eq!(folder.run_with("", |options| options.profile = profile)[0].verdict, Verdict::Passed);
    }
}

#[test]
fn a_sweep_whose_event_comes_too_late_says_so() {
    let sweep = |from: &str| {
        format!(
            "mcu: {{rom: {{{IDLE}}}}}\nsteps: [sweep: {{from: {from}, over: 10cy, do: {{reset: pin}}}}, wait: 4cy]"
        )
    };
    let folder = Folder::with(&[("some.yaml", &sweep("0cy")), ("all.yaml", &sweep("4cy"))]);
    let outcome = folder.run_with("some.yaml", |_| {}).remove(0);
    assert_eq!(outcome.verdict, Verdict::Passed);
    assert_has(&outcome.warnings[0].to_string(), &["some.yaml:2:9", "at 6 of its 10 points"]);
    assert_has(&folder.problem("all.yaml"), &["at 10 of its 10 points"]);
}

#[test]
fn a_sweep_counts_the_points_with_findings() {
    // The first request stays pending for 6 cycles of latency and the 2 of RTI.
    let steps = "steps: [wait: 1ms, interrupt: 2, sweep: {over: 20cy, do: {interrupt: 2}}, wait: 1ms]";
    let folder = Folder::with(&[("a.yaml", &(forth(": INT2 ;", "") + steps))]);
    let json: serde_json::Value = serde_json::from_str(&report::json(&folder.run_with("", |_| {}))).unwrap();
    let wanted = serde_json::json!([{"kind": "lost_interrupt", "points": 8, "first_offset_ns": 0}]);
    assert_eq!(json["scenarios"][0]["run"]["sweep"]["findings"], wanted);
}
