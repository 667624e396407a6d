//! How Timer 2's registers join its 4-bit stage, its duty-cycle divider and its 8-bit stage.

use marc4_sdk::{Clock, Time};
use serde::{Deserialize, Serialize};

use super::Register;
use crate::atar::ticks::Ticks;
use crate::timer::counter::{Counter, Divider, MATCH};

// Bits of T2C.
const TS: u8 = 2;
const R: u8 = 1;
// Bits of T2M2.
pub(super) const TOP: u8 = 8;
// Bits of T2CM.
const RM: u8 = 2;
const IM: u8 = 1;

/// What CS chooses.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Source {
    Syscl,
    T1out,
    ShiftClock,
    Tog3,
}

/// What MS chooses.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Chain {
    /// The 8-bit stage counts SYSCL or T2I, and the 4-bit stage is stopped.
    EightBitsAlone,
    /// The same, but the 4-bit stage counts by itself.
    Apart,
    Prescaled,
    TwelveBits,
}

/// What T2M2 puts on T2O.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum OutputMode {
    Reserved,
    Pwm,
    SerialData,
    Manchester,
    Biphase,
    BurstByData,
    BurstByToggle,
    Toggle,
}

/// What has happened in some ticks.
pub(super) struct Progress {
    pub(super) interrupts: bool,
    pub(super) pout_pulses: u64,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Stages {
    t2c: u8,
    t2m1: u8,
    t2m2: u8,
    t2cm: u8,
    t2co1: u8,
    t2co2: u8,
    /// Between the two nibbles of T2CO2, when no match is seen.
    is_compare_half_written: bool,
    prescaler: Divider,
    duty: Divider,
    pub(super) counter: Counter,
    /// The clock that CS chooses.
    pub(super) chosen: Ticks,
    /// SYSCL or T2I, for the 8-bit stage when it counts apart.
    pub(super) direct: Ticks,
}

impl Stages {
    pub(super) fn at_reset() -> Self {
        let mut stages = Self { t2m1: 0xF, t2co1: 0xF, t2co2: 0xFF, ..Self::default() };
        stages.write(Register::T2m2, 0xF);
        stages
    }

    pub(super) fn is_running(&self) -> bool {
        self.t2c & R != 0
    }

    pub(super) fn source(&self) -> Source {
        [Source::Syscl, Source::T1out, Source::ShiftClock, Source::Tog3][usize::from(self.t2c >> 2 & 3)]
    }

    fn chain(&self) -> Chain {
        [Chain::EightBitsAlone, Chain::Apart, Chain::Prescaled, Chain::TwelveBits][usize::from(self.t2m1 & 3)]
    }

    pub(super) fn output_mode(&self) -> OutputMode {
        use OutputMode::*;
        [Reserved, Pwm, SerialData, Manchester, Biphase, BurstByData, BurstByToggle, Toggle]
            [usize::from(self.t2m2 & 7)]
    }

    /// Whether the clock that CS chooses is being counted.
    pub(super) fn counts_chosen(&self) -> bool {
        match self.chain() {
            Chain::EightBitsAlone => false,
            Chain::Apart => true,
            Chain::Prescaled | Chain::TwelveBits => self.is_running(),
        }
    }

    /// Whether SYSCL or T2I is being counted by the 8-bit stage alone.
    pub(super) fn counts_direct(&self) -> bool {
        self.is_running() && matches!(self.chain(), Chain::EightBitsAlone | Chain::Apart)
    }

    pub(super) fn duty_divisor(&self) -> u64 {
        self.duty.top + 1
    }

    /// The carrier of a burst, which is high for one of the duty-cycle divider's clocks.
    pub(super) fn carrier(&self) -> bool {
        self.is_running() && self.duty.value == 0
    }

    pub(super) fn write(&mut self, register: Register, value: u8) {
        let was_running = self.is_running();
        let was_twelve_bits = self.counter.size == 4096;
        match register {
            Register::T2c => self.t2c = value,
            Register::T2m1 => self.t2m1 = value,
            Register::T2m2 => self.t2m2 = value,
            Register::T2cm => self.t2cm = value,
            Register::T2co1 => self.t2co1 = value,
            Register::T2co2 => self.t2co2 = self.t2co2 & 0xF0 | value,
            Register::T2co2High => self.t2co2 = self.t2co2 & 0xF | value << 4,
        }
        self.is_compare_half_written = register == Register::T2co2;

        if register == Register::T2m2 && !self.is_running() {
            self.counter.output = value & TOP != 0;
        }
        if self.is_running() && !was_running && self.t2c & TS != 0 {
            self.counter.output ^= true;
        }
        if !self.is_running() {
            self.counter.value = 0;
            self.counter.matched = false;
            self.duty.value = 0;
        }
        let starts_apart = register == Register::T2m1 && self.chain() == Chain::Apart;
        if starts_apart || !self.counts_chosen() {
            self.prescaler.value = 0;
        }
        self.arrange(was_twelve_bits);
    }

    /// Sets the stages up as the registers say, keeping their counts.
    fn arrange(&mut self, was_twelve_bits: bool) {
        self.duty.top = 3 - u64::from(self.t2m1 >> 2 & 3);
        self.duty.value = self.duty.value.min(self.duty.top);

        let is_twelve_bits = self.chain() == Chain::TwelveBits;
        let low = u64::from(self.t2co1);
        let high = u64::from(self.t2co2);
        let counter = &mut self.counter;
        if is_twelve_bits {
            counter.size = 4096;
            counter.compare = high << 4 | low;
            self.prescaler.top = 15;
        } else {
            counter.size = 256;
            counter.compare = high;
            self.prescaler.top = low;
        }
        if is_twelve_bits && !was_twelve_bits {
            counter.value = counter.value << 4 | self.prescaler.value;
        } else if was_twelve_bits && !is_twelve_bits {
            counter.value >>= 4;
        }
        counter.pwm = self.t2m2 & 7 == 1;
        counter.clears_on_match = self.t2cm & RM != 0 && !counter.pwm;
        counter.flips_on = self.t2cm >> 2;
        if self.is_compare_half_written {
            // A match that comes with the overflow, and does nothing, is as good as none.
            counter.compare = counter.size - 1;
            counter.clears_on_match = false;
            counter.flips_on &= !MATCH;
        }
    }

    /// The event that interrupts, or 0.
    fn interrupting_event(&self) -> u8 {
        let unseen = if self.is_compare_half_written { MATCH } else { 0 };
        if self.t2cm & IM != 0 { self.counter.interrupting_event() & !unseen } else { 0 }
    }

    pub(super) fn catch_up(&mut self, now: Time) -> Progress {
        let chosen = self.chosen.take(now);
        let direct = self.direct.take(now);
        let chosen = if self.counts_chosen() { chosen } else { 0 };
        let direct = if self.counts_direct() { direct } else { 0 };

        let pout_pulses;
        let clocks;
        if self.chain() == Chain::TwelveBits {
            clocks = self.duty.count(chosen);
            pout_pulses = self.prescaler.count(clocks);
        } else {
            pout_pulses = self.prescaler.count(chosen);
            clocks = self.duty.count(if self.chain() == Chain::Prescaled { pout_pulses } else { direct });
        }
        let events = self.counter.count(clocks);
        Progress { interrupts: events & self.interrupting_event() != 0, pout_pulses }
    }

    /// POUT, if it is a steady clock.
    pub(super) fn pout(&self) -> Clock {
        let to_pulse = self.prescaler.clocks_for(1);
        let divisor = self.prescaler.top + 1;
        match self.chain() {
            _ if !self.counts_chosen() => Clock::STOPPED,
            Chain::TwelveBits => {
                self.chosen.divided(self.duty.clocks_for(to_pulse), divisor * self.duty_divisor())
            }
            _ => self.chosen.divided(to_pulse, divisor),
        }
    }

    /// When the duty-cycle divider will have had this many more clocks.
    pub(super) fn time_after_duty_clocks(&self, clocks: u64) -> Option<Time> {
        match self.chain() {
            _ if !self.is_running() => None,
            Chain::TwelveBits => self.chosen.time_after(clocks),
            Chain::Prescaled => self.chosen.time_after(self.prescaler.clocks_for(clocks)),
            Chain::Apart | Chain::EightBitsAlone => self.direct.time_after(clocks),
        }
    }

    /// When the next match or overflow comes, if anything could show it.
    pub(super) fn next_event(&self) -> Option<Time> {
        let is_visible = self.t2cm & IM != 0 || self.counter.pwm || self.counter.flips_on != 0;
        let clocks = self.duty.clocks_for(self.counter.clocks_to_event());
        is_visible.then(|| self.time_after_duty_clocks(clocks)).flatten()
    }
}
