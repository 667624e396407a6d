//! Each kind of observer sees in a fast run just what it sees one instruction at a time.

use std::ops::ControlFlow;
use std::sync::Arc;

use marc4_scenarios::{Failure, Plan, Runner};
use marc4_sim::analysis::{Profile, WordProfile};
use marc4_sim::{Needs, Observer, Signal, Simulation, Snapshot, Time, VcdOptions, VcdWriter, Watch};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use proptest::test_runner::{Config, RngSeed};

use crate::support::{forth, plan};

/// Counts its looks, and makes the run be watched at least this closely.
struct Pacer {
    watch: Watch,
    looks: u64,
}

impl Observer for Pacer {
    fn watch(&self) -> Watch {
        self.watch
    }

    fn observe(&mut self, _: &Simulation) -> ControlFlow<()> {
        self.looks += 1;
        ControlFlow::Continue(())
    }
}

#[derive(Debug, PartialEq)]
struct Seen {
    ending: Result<(), Box<Failure>>,
    state: Snapshot,
    words: Vec<WordProfile>,
    executions: Vec<u64>,
    taken: Vec<u64>,
    deepest: [u8; 2],
    vcd: String,
}

fn run(plan: &Arc<Plan>, traced: &[&str], pacer: &mut Pacer) -> Seen {
    let mut simulation = plan.start().unwrap();
    let names: Vec<String> = traced.iter().map(|name| (*name).to_owned()).collect();
    let mut vcd = VcdWriter::new(Vec::new(), &simulation, &names, VcdOptions::default()).unwrap();
    let mut profile = Profile::default();
    let ending =
        Runner::new(Arc::clone(plan)).finish(&mut simulation, &mut (pacer, (&mut vcd, &mut profile)));
    Seen {
        ending,
        state: simulation.snapshot().unwrap(),
        words: profile.words().to_vec(),
        executions: (0..0x2800).map(|offset| profile.executions(offset)).collect(),
        taken: (0..0x2800).map(|offset| profile.taken(offset)).collect(),
        deepest: [profile.deepest_stack(), profile.deepest_returns()],
        vcd: String::from_utf8(vcd.finish(&simulation).0).unwrap(),
    }
}

/// Mostly code that traces take, with loops, calls, stores and every other opcode mixed in.
fn rom() -> impl Strategy<Value = Vec<u8>> {
    let idioms: [&[u8]; 9] = [
        &[0x1D],
        &[0x25],
        &[0x0F, 0x19, 0x80],
        &[0x78, 0x40, 0x79, 0xFC],
        &[0x7B, 0x80, 0x3D],
        &[0x37, 0x81, 0x14, 0x3C],
        &[0x2C, 0x00, 0x26, 0x2C, 0x01, 0x26, 0x25],
        &[0x2A, 0x2F, 0x14, 0x27, 0x08, 0x28, 0x88],
        &[0x6D, 0x1F],
    ];
    let fragment = prop_oneof![
        6 => (0x00..0x19_u8).prop_map(|code| vec![code]),
        7 => (0x20..0x40_u8).prop_map(|code| vec![code]),
        5 => (0x60..0x78_u8).prop_map(|code| vec![code]),
        2 => (select(vec![0x40, 0x41, 0x48, 0x50, 0x51]), any::<u8>()).prop_map(|(code, low)| vec![code, low]),
        3 => any::<u8>().prop_map(|code| vec![code]),
        4 => select(idioms.to_vec()).prop_map(<[u8]>::to_vec),
    ];
    (vec(fragment, 300..400), select(vec![0x200, 0x200, 0x1800]))
        .prop_map(|(fragments, size)| fragments.concat().into_iter().cycle().take(size).collect())
}

fn check() -> impl Strategy<Value = String> {
    let signal = prop_oneof![
        3 => select(vec![0x80, 0x81, 0x42, 0x45, 0x01, 0x06, 0xFE]).prop_map(|address| (format!("ram.{address}"), 15)),
        1 => any::<u8>().prop_map(|address| (format!("ram.{address}"), 15)),
        2 => Just(("cpu.stack_depth".to_owned(), 40)),
        2 => Just(("cpu.return_depth".to_owned(), 20)),
        1 => select(vec!["cpu.sp", "cpu.rp", "cpu.x", "cpu.y"]).prop_map(|name| (name.to_owned(), 255)),
        1 => select(vec!["cpu.tos", "cpu.ccr"]).prop_map(|name| (name.to_owned(), 15)),
        1 => select(vec!["cpu.pc", "cpu.cycles", "cpu.instructions"]).prop_map(|name| (name.to_owned(), 0x1FF)),
        1 => Just(("cpu.bank".to_owned(), 3)),
    ];
    let forms = ["{max: N}", "{not: N}", "{not: N}", "{min: N}", "N", "{not: {mask: 3, equals: 3}}"];
    let of_number =
        (signal, select(forms.to_vec()), any::<u16>()).prop_map(|((name, most), form, number)| {
            format!("{name}: {}", form.replace('N', &(number % (most + 1)).to_string()))
        });
    prop_oneof![12 => of_number, 1 => Just("cpu.word: {not: {contains: Sub_1}}".to_owned())]
}

fn step() -> impl Strategy<Value = String> {
    prop_oneof![
        6 => (1..900_000_u32).prop_map(|nanos| format!("wait: {nanos}ns")),
        5 => (0..8_u8).prop_map(|level| format!("interrupt: {level}")),
        1 => Just("reset: pin".to_owned()),
        1 => check().prop_map(|check| format!("{{wait_for: {{{check}}}, timeout: 2ms}}")),
    ]
}

fn traced() -> impl Strategy<Value = Vec<&'static str>> {
    let at_full_speed = vec!["ram.0x80", "ram.0x43", "ram.5", "cpu.sleeping", "int.active", "cpu.word"];
    let registers = vec!["cpu.pc", "cpu.tos", "cpu.stack_depth", "ram.0x81", "int.pending"];
    prop_oneof![3 => Just(Vec::new()), 3 => subsequence(at_full_speed, 1..3), 1 => subsequence(registers, 1..4)]
}

proptest! {
    #![proptest_config(Config { cases: 250, rng_seed: RngSeed::Fixed(20), failure_persistence: None, max_shrink_iters: 60, ..Config::default() })]

    #[test]
    fn profiles_verdicts_and_traces_are_those_of_one_instruction_at_a_time(
        rom in rom(),
        clock in select(vec!["2MHz", "3.579545MHz"]),
        always in proptest::option::of(check()),
        steps in vec(step(), 4..16),
        traced in traced(),
    ) {
        let always = always.map(|check| format!("always: {{{check}}}\n")).unwrap_or_default();
        let plan = plan(&format!(
            "mcu: {{clock: {clock}, rom: {{0: {rom:?}}}}}\n\
             responses: {{stored: {{from: cpu.sleeping, to: ram.0x82}}}}\n{always}steps: [{}]",
            steps.join(", ")
        ).replace("responses", if rom[0] < 0x10 { "responses" } else { "x-responses" }));
        let fast = run(&plan, &traced, &mut Pacer { watch: Watch::Nothing, looks: 0 });
        let slow = run(&plan, &traced, &mut Pacer { watch: Watch::Instructions, looks: 0 });
        prop_assert_eq!(&fast.ending, &slow.ending);
        prop_assert_eq!(&fast.words, &slow.words);
        prop_assert_eq!(&fast.vcd, &slow.vcd);
        prop_assert!(fast == slow);
    }
}

#[test]
fn a_watched_run_seldom_stops() {
    let source = "2VARIABLE Low VARIABLE High : Count Low 2@ 1 M+ 2DUP Low 2! D0= IF High 1+! THEN ;";
    let board = forth(source, "0 0 Low 2! 0 High ! BEGIN Count AGAIN");
    let always = "always: {ram.High: {max: 14}, cpu.stack_depth: {max: 9}, cpu.return_depth: {max: 4}}";
    let plan = plan(&format!("{board}{always}\nsteps: [wait: 50ms]"));
    let mut fast = Pacer { watch: Watch::Nothing, looks: 0 };
    let mut slow = Pacer { watch: Watch::Instructions, looks: 0 };
    assert!(run(&plan, &["ram.High"], &mut fast) == run(&plan, &["ram.High"], &mut slow));
    assert!(fast.looks < 50 && slow.looks > 25_000, "{} and {}", fast.looks, slow.looks);
}

/// Keeps the time of each store to one signal's RAM.
struct Stores {
    signal: Signal,
    address: u8,
    times: Vec<Time>,
}

impl Observer for Stores {
    fn watch(&self) -> Watch {
        Watch::Instructions
    }

    fn needs(&self, needs: &mut Needs<'_>) {
        needs.stores_to(self.signal);
    }

    fn observe(&mut self, simulation: &Simulation) -> ControlFlow<()> {
        if simulation.mcu().unwrap().stored_address() == Some(self.address) {
            self.times.push(simulation.now());
        }
        ControlFlow::Continue(())
    }
}

#[test]
fn a_store_of_the_same_value_is_seen_too() {
    let plan = plan(&forth("VARIABLE Same VARIABLE Other", "0 Other ! BEGIN 7 Same ! Other 1+! AGAIN"));
    let [fast, slow] = [Watch::Nothing, Watch::Instructions].map(|watch| {
        let mut simulation = plan.start().unwrap();
        let signal = simulation.signal("ram.Same").unwrap();
        let mut stores = Stores { signal, address: signal.ram_bit(0).unwrap(), times: Vec::new() };
        simulation.run_until(Time::from_millis(1), &mut (&mut stores, Pacer { watch, looks: 0 })).unwrap();
        stores.times
    });
    assert!(slow.len() > 50);
    assert_eq!(fast, slow);
}
