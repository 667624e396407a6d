//! The panes that look at the firmware.

mod breakpoints;
mod console;
mod disassembly;
mod listing;
mod registers;
mod shown_file;
mod source;
mod state;
mod watches;

pub(super) use breakpoints::{describe, show as breakpoints};
pub(super) use console::ConsolePane;
pub(super) use shown_file::board_files;
pub(super) use source::{SourcePane, short_name};
pub(super) use state::show as core;
