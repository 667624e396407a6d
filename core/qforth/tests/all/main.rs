//! Compiles programs and runs them on the core.
#![cfg(test)]

mod addresses;
mod banks;
mod bench;
mod bounds;
mod checks;
mod disassembly;
mod files;
mod fuzz;
mod generator;
mod introduction;
mod language;
mod layers;
mod mistakes;
mod optimiser;
mod words;
