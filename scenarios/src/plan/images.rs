//! What a device's memory starts with, and the file that it is written back to.

use std::path::{Path, PathBuf};

use marc4_cpu::image::Format;
use marc4_files::{Diagnostic, write_atomic};
use marc4_sim::{Input, Signal, Simulation, Value};

use crate::file::yaml::Result;

/// A memory and its file. A cell takes as many bytes as it needs, the most significant first.
#[derive(Clone, Debug)]
pub(crate) struct MemoryImage {
    pub(crate) memory: Signal,
    pub(crate) cell_bytes: usize,
    pub(crate) cells: Vec<u32>,
    /// Where and how to save it, if the scenario asks for that.
    pub(crate) write_back: Option<ImageFile>,
}

#[derive(Clone, Debug)]
pub(crate) struct ImageFile {
    pub(crate) path: PathBuf,
    pub(crate) format: Format,
}

impl MemoryImage {
    pub(crate) fn input(&self) -> Input {
        Input::Write(self.memory, Value::Cells(self.cells.clone()))
    }

    pub(crate) fn bytes_in(&self, simulation: &Simulation) -> Result<Vec<u8>> {
        let value = simulation.read(self.memory).map_err(|fault| Diagnostic::error(fault.to_string()))?;
        let cells = if let Value::Cells(cells) = value { cells } else { Vec::new() };
        Ok(cells.iter().flat_map(|cell| cell.to_be_bytes().into_iter().skip(4 - self.cell_bytes)).collect())
    }

    /// Writes the memory to its file, if the scenario asks for that.
    pub(crate) fn save(&self, simulation: &Simulation) -> Result<()> {
        let Some(ImageFile { path, format }) = &self.write_back else { return Ok(()) };
        let bytes = self.bytes_in(simulation)?;
        if *format != Format::Binary && bytes.len() > 1 << 16 {
            return Err(Diagnostic::error(format!(
                "cannot write {}: a memory over 64 KB needs a .bin image",
                path.display()
            )));
        }
        // An image called `-` is a file, as it was when it was read.
        write_atomic(&Path::new(".").join(path), &format.write_for(path, &bytes))
    }
}
