//! How much of the chip a program takes.

use std::fmt;

use crate::analysis::bounds::StackUse;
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
}

impl fmt::Display for Usage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let share = |used: usize, size: usize| (100 * used).div_ceil(size.max(1));
        let Self { rom_used, rom_size, ram_used, ram_size, .. } = *self;
        writeln!(f, "ROM               {rom_used} of {rom_size} bytes ({}%)", share(rom_used, rom_size))?;
        write!(f, "RAM               {ram_used} of {ram_size} nibbles ({}%)", share(ram_used, ram_size))?;
        for (name, stack, unit) in [
            ("expression stack", self.expression_stack, "nibble"),
            ("return stack", self.return_stack, "level"),
        ] {
            match (stack.bound, stack.allotted) {
                (Some(bound), Some(room)) => {
                    write!(f, "\n{name:<17} at most {bound} of {}", count(room, unit))?
                }
                (Some(bound), None) => write!(f, "\n{name:<17} at most {}", count(bound, unit))?,
                (None, Some(room)) => write!(f, "\n{name:<17} no bound; room for {}", count(room, unit))?,
                (None, None) => {}
            }
        }
        Ok(())
    }
}
