//! A 4-bit port.

use marc4_sdk::protocol::{Register, RegisterFile};
use marc4_sdk::{Context, Device, Direction, Drive, Level, Part, Pin, PinChange, Rule, Setup, SetupError};
use serde::{Deserialize, Serialize};

const OUTPUTS: usize = 0;
const OPEN_DRAIN: usize = 1;
const PULL_UP: usize = 2;
const PULL_DOWN: usize = 3;
const RISING: usize = 4;
const FALLING: usize = 5;
const EDGES: u8 = 6;

const REGISTERS: [Register; 7] = [
    Register::new(OUTPUTS as u8, "OUTPUTS", 1, "As the setting `outputs`"),
    Register::new(OPEN_DRAIN as u8, "OPEN_DRAIN", 1, "As the setting `open_drain`"),
    Register::new(PULL_UP as u8, "PULL_UP", 1, "As the setting `pull_up`"),
    Register::new(PULL_DOWN as u8, "PULL_DOWN", 1, "As the setting `pull_down`"),
    Register::new(RISING as u8, "RISING", 1, "As the setting `rising`"),
    Register::new(FALLING as u8, "FALLING", 1, "As the setting `falling`"),
    Register::new(EDGES, "EDGES", 1, "The pins that have interrupted since it was last read"),
];

/// The control registers, each with a bit for each pin.
type Masks = [u8; 6];

#[derive(Serialize, Deserialize)]
pub(crate) struct Gpio {
    port: u8,
    level: u8,
    pins: [Pin; 4],
    connected: u8,
    latch_at_reset: u8,
    masks_at_reset: Masks,
    floating_input: Rule,

    registers: RegisterFile,
    latch: u8,
    masks: Masks,
    edges: u8,
}

/// The numbers of the bits that are set in a nibble. It visits only those, as every `OUT` comes here.
fn bits_of(mut mask: u8) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (mask != 0).then(|| mask.trailing_zeros() as usize & 3);
        mask &= mask.wrapping_sub(1);
        bit
    })
}

impl Gpio {
    /// The pins that the port itself holds high or low.
    fn held(&self) -> u8 {
        self.masks[OUTPUTS] & !(self.masks[OPEN_DRAIN] & self.latch)
    }

    #[inline(always)]
    fn drive(&self, ctx: &mut Context<'_>, pins: u8) {
        let held = self.held();
        for bit in bits_of(pins) {
            let has = |mask: u8| mask >> bit & 1 != 0;
            let drive = if has(held) {
                Drive::push_pull(has(self.latch))
            } else if has(self.masks[PULL_UP]) {
                Drive::PullUp
            } else if has(self.masks[PULL_DOWN]) {
                Drive::PullDown
            } else {
                Drive::Release
            };
            ctx.drive(self.pins[bit], drive);
        }
    }

    fn configure(&self, ctx: &mut Context<'_>) {
        self.drive(ctx, 0xF);
        ctx.listen(bits_of(self.masks[RISING] | self.masks[FALLING]).map(|bit| self.pins[bit]));
    }

    #[inline(always)]
    fn read_pins(&self, ctx: &mut Context<'_>) -> u8 {
        let value = ctx.bits(&self.pins) as u8;
        let settled = value | self.held() | self.masks[PULL_UP] | self.masks[PULL_DOWN];
        for bit in bits_of(self.connected & !settled) {
            if ctx.level(self.pins[bit]) == Level::Floating {
                self.report_floating(ctx, bit);
            }
        }
        value
    }

    #[cold]
    fn report_floating(&self, ctx: &mut Context<'_>, bit: usize) {
        ctx.finding(self.floating_input, format!("p{bit} was read while nothing drove or pulled it"));
    }
}

impl Device for Gpio {
    const NAME: &'static str = "gpio";
    const SUMMARY: &'static str = "A 4-bit port with direction, open drain, pulls and edge interrupts";
    const NOTES: &'static str = "The settings stand for a part's mask options, and a reset restores them. \
        By default each pin is an open-drain output with a pull-up. To use such a pin as an input, write 1 \
        to it. Firmware can change the settings only if `control_port` is given. Edges interrupt during \
        sleep too. A floating input reads 0. Drive strength, slew rate, the current through the pulls and a \
        supply range are left out.";
    const DRIVERS: &'static [(&'static str, &'static str)] = drivers!["gpio", "registers"];

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        let port = setup.port("port", "The data port", 0);
        let control_doc = "The port of the numbered registers; there is none unless this is given";
        if setup.is_given("control_port") {
            setup.port("control_port", control_doc, 1);
        } else {
            setup.number("control_port", control_doc, 1_u8, 0..=15);
        }
        let mut mask = |name, doc, default: u8| setup.number(name, doc, default, 0..=15);
        let mut masks = Masks::default();
        masks[OUTPUTS] = mask("outputs", "Mask of the pins that are outputs", 0xF);
        masks[OPEN_DRAIN] = mask("open_drain", "Mask of the outputs that only pull low", 0xF);
        masks[PULL_DOWN] = mask("pull_down", "Mask of the pins with a pull-down", 0);
        masks[PULL_UP] =
            mask("pull_up", "Mask of the pins with a pull-up; by default the rest", !masks[PULL_DOWN] & 0xF);
        masks[RISING] = mask("rising", "Mask of the pins whose rising edge interrupts", 0);
        masks[FALLING] = mask("falling", "Mask of the pins whose falling edge interrupts", 0);
        let latch = mask("initial", "The output latch after a reset", 0xF);
        let one_pull = masks[PULL_UP] & masks[PULL_DOWN] == 0;
        setup.require(one_pull, "pull_up", "a pin cannot be in both `pull_up` and `pull_down`")?;

        let names = ["p0", "p1", "p2", "p3"];
        let connected = names.iter().rev().fold(0, |mask, name| mask << 1 | u8::from(setup.is_given(name)));
        setup.register("data port", "`OUT` sets the output latch, and `IN` reads the pins");
        let value = setup.property("latch", "The output latch", |gpio, _| gpio.latch);
        setup.panel(Part::Text { value });
        let value =
            setup.property("outputs", "Mask of the pins that are outputs", |gpio, _| gpio.masks[OUTPUTS]);
        setup.panel(Part::Text { value });
        Ok(Self {
            port,
            level: setup.number("level", "The interrupt level of an edge", 1, 0..=7),
            pins: [0, 1, 2, 3].map(|bit| setup.pin(names[bit], &format!("Bit {bit}"), Direction::Both)),
            connected,
            latch_at_reset: latch,
            masks_at_reset: masks,
            floating_input: setup.rule("floating_input", "A connected pin must not float when it is read"),
            registers: RegisterFile::new(setup, &REGISTERS),
            latch,
            masks,
            edges: 0,
        })
    }

    fn power(&mut self, ctx: &mut Context<'_>, _on: bool) {
        self.masks = Masks::default();
        ctx.listen([]);
    }

    fn reset(&mut self, ctx: &mut Context<'_>) {
        self.registers.reset();
        self.latch = self.latch_at_reset;
        self.masks = self.masks_at_reset;
        self.edges = 0;
        self.configure(ctx);
    }

    #[inline(always)]
    fn read(&mut self, ctx: &mut Context<'_>, port: u8) -> u8 {
        if port == self.port {
            return self.read_pins(ctx);
        }
        self.registers.read(ctx, |register| match register {
            EDGES => std::mem::take(&mut self.edges).into(),
            _ => self.masks[usize::from(register)].into(),
        })
    }

    #[inline(always)]
    fn write(&mut self, ctx: &mut Context<'_>, port: u8, value: u8) {
        if port == self.port {
            let changed = self.latch ^ value;
            self.latch = value;
            self.drive(ctx, changed & self.masks[OUTPUTS]);
        } else if let Some((register, value)) = self.registers.write(ctx, value)
            && let Some(mask) = self.masks.get_mut(usize::from(register))
        {
            *mask = value as u8;
            self.configure(ctx);
        }
    }

    fn pins(&mut self, ctx: &mut Context<'_>, change: PinChange) {
        let rose = bits_of(self.masks[RISING]).filter(|&bit| change.rose(self.pins[bit]));
        let fell = bits_of(self.masks[FALLING]).filter(|&bit| change.fell(self.pins[bit]));
        let edges = rose.chain(fell).fold(0, |edges, bit| edges | 1 << bit);
        if edges != 0 {
            self.edges |= edges;
            ctx.interrupt(self.level);
        }
    }
}
