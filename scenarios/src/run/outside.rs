//! What a runner needs when more than its plan drives the board: a script, or a serial port.

use std::sync::Arc;

use marc4_sim::{Input, Simulation, Time};

use super::line_runner::LineRunner;
use super::{Runner, ScheduledInputs};
use crate::plan::Plan;

impl Runner {
    /// Starts on another plan of the same board, as if its steps followed those that have run.
    pub(crate) fn go_on_with(&mut self, plan: Arc<Plan>) {
        let before = std::mem::replace(self, Self::new(plan));
        self.line_runner = before.line_runner;
        self.scheduled = before.scheduled;
        self.remembered = before.remembered;
        self.printout = before.printout;
        self.has_started = before.has_started;
    }

    /// Gives up a `forth` step that has failed or been stopped.
    pub(crate) fn abandon_line(&mut self, simulation: &mut Simulation) {
        self.line_runner.abandon(simulation);
    }

    /// Drops what belonged to the moment before a snapshot was restored.
    pub(crate) fn forget_moment(&mut self) {
        self.line_runner = LineRunner::default();
        self.scheduled.clear();
        self.has_started = false;
    }

    pub(crate) fn line_runner(&self) -> &LineRunner {
        &self.line_runner
    }

    /// Applies `inputs` at `time`, in the order that a `schedule` before the first step would have.
    pub(crate) fn schedule_first(&mut self, time: Time, inputs: Vec<Input>) {
        let position = self.scheduled.partition_point(|other| other.time < time);
        self.scheduled.insert(position, ScheduledInputs { time, inputs });
    }
}
