//! Transmitters, receivers and the channel between them.
//!
//! The air is a net. It is high while any carrier is on it, and the carrier's frequency is the
//! net's clock. A sender only ever pulls it down, so two senders merge as they do on the air.

pub(crate) mod channel;
pub(crate) mod receiver;
pub(crate) mod transmitter;

use marc4_sdk::{Clock, Context, Drive, Pin, Time};
use serde::{Deserialize, Serialize};

/// A carrier that comes after this much silence begins a new packet.
const PACKET_GAP: Time = Time::from_millis(10);

/// What is on the air.
#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
enum Air {
    #[default]
    Silent,
    /// The clock is a stopped one for noise or a recording, which have no frequency.
    Carrier(Clock),
}

impl Air {
    fn on(ctx: &mut Context<'_>, pin: Pin) -> Self {
        if ctx.is_high(pin) { Self::Carrier(ctx.pin_clock(pin)) } else { Self::Silent }
    }

    fn send(self, ctx: &mut Context<'_>, pin: Pin) {
        match self {
            Self::Silent => {
                ctx.drive(pin, Drive::PullDown);
                ctx.drive_clock(pin, Clock::STOPPED);
            }
            Self::Carrier(clock) => {
                ctx.drive(pin, Drive::High);
                ctx.drive_clock(pin, clock);
            }
        }
    }
}
