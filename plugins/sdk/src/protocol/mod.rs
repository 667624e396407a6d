//! Helpers that do the bit-level work of common interfaces.
//!
//! Each is a field of its device, is saved with it, and is handed the device's callbacks. A broken
//! timing rule raises a finding, and the transfer goes on as if it had been kept.

mod registers;

pub use registers::{Register, RegisterFile};
