//! Warns of the words that look like a mistake.

use marc4_files::Diagnostic;

use super::conditions::Conditions;
use super::effects::{self, Effects};
use super::graph::{Graph, falls_off};
use super::registers::Summaries;
use super::vectors;
use super::walk::Warning;
use crate::ir::{Effect, Kind, Place, Role, Word, WordId};
use crate::report::{Report, count};

/// Checks the source's own words. At the prompt, `first` is the first word of the new line, and
/// those before it have been checked already.
pub(crate) fn check_words(words: &[Word], first: Option<WordId>, report: &mut Report) {
    let is_new = |id: WordId| first.is_none_or(|first| id >= first);
    let own: Vec<WordId> = WordId::all(words).filter(|&id| is_new(id) && !words[id].library).collect();
    let graph = Graph::new(words, &own);
    let Effects { effects, mut warnings } = effects::of_words(words, &graph);
    let summaries = Summaries::new(words, &graph);
    for &id in &own {
        Conditions { word: &words[id], effects: &effects, summaries: &summaries }.check(report);
    }
    vectors::check_handlers(words, &own, &graph, report);
    for &id in &own {
        if let Some(message) = effects[id].and_then(|effect| wrong_ending(&words[id], effect)) {
            warnings.push(Warning { at: words[id].at, diagnostic: Diagnostic::warning(message) });
        }
    }
    if let Some(first) = first {
        warnings.retain(|warning| first.get(words).is_some_and(|word| warning.at.file >= word.at.file));
    }
    for Warning { at, diagnostic } in warnings {
        report.add(at, diagnostic);
    }
}

/// What is wrong with the way that `word` ends, if anything is.
fn wrong_ending(word: &Word, effect: Effect) -> Option<String> {
    let name = &word.name;
    let net = effect.net.filter(|_| !effect.varies).unwrap_or(0);
    let nibbles = count(net.unsigned_abs() as usize, "nibble");
    match word.role {
        Role::Handler(_) if net > 0 => Some(format!("`{name}` leaves {nibbles} on the stack")),
        Role::Handler(_) | Role::Reset if net < 0 => {
            Some(format!("`{name}` takes {nibbles} that it did not push"))
        }
        _ if runs_into_nothing(word) => Some(format!("control can run past the end of `{name}`")),
        _ => None,
    }
}

/// A word that is placed may be meant to run into the next, and a jump table ends in a call.
fn runs_into_nothing(word: &Word) -> bool {
    let ends_in_transfer = |kind: Kind| kind.callee().is_some() || matches!(kind, Kind::Branch { .. });
    let last = word.code.iter().rfind(|ins| ins.kind.size() > 0);
    word.fixed_layout
        && !matches!(word.place, Place::At(_))
        && !last.is_some_and(|ins| ends_in_transfer(ins.kind))
        && falls_off(word)
}
