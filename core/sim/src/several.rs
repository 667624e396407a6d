//! The run loop of a board with several chips.
//!
//! While only one core is awake it runs freely, as the others can only be woken through the board.
//! Cores that are awake together take one cycle at a time, in order of time. Of cycles that end at
//! the same instant, those that end an `IN` come last, so a read sees every write up to its own time.
//!
//! Chips that no net joins cannot affect each other. While nobody watches, each such *island* runs a
//! stretch of time by itself, and so at full speed.

use std::sync::Arc;

use marc4_cpu::{Op, Operation, Pace, Stop};
use marc4_sdk::Time;

use crate::chip::Chip;
use crate::decode::Decoders;
use crate::hardware::DeviceSet;
use crate::kernel::Kernel;
use crate::nets::Nets;
use crate::queue::Alarm;
use crate::simulation::{SLICE_CYCLES, SLICE_EVENTS};
use crate::{ChipId, Halt, Observer, Simulation, Watch};

/// How far one island gets ahead of the others.
const ISLAND_STRETCH: Time = Time::from_millis(20);

/// A set of chips, as one bit for each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct ChipSet(u32);

impl ChipSet {
    const ALL: Self = Self(u32::MAX);

    fn insert(&mut self, chip: ChipId) {
        self.0 |= 1 << chip.index();
    }

    fn contains(self, chip: ChipId) -> bool {
        self.0 & 1 << chip.index() != 0
    }
}

impl Iterator for ChipSet {
    type Item = ChipId;

    fn next(&mut self) -> Option<ChipId> {
        let first = (self.0 != 0).then(|| ChipId::at(self.0.trailing_zeros() as usize))?;
        self.0 &= self.0 - 1;
        Some(first)
    }
}

/// Chips and devices that share no net with any others, apart from the supply and ground.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Island {
    chips: ChipSet,
    devices: DeviceSet,
}

impl Island {
    /// The islands of a board with this many chips. Devices that reach no chip go with the first.
    pub(crate) fn find_all(kernel: &Kernel, chips: usize) -> Vec<Self> {
        if chips < 2 {
            return Vec::new();
        }
        // Each chip and then each device has a label, and those that are joined get the lower of theirs.
        let mut labels: Vec<usize> = (0..chips + kernel.wirings.len()).collect();
        let mut join = |first: usize, second: usize| {
            let kept = labels[first].min(labels[second]);
            let dropped = labels[first].max(labels[second]);
            for label in labels.iter_mut().filter(|label| **label == dropped) {
                *label = kept;
            }
        };
        for (device, wiring) in kernel.wirings.iter().enumerate() {
            if wiring.chip.index() < chips {
                join(wiring.chip.index(), chips + device);
            }
        }
        for net in &kernel.nets.nets[Nets::VDD + 1..] {
            for pair in net.terminals.windows(2) {
                join(chips + usize::from(pair[0].device), chips + usize::from(pair[1].device));
            }
        }
        for decoder in &kernel.decoders.all {
            for pair in decoder.sources.windows(2) {
                join(chips + pair[0], chips + pair[1]);
            }
        }

        let mut islands = vec![Self::default(); chips];
        for (chip, &label) in labels[..chips].iter().enumerate() {
            islands[label].chips.insert(ChipId::at(chip));
        }
        for (device, &label) in labels[chips..].iter().enumerate() {
            islands[if label < chips { label } else { 0 }].devices.insert(device);
        }
        islands.retain(|island| island.chips != ChipSet::default());
        islands
    }

    /// A decoder goes with the devices on its nets, or else with the first chip.
    fn owns(&self, alarm: Alarm, decoders: &Decoders) -> bool {
        if alarm.device != Decoders::ALARM_OWNER {
            return self.devices.contains(usize::from(alarm.device));
        }
        let source = decoders.all.get(usize::from(alarm.timer)).and_then(|decoder| decoder.sources.first());
        source.map_or(self.chips.contains(ChipId::FIRST), |&device| self.devices.contains(device))
    }
}

impl Chip {
    fn is_reading(&self) -> bool {
        let operation = self.state.core.operation(&self.program);
        matches!(operation, Some(Operation::Instruction(instruction)) if instruction.op == Op::In)
    }
}

impl Simulation {
    pub(crate) fn run_several(&mut self, until: Time, watch: Watch, observer: &mut dyn Observer) -> Halt {
        let may_run_apart = self.islands.len() > 1
            && watch == Watch::Nothing
            && self.chips.iter().all(|chip| chip.breakpoints.is_empty());
        let halt = if may_run_apart && self.busy_islands() > 1 {
            self.run_islands(until, observer)
        } else {
            self.run_together(ChipSet::ALL, until, watch, observer, may_run_apart)
        };
        if watch == Watch::Nothing {
            for chip in &mut self.chips {
                chip.activity.clear();
            }
        }
        halt
    }

    fn busy_islands(&self) -> usize {
        self.islands.iter().filter(|island| self.busy_among(island.chips) != ChipSet::default()).count()
    }

    #[inline(always)]
    fn busy_among(&self, chips: ChipSet) -> ChipSet {
        let mut busy = ChipSet::default();
        for chip in self.chips.iter().filter(|chip| chips.contains(chip.id) && chip.is_busy()) {
            busy.insert(chip.id);
        }
        busy
    }

    /// Takes each island in turn through the same stretch of time, with only its own timers in the queue.
    fn run_islands(&mut self, until: Time, observer: &mut dyn Observer) -> Halt {
        let start = self.now();
        let mut end = until.min(start + ISLAND_STRETCH);
        let earlier_findings = self.findings().len();
        let mut fault = self.hardware.kernel.fault.take();
        for island in Arc::clone(&self.islands).iter() {
            let kernel = &mut self.hardware.kernel;
            let other_timers = kernel.queue.split_off(|alarm| !island.owns(alarm, &kernel.decoders));
            kernel.now = start;
            end = fault.as_ref().map_or(end, |fault| fault.time.max(start));
            while self.now() < end && self.hardware.kernel.fault.is_none() {
                self.hardware.kernel.clock_has_changed = false;
                self.run_together(island.chips, end, Watch::Nothing, observer, false);
            }
            let kernel = &mut self.hardware.kernel;
            fault = kernel.fault.take().or(fault);
            kernel.queue.merge(other_timers);
        }
        let kernel = &mut self.hardware.kernel;
        kernel.fault = fault;
        kernel.findings.listed[earlier_findings..].sort_by_key(|finding| finding.time);
        if end == until { Halt::Reached } else { Halt::Unfinished }
    }

    /// Runs `chips` on one clock. With `yields_to_islands`, it returns once they had better run apart.
    fn run_together(
        &mut self,
        chips: ChipSet,
        until: Time,
        watch: Watch,
        observer: &mut dyn Observer,
        yields_to_islands: bool,
    ) -> Halt {
        let mut cycles_left = SLICE_CYCLES;
        for _ in 0..SLICE_EVENTS {
            if self.hardware.kernel.fault.is_some() || cycles_left == 0 {
                break;
            }
            let deadline = self.next_timer().min(until);
            let busy = self.busy_among(chips);
            let stop = match busy.count() {
                0 => {
                    self.hardware.kernel.now = deadline;
                    Stop::Limit
                }
                1 => self.run_alone(busy, deadline, watch, &mut cycles_left),
                _ if yields_to_islands && self.busy_islands() > 1 => break,
                _ => self.run_in_step(busy, deadline, watch, &mut cycles_left),
            };
            self.finish_instant();
            let halted = (watch > Watch::Nothing || self.has_full_log()) && self.show(observer).is_break();
            self.hardware.kernel.changes.port_access = None;
            for chip in busy {
                self.chips[chip.index()].activity.port_access = None;
            }
            match stop {
                Stop::Breakpoint => return Halt::Breakpoint,
                _ if halted => return Halt::Observer,
                _ if self.now() == until => return Halt::Reached,
                _ if self.hardware.kernel.clock_has_changed => break,
                _ => {}
            }
        }
        Halt::Unfinished
    }

    /// Runs the one chip in `busy` until `deadline`, or until the board has something to do.
    #[inline(always)]
    fn run_alone(&mut self, mut busy: ChipSet, deadline: Time, watch: Watch, cycles_left: &mut u64) -> Stop {
        let chip = busy.next().unwrap_or_default();
        let before = self.chips[chip.index()].state.core.cycles();
        let stop = self.run_chip(chip, deadline, before + *cycles_left, watch);
        *cycles_left = cycles_left.saturating_sub(self.chips[chip.index()].state.core.cycles() - before);
        if stop == Stop::Limit {
            self.hardware.kernel.now = deadline;
        }
        stop
    }

    /// Runs cycle after cycle of the `busy` chips, until `deadline` or until one of them stops.
    fn run_in_step(&mut self, busy: ChipSet, deadline: Time, watch: Watch, cycles_left: &mut u64) -> Stop {
        let mut ends = [Time::MAX; crate::MAX_MCUS];
        let ends = &mut ends[..self.chips.len()];
        for chip in busy {
            ends[chip.index()] = self.chips[chip.index()].end_of_cycle();
        }
        loop {
            let instant = ends.iter().copied().min().unwrap_or(Time::MAX);
            // A port access may have set a timer that is due before the next cycle ends.
            let deadline = deadline.min(self.next_timer());
            if instant > deadline {
                self.hardware.kernel.now = deadline;
                return Stop::Limit;
            }
            let mut readers = ChipSet::default();
            let mut others = ChipSet::default();
            for chip in busy.filter(|chip| ends[chip.index()] == instant) {
                let set = if self.chips[chip.index()].is_reading() { &mut readers } else { &mut others };
                set.insert(chip);
            }
            let mut outcome = Stop::Limit;
            for chip in others.chain(readers) {
                let stop = self.run_chip(chip, instant, u64::MAX, watch);
                if stop != Stop::Limit && outcome != Stop::Breakpoint {
                    outcome = stop;
                }
                ends[chip.index()] = self.chips[chip.index()].end_of_cycle();
            }
            self.hardware.kernel.now = instant;
            // A cycle costs far more here than in a trace.
            *cycles_left = cycles_left.saturating_sub(16);
            if outcome != Stop::Limit || *cycles_left == 0 {
                return outcome;
            }
        }
    }

    /// Runs one chip, and keeps what it does apart from what the chosen chip has done.
    #[inline(always)]
    fn run_chip(&mut self, id: ChipId, deadline: Time, last_cycle: u64, watch: Watch) -> Stop {
        let is_chosen = id == self.chosen_chip.unwrap_or_default();
        let hardware = &mut self.hardware;
        let chip = &mut self.chips[id.index()];
        if !is_chosen {
            chip.activity.swap_with(&mut hardware.kernel.changes);
        }
        let stop = match watch {
            Watch::Instructions => chip.step(hardware, deadline),
            _ => chip.run(hardware, deadline, last_cycle, Pace::Fast),
        };
        let changes = &mut hardware.kernel.changes;
        changes.any_port_access |= changes.port_access.is_some();
        if !is_chosen {
            chip.activity.swap_with(changes);
        }
        stop
    }
}
