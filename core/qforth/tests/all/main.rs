//! Compiles programs and runs them on the core.

mod bench;
mod language;
