//! Turns changes of pins, and timers, into the chip's callbacks.

use marc4_sdk::protocol::I2cEvent;
use marc4_sdk::{Context, Drive, PinChange, Timer};

use crate::Result;
use crate::device::WokwiChip;
use crate::sandbox::Sandbox;
use crate::state::State;

impl WokwiChip {
    /// Watches come first, so that a chip select counts before a clock edge of the same instant.
    pub(crate) fn serve_pins(&mut self, ctx: &mut Context<'_>, change: PinChange) -> Result<()> {
        if self.state.pins.has_watches() {
            self.serve_watches(ctx, change)?;
        }
        for interface in 0..self.state.buses.i2c.len() {
            self.serve_i2c(ctx, interface, change)?;
        }
        for interface in 0..self.state.buses.spi.len() {
            self.serve_spi(ctx, interface, change)?;
        }
        for receiver in self.state.buses.uart.iter_mut().filter_map(|uart| uart.receiver.as_mut()) {
            receiver.pins(ctx, change);
        }
        Ok(())
    }

    fn serve_watches(&mut self, ctx: &mut Context<'_>, change: PinChange) -> Result<()> {
        for pin in self.state.pins.ids() {
            if let Some(callback) = self.state.pins.watcher(pin, change, ctx.now()) {
                let high = change.is_high(self.state.pins.on_board(pin));
                self.call(ctx, "a pin's watch", callback, &[pin.handle(), high.into()])?;
            }
        }
        Ok(())
    }

    pub(crate) fn serve_timers(&mut self, ctx: &mut Context<'_>) -> Result<()> {
        if let Some(callback) = self.state.timers.fire(ctx.now())? {
            self.call(ctx, "a timer's callback", callback, &[])?;
        }
        self.state.timers.apply(ctx, self.timer);
        Ok(())
    }

    #[inline]
    fn serve_i2c(&mut self, ctx: &mut Context<'_>, interface: usize, change: PinChange) -> Result<()> {
        let Some(target) = &mut self.state.buses.i2c[interface].target else { return Ok(()) };
        let held_sda = target.holds_sda();
        if let Some(event) = target.pins(ctx, change) {
            self.answer_i2c(ctx, interface, event)?;
        }
        let State { pins, buses, .. } = &mut *self.state;
        let i2c = &buses.i2c[interface];
        if let (Some(target), Some(sda)) = (&i2c.target, i2c.sda)
            && target.holds_sda() != held_sda
        {
            pins.follow_interface(ctx, sda, target.holds_sda().then_some(Drive::Low));
        }
        Ok(())
    }

    /// A repeated start does not disconnect the chip, unless it names another target.
    fn answer_i2c(&mut self, ctx: &mut Context<'_>, interface: usize, event: I2cEvent) -> Result<()> {
        let i2c = &self.state.buses.i2c[interface];
        // A callback that is not there acknowledges, or sends all ones.
        let answer = match event {
            I2cEvent::Address { address, read } if [0, address.into()].contains(&i2c.address) => {
                let answer = self.call(ctx, "I2C `connect`", i2c.connect, &[address.into(), read.into()])?;
                self.state.buses.i2c[interface].is_connected |= answer != Some(0);
                answer
            }
            I2cEvent::Write(byte) => self.call(ctx, "I2C `write`", i2c.write, &[byte.into()])?,
            I2cEvent::Read => self.call(ctx, "I2C `read`", i2c.read, &[])?,
            I2cEvent::Address { .. } | I2cEvent::Stop { .. } if i2c.is_connected => {
                self.call(ctx, "I2C `disconnect`", i2c.disconnect, &[])?;
                self.state.buses.i2c[interface].is_connected = false;
                return Ok(());
            }
            _ => return Ok(()),
        };
        let Some(target) = &mut self.state.buses.i2c[interface].target else { return Ok(()) };
        match (event, answer) {
            (I2cEvent::Read, _) => target.send(ctx, answer.unwrap_or(0xFF) as u8),
            (I2cEvent::Write(_), Some(0)) => target.refuse(),
            // A chip that hears every address turns down those of other targets, which is no refusal.
            (_, Some(0)) => {}
            _ => target.acknowledge(ctx),
        }
        Ok(())
    }

    fn serve_spi(&mut self, ctx: &mut Context<'_>, interface: usize, change: PinChange) -> Result<()> {
        let State { pins, buses, .. } = &mut *self.state;
        let spi = &mut buses.spi[interface];
        let Some(shifter) = &mut spi.shifter else { return Ok(()) };
        let output = shifter.output();
        let received = shifter.pins(ctx, change);
        if let Some(miso) = spi.miso.filter(|_| shifter.output() != output) {
            pins.follow_interface(ctx, miso, shifter.output().map(Drive::push_pull));
        }
        let (Some(byte), Some(transfer), Sandbox::Running(machine)) =
            (received, &mut spi.transfer, &mut self.sandbox)
        else {
            return Ok(());
        };
        if let Some(cell) = transfer.current().and_then(|address| machine.memory_mut().get_mut(address)) {
            *cell = byte;
            transfer.moved += 1;
        }
        let done = spi.done;
        match spi.transfer.take_if(|transfer| transfer.current().is_none()) {
            Some(full) => _ = self.call(ctx, "SPI `done`", done, &[full.buffer, full.moved])?,
            None => self.load_spi_bytes(ctx),
        }
        Ok(())
    }

    /// Gives each shifter its next byte. A chip can change that byte until its first bit is taken.
    pub(crate) fn load_spi_bytes(&mut self, ctx: &mut Context<'_>) {
        let Sandbox::Running(machine) = &self.sandbox else { return };
        let State { pins, buses, .. } = &mut *self.state;
        for spi in &mut buses.spi {
            let byte = spi.transfer.and_then(|transfer| machine.memory().get(transfer.current()?));
            let shifter = spi.shifter.as_mut().filter(|shifter| !shifter.is_inside_byte());
            let (Some(&byte), Some(shifter)) = (byte, shifter) else { continue };
            let output = shifter.output();
            shifter.load(ctx, byte);
            if let Some(miso) = spi.miso.filter(|_| shifter.output() != output) {
                pins.follow_interface(ctx, miso, shifter.output().map(Drive::push_pull));
            }
        }
    }

    pub(crate) fn send_uart_bytes(&mut self, ctx: &mut Context<'_>) {
        for uart in &mut self.state.buses.uart {
            let written = std::mem::take(&mut uart.written);
            let Some(sender) = uart.sender.as_mut() else { continue };
            for byte in written {
                sender.send_from(ctx, byte.into(), uart.idle_until);
            }
        }
    }

    pub(crate) fn serve_uart_timer(&mut self, ctx: &mut Context<'_>, timer: Timer) -> Result<()> {
        for interface in 0..self.state.buses.uart.len() {
            let uart = &mut self.state.buses.uart[interface];
            let was_sending = uart.is_sending();
            if let Some(sender) = &mut uart.sender {
                sender.timer(ctx, timer);
            }
            let frame = uart.receiver.as_mut().and_then(|receiver| receiver.timer(ctx, timer));
            if let Some(frame) = frame.filter(|frame| !frame.framing_error) {
                let received = uart.received;
                self.call(ctx, "UART `received`", received, &[frame.data.into()])?;
            } else if was_sending && !uart.is_sending() {
                let sent = uart.sent;
                self.call(ctx, "UART `sent`", sent, &[])?;
            }
        }
        Ok(())
    }
}
