//! Keeps the changes of chosen signals in memory, for a script to look at.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use marc4_files::Diagnostic;
use marc4_sim::{Needs, Observer, Shape, Signal, Simulation, Time, Value, VcdOptions, VcdWriter, Watch};

use crate::run::Follower;

/// A long run must not use up the host's memory. A text or a list counts once for each `BYTES_PER_CHANGE`.
const MOST_CHANGES: usize = 5_000_000;
const BYTES_PER_CHANGE: usize = 32;

/// A value, and when the signal took it.
#[doc(hidden)]
pub struct Change {
    pub time: Time,
    pub value: Value,
}

/// One signal's changes. The first is its value when recording began.
#[doc(hidden)]
pub struct Waveform {
    signal: Signal,
    pub changes: Vec<Change>,
    size: usize,
    /// When it next changes with no event to show it.
    due: Time,
}

impl Waveform {
    fn start(signal: Signal, simulation: &Simulation) -> Self {
        let mut waveform = Self { signal, changes: Vec::new(), size: 0, due: Time::MAX };
        waveform.look(simulation);
        waveform
    }

    pub fn shape(&self) -> Shape {
        self.signal.shape()
    }

    fn look(&mut self, simulation: &Simulation) {
        self.due = Time::MAX;
        if self.size > MOST_CHANGES {
            return;
        }
        if self.signal.drifts() {
            self.due = simulation.next_drift(self.signal, Time::MAX);
        }
        // A device that cannot be read has failed, and that ends the run.
        let Ok(value) = simulation.read(self.signal) else { return };
        if self.changes.last().is_none_or(|last| last.value != value) {
            let bytes = match &value {
                Value::Text(text) => text.len(),
                Value::Cells(cells) => size_of_val(cells.as_slice()),
                _ => 0,
            };
            self.size += 1 + bytes / BYTES_PER_CHANGE;
            self.changes.push(Change { time: simulation.now(), value });
        }
    }
}

#[derive(Default)]
pub(super) struct Waveforms {
    by_name: BTreeMap<String, Waveform>,
    /// Where the run has been told to stop.
    stop: Time,
}

impl Waveforms {
    /// Starts to record a signal, afresh if it was being recorded.
    pub(super) fn record(&mut self, name: &str, simulation: &Simulation) -> Result<(), Diagnostic> {
        // What no dump can hold has no waveform either.
        VcdWriter::new(std::io::sink(), simulation, &[name.to_owned()], VcdOptions::default())
            .map_err(Diagnostic::error)?;
        let signal = simulation.signal(name).map_err(|error| Diagnostic::error(error.cause))?;
        self.by_name.insert(name.to_owned(), Waveform::start(signal, simulation));
        Ok(())
    }

    pub(super) fn restart(&mut self, simulation: &Simulation) {
        for waveform in self.by_name.values_mut() {
            *waveform = Waveform::start(waveform.signal, simulation);
        }
    }

    pub(super) fn get(&self, name: &str) -> Option<Result<&Waveform, Diagnostic>> {
        let waveform = self.by_name.get(name)?;
        if waveform.size > MOST_CHANGES {
            let error = Diagnostic::error(format!("`{name}` has passed the limit of {MOST_CHANGES} changes"));
            return Some(Err(error.help("record a shorter stretch, or write a VCD")));
        }
        Some(Ok(waveform))
    }

    fn next_look(&self) -> Time {
        self.by_name.values().map(|waveform| waveform.due).min().unwrap_or(Time::MAX)
    }
}

impl Follower for Waveforms {
    fn next_stop(&mut self) -> Time {
        self.stop = self.next_look();
        self.stop
    }
}

impl Observer for Waveforms {
    fn watch(&self) -> Watch {
        self.by_name.values().map(|waveform| waveform.signal.watch()).max().unwrap_or(Watch::Nothing)
    }

    fn needs(&self, needs: &mut Needs<'_>) {
        for waveform in self.by_name.values() {
            needs.changes_of(waveform.signal);
        }
    }

    fn observe(&mut self, simulation: &Simulation) -> ControlFlow<()> {
        for waveform in self.by_name.values_mut() {
            if simulation.now() >= waveform.due || waveform.signal.may_have_changed(simulation.changes()) {
                waveform.look(simulation);
            }
        }
        if self.next_look() < self.stop {
            self.stop = self.next_look();
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    }
}
