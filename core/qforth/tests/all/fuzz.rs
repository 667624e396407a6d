//! Damaged source and images must give an image or an error, and never a panic.
//! `FUZZ_FACTOR=100` makes this and the other seeded tests a hundred times as long.

use marc4_cpu::Rom;
use marc4_qforth::{Prompt, Source, compile};

use crate::bench::{build, options, runs};
use crate::disassembly::round_trip;
use crate::generator::{self, Random};

const FRAGMENTS: &str = ": ; ;; CODE END-CODE [ ] [E [Z] [N]; [LAST] [FIRST] [3] ( ) \\ \" ' , AT ALLOT EXTERNAL 0 4 40h 1F8h 7FFh FFEh
    FFFh 1000h 27FFh 256 $IMAGE $BYTE $OPTIMIZE -ALL $IFDEF $ELSE $ENDIF $INCLUDE $ROMSIZE $RAMSIZE 10k 0.5k 2CONSTANT CONSTANT
    VARIABLE ARRAY 2LARRAY ROMCONST R0 S0 INT0 INT7 $RESET $AUTOSLEEP BRA SBRA CALL SCALL W1 L: L RECURSE INDEX EXIT RTI TABLE
    DROPR 3>R SP! RP! >SP >X EXECUTE IF ELSE THEN BEGIN AGAIN DO LOOP OF ENDOF ?LEAVE + / µ \u{1B} \n";

/// Declarations that are right in themselves, so that the later stages are reached.
const DECLARATIONS: [&str; 12] = [
    "10k 2CONSTANT $ROMSIZE",
    "4.5k 2CONSTANT $ROMSIZE",
    "0.5k 2CONSTANT $ROMSIZE",
    "111 2CONSTANT $RAMSIZE",
    "$IMAGE 900",
    "AT 7FEh",
    "AT 1004h",
    "AT 2",
    "[ Z ]",
    ": INT7 BEGIN Use1 AGAIN ;;",
    ": $AUTOSLEEP Use0 Use1 Use2 Use3 Use4 SLEEP ;",
    "$OPTIMIZE -INLINE -SAVECONTXT",
];

fn mutated(random: &mut Random, text: &str) -> String {
    let fragments: Vec<&str> = FRAGMENTS.split(' ').collect();
    let mut tokens: Vec<&str> = text.split(' ').collect();
    for _ in 0..=random.below(3) {
        let at = random.below(tokens.len());
        let other = random.below(tokens.len());
        match random.below(8) {
            0 => tokens[at] = "",
            1 => tokens.swap(at, other),
            2 => tokens[at] = tokens[other],
            3 | 4 => tokens.insert(at, random.pick(&fragments)),
            _ => {
                let between = tokens[at..].iter().position(|token| token.starts_with(";\n:"));
                if let Some(index) = between.map(|index| at + index) {
                    tokens.splice(index..=index, [";", random.pick(&DECLARATIONS), "\n:"]);
                }
            }
        }
    }
    let text = tokens.join(" ");
    let end =
        if random.below(10) == 0 { text.floor_char_boundary(random.below(text.len())) } else { text.len() };
    text[..end].to_owned()
}

#[test]
fn damaged_source_is_built_or_refused() {
    let mut built = 0;
    let mut refused = 0;
    for seed in 0..runs(400) {
        let text = mutated(&mut Random(seed), &generator::program(seed % 50, 5));
        match compile(&Source::new("fuzz.scr", text), &options(seed % 4 > 0)) {
            Ok(compiled) => built += usize::from(compiled.listing().contains("ROM map")),
            Err(errors) => refused += usize::from(errors.to_string().contains("error")),
        }
    }
    assert!(
        built > 50 && refused > 50 && built + refused == runs(400) as usize,
        "{built} built, {refused} refused"
    );
}

#[test]
fn damaged_lines_leave_the_prompt_working() {
    let compiled = build(&generator::program(1, 4), true);
    for seed in 0..runs(40) {
        let mut prompt = Prompt::new(&compiled, &compiled.rom);
        let mut random = Random(seed);
        for line in [
            ": New 1 W1 ;\n: Other ' New EXECUTE ; Other",
            "4 ARRAY More 3 More [1] ! ROMCONST T 1 , 2 ,",
            "3 0 DO Use1 LOOP New",
        ] {
            let _ = prompt.compile(&Source::new("line", mutated(&mut random, line)));
            let _ = prompt.see(random.pick(&["New", "Other", "More", "T", "W1", "INT2", "IF"]));
        }
        assert!(prompt.compile(&Source::new("line", "Cells @")).is_ok(), "seed {seed}");
    }
}

#[test]
fn damaged_images_build_back() {
    for seed in 0..runs(25) {
        let mut random = Random(seed);
        let mut bytes = build(&generator::program(seed, 4), true).rom.bytes().to_vec();
        for _ in 0..=random.below(30) {
            bytes[random.below(600)] = random.below(256) as u8;
        }
        bytes.truncate(random.below(8000));
        round_trip(&Rom::new(bytes).unwrap());
    }
}
