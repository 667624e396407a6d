//! Errors, warnings and the static checks.

use marc4_qforth::{Source, compile};

use crate::bench::{build, errors, options, program};

fn warnings(definitions: &str, main: &str) -> String {
    build(&program(definitions, main), true).warnings.iter().map(ToString::to_string).collect()
}

#[track_caller]
fn assert_says(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "`{part}` is not in:\n{text}");
    }
}

#[test]
fn several_errors_come_in_one_run_with_their_lines() {
    let text = errors(&program("VARIABLE Counter\n: A Countr @ ;\n: B IF 1 ;\n: C 5000 ;", ""));
    assert!(text.starts_with("error: unknown word `Countr`"), "{text}");
    assert_says(&text, &["unknown word `Countr`", "test.scr:3:5", "^^^^^^", "did you mean `Counter`?"]);
    assert_says(&text, &["this `IF` has no `THEN`", "test.scr:4:5", "`5000` does not fit in 12 bits"]);
}

#[test]
fn each_mistake_has_its_cause() {
    for (text, cause) in [
        (": A 1", "the definition of `A` has no closing `;`"),
        ("CODE A 1 ;", "`A` must end with `END-CODE`"),
        (": A THEN ;", "`THEN` has no `IF` before it"),
        (": A 3 #DO LOOP ;", "`#DO` ends with `#LOOP`"),
        (": A ?LEAVE ;", "there is no loop here to leave"),
        (": A BRA Lop Loop1: ;", "there is no label `Lop:`"),
        (": A (note) ;", "put a space after the `(`"),
        (": A 1; ;", "put a space before the `;`"),
        (": A -1 ;", "numbers have no sign"),
        (": A V @ ; VARIABLE V", "`V` is used before it is defined"),
        (": A ' DUP ;", "`DUP` has no ROM address"),
        (": A 1 [3] ;", "an index must follow the name of an array"),
        (": A [Y-1] ;", "cannot make sense of these brackets"),
        ("20 CONSTANT A", "use `2CONSTANT`"),
        ("17 ARRAY A", "use `LARRAY`"),
        ("ROMCONST T 1 , 2", "put a comma after every table item"),
        ("ROMCONST T \" µs\" ,", "only ASCII"),
        ("DUP", "`DUP` can only be used inside a definition"),
        ("( open", "no closing `)`"),
        ("$IFDEF A", "no `$ENDIF`"),
        ("$ENDIF", "no `$IFDEF` before it"),
        ("11k 2CONSTANT $ROMSIZE", "no MARC4 has a ROM of 11264 bytes"),
        (": INT1 ; : INT1 ;", "`INT1` is defined twice"),
        ("4 ARRAY A AT FEh", "`A` ends 2 nibbles past the last address, FFh"),
        ("3 ARRAY E EXTERNAL : A 2 E E MOVE ;", "`MOVE` cannot reach `E`, which is external"),
        (": A NOP NOP ; AT 300h : B ; AT 302h", "`B` at 302h to 302h overlaps `A` at 300h to 302h"),
        (": A NOP NOP ; AT FFEh", "ends 1 byte past the end of the ROM"),
        (": A NOP ; AT 41h : INT0 1 1 OUT ;", "overlaps `A`"),
    ] {
        assert_says(&errors(&program(text, "")), &[cause]);
    }
    assert_says(&errors(": A ;"), &["does not define `$RESET`"]);
}

#[test]
fn an_overflow_says_by_how_much_and_who_is_biggest() {
    let text = errors(&program("100 LARRAY Small 120 LARRAY Large", ""));
    assert_says(&text, &["RAM overflows by 52 nibbles", "`Large` (120), `Small` (100), `R0` (48)"]);
    let tables = format!(
        "1k 2CONSTANT $ROMSIZE ROMCONST Large {} ROMCONST Small {}",
        "1 , ".repeat(700),
        "1 , ".repeat(400)
    );
    // 1100 of tables, 11 of $RESET, 4 of $AUTOSLEEP and the check sum.
    assert_says(
        &errors(&program(&tables, "Large Small")),
        &["ROM overflows by 93 bytes", "`Large` (700), `Small` (400)"],
    );
}

#[test]
fn a_rom_can_be_filled_to_the_last_byte() {
    let words: String = (0..201).map(|n| format!(": W{n} {} ;\n", "NOP ".repeat(19))).collect();
    let compiled = build(&program(&format!("{words} : Rest {} ;", "NOP ".repeat(60)), ""), false);
    assert_eq!(compiled.usage.rom_used, 4090);
}

#[test]
fn paths_that_disagree_are_warned_of_unless_the_effect_is_stated() {
    for (text, warning) in [
        (": A IF 1 2 ELSE 1 THEN ;", "the paths that meet here differ by 1 nibble on the expression stack"),
        (": A BEGIN DUP 1- UNTIL ;", "each pass of this loop adds 1 nibble to the expression stack"),
        (": A 3 #DO DROP #LOOP ;", "each pass of this loop takes 1 nibble"),
        (": A IF 1 EXIT THEN ;", "changes the stack depth by +0 here, but by +1 at an earlier exit"),
        (": A 3 #DO EXIT #LOOP ;", "returns with an entry of its own still on the return stack"),
        (": INT3 1 ;", "`INT3` leaves 1 nibble on the stack"),
        (": A 1 DROP ;;", "control can run past the end of `A`"),
        ("4 ARRAY A AT 80h VARIABLE B AT 83h", "`B` overlaps `A` at 83h"),
        ("4 ARRAY A : B A [4] ;", "index 4 is past the end of `A`"),
        ("VARIABLE E EXTERNAL : A E ;", "the external address of `E` cannot be followed"),
        ("$OPTIMIZE -XYTRAC", "did you mean `XYTRACE`?"),
    ] {
        assert_says(&warnings(text, ""), &[warning]);
    }
    let stated =
        ": A IF 1 2 ELSE 1 [ E 2 ] THEN ; : B 3 #DO DROP [E0 R0] #LOOP ; : C ?DUP ; VARIABLE Spare AT 7";
    assert_eq!(warnings(stated, "A B C"), "");
}

#[test]
fn the_stack_bounds_nest_every_handler() {
    let handlers = ": Deep 1 2 3 OUT 4 OUT [N] ; : INT1 Deep ; : INT5 Deep 5 IN DROP ;";
    let bounds = |main: &str| {
        let usage = build(&program(handlers, main), true).usage;
        (usage.expression_stack.bound, usage.return_stack.bound)
    };
    // INT5 saves the flags. The first acknowledge out of sleep takes no RAM.
    assert_eq!(bounds(""), (Some(3 + 4), Some(1 + 2)));
    assert_eq!(bounds("EI Deep"), (Some(3 + 3 + 4), Some(1 + 2 + 2)));
    assert_eq!(bounds("BEGIN 0 IN UNTIL"), (None, None));

    let tight = program(handlers, "").replace("R0 47", "R0 7").replace("S0 39", "S0 6");
    let text: String = build(&tight, true).warnings.iter().map(ToString::to_string).collect();
    assert_says(
        &text,
        &["the expression stack may need 7 nibbles, but `S0` has room for 6", "`INT1` 3, `INT5` 4"],
    );
    assert_says(
        &text,
        &["the return stack may need 3 levels, but `R0` has room for 2", "`VARIABLE R0 11 ALLOT` is enough"],
    );
    assert_says(&warnings(": A A ;", "A"), &["cannot be worked out", "recursive"]);
}

#[test]
fn inline_source_points_into_its_file() {
    let source = Source { first_line: 7, indent: 4, ..Source::new("board.yaml", ": $RESET\n  Oops ;") };
    assert_says(&compile(&source, &options(true)).unwrap_err().to_string(), &["board.yaml:8:7"]);
}

#[test]
fn the_listing_has_addresses_bytes_cycles_source_and_maps() {
    let listing = build(&program("VARIABLE Count\n: Bump Count 1+! [ Z ] ;", "Bump"), true).listing();
    assert_says(
        &listing,
        &[
            "Bump  (5 bytes, E +0, needs 1 nibble and 0 levels)  at most 6 cycles",
            "  010  37 58  2  [>Y]@ 58h Count ",
        ],
    );
    assert_says(
        &listing,
        &["test.scr:3  : Bump Count 1+! [ Z ] ;", "SCALL 010h Bump", "  015-FFD   4073  (free)"],
    );
    assert_says(&listing, &["  FFE-FFF      2  (check sum)", "  58-58      1  Count"]);
}

#[test]
fn a_program_that_never_loads_sp_is_warned_of() {
    let warnings =
        |text: &str| build(text, true).warnings.iter().map(ToString::to_string).collect::<String>();
    assert_says(&warnings(": $RESET 1 2 OUT ;"), &["nothing loads SP", ">SP S0"]);
    assert_eq!(warnings("CODE Stacks >RP FCh >SP S0 END-CODE : $RESET Stacks 1 2 OUT ;"), "");
}
