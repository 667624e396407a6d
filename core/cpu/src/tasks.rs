//! The tasks of `tasks.inc`, which are known by the names of their variables.

use std::ops::RangeInclusive;

use crate::{DebugInfo, Variable};

/// The most tasks that a program can have.
pub const MAX_TASKS: usize = 4;

/// The names that belong to one task.
pub struct TaskNames {
    /// The word that it runs.
    pub word: String,
    /// Its expression stack.
    pub expression_stack: String,
    /// Its return stack.
    pub return_stack: String,
    /// Where `tasks.inc` keeps its SP. Only a program that has the task has this variable.
    pub saved_sp: String,
    /// The word of `tasks.inc` that moves to its stacks and runs it.
    pub starter: String,
}

impl TaskNames {
    /// Those of every task that there can be.
    pub fn all() -> [Self; MAX_TASKS] {
        std::array::from_fn(|index| {
            let number = index + 1;
            Self {
                word: format!("TASK{number}"),
                expression_stack: format!("S{number}"),
                return_stack: format!("R{number}"),
                saved_sp: format!("(TASK{number}_SP)"),
                starter: format!("(START_TASK{number})"),
            }
        })
    }
}

/// A task and the RAM of its stacks.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Task {
    /// The word that it runs.
    pub name: String,
    /// The nibbles of its expression stack.
    pub expression: RangeInclusive<u8>,
    /// The nibbles of its return stack.
    pub returns: RangeInclusive<u8>,
}

fn nibbles(variable: &Variable) -> RangeInclusive<u8> {
    variable.address..=variable.address.saturating_add(variable.size.saturating_sub(1) as u8)
}

impl DebugInfo {
    /// The program's tasks.
    #[doc(hidden)]
    pub fn tasks(&self) -> Vec<Task> {
        let task = |names: TaskNames| {
            self.variable(&names.saved_sp)?;
            Some(Task {
                name: names.word,
                expression: nibbles(self.variable(&names.expression_stack)?),
                returns: nibbles(self.variable(&names.return_stack)?),
            })
        };
        TaskNames::all().into_iter().filter_map(task).collect()
    }
}
