//! The target's side of 1-Wire.

use serde::{Deserialize, Serialize};

use crate::{Context, Device, Direction, Drive, Pin, PinChange, Rule, Setup, Time, Timer};

const SHORTEST_ONE: Time = Time::from_micros(1);
const LONGEST_ONE: Time = Time::from_micros(15);
/// Where a target samples a slot, and how long it holds the line to send a 0.
const SAMPLE: Time = Time::from_micros(30);
const SHORTEST_ZERO: Time = Time::from_micros(60);
const LONGEST_ZERO: Time = Time::from_micros(120);
const SHORTEST_RESET: Time = Time::from_micros(480);
const BEFORE_PRESENCE: Time = Time::from_micros(30);
const PRESENCE: Time = Time::from_micros(120);

const READ_ROM: u8 = 0x33;
const MATCH_ROM: u8 = 0x55;
const SKIP_ROM: u8 = 0xCC;
const SEARCH_ROM: u8 = 0xF0;

/// What the controller has done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OneWireEvent {
    /// It reset the bus. If it goes on to select this target, the next byte is a command.
    Reset,
    /// It wrote a byte to this target. To answer, [send](OneWireTarget::send) one.
    Received(u8),
    /// It has read the byte that was sent. Unless another is sent now, the next byte is received.
    Sent,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
enum Phase {
    /// Not selected, until the next reset.
    Aside,
    BeforePresence,
    Presence,
    RomCommand,
    SendingRom,
    MatchingRom,
    /// A search takes three slots for each bit: the bit, its complement and the controller's choice.
    Searching,
    Receiving,
    Sending,
}

/// A 1-Wire target on the pin `dq`, at standard speed. It answers a reset, and the commands that
/// read, match, skip and search for its ROM code. The device sees only the bytes after those.
///
/// ```
/// use marc4_sdk::protocol::{OneWireEvent, OneWireTarget};
/// use marc4_sdk::{Context, Device, PinChange, Setup, SetupError, Timer};
///
/// #[derive(serde::Serialize, serde::Deserialize)]
/// struct Echo {
///     wire: OneWireTarget,
/// }
///
/// impl Device for Echo {
///     const NAME: &'static str = "echo";
///     const SUMMARY: &'static str = "Sends each byte back";
///
///     fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
///         Ok(Self { wire: OneWireTarget::new(setup, 0x28, 0x1234) })
///     }
///
///     fn power(&mut self, _ctx: &mut Context<'_>, _on: bool) {
///         self.wire.reset();
///     }
///
///     fn pins(&mut self, ctx: &mut Context<'_>, change: PinChange) {
///         if let Some(OneWireEvent::Received(byte)) = self.wire.pins(ctx, change) {
///             self.wire.send(byte);
///         }
///     }
///
///     fn timer(&mut self, ctx: &mut Context<'_>, timer: Timer) {
///         self.wire.timer(ctx, timer);
///     }
/// }
/// ```
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct OneWireTarget {
    pin: Pin,
    timer: Timer,
    timing: Rule,
    rom: u64,

    phase: Phase,
    /// The slots that are over in this phase.
    slots: u8,
    /// Bits leave at the bottom and come in at the top.
    shift: u8,
    /// When the slot or the reset that is under way began.
    fell: Option<Time>,
}

impl OneWireTarget {
    /// Declares the pin and the rule `one_wire_timing`. Its ROM code is the family, the low 48 bits
    /// of the serial number, and their CRC.
    pub fn new<D: Device>(setup: &mut Setup<'_, D>, family: u8, serial: u64) -> Self {
        let mut rom = (serial << 8 | u64::from(family)).to_le_bytes();
        rom[7] = Self::crc(&rom[..7]);
        let pin = setup.pin("dq", "The 1-Wire line, open drain", Direction::Both);
        setup.one_wire(pin);
        Self {
            pin,
            timer: setup.timer(),
            timing: setup.rule(
                "one_wire_timing",
                "Low for 1us to 15us for a 1, 60us to 120us for a 0, and 480us for a reset",
            ),
            rom: u64::from_le_bytes(rom),
            phase: Phase::Aside,
            slots: 0,
            shift: 0,
            fell: None,
        }
    }

    /// The 8-bit CRC that ends a ROM code, and most devices' data.
    pub fn crc(bytes: &[u8]) -> u8 {
        let step = |crc: u8, _| if crc & 1 == 0 { crc >> 1 } else { crc >> 1 ^ 0x8C };
        bytes.iter().fold(0, |crc, byte| (0..8).fold(crc ^ byte, step))
    }

    /// Forgets any transfer. Call it from [`Device::power`].
    pub fn reset(&mut self) {
        self.enter(Phase::Aside);
        self.fell = None;
    }

    /// Sends `byte` in the next eight slots. It answers [`OneWireEvent::Received`] or [`OneWireEvent::Sent`].
    pub fn send(&mut self, byte: u8) {
        self.enter(Phase::Sending);
        self.shift = byte;
    }

    /// Takes a change from [`Device::pins`].
    pub fn pins(&mut self, ctx: &mut Context<'_>, change: PinChange) -> Option<OneWireEvent> {
        // Other targets answer a reset too, so a fall at that time begins no slot.
        if matches!(self.phase, Phase::BeforePresence | Phase::Presence) {
            return None;
        }
        if change.fell(self.pin) {
            self.fell = Some(ctx.now());
            if self.bit_to_send() == Some(false) {
                self.hold_low(ctx, SAMPLE);
            }
        }
        let low = ctx.now() - self.fell.take_if(|_| change.rose(self.pin))?;
        if low >= SHORTEST_RESET {
            self.enter(Phase::BeforePresence);
            ctx.set_timer_after(self.timer, BEFORE_PRESENCE);
            return Some(OneWireEvent::Reset);
        }
        self.check_slot(ctx, low);
        self.end_slot(low < SAMPLE)
    }

    /// Takes any timer from [`Device::timer`].
    pub fn timer(&mut self, ctx: &mut Context<'_>, timer: Timer) {
        match self.phase {
            _ if timer != self.timer => {}
            Phase::BeforePresence => {
                self.enter(Phase::Presence);
                self.hold_low(ctx, PRESENCE);
            }
            Phase::Presence => {
                self.enter(Phase::RomCommand);
                ctx.drive(self.pin, Drive::Release);
            }
            _ => ctx.drive(self.pin, Drive::Release),
        }
    }

    fn enter(&mut self, phase: Phase) {
        self.phase = phase;
        self.slots = 0;
    }

    fn hold_low(&self, ctx: &mut Context<'_>, duration: Time) {
        ctx.drive(self.pin, Drive::Low);
        ctx.set_timer_after(self.timer, duration);
    }

    fn rom_bit(&self, index: u8) -> bool {
        self.rom.wrapping_shr(index.into()) & 1 != 0
    }

    /// `None` if the slot is not this target's to fill.
    fn bit_to_send(&self) -> Option<bool> {
        match (self.phase, self.slots % 3) {
            (Phase::Sending, _) => Some(self.shift & 1 != 0),
            (Phase::SendingRom, _) => Some(self.rom_bit(self.slots)),
            (Phase::Searching, 0) => Some(self.rom_bit(self.slots / 3)),
            (Phase::Searching, 1) => Some(!self.rom_bit(self.slots / 3)),
            _ => None,
        }
    }

    /// Only a slot that the controller writes has its length from the controller alone.
    fn check_slot(&self, ctx: &mut Context<'_>, low: Time) {
        let is_written = self.phase != Phase::Aside && self.bit_to_send().is_none();
        let is_bit =
            (SHORTEST_ONE..=LONGEST_ONE).contains(&low) || (SHORTEST_ZERO..=LONGEST_ZERO).contains(&low);
        if (is_written && !is_bit) || low > LONGEST_ZERO {
            ctx.finding(self.timing, format!("the line was low for {low}, which is no 1, 0 or reset"));
        }
    }

    fn end_slot(&mut self, bit: bool) -> Option<OneWireEvent> {
        let slot = self.slots;
        self.slots = slot.wrapping_add(1);
        self.shift = self.shift >> 1 | u8::from(bit) << 7;
        match (self.phase, self.slots) {
            (Phase::RomCommand, 8) => self.enter(match self.shift {
                READ_ROM => Phase::SendingRom,
                MATCH_ROM => Phase::MatchingRom,
                SKIP_ROM => Phase::Receiving,
                SEARCH_ROM => Phase::Searching,
                _ => Phase::Aside,
            }),
            (Phase::MatchingRom, _) if bit != self.rom_bit(slot) => self.enter(Phase::Aside),
            (Phase::Searching, _) if slot % 3 == 2 && bit != self.rom_bit(slot / 3) => {
                self.enter(Phase::Aside);
            }
            (Phase::SendingRom | Phase::MatchingRom, 64) | (Phase::Searching, 192) => {
                self.enter(Phase::Receiving);
            }
            (Phase::Receiving, 8) => {
                self.enter(Phase::Receiving);
                return Some(OneWireEvent::Received(self.shift));
            }
            (Phase::Sending, 8) => {
                self.enter(Phase::Receiving);
                return Some(OneWireEvent::Sent);
            }
            _ => {}
        }
        None
    }
}
