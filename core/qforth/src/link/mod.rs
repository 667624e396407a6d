//! From words to bytes: optimising, saving context, choosing banks and places, and encoding.

mod bank_checks;
mod banks;
mod context;
mod emit;
mod layout;
pub(crate) mod ram;
mod shape;
mod space;

use marc4_cpu::Op;
use marc4_files::Diagnostics;

use self::layout::Planner;
use crate::analysis::bounds::{self, StackUse};
use crate::analysis::effects::{self, Effect};
use crate::analysis::graph::{Graph, mark_rigid};
use crate::analysis::registers::Regs;
use crate::ir::{Arg, Kind, Place, Role, Unit, Word, WordId};
use crate::optimise;
use crate::report::{Chains, Report, Span};
use crate::switches::Switches;

/// A word or a table in ROM.
#[derive(Clone, Debug)]
pub(crate) struct Placed {
    /// Beyond the unit's own words for one that the linker made.
    pub(crate) id: WordId,
    pub(crate) name: String,
    pub(crate) role: Role,
    pub(crate) offset: u16,
    pub(crate) bytes: Vec<(u8, Span)>,
    pub(crate) effect: Option<Effect>,
    /// The flags that it leaves as its source says. The optimiser was free with the others.
    pub(crate) kept: Regs,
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
    /// The expression stack, then the return stack.
    pub(crate) stacks: [StackUse; 2],
}

/// The unit's words as the linker takes them.
pub(crate) fn prepare(unit: &Unit, optimize: bool) -> Vec<Word> {
    let mut words = unit.words.clone();
    ram::resolve(unit, &mut words);
    for id in 0..words.len() {
        if unit.target.verbatim && !words[id].library {
            (words[id].switches, words[id].rigid) = (Switches::NONE, true);
            continue;
        }
        context::exit_by_rti(&mut words[id]);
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
    mark_rigid(&mut words);
    words
}

/// Puts what `roots` reach into the `free` bytes. `wanted` has the flags that something outside
/// the program looks at after each word.
pub(crate) fn link(
    unit: &Unit,
    mut words: Vec<Word>,
    roots: &[WordId],
    wanted: &[Regs],
    free: &[bool],
    report: &mut Report,
) -> Result<Linked, Diagnostics> {
    let mut chains = Chains::default();
    banks::keep_readers_whole(&mut words, &unit.target);
    let kept = optimise::run(&mut words, roots, wanted, &mut chains);
    let graph = Graph::new(&words, roots);
    context::save(&mut words, &graph);
    let homes = banks::assign(&mut words, &graph, &unit.target, free, report);

    let graph = Graph::new(&words, roots);
    let (mut effects, _) = effects::of_words(&words, &graph);
    let ids = graph.order.iter().copied().filter(|&id| words[id].role != Role::Resident).collect();
    let mut planned = words.clone();
    let mut planner = Planner { words: &mut planned, ids, homes, free, report, stubs: Vec::new() };
    let layout = planner.plan();
    let Planner { ids, stubs, .. } = planner;
    // The jump from a vector holds the flags on the stack.
    stubs.iter().for_each(|&id| effects[id].iter_mut().for_each(|effect| effect.peak = effect.peak.max(1)));
    let Some(layout) = layout else { return Err(Diagnostics(report.take())) };

    let place = |id: WordId| Placed {
        id,
        name: planned[id].name.clone(),
        role: planned[id].role,
        offset: layout.space.places[id].as_ref().map_or(0, |place| place.start as u16),
        bytes: emit::word(&planned, id, &layout, report),
        effect: effects.get(id).copied().flatten(),
        kept: kept.get(id).copied().unwrap_or(Regs::NONE),
    };
    let mut placed: Vec<Placed> = ids.into_iter().map(place).collect();
    placed.sort_by_key(|word| (word.offset, word.bytes.len()));
    let stacks = match unit.target.verbatim {
        true => Default::default(),
        false => bounds::of_program(unit, &words, &graph, &effects, report),
    };
    report.check()?;
    Ok(Linked { placed, chains, has_check_sum: layout.has_check_sum, stacks })
}
