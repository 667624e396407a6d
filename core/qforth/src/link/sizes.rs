//! The size of each instruction of a word, which depends on where the word lies.

use marc4_cpu::Op;

use crate::ir::{Arg, Kind, Place, Word, WordId};
use crate::switches::Switches;

const PAGE: usize = 64;

/// Works out sizes, given which words lie where a short call reaches them.
#[derive(Clone, Copy)]
pub(super) struct Sizer<'a> {
    pub(super) words: &'a [Word],
    pub(super) short_callable: &'a [bool],
}

impl Sizer<'_> {
    /// Each instruction at its shortest.
    fn shortest(self, word: &Word) -> Vec<usize> {
        let size = |kind: Kind| match kind {
            Kind::Branch { .. } if word.may(Switches::SHORT_BRANCH) => 1,
            Kind::Op(Op::Call, Arg::Word(callee))
                if self.words[callee].place == Place::ZeroPage
                    || (self.short_callable[callee] && word.may(Switches::ZERO_PAGE)) =>
            {
                1
            }
            _ => kind.size(),
        };
        word.code.iter().map(|ins| size(ins.kind)).collect()
    }

    pub(super) fn least_size(self, id: WordId) -> usize {
        self.shortest(&self.words[id]).iter().sum()
    }

    /// The offset of each instruction, and of the end, when the word starts at `start`.
    pub(super) fn offsets(self, id: WordId, start: usize) -> Vec<usize> {
        let word = &self.words[id];
        let mut sizes = self.shortest(word);
        let positions = word.label_positions();
        loop {
            let ends = sizes.iter().scan(start, |offset, size| {
                *offset += size;
                Some(*offset)
            });
            let offsets: Vec<usize> = std::iter::once(start).chain(ends).collect();
            let mut settled = true;
            for (index, ins) in word.code.iter().enumerate() {
                let Kind::Branch { to, short, .. } = ins.kind else { continue };
                // No source says which page an SBRA in the last byte of one stays in.
                let from = offsets[index];
                let reaches = from / PAGE == offsets[positions[to]] / PAGE && from % PAGE != PAGE - 1;
                if sizes[index] == 1 && !reaches && !(short && word.fixed_layout) {
                    sizes[index] = 2;
                    settled = false;
                }
            }
            if settled {
                return offsets;
            }
        }
    }

    pub(super) fn size_at(self, id: WordId, start: usize) -> usize {
        self.offsets(id, start).last().map_or(0, |end| end - start)
    }
}
