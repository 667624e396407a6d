//! From words to bytes: optimising, saving context, choosing banks and places, and encoding.

mod bank_checks;
mod banks;
mod context;
mod emit;
mod gates;
mod layout;
mod layout_errors;
pub(crate) mod ram;
mod sizes;
mod space;

use marc4_cpu::Op;
use marc4_files::Diagnostics;

use self::layout::Planner;
use crate::analysis::bounds::{self, Stacks};
use crate::analysis::effects;
use crate::analysis::graph::{Graph, mark_fixed_layouts};
use crate::analysis::registers::Regs;
use crate::ir::{Arg, Chains, Effect, Kind, Place, Role, Task, Unit, Word, WordId};
use crate::optimise;
use crate::report::{Report, Span};
use crate::switches::Switches;

/// A byte of ROM and the source it came from.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Byte {
    pub(crate) value: u8,
    pub(crate) at: Span,
}

/// A word or a table in ROM.
#[derive(Clone, Debug)]
pub(crate) struct Placed {
    /// A word that the linker made has an id beyond the unit's own words. The prompt keeps such a
    /// word with `None`, as a later line may give that id to another.
    pub(crate) id: Option<WordId>,
    pub(crate) name: String,
    pub(crate) role: Role,
    pub(crate) offset: u16,
    pub(crate) bytes: Vec<Byte>,
    pub(crate) effect: Option<Effect>,
    /// The flags that it leaves as its source says. The optimiser may have changed the others.
    pub(crate) exact_flags: Regs,
}

impl Placed {
    pub(crate) fn offsets(&self) -> std::ops::Range<u16> {
        self.offset..self.offset + self.bytes.len() as u16
    }
}

pub(crate) struct Linked {
    /// By rising offset.
    pub(crate) placed: Vec<Placed>,
    pub(crate) chains: Chains,
    pub(crate) has_check_sum: bool,
    pub(crate) stacks: Stacks,
}

/// The unit's words as the linker takes them.
pub(crate) fn prepare(unit: &Unit, optimize: bool) -> Vec<Word> {
    let mut words = unit.words.clone();
    ram::resolve(unit, &mut words);
    let has_tasks = !Task::all(&unit.variables).is_empty();
    for id in WordId::all(&words) {
        if unit.target.verbatim && !words[id].library {
            words[id].switches = Switches::NONE;
            words[id].fixed_layout = true;
            continue;
        }
        context::exit_by_rti(&mut words[id]);
        // The scheduler of `tasks.inc` saves the registers itself.
        if has_tasks && words[id].role == Role::Handler(0) {
            words[id].switches = words[id].switches.with(Switches::SAVE_CONTEXT, false);
        }
        if !optimize {
            words[id].switches = words[id].switches.with(Switches::ALL, false);
        }
        for ins in &unit.words[id].code {
            if let Kind::Op(Op::Scall, Arg::Word(callee)) = ins.kind
                && words[callee].place == Place::Anywhere
            {
                words[callee].place = Place::ZeroPage;
            }
        }
    }
    mark_fixed_layouts(&mut words);
    words
}

/// Puts what `roots` reach into the `free` bytes. `live_out` has the flags that something outside
/// the program looks at after each word.
pub(crate) fn link(
    unit: &Unit,
    mut words: Vec<Word>,
    roots: &[WordId],
    live_out: &[Regs],
    free: &[bool],
    report: &mut Report,
) -> Result<Linked, Diagnostics> {
    let mut chains = Chains::default();
    banks::keep_readers_whole(&mut words, &unit.target);
    let exact_flags = optimise::run(&mut words, roots, live_out, &mut chains);
    let graph = Graph::new(&words, roots);
    context::save(&mut words, &graph);
    let segments = banks::assign(&mut words, &graph, &unit.target, free, report);

    let graph = Graph::new(&words, roots);
    let mut effects = effects::of_words(&words, &graph).effects;
    let ids = graph.order.iter().copied().filter(|&id| words[id].role != Role::Resident).collect();
    let mut planned = words.clone();
    let mut planner = Planner { words: &mut planned, ids, segments, free, report, stubs: Vec::new() };
    let layout = planner.plan();
    let Planner { ids, stubs, .. } = planner;
    // The jump from a vector holds the flags on the stack.
    for id in stubs {
        if let Some(effect) = &mut effects[id] {
            effect.peak = effect.peak.max(1);
        }
    }
    let Some(layout) = layout else { return Err(Diagnostics(report.take())) };

    let place = |id: WordId| Placed {
        id: Some(id),
        name: planned[id].name.clone(),
        role: planned[id].role,
        offset: layout.space.places[id].as_ref().map_or(0, |place| place.start as u16),
        bytes: emit::word(&planned, id, &layout, report),
        effect: id.get(&effects).copied().flatten(),
        exact_flags: id.get(&exact_flags).copied().unwrap_or(Regs::NONE),
    };
    let mut placed: Vec<Placed> = ids.into_iter().map(place).collect();
    placed.sort_by_key(|word| (word.offset, word.bytes.len()));
    let stacks = if unit.target.verbatim {
        Stacks::default()
    } else {
        bounds::of_program(unit, &words, &graph, &effects, report)
    };
    report.check()?;
    Ok(Linked { placed, chains, has_check_sum: layout.has_check_sum, stacks })
}
