//! What traces do for those who watch. The fast path is compiled once without a probe and once with.

use crate::execute::Machine;
use crate::probe::{Clearance, Passage, Probe};
use crate::stacks::Window;
use crate::{Core, Instruction};

pub(crate) trait Watcher {
    /// Whether it does anything at all.
    const IS_WATCHING: bool;

    /// Where the stack pointers may go, unless no trace may run.
    fn clearance(&self, core: &Core) -> Option<Clearance>;

    /// Whether `instruction` is a store that would change a watched cell.
    fn minds(&self, instruction: Instruction, machine: &Machine<'_>) -> bool;

    /// Notes what has run. Returns whether there is room for more.
    fn note(&mut self, passage: impl FnOnce() -> Passage) -> bool;
}

pub(crate) struct Unwatched;

impl Watcher for Unwatched {
    const IS_WATCHING: bool = false;

    #[inline(always)]
    fn clearance(&self, _: &Core) -> Option<Clearance> {
        Some(Clearance { sp: Window::ANY, rp: Window::ANY })
    }

    #[inline(always)]
    fn minds(&self, _: Instruction, _: &Machine<'_>) -> bool {
        false
    }

    #[inline(always)]
    fn note(&mut self, _: impl FnOnce() -> Passage) -> bool {
        true
    }
}

impl Watcher for Probe {
    const IS_WATCHING: bool = true;

    #[inline(always)]
    fn clearance(&self, core: &Core) -> Option<Clearance> {
        Probe::clearance(self, core)
    }

    #[inline(always)]
    fn minds(&self, instruction: Instruction, machine: &Machine<'_>) -> bool {
        let is_store = matches!(instruction.op.spec().code, 0x38..=0x3F);
        let address = machine.access(instruction).address;
        is_store && self.is_watched[usize::from(address)] && machine.ram.get(address) != machine.r.tos
    }

    #[inline(always)]
    fn note(&mut self, passage: impl FnOnce() -> Passage) -> bool {
        self.log(passage);
        !self.is_full()
    }
}
