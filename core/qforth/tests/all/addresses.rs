//! Code that depends on what an address points to: arrays and external memory.

use crate::bench::{build, errors, program, stack, warning_messages};

const DATA: &str = "VARIABLE V AT 70h  2VARIABLE Ptr  4 ARRAY Nibbles AT 80h  4 2ARRAY Bytes AT 90h
    VARIABLE Pad EXTERNAL  4 ARRAY E EXTERNAL  2VARIABLE EPtr EXTERNAL\n";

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
        let found = warning_messages(&format!("{DATA}{element}"), main);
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
        assert_eq!(
            warning_messages(&text, "Main"),
            ["the external address of `E` cannot be followed past here"]
        );
    }
    for (main, cause) in [
        ("IF E ELSE V THEN @", "`@` may get the external address of `E`, or one on the chip"),
        ("E 2DUP 2DROP Y!", "`Y!` cannot reach `E`"),
        ("1 2 3 E T+!", "`T+!` cannot reach `E`"),
    ] {
        assert!(errors(&program(DATA, main)).contains(cause), "{main}");
    }
}
