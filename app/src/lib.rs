//! The marc4twin program: its command line and its desktop app. It is a library only so that
//! tests can drive it, and nothing in it is a public interface.
#![doc(hidden)]

pub mod cli;
#[cfg(feature = "gui")]
pub mod gui;
mod pace;
mod serial;
