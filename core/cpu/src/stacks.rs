//! The limits of the two stack pointers, for finding overflow and underflow.

use std::fmt;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use crate::probe::return_depth;

/// One of the two stacks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stack {
    /// The expression stack, at SP.
    Expression,
    /// The return stack, at RP.
    Return,
}

impl fmt::Display for Stack {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Expression => "expression stack",
            Self::Return => "return stack",
        })
    }
}

/// The RAM that the source gave to each stack. Without one, a stack may use all that is above it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Allotments {
    /// The nibbles of `S0`.
    pub expression: Option<RangeInclusive<u8>>,
    /// The nibbles of `R0`.
    pub returns: Option<RangeInclusive<u8>>,
}

/// The values that a stack pointer may take: `span` upwards from `bottom`, wrapping.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Window {
    pub(crate) bottom: u8,
    pub(crate) span: u8,
}

/// How far a stack pointer gets from where it started.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Reach {
    fall: u8,
    rise: u8,
}

impl Reach {
    /// Widened to take in `height` above the start.
    pub(crate) fn to(self, height: i32) -> Self {
        let clamped = |distance: i32| distance.clamp(0, 0xFF) as u8;
        Self { fall: self.fall.max(clamped(-height)), rise: self.rise.max(clamped(height)) }
    }
}

/// Where `RTI` leaves RP on its way into autosleep.
const LOWEST_RP: u8 = 0xF8;

impl Window {
    /// No limit is known before the firmware loads the pointer.
    pub(crate) const ANY: Self = Self { bottom: 0, span: 0xFF };

    pub(crate) fn over(nibbles: &RangeInclusive<u8>) -> Self {
        Self { bottom: *nibbles.start(), span: nibbles.end() - nibbles.start() }
    }

    pub(crate) fn for_expression_stack(sp: u8, allotments: &Allotments) -> Self {
        match &allotments.expression {
            Some(nibbles) if nibbles.contains(&sp) => Self::over(nibbles),
            _ => Self { bottom: sp, span: 0xFF - sp },
        }
    }

    pub(crate) fn for_return_stack(allotments: &Allotments) -> Self {
        // An entry is three nibbles, so the last one starts two below the end.
        let top =
            allotments.returns.as_ref().map_or(0xF0, |nibbles| nibbles.end().min(&0xF2).wrapping_sub(2));
        Self { bottom: LOWEST_RP, span: top.wrapping_sub(LOWEST_RP) }
    }

    /// An empty return stack has RP one entry below its RAM.
    pub(crate) fn for_task_returns(nibbles: &RangeInclusive<u8>) -> Self {
        let bottom = nibbles.start().wrapping_sub(4);
        Self { bottom, span: nibbles.end().wrapping_sub(2).wrapping_sub(bottom) }
    }

    /// RP when the stack is empty, if this is a task's return stack.
    pub(crate) fn task_bottom(self) -> Option<u8> {
        (self != Self::ANY && self.bottom != LOWEST_RP).then_some(self.bottom)
    }

    /// The number of entries in RAM, if this is a return stack.
    #[inline(always)]
    pub(crate) fn entries(self, rp: u8) -> u8 {
        self.task_bottom().map_or(return_depth(rp), |bottom| rp.saturating_sub(bottom) / 4)
    }

    /// Whether a pointer that starts at `pointer` stays inside the window.
    #[inline(always)]
    pub(crate) fn contains(self, pointer: u8, Reach { fall, rise }: Reach) -> bool {
        let height = pointer.wrapping_sub(self.bottom);
        height >= fall && u32::from(height) + u32::from(rise) <= u32::from(self.span)
    }

    /// Whether a pointer that starts at `pointer` never crosses an edge of the window.
    #[inline(always)]
    pub(crate) fn allows(self, pointer: u8, reach: Reach) -> bool {
        let outside = Self {
            bottom: self.bottom.wrapping_add(self.span).wrapping_add(1),
            span: 0xFE_u8.wrapping_sub(self.span),
        };
        self.span == 0xFF || self.contains(pointer, reach) || outside.contains(pointer, reach)
    }

    #[inline(always)]
    pub(crate) fn holds(self, pointer: u8) -> bool {
        pointer.wrapping_sub(self.bottom) <= self.span
    }
}
