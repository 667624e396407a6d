//! Code that depends on what an address points to: arrays, external memory and ROM banks.

use crate::bench::{Bench, build, errors, program, stack};

const DATA: &str = "VARIABLE V AT 70h  2VARIABLE Ptr  4 ARRAY Nibbles AT 80h  4 2ARRAY Bytes AT 90h
    VARIABLE Pad EXTERNAL  4 ARRAY E EXTERNAL  2VARIABLE EPtr EXTERNAL\n";

fn warnings(definitions: &str, main: &str) -> Vec<String> {
    let [plain, optimised] = [false, true].map(|optimize| {
        let compiled = build(&program(definitions, main), optimize);
        compiled.warnings.into_iter().map(|warning| warning.message).collect::<Vec<_>>()
    });
    assert_eq!(plain, optimised, "{definitions} {main}");
    plain
}

#[test]
fn index_goes_by_the_array_whose_address_it_gets() {
    for main in [
        "Bytes Nibbles 2DROP 3 <ROT INDEX",
        "3 V ! Bytes V @ <ROT INDEX",
        "Bytes 2>R Nibbles 2DROP 3 2R> INDEX",
        "3 Buffer Nibbles 2DROP INDEX",
        "3 Bytes Nibbles Same 2DROP Same INDEX",
    ] {
        assert_eq!(stack(&format!("{DATA} : Buffer Bytes ; : Same 2DUP 2NIP ;"), main), [9, 6], "{main}");
    }
    for main in ["3 Bytes Element", "Bytes Ptr 2!  3 Ptr 2@ INDEX"] {
        let element = if main.contains("INDEX") { "" } else { ": Element INDEX ;" };
        let found = warnings(&format!("{DATA}{element}"), main);
        assert_eq!(found, ["`INDEX` cannot tell which array it gets, and takes its kind to be `ARRAY`"]);
    }
    let mixed = program(DATA, "1 IF Bytes ELSE Nibbles THEN INDEX");
    assert!(errors(&mixed).contains("arrays of different kinds"));
}

#[test]
fn an_external_address_is_followed_through_both_stacks() {
    // Each `fetch` and `store` has to reach the device, and each `@` and `!` on-chip RAM.
    for main in [
        "E [1] 2DUP fetch 1+ <ROT store",
        "1 E INDEX 2DUP fetch DROP fetch DROP",
        "1 V ! E V @ M+ fetch DROP",
        "E V 2SWAP fetch <ROT !",
        "E 2>R 5 V ! 5 2R> store",
        "E 3 #DO 2DUP fetch V ! 1 M+ #LOOP 2DROP",
        "IF E ELSE Pad THEN fetch DROP",
        "E Next fetch DROP",
        "E Get DROP",
    ] {
        let definitions = format!("{DATA} : Next 1 M+ ; : Get EXT@ ;");
        let [implied, spelt_out] = [["@", "!"], ["EXT@", "EXT!"]].map(|[fetch, store]| {
            build(&program(&definitions, &main.replace("fetch", fetch).replace("store", store)), false)
        });
        assert_eq!((implied.rom, implied.warnings), (spelt_out.rom, vec![]), "{main}");
    }
}

#[test]
fn an_external_address_that_cannot_be_followed_is_reported() {
    for main in [
        "E Ptr 2!",
        "E EPtr 2!",
        "E Peek DROP",
        "E Keep",
        "E Later @ DROP",
        "E 1 PICK 1 PICK @ DROP 2DROP",
        "V BEGIN @ 0= E UNTIL 2DROP",
    ] {
        let text = format!("{DATA} : Peek @ ; : Keep Ptr 2! ; : Main {main} ; : Later ;");
        assert_eq!(warnings(&text, "Main"), ["the external address of `E` cannot be followed past here"]);
    }
    for (main, cause) in [
        ("IF E ELSE V THEN @", "`@` may get the external address of `E`, or one on the chip"),
        ("E 2DUP 2DROP Y!", "`Y!` cannot reach `E`"),
        ("1 2 3 E T+!", "`T+!` cannot reach `E`"),
    ] {
        assert!(errors(&program(DATA, main)).contains(cause), "{main}");
    }
}

const BANKED: &str = "8k 2CONSTANT $ROMSIZE
    ROMCONST Second 12h , AT 1100h  ROMCONST Third 34h , AT 1900h  ROMCONST Free 56h ,
    : Far 7 ; AT 1A00h\n";

#[test]
fn the_reader_of_a_table_runs_from_its_bank() {
    let readers = ": Two Free ROMByte@ Second ROMByte@ ; : Three Third 0 DTABLE@ ; : Both Two Three ;";
    let definitions = format!("{BANKED}{readers}");
    assert_eq!(stack(&definitions, "Both"), [5, 6, 1, 2, 3, 4]);
    assert_eq!(warnings(&definitions, "Both"), [""; 0]);
}

#[test]
fn a_table_whose_address_is_passed_on_stays_in_the_base() {
    let definitions = format!("{BANKED} : Both Free 3DUP ROMByte@ 2DROP [N] ;");
    assert_eq!(stack(&definitions, "Both ROMByte@"), [5, 6]);
    let bench = Bench::new(&program(&definitions, "Both ROMByte@"), true);
    assert!(bench.compiled.rom.bytes()[..0x800].contains(&0x56));
}

#[test]
fn a_word_in_a_bank_can_be_executed() {
    let definitions = format!("{BANKED} : Which ' Far ; : Run EXECUTE ;");
    assert_eq!(stack(&definitions, "' Far EXECUTE Which Run"), [7, 7]);
    assert_eq!(warnings(&definitions, "' Far EXECUTE Which Run"), [""; 0]);
}

#[test]
fn a_word_in_a_bank_has_an_entry_whatever_it_calls() {
    for body in [
        "' Near EXECUTE",
        "' Far EXECUTE",
        "' Near 3>R",
        "RDEPTH DROP 7",
        "Leave 6 EXIT",
        "Count @ 0= IF 7 ELSE Count 1-! Banked THEN",
    ] {
        let helpers = "VARIABLE Count : Near 7 ; : Leave 7 DROPR ;";
        let definitions = format!("{BANKED} {helpers} : Banked {body} ; AT 1200h");
        let main = "2 Count ! ' Banked EXECUTE";
        assert_eq!(stack(&definitions, main), [7], "{body}");
        assert!(!warnings(&definitions, main).concat().contains("ROM bank"), "{body}");
    }
}

#[test]
fn a_table_that_may_be_read_from_another_bank_is_reported() {
    for (definitions, main) in [
        ("", "Third ROMByte@"),
        (": INT2 Third ROMByte@ 2DROP ;", ""),
        (": Both Second ROMByte@ Third ROMByte@ ;", "Both"),
        (": Read Third ROMByte@ ; AT 900h", "Read"),
        (": Address Third ;", "Address ROMByte@"),
        (": Read ROMByte@ ; : Pass Third Read ;", "Pass"),
    ] {
        let found = warnings(&format!("{BANKED}{definitions}"), main);
        assert_eq!(found, ["`Third` is in ROM bank 3, which may not be selected here"], "{definitions}");
    }
}

#[test]
fn a_word_may_choose_between_tables_in_one_bank() {
    let definitions =
        format!("{BANKED} ROMCONST Next 78h , AT 1180h : Read 0= IF Second ELSE Next THEN ROMByte@ ;");
    assert_eq!(stack(&definitions, "0 Read 1 Read"), [1, 2, 7, 8]);
    assert_eq!(warnings(&definitions, "0 Read 1 Read"), [""; 0]);
}

#[test]
fn a_way_into_a_bank_that_no_gate_covers_is_reported() {
    for (definitions, main, doubt) in [
        (": Jump SET_BCF BRA Far ;;", "Jump", "`Far` is in ROM bank 3, which may not be selected here"),
        (
            ": A DROPR ; AT 1B00h : Jumps A A ;;",
            "' Jumps 2 M+ EXECUTE",
            "`A` is in ROM bank 3, which may not",
        ),
        (": Out DROPR ; AT 1B00h : A Out ;", "A", "the return address that it works on is the bank gate's"),
    ] {
        let compiled = build(&program(&format!("{BANKED}{definitions}"), main), true);
        assert!(compiled.warnings.iter().any(|warning| warning.message.contains(doubt)), "{definitions}");
    }
    assert!(
        errors(&program(&format!("{BANKED} : INT3 ; AT 900h"), ""))
            .contains("`INT3` cannot be in ROM bank 1")
    );
}

#[test]
fn a_full_base_says_what_has_to_be_there() {
    let words: String =
        (0..9).map(|n| format!(": W{n} ' Far EXECUTE {} ;\n", "0 0 OUT ".repeat(80))).collect();
    let text = errors(&program(&format!("{BANKED}{words}"), "W0 W1 W2 W3 W4 W5 W6 W7 W8"));
    assert!(text.contains("the base 2 KB of ROM overflows") && text.contains("use `EXECUTE`"), "{text}");
}
