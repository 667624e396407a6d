//! The YAML scenario format of marc4twin, its runner and the example boards.
//!
//! A file holds [`Scenario`]s. With a registry of device types, each becomes a [`Plan`]: a board
//! and checked steps. A [`Runner`] takes a simulation through a plan, and can pause anywhere.
//! [`batch`] runs many of them across the cores, and [`report`] presents the outcomes.

pub mod batch;
mod check;
pub mod console;
mod dump;
pub mod examples;
mod format;
mod load;
mod plan;
pub mod plugin_check;
mod recording;
pub mod report;
mod run;
mod scenario;
mod schema;
mod values;
mod yaml;

pub use format::FORMAT_VERSION;
pub use load::{Firmware, read_firmware, standard_registry};
pub use plan::{Plan, StepInfo};
pub use run::{Failure, Progress, Runner};
pub use scenario::{Scenario, find_scenario_files};
pub use schema::json_schema;

// The desktop app needs these. They are not part of the stable interface.
#[doc(hidden)]
pub use {dump::Dump, load::built_in_registry, scenario::BOARD_FILE, values::parse_input};
