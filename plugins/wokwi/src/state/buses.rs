//! A chip's I2C, SPI and UART interfaces, each on one of the SDK's protocol engines.

use marc4_sdk::protocol::{Edge, I2cTarget, SpiShifter, UartReceiver, UartRules, UartSender};
use marc4_sdk::{Device, Pin, Rule, Setup, Time, Timer};
use serde::{Deserialize, Serialize};

use super::Callback;
use super::pins::PinId;
use crate::limits;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Buses {
    pub(crate) i2c: Vec<I2c>,
    pub(crate) spi: Vec<Spi>,
    pub(crate) uart: Vec<Uart>,
    /// Engines need rules and timers, which must be declared before the chip says what it wants.
    pub(crate) i2c_rule: Option<Rule>,
    pub(crate) uart_rules: Option<UartRules>,
    pub(crate) uart_timers: Vec<UartTimers>,
}

impl Buses {
    pub(crate) fn reserve_i2c<D: Device>(&mut self, setup: &mut Setup<'_, D>) {
        self.i2c_rule = Some(I2cTarget::protocol_rule(setup));
    }

    pub(crate) fn reserve_uarts<D: Device>(&mut self, setup: &mut Setup<'_, D>) {
        self.uart_rules = Some(UartRules::new(setup));
        let timers = |_| UartTimers { receiving: setup.timer(), sending: setup.timer() };
        self.uart_timers = (0..limits::INTERFACES).map(timers).collect();
    }

    pub(crate) fn lose_power(&mut self) {
        self.i2c.clear();
        self.spi.clear();
        self.uart.clear();
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct I2c {
    /// `None` if one of its pins is missing.
    pub(crate) target: Option<I2cTarget>,
    pub(crate) sda: Option<PinId>,
    /// 0 answers every address.
    pub(crate) address: u32,
    pub(crate) connect: Callback,
    pub(crate) read: Callback,
    pub(crate) write: Callback,
    pub(crate) disconnect: Callback,
    pub(crate) is_connected: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Spi {
    /// `None` if it has no clock pin.
    pub(crate) shifter: Option<SpiShifter>,
    pub(crate) miso: Option<PinId>,
    /// These three are for traces to decode.
    pub(crate) sck: Option<PinId>,
    pub(crate) mosi: Option<PinId>,
    pub(crate) sample: Edge,
    pub(crate) done: Callback,
    pub(crate) transfer: Option<Transfer>,
}

/// The buffer that `spiStart` was given, and how far through it the bus is.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Transfer {
    pub(crate) buffer: u32,
    pub(crate) count: u32,
    pub(crate) moved: u32,
}

impl Transfer {
    /// The address of the byte that is on the bus, if one is left.
    pub(crate) fn current(self) -> Option<usize> {
        (self.moved < self.count).then(|| self.buffer as usize + self.moved as usize)
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct UartTimers {
    pub(crate) receiving: Timer,
    pub(crate) sending: Timer,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Uart {
    pub(crate) receiver: Option<UartReceiver>,
    pub(crate) sender: Option<UartSender>,
    /// The pins that it has, and their speed, for traces to decode.
    pub(crate) lines: Vec<Pin>,
    pub(crate) baud: u32,
    /// The line must be seen to be high before the first start bit.
    pub(crate) idle_until: Time,
    pub(crate) received: Callback,
    pub(crate) sent: Callback,
    /// What `uartWrite` was given in the callback that is running.
    #[serde(skip)]
    pub(crate) written: Vec<u8>,
}

impl Uart {
    pub(crate) fn is_sending(&self) -> bool {
        !self.written.is_empty() || self.sender.as_ref().is_some_and(|sender| sender.waiting() > 0)
    }
}
