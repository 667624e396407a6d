//! Shares a program over 4 KB out among the base and the banks.

use std::ops::Range;

use marc4_cpu::{BANK_SIZE, UNBANKED_SIZE};

use super::{bank_checks, gates};
use crate::analysis::graph::Graph;
use crate::analysis::registers::Summaries;
use crate::ir::{Ins, Kind, Place, Role, Target, Word, WordId};
use crate::report::Report;

/// A 2 KB part of the image. 0 is the base, which is always mapped, and 1 to 4 are the banks.
pub(super) type Segment = usize;

pub(super) const BASE: Segment = 0;
/// For the gates, and for what is lost between the vectors.
const BASE_MARGIN: isize = 128;
/// Words that merely profit from the base leave this much of it for the console and the overspill.
const BASE_RESERVE: isize = 512;

pub(super) fn offsets(segment: Segment, rom_size: usize) -> Range<usize> {
    if rom_size > UNBANKED_SIZE {
        segment * BANK_SIZE..rom_size.min((segment + 1) * BANK_SIZE)
    } else {
        0..rom_size
    }
}

/// The bank that `AT` puts a word in.
pub(super) fn fixed_bank(word: &Word) -> Option<Segment> {
    word.fixed_segment().filter(|&segment| segment != BASE)
}

fn tables_of(words: &[Word], id: WordId) -> impl Iterator<Item = WordId> {
    words[id]
        .code
        .iter()
        .filter_map(|ins| ins.kind.address_taken())
        .filter(|&id| words[id].role == Role::Table)
}

/// A word that names a table in a bank has to run from that bank, so it must not be inlined.
pub(super) fn keep_readers_whole(words: &mut [Word], target: &Target) {
    for id in WordId::all(words) {
        if target.rom_size > UNBANKED_SIZE
            && (words[id].role, words[id].place) == (Role::Subroutine, Place::Anywhere)
            && tables_of(words, id).any(|table| fixed_bank(&words[table]).is_some())
        {
            words[id].place = Place::NotZeroPage;
        }
    }
}

/// Chooses each word's segment, and sends the calls between banks through gates.
pub(super) fn assign(
    words: &mut Vec<Word>,
    graph: &Graph,
    target: &Target,
    free: &[bool],
    report: &mut Report,
) -> Vec<Segment> {
    if target.rom_size <= UNBANKED_SIZE {
        return vec![BASE; words.len()];
    }
    if !target.verbatim {
        bank_checks::vectors(words, graph, report);
    }
    let summaries = Summaries::new(words, graph);
    let mut segments = pinned(words, graph, &summaries);
    let groups = groups(words, graph, &mut segments);
    let free_in =
        |segment| free[offsets(segment, target.rom_size)].iter().filter(|&&free| free).count() as isize;
    let mut room: Vec<isize> = (0..target.rom_size.div_ceil(BANK_SIZE)).map(free_in).collect();
    room[BASE] -= BASE_MARGIN;
    for &id in &graph.order {
        if let Some(segment) = segments[id].filter(|&segment| segment < room.len()) {
            room[segment] -= size_in(words, &[id], segment, &segments);
        }
    }
    for group in groups {
        let left = |segment: Segment| room[segment] - size_in(words, &group, segment, &segments);
        let is_shared = group.iter().any(|&id| graph.calls[id] > 2);
        let segment = if is_shared && left(BASE) >= BASE_RESERVE {
            BASE
        } else {
            let first_that_fits = (1..room.len()).find(|&bank| left(bank) >= 2);
            first_that_fits.or_else(|| (0..room.len()).max_by_key(|&segment| left(segment))).unwrap_or(BASE)
        };
        room[segment] = left(segment);
        for &id in &group {
            segments[id] = Some(segment);
        }
    }
    let mut segments: Vec<Segment> = segments.into_iter().map(|segment| segment.unwrap_or(BASE)).collect();
    // While only the first bank is in use, it stays selected.
    if segments.iter().any(|&segment| segment > 1) && !target.verbatim {
        let mut callers = graph.order.clone();
        callers.extend(gates::add_entries(words, graph, &summaries, &segments));
        segments.resize(words.len(), BASE);
        gates::add_gates(words, &callers, &segments, target.bank_port);
        bank_checks::uses(words, graph, &segments, report);
        segments.resize(words.len(), BASE);
    }
    segments
}

/// The segments that are not a matter of choice. Whatever is reached by a bare address is in the base.
fn pinned(words: &[Word], graph: &Graph, summaries: &Summaries) -> Vec<Option<Segment>> {
    let segment_of = |id: WordId| {
        let word = &words[id];
        match word.place {
            _ if word.role.vector().is_some() => Some(BASE),
            Place::At(_) => word.fixed_segment(),
            Place::ZeroPage => Some(BASE),
            _ if word.role == Role::Table => None,
            _ => (word.library || graph.address_taken[id] || summaries.word(id).uses_return_address)
                .then_some(BASE),
        }
    };
    let mut segments: Vec<_> = WordId::all(words).map(segment_of).collect();
    let fixed_layout = graph.order.iter().map(|&id| &words[id]).filter(|word| word.fixed_layout);
    let jumped_to = fixed_layout.flat_map(|word| &word.code).filter_map(|ins| ins.kind.callee());
    for id in jumped_to {
        segments[id].get_or_insert(BASE);
    }
    segments
}

/// The words still without a segment, in sets that must share one: a table stays with its readers.
fn groups(words: &[Word], graph: &Graph, segments: &mut [Option<Segment>]) -> Vec<Vec<WordId>> {
    for &id in &graph.order {
        segments[id] = segments[id].or(tables_of(words, id).find_map(|table| fixed_bank(&words[table])));
    }
    for &id in &graph.order {
        for table in tables_of(words, id) {
            if segments[id].is_some() || words[table].escapes_at.is_some() {
                segments[table].get_or_insert(BASE);
            }
        }
    }
    // A union-find forest.
    let mut group: Vec<WordId> = WordId::all(words).collect();
    for &id in graph.order.iter().filter(|&&id| segments[id].is_none()) {
        for table in tables_of(words, id).filter(|&table| segments[table].is_none()) {
            let from = find_root(&mut group, table);
            let to = find_root(&mut group, id);
            group[from] = to;
        }
    }
    for id in WordId::all(words) {
        group[id] = find_root(&mut group, id);
    }
    let mut members = vec![Vec::new(); words.len()];
    let open = graph.order.iter().copied().filter(|&id| segments[id].is_none());
    for id in open.clone() {
        members[group[id]].push(id);
    }
    open.map(|id| std::mem::take(&mut members[group[id]])).filter(|group| !group.is_empty()).collect()
}

/// The word that stands for the set of `id`, where each word points to another of its set.
fn find_root(group: &mut [WordId], mut id: WordId) -> WordId {
    while group[id] != id {
        group[id] = group[group[id]];
        id = group[id];
    }
    id
}

/// The most bytes that `group` takes in `segment`.
fn size_in(words: &[Word], group: &[WordId], segment: Segment, segments: &[Option<Segment>]) -> isize {
    let is_far = |callee: WordId| segments[callee].is_none_or(|other| other != BASE && other != segment);
    let size = |ins: &Ins| match ins.kind.callee() {
        Some(word) if is_far(word) => Kind::FarCall { word, gate: word }.size(),
        _ => ins.kind.size(),
    };
    group.iter().flat_map(|&id| &words[id].code).map(size).sum::<usize>() as isize
}
