//! An on-chip driver for 32 segment lines by 3 or 4 backplanes, with its display.

mod glass;

use marc4_sdk::protocol::{Register, RegisterFile};
use marc4_sdk::{Context, Current, Device, Part, Rule, Setup, SetupError};
use serde::{Deserialize, Serialize};

use crate::settings;
use glass::{Glass, Icon, LINES, Lit};

const CONTROL: u8 = 0;
const POINTER: u8 = 1;

const REGISTERS: [Register; 2] = [
    Register::new(CONTROL, "CONTROL", 1, "Bit 0 turns the display on; bit 1 drives 3 backplanes, not 4"),
    Register::new(POINTER, "POINTER", 2, "The segment line that the data port reaches next"),
];

const ON: u8 = 1;
const THREE_BACKPLANES: u8 = 2;
const LAST_LINE: u8 = LINES as u8 - 1;

#[derive(Serialize, Deserialize)]
pub(crate) struct SegmentLcd {
    port: u8,
    glass: Glass,
    current: Current,
    no_segment: Rule,

    registers: RegisterFile,
    control: u8,
    pointer: u8,
    memory: Lit,
}

impl SegmentLcd {
    fn lit(&self) -> Lit {
        let driven = match self.control & (ON | THREE_BACKPLANES) {
            ON => 0xF,
            control if control & ON != 0 => 0x7,
            _ => 0,
        };
        self.memory.map(|line| line & driven)
    }

    fn next_line(&mut self) -> &mut u8 {
        let line = self.pointer;
        self.pointer = line.checked_sub(1).unwrap_or(LAST_LINE);
        &mut self.memory[usize::from(line)]
    }

    fn set_control(&mut self, ctx: &mut Context<'_>, control: u8) {
        self.control = control;
        ctx.draw_current(if control & ON != 0 { self.current } else { Current::ZERO });
    }
}

impl Device for SegmentLcd {
    const NAME: &'static str = "segment-lcd";
    const SUMMARY: &'static str = "An on-chip driver of 32 by 4 LCD segments, with its digits and icons";
    const NOTES: &'static str = "An item of `digits` has one of three forms. `31 30` names two segment \
        lines: backplanes 0 to 3 of the first are segments a to d, and those of the second are e, f, g and \
        the point. `30/0 30/1 30/2 29/0 29/1 29/2 31/1` gives segments a to g as LINE/BACKPLANE, with `-` \
        for a missing one and an optional eighth for the point. `colon 31/0` is a colon. Each icon becomes \
        a signal. Real parts keep the control bits in an auxiliary register, but here they have a port. The \
        memory holds seeded noise at power-on. The display stays on during sleep. Bias, frame rate, the \
        drive waveforms and the supply range are left out, so the contrast never fades.";
    const DRIVERS: &'static [(&'static str, &'static str)] = drivers!["segment-lcd", "registers"];

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        let port = setup.port("port", "The data port", 2);
        setup.port("control_port", "The port of the numbered registers", 3);
        let usual = ["31 30", "29 28", "27 26", "25 24", "23 22", "21 20", "19 18", "17 16"];
        let glass = Glass::parse(&setup.list("digits", "The digits, from the left", &usual))?;
        setup.register(
            "data port",
            "The line at POINTER, which then counts down; bit 0 is COM0, and 1 is lit",
        );

        setup.property("text", "What the digits read as; `?` is no known shape", |lcd, _| {
            lcd.glass.text(&lcd.lit())
        });
        setup.property("on", "Whether the display is on", |lcd, _| lcd.control & ON != 0);
        setup.memory(
            "lines",
            "The nibble of each segment line",
            (LINES as u32, 4),
            |lcd, line| lcd.memory[line].into(),
            |lcd, line, nibble| lcd.memory[line] = nibble as u8,
        );
        let digits = setup
            .property("segments", "The lit segments of each digit", |lcd, _| lcd.glass.patterns(&lcd.lit()));
        setup.panel(Part::Segments { digits });
        let icons = setup.list("icons", "A map from each icon's name to its LINE/BACKPLANE", &[]);
        let mut taken = vec!["text", "on", "lines", "segments"];
        for item in &icons {
            let Icon { name, segment } = glass::parse_icon(item)?;
            setup.require(
                !taken.contains(&name),
                "icons",
                format!("there is already a property called `{name}`"),
            )?;
            taken.push(name);
            let lit =
                setup.property(name, "Whether this icon is lit", move |lcd, _| segment.is_lit(&lcd.lit()));
            setup.panel(Part::Lamp { lit, colour: 0x60_D0_90 });
        }
        Ok(Self {
            port,
            glass,
            current: settings::current(setup, "current", "Drawn while the display is on", 1),
            no_segment: setup
                .rule("lcd_no_segment", "POINTER is at most 31, and COM3 is lit only if it is driven"),
            registers: RegisterFile::new(setup, &REGISTERS),
            control: 0,
            pointer: LAST_LINE,
            memory: [0; LINES],
        })
    }

    fn power(&mut self, ctx: &mut Context<'_>, _on: bool) {
        self.memory.fill_with(|| ctx.random() as u8 & 0xF);
        self.reset(ctx);
    }

    fn reset(&mut self, ctx: &mut Context<'_>) {
        self.registers.reset();
        self.pointer = LAST_LINE;
        self.set_control(ctx, 0);
    }

    fn read(&mut self, ctx: &mut Context<'_>, port: u8) -> u8 {
        if port == self.port {
            return *self.next_line();
        }
        self.registers
            .read(ctx, |register| if register == CONTROL { self.control } else { self.pointer }.into())
    }

    fn write(&mut self, ctx: &mut Context<'_>, port: u8, value: u8) {
        if port == self.port {
            if self.control & THREE_BACKPLANES != 0 && value & 8 != 0 {
                ctx.finding(
                    self.no_segment,
                    format!("{}/3 was lit with only 3 backplanes driven", self.pointer),
                );
            }
            *self.next_line() = value;
            return;
        }
        match self.registers.write(ctx, value) {
            Some((CONTROL, _)) => self.set_control(ctx, value),
            Some((POINTER, line)) => {
                if line > LAST_LINE.into() {
                    ctx.finding(
                        self.no_segment,
                        format!("POINTER was set to {line}; the maximum is {LAST_LINE}"),
                    );
                }
                self.pointer = line as u8 & LAST_LINE;
            }
            _ => {}
        }
    }
}
