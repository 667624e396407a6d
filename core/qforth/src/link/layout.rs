//! Decides where in ROM each word goes.

use std::cmp::Reverse;

use marc4_cpu::{BANK_SIZE, LEVELS, Op, RESET, UNBANKED_SIZE, vector};
use marc4_files::Diagnostic;

use super::banks::{self, Home};
use super::shape::Shaper;
use super::space::{SLOT, Space, ZERO_PAGE};
use crate::ir::{Arg, Ins, Kind, Place, Role, Word, WordId};
use crate::report::{Report, count, largest};
use crate::switches::Switches;

/// More candidates than this cannot be near the front of the queue for the zero page.
const MOST_CANDIDATES: usize = 96;

pub(super) struct Layout {
    pub(super) space: Space,
    /// Whether a short call reaches each word.
    pub(super) near: Vec<bool>,
    pub(super) has_check_sum: bool,
}

pub(super) struct Planner<'a> {
    pub(super) words: &'a mut Vec<Word>,
    /// The words to place.
    pub(super) ids: Vec<WordId>,
    pub(super) homes: Vec<Home>,
    pub(super) free: &'a [bool],
    pub(super) report: &'a mut Report,
    /// The vectors that now hold only a jump to their word.
    pub(super) stubs: Vec<WordId>,
}

enum Setback {
    /// The plan has changed.
    Retry,
    /// These words found no room.
    Full(Space, Vec<WordId>),
    Reported,
}

impl Planner<'_> {
    /// Aligning words for short calls leaves holes, so a tight ROM is tried with ever fewer.
    pub(super) fn plan(&mut self) -> Option<Layout> {
        for id in self.ids.clone() {
            let word = &self.words[id];
            if word
                .role
                .vector()
                .is_some_and(|vector| matches!(word.place, Place::At(offset) if offset != vector))
            {
                self.split(id);
            }
        }
        let mut failure = None;
        for (least_calls, guards) in [(1, true), (2, false), (5, false), (usize::MAX, false)] {
            let mut queue = self.zero_page_queue(least_calls);
            failure = loop {
                match self.attempt(&mut queue, guards) {
                    Ok(layout) => return Some(layout),
                    Err(Setback::Retry) => {}
                    Err(Setback::Reported) => return None,
                    Err(Setback::Full(space, left)) => {
                        break failure
                            .into_iter()
                            .chain([(space, left)])
                            .min_by_key(|(space, left)| self.shortfall(space, left));
                    }
                }
            };
        }
        failure.into_iter().for_each(|(space, left)| self.overflow(&space, &left));
        None
    }

    /// The words for the zero page: those marked `[ Z ]`, then those that save most for their slots.
    fn zero_page_queue(&self, least_calls: usize) -> Vec<WordId> {
        let mut calls = vec![0; self.words.len()];
        for word in self.ids.iter().map(|&id| &self.words[id]).filter(|word| word.may(Switches::ZERO_PAGE)) {
            word.code
                .iter()
                .filter(|ins| ins.kind.is(Op::Call))
                .filter_map(|ins| ins.kind.callee())
                .for_each(|id| calls[id] += 1);
        }
        let is_candidate = |&id: &WordId| {
            let word = &self.words[id];
            let pays =
                calls[id] >= least_calls && word.switches.has(Switches::ZERO_PAGE) && self.homes[id] == 0;
            word.role.vector().is_none()
                && (word.place == Place::ZeroPage || (word.place == Place::Anywhere && pays))
        };
        let mut queue: Vec<WordId> = self.ids.iter().copied().filter(is_candidate).collect();
        let is_forced = |id: WordId| self.words[id].place == Place::ZeroPage;
        let worth = |id: WordId| 1000 * calls[id] / self.words[id].size().div_ceil(SLOT).max(1);
        queue.sort_by_cached_key(|&id| Reverse((is_forced(id), worth(id))));
        queue.truncate(MOST_CANDIDATES.max(queue.partition_point(|&id| is_forced(id))));
        queue
    }

    fn attempt(&mut self, queue: &mut Vec<WordId>, guards: bool) -> Result<Layout, Setback> {
        let is_aligned = |word: &Word| {
            word.role.vector().is_none()
                && matches!(word.place, Place::At(offset) if usize::from(offset) < ZERO_PAGE && usize::from(offset) % SLOT == 0 && offset != RESET)
        };
        let mut near: Vec<bool> = self.words.iter().map(is_aligned).collect();
        queue.iter().for_each(|&id| near[id] = true);
        let mut space = Space { free: self.free.to_vec(), places: vec![None; self.words.len()] };

        self.place_fixed(&mut space, &near)?;
        let last_two = self.free.len().saturating_sub(2)..self.free.len();
        let has_check_sum = last_two.len() == 2 && space.is_free(last_two.clone());
        space.free[last_two].fill(false);
        self.place_vectors(&mut space, &near)?;
        if guards {
            // A request with no handler then runs into filler, which the simulator reports.
            (0..LEVELS as u8).for_each(|level| {
                space.free.get_mut(usize::from(vector(level))).into_iter().for_each(|free| *free = false)
            });
        }

        let shaper = Shaper { words: self.words, near: &near };
        let base = banks::offsets(0, self.free.len());
        let missed: Vec<WordId> =
            queue.iter().copied().filter(|&id| !space.put_in_zero_page(shaper, id, base.end)).collect();
        if let Some(word) =
            missed.iter().map(|&id| &self.words[id]).find(|word| word.place == Place::ZeroPage)
        {
            self.report.error(word.at, format!("the zero page has no room for `{}`", word.name));
            return Err(Setback::Reported);
        }
        if !missed.is_empty() {
            queue.retain(|id| !missed.contains(id));
            return Err(Setback::Retry);
        }

        let mut left = Vec::new();
        for home in 0..=self.homes.iter().copied().max().unwrap_or(0) {
            let within = banks::offsets(home, self.free.len());
            let open =
                self.ids.iter().copied().filter(|&id| space.places[id].is_none() && self.homes[id] == home);
            let (high, rest) = open.partition(|&id| self.words[id].place == Place::NotZeroPage);
            left.extend(space.pack(shaper, high, within.start.max(ZERO_PAGE)..within.end));
            left.extend(space.pack(shaper, rest, within));
        }
        if left.is_empty() {
            Ok(Layout { space, near, has_check_sum })
        } else {
            Err(Setback::Full(space, left))
        }
    }

    fn place_fixed(&mut self, space: &mut Space, near: &[bool]) -> Result<(), Setback> {
        let shaper = Shaper { words: self.words, near };
        let mut ids = self.ids.clone();
        ids.sort_unstable();
        for id in ids {
            let word = &self.words[id];
            let Place::At(start) = word.place else { continue };
            let start = usize::from(start);
            let limit = banks::offsets(start / BANK_SIZE, self.free.len()).end;
            if space.put(shaper, id, start, limit) {
                continue;
            }
            let end = start + shaper.size_at(id, start);
            let error = if end > limit {
                let edge = if limit < self.free.len() { "its 2 KB of the banked ROM" } else { "the ROM" };
                Diagnostic::error(format!(
                    "`{}` at {start:03X}h ends {} past the end of {edge}",
                    word.name,
                    count(end - limit, "byte")
                ))
            } else {
                self.overlap(space, &word.name, start..end)
            };
            self.report.add(word.at, error);
            if self.report.is_full() {
                break;
            }
        }
        if self.report.has_errors() { Err(Setback::Reported) } else { Ok(()) }
    }

    fn overlap(&self, space: &Space, name: &str, offsets: std::ops::Range<usize>) -> Diagnostic {
        let places = space
            .places
            .iter()
            .zip(self.words.iter())
            .filter_map(|(place, word)| Some((place.as_ref()?, word)));
        let span = format!("`{name}` at {:03X}h to {:03X}h", offsets.start, offsets.end - 1);
        match places.into_iter().find(|(place, _)| place.start < offsets.end && offsets.start < place.end) {
            Some((place, other)) => Diagnostic::error(format!(
                "{span} overlaps `{}` at {:03X}h to {:03X}h",
                other.name,
                place.start,
                place.end - 1
            ))
            .note(format!("`{}` is defined at {}", other.name, self.report.place(other.at))),
            None => Diagnostic::error(format!("{span} is not in free ROM")),
        }
    }

    fn place_vectors(&mut self, space: &mut Space, near: &[bool]) -> Result<(), Setback> {
        for id in self.ids.clone() {
            let (word, shaper) = (&self.words[id], Shaper { words: self.words, near });
            let Some(start) = word.role.vector().filter(|_| space.places[id].is_none()) else { continue };
            let next = std::iter::once(RESET).chain((0..LEVELS as u8).map(vector)).find(|&next| next > start);
            let start = usize::from(start);
            if space.put(shaper, id, start, next.map_or(BANK_SIZE, usize::from)) {
                continue;
            }
            if !self.stubs.contains(&id) {
                self.split(id);
                return Err(Setback::Retry);
            }
            self.report.add(word.at, self.overlap(space, &word.name, start..start + word.size()));
            return Err(Setback::Reported);
        }
        Ok(())
    }

    /// Moves a vector's word elsewhere, and leaves a jump to it that keeps the flags.
    fn split(&mut self, id: WordId) {
        let mut body = self.words[id].clone();
        let ins = |kind| Ins { kind, at: body.at };
        let set_up =
            body.code.iter().take(2).take_while(|ins| ins.kind.is(Op::ToSp) || ins.kind.is(Op::ToRp)).count();
        let mut stub: Vec<Ins> =
            body.code.drain(..if body.role == Role::Reset { set_up } else { 0 }).collect();
        if body.code.first().is_some_and(|first| first.kind.is(Op::CcrFetch)) {
            stub.push(body.code.remove(0));
        } else if body.role != Role::Reset || stub.iter().any(|ins| ins.kind.is(Op::ToSp)) {
            stub.push(ins(Kind::op(Op::CcrFetch)));
            body.code.insert(0, ins(Kind::op(Op::CcrStore)));
        }
        stub.extend([Kind::op(Op::SetBcf), Kind::Op(Op::Bra, Arg::Word(self.words.len()))].map(ins));
        (self.words[id].code, self.words[id].place, self.words[id].labels) = (stub, Place::Anywhere, 0);
        body.role = Role::Subroutine;
        if body.place == Place::ZeroPage || body.place == Place::At(self.words[id].role.vector().unwrap_or(0))
        {
            body.place = Place::Anywhere;
        }
        self.stubs.push(id);
        self.ids.push(self.words.len());
        self.homes.push(0);
        self.words.push(body);
    }

    /// The bytes still to place, less those that are still free.
    fn shortfall(&self, space: &Space, left: &[WordId]) -> isize {
        let near = vec![false; self.words.len()];
        let needed: usize =
            left.iter().map(|&id| Shaper { words: self.words, near: &near }.least_size(id)).sum();
        let is_short = |home: &Home| left.iter().any(|&id| self.homes[id] == *home);
        let gaps = (0..5).filter(is_short).flat_map(|home| space.gaps(banks::offsets(home, self.free.len())));
        needed as isize - gaps.map(|gap| gap.len()).sum::<usize>() as isize
    }

    fn overflow(&mut self, space: &Space, left: &[WordId]) {
        let (first, rom_size) = (&self.words[left[0]], self.free.len());
        let memory = match (rom_size > UNBANKED_SIZE, self.homes[left[0]]) {
            (false, _) => "ROM".to_owned(),
            (true, 0) => "the base 2 KB of ROM".to_owned(),
            (true, bank) => format!("ROM bank {bank}"),
        };
        let message = match self.shortfall(space, left) {
            excess @ 1.. => {
                format!("{memory} overflows by {}: the ROM has {rom_size}", count(excess as usize, "byte"))
            }
            _ => {
                format!("{memory} has no {} in a row for `{}`", count(first.size(), "free byte"), first.name)
            }
        };
        let size = |id: WordId| {
            space.places.get(id).cloned().flatten().map_or(self.words[id].size(), |place| place.len())
        };
        let users = largest(self.ids.iter().map(|&id| (self.words[id].name.as_str(), size(id))));
        let mut error = Diagnostic::error(message).note(format!("the biggest users, in bytes: {users}"));
        if rom_size > UNBANKED_SIZE && self.homes[left[0]] == 0 {
            error = error.note(
                "the base has to hold handlers, words whose address is taken, and words that use `EXECUTE` \
                 or their return address, with all their callers",
            );
        }
        if rom_size == UNBANKED_SIZE {
            error = error.help("if the chip has ROM banks, give its size, such as `8k 2CONSTANT $ROMSIZE`");
        }
        self.report.add(first.at, error);
    }
}
