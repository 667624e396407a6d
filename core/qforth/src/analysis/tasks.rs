//! Warns of mistakes in the use of `tasks.inc`.

use marc4_cpu::AUTOSLEEP_ENTRY;
use marc4_files::Diagnostic;

use super::graph::Graph;
use crate::ir::{Role, Task, Unit, Word, WordId};
use crate::report::Report;

pub(crate) fn check(unit: &Unit, words: &[Word], report: &mut Report) {
    let tasks = Task::all(&unit.variables);
    if tasks.is_empty() {
        return;
    }
    for task in &tasks {
        let stack = &unit.variables[task.return_stack];
        let Some((at, start)) = stack.at.zip(stack.address) else { continue };
        if start % 4 != 0 || u16::from(start) + stack.size > u16::from(AUTOSLEEP_ENTRY) {
            let message = format!("`{}` must start at a multiple of 4, and end below FCh", stack.name);
            report.add(
                at,
                Diagnostic::error(message).help("declare it before the other variables, with no `AT`"),
            );
        }
    }
    for id in WordId::all(words) {
        let word = &words[id];
        if matches!(word.role, Role::Reset | Role::Handler(1..)) && pauses(words, id) {
            let warning =
                Diagnostic::warning(format!("`{}` comes to `PAUSE`, which only a task may run", word.name));
            report.add(
                word.at,
                warning.note("`STOP` and `TICKS` pause too").help("use `WAKE1` to hand work to `TASK1`"),
            );
        }
        if word.role == Role::Reset
            && !Graph::new(words, &[id]).order.iter().any(|&id| words[id].starts_task())
        {
            let warning = Diagnostic::warning("nothing starts the tasks");
            report.add(word.at, warning.help("end `$RESET` with `START_TASKS`"));
        }
    }
}

/// Whether `root` calls `PAUSE`, other than through the start of a task.
fn pauses(words: &[Word], root: WordId) -> bool {
    let mut is_seen = vec![false; words.len()];
    let mut open = vec![root];
    while let Some(id) = open.pop() {
        if words[id].name == "PAUSE" {
            return true;
        }
        if !std::mem::replace(&mut is_seen[id], true) && !words[id].starts_task() {
            open.extend(words[id].code.iter().filter_map(|ins| ins.kind.callee()));
        }
    }
    false
}
