//! How far a stack pointer can move before it matters.

use std::ops::RangeInclusive;

use crate::stacks::Window;

pub(super) struct Leeway {
    pointer: u8,
    down: u8,
    up: u8,
}

impl Leeway {
    /// For a pointer that must not cross an edge of `window`, from inside or from outside.
    pub(super) fn on_its_side_of(window: Window, pointer: u8) -> Self {
        let mut leeway = Self { pointer, down: u8::MAX, up: u8::MAX };
        if window.span < u8::MAX {
            let heights = if window.holds(pointer) { 0..=window.span } else { window.span + 1..=u8::MAX };
            leeway.keep_within(window.bottom, heights);
        }
        leeway
    }

    /// Keeps it off `count` values from `first`, unless it is on one.
    pub(super) fn avoid(&mut self, first: u8, count: u8) -> Option<()> {
        self.down = self.down.min(self.pointer.wrapping_sub(first).checked_sub(count)?);
        self.up = self.up.min(first.wrapping_sub(self.pointer) - 1);
        Some(())
    }

    /// Keeps its height above `origin` within `heights`, where it is now.
    pub(super) fn keep_within(&mut self, origin: u8, heights: RangeInclusive<u8>) {
        let height = self.pointer.wrapping_sub(origin);
        self.down = self.down.min(height.saturating_sub(*heights.start()));
        self.up = self.up.min(heights.end().saturating_sub(height));
    }

    pub(super) fn window(&self) -> Window {
        match self.down.checked_add(self.up) {
            Some(span) => Window { bottom: self.pointer.wrapping_sub(self.down), span },
            // Any value will do, but the quick test of a window is for a pointer that does not wrap.
            None => Window { bottom: self.pointer.wrapping_sub(0x80), span: u8::MAX },
        }
    }
}
