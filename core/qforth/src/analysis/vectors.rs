//! Checks the words that the core calls by itself: `$RESET` and the handlers.

use marc4_cpu::Op;
use marc4_files::Diagnostic;

use super::flow::reachable;
use super::graph::Graph;
use crate::ir::{Arg, Ins, Kind, R0, Role, Unit, Word, WordId};
use crate::report::Report;

/// The return entry that is not in RAM. From it, the `RTI` of `$RESET` goes to `$AUTOSLEEP`.
const EMPTY_RETURN_STACK: u16 = 0xFC;

/// Warns unless `$RESET` sets RP, which a reset leaves undefined, before it uses the return stack.
pub(crate) fn check_return_pointer(unit: &Unit, words: &[Word], report: &mut Report) {
    let Some(id) = WordId::all(words).find(|&id| words[id].role == Role::Reset) else { return };
    let help = "start `$RESET` with `>RP FCh >SP S0`";
    let loads_rp = |ins: &Ins| ins.kind.is(Op::ToRp) || ins.kind.is(Op::RpStore);
    let reached = Graph::new(words, &[id]).order;
    let mut candidates = std::iter::once(id).chain(reached).map(|id| &words[id]);
    let Some((word, load)) = candidates.find_map(|word| Some((word, word.code.iter().position(loads_rp)?)))
    else {
        let warning = Diagnostic::warning("nothing sets RP, which a reset leaves undefined");
        report.add(words[id].at, warning.help(help));
        return;
    };
    let pushes_entry = |ins: &&Ins| matches!(ins.kind, Kind::Op(op, _) if op.spec().return_change > 0);
    if let Some(early) = word.code[..load].iter().find(pushes_entry) {
        let warning = Diagnostic::warning("this uses the return stack before RP is set");
        report.add(early.at, warning.help(help));
    }
    let exits = word.code.iter().zip(reachable(word)).any(|(ins, reached)| reached && ins.kind.is(Op::Exit));
    if word.role == Role::Subroutine && exits && word.code[load].kind.is(Op::ToRp) {
        let warning = Diagnostic::warning(format!("`{}` sets RP, and so loses its way back", word.name));
        report.add(word.code[load].at, warning.help(help));
    }
    let Some(value) = loaded_value(&word.code[..=load]) else { return };
    // A program that never returns from `$RESET` may keep its return stack anywhere.
    let is_under_moved_stack = unit.variables[R0].address.is_some_and(|start| u16::from(start) == value + 4);
    if value != EMPTY_RETURN_STACK && !is_under_moved_stack {
        let warning = Diagnostic::warning(format!("RP is set to {value:02X}h, not FCh"))
            .note("only from FCh does the stack fill `R0` from its start, and `$RESET` return to sleep");
        report.add(word.code[load].at, warning.help("write `>RP FCh`"));
    }
}

/// What the last instruction of `code` puts in RP, if that is a constant.
fn loaded_value(code: &[Ins]) -> Option<u16> {
    match code {
        [.., Ins { kind: Kind::Op(Op::ToRp, Arg::Value(value)), .. }] => Some(*value),
        [.., high, low, _] => Some(u16::from(high.kind.nibble()? << 4 | low.kind.nibble()?)),
        _ => None,
    }
}

/// Warns where one of the words `own` calls a handler, or is named like a handler that does not exist.
pub(super) fn check_handlers(words: &[Word], own: &[WordId], graph: &Graph, report: &mut Report) {
    for &id in own {
        let word = &words[id];
        for (index, ins) in word.code.iter().enumerate() {
            let Some(callee) = called(words, &word.code, index).map(|callee| &words[callee]) else {
                continue;
            };
            if let Role::Handler(level) = callee.role {
                let warning =
                    Diagnostic::warning(format!("`{}` is a handler, but is called here", callee.name))
                        .note("its `RTI` ends the interrupt level of its caller, and enables interrupts")
                        .help(format!(
                            "request it with `SWI{level}`, or move its work to a word that both call"
                        ));
                report.add(ins.at, warning);
            }
        }
        let is_used = graph.calls[id] > 0 || graph.address_taken[id];
        if word.role == Role::Subroutine && !is_used && is_named_like_a_handler(&word.name) {
            let warning =
                Diagnostic::warning(format!("`{}` is not a handler, and nothing calls it", word.name));
            report.add(word.at, warning.help("the handlers are `INT0` to `INT7`"));
        }
    }
}

/// The word that the instruction at `index` calls, by name or as `' Name EXECUTE`.
fn called(words: &[Word], code: &[Ins], index: usize) -> Option<WordId> {
    let Kind::Op(Op::Call | Op::Scall, Arg::Word(callee)) = code[index].kind else { return None };
    if words[callee].library && words[callee].name == "EXECUTE" {
        return code[..index].last()?.kind.address_taken();
    }
    Some(callee)
}

/// Such as `INT8`, `INT05` or `INT_5`.
fn is_named_like_a_handler(name: &str) -> bool {
    let name = name.to_ascii_uppercase();
    let Some(rest) = name.trim_start_matches('$').strip_prefix("INT") else { return false };
    let level = rest.trim_start_matches(['_', '-']);
    !level.is_empty() && level.bytes().all(|byte| byte.is_ascii_digit())
}
