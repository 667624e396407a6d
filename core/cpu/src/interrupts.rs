//! The eight-level interrupt controller.
//!
//! A request waits to be sampled, is pending until its handler returns, and is active while that
//! handler runs. Each one carries a [`Wait`], and whenever something that can hold it up changes,
//! the cycles since the last change are charged to what held it up until then.

use serde::{Deserialize, Serialize};

/// The number of priority levels. Level 7 is the highest.
pub const LEVELS: usize = 8;

/// The address of a level's handler.
pub const fn vector(level: u8) -> u16 {
    if level >= 7 { 0x1E0 } else { 0x40 * (level as u16 + 1) }
}

/// Where the cycles went between a request and the start of its handler.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Wait {
    /// The level requested.
    pub level: u8,
    /// The first cycle that started at or after the request.
    pub first_cycle: u64,
    /// The requester's own measure of the time from the request to the start of that cycle.
    pub lead: u64,
    /// Cycles in which the core was waking up.
    pub waking: u64,
    /// The I/O cycles that could not sample it, and the cycle that did.
    pub sampling: u64,
    /// Cycles spent finishing an instruction.
    pub finishing: u64,
    /// Cycles with the I flag clear.
    pub disabled: u64,
    /// The ROM offset of the instruction that last cleared I, if `disabled` is not 0.
    pub disabled_at: u16,
    /// Cycles taken by each higher level.
    pub higher: [u64; LEVELS],
    /// Cycles of its own acknowledge.
    pub acknowledge: u64,
}

/// Why a request was lost: what the earlier request of its level was doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Loss {
    /// Its handler had not returned.
    OwnHandler,
    /// It was held up by the instruction at this ROM offset, which had cleared I.
    Disabled(u16),
    /// It was held up by this higher level.
    Higher(u8),
    /// It had only just come.
    TooSoon,
}

/// Requests of one level that are waiting to be sampled together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Request {
    pub(crate) level: u8,
    pub(crate) count: u32,
    first_cycle: u64,
    lead: u64,
}

/// What the core is doing, as far as a pending request cares.
#[derive(Clone, Copy)]
pub(crate) struct Obstacles {
    pub(crate) enabled: bool,
    pub(crate) acknowledging: Option<u8>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Controller {
    pub(crate) pending: u8,
    pub(crate) active: u8,
    pub(crate) disabled_at: u16,
    /// Cycles before this one belong to waking up, and sample nothing.
    pub(crate) awake_from: u64,
    unsampled: Vec<Request>,
    waits: [Wait; LEVELS],
    charged_to: u64,
}

fn highest(levels: u8) -> Option<u8> {
    levels.checked_ilog2().map(|level| level as u8)
}

impl Controller {
    /// Whether deserialised state can be run on.
    pub(crate) fn is_valid(&self, cycle: u64) -> bool {
        let sane = |wait: &Wait| {
            let parts = [wait.waking, wait.sampling, wait.finishing, wait.disabled, wait.acknowledge];
            let total =
                parts.iter().chain(&wait.higher).try_fold(wait.first_cycle, |sum, &n| sum.checked_add(n));
            wait.level < 8 && wait.lead <= u64::from(u32::MAX) && total.is_some_and(|total| total <= cycle)
        };
        self.charged_to <= cycle
            && self.waits.iter().all(sane)
            && self.unsampled.iter().all(|request| request.level < 8 && request.lead <= u64::from(u32::MAX))
    }

    pub(crate) fn reset(&mut self) {
        *self = Self { disabled_at: crate::RESET, ..Self::default() };
    }

    #[inline]
    pub(crate) fn request(&mut self, level: u8, cycle: u64, first_cycle: u64, lead: u64) {
        let same_sample =
            |request: &&mut Request| request.level == level && request.first_cycle.max(cycle) == first_cycle;
        match self.unsampled.iter_mut().find(same_sample) {
            Some(request) => request.count = request.count.saturating_add(1),
            None => self.unsampled.push(Request { level, count: 1, first_cycle, lead }),
        }
    }

    #[inline(always)]
    pub(crate) fn has_unsampled(&self) -> bool {
        !self.unsampled.is_empty()
    }

    /// Whether a cycle before `end` could sample a request.
    #[inline(always)]
    pub(crate) fn may_sample_by(&self, end: u64) -> bool {
        self.has_unsampled() && end > self.awake_from
    }

    /// Removes the oldest request that `cycle` samples.
    #[inline]
    pub(crate) fn take_sampled(&mut self, cycle: u64) -> Option<Request> {
        if cycle < self.awake_from {
            return None;
        }
        let index = self.unsampled.iter().position(|request| request.first_cycle <= cycle)?;
        if index + 1 == self.unsampled.len() {
            self.unsampled.pop()
        } else {
            Some(self.unsampled.remove(index))
        }
    }

    /// Sets the pending bit at the end of the sampling cycle. Returns whether it was clear.
    #[inline]
    pub(crate) fn latch(&mut self, request: Request, cycle: u64, obstacles: Obstacles) -> bool {
        let Request { level, first_cycle, lead, .. } = request;
        if self.pending & 1 << level != 0 {
            return false;
        }
        self.charge(cycle, obstacles);
        self.pending |= 1 << level;
        let waking = self.awake_from.saturating_sub(first_cycle);
        let sampling = cycle - first_cycle - waking;
        self.waits[usize::from(level)] =
            Wait { level, first_cycle, lead, waking, sampling, ..Wait::default() };
        true
    }

    /// What keeps a pending level's bit set just now.
    #[inline]
    pub(crate) fn obstacle(&self, level: u8, obstacles: Obstacles) -> Loss {
        match obstacles.acknowledging.max(highest(self.active)) {
            _ if self.active & 1 << level != 0 => Loss::OwnHandler,
            Some(running) if running > level => Loss::Higher(running),
            _ if !obstacles.enabled => Loss::Disabled(self.disabled_at),
            _ => Loss::TooSoon,
        }
    }

    /// Charges the cycles since the last call. Call it before `obstacles` or `active` change.
    #[inline(always)]
    pub(crate) fn charge(&mut self, cycle: u64, obstacles: Obstacles) {
        let cycles = cycle - self.charged_to;
        self.charged_to = cycle;
        let waiting = self.pending & !self.active;
        if waiting != 0 && cycles != 0 {
            self.charge_each(waiting, cycles, obstacles);
        }
    }

    #[inline]
    fn charge_each(&mut self, mut waiting: u8, cycles: u64, obstacles: Obstacles) {
        while let Some(level) = highest(waiting) {
            waiting ^= 1 << level;
            let obstacle = self.obstacle(level, obstacles);
            let wait = &mut self.waits[usize::from(level)];
            match obstacle {
                _ if obstacles.acknowledging == Some(level) => wait.acknowledge += cycles,
                Loss::Higher(other) => wait.higher[usize::from(other)] += cycles,
                Loss::Disabled(offset) => {
                    wait.disabled += cycles;
                    wait.disabled_at = offset;
                }
                Loss::OwnHandler | Loss::TooSoon => wait.finishing += cycles,
            }
        }
    }

    /// The level to acknowledge if interrupts are enabled.
    #[inline(always)]
    pub(crate) fn due(&self) -> Option<u8> {
        if self.pending == self.active {
            return None;
        }

        highest(self.pending).filter(|&level| self.active >> level == 0)
    }

    #[inline]
    pub(crate) fn activate(&mut self, level: u8) -> &Wait {
        self.active |= 1 << level;
        &self.waits[usize::from(level)]
    }

    pub(crate) fn waiting(&self, level: u8) -> Option<&Wait> {
        self.waits.get(usize::from(level)).filter(|_| (self.pending & !self.active) >> level & 1 != 0)
    }

    /// Every request that is yet to be acknowledged at `cycle`, whether or not it has been sampled.
    pub(crate) fn unacknowledged(&self, cycle: u64) -> Vec<Wait> {
        let unsampled = self.unsampled.iter().map(|&Request { level, first_cycle, lead, .. }| {
            let waking = self.awake_from.min(cycle).saturating_sub(first_cycle);
            let sampling = cycle.saturating_sub(first_cycle) - waking;
            Wait { level, first_cycle, lead, waking, sampling, ..Wait::default() }
        });
        (0..LEVELS as u8).filter_map(|level| self.waiting(level).copied()).chain(unsampled).collect()
    }

    /// Ends the highest active level, as `RTI` does.
    #[inline]
    pub(crate) fn finish(&mut self) -> Option<u8> {
        let level = highest(self.active)?;
        self.active ^= 1 << level;
        self.pending &= !(1 << level);
        Some(level)
    }

    /// The highest level that keeps `SLEEP` from stopping the clock.
    #[inline]
    pub(crate) fn busiest(&self) -> Option<u8> {
        highest(self.pending | self.active)
    }
}
