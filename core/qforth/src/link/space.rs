//! Which bytes of ROM are taken, and the ways of finding room for a word.

use std::ops::Range;

use super::sizes::Sizer;
use crate::ir::WordId;

/// The addresses that a short call reaches, in steps of [`SLOT`].
pub(super) const ZERO_PAGE: usize = 0x200;
pub(super) const SLOT: usize = 8;
/// How many words are tried at an offset, to find one that loses no short branch there.
const CHOICES: usize = 8;

#[derive(Clone, Debug)]
pub(super) struct Space {
    pub(super) free: Vec<bool>,
    /// The offsets of each word that has been placed.
    pub(super) places: Vec<Option<Range<usize>>>,
}

impl Space {
    pub(super) fn is_free(&self, offsets: Range<usize>) -> bool {
        self.free.get(offsets).is_some_and(|bytes| bytes.iter().all(|&free| free))
    }

    /// Puts a word at `start` if it ends by `limit` and the bytes are free.
    pub(super) fn put(&mut self, sizer: Sizer, id: WordId, start: usize, limit: usize) -> bool {
        let end = start + sizer.size_at(id, start);
        let fits = end <= limit && self.is_free(start..end);
        if fits {
            self.free[start..end].fill(false);
            self.places[id] = Some(start..end);
        }
        fits
    }

    pub(super) fn put_in_zero_page(&mut self, sizer: Sizer, id: WordId, limit: usize) -> bool {
        let least = sizer.least_size(id).max(1);
        let mut starts = (2 * SLOT..ZERO_PAGE).step_by(SLOT);
        starts.any(|start| self.is_free(start..start + least) && self.put(sizer, id, start, limit))
    }

    pub(super) fn gaps(&self, within: Range<usize>) -> Vec<Range<usize>> {
        let mut start = within.start;
        let runs = self.free.get(within).unwrap_or_default().chunk_by(|a, b| a == b);
        let gap = |run: &[bool]| {
            start += run.len();
            run[0].then_some(start - run.len()..start)
        };
        runs.filter_map(gap).collect()
    }

    /// Packs words into the gaps, the largest first, and returns those that are left over.
    pub(super) fn pack(&mut self, sizer: Sizer, ids: Vec<WordId>, within: Range<usize>) -> Vec<WordId> {
        let mut waiting: Vec<Waiting> =
            ids.into_iter().map(|id| Waiting { id, least_size: sizer.least_size(id) }).collect();
        waiting.sort_by_key(|word| (word.least_size, std::cmp::Reverse(word.id)));
        for mut gap in self.gaps(within) {
            while let Some(fit) = best_fit(sizer, &waiting, &gap) {
                let word = waiting.remove(fit.index);
                self.put(sizer, word.id, gap.start, gap.end);
                gap.start += word.least_size + fit.lost_bytes;
            }
        }
        waiting.into_iter().rev().map(|word| word.id).collect()
    }
}

/// A word that has no place yet.
struct Waiting {
    id: WordId,
    least_size: usize,
}

/// How one of the waiting words would lie at the start of a gap.
#[derive(Clone, Copy)]
struct Fit {
    index: usize,
    /// One for each short branch that would not reach from there.
    lost_bytes: usize,
}

/// Of the largest words that fit in `gap`, the one that loses least. `waiting` is by rising size.
fn best_fit(sizer: Sizer, waiting: &[Waiting], gap: &Range<usize>) -> Option<Fit> {
    let small_enough = waiting.partition_point(|word| word.least_size <= gap.len());
    let mut best: Option<Fit> = None;
    for (tried, index) in (0..small_enough).rev().enumerate() {
        let size = sizer.size_at(waiting[index].id, gap.start);
        let lost_bytes = size - waiting[index].least_size;
        if size <= gap.len() && best.is_none_or(|best| lost_bytes < best.lost_bytes) {
            best = Some(Fit { index, lost_bytes });
        }
        if best.is_some_and(|best| best.lost_bytes == 0 || tried >= CHOICES) {
            break;
        }
    }
    best
}
