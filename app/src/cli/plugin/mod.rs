//! `marc4twin plugin`.

mod check;
mod child;
mod job;
mod new;

use clap::Subcommand;

use super::{Outcome, Plugins};

#[derive(Subcommand)]
pub(super) enum Command {
    /// Write a working device to start from, with a test and a scenario
    New(new::Arguments),
    /// Test a plugin's devices or a sandboxed chip, with random stimulus and with scenarios
    Check(check::Arguments),
}

pub(super) fn run(command: &Command, plugins: &Plugins) -> Outcome {
    match command {
        Command::New(arguments) => new::run(arguments),
        Command::Check(arguments) => check::run(arguments, plugins),
    }
}
