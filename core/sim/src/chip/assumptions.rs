//! Checks what the user has stated for the sake of bounds, as the firmware runs.
//!
//! The core stops at the first instruction and the branch of each limited loop, and at each `SWI` if a
//! spacing is stated. So the rest of the firmware runs at full speed.

use marc4_cpu::{LEVELS, Op, Rom, Stop};
use marc4_sdk::{Frequency, Time};
use serde::{Deserialize, Serialize};

use super::Chip;
use crate::findings::{Identity, Kind};
use crate::kernel::Kernel;
use crate::proof::Assumptions;

/// Times are rounded to nanoseconds, so a regular source can seem this much early.
const ROUNDING: Time = Time::from_nanos(1);

/// A limited loop that has gone round. One at another level of interrupt is another run of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct OpenLoop {
    branch: u16,
    active_levels: u8,
    passes: u32,
    /// Its branch has been taken, and its first instruction is next.
    is_going_round: bool,
}

/// What the checks remember.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Assumed {
    loops: Vec<OpenLoop>,
    /// For the levels that have a spacing.
    last_requests: [Option<Time>; LEVELS],
    /// The slowest rate that the clock has been changed to.
    pub(crate) slowest_clock: Option<Frequency>,
}

impl Assumed {
    pub(super) fn reset(&mut self) {
        self.loops.clear();
        self.last_requests = [None; LEVELS];
    }
}

/// The ROM offsets at which the core must stop for the checks.
pub(super) fn checkpoints(assumptions: &Assumptions, rom: &Rom) -> Vec<u16> {
    let mut offsets: Vec<u16> =
        assumptions.limits.iter().flat_map(|limit| [limit.start, limit.branch]).collect();
    if assumptions.spacings.iter().any(Option::is_some) {
        let bytes = (0..).zip(rom.bytes());
        offsets.extend(bytes.filter(|&(_, &code)| Op::of_code(code) == Op::Swi).map(|(offset, _)| offset));
    }
    offsets
}

impl Chip {
    /// Makes runs halt at these ROM offsets, beside stopping at the checkpoints.
    pub(crate) fn set_breakpoints(&mut self, offsets: Vec<u16>) {
        let checkpoints = checkpoints(&self.spec.assumptions, self.program.rom());
        self.program.set_breakpoints(offsets.iter().copied().chain(checkpoints));
        self.breakpoints = offsets;
    }

    /// Makes the checks of the instruction that is about to run. Returns whether the run halts there.
    #[inline(never)]
    pub(super) fn stop_at_checkpoint(&mut self, kernel: &mut Kernel) -> Stop {
        let core = &self.state.core;
        let offset = core.offset();
        let registers = *core.registers();
        if self.program.rom().instruction(registers.pc, core.bank()).op == Op::Swi {
            let levels = core.ram().get(registers.sp) << 4 | registers.tos;
            let end = self.state.clock.time_of(core.cycles() + 1);
            for level in (0..LEVELS as u8).filter(|level| levels >> level & 1 != 0) {
                self.check_spacing(kernel, level, end);
            }
        }
        self.enter_loops(offset);
        self.close_loop(kernel, offset, registers.branch);
        if self.breakpoints.contains(&offset) { Stop::Breakpoint } else { Stop::Paused }
    }

    /// Starts the count afresh for each loop that `offset` starts, unless it or one inside it has gone round.
    fn enter_loops(&mut self, offset: u16) {
        let active_levels = self.state.core.active();
        let limits = &self.spec.assumptions.limits;
        let starts_here = |open: &OpenLoop| {
            open.active_levels == active_levels
                && limits.iter().any(|limit| limit.start == offset && limit.branch == open.branch)
        };
        let loops = &mut self.state.assumed.loops;
        let repeated = loops.iter_mut().find(|open| open.is_going_round && starts_here(open)).map(|open| {
            open.is_going_round = false;
            open.branch
        });
        loops.retain(|open| !starts_here(open) || repeated.is_some_and(|branch| branch <= open.branch));
    }

    fn close_loop(&mut self, kernel: &mut Kernel, offset: u16, is_taken: bool) {
        let Some(limit) = self.spec.assumptions.limits.iter().find(|limit| limit.branch == offset) else {
            return;
        };
        let active_levels = self.state.core.active();
        let loops = &mut self.state.assumed.loops;
        let known =
            loops.iter().position(|open| open.branch == offset && open.active_levels == active_levels);
        let so_far = known.map_or(1, |index| loops.swap_remove(index).passes);
        if !is_taken {
            return;
        }
        loops.push(OpenLoop {
            branch: offset,
            active_levels,
            passes: so_far.saturating_add(1),
            is_going_round: true,
        });
        if limit.passes == Some(so_far) {
            kernel.raise(
                Identity::of(Kind::BrokenLimit, usize::from(offset)),
                Some(self.id),
                Some(offset),
                || format!("a loop went past its stated limit of {so_far} passes"),
            );
        }
    }

    #[cold]
    pub(super) fn check_spacing(&mut self, kernel: &mut Kernel, level: u8, time: Time) {
        let Some(spacing) = self.spec.assumptions.spacings[usize::from(level)] else { return };
        let last = self.state.assumed.last_requests[usize::from(level)].replace(time);
        let Some(gap) = last.map(|last| time.max(last) - last).filter(|&gap| gap + ROUNDING < spacing) else {
            return;
        };
        let offset = self.is_busy().then(|| self.state.core.offset());
        kernel.raise(Identity::of(Kind::BrokenSpacing, usize::from(level)), Some(self.id), offset, || {
            format!("two level {level} requests came {gap} apart, but `arrivals` says {spacing}")
        });
    }

    /// Checks the clock as a request comes, or as it changes while one is being served.
    #[cold]
    pub(super) fn check_clock(&mut self, kernel: &mut Kernel) {
        let rate = self.state.clock.rate();
        let Some(stated) = self.spec.assumptions.slowest_clock.filter(|&stated| rate < stated) else {
            return;
        };
        let offset = self.is_busy().then(|| self.state.core.offset());
        kernel.raise(Identity::of(Kind::BrokenClock, 0), Some(self.id), offset, || {
            format!("an interrupt met a system clock of {rate}, but `bound_clock` says {stated}")
        });
    }
}
