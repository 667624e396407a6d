//! Loads marc4twin plugins and wraps their ABI safely.
//!
//! A [`Registry`] holds the device types of the built-in table and of loaded libraries. A
//! [`DeviceType`] makes [`Instance`]s, which a simulator calls. A plugin is native code, and all
//! the safety here rests on its keeping the ABI's rules.
#![allow(unsafe_code)]

mod context;
mod device_type;
mod instance;
mod registry;
mod setup;

pub use device_type::{DeviceType, Origin};
pub use instance::{Call, Instance};
pub use registry::{LoadError, PATH_VARIABLE, Registry, installed_libraries, user_plugin_folder};
