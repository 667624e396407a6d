//! Sound devices, one on each protocol engine. `echoes.c` has the same in C.

use marc4_sdk::protocol::{
    I2cEvent, I2cSpeed, I2cTarget, OneWireEvent, OneWireTarget, SpiEvent, SpiMode, SpiPins, SpiTarget,
    SpiTiming, UartFormat, UartReceiver, UartSender,
};
use marc4_sdk::{Context, Device, Direction, PinChange, Setup, SetupError, Time, Timer};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub(crate) struct I2cEcho {
    i2c: I2cTarget,
    byte: u8,
}

impl Device for I2cEcho {
    const NAME: &'static str = "i2c-echo";
    const SUMMARY: &'static str = "Gives back the last byte, and refuses odd ones";

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        Ok(Self { i2c: I2cTarget::new(setup, I2cSpeed::Standard), byte: 0 })
    }

    fn power(&mut self, _: &mut Context<'_>, _: bool) {
        self.i2c.reset();
        self.byte = 0;
    }

    fn pins(&mut self, ctx: &mut Context<'_>, change: PinChange) {
        match self.i2c.pins(ctx, change) {
            Some(I2cEvent::Address { address: 0x2A, .. }) => self.i2c.acknowledge(ctx),
            Some(I2cEvent::Write(byte)) if byte % 2 == 1 => self.i2c.refuse(),
            Some(I2cEvent::Write(byte)) => {
                self.byte = byte;
                self.i2c.acknowledge(ctx);
            }
            Some(I2cEvent::Read) => self.i2c.send(ctx, self.byte),
            _ => {}
        }
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct SpiEcho {
    spi: SpiTarget,
}

impl Device for SpiEcho {
    const NAME: &'static str = "spi-echo";
    const SUMMARY: &'static str = "Sends each three bits back during the next";

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        let pins = SpiPins {
            select: setup.pin("cs", "Low selects", Direction::Input),
            clock: setup.pin("sck", "The clock", Direction::Input),
            input: setup.pin("si", "Data in", Direction::Input),
            output: setup.pin("so", "Data out", Direction::Output),
        };
        let us = Time::from_micros;
        let limits = SpiTiming { period: us(16), pulse: us(6), setup: us(6), deselected: us(12) };
        Ok(Self { spi: SpiTarget::new(setup, pins, SpiMode::SAMPLE_RISING, limits) })
    }

    fn power(&mut self, ctx: &mut Context<'_>, _: bool) {
        self.spi.reset(ctx);
    }

    fn pins(&mut self, ctx: &mut Context<'_>, change: PinChange) {
        self.spi.pins(ctx, change);
        while let Some(event) = self.spi.next_event(ctx) {
            if let SpiEvent::Received(bits) = event {
                self.spi.send(bits, 3);
            }
            if event != SpiEvent::Sent {
                self.spi.receive(3);
            }
        }
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct UartEcho {
    receiver: UartReceiver,
    sender: UartSender,
}

impl Device for UartEcho {
    const NAME: &'static str = "uart-echo";
    const SUMMARY: &'static str = "Sends back what it receives";

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        let format = UartFormat::new(9600, "7E2").ok_or_else(|| SetupError::new("", "a bad format"))?;
        let rx = setup.pin("rx", "Data in", Direction::Input);
        let tx = setup.pin("tx", "Data out", Direction::Output);
        Ok(Self {
            receiver: UartReceiver::new(setup, rx, format),
            sender: UartSender::new(setup, tx, format),
        })
    }

    fn power(&mut self, ctx: &mut Context<'_>, _: bool) {
        self.receiver.reset(ctx);
        self.sender.reset(ctx);
    }

    fn pins(&mut self, ctx: &mut Context<'_>, change: PinChange) {
        self.receiver.pins(ctx, change);
    }

    fn timer(&mut self, ctx: &mut Context<'_>, timer: Timer) {
        self.sender.timer(ctx, timer);
        if let Some(frame) = self.receiver.timer(ctx, timer) {
            self.sender.send(ctx, frame.data);
        }
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct OneWireEcho {
    wire: OneWireTarget,
}

impl Device for OneWireEcho {
    const NAME: &'static str = "one-wire-echo";
    const SUMMARY: &'static str = "Sends each byte back";

    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
        Ok(Self { wire: OneWireTarget::new(setup, 0x02, 0x01_B81C) })
    }

    fn power(&mut self, _: &mut Context<'_>, _: bool) {
        self.wire.reset();
    }

    fn pins(&mut self, ctx: &mut Context<'_>, change: PinChange) {
        if let Some(OneWireEvent::Received(byte)) = self.wire.pins(ctx, change) {
            self.wire.send(byte);
        }
    }

    fn timer(&mut self, ctx: &mut Context<'_>, timer: Timer) {
        self.wire.timer(ctx, timer);
    }
}
