//! The one trait that a device implements.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Context, PinChange, Setup, Timer};

/// A peripheral. Its whole state is the value itself, which serde saves and restores. To keep
/// older snapshots opening, give a field that you add later `#[serde(default)]`.
///
/// Runs must repeat exactly, so use no wall clock, threads, hash-map order or floating-point
/// library functions.
#[allow(unused_variables)]
pub trait Device: Serialize + DeserializeOwned + Send + 'static {
    /// What a scenario writes after `type:`.
    const NAME: &'static str;
    /// What it is, in one line.
    const SUMMARY: &'static str;
    /// What the model leaves out or assumes.
    const NOTES: &'static str = "";
    /// qFORTH drivers, each as the name that `$INCLUDE` finds and its source.
    const DRIVERS: &'static [(&'static str, &'static str)] = &[];

    /// Reads the settings and declares the device. It must ask for every setting that it has,
    /// and must succeed when none is given.
    fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError>;

    /// The supply came or went. Every run starts with `on`. After a cut the board releases the
    /// device's pins, stops its timers and calls nothing until the supply returns, unless the
    /// device [keeps running](Setup::keeps_running).
    fn power(&mut self, ctx: &mut Context<'_>, on: bool) {}

    /// The chip was reset. Only a device with a port is told, and it is told after power-on too.
    fn reset(&mut self, ctx: &mut Context<'_>) {}

    /// After a power-on, every device has been told of the power and the reset, and the nets have
    /// settled. This is the time to read address pins.
    fn settled(&mut self, ctx: &mut Context<'_>) {}

    /// The core fell asleep or woke. See [`Context::watch_sleep`].
    fn sleep(&mut self, ctx: &mut Context<'_>, asleep: bool) {}

    /// The supply voltage changed while the power stayed on.
    fn supply(&mut self, ctx: &mut Context<'_>) {}

    /// The [system clock](Context::system_clock) has another rate, or does something else in sleep.
    fn clock(&mut self, ctx: &mut Context<'_>) {}

    /// `IN` from one of its ports.
    fn read(&mut self, ctx: &mut Context<'_>, port: u8) -> u8 {
        0xF
    }

    /// `OUT` of a nibble to one of its ports.
    fn write(&mut self, ctx: &mut Context<'_>, port: u8, value: u8) {}

    /// Nets on its pins changed, perhaps through its own drive.
    fn pins(&mut self, ctx: &mut Context<'_>, change: PinChange) {}

    /// One of its timers fired.
    fn timer(&mut self, ctx: &mut Context<'_>, timer: Timer) {}

    /// Takes over from `saved`, which serde has read from a snapshot, and returns true. Write your
    /// own to keep a `#[serde(skip)]` field, or to refuse a state by returning false with nothing changed.
    fn restore(&mut self, saved: Self) -> bool {
        *self = saved;
        true
    }
}

/// Why a device cannot be made as it was asked for.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SetupError {
    /// The setting or pin at fault; empty if there is no one in particular.
    pub key: String,
    /// The cause.
    pub cause: String,
    /// The line at fault, if the setting names a file.
    pub line: Option<u32>,
}

impl SetupError {
    /// A fault in the setting or pin called `key`.
    pub fn new(key: impl Into<String>, cause: impl Into<String>) -> Self {
        Self { key: key.into(), cause: cause.into(), line: None }
    }

    /// Points at a line, from 1, of the file that the setting names.
    pub fn on_line(self, line: u32) -> Self {
        Self { line: Some(line), ..self }
    }
}
