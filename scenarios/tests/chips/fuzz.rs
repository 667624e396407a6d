//! Seeded fuzzing. A chip may be refused or may fail, but nothing may panic or hang.

use marc4_scenarios::Runner;
use marc4_sdk::Random;
use marc4_sim::Unobserved;

use crate::support::{Chip, DESCRIPTION, PRELUDE, module, wired};

const STEPS: &str = "repeat: {times: 9, steps: [set: {net.a: 1, net.c: 0}, wait: 7us, set: {net.b: 0}, set: {net.a: 0}, \
                     wait: 7us, set: {net.b: z, net.c: 1}]}, power: off, power: on, wait: 50us";

/// More with `FUZZ_ROUNDS=100000 cargo test -p marc4-scenarios --test chips fuzz`.
fn rounds(usual: u64) -> u64 {
    std::env::var("FUZZ_ROUNDS").map_or(usual, |rounds| rounds.parse().unwrap())
}

fn pick<'a, T>(random: &mut Random, items: &'a [T]) -> &'a T {
    &items[random.draw() as usize % items.len()]
}

/// Whether the chip was loaded and then ran to the end. The SDK reports a panic as a failure.
fn survives(chip: &Chip, seed: u64) -> bool {
    let plan = match chip.plan(&wired(STEPS)) {
        Ok(plan) => plan,
        Err(refusal) => {
            assert!(!refusal.contains("it panicked"), "seed {seed}: {refusal}");
            return false;
        }
    };
    let mut simulation = plan.start().unwrap();
    if let Err(failure) = Runner::new(plan).finish(&mut simulation, &mut Unobserved) {
        assert!(!failure.message.contains("it panicked"), "seed {seed}: {}", failure.message);
        return false;
    }
    simulation.restore(&simulation.snapshot().unwrap()).unwrap();
    true
}

fn argument(random: &mut Random, kind: &str) -> String {
    let small = ["0", "0", "0", "1", "1", "2", "3"];
    let words = [
        "4",
        "16",
        "17",
        "40",
        "56",
        "256",
        "1024",
        "9600",
        "0x1FFFC",
        "0x1FFFF",
        "0x20000",
        "0x7FFFFFFF",
        "-1",
        "-8",
    ];
    let floats = ["0", "1", "2500.5", "-1", "1e30", "1e-30", "inf", "-inf", "nan"];
    let value = match kind {
        "f32" | "f64" => pick(random, &floats),
        _ if random.draw().is_multiple_of(3) => pick(random, &words),
        _ => pick(random, &small),
    };
    format!("({kind}.const {value})")
}

/// Some calls of imports, with arguments that are often nearly right.
fn calls(random: &mut Random) -> String {
    let imports: Vec<&str> = PRELUDE
        .lines()
        .filter_map(|line| line.strip_prefix("(import")?.split_once("(func "))
        .map(|(_, rest)| rest)
        .collect();
    let mut code = String::new();
    for _ in 0..random.draw() % 4 {
        let import = pick(random, &imports);
        let name = import.split([' ', ')']).next().unwrap();
        let parameters = import.split_once("(param ").map_or("", |(_, rest)| rest.split(')').next().unwrap());
        let mut arguments: Vec<String> =
            parameters.split_whitespace().map(|kind| argument(random, kind)).collect();
        if ["$pinWatch", "$timerInit", "$i2cInit", "$spiInit", "$uartInit"].contains(&name)
            && !random.draw().is_multiple_of(4)
        {
            let fields: String = (0..7).map(|_| argument(random, "i32")).collect();
            *arguments.last_mut().unwrap() = format!("(call $config {fields})");
        }
        code += &format!("(block (call {name} {}) (br 0))", arguments.concat());
    }
    code
}

#[test]
fn imports_take_any_arguments() {
    let config = |fields: [u32; 7]| {
        format!("(call $config {})", fields.map(|field| format!("(i32.const {field})")).concat())
    };
    let interfaces = format!(
        "(call $every (i32.const 20)) (drop (call $watch (i32.const 2) (i32.const 3) (i32.const 2)))
         (drop (call $attrInit (global.get $other) (i32.const 1))) (drop (call $i2cInit {}))
         (drop (call $spiInit {})) (drop (call $uartInit {})) (call $spiStart (i32.const 0) (global.get $buffer) (i32.const 1))",
        config([0, 0, 1, 3, 3, 3, 3]),
        config([0, 1, 3, 0, 3, 0, 0]),
        config([2, 4, 1_000_000, 3, 3, 0, 0]),
    );
    let survivors = (0..rounds(150)).filter(|&seed| {
        let random = &mut Random::new(seed, "imports");
        let [init, first, second, third] = [(); 4].map(|()| calls(random));
        survives(&Chip::new(&format!("{interfaces} {init}"), &[&first, &second, &third]), seed)
    });
    assert!(survivors.count() > 10, "the chips fail too soon to test much");
}

fn damage(random: &mut Random, bytes: &[u8]) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    for _ in 0..=random.draw() % 2 {
        let place = random.draw() as usize % bytes.len();
        match random.draw() % 8 {
            0 => bytes.truncate(place + 1),
            1 => bytes.insert(place, random.draw() as u8),
            2 => bytes[place] = *pick(random, &[0, 1, 0x7F, 0x80, 0xFF]),
            _ => bytes[place] ^= 1 << (random.draw() % 8),
        }
    }
    bytes
}

#[test]
fn the_loader_takes_any_bytes() {
    let sound = [
        module("(call $every (i32.const 20))", &["(call $say (i32.const 1))"]),
        wat::parse_str(include_str!("eeprom.wat")).unwrap(),
    ];
    let survivors = (0..rounds(400)).filter(|&seed| {
        let random = &mut Random::new(seed, "loader");
        let module = pick(random, &sound);
        let chip = Chip::of(module, DESCRIPTION);
        if seed % 4 == 0 {
            chip.write("test.chip.json", damage(random, DESCRIPTION.as_bytes()));
        } else {
            chip.write("test.chip.wasm", damage(random, module));
        }
        survives(&chip, seed)
    });
    assert!(survivors.count() > 10, "the damage is too heavy to test much");
}
