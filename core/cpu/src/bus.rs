//! The core's view of the rest of the chip.

use crate::{Loss, Stack, Wait};

/// The I/O bus, and a listener for what the core does. `cycle` counts the machine cycles that
/// have ended when the access or event takes effect.
pub trait Bus {
    /// `IN`: the nibble at `port`.
    fn read(&mut self, cycle: u64, port: u8) -> u8;

    /// `OUT`: writes `value` to `port`.
    fn write(&mut self, cycle: u64, port: u8, value: u8);

    /// Something happened at, or just before, the instruction at ROM `offset`.
    fn notice(&mut self, _cycle: u64, _offset: u16, _event: Event<'_>) {}

    /// Asked after accesses and events: whether [`Core::run`](crate::Core::run) should return
    /// now, for instance because a device has requested an interrupt.
    fn wants_pause(&self) -> bool {
        false
    }
}

/// Something that the core did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A request was sampled and set this level's pending bit.
    Pending(u8),
    /// A request of this level found its pending bit set.
    Lost(u8, Loss),
    /// The call to a handler has ended.
    Acknowledged(&'a Wait),
    /// `RTI` ended this level's handler.
    Returned(u8),
    /// The I flag changed to this value.
    InterruptsEnabled(bool),
    /// The clock stopped.
    Slept,
    /// The firmware did something wrong, which a real chip would not report.
    Mistake(Mistake),
}

/// A fault in the firmware.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mistake {
    /// A stack grew past its allotment.
    Overflow(Stack),
    /// A stack lost more than it held.
    Underflow(Stack),
    /// A fetch from this address, which has not been written since power-on.
    UnwrittenRead(u8),
    /// The opcode that fills unused ROM ran, and restarted the program.
    Filler,
    /// One of the opcodes 7Dh to 7Fh ran.
    IllegalOpcode,
    /// `SLEEP` did not stop the clock because this level was pending or active.
    SleepSkipped(u8),
}
