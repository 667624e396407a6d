//! What `marc4twin.Board` is built on.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use marc4_files::{Diagnostic, check_output, write_atomic};
use marc4_scenarios::batch::{RunOptions, script};
use marc4_scenarios::report::{self, Verdict};
use marc4_scenarios::standard_registry;
use marc4_sim::{Shape, Signal, Time, Unit, Value};
use pyo3::exceptions::PyAssertionError;
use pyo3::prelude::*;

use crate::convert::{Report, message, to_python, value_error};
use crate::interrupt::interruptible;

/// What makes a board, apart from its traces.
#[derive(FromPyObject)]
pub(crate) struct Recipe {
    path: PathBuf,
    plugins: Vec<PathBuf>,
    overrides: String,
    folder: PathBuf,
    profile: bool,
}

#[derive(IntoPyObject)]
pub(crate) struct StepsOutcome {
    failure: Option<String>,
    warnings: Vec<String>,
    printed: Vec<String>,
}

#[derive(IntoPyObject)]
pub(crate) struct Line {
    stack: Vec<u32>,
    output: String,
    cycles: u64,
}

#[derive(IntoPyObject)]
pub(crate) struct Waveform<'py> {
    times: Vec<Bound<'py, PyAny>>,
    values: Vec<Bound<'py, PyAny>>,
}

#[pyclass(module = "marc4twin._native")]
pub(crate) struct Script {
    /// Never locked, as every method has the only reference. Python's objects must be `Sync`.
    script: Mutex<script::Script>,
    signals: HashMap<String, Signal>,
}

impl Script {
    fn script(&mut self) -> &mut script::Script {
        self.script.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    fn signal(&mut self, name: &str) -> PyResult<Signal> {
        if let Some(&signal) = self.signals.get(name) {
            return Ok(signal);
        }
        let signal = self.script().simulation().signal(name);
        let signal = signal.map_err(|error| {
            value_error(Diagnostic { help: error.help, ..Diagnostic::error(error.cause) })
        })?;
        self.signals.insert(name.to_owned(), signal);
        Ok(signal)
    }

    fn value<'py>(&mut self, python: Python<'py>, signal: Signal) -> PyResult<Bound<'py, PyAny>> {
        // A device that fails is a failed check, as it is in a scenario.
        let value = self
            .script()
            .simulation()
            .read(signal)
            .map_err(|fault| PyAssertionError::new_err(fault.cause))?;
        to_python(python, &value, signal.shape())
    }
}

#[pymethods]
impl Script {
    #[new]
    fn new(
        python: Python<'_>,
        recipe: Recipe,
        vcd: Option<PathBuf>,
        vcd_signals: Vec<String>,
        trace: Option<PathBuf>,
        io_log: Option<PathBuf>,
    ) -> PyResult<Self> {
        let mut options = RunOptions::default();
        options.profile = recipe.profile;
        options.vcd = vcd;
        options.vcd_signals = vcd_signals;
        options.trace = trace;
        options.io_log = io_log;
        let script = python.detach(|| {
            let registry = standard_registry(&recipe.plugins)?;
            script::Script::open(&recipe.path, &recipe.overrides, &recipe.folder, registry, options)
        });
        Ok(Self { script: Mutex::new(script.map_err(value_error)?), signals: HashMap::new() })
    }

    fn board_warnings(&mut self) -> Vec<String> {
        self.script().board_warnings().iter().map(message).collect()
    }

    fn run(&mut self, python: Python<'_>, steps: &str) -> PyResult<StepsOutcome> {
        let script = self.script();
        let outcome =
            interruptible(python, |should_stop| script.run(steps, should_stop))?.map_err(value_error)?;
        let failure = match &outcome.verdict {
            Verdict::Failed(failure) => Some(message(&failure.diagnostic())),
            _ => None,
        };
        Ok(StepsOutcome {
            failure,
            warnings: outcome.warnings.iter().map(message).collect(),
            printed: outcome.printed,
        })
    }

    fn read<'py>(&mut self, python: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
        let signal = self.signal(name)?;
        self.value(python, signal)
    }

    fn read_cells<'py>(
        &mut self,
        python: Python<'py>,
        name: &str,
        count: i64,
    ) -> PyResult<Bound<'py, PyAny>> {
        let start = self.signal(name)?;
        let cells = usize::try_from(count).ok().and_then(|count| start.cells(0, count));
        let refuse =
            || value_error(Diagnostic::error(format!("there are not {count} cells of memory at `{name}`")));
        self.value(python, cells.ok_or_else(refuse)?)
    }

    fn signal_names(&mut self) -> Vec<String> {
        self.script().simulation().signal_names()
    }

    fn last_line(&mut self) -> Line {
        let line = self.script().last_line();
        let stack = line.stack.iter().copied().map(u32::from).collect();
        Line { stack, output: line.printed.to_owned(), cycles: line.cycles }
    }

    fn has_scheduled_inputs(&mut self) -> bool {
        self.script().has_scheduled_inputs()
    }

    fn snapshot(&mut self) -> PyResult<Vec<u8>> {
        self.script().snapshot().map_err(value_error)
    }

    fn restore(&mut self, snapshot: &[u8]) -> PyResult<()> {
        self.script().restore(snapshot).map_err(value_error)
    }

    fn state(&mut self) -> PyResult<Vec<u8>> {
        self.script().state().map_err(value_error)
    }

    fn resume(&mut self, python: Python<'_>, state: &[u8]) -> PyResult<()> {
        let script = self.script();
        interruptible(python, |should_stop| script.resume(state, should_stop))?.map_err(value_error)
    }

    fn record(&mut self, name: &str) -> PyResult<()> {
        self.script().record(name).map_err(value_error)
    }

    fn waveform<'py>(&mut self, python: Python<'py>, name: &str) -> PyResult<Waveform<'py>> {
        let waveform = self.script().waveform(name).map_err(value_error)?;
        let seconds = |time: Time| to_python(python, &Value::of(time), Shape::Number(Unit::Time));
        let changes = || waveform.changes.iter();
        Ok(Waveform {
            times: changes().map(|change| seconds(change.time)).collect::<PyResult<_>>()?,
            values: changes()
                .map(|change| to_python(python, &change.value, waveform.shape()))
                .collect::<PyResult<_>>()?,
        })
    }

    fn report(&mut self) -> Report {
        Report::of(&self.script().outcome())
    }

    fn write_report(&mut self, path: PathBuf) -> PyResult<()> {
        let outcomes = [self.script().outcome()];
        let ending = path.extension().unwrap_or_default().to_string_lossy();
        let text = match &*ending {
            "json" => Ok(report::json(&outcomes)),
            "html" => Ok(report::html(&outcomes)),
            "xml" => report::junit(&outcomes),
            "info" => marc4twin::cli::coverage(&outcomes, &path),
            _ => Err(Diagnostic::error(
                "a report's name ends in .json, .html, .xml for JUnit or .info for lcov",
            )),
        };
        let text = text.map_err(value_error)?;
        check_output(&path, &ending, &outcomes[0].inputs).map_err(value_error)?;
        write_atomic(&path, text.as_bytes()).map_err(value_error)
    }

    fn close(&mut self, has_passed: bool) -> PyResult<Vec<String>> {
        Ok(self.script().close(has_passed).map_err(value_error)?.iter().map(message).collect())
    }
}
