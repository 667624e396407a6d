//! Which word of the source the core is at.

use std::ops::Range;
use std::sync::Arc;

use marc4_qforth::{Compiled, TokenSpan};

/// The word of the source behind each stretch of code. It is empty for a ROM dump.
#[derive(Clone, Debug, Default)]
pub struct WordMap(Arc<[TokenSpan]>);

impl WordMap {
    pub(super) fn of(compiled: Option<&Arc<Compiled>>) -> Self {
        Self(compiled.map(|compiled| compiled.token_spans()).unwrap_or_default().into())
    }

    /// The characters, in its line, of the word that the code at `offset` came from.
    pub fn columns_at(&self, offset: u16) -> Option<Range<usize>> {
        let span = self.0.get(self.0.partition_point(|span| span.offsets.end <= offset))?;
        span.offsets.contains(&offset).then(|| span.columns.clone())
    }
}
