//! A word's stack effect: what it does to the depths of the two stacks.

use marc4_cpu::Op;

use crate::report::Span;

/// Depths are counted from the word's entry, without its own return address.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Effect {
    /// The nibbles that it adds to the expression stack; `None` if it never returns.
    pub(crate) net: Option<i32>,
    /// The same, when it drops its return address and so returns from its caller.
    pub(crate) unwinding: Option<i32>,
    /// How many of its caller's nibbles it may use.
    pub(crate) takes: i32,
    /// The most nibbles that it has on the expression stack at one time.
    pub(crate) peak: i32,
    /// The most entries that it has on the return stack at one time.
    pub(crate) return_peak: i32,
    /// `net` is only the most that it may add.
    pub(crate) varies: bool,
    /// Set if the stacks may grow past the peaks.
    pub(crate) unbounded: Option<Unbounded>,
    /// The peaks are those of a task's own stacks. Its caller sees only [`Effect::of_task_start`].
    pub(crate) is_of_task: bool,
}

/// The source that makes the depth of a stack unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Unbounded {
    pub(crate) at: Span,
    pub(crate) why: &'static str,
}

impl Effect {
    /// No stack is this deep. Depths are cut off here, so that their sums cannot overflow.
    pub(crate) const LIMIT: i32 = 1 << 20;

    /// What an instruction that goes on to the next does to the expression stack.
    pub(crate) fn of_op(op: Op) -> Self {
        // With SP in hand, code can reach any nibble.
        let takes = if op == Op::SpFetch { Self::LIMIT } else { op.spec().pops.into() };
        Self { net: Some(op.spec().stack_change().into()), takes, ..Self::default() }
    }

    /// The start of a task leaves the flags, RP and SP on its caller's stack, and comes back with the task's SP.
    pub(crate) fn of_task_start() -> Self {
        Self { net: Some(2), peak: 5, ..Self::default() }
    }

    /// The effect of running one or the other.
    pub(crate) fn or(self, other: Self) -> Self {
        let nets_differ = self.net.zip(other.net).is_some_and(|(one, other)| one != other);
        Self {
            net: self.net.max(other.net),
            unwinding: self.unwinding.max(other.unwinding),
            takes: self.takes.max(other.takes),
            peak: self.peak.max(other.peak),
            return_peak: self.return_peak.max(other.return_peak),
            varies: self.varies || other.varies || nets_differ,
            unbounded: self.unbounded.or(other.unbounded),
            is_of_task: self.is_of_task,
        }
    }

    pub(crate) fn unknown(at: Span, why: &'static str) -> Self {
        Self { net: Some(0), varies: true, unbounded: Some(Unbounded { at, why }), ..Self::default() }
    }
}
