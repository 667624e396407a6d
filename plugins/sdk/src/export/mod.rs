//! Puts Rust devices behind the C ABI.
#![allow(unsafe_code)]

mod callbacks;
mod host;
mod panics;

use std::ffi::{CString, c_char};

use crate::Device;
use crate::abi::convert::to_c;
use crate::abi::{MARC4_ABI_VERSION, Marc4DeviceType, Marc4Driver, Marc4FullDeviceType, Marc4Plugin};

/// Makes a plugin of these device types: `marc4_sdk::export!(Stepper, Encoder);`
///
/// It defines the library's entry, `marc4_plugin`, and `pub fn table()`, which gives a program
/// that links the crate the same table.
#[macro_export]
macro_rules! export {
    ($($device:ty),+ $(,)?) => {
        /// This plugin's device types.
        pub fn table() -> &'static $crate::Table {
            static TABLE: ::std::sync::OnceLock<$crate::Table> = ::std::sync::OnceLock::new();
            TABLE.get_or_init(|| $crate::Table::new(vec![$($crate::TypeEntry::of::<$device>()),+]))
        }

        /// The entry that marc4twin looks for.
        #[allow(unsafe_code)]
        #[unsafe(no_mangle)]
        pub extern "C" fn marc4_plugin() -> *const $crate::abi::Marc4Plugin {
            table().enter()
        }
    };
}

/// One device type in a [`Table`], with the text that its ABI struct points at.
pub struct TypeEntry {
    abi: Marc4FullDeviceType,
    _drivers: Vec<Marc4Driver>,
    _texts: Vec<CString>,
}

impl TypeEntry {
    /// The entry for `D`.
    pub fn of<D: Device>() -> Self {
        let mut texts = Vec::new();
        let mut keep = |text: &str| -> *const c_char {
            texts.push(to_c(text));
            texts[texts.len() - 1].as_ptr()
        };
        let drivers: Vec<Marc4Driver> = D::DRIVERS
            .iter()
            .map(|(name, source)| Marc4Driver { name: keep(name), source: keep(source) })
            .collect();
        let base = Marc4DeviceType {
            size: size_of::<Marc4FullDeviceType>() as u32,
            name: keep(D::NAME),
            summary: keep(D::SUMMARY),
            create: Some(callbacks::create::<D>),
            destroy: Some(callbacks::destroy::<D>),
            save: Some(callbacks::save::<D>),
            restore: Some(callbacks::restore::<D>),
            power: Some(callbacks::power::<D>),
            reset: Some(callbacks::reset::<D>),
            sleep: Some(callbacks::sleep::<D>),
            supply: Some(callbacks::supply::<D>),
            read: Some(callbacks::read::<D>),
            write: Some(callbacks::write::<D>),
            pins: Some(callbacks::pins::<D>),
            timer: Some(callbacks::timer::<D>),
            get: Some(callbacks::get::<D>),
            set: Some(callbacks::set::<D>),
            notes: keep(D::NOTES),
            drivers: drivers.as_ptr(),
            driver_count: drivers.len(),
        };
        let abi = Marc4FullDeviceType {
            base,
            clock: Some(callbacks::clock::<D>),
            settled: Some(callbacks::settled::<D>),
        };
        Self { abi, _drivers: drivers, _texts: texts }
    }
}

/// A plugin's table of device types, which is known to keep the ABI's rules.
pub struct Table {
    abi: Marc4Plugin,
    _pointers: Vec<*const Marc4DeviceType>,
    _entries: Vec<TypeEntry>,
}

// SAFETY: a table never changes, and its pointers are to heap data that it owns.
unsafe impl Send for Table {}
// SAFETY: as for `Send`.
unsafe impl Sync for Table {}

impl Table {
    /// A table of these types.
    pub fn new(entries: Vec<TypeEntry>) -> Self {
        let pointers: Vec<*const Marc4DeviceType> =
            entries.iter().map(|entry| (&raw const entry.abi).cast()).collect();
        let abi = Marc4Plugin {
            abi_version: MARC4_ABI_VERSION,
            size: size_of::<Marc4Plugin>() as u32,
            types: pointers.as_ptr(),
            type_count: pointers.len(),
        };
        Self { abi, _pointers: pointers, _entries: entries }
    }

    /// The table, for a library's entry. From now on the host reports the library's panics.
    #[doc(hidden)]
    pub fn enter(&self) -> &Marc4Plugin {
        panics::silence();
        self.as_abi()
    }

    /// The table as C sees it.
    pub fn as_abi(&self) -> &Marc4Plugin {
        &self.abi
    }
}
