//! Two chips on shared nets, against a reference that steps them one cycle at a time.

use std::ops::ControlFlow;

use marc4_cpu::{Bus, Core, Op, Operation, Pace, Program, Ram, Rom};
use marc4_sim::{Observer, PortAccess, Simulation, Time, Unobserved, Watch};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::support::plan;

const DURATION_NS: u64 = 1_500_000;
/// The level of the interrupt that a falling edge on the first shared line gives each chip.
const EDGE_LEVEL: u8 = 1;

#[derive(Clone, Debug)]
struct Firmware {
    rom: Vec<u8>,
    cycle_ns: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Access {
    time_ns: u64,
    chip: usize,
    access: PortAccess,
}

/// Four open-drain lines with pull-ups, on port 0 of both chips.
struct Lines {
    latches: [u8; 2],
    falling_edges: usize,
    now: u64,
    running: usize,
    log: Vec<Access>,
}

impl Lines {
    fn levels(&self) -> u8 {
        self.latches[0] & self.latches[1]
    }

    fn note(&mut self, access: PortAccess) {
        self.log.push(Access { time_ns: self.now, chip: self.running, access });
    }
}

impl Bus for Lines {
    fn read(&mut self, _: u64, port: u8) -> u8 {
        let value = if port == 0 { self.levels() } else { 0xF };
        self.note(PortAccess { port, value, is_write: false });
        value
    }

    fn write(&mut self, _: u64, port: u8, value: u8) {
        self.note(PortAccess { port, value, is_write: true });
        if port == 0 {
            let before = self.levels();
            self.latches[self.running] = value;
            self.falling_edges += usize::from(before & !self.levels() & 1);
        }
    }
}

struct ReferenceChip {
    core: Core,
    program: Program,
    cycle_ns: u64,
    cycle_start: u64,
}

impl ReferenceChip {
    fn cycle_end(&self) -> Option<u64> {
        (!self.core.is_asleep()).then_some(self.cycle_start + self.cycle_ns)
    }

    fn is_reading(&self) -> bool {
        matches!(self.core.operation(&self.program), Some(Operation::Instruction(next)) if next.op == Op::In)
    }

    fn request(&mut self, now: u64) {
        if self.core.is_asleep() {
            self.cycle_start = now;
        }
        let lead = (self.cycle_start + self.cycle_ns - now) % self.cycle_ns;
        self.core.request(EDGE_LEVEL, lead);
    }
}

#[derive(Debug, PartialEq)]
struct Ending {
    cores: Vec<Core>,
    log: Vec<Access>,
}

fn run_reference(firmware: &[Firmware; 2]) -> Ending {
    let mut chips = firmware.clone().map(|Firmware { rom, cycle_ns }| ReferenceChip {
        core: Core::new(Ram::unwritten(|| 0)),
        program: Program::new(Rom::new(rom).unwrap()),
        cycle_ns,
        cycle_start: 0,
    });
    let mut lines = Lines { latches: [0xF; 2], falling_edges: 0, now: 0, running: 0, log: Vec::new() };
    while let Some(now) =
        chips.iter().filter_map(ReferenceChip::cycle_end).min().filter(|&end| end <= DURATION_NS)
    {
        let mut due: Vec<usize> = (0..2).filter(|&index| chips[index].cycle_end() == Some(now)).collect();
        due.sort_by_key(|&index| chips[index].is_reading());
        lines.now = now;
        for index in due {
            let chip = &mut chips[index];
            lines.running = index;
            chip.core.run(&mut chip.program, chip.core.cycles() + 1, Pace::Step, &mut lines);
            chip.cycle_start = now;
        }
        for _ in 0..std::mem::take(&mut lines.falling_edges) {
            for chip in &mut chips {
                chip.request(now);
            }
        }
    }
    lines.log.sort_by_key(|access| (access.time_ns, access.chip));
    Ending { cores: chips.map(|chip| chip.core).into(), log: lines.log }
}

struct AccessLog(Vec<Access>);

impl Observer for AccessLog {
    fn watch(&self) -> Watch {
        Watch::Events
    }

    fn observe(&mut self, simulation: &Simulation) -> ControlFlow<()> {
        for (chip, view) in simulation.mcus().enumerate() {
            let time_ns = simulation.now().as_nanos();
            self.0.extend(view.port_access().map(|access| Access { time_ns, chip, access }));
        }
        ControlFlow::Continue(())
    }
}

fn run_twin(firmware: &[Firmware; 2], stops: &[u64], observer: &mut dyn Observer) -> Vec<Core> {
    let mut chips = String::new();
    let mut ports = String::new();
    for (name, Firmware { rom, cycle_ns }) in ["a", "b"].into_iter().zip(firmware) {
        chips += &format!("  {name}: {{clock: {}Hz, rom: {{0: {rom:?}}}}}\n", 2_000_000_000 / cycle_ns);
        ports += &format!(
            "  io_{name}: {{type: gpio, mcu: {name}, falling: 1, level: {EDGE_LEVEL}, \
             pins: {{p0: n0, p1: n1, p2: n2, p3: n3}}}}\n"
        );
    }
    let mut simulation = plan(&format!("mcus:\n{chips}devices:\n{ports}")).start().unwrap();
    for &stop in stops.iter().chain([&DURATION_NS]) {
        simulation.run_until(Time::from_nanos(stop), observer).unwrap();
    }
    simulation.mcus().map(|chip| chip.core().clone()).collect()
}

/// Random code that often writes and reads the lines, sleeps and returns from interrupts.
fn firmware() -> impl Strategy<Value = Firmware> {
    let fragment = prop_oneof![
        4 => (0x60..0x70_u8).prop_map(|literal| vec![literal, 0x60, 0x1F]),
        2 => Just(vec![0x60, 0x1F]),
        4 => Just(vec![0x60, 0x1B]),
        1 => Just(vec![0x1D]),
        1 => Just(vec![0x7C, 0x0F]),
        6 => (0x00..0x19_u8).prop_map(|code| vec![code]),
        3 => (0x20..0x40_u8).prop_map(|code| vec![code]),
        2 => (0x80..0xC0_u8).prop_map(|code| vec![code]),
    ];
    let cycle_ns = prop::sample::select(vec![1000, 1000, 500, 1250, 3200]);
    (vec(fragment, 150..200), cycle_ns)
        .prop_map(|(fragments, cycle_ns)| Firmware { rom: fragments.concat(), cycle_ns })
}

proptest! {
    #![proptest_config(Config { cases: 120, rng_seed: RngSeed::Fixed(15), failure_persistence: None, max_shrink_iters: 50, ..Config::default() })]

    #[test]
    fn two_chips_on_shared_nets_run_as_they_do_one_cycle_at_a_time(
        firmware in [firmware(), firmware()],
        stops in vec(0..DURATION_NS, 0..6),
    ) {
        let reference = run_reference(&firmware);
        let mut log = AccessLog(Vec::new());
        let watched = run_twin(&firmware, &stops, &mut log);
        prop_assert_eq!(&log.0, &reference.log);
        prop_assert_eq!(&watched, &reference.cores);
        prop_assert_eq!(&run_twin(&firmware, &stops, &mut Unobserved), &reference.cores);
    }
}
