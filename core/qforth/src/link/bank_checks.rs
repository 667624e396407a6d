//! Reports what `AT` puts in a bank where no gate can make the way to it safe.

use marc4_files::Diagnostic;

use super::banks::{BASE, Home, fixed_bank};
use crate::analysis::graph::Graph;
use crate::analysis::registers::touches_return_address;
use crate::ir::{Arg, Ins, Kind, Role, Word, WordId};
use crate::report::{Report, Span};

/// The core goes to a vector with whatever bank is selected.
pub(super) fn vectors(words: &[Word], graph: &Graph, report: &mut Report) {
    for word in graph.order.iter().map(|&id| &words[id]) {
        if let (Some(_), Some(bank)) = (word.role.vector(), fixed_bank(word)) {
            let error = Diagnostic::error(format!("`{}` cannot be in ROM bank {bank}", word.name));
            report.add(word.at, error.help("give it an address below 800h, and call a word in the bank"));
        }
    }
}

/// These are only warnings, as the source may select the bank itself.
pub(super) fn uses(words: &[Word], graph: &Graph, homes: &[Home], report: &mut Report) {
    let mut reported = vec![false; words.len()];
    for &id in &graph.order {
        for (used, at, doubt) in words[id].code.iter().filter_map(|ins| doubt(words, homes, id, ins)) {
            let (word, bank) = (&words[used], homes[used]);
            if bank != BASE && !std::mem::replace(&mut reported[used], true) {
                let help = match word.role {
                    Role::Table => "name and read it in a word of its own, or select the bank first",
                    _ => "leave out its `AT`, or select the bank first",
                };
                let warning = Diagnostic::warning(format!("`{}` is in ROM bank {bank}, {doubt}", word.name));
                report.add(at, warning.help(help));
            }
        }
    }
}

/// The word that an instruction of `user` may fail to reach if it is in a bank, where, and why.
fn doubt(words: &[Word], homes: &[Home], user: WordId, ins: &Ins) -> Option<(WordId, Span, &'static str)> {
    const UNSELECTED: &str = "which may not be selected here";
    match ins.kind {
        Kind::Op(_, Arg::Word(id) | Arg::Rom(id, ..)) if homes[id] != homes[user] => {
            Some((id, ins.at, UNSELECTED))
        }
        Kind::Op(_, Arg::Rom(id, ..)) => Some((id, words[id].passed_on?, UNSELECTED)),
        Kind::FarCall { word, .. } if touches_return_address(&words[word]) => {
            Some((word, ins.at, "so the return address that it works on is the bank gate's"))
        }
        _ => None,
    }
}
