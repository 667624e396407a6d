//! Escape analysis: follows addresses through both stacks while a definition is compiled.
//!
//! An address is only two or three nibbles, yet the code for `@` or `INDEX` depends on what it is
//! the address of.

use std::collections::HashMap;
use std::sync::Arc;

use marc4_cpu::Op;

use crate::ir::{Arg, Deferred, Kind, Label, Unit, VariableId, WordId};

/// Deeper stacks are not followed. It is also the number of bits in [`Origin::inputs`].
const DEEPEST: usize = 64;

/// What a nibble may have been made from.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Origin {
    pub(super) external: Option<VariableId>,
    pub(super) on_chip: bool,
    /// A set of [`ArrayKind::bit`](crate::ir::ArrayKind::bit)s.
    pub(super) array_kinds: u8,
    rom: Option<InRom>,
    /// A bit for each nibble that the word was given, counted from the top.
    inputs: u64,
}

#[derive(Clone, Copy, Debug)]
struct InRom {
    word: WordId,
    /// The 2 KB segment of the image that `AT` has put it in.
    segment: Option<usize>,
}

impl InRom {
    fn escape(self) -> Escape {
        Escape::Rom(self.word)
    }

    /// Whether the two may end up in different banks.
    fn may_be_apart(self, other: Self) -> bool {
        self.word != other.word && (self.segment.is_none() || self.segment != other.segment)
    }
}

/// An address has gone where it cannot be followed, or cannot be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Escape {
    /// An instruction or a library word loads it into X or Y.
    ExternalInPointer(VariableId),
    External(VariableId),
    Rom(WordId),
}

/// The stacks at one place in a definition.
#[derive(Clone, Debug, Default)]
struct State {
    stack: Vec<Origin>,
    returns: Vec<[Origin; 3]>,
    /// The nibbles that have been taken from below `stack`.
    taken: usize,
    /// What lies below `stack` is no longer the caller's stack as it was.
    is_lost: bool,
    /// No path is known that leads here.
    is_dead: bool,
}

impl State {
    fn depth(&self) -> Option<isize> {
        (!self.is_lost).then_some(self.stack.len() as isize - self.taken as isize)
    }

    /// Takes a nibble from the caller, and puts it at the bottom.
    fn deepen(&mut self) {
        let inputs = if self.is_lost || self.taken >= DEEPEST { 0 } else { 1 << self.taken };
        self.stack.insert(0, Origin { inputs, ..Origin::default() });
        self.taken += usize::from(!self.is_lost);
    }

    fn externals(&self) -> Vec<External> {
        let nibbles = self.stack.iter().rev().enumerate();
        nibbles.filter_map(|(depth, nibble)| Some(External { depth, variable: nibble.external? })).collect()
    }
}

/// A nibble on the stack that is part of an external address.
struct External {
    /// Its distance from the top.
    depth: usize,
    variable: VariableId,
}

/// What a whole word does with the nibbles that it is given.
#[derive(Debug, Default)]
pub(super) struct Summary {
    end: State,
    /// The inputs that it loads into X or Y, and those that it stores or loses sight of.
    in_pointer: u64,
    escaping: u64,
}

pub(super) type Summaries = HashMap<WordId, Arc<Summary>>;

/// What each pass of a loop has to find again.
struct LoopHead {
    depth: Option<isize>,
    externals: Vec<External>,
}

#[derive(Default)]
pub(super) struct Origins {
    state: State,
    /// What the branches so far bring to labels that are still ahead.
    ahead: HashMap<Label, State>,
    behind: HashMap<Label, LoopHead>,
    at_exit: Option<State>,
    has_uneven_loop: bool,
    summary: Summary,
    pub(super) escapes: Vec<Escape>,
}

impl Origins {
    /// The origin of the RAM address that has `above` nibbles on top of it.
    pub(super) fn address(&mut self, above: usize) -> Origin {
        let mut nibbles = self.state.stack.iter().rev().skip(above).copied();
        let low = nibbles.next().unwrap_or_default();
        let high = nibbles.next().unwrap_or_default();
        self.both(low, high)
    }

    /// The entries that the definition has on the return stack, unless no path is known to lead here.
    pub(super) fn own_return_entries(&self) -> Option<usize> {
        (!self.state.is_dead).then_some(self.state.returns.len())
    }

    pub(super) fn follow(&mut self, kind: Kind, unit: &Unit, summaries: &Summaries) {
        match kind {
            Kind::Op(Op::Lit, arg) => self.state.stack.push(origin_of(arg, unit)),
            Kind::Op(Op::Call | Op::Scall, Arg::Word(id)) if summaries.contains_key(&id) => {
                self.call(&summaries[&id], unit.words[id].library);
            }
            Kind::Op(op, _) => self.op(op),
            Kind::Label(label) => self.label(label),
            Kind::Branch { to, always, .. } => self.branch(to, always),
            Kind::Byte(_) | Kind::FarCall { .. } => self.lose(),
            Kind::Effect { .. } => {}
        }
        if self.state.stack.len().max(self.state.taken) > DEEPEST {
            self.lose();
        }
        if self.state.returns.len() > DEEPEST {
            for nibble in self.state.returns.remove(0) {
                self.escape(nibble);
            }
        }
    }

    /// Ends the definition.
    pub(super) fn finish(&mut self) -> Summary {
        // Past its last instruction is some other word.
        self.lose();
        self.exit();
        self.state = self.at_exit.take().unwrap_or_default();
        if self.has_uneven_loop {
            self.lose();
        }
        Summary { end: std::mem::take(&mut self.state), ..std::mem::take(&mut self.summary) }
    }

    /// Notes that the nibble is put where it cannot be followed.
    pub(super) fn escape(&mut self, nibble: Origin) {
        self.escapes.extend(nibble.external.map(Escape::External));
        self.escapes.extend(nibble.rom.map(InRom::escape));
        self.summary.escaping |= nibble.inputs;
    }

    fn load_into_pointer(&mut self, nibble: Origin) {
        self.escapes.extend(nibble.external.map(Escape::ExternalInPointer));
        self.summary.in_pointer |= nibble.inputs;
    }

    /// Gives up following the expression stack, so everything on it escapes.
    fn lose(&mut self) {
        for nibble in std::mem::take(&mut self.state.stack) {
            self.escape(nibble);
        }
        if !self.state.is_lost {
            self.state.is_lost = true;
            self.summary.escaping |= u64::MAX.unbounded_shl(self.state.taken as u32);
        }
    }

    /// The top nibbles, the topmost last.
    fn pop(&mut self, count: usize) -> Vec<Origin> {
        while self.state.stack.len() < count {
            self.state.deepen();
        }
        self.state.stack.split_off(self.state.stack.len() - count)
    }

    /// The origin of something that is worked out from two nibbles.
    fn both(&mut self, one: Origin, other: Origin) -> Origin {
        if let Some((one, other)) = one.rom.zip(other.rom).filter(|(one, other)| one.may_be_apart(*other)) {
            self.escapes.extend([one, other].map(InRom::escape));
        }
        Origin {
            external: one.external.or(other.external),
            on_chip: one.on_chip || other.on_chip,
            array_kinds: one.array_kinds | other.array_kinds,
            rom: one.rom.or(other.rom),
            inputs: one.inputs | other.inputs,
        }
    }

    /// The origin of a nibble that comes by one of two paths.
    fn either(&mut self, one: Origin, other: Origin) -> Origin {
        let origin = self.both(one, other);
        Origin { on_chip: origin.on_chip || one.external.is_some() != other.external.is_some(), ..origin }
    }

    fn op(&mut self, op: Op) {
        use Op::*;
        let spec = op.spec();
        let taken = self.pop(spec.pops.into());
        let pushes = usize::from(spec.pushes);
        let mut left = vec![Origin::default(); pushes];
        match op {
            Add | Addc | Sub | Subb | Xor | And | Or => left[0] = self.both(taken[0], taken[1]),
            CmpEq | CmpNe | CmpLt | CmpLe | CmpGt | CmpGe | Shl | Rol | Shr | Ror | Inc | Dec | Daa | Not
            | Dup => left.fill(taken[0]),
            Swap | Rot => left = [&taken[1..], &taken[..1]].concat(),
            Over => left = [&taken[..], &taken[..1]].concat(),
            ToR | TwoToR | ThreeToR => {
                let mut entry = [Origin::default(); 3];
                entry[3 - taken.len()..].copy_from_slice(&taken);
                self.state.returns.push(entry);
            }
            RFetch | TwoRFetch | ThreeRFetch => {
                left = self.state.returns.last().copied().unwrap_or_default()[3 - pushes..].to_vec();
            }
            // Without an entry of its own to drop, the word returns to somewhere else.
            DropR | Table if self.state.returns.is_empty() => self.lose(),
            DropR | Table => {
                self.state.returns.pop();
            }
            XStore | YStore => {
                for nibble in taken {
                    self.load_into_pointer(nibble);
                }
            }
            StoreX | StoreIncX | StoreXDec | StoreAtX | StoreY | StoreIncY | StoreYDec | StoreAtY => {
                self.escape(taken[0]);
            }
            Call | Scall | Bra | Sbra | SpFetch | SpStore | ToSp => self.lose(),
            _ => {}
        }
        self.state.stack.extend(left);
        if Kind::op(op).is_return() {
            self.exit();
        }
    }

    fn call(&mut self, callee: &Summary, is_library: bool) {
        let mut given = self.pop(callee.end.taken);
        given.reverse();
        let among = |inputs: u64| {
            let nibbles = given.iter().take(DEEPEST).enumerate();
            nibbles.filter(move |(depth, _)| inputs >> depth & 1 == 1).map(|(_, &nibble)| nibble)
        };
        let mut escaping = callee.escaping;
        if is_library {
            for nibble in among(callee.in_pointer) {
                self.load_into_pointer(nibble);
            }
        } else {
            // Such a word may well choose between `@` and `EXT@` by itself.
            escaping |= callee.in_pointer;
        }
        for nibble in among(escaping) {
            self.escape(nibble);
        }
        if !is_library {
            // It may run from another bank.
            self.escapes.extend(given.iter().filter_map(|nibble| nibble.rom).map(InRom::escape));
        }
        if callee.end.is_lost {
            self.lose();
        }
        for left in &callee.end.stack {
            let own = Origin { on_chip: left.on_chip, array_kinds: left.array_kinds, ..Origin::default() };
            let origin = among(left.inputs).fold(own, |origin, nibble| self.both(origin, nibble));
            self.state.stack.push(origin);
        }
    }

    fn exit(&mut self) {
        // With an entry of its own on the return stack, the word goes on in unknown code.
        if !self.state.returns.is_empty() {
            self.lose();
        }
        let state = self.end_path();
        for &nibble in &state.stack {
            self.escape(Origin { inputs: 0, ..nibble });
        }
        let earlier = self.at_exit.take();
        self.at_exit = Some(self.join(earlier, state));
    }

    fn end_path(&mut self) -> State {
        std::mem::replace(&mut self.state, State { is_lost: true, is_dead: true, ..State::default() })
    }

    fn label(&mut self, label: Label) {
        let branched = self.ahead.remove(&label);
        let fallen = self.end_path();
        self.state = self.join(branched, fallen);
        self.behind.insert(label, LoopHead { depth: self.state.depth(), externals: self.state.externals() });
    }

    fn branch(&mut self, to: Label, always: bool) {
        let state = if always { self.end_path() } else { self.state.clone() };
        let Some(head) = self.behind.get(&to) else {
            let earlier = self.ahead.remove(&to);
            let joined = self.join(earlier, state);
            self.ahead.insert(to, joined);
            return;
        };
        if state.is_dead {
            return;
        }
        let externals = state.externals();
        let depth_of = |external: &External| external.depth;
        if !externals.iter().map(depth_of).eq(head.externals.iter().map(depth_of)) {
            let moved = externals.iter().chain(&head.externals);
            self.escapes.extend(moved.map(|external| Escape::External(external.variable)));
        }
        if head.depth != state.depth() {
            self.has_uneven_loop = true;
            if head.depth.is_some() && !state.is_lost {
                self.lose();
            }
        }
    }

    /// The state where two paths meet.
    fn join(&mut self, one: Option<State>, mut other: State) -> State {
        let Some(mut one) = one.filter(|one| !one.is_dead) else { return other };
        if other.is_dead {
            return one;
        }
        while one.taken != other.taken && !one.is_lost && !other.is_lost {
            let shallower = if one.taken < other.taken { &mut one } else { &mut other };
            shallower.deepen();
        }
        let is_uneven = one.depth().zip(other.depth()).is_some_and(|(one, other)| one != other);
        let shared = if is_uneven { 0 } else { one.stack.len().min(other.stack.len()) };
        for stack in [&mut one.stack, &mut other.stack] {
            for nibble in stack.drain(..stack.len() - shared) {
                self.escape(nibble);
            }
        }
        let ours = one.stack.iter_mut().zip(other.stack);
        let entries = one.returns.iter_mut().rev().zip(other.returns.into_iter().rev());
        for (nibble, theirs) in ours.chain(entries.flat_map(|(one, other)| one.iter_mut().zip(other))) {
            *nibble = self.either(*nibble, theirs);
        }
        State { taken: one.taken.max(other.taken), is_lost: one.is_lost || other.is_lost || is_uneven, ..one }
    }
}

fn origin_of(literal: Arg, unit: &Unit) -> Origin {
    match literal {
        Arg::Deferred { number: Deferred::Ram(id, _), .. } => {
            let variable = &unit.variables[id];
            Origin {
                external: variable.external.then_some(id),
                on_chip: !variable.external,
                array_kinds: variable.array_kind().bit(),
                ..Origin::default()
            }
        }
        Arg::Rom { word, .. } => Origin {
            rom: Some(InRom { word, segment: unit.words[word].fixed_segment() }),
            ..Origin::default()
        },
        _ => Origin::default(),
    }
}
