//! Writes a line for each operation of the core.

use std::io::{self, Write};
use std::ops::ControlFlow;

use marc4_cpu::{Operation, Registers};
use marc4_files::{AtomicFile, Diagnostic, printable};
use marc4_sim::{ChipView, Observer, Simulation, Time, Watch};

const TITLE: &str = "# marc4twin instruction trace, format 1. Registers are as each operation left them.";
const COLUMNS: &str = "offset operation     tos sp rp x  y  flags source";

/// The width of the column of chips' names, which only a board with `mcus` has.
pub(super) fn name_width(simulation: &Simulation) -> usize {
    let longest_name = simulation.mcus().filter_map(|chip| Some(chip.name()?.chars().count())).max();
    longest_name.map_or(0, |longest| longest.max("mcu".len()) + 1)
}

pub(super) struct InstructionTrace {
    file: AtomicFile,
    written: io::Result<()>,
    name_width: usize,
}

impl InstructionTrace {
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

impl Observer for InstructionTrace {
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

/// The name of the part's register that the `IN` or `OUT` that has just finished reached.
fn register_reached(chip: ChipView<'_>) -> Option<&str> {
    let access = chip.port_access()?;
    let register = chip.reached_register().filter(|register| register.port == access.port)?;
    Some(&register.name)
}

/// The line for the operation that has just finished, if one has.
fn line_for(chip: ChipView<'_>, now: Time, name_width: usize) -> Option<String> {
    let finished = chip.finished()?;
    let core = chip.core();
    let debug = chip.debug();
    let operation = match finished.operation {
        Operation::Instruction(instruction) => match register_reached(chip) {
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
    let time = now.as_nanos();
    let name = chip.name().unwrap_or_default();
    let offset = finished.offset;
    let source =
        debug.line_at(offset).map(|_| format!("   {}", printable(&debug.locate(offset)))).unwrap_or_default();
    let registers = format!("{tos:X}   {sp:02X} {rp:02X} {x:02X} {y:02X} {flags}");
    Some(format!("{time:14} {name:name_width$}{offset:04X}   {operation:13} {registers}{source}"))
}
