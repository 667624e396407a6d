//! The two directions of a UART.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use crate::{Context, Device, Drive, Frequency, Parity, Pin, PinChange, Rule, Setup, SetupError};
use crate::{Time, Timer};

/// A line's speed and frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct UartFormat {
    baud: u32,
    data_bits: u8,
    parity: Parity,
    stop_half_bits: u8,
}

impl UartFormat {
    /// A format such as 9600 and `8N1`: 5 to 9 data bits, parity N, E or O, and 1, 1.5 or 2 stop bits.
    pub fn new(baud: u32, frame: &str) -> Option<Self> {
        let (start, stop) = frame.split_at_checked(2)?;
        let &[digit @ b'5'..=b'9', parity] = start.as_bytes() else { return None };
        let parity = match parity.to_ascii_uppercase() {
            b'N' => Parity::None,
            b'E' => Parity::Even,
            b'O' => Parity::Odd,
            _ => return None,
        };
        let stop_half_bits = 2 + ["1", "1.5", "2"].iter().position(|bits| *bits == stop)? as u8;
        (baud > 0).then_some(Self { baud, data_bits: digit - b'0', parity, stop_half_bits })
    }

    /// Reads the settings `baud` and `frame`.
    pub fn from_settings<D: Device>(setup: &mut Setup<'_, D>) -> Result<Self, SetupError> {
        let baud = setup.number("baud", "Bits a second", 9600, 1..=10_000_000);
        let frame = setup.text("frame", "Data bits (5 to 9), parity (N, E or O) and stop bits", "8N1");
        let cause = format!("`{frame}` is not a frame such as 8N1, 7E1 or 8O2 (in YAML, quote \"7E1\")");
        Self::new(baud, &frame).ok_or_else(|| SetupError::new("frame", cause))
    }

    fn half_bits(self, count: u8) -> Time {
        Frequency::from_hertz(2 * u64::from(self.baud)).edge(count.into())
    }

    /// The position of the first stop bit, the start bit being 0.
    fn stop_bit(self) -> u8 {
        1 + self.data_bits + u8::from(self.parity != Parity::None)
    }

    /// The levels of a frame, the start bit being bit 0.
    fn encode(self, data: u16) -> u16 {
        let data = data & ((1 << self.data_bits) - 1);
        let parity = match self.parity {
            Parity::None => 1,
            Parity::Even => data.count_ones() as u16 & 1,
            Parity::Odd => !data.count_ones() as u16 & 1,
        };
        (data | (0xFFFE | parity) << self.data_bits) << 1
    }

    fn declare<D: Device>(self, setup: &mut Setup<'_, D>, pin: Pin) {
        setup.uart(pin, self.baud, self.data_bits.into(), self.parity);
    }
}

/// A frame as it was received.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct UartFrame {
    /// Its data bits.
    pub data: u16,
    /// Whether its stop bit was low.
    pub framing_error: bool,
    /// Whether its parity bit was wrong.
    pub parity_error: bool,
}

/// The rules that a receiver checks. Several receivers of one device share them.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct UartRules {
    framing: Rule,
    parity: Rule,
    timing: Rule,
}

impl UartRules {
    /// Declares `uart_framing`, `uart_parity` and `uart_timing`.
    pub fn new<D: Device>(setup: &mut Setup<'_, D>) -> Self {
        Self {
            framing: setup.rule("uart_framing", "The stop bit is high"),
            parity: setup.rule("uart_parity", "The parity bit fits the data"),
            timing: setup.rule("uart_timing", "Each edge is within 40% of a bit of its place"),
        }
    }
}

/// Receives frames on a pin by sampling the middle of each bit. Like real receivers, it looks only
/// at the first stop bit.
///
/// ```
/// use marc4_sdk::protocol::{UartFormat, UartReceiver, UartSender};
/// use marc4_sdk::{Context, Device, Direction, PinChange, Setup, SetupError, Timer};
///
/// #[derive(serde::Serialize, serde::Deserialize)]
/// struct Echo {
///     receiver: UartReceiver,
///     sender: UartSender,
/// }
///
/// impl Device for Echo {
///     const NAME: &'static str = "echo";
///     const SUMMARY: &'static str = "Sends back what it receives";
///
///     fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
///         let format = UartFormat::from_settings(setup)?;
///         let rx = setup.pin("rx", "Data in", Direction::Input);
///         let tx = setup.pin("tx", "Data out", Direction::Output);
///         Ok(Self { receiver: UartReceiver::new(setup, rx, format), sender: UartSender::new(setup, tx, format) })
///     }
///
///     fn power(&mut self, ctx: &mut Context<'_>, _on: bool) {
///         self.receiver.reset(ctx);
///         self.sender.reset(ctx);
///     }
///
///     fn pins(&mut self, ctx: &mut Context<'_>, change: PinChange) {
///         self.receiver.pins(ctx, change);
///     }
///
///     fn timer(&mut self, ctx: &mut Context<'_>, timer: Timer) {
///         self.sender.timer(ctx, timer);
///         if let Some(frame) = self.receiver.timer(ctx, timer) {
///             self.sender.send(ctx, frame.data);
///         }
///     }
/// }
/// ```
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct UartReceiver {
    pin: Pin,
    format: UartFormat,
    timer: Timer,
    framing: Rule,
    parity: Rule,
    timing: Rule,

    /// When the frame that is coming in began.
    started: Option<Time>,
    bit: u8,
    levels: u16,
}

impl UartReceiver {
    /// Declares the pin's protocol, and the rules `uart_framing`, `uart_parity` and `uart_timing`.
    pub fn new<D: Device>(setup: &mut Setup<'_, D>, pin: Pin, format: UartFormat) -> Self {
        format.declare(setup, pin);
        Self::on_pin(pin, format, setup.timer(), UartRules::new(setup))
    }

    /// A receiver that declares nothing, for a device that learns its format as it runs.
    pub fn on_pin(pin: Pin, format: UartFormat, timer: Timer, rules: UartRules) -> Self {
        let UartRules { framing, parity, timing } = rules;
        Self { pin, format, timer, framing, parity, timing, started: None, bit: 0, levels: 0 }
    }

    /// Forgets a frame that is coming in. Call it from [`Device::power`].
    pub fn reset(&mut self, ctx: &mut Context<'_>) {
        self.started = None;
        ctx.cancel_timer(self.timer);
    }

    /// Takes a change from [`Device::pins`].
    pub fn pins(&mut self, ctx: &mut Context<'_>, change: PinChange) {
        match self.started {
            None if change.fell(self.pin) => {
                self.started = Some(ctx.now());
                self.bit = 0;
                self.levels = 0;
                ctx.set_timer_after(self.timer, self.format.half_bits(1));
            }
            Some(started) if change.fell(self.pin) || change.rose(self.pin) => {
                let measured = ctx.now() - started;
                let due = self.format.half_bits(2 * self.bit);
                let limit = self.format.half_bits(4) / 5;
                if (measured - due).max(due - measured) > limit {
                    let cause = format!("an edge came {measured} into a frame, over {limit} away from {due}");
                    ctx.finding(self.timing, cause);
                }
            }
            _ => {}
        }
    }

    /// Takes any timer from [`Device::timer`]. Returns a frame in the middle of its stop bit.
    pub fn timer(&mut self, ctx: &mut Context<'_>, timer: Timer) -> Option<UartFrame> {
        let started = self.started.take_if(|_| timer == self.timer)?;
        let high = ctx.is_high(self.pin);
        if self.bit == 0 && high {
            return None;
        }
        self.levels |= u16::from(high) << self.bit;
        if self.bit < self.format.stop_bit() {
            self.started = Some(started);
            self.bit += 1;
            ctx.set_timer(timer, started + self.format.half_bits(2 * self.bit + 1));
            return None;
        }
        let data = self.levels >> 1 & ((1 << self.format.data_bits) - 1);
        let parity_error = (self.levels ^ self.format.encode(data)) & ((1 << self.bit) - 1) != 0;
        if !high {
            let after = ctx.now() - started;
            let baud = self.format.baud;
            let cause = format!("the line was low {after} into a frame, where {baud} baud has the stop bit");
            ctx.finding(self.framing, cause);
        } else if parity_error {
            let found = self.levels >> (self.bit - 1) & 1;
            ctx.finding(self.parity, format!("{data:02X}h had parity bit {found}, and needs {}", found ^ 1));
        }
        Some(UartFrame { data, framing_error: !high, parity_error: high && parity_error })
    }
}

/// Sends frames on a pin, one straight after another. See [`UartReceiver`] for an example.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct UartSender {
    pin: Pin,
    format: UartFormat,
    timer: Timer,

    /// The first is on its way.
    queue: VecDeque<u16>,
    started: Time,
    bit: u8,
}

impl UartSender {
    /// Declares the pin's protocol.
    pub fn new<D: Device>(setup: &mut Setup<'_, D>, pin: Pin, format: UartFormat) -> Self {
        format.declare(setup, pin);
        Self::on_pin(pin, format, setup.timer())
    }

    /// A sender that declares nothing, for a device that learns its format as it runs.
    pub fn on_pin(pin: Pin, format: UartFormat, timer: Timer) -> Self {
        Self { pin, format, timer, queue: VecDeque::new(), started: Time::ZERO, bit: 0 }
    }

    /// Drops what is waiting and makes the line idle. Call it from [`Device::power`].
    pub fn reset(&mut self, ctx: &mut Context<'_>) {
        self.queue.clear();
        ctx.cancel_timer(self.timer);
        ctx.drive(self.pin, Drive::High);
    }

    /// The frames that are not yet wholly sent.
    pub fn waiting(&self) -> usize {
        self.queue.len()
    }

    /// The bits of data that a frame carries.
    pub fn data_bits(&self) -> u8 {
        self.format.data_bits
    }

    /// Sends the low [`data_bits`](Self::data_bits) of `data`, after the frames that are waiting.
    pub fn send(&mut self, ctx: &mut Context<'_>, data: u16) {
        self.send_from(ctx, data, ctx.now());
    }

    /// Like [`UartSender::send`], but a line that is idle stays so until the instant `earliest`.
    pub fn send_from(&mut self, ctx: &mut Context<'_>, data: u16, earliest: Time) {
        self.queue.push_back(data);
        if self.queue.len() > 1 {
            return;
        }
        self.started = earliest.max(ctx.now());
        self.bit = 0;
        if self.started > ctx.now() {
            ctx.set_timer(self.timer, self.started);
        } else {
            self.timer(ctx, self.timer);
        }
    }

    /// Takes any timer from [`Device::timer`].
    pub fn timer(&mut self, ctx: &mut Context<'_>, timer: Timer) {
        if timer != self.timer {
            return;
        }
        if self.bit > self.format.stop_bit() {
            self.queue.pop_front();
            self.started = ctx.now();
            self.bit = 0;
        }
        let Some(&data) = self.queue.front() else { return };
        ctx.drive(self.pin, Drive::push_pull(self.format.encode(data) >> self.bit & 1 != 0));
        let length = if self.bit == self.format.stop_bit() { self.format.stop_half_bits } else { 2 };
        ctx.set_timer(timer, self.started + self.format.half_bits(2 * self.bit + length));
        self.bit += 1;
    }
}
