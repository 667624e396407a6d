//! A light-emitting diode with its resistor.

use marc4_sdk::{Context, Device, Part, PinChange, Ratio, Setup, SetupError, Timer};
use serde::{Deserialize, Serialize};

use crate::load::Load;

const COLOURS: [(&str, u32); 6] = [
    ("red", 0xFF_30_30),
    ("green", 0x30_E0_50),
    ("yellow", 0xFF_E0_30),
    ("orange", 0xFF_90_20),
    ("blue", 0x40_80_FF),
    ("white", 0xFF_FF_FF),
];

#[derive(Serialize, Deserialize)]
pub(crate) struct Led {
    load: Load,
}

impl Device for Led {
    const NAME: &'static str = "led";
    const SUMMARY: &'static str = "An LED with its resistor, as bright as its duty cycle";
    const NOTES: &'static str = "It is on while its anode is high and its cathode low; it puts no load \
        on either net. Pulses of 40 Hz or more blend into a brightness, averaged over 10 ms, which lasts \
        until 25 ms after the last one.";

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        let colour = setup.choice("colour", "Its colour on the panel", &COLOURS);
        setup.property("on", "Whether current flows at this instant", |led, _| led.load.on);
        let lit = setup.property("brightness", "The share of the time that it is on", |led, _| {
            led.load.pulses.map_or(Ratio::from_percent(100 * i64::from(led.load.on)), |pulses| pulses.duty)
        });
        setup.property("flashes", "How often it has lit up", |led, _| led.load.bursts);
        setup.panel(Part::Lamp { lit, colour });
        Ok(Self { load: Load::new(setup, ["anode", "cathode"], 2000) })
    }

    fn power(&mut self, ctx: &mut Context<'_>, on: bool) {
        self.load.power(ctx, on);
    }

    fn pins(&mut self, ctx: &mut Context<'_>, _change: PinChange) {
        self.load.sense(ctx);
    }

    fn timer(&mut self, _ctx: &mut Context<'_>, _timer: Timer) {
        self.load.settle();
    }
}
