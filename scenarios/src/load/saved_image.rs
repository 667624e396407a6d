//! The image that a snapshot carries, so that it outlasts the compiler that built its firmware.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use marc4_cpu::{Allotments, DebugInfo, LineSpan, Rom, SourceFile, SourceLine, Variable, Word};
use marc4_sim::McuSpec;
use serde::{Deserialize, Serialize};

use crate::file::yaml::Node;

/// Its fields' names are part of the snapshot format.
#[derive(Serialize, Deserialize)]
struct SavedImage {
    /// A check sum of the user's source files and of the scenario's patches.
    source: u32,
    #[serde(with = "serde_bytes")]
    rom: Vec<u8>,
    words: Vec<SavedWord>,
    inlined: Vec<SavedWord>,
    /// Those of the user's files. A later release may have other drivers.
    lines: Vec<SavedLine>,
    variables: Vec<SavedVariable>,
    expression_stack: Option<RangeInclusive<u8>>,
    return_stack: Option<RangeInclusive<u8>>,
}

#[derive(Serialize, Deserialize)]
struct SavedWord {
    name: String,
    offsets: Range<u16>,
}

#[derive(Serialize, Deserialize)]
struct SavedLine {
    offsets: Range<u16>,
    /// Its position among the user's files.
    file: usize,
    /// Counted without the blank lines that the file starts with.
    line: usize,
}

#[derive(Serialize, Deserialize)]
struct SavedVariable {
    name: String,
    address: u8,
    size: u16,
}

/// The positions in `debug` of the files that are neither the library nor a driver.
fn users_files(debug: &DebugInfo) -> Vec<usize> {
    (0..debug.files.len()).filter(|&file| debug.files[file].path.is_some()).collect()
}

/// Source in a scenario starts with a blank line for each line above it, so these change as it is moved.
fn leading_blank_lines(file: &SourceFile) -> usize {
    file.text.lines().take_while(|line| line.trim().is_empty()).count()
}

/// `node` is the scenario's `mcu`.
fn source_sum(mcu: &McuSpec, node: &Node) -> u32 {
    let mut sum = crc32fast::Hasher::new();
    for file in users_files(&mcu.debug) {
        // Line by line, as a checkout on another system may have other line ends.
        let file = &mcu.debug.files[file];
        for line in file.text.lines().skip(leading_blank_lines(file)) {
            sum.update(line.as_bytes());
            sum.update(b"\n");
        }
    }
    sum.update(node.get("rom").map(Node::to_string).unwrap_or_default().as_bytes());
    sum.update(&[mcu.bank_port]);
    sum.finalize()
}

/// Makes the snapshots of `mcu`, whose firmware was built from source, carry its image.
pub(super) fn attach(mcu: &mut McuSpec, node: &Node) {
    let debug = &mcu.debug;
    let files = users_files(debug);
    let word = |word: &Word| SavedWord { name: word.name.clone(), offsets: word.offsets.clone() };
    let line = |span: &LineSpan| {
        let file = files.iter().position(|&file| file == span.source.file)?;
        let line = span.source.line.checked_sub(leading_blank_lines(&debug.files[span.source.file]))?;
        Some(SavedLine { offsets: span.offsets.clone(), file, line })
    };
    let variable = |variable: &Variable| SavedVariable {
        name: variable.name.clone(),
        address: variable.address,
        size: variable.size,
    };
    let image = SavedImage {
        source: source_sum(mcu, node),
        rom: mcu.rom.bytes().to_vec(),
        words: debug.words.iter().map(word).collect(),
        inlined: debug.inlined.iter().map(word).collect(),
        lines: debug.lines.iter().filter_map(line).collect(),
        variables: debug.variables.iter().map(variable).collect(),
        expression_stack: debug.allotments.expression.clone(),
        return_stack: debug.allotments.returns.clone(),
    };
    mcu.saved_image = rmp_serde::to_vec_named(&image).ok().map(Arc::from);
}

/// Gives `mcu` the image that a snapshot carries, if that is other bytes from the same source.
/// Returns whether it did.
pub(super) fn adopt(mcu: &mut McuSpec, node: &Node, saved: &Arc<[u8]>) -> bool {
    let Ok(image) = rmp_serde::from_slice::<SavedImage>(saved) else { return false };
    if image.rom == mcu.rom.bytes() || image.source != source_sum(mcu, node) {
        return false;
    }
    let files = users_files(&mcu.debug);
    let word = |word: SavedWord| Word { name: word.name, offsets: word.offsets };
    let line = |saved: SavedLine| {
        let file = *files.get(saved.file)?;
        let line = saved.line.checked_add(leading_blank_lines(&mcu.debug.files[file]))?;
        let is_in_file = (1..=mcu.debug.files[file].text.lines().count()).contains(&line);
        is_in_file.then_some(LineSpan { offsets: saved.offsets, source: SourceLine { file, line } })
    };
    let variable = |saved: SavedVariable| Variable {
        name: saved.name,
        address: saved.address,
        size: saved.size.clamp(1, 256),
    };
    let debug = DebugInfo {
        files: mcu.debug.files.clone(),
        lines: image.lines.into_iter().filter_map(line).collect(),
        words: image.words.into_iter().map(word).collect(),
        inlined: image.inlined.into_iter().map(word).collect(),
        variables: image.variables.into_iter().map(variable).collect(),
        allotments: Allotments { expression: image.expression_stack, returns: image.return_stack },
    };
    let Some(rom) = Rom::new(image.rom) else { return false };
    mcu.rom = rom;
    mcu.debug = Arc::new(debug);
    mcu.saved_image = Some(Arc::clone(saved));
    true
}
