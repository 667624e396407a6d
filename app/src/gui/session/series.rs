//! A long list that grows at one end and is forgotten at the other, without ever moving.

use std::collections::VecDeque;

const CHUNK: usize = 1024;

/// Items keep their positions when earlier ones are forgotten.
#[derive(Clone, Debug)]
pub(super) struct Series<T> {
    chunks: VecDeque<Vec<T>>,
    forgotten_chunks: usize,
    end: usize,
}

impl<T> Default for Series<T> {
    fn default() -> Self {
        Self { chunks: VecDeque::new(), forgotten_chunks: 0, end: 0 }
    }
}

impl<T> Series<T> {
    /// The position that the next item will have.
    #[inline]
    pub(super) fn end(&self) -> usize {
        self.end
    }

    #[inline]
    pub(super) fn get(&self, position: usize) -> Option<&T> {
        self.chunks.get((position / CHUNK).checked_sub(self.forgotten_chunks)?)?.get(position % CHUNK)
    }

    pub(super) fn push(&mut self, item: T) {
        match self.chunks.back_mut() {
            Some(chunk) if chunk.len() < CHUNK => chunk.push(item),
            _ => self.chunks.push_back(vec![item]),
        }
        self.end += 1;
    }

    /// How many items there have been for which `is_before` holds. They must all come first.
    pub(super) fn partition_point(&self, is_before: impl Fn(&T) -> bool) -> usize {
        let chunk = self.chunks.partition_point(|chunk| chunk.first().is_some_and(&is_before));
        let chunk = chunk.saturating_sub(1);
        let within = self.chunks.get(chunk).map_or(0, |items| items.partition_point(is_before));
        (self.forgotten_chunks + chunk) * CHUNK + within
    }

    pub(super) fn truncate(&mut self, end: usize) {
        self.end = end.clamp(self.forgotten_chunks * CHUNK, self.end);
        let kept = self.end - self.forgotten_chunks * CHUNK;
        self.chunks.truncate(kept.div_ceil(CHUNK));
        if let Some(last) = self.chunks.back_mut() {
            last.truncate((kept - 1) % CHUNK + 1);
        }
    }

    /// Frees the chunks that lie wholly before `position`.
    pub(super) fn forget_before(&mut self, position: usize) {
        while (self.forgotten_chunks + 1) * CHUNK <= position.min(self.end) {
            self.chunks.pop_front();
            self.forgotten_chunks += 1;
        }
    }
}
