//! What a run can be told to stop at.

use marc4_cpu::DebugInfo;

/// Something to stop at. Lines and variables go by name, so that they outlast a rebuild.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Breakpoint {
    /// Arriving at a line of the source file of this name.
    Line(String, usize),
    /// Arriving at a ROM offset.
    Code(u16),
    /// A store to the RAM of this `ram.` signal.
    Write(String),
    /// An `IN` or `OUT` on this port.
    Port(u8),
    /// The start of this level's handler.
    Interrupt(u8),
    /// Any finding.
    Finding,
    /// A change of this signal.
    Change(String),
    /// This condition on signals coming to hold.
    When(String),
    /// Another breakpoint, if this condition holds there.
    If(Box<Breakpoint>, String),
}

/// Follows the lines of a text through an edit. Lines count from 1.
pub struct LineMap<'a> {
    old: Vec<&'a str>,
    new: Vec<&'a str>,
    /// How many lines the two begin and end with alike.
    same_start: usize,
    same_end: usize,
}

impl<'a> LineMap<'a> {
    /// From `old` to `new`, which is the same text after an edit.
    pub fn new(old: &'a str, new: &'a str) -> Self {
        let old: Vec<&str> = old.lines().collect();
        let new: Vec<&str> = new.lines().collect();
        let same_start = old.iter().zip(&new).take_while(|(old, new)| old == new).count();
        let same_end = old.iter().rev().zip(new.iter().rev()).take_while(|(old, new)| old == new).count();
        Self { old, new, same_start, same_end }
    }

    /// Where a line has gone. One whose text has changed keeps its number.
    pub fn moved(&self, line: usize) -> usize {
        let Self { old, new, .. } = self;
        let index = line.saturating_sub(1);
        1 + match old.get(index) {
            Some(_) if index < self.same_start => index,
            Some(_) if old.len() - index <= self.same_end => new.len() - (old.len() - index),
            text => {
                let same_lines = (0..new.len()).filter(|&other| new.get(other) == text);
                same_lines.min_by_key(|other| other.abs_diff(index)).unwrap_or(index)
            }
        }
    }

    /// Whether a line still has its text.
    pub fn is_same(&self, line: usize) -> bool {
        self.old.get(line.saturating_sub(1)) == self.new.get(self.moved(line) - 1)
    }
}

impl Breakpoint {
    /// Where it stops, whatever its condition.
    pub fn place(&self) -> &Self {
        if let Self::If(place, _) = self { place } else { self }
    }

    /// The condition that it depends on.
    pub fn condition(&self) -> Option<&str> {
        match self {
            Self::When(condition) | Self::If(_, condition) => Some(condition),
            _ => None,
        }
    }

    /// The same place with another condition, or with none if that is empty.
    pub fn with_condition(&self, condition: &str) -> Self {
        match (self.place(), condition.trim()) {
            (place, "") => place.clone(),
            (Self::When(_), condition) => Self::When(condition.to_owned()),
            (place, condition) => Self::If(Box::new(place.clone()), condition.to_owned()),
        }
    }

    /// Keeps a line's breakpoint with its line when the firmware is edited and rebuilt.
    pub fn follow_edit(&mut self, old: &DebugInfo, new: &DebugInfo) {
        if let Self::If(place, _) = self {
            place.follow_edit(old, new);
        }
        let Self::Line(name, line) = self else { return };
        let [old, new] = [old, new].map(|debug| debug.files.iter().find(|file| file.name == *name));
        if let Some((old, new)) = old.zip(new) {
            *line = LineMap::new(&old.text, &new.text).moved(*line);
        }
    }

    /// The ROM offsets that it stops at: for a line, its first code in each word.
    pub fn offsets(&self, debug: &DebugInfo) -> Vec<u16> {
        match self.place() {
            &Self::Code(offset) => vec![offset],
            Self::Line(file, line) => {
                let is_meant = |source: marc4_cpu::SourceLine| {
                    source.line == *line
                        && debug.files.get(source.file).is_some_and(|other| other.name == *file)
                };
                let spans = debug.lines.iter().filter(|span| is_meant(span.source));
                let mut offsets: Vec<u16> = spans.map(|span| span.offsets.start).collect();
                offsets.dedup_by_key(|offset| debug.word_at(*offset));
                offsets
            }
            _ => Vec::new(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::LineMap;

    #[test]
    fn a_line_is_followed_through_edits() {
        let moves = |new: &str| [1, 2, 3].map(|line| LineMap::new("a\nb\nc", new).moved(line) - 1);
        assert_eq!(moves("x\nx\na\nb\nc"), [2, 3, 4]);
        assert_eq!(moves("a\nB\nx\nc"), [0, 1, 3]);
        assert_eq!(moves("x\na\nb\nc\nx"), [1, 2, 3]);
    }
}
