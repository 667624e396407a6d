//! Runs a program on values that are only partly known, down every path at once.
//!
//! Code is walked by rising address, and paths that meet are joined, so each instruction of a word or
//! of a loop's pass is seen about once. A call or a loop is a *region*, which is walked by itself. What
//! came of it is kept, and used again whenever the part of the state that it touched is the same.

mod alu;
mod block;
mod instructions;
mod loops;
mod memory;
mod recall;

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use marc4_cpu::{BANK_SIZE, MAX_ROM_SIZE, Rom};

use self::recall::Recall;
use super::graph::{FlowGraph, Offset};
use super::ports::{PortUse, RegisterMap};
use super::reason::{Reason, Unbounded};
use super::scopes::{Loop, Scope, ScopeKind, Scopes};
use super::state::{Addresses, Footprint, State, WAY_BACK};
use super::timing::{Length, Paths, Timing, include};
use super::value::{Nibbles, Symbols, Test, Value};

/// More calls and loops inside one another than the return stack could hold.
const DEEPEST_NESTING: usize = 80;
/// The work that an entry may still take once one of its paths has been lost.
const WORK_AFTER_LOSS: u64 = 30_000;

/// What the code runs as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Context {
    /// Start-up, and whatever follows it.
    Main,
    Handler,
}

/// What the handlers that can interrupt some code may change under it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Interference {
    pub(super) ram: Addresses,
    /// X, and Y.
    pub(super) pointers: [bool; 2],
    pub(super) flags: bool,
    pub(super) bank_register: bool,
}

impl Interference {
    pub(super) fn add_registers(&mut self, other: Self) {
        self.pointers = [0, 1].map(|which| self.pointers[which] || other.pointers[which]);
        self.flags |= other.flags;
        self.bank_register |= other.bank_register;
    }
}

/// How control came to an address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Arrival {
    Forward,
    /// By the branch at this offset.
    Backward(Offset),
    /// By the call that is followed by this address.
    Called(u16),
    /// By the return at this offset, which a computed jump is too.
    Returned(Offset),
}

/// Some paths that have come to one address.
#[derive(Clone, Debug)]
pub(super) struct Thread {
    pub(super) address: u16,
    pub(super) arrival: Arrival,
    pub(super) state: State,
    /// Since the start of the region.
    pub(super) timing: Timing,
}

/// What came of some code.
#[derive(Clone, Debug, Default)]
pub(super) struct Outcome {
    pub(super) exits: Vec<Thread>,
    /// The paths that never leave it, or that cannot be followed.
    pub(super) stuck: Option<Timing>,
}

impl Outcome {
    /// Of every path.
    pub(super) fn timing(&self) -> Timing {
        let timings = self.exits.iter().map(|exit| exit.timing).chain(self.stuck);
        timings.reduce(Timing::or).unwrap_or(Timing::NONE)
    }
}

/// What came of one walk through a region.
#[derive(Default)]
struct Pass {
    outcome: Outcome,
    /// The paths that go round the region's loop again.
    again: Vec<Thread>,
}

/// A scope, or else the word that a call has entered.
type Region = Option<Scope>;

/// What exploring from one entry of the program has found on the way.
pub(super) struct Notes {
    /// By ROM offset.
    pub(super) reached: Vec<bool>,
    pub(super) written: Addresses,
    /// With the values that are written, once for each set of them.
    pub(super) ports: BTreeSet<(PortUse, Nibbles)>,
    /// The longest run of each word that was called, by its offset.
    pub(super) words: BTreeMap<Offset, Length>,
    /// The same for inlined words, by their positions in the list of them.
    pub(super) inlined: BTreeMap<usize, Length>,
    /// The first place past which a path could not be followed.
    pub(super) lost: Option<Unbounded>,
    /// The first place that hides how deep the stacks get.
    pub(super) unknown_depth: Option<Unbounded>,
    /// The first jump that was taken to go to any word whose address the code holds.
    pub(super) guessed_jump: Option<Unbounded>,
    /// Whether the budget ran out.
    pub(super) is_exhausted: bool,
}

impl Default for Notes {
    fn default() -> Self {
        Self {
            reached: vec![false; MAX_ROM_SIZE],
            written: Addresses::default(),
            ports: BTreeSet::new(),
            words: BTreeMap::new(),
            inlined: BTreeMap::new(),
            lost: None,
            unknown_depth: None,
            guessed_jump: None,
            is_exhausted: false,
        }
    }
}

/// What stays the same for all of a program's entries.
pub(super) struct Shared<'a> {
    pub(super) graph: FlowGraph,
    scopes: Scopes,
    pub(super) symbols: Symbols,
    pub(super) paths: Paths,
    /// The most passes of some loops, by the offsets of their branches.
    pub(super) limits: BTreeMap<Offset, u32>,
    /// The branches of the loops that were met with no end in sight.
    pub(super) open_loops: BTreeSet<Offset>,
    /// With this, the use of ports is noted.
    pub(super) registers: Option<&'a RegisterMap>,
}

impl Shared<'_> {
    pub(super) fn new(graph: FlowGraph, inlined: Vec<Range<Offset>>) -> Self {
        Self {
            scopes: Scopes::new(&graph, inlined),
            graph,
            symbols: Symbols::new(),
            paths: Paths::new(),
            limits: BTreeMap::new(),
            open_loops: BTreeSet::new(),
            registers: None,
        }
    }
}

/// How to explore.
#[derive(Clone, Copy)]
pub(super) struct Setting {
    pub(super) context: Context,
    pub(super) interference: Interference,
    /// Whether values are followed through variables, which can multiply the cases.
    pub(super) follows_ram: bool,
    /// The work to give up after, counted roughly in instructions.
    pub(super) budget: u64,
}

pub(super) struct Explorer<'a, 'b> {
    pub(super) shared: &'a mut Shared<'b>,
    setting: Setting,
    pub(super) notes: Notes,
    /// Of the region that is being walked.
    pub(super) footprint: Footprint,
    work: u64,
    /// Whether it follows one entry, and not many words that have nothing to do with each other.
    is_whole_program: bool,
    recall: Recall,
    /// The start of each region that is being walked.
    nesting: Vec<Offset>,
}

impl<'a, 'b> Explorer<'a, 'b> {
    pub(super) fn new(shared: &'a mut Shared<'b>, setting: Setting, start: &State) -> Self {
        Self {
            shared,
            setting,
            notes: Notes::default(),
            footprint: Footprint::at(start),
            work: 0,
            is_whole_program: true,
            recall: Recall::default(),
            nesting: Vec::new(),
        }
    }

    /// An explorer for [`Explorer::run_word`] and [`Explorer::run_inlined`].
    pub(super) fn for_words(shared: &'a mut Shared<'b>, setting: Setting) -> Self {
        let start = State::unknown(Vec::new(), true, &mut shared.symbols);
        Self { is_whole_program: false, ..Self::new(shared, setting, &start) }
    }

    /// Follows the code at `address` until it returns.
    pub(super) fn run(&mut self, address: u16, state: State) -> Outcome {
        self.region(None, address, state)
    }

    /// The longest run of the word at `offset`, whatever it is given.
    pub(super) fn run_word(&mut self, offset: Offset) -> Length {
        self.run_alone(None, offset)
    }

    /// The same for the inlined word at this position in the list of them.
    pub(super) fn run_inlined(&mut self, index: usize) -> Length {
        let scope = self.shared.scopes.of_inlined(index);
        self.run_alone(Some(scope), scope.start)
    }

    fn run_alone(&mut self, region: Region, offset: Offset) -> Length {
        let (address, bank) = Rom::address_of(offset);
        // A word may look at its callers' entries, or drop them.
        let mut returns: Vec<_> = (0..3).map(|_| [(); 3].map(|()| self.shared.symbols.unknown())).collect();
        if region.is_none() {
            returns.extend([WAY_BACK; 2]);
        }
        let mut state = State::unknown(returns, true, &mut self.shared.symbols);
        if usize::from(address) >= BANK_SIZE {
            state.bank_register = Value::known(bank << 2);
        }
        self.footprint = Footprint::at(&state);
        self.region(region, address, state).timing().total
    }

    fn offset_of(&self, address: u16, state: &State) -> Offset {
        let bank = if self.shared.graph.rom.is_banked() { state.bank().unwrap_or(0) } else { 0 };
        Rom::offset_of(address, bank)
    }

    fn why_exhausted(&mut self, offset: Offset) -> Unbounded {
        let earlier = self.notes.lost.or(self.notes.guessed_jump).filter(|_| self.is_whole_program);
        self.notes.is_exhausted |= earlier.is_none();
        earlier.unwrap_or(Unbounded::at(offset, Reason::TooManyPaths))
    }

    /// Once a path has been lost, the others can tell of ports but can prove nothing.
    fn cut_budget(&mut self) {
        if self.is_whole_program {
            self.setting.budget = self.setting.budget.min(self.work + WORK_AFTER_LOSS);
        }
    }

    /// Gives up on the paths of `timing`.
    fn lose(&mut self, why: Unbounded, timing: Timing, outcome: &mut Outcome) {
        self.notes.lost.get_or_insert(why);
        self.cut_budget();
        let unknown = self.shared.paths.unknown(why);
        include(&mut outcome.stuck, self.shared.paths.then(timing, unknown));
    }

    /// Adds `thread` to `threads`, joined with one that is like it if there is one.
    fn merge(&mut self, threads: &mut Vec<Thread>, thread: Thread) {
        self.work += 1 + threads.len() as u64 / 2 + thread.state.weight();
        let shape = thread.state.shape();
        let is_alike = |other: &&mut Thread| {
            let has_same_arrival = match (other.arrival, thread.arrival) {
                (Arrival::Returned(_), Arrival::Returned(_)) => true,
                (first, second) => first == second,
            };
            other.address == thread.address && has_same_arrival && other.state.shape() == shape
        };
        let Some(other) = threads.iter_mut().find(is_alike) else { return threads.push(thread) };
        other.state.join(&thread.state, &mut self.shared.symbols);
        other.timing = other.timing.or(thread.timing);
    }

    /// Adds what came of code that the paths of `before` went on into.
    fn append(&mut self, before: Timing, later: Outcome, all: &mut Outcome) {
        if let Some(stuck) = later.stuck {
            include(&mut all.stuck, self.shared.paths.then(before, stuck));
        }
        for exit in later.exits {
            let timing = self.shared.paths.then(before, exit.timing);
            self.merge(&mut all.exits, Thread { timing, ..exit });
        }
    }

    fn region(&mut self, region: Region, address: u16, state: State) -> Outcome {
        let offset = self.offset_of(address, &state);
        if let Some(outcome) = self.recalled(region, offset, &state) {
            return outcome;
        }
        let mut outcome = Outcome::default();
        // A nibble can count 16 calls of a word by itself, and the word's loops may start where it does.
        let is_runaway = self.nesting.iter().filter(|&&start| start == offset).count() > 34;
        if is_runaway || self.nesting.len() > DEEPEST_NESTING {
            self.lose(Unbounded::at(offset, Reason::Recursion), Timing::NONE, &mut outcome);
            return outcome;
        }
        if region.is_none() && self.shared.scopes.instruction(offset).is_none() && self.discover(offset) {
            self.shared.graph.subroutines.insert(offset);
        }
        let outer = std::mem::replace(&mut self.footprint, Footprint::at(&state));
        self.nesting.push(offset);
        outcome = match region {
            Some(scope @ Scope { kind: ScopeKind::Loop(Reverse(branch)), .. }) => {
                self.run_loop(scope, branch, address, &state)
            }
            _ => self.walk(region, address, state.clone()).outcome,
        };
        self.nesting.pop();
        self.note_length(region, offset, outcome.timing().total);
        self.remember(region, offset, &state, &outcome);
        self.footprint.add(&outer);
        outcome
    }

    fn note_length(&mut self, region: Region, offset: Offset, length: Length) {
        let longest = match region.map(|scope| scope.kind) {
            None => self.notes.words.entry(offset).or_insert(length),
            Some(ScopeKind::Inlined(index)) => self.notes.inlined.entry(index).or_insert(length),
            Some(ScopeKind::Loop(_)) => return,
        };
        *longest = longest.max(length);
    }

    /// Takes `thread` through an inner region, and returns what comes out.
    fn enter(&mut self, region: Region, thread: Thread, pass: &mut Pass) -> Vec<Thread> {
        let mut inner = self.region(region, thread.address, thread.state);
        if let Some(stuck) = inner.stuck {
            include(&mut pass.outcome.stuck, self.shared.paths.then(thread.timing, stuck));
        }
        for exit in &mut inner.exits {
            exit.timing = self.shared.paths.then(thread.timing, exit.timing);
        }
        inner.exits
    }

    /// Goes once through a region.
    fn walk(&mut self, region: Region, address: u16, state: State) -> Pass {
        let return_depth = state.returns.len();
        let mut pass = Pass::default();
        let mut arrived = vec![Thread { address, arrival: Arrival::Forward, state, timing: Timing::NONE }];
        let mut waiting: Vec<Thread> = Vec::new();
        loop {
            while let Some(thread) = arrived.pop() {
                let offset = self.offset_of(thread.address, &thread.state);
                if self.work > self.setting.budget {
                    let why = self.why_exhausted(offset);
                    self.lose(why, thread.timing, &mut pass.outcome);
                    continue;
                }
                if self.is_in_unknown_bank(&thread) {
                    arrived.extend(in_each_bank(thread));
                    continue;
                }
                match thread.arrival {
                    Arrival::Forward if region.is_none_or(|scope| scope.contains(offset)) => {
                        self.merge(&mut waiting, thread);
                    }
                    Arrival::Backward(branch) => {
                        let repeated = Some(self.shared.scopes.of_loop(Loop { start: offset, branch }));
                        if repeated.map(|scope| scope.kind) == region.map(|scope| scope.kind) {
                            self.merge(&mut pass.again, thread);
                        } else if repeated > region {
                            // The loop was entered by a jump into its middle.
                            arrived.extend(self.enter(repeated, thread, &mut pass));
                        } else {
                            self.merge(&mut pass.outcome.exits, thread);
                        }
                    }
                    Arrival::Called(next) => arrived.extend(self.call(thread, next, &mut pass)),
                    // The word's own return address is still there, so this is a computed jump.
                    Arrival::Returned(_)
                        if region.is_none() && thread.state.returns.len() >= return_depth =>
                    {
                        arrived.extend(self.enter(None, thread, &mut pass));
                    }
                    Arrival::Forward | Arrival::Returned(_) => self.merge(&mut pass.outcome.exits, thread),
                }
            }
            let Some(lowest) = (0..waiting.len()).min_by_key(|&index| waiting[index].address) else {
                return pass;
            };
            let thread = waiting.swap_remove(lowest);
            let offset = self.offset_of(thread.address, &thread.state);
            match self.shared.scopes.entered_at(offset, region) {
                Some(scope) => arrived = self.enter(Some(scope), thread, &mut pass),
                None => self.run_block(thread, offset, &mut arrived, &mut pass.outcome),
            }
        }
    }

    fn call(&mut self, thread: Thread, next: u16, pass: &mut Pass) -> Vec<Thread> {
        let return_depth = thread.state.returns.len();
        let mut exits = self.enter(None, thread, pass);
        for exit in &mut exits {
            if exit.address == next && exit.state.returns.len() + 1 == return_depth {
                exit.arrival = Arrival::Forward;
            }
        }
        exits
    }

    fn is_in_unknown_bank(&self, thread: &Thread) -> bool {
        self.shared.graph.rom.is_banked()
            && usize::from(thread.address) >= BANK_SIZE
            && thread.state.bank().is_none()
    }
}

fn in_each_bank(thread: Thread) -> impl Iterator<Item = Thread> {
    (0..4).filter_map(move |bank| {
        let mut state = thread.state.clone();
        match state.bank_register.test(|register| register >> 2 == bank) {
            Test::Decided(false) => return None,
            Test::Decided(true) => {}
            Test::Open { if_true: None, .. } => state.bank_register = Value::known(bank << 2),
            Test::Open { if_true, .. } => state = state.given(if_true)?,
        }
        Some(Thread { state, ..thread })
    })
}
