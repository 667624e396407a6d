//! The target's side of SPI and Microwire.

use serde::{Deserialize, Serialize};

use super::check_at_least;
use crate::{Context, Device, Drive, Pin, PinChange, Rule, Setup, Time};

/// An edge of the clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Edge {
    /// From 0 to 1.
    Rising,
    /// From 1 to 0.
    Falling,
}

/// What selects a target, and on which edges its bits move.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SpiMode {
    /// Whether a 1 selects it.
    pub select_high: bool,
    /// The edge on which it takes a bit.
    pub sample: Edge,
    /// The edge on which it puts out a bit.
    pub shift: Edge,
}

impl SpiMode {
    /// SPI modes 0 and 3.
    pub const SAMPLE_RISING: Self = Self { select_high: false, sample: Edge::Rising, shift: Edge::Falling };
    /// SPI modes 1 and 2.
    pub const SAMPLE_FALLING: Self = Self { select_high: false, sample: Edge::Falling, shift: Edge::Rising };
    /// Microwire memories.
    pub const MICROWIRE: Self = Self { select_high: true, sample: Edge::Rising, shift: Edge::Rising };
}

/// A target's pins, which the device declares under its data sheet's names.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct SpiPins {
    /// Chip select.
    pub select: Pin,
    /// The clock.
    pub clock: Pin,
    /// Data to the target.
    pub input: Pin,
    /// Data from the target. It floats while the target is not selected.
    pub output: Pin,
}

/// The least times that a data sheet allows. The default checks nothing.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct SpiTiming {
    /// From one sampling edge to the next.
    pub period: Time,
    /// For the clock to stay high, or low.
    pub pulse: Time,
    /// From selecting, or from a change of the input, to a sampling edge.
    pub setup: Time,
    /// Between two selections.
    pub deselected: Time,
}

/// What the controller has done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SpiEvent {
    /// It selected this target. Say how many bits to [receive](SpiTarget::receive).
    Selected,
    /// The bits asked for have come, the first being the highest.
    Received(u32),
    /// The last bit given to [`SpiTarget::send`] is on the output.
    Sent,
    /// It let this target go.
    Deselected,
}

/// A target of SPI or Microwire. It moves words of any length up to 32 bits, highest bit first;
/// to wait for a Microwire start bit, receive one bit at a time.
///
/// ```
/// use marc4_sdk::protocol::{SpiEvent, SpiMode, SpiPins, SpiTarget, SpiTiming};
/// use marc4_sdk::{Context, Device, Direction, PinChange, Setup, SetupError};
///
/// #[derive(serde::Serialize, serde::Deserialize)]
/// struct Echo {
///     spi: SpiTarget,
/// }
///
/// impl Device for Echo {
///     const NAME: &'static str = "echo";
///     const SUMMARY: &'static str = "Sends each byte back during the next";
///
///     fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
///         let pins = SpiPins {
///             select: setup.pin("cs", "Low selects", Direction::Input),
///             clock: setup.pin("sck", "The clock", Direction::Input),
///             input: setup.pin("si", "Data in", Direction::Input),
///             output: setup.pin("so", "Data out", Direction::Output),
///         };
///         Ok(Self { spi: SpiTarget::new(setup, pins, SpiMode::SAMPLE_RISING, SpiTiming::default()) })
///     }
///
///     fn power(&mut self, ctx: &mut Context<'_>, _on: bool) {
///         self.spi.reset(ctx);
///     }
///
///     fn pins(&mut self, ctx: &mut Context<'_>, change: PinChange) {
///         self.spi.pins(ctx, change);
///         while let Some(event) = self.spi.next_event(ctx) {
///             if let SpiEvent::Received(byte) = event {
///                 self.spi.send(byte, 8);
///             }
///             self.spi.receive(8);
///         }
///     }
/// }
/// ```
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SpiTarget {
    pins: SpiPins,
    mode: SpiMode,
    limits: SpiTiming,
    timing: Rule,

    selected: bool,
    /// What the last change has left for `next_event` to do.
    to_do: Steps,
    incoming: Word,
    outgoing: Word,
    select_changed: Option<Time>,
    clock_changed: Option<Time>,
    input_changed: Option<Time>,
    sampled: Option<Time>,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Steps {
    select: bool,
    shift: bool,
    sample: bool,
    deselect: bool,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Word {
    value: u32,
    bits_left: u8,
}

impl SpiTarget {
    /// Declares the pins' protocol, and the rule `serial_timing`.
    pub fn new<D: Device>(setup: &mut Setup<'_, D>, pins: SpiPins, mode: SpiMode, limits: SpiTiming) -> Self {
        let SpiTiming { period, pulse, setup: lead, deselected } = limits;
        setup.spi(pins.select, pins.clock, pins.input, Some(pins.output), mode);
        let doc = format!(
            "At least {period} for a clock period, {pulse} for a pulse, {lead} of set-up and {deselected} deselected"
        );
        Self {
            pins,
            mode,
            limits,
            timing: setup.rule("serial_timing", &doc),
            selected: false,
            to_do: Steps::default(),
            incoming: Word::default(),
            outgoing: Word::default(),
            select_changed: None,
            clock_changed: None,
            input_changed: None,
            sampled: None,
        }
    }

    /// Forgets any transfer, waits to be selected, and listens to its three inputs alone. Call it
    /// from [`Device::power`].
    pub fn reset(&mut self, ctx: &mut Context<'_>) {
        self.selected = false;
        self.to_do = Steps::default();
        self.select_changed = None;
        ctx.listen([self.pins.select, self.pins.clock, self.pins.input]);
    }

    /// Whether the controller has selected this target.
    pub fn is_selected(&self) -> bool {
        self.selected
    }

    /// Takes the next `bits` bits as a word. Until this is called, the input is ignored.
    pub fn receive(&mut self, bits: u8) {
        self.incoming = Word { value: 0, bits_left: bits };
    }

    /// Puts out the low `bits` bits of `value`, one on each shifting edge to come.
    pub fn send(&mut self, value: u32, bits: u8) {
        self.outgoing = Word { value, bits_left: bits.min(32) };
    }

    /// Sets the output at once, for a first bit or a status.
    pub fn drive(&mut self, ctx: &mut Context<'_>, drive: Drive) {
        ctx.drive(self.pins.output, drive);
    }

    /// Takes a change from [`Device::pins`]. Then call [`SpiTarget::next_event`] until it gives
    /// `None`, as one change can mean several things.
    pub fn pins(&mut self, ctx: &mut Context<'_>, change: PinChange) {
        let Self { pins, mode, limits, timing, .. } = *self;
        let now = Some(ctx.now());
        let flipped = |pin| change.rose(pin) || change.fell(pin);
        if flipped(pins.input) {
            self.input_changed = now;
        }
        if flipped(pins.select) && change.is_high(pins.select) == mode.select_high {
            check_at_least(ctx, timing, "the time deselected", self.select_changed, limits.deselected);
            self.selected = true;
            self.to_do.select = true;
            self.incoming = Word::default();
            self.outgoing = Word::default();
            self.select_changed = now;
            self.clock_changed = None;
            self.sampled = None;
        } else if flipped(pins.select) && self.selected {
            self.to_do.deselect = true;
            self.select_changed = now;
            return;
        }
        if !self.selected || !flipped(pins.clock) {
            return;
        }
        let (edge, pulse) = if change.rose(pins.clock) {
            (Edge::Rising, "clock low time")
        } else {
            (Edge::Falling, "clock high time")
        };
        check_at_least(ctx, timing, pulse, self.clock_changed, limits.pulse);
        self.to_do.shift = edge == mode.shift;
        self.to_do.sample = edge == mode.sample;
        self.clock_changed = now;
        if self.to_do.sample {
            check_at_least(ctx, timing, "clock period", self.sampled, limits.period);
            check_at_least(ctx, timing, "select set-up time", self.select_changed, limits.setup);
            if self.incoming.bits_left > 0 {
                check_at_least(ctx, timing, "data set-up time", self.input_changed, limits.setup);
            }
            self.sampled = now;
        }
    }

    /// The next thing that the last change meant.
    pub fn next_event(&mut self, ctx: &mut Context<'_>) -> Option<SpiEvent> {
        use std::mem::take;
        if take(&mut self.to_do.select) {
            return Some(SpiEvent::Selected);
        }
        if take(&mut self.to_do.shift) && self.outgoing.bits_left > 0 {
            self.outgoing.bits_left -= 1;
            self.drive(ctx, Drive::push_pull(self.outgoing.value >> self.outgoing.bits_left & 1 != 0));
            if self.outgoing.bits_left == 0 {
                return Some(SpiEvent::Sent);
            }
        }
        if take(&mut self.to_do.sample) && self.incoming.bits_left > 0 {
            self.incoming.bits_left -= 1;
            self.incoming.value = self.incoming.value << 1 | u32::from(ctx.is_high(self.pins.input));
            if self.incoming.bits_left == 0 {
                return Some(SpiEvent::Received(self.incoming.value));
            }
        }
        take(&mut self.to_do.deselect).then(|| {
            self.selected = false;
            self.drive(ctx, Drive::Release);
            SpiEvent::Deselected
        })
    }
}
