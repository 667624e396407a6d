//! A heater, a room and a thermistor divider.

use marc4_sdk::{Context, Device, Direction, Drive, Level, Part, Pin, PinChange, Ratio, Resistance};
use marc4_sdk::{Setup, SetupError, Temperature, Time, Timer, Voltage};
use serde::{Deserialize, Serialize};

use crate::fixed::{self, ONE};
use crate::settings;

const TEMPERATURES: std::ops::RangeInclusive<Temperature> =
    Temperature::from_degrees(-40)..=Temperature::from_degrees(125);
const RESISTANCES: std::ops::RangeInclusive<Resistance> =
    Resistance::from_ohms(10)..=Resistance::from_ohms(10_000_000);

/// The room is kept in nanodegrees, so that short steps do not round to nothing.
const NANO_PER_MILLI: i64 = 1_000_000;

#[derive(Serialize, Deserialize)]
pub(crate) struct ThermalPlant {
    heating: Temperature,
    time_constant: Time,
    step: Time,
    active_low: bool,
    thermistor: Resistance,
    beta: u32,
    resistor: Resistance,
    heater: Pin,
    sensor: Pin,
    timer: Timer,

    ambient: Temperature,
    room: i64,
    updated: Time,
    heater_on: bool,
    time_on: Time,
    starts: u64,
    output: Voltage,
}

impl ThermalPlant {
    fn settles_at(&self) -> i64 {
        let rise = if self.heater_on { self.heating } else { Temperature::ZERO };
        (self.ambient + rise).as_millidegrees() * NANO_PER_MILLI
    }

    fn temperature(&self) -> Temperature {
        Temperature::from_millidegrees((self.room + NANO_PER_MILLI / 2).div_euclid(NANO_PER_MILLI))
    }

    /// Brings the room up to now. The solution is exact, so the size of a step does not matter.
    fn advance(&mut self, now: Time) {
        let elapsed = now - self.updated;
        self.updated = now;
        let left = fixed::exp(-fixed::ratio(elapsed.as_nanos(), self.time_constant.as_nanos()));
        self.room = self.settles_at() + (i128::from(self.room - self.settles_at()) * left / ONE) as i64;
        if self.heater_on {
            self.time_on += elapsed;
        }
    }

    /// The share of the supply across the resistor.
    fn divider(&self) -> i128 {
        let beta_over = |millidegrees: i64| fixed::ratio(1000 * self.beta, 273_150 + millidegrees);
        let factor = fixed::exp(beta_over(self.temperature().as_millidegrees()) - beta_over(25_000));
        let thermistor = i128::from(self.thermistor.as_milliohms()) * factor / ONE;
        fixed::ratio(self.resistor.as_milliohms(), thermistor + i128::from(self.resistor.as_milliohms()))
    }

    fn update(&mut self, ctx: &mut Context<'_>) {
        self.advance(ctx.now());
        let driven = ctx.supply() > Voltage::ZERO && ctx.level(self.heater) != Level::Floating;
        let on = driven && ctx.is_high(self.heater) != self.active_low;
        if on && !self.heater_on {
            self.starts += 1;
        }
        self.heater_on = on;
        self.output = fixed::scale(ctx.supply(), self.divider());
        ctx.drive(self.sensor, Drive::Volts(self.output));
        if self.room != self.settles_at() {
            ctx.set_timer_after(self.timer, self.step);
        }
    }

    fn publish(setup: &mut Setup<'_, Self>) {
        let value = setup.number_input(
            "temperature",
            "The room's temperature",
            TEMPERATURES,
            |plant, _| plant.temperature(),
            |plant, ctx, temperature| {
                plant.advance(ctx.now());
                plant.room = temperature.as_millidegrees() * NANO_PER_MILLI;
                plant.update(ctx);
            },
        );
        setup.panel(Part::Slider { value });
        let value = setup.number_input(
            "ambient",
            "The temperature outside",
            TEMPERATURES,
            |plant, _| plant.ambient,
            |plant, ctx, ambient| {
                plant.advance(ctx.now());
                plant.ambient = ambient;
                plant.update(ctx);
            },
        );
        setup.panel(Part::Slider { value });
        let lit = setup.property("heating", "Whether the heater is on", |plant, _| plant.heater_on);
        setup.panel(Part::Lamp { lit, colour: 0xFF_50_20 });
        setup.property("starts", "How often the heater has come on", |plant, _| plant.starts);
        setup.property("duty", "The share of the run that it has been on", |plant, _| {
            Ratio::of(plant.time_on, plant.updated)
        });
        setup.property("voltage", "The divider's output", |plant, _| plant.output);
    }
}

impl Device for ThermalPlant {
    const NAME: &'static str = "thermal-plant";
    const SUMMARY: &'static str = "A heater, a room and a thermistor divider, to close a control loop";
    const NOTES: &'static str = "The room is one heat store that leaks to the ambient. There is no dead \
        time, and no lag in the sensor. The NTC thermistor runs from the supply to `sensor`, and the \
        resistor from there to ground, so the voltage rises with the temperature. The room goes on cooling \
        while the board is off. Neither the heater nor the divider counts towards the board's current. The \
        heater's power does not depend on the supply, and a pull-up switches it as well as an output does.";

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        let ambient =
            setup.number("ambient", "The temperature outside", Temperature::from_degrees(15), TEMPERATURES);
        let room = setup.number(
            "temperature",
            "The room at the start; by default the ambient",
            ambient,
            TEMPERATURES,
        );
        let rise = Temperature::from_degrees(20);
        let rises = Temperature::ZERO..=Temperature::from_degrees(200);
        let ten_k = Resistance::from_ohms(10_000);
        Self::publish(setup);
        setup.keeps_running();
        Ok(Self {
            heating: setup.number(
                "heater_rise",
                "How far above the ambient the heater can hold the room",
                rise,
                rises,
            ),
            time_constant: settings::period(
                setup,
                "time_constant",
                "The room covers 63% of a change in this",
                600_000,
            ),
            step: settings::period(
                setup,
                "step",
                "How often the sensor's voltage is brought up to date",
                250,
            ),
            active_low: setup.flag("active_low", "Whether a 0 turns the heater on", false),
            thermistor: setup.number("thermistor", "Its resistance at 25C", ten_k, RESISTANCES),
            beta: setup.number("beta", "The thermistor's B constant, in kelvin", 3950, 1000..=6000),
            resistor: setup.number("resistor", "The lower half of the divider", ten_k, RESISTANCES),
            heater: setup.pin("heater", "Switches the heater; it is off while this floats", Direction::Input),
            sensor: setup.pin("sensor", "The middle of the divider", Direction::Output),
            timer: setup.timer(),
            ambient,
            room: room.as_millidegrees() * NANO_PER_MILLI,
            updated: Time::ZERO,
            heater_on: false,
            time_on: Time::ZERO,
            starts: 0,
            output: Voltage::ZERO,
        })
    }

    fn power(&mut self, ctx: &mut Context<'_>, _on: bool) {
        self.update(ctx);
    }

    fn supply(&mut self, ctx: &mut Context<'_>) {
        self.update(ctx);
    }

    fn pins(&mut self, ctx: &mut Context<'_>, _change: PinChange) {
        self.update(ctx);
    }

    fn timer(&mut self, ctx: &mut Context<'_>, _timer: Timer) {
        self.update(ctx);
    }
}
