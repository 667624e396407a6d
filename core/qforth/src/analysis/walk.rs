//! Follows the depths of the two stacks along every path through one word.

use marc4_cpu::Op;
use marc4_files::Diagnostic;

use super::bounds::Stack;
use super::counted::{CountedLoop, never_skips};
use super::flow::{Flow, is_jump_away, solve};
use crate::ir::{Arg, Effect, Kind, Unbounded, Word};
use crate::report::Span;

/// What a call through a bank gate needs beyond the word itself.
const GATE_NIBBLES: i32 = 5;
const GATE_ENTRIES: i32 = 3;
/// No more of a jump table's entries are followed.
const MOST_ENTRIES: usize = 256;
const LIMIT: i32 = Effect::LIMIT;

/// Where control may come into a word.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Entered {
    AtStart,
    /// At its start, or after any of its calls and exits.
    AsJumpTable,
}

/// What a walk through one word has found.
#[derive(Default)]
pub(super) struct Outcome {
    pub(super) effect: Effect,
    pub(super) warning: Option<Warning>,
    pub(super) uneven_loops: Vec<UnevenLoop>,
}

/// A counted loop whose passes add nibbles to the expression stack, or take them from it.
pub(super) struct UnevenLoop {
    pub(super) at: Span,
    pub(super) each_pass: i32,
    pub(super) in_all: i32,
}

pub(super) struct Warning {
    pub(super) at: Span,
    pub(super) diagnostic: Diagnostic,
}

impl Warning {
    fn unbalanced(at: Span, message: String) -> Self {
        let help = "if that is meant, state the effect with `[ E n R n ]`";
        Self { at, diagnostic: Diagnostic::warning(message).help(help) }
    }

    pub(super) fn uneven_loop(at: Span, stack: Stack, change: i32) -> Self {
        let amount = stack.amount(change.unsigned_abs() as usize);
        let does = if change > 0 { format!("adds {amount} to") } else { format!("takes {amount} from") };
        Self::unbalanced(at, format!("each pass of this loop {does} the {} stack", stack.name()))
    }

    fn uneven_paths(at: Span, stack: Stack, change: i32) -> Self {
        let amount = stack.amount(change.unsigned_abs() as usize);
        Self::unbalanced(
            at,
            format!("the paths that meet here differ by {amount} on the {} stack", stack.name()),
        )
    }
}

/// `effects` has those of the words that it calls, and `executed` that of `EXECUTE`, if it is known.
pub(super) fn through(
    word: &Word,
    effects: &[Option<Effect>],
    executed: Option<Effect>,
    entered: Entered,
) -> Outcome {
    if let Some(effect) = word.known_effect {
        return Outcome { effect, ..Outcome::default() };
    }
    let mut walk = Walk {
        word,
        positions: word.label_positions(),
        effects,
        executed,
        has_stated_effect: word.code.iter().any(|ins| matches!(ins.kind, Kind::Effect { .. })),
        effect: Effect { is_of_task: word.starts_task(), ..Effect::default() },
        headroom: 0,
        warning: None,
        index: 0,
        extents: vec![Extent::default(); word.code.len()],
        loop_end: None,
        uneven_loops: Vec::new(),
    };
    let is_jump_table = entered == Entered::AsJumpTable;
    let is_entry = |&index: &usize| {
        index == 0 || (is_jump_table && matches!(word.code[index - 1].kind, Kind::Op(Op::Call | Op::Exit, _)))
    };
    for entry in (0..word.code.len().max(1)).filter(is_entry).take(MOST_ENTRIES) {
        let end = solve(word, entry, Depth::default(), &mut walk).pop().flatten();
        if let Some(depth) = end {
            let at = word.code.last().map_or(word.at, |ins| ins.at);
            if !walk.has_stated_effect {
                walk.call(depth, Effect::unknown(at, "control runs past the end of this word"), 0);
            }
            walk.returns(depth, at);
        }
    }
    if walk.has_stated_effect || word.fixed_layout || word.library {
        return Outcome { effect: walk.effect, ..Outcome::default() };
    }
    Outcome { effect: walk.effect, warning: walk.warning, uneven_loops: walk.uneven_loops }
}

/// How far above and below the word's entry an instruction takes the expression stack.
#[derive(Clone, Copy)]
struct Extent {
    highest: i32,
    lowest: i32,
}

impl Default for Extent {
    fn default() -> Self {
        Self { highest: -LIMIT, lowest: LIMIT }
    }
}

/// The depths on the two ways out of the branch that closes a counted loop.
#[derive(Clone, Copy)]
struct LoopEnd {
    at_top: Depth,
    after_last_pass: Depth,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Depth {
    expression: i32,
    returns: i32,
    /// `expression` is only the most that it may be.
    varies: bool,
}

struct Walk<'a> {
    word: &'a Word,
    positions: Vec<usize>,
    effects: &'a [Option<Effect>],
    executed: Option<Effect>,
    /// The source states an effect, so it answers for what cannot be worked out.
    has_stated_effect: bool,
    effect: Effect,
    /// What a growing loop needs above the depth at which it ends.
    headroom: i32,
    /// Only the first is kept, as the others often follow from it.
    warning: Option<Warning>,
    /// The instruction in hand.
    index: usize,
    /// For each instruction.
    extents: Vec<Extent>,
    /// Set while the instruction in hand closes an uneven counted loop.
    loop_end: Option<LoopEnd>,
    uneven_loops: Vec<UnevenLoop>,
}

impl Walk<'_> {
    fn reach_down(&mut self, expression: i32) {
        let expression = expression.max(-LIMIT);
        self.effect.takes = self.effect.takes.max(-expression);
        if let Some(extent) = self.extents.get_mut(self.index) {
            extent.lowest = extent.lowest.min(expression);
        }
    }

    /// If the branch in hand closes a counted loop whose first pass ends at `depth`, makes all the others.
    fn finish_loop(&mut self, depth: Depth, states: &[Option<Depth>]) -> Option<LoopEnd> {
        let Kind::Branch { to, .. } = self.word.code[self.index].kind else { return None };
        let at_top = states[self.positions[to]]?;
        let each_pass = depth.expression - at_top.expression;
        if each_pass == 0 || depth.varies || depth.returns != at_top.returns || self.has_stated_effect {
            return None;
        }
        let CountedLoop { top, passes } = CountedLoop::closed_at(self.word, &self.positions, self.index)?;
        let further = each_pass * (passes - 1);
        let body = &self.extents[top..self.index];
        let highest = body.iter().map(|extent| extent.highest).max()?;
        let lowest = body.iter().map(|extent| extent.lowest).min()?;
        self.reach(highest + further, 0);
        self.reach_down(lowest + further);
        let at = self.word.code[self.index].at;
        self.uneven_loops.push(UnevenLoop { at, each_pass, in_all: each_pass * passes });
        let expression = (depth.expression + further).clamp(-LIMIT, LIMIT);
        Some(LoopEnd { at_top, after_last_pass: Depth { expression, ..depth } })
    }

    fn reach(&mut self, expression: i32, returns: i32) {
        if let Some(extent) = self.extents.get_mut(self.index) {
            extent.highest = extent.highest.max(expression).min(LIMIT);
        }
        self.effect.peak = self.effect.peak.max(expression).min(LIMIT);
        self.effect.return_peak = self.effect.return_peak.max(returns).min(LIMIT);
    }

    fn warn(&mut self, warning: Warning) {
        self.warning.get_or_insert(warning);
    }

    /// Runs `callee` with `entries` more on the return stack, and gives the depth after it.
    fn call(&mut self, depth: Depth, callee: Effect, entries: i32) -> Option<Depth> {
        self.reach(depth.expression + callee.peak, depth.returns + entries + callee.return_peak);
        self.reach_down(depth.expression - callee.takes);
        self.effect.unbounded = self.effect.unbounded.or(callee.unbounded);
        let after = |net: i32| Depth {
            expression: (depth.expression + net).clamp(-LIMIT, LIMIT),
            varies: depth.varies || callee.varies,
            ..depth
        };
        if let Some(net) = callee.unwinding {
            self.returns(after(net), self.word.at);
        }
        callee.net.map(after)
    }

    /// Goes on in `target`, which then returns in this word's place.
    fn jump(&mut self, depth: Depth, target: Effect, at: Span) {
        if let Some(depth) = self.call(depth, target, 0) {
            self.returns(depth, at);
        }
    }

    fn returns(&mut self, depth: Depth, at: Span) {
        let net = Some(depth.expression);
        if depth.returns < 0 {
            self.effect.unwinding = self.effect.unwinding.max(net);
            return;
        }
        let here = depth.expression;
        if let Some(other) = self.effect.net
            && other != here
            && !depth.varies
            && !self.effect.varies
        {
            let name = &self.word.name;
            let message = format!(
                "`{name}` changes the stack depth by {here:+} here, but by {other:+} at an earlier exit"
            );
            self.warn(Warning::unbalanced(at, message));
        }
        self.effect = self.effect.or(Effect { net, varies: depth.varies, ..Effect::default() });
    }

    fn exit(&mut self, index: usize, depth: Depth) {
        let at = self.word.code[index].at;
        let is_computed = depth.returns > 0 && index > 0 && self.word.code[index - 1].kind.is(Op::ThreeToR);
        if is_computed {
            let unknown = Effect::unknown(at, "`EXECUTE` may run code that is not known");
            let depth = Depth { returns: depth.returns - 1, ..depth };
            self.jump(depth, self.executed.unwrap_or(unknown), at);
            return;
        }
        if depth.returns > 0 {
            let entries =
                if depth.returns == 1 { "an entry".to_owned() } else { format!("{} entries", depth.returns) };
            let message =
                format!("`{}` returns with {entries} of its own still on the return stack", self.word.name);
            let help = "each `>R` needs its `R>`, and an `EXIT` inside a counted loop needs `DROPR` first";
            self.warn(Warning { at, diagnostic: Diagnostic::warning(message).help(help) });
        }
        self.returns(depth, at);
    }

    fn callee(&self, arg: Arg, at: Span) -> Effect {
        match arg {
            Arg::Word(id) if self.effects[id].is_some_and(|effect| effect.is_of_task) => {
                Effect::of_task_start()
            }
            Arg::Word(id) => self.effects[id].unwrap_or(Effect::unknown(at, "this call is recursive")),
            _ => Effect::unknown(at, "this goes to code that is not known"),
        }
    }

    fn op(&mut self, index: usize, op: Op, arg: Arg, mut depth: Depth) -> Option<Depth> {
        let at = self.word.code[index].at;
        match op {
            Op::Call | Op::Scall => return self.call(depth, self.callee(arg, at), 1),
            Op::Bra | Op::Sbra => {
                self.jump(depth, self.callee(arg, at), at);
                return (!is_jump_away(self.word, index)).then_some(depth);
            }
            Op::Exit | Op::Rti => self.exit(index, depth),
            Op::Table => {
                self.reach(depth.expression + 2, 0);
                self.returns(
                    Depth { expression: depth.expression + 2, returns: depth.returns - 1, ..depth },
                    at,
                );
            }
            Op::ToSp => {
                depth.expression = 0;
                depth.varies = false;
            }
            Op::ToRp => depth.returns = 0,
            Op::SpStore | Op::RpStore if !self.has_stated_effect => {
                let unknown = Effect::unknown(at, "this loads a stack pointer");
                return self.call(Depth { expression: depth.expression - 2, ..depth }, unknown, 0);
            }
            _ => {
                self.reach_down(depth.expression - Effect::of_op(op).takes);
                depth.expression += i32::from(op.spec().stack_change());
                depth.returns += i32::from(op.spec().return_change);
            }
        }
        Some(depth)
    }
}

impl Flow for Walk<'_> {
    type State = Depth;

    fn step(&mut self, index: usize, mut depth: Depth, states: &[Option<Depth>]) -> Option<Depth> {
        let at = self.word.code[index].at;
        self.index = index;
        self.loop_end = self.finish_loop(depth, states);
        match self.word.code[index].kind {
            Kind::Op(op, arg) => depth = self.op(index, op, arg, depth)?,
            Kind::FarCall { word, .. } => {
                self.reach(depth.expression + GATE_NIBBLES, depth.returns + GATE_ENTRIES + 1);
                depth = self.call(depth, self.callee(Arg::Word(word), at), GATE_ENTRIES)?;
                self.reach(depth.expression + 2, 0);
            }
            Kind::Effect { base, expression, returns } => {
                let base = states[self.positions[base]].unwrap_or_default();
                if let Some(stated) = expression {
                    depth.expression = base.expression + i32::from(stated);
                    depth.varies = base.varies;
                    self.reach(depth.expression + self.headroom, 0);
                }
                if let Some(stated) = returns {
                    depth.returns = base.returns + i32::from(stated);
                }
            }
            Kind::Byte(_) => depth = self.call(depth, Effect::unknown(at, "this byte is not known"), 0)?,
            Kind::Label(_) | Kind::Branch { .. } => {}
        }
        self.reach(depth.expression, depth.returns);
        Some(depth)
    }

    fn branch(&mut self, depth: Depth, taken: bool) -> Option<Depth> {
        if taken && never_skips(self.word, self.index) {
            return None;
        }
        Some(match self.loop_end {
            Some(end) if taken => end.at_top,
            Some(end) => end.after_last_pass,
            None => depth,
        })
    }

    fn join(&mut self, from: usize, to: usize, old: Depth, new: Depth) -> Depth {
        let is_loop = to <= from;
        let at = self.word.code[from.max(to)].at;
        let more_nibbles = new.expression - old.expression;
        let more_entries = new.returns - old.returns;
        let uneven = if is_loop { Warning::uneven_loop } else { Warning::uneven_paths };
        if more_nibbles != 0 && !old.varies && !new.varies {
            self.warn(uneven(at, Stack::Expression, more_nibbles));
        } else if more_nibbles == 0 && more_entries != 0 {
            self.warn(uneven(at, Stack::Return, more_entries));
        }
        let varies = old.varies || new.varies || more_nibbles != 0;
        if !is_loop {
            return Depth {
                expression: old.expression.max(new.expression),
                returns: old.returns.max(new.returns),
                varies,
            };
        }
        if more_nibbles > 0 || more_entries > 0 {
            self.headroom = self.headroom.max(self.effect.peak - new.expression);
            if !self.has_stated_effect {
                self.effect.unbounded.get_or_insert(Unbounded { at, why: "this loop makes a stack grow" });
            }
        }
        Depth { varies, ..old }
    }
}
