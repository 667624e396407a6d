//! Values and errors, as Python has them.

use marc4_files::{Diagnostic, Diagnostics};
use marc4_scenarios::report::terminal::Printer;
use marc4_scenarios::report::{self, Outcome};
use marc4_sim::{Shape, Value};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyList;
use serde_json::Value as Json;

pub(crate) fn value_error(errors: impl Into<Diagnostics>) -> PyErr {
    let text = errors.into().render(false);
    PyValueError::new_err(text.strip_prefix("error: ").unwrap_or(&text).to_owned())
}

/// The text of an exception or a warning, whose type already says which it is.
pub(crate) fn message(diagnostic: &Diagnostic) -> String {
    let text = diagnostic.render(false);
    text.split_once(": ").map_or(text.as_str(), |(_, message)| message).to_owned()
}

/// A signal's value has the type that it has in the JSON report.
pub(crate) fn to_python<'py>(
    python: Python<'py>,
    value: &Value,
    shape: Shape,
) -> PyResult<Bound<'py, PyAny>> {
    from_json(python, &marc4_scenarios::typed(value, shape))
}

fn from_json<'py>(python: Python<'py>, value: &Json) -> PyResult<Bound<'py, PyAny>> {
    match value {
        Json::Bool(flag) => flag.into_bound_py_any(python),
        Json::Number(number) if number.is_f64() => number.as_f64().into_bound_py_any(python),
        Json::Number(number) => number.as_i64().into_bound_py_any(python),
        Json::String(text) => text.into_bound_py_any(python),
        Json::Array(items) => {
            let items = items.iter().map(|item| from_json(python, item)).collect::<PyResult<Vec<_>>>()?;
            Ok(PyList::new(python, items)?.into_any())
        }
        Json::Null | Json::Object(_) => Ok(python.None().into_bound(python)),
    }
}

/// An outcome in the forms that `marc4twin.Result` keeps.
#[derive(IntoPyObject)]
pub(crate) struct Report {
    json: String,
    /// What `marc4twin run` prints, with its colours.
    text: String,
    problem: String,
    warnings: Vec<String>,
}

impl Report {
    pub(crate) fn of(outcome: &Outcome) -> Self {
        let mut printer = Printer::default();
        printer.detailed = true;
        printer.profile = true;
        let problems: Vec<String> = outcome.verdict.diagnostics().0.iter().map(message).collect();
        Self {
            json: report::json(std::slice::from_ref(outcome)),
            text: printer.outcome(outcome),
            problem: problems.join("\n\n"),
            warnings: outcome.warnings.iter().map(message).collect(),
        }
    }
}
