//! A port of up to four pins, each with the modes that its part gives it.

use marc4_sdk::{Context, Device, Direction, Drive, Level, Pin, PinChange, Rule, Setup, SetupError};
use serde::{Deserialize, Serialize};

use super::ports::{Nibble, Ports, nibble};

#[derive(Clone, Copy, Serialize, Deserialize)]
enum Register {
    Data,
    Control,
    ControlHigh,
}

const REGISTERS: [Nibble<Register>; 3] = [
    nibble(Register::Data, "DAT", "the output latch, which reads the pins"),
    nibble(Register::Control, "CR", "the control register"),
    nibble(Register::ControlHigh, "CR_high", "its high nibble"),
];

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
enum Mode {
    Input,
    Output,
    /// An input that interrupts on a rising edge.
    Rising,
    /// An input that interrupts on a falling edge.
    Falling,
    /// It belongs to another module, through `from` and `to`.
    Function,
    /// It is the input of a second module, through `other`.
    OtherFunction,
    /// An output after `OUT`, and an input after `IN`.
    ByAccess,
}

const MODES: [(&str, Mode); 7] = [
    ("input", Mode::Input),
    ("output", Mode::Output),
    ("rising", Mode::Rising),
    ("falling", Mode::Falling),
    ("function", Mode::Function),
    ("other_function", Mode::OtherFunction),
    ("by_access", Mode::ByAccess),
];

#[derive(Serialize, Deserialize)]
struct Pad {
    bit: u8,
    /// The mode for each code of its bits in the control register.
    modes: Vec<Mode>,
    /// The lowest of those bits.
    control_bit: u32,
    level: u8,
    pull: Drive,
    is_open_drain: bool,
    pin: Pin,
    from_module: Pin,
    to_module: Pin,
    to_other_module: Pin,
}

impl Pad {
    /// Declares pin number `bit`. It is `None` if the port lacks that pin.
    fn new(setup: &mut Setup<'_, Port>, bit: u8, control_bit: u32) -> Result<Option<Self>, SetupError> {
        let name = format!("p{bit}");
        let key = format!("{name}_modes");
        let doc = "Its mode for each code in CR, from 0 up: `input`, `output`, `rising`, `falling`, \
            `function`, `other_function` or `by_access`. With none, the port lacks the pin";
        let find_mode = |word: &String| {
            let found = MODES.iter().find(|(name, _)| name == word);
            found
                .map(|(_, mode)| *mode)
                .ok_or_else(|| SetupError::new(&key, format!("`{word}` is not a mode")))
        };
        let modes: Vec<Mode> =
            setup.list(&key, doc, &["output", "input"]).iter().map(find_mode).collect::<Result<_, _>>()?;
        setup.require(matches!(modes.len(), 0 | 1 | 2 | 4), &key, "a pin has one, two or four modes")?;

        // Firmware cannot help reading a pin that nothing uses, so that one must not float.
        let usual_pull = if setup.is_connected(&name) { Drive::Release } else { Drive::PullUp };
        let pulls = [
            ("usual", usual_pull),
            ("none", Drive::Release),
            ("up", Drive::PullUp),
            ("down", Drive::PullDown),
        ];
        let pad = Self {
            bit,
            modes,
            control_bit,
            level: setup.number(&format!("{name}_level"), "The level that its edges request", 3, 0..=7),
            pull: setup.choice(
                &format!("{name}_pull"),
                "Its pull; `usual` is up only if it is unconnected",
                &pulls,
            ),
            is_open_drain: setup.flag(
                &format!("{name}_open_drain"),
                "Whether it only ever drives low",
                false,
            ),
            pin: setup.pin(&name, "A pin of the package", Direction::Both),
            from_module: setup.pin(
                &format!("from{bit}"),
                "What it drives in the mode `function`",
                Direction::Input,
            ),
            to_module: setup.pin(
                &format!("to{bit}"),
                "Its level in that mode; else released",
                Direction::Output,
            ),
            to_other_module: setup.pin(
                &format!("other{bit}"),
                "The same for `other_function`",
                Direction::Output,
            ),
        };
        Ok((!pad.modes.is_empty()).then_some(pad))
    }

    fn mode(&self, control: u8) -> Mode {
        let code = usize::from(control) >> self.control_bit;
        self.modes[code % self.modes.len()]
    }

    /// `output` is the level that it is to have, if it is to be driven.
    fn drive(&self, ctx: &mut Context<'_>, output: Option<bool>) {
        let drive = match output {
            Some(false) => Drive::Low,
            Some(true) if !self.is_open_drain => Drive::High,
            _ => self.pull,
        };
        ctx.drive(self.pin, drive);
    }

    /// Passes levels both ways between the pin and the module that has it.
    fn serve_function(&self, ctx: &mut Context<'_>) {
        let is_driven = ctx.level(self.from_module) != Level::Floating;
        self.drive(ctx, is_driven.then(|| ctx.is_high(self.from_module)));
        self.show_level(ctx, self.to_module);
    }

    fn show_level(&self, ctx: &mut Context<'_>, module: Pin) {
        let seen = match ctx.level(self.pin) {
            Level::Volts(voltage) => Drive::Volts(voltage),
            level => Drive::push_pull(level == Level::High),
        };
        ctx.drive(module, seen);
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Port {
    pads: Vec<Pad>,
    floating_input: Rule,
    ports: Ports<Register>,

    latch: u8,
    control: u8,
    /// Whether the last access was an `OUT`.
    was_written: bool,
}

impl Port {
    fn configure(&self, ctx: &mut Context<'_>) {
        for pad in &self.pads {
            let mode = pad.mode(self.control);
            if mode == Mode::OtherFunction {
                pad.show_level(ctx, pad.to_other_module);
            } else {
                ctx.drive(pad.to_other_module, Drive::Release);
            }
            if mode == Mode::Function {
                pad.serve_function(ctx);
                continue;
            }
            let is_output = mode == Mode::Output || mode == Mode::ByAccess && self.was_written;
            pad.drive(ctx, is_output.then_some(self.latch >> pad.bit & 1 != 0));
            ctx.drive(pad.to_module, Drive::Release);
        }
        let watched = self.pads.iter().flat_map(|pad| match pad.mode(self.control) {
            Mode::Function => [Some(pad.pin), Some(pad.from_module)],
            Mode::Rising | Mode::Falling | Mode::OtherFunction => [Some(pad.pin), None],
            _ => [None, None],
        });
        ctx.listen(watched.flatten());
    }

    fn read_pins(&mut self, ctx: &mut Context<'_>) -> u8 {
        let mut value = 0xF;
        for pad in &self.pads {
            let is_input = matches!(pad.mode(self.control), Mode::Input | Mode::Rising | Mode::Falling);
            if is_input && ctx.level(pad.pin) == Level::Floating {
                ctx.finding(self.floating_input, format!("pin {} was read while nothing drives it", pad.bit));
            }
            if !ctx.is_high(pad.pin) {
                value &= !(1 << pad.bit);
            }
        }
        if std::mem::take(&mut self.was_written) {
            self.configure(ctx);
        }
        value
    }
}

impl Device for Port {
    const NAME: &'static str = "atar-port";
    const SUMMARY: &'static str =
        "A port of the ATAR862 family, with edge interrupts and other modules' pins";
    const NOTES: &'static str = "DAT reads the pins themselves, and 1 for a pin that the port lacks. The pins' \
        bits in CR follow each other from bit 0. Each nibble of CR takes effect as it is written. The `IN` \
        that turns `by_access` pins into inputs still reads what they drove. Edges are seen during sleep.";

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        let mut pads = Vec::new();
        let mut control_bits = 0;
        for bit in 0..4 {
            if let Some(pad) = Pad::new(setup, bit, control_bits)? {
                control_bits += pad.modes.len().ilog2();
                pads.push(pad);
            }
        }
        let nibbles = 1 + control_bits.div_ceil(4) as usize;
        Ok(Self {
            pads,
            floating_input: setup.rule("floating_input", "An input does not float when it is read"),
            ports: Ports::new(setup, &REGISTERS[..nibbles]),
            latch: 0xF,
            control: 0xFF,
            was_written: false,
        })
    }

    fn reset(&mut self, ctx: &mut Context<'_>) {
        self.latch = 0xF;
        self.control = 0xFF;
        self.was_written = false;
        self.configure(ctx);
    }

    fn read(&mut self, ctx: &mut Context<'_>, port: u8) -> u8 {
        match self.ports.register(port) {
            Some(Register::Control) => self.control & 0xF,
            Some(Register::ControlHigh) => self.control >> 4,
            _ => self.read_pins(ctx),
        }
    }

    fn write(&mut self, ctx: &mut Context<'_>, port: u8, value: u8) {
        match self.ports.register(port) {
            Some(Register::Control) => self.control = self.control & 0xF0 | value,
            Some(Register::ControlHigh) => self.control = self.control & 0xF | value << 4,
            _ => {
                self.latch = value;
                self.was_written = true;
            }
        }
        self.configure(ctx);
    }

    fn pins(&mut self, ctx: &mut Context<'_>, change: PinChange) {
        for pad in &self.pads {
            match pad.mode(self.control) {
                Mode::Function => pad.serve_function(ctx),
                Mode::OtherFunction => pad.show_level(ctx, pad.to_other_module),
                Mode::Rising if change.rose(pad.pin) => ctx.interrupt(pad.level),
                Mode::Falling if change.fell(pad.pin) => ctx.interrupt(pad.level),
                _ => {}
            }
        }
    }
}
