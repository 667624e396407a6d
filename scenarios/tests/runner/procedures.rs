//! Named lists of steps.

use std::path::Path;

use marc4_sim::Time;

use crate::support::{Folder, assert_has, fails, passes, plan_at};

const PULSE: &str = "procedures:
  pulse:
    parameters: [net, length]
    defaults: {length: 1ms}
    steps:
      - set: {'net.${net}': 1}
      - wait: $length
      - set: {'net.${net}': 0}
  twice:
    parameters: net
    steps: [repeat: {times: 2, steps: [{call: pulse, with: {net: $net, length: 2ms}}]}]
";

#[test]
fn parameters_and_defaults_are_filled_in_at_any_depth() {
    let steps =
        "steps: [{call: pulse, with: {net: a}}, {call: twice, with: {net: b}}, expect: {net.a: 0, net.b: 0}]";
    assert_eq!(passes(&format!("{PULSE}{steps}")).now(), Time::from_millis(5));
    let scheduled =
        "steps: [schedule: {after: 3ms, do: {call: pulse, with: {net: a}}}, wait_for: {net.a: 0}]";
    assert_eq!(passes(&format!("{PULSE}{scheduled}")).now(), Time::from_millis(4));
}

#[test]
fn a_file_shares_its_procedures_and_a_scenario_can_replace_one() {
    let shared = "procedures:
  rest: {parameters: t, steps: [wait: $t, wait: $extra]}
  check: {steps: [expect: {time: 0s}]}";
    let scenario = "include: lib/shared.yaml
matrix: {t: [1h], extra: [1ms]}
procedures: {check: {steps: [expect: {time: 3ms}]}}
steps: [{call: rest, with: {t: 2ms}}, call: check]";
    let folder = Folder::with(&[("lib/shared.yaml", shared), ("a.yaml", scenario)]);
    assert_eq!(folder.run_with("", |_| {}).len(), 1);
    folder.passes("");
}

#[test]
fn a_call_can_name_the_chip_that_its_steps_are_for() {
    passes(
        "mcus: {a: {rom: {8: 19 88}}, b: {rom: {8: 19 88}}}
procedures: {store: {parameters: value, steps: [set: {ram.0x40: $value}]}}
steps:
  - {call: store, with: {value: 3}, mcu: a}
  - {call: store, with: {value: 5}, mcu: b}
  - {expect: {ram.0x40: {signal: a.ram.0x40, offset: 2}}, mcu: b}",
    );
}

#[test]
fn a_failure_names_each_call_that_led_to_it() {
    let text = "procedures:
  inner: {steps: [expect: {time: 0s}]}
  outer: {steps: [call: inner]}
steps:
  - call: outer
  - wait: 1ms
  - call: outer";
    let failure = fails(text);
    assert_eq!(failure.location.line, 2);
    assert_eq!(failure.calls, ["`inner` at test.yaml:3:25", "`outer` at test.yaml:7:11"]);
}

#[test]
fn a_sweep_in_a_procedure_writes_a_scenario_that_repeats_its_failure() {
    let recording = "$timescale 1us $end $var wire 1 ! d $end $enddefinitions $end #0 0! #5 1! #10";
    let shared = "procedures:
  race:
    steps:
      - replay: {file: edge.vcd, drive: {b: d}}
      - sweep: {over: 4ms, every: 1ms, do: {set: {net.a: 1}}}
      - wait: 2500us
      - expect: {net.a: {signal: net.b}}";
    let scenario = "name: race\ninclude: lib/shared.yaml\nnets: {b: {pull: up}}\nsteps: [call: race]";
    let folder =
        Folder::with(&[("lib/shared.yaml", shared), ("lib/edge.vcd", recording), ("a.yaml", scenario)]);
    assert_has(&folder.problem("a.yaml"), &["`net.a` is not as expected", "after 3ms"]);
    assert_has(&folder.problem("race.repro.yaml"), &["`net.a` is not as expected"]);
}

#[test]
fn each_mistake_is_explained() {
    let doubling: String =
        (0..30).map(|level| format!("p{level}: {{steps: [call: p{0}, call: p{0}]}}, ", level + 1)).collect();
    for (text, cause) in [
        ("steps: [call: a]".to_owned(), "define it under `procedures`"),
        (format!("{PULSE}steps: [call: plse]"), "did you mean `pulse`?"),
        (format!("{PULSE}steps: [call: pulse]"), "needs a value for `net`"),
        (format!("{PULSE}steps: [{{call: pulse, with: {{nett: a}}}}]"), "did you mean `net`?"),
        (format!("{PULSE}steps: [{{call: pulse, with: {{net: a, length: 3}}}}]"), "has no unit"),
        (format!("{PULSE}steps: [{{wait: 1s, with: {{net: a}}}}]"), "does not go with"),
        ("procedures: {a: [wait: 1s]}".to_owned(), "under its key `steps`"),
        ("procedures: {a: {parameters: time, steps: [wait: $tiem]}}".to_owned(), "did you mean `time`?"),
        (
            "procedures: {a: {steps: [wait: 3]}}\nsteps: [call: a]".to_owned(),
            "in the call of `a` at a.yaml:2",
        ),
        (
            "procedures: {a: {steps: [call: b]}, b: {steps: [call: a]}}\nsteps: [call: a]".to_owned(),
            "calls itself",
        ),
        (format!("procedures: {{{doubling}p30: {{steps: []}}}}\nsteps: [call: p0]"), "the limit of"),
    ] {
        let error = plan_at(Path::new("a.yaml"), &text).err().expect(&text);
        assert_has(&error.to_string(), &["a.yaml:", cause]);
    }
}
