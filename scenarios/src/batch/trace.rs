//! Writes a line for each operation of the core.

use std::io::{self, Write};
use std::ops::ControlFlow;

use marc4_cpu::{Operation, Registers};
use marc4_files::{AtomicFile, Diagnostic, printable};
use marc4_sim::{Observer, Simulation, Watch};

const HEADER: &str = "# marc4twin instruction trace, format 1. Registers are as each operation left them.\n\
                      #      time/ns offset operation     tos sp rp x  y  flags source";

pub(super) struct InstructionTrace {
    file: AtomicFile,
    written: io::Result<()>,
}

impl InstructionTrace {
    pub(super) fn new(mut file: AtomicFile) -> Self {
        Self { written: writeln!(file, "{HEADER}"), file }
    }

    pub(super) fn finish(self) -> Result<(), Diagnostic> {
        self.written.map_err(|error| self.file.failure(&error))?;
        self.file.commit()
    }
}

impl Observer for InstructionTrace {
    fn watch(&self) -> Watch {
        Watch::Instructions
    }

    fn observe(&mut self, simulation: &Simulation) -> ControlFlow<()> {
        if self.written.is_ok()
            && let Some(line) = line_for(simulation)
        {
            self.written = writeln!(self.file, "{line}");
        }
        ControlFlow::Continue(())
    }
}

/// The name of the part's register that the `IN` or `OUT` that has just finished reached.
fn register_reached(simulation: &Simulation) -> Option<&str> {
    let access = simulation.changes().port_access?;
    let register = simulation.reached_register().filter(|register| register.port == access.port)?;
    Some(&register.name)
}

/// The line for the operation that has just finished, if one has.
fn line_for(simulation: &Simulation) -> Option<String> {
    let finished = simulation.changes().finished?;
    let core = simulation.core()?;
    let debug = simulation.debug()?;
    let operation = match finished.operation {
        Operation::Instruction(instruction) => match register_reached(simulation) {
            Some(register) => format!("{instruction} {register}"),
            None => instruction.to_string(),
        },
        Operation::Acknowledge(level) => format!("(interrupt {level})"),
        Operation::Reset => "(reset)".to_owned(),
        Operation::Wake => "(wake)".to_owned(),
    };
    let Registers { tos, sp, rp, x, y, carry, branch, interrupts_enabled, .. } = *core.registers();
    let flags: String = [(carry, 'C'), (branch, 'B'), (interrupts_enabled, 'I')]
        .map(|(set, letter)| if set { letter } else { '-' })
        .iter()
        .collect();
    let time = simulation.now().as_nanos();
    let offset = finished.offset;
    let source =
        debug.line_at(offset).map(|_| format!("   {}", printable(&debug.locate(offset)))).unwrap_or_default();
    let registers = format!("{tos:X}   {sp:02X} {rp:02X} {x:02X} {y:02X} {flags}");
    Some(format!("{time:14} {offset:04X}   {operation:13} {registers}{source}"))
}
