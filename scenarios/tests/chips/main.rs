//! Sandboxed chips, written in WebAssembly text and run through scenarios.
#![allow(clippy::unwrap_used)]

mod buses;
mod eeprom;
mod fuzz;
mod loading;
mod misbehaviour;
mod pins;
mod state;
mod support;
mod values;
