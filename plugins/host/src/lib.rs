//! Loads marc4twin plugins and wraps their ABI safely.
//!
//! A [`Registry`] holds the device types of the built-in table and of loaded libraries. A
//! [`DeviceType`] makes [`Instance`]s, which a simulator calls. A plugin is native code, and all
//! the safety here rests on its keeping the ABI's rules.
//!
//! This adds a table that is linked in, and asks one of its types what it declares.
//! [`Registry::load`] adds a shared library's types in the same way.
//!
//! ```
//! use marc4_host::Registry;
//! use marc4_sdk::{Device, Direction, Setup, SetupError, Table, TypeEntry};
//!
//! #[derive(serde::Serialize, serde::Deserialize)]
//! struct TestPoint;
//!
//! impl Device for TestPoint {
//!     const NAME: &'static str = "test-point";
//!     const SUMMARY: &'static str = "A pin that does nothing";
//!
//!     fn new(setup: &mut Setup<'_, Self>) -> Result<Self, SetupError> {
//!         setup.pin("tip", "Where it touches a net", Direction::Input);
//!         Ok(Self)
//!     }
//! }
//!
//! let table = Box::leak(Box::new(Table::new(vec![TypeEntry::of::<TestPoint>()])));
//! let mut registry = Registry::default();
//! registry.add_built_in(table).expect("a valid table");
//!
//! let device_type = registry.get("test-point").expect("the type in the table");
//! let declaration = device_type.describe().expect("a device that needs no settings");
//! assert_eq!(declaration.pins[0].name, "tip");
//! ```
#![allow(unsafe_code)]

mod call_log;
mod context;
mod device_type;
mod instance;
mod registry;
mod setup;

#[doc(hidden)]
pub use call_log::{CallLog, OpenCall};
pub use device_type::{DeviceType, Origin};
pub use instance::{Call, Instance};
pub use registry::{LoadError, PATH_VARIABLE, Registry, installed_libraries, user_plugin_folder};
