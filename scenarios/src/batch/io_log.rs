//! Writes a line for each `IN` and `OUT`.

use std::io::{self, Write};
use std::ops::ControlFlow;

use marc4_files::{AtomicFile, Diagnostic, printable};
use marc4_sim::{Observer, PortAccess, Simulation, Watch};

const HEADER: &str = "# marc4twin I/O log, format 1. Ports and values are in hex.\n\
                      #      time/ns access port value register source";

pub(super) struct IoLog {
    file: AtomicFile,
    written: io::Result<()>,
}

impl IoLog {
    pub(super) fn new(mut file: AtomicFile) -> Self {
        Self { written: writeln!(file, "{HEADER}"), file }
    }

    pub(super) fn finish(self) -> Result<(), Diagnostic> {
        self.written.map_err(|error| self.file.failure(&error))?;
        self.file.commit()
    }
}

impl Observer for IoLog {
    /// An access can reset the chip, so only the finished instruction says where it was.
    fn watch(&self) -> Watch {
        Watch::Instructions
    }

    fn observe(&mut self, simulation: &Simulation) -> ControlFlow<()> {
        let changes = simulation.changes();
        let (Some(PortAccess { port, value, is_write }), Some(finished), Some(debug), Ok(())) =
            (changes.port_access, changes.finished, simulation.debug(), &self.written)
        else {
            return ControlFlow::Continue(());
        };
        let time = simulation.now().as_nanos();
        let access = if is_write { "OUT" } else { "IN" };
        let register = simulation.reached_register().filter(|register| register.port == port);
        let register = printable(register.map_or("-", |register| &register.name));
        let source = debug.locate(finished.offset);
        self.written = writeln!(
            self.file,
            "{time:14} {access:6} {port:<4X} {value:<5X} {register:8} {}",
            printable(&source)
        );
        ControlFlow::Continue(())
    }
}
