//! Runs Wokwi's custom chips in a sandbox, as the marc4twin device type `wokwi-chip`.
//!
//! A chip is a WebAssembly module with a JSON description beside it. An interpreter runs the
//! module, which can reach nothing but its own memory and the functions that it imports from here.
//! This crate is not connected with Wokwi, and uses only the public SDK.
//!
//! ```
//! let mut registry = marc4_host::Registry::default();
//! registry.add_built_in(marc4_wokwi::table())?;
//! assert!(registry.get(marc4_wokwi::TYPE_NAME).is_some());
//! # Ok::<(), String>(())
//! ```
//!
//! An import never acts on the board. It changes the chip's `State`, and when the chip's callback
//! has returned, the device brings the board up to date with that state.

mod declare;
mod description;
mod device;
mod events;
mod imports;
mod limits;
mod packed;
mod sandbox;
mod state;

use std::sync::OnceLock;

use marc4_sdk::{Table, TypeEntry};

/// What a scenario writes after `type:`.
pub const TYPE_NAME: &str = "wokwi-chip";

/// The setting that names the module.
pub const FILE_SETTING: &str = "file";

/// The table that holds the one device type.
pub fn table() -> &'static Table {
    static TABLE: OnceLock<Table> = OnceLock::new();
    TABLE.get_or_init(|| Table::new(vec![TypeEntry::of::<device::WokwiChip>()]))
}

/// The error is the cause, in words for the user.
type Result<T> = std::result::Result<T, String>;
