//! Writes a session's history as a VCD, by running it again.

use std::ops::Range;
use std::path::Path;

use marc4_files::{AtomicFile, Diagnostic};
use marc4_scenarios::Dump;
use marc4_sim::{Time, Unobserved, VcdOptions, VcdWriter};

use super::journal::Entry;
use super::{Group, Machine, Session};

/// What to export.
#[derive(Clone, Debug)]
pub struct ExportRequest {
    /// The signals. A [`Group`] stands for its members.
    pub names: Vec<String>,
    /// The stretch of time, as far as the history has it.
    pub times: Range<Time>,
    /// The file's form.
    pub options: VcdOptions,
}

impl ExportRequest {
    /// All the history of these signals, in the usual form.
    pub fn whole(names: Vec<String>) -> Self {
        Self { names, times: Time::ZERO..Time::MAX, options: VcdOptions::default() }
    }
}

/// A VCD that is being written. Dropping it leaves any earlier file as it was.
pub struct Export {
    machine: Machine,
    journal: Vec<Entry>,
    end: Time,
    dump: Dump,
    left_out: Vec<String>,
}

impl Session {
    /// Starts to write the history to `path`, but for the signals that such a VCD cannot hold.
    pub fn export(&self, path: &Path, request: &ExportRequest) -> Result<Export, Diagnostic> {
        let start = request.times.start.clamp(self.oldest(), self.head);
        let end = request.times.end.clamp(start, self.head);
        let earlier = self.checkpoints.iter().rfind(|checkpoint| checkpoint.time() < start);
        let mut machine = self.machine.fork(earlier.unwrap_or(&self.checkpoints[0]))?;
        while !machine.has_reached(start) {
            machine.advance(&self.journal, start, &mut Unobserved);
        }
        let can_be_traced = |name: &String| {
            let options = VcdOptions::clone(&request.options);
            VcdWriter::new(std::io::sink(), &machine.simulation, std::slice::from_ref(name), options).is_ok()
        };
        // The form is checked first, or a mistake in it would leave out every signal.
        VcdWriter::new(std::io::sink(), &machine.simulation, &[], request.options.clone())
            .map_err(Diagnostic::error)?;
        let members = |name: &String| Group::parse(name).map_or(vec![name.clone()], |group| group.members);
        let (names, left_out): (Vec<String>, Vec<String>) =
            request.names.iter().flat_map(members).partition(can_be_traced);
        let file = AtomicFile::create(path)?;
        let writer = VcdWriter::new(file, &machine.simulation, &names, request.options.clone())
            .map_err(Diagnostic::error)?;
        let mut dump = Dump::new(writer);
        _ = machine.simulation.show(&mut dump);
        machine.settle(&self.journal, &mut dump);
        Ok(Export { machine, journal: self.journal.clone(), end, dump, left_out })
    }
}

impl Export {
    /// The signals that were asked for, but are not in the file.
    pub fn left_out(&self) -> &[String] {
        &self.left_out
    }

    /// Writes some more. It comes back until the file is finished.
    pub fn advance(mut self) -> Result<Option<Self>, Diagnostic> {
        if !self.machine.has_reached(self.end) {
            self.machine.advance(&self.journal, self.end, &mut self.dump);
            return Ok(Some(self));
        }
        self.dump.finish(&self.machine.simulation).map(|()| None)
    }
}
