//! Properties of the scheduler over seeded random ROMs.
#![allow(clippy::unwrap_used)]

use std::ops::ControlFlow;
use std::sync::Arc;

use marc4_cpu::{DebugInfo, Rom};
use marc4_sdk::Frequency;
use marc4_sim::analysis::{Cause, Latency};
use marc4_sim::{
    Board, Halt, Input, InterruptStage, McuSpec, Observer, Simulation, Snapshot, Time, Unobserved, Watch,
};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

/// Follows a run at some closeness, and keeps each latency with the time that it ended.
struct Latencies(Watch, Vec<(Time, Latency)>);

impl Observer for Latencies {
    fn watch(&self) -> Watch {
        self.0
    }

    fn observe(&mut self, simulation: &Simulation) -> ControlFlow<()> {
        for event in &simulation.changes().interrupts {
            if let InterruptStage::Acknowledged(latency) = &event.stage {
                self.1.push((simulation.now(), **latency));
            }
        }
        ControlFlow::Continue(())
    }
}

/// Mostly code that the fast path takes, with every other opcode and some common idioms mixed in.
fn fragment() -> impl Strategy<Value = Vec<u8>> {
    let idioms: [&[u8]; 12] = [
        &[0x61, 0x0E],
        &[0x1D],
        &[0x0F, 0x19, 0x80],
        &[0x78, 0x40, 0x79, 0xFC],
        &[0x10, 0x26, 0x11, 0x26],
        &[0x2C, 0x00, 0x26, 0x2C, 0x01, 0x26, 0x25],
        &[0x77, 0x34, 0x35],
        &[0x2A, 0x2F, 0x14, 0x27, 0x08, 0x28, 0x88],
        &[0x0D, 0x73, 0x14, 0x77, 0x0E],
        &[0x0D, 0x73, 0x1A],
        &[0x77, 0x0E, 0x1D],
        &[0x7C, 0x0F],
    ];
    prop_oneof![
        6 => (0x00..0x19_u8).prop_map(|code| vec![code]),
        6 => (0x20..0x40_u8).prop_map(|code| vec![code]),
        5 => (0x60..0x78_u8).prop_map(|code| vec![code]),
        2 => (prop::sample::select(vec![0x40, 0x41, 0x48, 0x50, 0x51]), any::<u8>()).prop_map(|(code, low)| vec![code, low]),
        4 => any::<u8>().prop_map(|code| vec![code]),
        3 => prop::sample::select(idioms.to_vec()).prop_map(<[u8]>::to_vec),
    ]
}

fn board() -> impl Strategy<Value = Arc<Board>> {
    (vec(fragment(), 300..400), any::<[bool; 4]>(), any::<u64>()).prop_map(
        |(fragments, [banked, odd_clock, allotted, random_ram], seed)| {
            let code = fragments.concat();
            let size = if banked { 0x2000 } else { 0x1000 };
            let mut mcu = McuSpec::new(Rom::new(code.iter().copied().cycle().take(size).collect()).unwrap());
            mcu.clock = Frequency::from_hertz(if odd_clock { 3_579_545 } else { 2_000_000 });
            mcu.random_ram = random_ram;
            if allotted {
                let mut debug = DebugInfo::default();
                debug.allotments.expression = Some(0x40..=0x47);
                debug.allotments.returns = Some(0..=15);
                mcu.debug = Arc::new(debug);
            }
            let mut board = Board::default();
            board.mcu = Some(mcu);
            board.seed = seed;
            Arc::new(board)
        },
    )
}

/// Waits, in nanoseconds, each followed by an input or by nothing.
fn script() -> impl Strategy<Value = Vec<(u64, Option<Input>)>> {
    let wait = prop_oneof![0..3000_u64, (0..300_u64).prop_map(|cycles| 1000 * cycles)];
    let input = prop_oneof![12 => (0..8_u8).prop_map(|level| Some(Input::Interrupt(level))), 6 => Just(None), 1 => Just(Some(Input::Reset))];
    vec((wait, input), 20..40)
}

/// Returns each breakpoint that was hit, with its time.
fn play(
    simulation: &mut Simulation,
    script: &[(u64, Option<Input>)],
    observer: &mut dyn Observer,
) -> Vec<(Time, u16)> {
    let mut hits = Vec::new();
    for (wait, input) in script {
        let until = simulation.now() + Time::from_nanos(*wait);
        while simulation.run_until(until, observer).unwrap() == Halt::Breakpoint {
            hits.push((simulation.now(), simulation.core().unwrap().offset()));
        }
        simulation.apply(input.as_slice()).unwrap();
    }
    hits
}

proptest! {
    #![proptest_config(Config { cases: 150, rng_seed: RngSeed::Fixed(4), failure_persistence: None, max_shrink_iters: 200, ..Config::default() })]

    #[test]
    fn the_fast_path_agrees_with_one_instruction_at_a_time(board in board(), script in script(), breakpoints in vec(0..0x200_u16, 0..12)) {
        let run = |observer: &mut dyn Observer| {
            let mut simulation = Simulation::new(Arc::clone(&board)).unwrap();
            simulation.set_breakpoints(breakpoints.iter().copied());
            (play(&mut simulation, &script, observer), simulation.snapshot().unwrap())
        };
        let mut stepped = Latencies(Watch::Instructions, Vec::new());
        let mut batched = Latencies(Watch::Batches, Vec::new());
        // A snapshot holds the registers, RAM, times, latency statistics and findings.
        let slow = run(&mut stepped);
        prop_assert_eq!(&run(&mut Unobserved), &slow);
        prop_assert_eq!(&run(&mut batched), &slow);
        prop_assert_eq!(batched.1, stepped.1);
    }

    #[test]
    fn the_causes_add_up_to_the_time_since_the_request(board in board(), script in script()) {
        let mut simulation = Simulation::new(board).unwrap();
        let mut latencies = Latencies(Watch::Events, Vec::new());
        play(&mut simulation, &script, &mut latencies);
        let sum = |times: &mut dyn Iterator<Item = Time>| times.fold(Time::ZERO, |sum, time| sum + time);
        for (acknowledged, latency) in latencies.1 {
            prop_assert_eq!(sum(&mut Cause::ALL.into_iter().map(|cause| latency.part(cause))), acknowledged - latency.requested);
            prop_assert_eq!(latency.total, acknowledged - latency.requested);
            prop_assert_eq!(sum(&mut latency.by_level.into_iter().skip(usize::from(latency.level) + 1)), latency.part(Cause::Higher));
        }
    }

    #[test]
    fn a_run_goes_on_from_its_snapshot_file_as_it_would_have(board in board(), before in script(), after in script()) {
        let [mut unbroken, mut restored] = [(); 2].map(|()| Simulation::new(Arc::clone(&board)).unwrap());
        play(&mut unbroken, &before, &mut Unobserved);
        restored.restore(&Snapshot::from_bytes(&unbroken.snapshot().unwrap().to_bytes()).unwrap()).unwrap();
        for simulation in [&mut unbroken, &mut restored] {
            play(simulation, &after, &mut Unobserved);
        }
        prop_assert_eq!(unbroken.snapshot().unwrap(), restored.snapshot().unwrap());
    }
}
