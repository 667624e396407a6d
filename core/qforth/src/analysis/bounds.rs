//! The worst-case depth of both stacks, with every handler nested, and the checks on stack use.

use marc4_cpu::Op;
use marc4_files::Diagnostic;

use super::conditions::Conditions;
use super::effects::{self, Effect};
use super::graph::{Graph, falls_off};
use super::registers::{Regs, Summaries};
use super::vectors;
use crate::ir::{Kind, Place, R0, Role, S0, Unit, Word};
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

/// Warns of the words, among those from `first` on, that look like a mistake.
pub(crate) fn check_words(words: &[Word], first: usize, report: &mut Report) {
    let own: Vec<usize> = (first..words.len()).filter(|&id| !words[id].library).collect();
    let graph = Graph::new(words, &own);
    let (effects, mut doubts) = effects::of_words(words, &graph);
    let summaries = Summaries::new(words, &graph);
    for &id in &own {
        Conditions { word: &words[id], effects: &effects, summaries: &summaries }.check(report);
    }
    vectors::check_handlers(words, &own, &graph, report);
    for (word, effect) in own.iter().filter_map(|&id| Some((&words[id], effects[id]?))) {
        let net = effect.net.filter(|_| !effect.varies).unwrap_or(0);
        let nibbles = count(net.unsigned_abs() as usize, "nibble");
        let warning = match word.role {
            Role::Handler(_) if net > 0 => format!("`{}` leaves {nibbles} on the stack", word.name),
            Role::Handler(_) | Role::Reset if net < 0 => {
                format!("`{}` takes {nibbles} that it did not push", word.name)
            }
            _ if runs_into_nothing(word) => format!("control can run past the end of `{}`", word.name),
            _ => continue,
        };
        doubts.push((word.at, Diagnostic::warning(warning)));
    }
    doubts.retain(|(at, _)| first == 0 || words.get(first).is_some_and(|word| at.file >= word.at.file));
    doubts.into_iter().for_each(|(at, warning)| report.add(at, warning));
}

/// A word that is placed may be meant to run into the next, and a jump table ends in a call.
fn runs_into_nothing(word: &Word) -> bool {
    let ends_in_transfer = |kind: Kind| kind.callee().is_some() || matches!(kind, Kind::Branch { .. });
    let last = word.code.iter().rfind(|ins| ins.kind.size() > 0);
    word.rigid
        && !matches!(word.place, Place::At(_))
        && !last.is_some_and(|ins| ends_in_transfer(ins.kind))
        && falls_off(word)
}

/// The use of the expression stack and of the return stack. Warns if either may overflow.
pub(crate) fn of_program(
    unit: &Unit,
    words: &[Word],
    graph: &Graph,
    effects: &[Option<Effect>],
    report: &mut Report,
) -> [StackUse; 2] {
    let entries = graph.order.iter().filter(|&&id| words[id].role.vector().is_some());
    let mut entries: Vec<(usize, Effect)> = entries.filter_map(|&id| Some((id, effects[id]?))).collect();
    entries.sort_by_key(|&(id, _)| words[id].role.vector());
    let with_role = |role: Role| entries.iter().find(|(id, _)| words[*id].role == role);
    let sleep = with_role(Role::Autosleep).map(|&(_, effect)| effect).unwrap_or_default();
    let Some(&(reset_id, reset)) = with_role(Role::Reset) else { return Default::default() };
    let loads_sp =
        |&id: &usize| words[id].code.iter().any(|ins| ins.kind.is(Op::ToSp) || ins.kind.is(Op::SpStore));
    if entries.iter().any(|(_, effect)| effect.peak > 0) && !graph.order.iter().any(loads_sp) {
        let warning =
            Diagnostic::warning("nothing loads SP, so the expression stack may overwrite the return stack");
        report.add(words[reset_id].at, warning.help("start `$RESET` with `>RP FCh >SP S0`"));
    }
    let handlers = || entries.iter().filter(|(id, _)| matches!(words[*id].role, Role::Handler(_)));
    let nibbles: i32 = handlers().map(|(_, effect)| effect.peak).sum();
    let levels: i32 = handlers().map(|(_, effect)| effect.return_peak + 1).sum();

    // Asleep, RP is one below the entry that is not in RAM, so the first acknowledge is free.
    let asleep = (reset.net.unwrap_or(0).max(0) + sleep.peak + nibbles, sleep.return_peak + levels - 1);
    let in_reset = match is_interruptible(words, graph, reset_id) {
        true => (reset.peak + nibbles, reset.return_peak + levels),
        false => (reset.peak, reset.return_peak),
    };
    let leaks = handlers().any(|(_, effect)| effect.net.is_some_and(|net| net > 0) && !effect.varies);
    let unbounded = entries.iter().find_map(|(_, effect)| effect.unbounded);
    if let Some((at, why)) = unbounded.filter(|_| unit.variables[S0].at.is_some()) {
        report.add(at, Diagnostic::warning("the depth of the stacks cannot be worked out").note(why));
    }

    let stacks = [
        (S0, "expression", asleep.0.max(in_reset.0), (|effect| effect.peak) as fn(&Effect) -> i32),
        (R0, "return", asleep.1.max(in_reset.1), |effect| effect.return_peak),
    ];
    stacks.map(|(id, name, depth, share)| {
        let (stack, depth) = (&unit.variables[id], depth.max(0) as usize);
        let (room, unit, enough) = match id {
            S0 => (usize::from(stack.size) - 1, "nibble", depth),
            _ => ((usize::from(stack.size) + 1) / 4, "level", (4 * depth).saturating_sub(1)),
        };
        if let Some(at) = stack.at.filter(|_| depth > room) {
            let shares = entries.iter().filter(|(_, effect)| share(effect) > 0);
            let shares: Vec<String> =
                shares.map(|(id, effect)| format!("`{}` {}", words[*id].name, share(effect))).collect();
            let message = format!(
                "the {name} stack may need {}, but `{}` has room for {room}",
                count(depth, unit),
                stack.name
            );
            let warning = Diagnostic::warning(message)
                .note(format!(
                    "that is with every handler nested; by themselves they need: {}",
                    shares.join(", ")
                ))
                .help(format!("`VARIABLE {} {enough} ALLOT` is enough", stack.name));
            report.add(at, warning);
        }
        StackUse { bound: (unbounded.is_none() && !leaks).then_some(depth), allotted: stack.at.map(|_| room) }
    })
}

/// Whether `$RESET` enables interrupts before its own `RTI` does.
fn is_interruptible(words: &[Word], graph: &Graph, reset: usize) -> bool {
    let summaries = Summaries::new(words, graph);
    let mut kinds = words[reset].code.iter().map(|ins| ins.kind);
    kinds.any(|kind| !kind.is_return() && summaries.of(kind).changes.meets(Regs::I))
}
