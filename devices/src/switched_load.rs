//! Anything that a pin switches on, and that matters only for its current.

use marc4_sdk::{Context, Current, Device, Direction, Level, Part, Pin, PinChange, Setup, SetupError, Time};
use serde::{Deserialize, Serialize};

use crate::settings;

#[derive(Serialize, Deserialize)]
pub(crate) struct SwitchedLoad {
    current: Current,
    is_active_high: bool,
    /// `None` if it is not connected.
    switch: Option<Pin>,

    on_since: Option<Time>,
    earlier_on_time: Time,
}

impl SwitchedLoad {
    fn on_time(&self, now: Time) -> Time {
        self.earlier_on_time + self.on_since.map_or(Time::ZERO, |since| now - since)
    }

    fn is_switched_on(&self, ctx: &mut Context<'_>) -> bool {
        self.switch
            .is_none_or(|pin| ctx.level(pin) != Level::Floating && ctx.is_high(pin) == self.is_active_high)
    }

    fn turn(&mut self, ctx: &mut Context<'_>, on: bool) {
        self.earlier_on_time = self.on_time(ctx.now());
        self.on_since = on.then_some(ctx.now());
        ctx.draw_current(if on { self.current } else { Current::ZERO });
    }
}

impl Device for SwitchedLoad {
    const NAME: &'static str = "load";
    const SUMMARY: &'static str = "Draws a set current while its pin is on";
    const NOTES: &'static str = "It stands for a sensor, a relay or a motor. It is off while its pin floats, \
        and always on if the pin is not connected. The current does not change with the supply.";

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        let lit = setup.property("on", "Whether it draws its current", |load, _| load.on_since.is_some());
        setup.panel(Part::Lamp { lit, colour: 0xFF_E0_30 });
        setup.drifting_property("on_time", "How long it has been on in all", Self::on_time);
        let switch = setup.pin("in", "Switches it", Direction::Input);
        Ok(Self {
            current: settings::current(setup, "current", "What it draws while it is on", 1000),
            is_active_high: setup.choice(
                "active",
                "The level that switches it on",
                &[("high", true), ("low", false)],
            ),
            switch: setup.is_connected("in").then_some(switch),
            on_since: None,
            earlier_on_time: Time::ZERO,
        })
    }

    fn power(&mut self, ctx: &mut Context<'_>, on: bool) {
        let is_on = on && self.is_switched_on(ctx);
        self.turn(ctx, is_on);
    }

    fn pins(&mut self, ctx: &mut Context<'_>, _change: PinChange) {
        let is_on = self.is_switched_on(ctx);
        self.turn(ctx, is_on);
    }
}
