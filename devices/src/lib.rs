//! The standard devices of marc4twin, written against the SDK like any other plugin.
//!
//! Each module is one type of device, and its qFORTH driver is in `drivers/`.

mod clock;
mod gpio;
mod interval_timer;

marc4_sdk::export!(gpio::Gpio, interval_timer::IntervalTimer);
