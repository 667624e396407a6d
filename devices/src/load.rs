//! Something with two leads that current flows through, and the pulses that it gets.

use marc4_sdk::{Context, Current, Device, Direction, Frequency, Level, Pin, Ratio, Setup, Time, Timer};
use serde::{Deserialize, Serialize};

use crate::settings;

/// Pulses are averaged over whole periods that together last this long.
const WINDOW: Time = Time::from_millis(10);
/// Slower than 40 Hz, the eye sees flashes and the ear hears clicks.
const LONGEST_PERIOD: Time = Time::from_millis(25);

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Pulses {
    pub(crate) frequency: Frequency,
    pub(crate) duty: Ratio,
}

/// The periods since the last average.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Window {
    began: Time,
    periods: u64,
    time_on: Time,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Load {
    /// `None` stands for the supply.
    pub(crate) positive: Option<Pin>,
    /// `None` stands for ground.
    negative: Option<Pin>,
    pub(crate) current: Current,
    timer: Timer,

    pub(crate) on: bool,
    /// `None` while it is steady.
    pub(crate) pulses: Option<Pulses>,
    /// How often it has come on after a rest.
    pub(crate) bursts: u64,
    came_on: Time,
    window: Option<Window>,
}

impl Load {
    pub(crate) fn new<D: Device>(setup: &mut Setup<'_, D>, leads: [&str; 2], microamps: i64) -> Self {
        let [positive_name, negative_name] = leads;
        let positive = setup.pin(positive_name, "The supply if it is not connected", Direction::Input);
        let negative = setup.pin(negative_name, "Ground if it is not connected", Direction::Input);
        Self {
            positive: (setup.is_given(positive_name) || !setup.is_given(negative_name)).then_some(positive),
            negative: setup.is_given(negative_name).then_some(negative),
            current: settings::current(setup, "current", "What it draws while it is on", microamps),
            timer: setup.timer(),
            on: false,
            pulses: None,
            bursts: 0,
            came_on: Time::ZERO,
            window: None,
        }
    }

    pub(crate) fn power(&mut self, ctx: &mut Context<'_>, on: bool) {
        self.on = false;
        self.pulses = None;
        self.window = None;
        if on {
            self.sense(ctx);
        }
    }

    /// Call it when a pin changes.
    pub(crate) fn sense(&mut self, ctx: &mut Context<'_>) {
        let sinks = self.negative.is_none_or(|pin| !ctx.is_high(pin) && ctx.level(pin) != Level::Floating);
        let on = sinks && self.positive.is_none_or(|pin| ctx.is_high(pin));
        if on == self.on {
            return;
        }
        self.on = on;
        let now = ctx.now();
        ctx.draw_current(if on { self.current } else { Current::ZERO });
        if on {
            self.end_period(now);
            self.came_on = now;
            ctx.set_timer_after(self.timer, LONGEST_PERIOD);
        } else if let Some(window) = &mut self.window {
            window.time_on += now - self.came_on;
        }
    }

    fn end_period(&mut self, now: Time) {
        let fresh = Window { began: now, periods: 0, time_on: Time::ZERO };
        let Some(window) = &mut self.window else {
            self.window = Some(fresh);
            self.bursts += 1;
            return;
        };
        window.periods += 1;
        let length = now - window.began;
        if length >= WINDOW || self.pulses.is_none() && length > Time::ZERO {
            let frequency = Frequency::of(window.periods, length);
            let duty = Ratio::of(window.time_on, length);
            self.pulses = Some(Pulses { frequency, duty });
            *window = fresh;
        }
    }

    /// Call it when the timer fires.
    pub(crate) fn settle(&mut self) {
        self.pulses = None;
        self.window = None;
    }
}
