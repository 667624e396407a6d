//! Write marc4twin devices: the plugin ABI and a safe layer over it.
//!
//! A device is a type that implements [`Device`]. It declares its settings, pins, ports and
//! properties through a [`Setup`], and acts on the board through a [`Context`]. [`export!`] makes a
//! plugin of some devices, and [`Bench`] drives one in a test.

pub mod abi;
mod bench;
mod clock;
mod context;
pub mod declaration;
mod device;
mod export;
mod level;
mod property;
pub mod protocol;
mod quantity;
mod random;
mod recorder;
mod setup;
#[doc(hidden)]
pub mod sources;
mod unit;

pub use bench::Bench;
pub use clock::{Clock, SystemClock};
pub use context::{Context, Host, Pin, PinChange, Rule, Timer};
pub use declaration::{BoardInfo, Direction, Parity, Part, Property};
pub use device::{Device, SetupError};
pub use export::{Table, TypeEntry};
pub use level::{Drive, Level, Switch};
pub use property::{PropertyType, Value};
pub use quantity::{
    Charge, Current, Decimal, Frequency, Number, Power, Ratio, Resistance, Temperature, Time, Voltage,
};
pub use random::Random;
pub use recorder::{Given, Recorder};
pub use setup::Setup;
pub use unit::{Unit, parse_integer};
