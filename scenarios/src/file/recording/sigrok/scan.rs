//! Finds the few samples that differ from the one before, among billions that do not.

use std::io::{self, Read};

/// The widest sample, which is also how many bytes are looked at in one step.
pub(super) const MAX_SAMPLE_BYTES: usize = size_of::<u128>();
const BUFFER_BYTES: usize = 256 << 10;
/// How many samples are passed over at once where no channel at all moves.
const BLOCK_SAMPLES: usize = 2048;

pub(super) struct Change {
    /// The sample's number, from 0.
    pub(super) index: u64,
    /// Its wanted bits.
    pub(super) sample: u128,
    /// Those of them that changed; all of them in the first sample.
    pub(super) moved: u128,
}

pub(super) struct Scanner {
    sample_bytes: usize,
    mask: u128,
    /// A 1 at the start of each whole sample in a word, so that a product repeats a sample across it.
    spread: u128,
    /// It has a word to spare, so that one can be read at any sample.
    buffer: Vec<u8>,
    filled: usize,
    /// The offset of the next sample to look at.
    next: usize,
    /// Up to here it is known that some channel moves.
    busy_until: usize,
    samples_before_buffer: u64,
    last: Option<u128>,
}

impl Scanner {
    /// Only changes in the bits of `mask` count.
    pub(super) fn new(sample_bytes: usize, mask: u128) -> Self {
        let spread = (0..MAX_SAMPLE_BYTES / sample_bytes).map(|index| 1 << (8 * sample_bytes * index)).sum();
        Self {
            sample_bytes,
            mask,
            spread,
            buffer: vec![0; BUFFER_BYTES + MAX_SAMPLE_BYTES],
            filled: 0,
            next: 0,
            busy_until: 0,
            samples_before_buffer: 0,
            last: None,
        }
    }

    /// Takes in more bytes, once the changes so far have been taken. Returns whether there were any.
    pub(super) fn fill(&mut self, source: &mut impl Read) -> io::Result<bool> {
        // A sample can be cut in two by the end of a read or of a member.
        self.buffer.copy_within(self.next..self.filled, 0);
        self.samples_before_buffer += (self.next / self.sample_bytes) as u64;
        self.filled -= self.next;
        self.next = 0;
        self.busy_until = 0;
        let count = source.read(&mut self.buffer[self.filled..BUFFER_BYTES])?;
        self.filled += count;
        Ok(count > 0)
    }

    pub(super) fn next_change(&mut self) -> Option<Change> {
        let end = self.filled - self.filled % self.sample_bytes;
        while self.next < end {
            let offset = self.next;
            let sample = self.word_at(offset) & self.mask;
            let moved = self.last.map_or(self.mask, |last| last ^ sample);
            self.last = Some(sample);
            if moved != 0 {
                self.next += self.sample_bytes;
                let index = self.samples_before_buffer + (offset / self.sample_bytes) as u64;
                return Some(Change { index, sample, moved });
            }
            self.skip_repeats(sample, end);
        }
        None
    }

    /// Moves past the next sample, which is `sample`, and past as many like it as are quickly seen.
    fn skip_repeats(&mut self, sample: u128, end: usize) {
        if self.next >= self.busy_until {
            let block_end = end.min(self.next + BLOCK_SAMPLES * self.sample_bytes);
            let block = &self.buffer[self.next..block_end];
            // This is one call of `memcmp`, which is fast in a build with no optimisation too.
            if block[self.sample_bytes..] == block[..block.len() - self.sample_bytes] {
                self.next = block_end;
                return;
            }
            self.busy_until = block_end;
        }
        self.next += self.sample_bytes;
        let stride = MAX_SAMPLE_BYTES - MAX_SAMPLE_BYTES % self.sample_bytes;
        let wide_mask = self.mask * self.spread;
        let wide_sample = sample * self.spread;
        while self.next + stride <= self.busy_until && self.word_at(self.next) & wide_mask == wide_sample {
            self.next += stride;
        }
    }

    fn word_at(&self, offset: usize) -> u128 {
        self.buffer[offset..].first_chunk().map_or(0, |bytes| u128::from_le_bytes(*bytes))
    }

    /// How many samples there were; `None` if the last is not whole.
    pub(super) fn finish(self) -> Option<u64> {
        (self.filled == 0).then_some(self.samples_before_buffer)
    }
}

#[cfg(test)]
mod tests {
    use marc4_sdk::Random;

    use super::*;

    #[test]
    fn the_changes_are_those_that_a_look_at_every_sample_finds() {
        let mut random = Random::new(0, "scan");
        for sample_bytes in [1, 2, 3, 4, 7, 16] {
            let top_bit = 1_u128 << (8 * sample_bytes - 1);
            let mask = top_bit | 2;
            let mut samples = vec![0_u128];
            for _ in 0..200 {
                let next = samples[samples.len() - 1] ^ [1, 2, 4, top_bit][random.draw() as usize % 4];
                let longest = [2, 40, 5000][random.draw() as usize % 3];
                samples.extend(std::iter::repeat_n(next, 1 + random.draw() as usize % longest));
            }
            let differs = |&index: &usize| index == 0 || (samples[index] ^ samples[index - 1]) & mask != 0;
            let wanted: Vec<_> = (0..samples.len())
                .filter(differs)
                .map(|index| (index as u64, samples[index] & mask))
                .collect();

            let bytes: Vec<u8> = samples
                .iter()
                .flat_map(|sample| sample.to_le_bytes().into_iter().take(sample_bytes))
                .collect();
            let mut scanner = Scanner::new(sample_bytes, mask);
            let mut found = Vec::new();
            for mut member in bytes.chunks(300_001) {
                while scanner.fill(&mut member).unwrap() {
                    while let Some(change) = scanner.next_change() {
                        found.push((change.index, change.sample));
                    }
                }
            }
            assert_eq!(found, wanted, "{sample_bytes} bytes a sample");
            assert_eq!(scanner.finish(), Some(samples.len() as u64));
        }
    }
}
