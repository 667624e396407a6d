//! Timer 3's counter with its two compare registers, worked out for any number of clocks at once.

use serde::{Deserialize, Serialize};

// Bits of T3CM1 and T3CM2.
const SM: u8 = 8;
const TM: u8 = 4;
const RM: u8 = 2;
const IM: u8 = 1;

const SIZE: u64 = 256;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Compare {
    pub(super) value: u8,
    /// Its T3CM register.
    pub(super) mode: u8,
    /// Whether it is for once only, and has had its match.
    pub(super) is_spent: bool,
}

/// Which compare registers take part.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Choice {
    Both,
    /// The second for a serial 1, and else the first. `next` takes over as the count goes to 0.
    ByData {
        present: bool,
        next: bool,
    },
}

/// What has happened in some clocks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Matches {
    /// Bit 0 for the first compare register and bit 1 for the second, as in T3ST.
    pub(super) bits: u8,
    pub(super) interrupts: bool,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Counter {
    pub(super) count: u8,
    pub(super) compares: [Compare; 2],
    pub(super) choice: Choice,
    /// TOG3.
    pub(super) toggle: bool,
}

impl Counter {
    pub(super) const AT_RESET: Self = Self {
        count: 0,
        compares: [Compare { value: 0xFF, mode: 0, is_spent: false }; 2],
        choice: Choice::Both,
        toggle: false,
    };

    pub(super) fn restart(&mut self) {
        self.begin_period();
        for compare in &mut self.compares {
            compare.is_spent = false;
        }
    }

    fn begin_period(&mut self) {
        self.count = 0;
        if let Choice::ByData { present, next } = &mut self.choice {
            *present = *next;
        }
    }

    fn is_active(&self, index: usize) -> bool {
        let is_chosen = match self.choice {
            Choice::Both => true,
            Choice::ByData { present, .. } => usize::from(present) == index,
        };
        is_chosen && !self.compares[index].is_spent
    }

    /// Whether a match to come could interrupt or flip TOG3.
    pub(super) fn has_visible_match(&self) -> bool {
        self.compares.iter().any(|compare| !compare.is_spent && compare.mode & (TM | IM) != 0)
    }

    /// The clocks until the next match or overflow. A match is the clock that leaves the compare value.
    pub(super) fn clocks_to_event(&self) -> u64 {
        let active = (0..2).filter(|&index| self.is_active(index)).map(|index| self.compares[index].value);
        let last = active.filter(|&value| value >= self.count).min().unwrap_or(u8::MAX);
        u64::from(last - self.count) + 1
    }

    pub(super) fn advance(&mut self, mut clocks: u64) -> Matches {
        let mut matches = Matches::default();
        let mut periods = 0;
        let mut left_at_period_start = clocks;
        while clocks >= self.clocks_to_event() {
            clocks -= self.clocks_to_event();
            self.count += (self.clocks_to_event() - 1) as u8;
            self.pass_event(&mut matches);
            if self.count != 0 {
                continue;
            }
            // Single matches and a change of data are over within three periods. From then on two
            // periods leave everything as it was, so pairs of them can be skipped.
            periods += 1;
            if periods > 4 {
                clocks %= 2 * (left_at_period_start - clocks);
            }
            left_at_period_start = clocks;
        }
        self.count += (clocks % SIZE) as u8;
        matches
    }

    fn pass_event(&mut self, matches: &mut Matches) {
        let mut ends_period = self.count == u8::MAX;
        for index in 0..2 {
            if !self.is_active(index) || self.compares[index].value != self.count {
                continue;
            }
            let mode = self.compares[index].mode;
            self.compares[index].is_spent = mode & SM != 0;
            self.toggle ^= mode & TM != 0;
            ends_period |= mode & RM != 0;
            matches.interrupts |= mode & IM != 0;
            matches.bits |= 1 << index;
        }
        if ends_period {
            self.begin_period();
        } else {
            self.count += 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use marc4_sdk::Random;

    use super::*;

    #[test]
    fn counting_at_once_is_the_same_as_clock_by_clock() {
        let mut random = Random::new(1, "timer 3");
        for _ in 0..400 {
            let mut below = |bound: u64| random.draw() % bound;
            let mut compare = || Compare { value: below(256) as u8, mode: below(16) as u8, is_spent: false };
            let compares = [compare(), compare()];
            let by_data = Choice::ByData { present: below(2) == 0, next: below(2) == 0 };
            let choice = if below(2) == 0 { Choice::Both } else { by_data };
            let mut fast = Counter { count: below(256) as u8, compares, choice, toggle: false };
            let mut slow = fast;
            let clocks = below(5000);

            let mut expected = Matches::default();
            for _ in 0..clocks {
                let matches = slow.advance(1);
                expected.bits |= matches.bits;
                expected.interrupts |= matches.interrupts;
            }
            assert_eq!(fast.advance(clocks), expected);
            assert_eq!(fast.count, slow.count);
            assert_eq!(fast.toggle, slow.toggle);
        }
    }
}
