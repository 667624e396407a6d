//! Writes a session's history as a VCD, by running it again.

use std::path::Path;

use marc4_files::{AtomicFile, Diagnostic};
use marc4_sim::{Time, VcdOptions, VcdWriter};

use super::journal::Entry;
use super::{Machine, Session};

/// A VCD that is being written. Dropping it leaves any earlier file as it was.
pub struct Export {
    machine: Machine,
    journal: Vec<Entry>,
    end: Time,
    writer: VcdWriter<AtomicFile>,
}

impl Session {
    /// Starts to write all the history of the named signals to `path`.
    pub fn export(&self, path: &Path, names: &[String]) -> Result<Export, Diagnostic> {
        let mut machine = self.machine.fork(&self.checkpoints[0])?;
        let file = AtomicFile::create(path)?;
        let mut writer = VcdWriter::new(file, &machine.simulation, names, VcdOptions::default())
            .map_err(Diagnostic::error)?;
        _ = machine.simulation.show(&mut writer);
        machine.settle(&self.journal, &mut writer);
        Ok(Export { machine, journal: self.journal.clone(), end: self.head, writer })
    }
}

impl Export {
    /// Writes some more. It comes back until the file is finished.
    pub fn advance(mut self) -> Result<Option<Self>, Diagnostic> {
        if !self.machine.has_reached(self.end) {
            self.machine.advance(&self.journal, self.end, &mut self.writer);
            return Ok(Some(self));
        }
        let (file, result) = self.writer.finish(&self.machine.simulation);
        result.map_err(|error| file.failure(&error))?;
        file.commit().map(|()| None)
    }
}
