//! Line and branch coverage, as lcov.

use std::collections::BTreeMap;
use std::path::PathBuf;

use marc4_cpu::{DebugInfo, Op, Rom};
use marc4_files::printable;
use marc4_sim::analysis::Profile;

use super::Outcome;

/// Counts by source file. Built-in libraries and drivers have no file, and are left out.
#[derive(Clone, Debug, Default)]
pub(super) struct Coverage(BTreeMap<PathBuf, FileCoverage>);

#[derive(Clone, Debug, Default)]
struct FileCoverage {
    lines: BTreeMap<usize, u64>,
    /// By line, then by position among the line's branches, then taken (0) or not (1).
    branches: BTreeMap<(usize, usize, usize), u64>,
    /// By name, with the line where each starts.
    words: BTreeMap<String, (usize, u64)>,
}

impl Coverage {
    pub(super) fn of(profile: &Profile, rom: &Rom, debug: &DebugInfo) -> Self {
        let mut files = vec![FileCoverage::default(); debug.files.len()];
        let mut previous = Op::Nop;
        for span in &debug.lines {
            let Some(file) = files.get_mut(span.source.file) else { continue };
            let (line, mut offset) = (span.source.line, span.offsets.start);
            while offset < span.offsets.end {
                let (address, bank) = Rom::address_of(offset);
                let (op, runs) = (rom.instruction(address, bank).op, profile.executions(offset));
                file.lines.entry(line).and_modify(|most| *most = runs.max(*most)).or_insert(runs);
                // After SET_BCF a branch is a plain jump.
                if matches!(op, Op::Bra | Op::Sbra) && previous != Op::SetBcf {
                    let position = file.branches.range((line, 0, 0)..(line + 1, 0, 0)).count() / 2;
                    file.branches.extend([
                        ((line, position, 0), profile.taken(offset)),
                        ((line, position, 1), runs - profile.taken(offset)),
                    ]);
                }
                (previous, offset) = (op, offset + u16::from(op.spec().size()));
            }
        }
        for word in debug.all_words() {
            if let Some((source, file)) = debug
                .line_at(word.offsets.start)
                .and_then(|source| Some((source, files.get_mut(source.file)?)))
            {
                let calls =
                    profile.words().iter().find(|run| run.name == word.name).map_or(0, |run| run.calls);
                file.words.entry(word.name.clone()).or_insert((source.line, calls));
            }
        }
        let paths =
            debug.files.iter().map(|file| file.path.as_ref().and_then(|path| path.canonicalize().ok()));
        let mut coverage = Self::default();
        paths
            .zip(files)
            .filter(|(_, file)| !file.lines.is_empty())
            .for_each(|(path, file)| coverage.add(path, &file));
        coverage
    }

    fn add(&mut self, path: Option<PathBuf>, more: &FileCoverage) {
        let Some(file) = path.map(|path| self.0.entry(path).or_default()) else { return };
        more.lines.iter().for_each(|(line, runs)| *file.lines.entry(*line).or_default() += runs);
        more.branches.iter().for_each(|(branch, runs)| *file.branches.entry(*branch).or_default() += runs);
        more.words
            .iter()
            .for_each(|(name, &(line, runs))| file.words.entry(name.clone()).or_insert((line, 0)).1 += runs);
    }
}

/// The coverage of all the outcomes together. They need to have been run with a profile.
pub fn lcov(outcomes: &[Outcome]) -> String {
    let mut total = Coverage::default();
    for (path, file) in
        outcomes.iter().filter_map(|outcome| outcome.summary.as_ref()).flat_map(|summary| &summary.coverage.0)
    {
        total.add(Some(path.clone()), file);
    }
    let mut text = String::new();
    for (path, FileCoverage { lines, branches, words }) in &total.0 {
        let found_and_hit = |tag: &str, runs: Vec<u64>| {
            format!("{tag}F:{}\n{tag}H:{}\n", runs.len(), runs.iter().filter(|&&runs| runs > 0).count())
        };
        // A comma would end the name's field.
        let name = |name: &str| printable(name).replace(',', "_");
        text += &format!("TN:\nSF:{}\n", printable(&path.to_string_lossy()));
        text.extend(words.iter().map(|(word, (line, _))| format!("FN:{line},{}\n", name(word))));
        text.extend(words.iter().map(|(word, (_, runs))| format!("FNDA:{runs},{}\n", name(word))));
        text += &found_and_hit("FN", words.values().map(|(_, runs)| *runs).collect());
        text.extend(branches.iter().map(|((line, position, way), runs)| {
            let runs = if lines.get(line) == Some(&0) { "-".to_owned() } else { runs.to_string() };
            format!("BRDA:{line},{position},{way},{runs}\n")
        }));
        text += &found_and_hit("BR", branches.values().copied().collect());
        text.extend(lines.iter().map(|(line, runs)| format!("DA:{line},{runs}\n")));
        text += &(found_and_hit("L", lines.values().copied().collect()) + "end_of_record\n");
    }
    text
}
