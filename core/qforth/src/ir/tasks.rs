//! The tasks of a program that includes `tasks.inc`.

use marc4_cpu::tasks::TaskNames;

use super::{Variable, VariableId, Word};

pub(crate) struct Task {
    pub(crate) names: TaskNames,
    /// Its position among the tasks that there can be.
    pub(crate) index: usize,
    pub(crate) expression_stack: VariableId,
    pub(crate) return_stack: VariableId,
}

impl Task {
    pub(crate) fn all(variables: &[Variable]) -> Vec<Self> {
        let find = |name: &str| {
            VariableId::all(variables).filter(|&id| variables[id].name.eq_ignore_ascii_case(name)).last()
        };
        let task = |(index, names): (usize, TaskNames)| {
            find(&names.saved_sp)?;
            let expression_stack = find(&names.expression_stack)?;
            let return_stack = find(&names.return_stack)?;
            Some(Self { names, index, expression_stack, return_stack })
        };
        TaskNames::all().into_iter().enumerate().filter_map(task).collect()
    }
}

impl Word {
    /// Whether it leaves its caller's stacks for those of a task.
    pub(crate) fn starts_task(&self) -> bool {
        self.name.starts_with('(') && TaskNames::all().iter().any(|names| names.starter == self.name)
    }
}
