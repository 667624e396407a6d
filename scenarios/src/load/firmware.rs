//! Reads, compiles and patches firmware.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use marc4_cpu::image::{self, Format};
use marc4_cpu::{MAX_ROM_SIZE, Rom};
use marc4_files::{Diagnostic, Diagnostics, Encoding, MAX_TEXT_BYTES, read_bytes};
use marc4_host::Registry;
use marc4_qforth::{Compiled, Disassembly, Options, Source};
use marc4_sim::McuSpec;

use super::dump;
use crate::file::yaml::Node;
use crate::plan::registers::register_map;
use crate::plan::values::hex_cells;

/// What a firmware file holds.
pub enum Firmware {
    /// A ROM image.
    Image(Rom),
    /// qFORTH source.
    Source(Source),
}

/// Reads a file of source or an image. Its content says which. Its name counts only for plain text
/// with no records, and for source whose comments hold what an image would.
pub fn read_firmware(path: &Path) -> Result<Firmware, Diagnostic> {
    let content = read_bytes(path, MAX_TEXT_BYTES)?;
    if is_source(path, &content) {
        Source::read(path).map(Firmware::Source)
    } else {
        image::read_rom(&path.display().to_string(), &content).map(Firmware::Image)
    }
}

fn is_source(path: &Path, content: &[u8]) -> bool {
    let ending = path.extension().unwrap_or_default();
    if ending.eq_ignore_ascii_case("scr") || ending.eq_ignore_ascii_case("inc") {
        let mut lines = content.trim_ascii_start().split_inclusive(|&byte| byte == b'\n');
        let first_line = lines.next().unwrap_or_default();
        return !matches!(Format::of_content(first_line), Some(Format::IntelHex | Format::SRecord));
    }
    let format = Format::of_content(content).or(Format::of_extension(path));
    format.is_none() && !image::is_hex_dump(content)
}

/// Puts the firmware that `node` describes into `mcu`. Returns the compiler's output if it was source.
pub(super) fn load(
    node: &Node,
    mcu: &mut McuSpec,
    registry: &Registry,
    files: &mut Vec<PathBuf>,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Option<Arc<Compiled>>, Diagnostics> {
    let firmware = match (node.get("firmware"), node.entry("source")) {
        (Some(_), Some((key, _))) => {
            return Err(key.error("give either `firmware` or `source`, not both").into());
        }
        (Some(file), None) => {
            files.push(file.path()?);
            read_firmware(&file.path()?).map_err(|error| error.at(file.span.location()))?
        }
        (None, Some((key, source))) => Firmware::Source(inline_source(key, source.text()?)),
        (None, None) if node.get("rom").is_some() => Firmware::Image(Rom::default()),
        (None, None) => return Err(node.error("the `mcu` needs `firmware`, `source` or `rom`").into()),
    };
    let mut compiled = None;
    match firmware {
        Firmware::Image(rom) => {
            mcu.rom = dump::program_of(&rom, mcu.part.as_deref());
            if let Some(file) = node.get("firmware") {
                warnings.extend(
                    dump::check_sum_warning(file.name(), &mcu.rom)
                        .map(|warning| warning.at(file.span.location())),
                );
            }
        }
        Firmware::Source(source) => {
            let mut options = Options::default();
            options.optimize = node.optional("optimize", Node::flag)?.unwrap_or(true);
            options.libraries = registry.drivers();
            options.bank_port = mcu.bank_port;
            let output = marc4_qforth::compile(&source, &options).inspect_err(|errors| {
                let locations = errors.0.iter().filter_map(|error| error.location.as_ref());
                files.extend(locations.map(|location| PathBuf::from(&location.file)));
            })?;
            files.extend(output.debug.files.iter().filter_map(|file| file.path.clone()));
            mcu.rom = output.rom.clone();
            mcu.debug = Arc::new(output.debug.clone());
            warnings.extend_from_slice(&output.warnings);
            compiled = Some(Arc::new(output));
        }
    }
    patch(node, &mut mcu.rom)?;
    match (&compiled, node.entry("names")) {
        (None, _) => name_dump(node, mcu, files)?,
        (Some(_), Some((key, _))) => {
            return Err(key.error("`names` is for a ROM image, and source has its own").into());
        }
        (Some(_), None) => {}
    }
    Ok(compiled)
}

/// Gives an image the words, variables and lines of its disassembly.
fn name_dump(node: &Node, mcu: &mut McuSpec, files: &mut Vec<PathBuf>) -> Result<(), Diagnostic> {
    let mut disassembly = Disassembly::of(&mcu.rom, mcu.bank_port, &register_map(mcu.part.as_deref()));
    match node.get("names") {
        Some(names) if names.is_map() => dump::apply_names(&mut disassembly, names)?,
        Some(file) => dump::apply_names_file(&mut disassembly, &file.path()?, files)
            .map_err(|error| error.at(file.span.location()))?,
        None => {}
    }
    let path = node.optional("firmware", Node::path)?;
    let name = path.as_deref().and_then(Path::file_name).map_or("rom".into(), |name| name.to_string_lossy());
    mcu.debug = Arc::new(disassembly.debug_info(&name));
    Ok(())
}

/// Source in the scenario itself, placed so that errors and debug info point into that file.
pub(super) fn inline_source(key: &Node, text: &str) -> Source {
    let file = &key.span.source;
    let key_line = key.span.line();
    let after_key = file.text.get(key.span.range().end..).unwrap_or_default();
    let (rest_of_line, following) = after_key.split_once('\n').unwrap_or((after_key, ""));
    let first = text.lines().find(|line| !line.trim().is_empty()).unwrap_or_default();
    let is_block = rest_of_line.trim_start_matches([':', ' ']).starts_with(['|', '>']);
    let first_line = if is_block { key_line + 1 } else { key_line };
    let indent = if is_block {
        let written = following.lines().find(|line| !line.trim().is_empty()).unwrap_or_default();
        let indentation = |line: &str| line.len() - line.trim_start().len();
        indentation(written).saturating_sub(indentation(first))
    } else {
        key.span.location().column - 1 + key.span.range().len() + rest_of_line.find(first).unwrap_or(0)
    };
    let path = file.folder.join(file.path.file_name().unwrap_or_default());
    Source {
        name: file.path.display().to_string(),
        path: Some(path),
        text: text.to_owned(),
        encoding: Encoding::Utf8,
        first_line,
        indent,
    }
}

fn patch(node: &Node, rom: &mut Rom) -> Result<(), Diagnostic> {
    for (address, bytes) in node.optional("rom", Node::entries)?.unwrap_or_default() {
        let offset = address.number(0..=MAX_ROM_SIZE - 1, None)?;
        if !rom.patch(offset, &read_patch(bytes)?) {
            return Err(
                bytes.error(format!("these bytes run past the largest ROM, which holds {MAX_ROM_SIZE}"))
            );
        }
    }
    Ok(())
}

/// Hex text, or a list of numbers.
fn read_patch(node: &Node) -> Result<Vec<u8>, Diagnostic> {
    let Ok(text) = node.text() else {
        return node.items()?.iter().map(|byte| byte.number(0..=u8::MAX, None)).collect();
    };
    let cells = hex_cells(text, 8).map_err(|cause| node.error(cause))?;
    Ok(cells.into_iter().map(|cell| cell as u8).collect())
}
