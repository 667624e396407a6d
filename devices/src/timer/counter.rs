//! Timer 2's counting chain, worked out for any number of clocks at once.

use serde::{Deserialize, Serialize};

/// Bits of STATUS.
pub(crate) const MATCH: u8 = 1;
pub(crate) const OVERFLOW: u8 = 2;

/// A stage that counts up to `top`, and gives a pulse as it goes back to 0.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Divider {
    pub(crate) value: u64,
    pub(crate) top: u64,
}

impl Divider {
    /// The clocks until its `n`-th pulse. If it is past `top`, it must first go round its 4 bits.
    pub(crate) fn clocks_for(self, n: u64) -> u64 {
        self.top.wrapping_sub(self.value) % 16 + 1 + (n - 1) * (self.top + 1)
    }

    /// Returns its pulses.
    pub(crate) fn count(&mut self, clocks: u64) -> u64 {
        let Some(after_first) = clocks.checked_sub(self.clocks_for(1)) else {
            self.value = (self.value + clocks) % 16;
            return 0;
        };
        self.value = after_first % (self.top + 1);
        1 + after_first / (self.top + 1)
    }
}

/// The 8-bit stage, or both stages as one, with the output that it flips. A match is the clock
/// that takes the count on from the compare value, so clearing there divides by one more than it.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Counter {
    pub(crate) value: u64,
    /// 256 or 4096.
    pub(crate) size: u64,
    pub(crate) compare: u64,
    pub(crate) clears_on_match: bool,
    /// The events that flip the output, outside PWM mode.
    pub(crate) flips_on: u8,
    pub(crate) pwm: bool,
    /// Whether there has been a match in this period.
    pub(crate) matched: bool,
    pub(crate) output: bool,
}

impl Counter {
    /// The event that interrupts, if interrupts are on.
    pub(crate) fn interrupting_event(&self) -> u8 {
        let is_pwm_match = self.pwm && self.flips_on & MATCH != 0;
        if self.flips_on & OVERFLOW != 0 && !is_pwm_match { OVERFLOW } else { MATCH }
    }

    /// The clocks until the next match or overflow.
    pub(crate) fn clocks_to_event(&self) -> u64 {
        let last = if self.value <= self.compare { self.compare } else { self.size - 1 };
        last - self.value + 1
    }

    /// Returns the events that there were.
    pub(crate) fn count(&mut self, mut clocks: u64) -> u8 {
        let mut events = 0;
        while clocks >= self.clocks_to_event() {
            clocks -= self.clocks_to_event();
            self.value += self.clocks_to_event() - 1;
            events |= self.pass_event();
            // Two whole periods leave everything as it was, so all but the last few can be skipped.
            let two_periods = 2 * if self.clears_on_match { self.compare + 1 } else { self.size };
            if self.value == 0 && clocks >= 2 * two_periods {
                clocks = two_periods + clocks % two_periods;
            }
        }
        self.value += clocks;
        events
    }

    fn pass_event(&mut self) -> u8 {
        let matches = self.value == self.compare;
        let overflows = self.value == self.size - 1;
        let events = u8::from(matches) * MATCH + u8::from(overflows) * OVERFLOW;
        let ends_period = overflows || matches && self.clears_on_match;
        if self.pwm {
            // The overflow undoes the match, if there was one.
            self.output ^= matches && !self.matched;
            self.output ^= overflows && (matches || self.matched);
        } else {
            self.output ^= (events & self.flips_on).count_ones() == 1;
        }
        self.matched = !ends_period && (matches || self.matched);
        self.value = if ends_period { 0 } else { self.value + 1 };
        events
    }
}

#[cfg(test)]
mod tests {
    use marc4_sdk::Random;

    use super::*;

    #[test]
    fn counting_at_once_is_the_same_as_clock_by_clock() {
        let mut random = Random::new(1, "counter");
        for _ in 0..300 {
            let mut below = |bound: u64| random.draw() % bound;
            let pwm = below(3) == 0;
            let counter = Counter {
                value: below(256),
                size: 256,
                compare: [0, 255, below(256)][below(3) as usize],
                clears_on_match: !pwm && below(2) == 0,
                flips_on: below(4) as u8,
                pwm,
                ..Counter::default()
            };
            let divider = Divider { value: below(16), top: below(16) };
            let clocks = below(9000);

            let mut fast_divider = divider;
            let mut fast = counter;
            let fast_events = fast.count(fast_divider.count(clocks));

            let mut slow_divider = divider;
            let mut slow = counter;
            let mut slow_events = 0;
            for _ in 0..clocks {
                slow_events |= slow.count(slow_divider.count(1));
            }

            assert_eq!(fast_events, slow_events);
            assert_eq!(fast_divider.value, slow_divider.value);
            assert_eq!(fast.value, slow.value);
            assert_eq!(fast.output, slow.output);
        }
    }
}
