//! What each word does to the depths of the two stacks.

use marc4_cpu::Op;
use marc4_files::Diagnostic;

use super::balance::Balance;
use super::counted::{CountedLoop, never_skips};
use super::flow::{Flow, is_jump_away, solve};
use super::graph::Graph;
use crate::ir::{Arg, Kind, Role, Word};
use crate::report::{Span, count};

/// What a call through a bank gate needs beyond the word itself: nibbles, and return entries.
const GATE_COST: (i32, i32) = (5, 3);
/// Keeps sums from overflowing; no stack is this deep.
const LIMIT: i32 = 1 << 20;

/// Depths are counted from the word's entry, without its own return address.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Effect {
    /// The nibbles that it adds to the expression stack; `None` if it never returns.
    pub(crate) net: Option<i32>,
    /// The same, when it drops its return address and so returns from its caller.
    unwinding: Option<i32>,
    /// How many of its caller's nibbles it may use.
    pub(super) takes: i32,
    pub(crate) peak: i32,
    pub(crate) return_peak: i32,
    /// `net` is only the most that it may add.
    pub(crate) varies: bool,
    /// The peaks may be passed, because of this source.
    pub(crate) unbounded: Option<(Span, &'static str)>,
}

impl Effect {
    /// What an instruction that goes on to the next does to the expression stack.
    pub(super) fn of_op(op: Op) -> Self {
        // With SP in hand, code can reach any nibble.
        let takes = if op == Op::SpFetch { LIMIT } else { op.spec().pops.into() };
        Self { net: Some(op.spec().stack_change().into()), takes, ..Self::default() }
    }

    /// The effect of running one or the other.
    fn or(self, other: Self) -> Self {
        Self {
            net: self.net.max(other.net),
            unwinding: self.unwinding.max(other.unwinding),
            takes: self.takes.max(other.takes),
            peak: self.peak.max(other.peak),
            return_peak: self.return_peak.max(other.return_peak),
            varies: self.varies || other.varies || self.net.zip(other.net).is_some_and(|(a, b)| a != b),
            unbounded: self.unbounded.or(other.unbounded),
        }
    }

    fn unknown(at: Span, why: &'static str) -> Self {
        Self { net: Some(0), varies: true, unbounded: Some((at, why)), ..Self::default() }
    }
}

/// The effect of every word in `graph`, and the first doubt about each.
pub(crate) fn of_words(words: &[Word], graph: &Graph) -> (Vec<Option<Effect>>, Vec<(Span, Diagnostic)>) {
    let mut effects = vec![None; words.len()];
    let mut doubts = Vec::new();
    let mut uneven_loops = Vec::new();
    // `EXECUTE` may run any word whose address is taken, so those are worked out first.
    let is_target = |&id: &usize| graph.ticked[id] && words[id].role != Role::Table;
    let targets: Vec<usize> = graph.order.iter().copied().filter(is_target).collect();
    for &id in &Graph::new(words, &targets).order {
        effects[id] = Some(of_word(&words[id], &effects, None, false).effect);
    }
    let executed = targets
        .iter()
        .map(|&id| of_word(&words[id], &effects, None, words[id].rigid).effect)
        .reduce(Effect::or);
    effects.fill(None);
    for &id in graph.order.iter().filter(|&&id| words[id].role != Role::Table) {
        let outcome = of_word(&words[id], &effects, executed, false);
        effects[id] = Some(outcome.effect);
        match outcome.doubt {
            Some(doubt) => doubts.push(doubt),
            None => uneven_loops.push((id, outcome.uneven_loops)),
        }
    }
    let balance = Balance::new(words, graph, &effects);
    for (id, loops) in uneven_loops {
        let unbalanced = loops.iter().find(|uneven| !balance.makes_up_for(id, uneven.in_all));
        doubts.extend(
            unbalanced.map(|uneven| (uneven.at, doubt(each_pass(uneven.each_pass, Stack::EXPRESSION)))),
        );
    }
    (effects, doubts)
}

/// What a walk through one word has found.
#[derive(Default)]
struct Outcome {
    effect: Effect,
    doubt: Option<(Span, Diagnostic)>,
    uneven_loops: Vec<UnevenLoop>,
}

/// A counted loop whose passes add nibbles to the expression stack, or take them from it.
struct UnevenLoop {
    at: Span,
    each_pass: i32,
    in_all: i32,
}

/// How a message speaks of a stack.
#[derive(Clone, Copy)]
struct Stack {
    name: &'static str,
    unit: &'static str,
}

impl Stack {
    const EXPRESSION: Self = Self { name: "expression", unit: "nibble" };
    const RETURN: Self = Self { name: "return", unit: "level" };

    fn amount(self, change: i32) -> String {
        count(change.unsigned_abs() as usize, self.unit)
    }
}

fn each_pass(change: i32, stack: Stack) -> String {
    match change > 0 {
        true => format!("each pass of this loop adds {} to the {} stack", stack.amount(change), stack.name),
        false => {
            format!("each pass of this loop takes {} from the {} stack", stack.amount(change), stack.name)
        }
    }
}

fn doubt(message: String) -> Diagnostic {
    Diagnostic::warning(message).help("if that is meant, state the effect with `[ E n R n ]`")
}

fn of_word(
    word: &Word,
    effects: &[Option<Effect>],
    executed: Option<Effect>,
    is_jump_table: bool,
) -> Outcome {
    if let Some(effect) = word.known_effect {
        return Outcome { effect, ..Outcome::default() };
    }
    let mut walk = Walk {
        word,
        positions: word.label_positions(),
        effects,
        executed,
        vouched: word.code.iter().any(|ins| matches!(ins.kind, Kind::Effect { .. })),
        effect: Effect::default(),
        headroom: 0,
        doubt: None,
        index: 0,
        extents: vec![Extent::default(); word.code.len()],
        loop_end: None,
        uneven_loops: Vec::new(),
    };
    // A jump table may be entered after any of its calls.
    let is_entry = |&index: &usize| {
        index == 0 || (is_jump_table && matches!(word.code[index - 1].kind, Kind::Op(Op::Call | Op::Exit, _)))
    };
    for entry in (0..word.code.len().max(1)).filter(is_entry).take(256) {
        let end = solve(word, entry, Depth::default(), &mut walk).pop().flatten();
        if let Some(depth) = end {
            let at = word.code.last().map_or(word.at, |ins| ins.at);
            if !walk.vouched {
                walk.call(depth, Effect::unknown(at, "control runs past the end of this word"), 0);
            }
            walk.returns(depth, at);
        }
    }
    if walk.vouched || word.rigid || word.library {
        return Outcome { effect: walk.effect, ..Outcome::default() };
    }
    Outcome { effect: walk.effect, doubt: walk.doubt, uneven_loops: walk.uneven_loops }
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
    vouched: bool,
    effect: Effect,
    /// What a growing loop needs above the depth at which it ends.
    headroom: i32,
    doubt: Option<(Span, Diagnostic)>,
    /// The instruction in hand.
    index: usize,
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
        if each_pass == 0 || depth.varies || depth.returns != at_top.returns || self.vouched {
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

    fn doubt(&mut self, at: Span, message: String) {
        self.doubt.get_or_insert_with(|| (at, doubt(message)));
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

    fn returns(&mut self, depth: Depth, at: Span) {
        let net = Some(depth.expression);
        if depth.returns < 0 {
            self.effect.unwinding = self.effect.unwinding.max(net);
            return;
        }
        if let Some(other) =
            self.effect.net.filter(|&other| other != depth.expression && !depth.varies && !self.effect.varies)
        {
            let (name, here) = (&self.word.name, depth.expression);
            self.doubt(
                at,
                format!(
                    "`{name}` changes the stack depth by {here:+} here, but by {other:+} at an earlier exit"
                ),
            );
        }
        self.effect = self.effect.or(Effect { net, varies: depth.varies, ..Effect::default() });
    }

    fn exit(&mut self, index: usize, depth: Depth) {
        let at = self.word.code[index].at;
        let is_computed = depth.returns > 0 && index > 0 && self.word.code[index - 1].kind.is(Op::ThreeToR);
        if is_computed {
            let unknown = Effect::unknown(at, "`EXECUTE` may run code that is not known");
            let depth = Depth { returns: depth.returns - 1, ..depth };
            return self
                .call(depth, self.executed.unwrap_or(unknown), 0)
                .into_iter()
                .for_each(|depth| self.returns(depth, at));
        }
        if depth.returns > 0 {
            let entries =
                if depth.returns == 1 { "an entry".to_owned() } else { format!("{} entries", depth.returns) };
            let message =
                format!("`{}` returns with {entries} of its own still on the return stack", self.word.name);
            let help = "each `>R` needs its `R>`, and an `EXIT` inside a counted loop needs `DROPR` first";
            self.doubt.get_or_insert_with(|| (at, Diagnostic::warning(message).help(help)));
        }
        self.returns(depth, at);
    }

    fn callee(&self, arg: Arg, at: Span) -> Effect {
        match arg {
            Arg::Word(id) => self.effects[id].unwrap_or(Effect::unknown(at, "this call is recursive")),
            _ => Effect::unknown(at, "this goes to code that is not known"),
        }
    }

    fn op(&mut self, index: usize, op: Op, arg: Arg, mut depth: Depth) -> Option<Depth> {
        let at = self.word.code[index].at;
        match op {
            Op::Call | Op::Scall => return self.call(depth, self.callee(arg, at), 1),
            Op::Bra | Op::Sbra => {
                self.call(depth, self.callee(arg, at), 0)
                    .into_iter()
                    .for_each(|depth| self.returns(depth, at));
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
            Op::ToSp => (depth.expression, depth.varies) = (0, false),
            Op::ToRp => depth.returns = 0,
            Op::SpStore | Op::RpStore if !self.vouched => {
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
                self.reach(depth.expression + GATE_COST.0, depth.returns + GATE_COST.1 + 1);
                depth = self.call(depth, self.callee(Arg::Word(word), at), GATE_COST.1)?;
                self.reach(depth.expression + 2, 0);
            }
            Kind::Effect { base, expression, returns } => {
                let base = states[self.positions[base]].unwrap_or_default();
                if let Some(stated) = expression {
                    (depth.expression, depth.varies) = (base.expression + i32::from(stated), base.varies);
                    self.reach(depth.expression + self.headroom, 0);
                }
                depth.returns = returns.map_or(depth.returns, |stated| base.returns + i32::from(stated));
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
        let change = (new.expression - old.expression, new.returns - old.returns);
        let differs = match change {
            (0, 0) => None,
            (0, entries) => Some((Stack::RETURN, entries)),
            (nibbles, _) => Some((Stack::EXPRESSION, nibbles)).filter(|_| !old.varies && !new.varies),
        };
        if let Some((stack, change)) = differs {
            let amount = stack.amount(change);
            let message = match is_loop {
                true => each_pass(change, stack),
                false => format!("the paths that meet here differ by {amount} on the {} stack", stack.name),
            };
            self.doubt(at, message);
        }
        let varies = old.varies || new.varies || change.0 != 0;
        if !is_loop {
            return Depth {
                expression: old.expression.max(new.expression),
                returns: old.returns.max(new.returns),
                varies,
            };
        }
        if change.0 > 0 || change.1 > 0 {
            self.headroom = self.headroom.max(self.effect.peak - new.expression);
            if !self.vouched {
                self.effect.unbounded.get_or_insert((at, "this loop makes a stack grow"));
            }
        }
        Depth { varies, ..old }
    }
}
