//! `marc4twin plugin`.

mod check;
mod child;
mod job;
mod new;

use clap::Subcommand;

use super::Outcome;

#[derive(Subcommand)]
pub(super) enum Command {
    /// Write a working device to start from, with a test and a scenario
    New(new::Arguments),
    /// Test a plugin's devices with random stimulus, in a child process
    Check(check::Arguments),
}

pub(super) fn run(command: &Command) -> Outcome {
    match command {
        Command::New(arguments) => new::run(arguments),
        Command::Check(arguments) => check::run(arguments),
    }
}
