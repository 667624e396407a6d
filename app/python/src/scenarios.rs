//! Whole scenarios, for `marc4twin.run` and the pytest plugin.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use marc4_files::Diagnostic;
use marc4_scenarios::batch::script::stoppable;
use marc4_scenarios::batch::spread::Task;
use marc4_scenarios::batch::{self, Job, RunOptions, Shard};
use marc4_scenarios::standard_registry;
use pyo3::prelude::*;

use crate::convert::{Report, value_error};
use crate::interrupt::interruptible;

#[derive(FromPyObject)]
pub(crate) struct Settings {
    plugins: Vec<PathBuf>,
    strict: bool,
    jobs: Option<NonZeroUsize>,
    index: usize,
    count: usize,
}

#[pyclass(frozen, module = "marc4twin._native")]
pub(crate) struct Scenario(marc4_scenarios::Scenario);

/// The scenarios that `marc4twin run` would find at `path`. If the file `may_be_foreign`, as one in a
/// folder may, it need not have any.
#[pyfunction]
pub(crate) fn find_scenarios(path: PathBuf, may_be_foreign: bool) -> PyResult<Vec<Scenario>> {
    let of_job = |job: Job| match job {
        Job::Scenario(scenario) => Ok(scenario),
        Job::Unreadable(_, error) => Err(error),
    };
    let scenarios: Result<Vec<_>, Diagnostic> = if may_be_foreign {
        marc4_scenarios::Scenario::read_runnable(&path)
    } else {
        batch::select(&[path], "", Shard::default()).and_then(|jobs| jobs.into_iter().map(of_job).collect())
    };
    Ok(scenarios.map_err(value_error)?.into_iter().map(Scenario).collect())
}

impl Scenario {
    fn perform<T: Send>(
        &self,
        python: Python<'_>,
        settings: &Settings,
        work: impl FnOnce(Task<'_>) -> T + Send,
    ) -> PyResult<T> {
        let registry = &standard_registry(&settings.plugins).map_err(value_error)?;
        let mut options = RunOptions::default();
        options.strict = settings.strict;
        options.jobs = settings.jobs.unwrap_or(options.jobs);
        let Settings { index, count, .. } = *settings;
        interruptible(python, |should_stop| {
            stoppable(should_stop, |cancelled| {
                work(Task { scenario: &self.0, index, count, registry, options: &options, cancelled })
            })
        })
    }
}

#[pymethods]
impl Scenario {
    #[getter]
    fn name(&self) -> &str {
        self.0.name()
    }

    #[getter]
    fn file(&self) -> PathBuf {
        self.0.path().to_owned()
    }

    #[getter]
    fn line(&self) -> usize {
        self.0.line()
    }

    /// `None` if it has no sweep, or is invalid.
    fn sweep_points(&self, python: Python<'_>, settings: Settings) -> PyResult<Option<usize>> {
        self.perform(python, &settings, |task| task.scenario.plan(task.registry).ok()?.sweep_points())
    }

    fn run_share(
        &self,
        python: Python<'_>,
        settings: Settings,
        part: usize,
        parts: NonZeroUsize,
    ) -> PyResult<Vec<u8>> {
        self.perform(python, &settings, |task| task.run_share(part, parts))?.map_err(value_error)
    }

    fn run(&self, python: Python<'_>, settings: Settings, shares: Vec<Vec<u8>>) -> PyResult<Report> {
        self.perform(python, &settings, |task| Report::of(&task.run(&shares)))
    }
}
