//! Which bytes of ROM are taken, and the ways of finding room for a word.

use std::ops::Range;

use super::shape::Shaper;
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
    pub(super) fn put(&mut self, shaper: Shaper, id: WordId, start: usize, limit: usize) -> bool {
        let end = start + shaper.size_at(id, start);
        let fits = end <= limit && self.is_free(start..end);
        if fits {
            self.free[start..end].fill(false);
            self.places[id] = Some(start..end);
        }
        fits
    }

    pub(super) fn put_in_zero_page(&mut self, shaper: Shaper, id: WordId, limit: usize) -> bool {
        let least = shaper.least_size(id).max(1);
        let mut starts = (2 * SLOT..ZERO_PAGE).step_by(SLOT);
        starts.any(|start| self.is_free(start..start + least) && self.put(shaper, id, start, limit))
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
    pub(super) fn pack(&mut self, shaper: Shaper, ids: Vec<WordId>, within: Range<usize>) -> Vec<WordId> {
        let mut waiting: Vec<(usize, WordId)> =
            ids.into_iter().map(|id| (shaper.least_size(id), id)).collect();
        waiting.sort_by_key(|&(size, id)| (size, std::cmp::Reverse(id)));
        for mut gap in self.gaps(within) {
            loop {
                let small_enough = waiting.partition_point(|&(size, _)| size <= gap.len());
                let mut best: Option<(usize, usize)> = None;
                for (tried, index) in (0..small_enough).rev().enumerate() {
                    let (least, id) = waiting[index];
                    let size = shaper.size_at(id, gap.start);
                    if size <= gap.len() && best.is_none_or(|(loss, _)| size - least < loss) {
                        best = Some((size - least, index));
                    }
                    if best.is_some_and(|(loss, _)| loss == 0 || tried >= CHOICES) {
                        break;
                    }
                }
                let Some((loss, index)) = best else { break };
                let (least, id) = waiting.remove(index);
                self.put(shaper, id, gap.start, gap.end);
                gap.start += least + loss;
            }
        }
        waiting.into_iter().rev().map(|(_, id)| id).collect()
    }
}
