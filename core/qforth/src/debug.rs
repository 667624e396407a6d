//! Builds the map from ROM to source and from names to RAM.

use marc4_cpu::{DebugInfo, LineSpan, SourceFile, SourceLine, Variable, Word};

use crate::front::LIBRARY_FILE;
use crate::ir::{Chains, Role, Unit, WordId};
use crate::link::{Linked, Placed, ram};
use crate::report::Report;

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
        for run in word.bytes.chunk_by(|one, next| one.at.is_on_line_of(next.at)) {
            let at = run[0].at;
            let end = offset + run.len() as u16;
            let source = SourceLine { file: numbers[at.file as usize], line: at.line as usize };
            info.lines.push(LineSpan { offsets: offset..end, source });
            offset = end;
        }
    }
    info.variables = variables(unit);
    info
}

/// The stretches of `word` that were inlined from other words.
fn inlined(word: &Placed, unit: &Unit, chains: &Chains) -> Vec<Word> {
    struct Open {
        word: WordId,
        /// Its index in `stretches`.
        stretch: usize,
    }
    let mut stretches: Vec<Word> = Vec::new();
    // The words that the last byte was inside, outermost first.
    let mut open: Vec<Open> = Vec::new();
    for (offset, byte) in word.offsets().zip(&word.bytes) {
        let shared = chains.words(byte.at.chain).zip(&open).take_while(|(id, open)| *id == open.word).count();
        open.truncate(shared);
        for id in chains.words(byte.at.chain).skip(shared) {
            open.push(Open { word: id, stretch: stretches.len() });
            stretches.push(Word { name: unit.words[id].name.clone(), offsets: offset..offset });
        }
        for outer in &open {
            stretches[outer.stretch].offsets.end = offset + 1;
        }
    }
    stretches
}

pub(crate) fn variables(unit: &Unit) -> Vec<Variable> {
    ram::on_chip(unit)
        .map(|(variable, address)| Variable { name: variable.name.clone(), address, size: variable.size })
        .collect()
}
