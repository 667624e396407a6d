//! Stops a run wherever its value change dump must look, as a running count changes with no event.

use std::ops::ControlFlow;

use marc4_files::{AtomicFile, Diagnostic};
use marc4_sim::{Needs, Observer, Simulation, Time, Unobserved, VcdWriter, Watch};

/// An observer that may need the run to stop between events.
#[doc(hidden)]
pub trait Follower: Observer {
    /// How far the run may go now. The follower halts it sooner if that turns out to be too far.
    fn next_stop(&mut self) -> Time {
        Time::MAX
    }
}

/// An observer for which events are enough.
impl Follower for &mut dyn Observer {}

impl Follower for Unobserved {}

/// A value change dump that is being written.
#[doc(hidden)]
pub struct Dump {
    writer: VcdWriter<AtomicFile>,
    /// Where the run has been told to stop.
    stop: Time,
}

impl Dump {
    pub fn new(writer: VcdWriter<AtomicFile>) -> Self {
        Self { writer, stop: Time::MAX }
    }

    /// Puts the file in place.
    pub fn finish(self, simulation: &Simulation) -> Result<(), Diagnostic> {
        let (file, written) = self.writer.finish(simulation);
        written.map_err(|error| file.failure(&error))?;
        file.commit()
    }
}

impl Follower for Dump {
    fn next_stop(&mut self) -> Time {
        self.stop = self.writer.next_look();
        self.stop
    }
}

impl Observer for Dump {
    fn watch(&self) -> Watch {
        self.writer.watch()
    }

    fn needs(&self, needs: &mut Needs<'_>) {
        self.writer.needs(needs);
    }

    fn observe(&mut self, simulation: &Simulation) -> ControlFlow<()> {
        self.writer.observe(simulation)?;
        if self.writer.next_look() < self.stop {
            self.stop = self.writer.next_look();
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    }
}
