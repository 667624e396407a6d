//! Explores a program from each place where the core enters it, the highest level first, so that
//! each one knows what the levels above can do to it.

use std::fmt;

use marc4_cpu::{AUTOSLEEP, RESET, vector};

use super::explore::{Context, Explorer, Interference, Notes, Outcome, Setting, Shared};
use super::reason::{Reason, Unbounded};
use super::state::{Addresses, Footprint, State, WAY_BACK, entry_of};
use super::timing::Timing;
use super::value::Value;

/// The work that each entry may take for a proof.
pub(super) const BUDGET: u64 = 1_000_000;

/// Where the core enters a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum EntryPoint {
    /// The reset routine, and the autosleep loop after it.
    Reset,
    /// The handler of this level.
    Handler(u8),
}

impl fmt::Display for EntryPoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Reset => f.write_str("$RESET"),
            Self::Handler(level) => write!(f, "INT{level}"),
        }
    }
}

/// How much the stacks can hold.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct StackDepths {
    /// Nibbles of the expression stack.
    pub nibbles: usize,
    /// Entries of the return stack.
    pub levels: usize,
}

impl StackDepths {
    fn max(self, other: Self) -> Self {
        Self { nibbles: self.nibbles.max(other.nibbles), levels: self.levels.max(other.levels) }
    }

    fn plus(self, other: Self) -> Self {
        Self { nibbles: self.nibbles + other.nibbles, levels: self.levels + other.levels }
    }
}

/// How deep some code takes the stacks, counting the return entry that is not in RAM.
#[derive(Clone, Copy)]
struct Reach {
    depths: StackDepths,
    is_interruptible: bool,
}

impl Reach {
    fn of(footprint: &Footprint, entries_below: usize) -> Self {
        let depths = StackDepths {
            nibbles: footprint.stack_peak.saturating_sub(State::ITEMS_BELOW),
            levels: footprint.return_peak - entries_below,
        };
        Self { depths, is_interruptible: footprint.is_interruptible }
    }
}

/// What was found from one entry.
pub(super) struct Explored {
    pub(super) entry: EntryPoint,
    /// A handler's starts at a break, and so has no stretch that starts at the start.
    pub(super) timing: Timing,
    pub(super) notes: Notes,
    /// A higher level that can do anything to it, so that nothing found about it is sure.
    pub(super) upset_by: Option<u8>,
    reaches: Vec<Reach>,
    /// What a handler changes under the code that it interrupts.
    effect: Interference,
    keeps_stack: bool,
}

impl Explored {
    /// Whether every path was followed to its end.
    pub(super) fn is_complete(&self) -> bool {
        self.notes.lost.is_none() && self.notes.guessed_jump.is_none()
    }

    pub(super) fn is_interruptible(&self) -> bool {
        self.reaches.iter().any(|reach| reach.is_interruptible)
    }

    /// The registers that a handler may not put back.
    pub(super) fn changed_registers(&self) -> Vec<&'static str> {
        let Interference { pointers: [x, y], flags, bank_register, .. } = self.effect;
        let registers = [(flags, "the flags"), (x, "X"), (y, "Y"), (bank_register, "the ROM bank")];
        registers.into_iter().filter(|(is_changed, _)| *is_changed).map(|(_, name)| name).collect()
    }
}

/// Whether to believe that each handler puts the registers back.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Handlers {
    Trusted,
    Checked,
}

/// Returns the handlers from the highest down and then the reset routine, and what all the handlers
/// together can change. `budget` is for each entry.
pub(super) fn explore(
    shared: &mut Shared<'_>,
    levels: &[u8],
    handlers: Handlers,
    budget: u64,
) -> (Vec<Explored>, Interference) {
    let mut all: Vec<Explored> = Vec::new();
    let mut interference = Interference::default();
    let mut upset_by = None;
    for entry in levels.iter().rev().map(|&level| EntryPoint::Handler(level)).chain([EntryPoint::Reset]) {
        let context = if entry == EntryPoint::Reset { Context::Main } else { Context::Handler };
        let setting = Setting { context, interference, follows_ram: true, budget };
        let mut explored = explore_entry(shared, entry, setting);
        if explored.notes.is_exhausted {
            explored = explore_entry(shared, entry, Setting { follows_ram: false, ..setting });
        }
        explored.upset_by = upset_by;
        if let EntryPoint::Handler(level) = entry {
            if !(explored.is_complete() && explored.keeps_stack) {
                upset_by.get_or_insert(level);
                interference.ram = Addresses::ALL;
            }
            interference.ram.add(explored.notes.written);
            if handlers == Handlers::Checked {
                interference.add_registers(explored.effect);
            }
        }
        all.push(explored);
    }
    (all, interference)
}

fn explore_entry(shared: &mut Shared<'_>, entry: EntryPoint, setting: Setting) -> Explored {
    match entry {
        EntryPoint::Reset => explore_main(shared, setting),
        EntryPoint::Handler(level) => explore_handler(shared, level, setting),
    }
}

fn explore_handler(shared: &mut Shared<'_>, level: u8, setting: Setting) -> Explored {
    let below = [(); 3].map(|()| shared.symbols.unknown());
    let start = State::unknown(vec![below, WAY_BACK], true, &mut shared.symbols);
    let mut explorer = Explorer::new(shared, setting, &start);
    let outcome = explorer.run(vector(level), start.clone());
    let Explorer { mut notes, footprint, .. } = explorer;

    let mut timing = shared.paths.then(Timing::BREAK, outcome.timing());
    if outcome.exits.iter().any(|exit| exit.address != AUTOSLEEP || exit.state.returns.len() != 1) {
        let why = Unbounded::at(vector(level), Reason::NoReturn);
        notes.lost.get_or_insert(why);
        timing = timing.or(shared.paths.unknown(why));
    }
    let ends = || outcome.exits.iter().map(|exit| &exit.state);
    let are_same = |first: &[Value], second: &[Value]| {
        first.len() == second.len() && first.iter().zip(second).all(|(first, second)| first.is_same(*second))
    };
    if ends().any(|end| end.stack.len() > start.stack.len()) {
        notes.unknown_depth.get_or_insert(Unbounded::at(vector(level), Reason::StackUnbalanced));
    }
    let effect = Interference {
        ram: notes.written,
        pointers: [0, 1]
            .map(|which| ends().any(|end| !are_same(&end.pointers[which], &start.pointers[which]))),
        flags: ends().any(|end| !are_same(&[end.carry, end.branch], &[start.carry, start.branch])),
        bank_register: ends().any(|end| !end.bank_register.is_same(start.bank_register)),
    };
    Explored {
        entry: EntryPoint::Handler(level),
        timing,
        notes,
        upset_by: None,
        reaches: vec![Reach::of(&footprint, 1)],
        effect,
        keeps_stack: ends().all(|end| are_same(&end.stack, &start.stack)),
    }
}

fn explore_main(shared: &mut Shared<'_>, setting: Setting) -> Explored {
    let mut start = State::unknown(vec![entry_of(AUTOSLEEP)], false, &mut shared.symbols);
    start.bank_register = Value::ZERO;
    let mut explorer = Explorer::new(shared, setting, &start);
    let Outcome { exits, stuck } = explorer.run(RESET, start);
    let mut reaches = vec![Reach::of(&explorer.footprint, 0)];
    let mut timings: Vec<Timing> = stuck.into_iter().collect();
    for exit in exits {
        // An interrupt there returns to the start of the loop, with nothing known.
        let mut resumed = State::unknown(Vec::new(), true, &mut explorer.shared.symbols);
        resumed.stack.resize_with(exit.state.stack.len(), || explorer.shared.symbols.unknown());
        for (before, address, state) in
            [(exit.timing, exit.address, exit.state), (Timing::BREAK, AUTOSLEEP, resumed)]
        {
            explorer.footprint = Footprint::at(&state);
            let idle = explorer.run(address, state).timing();
            timings.push(explorer.shared.paths.then(before, idle));
            reaches.push(Reach::of(&explorer.footprint, 0));
        }
    }
    Explored {
        entry: EntryPoint::Reset,
        timing: timings.into_iter().reduce(Timing::or).unwrap_or(Timing::NONE),
        notes: explorer.notes,
        upset_by: None,
        reaches,
        effect: Interference::default(),
        keeps_stack: true,
    }
}

/// The deepest that the stacks get in RAM, with every handler nested at its deepest point.
pub(super) fn stack_depths(all: &[Explored]) -> Result<StackDepths, Unbounded> {
    if let Some(why) = all.iter().find_map(|explored| explored.notes.lost.or(explored.notes.unknown_depth)) {
        return Err(why);
    }
    let reaches = |is_main: bool| {
        let entries = all.iter().filter(move |explored| (explored.entry == EntryPoint::Reset) == is_main);
        entries.flat_map(|explored| &explored.reaches)
    };
    let nested = reaches(false).map(|reach| reach.depths).fold(StackDepths::default(), StackDepths::plus);
    let deepest = reaches(true)
        .map(|reach| if reach.is_interruptible { reach.depths.plus(nested) } else { reach.depths })
        .fold(StackDepths::default(), StackDepths::max);
    Ok(StackDepths { levels: deepest.levels.saturating_sub(1), ..deepest })
}
