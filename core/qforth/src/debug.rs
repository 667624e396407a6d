//! Builds the map from ROM to source and from names to RAM.

use marc4_cpu::{DebugInfo, LineSpan, SourceFile, SourceLine, Variable, Word};

use crate::front::LIBRARY_FILE;
use crate::ir::{Role, Unit};
use crate::link::{Linked, Placed, ram};
use crate::report::{Chains, Report};

pub(crate) fn info(unit: &Unit, linked: &Linked, report: &Report) -> DebugInfo {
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
    for word in linked.placed.iter().filter(|word| word.role != Role::Table && !word.bytes.is_empty()) {
        info.words.push(Word { name: word.name.clone(), offsets: word.offsets() });
        info.inlined.extend(inlined(word, unit, &linked.chains));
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

fn inlined(word: &Placed, unit: &Unit, chains: &Chains) -> Vec<Word> {
    let mut stretches: Vec<Word> = Vec::new();
    // The words that the last byte was inside, outermost first, each with its stretch.
    let mut open: Vec<(usize, usize)> = Vec::new();
    for (offset, (_, at)) in word.offsets().zip(&word.bytes) {
        let shared = chains.words(at.chain).zip(&open).take_while(|(id, open)| *id == open.0).count();
        open.truncate(shared);
        for id in chains.words(at.chain).skip(shared) {
            open.push((id, stretches.len()));
            stretches.push(Word { name: unit.words[id].name.clone(), offsets: offset..offset });
        }
        open.iter().for_each(|&(_, stretch)| stretches[stretch].offsets.end = offset + 1);
    }
    stretches
}

pub(crate) fn variables(unit: &Unit) -> Vec<Variable> {
    let on_chip = ram::on_chip(unit);
    on_chip
        .map(|(variable, address)| Variable { name: variable.name.clone(), address, size: variable.size })
        .collect()
}
