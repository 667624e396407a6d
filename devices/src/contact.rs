//! A mechanical contact, which chatters for a while after it is pressed or let go.

use marc4_sdk::{Context, Device, Setup, Time, Timer};
use serde::{Deserialize, Serialize};

use crate::settings;

#[derive(Serialize, Deserialize)]
pub(crate) struct Contact {
    pub(crate) timer: Timer,
    bounce: Time,
    pub(crate) pressed: bool,
    pub(crate) closed: bool,
    settles_at: Time,
}

impl Contact {
    pub(crate) fn bounce_setting<D: Device>(setup: &mut Setup<'_, D>) -> Time {
        settings::delay(setup, "bounce", "The longest that a contact chatters; the seed fixes how", 5000)
    }

    pub(crate) fn new<D: Device>(setup: &mut Setup<'_, D>, bounce: Time) -> Self {
        Self { timer: setup.timer(), bounce, pressed: false, closed: false, settles_at: Time::ZERO }
    }

    /// The first touch, or parting, is at once.
    pub(crate) fn press(&mut self, ctx: &mut Context<'_>, pressed: bool) {
        if pressed != self.pressed {
            self.pressed = pressed;
            self.closed = pressed;
            self.settles_at = ctx.now() + self.bounce - random_up_to(ctx, self.bounce / 2);
            self.schedule(ctx);
        }
    }

    /// Call it when `timer` fires.
    pub(crate) fn chatter(&mut self, ctx: &mut Context<'_>) {
        self.closed = if ctx.now() < self.settles_at { !self.closed } else { self.pressed };
        self.schedule(ctx);
    }

    fn schedule(&self, ctx: &mut Context<'_>) {
        if ctx.now() < self.settles_at {
            let gap = Time::from_nanos(1) + random_up_to(ctx, self.bounce / 4);
            ctx.set_timer(self.timer, self.settles_at.min(ctx.now() + gap));
        }
    }
}

fn random_up_to(ctx: &mut Context<'_>, limit: Time) -> Time {
    Time::from_nanos(ctx.random_below(limit.as_nanos()))
}
