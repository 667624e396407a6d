//! Builds the map from ROM to source and from names to RAM.

use marc4_cpu::{DebugInfo, LineSpan, SourceFile, SourceLine, Variable, Word};

use crate::front::LIBRARY_FILE;
use crate::ir::{Role, Unit};
use crate::link::{Placed, ram};
use crate::report::Report;

pub(crate) fn info(unit: &Unit, placed: &[Placed], report: &Report) -> DebugInfo {
    let mut info = DebugInfo { allotments: ram::allotments(unit), ..DebugInfo::default() };
    // The library was read first, but the main file comes first here.
    let mut numbers = vec![0; report.files.len()];
    for index in (LIBRARY_FILE as usize + 1..report.files.len()).chain([LIBRARY_FILE as usize]) {
        let file = &report.files[index];
        let earlier =
            info.files.iter().position(|other| other.name == file.name && *other.text == *file.text);
        numbers[index] = earlier.unwrap_or(info.files.len());
        if earlier.is_none() {
            info.files.push(SourceFile {
                name: file.name.clone(),
                path: file.path.clone(),
                text: file.text.to_string(),
            });
        }
    }
    for word in placed.iter().filter(|word| word.role != Role::Table && !word.bytes.is_empty()) {
        info.words.push(Word { name: word.name.clone(), offsets: word.offsets() });
        let mut offset = word.offset;
        for run in word.bytes.chunk_by(|(_, a), (_, b)| (a.file, a.line) == (b.file, b.line)) {
            let (at, end) = (run[0].1, offset + run.len() as u16);
            let source = SourceLine { file: numbers[at.file as usize], line: at.line as usize };
            info.lines.push(LineSpan { offsets: offset..end, source });
            offset = end;
        }
    }
    info.variables = variables(unit);
    info
}

pub(crate) fn variables(unit: &Unit) -> Vec<Variable> {
    let on_chip = ram::on_chip(unit);
    on_chip
        .map(|(variable, address)| Variable { name: variable.name.clone(), address, size: variable.size })
        .collect()
}
