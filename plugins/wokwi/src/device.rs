//! The device that holds a chip.

use std::sync::Arc;

use marc4_sdk::{Context, Device, PinChange, Random, Setup, SetupError, Timer};
use serde::{Deserialize, Serialize};

use crate::sandbox::{Machine, Program, Sandbox};
use crate::state::output::Output;
use crate::state::{Callback, State};
use crate::{Result, TYPE_NAME, declare};

#[derive(Serialize, Deserialize)]
pub(crate) struct WokwiChip {
    /// `None` if no file is named, as when the type is only being described.
    #[serde(skip)]
    pub(crate) program: Option<Arc<Program>>,
    /// The program's check sum, so that a snapshot of another module is refused.
    pub(crate) module: u32,
    /// How many attributes are signals. A chip can add more as it runs.
    pub(crate) declared_attributes: usize,
    pub(crate) draws_random_numbers: bool,
    pub(crate) timer: Timer,
    pub(crate) state: Box<State>,
    pub(crate) sandbox: Sandbox,
}

impl Device for WokwiChip {
    const NAME: &'static str = TYPE_NAME;
    const SUMMARY: &'static str = "A Wokwi custom chip: a WebAssembly module, run in a sandbox";
    const NOTES: &'static str = "Its pins, its attributes and its display come from the module and from the JSON \
        description beside it; `marc4twin signals SCENARIO` lists them. marc4twin is not connected with Wokwi.";

    fn new(setup: &mut Setup<'_, Self>) -> std::result::Result<Self, SetupError> {
        declare::chip(setup)
    }

    fn power(&mut self, ctx: &mut Context<'_>, on: bool) {
        self.sandbox = Sandbox::Off;
        self.state.lose_power();
        if on {
            self.state.output = Output::default();
        }
        self.state.pins.apply(ctx);
    }

    /// Chips read their address pins in `chipInit`, so it waits until the board has settled.
    fn settled(&mut self, ctx: &mut Context<'_>) {
        let result = self.initialise(ctx);
        self.conclude(ctx, result);
    }

    fn pins(&mut self, ctx: &mut Context<'_>, change: PinChange) {
        let result = self.serve_pins(ctx, change);
        self.conclude(ctx, result);
    }

    fn timer(&mut self, ctx: &mut Context<'_>, timer: Timer) {
        let result =
            if timer == self.timer { self.serve_timers(ctx) } else { self.serve_uart_timer(ctx, timer) };
        self.conclude(ctx, result);
    }

    fn restore(&mut self, mut saved: Self) -> bool {
        let fits = saved.module == self.module
            && saved.state.display.size_in_bytes() == self.state.display.size_in_bytes()
            && saved.state.pins.ids().eq(self.state.pins.ids())
            && self.state.attributes.starts_like(&saved.state.attributes, self.declared_attributes);
        if !fits {
            return false;
        }
        if let (Sandbox::Saved(image), Some(program)) = (&saved.sandbox, &self.program) {
            let Some(machine) = image.start(program) else { return false };
            saved.sandbox = Sandbox::Running(Box::new(machine));
        }
        saved.program = self.program.take();
        *self = saved;
        true
    }
}

impl WokwiChip {
    fn initialise(&mut self, ctx: &mut Context<'_>) -> Result<()> {
        let Some(program) = &self.program else { return Ok(()) };
        let mut machine = Machine::new(program)?;
        self.sense(ctx);
        machine.initialise(&mut self.state)?;
        self.sandbox = Sandbox::Running(Box::new(machine));
        self.apply(ctx);
        Ok(())
    }

    /// Makes one of the chip's callbacks, which messages call `what`, and does what it asked for.
    pub(crate) fn call(
        &mut self,
        ctx: &mut Context<'_>,
        what: &str,
        callback: Callback,
        arguments: &[u32],
    ) -> Result<Option<u32>> {
        self.sense(ctx);
        let Sandbox::Running(machine) = &mut self.sandbox else { return Ok(None) };
        let result = machine.call(&mut self.state, what, callback, arguments)?;
        self.apply(ctx);
        Ok(result)
    }

    fn sense(&mut self, ctx: &mut Context<'_>) {
        self.state.now = ctx.now();
        self.state.pins.sense(ctx);
        if self.draws_random_numbers {
            self.state.random = Some(Random::new(ctx.random(), ""));
        }
    }

    fn apply(&mut self, ctx: &mut Context<'_>) {
        self.state.pins.apply(ctx);
        self.state.timers.apply(ctx, self.timer);
        self.load_spi_bytes(ctx);
        self.send_uart_bytes(ctx);
    }

    /// A chip that has failed runs no more.
    #[inline]
    fn conclude(&mut self, ctx: &mut Context<'_>, result: Result<()>) {
        if let Err(cause) = result {
            self.sandbox = Sandbox::Off;
            ctx.fail(cause);
        }
    }
}
