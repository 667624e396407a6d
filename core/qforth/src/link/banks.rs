//! Shares a program over 4 KB out among the base and the banks.
//!
//! A call into another bank goes through that bank's gate, in the base. The gate keeps the bank
//! register on the return stack, so a handler may use it whichever bank it interrupts.

use std::ops::Range;

use marc4_cpu::{BANK_SIZE, Op, UNBANKED_SIZE};

use super::bank_checks;
use crate::analysis::graph::Graph;
use crate::analysis::registers::{Summaries, touches_return_address};
use crate::ir::{Arg, Ins, Kind, Place, Role, Target, Word, WordId};
use crate::report::Report;

/// 0 is the base, and 1 to 4 are the banks: the 2 KB of the image that a word is in.
pub(super) type Home = usize;

pub(super) const BASE: Home = 0;
/// For the gates, and for what is lost between the vectors.
const BASE_MARGIN: isize = 128;
/// Words that merely profit from the base leave this much of it for the console and the overspill.
const BASE_RESERVE: isize = 512;

pub(super) fn offsets(home: Home, rom_size: usize) -> Range<usize> {
    match rom_size > UNBANKED_SIZE {
        true => home * BANK_SIZE..rom_size.min((home + 1) * BANK_SIZE),
        false => 0..rom_size,
    }
}

/// The bank that `AT` puts a word in.
pub(super) fn fixed_bank(word: &Word) -> Option<Home> {
    word.fixed_home().filter(|&home| home != BASE)
}

fn tables_of(words: &[Word], id: WordId) -> impl Iterator<Item = WordId> {
    words[id].code.iter().filter_map(|ins| ins.kind.ticked()).filter(|&id| words[id].role == Role::Table)
}

/// A word that names a table in a bank has to run from that bank, so it must not be inlined.
pub(super) fn keep_readers_whole(words: &mut [Word], target: &Target) {
    for id in 0..words.len() {
        if target.rom_size > UNBANKED_SIZE
            && (words[id].role, words[id].place) == (Role::Subroutine, Place::Anywhere)
            && tables_of(words, id).any(|table| fixed_bank(&words[table]).is_some())
        {
            words[id].place = Place::NotZeroPage;
        }
    }
}

/// Chooses each word's home, and sends the calls between banks through gates.
pub(super) fn assign(
    words: &mut Vec<Word>,
    graph: &Graph,
    target: &Target,
    free: &[bool],
    report: &mut Report,
) -> Vec<Home> {
    if target.rom_size <= UNBANKED_SIZE {
        return vec![BASE; words.len()];
    }
    if !target.verbatim {
        bank_checks::vectors(words, graph, report);
    }
    let summaries = Summaries::new(words, graph);
    let mut homes = pinned(words, graph, &summaries);
    let groups = groups(words, graph, &mut homes);
    let free_in = |home| free[offsets(home, target.rom_size)].iter().filter(|&&free| free).count() as isize;
    let mut room: Vec<isize> = (0..target.rom_size.div_ceil(BANK_SIZE)).map(free_in).collect();
    room[BASE] -= BASE_MARGIN;
    for &id in &graph.order {
        if let Some(home) = homes[id].filter(|&home| home < room.len()) {
            room[home] -= size_in(words, &[id], home, &homes);
        }
    }
    for group in groups {
        let left = |home: Home| room[home] - size_in(words, &group, home, &homes);
        let is_shared = group.iter().any(|&id| graph.calls[id] > 2);
        let home = (is_shared && left(BASE) >= BASE_RESERVE)
            .then_some(BASE)
            .or_else(|| (1..room.len()).find(|&bank| left(bank) >= 2))
            .or_else(|| (0..room.len()).max_by_key(|&home| left(home)))
            .unwrap_or(BASE);
        room[home] = left(home);
        group.iter().for_each(|&id| homes[id] = Some(home));
    }
    let mut homes: Vec<Home> = homes.into_iter().map(|home| home.unwrap_or(BASE)).collect();
    // While only the first bank is in use, it stays selected.
    if homes.iter().any(|&home| home > 1) && !target.verbatim {
        let mut callers = graph.order.clone();
        callers.extend(add_entries(words, graph, &summaries, &homes));
        homes.resize(words.len(), BASE);
        add_gates(words, &callers, &homes, target.bank_port);
        bank_checks::uses(words, graph, &homes, report);
        homes.resize(words.len(), BASE);
    }
    homes
}

/// The homes that are not a matter of choice. Whatever is reached by a bare address is in the base.
fn pinned(words: &[Word], graph: &Graph, summaries: &Summaries) -> Vec<Option<Home>> {
    let home = |(id, word): (WordId, &Word)| match word.place {
        _ if word.role.vector().is_some() => Some(BASE),
        Place::At(_) => word.fixed_home(),
        Place::ZeroPage => Some(BASE),
        _ if word.role == Role::Table => None,
        _ => (word.library || graph.ticked[id] || summaries.word(id).framed).then_some(BASE),
    };
    let mut homes: Vec<_> = words.iter().enumerate().map(home).collect();
    let rigid = graph.order.iter().map(|&id| &words[id]).filter(|word| word.rigid);
    let jumped_to = rigid.flat_map(|word| &word.code).filter_map(|ins| ins.kind.callee());
    jumped_to.for_each(|id| _ = homes[id].get_or_insert(BASE));
    homes
}

/// The words still without a home, in sets that must share one: a table stays with its readers.
fn groups(words: &[Word], graph: &Graph, homes: &mut [Option<Home>]) -> Vec<Vec<WordId>> {
    for &id in &graph.order {
        homes[id] = homes[id].or(tables_of(words, id).find_map(|table| fixed_bank(&words[table])));
    }
    for &id in &graph.order {
        for table in tables_of(words, id) {
            if homes[id].is_some() || words[table].passed_on.is_some() {
                homes[table].get_or_insert(BASE);
            }
        }
    }
    let mut group: Vec<usize> = (0..words.len()).collect();
    for &id in graph.order.iter().filter(|&&id| homes[id].is_none()) {
        for table in tables_of(words, id).filter(|&table| homes[table].is_none()) {
            let (from, to) = (leader(&mut group, table), leader(&mut group, id));
            group[from] = to;
        }
    }
    (0..words.len()).for_each(|id| group[id] = leader(&mut group, id));
    let mut members = vec![Vec::new(); words.len()];
    let open = graph.order.iter().copied().filter(|&id| homes[id].is_none());
    open.clone().for_each(|id| members[group[id]].push(id));
    open.map(|id| std::mem::take(&mut members[group[id]])).filter(|group| !group.is_empty()).collect()
}

/// The word that stands for the set of `id`, where each word points to another of its set.
fn leader(group: &mut [WordId], mut id: WordId) -> WordId {
    while group[id] != id {
        group[id] = group[group[id]];
        id = group[id];
    }
    id
}

/// The most bytes that `group` takes in `home`.
fn size_in(words: &[Word], group: &[WordId], home: Home, homes: &[Option<Home>]) -> isize {
    let is_far = |callee: WordId| homes[callee].is_none_or(|other| other != BASE && other != home);
    let size = |ins: &Ins| match ins.kind.callee() {
        Some(word) if is_far(word) => Kind::FarCall { word, gate: word }.size(),
        _ => ins.kind.size(),
    };
    group.iter().flat_map(|&id| &words[id].code).map(size).sum::<usize>() as isize
}

/// Gives each word in a bank whose address is taken an entry in the base, which stands for it.
fn add_entries(words: &mut Vec<Word>, graph: &Graph, summaries: &Summaries, homes: &[Home]) -> Range<WordId> {
    let first = words.len();
    let leaves_bank = addresses_that_leave(words, graph, homes);
    let mut entries = vec![None; first];
    for &id in graph.order.iter().filter(|&&id| graph.ticked[id]) {
        let word = &words[id];
        let gets_entry = match word.role {
            Role::Table => false,
            Role::Resident => !word.rigid,
            _ if !summaries.word(id).framed => true,
            // A gate's return entries could be noticed by such a word, so it has one only where it must.
            _ => leaves_bank[id] && !word.rigid && !touches_return_address(word),
        };
        if gets_entry && fixed_bank(word).is_some() {
            let code = [Kind::Op(Op::Call, Arg::Word(id)), Kind::op(Op::Exit)];
            let code = code.map(|kind| Ins { kind, at: word.at }).into();
            entries[id] = Some(words.len());
            words.push(Word { code, ..Word::new(format!("({})", word.name), word.at, Role::Subroutine) });
        }
    }
    for ins in words.iter_mut().flat_map(|word| &mut word.code) {
        if let Kind::Op(_, Arg::Rom(id, 0, _)) = &mut ins.kind {
            *id = entries[*id].unwrap_or(*id);
        }
    }
    first..words.len()
}

/// For each word, whether its address may be used while its own bank is not selected.
fn addresses_that_leave(words: &[Word], graph: &Graph, homes: &[Home]) -> Vec<bool> {
    let mut leaves: Vec<bool> = words.iter().map(|word| word.passed_on.is_some()).collect();
    for &user in &graph.order {
        for id in words[user].code.iter().filter_map(|ins| ins.kind.ticked()) {
            leaves[id] |= homes[id] != homes[user];
        }
    }
    leaves
}

fn add_gates(words: &mut Vec<Word>, callers: &[WordId], homes: &[Home], port: u8) {
    let Some(execute) = words.iter().position(|word| word.library && word.name == "EXECUTE") else { return };
    let first = words.len();
    for bank in 0..4 {
        let (op, port) = (Kind::op, Kind::literal(port));
        let enter = [
            op(Op::CcrFetch),
            port,
            op(Op::In),
            op(Op::ToR),
            op(Op::CcrStore),
            Kind::literal(bank << 2),
            port,
            op(Op::Out),
        ];
        let call = [Kind::Op(Op::Call, Arg::Word(execute))];
        let leave = [op(Op::RFetch), op(Op::DropR), port, op(Op::Out), op(Op::Exit)];
        let at = words[execute].at;
        let code = [&enter[..], &call, &leave].concat().into_iter().map(|kind| Ins { kind, at }).collect();
        words.push(Word {
            code,
            library: true,
            ..Word::new(format!("(BANK{})", bank + 1), at, Role::Subroutine)
        });
    }
    for &id in callers {
        if words[id].rigid {
            continue;
        }
        for ins in &mut words[id].code {
            if let Kind::Op(Op::Call, Arg::Word(word)) = ins.kind
                && (1..=4).contains(&homes[word])
                && homes[word] != homes[id]
            {
                ins.kind = Kind::FarCall { word, gate: first + homes[word] - 1 };
            }
        }
    }
}
