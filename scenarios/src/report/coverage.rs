//! Line and branch coverage, as lcov.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use marc4_cpu::{DebugInfo, Op, Rom};
use marc4_files::printable;
use marc4_sim::analysis::Profile;
use serde::{Deserialize, Serialize};

use super::Outcome;

/// Counts by source file. Built-in libraries and drivers have no file, and are left out.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Coverage(BTreeMap<Origin, FileCoverage>);

/// What some lines are in.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
enum Origin {
    File(PathBuf),
    /// The disassembly of an image, which no file holds yet.
    Disassembly {
        image: String,
        #[serde(with = "shared_text")]
        text: Arc<str>,
    },
}

mod shared_text {
    use std::sync::Arc;

    use serde::{Deserialize, Deserializer, Serializer};

    pub(super) fn serialize<S: Serializer>(text: &str, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(text)
    }

    pub(super) fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Arc<str>, D::Error> {
        String::deserialize(deserializer).map(Arc::from)
    }
}

/// A file that must be written for a coverage report's lines to be looked up in.
pub struct Disassembled {
    /// Where the report says that it is.
    pub path: PathBuf,
    /// The disassembly of an image.
    pub text: Arc<str>,
}

/// One way out of a branch instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Branch {
    line: usize,
    /// Among the line's branch instructions.
    position: usize,
    way: Way,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
enum Way {
    Taken,
    NotTaken,
    /// The line began, but the run never came to the branch.
    NotReached,
}

/// The ways out of the branches on one line.
fn on_line(branches: &BTreeMap<Branch, u64>, line: usize) -> impl Iterator<Item = u64> {
    let first = |line: usize| Branch { line, position: 0, way: Way::Taken };
    branches.range(first(line)..first(line + 1)).map(|(_, runs)| *runs)
}

/// lcov 2 refuses a line that ran with no branch evaluated. To drop its branches would hide that they
/// are untested, so it gets a third way instead.
fn with_unreached(branches: &BTreeMap<Branch, u64>, lines: &BTreeMap<usize, u64>) -> BTreeMap<Branch, u64> {
    let mut all = branches.clone();
    for (&line, &runs) in lines {
        if runs > 0 && on_line(branches, line).max() == Some(0) {
            all.insert(Branch { line, position: 0, way: Way::NotReached }, runs);
        }
    }
    all
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct FileCoverage {
    lines: BTreeMap<usize, u64>,
    branches: BTreeMap<Branch, u64>,
    /// By name.
    words: BTreeMap<String, WordCoverage>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct WordCoverage {
    /// Where it starts.
    line: usize,
    calls: u64,
}

/// lcov 2 takes a word to reach to the next one, and refuses it unless it ran just if one of those
/// lines did. Code that the optimiser shares, or a run that ends in mid-word, can break that.
fn agreeing_with_lines(
    words: &BTreeMap<String, WordCoverage>,
    lines: &BTreeMap<usize, u64>,
) -> BTreeMap<String, WordCoverage> {
    let mut agreeing = words.clone();
    for word in agreeing.values_mut() {
        let starts = words.values().map(|other| other.line);
        let end = starts.filter(|&start| start > word.line).min().unwrap_or(usize::MAX);
        let is_called = words.values().any(|other| other.line == word.line && other.calls > 0);
        match lines.range(word.line..end).map(|(_, &runs)| runs).find(|&runs| runs > 0) {
            None => word.calls = 0,
            Some(runs) if !is_called => word.calls = runs,
            Some(_) => {}
        }
    }
    agreeing
}

impl Coverage {
    pub(super) fn of(profile: &Profile, rom: &Rom, debug: &DebugInfo) -> Self {
        let mut files = vec![FileCoverage::default(); debug.files.len()];
        let mut previous = Op::Nop;
        for span in &debug.lines {
            let Some(file) = files.get_mut(span.source.file) else { continue };
            let line = span.source.line;
            let mut offset = span.offsets.start;
            while offset < span.offsets.end {
                let (address, bank) = Rom::address_of(offset);
                let op = rom.instruction(address, bank).op;
                let runs = profile.executions(offset);
                file.lines.entry(line).and_modify(|most| *most = runs.max(*most)).or_insert(runs);
                // A word starts at its own first line, which is not that of a word inlined at its start.
                if let Some(name) = debug.word_name_at(offset) {
                    let calls =
                        profile.words().iter().find(|run| run.name == name).map_or(0, |run| run.calls);
                    let word = file.words.entry(name.to_owned()).or_insert(WordCoverage { line, calls });
                    word.line = word.line.min(line);
                }
                // After SET_BCF a branch is a plain jump.
                if matches!(op, Op::Bra | Op::Sbra) && previous != Op::SetBcf {
                    let position = on_line(&file.branches, line).count() / 2;
                    file.branches.extend([
                        (Branch { line, position, way: Way::Taken }, profile.taken(offset)),
                        (Branch { line, position, way: Way::NotTaken }, runs - profile.taken(offset)),
                    ]);
                }
                previous = op;
                offset += u16::from(op.spec().size());
            }
        }
        let mut coverage = Self::default();
        for (source, file) in debug.files.iter().zip(files) {
            let origin =
                match source.name.strip_suffix(DebugInfo::DISASSEMBLY_MARK).filter(|_| source.path.is_none())
                {
                    Some(image) => Some(Origin::Disassembly {
                        image: image.to_owned(),
                        text: source.text.as_str().into(),
                    }),
                    None => source.path.as_ref().and_then(|path| path.canonicalize().ok()).map(Origin::File),
                };
            if let Some(origin) = origin.filter(|_| !file.lines.is_empty()) {
                coverage.add(origin, &file);
            }
        }
        coverage
    }

    /// Adds the counts of `other` to its own.
    pub(super) fn merge(&mut self, other: &Self) {
        for (origin, file) in &other.0 {
            self.add(origin.clone(), file);
        }
    }

    fn add(&mut self, origin: Origin, more: &FileCoverage) {
        let file = self.0.entry(origin).or_default();
        for (line, runs) in &more.lines {
            *file.lines.entry(*line).or_default() += runs;
        }
        for (branch, runs) in &more.branches {
            *file.branches.entry(*branch).or_default() += runs;
        }
        for (name, word) in &more.words {
            let total = file.words.entry(name.clone()).or_insert(WordCoverage { calls: 0, ..*word });
            total.line = total.line.min(word.line);
            total.calls += word.calls;
        }
    }
}

/// The coverage of all the outcomes together. They need to have been run with a profile.
pub fn lcov(outcomes: &[Outcome]) -> String {
    lcov_with_disassemblies(outcomes, Path::new("")).0
}

/// The same, with the lines of ROM images in files that are to be written in `folder`.
pub fn lcov_with_disassemblies(outcomes: &[Outcome], folder: &Path) -> (String, Vec<Disassembled>) {
    let mut total = Coverage::default();
    for summary in outcomes.iter().filter_map(|outcome| outcome.summary.as_ref()) {
        total.merge(&summary.coverage);
    }
    let mut text = String::new();
    let mut disassemblies: Vec<Disassembled> = Vec::new();
    for (origin, FileCoverage { lines, branches, words }) in &total.0 {
        let path = match origin {
            Origin::File(path) => path.clone(),
            Origin::Disassembly { image, text } => {
                // Patches and names can make several of one image.
                let mut path = folder.join(format!("{image}.covered.scr"));
                if disassemblies.iter().any(|other| other.path == path) {
                    path = folder.join(format!("{image}.{}.covered.scr", disassemblies.len() + 1));
                }
                disassemblies.push(Disassembled { path: path.clone(), text: Arc::clone(text) });
                path
            }
        };
        let found_and_hit = |tag: &str, runs: Vec<u64>| {
            format!("{tag}F:{}\n{tag}H:{}\n", runs.len(), runs.iter().filter(|&&runs| runs > 0).count())
        };
        // A comma would end the name's field.
        let name = |name: &str| printable(name).replace(',', "_");
        text += &format!("TN:\nSF:{}\n", printable(&path.to_string_lossy()));
        let words = agreeing_with_lines(words, lines);
        for (word, coverage) in &words {
            text += &format!("FN:{},{}\n", coverage.line, name(word));
        }
        for (word, coverage) in &words {
            text += &format!("FNDA:{},{}\n", coverage.calls, name(word));
        }
        text += &found_and_hit("FN", words.values().map(|word| word.calls).collect());
        let branches = with_unreached(branches, lines);
        text.extend(branches.iter().map(|(&Branch { line, position, way }, runs)| {
            let runs = if lines.get(&line) == Some(&0) { "-".to_owned() } else { runs.to_string() };
            format!("BRDA:{line},{position},{},{runs}\n", way as u8)
        }));
        text += &found_and_hit("BR", branches.values().copied().collect());
        text.extend(lines.iter().map(|(line, runs)| format!("DA:{line},{runs}\n")));
        text += &(found_and_hit("L", lines.values().copied().collect()) + "end_of_record\n");
    }
    (text, disassemblies)
}
