//! The voltage monitor, which compares the supply or the pin VMI with a fixed level.

use marc4_sdk::{Context, Device, Direction, Pin, PinChange, Rule, Setup, SetupError, Voltage};
use serde::{Deserialize, Serialize};

use super::ports::{Nibble, Ports, nibble};

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
enum Register {
    Vmc,
    Vmst,
}

const REGISTERS: [Nibble<Register>; 2] = [
    nibble(Register::Vmc, "VMC", "the control register"),
    nibble(Register::Vmst, "VMST", "the status register"),
];

/// A bit of VMC.
const VIM: u8 = 1;
/// The code of VM that turns it off.
const OFF: u8 = 0b111;

/// What a code of VM asks for.
struct Comparison {
    watches_vmi: bool,
    level: Voltage,
    on_rising: bool,
}

impl Comparison {
    fn of(code: u8) -> Option<Self> {
        let supply = |millivolts| Self {
            watches_vmi: false,
            level: Voltage::from_millivolts(millivolts),
            on_rising: false,
        };
        let vmi = |on_rising| Self { watches_vmi: true, level: Voltage::from_millivolts(1300), on_rising };
        match code {
            0b011 => Some(supply(3000)),
            0b010 => Some(supply(2600)),
            0b001 => Some(supply(2200)),
            0b110 => Some(vmi(false)),
            0b100 => Some(vmi(true)),
            _ => None,
        }
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct VoltageMonitor {
    level: u8,
    vmi: Pin,
    not_modelled: Rule,
    ports: Ports<Register>,

    vmc: u8,
    /// VMS.
    is_above: bool,
    /// VINT.
    has_crossed: bool,
}

impl VoltageMonitor {
    fn status(&self) -> u8 {
        u8::from(self.has_crossed) << 1 | u8::from(self.is_above)
    }

    /// Brings VMS up to date. Returns whether it has changed in the direction that is watched for.
    fn compare(&mut self, ctx: &mut Context<'_>) -> bool {
        let Some(comparison) = Comparison::of(self.vmc >> 1) else {
            self.is_above = false;
            return false;
        };
        let voltage = if comparison.watches_vmi { ctx.voltage(self.vmi) } else { ctx.supply() };
        let was_above = std::mem::replace(&mut self.is_above, voltage >= comparison.level);
        was_above != self.is_above && self.is_above == comparison.on_rising
    }
}

impl Device for VoltageMonitor {
    const NAME: &'static str = "atar-voltage-monitor";
    const SUMMARY: &'static str = "The ATAR862 family's monitor of the supply or of the pin VMI";
    const NOTES: &'static str = "The comparator is exact, with no delay or hysteresis. A voltage that \
        equals the level counts as above it. Only a crossing of the level sets VINT and interrupts. If the \
        voltage is already past the level when VMC is written, only VMS shows that. Reading VMST clears \
        VINT. While the monitor is off, VMS is 0.";

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        setup.property("VMST", "The status register", |monitor, _| monitor.status());
        Ok(Self {
            level: super::interrupt_level(setup, 7),
            vmi: setup.pin("vmi", "The analog input VMI", Direction::Input),
            not_modelled: super::not_modelled(setup, "VM is not 000 or 101, which are not known"),
            ports: Ports::new(setup, &REGISTERS),
            vmc: 0xF,
            is_above: false,
            has_crossed: false,
        })
    }

    fn power(&mut self, ctx: &mut Context<'_>, _on: bool) {
        self.reset(ctx);
    }

    fn reset(&mut self, _ctx: &mut Context<'_>) {
        self.vmc = 0xF;
        self.is_above = false;
        self.has_crossed = false;
    }

    fn supply(&mut self, ctx: &mut Context<'_>) {
        if self.compare(ctx) {
            self.has_crossed = true;
            if self.vmc & VIM == 0 {
                ctx.interrupt(self.level);
            }
        }
    }

    fn pins(&mut self, ctx: &mut Context<'_>, _change: PinChange) {
        self.supply(ctx);
    }

    fn read(&mut self, _ctx: &mut Context<'_>, port: u8) -> u8 {
        if self.ports.register(port) != Some(Register::Vmst) {
            return 0xF;
        }
        let status = self.status();
        self.has_crossed = false;
        status
    }

    fn write(&mut self, ctx: &mut Context<'_>, port: u8, value: u8) {
        if self.ports.register(port) != Some(Register::Vmc) {
            return;
        }
        self.vmc = value;
        let code = value >> 1;
        if code != OFF && Comparison::of(code).is_none() {
            ctx.finding(
                self.not_modelled,
                format!("the code {code:03b} of VM is not known: the monitor is off"),
            );
        }
        self.compare(ctx);
    }
}
