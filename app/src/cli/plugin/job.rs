//! The pieces of work of `plugin check` that run a plugin's code.

use std::sync::Arc;

use clap::ValueEnum;
use marc4_files::Diagnostic;
use marc4_host::Registry;
use marc4_scenarios::batch::{self, Shard};
use marc4_scenarios::plugin_check::Checker;
use marc4_scenarios::{Plan, built_in_registry};

use super::check::Check;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum Job {
    /// Gives the names of the library's types.
    Load,
    Declarations,
    /// Gives a digest of each signal, and then its name.
    Repeatability,
    SaveAndRestore,
    ResetAndPower,
    /// Gives the names of the scenarios that use the type.
    Scenarios,
}

/// What a job gives if it passes.
#[derive(Default)]
pub(super) struct Answer {
    pub(super) lines: Vec<String>,
    /// What the device declares, and the job did not see it do.
    pub(super) not_reached: Vec<String>,
}

/// The device types that a job works with.
struct Loaded {
    registry: Registry,
    /// Those of the library under test.
    names: Vec<String>,
}

impl Job {
    pub(super) fn title(self) -> &'static str {
        match self {
            Self::Load => "loading",
            Self::Declarations => "declarations",
            Self::Repeatability => "repeatability",
            Self::SaveAndRestore => "save and restore",
            Self::ResetAndPower => "reset and power",
            Self::Scenarios => "scenarios",
        }
    }

    /// Does it in this process, to the type called `name`. The error is why it failed.
    pub(super) fn perform(
        self,
        check: Check<'_>,
        name: &str,
        announce: &dyn Fn(&str),
    ) -> Result<Answer, String> {
        announce("loading the library");
        let Loaded { registry, names } = load(check)?;
        let checker_of = |name: &str| checker(check, &registry, name, announce);
        if self == Self::Load {
            let checkers = names.iter().map(|name| checker_of(name)).collect::<Result<Vec<_>, _>>()?;
            let plans = plans(check, &registry, announce)?;
            let is_used = plans.iter().any(|plan| checkers.iter().any(|checker| checker.is_used_by(plan)));
            if !plans.is_empty() && !is_used {
                return Err(format!("none of the scenarios uses {}", names.join(" or ")));
            }
            return Ok(Answer { lines: names, not_reached: Vec::new() });
        }

        let checker = checker_of(name)?;
        let mut lines = Vec::new();
        match self {
            Self::Load | Self::Declarations => checker.declarations()?,
            Self::Repeatability => {
                let digests = checker.repeatability()?;
                lines.extend(digests.iter().map(|(signal, digest)| format!("{digest:x} {signal}")));
            }
            Self::SaveAndRestore => checker.save_and_restore()?,
            Self::ResetAndPower => checker.reset_and_power()?,
            Self::Scenarios => {
                for plan in plans(check, &registry, announce)?.iter().filter(|plan| checker.is_used_by(plan))
                {
                    checker.scenario(plan)?;
                    lines.push(plan.scenario().name().to_owned());
                }
            }
        }
        Ok(Answer { lines, not_reached: checker.not_reached()? })
    }
}

/// The installed plugins are left out, so that a check is the same on any machine.
fn load(check: Check<'_>) -> Result<Loaded, String> {
    let mut registry = built_in_registry().map_err(|error| error.message)?;
    for library in check.other_libraries {
        registry.load(library).map_err(|error| error.to_string())?;
    }
    let library = &check.arguments.library;
    let names = if check.arguments.is_chip() {
        vec![library.file_name().unwrap_or_default().to_string_lossy().into_owned()]
    } else {
        registry.load(library).map_err(|error| error.to_string())?
    };
    Ok(Loaded { registry, names })
}

fn checker<'a>(
    check: Check<'_>,
    registry: &'a Registry,
    name: &str,
    announce: &'a dyn Fn(&str),
) -> Result<Checker<'a>, String> {
    let arguments = check.arguments;
    let steps = arguments.steps as usize;
    if arguments.is_chip() {
        return Checker::of_chip(registry, &arguments.library, arguments.seed, steps, announce);
    }
    let checker = Checker::new(registry, name, arguments.seed, steps, announce);
    checker.ok_or_else(|| "the library no longer has this type".to_owned())
}

fn plans(check: Check<'_>, registry: &Registry, announce: &dyn Fn(&str)) -> Result<Vec<Arc<Plan>>, String> {
    let paths = &check.arguments.scenarios;
    if paths.is_empty() {
        return Ok(Vec::new());
    }
    let one_line = |error: &Diagnostic| match &error.location {
        Some(location) => format!("{location}: {}", error.message),
        None => error.message.clone(),
    };
    let plan = |job: batch::Job| match job {
        batch::Job::Unreadable(_, error) => Err(one_line(&error)),
        batch::Job::Scenario(scenario) => {
            announce(&format!("making the board of `{}`", scenario.name()));
            let plan = scenario.plan(registry);
            plan.map(Arc::new).map_err(|errors| errors.0.first().map(one_line).unwrap_or_default())
        }
    };
    batch::select(paths, "", Shard::default())
        .map_err(|error| one_line(&error))?
        .into_iter()
        .map(plan)
        .collect()
}
