//! The imports for I2C, SPI and UART.

use marc4_sdk::protocol::{Edge, I2cTarget, SpiShifter, UartFormat, UartReceiver, UartSender};
use marc4_sdk::{Drive, Time};

use super::Parameter::Word;
use super::{Call, DONE, Import, Reply};
use crate::limits::{INTERFACES, UART_WRITE_BYTES};
use crate::sandbox::call_back;
use crate::state::buses::{I2c, Spi, Transfer, Uart};
use crate::state::{Callback, State, add_within, by_handle};

const FASTEST_BAUD: u32 = 10_000_000;

pub(super) const IMPORTS: &[Import] = &[
    Import::new("i2cInit", &[Word], i2c_init),
    Import::new("spiInit", &[Word], spi_init),
    Import::new("spiStart", &[Word, Word, Word], spi_start),
    Import::new("spiStop", &[Word], spi_stop),
    Import::new("uartInit", &[Word], uart_init),
    Import::new("uartWrite", &[Word, Word, Word], uart_write),
];

fn i2c_init(call: &mut Call<'_>) -> Reply {
    let [user, address, scl, sda, connect, read, write, disconnect] = call.words(call.word(0))?;
    let State { pins, buses, .. } = call.state();
    let scl = pins.by_handle(scl)?;
    let sda = pins.by_handle(sda)?;
    let target = scl.zip(sda).zip(buses.i2c_rule).map(|((scl, sda), rule)| {
        I2cTarget::on_pins(pins.give_to_interface(scl, true), pins.give_to_interface(sda, true), rule)
    });
    let [connect, read, write, disconnect] =
        [connect, read, write, disconnect].map(|function| Callback { function, user });
    let i2c = I2c { target, sda, address, connect, read, write, disconnect, is_connected: false };
    Ok(add_within(&mut buses.i2c, i2c, INTERFACES, "I2C interfaces")?.into())
}

fn spi_init(call: &mut Call<'_>) -> Reply {
    let [user, sck, mosi, miso, mode, done] = call.words(call.word(0))?;
    let sample = match mode {
        0 | 3 => Edge::Rising,
        1 | 2 => Edge::Falling,
        _ => return Err(format!("there is no SPI mode {}", mode.cast_signed()).into()),
    };
    let State { pins, buses, .. } = call.state();
    let miso = pins.by_handle(miso)?;
    let sck = pins.by_handle(sck)?;
    let mosi = pins.by_handle(mosi)?;
    let clock = sck.map(|pin| pins.give_to_interface(pin, true));
    let input = mosi.map(|pin| pins.give_to_interface(pin, false));
    let output = miso.map(|pin| pins.give_to_interface(pin, false));
    let shifter = clock.map(|clock| SpiShifter::new(clock, input, output, sample));
    let spi =
        Spi { shifter, miso, sck, mosi, sample, done: Callback { function: done, user }, transfer: None };
    Ok(add_within(&mut buses.spi, spi, INTERFACES, "SPI interfaces")?.into())
}

fn spi_start(call: &mut Call<'_>) -> Reply {
    let [handle, buffer, count] = [0, 1, 2].map(|argument| call.word(argument));
    call.check_range(buffer, count)?;
    let spi = by_handle(&mut call.state().buses.spi, handle, "SPI interface")?;
    spi.transfer = Some(Transfer { buffer, count, moved: 0 });
    if let Some(shifter) = &mut spi.shifter {
        shifter.drop_byte();
    }
    DONE
}

/// Chips count on `done` having run by the time that this returns.
fn spi_stop(call: &mut Call<'_>) -> Reply {
    let handle = call.word(0);
    let State { pins, buses, .. } = call.state();
    let spi = by_handle(&mut buses.spi, handle, "SPI interface")?;
    if let Some(shifter) = &mut spi.shifter {
        shifter.reset();
    }
    if let Some(miso) = spi.miso {
        pins.set_by_interface(miso, None);
    }
    let done = spi.done;
    if let Some(transfer) = spi.transfer.take() {
        call_back(&mut call.caller, done, &[transfer.buffer, transfer.moved])?;
    }
    DONE
}

fn uart_init(call: &mut Call<'_>) -> Reply {
    let [user, rx, tx, baud, received, sent] = call.words(call.word(0))?;
    let format = UartFormat::new(baud, "8N1").filter(|_| baud <= FASTEST_BAUD);
    let format = format.ok_or_else(|| format!("a baud rate must be from 1 to {FASTEST_BAUD}, not {baud}"))?;
    let State { pins, buses, now, .. } = call.state();
    let spare = buses.uart_timers.get(buses.uart.len()).copied().zip(buses.uart_rules);
    let (timers, rules) = spare.ok_or_else(|| format!("it asked for more than {INTERFACES} UARTs"))?;
    let rx = pins.by_handle(rx)?.map(|pin| pins.give_to_interface(pin, true));
    let tx = pins.by_handle(tx)?.map(|pin| {
        pins.set_by_interface(pin, Some(Drive::High));
        pins.on_board(pin)
    });
    let uart = Uart {
        receiver: rx.map(|pin| UartReceiver::on_pin(pin, format, timers.receiving, rules)),
        sender: tx.map(|pin| UartSender::on_pin(pin, format, timers.sending)),
        lines: rx.into_iter().chain(tx).collect(),
        baud,
        idle_until: *now + Time::from_secs(1) / baud.into(),
        received: Callback { function: received, user },
        sent: Callback { function: sent, user },
        written: Vec::new(),
    };
    Ok(add_within(&mut buses.uart, uart, INTERFACES, "UARTs")?.into())
}

fn uart_write(call: &mut Call<'_>) -> Reply {
    let [handle, address, count] = [0, 1, 2].map(|argument| call.word(argument));
    let (bytes, state) = call.bytes_and_state(address, count)?;
    let uart = by_handle(&mut state.buses.uart, handle, "UART")?;
    if count > UART_WRITE_BYTES {
        return Err(format!("it can send {UART_WRITE_BYTES} bytes at once, not {count}").into());
    }
    if uart.is_sending() {
        return Ok(false.into());
    }
    uart.written = bytes.to_vec();
    Ok(true.into())
}
