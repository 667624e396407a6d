//! Reads the image files that fill devices' memories.

use std::path::{Path, PathBuf};

use marc4_cpu::image::{self, Format};
use marc4_files::{Diagnostic, MAX_TEXT_BYTES, read_bytes};
use marc4_sim::{Signal, Simulation, Value};

use crate::file::yaml::{Node, Result};
use crate::plan::images::{ImageFile, MemoryImage};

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
        let image = read_image(file, memory, write_back, simulation);
        images.push(image.map_err(|error| error.at(file.span.location()))?);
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
    let path = file.path()?;
    let bits = memory.cell_bits().unwrap_or(8);
    let name = path.display().to_string();
    let cell_bytes = bits.div_ceil(8) as usize;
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
    Ok(MemoryImage { cells, write_back: write_back.then_some(ImageFile { path, format }), ..blank })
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
