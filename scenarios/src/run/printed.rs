//! The `print` and `remember` steps.

use std::collections::BTreeMap;
use std::sync::Arc;

use marc4_sim::{Fault, Shape, Time, Value};

use super::{Failure, Flow, Progress, Run, Runner};
use crate::plan::NamedValue;

/// Printing in a long `repeat` must not use up the host's memory.
const MOST_LINES: usize = 10_000;
const MOST_BYTES: usize = 16 << 20;

/// What one `print` step showed.
#[derive(Debug)]
pub(crate) struct PrintedLine {
    pub(crate) time: Time,
    /// The position of its step in the plan.
    pub(crate) step: usize,
    pub(crate) values: Vec<PrintedValue>,
    /// All the values, as `lamp.on: true, ram.Presses: 0x01`.
    pub(crate) text: String,
}

#[derive(Debug)]
pub(crate) struct PrintedValue {
    pub(crate) name: String,
    pub(crate) value: Value,
    pub(crate) shape: Shape,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Printout {
    pub(crate) lines: Vec<Arc<PrintedLine>>,
    /// How many more there were, past the limit.
    pub(crate) left_out: u64,
    bytes: usize,
}

impl Runner {
    pub(crate) fn printout(&self) -> &Printout {
        &self.printout
    }

    /// What each `print` step last showed, by its position in [`Plan::steps`](crate::Plan::steps).
    #[doc(hidden)]
    pub fn last_printed(&self) -> BTreeMap<usize, String> {
        let latest: BTreeMap<usize, &PrintedLine> =
            self.printout.lines.iter().map(|line| (line.step, &**line)).collect();
        latest.into_iter().map(|(step, line)| (step, line.text.clone())).collect()
    }
}

impl Run<'_> {
    pub(super) fn remember(&mut self, values: &[NamedValue]) -> Flow {
        for NamedValue { name, origin } in values {
            let kept = origin.keep(self.simulation, &self.runner.remembered);
            let kept = kept.map_err(|fault| self.fail_with(fault))?;
            self.runner.remembered.insert(name.clone(), kept);
        }
        Ok(())
    }

    pub(super) fn print(&mut self, named: &[NamedValue]) -> Flow {
        let mut values = Vec::new();
        for NamedValue { name, origin } in named {
            let value = origin.value(self.simulation, &self.runner.remembered);
            let value = value.map_err(|fault| self.fail_with(fault))?;
            values.push(PrintedValue { name: name.clone(), value, shape: origin.shape() });
        }
        let step = self.plan.operations[self.runner.next].step.0;
        // The copies of a runner that a sweep or the app keeps share what was printed before them.
        let printout = Arc::make_mut(&mut self.runner.printout);
        if printout.lines.len() >= MOST_LINES || printout.bytes >= MOST_BYTES {
            printout.left_out += 1;
            return Ok(());
        }
        let show =
            |PrintedValue { name, value, shape }: &PrintedValue| format!("{name}: {}", value.display(*shape));
        let text = values.iter().map(show).collect::<Vec<_>>().join(", ");
        printout.bytes += text.len();
        printout.lines.push(Arc::new(PrintedLine { time: self.simulation.now(), step, values, text }));
        Ok(())
    }

    fn fail_with(&self, fault: Fault) -> Progress {
        Progress::Failed(Box::new(Failure::of_fault(fault, self.place(), self.simulation)))
    }
}
