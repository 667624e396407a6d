//! What the words of a file mean: for completion, hovering and going to a definition.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use marc4_cpu::DebugInfo;
use marc4_qforth::Prompt;

use crate::gui::worker::Frame;

const DEFINERS: &str = ": CODE CONSTANT 2CONSTANT VARIABLE 2VARIABLE ARRAY 2ARRAY LARRAY 2LARRAY ROMCONST";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::gui) enum Language {
    Forth,
    Yaml,
}

pub(super) fn is_definer(word: &str) -> bool {
    DEFINERS.split(' ').any(|definer| definer.eq_ignore_ascii_case(word))
}

impl Language {
    pub(in crate::gui) fn of(name: &str) -> Self {
        if marc4_scenarios::is_yaml(Path::new(name)) { Self::Yaml } else { Self::Forth }
    }

    /// The bytes of the word that touches `offset`.
    pub(in crate::gui) fn word_at(self, text: &str, offset: usize) -> Range<usize> {
        let is_part = |c: char| match self {
            Self::Forth => !c.is_whitespace(),
            Self::Yaml => c.is_alphanumeric() || "_-./".contains(c),
        };
        let (before, after) = text.split_at(text.floor_char_boundary(offset));
        before.trim_end_matches(is_part).len()..text.len() - after.trim_start_matches(is_part).len()
    }

    /// The number of the line of `text` that defines `word`: a Forth name, or a device or a net.
    pub(in crate::gui) fn definition(self, text: &str, word: &str) -> Option<usize> {
        let is_forth_definition = |line: &str| {
            let words: Vec<&str> = line.split_whitespace().take_while(|&word| word != "\\").collect();
            words.windows(2).any(|pair| is_definer(pair[0]) && pair[1].eq_ignore_ascii_case(word))
        };
        let is_entry = |line: &str| {
            line.starts_with(' ')
                && line.trim_start().strip_prefix(word).is_some_and(|rest| rest.starts_with(':'))
        };
        let mut lines = (1..).zip(text.lines());
        let found = match self {
            // A later definition hides an earlier one.
            Self::Forth => lines.filter(|(_, line)| is_forth_definition(line)).last(),
            Self::Yaml => lines.find(|(_, line)| is_entry(line)),
        };
        found.map(|(number, _)| number)
    }
}

/// The names that the last good build knows.
pub(in crate::gui) struct Vocabulary {
    prompt: Option<Prompt>,
    debug: Arc<DebugInfo>,
    /// The keys, types, settings, pins and signals of scenarios, each with what it means.
    yaml: BTreeMap<String, String>,
}

impl Vocabulary {
    pub(in crate::gui) fn of(frame: Option<&Frame>) -> Self {
        let mut yaml = BTreeMap::new();
        let mut add =
            |name: &str, doc: &str| _ = yaml.entry(name.to_owned()).or_insert_with(|| doc.to_owned());
        for (name, doc) in marc4_scenarios::documented_keys() {
            add(name, doc);
        }
        let Some(frame) = frame else { return Self { prompt: None, debug: Arc::default(), yaml } };
        for device_type in frame.registry.types() {
            add(&device_type.name, &device_type.summary);
        }
        for device in &frame.overview.devices {
            add(&device.name, &device.summary);
            for setting in &device.declaration.settings {
                add(&setting.name, &setting.doc);
            }
            for pin in &device.declaration.pins {
                add(&pin.name, &pin.doc);
            }
            for property in &device.declaration.properties {
                add(&format!("{}.{}", device.name, property.name), &property.doc);
            }
        }
        for signal in &frame.overview.signals {
            add(signal, "");
            add(signal.trim_start_matches("net."), "");
        }
        let prompt = frame.overview.compiled.as_ref().map(|compiled| Prompt::new(compiled, &compiled.rom));
        Self { prompt, debug: Arc::clone(&frame.moment.debug), yaml }
    }

    /// The longer names that begin with `start`, shortest first. Those that `text` defines are among them.
    pub(in crate::gui) fn completions(&self, language: Language, start: &str, text: &str) -> Vec<String> {
        let mut names: BTreeSet<&str> = BTreeSet::new();
        match language {
            Language::Forth => {
                names.extend(self.prompt.iter().flat_map(Prompt::names).map(|(name, _)| name));
                let words: Vec<&str> = text.split_whitespace().collect();
                names.extend(words.windows(2).filter(|pair| is_definer(pair[0])).map(|pair| pair[1]));
            }
            Language::Yaml => names.extend(self.yaml.keys().map(String::as_str)),
        }
        let fits = |name: &&str| {
            name.len() > start.len()
                && name.get(..start.len()).is_some_and(|head| head.eq_ignore_ascii_case(start))
        };
        let mut found: Vec<String> = names.into_iter().filter(fits).map(str::to_owned).collect();
        found.sort_by_key(String::len);
        found
    }

    /// What to say of `word`. For a Forth word that is its definition's first line, stack effect and cycles.
    pub(super) fn describe(&self, language: Language, word: &str) -> Option<String> {
        // A scenario can hold Forth too.
        if let Some(doc) = self.yaml.get(word).filter(|doc| language == Language::Yaml && !doc.is_empty()) {
            return Some(doc.clone());
        }
        let prompt = self.prompt.as_ref()?;
        let summary = prompt.summary(word)?;
        let is_built_in =
            prompt.names().any(|(name, is_built_in)| is_built_in && name.eq_ignore_ascii_case(word));
        let first_line = self
            .debug
            .files
            .iter()
            .filter(|_| !is_built_in)
            .find_map(|file| file.text.lines().nth(Language::Forth.definition(&file.text, word)? - 1));
        Some(first_line.map(|line| format!("{}\n", line.trim())).unwrap_or_default() + &summary)
    }
}
