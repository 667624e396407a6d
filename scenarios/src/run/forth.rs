//! The `forth:` step.

use std::sync::Arc;

use super::{Failure, Flow, Progress, Run};
use crate::plan::check::first_difference;
use crate::plan::forth::{ExpectedStack, Forth};

impl Run<'_> {
    pub(super) fn call(&mut self, step: &Forth) -> Flow {
        let now = self.simulation.now();
        if self.runner.deadline.is_none() {
            self.runner.line_runner.turn_to(step.chip);
            self.runner.line_runner.start(Arc::clone(&step.line), now);
        }
        let timeout = step.timeout.now(self.simulation);
        let deadline = *self.runner.deadline.get_or_insert(now + timeout);
        match self.runner.line_runner.poll(self.simulation) {
            Ok(Some(until)) if now < deadline => return self.pass_time(until.min(deadline), &[]),
            Ok(Some(_)) => return Err(self.fail(format!("the line did not end within {timeout}"))),
            Err(cause) => return Err(self.fail(cause.to_owned())),
            Ok(None) => {}
        }
        if let Some(ExpectedStack { node, items: wanted }) = &step.leaves {
            let actual = self.runner.line_runner.stack();
            if actual != wanted {
                let mut failure = Failure::new("the stack is not as expected".into(), node, self.simulation);
                failure.difference = first_difference("item", wanted, actual, u8::to_string);
                let failure = failure.with_values(format!("{wanted:?}"), format!("{actual:?}"));
                return Err(Progress::Failed(Box::new(failure)));
            }
            self.runner.line_runner.clear_stack(self.simulation);
        }
        self.apply_and_finish(&[])
    }
}
