//! The proven bounds, against what the core really does.

mod handlers;
mod random;
mod survey;
mod tangled;

use marc4_cpu::{Bus, Core, Event, LEVELS, Pace, Program, Ram};
use marc4_qforth::Compiled;
use marc4_qforth::flow::{Bounds, Image, Stated};

fn image(compiled: &Compiled) -> Image<'_> {
    Image { rom: &compiled.rom, bank_port: 0xD, debug: &compiled.debug }
}

fn bounds_with(compiled: &Compiled, spacings: [Option<u64>; LEVELS]) -> Bounds {
    Bounds::of(image(compiled), &Stated { limits: image(compiled).limits_in_comments(), spacings })
}

fn bounds(compiled: &Compiled) -> Bounds {
    bounds_with(compiled, [None; LEVELS])
}

/// Answers `IN`, and measures in cycles.
#[derive(Clone, Default)]
struct Meter {
    inputs: [u8; 16],
    /// Of each level's latest request, with a part of a cycle counted as one.
    latencies: [Option<u64>; LEVELS],
    acknowledged: [u64; LEVELS],
    /// Of each level's latest run, higher levels included.
    runs: [Option<u64>; LEVELS],
    disabled_since: Option<u64>,
    longest_disabled: u64,
    lost: [u32; LEVELS],
}

impl Bus for Meter {
    fn read(&mut self, _: u64, port: u8) -> u8 {
        self.inputs[usize::from(port)]
    }

    fn write(&mut self, _: u64, _: u8, _: u8) {}

    fn notice(&mut self, cycle: u64, _: u16, event: Event<'_>) {
        match event {
            Event::Acknowledged(wait) => {
                self.latencies[usize::from(wait.level)] = Some(cycle - wait.first_cycle + wait.lead);
                self.acknowledged[usize::from(wait.level)] = cycle;
            }
            Event::Returned(level) => {
                self.runs[usize::from(level)] = Some(cycle - self.acknowledged[usize::from(level)]);
            }
            Event::InterruptsEnabled(false) => self.disabled_since = Some(cycle),
            Event::InterruptsEnabled(true) => {
                let stretch = self.disabled_since.take().map_or(0, |since| cycle - since);
                self.longest_disabled = self.longest_disabled.max(stretch);
            }
            Event::Lost(level, _) => self.lost[usize::from(level)] += 1,
            _ => {}
        }
    }
}

#[derive(Clone)]
struct Chip {
    core: Core,
    meter: Meter,
}

impl Chip {
    /// One that has run its start-up and fallen asleep.
    fn asleep(program: &mut Program, inputs: [u8; 16]) -> Self {
        let mut chip =
            Self { core: Core::new(Ram::unwritten(|| 0)), meter: Meter { inputs, ..Meter::default() } };
        chip.run(program, 100_000);
        assert!(chip.core.is_asleep());
        chip
    }

    fn run(&mut self, program: &mut Program, cycles: u64) {
        self.core.run(program, self.core.cycles() + cycles, Pace::Fast, &mut self.meter);
    }

    /// Returns the cycles of the handler.
    fn serve(&mut self, program: &mut Program, level: u8) -> u64 {
        self.core.request(level, 0);
        self.run(program, 50_000_000);
        self.meter.runs[usize::from(level)].take().expect("the handler returns")
    }
}
