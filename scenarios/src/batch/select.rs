//! Chooses the scenarios to run.

use std::path::{Path, PathBuf};
use std::str::FromStr;

use marc4_files::Diagnostic;

use crate::{Firmware, Scenario, find_scenario_files, is_yaml, read_firmware};

/// One thing to run and report on.
#[derive(Clone, Debug)]
pub enum Job {
    /// A scenario.
    Scenario(Scenario),
    /// A file that gave no scenarios, and why.
    Unreadable(PathBuf, Diagnostic),
}

/// One of several equal parts of a run: every N-th scenario, starting with the K-th.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    part: usize,
    parts: usize,
}

impl Default for Shard {
    fn default() -> Self {
        Self { part: 1, parts: 1 }
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let numbers = text
            .split_once('/')
            .and_then(|(part, parts)| Some(Self { part: part.parse().ok()?, parts: parts.parse().ok()? }));
        numbers
            .filter(|shard| (1..=shard.parts).contains(&shard.part))
            .ok_or_else(|| "a shard is K/N, with K from 1 to N".to_owned())
    }
}

/// The scenarios in these files and folders whose name or path contains `filter`, in any letter case.
/// It is an error if there are none before sharding, as a run that checks nothing must not pass.
pub fn select(paths: &[PathBuf], filter: &str, shard: Shard) -> Result<Vec<Job>, Diagnostic> {
    let mut jobs = Vec::new();
    for path in paths {
        if path.is_dir() {
            for file in find_scenario_files(path)? {
                jobs.extend(jobs_of(&file, Scenario::read_runnable(&file)));
            }
        } else {
            jobs.extend(jobs_of(path, read_named(path)));
        }
    }
    let found = jobs.len();
    let wanted = filter.to_lowercase();
    jobs.retain(|job| match job {
        Job::Scenario(scenario) => [scenario.name(), &scenario.path().to_string_lossy()]
            .iter()
            .any(|text| text.to_lowercase().contains(&wanted)),
        Job::Unreadable(..) => true,
    });
    match (found, jobs.len()) {
        (0, _) => Err(Diagnostic::error("there are no scenarios here")
            .help("a scenario is a YAML file that has `steps`")),
        (_, 0) => Err(Diagnostic::error(format!(
            "none of the {found} scenarios has `{filter}` in its name or path"
        ))),
        _ => Ok(jobs.into_iter().skip(shard.part - 1).step_by(shard.parts).collect()),
    }
}

fn read_named(path: &Path) -> Result<Vec<Scenario>, Diagnostic> {
    let mut scenarios = Scenario::read_file(path).map_err(|error| firmware_hint(path).unwrap_or(error))?;
    scenarios.retain(Scenario::has_steps);
    if scenarios.is_empty() {
        let error = Diagnostic::error(format!("{} has no `steps`", path.display()));
        return Err(error.help("run a scenario that includes it, or open it with `marc4twin gui`"));
    }
    Ok(scenarios)
}

/// What to do with firmware that was given in place of a scenario.
fn firmware_hint(path: &Path) -> Option<Diagnostic> {
    let name = path.display();
    let is_named_as_source = path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("scr"));
    let (what, help) = match read_firmware(path).ok().filter(|_| !is_yaml(path))? {
        Firmware::Image(_) => {
            let scenario = path.with_extension("yaml");
            let scenario = scenario.display();
            (
                "a ROM image",
                format!("`marc4twin inspect {name} -o {scenario}` writes a scenario for it; then run that"),
            )
        }
        Firmware::Source(_) if is_named_as_source => (
            "qFORTH source",
            format!(
                "name it in a scenario as `mcu: {{firmware: {name}}}`, or try `marc4twin console {name}`"
            ),
        ),
        Firmware::Source(_) => return None,
    };
    Some(Diagnostic::error(format!("{name} is {what}, and `run` takes a scenario")).help(help))
}

fn jobs_of(path: &Path, scenarios: Result<Vec<Scenario>, Diagnostic>) -> Vec<Job> {
    match scenarios {
        Ok(scenarios) => scenarios.into_iter().map(Job::Scenario).collect(),
        Err(error) => vec![Job::Unreadable(path.to_owned(), error)],
    }
}
