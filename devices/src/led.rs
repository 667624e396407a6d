//! A light-emitting diode with its resistor.

use marc4_sdk::{Context, Device, Drive, Level, Part, PinChange, Ratio, Setup, SetupError, Timer};
use serde::{Deserialize, Serialize};

use crate::added::Added;
use crate::load::Load;

const COLOURS: [(&str, u32); 6] = [
    ("red", 0xFF_30_30),
    ("green", 0x30_E0_50),
    ("yellow", 0xFF_E0_30),
    ("orange", 0xFF_90_20),
    ("blue", 0x40_80_FF),
    ("white", 0xFF_FF_FF),
];

/// A pull-up gives some 100 uA where an output gives 2 mA.
const DIMMING: i64 = 20;

/// What keeps the anode high.
#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
enum Feed {
    #[default]
    Held,
    /// The LED is pulling its anode down for an instant, which only a pull-up gives way to.
    UnderTest,
    PulledUp,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Led {
    load: Load,
    #[serde(default)]
    feed: Feed,
    #[serde(skip)]
    end_of_test: Added<Timer, 1>,
}

impl Led {
    fn brightness(&self) -> Ratio {
        let steady = Ratio::from_percent(100 * i64::from(self.load.on));
        let duty = self.load.pulses.map_or(steady, |pulses| pulses.duty);
        if self.feed == Feed::PulledUp { duty / DIMMING } else { duty }
    }

    /// Finds out whether only a pull-up feeds the anode: against a pull-down, that gives half the supply.
    fn begin_test(&mut self, ctx: &mut Context<'_>) {
        self.feed = Feed::Held;
        ctx.draw_current(self.load.current);
        let Some(anode) = self.load.positive else { return };
        let Some(timer) = self.end_of_test.handle() else { return };
        // No other input on the net may see an edge.
        let stays_high = Level::Volts(ctx.supply() / 2).is_high(ctx.supply());
        if stays_high && ctx.level(anode) == Level::High {
            self.feed = Feed::UnderTest;
            ctx.drive(anode, Drive::PullDown);
            ctx.set_timer(timer, ctx.now());
        }
    }

    fn end_test(&mut self, ctx: &mut Context<'_>) {
        let Some(anode) = self.load.positive.filter(|_| self.feed == Feed::UnderTest) else { return };
        self.feed = Feed::Held;
        ctx.drive(anode, Drive::Release);
        if self.load.on && ctx.level(anode) == Level::Volts(ctx.supply() / 2) {
            self.feed = Feed::PulledUp;
            ctx.draw_current(self.load.current / DIMMING);
        }
    }
}

impl Device for Led {
    const NAME: &'static str = "led";
    const SUMMARY: &'static str = "An LED with its resistor, as bright as its duty cycle";
    const NOTES: &'static str = "It is on while its anode is high and its cathode is low. Pulses of 40 Hz \
        or more blend into one brightness. That is averaged over 10 ms, and ends 25 ms after the last \
        pulse. If only a pull-up keeps the anode high, as on a gpio with its default settings, the LED gets \
        5% of its brightness and current. It tests for that by pulling its anode down for an instant as it \
        lights, and again 25 ms later if it is dim. A later change from pulled to driven, or back, shows \
        only when it next lights. The forward voltage is left out, so the supply changes neither brightness \
        nor current. A cathode that only a pull-down keeps low does not dim it.";

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        let colour = setup.choice("colour", "Its colour on the panel", &COLOURS);
        setup.property("on", "Whether current flows at this instant", |led, _| led.load.on);
        let lit = setup.property(
            "brightness",
            "The share of the time that it is on, or 5% of that from a pull-up",
            |led, _| led.brightness(),
        );
        setup.property("flashes", "How often it has lit up", |led, _| led.load.bursts);
        setup.panel(Part::Lamp { lit, colour });
        let load = Load::new(setup, ["anode", "cathode"], 2000);
        Ok(Self { load, feed: Feed::Held, end_of_test: Added::new(setup.timer()) })
    }

    fn power(&mut self, ctx: &mut Context<'_>, on: bool) {
        self.feed = Feed::Held;
        self.load.power(ctx, on);
        if self.load.on {
            self.begin_test(ctx);
        }
    }

    fn pins(&mut self, ctx: &mut Context<'_>, _change: PinChange) {
        let was_on = self.load.on;
        self.load.sense(ctx);
        self.end_test(ctx);
        if self.load.on && !was_on {
            self.begin_test(ctx);
        }
    }

    fn timer(&mut self, ctx: &mut Context<'_>, timer: Timer) {
        if Some(timer) == self.end_of_test.handle() {
            self.end_test(ctx);
            return;
        }
        self.load.settle();
        // Start-up code may have turned the pull-up into an output, which changes no level.
        if self.load.on && self.feed == Feed::PulledUp {
            self.begin_test(ctx);
        }
    }
}
