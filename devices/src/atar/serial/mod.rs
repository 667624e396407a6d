//! The serial interface: its registers, its clock sources and the lines that it is joined to.

mod shifter;

use marc4_sdk::{
    Clock, Context, Device, Direction, Drive, Level, Pin, PinChange, Rule, Setup, SetupError, Timer,
};
use serde::{Deserialize, Serialize};

use super::ports::{Nibble, Ports, nibble};
use super::ticks::{Ticks, depend_on_syscl, set_or_cancel, syscl};
use shifter::{Mode, Settings, Shifter};

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
enum Register {
    Sic1,
    Sic2,
    Sisc,
    Status,
    StbLow,
    StbHigh,
    SrbLow,
    SrbHigh,
}

const REGISTERS: [Nibble<Register>; 8] = [
    nibble(Register::Sic1, "SIC1", "control register 1"),
    nibble(Register::Sic2, "SIC2", "control register 2"),
    nibble(Register::Sisc, "SISC", "SISC as it is written"),
    nibble(Register::Status, "STATUS", "SISC as it is read"),
    nibble(Register::StbLow, "STB", "the transmit buffer"),
    nibble(Register::StbHigh, "STB_high", "its high nibble, which loads it"),
    nibble(Register::SrbLow, "SRB", "the receive buffer, which a read here empties"),
    nibble(Register::SrbHigh, "SRB_high", "its high nibble"),
];

// Bits of SIC1.
const SIR: u8 = 8;
const SCD: u8 = 4;
// Bits of SIC2.
const MSM: u8 = 8;
const SDD: u8 = 1;
// Bits of SISC.
const MCL: u8 = 8;
const RACK: u8 = 4;
const SIM: u8 = 2;
const IFN: u8 = 1;

/// What SCS chooses.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Source {
    Tog2,
    Pout,
    T1out,
    Syscl,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Registers {
    sic1: u8,
    sic2: u8,
    sisc: u8,
    /// The low nibble of STB, which waits for the high one.
    stb_low: u8,
}

impl Registers {
    const AT_RESET: Self = Self { sic1: 0xF, sic2: 0xF, sisc: 0xF, stb_low: 0 };

    fn source(self) -> Source {
        [Source::Tog2, Source::Pout, Source::T1out, Source::Syscl][usize::from(self.sic1 & 3)]
    }

    fn mode(self) -> Mode {
        [Mode::Mcl8, Mode::Mcl9, Mode::ChangeOnFalling, Mode::ChangeOnRising][usize::from(self.sic2 >> 1 & 3)]
    }

    /// Whether Timer 3 supplies the bits, given that it is decoding.
    fn can_take_decoded_bits(self) -> bool {
        !self.mode().is_mcl() && self.sic2 & SDD == 0
    }

    fn reaches_eeprom(self) -> bool {
        self.mode().is_mcl() && self.sisc & MCL == 0
    }

    fn settings(self, takes_decoded_bits: bool) -> Settings {
        Settings {
            mode: self.mode(),
            is_running: self.sic1 & SIR == 0,
            transmits: self.sic2 & SDD != 0,
            is_master: self.mode().is_mcl() || self.sic1 & SCD != 0 && !takes_decoded_bits,
            acknowledge_to_send: self.sisc & RACK != 0,
        }
    }
}

#[derive(Serialize, Deserialize)]
struct Pins {
    t1out: Pin,
    pout: Pin,
    tog2: Pin,
    decoded_clock: Pin,
    decoded_data: Pin,
    sc_in: Pin,
    sd_in: Pin,
    sc_out: Pin,
    sd_out: Pin,
    eeprom_clock: Pin,
    eeprom_data: Pin,
    shift_clock: Pin,
    serial_data: Pin,
    next_bit: Pin,
    stop_mode: Pin,
}

impl Pins {
    fn new(setup: &mut Setup<'_, Serial>) -> Self {
        Self {
            t1out: setup.pin("t1out", "Takes the clock T1OUT", Direction::Input),
            pout: setup.pin("pout", "Takes POUT as a clock, and counts both its edges", Direction::Input),
            tog2: setup.pin("tog2", "Timer 2's output flip-flop", Direction::Input),
            decoded_clock: setup.pin(
                "sci",
                "Flips for each bit from Timer 3; else it floats",
                Direction::Input,
            ),
            decoded_data: setup.pin("si", "That bit", Direction::Input),
            sc_in: setup.pin("sc_in", "The level of the pin SC", Direction::Input),
            sd_in: setup.pin("sd_in", "The level of the pin SD", Direction::Input),
            sc_out: setup.pin("sc_out", "What SC is to drive", Direction::Output),
            sd_out: setup.pin("sd_out", "What SD is to drive", Direction::Output),
            eeprom_clock: setup.pin("mcl_sc", "The clock of the EEPROM's bus", Direction::Output),
            eeprom_data: setup.pin("mcl_sd", "Its data, which this pin pulls up", Direction::Both),
            shift_clock: setup.pin("scl", "The shift clock, for the timers", Direction::Output),
            serial_data: setup.pin("so", "The data that is sent, for the timers", Direction::Output),
            next_bit: setup.pin("next_bit", "Flips as each bit begins", Direction::Output),
            stop_mode: setup.pin("stop_mode", "High while it runs with MSM 0", Direction::Output),
        }
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Serial {
    level: u8,
    pins: Pins,
    timer: Timer,
    overrun: Rule,
    not_modelled: Rule,
    ports: Ports<Register>,

    registers: Registers,
    takes_decoded_bits: bool,
    source: Ticks,
    shifter: Shifter,
}

impl Serial {
    fn status(&self) -> u8 {
        let shifter = &self.shifter;
        u8::from(shifter.acknowledge_received) << 2
            | u8::from(shifter.is_active()) << 1
            | u8::from(shifter.is_ready())
    }

    fn needs_ticks(&self) -> bool {
        self.shifter.settings.is_master && self.shifter.is_active()
    }

    /// Takes the tick that has come, if one has. Every callback starts with this.
    fn catch_up(&mut self, ctx: &mut Context<'_>) {
        if self.source.take(ctx.now()) > 0 && self.needs_ticks() {
            let line = if self.registers.reaches_eeprom() { self.pins.eeprom_data } else { self.pins.sd_in };
            self.shifter.tick(ctx.is_high(line));
        }
    }

    /// Interrupts, drives the lines and waits for the next tick. Every callback ends with this.
    fn look_ahead(&mut self, ctx: &mut Context<'_>) {
        let events = std::mem::take(&mut self.shifter.events);
        let sisc = self.registers.sisc;
        let has_cause = if sisc & IFN != 0 { events.frame_ended } else { events.buffer_needs_firmware };
        if has_cause && sisc & SIM == 0 {
            ctx.interrupt(self.level);
        }
        self.drive_lines(ctx);
        let due = self.needs_ticks().then(|| self.source.time_after(1));
        set_or_cancel(ctx, self.timer, due.flatten());
    }

    fn drive_lines(&self, ctx: &mut Context<'_>) {
        let Self { pins, shifter, registers, .. } = self;
        let is_inside = registers.reaches_eeprom();
        ctx.drive(pins.eeprom_clock, Drive::push_pull(shifter.clock || !is_inside));
        ctx.drive(pins.eeprom_data, if shifter.data || !is_inside { Drive::PullUp } else { Drive::Low });

        let clock = Drive::push_pull(shifter.clock || is_inside);
        ctx.drive(pins.sc_out, if shifter.settings.is_master { clock } else { Drive::Release });
        let data = if registers.mode().is_mcl() {
            Drive::open_drain(shifter.data || is_inside)
        } else if shifter.is_sending() {
            Drive::push_pull(shifter.data)
        } else {
            Drive::Release
        };
        ctx.drive(pins.sd_out, data);

        ctx.drive(pins.shift_clock, Drive::push_pull(shifter.clock));
        ctx.drive(pins.serial_data, Drive::push_pull(shifter.data));
        ctx.drive(pins.next_bit, Drive::push_pull(shifter.next_bit));
        ctx.drive(pins.stop_mode, Drive::push_pull(shifter.settings.is_running && registers.sic2 & MSM == 0));
    }

    /// Follows the registers and clocks as they are now. Catch up first.
    fn configure(&mut self, ctx: &mut Context<'_>) {
        let is_decoding = ctx.level(self.pins.decoded_clock) != Level::Floating;
        self.takes_decoded_bits = is_decoding && self.registers.can_take_decoded_bits();
        let settings = self.registers.settings(self.takes_decoded_bits);
        self.shifter.configure(settings);

        let is_in_use = settings.is_running || self.shifter.is_active();
        let source = (is_in_use && settings.is_master).then(|| self.registers.source());
        depend_on_syscl(ctx, source == Some(Source::Syscl));
        let clock = match source {
            Some(Source::Syscl) => syscl(ctx),
            Some(Source::T1out) => ctx.pin_clock(self.pins.t1out),
            Some(Source::Pout) => ctx.pin_clock(self.pins.pout),
            Some(Source::Tog2) | None => Clock::STOPPED,
        };
        self.source.follow(ctx.now(), clock);

        let watched = [
            Some(self.pins.decoded_clock),
            (source == Some(Source::T1out)).then_some(self.pins.t1out),
            (source == Some(Source::Pout)).then_some(self.pins.pout),
            (source == Some(Source::Tog2)).then_some(self.pins.tog2),
            (is_in_use && !settings.is_master).then_some(self.pins.sc_in),
        ];
        ctx.listen(watched.into_iter().flatten());
        self.look_ahead(ctx);
    }

    /// Shifts on the clock of Timer 3 or of the pin SC.
    fn follow_other_clock(&mut self, ctx: &mut Context<'_>, change: PinChange) {
        let flipped = |pin: Pin| change.rose(pin) || change.fell(pin);
        let pins = &self.pins;
        let bit = if self.takes_decoded_bits {
            let is_still_decoding = ctx.level(pins.decoded_clock) != Level::Floating;
            (is_still_decoding && flipped(pins.decoded_clock)).then(|| change.is_high(pins.decoded_data))
        } else if flipped(pins.sc_in) {
            self.shifter.clock = change.is_high(pins.sc_in);
            let is_trailing_edge = self.shifter.clock == self.registers.mode().idle_clock();
            if !is_trailing_edge {
                self.shifter.put_bit();
            }
            is_trailing_edge.then(|| change.was_high(pins.sd_in))
        } else {
            None
        };
        if bit.is_some_and(|bit| !self.shifter.take_bit(bit)) {
            ctx.finding(self.overrun, "a bit was lost, as SRB and the shift register were both full");
        }
    }

    fn clear(&mut self) {
        self.registers = Registers::AT_RESET;
        self.shifter = Shifter::new(self.registers.settings(false));
    }
}

impl Device for Serial {
    const NAME: &'static str = "atar-serial";
    const SUMMARY: &'static str =
        "The ATAR862 family's serial interface: a shift register, and an I2C master";
    const NOTES: &'static str = "Each tick of its source is half a bit, and TOG2 ticks as it rises. SRDY is 1 while \
        STB holds a byte to send, or SRB has room for one. With IFN 0 it interrupts as SRDY falls. A master \
        receives whenever SRB has room, and pauses when it has none; on another's clock, one more byte waits in \
        the shift register. Timer 3 supplies the bits to receive whenever it is in a decoding mode. Setting SIR \
        empties STB. It ends an 8-bit frame at once, but an MCL frame is finished before the STOP. In the MCL \
        modes SD is an open drain and SC is driven both ways, so a slave cannot stretch the clock.";

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        setup.property("SRB", "The receive buffer", |serial, _| serial.shifter.srb);
        setup.property("STATUS", "SISC as it is read", |serial, _| serial.status());
        Ok(Self {
            level: super::interrupt_level(setup, 3),
            pins: Pins::new(setup),
            timer: setup.timer(),
            overrun: setup
                .rule("serial_overrun", "No byte is lost from STB, and no bit for want of room in SRB"),
            not_modelled: super::not_modelled(setup, "It is not run as a slave in an MCL mode"),
            ports: Ports::new(setup, &REGISTERS),
            registers: Registers::AT_RESET,
            takes_decoded_bits: false,
            source: Ticks::default(),
            shifter: Shifter::new(Registers::AT_RESET.settings(false)),
        })
    }

    fn power(&mut self, _ctx: &mut Context<'_>, _on: bool) {
        self.clear();
    }

    fn reset(&mut self, ctx: &mut Context<'_>) {
        self.clear();
        self.configure(ctx);
    }

    fn sleep(&mut self, ctx: &mut Context<'_>, _asleep: bool) {
        self.clock(ctx);
    }

    fn clock(&mut self, ctx: &mut Context<'_>) {
        self.catch_up(ctx);
        self.configure(ctx);
    }

    fn read(&mut self, ctx: &mut Context<'_>, port: u8) -> u8 {
        self.catch_up(ctx);
        let value = match self.ports.register(port) {
            Some(Register::Status) => self.status(),
            Some(Register::SrbHigh) => self.shifter.srb >> 4,
            Some(Register::SrbLow) => self.shifter.unload() & 0xF,
            _ => 0xF,
        };
        self.look_ahead(ctx);
        value
    }

    fn write(&mut self, ctx: &mut Context<'_>, port: u8, value: u8) {
        let Some(register) = self.ports.register(port) else { return };
        self.catch_up(ctx);
        let registers = &mut self.registers;
        match register {
            Register::Sic1 => registers.sic1 = value,
            Register::Sic2 => registers.sic2 = value,
            Register::Sisc => registers.sisc = value,
            Register::StbLow => registers.stb_low = value,
            Register::StbHigh => {
                let is_overwritten = self.shifter.load(value << 4 | registers.stb_low);
                if is_overwritten && self.shifter.settings.transmits {
                    ctx.finding(self.overrun, "STB was loaded while it still held a byte, which is lost");
                }
            }
            Register::Status | Register::SrbLow | Register::SrbHigh => {}
        }
        let is_mcl_slave = registers.mode().is_mcl() && registers.sic1 & (SIR | SCD) == 0;
        if is_mcl_slave && matches!(register, Register::Sic1 | Register::Sic2) {
            ctx.finding(
                self.not_modelled,
                "SCD is 0 in an MCL mode, which is not modelled: it runs as the master",
            );
        }
        self.configure(ctx);
    }

    fn pins(&mut self, ctx: &mut Context<'_>, change: PinChange) {
        let pins = &self.pins;
        self.source.add_edge_if(match self.registers.source() {
            Source::Tog2 => change.rose(pins.tog2),
            Source::Pout => change.rose(pins.pout) || change.fell(pins.pout),
            Source::T1out | Source::Syscl => false,
        });
        let has_other_clock =
            [pins.t1out, pins.pout, pins.decoded_clock].into_iter().any(|pin| change.changed(pin));
        self.catch_up(ctx);
        if !self.shifter.settings.is_master && self.shifter.settings.is_running {
            self.follow_other_clock(ctx, change);
        }
        if has_other_clock {
            self.configure(ctx);
        } else {
            self.look_ahead(ctx);
        }
    }

    fn timer(&mut self, ctx: &mut Context<'_>, _timer: Timer) {
        self.catch_up(ctx);
        self.look_ahead(ctx);
    }
}
