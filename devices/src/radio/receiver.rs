//! A receiver that puts the demodulated signal on one pin.

use marc4_sdk::{Clock, Context, Current, Device, Direction, Drive, Frequency, Part, Pin, PinChange, Rule};
use marc4_sdk::{Setup, SetupError};
use serde::{Deserialize, Serialize};

use super::Air;
use crate::settings;

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
enum Modulation {
    OnOff,
    Fsk,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Receiver {
    modulation: Modulation,
    frequency: Frequency,
    bandwidth: Frequency,
    is_inverted: bool,
    current: Current,
    antenna: Pin,
    data: Pin,
    /// `None` if it is not connected.
    enable: Option<Pin>,
    mistuned: Rule,

    has_carrier: bool,
}

impl Receiver {
    /// The bit that a carrier stands for; `None` if it is outside the band.
    fn demodulate(&self, ctx: &mut Context<'_>, carrier: Clock) -> Option<bool> {
        if !carrier.is_running() {
            return Some(true);
        }
        let heard = carrier.frequency();
        if heard.max(self.frequency) - heard.min(self.frequency) > self.bandwidth / 2 {
            ctx.finding(
                self.mistuned,
                format!("a carrier was at {heard}, and it is tuned to {}", self.frequency),
            );
            return None;
        }
        Some(self.modulation == Modulation::OnOff || heard > self.frequency)
    }

    fn receive(&mut self, ctx: &mut Context<'_>) {
        let is_enabled = self.enable.is_none_or(|pin| ctx.is_high(pin));
        let bit = match Air::on(ctx, self.antenna) {
            Air::Carrier(carrier) if is_enabled => self.demodulate(ctx, carrier),
            _ => None,
        };
        self.has_carrier = bit.is_some();
        ctx.drive(self.data, Drive::push_pull((bit == Some(true)) != self.is_inverted));
    }

    fn draw_current(&self, ctx: &mut Context<'_>) {
        let is_enabled = self.enable.is_none_or(|pin| ctx.is_high(pin));
        ctx.draw_current(if is_enabled { self.current } else { Current::ZERO });
    }
}

impl Device for Receiver {
    const NAME: &'static str = "rf-receiver";
    const SUMMARY: &'static str = "A UHF receiver for on-off keying or FSK, with a data output";
    const NOTES: &'static str = "It is no particular chip. It starts at once, and adds no delay and no \
        noise of its own; an `rf-channel` does that. Noise and a replayed recording have no \
        frequency, and always read as 1.";

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        let hertz = Frequency::from_hertz;
        let lit = setup.property("carrier", "Whether it hears a carrier", |radio, _| radio.has_carrier);
        setup.panel(Part::Lamp { lit, colour: 0x30_E0_50 });
        let modulations = [("ook", Modulation::OnOff), ("fsk", Modulation::Fsk)];
        let band = hertz(1_000_000)..=hertz(1_000_000_000);
        let widths = hertz(1)..=hertz(1_000_000_000);
        Ok(Self {
            modulation: setup.choice(
                "modulation",
                "A 1 is any carrier, or one above `frequency`",
                &modulations,
            ),
            frequency: setup.number("frequency", "What it is tuned to", hertz(433_920_000), band),
            bandwidth: setup.number(
                "bandwidth",
                "The width of the band that it hears",
                hertz(600_000),
                widths,
            ),
            is_inverted: setup.flag("invert", "Whether `data` is low for a 1, and high at rest", false),
            current: settings::current(setup, "current", "What it draws while it is enabled", 6000),
            antenna: setup.pin("antenna", "The air", Direction::Input),
            data: setup.pin("data", "High for a 1", Direction::Output),
            enable: Some(setup.pin("enable", "High, or not connected, to receive", Direction::Input))
                .filter(|_| setup.is_connected("enable")),
            mistuned: setup.rule("rf_mistuned", "A carrier on its antenna is inside its band"),
            has_carrier: false,
        })
    }

    fn power(&mut self, ctx: &mut Context<'_>, on: bool) {
        self.has_carrier = false;
        if on {
            self.draw_current(ctx);
            self.receive(ctx);
        }
    }

    fn pins(&mut self, ctx: &mut Context<'_>, change: PinChange) {
        if self.enable.is_some_and(|pin| change.changed(pin)) {
            self.draw_current(ctx);
        }
        self.receive(ctx);
    }
}
