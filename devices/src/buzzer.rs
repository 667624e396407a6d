//! A sounder.

use marc4_sdk::{Context, Device, Frequency, Part, PinChange, Setup, SetupError, Timer};
use serde::{Deserialize, Serialize};

use crate::load::Load;

#[derive(Serialize, Deserialize)]
pub(crate) struct Buzzer {
    own_tone: Frequency,
    load: Load,
    beeps: u64,
}

impl Buzzer {
    fn frequency(&self) -> Frequency {
        match self.load.pulses {
            Some(pulses) if self.own_tone == Frequency::ZERO => pulses.frequency,
            _ if self.load.on => self.own_tone,
            _ => Frequency::ZERO,
        }
    }

    fn is_sounding(&self) -> bool {
        self.frequency() > Frequency::ZERO
    }
}

impl Device for Buzzer {
    const NAME: &'static str = "buzzer";
    const SUMMARY: &'static str = "A sounder that measures the frequency it is driven at";
    const NOTES: &'static str = "Pulses of 40 Hz or more make a tone. Its frequency is averaged over 10 ms, \
        and it ends 25 ms after the last pulse. No sound is played. Loudness, resonance and a supply range \
        are left out, so a pull-up drives it as well as an output does.";

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        let doc = "For a buzzer with its own oscillator, what it sounds while it is on";
        let own_tone =
            setup.number("tone", doc, Frequency::ZERO, Frequency::ZERO..=Frequency::from_hertz(20_000));
        let lit = setup.property("sounding", "Whether it sounds", |buzzer, _| buzzer.is_sounding());
        let value = setup.property("frequency", "Its tone; 0 in silence", |buzzer, _| buzzer.frequency());
        setup.property("beeps", "How often it has begun to sound", |buzzer, _| buzzer.beeps);
        setup.panel(Part::Lamp { lit, colour: 0x40_C0_FF });
        setup.panel(Part::Text { value });
        Ok(Self { own_tone, load: Load::new(setup, ["plus", "minus"], 1000), beeps: 0 })
    }

    fn power(&mut self, ctx: &mut Context<'_>, on: bool) {
        self.load.power(ctx, on);
        if self.is_sounding() {
            self.beeps += 1;
        }
    }

    fn pins(&mut self, ctx: &mut Context<'_>, _change: PinChange) {
        let was_silent = !self.is_sounding();
        self.load.sense(ctx);
        if was_silent && self.is_sounding() {
            self.beeps += 1;
        }
    }

    fn timer(&mut self, _ctx: &mut Context<'_>, _timer: Timer) {
        self.load.settle();
    }
}
