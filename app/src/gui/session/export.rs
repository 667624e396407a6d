//! Writes a session's history as a VCD, by running it again.

use std::path::Path;

use marc4_files::{AtomicFile, Diagnostic};
use marc4_scenarios::Dump;
use marc4_sim::{Time, VcdOptions, VcdWriter};

use super::journal::Entry;
use super::{Machine, Session};

/// A VCD that is being written. Dropping it leaves any earlier file as it was.
pub struct Export {
    machine: Machine,
    journal: Vec<Entry>,
    end: Time,
    dump: Dump,
    left_out: Vec<String>,
}

impl Session {
    /// Starts to write all the history of the named signals to `path`, but for those that no VCD can hold.
    pub fn export(&self, path: &Path, names: &[String]) -> Result<Export, Diagnostic> {
        let mut machine = self.machine.fork(&self.checkpoints[0])?;
        let can_be_traced = |name: &String| {
            VcdWriter::new(
                std::io::sink(),
                &machine.simulation,
                std::slice::from_ref(name),
                VcdOptions::default(),
            )
            .is_ok()
        };
        let (names, left_out): (Vec<String>, Vec<String>) = names.iter().cloned().partition(can_be_traced);
        let file = AtomicFile::create(path)?;
        let writer = VcdWriter::new(file, &machine.simulation, &names, VcdOptions::default())
            .map_err(Diagnostic::error)?;
        let mut dump = Dump::new(writer);
        _ = machine.simulation.show(&mut dump);
        machine.settle(&self.journal, &mut dump);
        Ok(Export { machine, journal: self.journal.clone(), end: self.head, dump, left_out })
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
