//! Says why the words do not fit in the ROM.

use std::ops::Range;

use marc4_cpu::UNBANKED_SIZE;
use marc4_files::Diagnostic;

use super::banks::{self, BASE, Segment};
use super::layout::{Overflow, Planner};
use super::sizes::Sizer;
use super::space::Space;
use crate::ir::WordId;
use crate::report::{count, largest};

impl Planner<'_> {
    /// The error for the word `name`, which has to be at `offsets` and cannot.
    pub(super) fn overlap(&self, space: &Space, name: &str, offsets: Range<usize>) -> Diagnostic {
        let span = format!("`{name}` at {:03X}h to {:03X}h", offsets.start, offsets.end - 1);
        for (place, other) in space.places.iter().zip(self.words.iter()) {
            if let Some(place) = place
                && place.start < offsets.end
                && offsets.start < place.end
            {
                let other_span =
                    format!("`{}` at {:03X}h to {:03X}h", other.name, place.start, place.end - 1);
                return Diagnostic::error(format!("{span} overlaps {other_span}")).note(format!(
                    "`{}` is defined at {}",
                    other.name,
                    self.report.place(other.at)
                ));
            }
        }
        Diagnostic::error(format!("{span} is not in free ROM"))
    }

    /// The bytes still to place, less those that are still free.
    pub(super) fn shortfall(&self, Overflow { space, left }: &Overflow) -> isize {
        let short_callable = vec![false; self.words.len()];
        let needed: usize = left
            .iter()
            .map(|&id| Sizer { words: self.words, short_callable: &short_callable }.least_size(id))
            .sum();
        let is_short = |segment: &Segment| left.iter().any(|&id| self.segments[id] == *segment);
        let gaps =
            (0..5).filter(is_short).flat_map(|segment| space.gaps(banks::offsets(segment, self.free.len())));
        needed as isize - gaps.map(|gap| gap.len()).sum::<usize>() as isize
    }

    pub(super) fn report_overflow(&mut self, overflow: &Overflow) {
        let Overflow { space, left } = overflow;
        let first = &self.words[left[0]];
        let rom_size = self.free.len();
        let memory = match (rom_size > UNBANKED_SIZE, self.segments[left[0]]) {
            (false, _) => "ROM".to_owned(),
            (true, BASE) => "the base 2 KB of ROM".to_owned(),
            (true, bank) => format!("ROM bank {bank}"),
        };
        let message = match self.shortfall(overflow) {
            excess @ 1.. => {
                format!("{memory} overflows by {}: the ROM has {rom_size}", count(excess as usize, "byte"))
            }
            _ => {
                format!("{memory} has no {} in a row for `{}`", count(first.size(), "free byte"), first.name)
            }
        };
        let size = |id: WordId| match id.get(&space.places) {
            Some(Some(place)) => place.len(),
            _ => self.words[id].size(),
        };
        let users = largest(self.ids.iter().map(|&id| (self.words[id].name.as_str(), size(id))));
        let mut error = Diagnostic::error(message).note(format!("the biggest users, in bytes: {users}"));
        if rom_size > UNBANKED_SIZE && self.segments[left[0]] == BASE {
            error = error.note(
                "the base has to hold handlers, words whose address is taken, and words that use `EXECUTE` \
                 or their return address, with all their callers",
            );
        }
        if rom_size == UNBANKED_SIZE {
            error = error.help("if the chip has ROM banks, give its size, such as `8k 2CONSTANT $ROMSIZE`");
        }
        self.report.add(first.at, error);
    }
}
