//! The waits of the data sheet's "initializing by instruction".

use marc4_sdk::protocol::check_at_least;
use marc4_sdk::{Context, Rule, Time};
use serde::{Deserialize, Serialize};

const AFTER_FIRST: Time = Time::from_micros(4100);
const AFTER_SECOND: Time = Time::from_micros(100);

/// How far the three function sets for 8 bits have come since power-on. Firmware that relies on
/// the internal reset sends only one, and owes none of the waits.
#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Startup {
    PoweredOn,
    FirstSent(Time),
    SecondSent(Time),
    #[default]
    Over,
}

impl Startup {
    /// Takes an instruction that the controller has accepted.
    pub(super) fn follow(&mut self, ctx: &mut Context<'_>, timing: Rule, instruction: u8) {
        let sets_eight_bits = instruction & 0xF0 == 0x30;
        *self = match *self {
            Self::PoweredOn if sets_eight_bits => Self::FirstSent(ctx.now()),
            Self::FirstSent(at) if sets_eight_bits => {
                check_at_least(ctx, timing, "the wait after the first function set", Some(at), AFTER_FIRST);
                Self::SecondSent(ctx.now())
            }
            Self::SecondSent(at) if sets_eight_bits => {
                check_at_least(ctx, timing, "the wait after the second function set", Some(at), AFTER_SECOND);
                Self::Over
            }
            _ => Self::Over,
        };
    }
}
