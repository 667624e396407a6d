//! Random programs whose paths hang on their data, and whose levels share words and variables.
//! They need not end. Whatever is claimed of one must hold in every run of it.

use std::collections::{BTreeMap, BTreeSet};

use marc4_cpu::{Bus, Core, DebugInfo, Event, LEVELS, Op, Operation, Pace, Program, Ram};
use marc4_qforth::Compiled;
use marc4_qforth::flow::{Bound, Bounds, Image, RegisterMap, Route, Stated, Survey};

use super::image;
use crate::bench::{build, runs};
use crate::generator::Random;

const HANDLERS: [u8; 3] = [1, 4, 6];
const CYCLES_A_RUN: u64 = 15_000;

/// These work on the three nibbles on top of the stack, and leave three. `#` is a number, and `%` a variable.
const PHRASES: &[&str] = &[
    "1+",
    "1-",
    "NOT",
    "2*",
    "2/",
    "ROL",
    "ROR",
    "DAA",
    "# AND",
    "3 AND",
    "# OR",
    "# +",
    "# MIN",
    "OVER +",
    "OVER -C",
    "OVER XOR",
    "SWAP",
    "ROT",
    "# M+",
    "D2*",
    "DROP #",
    "DROP #",
    "DROP OVER",
    "DROP 0 IN",
    "DROP 0 IN 3 AND",
    "DROP % @",
    "DROP % @",
    "DUP % !",
    "# % !",
    "# % !",
    "% 1+!",
    "% 1-!",
    "% X!",
    "% Y!",
    "DROP [X]@",
    "DROP [Y]@",
    "2DUP 3 AND Cells INDEX !",
    "3 AND Cells INDEX @",
    "DROP CCR@",
    "DUP Ah AND CCR@ 1 AND OR CCR!",
    "2 PICK NIP",
    "2 ROLL",
    "NIP >R Table R> DTABLE@",
    "2 Cells Cells [2] MOVE",
    "0 IN IN DROP",
    "DI",
    "EI",
    "EI",
];
const TESTS: &[&str] = &[
    "DUP # <",
    "DUP # =",
    "DUP 0=",
    "DUP 0<>",
    "2DUP =",
    "2DUP >",
    "% @ 0=",
    "% @ # >",
    "0 IN 8 <",
    "1- DUP 0=",
    "% 1-!",
    "TOG_BF",
    "",
];

struct Writer {
    random: Random,
    words: usize,
    /// Each port shows the top of the stack at few places, so that a wrong value stands out.
    next_port: usize,
}

impl Writer {
    fn fill_in(&mut self, phrase: &str) -> String {
        let fill = |word: &str| match word {
            "#" => self.random.pick(&[0, 1, 1, 2, 3, 5, 8, 15]).to_string(),
            "%" => format!("Cells [{}]", self.random.below(4)),
            _ => word.to_owned(),
        };
        phrase.split(' ').map(fill).collect::<Vec<_>>().join(" ")
    }

    fn block(&mut self, depth: usize) -> String {
        (0..=self.random.below(4)).map(|_| self.statement(depth)).collect::<Vec<_>>().join(" ")
    }

    fn statement(&mut self, depth: usize) -> String {
        let text = match self.random.below(10) {
            0..=2 if depth > 0 => self.structure(depth - 1) + "\n",
            3 if self.words > 0 => {
                let word = self.random.below(self.words);
                self.random.pick(&[format!("W{word}"), format!("W{word}"), format!("' W{word} EXECUTE")])
            }
            4 => {
                self.next_port = self.next_port % 15 + 1;
                format!("DUP {} OUT", self.next_port)
            }
            _ => self.random.pick(PHRASES).to_owned(),
        };
        self.fill_in(&text)
    }

    fn structure(&mut self, depth: usize) -> String {
        let first = self.block(depth);
        let second = self.block(0);
        let test = self.random.pick(TESTS);
        match self.random.below(14) {
            0..=2 => format!("{test} IF {first} THEN"),
            3 | 4 => format!("{test} IF {first} ELSE {second} THEN"),
            5 => format!("DUP CASE # OF {first} ENDOF # OF {second} ENDOF ENDCASE"),
            6 => format!("DUP #DO {second} #LOOP"),
            7 => format!("DUP 3 AND 1+ #DO {first} #LOOP"),
            8 => format!("3 #DO {first} {test} ?LEAVE I + #LOOP"),
            9 => format!("OVER 3 AND 0 ?DO {first} LOOP"),
            10 => format!("BEGIN {second} {test} UNTIL"),
            11 => format!("3 >R BEGIN DECR WHILE {test} IF {first} THEN REPEAT DROPR"),
            12 => format!("3 % ! BEGIN {second} % 1-! UNTIL"),
            _ => format!("CCR@ >R DI {first} R> CCR!"),
        }
    }
}

fn source(seed: u64) -> String {
    let mut writer = Writer { random: Random(seed), words: 0, next_port: 0 };
    let mut text = "VARIABLE R0 139 ALLOT VARIABLE S0 79 ALLOT 4 ARRAY Cells
        ROMCONST Table 1 , 22h , 3 , 14h , 5 , 6 , 7 , 8 , 9 , 1 , 2 , 3 , 0 , 1 , 2 , 0 ,\n"
        .to_owned();
    for word in 0..3 {
        text += &format!(": W{word} {} ;\n", writer.block(1));
        writer.words += 1;
    }
    for level in HANDLERS {
        let body = writer.block(2);
        text += &writer.fill_in(&format!(": INT{level} # 0 IN # {body} 3DROP ;\n"));
    }
    let main = match writer.random.below(3) {
        0 => format!("EI BEGIN {} EI NOP SLEEP AGAIN", writer.block(1)),
        1 => format!("EI BEGIN {} EI AGAIN", writer.block(2)),
        _ => format!("{} 3DROP", writer.block(1)),
    };
    text + &format!(": $RESET >RP FCh >SP S0 Cells X! Cells Y! 1 2 3 {main} ;\n")
}

/// The most that the runs have shown, in cycles.
#[derive(Default)]
struct Seen {
    latencies: [u64; LEVELS],
    handlers: [u64; LEVELS],
    has_lost: [bool; LEVELS],
    disabled: u64,
    /// By ROM offset.
    words: BTreeMap<u16, u64>,
    written: [BTreeSet<u8>; 16],
    nibbles: usize,
    return_levels: usize,
}

/// Answers `IN` at random, and notes what it sees.
struct Surroundings<'a> {
    seen: &'a mut Seen,
    random: Random,
    disabled_since: Option<u64>,
    has_started: bool,
}

impl Bus for Surroundings<'_> {
    fn read(&mut self, _: u64, _: u8) -> u8 {
        self.random.below(16) as u8
    }

    fn write(&mut self, _: u64, port: u8, value: u8) {
        self.seen.written[usize::from(port)].insert(value);
    }

    fn notice(&mut self, cycle: u64, _: u16, event: Event<'_>) {
        match event {
            Event::Acknowledged(wait) => {
                let worst = &mut self.seen.latencies[usize::from(wait.level)];
                *worst = (cycle - wait.first_cycle + wait.lead).max(*worst);
            }
            Event::InterruptsEnabled(is_enabled) => {
                let stretch = self.disabled_since.map_or(0, |since| cycle - since);
                self.seen.disabled = self.seen.disabled.max(stretch);
                self.disabled_since = (!is_enabled).then_some(cycle);
                self.has_started = true;
            }
            Event::Lost(level, _) => self.seen.has_lost[usize::from(level)] = true,
            _ => {}
        }
    }
}

/// A handler or the main program, as it runs.
#[derive(Default)]
struct Thread {
    level: usize,
    cycles: u64,
    calls: Vec<Call>,
}

struct Call {
    word: u16,
    began: u64,
    /// RP while the word runs.
    entry: u8,
}

/// Gives the cycles of `operation`, which has just ended, to the handler and the words that it was in.
fn account(operation: Operation, core: &Core, threads: &mut Vec<Thread>, seen: &mut Seen) {
    let op = match operation {
        Operation::Acknowledge(level) => {
            return threads.push(Thread { level: level.into(), ..Thread::default() });
        }
        Operation::Instruction(instruction) => instruction.op,
        _ => return,
    };
    let is_handler = threads.len() > 1;
    let thread = threads.last_mut().unwrap();
    thread.cycles += u64::from(op.spec().cycles);
    for call in &thread.calls {
        let longest = seen.words.entry(call.word).or_default();
        *longest = (thread.cycles - call.began).max(*longest);
    }
    let rp = core.registers().rp;
    thread.calls.retain(|call| call.entry != rp.wrapping_add(4));
    if matches!(op, Op::Call | Op::Scall) {
        thread.calls.push(Call { word: core.offset(), began: thread.cycles, entry: rp });
    }
    if is_handler {
        seen.handlers[thread.level] = seen.handlers[thread.level].max(thread.cycles);
        if op == Op::Rti {
            threads.pop();
        }
    }
}

fn run(compiled: &Compiled, spacings: [Option<u64>; LEVELS], mut random: Random, seen: &mut Seen) {
    let mut program = Program::new(compiled.rom.clone());
    let mut ram = Random(random.0 + 1);
    let mut core = Core::new(Ram::unwritten(|| ram.below(16) as u8));
    let mut bus =
        Surroundings { seen, random: Random(random.0 + 2), disabled_since: None, has_started: false };
    let mut threads = vec![Thread::default()];
    let mut earliest = [0; LEVELS];
    let eagerness = random.pick(&[2, 10, 60]);
    for now in 0..CYCLES_A_RUN {
        for level in HANDLERS.map(usize::from) {
            if bus.has_started && now >= earliest[level] && random.below(eagerness) == 0 {
                let lead = if core.is_asleep() { 0 } else { random.below(2) as u64 };
                core.request(level as u8, lead);
                earliest[level] = now + lead + spacings[level].unwrap();
            }
        }
        let Some(operation) = core.operation(&program).filter(|_| !core.is_asleep()) else { continue };
        core.run(&mut program, core.cycles() + 1, Pace::Step, &mut bus);
        if core.is_between_operations() && core.instructions() > 2 {
            account(operation, &core, &mut threads, bus.seen);
            bus.seen.nibbles = bus.seen.nibbles.max(core.stack_depth().into());
            bus.seen.return_levels = bus.seen.return_levels.max(core.return_depth().into());
        }
    }
}

/// Returns how many handlers and latencies had bounds.
fn check(image: Image<'_>, stated: &Stated, seen: &Seen, text: &str) -> u64 {
    let bounds = Bounds::of(image, stated);
    let holds = |what: &str, bound: Bound, seen: u64| {
        assert!(seen <= bound.cycles.unwrap_or(u64::MAX), "{what}: {seen} is over {bound:?} in\n{text}");
        u64::from(bound.cycles.is_ok())
    };
    holds("disabled", bounds.disabled, seen.disabled);
    for word in bounds.words.iter().filter(|word| !word.is_inlined) {
        holds(&word.name, word.bound, seen.words.get(&word.offset).copied().unwrap_or(0));
    }
    if let Ok(depths) = bounds.stacks {
        assert!(seen.nibbles <= depths.nibbles && seen.return_levels <= depths.levels, "{depths:?}\n{text}");
    }
    let mut bounded = 0;
    for number in HANDLERS {
        let index = usize::from(number);
        let level = bounds.level(number).unwrap_or_else(|| panic!("no level {number} in\n{text}"));
        bounded += holds(&format!("handler {number}"), level.handler, seen.handlers[index]);
        bounded += holds(&format!("latency {number}"), level.latency.total, seen.latencies[index]);
        let is_safe = level.response.is_ok_and(|cycles| Some(cycles) <= stated.spacings[index]);
        assert!(!(is_safe && seen.has_lost[index]), "level {number} lost a request in\n{text}");
    }
    assert_eq!(bounds.levels.len(), HANDLERS.len(), "{text}");
    bounded
}

#[test]
fn no_run_exceeds_a_bound_or_writes_a_value_that_was_ruled_out() {
    let mut bounded = 0;
    for seed in 0..runs(25) {
        let text = source(seed);
        let compiled = build(&text, seed % 2 == 0);
        let mut random = Random(seed);
        let mut stated = Stated::default();
        for level in Bounds::of(image(&compiled), &stated).levels {
            let cost = level.handler.cycles.unwrap_or(100).min(300) + 2;
            stated.spacings[usize::from(level.level)] = Some((2 + random.below(6) as u64) * cost);
        }
        let mut seen = Seen::default();
        for trial in 0..3 {
            run(&compiled, stated.spacings, Random(seed << 8 | trial << 4), &mut seen);
        }
        bounded += check(image(&compiled), &stated, &seen, &text);
        check(Image { debug: &DebugInfo::default(), ..image(&compiled) }, &stated, &seen, &text);

        let plain = RegisterMap::default();
        let survey = Survey::of(image(&compiled), &plain);
        for (port, written) in (0..).zip(&seen.written) {
            let possible = BTreeSet::from_iter(survey.values_written(&plain, port, Route::Primary));
            assert!(written.is_subset(&possible), "port {port}: {written:?}, not {possible:?}, in\n{text}");
        }
    }
    assert!(bounded >= 2 * runs(25), "{bounded}");
}
