//! All that is kept on a chip's behalf, outside its memory.

pub(crate) mod attributes;
pub(crate) mod buses;
pub(crate) mod display;
pub(crate) mod output;
pub(crate) mod pins;
pub(crate) mod timers;

use marc4_sdk::{Random, Time};
use serde::{Deserialize, Serialize};

use crate::limits::Usage;
use attributes::Attributes;
use buses::Buses;
use display::Display;
use output::Output;
use pins::Pins;
use timers::Timers;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct State {
    pub(crate) pins: Pins,
    pub(crate) attributes: Attributes,
    pub(crate) timers: Timers,
    pub(crate) buses: Buses,
    pub(crate) display: Display,
    pub(crate) output: Output,
    pub(crate) fuel: Usage,
    /// The time of the callback that is running.
    #[serde(skip)]
    pub(crate) now: Time,
    /// Seeded from the board before each callback, if the chip can ask for random numbers.
    #[serde(skip)]
    pub(crate) random: Option<Random>,
}

impl State {
    /// Forgets all that the chip has set up. Attributes are the world around it, and so they stay.
    pub(crate) fn lose_power(&mut self) {
        self.pins.lose_power();
        self.buses.lose_power();
        self.display.clear();
        self.timers = Timers::default();
        self.fuel = Usage::default();
    }

    pub(crate) fn draw_random(&mut self) -> u64 {
        self.random.get_or_insert_with(|| Random::new(0, "")).draw()
    }
}

/// One of the chip's functions, with the `user` argument that it takes first.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Callback {
    /// Its place in the module's table; 0 if there is no callback.
    pub(crate) function: u32,
    pub(crate) user: u32,
}

/// The item that a chip's `handle` names.
pub(crate) fn by_handle<'a, T>(items: &'a mut [T], handle: u32, noun: &str) -> crate::Result<&'a mut T> {
    items.get_mut(handle as usize).ok_or_else(|| format!("it has no {noun} {}", handle.cast_signed()))
}

/// Adds `item` and returns its handle, unless there are `limit` of them already.
pub(crate) fn add_within<T>(items: &mut Vec<T>, item: T, limit: usize, nouns: &str) -> crate::Result<u32> {
    if items.len() >= limit {
        return Err(format!("it asked for more than {limit} {nouns}"));
    }
    items.push(item);
    Ok(items.len() as u32 - 1)
}
