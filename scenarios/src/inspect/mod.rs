//! What a ROM image says about the board that it came from.

mod fit;
mod scenario;
mod text;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use marc4_cpu::image::read_rom;
use marc4_cpu::{DebugInfo, Rom};
use marc4_files::{Diagnostic, MAX_TEXT_BYTES, read_bytes};
use marc4_qforth::Disassembly;
use marc4_qforth::flow::{CheckSum, RegisterMap};
use marc4_sim::part::Part;

use self::fit::Fit;
use crate::file::part::PartFile;
use crate::load::dump::{apply_names_file, program_of};
pub use crate::plan::registers::register_map;

/// An image file, and what the user says about it.
#[derive(Clone, Debug)]
pub struct Dump {
    /// The file.
    pub path: PathBuf,
    /// The name or the file of the part that it is for.
    pub part: Option<String>,
    /// A names file.
    pub names: Option<PathBuf>,
    /// The port of the bank register.
    pub bank_port: u8,
}

impl Dump {
    fn read(&self) -> Result<Rom, Diagnostic> {
        read_rom(&self.path.display().to_string(), &read_bytes(&self.path, MAX_TEXT_BYTES)?)
    }

    fn given_part(&self) -> Result<Option<Arc<Part>>, Diagnostic> {
        self.part.as_deref().map(|name| Ok(PartFile::find(name)?.part)).transpose()
    }

    fn take_apart(&self, program: &Rom, registers: &RegisterMap) -> Result<Disassembly, Diagnostic> {
        let mut disassembly = Disassembly::of(program, self.bank_port, registers);
        if let Some(names) = &self.names {
            apply_names_file(&mut disassembly, names, &mut Vec::new())?;
        }
        Ok(disassembly)
    }

    /// The files that are read.
    pub fn inputs(&self) -> Vec<PathBuf> {
        let part_file = self.part.as_deref().map(PathBuf::from).filter(|path| path.is_file());
        [Some(self.path.clone()), self.names.clone(), part_file].into_iter().flatten().collect()
    }

    /// Source for its program.
    pub fn disassemble(&self) -> Result<String, Diagnostic> {
        let part = self.given_part()?;
        let program = program_of(&self.read()?, part.as_deref());
        Ok(self.take_apart(&program, &register_map(part.as_deref()))?.text())
    }

    /// Finds what it uses, and which parts have that.
    pub fn inspect(&self) -> Result<Inspection, Diagnostic> {
        let rom = self.read()?;
        let given = self.given_part()?;
        let candidates = match &given {
            Some(part) => vec![Arc::clone(part)],
            None => PartFile::built_in()?.into_iter().map(|file| file.part).collect(),
        };
        let mut fits: Vec<Fit> =
            candidates.into_iter().map(|part| Fit::of(part, &rom, self.bank_port)).collect();
        fits.sort_by_key(Fit::rank);
        let part =
            given.or_else(|| fits.first().filter(|fit| fit.is_convincing()).map(|fit| Arc::clone(&fit.part)));

        // A self-test is told from banks by where the check sum is, even if no part fits.
        let holds = |rom: &Rom| CheckSum::of(rom).is_some_and(CheckSum::holds);
        let sized_like = fits
            .iter()
            .map(|fit| &fit.part)
            .find(|part| !holds(&rom) && holds(&program_of(&rom, Some(part))));
        let part = part.or(sized_like.cloned());
        let program = program_of(&rom, part.as_deref());
        let registers = register_map(part.as_deref());
        let disassembly = self.take_apart(&program, &registers)?;
        Ok(Inspection {
            dump: self.clone(),
            size: rom.bytes().len(),
            debug: disassembly.debug_info(&file_name(&self.path)),
            program,
            fits,
            part,
            registers,
            disassembly,
        })
    }
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// What was found in an image.
pub struct Inspection {
    dump: Dump,
    /// Of the whole file.
    size: usize,
    program: Rom,
    /// The best first.
    fits: Vec<Fit>,
    /// The part that it is taken to be for.
    part: Option<Arc<Part>>,
    registers: RegisterMap,
    disassembly: Disassembly,
    debug: DebugInfo,
}

impl Inspection {
    /// Whether `port` is neither the part's nor the bank register.
    fn is_free(&self, port: u8) -> bool {
        let is_bank_register = self.program.is_banked() && port == self.dump.bank_port;
        !is_bank_register && self.part.as_ref().is_none_or(|part| !part.uses_port(port))
    }
}
