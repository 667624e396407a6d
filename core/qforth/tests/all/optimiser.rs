//! The optimiser: that it changes no behaviour, and that each of its passes does its part.

use marc4_cpu::{Op, Program};

use crate::bench::{Bench, build, program, runs};
use crate::generator::{self, Random};

#[test]
fn random_programs_behave_alike_with_and_without_it() {
    for seed in 0..runs(150) {
        // Now and then one that needs ROM banks.
        let text = match seed % 50 {
            49 => format!("10k 2CONSTANT $ROMSIZE {}", generator::program(seed, 56)),
            _ => generator::program(seed, 8),
        };
        let [plain, optimised] = [false, true].map(|optimize| {
            let mut bench = Bench::new(&text, optimize);
            let mut random = Random(seed ^ u64::from(optimize));
            // Each is interrupted at moments of its own, which must not show.
            while !bench.core.is_asleep() {
                bench.run(5 + random.below(200) as u64);
                if !bench.core.is_asleep() {
                    bench.core.request(random.pick(&[2, 6]), 0);
                }
            }
            bench.finish().ports.writes.retain(|write| write.port != Program::DEFAULT_BANK_PORT);
            assert!(
                bench.compiled.usage.expression_stack.bound.is_some(),
                "{:?}\n{text}",
                bench.compiled.warnings
            );
            bench
        });
        assert_eq!(plain.core.stack(), optimised.core.stack(), "seed {seed}\n{text}");
        assert_eq!(plain.nibbles("Cells"), optimised.nibbles("Cells"), "seed {seed}\n{text}");
        assert_eq!(plain.ports.writes, optimised.ports.writes, "seed {seed}\n{text}");
        assert!(optimised.compiled.usage.rom_used < plain.compiled.usage.rom_used, "seed {seed}");
    }
}

/// The instructions of the word `name`.
fn code_of(definitions: &str, main: &str, name: &str) -> String {
    let compiled = build(&program(&format!("4 ARRAY V AT 80h {definitions}"), main), true);
    let offsets = &compiled.debug.words.iter().find(|word| word.name == name).unwrap().offsets;
    let starts =
        std::iter::successors(Some(offsets.start), |&at| Some(compiled.rom.instruction(at, 0).next(at)));
    let instructions = starts.take_while(|at| offsets.contains(at)).map(|at| compiled.rom.instruction(at, 0));
    let text = instructions.map(|instruction| match instruction.op {
        Op::Sbra | Op::Bra | Op::Scall | Op::Call => instruction.op.spec().mnemonic.to_owned(),
        _ => instruction.to_string(),
    });
    text.collect::<Vec<_>>().join(" ")
}

/// The code for `body` where its flags are not looked at afterwards.
fn code(body: &str) -> String {
    code_of(&format!(": Test {body} [ Z ] ;"), "Test SET_BCF", "Test").trim_end_matches(" EXIT").to_owned()
}

#[test]
fn each_pass_does_its_part() {
    for (source, expected) in [
        ("V @ V [1] +!", "[>Y]@ 80h [+Y]@ ADD [Y]!"),
        ("V [2] ! V [1] ! V !", ">Y 82h [Y-]! [Y-]! [Y]!"),
        ("1 2 V 2!", "LIT_2 LIT_1 [>Y]! 80h [+Y]!"),
        ("3 = IF 1 OUT THEN", "LIT_3 CMP_NE DROP SBRA LIT_1 OUT"),
        ("DUP 9 > IF 1 + THEN", "LIT_9 CMP_LE SBRA INC"),
        ("4 AND 0= IF NOP THEN", "LIT_4 AND DROP TOG_BF SBRA NOP"),
        ("1 AND 0= IF NOP THEN", "SHR DROP SBRA NOP"),
        ("IF 1 ELSE 2 THEN", "SBRA LIT_2 EXIT LIT_1"),
        ("2 3 + 10h 20h D+ 2 V INDEX @", "LIT_5 LIT_3 LIT_0 [>Y]@ 82h"),
        ("1 2 > IF 7 OUT THEN NOP", "NOP"),
        ("9 2 DO NOP LOOP", "LIT_7 >R NOP DECR SBRA DROPR"),
    ] {
        assert_eq!(code(source), expected, "{source}");
    }
}

#[test]
fn a_flag_that_a_caller_tests_is_kept() {
    assert_eq!(code_of(": Next 1 + [ Z ] ;", "0 IN Next IF NOP THEN", "Next"), "LIT_1 ADD EXIT");
}

#[test]
fn words_are_inlined_dropped_or_put_in_the_zero_page() {
    let words = ": Once 1 1 OUT ; : Often 2 2 OUT 3 3 OUT ; : Never 4 4 OUT ;";
    assert_eq!(
        code_of(words, "Once Often Often", "$RESET"),
        ">RP FCh >SP 30h LIT_1 LIT_1 OUT SCALL SCALL RTI"
    );
    let names = |optimize| build(&program(words, "Once Often Often"), optimize).debug.words.len();
    assert_eq!((names(true), names(false)), (3, 5));
}

#[test]
fn a_handler_saves_only_what_it_changes() {
    assert_eq!(code_of(": INT1 1 1 OUT ;", "", "INT1"), "LIT_1 LIT_1 OUT RTI");
    assert_eq!(code_of(": INT1 1 V ! ;", "", "INT1"), "Y@ LIT_1 [>Y]! 80h Y! RTI");
    assert_eq!(code_of(": INT1 V 1+! ;", "", "INT1"), "CCR@ Y@ [>Y]@ 80h INC [Y]! Y! CCR! RTI");
    assert_eq!(code_of("$OPTIMIZE - SAVECONTXT : INT1 V 1+! ;", "", "INT1"), "[>Y]@ 80h INC [Y]! RTI");
}

#[test]
fn qualifiers_switch_passes_off_and_on() {
    let with = |directive: &str| code_of(&format!("{directive}\n: Test V @ V @ [N] ;"), "Test", "Test");
    assert_eq!(with("$OPTIMIZE-XYTRACE"), "[>Y]@ 80h [>Y]@ 80h EXIT");
    assert_eq!(with("$OPTIMIZE - XYTRACE, -XY@! \\ a comment"), ">Y 80h [Y]@ >Y 80h [Y]@ EXIT");
    assert_eq!(with("$OPTIMIZE OFF"), "LIT_8 LIT_0 Y! [Y]@ LIT_8 LIT_0 Y! [Y]@ EXIT");
    assert_eq!(with("$OPTIMIZE -ALL $OPTIMIZE +XYLOAD +XY@! +XYTRACE"), "[>Y]@ 80h [Y]@ EXIT");
}

#[test]
fn no_short_branch_is_in_the_last_byte_of_a_page() {
    for padding in 0..5 {
        let word = format!(": Test {} BEGIN 1- TOG_BF UNTIL ; AT 33Ah", "NOP ".repeat(padding));
        let rom = build(&program(&word, "Test"), true).rom;
        assert_ne!(rom.instruction(0x33F, 0).op, Op::Sbra);
    }
}

#[test]
fn lines_follow_the_code_through_macros_and_inlining() {
    let compiled = build(
        &program(
            "CODE Beep 1 1 OUT END-CODE\n: Once\n 2 2 OUT ;\n: Main Beep\n Once\n 0 IN 0 IN MAX DROP ;",
            "Main",
        ),
        true,
    );
    let lines: Vec<usize> = compiled
        .debug
        .lines
        .iter()
        .filter(|span| span.source.file == 0)
        .map(|span| span.source.line)
        .collect();
    assert_eq!(lines, [8, 5, 4, 7, 8]);
    let inlined: Vec<_> =
        compiled.debug.inlined.iter().map(|word| (word.name.as_str(), word.offsets.clone())).collect();
    assert_eq!(inlined, [("Main", 0x0C..0x1C), ("Once", 0x0F..0x12)]);
}
