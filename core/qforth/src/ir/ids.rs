//! Typed indexes, so that a word's number cannot be taken for a label or an instruction's position.

use std::ops::{Index, IndexMut};

use super::{Variable, Word};

/// A word's index in the list of words, and in every table that has an item for each word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct WordId(usize);

impl WordId {
    /// The id that a word gets when it is added to `words`.
    pub(crate) fn next(words: &[Word]) -> Self {
        Self(words.len())
    }

    /// Adds `word` to `words`.
    pub(crate) fn push(words: &mut Vec<Word>, word: Word) -> Self {
        words.push(word);
        Self(words.len() - 1)
    }

    /// The id of each of `words`, in order.
    pub(crate) fn all(words: &[Word]) -> impl DoubleEndedIterator<Item = Self> + use<> {
        (0..words.len()).map(Self)
    }

    /// Its item in a table that may have been made before the word was added.
    pub(crate) fn get<T>(self, table: &[T]) -> Option<&T> {
        table.get(self.0)
    }
}

/// A variable's index in the list of variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct VariableId(usize);

/// The return stack. It exists before the source declares it, as library words need it.
pub(crate) const R0: VariableId = VariableId(0);
/// The expression stack, which does too.
pub(crate) const S0: VariableId = VariableId(1);

impl VariableId {
    /// The id that a variable gets when it is added to `variables`.
    pub(crate) fn next(variables: &[Variable]) -> Self {
        Self(variables.len())
    }

    /// The id of each of `variables`, in order.
    pub(crate) fn all(variables: &[Variable]) -> impl Iterator<Item = Self> + use<> {
        (0..variables.len()).map(Self)
    }
}

/// A branch target. Each word numbers its own from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Label(pub(crate) usize);

/// Lets `$id` index a `$table` of `$item`s.
macro_rules! indexes {
    ($id:ty, $table:ty, $item:ty $(, $generic:ident)?) => {
        impl$(<$generic>)? Index<$id> for $table {
            type Output = $item;

            fn index(&self, id: $id) -> &$item {
                &self[id.0]
            }
        }

        impl$(<$generic>)? IndexMut<$id> for $table {
            fn index_mut(&mut self, id: $id) -> &mut $item {
                &mut self[id.0]
            }
        }
    };
}

indexes!(WordId, [T], T, T);
indexes!(WordId, Vec<T>, T, T);
indexes!(Label, [T], T, T);
indexes!(Label, Vec<T>, T, T);
indexes!(VariableId, [Variable], Variable);
indexes!(VariableId, Vec<Variable>, Variable);
