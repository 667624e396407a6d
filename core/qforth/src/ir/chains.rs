//! Which words a piece of code was inlined from.

use super::WordId;
use crate::report::Chain;

/// Lists of words, each from the outermost inwards, that share their tails.
#[derive(Clone, Debug, Default)]
pub(crate) struct Chains(Vec<Link>);

#[derive(Clone, Copy, Debug)]
struct Link {
    word: WordId,
    rest: Chain,
}

impl Chains {
    pub(crate) fn prepend(&mut self, word: WordId, rest: Chain) -> Chain {
        self.0.push(Link { word, rest });
        Chain(self.0.len() as u32)
    }

    pub(crate) fn words(&self, chain: Chain) -> impl Iterator<Item = WordId> {
        std::iter::successors(self.first_link(chain), |link| self.first_link(link.rest)).map(|link| link.word)
    }

    fn first_link(&self, Chain(number): Chain) -> Option<Link> {
        let index = number.checked_sub(1)?;
        self.0.get(index as usize).copied()
    }
}
