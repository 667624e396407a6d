//! The worst-case depth of both stacks, with every handler nested.

use marc4_cpu::Op;
use marc4_cpu::tasks::MAX_TASKS;
use marc4_files::Diagnostic;

use super::graph::Graph;
use super::registers::{Regs, Summaries};
use crate::ir::{Effect, R0, Role, S0, Task, Unbounded, Unit, Variable, Word, WordId};
use crate::report::{Report, count};

/// How deep a stack can get.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct StackUse {
    /// The most nibbles (expression stack) or entries (return stack) that it ever holds. `None` if
    /// recursion, a loop that pushes, or a computed address puts that out of the compiler's reach.
    pub bound: Option<usize>,
    /// What `S0` or `R0` has room for, if the source declares it.
    pub allotted: Option<usize>,
}

/// The use of both stacks.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Stacks {
    pub(crate) expression: StackUse,
    pub(crate) returns: StackUse,
    pub(crate) tasks: [Option<TaskUse>; MAX_TASKS],
}

/// How deep the stacks of a task of `tasks.inc` can get.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct TaskUse {
    /// Its expression stack, in nibbles.
    pub expression_stack: StackUse,
    /// Its return stack, in entries.
    pub return_stack: StackUse,
}

/// One of the core's two stacks.
#[derive(Clone, Copy)]
pub(super) enum Stack {
    Expression,
    Return,
}

impl Stack {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Expression => "expression",
            Self::Return => "return",
        }
    }

    /// `3 nibbles` or `1 level`.
    pub(super) fn amount(self, number: usize) -> String {
        match self {
            Self::Expression => count(number, "nibble"),
            Self::Return => count(number, "level"),
        }
    }

    fn peak(self, effect: Effect) -> i32 {
        match self {
            Self::Expression => effect.peak,
            Self::Return => effect.return_peak,
        }
    }

    /// How deep it can get in so many nibbles of RAM.
    fn room(self, nibbles: usize) -> usize {
        match self {
            Self::Expression => nibbles - 1,
            Self::Return => (nibbles + 1) / 4,
        }
    }

    /// The number before `ALLOT` that gives room for `depth`.
    fn allotment(self, depth: usize) -> usize {
        match self {
            Self::Expression => depth,
            Self::Return => (4 * depth).saturating_sub(1),
        }
    }
}

/// A word that the core calls by itself: `$RESET`, `$AUTOSLEEP` or a handler.
#[derive(Clone, Copy)]
struct EntryPoint<'a> {
    id: WordId,
    name: &'a str,
    word: &'a Word,
    effect: Effect,
}

/// The use of both stacks by the whole program. Warns if either may overflow.
pub(crate) fn of_program(
    unit: &Unit,
    words: &[Word],
    graph: &Graph,
    effects: &[Option<Effect>],
    report: &mut Report,
) -> Stacks {
    let entry_points = entry_points(words, graph, effects);
    let with_role = |role: Role| entry_points.iter().find(|entry| entry.word.role == role);
    let Some(reset) = with_role(Role::Reset) else { return Stacks::default() };
    let sleep = with_role(Role::Autosleep).map(|entry| entry.effect).unwrap_or_default();
    if entry_points.iter().any(|entry| entry.effect.peak > 0) && !loads_sp(words, graph) {
        let warning =
            Diagnostic::warning("nothing loads SP, so the expression stack may overwrite the return stack");
        report.add(reset.word.at, warning.help("start `$RESET` with `>RP FCh >SP S0`"));
    }

    let handlers = entry_points.iter().filter(|entry| matches!(entry.word.role, Role::Handler(_)));
    let handlers: Vec<Effect> = handlers.map(|entry| entry.effect).collect();
    let nested_nibbles: i32 = handlers.iter().map(|effect| effect.peak).sum();
    let nested_levels: i32 = handlers.iter().map(|effect| effect.return_peak + 1).sum();

    let nibbles_asleep = reset.effect.net.unwrap_or(0).max(0) + sleep.peak + nested_nibbles;
    // Asleep, RP is one below the entry that is not in RAM, so the first acknowledge is free.
    let levels_asleep = sleep.return_peak + nested_levels - 1;
    let mut nibbles_in_reset = reset.effect.peak;
    let mut levels_in_reset = reset.effect.return_peak;
    if is_interruptible(words, graph, reset.id) {
        nibbles_in_reset += nested_nibbles;
        levels_in_reset += nested_levels;
    }

    let leaks = handlers.iter().any(|effect| effect.net.is_some_and(|net| net > 0) && !effect.varies);
    let unbounded = entry_points.iter().find_map(|entry| entry.effect.unbounded);
    if let Some(Unbounded { at, why }) = unbounded
        && unit.variables[S0].at.is_some()
    {
        report.add(at, Diagnostic::warning("the depth of the stacks cannot be worked out").note(why));
    }

    let is_bounded = unbounded.is_none() && !leaks;
    let mut tasks = [None; MAX_TASKS];
    for task in Task::all(&unit.variables) {
        let id = graph.order.iter().copied().find(|&id| words[id].name == task.names.starter);
        let Some((id, effect)) = id.and_then(|id| Some((id, effects[id]?))) else { continue };
        // Its depths count from one entry above the empty return stack.
        let effect = Effect { return_peak: effect.return_peak + 1, ..effect };
        let start = EntryPoint { id, name: &task.names.word, word: &words[id], effect };
        tasks[task.index] = Some(of_task(unit, &task, start, &entry_points, is_bounded, report));
    }
    let mut use_of = |stack: Stack, variable: &Variable, depth: i32| {
        let depth = depth.max(0) as usize;
        let allotted = check_room(variable, stack, depth, &entry_points, report);
        StackUse { bound: is_bounded.then_some(depth), allotted }
    };
    Stacks {
        expression: use_of(Stack::Expression, &unit.variables[S0], nibbles_asleep.max(nibbles_in_reset)),
        returns: use_of(Stack::Return, &unit.variables[R0], levels_asleep.max(levels_in_reset)),
        tasks,
    }
}

/// A task runs at level 0, so every other handler can nest on its stacks.
fn of_task(
    unit: &Unit,
    task: &Task,
    start: EntryPoint,
    entry_points: &[EntryPoint],
    are_handlers_bounded: bool,
    report: &mut Report,
) -> TaskUse {
    let handlers = entry_points.iter().filter(|entry| matches!(entry.word.role, Role::Handler(1..)));
    let users: Vec<EntryPoint> = std::iter::once(start).chain(handlers.copied()).collect();
    if let Some(Unbounded { at, why }) = start.effect.unbounded {
        let message = format!("the depth of the stacks of `{}` cannot be worked out", start.name);
        report.add(at, Diagnostic::warning(message).note(why));
    }
    let is_bounded = are_handlers_bounded && start.effect.unbounded.is_none();
    let mut use_of = |stack: Stack, variable: &Variable, for_acknowledges: usize| {
        let depth =
            users.iter().map(|user| stack.peak(user.effect) as usize).sum::<usize>() + for_acknowledges;
        let allotted = check_room(variable, stack, depth, &users, report);
        StackUse { bound: is_bounded.then_some(depth), allotted }
    };
    TaskUse {
        expression_stack: use_of(Stack::Expression, &unit.variables[task.expression_stack], 0),
        return_stack: use_of(Stack::Return, &unit.variables[task.return_stack], users.len() - 1),
    }
}

/// In the order of their vectors.
fn entry_points<'a>(words: &'a [Word], graph: &Graph, effects: &[Option<Effect>]) -> Vec<EntryPoint<'a>> {
    let ids = graph.order.iter().filter(|&&id| words[id].role.vector().is_some());
    let mut entry_points: Vec<EntryPoint> = ids
        .filter_map(|&id| {
            Some(EntryPoint { id, name: &words[id].name, word: &words[id], effect: effects[id]? })
        })
        .collect();
    entry_points.sort_by_key(|entry| entry.word.role.vector());
    entry_points
}

fn loads_sp(words: &[Word], graph: &Graph) -> bool {
    let mut code = graph.order.iter().flat_map(|&id| &words[id].code);
    code.any(|ins| ins.kind.is(Op::ToSp) || ins.kind.is(Op::SpStore))
}

/// The room that the source has declared for `stack`. Warns if that is less than `depth`.
fn check_room(
    variable: &Variable,
    stack: Stack,
    depth: usize,
    entry_points: &[EntryPoint],
    report: &mut Report,
) -> Option<usize> {
    let at = variable.at?;
    let room = stack.room(variable.size.into());
    if depth > room {
        let users = entry_points.iter().filter(|entry| stack.peak(entry.effect) > 0);
        let needs: Vec<String> =
            users.map(|entry| format!("`{}` {}", entry.name, stack.peak(entry.effect))).collect();
        let needs = needs.join(", ");
        let name = &variable.name;
        let message = format!(
            "the {} stack may need {}, but `{name}` has room for {room}",
            stack.name(),
            stack.amount(depth)
        );
        let warning = Diagnostic::warning(message)
            .note(format!("that is with every handler nested; by themselves they need: {needs}"))
            .help(format!("`VARIABLE {name} {} ALLOT` is enough", stack.allotment(depth)));
        report.add(at, warning);
    }
    Some(room)
}

/// Whether `$RESET` enables interrupts before its own `RTI` does.
fn is_interruptible(words: &[Word], graph: &Graph, reset: WordId) -> bool {
    let summaries = Summaries::new(words, graph);
    let mut kinds = words[reset].code.iter().map(|ins| ins.kind);
    kinds.any(|kind| !kind.is_return() && summaries.of(kind).changes.meets(Regs::I))
}
