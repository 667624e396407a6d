//! The deepest that each stack has been.

use marc4_cpu::probe::Ran;
use marc4_cpu::tasks::{MAX_TASKS, Task};

#[derive(Clone, Copy, Default)]
pub(super) struct Depths {
    pub(super) stack: u8,
    pub(super) returns: u8,
}

#[derive(Default)]
pub(super) struct Deepest {
    pub(super) main: Depths,
    pub(super) of_tasks: [Depths; MAX_TASKS],
}

impl Deepest {
    /// `running` is the task that RP belongs to. In a switch, SP moves a few instructions before RP.
    pub(super) fn take_in(&mut self, ran: &Ran, tasks: &[Task], running: Option<usize>) {
        let owner = tasks.iter().position(|task| task.expression.contains(&ran.sp));
        let deepest = self.of(owner);
        deepest.stack = deepest.stack.max(ran.stack_depth);
        let entries = match running {
            Some(task) => ran.rp.saturating_add(4).saturating_sub(*tasks[task].returns.start()) / 4,
            None => ran.return_depth(),
        };
        let deepest = self.of(running);
        deepest.returns = deepest.returns.max(entries);
    }

    fn of(&mut self, task: Option<usize>) -> &mut Depths {
        task.map_or(&mut self.main, |task| &mut self.of_tasks[task])
    }
}
