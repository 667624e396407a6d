//! The longest that words, handlers and interrupt latencies can take.

use std::collections::BTreeMap;
use std::ops::Range;

use marc4_cpu::{DebugInfo, Instruction, LEVELS, Op, Rom, vector};

use super::Image;
use super::entries::{self, BUDGET, EntryPoint, Explored, Handlers, StackDepths};
use super::explore::{Context, Explorer, Interference, Notes, Setting, Shared};
use super::graph::Offset;
use super::latency::{self, ACKNOWLEDGE, HigherLevel, LatencyBound, LatencyParts};
use super::limits::Limit;
use super::reason::{Reason, Unbounded};
use super::timing::{Length, Paths, Step};

/// An inlined word of up to this many bytes may have been copied to several places in one word.
const TINY_WORD: usize = 3;

/// What the user says of the firmware and its surroundings.
#[derive(Clone, Debug, Default)]
pub struct Stated {
    /// The most passes of some loops. Of two limits for one loop, the later counts.
    pub limits: Vec<Limit>,
    /// The fewest cycles between two requests of each level.
    pub spacings: [Option<u64>; LEVELS],
}

/// The most cycles that something can take.
#[derive(Clone, Copy, Debug)]
pub struct Bound {
    /// The cycles, or why there is no limit to them.
    pub cycles: Result<u64, Unbounded>,
    path: Length,
}

impl Bound {
    fn none(why: Unbounded) -> Self {
        Self { cycles: Err(why), path: Length::ZERO }
    }

    fn of(length: Length, paths: &Paths) -> Self {
        Self { cycles: paths.cycles(length), path: length }
    }

    fn max(self, other: Self) -> Self {
        match (self.cycles, other.cycles) {
            (Err(_), _) => self,
            (Ok(own), Ok(others)) if own >= others => self,
            _ => other,
        }
    }

    fn plus(self, cycles: u64) -> Self {
        Self { cycles: self.cycles.map(|own| own.saturating_add(cycles)), ..self }
    }
}

/// One instruction of a longest path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PathStep {
    /// Its ROM offset.
    pub offset: u16,
    /// How often the path runs it.
    pub runs: u64,
    /// The cycles of all those runs.
    pub cycles: u64,
}

/// The bounds of a level that has a handler.
#[derive(Clone, Debug)]
pub struct LevelBounds {
    /// The level.
    pub level: u8,
    /// From the end of the acknowledge to the end of `RTI`, less higher levels.
    pub handler: Bound,
    /// From a request to the end of its acknowledge.
    pub latency: LatencyBound,
    /// From a request to the end of `RTI`. Requests that are this far apart are never lost.
    pub response: Result<u64, Unbounded>,
    /// The registers that the handler may not put back.
    pub changed_registers: Vec<&'static str>,
}

/// The longest run of a word, over all the calls that the program makes.
#[derive(Clone, Debug)]
pub struct WordBound {
    /// Its name.
    pub name: String,
    /// The ROM offset of its code.
    pub offset: u16,
    /// Whether that code is inside another word, and so has no call and no return.
    pub is_inlined: bool,
    /// From the end of the call to the end of the return, less interrupts.
    pub bound: Bound,
}

/// What is proven about an image.
pub struct Bounds {
    /// From the reset until interrupts are first enabled.
    pub start_up: Bound,
    /// The longest stretch with interrupts disabled after that. Its path starts with what disables them.
    pub disabled: Bound,
    /// The levels that have handlers, highest first.
    pub levels: Vec<LevelBounds>,
    /// The words that have names.
    pub words: Vec<WordBound>,
    /// The deepest that the stacks can get.
    pub stacks: Result<StackDepths, Unbounded>,
    paths: Paths,
    rom: Rom,
}

/// A length of `explored`, unless a higher level makes all of it unsure.
fn sure(explored: &Explored, length: Length, paths: &Paths) -> Bound {
    match explored.upset_by {
        Some(level) => Bound::none(Unbounded { reason: Reason::Upset(level), at: None }),
        None => Bound::of(length, paths),
    }
}

impl Bounds {
    /// Analyses `image`.
    pub fn of(image: Image<'_>, stated: &Stated) -> Self {
        Self::analyse(image, stated, true)
    }

    /// The same with no [`Bounds::words`], which is quicker.
    pub fn without_words(image: Image<'_>, stated: &Stated) -> Self {
        Self::analyse(image, stated, false)
    }

    fn analyse(image: Image<'_>, stated: &Stated, has_words: bool) -> Self {
        let (graph, levels) = image.graph();
        let inlined = inlined_words(image.debug);
        let mut shared = Shared::new(graph, inlined.iter().map(|word| word.offsets.clone()).collect());
        shared.limits = stated.limits.iter().map(|limit| (limit.repeated.branch, limit.passes)).collect();
        let (all, interference) = entries::explore(&mut shared, &levels, Handlers::Checked, BUDGET);
        let words = match has_words {
            true => word_bounds(&mut shared, &all, interference, image.debug, &inlined),
            false => Vec::new(),
        };

        let paths = shared.paths;
        let none = Bound::of(Length::ZERO, &paths);
        let main = all.iter().find(|explored| explored.entry == EntryPoint::Reset);
        let disabled = all.iter().map(|explored| sure(explored, explored.timing.disabled.later(), &paths));
        let mut bounds = Self {
            start_up: main
                .map_or(none, |main| Bound::of(main.timing.disabled.first(), &paths))
                .plus(ACKNOWLEDGE),
            disabled: disabled.fold(none, Bound::max),
            levels: Vec::new(),
            words,
            stacks: entries::stack_depths(&all),
            paths,
            rom: image.rom.clone(),
        };
        for (index, explored) in all.iter().enumerate() {
            if let EntryPoint::Handler(level) = explored.entry {
                let found = bounds.of_level(level, explored, &all[index + 1..], stated);
                bounds.levels.push(found);
            }
        }
        bounds
    }

    /// The levels above `level` have been done.
    fn of_level(&self, level: u8, own: &Explored, below: &[Explored], stated: &Stated) -> LevelBounds {
        let deaf_stretch = |explored: &Explored| match explored.is_interruptible() {
            true => sure(explored, explored.timing.deaf.later(), &self.paths),
            // Start-up never ends, and says why.
            false => self.start_up,
        };
        let deaf = below.iter().map(deaf_stretch).fold(Bound::of(Length::ZERO, &self.paths), Bound::max);
        let handler = sure(own, own.timing.total, &self.paths);
        // Higher requests can pile up in code during which this level's own would not be waiting.
        let backlog = deaf_stretch(own).max(self.start_up).cycles.unwrap_or(u64::MAX);
        let higher = self.higher_levels(stated);

        let latency = higher.clone().and_then(|higher| self.latency(deaf, &higher, backlog));
        let response = higher.and_then(|higher| {
            let own = deaf.cycles?.saturating_add(handler.cycles?).saturating_add(ACKNOWLEDGE + 1);
            Ok(own.saturating_add(latency::interference(&higher, own, backlog)?))
        });
        LevelBounds {
            level,
            handler,
            // A fault of the code is of more use than a missing spacing.
            latency: latency.unwrap_or_else(|why| LatencyBound {
                total: Bound::none(deaf.cycles.err().unwrap_or(why)),
                parts: LatencyParts::default(),
            }),
            response,
            changed_registers: own.changed_registers(),
        }
    }

    fn higher_levels(&self, stated: &Stated) -> Result<Vec<HigherLevel>, Unbounded> {
        if let Some(why) = self.levels.iter().find_map(|above| above.handler.cycles.err()) {
            return Err(why);
        }
        let as_higher = |above: &LevelBounds| {
            let missing = Unbounded { reason: Reason::NoSpacing(above.level), at: None };
            Ok(HigherLevel {
                cost: above.handler.cycles?.saturating_add(ACKNOWLEDGE),
                spacing: stated.spacings[usize::from(above.level)].ok_or(missing)?,
            })
        };
        self.levels.iter().map(as_higher).collect()
    }

    fn latency(&self, deaf: Bound, higher: &[HigherLevel], backlog: u64) -> Result<LatencyBound, Unbounded> {
        let cycles = deaf.cycles?;
        let operations = self.paths.steps(deaf.path).flat_map(|step| match step {
            Step::Code { start, end } => {
                self.instructions(start..end).map(|(_, found)| Some(found)).collect()
            }
            Step::Wake => vec![None],
        });
        let held_up = LatencyParts {
            higher: latency::share_of_wait(higher, cycles, 0)?,
            ..LatencyParts::of_stretch(cycles, operations)
        };
        let queued = LatencyParts::behind_backlog(latency::share_of_wait(higher, 0, backlog)?);
        let (parts, path) =
            if queued.total() > held_up.total() { (queued, Length::ZERO) } else { (held_up, deaf.path) };
        Ok(LatencyBound { total: Bound { cycles: Ok(parts.total()), path }, parts })
    }

    fn instructions(&self, offsets: Range<Offset>) -> impl Iterator<Item = (Offset, Instruction)> {
        let mut next = offsets.start;
        std::iter::from_fn(move || {
            let offset = Some(next).filter(|offset| offsets.contains(offset))?;
            let (address, bank) = Rom::address_of(offset);
            let instruction = self.rom.instruction(address, bank);
            next += u16::from(instruction.op.spec().size());
            Some((offset, instruction))
        })
    }

    /// The instructions of the path that takes as long as `bound`, in the order of their first runs.
    pub fn path(&self, bound: Bound) -> Vec<PathStep> {
        let mut path: Vec<PathStep> = Vec::new();
        let mut positions = BTreeMap::new();
        for (step, runs) in self.paths.counted_steps(bound.path) {
            let Step::Code { start, end } = step else { continue };
            for (offset, instruction) in self.instructions(start..end) {
                let position = *positions.entry(offset).or_insert_with(|| {
                    path.push(PathStep { offset, runs: 0, cycles: 0 });
                    path.len() - 1
                });
                let step = &mut path[position];
                step.runs = step.runs.saturating_add(runs);
                step.cycles = step.runs.saturating_mul(instruction.op.spec().cycles.into());
            }
        }
        path
    }

    /// The bounds of `level`, if it has a handler.
    pub fn level(&self, level: u8) -> Option<&LevelBounds> {
        self.levels.iter().find(|bounds| bounds.level == level)
    }

    /// The longest run of any word of this name, in any letter case.
    pub fn word(&self, name: &str) -> Option<Bound> {
        let named = self.words.iter().filter(|word| word.name.eq_ignore_ascii_case(name));
        named.map(|word| word.bound).reduce(Bound::max)
    }
}

/// The code of each copy of an inlined word. The optimiser can leave a copy in several pieces.
fn inlined_words(debug: &DebugInfo) -> Vec<marc4_cpu::Word> {
    let mut copies: Vec<marc4_cpu::Word> = Vec::new();
    for piece in &debug.inlined {
        let is_tiny =
            || debug.inlined.iter().all(|other| other.name != piece.name || other.offsets.len() <= TINY_WORD);
        let host = debug.word_at(piece.offsets.start);
        let is_same_copy = |copy: &&mut marc4_cpu::Word| {
            copy.name == piece.name && debug.word_at(copy.offsets.start) == host && !is_tiny()
        };
        match copies.iter_mut().find(is_same_copy) {
            Some(copy) => copy.offsets.end = piece.offsets.end,
            None => copies.push(piece.clone()),
        }
    }
    copies
}

/// A word is bounded over the calls that were followed. If those may not be all, or there were none,
/// it is analysed by itself, with any arguments.
fn word_bounds(
    shared: &mut Shared<'_>,
    all: &[Explored],
    interference: Interference,
    debug: &DebugInfo,
    inlined: &[marc4_cpu::Word],
) -> Vec<WordBound> {
    let are_all_calls_known = all.iter().all(Explored::is_complete);
    let in_context = |length_in: &dyn Fn(&Notes) -> Option<Length>, paths: &Paths| {
        let bounds =
            all.iter().filter_map(|explored| Some(sure(explored, length_in(&explored.notes)?, paths)));
        bounds.reduce(Bound::max)
    };
    let setting = Setting { context: Context::Main, interference, follows_ram: true, budget: BUDGET };
    let mut explorer = Explorer::for_words(shared, setting);
    let mut words = Vec::new();
    for word in &debug.words {
        let offset = word.offsets.start;
        // A handler that was too long for its slot is somewhere else.
        let handler = all.iter().find_map(|explored| match explored.entry {
            EntryPoint::Handler(level) if word.name.eq_ignore_ascii_case(&explored.entry.to_string()) => {
                Some(vector(level))
            }
            _ => None,
        });
        let start = handler.unwrap_or(offset);
        let called = in_context(&|notes| notes.words.get(&start).copied(), &explorer.shared.paths);
        let is_entry = explorer.shared.graph.entries.contains_key(&start);
        let bound = match called {
            Some(bound)
                if is_entry || (are_all_calls_known && !is_run_into(explorer.shared, &word.offsets)) =>
            {
                bound
            }
            _ => {
                let alone = Bound::of(explorer.run_word(offset), &explorer.shared.paths);
                called.map_or(alone, |called| called.max(alone))
            }
        };
        words.push(WordBound { name: word.name.clone(), offset, is_inlined: false, bound });
    }
    for (index, word) in inlined.iter().enumerate() {
        let reached = in_context(&|notes| notes.inlined.get(&index).copied(), &explorer.shared.paths);
        let bound = match reached {
            Some(bound) if are_all_calls_known => bound,
            _ => {
                let alone = Bound::of(explorer.run_inlined(index), &explorer.shared.paths);
                reached.map_or(alone, |reached| reached.max(alone))
            }
        };
        words.push(WordBound {
            name: word.name.clone(),
            offset: word.offsets.start,
            is_inlined: true,
            bound,
        });
    }
    words
}

/// Whether control can come into a word other than by a call: by a branch, or from the code before it.
fn is_run_into(shared: &Shared<'_>, word: &Range<Offset>) -> bool {
    let graph = &shared.graph;
    let mut before = graph.code.range(..word.start).rev();
    let falls_in = before.next().is_some_and(|(offset, last)| {
        let is_jump = matches!(last.op, Op::Bra | Op::Sbra)
            && before.next().is_some_and(|(_, flag)| flag.op == Op::SetBcf);
        offset + u16::from(last.op.spec().size()) == word.start
            && !is_jump
            && !matches!(last.op, Op::Exit | Op::Rti | Op::Table)
    });
    let is_branch =
        |from: &Offset| graph.code.get(from).is_some_and(|found| matches!(found.op, Op::Bra | Op::Sbra));
    falls_in
        || graph.targets.iter().any(|(from, &to)| to == word.start && !word.contains(from) && is_branch(from))
}
