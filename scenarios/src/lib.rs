//! The YAML scenario format of marc4twin, its runner and the example boards.
//!
//! A file holds [`Scenario`]s. With a registry of device types, each becomes a [`Plan`]: a board
//! and checked steps. A [`Runner`] takes a simulation through a plan, and can pause anywhere.
//! [`batch`] runs many of them across the cores, and [`report`] presents the outcomes.
//!
//! This runs two instructions, which push 3 and 4, and checks the top of the stack:
//!
//! ```
//! use std::path::Path;
//! use std::sync::Arc;
//!
//! use marc4_scenarios::{Runner, Scenario, standard_registry};
//! use marc4_sim::Unobserved;
//! # // No test loads the plugins that its user has installed.
//! # let standard_registry = |_: &[std::path::PathBuf]| marc4_scenarios::built_in_registry();
//!
//! let text = "
//! mcu: {rom: {8: 63 64 8A}}
//! steps:
//!   - wait: 1ms
//!   - expect: {cpu.tos: 4}
//! ";
//! let scenarios = Scenario::parse(Path::new("example.yaml"), text).expect("valid YAML");
//! let registry = standard_registry(&[]).expect("plugins that load");
//! let plan = scenarios[0].plan(&registry).expect("a valid board and steps");
//! let mut simulation = plan.start().expect("devices that start");
//! let ending = Runner::new(Arc::new(plan)).finish(&mut simulation, &mut Unobserved);
//! assert_eq!(ending, Ok(()));
//! ```

// Data flows down this list, and each imports only from those above it.
mod file;

mod scenario;

mod plan;

mod load;

mod run;

pub mod report;

// These put the layers to use.
pub mod batch;
#[doc(hidden)]
pub mod bounds;
pub mod console;
pub mod examples;
#[doc(hidden)]
pub mod inspect;
pub mod plugin_check;
#[doc(hidden)]
pub mod wiring;

use file::format;
pub use file::format::FORMAT_VERSION;
pub use file::schema::json_schema;
pub use file::search::find_scenario_files;
pub use load::{Firmware, read_firmware, standard_registry};
pub use plan::{Plan, StepInfo};
pub use run::{Failure, Progress, Runner};
pub use scenario::Scenario;
// The desktop app and tests need these. They are not part of the stable interface.
#[doc(hidden)]
pub use {
    file::format::documented_keys,
    file::part::PartFile,
    file::recording::whole::{NamedChannel, WholeRecording},
    file::search::BOARD_FILE,
    file::search::is_yaml,
    load::built_in_registry,
    plan::condition::Condition,
    plan::values::parse_input,
    plan::values::typed,
    run::Dump,
    run::Follower,
    run::SweepEnd,
    run::SweepPoint,
};
