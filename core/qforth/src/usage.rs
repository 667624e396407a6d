//! How much of the chip a program takes.

use std::fmt;

use marc4_cpu::tasks::{MAX_TASKS, TaskNames};

use crate::analysis::bounds::{StackUse, TaskUse};
use crate::report::count;

/// The space that a program uses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Usage {
    /// Bytes of code and tables, without filler and the check sum.
    pub rom_used: usize,
    /// Bytes in the image.
    pub rom_size: usize,
    /// Nibbles given to variables and the stacks.
    pub ram_used: usize,
    /// Nibbles in the chip.
    pub ram_size: usize,
    /// The expression stack, in nibbles.
    pub expression_stack: StackUse,
    /// The return stack, in entries.
    pub return_stack: StackUse,
    /// The stacks of `TASK1` to `TASK4`, for those that the program has.
    pub tasks: [Option<TaskUse>; MAX_TASKS],
}

impl fmt::Display for Usage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let share = |used: usize, size: usize| (100 * used).div_ceil(size.max(1));
        let Self { rom_used, rom_size, ram_used, ram_size, .. } = *self;
        writeln!(f, "ROM               {rom_used} of {rom_size} bytes ({}%)", share(rom_used, rom_size))?;
        write!(f, "RAM               {ram_used} of {ram_size} nibbles ({}%)", share(ram_used, ram_size))?;
        write_stack(f, "expression stack", self.expression_stack, "nibble")?;
        write_stack(f, "return stack", self.return_stack, "level")?;
        for (task, names) in self.tasks.iter().zip(TaskNames::all()) {
            let Some(task) = task else { continue };
            write_stack(f, &format!("{} expression", names.word), task.expression_stack, "nibble")?;
            write_stack(f, &format!("{} return", names.word), task.return_stack, "level")?;
        }
        Ok(())
    }
}

fn write_stack(f: &mut fmt::Formatter<'_>, name: &str, stack: StackUse, unit: &str) -> fmt::Result {
    match (stack.bound, stack.allotted) {
        (Some(bound), Some(room)) => write!(f, "\n{name:<17} at most {bound} of {}", count(room, unit)),
        (Some(bound), None) => write!(f, "\n{name:<17} at most {}", count(bound, unit)),
        (None, Some(room)) => write!(f, "\n{name:<17} no bound; room for {}", count(room, unit)),
        (None, None) => Ok(()),
    }
}
