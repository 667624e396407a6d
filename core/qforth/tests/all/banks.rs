//! Programs over 4 KB, whose words and tables are in ROM banks.

use crate::bench::{Bench, build, errors, program, stack, warning_messages};

const BANKED: &str = "8k 2CONSTANT $ROMSIZE
    ROMCONST Second 12h , AT 1100h  ROMCONST Third 34h , AT 1900h  ROMCONST Free 56h ,
    : Far 7 ; AT 1A00h\n";

#[test]
fn the_reader_of_a_table_runs_from_its_bank() {
    let readers = ": Two Free ROMByte@ Second ROMByte@ ; : Three Third 0 DTABLE@ ; : Both Two Three ;";
    let definitions = format!("{BANKED}{readers}");
    assert_eq!(stack(&definitions, "Both"), [5, 6, 1, 2, 3, 4]);
    assert_eq!(warning_messages(&definitions, "Both"), [""; 0]);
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
    assert_eq!(warning_messages(&definitions, "' Far EXECUTE Which Run"), [""; 0]);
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
        assert!(!warning_messages(&definitions, main).concat().contains("ROM bank"), "{body}");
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
        let found = warning_messages(&format!("{BANKED}{definitions}"), main);
        assert_eq!(found, ["`Third` is in ROM bank 3, which may not be selected here"], "{definitions}");
    }
}

#[test]
fn a_word_may_choose_between_tables_in_one_bank() {
    let definitions =
        format!("{BANKED} ROMCONST Next 78h , AT 1180h : Read 0= IF Second ELSE Next THEN ROMByte@ ;");
    assert_eq!(stack(&definitions, "0 Read 1 Read"), [1, 2, 7, 8]);
    assert_eq!(warning_messages(&definitions, "0 Read 1 Read"), [""; 0]);
}

#[test]
fn a_way_into_a_bank_that_no_gate_covers_is_reported() {
    for (definitions, main, message) in [
        (": Jump SET_BCF BRA Far ;;", "Jump", "`Far` is in ROM bank 3, which may not be selected here"),
        (
            ": A DROPR ; AT 1B00h : Jumps A A ;;",
            "' Jumps 2 M+ EXECUTE",
            "`A` is in ROM bank 3, which may not",
        ),
        (": Out DROPR ; AT 1B00h : A Out ;", "A", "the return address that it works on is the bank gate's"),
    ] {
        let compiled = build(&program(&format!("{BANKED}{definitions}"), main), true);
        assert!(compiled.warnings.iter().any(|warning| warning.message.contains(message)), "{definitions}");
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

#[test]
fn a_program_over_4_kb_switches_banks_in_calls_and_handlers() {
    let padding = "0 0 OUT ".repeat(60);
    let mut text = "10k 2CONSTANT $ROMSIZE 2VARIABLE Sum VARIABLE Hits : W0 ;\n".to_owned();
    for n in 1..=30 {
        text += &format!("ROMCONST T{n} 0 , {n} , : Read{n} T{n} 1 DTABLE@ ;\n");
        text += &format!(": W{n} {padding} Read{n} Sum D+! 1 2 < [N] ;\n");
    }
    let all: String = (1..=30).map(|n| format!("W{n} IF 1+ THEN ")).collect();
    text += &format!(": Far {padding} Hits 1+! ; AT 2000h : INT5 Far ; : All {all} ;");
    for optimize in [false, true] {
        let mut bench =
            Bench::new(&program(&text, "0 0 Sum 2! 0 Hits ! EI 0 All").replace("R0 47", "R0 79"), optimize);
        for _ in 0..9 {
            bench.run(701);
            bench.core.request(5, 0);
        }
        bench.finish();
        assert!(bench.compiled.usage.rom_used > 5500);
        assert_eq!(
            (bench.core.stack(), bench.nibbles("Sum"), bench.nibbles("Hits")),
            (vec![30 % 16], vec![0xD, 1], vec![9])
        );
    }
}
