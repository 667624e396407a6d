//! The mistakes of someone who is new to qFORTH, and the code that only looks like them.

use marc4_qforth::{Source, compile};

use crate::bench::{Bench, STACKS, build, errors, options, program, stack};

const DATA: &str = "VARIABLE V VARIABLE W 2VARIABLE Byte 4 ARRAY Four : Beep 1 1 OUT ; : Get V @ ;";

fn warnings_of(text: &str) -> Vec<String> {
    let [plain, optimised] = [false, true]
        .map(|optimize| build(text, optimize).warnings.iter().map(ToString::to_string).collect());
    assert_eq!(plain, optimised, "{text}");
    plain
}

/// `code` on line 3 of a program, first in a word and then in `$RESET`.
fn in_word_and_reset(code: &str) -> [String; 2] {
    [
        program(&format!("{DATA} : Work\n{code}\n;"), "Work"),
        format!("{STACKS}{DATA} : $RESET >RP FCh >SP S0\n{code}\n;"),
    ]
}

#[track_caller]
fn assert_warns(text: &str, line: usize, message: &str) {
    let found = warnings_of(text);
    let place = format!("test.scr:{line}:");
    assert!(found.iter().any(|one| one.contains(message) && one.contains(&place)), "{text}\n{found:#?}");
}

#[track_caller]
fn assert_clean(text: &str) {
    assert_eq!(warnings_of(text), [""; 0], "{text}");
}

#[test]
fn a_mistake_is_reported_at_its_line() {
    for (code, message) in [
        ("16 0 DO Beep LOOP", "16 is 2 nibbles here, but `DO` counts"),
        ("20 V @ ?DO Beep LOOP", "20 is 2 nibbles here, but `?DO`"),
        ("0 16 DO Beep LOOP", "16 is 2 nibbles"),
        ("10h #DO Beep #LOOP", "`0 #DO ... #LOOP` makes 16 passes"),
        ("300 #DO Beep #LOOP", "300 is 3 nibbles"),
        ("V @ IF Beep THEN", "`IF` tests the B flag"),
        ("V 1+! V @ IF 1 ELSE 0 THEN W !", "`IF` tests the B flag"),
        ("V @ DUP IF W ! ELSE DROP THEN", "`IF` tests the B flag"),
        ("W @ 3 = IF V @ IF Beep THEN THEN", "`IF` tests the B flag"),
        ("Get IF Beep THEN", "`IF` tests the B flag"),
        ("BEGIN V @ WHILE Beep REPEAT", "`WHILE` tests the B flag"),
        ("BEGIN V @ UNTIL", "`UNTIL` tests the B flag"),
        ("I V !", "`I` is outside a counted loop"),
        ("BEGIN I 0= UNTIL", "`I` is outside a counted loop"),
        ("3 #DO Beep #LOOP I V !", "`I` is outside a counted loop"),
        ("3 0 DO J V ! LOOP", "`J` is not inside two counted loops"),
        ("1 2 V 2!", "`2!` works on 2 nibbles, but `V` has only 1"),
        ("V 2@ 2DROP", "`2@` works on 2 nibbles"),
        ("1 Four [3] M+!", "`M+!` works on 2 nibbles"),
        ("1 2 3 Byte 3!", "`3!` works on 3 nibbles, but `Byte` has only 2"),
        ("5 0 DO V @ LOOP", "each pass of this loop adds 1 nibble"),
        ("1 3 #DO DROP #LOOP", "each pass of this loop takes 1 nibble"),
        ("4 #DO 0 V @ 0= ?LEAVE #LOOP 2DROP 2DROP", "each pass of this loop adds 1 nibble"),
    ] {
        for text in in_word_and_reset(code) {
            assert_warns(&text, 3, message);
        }
    }
}

#[test]
fn code_that_only_looks_like_a_mistake_is_not_reported() {
    for code in [
        "15 0 DO Beep LOOP  50h DO Beep LOOP  16 3 #DO Beep #LOOP Byte 2!",
        "V @ 0<> IF Beep THEN",
        "V @ 3 < W @ IF 1+ THEN W !",
        "Byte 2@ D0= V @ IF DROP 0 THEN W !",
        "3 0 DO 2 #DO I J + V ! #LOOP LOOP",
        "5 >R I V ! DROPR",
        "1 2 Byte 2!  1 2 Four [2] 2!",
    ] {
        for text in &in_word_and_reset(code) {
            assert_clean(text);
        }
    }
    assert_clean(&program("VARIABLE High AT 80h VARIABLE Low AT 81h", "1 2 High 2!"));
    assert_clean(&program("CODE Show I 1 OUT END-CODE", "3 #DO Show #LOOP"));
    assert_clean(&program(": OneIfSo 0 IF 1+ THEN ;", "3 4 < OneIfSo 1 OUT"));
}

#[test]
fn a_balanced_loop_with_a_literal_count_is_followed_to_its_end() {
    for (definitions, main) in [
        ("", "4 #DO I #LOOP  4 #DO 1 OUT #LOOP"),
        ("", "0 #DO 7 #LOOP  8 0 DO 2DROP LOOP"),
        ("", "6 1 ?DO I LOOP  9 0 DO DROP 2 +LOOP"),
        ("", "2 #DO 3 #DO I #LOOP #LOOP  3DROP 3DROP"),
        (": Read 4 #DO 1 IN #LOOP ; : Sum 3 0 DO + LOOP ;", "Read Sum 2 OUT  Read Sum 2 OUT"),
    ] {
        let text = program(definitions, main);
        assert_clean(&text);
        for optimize in [false, true] {
            let mut bench = Bench::new(&text, optimize);
            assert_eq!(bench.finish().core.stack(), [], "{main}");
            assert_eq!(bench.compiled.usage.expression_stack.bound, Some(bench.deepest.nibbles), "{main}");
        }
    }
    let deep = program("", "0 #DO 1 2 3 #LOOP  0 #DO 3DROP #LOOP");
    assert!(warnings_of(&deep).concat().contains("the expression stack may need"));
}

#[test]
fn rp_must_be_set_to_fch_before_it_is_used() {
    for (reset, line, message) in [
        (">SP S0", 2, "nothing sets RP"),
        (">SP S0\n>RP R0", 3, "RP is set to 00h, not FCh"),
        (">SP S0\n40h RP!", 3, "RP is set to 40h, not FCh"),
        (">SP S0\nBeep\n>RP FCh", 3, "uses the return stack before RP is set"),
    ] {
        let text = format!("{STACKS}{DATA} : $RESET {reset} ;");
        let found: String = build(&text, true).warnings.iter().map(ToString::to_string).collect();
        assert!(found.contains(message) && found.contains(&format!("test.scr:{line}:")), "{found}");
    }
    assert_warns(&format!("{STACKS} : Init >RP FCh >SP S0 ; : $RESET Init ;"), 2, "loses its way back");
    assert_clean(&format!("{STACKS} FCh 2CONSTANT NoRAM : $RESET >SP S0 >RP NoRAM ;"));
}

#[test]
fn a_handler_is_for_the_core_to_call() {
    for (definitions, main) in [(": INT1\nINT5 ;", ""), ("", "INT5"), ("", "' INT5 EXECUTE")] {
        let text = program(&format!(": INT5 ; {definitions}"), main);
        assert_warns(&text, 3, "`INT5` is a handler, but is called here");
    }
    for name in ["INT8", "int10", "INT_5"] {
        assert_warns(&program(&format!(": {name} ;"), ""), 2, "is not a handler, and nothing calls it");
    }
    assert_clean(&program(": INT16 ; : INTRO ; : INT5 ;", "INT16 SWI5"));
}

#[test]
fn an_unknown_word_is_told_its_spelling_here() {
    for (code, meant) in
        [("IF ENDIF", "THEN"), ("FF", "FFh"), ("1f", "1fh"), ("A", "Ah"), ("ABC", "ABCh"), ("INVERT", "NOT")]
    {
        let text = errors(&program("", code));
        assert!(text.contains(&format!("did you mean `{meant}`?")), "{text}");
    }
}

#[test]
fn a_later_word_wins_over_a_number_that_is_spelt_the_same() {
    for (definitions, expected) in [
        (": Main Each ; : Each 7 ;", vec![7]),
        (": Main each CALL Each ; : Each 7 ;", vec![7, 7]),
        (": Main Beach ; : Beach 7 ;", vec![7]),
        (": Main EACh Each ; : Each 7 ;", vec![0xE, 0xA, 0xC, 7]),
        (": 10h 1 10h ; : Main 10h ;", vec![1, 1, 0]),
    ] {
        assert_eq!(stack(definitions, "Main"), expected, "{definitions}");
        assert_clean(&program(definitions, "Main"));
    }
    assert_eq!(stack(": Each 1- IF ELSE Each 1+ THEN ;", "3 Each"), [2]);
}

#[test]
fn a_number_that_may_be_a_later_name_is_reported() {
    for (definitions, expected, message) in [
        (": Main Ch ;\n: Ch 7 ;", vec![7], "`Ch` is taken for the word that is defined later"),
        (": Main 5 ;\n: 5 7 ;", vec![5], "`5` is taken for a number here"),
        (": Main Each ;\nVARIABLE Each", vec![0xE, 0xA, 0xC], "`Each` is taken for a number here"),
    ] {
        assert_eq!(stack(definitions, "Main"), expected, "{definitions}");
        assert_warns(&program(definitions, "Main"), 2, message);
    }
}

#[test]
fn a_driver_keeps_its_numbers() {
    let mut options = options(true);
    options.libraries.push(("part.inc".to_owned(), ": PART Ch 1 OUT ;".to_owned()));
    let [named, plain] = [": Ch 2 2 OUT ;", ""].map(|definition| {
        let text = program(&format!("$INCLUDE part {definition}"), "PART");
        compile(&Source::new("test.scr", text), &options).unwrap()
    });
    assert_eq!(named.rom, plain.rom);
    assert_eq!(named.warnings, []);
}
