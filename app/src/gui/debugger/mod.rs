//! The panes that look at the firmware.

mod breakpoints;
mod console;
mod disassembly;
mod highlight;
mod listing;
mod registers;
mod source;
mod state;

pub(super) use breakpoints::{describe, show as breakpoints};
pub(super) use console::ConsolePane;
pub(super) use source::SourcePane;
pub(super) use state::show as core;
