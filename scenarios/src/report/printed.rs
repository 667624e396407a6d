//! What `print` steps showed. The serialised names are fields of the JSON report.

use marc4_sim::Time;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::plan::values::typed;
use crate::run::{PrintedValue, Printout};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct PrintSummary {
    printed: Vec<Line>,
    printed_left_out: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Line {
    #[serde(rename = "time_ns")]
    time: Time,
    text: String,
    values: Map<String, Value>,
}

impl PrintSummary {
    pub(super) fn of(printout: &Printout) -> Self {
        let entry = |PrintedValue { name, value, shape }: &PrintedValue| (name.clone(), typed(value, *shape));
        let lines = printout.lines.iter().map(|line| Line {
            time: line.time,
            text: line.text.clone(),
            values: line.values.iter().map(entry).collect(),
        });
        Self { printed: lines.collect(), printed_left_out: printout.left_out }
    }

    pub(super) fn lines(&self) -> impl Iterator<Item = String> {
        let left_out = self.printed_left_out;
        let rest = (left_out > 0).then(|| format!("and {left_out} more, past the limit of what is kept"));
        self.printed.iter().map(|line| format!("at {}: {}", line.time, line.text)).chain(rest)
    }
}
