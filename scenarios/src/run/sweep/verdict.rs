//! A sweep's verdict, which comes from its points, and whether those can be trusted.

use std::ops::ControlFlow;

use marc4_files::Diagnostic;
use marc4_sim::{Observer, Simulation, Watch};

use super::readings::Readings;
use super::{Driver, SweepStart, Tally};
use crate::run::{Ending, Failure};

/// The worst point, run straight on from the sweep with no snapshot between.
pub(crate) struct PlainRun<'a> {
    pub(crate) ending: &'a Ending,
    pub(crate) simulation: &'a Simulation,
    /// How closely it was followed, which decides when a check of an average is looked at.
    pub(crate) watch: Watch,
}

/// Does nothing, but makes a run be followed this closely.
pub(crate) struct IdleObserver(pub(crate) Watch);

impl Observer for IdleObserver {
    fn watch(&self) -> Watch {
        self.0
    }

    fn observe(&mut self, _: &Simulation) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}

fn describe(failure: Option<&Failure>) -> String {
    match failure {
        Some(failure) => format!("a failure at line {}: {}", failure.location.line, failure.message),
        None => "a pass".to_owned(),
    }
}

impl SweepStart {
    /// The failure for a restored run that is not what the plain one is: as it starts, as it ends,
    /// or in its verdict.
    pub(crate) fn difference(
        &self,
        tally: &Tally,
        plain: &PlainRun<'_>,
        drive: Driver<'_>,
    ) -> Result<Option<Box<Failure>>, Diagnostic> {
        let failure = |subject: &str, plain_text: String, restored_text: String| {
            let message = format!(
                "a run restored from the sweep's snapshot differs from the plain run in {subject}; \
                 `marc4twin plugin check` finds a device that forgets its state"
            );
            let failure = Failure::new(message, &self.step, plain.simulation);
            Box::new(failure.with_values(plain_text, restored_text))
        };
        let compare = |plain: &Readings, restored: &Simulation, when: &str| {
            let restored = Readings::of(restored);
            let [plain, restored] = plain.first_difference(&restored)?;
            Some(failure(&format!("`{}` {when}", plain.name), plain.text(), restored.text()))
        };

        let mut restored = self.new_simulation()?;
        let mut runner = self.start_point(self.worst_offset(tally), &mut restored)?;
        if let Some(failure) = compare(&self.readings, &restored, "at the sweep") {
            return Ok(Some(Box::new(Failure { time: self.snapshot.time(), core: None, ..*failure })));
        }
        if drive(&mut runner, &mut restored, &mut IdleObserver(plain.watch)).is_none() {
            return Ok(None);
        }
        if let Some(failure) = compare(&Readings::of(plain.simulation), &restored, "at the end") {
            return Ok(Some(failure));
        }
        let plain_verdict = describe(plain.ending.as_ref().err().map(Box::as_ref));
        let point_verdict = describe(tally.failure.as_ref().map(|failure| &*failure.first));
        Ok((plain_verdict != point_verdict).then(|| failure("its verdict", plain_verdict, point_verdict)))
    }

    /// The verdict of all the points.
    pub(crate) fn verdict(&self, tally: &Tally, simulation: &Simulation) -> Ending {
        let fail = |message: String| Err(Box::new(Failure::new(message, &self.step, simulation)));
        let points = self.offsets.len();
        match &tally.failure {
            Some(_) if self.finds => Ok(()),
            Some(seen) => {
                let mut failure = seen.first.clone();
                failure.message += &format!(" when the sweep's event comes after {}", seen.offset);
                Err(failure)
            }
            None if tally.too_late == points => fail(self.lateness(tally) + "; add a `wait` after the sweep"),
            None if self.finds => {
                fail(format!("the sweep was meant to find a failure, but all {points} points passed"))
            }
            None => Ok(()),
        }
    }

    fn lateness(&self, tally: &Tally) -> String {
        format!(
            "the scenario ends before the sweep's event can act, at {} of its {} points",
            tally.too_late,
            self.offsets.len()
        )
    }

    /// The warning that some of the points, but not all, ended before their event.
    pub(crate) fn lateness_warning(&self, tally: &Tally) -> Option<Diagnostic> {
        (1..self.offsets.len()).contains(&tally.too_late).then(|| {
            Diagnostic::warning(self.lateness(tally))
                .help("wait longer after the sweep, or shorten `over`")
                .at(self.step.span.location())
        })
    }

    /// A warning for each check that some point gave no chance to fail. A sweep that is meant to
    /// find a failure has none, as its passes claim nothing.
    pub(crate) fn vacuous_checks(&self, tally: &Tally) -> Vec<Diagnostic> {
        let warnings = tally.vacuous_checks.values().filter(|_| !self.finds).map(|seen| {
            let points = format!("{} of the sweep's {} points", seen.points, self.offsets.len());
            let mut warning = seen.first.clone();
            warning.message += &format!(", at {points}, first after {}", seen.offset);
            warning
        });
        warnings.collect()
    }
}
