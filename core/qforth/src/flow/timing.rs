//! The longest of a set of paths, and the longest stretch in them that holds a request up.
//!
//! Timings are put end to end, side by side and round loops, so no path is ever listed. Each length
//! keeps a share of one tree from which its path can be read afterwards.

use std::collections::BTreeMap;

use super::graph::Offset;
use super::reason::{Reason, Unbounded};

/// A place in [`Paths`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct PathId(u32);

#[derive(Clone, Copy, Debug)]
enum Path {
    Empty,
    Step(Step),
    Unbounded(Unbounded),
    Then(PathId, PathId),
}

/// A piece of a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Step {
    /// The instructions that start in this stretch of ROM, one after another.
    Code { start: Offset, end: Offset },
    /// The cycle that finishes a `SLEEP`.
    Wake,
}

/// The cycles of a path.
#[derive(Clone, Copy, Debug)]
pub(super) struct Length {
    cycles: u64,
    path: PathId,
}

impl Length {
    pub(super) const ZERO: Self = Self { cycles: 0, path: PathId(0) };
    const UNBOUNDED: u64 = u64::MAX;

    pub(super) fn max(self, other: Self) -> Self {
        if other.cycles > self.cycles { other } else { self }
    }
}

fn longer(first: Option<Length>, second: Option<Length>) -> Option<Length> {
    match (first, second) {
        (Some(first), Some(second)) => Some(first.max(second)),
        _ => first.or(second),
    }
}

/// The longest stretches between breaks. What counts as a break is the user's matter.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stretches {
    /// A whole path that has no break.
    pub(super) unbroken: Option<Length>,
    /// From the start to the first break.
    pub(super) head: Option<Length>,
    /// Between two breaks.
    pub(super) inner: Option<Length>,
    /// From the last break to the end.
    pub(super) tail: Option<Length>,
}

impl Stretches {
    const BREAK: Self =
        Self { unbroken: None, head: Some(Length::ZERO), inner: None, tail: Some(Length::ZERO) };

    pub(super) const fn unbroken(length: Length) -> Self {
        Self { unbroken: Some(length), head: None, inner: None, tail: None }
    }

    fn or(self, other: Self) -> Self {
        Self {
            unbroken: longer(self.unbroken, other.unbroken),
            head: longer(self.head, other.head),
            inner: longer(self.inner, other.inner),
            tail: longer(self.tail, other.tail),
        }
    }

    /// The longest that starts at the start.
    pub(super) fn first(self) -> Length {
        longer(self.unbroken, self.head).unwrap_or(Length::ZERO)
    }

    /// The longest that starts at a break.
    pub(super) fn later(self) -> Length {
        longer(self.inner, self.tail).unwrap_or(Length::ZERO)
    }
}

/// All that is measured of a set of paths.
#[derive(Clone, Copy, Debug)]
pub(super) struct Timing {
    pub(super) total: Length,
    /// Broken wherever a request that has just come would be acknowledged.
    pub(super) deaf: Stretches,
    /// Broken wherever interrupts are enabled.
    pub(super) disabled: Stretches,
}

impl Timing {
    pub(super) const NONE: Self = Self {
        total: Length::ZERO,
        deaf: Stretches::unbroken(Length::ZERO),
        disabled: Stretches::unbroken(Length::ZERO),
    };

    /// Of a point at which interrupts are enabled.
    pub(super) const BREAK: Self =
        Self { total: Length::ZERO, deaf: Stretches::BREAK, disabled: Stretches::BREAK };

    /// Of the paths of both.
    pub(super) fn or(self, other: Self) -> Self {
        Self {
            total: self.total.max(other.total),
            deaf: self.deaf.or(other.deaf),
            disabled: self.disabled.or(other.disabled),
        }
    }
}

/// Adds the paths of `timing` to those of `all`.
pub(super) fn include(all: &mut Option<Timing>, timing: Timing) {
    *all = Some(all.map_or(timing, |all| all.or(timing)));
}

/// Every path that a length refers to. A path comes after those that it is made of.
pub(super) struct Paths(Vec<Path>);

impl Paths {
    pub(super) fn new() -> Self {
        Self(vec![Path::Empty])
    }

    fn add(&mut self, cycles: u64, path: Path) -> Length {
        self.0.push(path);
        Length { cycles, path: PathId(self.0.len() as u32 - 1) }
    }

    fn path(&self, id: PathId) -> Path {
        self.0[id.0 as usize]
    }

    pub(super) fn step(&mut self, step: Step, cycles: u64) -> Length {
        self.add(cycles, Path::Step(step))
    }

    pub(super) fn unbounded(&mut self, why: Unbounded) -> Length {
        self.add(Length::UNBOUNDED, Path::Unbounded(why))
    }

    /// Of code that could do anything.
    pub(super) fn unknown(&mut self, why: Unbounded) -> Timing {
        let total = self.unbounded(why);
        let any = Some(total);
        let stretches = Stretches { unbroken: any, head: any, inner: any, tail: any };
        Timing { total, deaf: stretches, disabled: stretches }
    }

    fn sum(&mut self, first: Length, second: Length) -> Length {
        if first.cycles == Length::UNBOUNDED || second.path == Length::ZERO.path {
            return first;
        }
        if second.cycles == Length::UNBOUNDED || first.path == Length::ZERO.path {
            return second;
        }
        match first.cycles.saturating_add(second.cycles) {
            Length::UNBOUNDED => self.unbounded(Unbounded { reason: Reason::TooLong, at: None }),
            cycles => self.add(cycles, Path::Then(first.path, second.path)),
        }
    }

    /// The longer of `best` and the two end to end.
    fn better(
        &mut self,
        best: Option<Length>,
        first: Option<Length>,
        second: Option<Length>,
    ) -> Option<Length> {
        let Some((first, second)) = first.zip(second) else { return best };
        if best.is_some_and(|best| best.cycles >= first.cycles.saturating_add(second.cycles)) {
            return best;
        }
        Some(self.sum(first, second))
    }

    fn chain(&mut self, first: Stretches, second: Stretches) -> Stretches {
        Stretches {
            unbroken: self.better(None, first.unbroken, second.unbroken),
            head: self.better(first.head, first.unbroken, second.head),
            inner: self.better(longer(first.inner, second.inner), first.tail, second.head),
            tail: self.better(second.tail, first.tail, second.unbroken),
        }
    }

    /// Of any path of `first`, and then any of `second`.
    pub(super) fn then(&mut self, first: Timing, second: Timing) -> Timing {
        Timing {
            total: self.sum(first.total, second.total),
            deaf: self.chain(first.deaf, second.deaf),
            disabled: self.chain(first.disabled, second.disabled),
        }
    }

    /// Of `body` up to `times` times.
    pub(super) fn repeat(&mut self, body: Timing, times: u32) -> Timing {
        let mut result = Timing::NONE;
        let mut power = body.or(Timing::NONE);
        for bit in 0..u32::BITS - times.leading_zeros() {
            if times >> bit & 1 != 0 {
                result = self.then(result, power);
            }
            power = self.then(power, power);
        }
        result
    }

    /// Of `body` any number of times.
    pub(super) fn repeat_for_ever(&mut self, body: Timing, why: Unbounded) -> Timing {
        let endless = self.unbounded(why);
        let mut close = |stretches: Stretches| {
            let spin = Stretches::unbroken(if stretches.unbroken.is_some() { endless } else { Length::ZERO });
            let spin_then_body = self.chain(spin, stretches);
            let once = self.chain(spin_then_body, spin);
            spin.or(once).or(self.chain(once, once))
        };
        Timing { total: endless, deaf: close(body.deaf), disabled: close(body.disabled) }
    }

    /// The cycles of `length`, or why there is no limit to them.
    pub(super) fn cycles(&self, length: Length) -> Result<u64, Unbounded> {
        match self.path(length.path) {
            Path::Unbounded(why) => Err(why),
            _ => Ok(length.cycles),
        }
    }

    /// The steps of a path in order. There may be very many.
    pub(super) fn steps(&self, length: Length) -> impl Iterator<Item = Step> {
        let mut rest = vec![length.path];
        std::iter::from_fn(move || {
            loop {
                match self.path(rest.pop()?) {
                    Path::Step(step) => return Some(step),
                    Path::Then(first, second) => rest.extend([second, first]),
                    Path::Empty | Path::Unbounded(_) => {}
                }
            }
        })
    }

    /// The steps of a path in the order of their first runs, each with how often it runs.
    pub(super) fn counted_steps(&self, length: Length) -> Vec<(Step, u64)> {
        let mut counts = BTreeMap::new();
        let mut waiting = BTreeMap::from([(length.path, 1_u64)]);
        while let Some((id, count)) = waiting.pop_last() {
            counts.insert(id, count);
            if let Path::Then(first, second) = self.path(id) {
                for part in [first, second] {
                    let total = waiting.entry(part).or_insert(0);
                    *total = total.saturating_add(count);
                }
            }
        }
        let mut steps = Vec::new();
        let mut rest = vec![length.path];
        while let Some(id) = rest.pop() {
            match (self.path(id), counts.remove(&id)) {
                (Path::Step(step), Some(count)) => steps.push((step, count)),
                (Path::Then(first, second), Some(_)) => rest.extend([second, first]),
                _ => {}
            }
        }
        steps
    }
}

/// Instructions in a row, and their cycles.
#[derive(Clone, Copy)]
struct Piece {
    start: Offset,
    end: Offset,
    cycles: u64,
}

/// Finds the [`Stretches`] of instructions that lie and run in a row.
#[derive(Clone)]
pub(super) struct Cutter {
    open: Piece,
    head: Option<Piece>,
    inner: Option<Piece>,
}

impl Cutter {
    pub(super) fn at(start: Offset) -> Self {
        Self { open: Piece { start, end: start, cycles: 0 }, head: None, inner: None }
    }

    pub(super) fn add(&mut self, bytes: u8, cycles: u8) {
        self.open.end += u16::from(bytes);
        self.open.cycles += u64::from(cycles);
    }

    pub(super) fn cut(&mut self) {
        let piece = self.open;
        self.open = Self::at(piece.end).open;
        if self.head.is_none() {
            self.head = Some(piece);
        } else if piece.cycles > self.inner.map_or(0, |inner| inner.cycles) {
            self.inner = Some(piece);
        }
    }

    pub(super) fn finish(self, paths: &mut Paths) -> Stretches {
        let mut length = |Piece { start, end, cycles }| match start == end {
            true => Length::ZERO,
            false => paths.step(Step::Code { start, end }, cycles),
        };
        match self.head {
            None => Stretches::unbroken(length(self.open)),
            Some(head) => Stretches {
                unbroken: None,
                head: Some(length(head)),
                inner: self.inner.map(&mut length),
                tail: Some(length(self.open)),
            },
        }
    }
}
