//! Loops, calls, jumps and banks in one handler, and what is said when there is no bound.

use marc4_cpu::Program;
use marc4_qforth::Compiled;
use marc4_qforth::flow::{LatencyParts, Reason};

use super::{Chip, bounds, bounds_with, image};
use crate::bench::{build, program};

fn with_handler(definitions: &str, body: &str, optimize: bool) -> Compiled {
    build(&program(&format!("VARIABLE V 2VARIABLE W {definitions}\n: INT3 {body} ;"), ""), optimize)
}

/// The longest run for any nibbles on ports 0 and 1. Only those that the source reads are varied.
fn worst_run(compiled: &Compiled, source: &str) -> u64 {
    let mut program = Program::new(compiled.rom.clone());
    let cases = |port: &str| if source.contains(port) { 0..16 } else { 0..1 };
    let pairs = cases("0 IN").flat_map(|first| cases("1 IN").map(move |second| (first, second)));
    let runs = pairs.map(|(first, second)| {
        let mut inputs = [0; 16];
        inputs[..2].copy_from_slice(&[first, second]);
        Chip::asleep(&mut program, inputs).serve(&mut program, 3)
    });
    runs.max().unwrap()
}

/// The bound and the worst run, with the optimiser and without.
#[track_caller]
fn bound_and_worst(definitions: &str, body: &str) -> [(u64, u64); 2] {
    [false, true].map(|optimize| {
        let compiled = with_handler(definitions, body, optimize);
        let bounds = bounds(&compiled);
        let handler = bounds.level(3).unwrap().handler;
        let cycles = handler.cycles.unwrap_or_else(|why| panic!("{body}: {}", why.describe(&compiled.debug)));
        assert_eq!(bounds.path(handler).iter().map(|step| step.cycles).sum::<u64>(), cycles, "{body}");
        (cycles, worst_run(&compiled, &format!("{definitions} {body}")))
    })
}

#[track_caller]
fn assert_exact(definitions: &str, body: &str) {
    for (bound, worst) in bound_and_worst(definitions, body) {
        assert_eq!(bound, worst, "{body}");
    }
}

#[track_caller]
fn assert_safe(definitions: &str, body: &str) {
    for (bound, worst) in bound_and_worst(definitions, body) {
        assert!((worst..2 * worst).contains(&bound), "{body}: {bound} for {worst}");
    }
}

#[track_caller]
fn reason(definitions: &str, body: &str) -> Reason {
    bounds(&with_handler(definitions, body, true)).level(3).unwrap().handler.cycles.unwrap_err().reason
}

#[test]
fn counted_loops_are_exact() {
    for body in [
        "5 #DO NOP #LOOP",
        "0 #DO NOP #LOOP",
        "9 2 DO I 2 OUT LOOP",
        "13 1 DO I 2 OUT 3 +LOOP",
        "6 0 DO I 0 ?DO NOP LOOP LOOP",
        "0 #DO 0 #DO 0 #DO 0 #DO 3 #DO NOP #LOOP #LOOP #LOOP #LOOP #LOOP",
        "3 #DO BEGIN SET_BCF UNTIL #LOOP",
        "4 3 #DO BEGIN 1- DUP 0= UNTIL 4 + #LOOP DROP",
        "7 V ! BEGIN V 1-! UNTIL",
        "200 BEGIN 1 M- 2DUP D0= UNTIL 2DROP",
        "200 W 2! BEGIN 1 W M-! W 2@ D0= UNTIL",
        "8 #DO 0 IN I = ?LEAVE NOP #LOOP",
    ] {
        assert_exact("", body);
    }
}

#[test]
fn a_nibble_counter_bounds_itself() {
    for body in [
        "0 IN #DO NOP #LOOP",
        "0 IN 3 AND 1+ #DO NOP #LOOP",
        "0 IN 0 DO I 2 OUT LOOP",
        "0 IN 1 IN DO I 2 OUT LOOP",
        "0 IN BEGIN 1+ DUP 0= UNTIL DROP",
        "0 IN BEGIN DUP 0<> WHILE 1- REPEAT DROP",
        "0 IN 1 IN BEGIN 1+ 2DUP = UNTIL 2DROP",
        "0 IN V ! BEGIN V 1-! UNTIL",
        "0 IN 5 MIN 1+ #DO NOP NOP NOP NOP #LOOP",
    ] {
        if body.contains("MIN") { assert_safe("", body) } else { assert_exact("", body) }
    }
}

#[test]
fn a_callers_literals_bound_a_word_and_the_librarys() {
    let wait = ": Wait #DO NOP #LOOP [ N ] ; : Twice DUP Wait Wait ; 8 ARRAY A 8 ARRAY B";
    for body in [
        "2 Wait 9 Wait 3 Twice",
        "A 5 ERASE",
        "A 6 9 FILL",
        "7 A B MOVE",
        "1 2 3 4 3 ROLL #DO NOP #LOOP 3DROP",
        "5 6 1 PICK Wait 2DROP",
        "250 D->BCD 3DROP",
        "0 IN 1 IN 11 M* OUT",
    ] {
        assert_exact(wait, body);
    }
    for body in ["0 IN 1 IN D->BCD 3DROP", "0 IN 1 IN 7 M/MOD 2DROP", "0 IN 1 IN * DROP"] {
        assert_safe("", body);
    }
    let compiled = with_handler(wait, "2 Wait 9 Wait", true);
    // >R, nine passes of NOP DECR SBRA, DROPR and EXIT.
    assert_eq!(bounds(&compiled).word("wait").unwrap().cycles, Ok(1 + 9 * 5 + 1 + 2));
}

#[test]
fn an_inlined_word_has_a_bound_of_its_own() {
    let compiled = with_handler(": Pause 4 #DO NOP #LOOP ;", "1 2 OUT Pause 0 2 OUT", true);
    let bounds = bounds(&compiled);
    assert!(bounds.words.iter().any(|word| word.name == "Pause" && word.is_inlined));
    assert_eq!(bounds.word("Pause").unwrap().cycles, Ok(2 + 4 * 5 + 1));
}

#[test]
fn computed_jumps_are_followed() {
    let words = ": A NOP ; AT 300h : B 9 #DO #LOOP ; AT 310h : C 3 #DO #LOOP ; AT 320h
        : Short DROPR ; : Long DROPR 5 #DO #LOOP ; : Jumps Short Long Short Short ;; AT 3F0h
        ROMCONST Lows 00h , 10h , 20h , 00h ,  3 ARRAY Action";
    for body in [
        "' B EXECUTE",
        "' Jumps 0 IN 3 AND 2* M+ EXECUTE",
        "3 Lows 0 IN 3 AND DTABLE@ EXECUTE",
        "' C Action 3! Action 3@ EXECUTE",
        "3 0 IN 0= IF 1 ELSE 2 THEN 0 EXECUTE",
    ] {
        if body.contains("ELSE") { assert_safe(words, body) } else { assert_exact(words, body) }
    }
    assert_eq!(reason(words, "Action 3@ EXECUTE"), Reason::ComputedJump);
    let texts = "ROMCONST One \" a\" , 0 , AT 2FEh  ROMCONST Two \" bcd\" , 0 , AT 41Fh  ROMCONST Three \" efghi\" , 0 , AT 5FDh
        : Type BEGIN 3DUP ROMByte@ D0<> WHILE 1 M+ IF ROT 1+ <ROT THEN REPEAT 3DROP ;";
    assert_safe(texts, "0 IN 0= IF One ELSE 1 IN 0= IF Two ELSE Three THEN THEN SET_BCF Type");
    assert_exact("ROMCONST Text \" Hello\" , 0 ,", "Text BEGIN 3DUP ROMByte@ D0<> WHILE 1 M+ REPEAT 3DROP");
}

#[test]
fn calls_are_followed_through_banks() {
    let words = "10k 2CONSTANT $ROMSIZE : Near #DO 1 1 OUT #LOOP ; AT 1900h : Far 7 Near 2 Near ; AT 2100h";
    assert_exact(words, "Far 0 IN 0= IF 3 Near THEN");
}

#[test]
fn what_has_no_bound_says_why() {
    assert_eq!(reason("", "BEGIN 0 IN 0= UNTIL"), Reason::Loop);
    assert_eq!(reason("", "BEGIN V @ 0= UNTIL"), Reason::Loop);
    assert_eq!(reason("", "9 0 DO 0 IN +LOOP"), Reason::Loop);
    assert_eq!(reason("", "BEGIN NOP AGAIN"), Reason::EndlessLoop);
    assert_eq!(reason(": Deep 0 IN 0= IF Deep THEN NOP ;", "Deep"), Reason::Recursion);
    assert_eq!(reason("", "4 0 RP!"), Reason::StackMoved);
    assert_exact(": Down DUP 0<> IF 1- Down THEN NOP ;", "5 Down DROP");
}

#[test]
fn a_counter_that_a_higher_level_writes_bounds_nothing() {
    let count = "7 V ! BEGIN V 1-! UNTIL";
    assert_eq!(reason(": INT5 9 V ! ;", count), Reason::Loop);
    assert_eq!(reason(": INT5 9 0 IN 1 IN ! ;", count), Reason::Loop);
    assert_exact(": INT5 9 V ! ;", &format!("DI {count}"));
    assert_exact(": INT1 9 V ! ;", count);
    assert_eq!(reason(": INT5 DROP 3 ;", "NOP"), Reason::Upset(5));
    let careless = "$OPTIMIZE -SAVECONTXT : INT5 SET_BCF ; $OPTIMIZE +SAVECONTXT";
    assert_eq!(reason(careless, "3 #DO #LOOP"), Reason::Loop);
}

#[test]
fn a_return_address_can_be_any_number() {
    let cycles = |body: &str| bounds(&with_handler("", body, false)).level(3).unwrap().handler.cycles;
    assert_eq!(cycles("R@ #DO NOP #LOOP"), cycles("0 #DO NOP #LOOP"));
    assert_eq!(reason("", "DECR"), Reason::NoReturn);
    assert_eq!(reason("", "2 #DO RP@ 2 M+ Y! 0 IN [Y]! #LOOP"), Reason::ReturnStackWritten);
}

#[test]
fn no_address_is_mistaken_for_the_way_back() {
    for text in ["\" abc\" , 0 , AT 4", "\" abc\" , 0 , AT 2FEh"] {
        assert_exact(
            &format!("ROMCONST Text {text}"),
            "Text BEGIN 3DUP ROMByte@ D0<> WHILE 1 M+ IF ROT 1+ <ROT THEN REPEAT 3DROP",
        );
    }
    assert_exact("", "0 0 0 3DUP 1+ #DO NOP #LOOP 2DROP 3DROP");
    assert_exact(": Far NOP [ N ] ; AT 300h : Low NOP Far ; AT 4", "Low");
}

#[test]
fn a_handler_that_leaves_another_bank_selected_spoils_banked_code() {
    let far = "10k 2CONSTANT $ROMSIZE : Far 3 #DO 1 1 OUT #LOOP ; AT 1900h : INT5 0 13 OUT ;";
    assert_eq!(reason(&format!("$OPTIMIZE -SAVECONTXT {far}"), "Far"), Reason::BankChanged);
}

#[test]
fn a_comment_limits_a_loop() {
    let cycles = |body: &str| bounds(&with_handler("", body, true)).level(3).unwrap().handler.cycles.unwrap();
    let once = cycles("BEGIN 0 IN 0= UNTIL \\ max-passes: 1\n");
    let pass = cycles("BEGIN 0 IN 0= UNTIL \\ max-passes: 2\n") - once;
    assert_eq!(once, worst_run(&with_handler("", "BEGIN 0 IN 0= UNTIL", true), ""));
    assert_eq!(cycles("BEGIN ( max-passes: 100000 )\n 0 IN 0=\n UNTIL"), once + 99_999 * pass);
}

#[test]
fn a_limit_on_a_line_of_several_loops_is_for_the_one_that_needs_it() {
    let branches = |body: &str| {
        let compiled = with_handler("", &format!("{body} \\ max-passes: 3\n"), true);
        let image = image(&compiled);
        // The autosleep loop comes first.
        let loops = &image.loops()[1..];
        let limited = image.limits_in_comments().into_iter().map(|limit| limit.repeated);
        limited.map(|repeated| loops.iter().position(|&other| other == repeated)).collect::<Vec<_>>()
    };
    assert_eq!(branches("BEGIN 8 #DO NOP #LOOP 0 IN 0= UNTIL"), [Some(1)]);
    assert_eq!(branches("8 #DO BEGIN 0 IN 0= UNTIL #LOOP"), [Some(0)]);
    assert_eq!(branches("0 IN #DO 1 IN #DO NOP #LOOP #LOOP"), [Some(0), Some(1)]);
}

#[test]
fn a_comment_that_limits_nothing_gets_a_warning() {
    let warnings = |definitions: &str, body: &str| {
        let compiled = with_handler(definitions, body, true);
        let messages = compiled.warnings.iter().map(|warning| warning.message.clone());
        messages.filter(|message| message.contains("max-passes")).collect::<String>()
    };
    assert!(warnings("", "BEGIN 0 IN 0= UNTIL \\ max-passes: 1Fh\n").contains("decimal number"));
    assert!(warnings("", "NOP \\ max-passes: 3\n BEGIN 0 IN 0= UNTIL").contains("no loop"));
    assert!(warnings("", "\n\\ max-passes: 3\n BEGIN 0 IN 0= UNTIL").contains("no loop"));
    assert_eq!(warnings("\n: Unused BEGIN 0 IN 0= UNTIL ; \\ max-passes: 3", "NOP"), "");
}

#[test]
fn latency_is_split_by_cause() {
    let sleeper = bounds(&with_handler("", "NOP", true));
    let asleep =
        LatencyParts { waking: 3, sampling: 1, finishing: 1, acknowledge: 2, ..LatencyParts::default() };
    assert_eq!(sleeper.level(3).unwrap().latency.parts, asleep);
    assert_eq!(sleeper.start_up.cycles, Ok(2 + 2 + 2 + 2));

    // Two IN, DI, three NOP, and the 1 CCR! of EI.
    let compiled = with_handler(": INT1 0 IN IN DI NOP NOP NOP EI DROP ;", "NOP", true);
    let held_up = LatencyParts { sampling: 4, disabled: 5, acknowledge: 2, ..LatencyParts::default() };
    let mut spacings = [None; 8];
    assert_eq!(bounds(&compiled).level(3).unwrap().latency.parts, held_up);
    assert_eq!(bounds(&compiled).disabled.cycles, Ok(5));
    assert_eq!(
        bounds(&compiled).level(1).unwrap().latency.total.cycles.unwrap_err().reason,
        Reason::NoSpacing(3)
    );
    spacings[3] = Some(100);
    assert_eq!(
        bounds_with(&compiled, spacings).level(1).unwrap().latency.parts,
        LatencyParts { higher: 5, ..asleep }
    );
}
