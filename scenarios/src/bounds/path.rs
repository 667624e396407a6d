//! A longest path, by source line.

use marc4_cpu::DebugInfo;
use marc4_qforth::flow::PathStep;
use serde::Serialize;

/// The part of a path that is on one line of source, or in one straight run of a dump.
#[derive(Clone, Debug, Serialize)]
pub struct PathLine {
    /// Where it is.
    pub place: String,
    /// The line's text, if there is source.
    pub source: Option<String>,
    /// How often the path runs its most used instruction.
    pub runs: u64,
    /// The cycles of all its instructions.
    pub cycles: u64,
    /// The ROM offsets of those instructions.
    #[serde(skip)]
    pub offsets: Vec<u16>,
}

/// The longest instruction, in bytes.
const LONGEST_INSTRUCTION: u16 = 2;

/// The lines in the order in which the path first comes to them.
pub(super) fn by_line(steps: &[PathStep], debug: &DebugInfo) -> Vec<PathLine> {
    let line_at = |offset: u16| debug.written_line_at(offset);
    let mut lines: Vec<PathLine> = Vec::new();
    for step in steps {
        let source = line_at(step.offset);
        let belongs = |line: &&mut PathLine| {
            let last = line.offsets[line.offsets.len() - 1];
            let runs_on =
                (last..=last + LONGEST_INSTRUCTION).contains(&step.offset) && line.runs == step.runs;
            line_at(last) == source
                && debug.word_name_at(last) == debug.word_name_at(step.offset)
                && (source.is_some() || runs_on)
        };
        match lines.iter_mut().find(belongs) {
            Some(line) => {
                line.runs = line.runs.max(step.runs);
                line.cycles = line.cycles.saturating_add(step.cycles);
                line.offsets.push(step.offset);
            }
            None => lines.push(PathLine {
                place: debug.locate(step.offset),
                source: source.and_then(|source| debug.text_of(source)).map(str::to_owned),
                runs: step.runs,
                cycles: step.cycles,
                offsets: vec![step.offset],
            }),
        }
    }
    lines
}
