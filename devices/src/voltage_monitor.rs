//! A supply monitor with a low-battery interrupt and a brown-out reset.

use marc4_sdk::protocol::{Register, RegisterFile};
use marc4_sdk::{Context, Device, Part, Rule, Setup, SetupError, Voltage};
use serde::{Deserialize, Serialize};

use crate::settings;

const CONTROL: u8 = 0;
const STATUS: u8 = 1;

const REGISTERS: [Register; 2] = [
    Register::new(CONTROL, "CONTROL", 1, "Bit 0 interrupts when the supply is, or becomes, low"),
    Register::new(
        STATUS,
        "STATUS",
        1,
        "Bit 0: the supply is low. Bit 1: a brown-out since this was last read",
    ),
];

#[derive(Serialize, Deserialize)]
pub(crate) struct VoltageMonitor {
    level: u8,
    threshold: Voltage,
    brown_out: Voltage,
    hysteresis: Voltage,
    rule: Rule,

    registers: RegisterFile,
    interrupts: bool,
    low: bool,
    holds_reset: bool,
    browned_out: bool,
    resets: u64,
}

impl Device for VoltageMonitor {
    const NAME: &'static str = "voltage-monitor";
    const SUMMARY: &'static str =
        "Interrupts when the supply is low, and holds the chip in reset when it is lower";
    const NOTES: &'static str = "The registers are in the style of real parts, but copy no one part. To \
        make a dip, set `power.supply` in a scenario. The comparators are exact, work at any supply and \
        have no delay, so even the shortest dip counts. RAM keeps its contents through a brown-out.";
    const DRIVERS: &'static [(&'static str, &'static str)] = drivers!["voltage-monitor", "registers"];

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        setup.port("port", "The port of its registers", 11);
        let lit = setup.property("low", "Whether the supply is low", |monitor, _| monitor.low);
        setup.panel(Part::Lamp { lit, colour: 0xFF_30_30 });
        let value = setup.property("resets", "The brown-outs so far", |monitor, _| monitor.resets);
        setup.panel(Part::Text { value });
        setup
            .property("holding", "Whether it is holding the chip in reset", |monitor, _| monitor.holds_reset);
        Ok(Self {
            level: setup.number("level", "Its interrupt level", 7, 0..=7),
            threshold: settings::voltage(setup, "threshold", "Below this the supply is low", 2400),
            brown_out: settings::voltage(setup, "brown_out", "Below this the chip is held in reset", 2000),
            hysteresis: settings::voltage(
                setup,
                "hysteresis",
                "How far above a level the supply must rise to count as back",
                100,
            ),
            rule: setup.rule("brown_out", "The supply stays above `brown_out`"),
            registers: RegisterFile::new(setup, &REGISTERS),
            interrupts: false,
            low: false,
            holds_reset: false,
            browned_out: false,
            resets: 0,
        })
    }

    fn power(&mut self, ctx: &mut Context<'_>, on: bool) {
        self.interrupts = false;
        self.low = false;
        self.holds_reset = false;
        self.browned_out = false;
        if on {
            self.supply(ctx);
        }
    }

    fn reset(&mut self, _ctx: &mut Context<'_>) {
        self.registers.reset();
        self.interrupts = false;
    }

    fn supply(&mut self, ctx: &mut Context<'_>) {
        let supply = ctx.supply();
        let below = |limit, was_below| supply < if was_below { limit + self.hysteresis } else { limit };
        let low = below(self.threshold, self.low);
        let hold = below(self.brown_out, self.holds_reset);
        if low && !self.low && !hold && self.interrupts {
            ctx.interrupt(self.level);
        }
        if hold && !self.holds_reset {
            self.browned_out = true;
            self.resets += 1;
            ctx.finding(
                self.rule,
                format!("the supply was {supply}; below {} the chip is reset", self.brown_out),
            );
        }
        if hold != self.holds_reset {
            ctx.hold_reset(hold);
        }
        self.low = low;
        self.holds_reset = hold;
    }

    fn read(&mut self, ctx: &mut Context<'_>, _port: u8) -> u8 {
        self.registers.read(ctx, |register| match register {
            CONTROL => self.interrupts.into(),
            _ => u32::from(self.low) | u32::from(std::mem::take(&mut self.browned_out)) << 1,
        })
    }

    fn write(&mut self, ctx: &mut Context<'_>, _port: u8, value: u8) {
        if let Some((CONTROL, _)) = self.registers.write(ctx, value) {
            let was_on = self.interrupts;
            self.interrupts = value & 1 != 0;
            if self.low && self.interrupts && !was_on {
                ctx.interrupt(self.level);
            }
        }
    }
}
