//! The ways into a bank from outside it.
//!
//! A call into another bank goes through that bank's gate: a trampoline in the base. The gate keeps
//! the bank register on the return stack, so a handler may use it whichever bank it interrupts.

use marc4_cpu::Op;

use super::banks::{Segment, fixed_bank};
use crate::analysis::graph::Graph;
use crate::analysis::registers::{Summaries, touches_return_address};
use crate::ir::{Arg, Ins, Kind, Role, Word, WordId};

const BANKS: u8 = 4;

/// Gives each word in a bank whose address is taken an entry in the base, which stands for it.
pub(super) fn add_entries(
    words: &mut Vec<Word>,
    graph: &Graph,
    summaries: &Summaries,
    segments: &[Segment],
) -> Vec<WordId> {
    let mut added = Vec::new();
    let leaves_bank = addresses_that_leave(words, graph, segments);
    let mut entries = vec![None; words.len()];
    for &id in graph.order.iter().filter(|&&id| graph.address_taken[id]) {
        let word = &words[id];
        let gets_entry = match word.role {
            Role::Table => false,
            Role::Resident => !word.fixed_layout,
            _ if !summaries.word(id).uses_return_address => true,
            // A gate's return entries could be noticed by such a word, so it has one only where it must.
            _ => leaves_bank[id] && !word.fixed_layout && !touches_return_address(word),
        };
        if gets_entry && fixed_bank(word).is_some() {
            let code = [Kind::Op(Op::Call, Arg::Word(id)), Kind::op(Op::Exit)];
            let code = code.map(|kind| Ins { kind, at: word.at }).into();
            let entry = Word { code, ..Word::new(format!("({})", word.name), word.at, Role::Subroutine) };
            let entry = WordId::push(words, entry);
            entries[id] = Some(entry);
            added.push(entry);
        }
    }
    for ins in words.iter_mut().flat_map(|word| &mut word.code) {
        if let Kind::Op(_, Arg::Rom { word: id, offset: 0, .. }) = &mut ins.kind {
            *id = entries[*id].unwrap_or(*id);
        }
    }
    added
}

/// For each word, whether its address may be used while its own bank is not selected.
fn addresses_that_leave(words: &[Word], graph: &Graph, segments: &[Segment]) -> Vec<bool> {
    let mut leaves: Vec<bool> = words.iter().map(|word| word.escapes_at.is_some()).collect();
    for &user in &graph.order {
        for id in words[user].code.iter().filter_map(|ins| ins.kind.address_taken()) {
            leaves[id] |= segments[id] != segments[user];
        }
    }
    leaves
}

/// Adds a gate for each bank, and sends the calls of `callers` into other banks through them.
pub(super) fn add_gates(words: &mut Vec<Word>, callers: &[WordId], segments: &[Segment], port: u8) {
    let is_execute = |&id: &WordId| words[id].library && words[id].name == "EXECUTE";
    let Some(execute) = WordId::all(words).find(is_execute) else { return };
    let mut gates = Vec::new();
    for bank in 0..BANKS {
        let at = words[execute].at;
        let code = gate_code(bank, port, execute).into_iter().map(|kind| Ins { kind, at }).collect();
        let gate =
            Word { code, library: true, ..Word::new(format!("(BANK{})", bank + 1), at, Role::Subroutine) };
        gates.push(WordId::push(words, gate));
    }
    for &id in callers {
        if words[id].fixed_layout {
            continue;
        }
        for ins in &mut words[id].code {
            if let Kind::Op(Op::Call, Arg::Word(word)) = ins.kind
                && (1..=gates.len()).contains(&segments[word])
                && segments[word] != segments[id]
            {
                ins.kind = Kind::FarCall { word, gate: gates[segments[word] - 1] };
            }
        }
    }
}

/// Selects `bank`, counted from 0, runs the word whose address is on the stack, and selects the old bank.
fn gate_code(bank: u8, port: u8, execute: WordId) -> Vec<Kind> {
    let op = Kind::op;
    let port = Kind::literal(port);
    // `IN` changes B, which the word may need.
    let save_bank = [op(Op::CcrFetch), port, op(Op::In), op(Op::ToR), op(Op::CcrStore)];
    let select = [Kind::literal(bank << 2), port, op(Op::Out)];
    let call = [Kind::Op(Op::Call, Arg::Word(execute))];
    let restore_bank = [op(Op::RFetch), op(Op::DropR), port, op(Op::Out), op(Op::Exit)];
    [&save_bank[..], &select, &call, &restore_bank].concat()
}
