//! Boards with several chips.

use std::path::Path;

use marc4_scenarios::console::Console;
use marc4_scenarios::report::{self, Verdict};
use marc4_sim::{Snapshot, Time, Unobserved};

use crate::support::{Folder, assert_has, fails, passes, plan, plan_at};

const STACKS: &str = "VARIABLE R0 19 ALLOT VARIABLE S0 15 ALLOT";

/// Level 2 makes `sensor` pulse a line, and `display` counts the pulses in its level 5 handler.
fn chips() -> [String; 2] {
    [
        format!(
            "  sensor:\n    source: '{STACKS} VARIABLE Sent : INT2 0 0 OUT 15 0 OUT Sent 1+! ; \
             : $RESET >RP FCh >SP S0 0 Sent ! ;'\n"
        ),
        format!(
            "  display:\n    clock: 1MHz\n    supply: 3V\n    source: '{STACKS} VARIABLE Count : INT5 Count 1+! ; \
             : $RESET >RP FCh >SP S0 0 Count ! ;'\n"
        ),
    ]
}

const DEVICES: &str = "devices:
  out: {type: gpio, mcu: sensor, pins: {p0: link}}
  in: {type: gpio, mcu: display, falling: 1, level: 5, pins: {p0: link}}
";

fn pair(rest: &str) -> String {
    format!("mcus:\n{}{DEVICES}{rest}", chips().concat())
}

const PULSE: &str = "wait: 1ms, {interrupt: 2, mcu: sensor}, wait: 1ms";

fn error_of(text: &str) -> String {
    plan_at(Path::new("test.yaml"), text).err().expect("the scenario was accepted").to_string()
}

#[test]
fn signals_take_their_chips_name_first() {
    passes(&pair(&format!(
        "steps: [{PULSE}, expect: {{sensor.ram.Sent: 1, display.ram.Count: 1, display.int.5.count: 1, \
         sensor.int.5.count: 0, sensor.power.supply: 5V, display.power.supply: 3V, \
         display.int.5.latency.max: {{min: 4cy, max: 8cy}}}}]"
    )));
}

#[test]
fn the_order_of_the_entries_makes_no_difference() {
    let [sensor, display] = chips();
    let swapped = plan(&format!("mcus:\n{display}{sensor}{DEVICES}"));
    let saved = passes(&pair(&format!("steps: [{PULSE}]"))).snapshot().unwrap();
    let mut other = swapped.start().unwrap();
    other.restore(&saved).unwrap();
    let straight = passes(&format!("mcus:\n{display}{sensor}{DEVICES}steps: [{PULSE}]"));
    assert!(straight.mcus().zip(other.mcus()).all(|(one, another)| one.core() == another.core()));
}

#[test]
fn reset_and_power_reach_only_the_chip_that_they_name() {
    passes(&pair(&format!(
        "steps: [{PULSE}, {{reset: pin, mcu: sensor}}, wait: 1ms, expect: {{sensor.ram.Sent: 0, display.ram.Count: 1}},
          {PULSE}, {{power: off, mcu: display}}, {PULSE},
          expect: {{sensor.ram.Sent: 2, display.power.on: false, sensor.power.on: true}},
          {{power: on, mcu: display}}, {PULSE}, expect: {{sensor.ram.Sent: 3, display.ram.Count: 1}},
          power: off, expect: {{display.power.on: false, sensor.power.on: false}}]"
    )));
}

#[test]
fn the_boards_voltage_moves_only_chips_without_their_own() {
    passes(&pair(
        "steps: [set: {power.supply: 2.5V}, expect: {sensor.power.supply: 2.5V, display.power.supply: 3V}]",
    ));
}

#[test]
fn cycles_are_those_of_the_steps_chip() {
    let end = passes(&pair("steps: [{wait: 100cy, mcu: display}, {wait: 10cy, mcu: sensor}]")).now();
    assert_eq!(end, Time::from_micros(210));
}

#[test]
fn each_chip_keeps_its_own_words_and_stack() {
    passes(&pair(
        "steps:
          - {forth: ': Twice DUP + ; 3', mcu: sensor}
          - {forth: '7 Count ! Count @', mcu: display, leaves: [7]}
          - {forth: Twice, mcu: sensor, leaves: [6]}
          - expect: {display.ram.Count: 7, sensor.ram.Sent: 0}",
    ));
}

#[test]
fn what_does_not_say_which_chip_is_refused() {
    for (rest, parts) in [
        ("steps: [interrupt: 2]", &["several chips", "display, sensor"][..]),
        ("steps: [reset: pin]", &["several chips"]),
        ("steps: [forth: '1']", &["several chips"]),
        ("steps: [wait: 5cy]", &["whose cycles"]),
        ("steps: [expect: {ram.Count: 0}]", &["display.ram.Count"]),
        ("steps: [{interrupt: 2, mcu: sensr}]", &["sensor"]),
        ("  lcd: {type: segment-lcd, port: 4}\n", &["`lcd`", "`mcu:`"]),
        ("  sensor: {type: led}\n", &["both called `sensor`"]),
        ("mcu: {rom: {0: 7C}}", &["not both"]),
    ] {
        assert_has(&error_of(&pair(rest)), parts);
    }
    let many: String = (0..17).map(|number| format!("  c{number}: {{rom: {{0: 7C}}}}\n")).collect();
    assert_has(&error_of(&format!("mcus:\n{many}")), &["at most 16"]);
    assert_has(&error_of("mcu: {rom: {0: 7C}}\nsteps: [{reset: pin, mcu: a}]"), &["has none"]);
}

#[test]
fn a_failure_shows_the_chip_of_its_signal() {
    let failure = fails(&pair("steps: [wait: 1ms, expect: {display.ram.Count: 3}]"));
    assert!(failure.core.unwrap().starts_with("display asleep at"));
}

#[test]
fn a_limit_on_a_level_that_only_another_chip_has_served_is_vacuous() {
    let text = pair(&format!("steps: [{PULSE}, expect: {{sensor.int.5.latency.max: {{max: 1ms}}}}]"));
    let outcome = Folder::with(&[("a.yaml", &text)]).run_with("a.yaml", |_| {}).remove(0);
    assert_has(&outcome.warnings[0].message, &["level 5 has never fired"]);
}

#[test]
fn a_snapshot_resumes_both_chips_in_mid_handler() {
    let start = "steps: [wait: 1ms, {interrupt: 2, mcu: sensor}, wait: 17us]";
    let mut unbroken = passes(&pair(start));
    assert!(unbroken.mcus().all(|chip| chip.is_busy()));
    let mut restored = plan(&pair(start)).start().unwrap();
    restored.restore(&Snapshot::from_bytes(&unbroken.snapshot().unwrap().to_bytes()).unwrap()).unwrap();
    for simulation in [&mut unbroken, &mut restored] {
        simulation.run_until(Time::from_millis(3), &mut Unobserved).unwrap();
    }
    assert_eq!(unbroken.snapshot().unwrap(), restored.snapshot().unwrap());
}

#[test]
fn reports_sweeps_and_traces_cover_each_chip() {
    let steps = "steps: [wait: 1ms, sweep: {over: 4us, do: {interrupt: 2, mcu: sensor}}, wait: 1ms]";
    let folder = Folder::with(&[("a.yaml", &pair(steps))]);
    let outcomes = folder.run_with("a.yaml", |options| {
        options.profile = true;
        options.trace = Some(folder.path("trace.txt"));
        options.vcd = Some(folder.path("trace.vcd"));
    });
    assert_eq!(outcomes[0].verdict, Verdict::Passed);
    let json: serde_json::Value = serde_json::from_str(&report::json(&outcomes)).unwrap();
    let run = &json["scenarios"][0]["run"];
    assert_eq!(run["sweep"]["points"], 4);
    for (index, name, level) in [(0, "display", 5), (1, "sensor", 2)] {
        assert_eq!(run["mcus"][index]["name"], name);
        assert_has(&run["mcus"][index]["profile"]["words"].to_string(), &[&format!("INT{level}")]);
        for entry in [&run["interrupts"][index], &run["sweep"]["worst"][index]] {
            assert_eq!((entry["mcu"].as_str(), entry["level"].as_u64()), (Some(name), Some(level)));
        }
    }
    assert_has(&report::html(&outcomes), &["display 5", "sensor 2"]);
    assert_has(&report::lcov(&outcomes), &["INT2", "INT5"]);
    let read = |name: &str| std::fs::read_to_string(folder.path(name)).unwrap();
    assert_has(&read("trace.txt"), &[" display 0", " sensor  0", "(interrupt 5)"]);
    assert_has(&read("trace.vcd"), &["module display", "module sensor"]);
}

#[test]
fn an_included_board_is_changed_chip_by_chip() {
    let test = "include: board.yaml\nmcus: {display: {supply: 4V}}\nsteps: [expect: {display.power.supply: 4V}, \
                {wait: 1cy, mcu: display}, expect: {time: 2us}]";
    Folder::with(&[("board.yaml", &pair("")), ("a.yaml", test)]).passes("a.yaml");
}

#[test]
fn two_parts_have_registers_and_pins_of_their_own() {
    let part = |name: &str, code: &str| {
        format!(
            "  {name}:\n    part: ATAR862\n    pins: {{BP20: link}}\n    source: |\n      {STACKS} VARIABLE Seen\n      \
             $INCLUDE atar862\n      : $RESET >RP FCh >SP S0 {code} ;\n"
        )
    };
    let writer = part("writer", "0 P2DAT! 1110b P2CR!");
    let reader = part("reader", "0 #DO #LOOP P2DAT@ Seen !");
    passes(&format!(
        "mcus:\n{writer}{reader}steps: [set: {{writer.eeprom.data.1: 0x1234}}, wait: 5ms, \
         expect: {{writer.eeprom.data.1: 0x1234, reader.eeprom.data.1: {{not: 0x1234}}, \
         writer.reg.P2CR: 14, reader.reg.P2CR: 15, reader.ram.Seen: 14, findings.total: 0}}]"
    ));
}

#[test]
fn chips_that_share_no_net_run_as_they_would_alone() {
    // Register 1 of the timer sets its interval, and register 0 starts it and its interrupt.
    let busy_counter = |clock: &str| {
        format!(
            "{{clock: {clock}, source: '{STACKS} 2VARIABLE N : INT2 0 1 N D+! ; : $RESET >RP FCh >SP S0 0 0 N 2! \
             1 8 OUT 0 8 OUT  0 8 OUT 3 8 OUT  EI BEGIN AGAIN ;'}}"
        )
    };
    let [fast, slow] = ["2MHz", "455kHz"].map(busy_counter);
    let both = passes(&format!(
        "mcus: {{a: {fast}, b: {slow}}}\nsteps: [wait: 55ms]\n\
         devices: {{ta: {{type: interval-timer, mcu: a}}, tb: {{type: interval-timer, mcu: b}}}}"
    ));
    for (chip, mcu) in both.mcus().zip([fast, slow]) {
        let alone =
            passes(&format!("mcu: {mcu}\ndevices: {{t: {{type: interval-timer}}}}\nsteps: [wait: 55ms]"));
        assert!(chip.level_report(2).unwrap().latency.count > 50);
        assert_eq!(Some(chip.core()), alone.core());
    }
}

#[test]
fn the_console_turns_from_chip_to_chip() {
    let plan = plan(&pair(""));
    let mut console = Console::new(&plan).unwrap();
    let mut simulation = plan.start().unwrap();
    let mut enter = |line: &str| {
        let reply = console.enter(line, &mut simulation, &mut Unobserved, &mut |_| false);
        reply.text + &reply.errors.to_string()
    };
    assert_eq!(enter("MCU"), "* display\n  sensor");
    assert_has(&enter("4 Count ! 9"), &["<1> 9"]);
    assert_eq!(enter("MCU sensor"), "ok");
    assert_has(&enter("Count"), &["Count"]);
    assert_has(&enter("Sent @"), &["<1> 0"]);
    assert_has(&enter("RESET"), &["<0>"]);
    assert_has(&enter("GET display.ram.Count"), &["4"]);
    assert_has(&enter("MCU other"), &["display, sensor"]);
    enter("MCU display");
    assert_has(&enter(".S"), &["<1> 9"]);
}

#[test]
fn each_chip_has_bounds_and_arrivals_of_its_own() {
    let steps = format!(
        "steps: [{PULSE}, {PULSE}, expect: {{display.bound.5.handler: {{max: 30cy}}, sensor.bound.2.handler: {{max: 40cy}}, \
         display.findings.total: 1, sensor.findings.total: 0}}]"
    );
    passes(&pair(&steps).replace("clock: 1MHz", "clock: 1MHz\n    arrivals: {5: 1s}"));
    assert_has(&error_of(&pair("arrivals: {5: 1s}")), &["whose is `arrivals`"]);
}
