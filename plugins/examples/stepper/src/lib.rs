//! An example marc4twin plugin: a four-coil stepper motor.
//!
//! The coils that are on make a field, which points at one of eight half steps. The rotor takes
//! time to turn to it. If the field moves on before the rotor has arrived, the step is missed.
//!
//! A device can be tried on the SDK's bench, with no board around it:
//!
//! ```
//! use marc4_sdk::{Bench, Drive, Time};
//! use marc4_stepper::Stepper;
//!
//! let mut motor = Bench::<Stepper>::new(&[("max_rate", "500Hz")]);
//! motor.drive("b", Drive::High);
//! motor.wait(Time::from_millis(2));
//! assert_eq!(motor.get::<i64>("position"), 2);
//! ```

mod dial;
#[cfg(test)]
mod tests;

use marc4_sdk::{Context, Device, Direction, Drive, Part, Pin, PinChange, Rule, Setup, SetupError, Timer};
use marc4_sdk::{Current, Frequency, Time};
use serde::{Deserialize, Serialize};

marc4_sdk::export!(Stepper);

/// In the order in which they turn the rotor forwards.
const COILS: [&str; 4] = ["a", "b", "c", "d"];

/// A pattern that lasts less than this is firmware changing one pin after another.
const GLITCH: Time = Time::from_micros(50);

/// A movement of the rotor that is under way.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Turning {
    since: Time,
    /// In half steps.
    distance: i64,
}

/// The motor, with its driver and its index sensor.
#[derive(Serialize, Deserialize)]
pub struct Stepper {
    pins: [Pin; 4],
    index: Pin,
    arrival: Timer,
    missed_step: Rule,
    half_steps_per_turn: i64,
    max_rate: Frequency,
    coil_current: Current,

    coils: u32,
    /// In half steps.
    position: i64,
    turning: Option<Turning>,
    missed: u64,
    jammed: bool,
}

/// The half step, from 0 to 7, that these coils pull towards. Opposite coils cancel.
fn field(coils: u32) -> Option<i64> {
    let pull = |coil: u32| (coils >> coil & 1) as i8 - (coils >> (coil + 2) & 1) as i8;
    let directions = [(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)];
    directions.iter().position(|&direction| direction == (pull(0), pull(1))).map(|step| step as i64)
}

impl Stepper {
    fn travel_time(&self, half_steps: i64) -> Time {
        self.max_rate.edge(half_steps.unsigned_abs()) / 2
    }

    /// Sets the rotor off towards the field, by the shorter way.
    fn follow_field(&mut self, ctx: &mut Context<'_>) {
        let distance = field(self.coils).map(|field| (field - self.position + 3).rem_euclid(8) - 3);
        self.turning =
            distance.filter(|&distance| distance != 0).map(|distance| Turning { since: ctx.now(), distance });
        match self.turning {
            Some(Turning { distance, .. }) => ctx.set_timer_after(self.arrival, self.travel_time(distance)),
            None => ctx.cancel_timer(self.arrival),
        }
    }

    fn miss(&mut self, ctx: &mut Context<'_>, cause: &str) {
        self.missed += 1;
        ctx.finding(self.missed_step, cause);
    }

    fn sense_coils(&mut self, ctx: &mut Context<'_>) {
        let coils = ctx.bits(&self.pins);
        ctx.draw_current(self.coil_current * coils.count_ones().into());
        let field_has_moved = field(self.coils) != field(coils);
        self.coils = coils;
        if !field_has_moved {
            return;
        }
        if let Some(Turning { since, distance }) = self.turning
            && ctx.now() - since >= GLITCH
        {
            let lasted = ctx.now() - since;
            let needed = self.travel_time(distance);
            self.miss(ctx, &format!("a step lasted {lasted}, and the rotor needs {needed}"));
        }
        self.follow_field(ctx);
    }

    fn drive_index(&self, ctx: &mut Context<'_>) {
        ctx.drive(self.index, Drive::push_pull(self.position.rem_euclid(self.half_steps_per_turn) < 2));
    }

    fn jam(&mut self, ctx: &mut Context<'_>, jammed: bool) {
        let is_freed = self.jammed && !jammed;
        self.jammed = jammed;
        if is_freed {
            self.follow_field(ctx);
        }
    }

    fn declare_panel(setup: &mut Setup<'_, Self>) {
        let dots = setup.property("dial", "The shaft, drawn", |motor, _| {
            dial::draw(motor.position, motor.half_steps_per_turn)
        });
        setup.panel(Part::Pixels {
            dots,
            width: dial::SIZE,
            height: dial::SIZE,
            cell_width: 0,
            cell_height: 0,
        });
        for (bit, name) in COILS.into_iter().enumerate() {
            let lit =
                setup.property(name, "Whether this coil is on", move |motor, _| motor.coils >> bit & 1 != 0);
            setup.panel(Part::Lamp { lit, colour: 0xFF_90_20 });
        }
        let value = setup.property("position", "Half steps from where it began", |motor, _| motor.position);
        setup.panel(Part::Text { value });
        let value = setup.property("missed", "The steps that it did not follow", |motor, _| motor.missed);
        setup.panel(Part::Text { value });
        let pressed = setup.flag_input("jammed", "Holds the shaft still", |motor, _| motor.jammed, Self::jam);
        setup.panel(Part::Key { pressed, row: 0, column: 0 });
    }
}

impl Device for Stepper {
    const NAME: &'static str = "stepper";
    const SUMMARY: &'static str = "A four-coil stepper motor with its driver and an index sensor";
    const NOTES: &'static str = "Wave, full-step and half-step drive all work. The rotor has no momentum, \
        so `max_rate` is the pull-in rate and a ramp does not raise it.";
    const DRIVERS: &'static [(&'static str, &'static str)] = &[("stepper.inc", include_str!("stepper.inc"))];

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        let hertz = Frequency::from_hertz;
        let microamps = Current::from_microamps;
        let rates = hertz(1)..=hertz(10_000);
        let currents = microamps(0)..=microamps(10_000_000);
        Self::declare_panel(setup);
        Ok(Self {
            pins: COILS.map(|name| setup.pin(name, "High turns this coil on", Direction::Input)),
            index: setup.pin("index", "High for the first step of each turn", Direction::Output),
            arrival: setup.timer(),
            missed_step: setup.rule("missed_step", "The rotor must be able to follow each step"),
            half_steps_per_turn: 2 * setup.number("steps", "Full steps in a turn", 48, 4..=10_000),
            max_rate: setup.number("max_rate", "The most full steps in a second", hertz(500), rates),
            coil_current: setup.number("current", "What one coil draws", microamps(100_000), currents),
            coils: 0,
            position: 0,
            turning: None,
            missed: 0,
            jammed: false,
        })
    }

    /// The shaft stays where it is through a power cut.
    fn power(&mut self, ctx: &mut Context<'_>, on: bool) {
        self.coils = 0;
        self.turning = None;
        if on {
            self.drive_index(ctx);
            self.sense_coils(ctx);
        }
    }

    fn pins(&mut self, ctx: &mut Context<'_>, _change: PinChange) {
        self.sense_coils(ctx);
    }

    fn timer(&mut self, ctx: &mut Context<'_>, _timer: Timer) {
        match self.turning.take() {
            Some(_) if self.jammed => self.miss(ctx, "the shaft is jammed"),
            Some(Turning { distance: 4, .. }) => {
                self.miss(ctx, "the coils skipped a step, and pull both ways alike");
            }
            Some(Turning { distance, .. }) => self.position += distance,
            None => {}
        }
        self.drive_index(ctx);
    }
}
