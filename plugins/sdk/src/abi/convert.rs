//! Between the ABI's plain values and the SDK's types, for both sides of the boundary.
#![allow(unsafe_code)]

use std::ffi::{CStr, CString, c_char};

use super::*;
use crate::{Clock, Drive, Frequency, Level, Part, Property, Time, Voltage};

/// `text` for C, without any NUL that it holds.
pub fn to_c(text: &str) -> CString {
    CString::new(text.replace('\0', "")).unwrap_or_default()
}

/// A copy of C text; empty for null.
///
/// # Safety
/// `text` is null or points at bytes that end with a NUL.
pub unsafe fn from_c(text: *const c_char) -> String {
    if text.is_null() {
        String::new()
    } else {
        // SAFETY: the caller's promise.
        unsafe { CStr::from_ptr(text) }.to_string_lossy().into_owned()
    }
}

/// A C array as a slice; empty for null.
///
/// # Safety
/// `data` is null or points at `length` values that last for `'a`.
pub unsafe fn slice<'a, T>(data: *const T, length: usize) -> &'a [T] {
    // SAFETY: the caller's promise.
    if data.is_null() { &[] } else { unsafe { std::slice::from_raw_parts(data, length) } }
}

/// A drive as its code and microvolts.
#[inline]
pub fn drive_to_c(drive: Drive) -> (u32, i64) {
    match drive {
        Drive::Release => (MARC4_RELEASED, 0),
        Drive::Low => (MARC4_LOW, 0),
        Drive::High => (MARC4_HIGH, 0),
        Drive::PullUp => (MARC4_PULL_UP, 0),
        Drive::PullDown => (MARC4_PULL_DOWN, 0),
        Drive::Volts(voltage) => (MARC4_VOLTS, voltage.as_microvolts()),
    }
}

/// The drive of this code, if there is one.
#[inline]
pub fn drive_from_c(code: u32, microvolts: i64) -> Option<Drive> {
    Some(match code {
        MARC4_RELEASED => Drive::Release,
        MARC4_LOW => Drive::Low,
        MARC4_HIGH => Drive::High,
        MARC4_PULL_UP => Drive::PullUp,
        MARC4_PULL_DOWN => Drive::PullDown,
        MARC4_VOLTS => Drive::Volts(Voltage::from_microvolts(microvolts)),
        _ => return None,
    })
}

/// A level's code.
pub fn level_to_c(level: Level) -> u32 {
    match level {
        Level::Floating => MARC4_RELEASED,
        Level::Low => MARC4_LOW,
        Level::High => MARC4_HIGH,
        Level::Contention => MARC4_CONTENTION,
        Level::Volts(_) => MARC4_VOLTS,
    }
}

/// The level of this code.
pub fn level_from_c(code: u32, microvolts: i64) -> Level {
    match code {
        MARC4_LOW => Level::Low,
        MARC4_HIGH => Level::High,
        MARC4_CONTENTION => Level::Contention,
        MARC4_VOLTS => Level::Volts(Voltage::from_microvolts(microvolts)),
        _ => Level::Floating,
    }
}

impl From<Clock> for Marc4Clock {
    #[inline]
    fn from(clock: Clock) -> Self {
        let Clock { oscillator, start, phase, first, divisor } = clock;
        Self { microhertz: oscillator.as_microhertz(), start: start.as_nanos(), phase, first, divisor }
    }
}

impl From<Marc4Clock> for Clock {
    #[inline]
    fn from(clock: Marc4Clock) -> Self {
        let Marc4Clock { microhertz, start, phase, first, divisor } = clock;
        let oscillator = Frequency::from_microhertz(microhertz);
        Self { oscillator, start: Time::from_nanos(start), phase, first, divisor }
    }
}

/// A panel part for C.
pub fn part_to_c(part: &Part) -> Marc4Part {
    let of = |kind: u32, property: Property| Marc4Part {
        size: size_of::<Marc4Part>() as u32,
        kind,
        property: property.0,
        ..Marc4Part::default()
    };
    match *part {
        Part::Pixels { dots, width, height, cell_width, cell_height } => {
            Marc4Part { width, height, cell_width, cell_height, ..of(MARC4_PART_PIXELS, dots) }
        }
        Part::Segments { digits } => of(MARC4_PART_SEGMENTS, digits),
        Part::Text { value } => of(MARC4_PART_TEXT, value),
        Part::Lamp { lit, colour } => Marc4Part { colour, ..of(MARC4_PART_LAMP, lit) },
        Part::Key { pressed, row, column } => Marc4Part { row, column, ..of(MARC4_PART_KEY, pressed) },
        Part::Slider { value } => of(MARC4_PART_SLIDER, value),
        Part::Memory { cells } => of(MARC4_PART_MEMORY, cells),
        Part::Terminal { output, input } => Marc4Part { input: input.0, ..of(MARC4_PART_TERMINAL, output) },
        Part::Picture { colours, width, height } => {
            Marc4Part { width, height, ..of(MARC4_PART_PICTURE, colours) }
        }
        Part::Log { text } => of(MARC4_PART_LOG, text),
    }
}

/// The panel part that `part` describes, if this version knows its kind.
pub fn part_from_c(part: &Marc4Part) -> Option<Part> {
    let Marc4Part { width, height, cell_width, cell_height, row, column, colour, .. } = *part;
    let property = Property(part.property);
    Some(match part.kind {
        MARC4_PART_PIXELS => Part::Pixels { dots: property, width, height, cell_width, cell_height },
        MARC4_PART_SEGMENTS => Part::Segments { digits: property },
        MARC4_PART_TEXT => Part::Text { value: property },
        MARC4_PART_LAMP => Part::Lamp { lit: property, colour },
        MARC4_PART_KEY => Part::Key { pressed: property, row, column },
        MARC4_PART_SLIDER => Part::Slider { value: property },
        MARC4_PART_MEMORY => Part::Memory { cells: property },
        MARC4_PART_TERMINAL => Part::Terminal { output: property, input: Property(part.input) },
        MARC4_PART_PICTURE => Part::Picture { colours: property, width, height },
        MARC4_PART_LOG => Part::Log { text: property },
        _ => return None,
    })
}
