//! `tasks.inc`: its scheduling, and what the compiler, the findings and the profile make of it.

use marc4_scenarios::{Runner, report};
use marc4_sim::analysis::Profile;

use crate::support::{Folder, assert_has, fails, passes, plan};

const STACKS: &str = "VARIABLE R0 31 ALLOT VARIABLE S0 31 ALLOT  VARIABLE R1 31 ALLOT VARIABLE S1 26 ALLOT  \
                      VARIABLE R2 31 ALLOT VARIABLE S2 26 ALLOT  VARIABLE Count";

fn board(stacks: &str, source: &str) -> String {
    format!(
        "devices: {{io: {{type: gpio, port: 1}}}}
mcu:
  source: |
    {stacks}
    $INCLUDE tasks
    {source}
    : $RESET >RP FCh >SP S0  0 Count !  START_TASKS ;
"
    )
}

fn warnings(scenario: &str) -> String {
    plan(scenario).warnings().iter().map(|warning| warning.to_string()).collect()
}

const TAKING_TURNS: &str = ": Say 1 OUT PAUSE ;  : TASK1 7 4 1 DO I Say LOOP Say ;  : TASK2 9 Say Ah Say ;";

#[test]
fn tasks_take_turns_on_their_own_stacks_and_the_chip_then_sleeps() {
    for optimize in [true, false] {
        let scenario = format!(
            "{}  optimize: {optimize}
steps:
  - wait: 10ms
  - expect: {{port.1.writes: [1, 9, 2, 10, 3, 7], cpu.sleeping: true, findings.total: 0}}
  - forth: WAKE2
  - wait: 10ms
  - expect: {{port.1.writes: [1, 9, 2, 10, 3, 7, 9, 10], cpu.sleeping: true, findings.total: 0}}",
            board(STACKS, TAKING_TURNS)
        );
        assert_eq!(warnings(&scenario), "");
        passes(&scenario);
    }
}

#[test]
fn a_line_of_forth_runs_among_tasks_that_never_sleep() {
    let board = board(STACKS, ": TASK1 BEGIN PAUSE AGAIN ;  : TASK2 BEGIN STOP Count 1+! AGAIN ;");
    passes(&format!(
        "{board}steps:
  - wait: 5ms
  - repeat: {{times: 12, steps: [{{forth: 3 4 + WAKE2, leaves: [7]}}, wait: 1013us]}}
  - expect: {{ram.Count: 12, findings.total: 0}}"
    ));
}

#[test]
fn tasks_run_in_a_banked_image() {
    let source = ": Far1 1+ ; AT 800h  : Far2 1- ; AT 1000h  \
                  : TASK1 3 Far1 PAUSE Far1 1 OUT ;  : TASK2 9 Far2 PAUSE Far2 1 OUT ;";
    let board = board(&format!("8k 2CONSTANT $ROMSIZE {STACKS}"), source);
    passes(&format!("{board}steps: [wait: 10ms, expect: {{port.1.writes: [5, 7], findings.total: 0}}]"));
}

#[test]
fn no_wake_or_tick_is_lost_at_any_cycle() {
    for (waits, handler) in [("STOP", "WAKE2"), ("0 1 TICKS", "TICK")] {
        let source = format!(
            ": TASK1 BEGIN STOP PAUSE AGAIN ;  : TASK2 BEGIN {waits} Count 1+! AGAIN ;  : INT3 WAKE1 ;  : INT5 {handler} ;"
        );
        let steps = "steps:
  - wait: 5ms
  - sweep: {over: 800cy, do: {interrupt: 5}}
  - interrupt: 3
  - wait: 3ms
  - expect: {ram.Count: 1, cpu.sleeping: true, findings.total: 0}";
        Folder::with(&[("s.yaml", &(board(STACKS, &source) + steps))]).passes("s.yaml");
    }
}

/// The handler comes at every cycle in turn, so some run meets the bound.
#[test]
fn each_tasks_bound_is_exactly_what_it_needs() {
    let source = ": Deep 1 2 3 PAUSE + + 1 OUT ; : TASK1 2 #DO Deep #LOOP ;  : TASK2 ;  : INT5 WAKE2 ;";
    let usage = plan(&board(STACKS, source)).compiled().unwrap().usage.tasks[0].unwrap();
    let nibbles = usage.expression_stack.bound.unwrap();
    let levels = usage.return_stack.bound.unwrap();
    for (nibbles, levels, short) in
        [(nibbles, levels, ""), (nibbles - 1, levels, "S1"), (nibbles, levels - 1, "R1")]
    {
        let stacks = STACKS
            .replace("S1 26", &format!("S1 {nibbles}"))
            .replace("R1 31", &format!("R1 {}", 4 * levels - 1));
        let steps = format!(
            "steps:\n  - sweep: {{over: 900cy, do: {{interrupt: 5}}, finds: {}}}\n  - wait: 3ms\n  \
             - expect: {{findings.stack_overflow: 0}}",
            !short.is_empty()
        );
        let scenario = board(&stacks, source) + &steps;
        assert_eq!(warnings(&scenario).is_empty(), short.is_empty());
        assert_has(&warnings(&scenario), &[short]);
        Folder::with(&[("s.yaml", &scenario)]).passes("s.yaml");
    }
}

#[test]
fn the_return_depth_in_a_task_counts_its_own_entries() {
    let board =
        board(STACKS, ": TASK1 ;  : TASK2 1 >R 1 >R 1 >R 1 >R 1 >R DROPR DROPR DROPR DROPR DROPR [ N ] ;");
    let within =
        |most: u8| format!("{board}steps: [wait: 5ms]\nalways: {{cpu.return_depth: {{max: {most}}}}}");
    passes(&within(6));
    assert_has(&fails(&within(5)).diagnostic().to_string(), &["in TASK2"]);
}

#[test]
fn misuse_of_tasks_gets_a_warning() {
    let tasks = ": TASK1 ; : TASK2 ;";
    assert_has(&warnings(&board(STACKS, &format!("{tasks} : INT3 STOP ;"))), &["`INT3` comes to `PAUSE`"]);
    assert_has(&warnings(&board(STACKS, tasks).replace("START_TASKS", "")), &["nothing starts the tasks"]);
    assert_has(
        &warnings(&board(STACKS, ": TASK1 TASK1 1 DROP ; : TASK2 ;")),
        &["of `TASK1` cannot be worked out"],
    );
}

#[test]
fn the_profile_keeps_the_tasks_apart() {
    let source = ": TASK1 PAUSE PAUSE ;  : TASK2 0 #DO 0 #DO #LOOP #LOOP ;";
    let scenario = board(STACKS, source) + "steps: [wait: 10ms]";
    let plan = plan(&scenario);
    let mut profile = Profile::default();
    Runner::new(plan.clone()).finish(&mut plan.start().unwrap(), &mut profile).unwrap();
    let [first, second] = &profile.tasks()[..] else { panic!("{:?}", profile.tasks()) };
    assert_eq!([first.turns, second.turns], [4, 2]);
    assert!(first.cycles < 400 && second.cycles > 1000, "{first:?} {second:?}");
    let word = profile.words().iter().find(|word| word.name == "TASK1").unwrap();
    assert!(word.calls == 1 && word.total_cycles < first.cycles, "{word:?}");

    let outcomes =
        Folder::with(&[("s.yaml", &scenario)]).run_with("s.yaml", |options| options.profile = true);
    assert_has(&report::html(&outcomes), &["<td>TASK1</td><td>4</td>"]);
}
