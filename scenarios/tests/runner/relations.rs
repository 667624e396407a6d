//! Matches against other signals and remembered values, `one_of`, and `print`.

use std::path::Path;

use marc4_scenarios::report::terminal::Printer;
use marc4_scenarios::report::{self, Verdict};
use marc4_sim::Time;
use serde_json::{Value, json};

use crate::support::{Folder, assert_has, fails, forth, passes, plan_at};

/// Level 5 counts in `Count`. `Limit` is 3.
fn counter() -> String {
    forth("VARIABLE Count VARIABLE Limit : INT5 1 Count +! ;", "0 Count ! 3 Limit !")
}

const TERMINALS: &str = "devices: {a: {type: uart-terminal}, b: {type: uart-terminal}}\n";

fn holds(board: &str, before: &str, check: &str) -> bool {
    let (_, ending) = crate::support::run(&format!("{board}steps: [{before}, expect: {{{check}}}]"));
    ending.is_ok()
}

#[test]
fn each_relation_holds_up_to_its_edge_and_no_further() {
    let before = "wait: 1ms, remember: {was: ram.Count, then: time}, interrupt: 5, wait: 1ms";
    for (check, is_true) in [
        ("ram.Count: {remembered: was}", false),
        ("ram.Count: {remembered: was, offset: 1}", true),
        ("ram.Count: {not: {remembered: was}}", true),
        ("ram.Count: {min: {signal: ram.Limit, offset: -2}}", true),
        ("ram.Count: {min: {signal: ram.Limit, offset: -1}}", false),
        ("ram.Count: {max: {remembered: was, offset: +1}}", true),
        ("ram.Count: {max: {remembered: was, offset: -1}}", false),
        ("ram.Count: {mask: 1, equals: {signal: ram.Limit}}", true),
        ("ram.Count: {mask: 3, equals: {signal: ram.Limit}}", false),
        ("ram.Count: {signal: int.5.count}", true),
        ("ram.Count: {one_of: [0, 1]}", true),
        ("ram.Count: {one_of: [0, {min: 2}, {signal: ram.Limit}]}", false),
        ("ram.Count: {one_of: [7, {remembered: was, offset: 1}]}", true),
        ("ram.Count: {not: {one_of: [1, 2]}}", false),
        ("time: {remembered: then, offset: 1ms}", true),
        ("time: {remembered: then, offset: 1000cy}", true),
        ("time: {max: {remembered: then, offset: 999999ns}}", false),
    ] {
        assert_eq!(holds(&counter(), before, check), is_true, "{check}");
    }
}

#[test]
fn texts_and_nets_are_compared_too() {
    let before = "set: {a.received: hello, b.received: ell, net.p: 1, net.q: 2V, net.r: z}";
    for (check, is_true) in [
        ("a.received: {contains: {signal: b.received}}", true),
        ("b.received: {contains: {signal: a.received}}", false),
        ("a.received: {signal: b.received}", false),
        ("a.received: {one_of: [bye, {contains: ll}]}", true),
        ("net.p: {signal: net.q, offset: 3V}", true),
        ("net.p: {signal: power.supply}", true),
        ("net.q: {min: {signal: net.p}}", false),
        ("net.q: {min: {signal: net.r}}", false),
        ("net.r: {one_of: [0, z]}", true),
    ] {
        assert_eq!(holds(TERMINALS, before, check), is_true, "{check}");
    }
}

#[test]
fn a_change_on_either_side_is_seen_at_once() {
    let always = "always: {ram.Count: {max: {signal: ram.Limit}}}\n";
    let steps = "steps: [wait: 1ms, interrupt: 5, wait: 1ms, set: {ram.Limit: 0}, set: {ram.Limit: 3}]";
    let failure = fails(&format!("{}{always}{steps}", counter()));
    assert_eq!(failure.time, Time::from_millis(2));
    assert_eq!(failure.wanted.unwrap(), "at most 0 (from `ram.Limit`)");

    let start = format!("{}steps: [wait: 1ms, schedule: {{after: 1ms, do: {{interrupt: 5}}}}, ", counter());
    let plain = passes(&format!("{start}wait_for: {{ram.Count: 1}}]")).now();
    let related = passes(&format!("{start}wait_for: {{ram.Limit: {{signal: ram.Count, offset: 2}}}}]")).now();
    assert_eq!(related, plain);
}

#[test]
fn a_wait_for_a_remembered_time_ends_on_the_nanosecond() {
    let steps =
        "steps: [wait: 1ms, remember: {then: time}, wait_for: {time: {remembered: then, offset: 7ns}}]";
    assert_eq!(passes(steps).now(), Time::from_nanos(1_000_007));
}

#[test]
fn a_repeat_and_each_point_of_a_sweep_remember_afresh() {
    let check = "expect: {ram.Count: {remembered: was, offset: 1}}";
    let pass = format!("remember: {{was: ram.Count}}, interrupt: 5, wait: 1ms, {check}");
    passes(&format!("{}steps: [wait: 1ms, repeat: {{times: 5, steps: [{pass}]}}]", counter()));
    let sweep = "remember: {was: ram.Count}, sweep: {over: 5cy, do: {interrupt: 5}}, wait: 1ms";
    passes(&format!("{}steps: [wait: 1ms, {sweep}, {check}, remember: {{was: ram.Count}}]", counter()));
}

#[test]
fn a_comparison_that_could_not_fail_is_vacuous() {
    for (steps, reason) in [
        ("expect: {ram.Count: {signal: ram.Count}}", "every value"),
        ("expect: {ram.Count: {one_of: [{max: 7}, {min: 8}]}}", "every value"),
        ("expect: {time: {min: {signal: int.5.latency.max}}}", "level 5 has never fired"),
        (
            "remember: {w: int.5.latency.max}, interrupt: 5, wait: 1ms, expect: {time: {min: {remembered: w}}}",
            "when `w` was remembered",
        ),
    ] {
        let folder = Folder::with(&[("a.yaml", &format!("{}steps: [wait: 1ms, {steps}]", counter()))]);
        let outcome = folder.run_with("a.yaml", |options| options.strict = true).remove(0);
        assert_has(&outcome.verdict.diagnostics().to_string(), &["vacuous", reason]);
    }
}

#[test]
fn each_mistake_is_explained() {
    for (steps, cause) in [
        ("expect: {time: {remembered: t}}, remember: {t: time}", "no step before this remembers `t`"),
        ("remember: {start: time}, expect: {time: {remembered: stat}}", "did you mean `start`?"),
        ("remember: {start: time}, expect: {time: {min: start}}", "write `{remembered: start}`"),
        ("expect: {a.count: b.count}", "write `{signal: b.count}`"),
        ("expect: {time: {signal: a.count}}", "cannot be compared with a duration"),
        ("expect: {a.received: {signal: b.received, offset: 1}}", "cannot have an offset"),
        ("expect: {time: {signal: time, offset: 1}}", "has no unit"),
        ("expect: {time: {offset: 1s}}", "either `signal` or `remembered`"),
        ("expect: {time: {one_of: []}}", "at least one item"),
        ("remember: {time: a.count}", "already the name of a signal"),
        ("remember: {x: time}, remember: {x: a.count}", "already stands for a duration"),
        ("remember: time", "`remember: {NAME: SIGNAL}`"),
        ("print: []", "nothing here to print"),
        ("print: a.cuont", "a.count"),
        ("schedule: {after: 1s, do: {print: time}}", "can only act"),
    ] {
        let error = plan_at(Path::new("a.yaml"), &format!("{TERMINALS}steps: [{steps}]")).err().expect(steps);
        assert_has(&error.to_string(), &["a.yaml:2:", cause]);
    }
    let skipped =
        "steps: [repeat: {times: 0, steps: [remember: {t: time}]}, expect: {time: {remembered: t}}]";
    assert_has(&fails(skipped).message, &["has not run"]);
}

#[test]
fn printed_values_reach_every_report_and_json_has_them_typed() {
    let steps = "steps: [set: {a.received: \"<b>\", net.p: 2.5V}, wait: 1500us, remember: {sent: a.count},
        print: [time, a.received, a.sending, net.p, sent], expect: {a.count: 2}]";
    let outcomes = Folder::with(&[("a.yaml", &format!("{TERMINALS}{steps}"))]).run_with("", |_| {});
    let line = r#"at 1.5ms: time: 1.5ms, a.received: "<b>", a.sending: false, net.p: 2.5V, sent: 0"#;
    assert_has(&Printer::default().outcome(&outcomes[0]), &[line]);
    assert_has(&report::html(&outcomes), &["&lt;b&gt;", "net.p: 2.5V"]);
    assert_has(&report::junit(&outcomes).unwrap(), &["<system-out>at 1.5ms: time: 1.5ms"]);

    let report: Value = serde_json::from_str(&report::json(&outcomes)).unwrap();
    let scenario = &report["scenarios"][0];
    assert_eq!(
        scenario["run"]["printed"][0]["values"],
        json!({"time": 0.0015, "a.received": "<b>", "a.sending": false, "net.p": 2.5, "sent": 0})
    );
    let device = &scenario["run"]["devices"][0];
    assert_eq!(json!([device["properties"]["count"], device["values"]["count"]]), json!(["0", 0]));
    let failure = &scenario["failure"];
    assert_eq!(
        json!([failure["signal"], failure["wanted"], failure["wanted_value"], failure["actual_value"]]),
        json!(["a.count", "2", 2, 0])
    );
}

#[test]
fn printing_past_the_limit_is_only_counted() {
    let folder = Folder::with(&[("a.yaml", "steps: [repeat: {times: 10003, steps: [print: time]}]")]);
    let outcomes = folder.run_with("", |_| {});
    assert_eq!(outcomes[0].verdict, Verdict::Passed);
    assert_has(&Printer::default().outcome(&outcomes[0]), &["and 3 more"]);
}
