//! The `forth:` step.

use std::sync::Arc;

use super::{Failure, Flow, Progress, Run};
use crate::plan::check::first_difference;
use crate::plan::forth::Forth;

impl Run<'_> {
    pub(super) fn call(&mut self, step: &Forth) -> Flow {
        let now = self.simulation.now();
        if self.runner.deadline.is_none() {
            self.runner.caller.start(Arc::clone(&step.job), now);
        }
        let deadline = *self.runner.deadline.get_or_insert(now + step.timeout);
        match self.runner.caller.poll(self.simulation) {
            Ok(Some(until)) if now < deadline => return self.pass_time(until.min(deadline), &[]),
            Ok(Some(_)) => return Err(self.fail(format!("the line did not end within {}", step.timeout))),
            Err(cause) => return Err(self.fail(cause.to_owned())),
            Ok(None) => {}
        }
        if let Some((place, wanted)) = &step.leaves {
            let actual = self.runner.caller.stack();
            if actual != wanted {
                let mut failure = Failure::new("the stack is not as expected".into(), place, self.simulation);
                failure.difference = first_difference("item", wanted, actual, u8::to_string);
                return Err(Progress::Failed(Box::new(
                    failure.with_values(format!("{wanted:?}"), format!("{actual:?}")),
                )));
            }
            self.runner.caller.clear_stack(self.simulation);
        }
        self.apply_and_go_on(&[])
    }
}
