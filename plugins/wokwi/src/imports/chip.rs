//! The imports for pins, attributes, time and the display.

use marc4_sdk::Voltage;
use wasmi::Val;

use super::Parameter::{Amount, Word};
use super::{Call, DONE, Import, Reply};
use crate::state::Callback;
use crate::state::display::BUFFER;
use crate::state::pins::NO_PIN;

const MOST_VOLTS: f64 = 1000.0;

pub(super) const IMPORTS: &[Import] = &[
    Import::new("pinInit", &[Word, Word], pin_init),
    Import::new("pinMode", &[Word, Word], pin_mode),
    Import::new("pinRead", &[Word], pin_read),
    Import::new("pinWrite", &[Word, Word], pin_write),
    Import::new("pinWatch", &[Word, Word], pin_watch),
    Import::new("pinWatchStop", &[Word], pin_watch_stop),
    Import::new("pinADCRead", &[Word], pin_adc_read),
    Import::new("pinDACWrite", &[Word, Amount], pin_dac_write),
    Import::new("attrInit", &[Word, Amount], attr_init),
    Import::new("attrInitFloat", &[Word, Amount], attr_init),
    Import::new("attrRead", &[Word], attr_read),
    Import::new("attrReadFloat", &[Word], attr_read),
    Import::new("attrStringInit", &[Word], attr_string_init),
    Import::new("stringGetLength", &[Word], string_get_length),
    Import::new("stringRead", &[Word, Word, Word], string_read),
    Import::new("timerInit", &[Word], timer_init),
    Import::new("timerStart", &[Word, Amount, Word], |call| timer_start(call, 1000.0)),
    Import::new("timerStartNanos", &[Word, Amount, Word], |call| timer_start(call, 1.0)),
    Import::new("timerStop", &[Word], timer_stop),
    Import::new("getSimNanos", &[], |call| Ok(call.state().now.as_nanos() as f64)),
    Import::new("framebufferInit", &[Word, Word], framebuffer_init),
    Import::new("bufferRead", &[Word, Word, Word, Word], buffer_read),
    Import::new("bufferWrite", &[Word, Word, Word, Word], buffer_write),
];

fn pin_init(call: &mut Call<'_>) -> Reply {
    let name = call.name(0)?;
    let mode = call.word(1);
    let pins = &mut call.state().pins;
    let Some(pin) = pins.find(&name) else { return Ok(NO_PIN.cast_signed().into()) };
    pins.set_mode(pin, mode)?;
    Ok(pin.handle().into())
}

fn pin_mode(call: &mut Call<'_>) -> Reply {
    let mode = call.word(1);
    if let Some(pin) = call.pin(0)? {
        call.state().pins.set_mode(pin, mode)?;
    }
    DONE
}

fn pin_read(call: &mut Call<'_>) -> Reply {
    Ok(call.pin(0)?.is_some_and(|pin| call.state().pins.is_high(pin)).into())
}

fn pin_write(call: &mut Call<'_>) -> Reply {
    let high = call.word(1) != 0;
    if let Some(pin) = call.pin(0)? {
        call.state().pins.write(pin, high);
    }
    DONE
}

fn pin_watch(call: &mut Call<'_>) -> Reply {
    let [user, edges, function] = call.words(call.word(1))?;
    let pin = call.pin(0)?;
    let state = call.state();
    Ok(pin.is_some_and(|pin| state.pins.watch(pin, Callback { function, user }, edges, state.now)).into())
}

fn pin_watch_stop(call: &mut Call<'_>) -> Reply {
    if let Some(pin) = call.pin(0)? {
        call.state().pins.stop_watching(pin);
    }
    DONE
}

fn pin_adc_read(call: &mut Call<'_>) -> Reply {
    let voltage = call.pin(0)?.map_or(Voltage::ZERO, |pin| call.state().pins.voltage(pin));
    Ok(voltage.as_microvolts() as f64 / 1e6)
}

fn pin_dac_write(call: &mut Call<'_>) -> Reply {
    let volts = call.amount(1);
    let volts = if volts.is_nan() { 0.0 } else { volts.clamp(-MOST_VOLTS, MOST_VOLTS) };
    if let Some(pin) = call.pin(0)? {
        call.state().pins.write_volts(pin, Voltage::from_microvolts((volts * 1e6).round() as i64));
    }
    Ok(volts)
}

/// The number that the chip's author wrote as a default.
fn as_written(call: &Call<'_>, argument: usize) -> f64 {
    let number = match call.arguments[argument] {
        // The type is unsigned, but nobody means 4294967256 by -40.
        Val::I32(small @ -0xFF_FFFF..0) => small.into(),
        // The shortest decimal is 21.3, where the `f32` itself is 21.299999237.
        Val::F32(float) => f32::from(float).to_string().parse().unwrap_or(0.0),
        _ => call.amount(argument),
    };
    if number.is_finite() { number } else { 0.0 }
}

fn attr_init(call: &mut Call<'_>) -> Reply {
    let name = call.name(0)?;
    let default = as_written(call, 1);
    let attributes = &mut call.state().attributes;
    let handle = attributes.handle_of(&name)?;
    attributes.get(handle)?.default = Some(default);
    Ok(handle.into())
}

fn attr_read(call: &mut Call<'_>) -> Reply {
    let handle = call.word(0);
    Ok(call.state().attributes.get(handle)?.number())
}

fn attr_string_init(call: &mut Call<'_>) -> Reply {
    let name = call.name(0)?;
    let attributes = &mut call.state().attributes;
    let handle = attributes.handle_of(&name)?;
    let attribute = attributes.get(handle)?;
    attribute.is_read_as_text = true;
    Ok(if attribute.text.is_some() { (handle + 1).into() } else { 0.0 })
}

fn string_get_length(call: &mut Call<'_>) -> Reply {
    let handle = call.word(0);
    Ok(call.state().attributes.string(handle)?.len() as f64)
}

/// Copies as much as fits with a NUL after it, and returns how much that is.
fn string_read(call: &mut Call<'_>) -> Reply {
    let handle = call.word(0);
    let (buffer, state) = call.bytes_and_state(call.word(1), call.word(2))?;
    let text = state.attributes.string(handle)?.as_bytes();
    let Some(room) = buffer.len().checked_sub(1) else { return Ok(0.0) };
    let length = text.len().min(room);
    buffer[..length].copy_from_slice(&text[..length]);
    buffer[length] = 0;
    Ok(length as f64)
}

fn timer_init(call: &mut Call<'_>) -> Reply {
    let [user, function] = call.words(call.word(0))?;
    Ok(call.state().timers.add(Callback { function, user })?.into())
}

fn timer_start(call: &mut Call<'_>, nanos_in_unit: f64) -> Reply {
    let handle = call.word(0);
    let nanos = call.amount(1) * nanos_in_unit;
    let repeats = call.word(2) != 0;
    let state = call.state();
    state.timers.start(handle, nanos, repeats, state.now)?;
    DONE
}

fn timer_stop(call: &mut Call<'_>) -> Reply {
    let handle = call.word(0);
    call.state().timers.stop(handle)?;
    DONE
}

fn framebuffer_init(call: &mut Call<'_>) -> Reply {
    let display = &call.state().display;
    let sides = [display.width, display.height];
    for (argument, side) in sides.into_iter().enumerate() {
        // A chip that knows its size passes a null pointer.
        if call.word(argument) != 0 {
            call.write(call.word(argument), &side.to_le_bytes())?;
        }
    }
    Ok(BUFFER.into())
}

fn buffer_read(call: &mut Call<'_>) -> Reply {
    let [buffer, offset, address, length] = [0, 1, 2, 3].map(|argument| call.word(argument));
    let (data, state) = call.bytes_and_state(address, length)?;
    data.copy_from_slice(state.display.range(buffer, offset, length)?);
    Ok(length.into())
}

fn buffer_write(call: &mut Call<'_>) -> Reply {
    let [buffer, offset, address, length] = [0, 1, 2, 3].map(|argument| call.word(argument));
    let (data, state) = call.bytes_and_state(address, length)?;
    state.display.range(buffer, offset, length)?.copy_from_slice(data);
    Ok(length.into())
}
