//! Writes a line for each `IN` and `OUT`.

use std::io::{self, Write};
use std::ops::ControlFlow;

use marc4_files::{AtomicFile, Diagnostic, printable};
use marc4_sim::{ChipView, Observer, PortAccess, Simulation, Time, Watch};

use super::trace::name_width;

const TITLE: &str = "# marc4twin I/O log, format 1. Ports and values are in hex.";
const COLUMNS: &str = "access port value register source";

pub(super) struct IoLog {
    file: AtomicFile,
    written: io::Result<()>,
    name_width: usize,
}

impl IoLog {
    pub(super) fn new(mut file: AtomicFile, simulation: &Simulation) -> Self {
        let name_width = name_width(simulation);
        let heading = if name_width > 0 { "mcu" } else { "" };
        let written = writeln!(file, "{TITLE}\n#      time/ns {heading:name_width$}{COLUMNS}");
        Self { file, written, name_width }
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
        for chip in simulation.mcus() {
            if self.written.is_ok()
                && let Some(line) = line_for(chip, simulation.now(), self.name_width)
            {
                self.written = writeln!(self.file, "{line}");
            }
        }
        ControlFlow::Continue(())
    }
}

/// The line for the access that has just finished, if one has.
fn line_for(chip: ChipView<'_>, now: Time, name_width: usize) -> Option<String> {
    let PortAccess { port, value, is_write } = chip.port_access()?;
    let source = chip.debug().locate(chip.finished()?.offset);
    let source = printable(&source);
    let time = now.as_nanos();
    let name = chip.name().unwrap_or_default();
    let access = if is_write { "OUT" } else { "IN" };
    let register = chip.reached_register().filter(|register| register.port == port);
    let register = printable(register.map_or("-", |register| &register.name));
    Some(format!("{time:14} {name:name_width$}{access:6} {port:<4X} {value:<5X} {register:8} {source}"))
}
