//! A level's worst latency, from the longest time that the core can be deaf and the levels above.
//!
//! A request waits out one deaf stretch of the code below its level, and then every higher request
//! that comes before its turn. Those make the wait longer, so the two are worked out until they agree.

use marc4_cpu::{Instruction, Op};

use super::bounds::Bound;
use super::reason::{Reason, Unbounded};

/// The call to a handler.
pub(super) const ACKNOWLEDGE: u64 = Op::Scall.spec().cycles as u64;
/// A request can just miss the start of a cycle.
const LEAD: u64 = 1;
/// A wait that is still growing after this many rounds is taken never to end.
const MOST_ROUNDS: usize = 10_000;

/// The cycles of a latency by cause.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LatencyParts {
    /// For the core to wake.
    pub waking: u64,
    /// For a cycle to sample it.
    pub sampling: u64,
    /// For an instruction to end.
    pub finishing: u64,
    /// For interrupts to be enabled.
    pub disabled: u64,
    /// For higher levels to return.
    pub higher: u64,
    /// For its own acknowledge.
    pub acknowledge: u64,
}

/// A level's worst latency.
#[derive(Clone, Copy, Debug)]
pub struct LatencyBound {
    /// Its cycles, with the path of the code that holds the request up.
    pub total: Bound,
    /// The causes, which add up to the total if there is one.
    pub parts: LatencyParts,
}

impl LatencyParts {
    pub(super) fn total(&self) -> u64 {
        let parts =
            [self.waking, self.sampling, self.finishing, self.disabled, self.higher, self.acknowledge];
        parts.into_iter().fold(0, u64::saturating_add)
    }

    /// Splits a deaf stretch of `cycles`. `None` among its `operations` is the cycle of waking.
    pub(super) fn of_stretch(cycles: u64, operations: impl Iterator<Item = Option<Instruction>>) -> Self {
        let mut parts = Self { acknowledge: ACKNOWLEDGE, ..Self::default() };
        let mut still_waking = 0;
        for operation in operations {
            let Some(Instruction { op, .. }) = operation else {
                parts.waking += 2;
                still_waking = 1;
                continue;
            };
            let own = u64::from(op.spec().cycles) - std::mem::take(&mut still_waking);
            if op.uses_io_bus() || own == 0 {
                parts.sampling += own;
            } else {
                parts.sampling += 1;
                parts.finishing = own - 1;
                break;
            }
        }
        parts.disabled = cycles.saturating_sub(parts.waking + parts.sampling + parts.finishing);
        if parts.waking > 0 {
            parts.waking += LEAD;
        } else {
            parts.sampling += LEAD;
        }
        parts
    }

    /// Of a request that comes as interrupts are enabled, and finds higher ones waiting.
    pub(super) fn behind_backlog(higher: u64) -> Self {
        Self { sampling: LEAD, higher, acknowledge: ACKNOWLEDGE, ..Self::default() }
    }
}

/// A level that goes first.
#[derive(Clone, Copy)]
pub(super) struct HigherLevel {
    /// The cycles of its acknowledge and its handler.
    pub(super) cost: u64,
    /// The fewest cycles between two of its requests.
    pub(super) spacing: u64,
}

/// The cycles that `levels` can take while something else needs `own` cycles. Their first requests may
/// have been waiting for `backlog` cycles already.
pub(super) fn interference(levels: &[HigherLevel], own: u64, backlog: u64) -> Result<u64, Unbounded> {
    let mut taken = 0;
    for _ in 0..MOST_ROUNDS {
        let window = own.saturating_add(taken).saturating_add(LEAD);
        let share = |level: &HigherLevel| {
            let spacing = level.spacing.max(1);
            // However long the backlog, a level has only one pending bit.
            let earlier = backlog.min(spacing);
            (window.saturating_add(earlier) / spacing).saturating_add(1).saturating_mul(level.cost)
        };
        match levels.iter().map(share).fold(0, u64::saturating_add) {
            u64::MAX => break,
            total if total == taken => return Ok(taken),
            total => taken = total,
        }
    }
    Err(Unbounded { reason: Reason::Overload, at: None })
}

/// The same for a request that is waiting. A single higher level goes first only once: its pending bit
/// stays set until it returns, and the waiting request is acknowledged straight after that.
pub(super) fn share_of_wait(levels: &[HigherLevel], deaf: u64, backlog: u64) -> Result<u64, Unbounded> {
    match levels {
        [only] => Ok(only.cost),
        _ => interference(levels, deaf, backlog),
    }
}
