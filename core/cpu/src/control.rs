//! What `DI`, `CCR!`, `RTI` and `SLEEP` mean to the interrupt controller.
//! The sequencer and the fast path both come here.

use crate::interrupts::{Controller, Obstacles};
use crate::{Bus, Event, Mistake, Op, RESET};

/// An instruction that has just run.
#[derive(Clone, Copy)]
pub(crate) struct Ended {
    pub(crate) op: Op,
    pub(crate) cycle: u64,
    pub(crate) offset: u16,
    /// The I flag before it and after it.
    pub(crate) was_enabled: bool,
    pub(crate) is_enabled: bool,
}

impl Controller {
    /// Acts on an instruction and tells the bus. Returns whether it stops the clock.
    #[inline(always)]
    pub(crate) fn follow(&mut self, ended: Ended, bus: &mut impl Bus) -> bool {
        let Ended { op, cycle, offset, was_enabled, is_enabled } = ended;
        if is_enabled != was_enabled || op == Op::Rti {
            self.charge(cycle, Obstacles { enabled: was_enabled, acknowledging: None });
        }
        if is_enabled != was_enabled {
            self.disabled_at = offset;
            bus.notice(cycle, offset, Event::InterruptsEnabled(is_enabled));
        }
        if op == Op::Rti
            && let Some(level) = self.finish()
        {
            bus.notice(cycle, offset, Event::Returned(level));
        }
        op == Op::Sleep && self.sleep(cycle, offset, bus)
    }

    #[inline(always)]
    fn sleep(&self, cycle: u64, offset: u16, bus: &mut impl Bus) -> bool {
        let busiest = self.busiest();
        match busiest {
            // A request that lands on the autosleep loop's SLEEP is no mistake: the loop repeats it.
            Some(_) if offset < RESET && self.active == 0 => {}
            Some(level) => bus.notice(cycle, offset, Event::Mistake(Mistake::SleepSkipped(level))),
            // The clock restarts at once.
            None if self.has_unsampled() => {}
            None => bus.notice(cycle, offset, Event::Slept),
        }
        busiest.is_none()
    }
}
