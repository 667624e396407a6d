//! A push button.

use marc4_sdk::{Context, Device, Direction, Drive, Part, Pin, Setup, SetupError, Switch, Timer};
use serde::{Deserialize, Serialize};

use crate::contact::Contact;

#[derive(Serialize, Deserialize)]
pub(crate) struct Button {
    a: Pin,
    /// `None` stands for ground.
    b: Option<Pin>,
    normally_closed: bool,
    contact: Contact,
}

impl Button {
    fn apply(&self, ctx: &mut Context<'_>) {
        let closed = self.contact.closed != self.normally_closed;
        match self.b {
            Some(b) => ctx.switch(self.a, b, if closed { Switch::Closed } else { Switch::Open }),
            None => ctx.drive(self.a, Drive::open_drain(!closed)),
        }
    }
}

impl Device for Button {
    const NAME: &'static str = "button";
    const SUMMARY: &'static str = "A push button that bounces";
    const NOTES: &'static str = "It has no pull-up of its own, so the port or the net must give one. The \
        contact has no resistance, and works at any supply.";

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        let a = setup.pin("a", "One side", Direction::Output);
        let b = setup.pin("b", "The other side; ground if it is not connected", Direction::Output);
        let bounce = Contact::bounce_setting(setup);
        let pressed = setup.flag_input(
            "pressed",
            "Whether it is held",
            |button, _| button.contact.pressed,
            |button, ctx, pressed| {
                button.contact.press(ctx, pressed);
                button.apply(ctx);
            },
        );
        setup.panel(Part::Key { pressed, row: 0, column: 0 });
        setup.keeps_running();
        Ok(Self {
            a,
            b: setup.is_given("b").then_some(b),
            normally_closed: setup.flag("normally_closed", "Whether pressing opens it", false),
            contact: Contact::new(setup, bounce),
        })
    }

    fn power(&mut self, ctx: &mut Context<'_>, _on: bool) {
        self.apply(ctx);
    }

    fn timer(&mut self, ctx: &mut Context<'_>, _timer: Timer) {
        self.contact.chatter(ctx);
        self.apply(ctx);
    }
}
