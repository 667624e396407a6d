//! Each cause of latency, in cases worked out on paper. A cycle is 1 us, and the reset routine has
//! gone to sleep long before 100 cycles. A handler entered from sleep at 100 starts at 106.

use crate::support::{IDLE, fails, forth, passes};

/// `parts` are waking, sampling, finishing, disabled, higher and acknowledge, in microseconds.
fn assert_split(handlers: &str, steps: &str, level: u8, parts: [f64; 6]) {
    let causes = ["waking", "sampling", "finishing", "disabled", "higher", "acknowledge"];
    let checks: String = causes
        .iter()
        .zip(parts)
        .map(|(cause, part)| format!("int.{level}.worst.{cause}: {part}us, "))
        .collect();
    let total: f64 = parts.iter().sum();
    passes(&format!(
        "mcu: {{rom: {{{IDLE}, {handlers}}}}}\nsteps: [{{at: 100cy}}, {steps}, {{at: 200cy}}, {{expect: {{{checks} int.{level}.latency.max: {total}us}}}}]"
    ));
}

#[test]
fn waking_takes_two_cycles_and_the_branch_of_autosleep_finishes() {
    assert_split("0x180: 1D", "{interrupt: 5}", 5, [2.0, 1.0, 1.0, 0.0, 0.0, 2.0]);
}

#[test]
fn sampling_waits_for_the_rest_of_a_cycle_and_for_io() {
    let nops = r#"0x40: "7C 7C 7C 7C 7C 7C 1D", 0x180: 1D"#;
    assert_split(nops, "{interrupt: 0}, {at: 106.25us}, {interrupt: 5}", 5, [0.0, 1.75, 0.0, 0.0, 0.0, 2.0]);
    // Three INs run from 107 to 110, and the NOP after them samples.
    let ins = r#"0x40: "60 1B 1B 1B 7C 2E 1D", 0x180: 1D"#;
    assert_split(ins, "{interrupt: 0}, {at: 107cy}, {interrupt: 5}", 5, [0.0, 4.0, 0.0, 0.0, 0.0, 2.0]);
}

#[test]
fn a_four_cycle_instruction_finishes_first() {
    assert_split(
        r#"0x40: "2B 2E 2E 2E 1D", 0x180: 1D"#,
        "{interrupt: 0}, {at: 106cy}, {interrupt: 5}",
        5,
        [0.0, 1.0, 3.0, 0.0, 0.0, 2.0],
    );
}

#[test]
fn disabled_lasts_until_the_flag_is_set_and_names_the_di() {
    // DI ends at 107, five NOPs at 112, and LIT_1 CCR! at 114.
    let handlers = r#"0x40: "1A 7C 7C 7C 7C 7C 61 0E 1D", 0x180: 1D"#;
    let steps = "{interrupt: 0}, {at: 107cy}, {interrupt: 5}, {at: 150cy}, {expect: {int.5.worst.disabled_at: ROM 040h, int.disabled.max: 7us}}";
    assert_split(handlers, steps, 5, [0.0, 1.0, 0.0, 6.0, 0.0, 2.0]);
}

#[test]
fn higher_levels_are_told_apart_and_nested_time_is_not_the_handlers() {
    // Level 7 is acknowledged from 104 and returns at 110. Level 6 follows, and returns at 115.
    let handlers = r#"0x80: 1D, 0x1C0: "7C 1D", 0x1E0: "7C 7C 1D""#;
    let steps = "{interrupt: [1, 6, 7]}, {at: 150cy}, {expect: {int.1.worst.higher.7: 6us, int.1.worst.higher.6: 5us, int.7.handler.max: 4us}}";
    assert_split(handlers, steps, 1, [2.0, 1.0, 1.0, 0.0, 11.0, 2.0]);
    let nested = "{interrupt: 0}, {at: 107cy}, {interrupt: 5}, {at: 200cy}, {expect: {int.0.handler.max: 6us, int.0.load: 3%, int.5.load: 1%}}";
    assert_split(r#"0x40: "7C 7C 7C 7C 1D", 0x180: 1D"#, nested, 5, [0.0, 1.0, 0.0, 0.0, 0.0, 2.0]);
}

#[test]
fn each_lost_request_has_its_cause() {
    let pause = "0 #DO NOP #LOOP";
    passes(&(forth(&format!(": INT1 DI {pause} EI ; : INT2 {pause} ; : INT6 {pause} ;"), "") + "steps:
  - {at: 1ms}
  - {interrupt: [2, 2]}
  - {wait: 20cy}
  - {interrupt: 2}
  - {at: 2ms}
  - {interrupt: 6}
  - {repeat: {times: 3, steps: [{wait: 20cy}, {interrupt: 2}]}}
  - {at: 3ms}
  - {interrupt: 1}
  - {repeat: {times: 4, steps: [{wait: 15cy}, {interrupt: 2}]}}
  - {at: 4ms}
  - expect: {int.2.lost.burst: 1, int.2.lost.handler: 1, int.2.lost.higher: 2, int.2.lost.disabled: 3, int.2.lost: 7, int.2.count: 3}
  - expect: {findings.lost_interrupt: 7, int.disabled.INT1: {min: 80us, max: 90us}}
"));
}

#[test]
fn battery_life_follows_the_duty_cycle() {
    // The reset takes 10 cycles and each wake-up 10, so 100 of 100000 cycles are awake.
    // 1 uA + 2 mA / 1000 = 3 uA, and 3 mAh lasts 1000 hours.
    passes(&format!(
        "mcu: {{rom: {{{IDLE}, 0x180: 1D}}}}
power: {{active: 2mA, asleep: 1uA, battery: 3mAh}}
steps:
  - repeat: {{times: 9, steps: [{{wait: 1ms}}, {{interrupt: 5}}]}}
  - at: 100ms
  - expect: {{cpu.cycles: 100, power.duty: 0.1%, power.average: 3uA, power.battery_life: 1000h}}
"
    ));
}

#[test]
fn a_request_that_is_never_served_breaks_its_limit() {
    let board = forth(": INT2 ; : INT5 BEGIN AGAIN ;", "");
    let steps = "wait: 1ms, interrupt: 5, wait: 1ms, interrupt: 2, wait: 3ms";
    for (check, actual) in [("int.2.latency.max", "3ms"), ("int.5.handler.max", "3.994ms")] {
        let failure = fails(&format!("{board}steps: [{steps}, expect: {{{check}: {{max: 1ms}}}}]"));
        assert_eq!(failure.actual.as_deref(), Some(actual));
        fails(&format!("{board}always: {{{check}: {{max: 1ms}}}}\nsteps: [{steps}]"));
    }
    let response = "responses: {r: {from: int.pending, to: cpu.bank}}";
    let checks = "int.2.latency.max: 0us, int.2.latency.open: 3ms, response.r.open: 2.999ms";
    passes(&format!("{board}{response}\nsteps: [{steps}, expect: {{{checks}}}]"));
}
