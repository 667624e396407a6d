//! What is found in an image with no source: its ports, its registers and its stacks.

use marc4_cpu::DebugInfo;
use marc4_qforth::flow::{Direction, EntryPoint, Image, Register, RegisterMap, Route, Survey};
use marc4_qforth::{Compiled, Disassembly, Rename};

use super::image;
use crate::bench::{Bench, Depths, build, program, runs};
use crate::generator;

fn survey(compiled: &Compiled, registers: &RegisterMap) -> Survey {
    Survey::of(Image { debug: &DebugInfo::default(), ..image(compiled) }, registers)
}

fn registers() -> RegisterMap {
    let rows = [
        ("SWITCH", 8, Route::Primary, false),
        ("DATA", 4, Route::Primary, false),
        ("MODE", 4, Route::Auxiliary, true),
        ("START", 7, Route::Sub(0), false),
        ("COMPARE", 7, Route::Sub(5), true),
    ];
    let registers = rows.map(|(name, port, route, is_byte)| Register {
        name: name.to_owned(),
        port,
        route,
        direction: Direction::Write,
        is_byte,
    });
    RegisterMap { registers: registers.into(), address_switch: Some(8) }
}

const HELPERS: &str = ": Aux2! DUP 8 OUT TUCK OUT OUT [ N ] ; : Sub! 7 OUT 7 OUT [ N ] ; : Put OUT [ N ] ;
    : INT4 0 0 5 Sub! 7 OUT 5 0 Sub! 3 IN 2 Put ;";

#[test]
fn ports_are_followed_through_helpers() {
    let compiled = build(&program(HELPERS, "1 2 4 Aux2! 9 4 Put 0 IN IN DROP"), true);
    let survey = survey(&compiled, &registers());
    let mut found: Vec<_> = survey
        .ports
        .iter()
        .map(|(usage, entries)| (usage.port, usage.route, usage.direction, *entries.first().unwrap()))
        .collect();
    found.dedup();
    let handler = EntryPoint::Handler(4);
    assert_eq!(
        found,
        [
            (None, Route::Primary, Direction::Read, EntryPoint::Reset),
            (Some(0), Route::Primary, Direction::Read, EntryPoint::Reset),
            (Some(2), Route::Primary, Direction::Write, handler),
            (Some(3), Route::Primary, Direction::Read, handler),
            (Some(4), Route::Primary, Direction::Write, EntryPoint::Reset),
            (Some(4), Route::Auxiliary, Direction::Write, EntryPoint::Reset),
            (Some(7), Route::Sub(0), Direction::Write, handler),
            (Some(7), Route::Sub(5), Direction::Write, handler),
            (Some(8), Route::Primary, Direction::Write, EntryPoint::Reset),
        ]
    );
    assert_eq!(survey.handlers, [4]);
}

#[test]
fn the_disassembly_and_the_listing_name_registers() {
    let compiled = build(&program(HELPERS, "1 2 4 Aux2! 9 4 Put"), true);
    let source = Disassembly::of(&compiled.rom, 0xD, &registers()).text();
    assert!(build(&source, true).rom == compiled.rom);
    for text in [source, compiled.listing_for(&registers())] {
        for name in ["SWITCH", "MODE", "DATA", "START", "COMPARE"] {
            assert!(text.contains(name), "{name} is not in:\n{text}");
        }
    }
}

#[test]
fn a_dump_has_the_stack_bounds_of_its_source() {
    for seed in 0..runs(20) {
        let mut bench = Bench::new(&generator::program(seed, 6), true);
        let Depths { nibbles, levels } = bench.finish().deepest;
        let usage = bench.compiled.usage;
        let found = survey(&bench.compiled, &RegisterMap::default()).stacks.unwrap();
        assert!(
            (nibbles..=usage.expression_stack.bound.unwrap()).contains(&found.nibbles),
            "{seed}: {found:?}"
        );
        assert!((levels..=usage.return_stack.bound.unwrap()).contains(&found.levels), "{seed}: {found:?}");
    }
    let compiled = build(&program(HELPERS, "1 2 4 Aux2!"), true);
    let found = survey(&compiled, &RegisterMap::default()).stacks.unwrap();
    assert_eq!(Some(found.nibbles), compiled.usage.expression_stack.bound);
    assert_eq!(Some(found.levels), compiled.usage.return_stack.bound);
}

#[test]
fn renamed_words_and_variables_build_back() {
    let compiled = build(&program("VARIABLE V AT 90h : Bump V 1+! ; AT 0A0h", "Bump"), true);
    let renamed = |from: &str, to: &str, nibbles: Option<u8>| {
        let mut disassembly = Disassembly::of(&compiled.rom, 0xD, &RegisterMap::default());
        let renames = [("sub_0a0", "Tick", None), (from, to, nibbles)];
        let renames = renames.map(|(from, to, nibbles)| Rename { from: from.into(), to: to.into(), nibbles });
        disassembly.rename(renames.into()).map(|()| disassembly.text()).map_err(|error| error.cause)
    };
    let rebuilt = build(&renamed("Var_90", "Seconds", Some(2)).unwrap(), true);
    assert!(rebuilt.rom == compiled.rom);
    assert_eq!(rebuilt.debug.word_name_at(0xA0), Some("Tick"));
    assert_eq!(rebuilt.debug.variable("Seconds").map(|found| (found.address, found.size)), Some((0x90, 2)));
    for (from, to, cause) in [
        ("Sub_0A1", "Other", "did you mean `Sub_0A0`"),
        ("Sub_0A0", "Other", "twice"),
        ("Var_90", "tick", "two things"),
        ("Var_90", "dup", "already means"),
        ("Var_90", "Var_91", "already means"),
        ("Var_90", "Each", "cannot be a name"),
        ("Var_90", "a b", "cannot be a name"),
    ] {
        assert!(renamed(from, to, None).unwrap_err().contains(cause), "{from}: {to}");
    }
}
