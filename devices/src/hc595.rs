//! The 74HC595, an 8-bit shift register with latched outputs.

use marc4_sdk::protocol::{SpiMode, check_at_least};
use marc4_sdk::{Context, Device, Direction, Drive, Part, Pin, PinChange, Rule, Setup, SetupError, Time};
use serde::{Deserialize, Serialize};

const SETUP_TIME: Time = Time::from_nanos(25);
const SHORTEST_PERIOD: Time = Time::from_nanos(50);

#[derive(Serialize, Deserialize)]
pub(crate) struct Hc595 {
    ds: Pin,
    shcp: Pin,
    stcp: Pin,
    /// `None` if it is not connected.
    mr: Option<Pin>,
    oe: Pin,
    outputs: [Pin; 8],
    q7s: Pin,
    timing: Rule,

    powered_at: Time,
    shifted: u8,
    stored: u8,
    data_changed: Option<Time>,
    last_shift: Option<Time>,
}

impl Hc595 {
    fn shift(&mut self, ctx: &mut Context<'_>) {
        check_at_least(ctx, self.timing, "data set-up time", self.data_changed, SETUP_TIME);
        check_at_least(ctx, self.timing, "clock period", self.last_shift, SHORTEST_PERIOD);
        self.shifted = self.shifted << 1 | u8::from(ctx.is_high(self.ds));
        self.last_shift = Some(ctx.now());
    }

    fn drive_outputs(&mut self, ctx: &mut Context<'_>) {
        if self.mr.is_some_and(|pin| !ctx.is_high(pin)) {
            self.shifted = 0;
        }
        ctx.drive(self.q7s, Drive::push_pull(self.shifted & 0x80 != 0));
        let is_enabled = !ctx.is_high(self.oe);
        for (bit, pin) in self.outputs.into_iter().enumerate() {
            ctx.drive(
                pin,
                if is_enabled { Drive::push_pull(self.stored >> bit & 1 != 0) } else { Drive::Release },
            );
        }
    }
}

impl Device for Hc595 {
    const NAME: &'static str = "74hc595";
    const SUMMARY: &'static str = "An 8-bit shift register with latched outputs";
    const NOTES: &'static str = "Both registers power up with seeded random bits. If the two clocks rise \
        together, the outputs get what was there before the shift. The pins have NXP's names; TI calls \
        them SER, SRCLK, RCLK, SRCLR, OE, QA to QH and QH'. The timing limits are unverified, and do not \
        change with the supply.";
    const DRIVERS: &'static [(&'static str, &'static str)] = drivers!["74hc595"];

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        let value = setup.property("outputs", "The storage register, with Q0 lowest", |chip, _| chip.stored);
        setup.panel(Part::Text { value });
        setup.property("shifted", "The shift register", |chip, _| chip.shifted);
        let ds = setup.pin("ds", "The serial input", Direction::Input);
        let shcp = setup.pin("shcp", "Its rising edge shifts DS in", Direction::Input);
        let stcp =
            setup.pin("stcp", "Its rising edge copies the shift register to the outputs", Direction::Input);
        let mr =
            setup.pin("mr", "Low clears the shift register; high if it is not connected", Direction::Input);
        setup.spi(stcp, shcp, ds, None, SpiMode::SAMPLE_RISING);
        Ok(Self {
            ds,
            shcp,
            stcp,
            mr: setup.is_connected("mr").then_some(mr),
            oe: setup.pin("oe", "High lets the outputs float", Direction::Input),
            outputs: std::array::from_fn(|bit| {
                setup.pin(&format!("q{bit}"), &format!("Output {bit}"), Direction::Output)
            }),
            q7s: setup.pin("q7s", "The shift register's last bit, for the next chip's DS", Direction::Output),
            timing: setup.rule("serial_timing", "At least 50ns for a clock period, and 25ns of set-up"),
            powered_at: Time::ZERO,
            shifted: 0,
            stored: 0,
            data_changed: None,
            last_shift: None,
        })
    }

    fn power(&mut self, ctx: &mut Context<'_>, on: bool) {
        self.data_changed = None;
        self.last_shift = None;
        if on {
            self.shifted = ctx.random() as u8;
            self.stored = ctx.random() as u8;
            self.powered_at = ctx.now();
            self.drive_outputs(ctx);
        }
    }

    fn pins(&mut self, ctx: &mut Context<'_>, change: PinChange) {
        // Inputs that come up with the supply make no edges.
        if ctx.now() > self.powered_at {
            if change.rose(self.ds) || change.fell(self.ds) {
                self.data_changed = Some(ctx.now());
            }
            if change.rose(self.stcp) {
                self.stored = self.shifted;
            }
            if change.rose(self.shcp) {
                self.shift(ctx);
            }
        }
        self.drive_outputs(ctx);
    }
}
