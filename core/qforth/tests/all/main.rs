//! Compiles programs and runs them on the core.
#![cfg(test)]

mod addresses;
mod bench;
mod checks;
mod disassembly;
mod files;
mod fuzz;
mod generator;
mod language;
mod mistakes;
mod optimiser;
mod words;
