//! Helpers that do the bit-level work of common interfaces.
//!
//! Each is a field of its device, is saved with it, and is handed the device's callbacks. A broken
//! timing rule raises a finding, and the transfer goes on as if it had been kept.

mod i2c;
mod one_wire;
mod registers;
mod shifter;
mod spi;
mod uart;

pub use i2c::{I2cEvent, I2cSpeed, I2cTarget};
pub use one_wire::{OneWireEvent, OneWireTarget};
pub use registers::{Register, RegisterFile};
pub use shifter::SpiShifter;
pub use spi::{Edge, SpiEvent, SpiMode, SpiPins, SpiTarget, SpiTiming};
pub use uart::{UartFormat, UartFrame, UartReceiver, UartRules, UartSender};

use crate::{Context, Rule, Time};

/// Raises `rule` if less than `limit` has passed since `since`, which is `None` if that has not
/// happened yet. `what` names the span as the data sheet does, such as `SCL high time`.
#[inline]
pub fn check_at_least(ctx: &mut Context<'_>, rule: Rule, what: &str, since: Option<Time>, limit: Time) {
    #[cold]
    fn report(ctx: &mut Context<'_>, rule: Rule, what: &str, measured: Time, limit: Time) {
        ctx.finding(rule, format!("{what} was {measured}; the minimum is {limit}"));
    }
    if let Some(since) = since
        && ctx.now() - since < limit
    {
        report(ctx, rule, what, ctx.now() - since, limit);
    }
}
