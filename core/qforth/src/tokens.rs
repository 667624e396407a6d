//! Which word of a source line each piece of code came from, for a debugger that steps by word.

use std::ops::Range;

use crate::Compiled;

/// Code that came from one word of the source. The debug info gives its file and line.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TokenSpan {
    /// Its ROM offsets.
    pub offsets: Range<u16>,
    /// The word's characters in its line, from 0.
    pub columns: Range<usize>,
}

impl Compiled {
    /// The word behind each stretch of code, by rising offset and without overlap.
    #[doc(hidden)]
    pub fn token_spans(&self) -> Vec<TokenSpan> {
        let report = &self.front.report;
        let mut spans = Vec::new();
        for word in self.placed.iter() {
            let mut offset = word.offset;
            for run in word.bytes.chunk_by(|one, next| one.at == next.at) {
                let at = run[0].at;
                let before = report.file(at).text.get(..at.offset as usize).unwrap_or_default();
                let column = before.chars().rev().take_while(|&c| c != '\n').count();
                let end = offset + run.len() as u16;
                let columns = column..column + report.text(at).chars().count();
                spans.push(TokenSpan { offsets: offset..end, columns });
                offset = end;
            }
        }
        spans
    }
}
