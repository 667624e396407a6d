//! The MARC4 core: opcodes, execution, interrupts and ROM images.
//!
//! [`Core`] counts in machine cycles and sees the rest of the board only through a [`Bus`].
//! [`Op`] is the one opcode table that the core, the compiler and the disassembler share.
//!
//! ```
//! use marc4_cpu::{Bus, Core, Pace, Program, RESET, Ram, Rom};
//!
//! /// Keeps the last nibble that was written to each port.
//! struct Latches([u8; 16]);
//!
//! impl Bus for Latches {
//!     fn read(&mut self, _cycle: u64, port: u8) -> u8 {
//!         self.0[usize::from(port)]
//!     }
//!
//!     fn write(&mut self, _cycle: u64, port: u8, value: u8) {
//!         self.0[usize::from(port)] = value;
//!     }
//! }
//!
//! // LIT_2 LIT_3 ADD LIT_1 OUT SLEEP: writes 2 + 3 to port 1.
//! let mut rom = Rom::default();
//! assert!(rom.patch(RESET.into(), &[0x62, 0x63, 0x00, 0x61, 0x1F, 0x0F]));
//! let mut program = Program::new(rom);
//! let mut core = Core::new(Ram::unwritten(|| 0));
//! let mut ports = Latches([0; 16]);
//!
//! core.run(&mut program, 100, Pace::Fast, &mut ports);
//!
//! assert_eq!(ports.0[1], 5);
//! assert!(core.is_asleep());
//! ```
//!
//! To read the source, start with `opcode` (the table), `execute` (what each opcode does) and
//! `sequencer` (cycles, interrupts and sleep). `fast` gives the same results in less time, and
//! `probe` lets it do so while it is watched.

mod bus;
mod control;
mod debug;
mod execute;
mod fast;
pub mod image;
mod interrupts;
mod opcode;
#[doc(hidden)]
pub mod probe;
mod processor;
mod program;
mod rom;
mod sequencer;
mod stacks;
mod state;
#[doc(hidden)]
pub mod tasks;

pub use bus::{Bus, Event, Mistake};
pub use debug::{DebugInfo, LineSpan, SourceFile, SourceLine, Variable, Word};
#[doc(hidden)]
pub use execute::evaluate;
pub use interrupts::{LEVELS, Loss, Wait, vector};
pub use opcode::{Instruction, Op, Operand, Spec};
pub use processor::Core;
pub use program::Program;
pub use rom::{AUTOSLEEP, BANK_SIZE, FILLER, MAX_ROM_SIZE, RESET, Rom, UNBANKED_SIZE, check_sum};
pub use sequencer::{Operation, Pace, Stop};
pub use stacks::{Allotments, Stack};
pub use state::{AUTOSLEEP_ENTRY, Ram, Registers};
