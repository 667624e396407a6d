//! What an image asks of the chip that it runs on: its handlers, stacks and ports.

use std::collections::{BTreeMap, BTreeSet};

use marc4_cpu::Op;

use super::Image;
use super::entries::{self, EntryPoint, Handlers, StackDepths};
use super::explore::{Context, Explorer, Setting, Shared};
use super::graph::{FlowGraph, Offset};
use super::ports::{Direction, PortUse, RegisterMap, Route};
use super::reason::Unbounded;
use super::value::Nibbles;

/// The work that each entry may take.
const BUDGET: u64 = 300_000;

/// What an image asks of the chip that it runs on.
pub struct Survey {
    /// The levels that have handlers, lowest first.
    pub handlers: Vec<u8>,
    /// The deepest that the stacks can get, or what hides that.
    pub stacks: Result<StackDepths, Unbounded>,
    /// Where `>SP` puts the expression stack.
    pub stack_start: Option<u8>,
    /// Each use of a port, with the entries that lead to it. No entry may be known to.
    pub ports: BTreeMap<PortUse, BTreeSet<EntryPoint>>,
    /// The first place past which each entry could not be followed for certain.
    pub gaps: Vec<(EntryPoint, Unbounded)>,
    pub(crate) graph: FlowGraph,
    written: Vec<(PortUse, Nibbles)>,
}

impl Survey {
    /// Surveys `image` as the firmware of a part with these registers.
    pub fn of(image: Image<'_>, registers: &RegisterMap) -> Self {
        let (graph, handlers) = image.graph();
        let mut shared = Shared::new(graph, Vec::new());
        shared.registers = Some(registers);
        let (all, interference) = entries::explore(&mut shared, &handlers, Handlers::Trusted, BUDGET);

        let mut ports: BTreeMap<PortUse, BTreeSet<EntryPoint>> = BTreeMap::new();
        let mut written = Vec::new();
        for explored in &all {
            for &(usage, values) in &explored.notes.ports {
                ports.entry(usage).or_default().insert(explored.entry);
                written.push((usage, values));
            }
        }
        let is_reached =
            |offset: Offset| all.iter().any(|explored| explored.notes.reached[usize::from(offset)]);
        let starts =
            shared.graph.subroutines.iter().chain(image.debug.words.iter().map(|word| &word.offsets.start));
        let mut strays: Vec<Offset> = starts.copied().filter(|&offset| !is_reached(offset)).collect();
        // A helper is better met through its callers, which know its port.
        strays.sort_by_key(|&offset| shared.graph.is_called(offset));
        let setting =
            Setting { context: Context::Main, interference, follows_ram: false, budget: BUDGET / 10 };
        let mut explorer = Explorer::for_words(&mut shared, setting);
        for offset in strays {
            if !explorer.notes.reached[usize::from(offset)] {
                explorer.run_word(offset);
            }
        }
        for (usage, _) in explorer.notes.ports {
            ports.entry(usage).or_default();
        }

        let gaps = all.iter().rev().filter_map(|explored| {
            Some((explored.entry, explored.notes.lost.or(explored.notes.guessed_jump)?))
        });
        let loads_sp = shared.graph.code.values().find(|instruction| instruction.op == Op::ToSp);
        Self {
            handlers,
            stacks: entries::stack_depths(&all),
            stack_start: loads_sp.map(|instruction| instruction.operand as u8),
            ports,
            gaps: gaps.collect(),
            graph: shared.graph,
            written,
        }
    }

    /// The nibbles that the firmware can write to a register. In doubt, that is all of them.
    pub fn values_written(&self, map: &RegisterMap, port: u8, route: Route) -> Vec<u8> {
        let is_unclear = |(usage, values): &(PortUse, Nibbles)| {
            let chooses_blindly = usage.port == map.address_switch && values.single().is_none();
            usage.direction == Direction::Write
                && (usage.port.is_none()
                    || chooses_blindly
                    || (usage.port, usage.route) == (Some(port), Route::ComputedSub))
        };
        if !self.gaps.is_empty() || self.written.iter().any(is_unclear) {
            return Nibbles::ALL.iter().collect();
        }
        let writes =
            self.written.iter().filter(|(usage, _)| usage.port == Some(port) && usage.route == route);
        writes.map(|&(_, values)| values).fold(Nibbles::default(), Nibbles::union).iter().collect()
    }

    /// The nibbles that the firmware is seen to write to `port` as constants.
    pub fn constants_written(&self, port: u8) -> Vec<u8> {
        let writes = self.written.iter().filter(|(usage, _)| usage.port == Some(port));
        writes.filter_map(|(_, values)| values.single()).collect()
    }

    /// The registers to name beside instructions: beside an `IN` or `OUT` that always reaches the same
    /// one, and otherwise beside the literal that chooses it.
    pub(crate) fn register_notes(&self, map: &RegisterMap) -> BTreeMap<Offset, String> {
        let name = |usage: &PortUse| Some(map.find(usage.port?, usage.route, usage.direction)?.name.as_str());
        let mut reached: BTreeMap<Offset, BTreeSet<Option<&str>>> = BTreeMap::new();
        for usage in self.ports.keys() {
            reached.entry(usage.at).or_default().insert(name(usage));
        }
        let mut notes: BTreeMap<Offset, BTreeSet<&str>> = BTreeMap::new();
        for usage in self.ports.keys() {
            let place = if reached[&usage.at].len() == 1 { usage.at } else { usage.named_at };
            notes.entry(place).or_default().extend(name(usage));
        }
        notes.retain(|_, names| !names.is_empty());
        notes.into_iter().map(|(offset, names)| (offset, Vec::from_iter(names).join(", "))).collect()
    }
}
