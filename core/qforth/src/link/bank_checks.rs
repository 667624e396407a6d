//! Reports what `AT` puts in a bank where no gate can make the way to it safe.

use marc4_files::Diagnostic;

use super::banks::{BASE, Segment, fixed_bank};
use crate::analysis::graph::Graph;
use crate::analysis::registers::touches_return_address;
use crate::ir::{Arg, Ins, Kind, Role, Word, WordId};
use crate::report::{Report, Span};

/// The core goes to a vector with whatever bank is selected.
pub(super) fn vectors(words: &[Word], graph: &Graph, report: &mut Report) {
    for word in graph.order.iter().map(|&id| &words[id]) {
        if word.role.vector().is_some()
            && let Some(bank) = fixed_bank(word)
        {
            let error = Diagnostic::error(format!("`{}` cannot be in ROM bank {bank}", word.name));
            report.add(word.at, error.help("give it an address below 800h, and call a word in the bank"));
        }
    }
}

/// These are only warnings, as the source may select the bank itself.
pub(super) fn uses(words: &[Word], graph: &Graph, segments: &[Segment], report: &mut Report) {
    let mut reported = vec![false; words.len()];
    for &id in &graph.order {
        for Hazard { used, at, why } in
            words[id].code.iter().filter_map(|ins| hazard(words, segments, id, ins))
        {
            let word = &words[used];
            let bank = segments[used];
            if bank != BASE && !reported[used] {
                reported[used] = true;
                let help = match word.role {
                    Role::Table => "name and read it in a word of its own, or select the bank first",
                    _ => "leave out its `AT`, or select the bank first",
                };
                let warning = Diagnostic::warning(format!("`{}` is in ROM bank {bank}, {why}", word.name));
                report.add(at, warning.help(help));
            }
        }
    }
}

/// A use of a word that may go wrong if the word is in a bank.
struct Hazard {
    used: WordId,
    at: Span,
    why: &'static str,
}

fn hazard(words: &[Word], segments: &[Segment], user: WordId, ins: &Ins) -> Option<Hazard> {
    const UNSELECTED: &str = "which may not be selected here";
    match ins.kind {
        Kind::Op(_, Arg::Word(id) | Arg::Rom { word: id, .. }) if segments[id] != segments[user] => {
            Some(Hazard { used: id, at: ins.at, why: UNSELECTED })
        }
        Kind::Op(_, Arg::Rom { word, .. }) => {
            Some(Hazard { used: word, at: words[word].escapes_at?, why: UNSELECTED })
        }
        Kind::FarCall { word, .. } if touches_return_address(&words[word]) => {
            let why = "so the return address that it works on is the bank gate's";
            Some(Hazard { used: word, at: ins.at, why })
        }
        _ => None,
    }
}
