//! The Forth prompt, the `forth:` step, and external memory through both.
#![cfg(test)]

use std::path::Path;
use std::sync::Arc;

use marc4_scenarios::console::{Console, Reply};
use marc4_scenarios::{Plan, Progress, Runner, Scenario, built_in_registry};
use marc4_sim::{Simulation, Time, Unobserved};

const SLEEPER: &str = "
mcu:
  source: |
    VARIABLE R0 39 ALLOT  VARIABLE S0 19 ALLOT  2VARIABLE Ticks  3 ARRAY Hook
    : Plus1   1 + [ N ] ;
    : Once    9 Plus1 DROP ;
    : Unused  7 ;
    : INT2    1 Ticks M+! ;
    : INT3    Hook 3@ EXECUTE [ E 0 ] ;
    : $RESET  >RP FCh >SP S0 0 0 Ticks 2! Once SET_BCF ;
";

/// Its main loop writes 5 for as long as its stack, its flags and its pointers are intact.
const POLLER: &str = "
mcu:
  source: |
    VARIABLE R0 39 ALLOT  VARIABLE S0 19 ALLOT  VARIABLE Five  VARIABLE Seen
    : $RESET  >RP FCh >SP S0 5 Five !  5 Seen !  Five X!
      BEGIN 1 2 3 < IF [X]@ + 1- ELSE THEN  Seen @ AND Seen ! AGAIN ;;
";

fn plan(text: &str) -> Result<Plan, String> {
    let scenario = Scenario::parse(Path::new("test.yaml"), text).unwrap().remove(0);
    scenario.plan(&built_in_registry().unwrap()).map_err(|errors| errors.to_string())
}

struct Prompt {
    console: Console,
    simulation: Simulation,
}

impl Prompt {
    fn new(board: &str) -> Self {
        let plan = plan(board).unwrap();
        Self { console: Console::new(&plan).unwrap(), simulation: plan.start().unwrap() }
    }

    fn enter(&mut self, line: &str) -> Reply {
        self.console.enter(line, &mut self.simulation, &mut Unobserved, &mut |elapsed| {
            elapsed > Time::from_millis(550)
        })
    }

    #[track_caller]
    fn say(&mut self, line: &str) -> String {
        let reply = self.enter(line);
        assert_eq!((reply.errors.to_string(), reply.warnings), (String::new(), vec![]), "{line}");
        reply.text
    }
}

#[test]
fn lines_share_a_stack_and_a_dictionary() {
    let mut prompt = Prompt::new(SLEEPER);
    assert_eq!(prompt.say("3 4"), "<2> 3 4 ok");
    assert_eq!(prompt.say("+ Plus1 Unused"), "<2> 8 7 ok");
    assert_eq!(prompt.say("OVER <"), "<1> 8  [B C set] ok");
    assert_eq!(prompt.say("IF 1 THEN [ E 1 ] CLR_BCF .S"), "<2> 8 1 ok");
    assert_eq!(prompt.say("VARIABLE Mine 5 CONSTANT Five : Square S>D DUP M* ; Five Mine !"), "<2> 8 1 ok");
    assert_eq!(prompt.say("CLEAR"), "<0> ok");
    assert_eq!(prompt.say("Mine @ Square D. 3 0 DO I . LOOP 41h EMIT"), "25 0 1 2 A\n<0> ok");
    assert_eq!(prompt.say("ROMCONST T 7 , 18h , T 1 DTABLE@"), "<2> 1 8 ok");
    assert!(prompt.console.is_unfinished(": Open 1") && !prompt.console.is_unfinished(": Shut 1 ;"));
    assert!(
        prompt.simulation.core().unwrap().is_asleep()
            && prompt.simulation.program().unwrap().rom() != &plan(SLEEPER).unwrap().compiled().unwrap().rom
    );
}

#[test]
fn a_flag_that_the_firmware_ignores_is_still_right_at_the_prompt() {
    assert_eq!(Prompt::new(SLEEPER).say("15 Plus1 CCR@ 8 AND"), "<2> 0 8  [C set] ok");
}

#[test]
fn handlers_run_during_a_line_and_can_be_given_new_words() {
    let mut prompt = Prompt::new(SLEEPER);
    assert_eq!(prompt.say("SWI2 SWI2 Ticks 2@ D."), "2\n<0> ok");
    prompt.say(": Mark 9 9 Ticks 2! ; ' Mark Hook 3!");
    assert_eq!(prompt.say("1 2 3 3DROP SWI3 Ticks 2@"), "<2> 9 9 ok");
    assert!(prompt.say("CYCLES SWI2 NOP").starts_with("5 cycles (5us)"));
}

#[test]
fn a_failed_line_leaves_the_board_as_it_was() {
    let mut prompt = Prompt::new(SLEEPER);
    prompt.say("6");
    let before = (prompt.simulation.snapshot().unwrap(), prompt.simulation.program().unwrap().rom().clone());
    for (line, cause) in [
        ("1 Ticks ! Tikcs", "did you mean `Ticks`?"),
        ("1 Ticks ! BEGIN SLEEP AGAIN", "stopped after"),
        ("1 Ticks ! DROP DROP", "the stack had too few items"),
        ("BEGIN 1 AGAIN", "the expression stack overflowed"),
        (": Deep Deep ; Deep", "the return stack overflowed"),
        ("DROPR", "the return stack had too few entries"),
        (": INT5 ;", "cannot be defined at the prompt"),
    ] {
        let errors = prompt.enter(line).errors.to_string();
        assert!(errors.contains(cause), "{line}: {errors}");
        assert!(
            (prompt.simulation.snapshot().unwrap(), prompt.simulation.program().unwrap().rom().clone())
                == before,
            "{line}"
        );
    }
    assert_eq!(prompt.say(".S"), "<1> 6 ok");
}

#[test]
fn firmware_that_never_sleeps_gets_its_registers_back() {
    let mut prompt = Prompt::new(POLLER);
    prompt.say("0 0");
    for count in 1..=30 {
        prompt.say(&format!("WAIT {count}cy"));
        assert_eq!(prompt.say("1 M+ 0 0 X! 0 0 Y!"), format!("<2> {} {} ok", count / 16, count % 16));
    }
    assert_eq!(prompt.say("GET ram.Seen"), "5");
}

#[test]
fn commands_show_words_code_and_ram() {
    let mut prompt = Prompt::new(SLEEPER);
    assert_eq!(prompt.say("DUMP Ticks"), "3Ch: 0 0                              Ticks 3Ch");
    assert_eq!(prompt.say("3Dh 3 DUMP"), "3Dh: 0 . .                            Hook 3Eh");
    assert_eq!(prompt.say("words plus"), "Defined:\n  Plus1");
    for (name, part) in [
        ("Plus1", "INC"),
        ("once", "no separate copy"),
        ("2DUP", "OVER"),
        ("D+", "Adds bytes"),
        ("Hook", "3 nibbles of RAM at 3Eh"),
        ("if", "B inverted"),
    ] {
        let text = prompt.say(&format!("SEE {name}"));
        assert!(text.contains(part), "{text}");
    }
    assert_eq!(prompt.say("6 CYCLES Plus1 DROP"), "7 cycles (7us)\n<0> ok");
    prompt.say("SET ram.Ticks 7");
    prompt.say(": Reset 1 ; Reset");
    assert_eq!((prompt.say("/RESET"), prompt.say("GET ram.Ticks")), ("<0> ok".into(), "0x00".into()));
    assert!(prompt.enter("BYE").wants_to_leave);
}

#[test]
fn a_rom_image_has_the_disassemblers_names() {
    let mut prompt = Prompt::new("mcu: {rom: {0: 7C 0F 19 80, 8: 79 FC 78 20 C4 2E 1D, 0x20: 69 25}}");
    assert_eq!(prompt.say("Sub_020 CALL 20h"), "<2> 9 9 ok");
    assert!(prompt.enter("VARIABLE V").errors.to_string().contains("V AT address"));
}

#[test]
fn a_full_rom_can_be_watched_but_has_no_room_for_a_line() {
    let filler = "FF ".repeat(4096 - 13);
    let mut prompt =
        Prompt::new(&format!("mcu: {{rom: {{0: 7C 0F 19 80 FF FF FF FF 79 FC 78 20 1D {filler}}}}}"));
    prompt.enter("WAIT 1ms");
    assert!(prompt.enter("GET cpu.sleeping").text.contains("true"));
    assert!(prompt.enter("1 2 +").errors.to_string().contains("no unused byte"));
}

#[test]
fn words_in_other_banks_are_reached() {
    let mut prompt = Prompt::new(&SLEEPER.replace(
        "    : Unused  7 ;",
        "    10k 2CONSTANT $ROMSIZE : Far 7 ; AT 1900h ROMCONST T 5 , AT 2100h",
    ));
    assert_eq!(prompt.say("Far T ROMByte@ 13 IN CLR_BCF"), "<4> 7 0 5 0 ok");
    prompt.enter("2DROP 2DROP ' Far");
    assert_eq!(prompt.say("EXECUTE CLR_BCF"), "<1> 7 ok");
}

fn run(text: &str) -> Result<(), String> {
    let plan = Arc::new(plan(text)?);
    Runner::new(Arc::clone(&plan))
        .finish(&mut plan.start().unwrap(), &mut Unobserved)
        .map_err(|failure| failure.diagnostic().to_string())
}

#[test]
fn the_step_tests_words() {
    let steps = "steps:
  - forth: 3 4 + #seven
  - expect: {cpu.stack: [7], cpu.sleeping: true}
  - forth: ': Twice Plus1 Plus1 ;'
  - repeat: {times: 2, steps: [forth: Twice]}
  - {forth: DUP, leaves: [11, 11]}
  - {forth: SWI2, leaves: []}
  - expect: {cpu.stack: [], ram.Ticks: 1, findings.total: 0}
";
    assert_eq!(run(&format!("{SLEEPER}{steps}")), Ok(()));
    for (step, parts) in [
        ("{forth: 1 Plus1, leaves: [3]}", ["wanted: [3]", "actual: [2]"]),
        ("forth: 1 Pluss", ["test.yaml:12:14", "did you mean `Plus1`?"]),
        ("{forth: BEGIN AGAIN, timeout: 1ms}", ["did not end within 1ms", "test.yaml:12"]),
        ("forth: 1 2 #DO 1+ #LOOP", ["YAML takes `#DO`", "put the line in quotes"]),
        ("forth: 1\n      2 #do 1+ #loop", ["YAML takes `#do`", "test.yaml:12"]),
        ("forth: DROP", ["too few items", "test.yaml:12"]),
    ] {
        let text = run(&format!("{SLEEPER}steps:\n  - {step}")).unwrap_err();
        assert!(parts.iter().all(|part| text.contains(part)), "{text}");
    }
}

#[test]
fn the_step_can_be_paused_and_restored_anywhere() {
    let plan = Arc::new(
        plan(&format!(
            "{SLEEPER}steps: [{{forth: '0 9 #DO SWI2 Plus1 #LOOP', leaves: [9]}}, expect: {{ram.Ticks: 9}}]"
        ))
        .unwrap(),
    );
    let mut runner = Runner::new(Arc::clone(&plan));
    let mut simulation = plan.start().unwrap();
    while let Progress::Paused(_) = {
        let until = simulation.now() + Time::from_nanos(7300);
        runner.advance(&mut simulation, until, &mut Unobserved)
    } {
        let snapshot = simulation.snapshot().unwrap();
        simulation = plan.start().unwrap();
        simulation.restore(&snapshot).unwrap();
    }
    assert_eq!(runner.finish(&mut simulation, &mut Unobserved), Ok(()));
}

#[test]
fn external_variables_live_in_the_device() {
    for (kind, optimize) in [("RAM", true), ("EEPROM", true), ("EEPROM", false)] {
        let text = format!(
            "
mcu:
  optimize: {optimize}
  source: |
    6 CONSTANT $EXTMEMPORT  {kind} CONSTANT $EXTMEMTYPE  95 2CONSTANT $EXTMEMSIZE
    VARIABLE R0 47 ALLOT  VARIABLE S0 23 ALLOT  VARIABLE Index#
    15 ARRAY Pad EXTERNAL  4 2ARRAY Table# EXTERNAL  VARIABLE One EXTERNAL
    : INT4  One @ DROP ;
    : $RESET  >RP FCh >SP S0 ;
devices:
  store: {{type: ext-memory, port: 6, kind: {kind}, size: 96}}
steps:
  - forth: Table# 8 ERASE  Pad 0 9 FILL  2 Index# !  A5h Index# @ Table# INDEX 2!  F0h Table# 2!
  - {{forth: 'Table# [2] 2@  20h Table# D+!  CCR@ Ah AND  Table# 2@', leaves: [10, 5, 10, 1, 0]}}
  - {{forth: '1 Table# M-!  1 2 Table# D-!  3 Table# M+!  FFh Table# DTOGGLE  Table# 2@', leaves: [15, 15]}}
  - {{forth: '3 One !  4 One +!  One 1+!  2 One -!  One 1-!  SWI4  1 One TOGGLE  One @', leaves: [4]}}
  - {{forth: '123h Pad [1] 3!  Pad 3@', leaves: [9, 1, 2]}}
  - {{forth: '7 One !  One 2DUP @ 1+ <ROT !  One 2DUP 1+! @', leaves: [9]}}
  - expect: {{store.data.0x13: A 5, findings.total: 0}}
"
        );
        assert_eq!(run(&text), Ok(()), "{kind}");
    }
}

#[test]
fn a_word_that_calls_the_firmware_has_a_known_effect() {
    let mut prompt = Prompt::new(&SLEEPER.replace("Once SET_BCF", "Once 3 Plus1 Ticks ! SET_BCF"));
    prompt.enter(": Two 1 Plus1 DROP ;");
    let text = prompt.enter("SEE Two").text;
    assert!(text.contains("E +0") && !text.contains("unknown"), "{text}");
}

#[test]
fn an_interrupt_with_no_handler_is_explained() {
    let reply = Prompt::new(SLEEPER).enter("SWI6");
    assert!(format!("{reply:?}").contains("interrupt with no handler"), "{reply:?}");
}
