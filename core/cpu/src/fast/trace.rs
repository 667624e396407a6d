//! Makes a trace of a path, and keeps the one that starts at each address.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::fusion::{Fusion, MAX_FUSED, Row, Slot};
use super::path::Step;
use crate::Op;
use crate::stacks::{Reach, Window};

#[derive(Clone, Debug, Default)]
pub(super) struct Trace {
    slots: Box<[Slot]>,
    /// Where each instruction is, for leaving in the middle of a slot.
    pub(super) marks: Box<[Mark]>,
    /// The needs of the whole trace, and of its start up to the end of each slot.
    needs: Needs,
    needs_so_far: Box<[Needs]>,
    path: Box<[Step]>,
    unfused: OnceLock<Box<Trace>>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Mark {
    pub(super) address: u16,
    /// The cycles of the instructions before it.
    pub(super) cycles: u8,
}

/// The cycles that instructions take, and how far they move each stack pointer.
#[derive(Clone, Copy, Debug, Default)]
struct Needs {
    cycles: u8,
    sp: Reach,
    rp: Reach,
}

/// The cycles that are left, and each stack pointer with its window.
pub(super) struct Room<'a> {
    pub(super) cycles: u64,
    pub(super) sp: Pointer<'a>,
    pub(super) rp: Pointer<'a>,
}

pub(super) struct Pointer<'a> {
    pub(super) value: u8,
    pub(super) window: &'a Window,
}

impl Room<'_> {
    #[inline(always)]
    fn meets(&self, needs: &Needs, test: impl Fn(Window, u8, Reach) -> bool) -> bool {
        u64::from(needs.cycles) <= self.cycles
            && test(*self.sp.window, self.sp.value, needs.sp)
            && test(*self.rp.window, self.rp.value, needs.rp)
    }
}

impl Trace {
    /// `cover` cuts the path's operations into slots.
    fn along(path: &[Step], cover: fn(&[Op]) -> Vec<Row>) -> Self {
        let ops: Vec<Op> = path.iter().map(|step| step.instruction.op).collect();
        let mut slots = Vec::new();
        let mut marks = Vec::new();
        let mut needs_so_far = Vec::new();
        let mut needs = Needs::default();
        let mut sp = 0;
        let mut rp = 0;
        for Row { fusion, ops } in cover(&ops) {
            let steps = &path[marks.len()..][..ops.len()];
            let mut slot = Slot {
                fusion,
                operands: [0; MAX_FUSED],
                target: 0,
                next: 0,
                onward: 0,
                cycles: 0,
                instructions: 0,
            };
            for (operand, step) in slot.operands.iter_mut().zip(steps) {
                let spec = step.instruction.op.spec();
                marks.push(Mark { address: step.address, cycles: needs.cycles });
                sp += i32::from(spec.stack_change());
                rp += 4 * i32::from(spec.return_change);
                needs =
                    Needs { cycles: needs.cycles + spec.cycles, sp: needs.sp.to(sp), rp: needs.rp.to(rp) };
                *operand = step.instruction.operand as u8;
                slot.target = step.instruction.operand;
                slot.next = step.instruction.next(step.address);
                slot.onward = step.onward;
            }
            slots.push(Slot { cycles: needs.cycles, instructions: marks.len() as u8, ..slot });
            needs_so_far.push(needs);
        }
        Self {
            slots: slots.into(),
            marks: marks.into(),
            needs,
            needs_so_far: needs_so_far.into(),
            path: path.into(),
            unfused: OnceLock::new(),
        }
    }

    /// The same with one instruction to a slot, for a watcher that looks after each.
    #[inline(always)]
    pub(super) fn unfused(&self) -> &Self {
        self.unfused.get_or_init(|| Box::new(Self::along(&self.path, Fusion::singly)))
    }

    /// The first slots, as many as end in time and cross no edge of a stack's window.
    #[inline(always)]
    pub(super) fn slots_within(&self, room: &Room<'_>) -> &[Slot] {
        if room.meets(&self.needs, Window::contains) {
            return &self.slots;
        }
        std::hint::cold_path();
        &self.slots[..self.needs_so_far.partition_point(|needs| room.meets(needs, Window::allows))]
    }
}

/// Traces by bank and address, decoded when they are first needed.
#[derive(Clone, Debug)]
pub(crate) struct TraceCache {
    /// Positions in `traces`, with `UNKNOWN` for a trace that is not decoded yet.
    index: Box<[u16; 4 << 12]>,
    traces: Vec<Trace>,
    pub(crate) edition: u64,
}

const UNKNOWN: u16 = u16::MAX;
/// The position of the one empty trace, shared by every address that only the sequencer can run.
const EMPTY: u16 = 0;

impl Default for TraceCache {
    fn default() -> Self {
        static EDITIONS: AtomicU64 = AtomicU64::new(0);
        let edition = EDITIONS.fetch_add(1, Relaxed);
        Self { index: Box::new([UNKNOWN; 4 << 12]), traces: vec![Trace::default()], edition }
    }
}

#[inline(always)]
fn key(address: u16, bank: u8) -> usize {
    usize::from(bank & 3) << 12 | usize::from(address & 0xFFF)
}

impl TraceCache {
    #[inline(always)]
    pub(super) fn starting_at(&self, address: u16, bank: u8) -> Option<&Trace> {
        self.traces.get(usize::from(self.index[key(address, bank)]))
    }

    /// The address of each instruction of the trace that starts at `address`.
    pub(crate) fn addresses(
        &self,
        address: u16,
        bank: u8,
    ) -> impl DoubleEndedIterator<Item = u16> + ExactSizeIterator {
        self.starting_at(address, bank).map_or(&[][..], |trace| &trace.marks).iter().map(|mark| mark.address)
    }

    pub(super) fn add(&mut self, address: u16, bank: u8, path: &[Step]) {
        if path.is_empty() {
            self.index[key(address, bank)] = EMPTY;
        } else {
            self.index[key(address, bank)] = self.traces.len() as u16;
            self.traces.push(Trace::along(path, Fusion::cover));
        }
    }
}
