//! Decides where in ROM each word goes.

use std::cmp::Reverse;

use marc4_cpu::{BANK_SIZE, LEVELS, Op, RESET, vector};
use marc4_files::Diagnostic;

use super::banks::{self, BASE, Segment};
use super::sizes::Sizer;
use super::space::{SLOT, Space, ZERO_PAGE};
use crate::ir::{Arg, Ins, Kind, Place, Role, Word, WordId};
use crate::report::{Report, count};
use crate::switches::Switches;

/// More candidates than this cannot be near the front of the queue for the zero page.
const MOST_CANDIDATES: usize = 96;

pub(super) struct Layout {
    pub(super) space: Space,
    /// Whether a short call reaches each word.
    pub(super) short_callable: Vec<bool>,
    pub(super) has_check_sum: bool,
}

pub(super) struct Planner<'a> {
    pub(super) words: &'a mut Vec<Word>,
    /// The words to place.
    pub(super) ids: Vec<WordId>,
    pub(super) segments: Vec<Segment>,
    pub(super) free: &'a [bool],
    pub(super) report: &'a mut Report,
    /// The vectors that now hold only a jump to their word.
    pub(super) stubs: Vec<WordId>,
}

/// An attempt that ran out of ROM.
pub(super) struct Overflow {
    pub(super) space: Space,
    /// The words that found no room.
    pub(super) left: Vec<WordId>,
}

/// Why an attempt gave no layout.
enum Failure {
    /// The plan has changed.
    Retry,
    Full(Overflow),
    Reported,
}

/// How much ROM an attempt may spend on holes.
#[derive(Clone, Copy)]
struct Strategy {
    /// A word with fewer calls is not put in the zero page.
    least_calls: usize,
    /// A request with no handler then runs into filler, which the simulator reports.
    keeps_filler_at_vectors: bool,
}

/// Aligning words for short calls leaves holes, so a tight ROM is tried with ever fewer.
const STRATEGIES: [Strategy; 4] = [
    Strategy { least_calls: 1, keeps_filler_at_vectors: true },
    Strategy { least_calls: 2, keeps_filler_at_vectors: false },
    Strategy { least_calls: 5, keeps_filler_at_vectors: false },
    Strategy { least_calls: usize::MAX, keeps_filler_at_vectors: false },
];

impl Planner<'_> {
    /// Finds a layout, or reports why there is none.
    pub(super) fn plan(&mut self) -> Option<Layout> {
        for id in self.ids.clone() {
            let word = &self.words[id];
            if let Some(vector) = word.role.vector()
                && let Place::At(offset) = word.place
                && offset != vector
            {
                self.split(id);
            }
        }
        let mut overflows = Vec::new();
        for strategy in STRATEGIES {
            let mut queue = self.zero_page_queue(strategy.least_calls);
            let overflow = loop {
                match self.attempt(&mut queue, strategy) {
                    Ok(layout) => return Some(layout),
                    Err(Failure::Retry) => {}
                    Err(Failure::Reported) => return None,
                    Err(Failure::Full(overflow)) => break overflow,
                }
            };
            overflows.push(overflow);
        }
        let smallest = overflows.into_iter().min_by_key(|overflow| self.shortfall(overflow))?;
        self.report_overflow(&smallest);
        None
    }

    /// The words for the zero page: those marked `[ Z ]`, then those that save most for their slots.
    fn zero_page_queue(&self, least_calls: usize) -> Vec<WordId> {
        let mut calls = vec![0; self.words.len()];
        for word in self.ids.iter().map(|&id| &self.words[id]).filter(|word| word.may(Switches::ZERO_PAGE)) {
            for ins in &word.code {
                if let Kind::Op(Op::Call, Arg::Word(callee)) = ins.kind {
                    calls[callee] += 1;
                }
            }
        }
        let is_candidate = |&id: &WordId| {
            let word = &self.words[id];
            let pays = calls[id] >= least_calls
                && word.switches.has(Switches::ZERO_PAGE)
                && self.segments[id] == BASE;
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

    fn attempt(&mut self, queue: &mut Vec<WordId>, strategy: Strategy) -> Result<Layout, Failure> {
        let is_aligned = |word: &Word| {
            let Place::At(offset) = word.place else { return false };
            let is_slot = usize::from(offset) < ZERO_PAGE && usize::from(offset) % SLOT == 0;
            is_slot && offset != RESET && word.role.vector().is_none()
        };
        let mut short_callable: Vec<bool> = self.words.iter().map(is_aligned).collect();
        for &id in queue.iter() {
            short_callable[id] = true;
        }
        let mut space = Space { free: self.free.to_vec(), places: vec![None; self.words.len()] };

        self.place_fixed(&mut space, &short_callable)?;
        let last_two = self.free.len().saturating_sub(2)..self.free.len();
        let has_check_sum = last_two.len() == 2 && space.is_free(last_two.clone());
        space.free[last_two].fill(false);
        self.place_vectors(&mut space, &short_callable)?;
        if strategy.keeps_filler_at_vectors {
            for level in 0..LEVELS as u8 {
                if let Some(free) = space.free.get_mut(usize::from(vector(level))) {
                    *free = false;
                }
            }
        }

        let sizer = Sizer { words: self.words, short_callable: &short_callable };
        let base = banks::offsets(BASE, self.free.len());
        let missed: Vec<WordId> =
            queue.iter().copied().filter(|&id| !space.put_in_zero_page(sizer, id, base.end)).collect();
        if let Some(word) =
            missed.iter().map(|&id| &self.words[id]).find(|word| word.place == Place::ZeroPage)
        {
            self.report.error(word.at, format!("the zero page has no room for `{}`", word.name));
            return Err(Failure::Reported);
        }
        if !missed.is_empty() {
            queue.retain(|id| !missed.contains(id));
            return Err(Failure::Retry);
        }

        let mut left = Vec::new();
        for segment in 0..=self.segments.iter().copied().max().unwrap_or(0) {
            let within = banks::offsets(segment, self.free.len());
            let open = self
                .ids
                .iter()
                .copied()
                .filter(|&id| space.places[id].is_none() && self.segments[id] == segment);
            let (high, rest) = open.partition(|&id| self.words[id].place == Place::NotZeroPage);
            left.extend(space.pack(sizer, high, within.start.max(ZERO_PAGE)..within.end));
            left.extend(space.pack(sizer, rest, within));
        }
        if left.is_empty() {
            Ok(Layout { space, short_callable, has_check_sum })
        } else {
            Err(Failure::Full(Overflow { space, left }))
        }
    }

    fn place_fixed(&mut self, space: &mut Space, short_callable: &[bool]) -> Result<(), Failure> {
        let sizer = Sizer { words: self.words, short_callable };
        let mut ids = self.ids.clone();
        ids.sort_unstable();
        for id in ids {
            let word = &self.words[id];
            let Place::At(start) = word.place else { continue };
            let start = usize::from(start);
            let limit = banks::offsets(start / BANK_SIZE, self.free.len()).end;
            if space.put(sizer, id, start, limit) {
                continue;
            }
            let end = start + sizer.size_at(id, start);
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
        if self.report.has_errors() { Err(Failure::Reported) } else { Ok(()) }
    }

    fn place_vectors(&mut self, space: &mut Space, short_callable: &[bool]) -> Result<(), Failure> {
        for id in self.ids.clone() {
            let word = &self.words[id];
            let sizer = Sizer { words: self.words, short_callable };
            let Some(start) = word.role.vector().filter(|_| space.places[id].is_none()) else { continue };
            let next = std::iter::once(RESET).chain((0..LEVELS as u8).map(vector)).find(|&next| next > start);
            let start = usize::from(start);
            if space.put(sizer, id, start, next.map_or(BANK_SIZE, usize::from)) {
                continue;
            }
            if !self.stubs.contains(&id) {
                self.split(id);
                return Err(Failure::Retry);
            }
            self.report.add(word.at, self.overlap(space, &word.name, start..start + word.size()));
            return Err(Failure::Reported);
        }
        Ok(())
    }

    /// Moves a vector's word elsewhere, and leaves a jump to it that keeps the flags.
    fn split(&mut self, id: WordId) {
        let mut body = self.words[id].clone();
        let ins = |kind| Ins { kind, at: body.at };
        let set_up =
            body.code.iter().take(2).take_while(|ins| ins.kind.is(Op::ToSp) || ins.kind.is(Op::ToRp)).count();
        // `$RESET` must set up the stacks before the jump can use them.
        let moved = if body.role == Role::Reset { set_up } else { 0 };
        let mut stub: Vec<Ins> = body.code.drain(..moved).collect();
        if body.code.first().is_some_and(|first| first.kind.is(Op::CcrFetch)) {
            stub.push(body.code.remove(0));
        } else if body.role != Role::Reset || stub.iter().any(|ins| ins.kind.is(Op::ToSp)) {
            stub.push(ins(Kind::op(Op::CcrFetch)));
            body.code.insert(0, ins(Kind::op(Op::CcrStore)));
        }
        let body_id = WordId::next(self.words);
        stub.extend([Kind::op(Op::SetBcf), Kind::Op(Op::Bra, Arg::Word(body_id))].map(ins));
        self.words[id].code = stub;
        self.words[id].place = Place::Anywhere;
        self.words[id].labels = 0;
        body.role = Role::Subroutine;
        if body.place == Place::ZeroPage || body.place == Place::At(self.words[id].role.vector().unwrap_or(0))
        {
            body.place = Place::Anywhere;
        }
        self.stubs.push(id);
        self.ids.push(body_id);
        self.segments.push(BASE);
        self.words.push(body);
    }
}
