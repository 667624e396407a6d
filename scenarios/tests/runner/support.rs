use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use marc4_files::Diagnostic;
use marc4_host::Registry;
use marc4_scenarios::batch::{self, RunOptions, Shard, Update};
use marc4_scenarios::report::{Outcome, Verdict};
use marc4_scenarios::{Failure, Plan, Runner, Scenario};
use marc4_sim::{Simulation, Unobserved};
use tempfile::TempDir;

/// Autosleep, and a reset routine that sets the stacks up and returns into it.
pub(crate) const IDLE: &str = r#"0: "7C 0F 19 80", 8: "78 60 79 FC 1D""#;

pub(crate) fn registry() -> Registry {
    marc4_scenarios::built_in_registry().unwrap()
}

/// A board whose firmware is `source`, with stacks, and a `$RESET` that ends with `reset`.
pub(crate) fn forth(source: &str, reset: &str) -> String {
    format!(
        "mcu:\n  source: |\n    VARIABLE R0 19 ALLOT VARIABLE S0 15 ALLOT\n    {source}\n    : $RESET >RP FCh >SP S0 {reset} ;\n"
    )
}

pub(crate) fn plan_at(path: &Path, text: &str) -> Result<Arc<Plan>, Diagnostic> {
    let scenario = Scenario::parse(path, text)?.remove(0);
    scenario.plan(&registry()).map(Arc::new).map_err(|mut errors| errors.0.remove(0))
}

pub(crate) fn plan(text: &str) -> Arc<Plan> {
    plan_at(Path::new("test.yaml"), text).unwrap_or_else(|error| panic!("{error}"))
}

pub(crate) fn run(text: &str) -> (Simulation, Result<(), Box<Failure>>) {
    let plan = plan(text);
    let mut simulation = plan.start().unwrap();
    let result = Runner::new(plan).finish(&mut simulation, &mut Unobserved);
    (simulation, result)
}

#[track_caller]
pub(crate) fn passes(text: &str) -> Simulation {
    let (simulation, result) = run(text);
    if let Err(failure) = result {
        panic!("{}", failure.diagnostic());
    }
    simulation
}

#[track_caller]
pub(crate) fn fails(text: &str) -> Failure {
    *run(text).1.expect_err("the scenario passed")
}

/// A temporary folder of files to run.
pub(crate) struct Folder(TempDir);

impl Folder {
    pub(crate) fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        for (name, text) in files {
            folder.write(name, text);
        }
        folder
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub(crate) fn run_shard(
        &self,
        name: &str,
        shard: Shard,
        configure: impl FnOnce(&mut RunOptions),
    ) -> Vec<Outcome> {
        let mut options = RunOptions::default();
        let mut outcomes = Vec::new();
        configure(&mut options);
        let jobs = batch::select(&[self.path(name)], "", shard).unwrap();
        batch::run(&jobs, &registry(), &options, &AtomicBool::new(false), |update| {
            if let Update::Finished(outcome) = update {
                outcomes.push(*outcome);
            }
        });
        outcomes
    }

    pub(crate) fn run_with(&self, name: &str, configure: impl FnOnce(&mut RunOptions)) -> Vec<Outcome> {
        self.run_shard(name, Shard::default(), configure)
    }

    pub(crate) fn verdict(&self, name: &str) -> Verdict {
        self.run_with(name, |_| {}).remove(0).verdict
    }

    #[track_caller]
    pub(crate) fn passes(&self, name: &str) {
        for outcome in self.run_with(name, |_| {}) {
            assert_eq!(outcome.verdict, Verdict::Passed, "{}", outcome.verdict.diagnostics());
        }
    }

    /// The text of what went wrong, which something must have.
    #[track_caller]
    pub(crate) fn problem(&self, name: &str) -> String {
        let verdict = self.verdict(name);
        assert_ne!(verdict, Verdict::Passed);
        verdict.diagnostics().to_string()
    }
}

#[track_caller]
pub(crate) fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "`{part}` is not in:\n{text}");
    }
}
