//! Fills devices' memories from image files, and writes them back.

use std::path::{Path, PathBuf};

use marc4_cpu::image::{self, Format};
use marc4_files::{Diagnostic, MAX_TEXT_BYTES, read_bytes, write_atomic};
use marc4_sim::{Input, Signal, Simulation, Value};

use crate::yaml::{Node, Result};

/// A memory and its file. A cell takes as many bytes as it needs, the most significant first.
#[derive(Clone, Debug)]
pub(crate) struct MemoryImage {
    memory: Signal,
    cell_bytes: usize,
    cells: Vec<u32>,
    /// Where and how to save it, if the scenario asks for that.
    write_back: Option<(PathBuf, Format)>,
}

pub(super) fn read(
    root: &Node,
    simulation: &Simulation,
    files: &mut Vec<PathBuf>,
) -> Result<Vec<MemoryImage>> {
    let mut images = Vec::new();
    for (name, device) in root.optional("devices", Node::entries)?.unwrap_or_default() {
        let write_back = device.optional("write_back", Node::flag)?.unwrap_or(false);
        let Some(file) = device.get("image") else {
            if write_back {
                return Err(name.error("`write_back` needs an `image` to write to"));
            }
            continue;
        };
        let memory =
            simulation.signal(&format!("{}.data", name.name())).ok().filter(|signal| signal.is_memory());
        let memory = memory.ok_or_else(|| {
            file.error(format!("`{}` has no memory called `data` for an image to fill", name.name()))
        })?;
        if write_back {
            check_inside(file, &root.span.source.path)?;
        } else {
            files.push(file.path()?);
        }
        images.push(
            read_image(file, memory, write_back, simulation)
                .map_err(|error| error.at(file.span.location()))?,
        );
    }
    Ok(images)
}

/// Running someone else's scenario must not change files elsewhere, even through a link.
fn check_inside(file: &Node, scenario: &Path) -> Result<()> {
    let folder_of =
        |path: &Path| Path::new(".").join(path).parent().and_then(|folder| folder.canonicalize().ok());
    let path = file.path()?;
    let target = if path.symlink_metadata().is_ok() { path.canonicalize().ok() } else { folder_of(&path) };
    match target.zip(folder_of(scenario)) {
        Some((target, folder)) if target.starts_with(&folder) => Ok(()),
        _ => Err(file.error("`write_back` only writes to a file inside the scenario's own folder")),
    }
}

fn read_image(file: &Node, memory: Signal, write_back: bool, simulation: &Simulation) -> Result<MemoryImage> {
    let (path, bits) = (file.path()?, memory.cell_bits().unwrap_or(8));
    let (name, cell_bytes) = (path.display().to_string(), bits.div_ceil(8) as usize);
    let blank = MemoryImage { memory, cell_bytes, cells: Vec::new(), write_back: None };
    let mut format = Format::of_extension(&path).unwrap_or(Format::Binary);
    let mut bytes = Vec::new();
    // A file that is to be written need not exist yet.
    if path.exists() || !write_back {
        let content = read_bytes(&path, MAX_TEXT_BYTES)?;
        if write_back {
            format = format_to_keep(&name, &content)?;
        }
        bytes = image::read(&name, &content, blank.bytes_in(simulation)?.len(), 0xFF)?;
    }
    if bytes.len() % cell_bytes != 0 {
        return Err(Diagnostic::error(format!("{name} ends in the middle of a {bits}-bit cell")));
    }
    let cells: Vec<u32> = bytes
        .chunks(cell_bytes)
        .map(|cell| cell.iter().fold(0, |value, &byte| value << 8 | u32::from(byte)))
        .collect();
    simulation
        .check_write(memory, &Value::Cells(cells.clone()))
        .map_err(|cause| Diagnostic::error(format!("{name}: {cause}")))?;
    Ok(MemoryImage { cells, write_back: write_back.then_some((path, format)), ..blank })
}

/// The format in which a file is written back, which is the one that it has.
fn format_to_keep(name: &str, content: &[u8]) -> Result<Format> {
    match image::format_of(name, content) {
        Err(_) if image::is_hex_dump(content) => {
            Err(Diagnostic::error(format!("{name} is plain hex text, which `write_back` cannot write"))
                .help("use an Intel HEX, S-record or binary image"))
        }
        format => format,
    }
}

impl MemoryImage {
    pub(crate) fn input(&self) -> Input {
        Input::Write(self.memory, Value::Cells(self.cells.clone()))
    }

    fn bytes_in(&self, simulation: &Simulation) -> Result<Vec<u8>> {
        let value = simulation.read(self.memory).map_err(|fault| Diagnostic::error(fault.to_string()))?;
        let cells = if let Value::Cells(cells) = value { cells } else { Vec::new() };
        Ok(cells.iter().flat_map(|cell| cell.to_be_bytes().into_iter().skip(4 - self.cell_bytes)).collect())
    }

    /// Writes the memory to its file, if the scenario asks for that.
    pub(crate) fn save(&self, simulation: &Simulation) -> Result<()> {
        let Some((path, format)) = &self.write_back else { return Ok(()) };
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
