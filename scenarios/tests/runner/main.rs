//! The scenario format and its runner, through the public interface.
#![allow(clippy::unwrap_used)]

mod bad_input;
mod between_events;
mod bounds;
mod chips;
mod chips_in_step;
mod conformance;
mod decoders;
mod dumps;
mod faults;
mod findings;
mod forms;
mod fuzz;
mod images;
mod latency;
mod layers;
mod nets;
mod parts;
mod procedures;
mod radio;
mod recordings;
mod relations;
mod replay;
mod reports;
mod snapshots;
mod steps;
mod support;
mod sweeps;
mod tasks;
mod traces;
mod vacuity;
mod watched;
