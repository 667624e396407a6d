//! What each word does to the flags and pointers, and which flags anything will look at.

use std::ops::{BitAnd, BitOr, Sub};

use marc4_cpu::Op;

use super::flow::{Flow, solve};
use super::graph::Graph;
use crate::ir::{Arg, Kind, Role, Word, WordId};
use crate::switches::Switches;

/// Each pass follows one more backward branch. A word that needs more is taken to read every flag.
const MOST_PASSES: usize = 32;

/// A set of flags and pointers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Regs(u8);

impl Regs {
    pub(crate) const NONE: Self = Self(0);
    pub(crate) const B: Self = Self(1);
    pub(crate) const C: Self = Self(2);
    pub(crate) const FLAGS: Self = Self(3);
    pub(crate) const X: Self = Self(4);
    pub(crate) const Y: Self = Self(8);
    /// As a change: interrupts may become enabled.
    pub(crate) const I: Self = Self(16);
    pub(crate) const ALL: Self = Self(31);

    /// Whether the two sets have a member in common.
    pub(crate) fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    /// Its B and C, as `CCR@` gives them.
    pub(crate) fn ccr_bits(self) -> u8 {
        u8::from(self.meets(Self::C)) << 3 | u8::from(self.meets(Self::B)) << 1
    }

    /// The flags that `op` reads.
    pub(crate) fn read_by(op: Op) -> Self {
        match op {
            Op::Addc | Op::Subb | Op::Rol | Op::Ror | Op::Daa => Self::C,
            Op::TogBf | Op::Bra | Op::Sbra => Self::B,
            // A scenario or a debugger may look at a sleeping core.
            Op::CcrFetch | Op::Sleep => Self::FLAGS,
            _ => Self::NONE,
        }
    }

    pub(crate) fn written_by(op: Op) -> Self {
        use Op::*;
        match op {
            Add | Addc | Sub | Subb | Shl | Rol | Shr | Ror | Daa | SetBcf => Self::FLAGS,
            CmpEq | CmpNe | CmpLt | CmpLe | CmpGt | CmpGe => Self::FLAGS,
            Xor | And | Or | Not | Inc | Dec | In | Decr | TogBf => Self::B,
            CcrStore => Self::FLAGS | Self::I,
            Sleep | Rti => Self::I,
            FetchX | StoreX | FetchY | StoreY | XFetch | YFetch => Self::NONE,
            _ => Self::pointer_of(op),
        }
    }

    /// The pointer that `op` uses or loads.
    pub(crate) fn pointer_of(op: Op) -> Self {
        use Op::*;
        match op {
            FetchX | FetchIncX | FetchXDec | FetchAtX | StoreX | StoreIncX | StoreXDec | StoreAtX => Self::X,
            FetchY | FetchIncY | FetchYDec | FetchAtY | StoreY | StoreIncY | StoreYDec | StoreAtY => Self::Y,
            XFetch | XStore | ToX => Self::X,
            YFetch | YStore | ToY => Self::Y,
            _ => Self::NONE,
        }
    }
}

impl BitOr for Regs {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitAnd for Regs {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Sub for Regs {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

/// What a caller needs to know about a word or an instruction.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Summary {
    /// The flags that it looks at before setting them.
    pub(crate) reads: Regs,
    /// The flags that may come through it untouched.
    pub(crate) passes: Regs,
    pub(crate) changes: Regs,
    /// It, or something it calls, works on return addresses, so its call must stay a call.
    pub(crate) uses_return_address: bool,
    /// It can tell how deep the expression stack is.
    pub(crate) reads_sp: bool,
}

impl Summary {
    const UNKNOWN: Self = Self {
        reads: Regs::FLAGS,
        passes: Regs::FLAGS,
        changes: Regs::ALL,
        uses_return_address: true,
        reads_sp: true,
    };

    fn of_op(op: Op) -> Self {
        let changes = Regs::written_by(op);
        let uses_return_address = matches!(op, Op::RpFetch | Op::RpStore | Op::ToRp);
        let reads_sp = op == Op::SpFetch;
        Self {
            reads: Regs::read_by(op),
            passes: Regs::FLAGS - changes,
            changes,
            uses_return_address,
            reads_sp,
        }
    }

    pub(crate) fn live_before(self, after: Regs) -> Regs {
        self.reads | (after & self.passes)
    }
}

/// The flags that are live in a word: those that something may look at before they are set again.
pub(crate) struct Liveness {
    on_entry: Regs,
    /// After each instruction.
    pub(crate) after: Vec<Regs>,
}

/// The summary of every word.
pub(crate) struct Summaries(Vec<Summary>);

impl Summaries {
    pub(crate) fn new(words: &[Word], graph: &Graph) -> Self {
        let mut summaries = Self(vec![Summary::UNKNOWN; words.len()]);
        for &id in &graph.order {
            summaries.0[id] = summaries.summarise(&words[id]);
        }
        summaries
    }

    pub(crate) fn word(&self, id: WordId) -> Summary {
        self.0[id]
    }

    pub(crate) fn of(&self, kind: Kind) -> Summary {
        match kind {
            Kind::Op(Op::Call | Op::Scall, Arg::Word(word)) | Kind::FarCall { word, .. } => self.0[word],
            Kind::Op(Op::Call | Op::Scall | Op::Bra | Op::Sbra, _) | Kind::Byte(_) => Summary::UNKNOWN,
            Kind::Op(op, _) => Summary::of_op(op),
            Kind::Branch { .. } => Summary::of_op(Op::Bra),
            Kind::Label(_) | Kind::Effect { .. } => Summary::of_op(Op::Nop),
        }
    }

    fn summarise(&self, word: &Word) -> Summary {
        let frame = Frame::of(word);
        if frame.leaves || word.fixed_layout {
            return Summary::UNKNOWN;
        }
        let mut summary = Summary { uses_return_address: frame.touched, ..Summary::of_op(Op::Nop) };
        for part in word.code.iter().map(|ins| self.of(ins.kind)) {
            summary.changes = summary.changes | part.changes;
            summary.uses_return_address |= part.uses_return_address;
            summary.reads_sp |= part.reads_sp;
        }
        summary.reads =
            if summary.uses_return_address { Regs::FLAGS } else { self.liveness(word, Regs::NONE).on_entry };
        summary.passes = self.liveness(word, Regs::FLAGS).on_entry;
        summary
    }

    /// `at_exit` has the flags that are live when the word returns.
    pub(crate) fn liveness(&self, word: &Word, at_exit: Regs) -> Liveness {
        let mut after = vec![Regs::NONE; word.code.len()];
        let mut at_label = vec![Regs::NONE; word.labels];
        for _ in 0..MOST_PASSES {
            let mut live = Regs::FLAGS;
            let mut settled = true;
            for (index, ins) in word.code.iter().enumerate().rev() {
                live = match ins.kind {
                    Kind::Branch { to, always: true, .. } => at_label[to],
                    Kind::Branch { to, .. } => at_label[to] | live,
                    kind if kind.is_return() => at_exit,
                    _ => live,
                };
                after[index] = live;
                live = self.of(ins.kind).live_before(live);
                if let Kind::Label(label) = ins.kind {
                    settled &= at_label[label] == live;
                    at_label[label] = live;
                }
            }
            if settled {
                return Liveness { on_entry: live, after };
            }
        }
        Liveness { on_entry: Regs::FLAGS, after: vec![Regs::FLAGS; word.code.len()] }
    }

    /// For each word, the flags that some caller goes on to look at. `at_exit` starts as what is
    /// looked at from outside the program.
    pub(crate) fn live_out(&self, words: &[Word], graph: &Graph, mut at_exit: Vec<Regs>) -> Vec<Regs> {
        for &id in graph.order.iter().rev() {
            let word = &words[id];
            let restores = matches!(word.role, Role::Handler(_)) && word.switches.has(Switches::SAVE_CONTEXT);
            if graph.is_exposed(words, id)
                || self.0[id].uses_return_address
                || (word.role.vector().is_some() && !restores)
            {
                at_exit[id] = Regs::FLAGS;
            }
            for (ins, after) in word.code.iter().zip(self.liveness(word, at_exit[id]).after) {
                if let Some(callee) = ins.kind.callee() {
                    at_exit[callee] = at_exit[callee] | if word.fixed_layout { Regs::FLAGS } else { after };
                }
            }
        }
        at_exit
    }
}

/// Whether the word itself reads or drops its return address.
pub(crate) fn touches_return_address(word: &Word) -> bool {
    Frame::of(word).reaches_caller
}

/// Follows the depth of the return stack, to see whether a word keeps to its own entries.
struct Frame<'a> {
    word: &'a Word,
    /// It reads or drops its return address.
    reaches_caller: bool,
    /// It does that, or returns to an address that it pushed.
    touched: bool,
    /// It returns to an address that it pushed, or runs past its end.
    leaves: bool,
}

impl<'a> Frame<'a> {
    fn of(word: &'a Word) -> Self {
        let mut frame = Self { word, reaches_caller: false, touched: false, leaves: false };
        let falls_off = solve(word, 0, 0, &mut frame).last().is_some_and(Option::is_some);
        Self { leaves: frame.leaves || falls_off, ..frame }
    }
}

impl Flow for Frame<'_> {
    type State = i32;

    fn step(&mut self, index: usize, depth: i32, _: &[Option<i32>]) -> Option<i32> {
        let Kind::Op(op, _) = self.word.code[index].kind else { return Some(depth) };
        match op {
            Op::Exit | Op::Rti | Op::Table => {
                let own = i32::from(op == Op::Table);
                self.leaves |= depth > own;
                self.reaches_caller |= depth < own;
                self.touched |= depth != own;
            }
            Op::RFetch | Op::TwoRFetch | Op::ThreeRFetch | Op::Decr | Op::DropR if depth <= 0 => {
                self.reaches_caller = true;
                self.touched = true;
            }
            _ => {}
        }
        // What a word pushes after dropping its return address is not where it was called from.
        self.leaves |= self.touched && depth < 0 && op.spec().return_change > 0 && op.spec().pops > 0;
        Some(if matches!(op, Op::Call | Op::Scall) {
            depth
        } else {
            depth + i32::from(op.spec().return_change)
        })
    }

    fn join(&mut self, _: usize, _: usize, old: i32, new: i32) -> i32 {
        self.leaves |= old != new;
        old
    }
}
