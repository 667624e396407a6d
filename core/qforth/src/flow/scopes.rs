//! The loops of a flow graph, and the places where its paths meet.

use std::cmp::Reverse;
use std::ops::Range;

use marc4_cpu::{BANK_SIZE, Instruction, MAX_ROM_SIZE, Op};

use super::graph::{FlowGraph, Offset};

/// A branch that goes backwards, and the code that it repeats.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Loop {
    /// The ROM offset that the branch goes to.
    pub start: Offset,
    /// The ROM offset of the branch.
    pub branch: Offset,
}

impl FlowGraph {
    pub(crate) fn loops(&self) -> impl Iterator<Item = Loop> {
        let is_branch =
            |offset| self.code.get(offset).is_some_and(|found| matches!(found.op, Op::Bra | Op::Sbra));
        let backward = self.targets.iter().filter(move |&(from, to)| to <= from && is_branch(from));
        backward.map(|(&branch, &start)| Loop { start, branch })
    }
}

/// A stretch of code that is analysed as a whole. One sorts before those inside it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Scope {
    pub(super) start: Offset,
    end: Reverse<Offset>,
    pub(super) kind: ScopeKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum ScopeKind {
    /// The code of the inlined word at this position in [`Scopes::inlined`].
    Inlined(usize),
    /// The loop that the branch at this offset closes.
    Loop(Reverse<Offset>),
}

impl Scope {
    fn of_loop(Loop { start, branch }: Loop) -> Self {
        Self { start, end: Reverse(branch + 1), kind: ScopeKind::Loop(Reverse(branch)) }
    }

    pub(super) fn contains(&self, offset: Offset) -> bool {
        (self.start..self.end.0).contains(&offset)
    }
}

/// What the analysis needs to know of one ROM offset.
#[derive(Clone, Copy, Default)]
struct Place {
    instruction: Option<Instruction>,
    /// Paths may meet here, or a scope starts or ends.
    starts_block: bool,
    starts_scope: bool,
}

/// A flow graph, laid out for quick lookups.
pub(super) struct Scopes {
    places: Vec<Place>,
    sorted: Vec<Scope>,
    inlined: Vec<Range<Offset>>,
}

impl Scopes {
    pub(super) fn new(graph: &FlowGraph, inlined: Vec<Range<Offset>>) -> Self {
        let mut scopes = Self { places: Vec::new(), sorted: Vec::new(), inlined };
        scopes.update(graph);
        scopes
    }

    /// Catches up with a graph that has grown.
    pub(super) fn update(&mut self, graph: &FlowGraph) {
        self.sorted = graph.loops().map(Scope::of_loop).collect();
        self.sorted.sort();
        // A loop grows to hold any that starts inside it, so that they nest.
        for index in (0..self.sorted.len()).rev() {
            let mut scope = self.sorted[index];
            for later in &self.sorted[index + 1..] {
                if !scope.contains(later.start) {
                    break;
                }
                scope.end = scope.end.min(later.end);
            }
            self.sorted[index] = scope;
        }
        let inlined: Vec<Scope> = (0..self.inlined.len()).map(|index| self.of_inlined(index)).collect();
        self.sorted.extend(inlined);
        self.sorted.sort();

        self.places = vec![Place::default(); MAX_ROM_SIZE + 2];
        for (&offset, &instruction) in &graph.code {
            self.places[usize::from(offset)].instruction = Some(instruction);
        }
        let ends = self.sorted.iter().map(|scope| scope.end.0);
        let bank_starts = (0..=MAX_ROM_SIZE as Offset).step_by(BANK_SIZE);
        for offset in graph.targets.values().copied().chain(ends).chain(bank_starts) {
            self.places[usize::from(offset)].starts_block = true;
        }
        for scope in &self.sorted {
            let place = &mut self.places[usize::from(scope.start)];
            place.starts_block = true;
            place.starts_scope = true;
        }
    }

    pub(super) fn instruction(&self, offset: Offset) -> Option<Instruction> {
        self.places.get(usize::from(offset))?.instruction
    }

    /// Whether the instruction at `offset` belongs to the same block as the one before it.
    pub(super) fn continues_block(&self, offset: Offset) -> bool {
        self.places
            .get(usize::from(offset))
            .is_some_and(|place| place.instruction.is_some() && !place.starts_block)
    }

    fn starting_at(&self, offset: Offset) -> impl Iterator<Item = Scope> {
        let first = match self.places[usize::from(offset)].starts_scope {
            true => self.sorted.partition_point(|scope| scope.start < offset),
            false => self.sorted.len(),
        };
        self.sorted[first..].iter().copied().take_while(move |scope| scope.start == offset)
    }

    /// The outermost scope that starts at `offset` and lies inside `within`.
    pub(super) fn entered_at(&self, offset: Offset, within: Option<Scope>) -> Option<Scope> {
        self.starting_at(offset).find(|&scope| Some(scope) > within)
    }

    pub(super) fn of_inlined(&self, index: usize) -> Scope {
        let offsets = &self.inlined[index];
        Scope { start: offsets.start, end: Reverse(offsets.end), kind: ScopeKind::Inlined(index) }
    }

    pub(super) fn of_loop(&self, repeated: Loop) -> Scope {
        let plain = Scope::of_loop(repeated);
        self.starting_at(repeated.start).find(|scope| scope.kind == plain.kind).unwrap_or(plain)
    }
}
