//! Checks that hold, but could not have failed.

use marc4_scenarios::report::Verdict;

use crate::support::{Folder, assert_has, forth};

const ASKS: &str = "nets: {ask: {pull: down}, answer: {pull: down}}
responses: {reply: {from: net.ask, from_edge: rising, to: net.answer}}\n";
const LIMIT: &str = "response.reply.max: {max: 25ms}";
const ANSWERED: &str = "set: {net.ask: 1}, wait: 1ms, set: {net.answer: 1, net.ask: 0}, wait: 1ms";

/// The warnings of a scenario that passes, and fails a strict run just if it has any.
#[track_caller]
fn warnings_in(folder: &Folder) -> String {
    let outcome = folder.run_with("a.yaml", |_| {}).remove(0);
    assert_eq!(outcome.verdict, Verdict::Passed, "{}", outcome.verdict.diagnostics());
    let strict = folder.run_with("a.yaml", |options| options.strict = true).remove(0).verdict;
    assert_eq!(matches!(strict, Verdict::Failed(_)), !outcome.warnings.is_empty(), "{strict:?}");
    outcome.warnings.iter().map(ToString::to_string).collect()
}

#[track_caller]
fn warnings(scenario: &str) -> String {
    warnings_in(&Folder::with(&[("a.yaml", scenario)]))
}

fn board() -> String {
    forth("VARIABLE V : INT2 ; : INT3 ; : INT6 BEGIN AGAIN ;", "0 V !")
}

#[track_caller]
fn after_one_request(checks: &str) -> String {
    warnings(&format!("{}steps: [wait: 1ms, interrupt: 2, wait: 1ms, expect: {{{checks}}}]", board()))
}

#[test]
fn a_limit_needs_something_to_measure() {
    for (check, reason) in [
        ("int.3.latency.max: {max: 1ms}", "level 3 has never fired"),
        ("int.3.latency.disabled.max: 0us", "level 3 has never fired"),
        ("int.3.handler.mean: {max: 1ms}", "level 3 has never fired"),
        ("int.3.lost: 0", "level 3 has never fired"),
        ("int.3.load: {max: 5%}", "level 3 has never fired"),
        ("int.2.latency.jitter: {max: 1us}", "level 2 has fired only once"),
        ("int.disabled.INT2: {max: 1us}", "`INT2` has never disabled"),
        ("port.4.last: 0", "nothing has been written to port 4"),
    ] {
        assert_has(&after_one_request(check), &["could not have failed", reason, "a.yaml:6:"]);
    }
    let board = board();
    assert_has(&warnings(&format!("{board}always: {{int.3.lost: 0}}\nsteps: [wait: 1ms]")), &["never fired"]);
    assert_has(&warnings(&format!("{board}steps: [wait_for: {{int.3.lost: 0}}]")), &["never fired"]);
    assert_has(
        &warnings(&format!("{board}steps: [expect: {{power.duty: {{max: 1%}}}}]")),
        &["no time has passed"],
    );
    let stuck = "steps: [wait: 1ms, interrupt: 6, wait: 1ms, expect: {int.6.handler.mean: {max: 9ms}}]";
    assert_has(&warnings(&(board + stuck)), &["has never returned"]);
}

#[test]
fn a_check_with_a_sample_or_that_expects_none_is_sound() {
    for checks in [
        "int.2.latency.max: {max: 1ms}, int.2.lost: 0, int.disabled.max: {max: 1ms}",
        "int.3.count: 0, int.3.latency.max: {max: 1ms}",
        "int.3.latency.max: 0us",
        "ram.V: {max: 14}, findings.filler: {min: 0}, cpu.word: {matches: '^.*$'}",
    ] {
        assert_eq!(after_one_request(checks), "");
    }
    let late = "steps: [repeat: {times: 2, steps: [wait: 1ms, expect: {int.2.lost: 0}, interrupt: 2]}]";
    assert_eq!(warnings(&(board() + late)), "");
}

#[test]
fn a_match_that_every_value_passes_is_pointed_out() {
    for check in [
        "ram.V: {max: 20}",
        "ram.V: {min: 0, not: {min: 16}}",
        "ram.V: {mask: 0, equals: 0}",
        "int.2.count: {min: 0}",
        "cpu.word: {contains: ''}",
        "cpu.word: {matches: 'INT|'}",
    ] {
        assert_has(&after_one_request(check), &["every value that it can have"]);
    }
    assert_has(&warnings("steps: [repeat: {times: 0, steps: [expect: {time: 1s}]}]"), &["repeated 0 times"]);
}

#[test]
fn a_response_must_have_come_and_not_be_overdue() {
    let after =
        |steps: &str, checks: &str| warnings(&format!("{ASKS}steps: [{steps}, expect: {{{checks}}}]"));
    assert_eq!(after(ANSWERED, LIMIT), "");
    assert_has(&after("wait: 1ms", LIMIT), &["`reply` has never come"]);
    assert_has(&after("set: {net.ask: 1}, wait: 1ms", LIMIT), &["`reply` has never come"]);
    let again = |wait: &str| format!("{ANSWERED}, set: {{net.ask: 1}}, wait: {wait}");
    assert_eq!(after(&again("25ms"), LIMIT), "");
    assert_has(&after(&again("26ms"), LIMIT), &["overdue", "26ms"]);
    assert_eq!(after(&again("26ms"), &format!("{LIMIT}, response.reply.open: 26ms")), "");
    assert_has(&warnings(&format!("{ASKS}always: {{{LIMIT}}}\nsteps: [{}]", again("1s"))), &["overdue"]);
}

#[test]
fn one_point_of_a_sweep_with_no_answer_is_enough() {
    let steps = format!(
        "steps: [sweep: {{over: 4ms, every: 1ms, do: {{set: {{net.ask: 1}}}}}}, wait: 2.5ms, set: {{net.answer: 1}},
        wait: 9ms, expect: {{{LIMIT}}}]"
    );
    assert_has(&warnings(&format!("{ASKS}{steps}")), &["at 1 of the sweep's 4 points, first after 3ms"]);
}

/// The warnings of a replay onto a net that is always low. `changes` are of its channel, in microseconds.
#[track_caller]
fn compared(changes: &str, options: &str) -> String {
    let header = "$timescale 1 us $end $var wire 1 ! d $end $var wire 1 c clock $end $enddefinitions $end";
    let scenario = format!("nets: {{n: {{pull: down}}}}\nsteps: [replay: {{file: r.vcd, {options}}}]");
    warnings_in(&Folder::with(&[("r.vcd", &format!("{header} {changes}")), ("a.yaml", &scenario)]))
}

#[test]
fn a_comparison_needs_levels_outside_its_tolerance() {
    let within = |tolerance: &str| format!("compare: {{n: d}}, tolerance: {tolerance}");
    let pulses = "#0 0! #100 1! #110 0! #200 1! #210 0! #300";
    assert_has(&compared(pulses, &within("5us")), &["hides every pulse", "a.yaml:2:"]);
    assert_has(&compared(pulses, &within("1s")), &["nothing was compared"]);
    assert_has(&compared("#0 x! #100", &within("0us")), &["never has a known level"]);
    assert_has(&compared("#0 0!", &within("0us")), &["nothing was compared"]);
    assert_has(&compared(pulses, "drive: {m: d}, compare: {}"), &["no net to compare"]);
    assert_eq!(compared("#0 0! #100", &within("5us")), "");
    assert_eq!(compared(pulses, "drive: {n: d}, compare: {n: d}, tolerance: 4us"), "");
}

#[test]
fn a_sample_needs_a_known_level() {
    let sampled = "drive: {c: clock}, compare: {n: d}, sample: {rising: c}";
    assert_has(&compared("#0 x! 0c #10 1c #20 0! 0c #30", sampled), &["no known level at any `sample`"]);
    assert_eq!(compared("#0 x! 0c #10 1c #20 0! 0c #30 1c #40", sampled), "");
}
