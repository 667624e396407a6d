//! The MARC4 core: opcodes, execution, interrupts and ROM images.
//!
//! [`Core`] counts in machine cycles and sees the rest of the board only through a [`Bus`].
//! [`Op`] is the one opcode table that the core, the compiler and the disassembler share.

mod bus;
mod control;
mod debug;
mod execute;
mod fast;
pub mod image;
mod interrupts;
mod opcode;
mod processor;
mod program;
mod rom;
mod sequencer;
mod stacks;
mod state;

pub use bus::{Bus, Event, Mistake};
pub use debug::{DebugInfo, LineSpan, SourceFile, SourceLine, Variable, Word};
pub use interrupts::{LEVELS, Loss, Wait, vector};
pub use opcode::{Instruction, Op, Operand, Spec};
pub use processor::Core;
pub use program::Program;
pub use rom::{AUTOSLEEP, BANK_SIZE, FILLER, MAX_ROM_SIZE, RESET, Rom, UNBANKED_SIZE, check_sum};
pub use sequencer::{Operation, Pace, Stop};
pub use stacks::{Allotments, Stack};
pub use state::{AUTOSLEEP_ENTRY, Ram, Registers};
