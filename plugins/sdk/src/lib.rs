//! Write marc4twin devices: the plugin ABI and a safe layer over it.
//!
//! A device is a type that implements [`Device`]. It declares its settings, pins, ports and
//! properties through a [`Setup`], and acts on the board through a [`Context`]. [`export!`] makes a
//! plugin of some devices, and [`Bench`] drives one in a test.
//!
//! This is a whole plugin, with a device that makes a pin follow the lowest bit written to a port:
//!
//! ```
//! use marc4_sdk::{Bench, Context, Device, Direction, Drive, Level, Pin, Setup, SetupError};
//!
//! #[derive(serde::Serialize, serde::Deserialize)]
//! struct Latch {
//!     out: Pin,
//! }
//!
//! impl Device for Latch {
//!     const NAME: &'static str = "latch";
//!     const SUMMARY: &'static str = "One output bit on a port";
//!
//!     fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
//!         setup.port("port", "Bit 0 sets the pin", 4);
//!         Ok(Self { out: setup.pin("out", "The bit", Direction::Output) })
//!     }
//!
//!     fn write(&mut self, ctx: &mut Context<'_>, _port: u8, value: u8) {
//!         ctx.drive(self.out, Drive::push_pull(value & 1 != 0));
//!     }
//! }
//!
//! marc4_sdk::export!(Latch);
//!
//! # fn main() {
//! let mut bench = Bench::<Latch>::new(&[]);
//! bench.write(4, 1);
//! assert_eq!(bench.level("out"), Level::High);
//! # }
//! ```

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
