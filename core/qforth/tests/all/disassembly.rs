//! The disassembler: what it recognises, and that its output builds back.

use marc4_cpu::{FILLER, MAX_ROM_SIZE, Rom};
use marc4_qforth::{Disassembly, disassemble};

use crate::bench::{build, program, runs};
use crate::generator::{self, Random};

/// The source for `rom`, which has been seen to build back to it.
#[track_caller]
pub(crate) fn round_trip(rom: &Rom) -> String {
    let source = disassemble(rom, 0xD);
    let rebuilt = build(&source, true);
    assert!(rebuilt.rom == *rom, "{source}");
    assert_eq!(rebuilt.warnings, []);
    source
}

#[test]
fn random_images_of_any_size_build_back() {
    for seed in 0..runs(60) {
        let mut random = Random(seed);
        let size =
            [seed as usize % 12, 4096, 1536, random.below(MAX_ROM_SIZE + 1), MAX_ROM_SIZE][random.below(5)];
        // Each image has its own mix, so that some flows run far and some images are mostly filler.
        let common = random.pick(&[FILLER, 0x7C, 0x61, 0x25, 0x33, 0x19]);
        let share = random.below(10);
        let bytes =
            (0..size).map(|_| if random.below(10) < share { common } else { random.below(256) as u8 });
        round_trip(&Rom::new(bytes.collect()).unwrap());
    }
}

#[test]
fn compiled_programs_build_back_and_are_all_found() {
    for seed in 0..runs(10) {
        let compiled = build(&generator::program(seed, 8), true);
        let source = round_trip(&compiled.rom);
        let debug = Disassembly::of(&compiled.rom, 0xD, &Default::default()).debug_info("dump.bin");
        let rebuilt = build(&source, true).debug;
        assert_eq!(debug.words, rebuilt.words);
        assert_eq!(debug.lines, rebuilt.lines);
        assert!(
            source.contains(": INT2\n") && source.contains(": INT6\n") && !source.contains(": INT3\n"),
            "{source}"
        );
    }
}

#[test]
fn entries_tables_labels_and_variables_get_names() {
    let words = "VARIABLE Count AT 70h  3 ARRAY Action
        ROMCONST Text \" Hello\" , AT 300h
        : Later 5 5 OUT ; AT 400h
        : Wait BEGIN Count 1-! UNTIL ; AT 100h
        : INT5 Wait Text 2 DTABLE@ OUT ;";
    let rom = build(&program(words, "' Later Action 3!"), true).rom;
    let source = round_trip(&rom);
    let text =
        source.lines().map(|line| line.split('\\').next().unwrap().trim()).collect::<Vec<_>>().join(" ");
    for part in [
        "VARIABLE S0 AT 30h",
        "VARIABLE Var_70 AT 70h",
        "ROMCONST Table_300 AT 300h 48h , 65h , 6Ch , 6Ch , 6Fh ,",
        ": $RESET >RP FCh >SP S0 ' Sub_400",
        ": Sub_100 L_100: [>Y]@ Var_70 DEC [Y]! TOG_BF SBRA L_100 ; AT 100h",
        ": INT5 CCR@ Y@ SCALL Sub_100 Table_300 2",
    ] {
        assert!(text.contains(part), "`{part}` is not in:\n{source}");
    }
    assert!(source.contains("holds") && !source.contains("Data_") && !source.contains("INT3"), "{source}");

    let mut damaged = rom.clone();
    assert!(damaged.patch(0x301, b"a"));
    assert!(round_trip(&damaged).contains("The check sum does not hold"));
}

#[test]
fn calls_are_followed_into_banks() {
    let words = "10k 2CONSTANT $ROMSIZE : Near 1 1 OUT ; AT 1900h : Far Near 2 2 OUT ; AT 1A00h";
    let source = round_trip(&build(&program(words, "Far"), true).rom);
    assert!(
        source.contains("' Sub_1A00") && source.contains(": Sub_1900") && !source.contains("Data_"),
        "{source}"
    );
}
