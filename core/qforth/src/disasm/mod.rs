//! Turns a ROM image into source that builds back to the same bytes.

mod names;
mod write;

use marc4_cpu::{DebugInfo, Rom};

pub use self::names::{Rename, RenameError};
use crate::flow::{CheckSum, Image, RegisterMap, Survey};

/// Source for `rom`. `bank_port` is the port of the bank register, which matters only over 4 KB.
pub fn disassemble(rom: &Rom, bank_port: u8) -> String {
    Disassembly::of(rom, bank_port, &RegisterMap::default()).text()
}

/// An image that has been taken apart.
pub struct Disassembly {
    survey: Survey,
    registers: RegisterMap,
    renames: Vec<Rename>,
}

impl Disassembly {
    /// Takes `rom` apart. Comments will name these registers where it uses them.
    pub fn of(rom: &Rom, bank_port: u8, registers: &RegisterMap) -> Self {
        let image = Image { rom, bank_port, debug: &DebugInfo::default() };
        Self { survey: Survey::of(image, registers), registers: registers.clone(), renames: Vec::new() }
    }

    /// Gives words, tables and variables the user's names in place of the made-up ones.
    pub fn rename(&mut self, renames: Vec<Rename>) -> Result<(), RenameError> {
        names::check(&renames, &write::made_up_names(&self.survey.graph))?;
        self.renames = renames;
        Ok(())
    }

    /// The source. Registers do not change which line an instruction is on.
    pub fn text(&self) -> String {
        self.debug_info("").files.into_iter().map(|file| file.text).collect()
    }

    /// The words, variables and lines of the source, for the image in the file called `image_name`.
    pub fn debug_info(&self, image_name: &str) -> DebugInfo {
        let graph = &self.survey.graph;
        let verdict = match CheckSum::of(&graph.rom) {
            Some(sum) if sum.holds() => format!("The check sum, {sum}, holds; `build` works it out again."),
            Some(sum) => format!("The check sum does not hold: {sum}."),
            None => "The image is too short to have a check sum.".to_owned(),
        };
        let mut debug =
            write::source(graph, &verdict, &self.renames, self.survey.register_notes(&self.registers));
        for file in &mut debug.files {
            file.name = format!("{image_name}{}", DebugInfo::DISASSEMBLY_MARK);
        }
        debug
    }

    /// What the image asks of its chip.
    pub fn survey(&self) -> &Survey {
        &self.survey
    }
}
