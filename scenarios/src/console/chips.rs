//! Turns the console from one of a board's chips to another.

use marc4_files::{Diagnostic, printable};
use marc4_sim::{ChipId, ChipView, Simulation};

use super::Console;

#[doc(hidden)]
impl Console {
    /// The chip that lines run on.
    pub fn chip(&self) -> ChipId {
        self.chip
    }

    /// Makes the next lines run on `chip`. Each chip keeps its own words and stack.
    pub fn turn_to(&mut self, chip: ChipId) {
        if chip.index() >= self.compilers.len() {
            return;
        }
        self.compilers[self.chip.index()].clone_from(&self.compiler);
        self.compiler.clone_from(&self.compilers[chip.index()]);
        self.line_runner.turn_to(chip);
        self.chip = chip;
    }

    /// Turns to the chip called `name`.
    pub fn turn_to_named(&mut self, name: &str, simulation: &Simulation) -> Result<(), Diagnostic> {
        let Some(chip) = simulation.mcu_named(name) else {
            let names: Vec<&str> = simulation.mcus().filter_map(ChipView::name).collect();
            let help = match names[..] {
                [] => "only the chips in a board's `mcus` have names".to_owned(),
                _ => format!("the chips are {}", names.join(", ")),
            };
            return Err(Diagnostic::error(format!("there is no chip `{name}`")).help(help));
        };
        self.turn_to(chip.id());
        Ok(())
    }

    pub(super) fn mcu_command(
        &mut self,
        name: &str,
        simulation: &mut Simulation,
    ) -> Result<String, Diagnostic> {
        if !name.is_empty() {
            self.turn_to_named(name, simulation)?;
            simulation.choose_chip(Some(self.chip));
            return Ok("ok".to_owned());
        }
        let line = |chip: ChipView<'_>| {
            let mark = if chip.id() == self.chip { '*' } else { ' ' };
            format!("{mark} {}", printable(chip.name().unwrap_or("mcu")))
        };
        Ok(simulation.mcus().map(line).collect::<Vec<_>>().join("\n"))
    }
}
