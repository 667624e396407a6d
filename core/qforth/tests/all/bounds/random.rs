//! Random handlers, run on every input and swept at every offset; and random images.

use marc4_cpu::{DebugInfo, FILLER, LEVELS, MAX_ROM_SIZE, Program, Rom};
use marc4_qforth::flow::{Bounds, Image, RegisterMap, Stated, Survey};

use super::{Chip, bounds, bounds_with, image};
use crate::bench::{build, program, runs};
use crate::generator::{self, Random};

/// Each branch tests a bit of port 0 that no other does, so they are independent.
const INPUT_BITS: usize = 4;

struct Writer {
    random: Random,
    bits_used: usize,
    definitions: String,
    words: usize,
}

impl Writer {
    fn block(&mut self, depth: usize, may_disable: bool) -> String {
        let statements = (0..=self.random.below(3)).map(|_| self.statement(depth, may_disable));
        statements.collect::<Vec<_>>().join(" ")
    }

    fn statement(&mut self, depth: usize, may_disable: bool) -> String {
        let count = 1 + self.random.below(3);
        match self.random.below(if depth == 0 { 1 } else { 9 }) {
            1 | 2 if self.bits_used < INPUT_BITS => {
                let mask = 1 << self.bits_used;
                self.bits_used += 1;
                let arms = [(); 2].map(|()| self.block(depth - 1, may_disable));
                format!("0 IN {mask} AND 0= IF {} ELSE {} THEN", arms[0], arms[1])
            }
            3 => format!("{count} #DO {} #LOOP", self.block(depth - 1, may_disable)),
            4 => format!("{} 2 DO I 2 OUT {} LOOP", count + 2, self.block(depth - 1, may_disable)),
            5 => format!("{count} BEGIN {} 1- DUP 0= UNTIL DROP", self.block(depth - 1, may_disable)),
            6 => {
                let body = self.block(depth - 1, may_disable);
                self.words += 1;
                self.definitions += &format!(": W{} #DO {body} #LOOP ;\n", self.words);
                format!("{count} W{0} 1 W{0}", self.words)
            }
            7 | 8 if may_disable => format!("DI {} EI", self.block(depth - 1, false)),
            _ => {
                let plain = [
                    "NOP",
                    "1 2 OUT",
                    "3 IN IN IN DROP",
                    "V 1+!",
                    "1 2 3 ROT 3>R DROPR",
                    "V @ 1 1 OUT 2 OUT",
                ];
                self.random.pick(&plain).to_owned()
            }
        }
    }
}

/// A program with a handler for each of `levels`.
fn source(seed: u64, levels: &[(u8, usize)]) -> String {
    let mut writer =
        Writer { random: Random(seed), bits_used: 0, definitions: "VARIABLE V\n".into(), words: 0 };
    for &(level, depth) in levels {
        let body = writer.block(depth, true);
        writer.definitions += &format!(": INT{level} {body} ;\n");
    }
    program(&writer.definitions, "0 V !").replace("R0 47", "R0 127")
}

/// The worst latency of `level` for a request in any cycle until `chip` sleeps, at its start or inside it.
fn sweep(mut chip: Chip, program: &mut Program, level: u8) -> u64 {
    let mut worst = 0;
    while !chip.core.is_asleep() {
        for lead in [0, 1] {
            let mut probe = chip.clone();
            probe.core.request(level, lead);
            while probe.meter.latencies[usize::from(level)].is_none() {
                probe.run(program, 16);
            }
            worst = worst.max(probe.meter.latencies[usize::from(level)].unwrap());
        }
        chip.run(program, 1);
    }
    worst
}

#[test]
fn bounds_are_met_by_the_worst_input_and_offset() {
    for seed in 0..runs(30) {
        let text = source(seed, &[(2, 3), (6, 2)]);
        let compiled = build(&text, seed % 2 == 0);
        let mut program = Program::new(compiled.rom.clone());
        let (mut low, mut high, mut latency, mut disabled) = (0, 0, 0, 0);
        for input in 0..1 << INPUT_BITS {
            let asleep = Chip::asleep(&mut program, [input; 16]);
            let mut chip = asleep.clone();
            low = low.max(chip.serve(&mut program, 2));
            high = high.max(chip.serve(&mut program, 6));
            disabled = disabled.max(chip.meter.longest_disabled);
            let mut busy = asleep;
            busy.core.request(2, 0);
            latency = latency.max(sweep(busy, &mut program, 6));
        }
        // A dump must fare as well as its source.
        let dump = Bounds::of(Image { debug: &DebugInfo::default(), ..image(&compiled) }, &Stated::default());
        for bounds in [bounds(&compiled), dump] {
            assert_eq!(bounds.level(2).unwrap().handler.cycles, Ok(low), "{text}");
            assert_eq!(bounds.level(6).unwrap().handler.cycles, Ok(high), "{text}");
            assert_eq!(bounds.disabled.cycles, Ok(disabled), "{text}");
            let bound = bounds.level(6).unwrap().latency.total.cycles.unwrap();
            assert!((latency..=latency + 1).contains(&bound), "{bound} for {latency}:\n{text}");
        }
    }
}

#[test]
fn no_latency_exceeds_its_bound_while_requests_keep_their_spacings() {
    const LEVELS_USED: [u8; 4] = [1, 3, 4, 7];
    for seed in 0..runs(20) {
        let text = source(seed, &LEVELS_USED.map(|level| (level, 2)));
        let compiled = build(&text, true);
        let mut random = Random(seed);
        let mut spacings = [None; LEVELS];
        for level in bounds(&compiled).levels {
            let share = 4 + random.below(5) as u64;
            spacings[usize::from(level.level)] = Some(share * (level.handler.cycles.unwrap() + 2));
        }
        let bounds = bounds_with(&compiled, spacings);
        let mut program = Program::new(compiled.rom.clone());
        let mut chip = Chip::asleep(&mut program, [0; 16]);
        let mut earliest = [0; LEVELS];
        for now in 0..20_000 {
            chip.meter.inputs = [random.below(16) as u8; 16];
            for level in LEVELS_USED.map(usize::from) {
                if now >= earliest[level] && random.below(4) == 0 {
                    chip.core.request(level as u8, 0);
                    earliest[level] = now + spacings[level].unwrap();
                }
            }
            chip.run(&mut program, 1);
            for level in &bounds.levels {
                let latency = chip.meter.latencies[usize::from(level.level)].unwrap_or(0);
                assert!(latency <= level.latency.total.cycles.unwrap(), "level {}:\n{text}", level.level);
            }
        }
        for level in &bounds.levels {
            let is_safe =
                level.response.is_ok_and(|cycles| Some(cycles) <= spacings[usize::from(level.level)]);
            assert!(
                !is_safe || chip.meter.lost[usize::from(level.level)] == 0,
                "level {}:\n{text}",
                level.level
            );
        }
    }
}

#[test]
fn the_compilers_own_random_programs_keep_within_their_bounds() {
    let mut bounded = 0;
    for seed in 0..runs(20) {
        let compiled = build(&generator::program(seed, 8), seed % 2 == 0);
        let bounds = bounds(&compiled);
        let mut program = Program::new(compiled.rom.clone());
        let mut chip = Chip::asleep(&mut program, std::array::from_fn(|port| port as u8 ^ seed as u8 & 0xF));
        for level in &bounds.levels {
            let run = chip.serve(&mut program, level.level);
            assert!(level.handler.cycles.unwrap_or(u64::MAX) >= run, "seed {seed}");
            bounded += u64::from(level.handler.cycles.is_ok());
        }
    }
    assert!(bounded >= runs(20), "{bounded}");
}

#[test]
fn a_random_image_gets_an_answer_or_a_reason() {
    for seed in 0..runs(60) {
        let mut random = Random(seed);
        let size = random.pick(&[64, 600, 4096, MAX_ROM_SIZE]);
        // Each image has its own mix, so that some flows run far.
        let common =
            [(); 6].map(|()| random.pick(&[0x7C, 0x61, 0x1D, 0x25, 0x1B, 0x22, 0x1C, 0x2D, 0x29, FILLER]));
        let share = random.below(10);
        let bytes = (0..size)
            .map(|_| if random.below(10) < share { random.pick(&common) } else { random.below(256) as u8 });
        let rom = Rom::new(bytes.collect()).unwrap();
        let image = Image { rom: &rom, bank_port: 0xD, debug: &DebugInfo::default() };
        let bounds = Bounds::of(image, &Stated::default());
        assert_eq!(bounds.levels.len(), Survey::of(image, &RegisterMap::default()).handlers.len());
        for handler in bounds.levels.iter().map(|level| level.handler) {
            let on_path: u64 = bounds.path(handler).iter().map(|step| step.cycles).sum();
            assert_eq!(handler.cycles.unwrap_or(0), on_path, "seed {seed}");
        }
    }
}
