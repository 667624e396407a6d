//! The pieces of work of `plugin check` that run a plugin's code.

use clap::ValueEnum;
use marc4_scenarios::plugin_check::{Checker, registry_with};

use super::check::Arguments;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum Job {
    /// Gives the names of the library's types.
    Load,
    Declarations,
    /// Gives a digest of each signal, and then its name.
    Repeatability,
    SaveAndRestore,
    ResetAndPower,
}

/// The lines that a job gives, or why it failed.
pub(super) type Answer = Result<Vec<String>, String>;

impl Job {
    pub(super) fn title(self) -> &'static str {
        match self {
            Self::Load => "loading",
            Self::Declarations => "declarations",
            Self::Repeatability => "repeatability",
            Self::SaveAndRestore => "save and restore",
            Self::ResetAndPower => "reset and power",
        }
    }

    /// Does it in this process, to the type called `name`.
    pub(super) fn perform(self, arguments: &Arguments, name: &str, announce: &dyn Fn(&str)) -> Answer {
        announce("loading the library");
        let (registry, names) = registry_with(&arguments.library)?;
        let checker = Checker::new(&registry, name, arguments.seed, arguments.steps as usize, announce)
            .ok_or("the library no longer has this type");
        let checked = match self {
            Self::Load => return Ok(names),
            Self::Repeatability => {
                let digests = checker?.repeatability()?;
                return Ok(digests.iter().map(|(signal, digest)| format!("{digest:x} {signal}")).collect());
            }
            Self::Declarations => checker?.declarations(),
            Self::SaveAndRestore => checker?.save_and_restore(),
            Self::ResetAndPower => checker?.reset_and_power(),
        };
        checked.map(|()| Vec::new())
    }
}
