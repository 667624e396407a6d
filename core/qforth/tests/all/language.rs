//! Control structures, data, placement and directives.

use marc4_cpu::{FILLER, check_sum};

use crate::bench::{Bench, build, program, stack};

#[test]
fn literals_and_constants_take_their_width() {
    let constants = "6 CONSTANT Six  2 2CONSTANT Wide  Six 2* 1+ CONSTANT More  3 ARRAY 1st AT 90h";
    assert_eq!(
        stack(constants, "15 10h 101b 100h LIT_C six Wide More 1st"),
        [15, 1, 0, 5, 1, 0, 0, 12, 6, 0, 2, 13, 9, 0]
    );
}

#[test]
fn loops_count_and_leave() {
    for (main, expected) in [
        ("5 2 DO I LOOP", &[2, 3, 4][..]),
        ("3 9 DO I LOOP", &[9]),
        ("3 3 ?DO I LOOP 4 3 ?DO I LOOP", &[3]),
        ("8 0 DO I 3 +LOOP", &[0, 3, 6]),
        ("3 #DO I #LOOP", &[3, 2, 1]),
        ("0 7 2 DO 1+ LOOP", &[5]),
        ("0 3 0 DO 4 0 DO 1+ LOOP LOOP", &[12]),
        ("3 1 DO 2 #DO J #LOOP LOOP", &[1, 1, 2, 2]),
        ("9 #DO I 7 = ?LEAVE I #LOOP", &[9, 8]),
        ("9 0 DO I 2 < -?LEAVE I LOOP", &[0, 1]),
        ("9 0 DO I 1 = IF LEAVE THEN I LOOP", &[0]),
        ("0 BEGIN 1+ DUP 5 = UNTIL", &[5]),
        ("0 BEGIN DUP 6 < WHILE 2 + REPEAT", &[6]),
        ("1 BEGIN DUP CASE 4 OF LEAVE ENDOF ENDCASE 2* AGAIN", &[4]),
    ] {
        assert_eq!(stack("", main), expected, "{main}");
    }
}

#[test]
fn control_structures_leave_the_documented_flags() {
    for (main, ccr) in [
        ("1 1 = IF CCR@ THEN", 0),
        ("1 2 = IF 7 ELSE CCR@ THEN", 0xA),
        ("1 1 = IF ELSE THEN CCR@", 0xA),
        ("2 1 = IF THEN CCR@", 2),
        ("SET_BCF 2 #DO #LOOP CCR@", 8),
        ("SET_BCF 2 0 DO LOOP CCR@", 0),
        ("BEGIN SET_BCF UNTIL CCR@", 8),
        ("3 CASE 3 OF ENDOF ENDCASE CCR@", 0xA),
        ("SET_BCF 0 ?DUP DROP CCR@", 0xA),
    ] {
        assert_eq!(stack("", main), [ccr], "{main}");
    }
}

#[test]
fn macros_may_hold_labels_and_parts_of_structures() {
    let macros = "CODE Clip DUP 5 < BRA Ok DROP 5 Ok: END-CODE  CODE 0IF 0= IF END-CODE";
    assert_eq!(stack(macros, "3 Clip 9 Clip 0 0IF 1 ELSE 2 THEN"), [3, 5, 1]);
}

#[test]
fn a_name_keeps_its_old_meaning_until_its_definition_ends() {
    assert_eq!(stack(": DUP DUP DUP ;  : Early Late ;  : Late 7 ;", "1 DUP Early"), [1, 1, 1, 7]);
    assert_eq!(stack(": Down DUP 0<> IF DUP 1- Down THEN [ E 0 ] ;", "2 Down"), [2, 1, 0]);
}

#[test]
fn arrays_are_indexed_by_their_kind() {
    let arrays = "5 ARRAY A AT 6Eh  5 2ARRAY B AT 7Ch  40 LARRAY C AT 90h  20 2LARRAY D AT C0h  16 ARRAY E";
    assert_eq!(stack(arrays, "3 A INDEX 4 B INDEX 33 C INDEX 19 D INDEX"), [7, 1, 8, 4, 11, 1, 14, 6]);
    assert_eq!(stack(arrays, "A [LAST] B [2] D [LAST] C [FIRST]"), [7, 2, 8, 0, 14, 6, 9, 0]);
    assert_eq!(stack(arrays, "[A Length] [C Length] [E Length] [LAST] B INDEX"), [5, 2, 8, 0, 8, 4]);
}

#[test]
fn tables_hold_numbers_constants_and_strings() {
    let tables = "3 CONSTANT Len  ROMCONST T Len , 20h, \" a \" , \"b\", 255 , AT 2FEh  1 CONSTANT After";
    assert_eq!(
        stack(tables, "T ROMByte@ T 3 DTABLE@ T [4] ROMByte@ T 5 DTABLE@ [T Length]"),
        [0, 3, 2, 0, 6, 2, 15, 15, 6]
    );
}

#[test]
fn a_jump_table_keeps_two_bytes_an_entry() {
    let table = ": A DROPR 1 [N]; : B DROPR 2 ; : C DROPR 3 ;
        : Jumps A B C ;; AT 3F0h
        : Pick >R ' Jumps R> 2* M+ EXECUTE 9 ;";
    assert_eq!(stack(table, "2 Pick 0 Pick 1 Pick"), [3, 9, 1, 9, 2, 9]);
    assert_eq!(
        stack(": Values 4 EXIT 5 EXIT 6 ; AT 300h : Nth >R ' Values R> 2* M+ EXECUTE ;", "1 Nth 2 Nth"),
        [5, 6]
    );
}

#[test]
fn a_word_of_calls_is_a_jump_table_only_if_it_is_used_as_one() {
    let calls = ": A 1 [N] ; : B 2 [N] ; : Both A B ;";
    assert_eq!(stack(calls, "' Both 2 M+ EXECUTE [ E 1 ]"), [2]);
    let bench = Bench::new(
        &program(": Less DROP ; : Action Less ;", "1 ' Action EXECUTE 3 #DO 1 Action #LOOP"),
        true,
    );
    assert_eq!((bench.compiled.usage.expression_stack.bound, bench.compiled.warnings), (Some(4), vec![]));
}

#[test]
fn words_that_use_their_return_address_stay_calls() {
    assert_eq!(stack(": Bail DROPR ; : Outer 1 Bail 2 ;", "Outer 3"), [1, 3]);
    assert_eq!(
        stack(": Inner RDEPTH RFREE ; : Outer RDEPTH Inner ;", "RDEPTH RFREE Outer"),
        [0, 12, 1, 2, 10]
    );
    assert_eq!(stack("CODE Out DROPR EXIT END-CODE : Find 9 0 DO I 4 = IF I Out THEN LOOP 0 ;", "Find"), [4]);
}

#[test]
fn pointers_and_sp_are_as_the_source_leaves_them() {
    let cells = "4 ARRAY A AT 80h  : Step [+Y]@ ;";
    assert_eq!(
        stack(cells, "1 A ! 2 A [1] ! 3 A [2] ! A @ Step Y@ A [2] @ A [1] @ Y@"),
        [1, 2, 8, 1, 3, 2, 8, 1]
    );
    assert_eq!(stack(cells, ">X A [3] 7 [X-]! 6 [X]! [>Y]@ A [3] X@"), [7, 8, 2]);
    assert_eq!(stack("", "DEPTH 5 DEPTH 1 2 DEPTH"), [0, 5, 2, 1, 2, 5]);
}

#[test]
fn conditions_nest_and_see_definitions() {
    let text = "$DEFINE A  4 CONSTANT Port
        $IFDEF A $IFDEF B 1 $ELSE 2 $ENDIF $ELSE $IFDEF A 3 $ELSE ( $ENDIF ) 4 $ENDIF $ENDIF CONSTANT X
        $IFNDEF Port 9 CONSTANT Port $ENDIF  $UNDEF A";
    assert_eq!(stack(text, "X Port $IFDEF A 1 $ENDIF"), [2, 4]);
}

#[test]
fn unused_rom_is_filler_and_ends_in_the_check_sum() {
    let compiled = build(&program("1.5k 2CONSTANT $ROMSIZE", ""), true);
    let (body, sum) = compiled.rom.bytes().split_at(1534);
    assert_eq!((&body[..4], sum), (&[0x7C, 0x0F, 0x19, 0x80][..], &check_sum(body)[..]));
    assert!(body[16..].iter().all(|&byte| byte == FILLER));
    assert_eq!(stack("9Fh 2CONSTANT $ROMSIZE 167 2CONSTANT $RAMSIZE", "$ROMSIZE $RAMSIZE"), [9, 15, 10, 7]);
    assert_eq!(build(&program("ROMCONST End 1 , 2 , AT FFEh", ""), true).rom.bytes()[0xFFE..], [1, 2]);
}

#[test]
fn a_handler_of_any_length_keeps_the_context() {
    let long = "Count 1+! 0 IN 1 OUT ".repeat(15);
    for handler in [
        format!(": INT6 {long} ;"),
        format!(": INT6 {} 15 Count ! ;", "1 1 OUT ".repeat(20)),
        ": INT6 15 Count X! [X]! 1 1 = IF EXIT THEN 0 Count ! ; AT 500h".to_owned(),
    ] {
        let definitions = format!("VARIABLE Count {handler} : INT7 ;");
        assert_eq!(
            stack(&definitions, "0 Count ! 12h X! 34h Y! 9 CCR! SWI6 CCR@ X@ Y@ Count @"),
            [9, 1, 2, 3, 4, 15]
        );
    }
}

#[test]
fn the_source_may_have_its_own_autosleep() {
    for (own, writes) in [("NOP", 0), ("1 1 OUT 2 1 OUT 3 1 OUT", 3)] {
        let text = program(
            &format!(": Clear RTI [N] ;; : $AUTOSLEEP Tired: {own} SLEEP SET_BCF Clear BRA Tired [E0 R0] ;;"),
            "",
        );
        let mut bench = Bench::new(&text, true);
        assert_eq!(bench.finish().ports.writes.len(), writes);
        assert_eq!(bench.compiled.warnings, []);
    }
}

#[test]
fn spare_nibbles_of_the_return_stack_are_used_when_ram_is_short() {
    let text =
        program("168 LARRAY Big VARIABLE A VARIABLE B : Deep 3 A ! 4 B ! RDEPTH DROP ;", "Deep A @ B @");
    let mut bench = Bench::new(&text, true);
    assert_eq!(bench.finish().core.stack(), [3, 4]);
    assert_eq!([bench.address("A"), bench.address("B")], [3, 7]);
}
